//! Operators on values. Where an operand depends on a state, `term` builds a formula instead.

use super::Value;
use super::interpreter::{Halt, Interpreter, Run};
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::engine::query::System;
use crate::lang::ir::{Binary, Expr, Type};
use crate::model::automata::EventSet;
use crate::model::{Integer, Operator};

const MOST_BITS: u64 = 1 << 20;
const LONGEST_RANGE: i128 = 10_000_000;

pub(super) type Operand = (Value, Span);

impl Interpreter<'_> {
    pub(super) fn negation(&mut self, inner: &Expr) -> Run<Value> {
        let value = self.eval(inner)?;
        self.negated((value, inner.span))
    }

    pub(super) fn negated(&mut self, operand: Operand) -> Run<Value> {
        match operand.0.truth() {
            Some(truth) => Ok(Value::Boolean(!truth)),
            None => self.negated_term(operand),
        }
    }

    pub(super) fn negative(&mut self, inner: &Expr) -> Run<Value> {
        let value = self.eval(inner)?;
        if value.ty() != Type::Integer {
            return self.mismatch(Type::Integer, &value, inner.span);
        }
        self.binary(
            Binary::Number(Operator::Subtract),
            (Value::Integer(0), inner.span),
            (value, inner.span),
        )
    }

    pub(super) fn conditional(&mut self, [condition, then, otherwise]: &[Expr; 3]) -> Run<Value> {
        let value = self.eval(condition)?;
        match value.truth() {
            Some(truth) => self.eval(if truth { then } else { otherwise }),
            None => {
                let branches = [
                    (self.eval(then)?, then.span),
                    (self.eval(otherwise)?, otherwise.span),
                ];
                self.conditional_term((value, condition.span), branches)
            }
        }
    }

    pub(super) fn chain(
        &mut self,
        first: &Expr,
        rest: &[(Binary, Expr)],
        span: Span,
    ) -> Run<Value> {
        let operands = || std::iter::once(first).chain(rest.iter().map(|(_, operand)| operand));
        match rest.first().map(|&(operator, _)| operator) {
            Some(operator @ (Binary::And | Binary::Or)) => {
                return self.junction(operator == Binary::And, operands());
            }
            Some(Binary::Parallel) => {
                let parts = self.each(operands(), |this, operand| {
                    this.eval(operand)
                        .and_then(|value| this.system(&value, operand.span))
                })?;
                self.spend(parts.iter().map(|part| part.components().len()).sum(), span)?;
                return Ok(
                    System::product(self.preferred_name(self.quote(span), span), &parts).into(),
                );
            }
            _ => {}
        }
        let mut values = self.each(operands(), Self::eval)?.into_iter();
        let mut left = (values.next().ok_or(Halt::Failed)?, first.span);
        for ((operator, operand), right) in rest.iter().zip(values) {
            let span = left.1.to(operand.span);
            left = (self.binary(*operator, left, (right, operand.span))?, span);
        }
        Ok(left.0)
    }

    /// Evaluates a chain of `and` or `or`. It stops at the operand that decides and returns that
    /// one, so that a verdict keeps its witness.
    fn junction<'e>(
        &mut self,
        is_and: bool,
        operands: impl Iterator<Item = &'e Expr>,
    ) -> Run<Value> {
        let (mut open, mut is_skipped) = (Vec::new(), false);
        for operand in operands {
            let value = match self.eval(operand) {
                // What follows may be guarded by this operand, so the checking pass must not try
                // it.
                Err(Halt::Skipped) => {
                    is_skipped = true;
                    break;
                }
                value => value?,
            };
            match value.truth() {
                Some(truth) if truth != is_and => return Ok(value),
                Some(_) => {}
                None => open.push((value, operand.span)),
            }
        }
        match (is_skipped, open.is_empty()) {
            (true, _) => Err(Halt::Skipped),
            (false, true) => Ok(Value::Boolean(is_and)),
            (false, false) => self.joined_terms(is_and, open),
        }
    }

    pub(super) fn binary(&mut self, operator: Binary, left: Operand, right: Operand) -> Run<Value> {
        if matches!(left.0, Value::Term(_)) || matches!(right.0, Value::Term(_)) {
            return self.binary_term(operator, left, right);
        }
        let (left, right) = ((left.0.listed(), left.1), (right.0.listed(), right.1));
        let span = left.1.to(right.1);
        let Some(ty) = Type::of_binary(operator, left.0.ty(), right.0.ty()) else {
            return self.fail(Type::bad_binary(
                operator,
                (left.0.ty(), left.1),
                (right.0.ty(), right.1),
            ));
        };
        match (operator, &left.0, &right.0) {
            (Binary::Number(operator @ (Operator::Equal | Operator::NotEqual)), ..) => {
                Ok(Value::Boolean(
                    self.are_equal(&left.0, &right.0, span)? == (operator == Operator::Equal),
                ))
            }
            (Binary::Range, low, high) => {
                let (low, high) = (
                    self.small_integer(low, left.1)?,
                    self.small_integer(high, right.1)?,
                );
                if i128::from(high) - i128::from(low) >= LONGEST_RANGE {
                    return self.too_large(
                        format!("the range {low}..{high} has more than {LONGEST_RANGE} numbers"),
                        span,
                    );
                }
                self.spend((high.saturating_sub(low).max(0) / 4) as usize, span)?;
                Ok(Value::List((low..=high).map(Value::Integer).collect()))
            }
            (_, first, _) if first.ty() == Type::Integer && ty != Type::String => {
                self.arithmetic(operator, left.0, right, span)
            }
            (_, Value::List(first), Value::List(second)) if ty == Type::List => {
                self.spend(first.len() + second.len(), span)?;
                Ok(Value::List([&first[..], &second[..]].concat().into()))
            }
            (_, first, second) if ty == Type::String => {
                let text = self.text_of(first, span)? + &self.text_of(second, span)?;
                self.spend(text.len() / 4, span)?;
                Ok(Value::String(text.into()))
            }
            (_, first, second) => Ok(on_sets(
                operator,
                &self.event_set(first, left.1)?,
                &self.event_set(second, right.1)?,
            )),
        }
    }

    fn arithmetic(
        &mut self,
        operator: Binary,
        left: Value,
        (right, right_span): Operand,
        span: Span,
    ) -> Run<Value> {
        let divides = matches!(
            operator,
            Binary::Number(Operator::Divide | Operator::Remainder)
        );
        if divides && matches!(right, Value::Integer(0)) {
            return self.fail(
                Diagnostic::new(Code::Arithmetic, "division by zero")
                    .label(right_span, "this is 0"),
            );
        }
        let (left, right) = left.exact().zip(right.exact()).ok_or(Halt::Failed)?;
        let result = match operator {
            Binary::Number(operator) if operator.is_comparison() => {
                return Ok(Value::Boolean(operator.holds_for(left.cmp(&right))));
            }
            Binary::Number(operator) => Some(operator.apply(&left, &right)),
            _ if right < Integer::from(0) => {
                return self.fail(
                    Diagnostic::new(Code::Arithmetic, "an exponent cannot be negative")
                        .label(right_span, format!("this is {right}")),
                );
            }
            _ => power(&left, &right),
        };
        let Some(result) = result.filter(|result| result.bits() <= MOST_BITS) else {
            return self.too_large(format!("the result has more than {MOST_BITS} bits"), span);
        };
        if let Integer::Big(long) = &result {
            // Long numbers cost far more than their length.
            self.spend((long.bits() / 16) as usize, span)?;
        }
        Ok(result.into())
    }

    fn are_equal(&mut self, left: &Value, right: &Value, span: Span) -> Run<bool> {
        self.spend(1, span)?;
        Ok(match (left, right) {
            (Value::List(left), Value::List(right)) => {
                let mut equal = left.len() == right.len();
                for (left, right) in left.iter().zip(right.iter()) {
                    equal = equal && self.nested(span, |this| this.are_equal(left, right, span))?;
                }
                equal
            }
            (Value::String(left), Value::String(right))
            | (Value::Literal(left), Value::Literal(right)) => left == right,
            _ if Type::Events.accepts(left.ty()) && Type::Events.accepts(right.ty()) => {
                self.event_set(left, span)? == self.event_set(right, span)?
            }
            _ if left.exact().is_some() && right.exact().is_some() => left.exact() == right.exact(),
            _ if left.truth().is_some() && right.truth().is_some() => left.truth() == right.truth(),
            _ => {
                return self.fail(Type::bad_binary(
                    Binary::Number(Operator::Equal),
                    (left.ty(), span),
                    (right.ty(), Span::NONE),
                ));
            }
        })
    }
}

/// Returns the power, or `None` if the exponent is out of range or the result is sure to be too
/// long.
fn power(base: &Integer, exponent: &Integer) -> Option<Integer> {
    let exponent = u32::try_from(exponent.small()?).ok()?;
    let fewest_bits = base.bits().saturating_sub(1) * u64::from(exponent);
    (fewest_bits <= MOST_BITS).then(|| base.to_big().pow(exponent).into())
}

/// Applies an operator to two sets of events. Comparisons test for inclusion.
fn on_sets(operator: Binary, left: &EventSet, right: &EventSet) -> Value {
    match operator {
        Binary::Number(Operator::Add) => left.union(right).into(),
        Binary::Number(Operator::Subtract) => left.difference(right).into(),
        Binary::Number(Operator::LessOrEqual) => Value::Boolean(left.is_subset(right)),
        Binary::Number(Operator::Less) => Value::Boolean(left.is_subset(right) && left != right),
        Binary::Number(Operator::GreaterOrEqual) => Value::Boolean(right.is_subset(left)),
        Binary::Number(Operator::Greater) => Value::Boolean(right.is_subset(left) && left != right),
        _ => left.intersection(right).into(),
    }
}

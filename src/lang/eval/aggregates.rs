//! `all`, `any`, `count`, `min`, `max` and `abs`, which also take what depends on a state.
//!
//! Each is made of the operators that formulas have, so every engine and checker knows it. Lists
//! are joined as balanced trees, since a thousand items must not nest a thousand deep.

use super::Value;
use super::interpreter::{Interpreter, Run};
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::lang::ir::{Binary, Type};
use crate::model::Operator;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Aggregate {
    All,
    Any,
    Count,
    Min,
    Max,
    Abs,
}

impl Interpreter<'_> {
    pub(super) fn aggregate(
        &mut self,
        aggregate: Aggregate,
        argument: &Value,
        span: Span,
    ) -> Run<Value> {
        let mut items = Vec::new();
        match aggregate {
            Aggregate::Abs => items.push(argument.clone()),
            _ => self.flatten(argument, span, &mut items)?,
        }
        let wanted = match aggregate {
            Aggregate::All | Aggregate::Any | Aggregate::Count => Type::Boolean,
            Aggregate::Min | Aggregate::Max | Aggregate::Abs => Type::Integer,
        };
        if let Some(stranger) = items.iter().find(|it| !wanted.accepts(it.ty())) {
            return self.fail(wanted.mismatch(stranger.ty(), span));
        }
        match aggregate {
            Aggregate::All | Aggregate::Any => {
                self.joined(aggregate == Aggregate::All, items, span)
            }
            Aggregate::Count => self.count(items, span),
            Aggregate::Abs => {
                let opposite =
                    self.operate(Operator::Subtract, &Value::Integer(0), argument, span)?;
                let is_negative =
                    self.operate(Operator::Less, argument, &Value::Integer(0), span)?;
                self.chosen(is_negative, opposite, argument.clone(), span)
            }
            _ if items.is_empty() => {
                let error = Diagnostic::new(
                    Code::WrongArity,
                    "there is no least or greatest of no numbers",
                );
                self.fail(error.label(span, "an empty list"))
            }
            Aggregate::Min | Aggregate::Max => self.balanced(aggregate, &items, span),
        }
    }

    /// Joins the items with `and` or with `or`. An item that decides the result is returned as it
    /// is, so that a verdict keeps its witness.
    fn joined(&mut self, is_and: bool, mut items: Vec<Value>, span: Span) -> Run<Value> {
        if let Some(deciding) = items.iter().find(|it| it.truth() == Some(!is_and)) {
            return Ok(deciding.clone());
        }
        items.retain(|it| it.truth().is_none());
        if items.is_empty() {
            return Ok(Value::Boolean(is_and));
        }
        self.joined_terms(is_and, items.into_iter().map(|it| (it, span)).collect())
    }

    fn count(&mut self, mut items: Vec<Value>, span: Span) -> Run<Value> {
        let known = items.iter().filter(|it| it.truth() == Some(true)).count() as i64;
        items.retain(|it| it.truth().is_none());
        if items.is_empty() {
            return Ok(Value::Integer(known));
        }
        let one_or_none = |item| self.chosen(item, Value::Integer(1), Value::Integer(0), span);
        let ones: Vec<Value> = items.into_iter().map(one_or_none).collect::<Run<_>>()?;
        let sum = self.balanced(Aggregate::Count, &ones, span)?;
        match known {
            0 => Ok(sum),
            _ => self.operate(Operator::Add, &sum, &Value::Integer(known), span),
        }
    }

    fn balanced(&mut self, aggregate: Aggregate, items: &[Value], span: Span) -> Run<Value> {
        if let [only] = items {
            return Ok(only.clone());
        }
        let (left, right) = items.split_at(items.len().div_ceil(2));
        let (left, right) = (
            self.balanced(aggregate, left, span)?,
            self.balanced(aggregate, right, span)?,
        );
        let wins = match aggregate {
            Aggregate::Min => Operator::Less,
            Aggregate::Max => Operator::Greater,
            _ => return self.operate(Operator::Add, &left, &right, span),
        };
        let left_wins = self.operate(wins, &left, &right, span)?;
        self.chosen(left_wins, left, right, span)
    }

    fn operate(
        &mut self,
        operator: Operator,
        left: &Value,
        right: &Value,
        span: Span,
    ) -> Run<Value> {
        self.binary(
            Binary::Number(operator),
            (left.clone(), span),
            (right.clone(), span),
        )
    }

    fn chosen(
        &mut self,
        condition: Value,
        then: Value,
        otherwise: Value,
        span: Span,
    ) -> Run<Value> {
        match condition.truth() {
            Some(truth) => Ok(if truth { then } else { otherwise }),
            None => self.conditional_term((condition, span), [(then, span), (otherwise, span)]),
        }
    }
}

//! Operators and library functions.

use super::Checked;
use super::sets::set;
use super::syntax::{Shape, Sign};
use super::value::Value;
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::formats::common::number::Number;
use crate::formats::common::reading::{too_large, unsupported};
use crate::model::{Formula, Operator};

pub fn apply(sign: Sign, left: Value, right: Value, span: Span) -> Checked<Value> {
    let is_real = matches!(left, Value::Real(_)) || matches!(right, Value::Real(_));
    match (sign, &left, &right) {
        (Sign::Plain(Operator::Add), Value::Collection(left), Value::Collection(right)) => {
            return left.plus(right, span);
        }
        (Sign::Plain(Operator::Subtract), Value::Collection(left), Value::Collection(right)) => {
            return left.minus(right, span);
        }
        _ => {}
    }
    let truth = match sign {
        Sign::Ratio => return real(left.real(span)? / right.real(span)?, span),
        Sign::Plain(operator) if is_real => {
            return on_reals(operator, left.real(span)?, right.real(span)?, span);
        }
        Sign::Plain(Operator::Equal) => equal(&left, &right, span)?,
        Sign::Plain(Operator::NotEqual) => match left.formula().zip(right.formula()) {
            Some((first, second)) => {
                equal(&left, &right, span)?;
                Formula::binary(Operator::NotEqual, first.clone(), second.clone())
            }
            None => equal(&left, &right, span)?.negated(),
        },
        Sign::Plain(operator) if operator.is_comparison() => Formula::binary(
            operator,
            left.number(span)?.formula,
            right.number(span)?.formula,
        ),
        Sign::Plain(operator) => {
            return left
                .number(span)?
                .apply(operator, right.number(span)?, span)
                .map(Value::Number);
        }
        Sign::Implies => Formula::any([left.truth(span)?.negated(), right.truth(span)?]),
        Sign::Equivalent => Formula::binary(Operator::Equal, left.truth(span)?, right.truth(span)?),
        Sign::In => right.collection(span)?.has(&left, span)?,
        Sign::Subset => set(left, span)?.is_within(&set(right, span)?, span)?,
        Sign::Element => return left.collection(span)?.element(right, span),
    };
    Ok(Value::Truth(truth))
}

pub fn equal(left: &Value, right: &Value, span: Span) -> Checked<Formula> {
    if let Some((left, right)) = left.alike(right) {
        return Ok(Formula::binary(
            Operator::Equal,
            left.clone(),
            right.clone(),
        ));
    }
    match (left, right) {
        (Value::Real(left), Value::Real(right)) => Ok(Formula::boolean(left == right)),
        (Value::Collection(left), Value::Collection(right)) if left.shape == right.shape => {
            if matches!(left.shape, Shape::Set | Shape::Dictionary) {
                return Ok(Formula::all([
                    left.is_within(right, span)?,
                    right.is_within(left, span)?,
                ]));
            }
            let mut parts = vec![Formula::boolean(left.members.len() == right.members.len())];
            for (left, right) in left.members.iter().zip(right.members.iter()) {
                parts.push(equal(left, right, span)?);
            }
            Ok(Formula::all(parts))
        }
        _ => Err(right.unlike(left, span)),
    }
}

fn real(value: f64, span: Span) -> Checked<Value> {
    if value.is_finite() {
        Ok(Value::Real(value))
    } else {
        Err(Diagnostic::new(Code::Arithmetic, "this has no finite value").label(span, "here"))
    }
}

fn on_reals(operator: Operator, left: f64, right: f64, span: Span) -> Checked<Value> {
    match operator {
        Operator::Add => real(left + right, span),
        Operator::Subtract => real(left - right, span),
        Operator::Multiply => real(left * right, span),
        Operator::Divide | Operator::Remainder => {
            Err(Value::Real(left).instead_of("an integer", span))
        }
        _ => {
            let holds = operator.holds_for((left > right).cmp(&(left < right)));
            Ok(Value::Truth(Formula::boolean(holds)))
        }
    }
}

fn whole(value: f64, span: Span) -> Checked<Number> {
    if (f64::from(i32::MIN)..=f64::from(i32::MAX)).contains(&value) {
        Ok(Number::exactly(value as i64))
    } else {
        Err(too_large("this does not fit a 32-bit integer", span))
    }
}

fn is_less(left: &Number, right: &Number) -> Formula {
    Formula::binary(Operator::Less, left.formula.clone(), right.formula.clone())
}

fn smaller(left: Number, right: Number) -> Number {
    let high = left.high.min(right.high);
    Number {
        high,
        ..Number::choice(is_less(&left, &right), left, right)
    }
}

fn larger(left: Number, right: Number) -> Number {
    let low = left.low.max(right.low);
    Number {
        low,
        ..Number::choice(is_less(&left, &right), right, left)
    }
}

pub fn call(function: &str, arguments: &[Value], span: Span) -> Checked<Value> {
    let zero = Number::exactly(0);
    let number = match (function, arguments) {
        ("min", [Value::Number(left), Value::Number(right)]) => {
            smaller(left.clone(), right.clone())
        }
        ("max", [Value::Number(left), Value::Number(right)]) => larger(left.clone(), right.clone()),
        ("abs", [Value::Number(number)]) => {
            let size = larger(
                number.clone(),
                zero.apply(Operator::Subtract, number.clone(), span)?,
            );
            Number {
                low: size.low.max(0),
                ..size
            }
        }
        ("sign", [Value::Number(number)]) => smaller(
            larger(number.clone(), Number::exactly(-1)),
            Number::exactly(1),
        ),
        ("size", [Value::Collection(members)]) if members.shape != Shape::Tuple => {
            Number::exactly(members.size(span)? as i64)
        }
        ("empty", [Value::Collection(collection)]) => {
            return Ok(Value::Truth(Formula::boolean(
                collection.members.is_empty(),
            )));
        }
        ("floor", [value]) => whole(value.clone().real(span)?.floor(), span)?,
        ("ceil", [value]) => whole(value.clone().real(span)?.ceil(), span)?,
        ("round", [value]) => {
            // Halves go up, also below zero.
            let value = value.clone().real(span)?;
            whole(
                value.floor() + f64::from(value - value.floor() >= 0.5),
                span,
            )?
        }
        ("sqrt", [value]) => return real(value.clone().real(span)?.sqrt(), span),
        ("pow", [base @ Value::Number(_), Value::Number(exponent)]) if exponent.low >= 0 => {
            let exponent = Value::Number(exponent.clone()).integer(span)?;
            whole(
                (base.clone().integer(span)? as f64).powi(exponent as i32),
                span,
            )?
        }
        _ => {
            return Err(unsupported(
                format!("this use of the function `{function}` is not supported"),
                span,
            ));
        }
    };
    Ok(Value::Number(number))
}

//! Java's integer arithmetic, which Supremica and CIF both compute with.

use super::reading::{too_large, unsupported};
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::model::{Bounds, Formula, Operator};

/// An integer formula, with bounds that may be narrower than the formula's own.
///
/// A reader knows what the formula does not: that an update runs only where its guard holds, and
/// that a certain choice is a minimum or Java's division. The narrower bounds decide which
/// arithmetic is refused and which checks for overflow are needed. They hold only where the number
/// is used, so they cannot be stored in the formula.
#[derive(Clone)]
pub struct Number {
    pub formula: Formula,
    pub low: i64,
    pub high: i64,
}

impl Number {
    /// Starts from the formula's own bounds.
    pub fn new(formula: Formula) -> Self {
        Self {
            low: formula.lower_bound().unwrap_or(i64::MIN),
            high: formula.upper_bound().unwrap_or(i64::MAX),
            formula,
        }
    }

    pub fn exactly(value: i64) -> Self {
        Self::new(Formula::integer(value))
    }

    pub fn choice(condition: Formula, then: Self, otherwise: Self) -> Self {
        match condition.constant() {
            Some(0) => otherwise,
            Some(_) => then,
            None => Self {
                low: then.low.min(otherwise.low),
                high: then.high.max(otherwise.high),
                formula: Formula::choice(condition, then.formula, otherwise.formula),
            },
        }
    }

    /// Applies an arithmetic operator. Fails if the result could overflow 32 bits.
    pub fn apply(self, operator: Operator, right: Self, span: Span) -> Result<Self, Diagnostic> {
        let overflow = || too_large("this arithmetic can overflow a 32-bit integer", span);
        let result = match operator {
            Operator::Divide | Operator::Remainder => self.divide(operator, &right, span)?,
            _ => {
                let bounds = Bounds::new(self.low, self.high)
                    .apply(operator, &Bounds::new(right.low, right.high));
                let (low, high) = bounds
                    .low
                    .small()
                    .zip(bounds.high.small())
                    .ok_or_else(overflow)?;
                Self {
                    formula: Formula::binary(operator, self.formula, right.formula),
                    low,
                    high,
                }
            }
        };
        match i32::try_from(result.low).and(i32::try_from(result.high)) {
            Ok(_) => Ok(result),
            Err(_) => Err(overflow()),
        }
    }

    /// Returns the quotient or the remainder as Java computes it. Java rounds towards zero, while
    /// formulas round down.
    fn divide(self, operator: Operator, divisor: &Self, span: Span) -> Result<Self, Diagnostic> {
        let divisor = divisor
            .formula
            .constant()
            .ok_or_else(|| unsupported("division by a variable is not supported", span))?;
        if divisor == 0 {
            return Err(Diagnostic::new(Code::Arithmetic, "division by zero").label(span, "here"));
        }
        let minus = |formula| Formula::binary(Operator::Subtract, Formula::integer(0), formula);
        let divided = |formula| Formula::binary(operator, formula, Formula::integer(divisor.abs()));
        let mut formula = divided(self.formula.clone());
        if self.low < 0 {
            let is_negative =
                Formula::binary(Operator::Less, self.formula.clone(), Formula::integer(0));
            formula = Formula::choice(is_negative, minus(divided(minus(self.formula))), formula);
        }
        let (low, high) = match operator {
            Operator::Remainder => (
                self.low.clamp(1 - divisor.abs(), 0),
                self.high.clamp(0, divisor.abs() - 1),
            ),
            _ if divisor > 0 => (self.low / divisor, self.high / divisor),
            _ => {
                formula = minus(formula);
                (self.high / divisor, self.low / divisor)
            }
        };
        Ok(formula
            .constant()
            .map_or(Self { formula, low, high }, Self::exactly))
    }
}

//! What an expression stands for. Supremica has no booleans: zero is false, and the rest true.

use std::rc::Rc;
use std::sync::Arc;

use super::nodes::Nodes;
use crate::diagnostics::{Code, Diagnostic, Span};
use crate::formats::limits::DEEPEST_EXPRESSION;
use crate::formats::reading::{malformed, too_large, unsupported};
use crate::model::{Domain, Formula, Operator, Var};

#[derive(Clone)]
pub enum Value {
    Number(Number),
    Truth(Formula),
    Symbol(Symbol),
    /// `1..3` or `[idle, busy]`.
    Range(Domain),
    Variable(Var),
    /// In a guard, it can be compared with the name of a state.
    Automaton(Var, Rc<Nodes>),
}

/// An integer, and bounds on it.
#[derive(Clone)]
pub struct Number {
    pub formula: Formula,
    low: i64,
    high: i64,
}

/// One of the names, by its place among them.
#[derive(Clone)]
pub struct Symbol {
    pub formula: Formula,
    pub names: Arc<[String]>,
}

impl Value {
    pub fn integer(value: i64) -> Self {
        Value::Number(Number::exactly(value))
    }

    pub fn named(name: &str) -> Self {
        Value::Symbol(Symbol { formula: Formula::integer(0), names: [name.to_owned()].into() })
    }

    pub fn member(range: &Domain, value: i64) -> Self {
        match range {
            Domain::Names(names) => Self::named(&names[value as usize]),
            _ => Self::integer(value),
        }
    }

    /// A variable becomes the value that it holds.
    pub fn read(self) -> Self {
        let Value::Variable(variable) = &self else { return self };
        let (formula, domain) = (Formula::read(variable), &variable.domain);
        match domain {
            Domain::Names(names) => Value::Symbol(Symbol { formula, names: names.clone() }),
            _ => Value::Number(Number { formula, low: domain.lowest(), high: domain.highest() }),
        }
    }

    pub fn number(self, span: Span) -> Result<Number, Diagnostic> {
        match self.read() {
            Value::Number(number) => Ok(number),
            Value::Truth(truth) => Ok(Number::choice(truth, Number::exactly(1), Number::exactly(0))),
            _ => Err(malformed("expected a number", span)),
        }
    }

    pub fn truth(self, span: Span) -> Result<Formula, Diagnostic> {
        match self.read() {
            Value::Truth(truth) => Ok(truth),
            Value::Number(number) => {
                Ok(Formula::binary(Operator::NotEqual, number.formula, Formula::integer(0)))
            }
            _ => Err(malformed("expected a condition", span)),
        }
    }

    pub fn symbol(self, span: Span) -> Result<Symbol, Diagnostic> {
        match self.read() {
            Value::Symbol(symbol) => Ok(symbol),
            _ => Err(malformed("expected a member of an enumeration", span)),
        }
    }

    pub fn range(self, span: Span) -> Result<Domain, Diagnostic> {
        match self {
            Value::Range(range) => Ok(range),
            _ => Err(malformed("expected a range such as `1..3` or `[idle, busy]`", span)),
        }
    }

    pub fn constant(self, span: Span) -> Result<i64, Diagnostic> {
        self.number(span)?.formula.constant().ok_or_else(|| not_constant(span))
    }

    /// As it is spelled in an indexed name.
    pub fn index(self, span: Span) -> Result<String, Diagnostic> {
        match self.read() {
            Value::Symbol(symbol) => symbol.name().map(str::to_owned).ok_or_else(|| not_constant(span)),
            other => other.constant(span).map(|index| index.to_string()),
        }
    }
}

pub fn not_constant(span: Span) -> Diagnostic {
    unsupported("this must be a constant, but it depends on a variable", span)
}

impl Number {
    pub fn exactly(value: i64) -> Self {
        Self { formula: Formula::integer(value), low: value, high: value }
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

    /// Supremica computes with Java's 32-bit integers. What could wrap round there is refused.
    pub fn apply(self, operator: Operator, right: Self, span: Span) -> Result<Self, Diagnostic> {
        let result = match operator {
            Operator::Divide | Operator::Remainder => self.divide(operator, &right, span)?,
            _ => {
                let corners = [self.low, self.high]
                    .map(|left| [right.low, right.high].map(|right| operator.apply(left, right)));
                let (low, high) = corners
                    .as_flattened()
                    .iter()
                    .fold((i64::MAX, i64::MIN), |(low, high), &corner| (low.min(corner), high.max(corner)));
                Self { formula: Formula::binary(operator, self.formula, right.formula), low, high }
            }
        };
        match i32::try_from(result.low).and(i32::try_from(result.high)) {
            Ok(_) => Ok(result),
            Err(_) => Err(too_large("this arithmetic can overflow a 32-bit integer", span)),
        }
    }

    /// Java rounds towards zero, and formulas round down.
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
            let is_negative = Formula::binary(Operator::Less, self.formula.clone(), Formula::integer(0));
            formula = Formula::choice(is_negative, minus(divided(minus(self.formula))), formula);
        }
        let (low, high) = match operator {
            Operator::Remainder => {
                (self.low.clamp(1 - divisor.abs(), 0), self.high.clamp(0, divisor.abs() - 1))
            }
            _ if divisor > 0 => (self.low / divisor, self.high / divisor),
            _ => {
                formula = minus(formula);
                (self.high / divisor, self.low / divisor)
            }
        };
        Ok(formula.constant().map_or(Self { formula, low, high }, Self::exactly))
    }
}

impl Symbol {
    pub fn name(&self) -> Option<&str> {
        Some(&self.names[self.formula.constant()? as usize])
    }

    /// The same member as a value of another enumeration, and the condition that it is one.
    pub fn among(&self, names: &Arc<[String]>, span: Span) -> Result<(Formula, Formula), Diagnostic> {
        let member =
            |names: &Arc<[String]>, place| Formula::value_of(&Domain::Names(names.clone()), place as i64);
        let find =
            |name: &str| names.iter().position(|other| other == name).map(|place| member(names, place));
        if let Some(name) = self.name() {
            return Ok(find(name).map_or((member(names, 0), Formula::boolean(false)), |value| {
                (value, Formula::boolean(true))
            }));
        }
        if self.names == *names {
            return Ok((self.formula.clone(), Formula::boolean(true)));
        }
        if self.names.len().max(names.len()) > DEEPEST_EXPRESSION {
            return Err(too_large(
                format!("different enumerations of over {DEEPEST_EXPRESSION} members meet"),
                span,
            ));
        }
        let (mut value, mut cases) = (None, Vec::new());
        for (place, name) in self.names.iter().enumerate() {
            let Some(same) = find(name) else { continue };
            let case = Formula::binary(Operator::Equal, self.formula.clone(), member(&self.names, place));
            value = Some(value.map_or(same.clone(), |others| Formula::choice(case.clone(), same, others)));
            cases.push(case);
        }
        Ok((value.unwrap_or_else(|| member(names, 0)), Formula::any(cases)))
    }
}

//! What an expression stands for. Supremica has no booleans: zero is false, and the rest true.

use std::rc::Rc;
use std::sync::Arc;

use super::nodes::Nodes;
use crate::base::diagnostics::{Diagnostic, Span};
use crate::formats::common::limits::DEEPEST_EXPRESSION;
use crate::formats::common::number::Number;
use crate::formats::common::reading::{malformed, too_large, unsupported};
use crate::model::{Domain, Formula, Node, Operator, Sort, Var};

#[derive(Clone)]
pub enum Value {
    Number(Number),
    Truth(Formula),
    Symbol(Symbol),
    /// A range such as `1..3` or `[idle, busy]`.
    Range(Domain),
    Variable(Var),
    /// An automaton, which a guard can compare with the name of a state.
    Automaton(Var, Rc<Nodes>),
}

/// A member of an enumeration.
#[derive(Clone)]
pub struct Symbol {
    pub formula: Formula,
}

impl Value {
    pub fn integer(value: i64) -> Self {
        Value::Number(Number::exactly(value))
    }

    pub fn named(name: &str) -> Self {
        let formula = Formula::value_of(&Domain::Names([name.to_owned()].into()), 0);
        Value::Symbol(Symbol { formula })
    }

    pub fn member(range: &Domain, value: i64) -> Self {
        match range {
            Domain::Names(names) => Self::named(&names[value as usize]),
            _ => Self::integer(value),
        }
    }

    /// Turns a variable into the value that it holds. Any other value stays as it is.
    pub fn read(self) -> Self {
        let Value::Variable(variable) = &self else {
            return self;
        };
        let formula = Formula::read(variable);
        match formula.sort() {
            Sort::Enumeration(_) => Value::Symbol(Symbol { formula }),
            Sort::Boolean | Sort::Integer => Value::Number(Number::new(formula)),
        }
    }

    pub fn number(self, span: Span) -> Result<Number, Diagnostic> {
        match self.read() {
            Value::Number(number) => Ok(number),
            Value::Truth(truth) => Ok(Number::choice(
                truth,
                Number::exactly(1),
                Number::exactly(0),
            )),
            _ => Err(malformed("expected a number", span)),
        }
    }

    pub fn truth(self, span: Span) -> Result<Formula, Diagnostic> {
        match self.read() {
            Value::Truth(truth) => Ok(truth),
            Value::Number(number) => Ok(Formula::binary(
                Operator::NotEqual,
                number.formula,
                Formula::integer(0),
            )),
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
            _ => Err(malformed(
                "expected a range such as `1..3` or `[idle, busy]`",
                span,
            )),
        }
    }

    pub fn constant(self, span: Span) -> Result<i64, Diagnostic> {
        self.number(span)?
            .formula
            .constant()
            .ok_or_else(|| not_constant(span))
    }

    /// Returns the value as it is spelled in an indexed name. Fails unless it is a constant.
    pub fn index(self, span: Span) -> Result<String, Diagnostic> {
        match self.read() {
            Value::Symbol(symbol) => symbol
                .name()
                .map(str::to_owned)
                .ok_or_else(|| not_constant(span)),
            other => other.constant(span).map(|index| index.to_string()),
        }
    }
}

pub fn not_constant(span: Span) -> Diagnostic {
    unsupported(
        "this must be a constant, but it depends on a variable",
        span,
    )
}

impl Symbol {
    /// Returns all members of the symbol's enumeration.
    pub fn names(&self) -> Arc<[String]> {
        self.formula
            .enumeration()
            .expect("a symbol belongs to an enumeration")
    }

    /// Returns the member's name, if the symbol is a constant.
    pub fn name(&self) -> Option<&str> {
        match self.formula.node() {
            Node::Symbol(place, names) => Some(&names[*place as usize]),
            _ => None,
        }
    }

    /// Returns the member with the same name in the enumeration `names`, and the condition that
    /// there is such a member.
    pub fn among(
        &self,
        names: &Arc<[String]>,
        span: Span,
    ) -> Result<(Formula, Formula), Diagnostic> {
        let member = |names: &Arc<[String]>, place| {
            Formula::value_of(&Domain::Names(names.clone()), place as i64)
        };
        let find = |name: &str| {
            names
                .iter()
                .position(|other| other == name)
                .map(|place| member(names, place))
        };
        if let Some(name) = self.name() {
            return Ok(
                find(name).map_or((member(names, 0), Formula::boolean(false)), |value| {
                    (value, Formula::boolean(true))
                }),
            );
        }
        let own_names = self.names();
        if own_names == *names {
            return Ok((self.formula.clone(), Formula::boolean(true)));
        }
        if own_names.len().max(names.len()) > DEEPEST_EXPRESSION {
            return Err(too_large(
                format!("different enumerations of over {DEEPEST_EXPRESSION} members meet"),
                span,
            ));
        }
        let (mut value, mut cases) = (None, Vec::new());
        for (place, name) in own_names.iter().enumerate() {
            let Some(same) = find(name) else { continue };
            let case = Formula::binary(
                Operator::Equal,
                self.formula.clone(),
                member(&own_names, place),
            );
            value = Some(value.map_or(same.clone(), |others| {
                Formula::choice(case.clone(), same, others)
            }));
            cases.push(case);
        }
        Ok((
            value.unwrap_or_else(|| member(names, 0)),
            Formula::any(cases),
        ))
    }
}

//! What an expression stands for.

use std::rc::Rc;
use std::sync::Arc;

use super::Checked;
use super::meaning::{Compound, Type};
use super::syntax::Shape;
use crate::base::diagnostics::{Diagnostic, Span};
use crate::formats::common::number::Number;
use crate::formats::common::reading::{malformed, unsupported};
use crate::model::{Domain, Formula, Sort, Var};

#[derive(Clone)]
pub enum Value {
    Truth(Formula),
    Number(Number),
    /// A value of an enumeration.
    Literal(Formula),
    /// A real number, which is always a constant.
    Real(f64),
    Collection(Collection),
}

#[derive(Clone)]
pub struct Collection {
    pub shape: Shape,
    pub members: Rc<[Value]>,
    /// One more than the number of values that the collection holds, at any depth.
    pub weight: usize,
    /// The names of the fields, if this is a tuple whose type names them.
    pub fields: Option<Rc<[String]>>,
}

impl Value {
    pub fn of(formula: Formula) -> Self {
        match formula.sort() {
            Sort::Boolean => Value::Truth(formula),
            Sort::Integer => Value::Number(Number::new(formula)),
            Sort::Enumeration(_) => Value::Literal(formula),
        }
    }

    pub fn read(variable: &Var) -> Self {
        Self::of(Formula::read(variable))
    }

    /// Returns the formulas of two values, if they have formulas of one type.
    pub fn alike<'a>(&'a self, other: &'a Self) -> Option<(&'a Formula, &'a Formula)> {
        let (own, others) = self.formula().zip(other.formula())?;
        has_sort(own, &others.sort()).then_some((own, others))
    }

    pub fn formula(&self) -> Option<&Formula> {
        match self {
            Value::Truth(formula)
            | Value::Number(Number { formula, .. })
            | Value::Literal(formula) => Some(formula),
            Value::Real(_) | Value::Collection(_) => None,
        }
    }

    pub fn weight(&self) -> usize {
        if let Value::Collection(collection) = self {
            collection.weight
        } else {
            1
        }
    }

    fn kind(&self) -> &'static str {
        match self {
            Value::Truth(formula)
            | Value::Number(Number { formula, .. })
            | Value::Literal(formula) => describe(&formula.sort()),
            Value::Real(_) => "a real number",
            Value::Collection(Collection {
                shape: Shape::Tuple,
                ..
            }) => "a tuple",
            Value::Collection(Collection {
                shape: Shape::List, ..
            }) => "a list",
            Value::Collection(Collection {
                shape: Shape::Set, ..
            }) => "a set",
            Value::Collection(_) => "a dictionary",
        }
    }

    pub fn instead_of(&self, wanted: &str, span: Span) -> Diagnostic {
        let found = if self.kind() == wanted {
            "one of another type"
        } else {
            self.kind()
        };
        malformed(format!("expected {wanted}, found {found}"), span)
    }

    pub fn unlike(&self, other: &Self, span: Span) -> Diagnostic {
        self.instead_of(other.kind(), span)
    }

    pub fn truth(self, span: Span) -> Checked<Formula> {
        match self {
            Value::Truth(formula) => Ok(formula),
            _ => Err(self.instead_of("a condition", span)),
        }
    }

    pub fn number(self, span: Span) -> Checked<Number> {
        match self {
            Value::Number(number) => Ok(number),
            Value::Collection(_) => Err(unsupported(
                format!("arithmetic on {} is not supported", self.kind()),
                span,
            )),
            _ => Err(self.instead_of("an integer", span)),
        }
    }

    pub fn integer(self, span: Span) -> Checked<i64> {
        let constant = self.number(span)?.formula.constant();
        constant.ok_or_else(|| {
            unsupported(
                "this must be a constant, but it depends on a variable",
                span,
            )
        })
    }

    pub fn real(self, span: Span) -> Checked<f64> {
        match self {
            Value::Real(real) => Ok(real),
            _ => self
                .number(span)?
                .formula
                .constant()
                .map(|integer| integer as f64)
                .ok_or_else(|| varying_real(span)),
        }
    }

    pub fn collection(self, span: Span) -> Checked<Collection> {
        match self {
            Value::Collection(collection) => Ok(collection),
            _ => Err(self.instead_of("a list or a set", span)),
        }
    }

    /// Returns the value's formula, or fails if it has another type than the domain. An integer may
    /// still be out of range.
    pub fn within(&self, domain: &Domain, span: Span) -> Checked<Formula> {
        let sort = Sort::of(domain);
        match self.formula() {
            Some(formula) if has_sort(formula, &sort) => Ok(formula.clone()),
            _ => Err(self.instead_of(describe(&sort), span)),
        }
    }

    /// Returns the value unchanged, or fails if it has another type than the domain or is a
    /// constant outside it.
    pub fn of_domain(self, domain: &Domain, span: Span) -> Checked<Self> {
        match self
            .within(domain, span)?
            .constant()
            .filter(|&constant| !domain.contains(constant))
        {
            Some(outside) => {
                let (low, high) = (domain.lowest(), domain.highest());
                Err(malformed(
                    format!("{outside} is outside the range {low}..{high}"),
                    span,
                ))
            }
            None => Ok(self),
        }
    }

    pub fn of_type(self, data_type: &Type, span: Span) -> Checked<Self> {
        match data_type {
            Ok(domain) => self.of_domain(domain, span),
            Err(other) if other.keyword == "real" => self.real(span).map(Value::Real),
            Err(other) => Ok(self.with_fields(Some(other))),
        }
    }

    /// Gives each tuple in the value the names that the type has for its fields.
    fn with_fields(self, data_type: Option<&Compound>) -> Self {
        let (Value::Collection(collection), Some(Compound { fields, parts, .. })) =
            (&self, data_type)
        else {
            return self;
        };
        let part = |place: usize| parts.get(place).and_then(Option::as_ref);
        let members = collection.members.iter().cloned().enumerate();
        let members = members.map(|(place, member)| match collection.shape {
            Shape::Tuple => member.with_fields(part(place)),
            Shape::List | Shape::Set => member.with_fields(part(0)),
            // An entry is a tuple of the dictionary's two parts.
            Shape::Dictionary => member.with_fields(data_type),
        });
        Value::Collection(Collection {
            members: members.collect(),
            fields: Some(fields.clone()),
            ..collection.clone()
        })
    }

    /// Returns the value of `if condition then … else …`. The condition must not be a constant.
    pub fn choice(condition: &Formula, then: Self, otherwise: Self, span: Span) -> Checked<Self> {
        Ok(match (then, otherwise) {
            (Value::Number(then), Value::Number(otherwise)) => {
                Value::Number(Number::choice(condition.clone(), then, otherwise))
            }
            (Value::Real(_), _) | (_, Value::Real(_)) => return Err(varying_real(span)),
            (then @ Value::Collection(_), _) => {
                return Err(unsupported(
                    format!("choosing {} by a variable is not supported", then.kind()),
                    span,
                ));
            }
            (then, otherwise) => {
                let (then, otherwise) = then
                    .alike(&otherwise)
                    .ok_or_else(|| otherwise.unlike(&then, span))?;
                Value::of(Formula::choice(
                    condition.clone(),
                    then.clone(),
                    otherwise.clone(),
                ))
            }
        })
    }
}

/// Whether the formula has this type. Enumerations of one type share their list of names, so
/// comparing pointers is enough.
fn has_sort(formula: &Formula, sort: &Sort) -> bool {
    match (&formula.sort(), sort) {
        (Sort::Enumeration(own), Sort::Enumeration(names)) => Arc::ptr_eq(own, names),
        (own, _) => own == sort,
    }
}

fn describe(sort: &Sort) -> &'static str {
    match sort {
        Sort::Boolean => "a condition",
        Sort::Integer => "an integer",
        Sort::Enumeration(_) => "a value of an enumeration",
    }
}

fn varying_real(span: Span) -> Diagnostic {
    unsupported(
        "real numbers that depend on variables are not supported",
        span,
    )
}

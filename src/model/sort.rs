//! The types of formulas.

use std::sync::Arc;

use super::Domain;

/// The type of a formula's values. It is a [`Domain`] without the ends of a range.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Sort {
    Boolean,
    Integer,
    /// An enumeration, whose values are the indices of these names.
    Enumeration(Arc<[String]>),
}

impl Sort {
    pub fn of(domain: &Domain) -> Self {
        match domain {
            Domain::Boolean => Sort::Boolean,
            Domain::Range(..) => Sort::Integer,
            Domain::Names(names) => Sort::Enumeration(names.clone()),
        }
    }

    /// Returns the type of a value that has either of two types. An enumeration includes one that
    /// it begins with, and the integers include every type.
    pub fn either(self, other: Self) -> Self {
        match (&self, &other) {
            (Sort::Enumeration(longer), Sort::Enumeration(shorter))
            | (Sort::Enumeration(shorter), Sort::Enumeration(longer))
                if Arc::ptr_eq(longer, shorter) || longer.starts_with(shorter) =>
            {
                Sort::Enumeration(longer.clone())
            }
            (Sort::Boolean, Sort::Boolean) => Sort::Boolean,
            _ => Sort::Integer,
        }
    }
}

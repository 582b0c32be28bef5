//! Variables with finite domains. A component's current state is one too: its location.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

/// The most values that a declared variable may have.
pub const MOST_VALUES: usize = 65_536;

/// Every value is an integer: `false` is 0, `true` is 1, and a name is its place in the list.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Domain {
    Boolean,
    /// Both ends are included.
    Range(i64, i64),
    Names(Arc<[String]>),
}

impl Domain {
    #[inline]
    pub fn lowest(&self) -> i64 {
        match self {
            Domain::Range(low, _) => *low,
            _ => 0,
        }
    }

    #[inline]
    pub fn highest(&self) -> i64 {
        match self {
            Domain::Boolean => 1,
            Domain::Range(_, high) => *high,
            Domain::Names(names) => names.len() as i64 - 1,
        }
    }

    pub fn values(&self) -> std::ops::RangeInclusive<i64> {
        self.lowest()..=self.highest()
    }

    #[inline]
    pub fn size(&self) -> usize {
        let size = i128::from(self.highest()) - i128::from(self.lowest()) + 1;
        usize::try_from(size.max(0)).unwrap_or(usize::MAX)
    }

    pub fn contains(&self, value: i64) -> bool {
        self.values().contains(&value)
    }

    pub fn show(&self, value: i64) -> String {
        match self {
            Domain::Boolean => (value != 0).to_string(),
            Domain::Range(..) => value.to_string(),
            Domain::Names(names) => names[value as usize].clone(),
        }
    }
}

#[derive(Debug)]
pub struct Variable {
    /// The name of the component that declares it.
    pub owner: String,
    /// `None` for the owner's location.
    pub name: Option<String>,
    pub domain: Domain,
}

/// Two `Var`s are equal only if they come from the same declaration.
#[derive(Clone, Debug)]
pub struct Var(Arc<Variable>);

impl Var {
    pub fn new(owner: &str, name: &str, domain: Domain) -> Self {
        Self(Arc::new(Variable {
            owner: owner.to_owned(),
            name: Some(name.to_owned()),
            domain,
        }))
    }

    /// The location of a component with these states.
    pub fn location(owner: &str, states: Vec<String>) -> Self {
        let domain = Domain::Names(states.into());
        Self(Arc::new(Variable {
            owner: owner.to_owned(),
            name: None,
            domain,
        }))
    }

    /// The location of a component whose states have only numbers.
    pub fn numbered_location(owner: &str, states: usize) -> Self {
        let domain = Domain::Range(0, states as i64 - 1);
        Self(Arc::new(Variable {
            owner: owner.to_owned(),
            name: None,
            domain,
        }))
    }
}

impl std::ops::Deref for Var {
    type Target = Variable;

    #[inline]
    fn deref(&self) -> &Variable {
        &self.0
    }
}

impl PartialEq for Var {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Var {}

impl Hash for Var {
    #[inline]
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        Arc::as_ptr(&self.0).hash(hasher);
    }
}

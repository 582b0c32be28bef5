//! Variables with finite domains. A component's current state is one too: its location.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

/// The most values that a declared variable may have.
pub const MOST_VALUES: usize = 65_536;

/// The values that a variable can have. Every value is an integer: `false` is 0, `true` is 1, and a
/// name is its index in the list.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Domain {
    Boolean,
    /// The integers from the first to the second, both included.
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

/// The name of a component. A string converts to a name that is not a phrase.
#[derive(Clone, Copy)]
pub struct ComponentName<'a> {
    pub text: &'a str,
    /// Whether Descant made the name up as a phrase, such as `Line.guards for Belt`. A saved file
    /// joins its words into an identifier.
    pub is_phrase: bool,
}

impl<'a> ComponentName<'a> {
    pub fn phrase(text: &'a str) -> Self {
        Self {
            text,
            is_phrase: true,
        }
    }
}

impl<'a, Text: AsRef<str> + ?Sized> From<&'a Text> for ComponentName<'a> {
    fn from(text: &'a Text) -> Self {
        Self {
            text: text.as_ref(),
            is_phrase: false,
        }
    }
}

#[derive(Debug)]
pub struct Variable {
    /// The name of the component that declares the variable.
    pub owner: String,
    /// Whether this is the location of a component whose name is a phrase.
    owner_is_phrase: bool,
    /// The declared name, or `None` if the variable is its owner's location.
    pub name: Option<String>,
    pub domain: Domain,
}

/// A shared handle to a variable. Two `Var`s are equal only if they come from the same declaration.
#[derive(Clone, Debug)]
pub struct Var(Arc<Variable>);

impl Var {
    pub fn new(owner: &str, name: &str, domain: Domain) -> Self {
        Self(Arc::new(Variable {
            owner: owner.to_owned(),
            owner_is_phrase: false,
            name: Some(name.to_owned()),
            domain,
        }))
    }

    /// Returns a new variable like this one, for an owner whose name is a phrase.
    pub fn copied_for(&self, owner: &str) -> Self {
        Self(Arc::new(Variable {
            owner: owner.to_owned(),
            owner_is_phrase: true,
            name: self.name.clone(),
            domain: self.domain.clone(),
        }))
    }

    /// The location of a component with these states.
    pub fn location<'a>(owner: impl Into<ComponentName<'a>>, states: Vec<String>) -> Self {
        Self::location_with(owner.into(), Domain::Names(states.into()))
    }

    /// The location of a component whose states have only numbers.
    pub fn numbered_location<'a>(owner: impl Into<ComponentName<'a>>, states: usize) -> Self {
        Self::location_with(owner.into(), Domain::Range(0, states as i64 - 1))
    }

    fn location_with(owner: ComponentName, domain: Domain) -> Self {
        Self(Arc::new(Variable {
            owner: owner.text.to_owned(),
            owner_is_phrase: owner.is_phrase,
            name: None,
            domain,
        }))
    }

    /// Returns the name of the component that has this location.
    pub fn component_name(&self) -> ComponentName<'_> {
        ComponentName {
            text: &self.owner,
            is_phrase: self.owner_is_phrase,
        }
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

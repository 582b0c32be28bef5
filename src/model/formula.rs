//! Expressions over variables: guards, updates and predicates.
//!
//! A formula is a graph whose parts may be shared, so a walk over all of it must remember the
//! parts it has seen, by [`Formula::identity`].

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Domain, Var};
use crate::automata::StateId;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    /// Rounds down. The divisor is a positive constant, as for `Remainder`.
    Divide,
    Remainder,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl Operator {
    /// Saturates far outside any variable's range, so that every engine gets the same value.
    pub fn apply(self, left: i64, right: i64) -> i64 {
        match self {
            Operator::Add => left.saturating_add(right),
            Operator::Subtract => left.saturating_sub(right),
            Operator::Multiply => left.saturating_mul(right),
            Operator::Divide => left.checked_div_euclid(right).unwrap_or(0),
            Operator::Remainder => left.checked_rem_euclid(right).unwrap_or(0),
            Operator::Equal => i64::from(left == right),
            Operator::NotEqual => i64::from(left != right),
            Operator::Less => i64::from(left < right),
            Operator::LessOrEqual => i64::from(left <= right),
            Operator::Greater => i64::from(left > right),
            Operator::GreaterOrEqual => i64::from(left >= right),
        }
    }

    pub fn is_comparison(self) -> bool {
        use Operator::{Add, Divide, Multiply, Remainder, Subtract};
        !matches!(self, Add | Subtract | Multiply | Divide | Remainder)
    }

    pub fn symbol(self) -> &'static str {
        match self {
            Operator::Add => "+",
            Operator::Subtract => "-",
            Operator::Multiply => "*",
            Operator::Divide => "/",
            Operator::Remainder => "%",
            Operator::Equal => "==",
            Operator::NotEqual => "!=",
            Operator::Less => "<",
            Operator::LessOrEqual => "<=",
            Operator::Greater => ">",
            Operator::GreaterOrEqual => ">=",
        }
    }
}

#[derive(Debug)]
pub enum Node {
    Boolean(bool),
    Integer(i64),
    /// A value of an enumeration: its place in the list, and its name.
    Symbol(i64, String),
    /// The value of a declared variable.
    Read(Var),
    /// Whether the component with this location is in this state.
    At(Var, StateId),
    Not(Formula),
    All(Vec<Formula>),
    Any(Vec<Formula>),
    Binary(Operator, Formula, Formula),
    If(Formula, Formula, Formula),
}

/// The constructors fold constants.
#[derive(Clone, Debug)]
pub struct Formula(Arc<Node>);

impl Formula {
    pub fn boolean(value: bool) -> Self {
        Self(Arc::new(Node::Boolean(value)))
    }

    pub fn integer(value: i64) -> Self {
        Self(Arc::new(Node::Integer(value)))
    }

    /// One of the domain's values, as a constant that prints the way the domain spells it.
    pub fn value_of(domain: &Domain, value: i64) -> Self {
        match domain {
            Domain::Boolean => Self::boolean(value != 0),
            Domain::Range(..) => Self::integer(value),
            Domain::Names(_) => Self(Arc::new(Node::Symbol(value, domain.show(value)))),
        }
    }

    pub fn read(variable: &Var) -> Self {
        Self(Arc::new(Node::Read(variable.clone())))
    }

    pub fn at(location: &Var, state: StateId) -> Self {
        Self(Arc::new(Node::At(location.clone(), state)))
    }

    pub fn negated(&self) -> Self {
        match self.node() {
            Node::Boolean(value) => Self::boolean(!value),
            Node::Not(inner) => inner.clone(),
            _ => Self(Arc::new(Node::Not(self.clone()))),
        }
    }

    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::junction(parts, true, Node::All)
    }

    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::junction(parts, false, Node::Any)
    }

    fn junction(parts: impl IntoIterator<Item = Self>, neutral: bool, node: fn(Vec<Self>) -> Node) -> Self {
        let mut kept = Vec::new();
        for part in parts {
            match part.constant() {
                Some(value) if (value != 0) == neutral => {}
                Some(_) => return Self::boolean(!neutral),
                None => kept.push(part),
            }
        }
        match kept.len() {
            0 => Self::boolean(neutral),
            1 => kept.remove(0),
            _ => Self(Arc::new(node(kept))),
        }
    }

    pub fn binary(operator: Operator, left: Self, right: Self) -> Self {
        match left.constant().zip(right.constant()).map(|(left, right)| operator.apply(left, right)) {
            Some(value) if operator.is_comparison() => Self::boolean(value != 0),
            Some(value) => Self::integer(value),
            None => Self(Arc::new(Node::Binary(operator, left, right))),
        }
    }

    pub fn choice(condition: Self, then: Self, otherwise: Self) -> Self {
        match condition.constant() {
            Some(0) => otherwise,
            Some(_) => then,
            None => Self(Arc::new(Node::If(condition, then, otherwise))),
        }
    }

    pub fn node(&self) -> &Node {
        &self.0
    }

    /// The same for clones, and different for all other formulas that are alive.
    pub fn identity(&self) -> usize {
        Arc::as_ptr(&self.0) as usize
    }

    pub fn constant(&self) -> Option<i64> {
        match self.node() {
            Node::Boolean(value) => Some(i64::from(*value)),
            Node::Integer(value) | Node::Symbol(value, _) => Some(*value),
            _ => None,
        }
    }

    pub fn is_true(&self) -> bool {
        self.constant().is_some_and(|value| value != 0)
    }

    pub fn parts(&self) -> Vec<&Self> {
        match self.node() {
            Node::Not(inner) => vec![inner],
            Node::All(parts) | Node::Any(parts) => parts.iter().collect(),
            Node::Binary(_, left, right) => vec![left, right],
            Node::If(condition, then, otherwise) => vec![condition, then, otherwise],
            _ => Vec::new(),
        }
    }

    /// The variables and locations that the formulas read, in order of appearance.
    pub fn variables_of<'a>(formulas: impl IntoIterator<Item = &'a Self>) -> Vec<Var> {
        let mut found = indexmap::IndexSet::<Var, rustc_hash::FxBuildHasher>::default();
        let mut seen = FxHashSet::default();
        let mut stack: Vec<&Self> = formulas.into_iter().collect();
        stack.reverse();
        while let Some(formula) = stack.pop() {
            match formula.node() {
                Node::Read(variable) | Node::At(variable, _) => drop(found.insert(variable.clone())),
                _ if seen.insert(formula.identity()) => stack.extend(formula.parts().into_iter().rev()),
                _ => {}
            }
        }
        found.into_iter().collect()
    }

    pub fn evaluate(&self, value_of: &impl Fn(&Var) -> i64) -> i64 {
        self.evaluate_once(value_of, &mut FxHashMap::default(), 0)
    }

    pub fn holds(&self, value_of: &impl Fn(&Var) -> i64) -> bool {
        self.evaluate(value_of) != 0
    }

    fn evaluate_once(
        &self,
        value_of: &impl Fn(&Var) -> i64,
        known: &mut FxHashMap<usize, i64>,
        depth: usize,
    ) -> i64 {
        // Remembering costs more than it saves in the shallow formulas that people write.
        let remember = depth > 4 && Arc::strong_count(&self.0) > 1;
        if remember && let Some(&value) = known.get(&self.identity()) {
            return value;
        }
        let mut part = |formula: &Self| formula.evaluate_once(value_of, known, depth + 1);
        let value = match self.node() {
            Node::Boolean(value) => return i64::from(*value),
            Node::Integer(value) | Node::Symbol(value, _) => return *value,
            Node::Read(variable) => return value_of(variable),
            Node::At(location, state) => return i64::from(value_of(location) == i64::from(*state)),
            Node::Not(inner) => i64::from(part(inner) == 0),
            Node::All(parts) => i64::from(parts.iter().all(|formula| part(formula) != 0)),
            Node::Any(parts) => i64::from(parts.iter().any(|formula| part(formula) != 0)),
            Node::Binary(operator, left, right) => operator.apply(part(left), part(right)),
            Node::If(condition, then, otherwise) => match part(condition) {
                0 => part(otherwise),
                _ => part(then),
            },
        };
        if remember {
            known.insert(self.identity(), value);
        }
        value
    }
}

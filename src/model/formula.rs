//! Expressions over variables: guards, updates and predicates.
//!
//! A formula is a graph whose parts may be shared, so a walk over all of it must remember the
//! parts it has seen, by [`Formula::identity`]. Its type and its bounds need no walk: they are
//! worked out from those of its parts when it is made.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Bounds, Domain, Integer, Operator, Sort, Var};
use crate::model::automata::StateId;

#[derive(Clone, Debug)]
pub enum Node {
    Boolean(bool),
    Integer(Integer),
    /// A value of an enumeration: its place in the list, and the list.
    Symbol(i64, Arc<[String]>),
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

const MOST_COUNTED: usize = 1_000_000;

/// An expression over variables, which is cheap to clone. The constructors fold constants.
#[derive(Clone, Debug)]
pub struct Formula(Arc<TypedNode>);

#[derive(Debug)]
struct TypedNode {
    node: Node,
    /// The type and the bounds, or `None` if the node alone tells them. It does for leaves and for
    /// nearly all conditions without a name, which make up most of a large model.
    inferred: Option<Box<Inferred>>,
}

/// The type and the bounds of arithmetic or of a choice, which follow from those of its parts.
#[derive(Debug)]
struct Inferred {
    sort: Sort,
    bounds: Option<Bounds>,
    name: Option<FormulaName>,
}

/// What a `let` calls a formula. It serves only messages.
#[derive(Clone, Debug)]
pub struct FormulaName {
    pub text: Arc<str>,
    /// Whether the name is that of the formula's negation.
    pub is_negated: bool,
    /// The formula as it was before it got a name.
    unnamed: Formula,
}

impl Inferred {
    fn of(node: &Node) -> Option<Self> {
        match node {
            Node::Binary(operator, left, right) if !operator.is_comparison() => Some(Self {
                sort: Sort::Integer,
                bounds: arithmetic_bounds(*operator, left, right),
                name: None,
            }),
            Node::If(_, then, otherwise) => {
                let sort = then.sort().either(otherwise.sort());
                let both = then.bounds().zip(otherwise.bounds());
                let bounds = both.map(|(then, otherwise)| then.either(otherwise));
                let is_open_condition =
                    sort == Sort::Boolean && bounds == Some(Bounds::of_truth(None));
                (!is_open_condition).then_some(Self {
                    sort,
                    bounds,
                    name: None,
                })
            }
            _ => None,
        }
    }
}

fn arithmetic_bounds(operator: Operator, left: &Formula, right: &Formula) -> Option<Bounds> {
    let is_narrow = |bounds: &Bounds| bounds.bits() <= Formula::MOST_OPERAND_BITS;
    let right = right.bounds().filter(is_narrow)?;
    let left = match operator {
        // The divisor alone bounds a remainder, however wide the dividend is.
        Operator::Remainder => right.clone(),
        _ => left.bounds().filter(is_narrow)?,
    };
    Some(left.apply(operator, &right))
}

impl Formula {
    /// Arithmetic has bounds only if those of its operands have at most this many bits. Repeated
    /// squaring could otherwise make bounds that fill the memory.
    pub const MOST_OPERAND_BITS: u64 = 4_096;

    fn new(node: Node) -> Self {
        let inferred = Inferred::of(&node).map(Box::new);
        Self(Arc::new(TypedNode { node, inferred }))
    }

    pub fn boolean(value: bool) -> Self {
        Self::new(Node::Boolean(value))
    }

    pub fn integer(value: impl Into<Integer>) -> Self {
        Self::new(Node::Integer(value.into()))
    }

    /// One of the domain's values, as a constant that prints the way the domain spells it.
    pub fn value_of(domain: &Domain, value: i64) -> Self {
        match domain {
            Domain::Boolean => Self::boolean(value != 0),
            Domain::Range(..) => Self::integer(value),
            Domain::Names(names) => Self::new(Node::Symbol(value, names.clone())),
        }
    }

    pub fn read(variable: &Var) -> Self {
        Self::new(Node::Read(variable.clone()))
    }

    pub fn at(location: &Var, state: StateId) -> Self {
        Self::new(Node::At(location.clone(), state))
    }

    /// Returns the condition that a location or a declared variable has this value.
    pub fn has_value(variable: &Var, value: i64) -> Self {
        match variable.name {
            None => Self::at(variable, value as StateId),
            Some(_) => Self::binary(
                Operator::Equal,
                Self::read(variable),
                Self::value_of(&variable.domain, value),
            ),
        }
    }

    /// Returns the same formula under a name. A constant takes none.
    pub fn named(&self, name: &str) -> Self {
        self.with_name(name.into(), false)
    }

    fn with_name(&self, text: Arc<str>, is_negated: bool) -> Self {
        if self.exact_constant().is_some() {
            return self.clone();
        }
        let unnamed = self.unnamed().clone();
        let inferred = Inferred {
            sort: self.sort(),
            bounds: self.bounds(),
            name: Some(FormulaName {
                text,
                is_negated,
                unnamed,
            }),
        };
        Self(Arc::new(TypedNode {
            node: self.node().clone(),
            inferred: Some(Box::new(inferred)),
        }))
    }

    pub fn name(&self) -> Option<&FormulaName> {
        self.0.inferred.as_ref()?.name.as_ref()
    }

    pub fn unnamed(&self) -> &Self {
        self.name().map_or(self, |name| &name.unnamed)
    }

    pub fn negated(&self) -> Self {
        if let Some(name) = self.name() {
            return name
                .unnamed
                .negated()
                .with_name(name.text.clone(), !name.is_negated);
        }
        match self.node() {
            Node::Boolean(value) => Self::boolean(!value),
            Node::Not(inner) => inner.clone(),
            _ => Self::new(Node::Not(self.clone())),
        }
    }

    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::junction(parts, true, Node::All)
    }

    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::junction(parts, false, Node::Any)
    }

    fn junction(
        parts: impl IntoIterator<Item = Self>,
        neutral: bool,
        node: fn(Vec<Self>) -> Node,
    ) -> Self {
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
            _ => Self::new(node(kept)),
        }
    }

    pub fn binary(operator: Operator, left: Self, right: Self) -> Self {
        let Some((left, right)) = left.exact_constant().zip(right.exact_constant()) else {
            return Self::new(Node::Binary(operator, left, right));
        };
        let value = operator.apply(&left, &right);
        if operator.is_comparison() {
            Self::boolean(!value.is_zero())
        } else {
            Self::integer(value)
        }
    }

    pub fn choice(condition: Self, then: Self, otherwise: Self) -> Self {
        match condition.constant() {
            Some(0) => otherwise,
            Some(_) => then,
            None => Self::new(Node::If(condition, then, otherwise)),
        }
    }

    /// The conditions, if this is a sum of `if c then 1 else 0`, as `count` makes it.
    pub fn counted(&self) -> Option<Vec<&Formula>> {
        let (mut pending, mut conditions) = (vec![self], Vec::new());
        while let Some(part) = pending.pop() {
            match part.node() {
                // Parts may be shared, so a short formula can be a sum of any length.
                _ if conditions.len() > MOST_COUNTED => return None,
                Node::Binary(Operator::Add, left, right) => pending.extend([left, right]),
                Node::If(condition, then, otherwise)
                    if (then.integer_constant(), otherwise.integer_constant())
                        == (Some(1), Some(0)) =>
                {
                    conditions.push(condition)
                }
                _ => return None,
            }
        }
        conditions.reverse();
        (conditions.len() > 1).then_some(conditions)
    }

    fn integer_constant(&self) -> Option<i64> {
        self.constant()
            .filter(|_| matches!(self.node(), Node::Integer(_)))
    }

    pub fn node(&self) -> &Node {
        &self.0.node
    }

    /// Returns the type of the formula's values, in constant time.
    pub fn sort(&self) -> Sort {
        if let Some(inferred) = &self.0.inferred {
            return inferred.sort.clone();
        }
        match self.node() {
            Node::Integer(_) => Sort::Integer,
            Node::Symbol(_, names) => Sort::Enumeration(names.clone()),
            Node::Read(variable) => Sort::of(&variable.domain),
            _ => Sort::Boolean,
        }
    }

    /// Returns the names that the formula's values stand for, if its type is an enumeration.
    pub fn enumeration(&self) -> Option<Arc<[String]>> {
        match self.sort() {
            Sort::Enumeration(names) => Some(names),
            Sort::Boolean | Sort::Integer => None,
        }
    }

    /// Returns bounds on the formula's values, in constant time. They follow from the ranges of its
    /// variables alone, so `x - x` is not known to be 0. Returns `None` if the formula computes
    /// with numbers beyond [`Formula::MOST_OPERAND_BITS`].
    pub fn bounds(&self) -> Option<Bounds> {
        if let Some(inferred) = &self.0.inferred {
            return inferred.bounds.clone();
        }
        Some(match self.node() {
            Node::Read(variable) => Bounds::of_domain(&variable.domain),
            _ => self
                .exact_constant()
                .map_or(Bounds::of_truth(None), Bounds::exactly),
        })
    }

    /// Returns the formula's lower bound, if it has one that fits in 64 bits.
    pub fn lower_bound(&self) -> Option<i64> {
        self.bounds()?.low.small()
    }

    /// Returns the formula's upper bound, if it has one that fits in 64 bits.
    pub fn upper_bound(&self) -> Option<i64> {
        self.bounds()?.high.small()
    }

    /// Returns an id that is the same for clones, and differs for all other formulas that are
    /// alive.
    pub fn identity(&self) -> usize {
        Arc::as_ptr(&self.0) as usize
    }

    pub fn exact_constant(&self) -> Option<Integer> {
        match self.node() {
            Node::Boolean(value) => Some((*value).into()),
            Node::Integer(value) => Some(value.clone()),
            Node::Symbol(value, _) => Some((*value).into()),
            _ => None,
        }
    }

    /// Returns the formula's value, if it is a constant that fits in 64 bits, as every value of a
    /// variable does.
    pub fn constant(&self) -> Option<i64> {
        self.exact_constant()?.small()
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

    /// Returns the number of distinct nodes in the formula.
    pub fn size(&self) -> usize {
        let (mut seen, mut pending) = (FxHashSet::default(), vec![self]);
        while let Some(formula) = pending.pop() {
            if seen.insert(formula.identity()) {
                pending.extend(formula.parts());
            }
        }
        seen.len()
    }

    /// Whether the formula reads more than `most_variables` variables. The search stops as soon as
    /// it has found that many, so it is quick even for a large formula.
    pub fn reads_more_than(&self, most_variables: usize) -> bool {
        let (mut read, mut seen) = (FxHashSet::default(), FxHashSet::default());
        let mut pending = std::collections::VecDeque::from([self]);
        while let Some(formula) = pending.pop_front() {
            if let Node::Read(variable) | Node::At(variable, _) = formula.node() {
                read.insert(variable);
            } else if seen.insert(formula.identity()) {
                pending.extend(formula.parts());
            }
            if read.len() > most_variables {
                return true;
            }
        }
        false
    }

    /// Splits the formula into terms whose conjunction it is. `a and not (b or c)` has three.
    pub fn conjuncts(&self) -> Vec<Self> {
        self.split(false)
    }

    /// Like [`Formula::conjuncts`], but a part that has a name stays whole.
    pub fn written_conjuncts(&self) -> Vec<Self> {
        self.split(true)
    }

    fn split(&self, keeps_names: bool) -> Vec<Self> {
        let (mut terms, mut seen) = (Vec::new(), FxHashSet::default());
        let mut pending = vec![(self, true)];
        while let Some((formula, holds)) = pending.pop() {
            if !seen.insert((formula.identity(), holds)) {
                continue;
            }
            match (formula.node(), holds) {
                _ if keeps_names && formula.name().is_some() => terms.push(if holds {
                    formula.clone()
                } else {
                    formula.negated()
                }),
                (Node::Not(inner), _) => pending.push((inner, !holds)),
                (Node::All(parts), true) | (Node::Any(parts), false) => {
                    pending.extend(parts.iter().rev().map(|part| (part, holds)))
                }
                (_, true) => terms.push(formula.clone()),
                (_, false) => terms.push(formula.negated()),
            }
        }
        terms
    }

    /// The variables and locations that the formulas read, in order of appearance.
    pub fn variables_of<'a>(formulas: impl IntoIterator<Item = &'a Self>) -> Vec<Var> {
        let mut found = indexmap::IndexSet::<Var, rustc_hash::FxBuildHasher>::default();
        let mut seen = FxHashSet::default();
        let mut stack: Vec<&Self> = formulas.into_iter().collect();
        stack.reverse();
        while let Some(formula) = stack.pop() {
            match formula.node() {
                Node::Read(variable) | Node::At(variable, _) => {
                    found.insert(variable.clone());
                }
                _ if seen.insert(formula.identity()) => {
                    stack.extend(formula.parts().into_iter().rev())
                }
                _ => {}
            }
        }
        found.into_iter().collect()
    }

    pub fn evaluate(&self, value_of: &impl Fn(&Var) -> i64) -> Integer {
        self.evaluate_once(value_of, &mut FxHashMap::default(), 0)
    }

    /// Evaluates the formula, and returns its value if that lies in the domain.
    pub fn value_in(&self, domain: &Domain, value_of: &impl Fn(&Var) -> i64) -> Option<i64> {
        self.evaluate(value_of)
            .small()
            .filter(|&value| domain.contains(value))
    }

    pub fn holds(&self, value_of: &impl Fn(&Var) -> i64) -> bool {
        !self.evaluate(value_of).is_zero()
    }

    fn evaluate_once(
        &self,
        value_of: &impl Fn(&Var) -> i64,
        known: &mut FxHashMap<usize, Integer>,
        depth: usize,
    ) -> Integer {
        // Remembering costs more than it saves in the shallow formulas that people write.
        let remember = depth > 4 && Arc::strong_count(&self.0) > 1;
        if remember && let Some(value) = known.get(&self.identity()) {
            return value.clone();
        }
        let mut part = |formula: &Self| formula.evaluate_once(value_of, known, depth + 1);
        let value: Integer = match self.node() {
            Node::Boolean(value) => return (*value).into(),
            Node::Integer(value) => return value.clone(),
            Node::Symbol(value, _) => return (*value).into(),
            Node::Read(variable) => return value_of(variable).into(),
            Node::At(location, state) => return (value_of(location) == i64::from(*state)).into(),
            Node::Not(inner) => part(inner).is_zero().into(),
            Node::All(parts) => parts.iter().all(|formula| !part(formula).is_zero()).into(),
            Node::Any(parts) => parts.iter().any(|formula| !part(formula).is_zero()).into(),
            Node::Binary(operator, left, right) => operator.apply(&part(left), &part(right)),
            Node::If(condition, then, otherwise) => {
                if part(condition).is_zero() {
                    part(otherwise)
                } else {
                    part(then)
                }
            }
        };
        if remember {
            known.insert(self.identity(), value.clone());
        }
        value
    }
}

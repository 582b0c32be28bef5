//! Formulas as CIF and Supremica need them: with types, and with Java's division.
//!
//! Here `mode == 1` may mean the second value of an enumeration, and `-1 / 2` is -1. There the first
//! is `mode = busy`, and the second would be 0.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::base::diagnostics::{Code, Diagnostic};
use crate::model::automata::StateId;
use crate::model::{Domain, Formula, Node, Operator, Var};

/// In one file. Shared parts can make a formula far longer than it looks.
const MOST_NODES: usize = 5_000_000;

/// A smaller part is written out each time.
const SMALLEST_SHARED: usize = 25;

pub enum Term {
    Truth(bool),
    Integer(i64),
    /// One of an enumeration's values, by its place.
    Literal(Arc<[String]>, usize),
    Read(Var),
    At(Var, StateId),
    Not(Box<Term>),
    All(Vec<Term>),
    Any(Vec<Term>),
    /// Division rounds towards zero.
    Binary(Operator, Box<[Term; 2]>),
    If(Box<[Term; 3]>),
    /// By its place in [`Terms::shared`].
    Shared(usize),
}

#[derive(Clone, PartialEq)]
pub enum Kind {
    Truth,
    Number,
    Member(Arc<[String]>),
}

impl Kind {
    pub fn of(domain: &Domain) -> Self {
        match domain {
            Domain::Boolean => Kind::Truth,
            Domain::Range(..) => Kind::Number,
            Domain::Names(names) => Kind::Member(names.clone()),
        }
    }
}

type Made<T> = Result<T, Diagnostic>;

#[derive(Default)]
pub struct Terms {
    /// The parts that are used more than once, each after those that it uses.
    pub shared: Vec<(Kind, Term)>,
    /// By identity: how often a part is used, and its place among the shared once it has one.
    uses: FxHashMap<usize, (usize, Option<usize>)>,
    /// By identity. The formula is kept so that no other can take its address.
    kinds: FxHashMap<usize, (Formula, Option<Kind>)>,
    nodes: usize,
}

/// Of an enumeration, or else of a truth value.
fn value_count(kind: &Kind) -> i64 {
    match kind {
        Kind::Member(names) => names.len() as i64,
        _ => 2,
    }
}

fn binary(operator: Operator, left: Term, right: Term) -> Term {
    Term::Binary(operator, Box::new([left, right]))
}

fn choice(condition: Term, then: Term, otherwise: Term) -> Term {
    Term::If(Box::new([condition, then, otherwise]))
}

impl Terms {
    /// For a format that can name the parts which these formulas share. They must outlive it.
    pub fn sharing<'a>(formulas: impl Iterator<Item = &'a Formula>) -> Self {
        let (mut terms, mut pending) = (Self::default(), Vec::from_iter(formulas));
        while let Some(formula) = pending.pop() {
            let (count, _) = terms.uses.entry(formula.identity()).or_default();
            *count += 1;
            if *count == 1 {
                pending.extend(formula.parts());
            }
        }
        terms
    }

    /// `None` for a constant that could be a number or an enumeration's value.
    fn kind(&mut self, formula: &Formula) -> Option<Kind> {
        if let Some((_, kind)) = self.kinds.get(&formula.identity()) {
            return kind.clone();
        }
        let kind = match formula.node() {
            Node::Integer(_) | Node::Symbol(..) => None,
            Node::Read(variable) => Some(Kind::of(&variable.domain)),
            Node::Binary(operator, ..) if !operator.is_comparison() => Some(Kind::Number),
            Node::If(_, then, otherwise) => match (self.kind(then), self.kind(otherwise)) {
                (Some(one), Some(other)) if one != other => Some(Kind::Number),
                (Some(Kind::Truth), None) | (None, Some(Kind::Truth)) => Some(Kind::Number),
                (one, other) => one.or(other),
            },
            _ => Some(Kind::Truth),
        };
        self.kinds
            .insert(formula.identity(), (formula.clone(), kind.clone()));
        kind
    }

    pub fn condition(&mut self, formula: &Formula) -> Made<Term> {
        self.term(formula, &Kind::Truth)
    }

    pub fn term(&mut self, formula: &Formula, wanted: &Kind) -> Made<Term> {
        let before = self.nodes;
        self.nodes += 1;
        if self.nodes > MOST_NODES {
            let message = format!("written out, the conditions have more than {MOST_NODES} parts");
            return Err(Diagnostic::new(Code::Unsupported, message).help("save it as `.des`"));
        }
        let uses = self.uses.get(&formula.identity()).copied();
        let may_share = !matches!(wanted, Kind::Member(_))
            && self.kind(formula).unwrap_or(Kind::Number) == *wanted;
        if let Some((_, Some(place))) = uses.filter(|_| may_share) {
            return Ok(Term::Shared(place));
        }
        let term = self.converted(formula, wanted)?;
        match uses {
            Some((count @ 2.., _)) if may_share && self.nodes - before >= SMALLEST_SHARED => {
                self.uses
                    .insert(formula.identity(), (count, Some(self.shared.len())));
                self.shared.push((wanted.clone(), term));
                Ok(Term::Shared(self.shared.len() - 1))
            }
            _ => Ok(term),
        }
    }

    fn converted(&mut self, formula: &Formula, wanted: &Kind) -> Made<Term> {
        if formula.exact_constant().is_some() {
            return constant(formula, wanted);
        }
        if let Node::If(condition, then, otherwise) = formula.node() {
            let (then, otherwise) = (self.term(then, wanted)?, self.term(otherwise, wanted)?);
            return Ok(choice(self.condition(condition)?, then, otherwise));
        }
        let own = self.kind(formula).unwrap_or(Kind::Number);
        match (&own, wanted) {
            _ if own == *wanted => self.direct(formula),
            (Kind::Number, Kind::Truth) => Ok(binary(
                Operator::NotEqual,
                self.direct(formula)?,
                Term::Integer(0),
            )),
            // One value after another is put into the other type.
            _ => {
                let count = value_count(if own == Kind::Number { wanted } else { &own });
                let mut term = constant(&Formula::integer(0), wanted)?;
                for value in (1..count).map(Formula::integer) {
                    let is_it = match own {
                        Kind::Truth => self.direct(formula)?,
                        _ => binary(
                            Operator::Equal,
                            self.term(formula, &own)?,
                            constant(&value, &own)?,
                        ),
                    };
                    term = choice(is_it, constant(&value, wanted)?, term);
                }
                Ok(term)
            }
        }
    }

    fn conditions(&mut self, parts: &[Formula]) -> Made<Vec<Term>> {
        parts.iter().map(|it| self.condition(it)).collect()
    }

    /// In its own type.
    fn direct(&mut self, formula: &Formula) -> Made<Term> {
        Ok(match formula.node() {
            Node::Read(variable) => Term::Read(variable.clone()),
            Node::At(location, _) if location.domain.size() == 1 => Term::Truth(true),
            Node::At(location, state) => Term::At(location.clone(), *state),
            Node::Not(inner) => Term::Not(Box::new(self.condition(inner)?)),
            Node::All(parts) => Term::All(self.conditions(parts)?),
            Node::Any(parts) => Term::Any(self.conditions(parts)?),
            Node::Binary(operator, left, right) => self.operation(*operator, left, right)?,
            _ => unreachable!("constants and choices take any type"),
        })
    }

    fn operation(&mut self, operator: Operator, left: &Formula, right: &Formula) -> Made<Term> {
        let holds = |kind: &Kind, side: &Formula| {
            let (bounds, count) = (side.bounds(), value_count(kind));
            bounds.low.small().is_some_and(|it| it >= 0)
                && bounds.high.small().is_some_and(|it| it < count)
        };
        let kind = match (operator, self.kind(left), self.kind(right)) {
            (Operator::Equal | Operator::NotEqual, Some(one), other)
            | (Operator::Equal | Operator::NotEqual, other, Some(one))
                if other.as_ref().is_none_or(|it| *it == one)
                    && holds(&one, left)
                    && holds(&one, right) =>
            {
                one
            }
            _ => Kind::Number,
        };
        let is_division = matches!(operator, Operator::Divide | Operator::Remainder);
        if !is_division || left.bounds().low.small().is_some_and(|low| low >= 0) {
            return Ok(binary(
                operator,
                self.term(left, &kind)?,
                self.term(right, &kind)?,
            ));
        }
        let divisor = || constant(right, &Kind::Number);
        let signed = binary(Operator::Remainder, self.term(left, &kind)?, divisor()?);
        let remainder = binary(
            Operator::Remainder,
            binary(Operator::Add, signed, divisor()?),
            divisor()?,
        );
        if operator == Operator::Remainder {
            return Ok(remainder);
        }
        let multiple = binary(Operator::Subtract, self.term(left, &kind)?, remainder);
        Ok(binary(Operator::Divide, multiple, divisor()?))
    }
}

/// A value that an enumeration lacks is never taken, since a guard rules it out.
fn constant(formula: &Formula, wanted: &Kind) -> Made<Term> {
    let value = formula
        .constant()
        .filter(|&it| it > i32::MIN.into() && it <= i32::MAX.into());
    let value = value.ok_or_else(|| {
        Diagnostic::new(Code::Unsupported, "a number does not fit in 32 bits")
            .help("save it as `.des`")
    })?;
    Ok(match wanted {
        Kind::Truth => Term::Truth(value != 0),
        Kind::Number => Term::Integer(value),
        Kind::Member(names) => Term::Literal(
            names.clone(),
            value.clamp(0, names.len() as i64 - 1) as usize,
        ),
    })
}

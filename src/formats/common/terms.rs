//! Formulas as CIF and Supremica need them: with types, and with Java's division.
//!
//! In our formulas `mode == 1` may mean the second value of an enumeration, and `-1 / 2` is -1. In
//! those tools the first is written `mode = busy`, and the second would be 0.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::base::diagnostics::{Code, Diagnostic};
use crate::model::automata::StateId;
use crate::model::{Formula, Node, Operator, Sort, Var};

/// The most nodes of formulas that are written to one file. Shared parts can make a formula far
/// longer than it looks.
const MOST_NODES: usize = 5_000_000;

/// The fewest nodes for which a shared part gets a name. A smaller part is written out each time.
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
    /// An operator with its two operands. Division rounds towards zero.
    Binary(Operator, Box<[Term; 2]>),
    If(Box<[Term; 3]>),
    /// A shared part, given by its index in [`Terms::shared`].
    Shared(usize),
}

type Made<T> = Result<T, Diagnostic>;

#[derive(Default)]
pub struct Terms {
    /// The parts that are used more than once, each after those that it uses.
    pub shared: Vec<(Sort, Term)>,
    /// For the identity of each part: how often it is used, and its index in `shared` once it has
    /// one.
    uses: FxHashMap<usize, (usize, Option<usize>)>,
    /// The written type of each choice, by identity. The formula is kept so that no other can take
    /// its address.
    choices: FxHashMap<usize, (Formula, Option<Sort>)>,
    nodes: usize,
}

/// Returns the number of values of an enumeration, or 2 for any other type.
fn value_count(sort: &Sort) -> i64 {
    match sort {
        Sort::Enumeration(names) => names.len() as i64,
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
    /// Makes a converter that shares the common parts of these formulas, for a format that can name
    /// such parts. The formulas must outlive the converter.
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

    /// Returns the type that the formula is written in, or `None` if it only chooses among
    /// constants, which can be written as numbers or as values of any enumeration. This is stricter
    /// than [`Formula::sort`] for a choice, since no enumeration includes another in those formats.
    fn written_sort(&mut self, formula: &Formula) -> Option<Sort> {
        let (then, otherwise) = match formula.node() {
            Node::Integer(_) | Node::Symbol(..) => return None,
            Node::If(_, then, otherwise) => (then, otherwise),
            _ => return Some(formula.sort()),
        };
        if let Some((_, sort)) = self.choices.get(&formula.identity()) {
            return sort.clone();
        }
        let sort = match (self.written_sort(then), self.written_sort(otherwise)) {
            (Some(one), Some(other)) if one != other => Some(Sort::Integer),
            (Some(Sort::Boolean), None) | (None, Some(Sort::Boolean)) => Some(Sort::Integer),
            (one, other) => one.or(other),
        };
        self.choices
            .insert(formula.identity(), (formula.clone(), sort.clone()));
        sort
    }

    pub fn condition(&mut self, formula: &Formula) -> Made<Term> {
        self.term(formula, &Sort::Boolean)
    }

    pub fn term(&mut self, formula: &Formula, wanted: &Sort) -> Made<Term> {
        let before = self.nodes;
        self.nodes += 1;
        if self.nodes > MOST_NODES {
            let message = format!("written out, the conditions have more than {MOST_NODES} parts");
            return Err(Diagnostic::new(Code::Unsupported, message).help("save it as `.des`"));
        }
        let uses = self.uses.get(&formula.identity()).copied();
        let may_share = !matches!(wanted, Sort::Enumeration(_))
            && self.written_sort(formula).unwrap_or(Sort::Integer) == *wanted;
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

    fn converted(&mut self, formula: &Formula, wanted: &Sort) -> Made<Term> {
        if formula.exact_constant().is_some() {
            return constant(formula, wanted);
        }
        if let Node::If(condition, then, otherwise) = formula.node() {
            let (then, otherwise) = (self.term(then, wanted)?, self.term(otherwise, wanted)?);
            return Ok(choice(self.condition(condition)?, then, otherwise));
        }
        let own = self.written_sort(formula).unwrap_or(Sort::Integer);
        match (&own, wanted) {
            _ if own == *wanted => self.direct(formula),
            (Sort::Integer, Sort::Boolean) => Ok(binary(
                Operator::NotEqual,
                self.direct(formula)?,
                Term::Integer(0),
            )),
            // The conversion is a choice with one case for each value.
            _ => {
                let count = value_count(if own == Sort::Integer { wanted } else { &own });
                let mut term = constant(&Formula::integer(0), wanted)?;
                for value in (1..count).map(Formula::integer) {
                    let is_it = match own {
                        Sort::Boolean => self.direct(formula)?,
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

    /// Converts a formula to a term of its own type. It must not be a constant or a choice.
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
        let holds = |sort: &Sort, side: &Formula| {
            side.lower_bound().is_some_and(|low| low >= 0)
                && side
                    .upper_bound()
                    .is_some_and(|high| high < value_count(sort))
        };
        let sort = match (operator, self.written_sort(left), self.written_sort(right)) {
            (Operator::Equal | Operator::NotEqual, Some(one), other)
            | (Operator::Equal | Operator::NotEqual, other, Some(one))
                if other.as_ref().is_none_or(|it| *it == one)
                    && holds(&one, left)
                    && holds(&one, right) =>
            {
                one
            }
            _ => Sort::Integer,
        };
        let is_division = matches!(operator, Operator::Divide | Operator::Remainder);
        if !is_division || left.lower_bound().is_some_and(|low| low >= 0) {
            return Ok(binary(
                operator,
                self.term(left, &sort)?,
                self.term(right, &sort)?,
            ));
        }
        let divisor = || constant(right, &Sort::Integer);
        let signed = binary(Operator::Remainder, self.term(left, &sort)?, divisor()?);
        let remainder = binary(
            Operator::Remainder,
            binary(Operator::Add, signed, divisor()?),
            divisor()?,
        );
        if operator == Operator::Remainder {
            return Ok(remainder);
        }
        let multiple = binary(Operator::Subtract, self.term(left, &sort)?, remainder);
        Ok(binary(Operator::Divide, multiple, divisor()?))
    }
}

/// Converts a constant to the wanted type. A value that an enumeration lacks is clamped, which is
/// safe because a guard rules it out.
fn constant(formula: &Formula, wanted: &Sort) -> Made<Term> {
    let value = formula
        .constant()
        .filter(|&it| it > i32::MIN.into() && it <= i32::MAX.into());
    let value = value.ok_or_else(|| {
        Diagnostic::new(Code::Unsupported, "a number does not fit in 32 bits")
            .help("save it as `.des`")
    })?;
    Ok(match wanted {
        Sort::Boolean => Term::Truth(value != 0),
        Sort::Integer => Term::Integer(value),
        Sort::Enumeration(names) => Term::Literal(
            names.clone(),
            value.clamp(0, names.len() as i64 - 1) as usize,
        ),
    })
}

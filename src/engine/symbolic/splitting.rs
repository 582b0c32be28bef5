//! The set of a condition over wide ranges, found by halving them.
//!
//! Take `x * y < 100`, with both from 0 to 60,000. It has billions of pairs of cases. But with x from
//! 200 to 300 and y from 1 up, the bounds of the product already show that the condition is false.
//! So the range of the top variable is halved until the bounds decide, or until the variable no
//! longer matters, and then the next variable's is. In `x * y % 7 == 1` bounds decide nothing, but
//! only the remainders of x and y matter. There the first seven values are looked at, and the
//! result is repeated.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::diagram::{Branch, Diagrams};
use super::encoding::Encoding;
use super::ids::{EMPTY, Level, Set};
use crate::base::budget::{Limited, Stop};
use crate::base::sorting;
use crate::model::{Bounds, Formula, Integer, Node, Operator, Var};

/// The number of terms whose bounds can be computed in the time of one step of an operation on
/// diagrams.
pub(super) const TERMS_PER_STEP: usize = 16;

/// The number of terms whose bounds can be computed in the time that it takes to store a node.
const TERMS_PER_NODE: usize = 32;

/// The modulus of a term whose whole value matters.
const EXACT: u32 = 0;

/// A part of the condition. Its operands are earlier terms, given by their places.
enum Term {
    /// A constant or an input, whose bounds are set from outside.
    Given,
    Not(usize),
    All(Vec<usize>),
    Any(Vec<usize>),
    Binary(Operator, usize, usize),
    If(usize, usize, usize),
}

/// Why splitting ended without a set.
enum Unfinished {
    OutOfEffort,
    Stopped(Stop),
}

impl From<Stop> for Unfinished {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

/// The value of a variable, now or after the step.
#[derive(Clone, Copy)]
struct Input {
    level: Level,
    term: usize,
    lowest: i64,
    size: u32,
    /// The term that this input must equal, if the input is the target of an update.
    source: Option<usize>,
}

#[derive(Default)]
pub(super) struct Splitter {
    /// The parts of the condition, operands first. The last one is the whole condition.
    terms: Vec<Term>,
    /// For each term, its bounds while the inputs are within theirs.
    bounds: Vec<Bounds>,
    /// For each term, whether its value can still change the outcome.
    matters: Vec<bool>,
    /// For each term, a modulus such that only the term's remainder matters, or `EXACT`.
    moduli: Vec<u32>,
    inputs: Vec<Input>,
    by_identity: FxHashMap<usize, usize>,
    by_level: FxHashMap<Level, usize>,
    /// The work that may still be done, counted in terms and branches.
    effort_left: usize,
}

impl Splitter {
    /// Returns the states in which the condition holds. With an `update`, it returns the steps from
    /// there in which the variable takes the formula's value. Returns `None` if that needs more
    /// than `effort`.
    pub fn solve(
        encoding: &mut Encoding,
        condition: &Formula,
        update: Option<(&Var, &Formula)>,
        effort: usize,
    ) -> Limited<Option<Set>> {
        let mut splitter = Self {
            effort_left: effort,
            ..Self::default()
        };
        let mut parts = vec![splitter.term(condition, encoding)];
        if let Some((variable, value)) = update {
            let source = splitter.term(value, encoding);
            let level = encoding.level(variable).map(Level::after_step);
            let target = splitter.input(variable, level, Some(source));
            parts.push(splitter.push(Term::Binary(Operator::Equal, target, source)));
        }
        splitter.push(Term::All(parts));
        sorting::by_key(&mut splitter.inputs, |input| input.level);
        splitter.find_moduli();
        match splitter.whole_set(&mut encoding.diagrams) {
            Ok(set) => Ok(Some(set)),
            Err(Unfinished::OutOfEffort) => Ok(None),
            Err(Unfinished::Stopped(stop)) => Err(stop),
        }
    }

    fn whole_set(&mut self, diagrams: &mut Diagrams) -> Result<Set, Unfinished> {
        if let Some(holds) = self.evaluate(diagrams)? {
            return Ok(Set::full_if(holds));
        }
        self.find_what_matters();
        self.node_from(0, diagrams)
    }

    fn push(&mut self, term: Term) -> usize {
        self.terms.push(term);
        self.bounds.push(Bounds::new(0, 0));
        self.terms.len() - 1
    }

    fn given(&mut self, bounds: Bounds) -> usize {
        let term = self.push(Term::Given);
        self.bounds[term] = bounds;
        term
    }

    fn input(&mut self, variable: &Var, level: Option<Level>, source: Option<usize>) -> usize {
        if let Some(&known) = level.and_then(|level| self.by_level.get(&level)) {
            return known;
        }
        let (lowest, size) = (variable.domain.lowest(), variable.domain.size() as u32);
        let term = self.given(Bounds::new(lowest, variable.domain.highest()));
        if let Some(level) = level {
            self.by_level.insert(level, term);
            self.inputs.push(Input {
                level,
                term,
                lowest,
                size,
                source,
            });
        }
        term
    }

    fn term(&mut self, formula: &Formula, encoding: &Encoding) -> usize {
        if let Some(&known) = self.by_identity.get(&formula.identity()) {
            return known;
        }
        let parts = formula.parts().into_iter();
        let operands: Vec<usize> = parts.map(|part| self.term(part, encoding)).collect();
        let term = match formula.node() {
            Node::Boolean(_) | Node::Integer(_) | Node::Symbol(..) => {
                let value = formula.exact_constant().expect("these are the constants");
                self.given(Bounds::exactly(value))
            }
            Node::Read(variable) => self.input(variable, encoding.level(variable), None),
            Node::At(location, state) => {
                let location = self.input(location, encoding.level(location), None);
                let state = self.given(Bounds::exactly(i64::from(*state).into()));
                self.push(Term::Binary(Operator::Equal, location, state))
            }
            Node::Not(_) => self.push(Term::Not(operands[0])),
            Node::All(_) => self.push(Term::All(operands)),
            Node::Any(_) => self.push(Term::Any(operands)),
            Node::Binary(operator, ..) => {
                self.push(Term::Binary(*operator, operands[0], operands[1]))
            }
            Node::If(..) => self.push(Term::If(operands[0], operands[1], operands[2])),
        };
        self.by_identity.insert(formula.identity(), term);
        term
    }

    /// Finds for each term the modulus up to which its value matters. The remainder of a sum, a
    /// difference or a product depends only on those of its operands.
    fn find_moduli(&mut self) {
        let mut moduli = vec![1; self.terms.len()];
        for (place, term) in self.terms.iter().enumerate().rev() {
            let own = moduli[place];
            let mut need = |operand: usize, modulus| {
                moduli[operand] = common_multiple(moduli[operand], modulus);
            };
            match *term {
                Term::Given => {}
                Term::Not(inner) => need(inner, EXACT),
                Term::All(ref parts) | Term::Any(ref parts) => {
                    for &part in parts {
                        need(part, EXACT);
                    }
                }
                Term::Binary(operator, left, right) => {
                    let bounds = &self.bounds[right];
                    let constant = (bounds.low.small())
                        .filter(|_| matches!(self.terms[right], Term::Given) && bounds.is_exact());
                    let divisor = constant.and_then(|it| u32::try_from(it).ok());
                    let divisor = divisor.unwrap_or(EXACT);
                    let (of_left, of_right) = match operator {
                        Operator::Add | Operator::Subtract | Operator::Multiply => (own, own),
                        Operator::Remainder => (divisor, EXACT),
                        Operator::Divide => (own.checked_mul(divisor).unwrap_or(EXACT), EXACT),
                        _ => (EXACT, EXACT),
                    };
                    need(left, of_left);
                    need(right, of_right);
                }
                Term::If(condition, then, otherwise) => {
                    need(condition, EXACT);
                    need(then, own);
                    need(otherwise, own);
                }
            }
        }
        self.moduli = moduli;
    }

    fn spend(&mut self, effort: usize, diagrams: &mut Diagrams) -> Result<(), Unfinished> {
        let before = self.effort_left;
        self.effort_left = before.checked_sub(effort).ok_or(Unfinished::OutOfEffort)?;
        let steps = before / TERMS_PER_STEP - self.effort_left / TERMS_PER_STEP;
        for _ in 0..steps {
            diagrams.step()?;
        }
        Ok(())
    }

    /// Renews the bounds of all terms. Returns the condition's truth, if they decide it.
    fn evaluate(&mut self, diagrams: &mut Diagrams) -> Result<Option<bool>, Unfinished> {
        self.spend(self.terms.len(), diagrams)?;
        for (place, term) in self.terms.iter().enumerate() {
            let bounds = &self.bounds;
            self.bounds[place] = match *term {
                Term::Given => continue,
                Term::Not(inner) => Bounds::of_truth(bounds[inner].truth().map(|it| !it)),
                Term::All(ref parts) => junction(parts, bounds, false),
                Term::Any(ref parts) => junction(parts, bounds, true),
                Term::Binary(operator, left, right) => {
                    bounds[left].apply_closely(operator, &bounds[right])
                }
                Term::If(condition, then, otherwise) => match bounds[condition].truth() {
                    Some(true) => bounds[then].clone(),
                    Some(false) => bounds[otherwise].clone(),
                    None => bounds[then].clone().either(bounds[otherwise].clone()),
                },
            };
        }
        Ok(self.bounds[self.terms.len() - 1].truth())
    }

    /// Marks the terms that can still change the outcome. Narrower inputs give narrower bounds, so
    /// a term that has ceased to matter never does again.
    fn find_what_matters(&mut self) {
        let (matters, bounds) = (&mut self.matters, &self.bounds);
        matters.clear();
        matters.resize(self.terms.len() - 1, false);
        matters.push(true);
        for (place, term) in self.terms.iter().enumerate().rev() {
            if !matters[place] {
                continue;
            }
            let mut mark = |operands: &[usize]| {
                for &operand in operands {
                    matters[operand] = !bounds[operand].is_exact();
                }
            };
            match *term {
                Term::Given => {}
                Term::Not(inner) => mark(&[inner]),
                Term::All(ref parts) | Term::Any(ref parts) => mark(parts),
                Term::Binary(_, left, right) => mark(&[left, right]),
                Term::If(condition, then, otherwise) => match bounds[condition].truth() {
                    Some(true) => mark(&[then]),
                    Some(false) => mark(&[otherwise]),
                    None => mark(&[condition, then, otherwise]),
                },
            }
        }
    }

    /// Builds the condition's set over the inputs from `first` on. The current bounds must leave
    /// the condition undecided.
    fn node_from(&mut self, first: usize, diagrams: &mut Diagrams) -> Result<Set, Unfinished> {
        let index = (first..self.inputs.len())
            .find(|&index| self.matters[self.inputs[index].term])
            .expect("an open condition depends on an input");
        let input = self.inputs[index];
        let period = match self.moduli[input.term] {
            EXACT => input.size,
            modulus => modulus.min(input.size),
        };
        let values = match input.source {
            Some(source) => input.values_within(&self.bounds[source]),
            None => 0..period,
        };
        let nothing_until = |end| Branch { end, child: EMPTY };
        let mut branches = vec![nothing_until(values.start)];
        self.split(index, values, &mut branches, diagrams)?;
        branches.push(nothing_until(period));
        self.bounds[input.term] = input.bounds_of(&(0..input.size));

        let repetitions = (input.size / period) as usize;
        self.spend(TERMS_PER_NODE + branches.len() * repetitions, diagrams)?;
        let repeated = (0..input.size).step_by(period as usize).flat_map(|start| {
            branches.iter().map(move |branch| Branch {
                end: input.size.min(start + branch.end),
                child: branch.child,
            })
        });
        Ok(diagrams.node_of_branches(input.level, repeated))
    }

    /// Adds the branches for these values of an input, counted from its lowest.
    fn split(
        &mut self,
        index: usize,
        values: Range<u32>,
        branches: &mut Vec<Branch>,
        diagrams: &mut Diagrams,
    ) -> Result<(), Unfinished> {
        let input = self.inputs[index];
        self.bounds[input.term] = input.bounds_of(&values);
        let child = match self.evaluate(diagrams)? {
            Some(holds) => Set::full_if(holds),
            None if self.still_matters(index) => {
                let middle = values.start.midpoint(values.end);
                self.split(index, values.start..middle, branches, diagrams)?;
                return self.split(index, middle..values.end, branches, diagrams);
            }
            None => self.node_from(index + 1, diagrams)?,
        };
        let end = values.end;
        match branches.last_mut() {
            Some(last) if last.child == child => last.end = end,
            _ => branches.push(Branch { end, child }),
        }
        Ok(())
    }

    /// Whether the open condition depends on this input. If not, `matters` tells on which it does.
    fn still_matters(&mut self, index: usize) -> bool {
        if index + 1 == self.inputs.len() {
            return true;
        }
        self.find_what_matters();
        self.matters[self.inputs[index].term]
    }
}

impl Input {
    fn bounds_of(&self, values: &Range<u32>) -> Bounds {
        let value = |number: u32| self.lowest + i64::from(number);
        Bounds::new(value(values.start), value(values.end - 1))
    }

    /// Returns the numbers of the input's values that lie within the bounds. There must be at least
    /// one.
    fn values_within(&self, bounds: &Bounds) -> Range<u32> {
        let all = self.bounds_of(&(0..self.size));
        let number = |value: &Integer| {
            let value = value.small().expect("it lies within the variable's range");
            (value - self.lowest) as u32
        };
        number((&bounds.low).max(&all.low))..number((&bounds.high).min(&all.high)) + 1
    }
}

/// Returns the bounds of an `or` if `decisive` is true, and otherwise those of an `and`.
fn junction(parts: &[usize], bounds: &[Bounds], decisive: bool) -> Bounds {
    let mut truth = Some(!decisive);
    for &part in parts {
        match bounds[part].truth() {
            Some(value) if value == decisive => return Bounds::of_truth(Some(decisive)),
            Some(_) => {}
            None => truth = None,
        }
    }
    Bounds::of_truth(truth)
}

fn common_multiple(first: u32, second: u32) -> u32 {
    if first == EXACT || second == EXACT {
        return EXACT;
    }
    let (mut divisor, mut rest) = (first, second);
    while rest > 0 {
        (divisor, rest) = (rest, divisor % rest);
    }
    (first / divisor).checked_mul(second).unwrap_or(EXACT)
}

//! Variables as levels, and formulas as sets.
//!
//! A number is worked out by [cases](super::cases): each value that it can have, with the states in
//! which it has it. For n from 0 to 2, the condition `n + 1 > 2` is the union of the cases that come
//! out true: "n is 2". For the update `n = n + 1`, each case is joined with "n becomes that value",
//! and the case 3 is dropped, since n cannot take it. Where the cases are many,
//! [splitting](super::splitting) the ranges is tried first.

use std::cmp::Ordering::{Equal, Greater, Less};

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::cases::{Cases, NoCases};
use super::diagram::{Branch, Diagrams};
use super::ids::{EMPTY, FULL, Level, Set};
use super::occurring::Occurring;
use super::queries::Forgetting;
use super::splitting::{Splitter, TERMS_PER_STEP};
use crate::base::budget::{Budget, Limited, Stop, WideFormula};
use crate::base::diagnostics::Span;
use crate::base::fallible::{TryArray, TryIterator};
use crate::base::sorting;
use crate::engine::caps;
use crate::model::{Condition, Formula, Node, Operator, Var};

/// The factor by which a round allows more pairs of cases than were found to be needed. It keeps
/// the rounds few.
const GROWTH: usize = 4;

pub struct Encoding {
    pub diagrams: Diagrams,
    pub order: IndexSet<Var, FxBuildHasher>,
    /// The set of each encoded condition, by the formula's identity. The formula is kept so that no
    /// other can take its address.
    conditions: FxHashMap<usize, (Formula, Set)>,
    pub(super) values: FxHashMap<usize, (Formula, Cases)>,
    /// For some wide variables, the only values that they can come to have. Sets and steps need be
    /// right only for those.
    pub(super) occurring: Occurring,
    /// The line whose formulas are being encoded, for an error.
    place: Span,
}

impl Encoding {
    /// Creates an encoding with this variable order. A variable with only one value gets no level.
    pub fn new(order: impl IntoIterator<Item = Var>, budget: &Budget) -> Self {
        let order: IndexSet<Var, FxBuildHasher> = order
            .into_iter()
            .filter(|variable| variable.domain.size() > 1)
            .collect();
        let sizes = order
            .iter()
            .map(|variable| variable.domain.size() as u32)
            .collect();
        Self {
            diagrams: Diagrams::new(sizes, budget),
            order,
            conditions: FxHashMap::default(),
            values: FxHashMap::default(),
            occurring: Occurring::default(),
            place: Span::NONE,
        }
    }

    /// Forgets the sets of all formulas, which are then encoded anew when they are needed.
    pub fn forget_formulas(&mut self) {
        self.conditions.clear();
        self.values.clear();
    }

    pub fn level(&self, variable: &Var) -> Option<Level> {
        self.order.get_index_of(variable).map(Level::of)
    }

    pub fn variable(&self, level: Level) -> &Var {
        &self.order[level.position()]
    }

    /// Returns the variables that `keeps` does not admit, ready to be forgotten.
    pub fn all_but(&self, keeps: &dyn Fn(&Var) -> bool) -> Forgetting {
        Forgetting::new(self.order.iter().map(|variable| !keeps(variable)).collect())
    }

    /// Returns the states that agree with one of the set on the variables that `matters` admits.
    pub fn projected(&mut self, set: Set, matters: &dyn Fn(&Var) -> bool) -> Limited<Set> {
        let mut others = self.all_but(matters);
        self.diagrams.exists(set, &mut others)
    }

    /// Returns the set in which the variable has this value at `level`, which is its level before
    /// or after a step. A variable with only one value has no level.
    fn has_value(&mut self, variable: &Var, value: i64, level: Option<Level>) -> Set {
        match level {
            _ if !variable.domain.contains(value) => EMPTY,
            None => FULL,
            Some(level) => {
                self.diagrams
                    .single(level, (value - variable.domain.lowest()) as u32, FULL)
            }
        }
    }

    pub fn is(&mut self, variable: &Var, value: i64) -> Set {
        self.has_value(variable, value, self.level(variable))
    }

    pub fn becomes(&mut self, variable: &Var, value: i64) -> Set {
        self.has_value(variable, value, self.level(variable).map(Level::after_step))
    }

    /// Returns the states in which the location is one of these.
    pub fn among(&mut self, location: &Var, states: impl IntoIterator<Item = usize>) -> Set {
        let mut children = vec![EMPTY; location.domain.size()];
        for state in states {
            children[state] = FULL;
        }
        self.by_value(location, &children)
    }

    /// Returns the set that is `children[i]` where the variable has its i-th value.
    pub fn by_value(&mut self, variable: &Var, children: &[Set]) -> Set {
        match self.level(variable) {
            Some(level) => self.diagrams.node(level, children),
            None => children.first().copied().unwrap_or(EMPTY),
        }
    }

    pub fn unchanged(&mut self, variable: &Var) -> Set {
        let mut children = vec![EMPTY; variable.domain.size()];
        for value in self.values_of(variable) {
            children[(value - variable.domain.lowest()) as usize] = self.becomes(variable, value);
        }
        self.by_value(variable, &children)
    }

    /// Returns the values that the variable may come to have.
    pub(super) fn values_of(&self, variable: &Var) -> Vec<i64> {
        match self.occurring.get(variable) {
            Some(values) => values.iter().copied().collect(),
            None => variable.domain.values().collect(),
        }
    }

    /// Returns the formula's cases whose value the variable can take.
    fn cases_in_range(
        &mut self,
        variable: &Var,
        formula: &Formula,
        allowed: usize,
    ) -> Result<Vec<(i64, Set)>, NoCases> {
        let cases = self.cases(formula, allowed)?;
        let small = cases
            .iter()
            .filter_map(|(value, states)| Some((value.small()?, *states)));
        Ok(small
            .filter(|&(value, _)| variable.domain.contains(value))
            .collect())
    }

    /// Returns the steps in which the variable takes the formula's value; none where that is out of
    /// range. Steps from states in which `guard` fails may be left out.
    pub fn assignment(
        &mut self,
        variable: &Var,
        formula: &Formula,
        guard: &Formula,
    ) -> Limited<Set> {
        let by_cases = |this: &mut Self, allowed| {
            let mut steps = Vec::new();
            for (value, states) in this.cases_in_range(variable, formula, allowed)? {
                let target = this.becomes(variable, value);
                steps.push(this.diagrams.and(states, target)?);
            }
            Ok(this.diagrams.any(steps)?)
        };
        self.by_either_method(formula, &by_cases, &|this, effort| {
            contexts(guard, formula)
                .try_find_map(|it| Splitter::solve(this, &it, Some((variable, formula)), effort))
        })
    }

    /// Returns the states in which the variable can take the formula's value. Those in which
    /// `guard` fails may be left out.
    pub fn in_range(&mut self, variable: &Var, formula: &Formula, guard: &Formula) -> Limited<Set> {
        let by_cases = |this: &mut Self, allowed| {
            let cases = this.cases_in_range(variable, formula, allowed)?;
            let sets = cases.into_iter().map(|(_, states)| states).collect();
            Ok(this.diagrams.any(sets)?)
        };
        self.by_either_method(formula, &by_cases, &|this, effort| {
            let compared = |operator, end: i64| {
                Formula::binary(operator, formula.clone(), Formula::integer(end))
            };
            contexts(guard, formula).try_find_map(|context| {
                let condition = Formula::all([
                    context,
                    compared(Operator::GreaterOrEqual, variable.domain.lowest()),
                    compared(Operator::LessOrEqual, variable.domain.highest()),
                ]);
                Splitter::solve(this, &condition, None, effort)
            })
        })
    }

    /// Encodes a formula by cases or by splitting. Neither method is always the cheaper, so before
    /// many pairs of cases are formed, splitting gets the time that they would take.
    fn by_either_method(
        &mut self,
        formula: &Formula,
        by_cases: &dyn Fn(&mut Self, usize) -> Result<Set, NoCases>,
        by_splitting: &dyn Fn(&mut Self, usize) -> Limited<Option<Set>>,
    ) -> Limited<Set> {
        let mut allowed = caps::FEW_PAIRS.get();
        loop {
            let pairs = match by_cases(self, allowed) {
                Ok(set) => return Ok(set),
                Err(NoCases::NeedsPairs(pairs)) => pairs,
                Err(NoCases::Stopped(stop)) => return Err(stop),
            };
            let effort = pairs
                .saturating_mul(TERMS_PER_STEP)
                .min(caps::SPLITTING_WORK.get());
            if let Some(set) = by_splitting(self, effort)? {
                return Ok(set);
            }
            if pairs > caps::MOST_PAIRS.get() {
                return Err(self.give_up_at(self.place, Formula::variables_of([formula])));
            }
            self.diagrams.check_limits()?;
            allowed = pairs.saturating_mul(GROWTH).min(caps::MOST_PAIRS.get());
        }
    }

    /// Stops the diagrams because this line combines too many values of these variables, and returns
    /// the error to pass on.
    #[must_use]
    pub(super) fn give_up_at(&mut self, line: Span, mut variables: Vec<Var>) -> Stop {
        sorting::by_key(&mut variables, |it| std::cmp::Reverse(it.domain.size()));
        let described = variables.iter().map(|it| {
            let name = match &it.name {
                Some(name) => format!("{}.{name}", it.owner),
                None => it.owner.clone(),
            };
            (name, it.domain.size())
        });
        self.diagrams.give_up_at(WideFormula {
            place: line.range(),
            variables: described.collect(),
        })
    }

    /// Runs `work`, and blames this source line if its arithmetic is too large.
    pub fn in_line(
        &mut self,
        line: Span,
        work: impl FnOnce(&mut Self) -> Limited<Set>,
    ) -> Limited<Set> {
        let outer = std::mem::replace(&mut self.place, line);
        let set = work(self);
        self.place = outer;
        set
    }

    pub fn written_condition(&mut self, condition: &Condition) -> Limited<Set> {
        self.in_line(condition.span, |this| this.condition(&condition.formula))
    }

    pub fn condition(&mut self, formula: &Formula) -> Limited<Set> {
        if let Some(&(_, set)) = self.conditions.get(&formula.identity()) {
            return Ok(set);
        }
        let set = match formula.node() {
            Node::At(location, state) => self.is(location, i64::from(*state)),
            Node::Not(inner) => {
                let inner = self.condition(inner)?;
                self.diagrams.not(inner)?
            }
            Node::All(parts) | Node::Any(parts) => {
                let sets = parts
                    .iter()
                    .map(|part| self.condition(part))
                    .collect::<Limited<_>>()?;
                if matches!(formula.node(), Node::All(_)) {
                    self.diagrams.all(sets)?
                } else {
                    self.diagrams.any(sets)?
                }
            }
            Node::If(condition, then, otherwise) => {
                let [condition, then, otherwise] =
                    [condition, then, otherwise].try_each(|part| self.condition(part))?;
                let branches = vec![
                    self.diagrams.and(then, condition)?,
                    self.diagrams.minus(otherwise, condition)?,
                ];
                self.diagrams.any(branches)?
            }
            Node::Binary(operator, left, right)
                if let (Node::Read(variable), Some(bound)) = (left.node(), right.constant())
                    && operator.is_comparison()
                    && variable.domain.contains(bound)
                    && let Some(level) = self.level(variable) =>
            {
                // A component may have thousands of these, so they must not cost a look at each
                // value.
                let number = (bound - variable.domain.lowest()) as u32;
                let ends = [number, number + 1, self.diagrams.size(level)];
                let branch = |(end, order)| Branch {
                    end,
                    child: Set::full_if(operator.holds_for(order)),
                };
                let branches = ends.into_iter().zip([Less, Equal, Greater]).map(branch);
                self.diagrams.node_of_branches(level, branches)
            }
            _ if formula.compares_a_sum()
                && let Some(set) = self.threshold(formula)? =>
            {
                set
            }
            _ => {
                let by_cases = |this: &mut Self, allowed| {
                    let cases = this.cases(formula, allowed)?;
                    let holding = cases.iter().filter(|(value, _)| !value.is_zero());
                    Ok(this.diagrams.any(holding.map(|&(_, set)| set).collect())?)
                };
                self.by_either_method(formula, &by_cases, &|this, effort| {
                    Splitter::solve(this, formula, None, effort)
                })?
            }
        };
        self.conditions
            .insert(formula.identity(), (formula.clone(), set));
        Ok(set)
    }

    /// Returns the values of the ordered variables in the set's first element.
    pub fn pick(&self, mut set: Set) -> Option<Vec<i64>> {
        if set == EMPTY {
            return None;
        }
        let mut values: Vec<i64> = self
            .order
            .iter()
            .map(|variable| variable.domain.lowest())
            .collect();
        while set != FULL {
            let branches = self.diagrams.branches(set);
            let (skipped, branch) = if branches[0].child == EMPTY {
                (branches[0].end, branches[1])
            } else {
                (0, branches[0])
            };
            values[self.diagrams.level(set).position()] += i64::from(skipped);
            set = branch.child;
        }
        Some(values)
    }

    /// Returns the set whose only element gives the ordered variables these values.
    pub fn singleton(&mut self, values: &[i64]) -> Set {
        values
            .iter()
            .enumerate()
            .rfold(FULL, |below, (position, value)| {
                self.diagrams.single(
                    Level::of(position),
                    (value - self.order[position].domain.lowest()) as u32,
                    below,
                )
            })
    }
}

/// Returns what splitting may assume about the variables of an update's value: first nothing, and
/// then what the guard says of them alone. The guard narrows their ranges, but it can hide that
/// only their remainders matter.
fn contexts(guard: &Formula, value: &Formula) -> impl Iterator<Item = Formula> {
    let read = Formula::variables_of([value]);
    let mut terms = guard.conjuncts();
    terms.retain(|term| (Formula::variables_of([term]).iter()).all(|it| read.contains(it)));
    let assumed = Some(Formula::all(terms)).filter(|it| !it.is_true());
    std::iter::once(Formula::boolean(true)).chain(assumed)
}

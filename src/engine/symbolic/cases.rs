//! The values of a formula, each with the states in which the formula has it.
//!
//! For n from 0 to 2, `n + 1` has the cases 1, 2 and 3, where n is 0, 1 and 2. An operator pairs the
//! cases of its two sides. That suits many small variables, but the pairs of wide ones are too
//! many, so each function here is told how many it may form in one place.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::encoding::Encoding;
use super::ids::{EMPTY, FULL, Level, Set};
use crate::base::budget::{Limited, Stop};
use crate::engine::caps;
use crate::model::{Formula, Integer, Node, Operator};

/// The number of branches that count as one pair of cases. A pair costs about a node, and this many
/// branches take the memory of one.
const BRANCHES_PER_PAIR: usize = 8;

pub(super) type Cases = Arc<Vec<(Integer, Set)>>;

/// Why the cases of a formula were not found.
pub(super) enum NoCases {
    /// Some part of the formula needs this many pairs, which is more than was allowed.
    NeedsPairs(usize),
    Stopped(Stop),
}

impl From<Stop> for NoCases {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

type Found = BTreeMap<Integer, Vec<Set>>;

fn add(found: &mut Found, value: Integer, states: Set) {
    if states != EMPTY {
        found.entry(value).or_default().push(states);
    }
}

fn afford(pairs: usize, allowed: usize) -> Result<(), NoCases> {
    if pairs > allowed {
        return Err(NoCases::NeedsPairs(pairs));
    }
    Ok(())
}

impl Encoding {
    /// Returns each value of a term of a [threshold](Formula::as_threshold), from the least up,
    /// with the states in which the term has it. Returns `None` if they are too many.
    pub fn term_cases(&mut self, term: &Formula) -> Limited<Option<Vec<(i64, Set)>>> {
        let cases = match self.cases(term, caps::MOST_PAIRS.get()) {
            Ok(cases) => cases,
            Err(NoCases::Stopped(stop)) => return Err(stop),
            Err(NoCases::NeedsPairs(_)) => return Ok(None),
        };
        let small = |value: &Integer| value.small().expect("the terms of a threshold are small");
        let cases = cases.iter().map(|(value, set)| (small(value), *set));
        Ok(Some(cases.collect()))
    }

    pub(super) fn cases(&mut self, formula: &Formula, allowed: usize) -> Result<Cases, NoCases> {
        if let Some((_, cases)) = self.values.get(&formula.identity()) {
            return Ok(cases.clone());
        }
        let mut found = Found::new();
        match formula.node() {
            Node::Boolean(value) => add(&mut found, (*value).into(), FULL),
            Node::Integer(value) => add(&mut found, value.clone(), FULL),
            Node::Symbol(value, _) => add(&mut found, (*value).into(), FULL),
            Node::Read(variable) => {
                let occurring = self.occurring.get(variable);
                afford(
                    occurring.map_or(variable.domain.size(), |it| it.len()),
                    allowed,
                )?;
                for value in self.values_of(variable) {
                    add(&mut found, value.into(), self.is(variable, value));
                }
            }
            Node::Binary(..) if let Some(conditions) = formula.counted() => {
                for (value, states) in self.count_cases(&conditions, 0, i64::MAX)? {
                    add(&mut found, value, states);
                }
            }
            Node::Binary(operator, left, right) => {
                let (lefts, rights) = if operator.is_comparison() {
                    (
                        self.compared_cases(left, right, allowed)?,
                        self.compared_cases(right, left, allowed)?,
                    )
                } else {
                    (self.cases(left, allowed)?, self.cases(right, allowed)?)
                };
                found = self.combined(*operator, &lefts, &rights, allowed)?;
            }
            Node::If(condition, then, otherwise) => {
                let condition = self.condition(condition)?;
                for (value, states) in self.cases(then, allowed)?.iter() {
                    let states = self.diagrams.and(*states, condition)?;
                    add(&mut found, value.clone(), states);
                }
                for (value, states) in self.cases(otherwise, allowed)?.iter() {
                    let states = self.diagrams.minus(*states, condition)?;
                    add(&mut found, value.clone(), states);
                }
            }
            Node::At(..) | Node::Not(_) | Node::All(_) | Node::Any(_) => {
                let holds = self.condition(formula)?;
                add(&mut found, true.into(), holds);
                add(&mut found, false.into(), self.diagrams.not(holds)?);
            }
        }
        let cases: Cases = Arc::new(
            found
                .into_iter()
                .map(|(value, parts)| Ok((value, self.diagrams.any(parts)?)))
                .collect::<Limited<_>>()?,
        );
        self.values
            .insert(formula.identity(), (formula.clone(), cases.clone()));
        Ok(cases)
    }

    /// Returns the cases of one side of a comparison. If that side is a `count`, they are exact
    /// only within the range of the `other` side.
    fn compared_cases(
        &mut self,
        formula: &Formula,
        other: &Formula,
        allowed: usize,
    ) -> Result<Cases, NoCases> {
        let Some(conditions) = formula.counted().filter(|_| other.counted().is_none()) else {
            return self.cases(formula, allowed);
        };
        let others = self.cases(other, allowed)?;
        let low = others.first().and_then(|it| it.0.small()).unwrap_or(0);
        let high = others
            .last()
            .and_then(|it| it.0.small())
            .unwrap_or(i64::MAX);
        Ok(Arc::new(self.count_cases(&conditions, low, high)?))
    }

    fn combined(
        &mut self,
        operator: Operator,
        lefts: &Cases,
        rights: &Cases,
        allowed: usize,
    ) -> Result<Found, NoCases> {
        self.diagrams.check_limits()?;
        if let Some(level) = self.only_level(lefts)
            && self.only_level(rights) == Some(level)
            && !self.occurring.contains_key(self.variable(level))
        {
            return Ok(self.value_by_value(operator, lefts, rights, level));
        }
        afford(self.cost_in_pairs(lefts, rights), allowed)?;
        let mut found = Found::new();
        for (left, states) in lefts.iter() {
            // Grouping first keeps a comparison of two ranges from making a node for each pair.
            let mut by_result = Found::new();
            for (right, others) in rights.iter() {
                add(&mut by_result, operator.apply(left, right), *others);
            }
            for (value, others) in by_result {
                let others = self.diagrams.any(others)?;
                add(&mut found, value, self.diagrams.and(*states, others)?);
            }
            self.diagrams.check_limits()?;
        }
        Ok(found)
    }

    /// Estimates the cost of combining two lists of cases. The sets of the side that lies higher in
    /// the order are copied for each case of the other.
    fn cost_in_pairs(&self, lefts: &Cases, rights: &Cases) -> usize {
        let top = |cases: &Cases| cases.iter().map(|&(_, it)| self.diagrams.level(it)).min();
        let (upper, lower) = if top(lefts) <= top(rights) {
            (lefts, rights)
        } else {
            (rights, lefts)
        };
        let branches = upper
            .iter()
            .map(|&(_, it)| self.diagrams.branches(it).len());
        let weight = upper.len().max(branches.sum::<usize>() / BRANCHES_PER_PAIR);
        weight.saturating_mul(lower.len())
    }

    /// Returns the level of the one variable that decides among the cases, if there is just one.
    fn only_level(&self, cases: &Cases) -> Option<Level> {
        let level = self.diagrams.level(cases.first()?.1);
        let is_decided_there = |&(_, set): &(Integer, Set)| {
            self.diagrams.level(set) == level
                && (self.diagrams.branches(set).iter()).all(|it| it.child.is_terminal())
        };
        (level != Level::BOTTOM && cases.iter().all(is_decided_there)).then_some(level)
    }

    /// Applies the operator where one variable decides both sides, as in `x * x`. Each value of
    /// that variable then gives just one pair of cases.
    fn value_by_value(
        &mut self,
        operator: Operator,
        lefts: &Cases,
        rights: &Cases,
        level: Level,
    ) -> Found {
        let [left_cases, right_cases] = [lefts, rights].map(|cases| {
            let mut by_value = vec![0; self.diagrams.size(level) as usize];
            for (case, &(_, set)) in cases.iter().enumerate() {
                let mut start = 0;
                for branch in self.diagrams.branches(set) {
                    if branch.child == FULL {
                        by_value[start..branch.end as usize].fill(case);
                    }
                    start = branch.end as usize;
                }
            }
            by_value
        });
        let mut found = Found::new();
        for (value, (left, right)) in (0..).zip(left_cases.into_iter().zip(right_cases)) {
            let result = operator.apply(&lefts[left].0, &rights[right].0);
            add(&mut found, result, self.diagrams.single(level, value, FULL));
        }
        found
    }
}

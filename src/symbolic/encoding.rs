//! Variables as levels, and formulas as sets.
//!
//! A number is worked out by cases: each value that it can have, with the states in which it has
//! it. For n from 0 to 2, `n + 1` has the cases 1, 2 and 3, where n is 0, 1 and 2. A comparison
//! pairs the cases of its two sides, and the condition `n + 1 > 2` is the union of the pairs that
//! come out true: "n is 2". For the update `n = n + 1`, each case is joined with "n becomes that
//! value", and the case 3 is dropped, since n cannot take it.

use std::collections::BTreeMap;
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::diagram::Diagrams;
use super::ids::{EMPTY, FULL, Level, Set};
use super::queries::Forgetting;
use crate::budget::Budget;
use crate::model::{Formula, Integer, Node, Var};

/// Each value that a formula can have, with the states in which it has it.
type Cases = Arc<Vec<(Integer, Set)>>;

pub struct Encoding {
    pub diagrams: Diagrams,
    pub order: IndexSet<Var, FxBuildHasher>,
    /// By the formula's identity. The formula is kept so that no other can take its address.
    conditions: FxHashMap<usize, (Formula, Set)>,
    values: FxHashMap<usize, (Formula, Cases)>,
}

impl Encoding {
    /// Variables with one value get no level.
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
        }
    }

    pub fn level(&self, variable: &Var) -> Option<Level> {
        self.order.get_index_of(variable).map(Level::of)
    }

    pub fn variable(&self, level: Level) -> &Var {
        &self.order[level.position()]
    }

    /// The variables that `keeps` does not admit, ready to be forgotten.
    pub fn all_but(&self, keeps: &dyn Fn(&Var) -> bool) -> Forgetting {
        Forgetting::new(self.order.iter().map(|variable| !keeps(variable)).collect())
    }

    /// The states that agree with one of the set on the variables that `matters` admits.
    pub fn projected(&mut self, set: Set, matters: &dyn Fn(&Var) -> bool) -> Set {
        let mut others = self.all_but(matters);
        self.diagrams.exists(set, &mut others)
    }

    /// `level` is one of the variable's two, if it has any.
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

    /// The states in which the location is one of these.
    pub fn among(&mut self, location: &Var, states: impl IntoIterator<Item = usize>) -> Set {
        let mut children = vec![EMPTY; location.domain.size()];
        for state in states {
            children[state] = FULL;
        }
        self.by_value(location, &children)
    }

    /// The set that is `children[i]` where the variable has its i-th value.
    pub fn by_value(&mut self, variable: &Var, children: &[Set]) -> Set {
        match self.level(variable) {
            Some(level) => self.diagrams.node(level, children),
            None => children.first().copied().unwrap_or(EMPTY),
        }
    }

    pub fn unchanged(&mut self, variable: &Var) -> Set {
        let values = variable.domain.values();
        let children: Vec<Set> = values.map(|value| self.becomes(variable, value)).collect();
        self.by_value(variable, &children)
    }

    /// The formula's cases whose value the variable can take.
    fn cases_in_range(&mut self, variable: &Var, formula: &Formula) -> Vec<(i64, Set)> {
        let cases = self.cases(formula);
        let small = cases
            .iter()
            .filter_map(|(value, states)| Some((value.small()?, *states)));
        small
            .filter(|&(value, _)| variable.domain.contains(value))
            .collect()
    }

    /// The steps in which the variable takes the formula's value; none where that is out of range.
    pub fn assignment(&mut self, variable: &Var, formula: &Formula) -> Set {
        let mut steps = Vec::new();
        for (value, states) in self.cases_in_range(variable, formula) {
            let target = self.becomes(variable, value);
            steps.push(self.diagrams.and(states, target));
        }
        self.diagrams.any(steps)
    }

    pub fn in_range(&mut self, variable: &Var, formula: &Formula) -> Set {
        let cases = self.cases_in_range(variable, formula);
        self.diagrams
            .any(cases.into_iter().map(|(_, states)| states).collect())
    }

    pub fn condition(&mut self, formula: &Formula) -> Set {
        if let Some(&(_, set)) = self.conditions.get(&formula.identity()) {
            return set;
        }
        let set = match formula.node() {
            Node::At(location, state) => self.is(location, i64::from(*state)),
            Node::Not(inner) => {
                let inner = self.condition(inner);
                self.diagrams.not(inner)
            }
            Node::All(parts) | Node::Any(parts) => {
                let sets = parts.iter().map(|part| self.condition(part)).collect();
                if matches!(formula.node(), Node::All(_)) {
                    self.diagrams.all(sets)
                } else {
                    self.diagrams.any(sets)
                }
            }
            Node::If(condition, then, otherwise) => {
                let [condition, then, otherwise] =
                    [condition, then, otherwise].map(|part| self.condition(part));
                let branches = vec![
                    self.diagrams.and(then, condition),
                    self.diagrams.minus(otherwise, condition),
                ];
                self.diagrams.any(branches)
            }
            _ => {
                let cases = self.cases(formula);
                self.diagrams.any(
                    cases
                        .iter()
                        .filter(|(value, _)| !value.is_zero())
                        .map(|&(_, states)| states)
                        .collect(),
                )
            }
        };
        self.conditions
            .insert(formula.identity(), (formula.clone(), set));
        set
    }

    /// A count need be exact only within the values that it is compared with.
    fn compared_cases(&mut self, formula: &Formula, other: &Formula) -> Cases {
        let Some(conditions) = formula.counted().filter(|_| other.counted().is_none()) else {
            return self.cases(formula);
        };
        let others = self.cases(other);
        let low = others.first().and_then(|it| it.0.small()).unwrap_or(0);
        let high = others
            .last()
            .and_then(|it| it.0.small())
            .unwrap_or(i64::MAX);
        Arc::new(self.count_cases(&conditions, low, high))
    }

    fn cases(&mut self, formula: &Formula) -> Cases {
        if let Some((_, cases)) = self.values.get(&formula.identity()) {
            return cases.clone();
        }
        let mut found: BTreeMap<Integer, Vec<Set>> = BTreeMap::new();
        let mut add = |value: Integer, states: Set| {
            if states != EMPTY {
                found.entry(value).or_default().push(states);
            }
        };
        match formula.node() {
            Node::Boolean(value) => add((*value).into(), FULL),
            Node::Integer(value) => add(value.clone(), FULL),
            Node::Symbol(value, _) => add((*value).into(), FULL),
            Node::Read(variable) => {
                for value in variable.domain.values() {
                    add(value.into(), self.is(variable, value));
                }
            }
            Node::Binary(..) if let Some(conditions) = formula.counted() => {
                for (value, states) in self.count_cases(&conditions, 0, i64::MAX) {
                    add(value, states);
                }
            }
            Node::Binary(operator, left, right) => {
                let (lefts, rights) = if operator.is_comparison() {
                    (
                        self.compared_cases(left, right),
                        self.compared_cases(right, left),
                    )
                } else {
                    (self.cases(left), self.cases(right))
                };
                for (left, states) in lefts.iter() {
                    // Grouping first keeps a comparison of two ranges from making a node for each
                    // pair.
                    let mut by_result: BTreeMap<Integer, Vec<Set>> = BTreeMap::new();
                    for (right, others) in rights.iter() {
                        by_result
                            .entry(operator.apply(left, right))
                            .or_default()
                            .push(*others);
                    }
                    for (value, others) in by_result {
                        let others = self.diagrams.any(others);
                        add(value, self.diagrams.and(*states, others));
                    }
                    if self.diagrams.status().is_err() {
                        break;
                    }
                }
            }
            Node::If(condition, then, otherwise) => {
                let condition = self.condition(condition);
                for (value, states) in self.cases(then).iter() {
                    add(value.clone(), self.diagrams.and(*states, condition));
                }
                for (value, states) in self.cases(otherwise).iter() {
                    add(value.clone(), self.diagrams.minus(*states, condition));
                }
            }
            Node::At(..) | Node::Not(_) | Node::All(_) | Node::Any(_) => {
                let holds = self.condition(formula);
                add(true.into(), holds);
                add(false.into(), self.diagrams.not(holds));
            }
        }
        let cases: Cases = Arc::new(
            found
                .into_iter()
                .map(|(value, parts)| (value, self.diagrams.any(parts)))
                .collect(),
        );
        self.values
            .insert(formula.identity(), (formula.clone(), cases.clone()));
        cases
    }

    /// The values of the ordered variables in the set's first element.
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

    /// The set whose only element gives the ordered variables these values.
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

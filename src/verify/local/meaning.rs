//! What formulas and edges mean, as binary diagrams. It is written from `model/extended.rs` alone.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::bdd::{Bdd, Bits, FALSE, Store, TRUE, When};
use crate::budget::Budget;
use crate::model::{Formula, Integer, Node, Transition, Var};

/// Little that is computed for one component serves another.
const REMEMBERED_RESULTS: usize = 1 << 12;

/// Each value that a formula can have, with the states in which it has it.
type Cases = BTreeMap<Integer, Bdd>;

/// One component's edges on one event.
#[derive(Clone, Copy)]
pub struct Edges<'a> {
    pub location: &'a Var,
    pub list: &'a [Transition],
}

pub struct Steps {
    pub set: Bdd,
    /// Sorted places.
    pub written: Vec<usize>,
}

pub struct Meaning {
    pub store: Store,
    /// By place, the number of values.
    pub sizes: Vec<usize>,
    places: FxHashMap<Var, usize>,
    /// For a variable that shares another's place, which of that one's values each of its own is.
    renumberings: FxHashMap<Var, Vec<usize>>,
    /// By identity. The formula is kept so that no other can take its address.
    conditions: FxHashMap<usize, (Formula, Bdd)>,
    cases: FxHashMap<usize, (Formula, Cases)>,
}

impl Meaning {
    pub fn new(budget: &Budget) -> Self {
        Self {
            store: Store::new(REMEMBERED_RESULTS, budget),
            sizes: Vec::new(),
            places: FxHashMap::default(),
            renumberings: FxHashMap::default(),
            conditions: FxHashMap::default(),
            cases: FxHashMap::default(),
        }
    }

    /// Gives it the next place, unless it has one or has only one value.
    pub fn add(&mut self, variable: &Var) {
        if variable.domain.size() > 1 && !self.places.contains_key(variable) {
            self.places.insert(variable.clone(), self.sizes.len());
            self.sizes.push(variable.domain.size());
        }
    }

    /// From now on the twin stands for the variable.
    pub fn add_twin(&mut self, twin: &Var, variable: &Var, renumbering: Vec<usize>) {
        if let Some(place) = self.place(variable) {
            self.places.insert(twin.clone(), place);
            self.renumberings.insert(twin.clone(), renumbering);
        }
    }

    pub fn place(&self, variable: &Var) -> Option<usize> {
        let place = self.places.get(variable).copied();
        assert!(
            place.is_some() || variable.domain.size() < 2,
            "every variable was added"
        );
        place
    }

    pub fn bits(&self, place: usize) -> Bits {
        Bits {
            place,
            size: self.sizes[place],
        }
    }

    fn has(&mut self, variable: &Var, when: When, value: i64) -> Bdd {
        if !variable.domain.contains(value) {
            return FALSE;
        }
        let Some(place) = self.place(variable) else {
            return TRUE;
        };
        let number = (value - variable.domain.lowest()) as usize;
        let number = self
            .renumberings
            .get(variable)
            .map_or(number, |numbers| numbers[number]);
        self.store.value(self.bits(place), when, number)
    }

    pub fn holds(&mut self, formula: &Formula) -> Bdd {
        if let Some(&(_, set)) = self.conditions.get(&formula.identity()) {
            return set;
        }
        let mut each =
            |parts: &[Formula]| parts.iter().map(|it| self.holds(it)).collect::<Vec<_>>();
        let set = match formula.node() {
            Node::All(parts) => {
                let parts = each(parts);
                self.store.all(&parts)
            }
            Node::Any(parts) => {
                let parts = each(parts);
                self.store.any(&parts)
            }
            Node::Not(inner) => {
                let inner = self.holds(inner);
                self.store.minus(TRUE, inner)
            }
            Node::At(location, state) => self.has(location, When::Now, i64::from(*state)),
            _ => {
                let fails = self.cases(formula).remove(&false.into()).unwrap_or(FALSE);
                self.store.minus(TRUE, fails)
            }
        };
        self.conditions
            .insert(formula.identity(), (formula.clone(), set));
        set
    }

    /// By number, where so many of the conditions hold. The last is for `cap` or more.
    fn counts(&mut self, conditions: &[&Formula], cap: usize) -> Vec<Bdd> {
        if let [only] = conditions {
            let holds = self.holds(only);
            return vec![self.store.minus(TRUE, holds), holds];
        }
        let (left, right) = conditions.split_at(conditions.len() / 2);
        let (left, right) = (self.counts(left, cap), self.counts(right, cap));
        let mut sums = vec![FALSE; conditions.len().min(cap) + 1];
        for (first, &here) in left.iter().enumerate() {
            for (second, &there) in right.iter().enumerate() {
                let (both, sum) = (self.store.and(here, there), cap.min(first + second));
                sums[sum] = self.store.any(&[sums[sum], both]);
            }
        }
        sums
    }

    fn cases(&mut self, formula: &Formula) -> Cases {
        if let Some((_, cases)) = self.cases.get(&formula.identity()) {
            return cases.clone();
        }
        let mut found: Vec<(Integer, Bdd)> = Vec::new();
        match formula.node() {
            Node::Boolean(_) | Node::Integer(_) | Node::Symbol(..) => {
                found.extend(formula.exact_constant().map(|value| (value, TRUE)));
            }
            Node::Read(variable) => {
                for value in variable.domain.values() {
                    found.push((value.into(), self.has(variable, When::Now, value)));
                }
            }
            Node::Binary(operator, left, right)
                if operator.is_comparison()
                    && let Some((conditions, bound)) = left.counted().zip(right.constant()) =>
            {
                // Every count above the bound compares alike.
                let cap = bound.clamp(0, conditions.len() as i64) as usize + 1;
                for (count, states) in (0i64..).zip(self.counts(&conditions, cap)) {
                    found.push((operator.apply(&count.into(), &bound.into()), states));
                }
            }
            Node::Binary(operator, left, right) => {
                let rights = self.cases(right);
                for (left, here) in self.cases(left) {
                    for (right, &there) in &rights {
                        found.push((operator.apply(&left, right), self.store.and(here, there)));
                    }
                    found = self.united(found).into_iter().collect();
                    if self.store.status().is_err() {
                        break;
                    }
                }
            }
            Node::If(condition, then, otherwise) => {
                for (condition, branch) in
                    [(condition.clone(), then), (condition.negated(), otherwise)]
                {
                    let taken = self.holds(&condition);
                    for (value, states) in self.cases(branch) {
                        found.push((value, self.store.and(states, taken)));
                    }
                }
            }
            Node::At(..) | Node::Not(_) | Node::All(_) | Node::Any(_) => {
                let holds = self.holds(formula);
                found = vec![
                    (true.into(), holds),
                    (false.into(), self.store.minus(TRUE, holds)),
                ];
            }
        }
        let cases = self.united(found);
        self.cases
            .insert(formula.identity(), (formula.clone(), cases.clone()));
        cases
    }

    fn united(&mut self, found: Vec<(Integer, Bdd)>) -> Cases {
        let mut cases = Cases::new();
        for (value, states) in found.into_iter().filter(|&(_, states)| states != FALSE) {
            let known = cases.entry(value).or_insert(FALSE);
            *known = self.store.or(*known, states);
        }
        cases
    }

    /// What the edge asks of now and of the variables that it sets, with the places of those. The
    /// location counts as set if `moves`.
    fn edge(&mut self, location: &Var, edge: &Transition, moves: bool) -> (BTreeSet<usize>, Bdd) {
        let mut parts = vec![self.has(location, When::Now, i64::from(edge.from))];
        let mut set = BTreeSet::new();
        if moves {
            parts.push(self.has(location, When::After, i64::from(edge.to)));
            set.extend(self.place(location));
        }
        parts.extend(edge.action.iter().map(|action| self.holds(&action.guard)));
        for (variable, formula) in edge.updates() {
            let mut ways = Vec::new();
            for (value, states) in self.cases(formula) {
                let target = value
                    .small()
                    .map_or(FALSE, |it| self.has(variable, When::After, it));
                ways.push(self.store.and(states, target));
            }
            parts.push(self.store.any(&ways));
            set.extend(self.place(variable));
        }
        (set, self.store.all(&parts))
    }

    /// Each of these components takes one edge, and what none of them sets stays as it is.
    pub fn steps(&mut self, members: &[Edges]) -> Steps {
        let (mut choices, mut written) =
            (BTreeMap::from([(BTreeSet::new(), TRUE)]), BTreeSet::new());
        for &Edges { location, list } in members {
            let (moves, mut longer) = (
                list.iter().any(|edge| edge.from != edge.to),
                BTreeMap::new(),
            );
            for edge in list {
                let (set, steps) = self.edge(location, edge, moves);
                for (earlier, &before) in &choices {
                    let (both, known) = (
                        self.store.and(before, steps),
                        longer.entry(earlier | &set).or_insert(FALSE),
                    );
                    *known = self.store.or(*known, both);
                }
                written.extend(set);
            }
            choices = longer;
        }
        let mut ways = Vec::new();
        for (set, mut steps) in choices {
            for &place in written.difference(&set) {
                let kept = self.store.unchanged(self.bits(place));
                steps = self.store.and(steps, kept);
            }
            ways.push(steps);
        }
        Steps {
            set: self.store.any(&ways),
            written: written.into_iter().collect(),
        }
    }
}

//! Walks over a whole diagram: forgetting variables, and counting.
//!
//! Take the set "x is 0 or 1, and y is true", with x from 0 to 3 above the boolean y. Forgetting x
//! replaces its node by the union of its children, which is "y is true". Counting goes from the
//! bottom up: the node for y has one element, and two values of x lead to it, so the set has two.
//! Where a branch skips a level, every value of that variable counts.

use std::ops::Range;

use num_bigint::BigUint;
use rustc_hash::{FxHashMap, FxHashSet};

use super::diagram::Diagrams;
use super::ids::{EMPTY, FULL, Level, Set};
use crate::base::budget::Limited;

/// Some variables to forget, and the results so far, which later sets may share.
pub struct Forgetting {
    /// Whether each variable is forgotten, by its position in the order.
    is_forgotten: Vec<bool>,
    known: FxHashMap<Set, Set>,
}

impl Forgetting {
    pub fn new(is_forgotten: Vec<bool>) -> Self {
        // Forgetting nothing needs no walk.
        let is_forgotten = if is_forgotten.contains(&true) {
            is_forgotten
        } else {
            Vec::new()
        };
        Self {
            is_forgotten,
            known: FxHashMap::default(),
        }
    }
}

impl Diagrams {
    /// Quantifies the forgotten variables existentially, so that they may take any value.
    pub fn exists(&mut self, set: Set, forgetting: &mut Forgetting) -> Limited<Set> {
        if forgetting.is_forgotten.is_empty() {
            return Ok(set);
        }
        let is_forgotten = |position: usize| forgetting.is_forgotten[position];
        self.node_without(set, &is_forgotten, &mut forgetting.known)
    }

    /// Like [`Diagrams::exists`], for a single small set in a store of many variables.
    pub fn without(&mut self, set: Set, is_forgotten: &dyn Fn(usize) -> bool) -> Limited<Set> {
        self.node_without(set, is_forgotten, &mut FxHashMap::default())
    }

    fn node_without(
        &mut self,
        set: Set,
        is_forgotten: &dyn Fn(usize) -> bool,
        known: &mut FxHashMap<Set, Set>,
    ) -> Limited<Set> {
        if set.is_terminal() {
            return Ok(set);
        }
        self.step()?;
        if let Some(&result) = known.get(&set) {
            return Ok(result);
        }
        let (level, mut branches) = (self.level(set), self.branches(set).to_vec());
        for branch in &mut branches {
            branch.child = self.node_without(branch.child, is_forgotten, known)?;
        }
        let result = if is_forgotten(level.position()) {
            branches
                .iter()
                .try_fold(EMPTY, |union, branch| self.or(union, branch.child))?
        } else {
            self.node_of_branches(level, branches)
        };
        known.insert(set, result);
        Ok(result)
    }

    /// Returns the positions of the variables that the set depends on, from the top.
    pub fn support(&self, set: Set) -> Vec<usize> {
        let nodes = self.nodes_of(set).into_iter();
        let mut positions: Vec<usize> = nodes.map(|node| self.level(node).position()).collect();
        positions.sort_unstable();
        positions.dedup();
        positions
    }

    /// Whether the set has one of these values. The set must depend on at most one variable.
    #[inline]
    pub fn has_value_within(&self, set: Set, values: Range<u32>) -> bool {
        if set.is_terminal() {
            return set == FULL;
        }
        let branches = self.branches(set);
        let first = branches[branches.partition_point(|branch| branch.end <= values.start)];
        // Neighbouring branches differ, so one of any two is full.
        first.child == FULL || first.end < values.end
    }

    /// Returns the only value of a set over one variable, or `None` unless it has exactly one.
    pub fn only_value(&self, set: Set) -> Option<u32> {
        let (mut values, mut start) = (Vec::new(), 0);
        for branch in self.branches(set) {
            if branch.child != EMPTY {
                values.extend((start..branch.end).take(2));
            }
            start = branch.end;
        }
        (values.len() == 1).then(|| values[0])
    }

    /// Returns the cofactor of the set for these values of some variables. `values` is indexed by
    /// position in the order.
    pub fn with_values(&mut self, set: Set, values: &[Option<u32>]) -> Set {
        self.node_with_values(set, values, &mut FxHashMap::default())
    }

    fn node_with_values(
        &mut self,
        set: Set,
        values: &[Option<u32>],
        known: &mut FxHashMap<Set, Set>,
    ) -> Set {
        if set.is_terminal() {
            return set;
        }
        let level = self.level(set);
        if let Some(value) = values[level.position()] {
            return self.node_with_values(self.child(set, level, value), values, known);
        }
        if let Some(&result) = known.get(&set) {
            return result;
        }
        let mut branches = self.branches(set).to_vec();
        for branch in &mut branches {
            branch.child = self.node_with_values(branch.child, values, known);
        }
        let result = self.node_of_branches(level, branches);
        known.insert(set, result);
        result
    }

    /// Returns the set's nodes, children before parents.
    fn nodes_of(&self, set: Set) -> Vec<Set> {
        self.nodes_from(set, FULL.index() + 1)
    }

    /// Returns the number of children that the set's nodes have, counting one for each value.
    pub fn value_count(&self, set: Set) -> usize {
        self.nodes_of(set)
            .into_iter()
            .map(|it| self.size(self.level(it)) as usize)
            .sum()
    }

    /// Returns the set's nodes whose index is at least `first`, children before parents.
    pub(super) fn nodes_from(&self, set: Set, first: usize) -> Vec<Set> {
        let (mut seen, mut stack) = (FxHashSet::default(), vec![set]);
        while let Some(set) = stack.pop() {
            if set.index() >= first && seen.insert(set) {
                stack.extend(self.branches(set).iter().map(|branch| branch.child));
            }
        }
        let mut nodes: Vec<Set> = seen.into_iter().collect();
        nodes.sort_unstable();
        nodes
    }

    /// Returns, for each position in the order, the cofactors of a set of states for the values of
    /// the variables above that position.
    pub fn layers(&self, set: Set) -> Vec<Vec<Set>> {
        let mut layers: Vec<Vec<Set>> = vec![vec![set]];
        for position in 0..self.variable_count() {
            let mut next = Vec::new();
            for &node in &layers[position] {
                if self.level(node) == Level::of(position) {
                    next.extend(self.branches(node).iter().map(|branch| branch.child));
                } else {
                    next.push(node);
                }
            }
            next.sort_unstable();
            next.dedup();
            layers.push(next);
        }
        layers
    }

    /// Returns the number of elements of a set of states.
    pub fn count(&self, set: Set) -> BigUint {
        let mut counts = FxHashMap::from_iter([(EMPTY, BigUint::ZERO), (FULL, BigUint::from(1u8))]);
        for node in self.nodes_of(set) {
            let (mut total, mut start) = (BigUint::ZERO, 0);
            for branch in self.branches(node) {
                total += self.count_from(self.level(node).next_variable(), branch.child, &counts)
                    * (branch.end - start);
                start = branch.end;
            }
            counts.insert(node, total);
        }
        self.count_from(Level::TOP, set, &counts)
    }

    /// Returns the set's count, times the values of the variables that it skips from `level` on.
    fn count_from(&self, level: Level, set: Set, counts: &FxHashMap<Set, BigUint>) -> BigUint {
        if set == EMPTY {
            return BigUint::ZERO;
        }
        let skipped = level.position()..self.variable_count().min(self.level(set).position());
        skipped.fold(counts[&set].clone(), |count, position| {
            count * self.size(Level::of(position))
        })
    }
}

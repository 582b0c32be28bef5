//! Walks over a whole diagram: forgetting variables, and counting.
//!
//! Take the set "x is 0 or 1, and y is true", with x from 0 to 3 above the boolean y. Forgetting x
//! replaces its node by the union of its children, which is "y is true". Counting goes from the
//! bottom up: the node for y has one element, and two values of x lead to it, so the set has two.
//! Where a branch skips a level, every value of that variable counts.

use num_bigint::BigUint;
use rustc_hash::{FxHashMap, FxHashSet};

use super::diagram::Diagrams;
use super::ids::{EMPTY, FULL, Level, Set};

/// Some variables to forget, and the results so far, which later sets may share.
pub struct Forgetting {
    /// By position in the order.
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
    /// Lets the forgotten variables take any value.
    pub fn exists(&mut self, set: Set, forgetting: &mut Forgetting) -> Set {
        if set.is_terminal() || forgetting.is_forgotten.is_empty() || self.must_stop() {
            return set;
        }
        if let Some(&result) = forgetting.known.get(&set) {
            return result;
        }
        let (level, mut branches) = (self.level(set), self.branches(set).to_vec());
        for branch in &mut branches {
            branch.child = self.exists(branch.child, forgetting);
        }
        let result = if forgetting.is_forgotten[level.position()] {
            branches
                .iter()
                .fold(EMPTY, |union, branch| self.or(union, branch.child))
        } else {
            self.node_of_branches(level, branches)
        };
        forgetting.known.insert(set, result);
        result
    }

    /// The set's nodes, children before parents.
    fn nodes_of(&self, set: Set) -> Vec<Set> {
        let (mut seen, mut stack) = (FxHashSet::default(), vec![set]);
        while let Some(set) = stack.pop() {
            if !set.is_terminal() && seen.insert(set) {
                stack.extend(self.branches(set).iter().map(|branch| branch.child));
            }
        }
        let mut nodes: Vec<Set> = seen.into_iter().collect();
        nodes.sort_unstable();
        nodes
    }

    /// For each position in the order, what can be left of a set of states once the variables above
    /// that position have values.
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

    /// The number of elements of a set of states.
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

    /// The set's count, times the values of the variables that it skips from `level` on.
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

//! Reduced, ordered, multi-valued decision diagrams.
//!
//! Take x from 0 to 99 above the boolean y. The set "x < 10, or y" has two nodes:
//!
//! ```text
//! x:   below 10 -> FULL      below 100 -> Y
//! Y:   false -> EMPTY        true -> FULL
//! ```
//!
//! A node has one branch for each run of values that share a child, so a large range costs no more
//! than the distinctions that are made in it. A node with one branch is left out, and equal nodes
//! are stored once, so two sets are equal exactly if their ids are. An operation on two sets walks
//! their branches side by side, and a cache keeps it from visiting a pair of nodes twice. Nodes
//! live until `collect` drops them.
//!
//! An operation that can be cut short returns [`Limited`], and caches only finished results. A
//! stop is *sticky*: from then on each operation that needs a step of work fails with the same
//! [`Stop`]. The sets that were built before it stay valid.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rustc_hash::FxHashMap;

use super::ids::{EMPTY, FULL, Level, Set};
use super::tier::{Cached, Operation, Tier, mix};
use crate::base::budget::{Budget, Limited, STEPS_BETWEEN_CHECKS, Stop, WideFormula};
use crate::engine::caps;

const MANY_VALUES: u32 = 256;
const STEPS_FOR_MANY_VALUES: u32 = 16;

/// A branch covers the values from the end of the previous branch up to, but not including, `end`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Branch {
    pub end: u32,
    pub child: Set,
}

#[derive(Clone, Copy)]
struct Node {
    level: Level,
    first_branch: u32,
    branch_count: u32,
}

pub struct Diagrams {
    /// The number of values of each variable, by its position in the order.
    sizes: Vec<u32>,
    nodes: Vec<Node>,
    branches: Vec<Branch>,
    /// The unique table and the operation cache of each variable, by its position in the order.
    tiers: Vec<Tier>,
    cache_room: usize,
    /// The branches of the nodes that are being built, innermost last.
    pending: Vec<Branch>,
    budget: Budget,
    steps: usize,
    /// The number of steps after which the store stops. Another thread may lower it.
    step_limit: Arc<AtomicUsize>,
    /// The number of steps after which the current trial is lost.
    end_of_trial: usize,
    /// The first stop, if there has been one.
    status: Limited<()>,
}

/// Widens a hash to 64 bits. It fills both halves, since the table takes its tag from the high bits
/// and its position from the low ones.
fn table_hash(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Diagrams {
    /// Creates an empty store. `sizes` gives each variable's number of values, from the top.
    pub fn new(sizes: Vec<u32>, budget: &Budget) -> Self {
        Self {
            tiers: sizes.iter().map(|_| Tier::default()).collect(),
            sizes,
            nodes: vec![
                Node {
                    level: Level::BOTTOM,
                    first_branch: 0,
                    branch_count: 0
                };
                2
            ],
            branches: Vec::new(),
            cache_room: caps::OPERATION_CACHE.get(),
            pending: Vec::new(),
            budget: budget.clone(),
            steps: 0,
            step_limit: Arc::new(usize::MAX.into()),
            end_of_trial: usize::MAX,
            status: Ok(()),
        }
    }

    /// Fails if the store has stopped, or has passed the budget's limit on nodes or steps.
    ///
    /// Operations look at the budget only once in many steps. This looks at once, so that small
    /// computations keep to their caps too. No result depends on it for being right.
    pub fn check_limits(&mut self) -> Limited<()> {
        self.status
            .and_then(|()| self.budget.check(self.nodes.len(), self.branches.len()))
            .and_then(|()| self.budget.check_effort(self.steps))
            .map_err(|stop| self.stop(stop))
    }

    /// Counts one step of work, and fails if the work may not go on.
    #[inline]
    pub fn step(&mut self) -> Limited<()> {
        self.steps += 1;
        if self.steps.is_multiple_of(STEPS_BETWEEN_CHECKS) || self.status.is_err() {
            return self.check_step();
        }
        Ok(())
    }

    /// Like [`Diagrams::check_limits`], and also fails if the trial in hand has passed its cap.
    #[cold]
    pub fn check_step(&mut self) -> Limited<()> {
        self.check_limits()?;
        if self.steps > self.step_limit.load(Relaxed).min(self.end_of_trial) {
            return Err(self.give_up());
        }
        Ok(())
    }

    /// Counts a step that may go through each value of the level's variable. With thousands of
    /// values, that is the work of many steps.
    #[inline]
    pub fn step_at(&mut self, level: Level) -> Limited<()> {
        for _ in 0..self.size(level) / MANY_VALUES * STEPS_FOR_MANY_VALUES {
            self.step()?;
        }
        self.step()
    }

    /// Stops the store as if a trial had turned out too costly, and returns the error to pass on.
    #[must_use]
    pub fn give_up(&mut self) -> Stop {
        self.stop(Stop::TooCostly)
    }

    /// Stops the store because this formula is too wide, and returns the error to pass on.
    #[must_use]
    pub fn give_up_at(&mut self, formula: WideFormula) -> Stop {
        if self.status.is_ok() {
            self.budget.blame(formula);
        }
        self.stop(Stop::Arithmetic)
    }

    /// Records the stop unless there was an earlier one, and returns the first. The error ends every
    /// operation that is under way, so the nodes that they have begun are dropped.
    fn stop(&mut self, stop: Stop) -> Stop {
        self.pending.clear();
        let first = self.status.err().unwrap_or(stop);
        self.status = Err(first);
        first
    }

    pub fn budget(&self) -> &Budget {
        &self.budget
    }

    pub fn set_budget(&mut self, budget: &Budget) {
        self.budget = budget.clone();
    }

    /// Makes the store stop after this many more steps, until [`Diagrams::end_trial`]. Returns the end of the
    /// trial that encloses this one, which still applies.
    pub fn begin_trial(&mut self, steps: usize) -> usize {
        let enclosing = self.end_of_trial;
        self.end_of_trial = enclosing.min(self.steps.saturating_add(steps));
        enclosing
    }

    /// Lifts the trial's cap and any stop. A limit that still applies soon stops the store again.
    pub fn end_trial(&mut self) {
        self.resume_trial(usize::MAX);
    }

    /// Ends a trial, and goes on with the one that has this end.
    pub fn resume_trial(&mut self, end: usize) {
        (self.end_of_trial, self.status) = (end, Ok(()));
    }

    pub fn limit_steps(&mut self, limit: Arc<AtomicUsize>) {
        self.step_limit = limit;
    }

    pub fn steps(&self) -> usize {
        self.steps
    }

    #[inline]
    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    pub fn variable_count(&self) -> usize {
        self.sizes.len()
    }

    #[inline]
    pub fn size(&self, level: Level) -> u32 {
        self.sizes[level.position()]
    }

    #[inline]
    pub fn level(&self, set: Set) -> Level {
        self.nodes[set.index()].level
    }

    /// Returns the set's branch with this index, seen from a level at or above its own.
    #[inline]
    pub fn branch(&self, set: Set, level: Level, index: u32) -> Branch {
        let node = self.nodes[set.index()];
        if node.level == level {
            self.branches[(node.first_branch + index) as usize]
        } else {
            Branch {
                end: self.size(level),
                child: set,
            }
        }
    }

    #[inline]
    pub fn branches(&self, set: Set) -> &[Branch] {
        let node = self.nodes[set.index()];
        &self.branches[node.first_branch as usize..][..node.branch_count as usize]
    }

    /// Returns the set's child for one value of a level at or above its own.
    #[inline]
    pub fn child(&self, set: Set, level: Level, value: u32) -> Set {
        if self.level(set) != level {
            return set;
        }
        let branches = self.branches(set);
        if branches.len() > 8 {
            return branches[branches.partition_point(|branch| branch.end <= value)].child;
        }
        let mut index = 0;
        while branches[index].end <= value {
            index += 1;
        }
        branches[index].child
    }

    /// Returns the set's branch that has this value of a level at or above its own.
    pub fn branch_of(&self, set: Set, level: Level, value: u32) -> Branch {
        let index = self
            .branches(set)
            .partition_point(|branch| branch.end <= value);
        self.branch(set, level, index as u32)
    }

    /// Returns the set's child for each value of a level at or above its own.
    pub fn children(&self, set: Set, level: Level) -> Vec<Set> {
        if self.level(set) != level {
            return vec![set; self.size(level) as usize];
        }
        let mut children = Vec::with_capacity(self.size(level) as usize);
        for branch in self.branches(set) {
            children.resize(branch.end as usize, branch.child);
        }
        children
    }

    /// Builds a node from pairs of a value and a child. Several children for one value are united.
    pub fn node_of_values(&mut self, level: Level, children: &mut [(u32, Set)]) -> Limited<Set> {
        children.sort_unstable();
        let (start, mut end, mut union) = (self.start_node(), 0, EMPTY);
        for (index, &(value, child)) in children.iter().enumerate() {
            union = self.or(union, child)?;
            if children.get(index + 1).is_some_and(|next| next.0 == value) {
                continue;
            }
            if value > end {
                self.push_branch(
                    start,
                    Branch {
                        end: value,
                        child: EMPTY,
                    },
                );
            }
            end = value + 1;
            self.push_branch(
                start,
                Branch {
                    end,
                    child: std::mem::replace(&mut union, EMPTY),
                },
            );
        }
        if end < self.size(level) {
            self.push_branch(
                start,
                Branch {
                    end: self.size(level),
                    child: EMPTY,
                },
            );
        }
        Ok(self.finish_node(level, start))
    }

    pub fn node(&mut self, level: Level, children: &[Set]) -> Set {
        let branches = children
            .iter()
            .zip(1..)
            .map(|(&child, end)| Branch { end, child });
        self.node_of_branches(level, branches)
    }

    /// Builds a node from its branches, and skips those that cover no value.
    pub fn node_of_branches(
        &mut self,
        level: Level,
        branches: impl IntoIterator<Item = Branch>,
    ) -> Set {
        let (start, mut covered) = (self.pending.len(), 0);
        for branch in branches {
            if branch.end > covered {
                covered = branch.end;
                self.push_branch(start, branch);
            }
        }
        self.finish_node(level, start)
    }

    /// Returns the set in which the level has this value and the levels below are as in `child`.
    pub fn single(&mut self, level: Level, value: u32, child: Set) -> Set {
        self.range(level, value..value + 1, child)
    }

    /// Returns the set in which the level has one of these values and the levels below are as in
    /// `child`.
    pub fn range(&mut self, level: Level, values: Range<u32>, child: Set) -> Set {
        let start = self.start_node();
        if values.start > 0 {
            self.push_branch(
                start,
                Branch {
                    end: values.start,
                    child: EMPTY,
                },
            );
        }
        self.push_branch(
            start,
            Branch {
                end: values.end,
                child,
            },
        );
        if values.end < self.size(level) {
            self.push_branch(
                start,
                Branch {
                    end: self.size(level),
                    child: EMPTY,
                },
            );
        }
        self.finish_node(level, start)
    }

    /// Begins a node. Others may be built between its branches, and `finish_node` ends it.
    #[inline]
    pub fn start_node(&self) -> usize {
        self.pending.len()
    }

    #[inline]
    pub fn push_branch(&mut self, start: usize, branch: Branch) {
        match self.pending[start..].last_mut() {
            Some(last) if last.child == branch.child => last.end = branch.end,
            _ => self.pending.push(branch),
        }
    }

    /// Removes the branches of `pending` from `start` on, and returns the node that has them.
    #[inline]
    pub fn finish_node(&mut self, level: Level, start: usize) -> Set {
        let set = match self.pending[start..] {
            [only] => only.child,
            _ => self.intern(level, start),
        };
        self.pending.truncate(start);
        set
    }

    fn intern(&mut self, level: Level, start: usize) -> Set {
        let (new, mut mixed) = (&self.pending[start..], level.key());
        for branch in new {
            mixed = mix(mixed, branch.end as usize, branch.child);
        }
        let (hash, unique) = ((mixed >> 32) as u32, &self.tiers[level.position()].unique);
        let is_same = |&(set, other): &(Set, u32)| {
            other == hash && self.level(set) == level && self.branches(set) == new
        };
        if let Some(&(set, _)) = unique.find(table_hash(hash), is_same) {
            return set;
        }
        let set = Set::at(self.nodes.len());
        self.nodes.push(Node {
            level,
            first_branch: self.branches.len() as u32,
            branch_count: new.len() as u32,
        });
        self.branches.extend_from_slice(new);
        let unique = &mut self.tiers[level.position()].unique;
        unique.insert_unique(table_hash(hash), (set, hash), |&(_, hash)| table_hash(hash));
        set
    }

    /// Drops the nodes that were made after the store had `old` of them, but for those of `kept`,
    /// and gives that set's new id. All other newer ids become void, wherever they are remembered.
    pub fn collect(&mut self, old: usize, kept: Set) -> Set {
        let survivors: Vec<(Set, Level, Vec<Branch>)> = (self.nodes_from(kept, old).into_iter())
            .map(|set| (set, self.level(set), self.branches(set).to_vec()))
            .collect();
        if let Some(first) = self.nodes.get(old) {
            self.branches.truncate(first.first_branch as usize);
        }
        self.nodes.truncate(old);
        for tier in &mut self.tiers {
            tier.unique.retain(|(set, _)| set.index() < old);
            tier.forget_results();
        }
        let mut renamed: FxHashMap<Set, Set> = FxHashMap::default();
        for (set, level, mut branches) in survivors {
            for branch in &mut branches {
                branch.child = renamed.get(&branch.child).copied().unwrap_or(branch.child);
            }
            renamed.insert(set, self.node_of_branches(level, branches));
        }
        renamed.get(&kept).copied().unwrap_or(kept)
    }

    #[inline]
    pub fn and(&mut self, left: Set, right: Set) -> Limited<Set> {
        self.apply(Operation::And, left, right)
    }

    #[inline]
    pub fn or(&mut self, left: Set, right: Set) -> Limited<Set> {
        self.apply(Operation::Or, left, right)
    }

    pub fn minus(&mut self, left: Set, right: Set) -> Limited<Set> {
        self.apply(Operation::Minus, left, right)
    }

    pub fn not(&mut self, set: Set) -> Limited<Set> {
        self.minus(FULL, set)
    }

    /// Whether the sets have an element in common. Builds no node.
    pub fn meets(&mut self, left: Set, right: Set) -> Limited<bool> {
        Ok(self.apply(Operation::Meets, left, right)? != EMPTY)
    }

    pub fn all(&mut self, sets: Vec<Set>) -> Limited<Set> {
        Ok(self.combine(Operation::And, sets)?.unwrap_or(FULL))
    }

    pub fn any(&mut self, sets: Vec<Set>) -> Limited<Set> {
        Ok(self.combine(Operation::Or, sets)?.unwrap_or(EMPTY))
    }

    /// Joins all the sets, or returns `None` if there are none. It pairs neighbours in the order,
    /// so that no long diagram is rebuilt for each operand.
    fn combine(&mut self, operation: Operation, mut sets: Vec<Set>) -> Limited<Option<Set>> {
        if sets.len() > 2 {
            sets.sort_by_key(|&set| self.level(set));
        }
        while sets.len() > 1 {
            let join = |pair: &[Set]| {
                pair.get(1).map_or(Ok(pair[0]), |&second| {
                    self.apply(operation, pair[0], second)
                })
            };
            sets = sets.chunks(2).map(join).collect::<Limited<_>>()?;
        }
        Ok(sets.pop())
    }

    #[inline(always)]
    fn apply(&mut self, operation: Operation, left: Set, right: Set) -> Limited<Set> {
        let (low, high) = (left.min(right), left.max(right));
        match operation {
            Operation::And | Operation::Meets if low == EMPTY => Ok(EMPTY),
            Operation::And | Operation::Meets if low == FULL || low == high => Ok(high),
            Operation::Or if low == EMPTY || low == high => Ok(high),
            Operation::Or if low == FULL => Ok(FULL),
            Operation::Minus if left == EMPTY || right == FULL || left == right => Ok(EMPTY),
            Operation::Minus if right == EMPTY => Ok(left),
            Operation::Minus => self.apply_to_nodes(operation, left, right),
            _ => self.apply_to_nodes(operation, low, high),
        }
    }

    #[inline(never)]
    fn apply_to_nodes(&mut self, operation: Operation, left: Set, right: Set) -> Limited<Set> {
        let operands = (left, right);
        let level = self.level(left).min(self.level(right));
        if let Some(result) = self.tiers[level.position()].recall(operation, operands) {
            return Ok(result);
        }
        self.step()?;
        let result = self.merge_branches(operation, level, operands)?;
        self.tiers[level.position()].remember(
            Cached {
                operation,
                operands,
                result,
            },
            &mut self.cache_room,
        );
        Ok(result)
    }

    /// Returns the set's first branch, seen from a level at or above its own, and its index.
    #[inline]
    fn first_branch(&self, set: Set, level: Level) -> (Branch, usize) {
        let node = self.nodes[set.index()];
        let index = node.first_branch as usize;
        if node.level == level {
            return (self.branches[index], index);
        }
        let end = self.size(level);
        (Branch { end, child: set }, index)
    }

    /// Walks the branches of the two sets side by side, and applies the operation to their children.
    #[inline]
    fn merge_branches(
        &mut self,
        operation: Operation,
        level: Level,
        (left, right): (Set, Set),
    ) -> Limited<Set> {
        let (mut first, mut left_index) = self.first_branch(left, level);
        let (mut second, mut right_index) = self.first_branch(right, level);
        let (start, size) = (self.pending.len(), self.size(level));
        // Most results in a fixed point are one of the operands, which then need not be looked up.
        let (mut is_left, mut is_right) = (true, true);
        loop {
            let end = first.end.min(second.end);
            let child = self.apply(operation, first.child, second.child)?;
            if operation == Operation::Meets {
                // Any set but `EMPTY` stands for yes.
                if end == size || child != EMPTY {
                    return Ok(child);
                }
            } else {
                is_left &= child == first.child;
                is_right &= child == second.child;
                self.push_branch(start, Branch { end, child });
                if end == size {
                    break;
                }
            }
            if first.end == end {
                left_index += 1;
                first = self.branches[left_index];
            }
            if second.end == end {
                right_index += 1;
                second = self.branches[right_index];
            }
        }
        if is_left || is_right {
            self.pending.truncate(start);
            return Ok(if is_left { left } else { right });
        }
        Ok(self.finish_node(level, start))
    }
}

#[cfg(test)]
impl Diagrams {
    /// Lifts any stop, and makes the step after the next `steps` fail. `None` sets no limit.
    pub(super) fn restart_with(&mut self, steps: Option<usize>) {
        assert!(self.pending.is_empty(), "a node was left half built");
        self.status = Ok(());
        let limit = steps.map_or(usize::MAX, |steps| {
            let failing = (self.steps + steps + 1).next_multiple_of(STEPS_BETWEEN_CHECKS);
            self.steps = failing - steps - 1;
            failing - 1
        });
        self.limit_steps(Arc::new(limit.into()));
    }
}

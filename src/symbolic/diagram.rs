//! Reduced, ordered, multi-valued decision diagrams.
//!
//! A node lists branches of values that share a child, so a variable with a large range costs no more
//! than the distinctions that are made in it. Nodes live as long as their store.
//!
//! Once the budget says stop, every operation returns `EMPTY` at once, and [`Diagrams::status`]
//! fails. So results count only after a call of `status`.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use hashbrown::HashTable;
use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use crate::budget::{Budget, Limited, Stop};

pub type Set = u32;
pub type Level = u32;

pub const EMPTY: Set = 0;
pub const FULL: Set = 1;

/// Below every variable.
pub const BOTTOM: Level = Level::MAX;

const STEPS_BETWEEN_CHECKS: usize = 1 << 12;
const LARGEST_CACHE: usize = 1 << 24;

/// The values from the end of the branch before it up to, but not including, `end`.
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
    hash: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Operation {
    And,
    Or,
    Minus,
    Meets,
}

#[derive(Clone, Copy)]
struct Cached {
    operation: Operation,
    operands: (Set, Set),
    result: Set,
}

const NOTHING_CACHED: Cached = Cached { operation: Operation::And, operands: (EMPTY, EMPTY), result: EMPTY };

pub struct Diagrams {
    sizes: Vec<u32>,
    nodes: Vec<Node>,
    branches: Vec<Branch>,
    unique: HashTable<Set>,
    cache: Vec<Cached>,
    /// The branches of the nodes that are being built, innermost last.
    pending: Vec<Branch>,
    budget: Budget,
    steps: usize,
    /// Another thread may lower it.
    step_limit: Arc<AtomicUsize>,
    status: Limited<()>,
}

fn mix(hash: u64, first: u32, second: u32) -> u64 {
    (hash.rotate_left(26) ^ (u64::from(first) << 32 | u64::from(second))).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

/// The table takes its tag from the high bits and its position from the low ones.
fn table_hash(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Diagrams {
    /// `sizes` gives each level's number of values, from the top.
    pub fn new(sizes: Vec<u32>, budget: &Budget) -> Self {
        Self {
            sizes,
            nodes: vec![Node { level: BOTTOM, first_branch: 0, branch_count: 0, hash: 0 }; 2],
            branches: Vec::new(),
            unique: HashTable::new(),
            cache: vec![NOTHING_CACHED; 1 << 8],
            pending: Vec::new(),
            budget: budget.clone(),
            steps: 0,
            step_limit: Arc::new(usize::MAX.into()),
            status: Ok(()),
        }
    }

    pub fn status(&mut self) -> Limited<()> {
        self.status = self.status.and_then(|()| self.budget.check(self.nodes.len(), self.branches.len()));
        self.status
    }

    /// Counts one step of work, and tells whether to give up.
    #[inline]
    pub fn must_stop(&mut self) -> bool {
        self.steps += 1;
        if self.steps.is_multiple_of(STEPS_BETWEEN_CHECKS) {
            let is_within = self.steps <= self.step_limit.load(Relaxed);
            self.status = self.status().and(if is_within { Ok(()) } else { Err(Stop::TooCostly) });
        }
        self.status.is_err()
    }

    pub fn limit_steps(&mut self, limit: Arc<AtomicUsize>) {
        self.step_limit = limit;
    }

    pub fn steps(&self) -> usize {
        self.steps
    }

    #[inline]
    pub fn size(&self, level: Level) -> u32 {
        self.sizes[level as usize]
    }

    #[inline]
    pub fn level(&self, set: Set) -> Level {
        self.nodes[set as usize].level
    }

    /// The set's branch with this index, seen from a level at or above its own.
    #[inline]
    fn branch(&self, set: Set, level: Level, index: u32) -> Branch {
        let node = self.nodes[set as usize];
        if node.level == level {
            self.branches[(node.first_branch + index) as usize]
        } else {
            Branch { end: self.size(level), child: set }
        }
    }

    pub fn branches(&self, set: Set) -> &[Branch] {
        let node = self.nodes[set as usize];
        &self.branches[node.first_branch as usize..][..node.branch_count as usize]
    }

    /// Appends the set's child for each value of a level at or above its own.
    #[inline]
    pub fn expand_into(&self, set: Set, level: Level, children: &mut Vec<Set>) {
        let start = children.len();
        if self.level(set) != level {
            return children.resize(start + self.size(level) as usize, set);
        }
        for branch in self.branches(set) {
            children.resize(start + branch.end as usize, branch.child);
        }
    }

    pub fn children(&self, set: Set, level: Level) -> Vec<Set> {
        let mut children = Vec::with_capacity(self.size(level) as usize);
        self.expand_into(set, level, &mut children);
        children
    }

    pub fn node(&mut self, level: Level, children: &[Set]) -> Set {
        let branches = children.iter().zip(1..).map(|(&child, end)| Branch { end, child });
        self.node_of_branches(level, branches)
    }

    /// Empty branches are skipped.
    pub fn node_of_branches(&mut self, level: Level, branches: impl IntoIterator<Item = Branch>) -> Set {
        let (start, mut covered) = (self.pending.len(), 0);
        for branch in branches {
            if branch.end > covered {
                covered = branch.end;
                self.push_branch(start, branch);
            }
        }
        self.finish_node(level, start)
    }

    /// The set in which the level has this value and the levels below are as in `child`.
    pub fn single(&mut self, level: Level, value: u32, child: Set) -> Set {
        let branches = [(value, EMPTY), (value + 1, child), (self.size(level), EMPTY)];
        self.node_of_branches(level, branches.map(|(end, child)| Branch { end, child }))
    }

    #[inline]
    fn push_branch(&mut self, start: usize, branch: Branch) {
        match self.pending[start..].last_mut() {
            Some(last) if last.child == branch.child => last.end = branch.end,
            _ => self.pending.push(branch),
        }
    }

    fn finish_node(&mut self, level: Level, start: usize) -> Set {
        let Self { nodes, branches, unique, pending, .. } = self;
        let new = &pending[start..];
        let set = if let [only] = new {
            only.child
        } else {
            let hash = (new.iter().fold(u64::from(level), |hash, branch| mix(hash, branch.end, branch.child))
                >> 32) as u32;
            let is_same = |&set: &Set| {
                let node = nodes[set as usize];
                node.hash == hash
                    && node.level == level
                    && branches[node.first_branch as usize..][..node.branch_count as usize] == *new
            };
            unique.find(table_hash(hash), is_same).copied().unwrap_or_else(|| {
                nodes.push(Node {
                    level,
                    first_branch: branches.len() as u32,
                    branch_count: new.len() as u32,
                    hash,
                });
                branches.extend_from_slice(new);
                let set = nodes.len() as Set - 1;
                unique.insert_unique(table_hash(hash), set, |&set| table_hash(nodes[set as usize].hash));
                set
            })
        };
        self.pending.truncate(start);
        if self.nodes.len() > self.cache.len() / 2 && self.cache.len() < LARGEST_CACHE {
            let old = std::mem::take(&mut self.cache);
            self.cache = vec![NOTHING_CACHED; old.len() * 4];
            for entry in old {
                let place = self.cache_place(entry.operation, entry.operands);
                self.cache[place] = entry;
            }
        }
        set
    }

    #[inline]
    fn cache_place(&self, operation: Operation, (left, right): (Set, Set)) -> usize {
        (mix(operation as u64, left, right) >> 32) as usize & (self.cache.len() - 1)
    }

    #[inline]
    pub fn and(&mut self, left: Set, right: Set) -> Set {
        self.apply(Operation::And, left, right)
    }

    #[inline]
    pub fn or(&mut self, left: Set, right: Set) -> Set {
        self.apply(Operation::Or, left, right)
    }

    pub fn minus(&mut self, left: Set, right: Set) -> Set {
        self.apply(Operation::Minus, left, right)
    }

    pub fn not(&mut self, set: Set) -> Set {
        self.minus(FULL, set)
    }

    /// Whether the sets have an element in common. Builds no node.
    pub fn meets(&mut self, left: Set, right: Set) -> bool {
        self.apply(Operation::Meets, left, right) != EMPTY
    }

    pub fn all(&mut self, sets: Vec<Set>) -> Set {
        self.combine(Operation::And, sets).unwrap_or(FULL)
    }

    pub fn any(&mut self, sets: Vec<Set>) -> Set {
        self.combine(Operation::Or, sets).unwrap_or(EMPTY)
    }

    /// Pairs neighbours in the order, so that no long diagram is rebuilt for each operand.
    fn combine(&mut self, operation: Operation, mut sets: Vec<Set>) -> Option<Set> {
        sets.sort_by_key(|&set| self.level(set));
        while sets.len() > 1 {
            let join =
                |pair: &[Set]| pair.get(1).map_or(pair[0], |&second| self.apply(operation, pair[0], second));
            sets = sets.chunks(2).map(join).collect();
        }
        sets.pop()
    }

    #[inline]
    fn apply(&mut self, operation: Operation, left: Set, right: Set) -> Set {
        let (low, high) = (left.min(right), left.max(right));
        match operation {
            Operation::And | Operation::Meets if low == EMPTY => EMPTY,
            Operation::And | Operation::Meets if low == FULL || low == high => high,
            Operation::Or if low == EMPTY || low == high => high,
            Operation::Or if low == FULL => FULL,
            Operation::Minus if left == EMPTY || right == FULL || left == right => EMPTY,
            Operation::Minus if right == EMPTY => left,
            Operation::Minus => self.apply_to_nodes(operation, left, right),
            _ => self.apply_to_nodes(operation, low, high),
        }
    }

    fn apply_to_nodes(&mut self, operation: Operation, left: Set, right: Set) -> Set {
        let operands = (left, right);
        let cached = self.cache[self.cache_place(operation, operands)];
        if cached.operands == operands && cached.operation == operation {
            return cached.result;
        }
        if self.must_stop() {
            return EMPTY;
        }
        let level = self.level(left).min(self.level(right));
        let (start, mut indices) = (self.pending.len(), (0, 0));
        let result = loop {
            let branches = (self.branch(left, level, indices.0), self.branch(right, level, indices.1));
            let (end, child) = (
                branches.0.end.min(branches.1.end),
                self.apply(operation, branches.0.child, branches.1.child),
            );
            let is_last = end == self.size(level);
            if operation != Operation::Meets {
                self.push_branch(start, Branch { end, child });
                if is_last {
                    break self.finish_node(level, start);
                }
            } else if is_last || child != EMPTY {
                break child;
            }
            indices.0 += u32::from(branches.0.end == end);
            indices.1 += u32::from(branches.1.end == end);
        };
        let place = self.cache_place(operation, operands);
        self.cache[place] = Cached { operation, operands, result };
        result
    }

    /// Lets the levels that `forget` names take any value.
    pub fn exists(
        &mut self,
        set: Set,
        forget: &impl Fn(Level) -> bool,
        known: &mut FxHashMap<Set, Set>,
    ) -> Set {
        if set <= FULL || self.must_stop() {
            return set;
        }
        if let Some(&result) = known.get(&set) {
            return result;
        }
        let (level, mut branches) = (self.level(set), self.branches(set).to_vec());
        branches.iter_mut().for_each(|branch| branch.child = self.exists(branch.child, forget, known));
        let result = match forget(level) {
            true => branches.iter().fold(EMPTY, |union, branch| self.or(union, branch.child)),
            false => self.node_of_branches(level, branches),
        };
        known.insert(set, result);
        result
    }

    /// The set's nodes, children before parents.
    pub fn nodes_of(&self, set: Set) -> Vec<Set> {
        let mut seen = rustc_hash::FxHashSet::default();
        let mut stack = vec![set];
        while let Some(set) = stack.pop() {
            if set > FULL && seen.insert(set) {
                stack.extend(self.branches(set).iter().map(|branch| branch.child));
            }
        }
        let mut nodes: Vec<Set> = seen.into_iter().collect();
        nodes.sort_unstable();
        nodes
    }

    /// For every second level, the sets that are left once the levels above it have values.
    pub fn layers(&self, set: Set) -> Vec<Vec<Set>> {
        let mut layers: Vec<Vec<Set>> = vec![vec![set]];
        for level in (0..self.sizes.len() as Level).step_by(2) {
            let mut next = Vec::new();
            for &node in &layers[layers.len() - 1] {
                if self.level(node) == level {
                    next.extend(self.branches(node).iter().map(|branch| branch.child))
                } else {
                    next.push(node)
                }
            }
            next.sort_unstable();
            next.dedup();
            layers.push(next);
        }
        layers
    }

    /// The number of elements, over the levels that are multiples of `stride`.
    pub fn count(&self, set: Set, stride: usize) -> BigUint {
        let mut counts: FxHashMap<Set, BigUint> =
            [(EMPTY, 0u32.into()), (FULL, 1u32.into())].into_iter().collect();
        let from_level = |counts: &FxHashMap<Set, BigUint>, set: Set, level: usize| {
            let skipped =
                if set == EMPTY { 0..0 } else { level..self.sizes.len().min(self.level(set) as usize) };
            skipped.step_by(stride).fold(counts[&set].clone(), |count, level| count * self.sizes[level])
        };
        for node in self.nodes_of(set) {
            let (mut total, mut start) = (BigUint::ZERO, 0);
            for branch in self.branches(node) {
                total += from_level(&counts, branch.child, self.level(node) as usize + stride)
                    * (branch.end - start);
                start = branch.end;
            }
            counts.insert(node, total);
        }
        from_level(&counts, set, 0)
    }
}

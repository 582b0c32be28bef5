//! Shortest paths, from which every witness is made.

use std::collections::VecDeque;
use std::hash::{Hash, Hasher};

use hashbrown::HashTable;
use rustc_hash::FxHasher;

use super::{Edge, EventId, Generator, StateId, Word};
use crate::base::budget::{Budget, Limited};

struct Visit<N, L> {
    node: N,
    parent: u32,
    label: Option<L>,
    distance: u32,
    done: bool,
}

/// Breadth-first search over nodes made on the fly, where a move counts as one step or as none.
pub struct Search<N, L> {
    visits: Vec<Visit<N, L>>,
    /// Each node with its index in `visits`.
    places: HashTable<(N, u32)>,
    queue: VecDeque<u32>,
    current: u32,
    moves: usize,
}

#[inline]
fn hash(node: &impl Hash) -> u64 {
    let mut hasher = FxHasher::default();
    node.hash(&mut hasher);
    hasher.finish()
}

impl<N: Copy + Eq + Hash, L: Copy> Search<N, L> {
    pub fn from(start: N) -> Self {
        let mut places = HashTable::new();
        places.insert_unique(hash(&start), (start, 0), |(node, _)| hash(node));
        Self {
            visits: vec![Visit {
                node: start,
                parent: 0,
                label: None,
                distance: 0,
                done: false,
            }],
            places,
            queue: VecDeque::from([0]),
            current: 0,
            moves: 0,
        }
    }

    /// Visits and returns the nearest node that has not been visited. Later moves start from it.
    #[inline]
    pub fn next(&mut self, budget: &Budget) -> Limited<Option<N>> {
        budget.check(self.visits.len(), 0)?;
        budget.check_effort(self.moves)?;
        while let Some(index) = self.queue.pop_front() {
            let visit = &mut self.visits[index as usize];
            if !std::mem::replace(&mut visit.done, true) {
                self.current = index;
                return Ok(Some(visit.node));
            }
        }
        Ok(None)
    }

    #[inline]
    pub fn step(&mut self, label: L, target: N) {
        self.reach(label, target, 1);
    }

    /// Adds a move from the current node that does not count towards the length of the path.
    pub fn slide(&mut self, label: L, target: N) {
        self.reach(label, target, 0);
    }

    #[inline]
    fn reach(&mut self, label: L, target: N, cost: u32) {
        self.moves += 1;
        let distance = self.visits[self.current as usize].distance + cost;
        let visit = Visit {
            node: target,
            parent: self.current,
            label: Some(label),
            distance,
            done: false,
        };
        let index = match self.places.find(hash(&target), |(node, _)| *node == target) {
            Some(&(_, index)) if self.visits[index as usize].distance <= distance => return,
            Some(&(_, index)) => {
                self.visits[index as usize] = visit;
                index
            }
            None => {
                let index = self.visits.len() as u32;
                self.places
                    .insert_unique(hash(&target), (target, index), |(node, _)| hash(node));
                self.visits.push(visit);
                index
            }
        };
        if cost == 0 {
            self.queue.push_front(index);
        } else {
            self.queue.push_back(index);
        }
    }

    /// Returns the labels on the path from the start to the node that [`Search::next`] gave last.
    pub fn path(&self) -> Vec<L> {
        let mut labels = Vec::new();
        let mut visit = &self.visits[self.current as usize];
        while let Some(label) = visit.label {
            labels.push(label);
            visit = &self.visits[visit.parent as usize];
        }
        labels.reverse();
        labels
    }
}

/// Returns a shortest word from `start` to a goal state along the edges that `follow` admits, and
/// the state that it reaches.
pub fn shortest_path(
    graph: &Generator,
    start: StateId,
    follow: impl Fn(StateId, Edge) -> bool,
    goal: impl Fn(StateId) -> bool,
    budget: &Budget,
) -> Limited<Option<(Word, StateId)>> {
    let mut search: Search<StateId, EventId> = Search::from(start);
    while let Some(state) = search.next(budget)? {
        if goal(state) {
            return Ok(Some((search.path(), state)));
        }
        for &edge in graph
            .edges(state)
            .iter()
            .filter(|&&edge| follow(state, edge))
        {
            search.step(edge.event, edge.target);
        }
    }
    Ok(None)
}

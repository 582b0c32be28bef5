//! Shortest paths, from which every witness is made.

use std::collections::VecDeque;
use std::hash::Hash;

use indexmap::IndexMap;
use indexmap::map::Entry;
use rustc_hash::FxBuildHasher;

use super::{Edge, EventId, Generator, StateId, Word};
use crate::budget::{Budget, Limited};

struct Visit<L> {
    parent: u32,
    label: Option<L>,
    distance: u32,
    done: bool,
}

/// Breadth-first search over nodes made on the fly, where a move counts as one step or as none.
pub struct Search<N, L> {
    visits: IndexMap<N, Visit<L>, FxBuildHasher>,
    queue: VecDeque<u32>,
    current: u32,
    moves: usize,
}

impl<N: Copy + Eq + Hash, L: Copy> Search<N, L> {
    pub fn from(start: N) -> Self {
        let mut visits = IndexMap::default();
        visits.insert(
            start,
            Visit {
                parent: 0,
                label: None,
                distance: 0,
                done: false,
            },
        );
        Self {
            visits,
            queue: VecDeque::from([0]),
            current: 0,
            moves: 0,
        }
    }

    /// The nearest node not yet visited. Later moves start from it.
    pub fn next(&mut self, budget: &Budget) -> Limited<Option<N>> {
        budget.check(self.visits.len(), 0)?;
        budget.check_effort(self.moves)?;
        while let Some(index) = self.queue.pop_front() {
            if let Some((&node, visit)) = self.visits.get_index_mut(index as usize)
                && !std::mem::replace(&mut visit.done, true)
            {
                self.current = index;
                return Ok(Some(node));
            }
        }
        Ok(None)
    }

    pub fn step(&mut self, label: L, target: N) {
        self.reach(label, target, 1);
    }

    /// A move that does not lengthen the path.
    pub fn slide(&mut self, label: L, target: N) {
        self.reach(label, target, 0);
    }

    fn reach(&mut self, label: L, target: N, cost: u32) {
        self.moves += 1;
        let distance = self.visits[self.current as usize].distance + cost;
        let visit = Visit {
            parent: self.current,
            label: Some(label),
            distance,
            done: false,
        };
        let entry = self.visits.entry(target);
        let index = entry.index() as u32;
        match entry {
            Entry::Occupied(known) if known.get().distance <= distance => return,
            entry => {
                entry.insert_entry(visit);
            }
        }
        if cost == 0 {
            self.queue.push_front(index);
        } else {
            self.queue.push_back(index);
        }
    }

    /// The labels from the start to the node that [`Search::next`] gave last.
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

/// A shortest word from `start` to a goal along the edges that `follow` admits, and that goal.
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

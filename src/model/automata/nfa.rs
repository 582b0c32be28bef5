//! Nondeterministic automata with silent moves: what regular expressions and some files give.

use super::project::{Moves, determinize};
use super::{EventId, EventSet, Generator, StateId};
use crate::base::budget::{Budget, Limited};

#[derive(Default)]
pub struct Nfa {
    rows: Vec<Vec<(Option<EventId>, StateId)>>,
    pub initial: Vec<StateId>,
    pub marked: Vec<StateId>,
}

impl Nfa {
    /// Adds `count` states, and returns the first of them.
    pub fn add_states(&mut self, count: usize) -> StateId {
        let first = self.rows.len();
        self.rows.resize_with(first + count, Vec::new);
        first as StateId
    }

    /// Adds an edge, which is a silent move if it has no event.
    pub fn add_edge(&mut self, from: StateId, event: Option<EventId>, to: StateId) {
        self.rows[from as usize].push((event, to));
    }

    /// Runs the subset construction. Returns the generator with the same languages, and for each of
    /// its states the subset of old states, without the closure under silent moves.
    pub fn determinize(
        mut self,
        alphabet: EventSet,
        budget: &Budget,
    ) -> Limited<(Generator, Vec<Box<[StateId]>>)> {
        self.marked.sort_unstable();
        let (graph, subsets) = determinize(&self, &self.initial, alphabet, budget)?;
        Ok((graph, subsets.into_iter().collect()))
    }
}

impl Moves for Nfa {
    fn state_count(&self) -> usize {
        self.rows.len()
    }

    fn is_marked(&self, state: StateId) -> bool {
        self.marked.binary_search(&state).is_ok()
    }

    fn moves(&self, state: StateId) -> impl Iterator<Item = (Option<EventId>, StateId)> {
        self.rows[state as usize].iter().copied()
    }
}

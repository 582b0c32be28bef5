//! Blocking, told apart as deadlock or livelock.

use rustc_hash::FxHashMap;

use crate::base::budget::{Budget, Limited};
use crate::model::automata::{Generator, StateId, Word, coreachable, shortest_path};
use crate::model::witness::Blocking;

impl Blocking {
    /// Builds the witness for the blocking `state`, which `word` leads to. It reports a livelock
    /// only if no deadlock can be reached from there.
    pub(super) fn at(
        graph: &Generator,
        word: Word,
        state: StateId,
        budget: &Budget,
    ) -> Limited<Self> {
        let is_deadlock = |state| graph.edges(state).is_empty();
        if let Some((onward, _)) = shortest_path(graph, state, |_, _| true, is_deadlock, budget)? {
            return Ok(Self {
                word,
                onward,
                cycle: Word::new(),
                end: None,
            });
        }
        let mut visited_at: FxHashMap<StateId, usize> = FxHashMap::default();
        let (mut onward, mut state) = (Word::new(), state);
        while !visited_at.contains_key(&state) {
            visited_at.insert(state, onward.len());
            let row = graph.edges(state);
            let edge = row
                .iter()
                .find(|edge| visited_at.contains_key(&edge.target))
                .unwrap_or(&row[0]);
            onward.push(edge.event);
            state = edge.target;
        }
        let cycle = onward.split_off(visited_at[&state]);
        Ok(Self {
            word,
            onward,
            cycle,
            end: None,
        })
    }
}

pub fn blocking_witness(graph: &Generator, budget: &Budget) -> Limited<Option<Blocking>> {
    let live = coreachable(graph, budget)?;
    let Some(initial) = graph.initial().filter(|_| !live.is_full()) else {
        return Ok(None);
    };
    let found = shortest_path(
        graph,
        initial,
        |_, _| true,
        |state| !live.contains(state as usize),
        budget,
    )?;
    found
        .map(|(word, state)| Blocking::at(graph, word, state, budget))
        .transpose()
}

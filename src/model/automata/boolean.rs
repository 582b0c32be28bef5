//! Set operations on marked languages, and inverse projection.

use super::{EventSet, Generator, Nfa, Rows, StateId, sync};
use crate::base::budget::{Budget, Limited};

pub fn union(left: &Generator, right: &Generator, budget: &Budget) -> Limited<Generator> {
    let mut both = Nfa::default();
    for side in [left, right] {
        let first = both.add_states(side.state_count());
        both.initial
            .extend(side.initial().map(|state| first + state));
        both.marked
            .extend(side.marked().ones().map(|state| first + state as StateId));
        for (state, edge) in side.transitions() {
            both.add_edge(first + state, Some(edge.event), first + edge.target);
        }
    }
    Ok(both
        .determinize(left.alphabet().union(right.alphabet()), budget)?
        .0)
}

/// Returns a generator of the words that both sides have. Unlike the product, it refuses an event
/// that one side lacks.
pub fn intersection(left: &Generator, right: &Generator, budget: &Budget) -> Limited<Generator> {
    sync(
        [
            &left.clone().widened(right.alphabet()),
            &right.clone().widened(left.alphabet()),
        ],
        budget,
    )
}

/// Returns a generator that marks exactly the words over the alphabet that `graph` does not mark.
pub fn complement(graph: &Generator, budget: &Budget) -> Limited<Generator> {
    let sink = graph.state_count() as StateId;
    let mut rows = Rows::default();
    for state in graph.states() {
        for event in graph.alphabet().iter() {
            rows.edge(event, graph.step(state, event).unwrap_or(sink));
        }
        rows.end_state(!graph.is_marked(state));
        budget.check(rows.state_count(), rows.transition_count())?;
    }
    for event in graph.alphabet().iter() {
        rows.edge(event, sink);
    }
    rows.end_state(true);
    let initial = graph.initial().unwrap_or(sink);
    super::accessible(
        rows.finish(graph.alphabet().clone())
            .with_initial(Some(initial)),
        budget,
    )
}

/// Returns the inverse projection: each of `events` that the generator lacks becomes a self-loop in
/// every state.
pub fn lift(graph: &Generator, events: &EventSet, budget: &Budget) -> Limited<Generator> {
    let new = events.difference(graph.alphabet());
    let mut rows = Rows::default();
    for state in graph.states() {
        for edge in graph.edges(state) {
            rows.edge(edge.event, edge.target);
        }
        for event in new.iter() {
            rows.edge(event, state);
        }
        rows.end_state(graph.is_marked(state));
        budget.check(rows.state_count(), rows.transition_count())?;
    }
    Ok(rows
        .finish(graph.alphabet().union(events))
        .with_initial(graph.initial()))
}

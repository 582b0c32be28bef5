//! Why a state is bad: the chain of events from it to a fault that needs no further explanation.

use fixedbitset::FixedBitSet;

use super::supcon::lost_states;
use crate::base::budget::Limited;
use crate::model::Context;
use crate::model::automata::{Edge, Predecessors, StateSpace, Word, explore, shortest_path};
use crate::model::witness::{Blocking, Ending, Loss};

/// Explains why the initial state is bad, by a shortest chain of events to a refusal or to
/// blocking. Returns `None` if a supervisor exists, or if the space has no state.
pub fn explain_loss(space: &impl StateSpace, cx: Context) -> Limited<Option<Loss>> {
    let exploration = explore(space, cx.budget)?;
    let graph = &exploration.graph;
    let mut stranded = FixedBitSet::with_capacity(graph.state_count());
    let lost = lost_states(&exploration, cx, |states| stranded.union_with(states))?;
    let Some(initial) = graph
        .initial()
        .filter(|&state| lost.contains(state as usize))
    else {
        return Ok(None);
    };

    // Exploration stops at a refusal, so a state that reaches one may not really block.
    let mut hopeful = graph.marked().clone();
    hopeful.extend(
        exploration
            .refusals
            .iter()
            .map(|&(state, _)| state as usize),
    );
    Predecessors::new(graph, |_| true, cx.budget)?.close(&mut hopeful, |_| true, cx.budget)?;

    let refusal_at = |state| {
        exploration
            .refusals
            .binary_search_by_key(&state, |&(at, _)| at)
            .ok()
    };
    let follow = |state, edge: Edge| {
        let needed = stranded.contains(state as usize) && hopeful.contains(edge.target as usize);
        lost.contains(edge.target as usize) && (needed || !cx.events.is_controllable(edge.event))
    };
    let is_cause = |state| refusal_at(state).is_some() || !hopeful.contains(state as usize);
    let Some((chain, state)) = shortest_path(graph, initial, follow, is_cause, cx.budget)? else {
        return Ok(None);
    };
    let ending = match refusal_at(state) {
        Some(index) => Ending::Refused(exploration.refusals[index].1),
        None => Ending::Blocked(Blocking::at(graph, Word::new(), state, cx.budget)?),
    };
    Ok(Some(Loss { chain, ending }))
}

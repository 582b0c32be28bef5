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
    // The marked states come first here, and then each goal.
    let targets: Vec<&FixedBitSet> = [graph.marked()]
        .into_iter()
        .chain(&exploration.goals)
        .collect();
    let mut stranded = vec![FixedBitSet::with_capacity(graph.state_count()); targets.len()];
    let lost = lost_states(&exploration, cx, |states, goal| {
        stranded[goal.map_or(0, |goal| goal + 1)].union_with(states)
    })?;
    let Some(initial) = graph
        .initial()
        .filter(|&state| lost.contains(state as usize))
    else {
        return Ok(None);
    };

    // Exploration stops at a refusal, so a state that reaches one may not really block.
    let entering = Predecessors::new(graph, |_| true, cx.budget)?;
    let mut hopeful = Vec::new();
    for target in targets {
        let mut states = target.clone();
        states.extend(exploration.refusals.iter().map(|it| it.0 as usize));
        entering.close(&mut states, |_| true, cx.budget)?;
        hopeful.push(states);
    }
    let missed = |state| hopeful.iter().position(|it| !it.contains(state as usize));

    let refusal_at = |state| {
        exploration
            .refusals
            .binary_search_by_key(&state, |&(at, _)| at)
            .ok()
    };
    let follow = |state, edge: Edge| {
        let needed = stranded.iter().zip(&hopeful).any(|(stranded, hopeful)| {
            stranded.contains(state as usize) && hopeful.contains(edge.target as usize)
        });
        lost.contains(edge.target as usize) && (needed || !cx.events.is_controllable(edge.event))
    };
    let is_cause = |state| refusal_at(state).is_some() || missed(state).is_some();
    let Some((chain, state)) = shortest_path(graph, initial, follow, is_cause, cx.budget)? else {
        return Ok(None);
    };
    let ending = match (refusal_at(state), missed(state)) {
        (Some(index), _) => Ending::Refused(exploration.refusals[index].1),
        (None, Some(target @ 1..)) => Ending::GoalLost(target - 1),
        (None, _) => Ending::Blocked(Blocking::at(graph, Word::new(), state, cx.budget)?),
    };
    Ok(Some(Loss { chain, ending }))
}

//! What an event does to the state, in terms of the state before it.
//!
//! That is a formula only where the state tells which of an automaton's edges is taken. A format
//! that needs such a formula cannot hold a choice there.

use super::satisfy::may_both_hold;
use crate::model::automata::EventId;
use crate::model::{ExtendedAutomaton, Formula, Transition};

/// Returns a case for each edge on the event for which `effect` gives a value: the condition that
/// the edge is enabled, and that value. Returns `None` if such an edge may be enabled together with
/// another edge on the event.
pub fn cases<'a, T>(
    automaton: &'a ExtendedAutomaton,
    event: EventId,
    effect: impl Fn(&'a Transition) -> Option<T>,
) -> Option<Vec<(Formula, T)>> {
    let edges: Vec<&Transition> = automaton
        .edges
        .iter()
        .filter(|it| it.event == event)
        .collect();
    let enabled = |edge: &Transition| edge.is_enabled(&automaton.location);
    let mut cases = Vec::new();
    for (place, &edge) in edges.iter().enumerate() {
        let Some(outcome) = effect(edge) else {
            continue;
        };
        let mut rivals = edges
            .iter()
            .enumerate()
            .filter(|(other, it)| *other != place && it.from == edge.from);
        if rivals.any(|(_, rival)| may_both_hold(&enabled(rival), &enabled(edge))) {
            return None;
        }
        cases.push((enabled(edge), outcome));
    }
    Some(cases)
}

/// Returns a formula for the value of the first case whose condition holds, or else `otherwise`.
pub fn first_of(cases: &[(Formula, Formula)], otherwise: Formula) -> Formula {
    cases
        .iter()
        .rev()
        .fold(otherwise, |later, (condition, value)| {
            Formula::choice(condition.clone(), value.clone(), later)
        })
}

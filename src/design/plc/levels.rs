//! Which level a wire has in the model's initial state.
//!
//! A cylinder's home switch rises on `reached_home` and falls on `left_home`. The rod starts at
//! home, where `left_home` must come before any `reached_home`. So the switch starts high.

use crate::model::automata::{EventSet, StateId};
use crate::model::{Component, ExtendedAutomaton, Formula, Network};

/// Returns the states in which a wire is high that rises on `up` and falls on `down`. The first
/// plant that has both kinds of event and shows the wire high somewhere decides.
pub(super) fn high_states(network: &Network, up: &EventSet, down: &EventSet) -> Formula {
    let users = down.iter().flat_map(|event| network.users(event));
    let users: std::collections::BTreeSet<usize> = users.copied().collect();
    for component in users.into_iter().filter_map(|it| network.plants().get(it)) {
        let automaton = component.to_extended();
        if automaton.alphabet.intersection(up).is_empty() {
            continue;
        }
        let [can_rise, can_fall] =
            [up, down].map(|it| comes_first(&automaton, it, &up.union(down)));
        let must_fall = (0..automaton.state_count())
            .filter(|&state| can_fall[state] && !can_rise[state])
            .map(|state| Formula::at(&automaton.location, state as StateId));
        // Where a state has edges for both, the plant's own variables may tell.
        let [rises, falls] = [up, down].map(|it| offers(component, &automaton, it));
        let rising = automaton.edges.iter().filter(|it| up.contains(it.event));
        let has_both = Formula::any(rising.map(|it| Formula::at(&automaton.location, it.from)));
        let only_falls = Formula::all([has_both, falls, rises.negated()]);
        let is_plain = automaton.logic.variables.is_empty();
        let high = Formula::any(must_fall.chain((!is_plain).then_some(only_falls)));
        if high.constant() != Some(0) {
            return high;
        }
    }
    Formula::boolean(false)
}

/// Returns, for each state, whether a path from it has an event of `wanted` before any other event
/// of `all`.
fn comes_first(automaton: &ExtendedAutomaton, wanted: &EventSet, all: &EventSet) -> Vec<bool> {
    let mut sources = vec![Vec::new(); automaton.state_count()];
    let mut pending = Vec::new();
    for edge in &automaton.edges {
        if wanted.contains(edge.event) {
            pending.push(edge.from);
        } else if !all.contains(edge.event) {
            sources[edge.to as usize].push(edge.from);
        }
    }
    let mut found = vec![false; automaton.state_count()];
    while let Some(state) = pending.pop() {
        if !std::mem::replace(&mut found[state as usize], true) {
            pending.append(&mut sources[state as usize]);
        }
    }
    found
}

/// Returns the condition under which the component has an edge on one of the events. The terms of a
/// guard that read other components are ignored.
fn offers(component: &Component, automaton: &ExtendedAutomaton, events: &EventSet) -> Formula {
    let is_own = |term: &Formula| {
        let read = Formula::variables_of([term]);
        read.iter().all(|it| component.owns(it))
    };
    let edges = automaton.edges.iter();
    Formula::any(edges.filter(|it| events.contains(it.event)).map(|edge| {
        let terms = edge.action.iter().flat_map(|it| it.guard.conjuncts());
        let source = Formula::at(&automaton.location, edge.from);
        Formula::all(terms.filter(is_own).chain([source]))
    }))
}

//! Specs that only watch.
//!
//! The checkers run the specs beside the closed loop, to see whether it keeps them. A spec that is
//! not among the supervisors must then have no effect on it. But `A -> A on a do G.x = false` has
//! one: the plant would behave as if someone had made that update, and on the machine nobody does.
//! So the edge gets the guard "`G.x` is false already, or a plant or a supervisor sets it in this
//! step". Where that fails the closed loop has left the spec, and the checkers report the step.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Claim;
use crate::model::automata::EventId;
use crate::model::{Action, Component, Formula, Operator, Transition, Var};

/// Returns the specs as monitors, which cannot affect the closed loop. Returns `None` if no spec
/// can affect it anyway.
pub(super) fn monitors(claim: &Claim) -> Option<Vec<Arc<Component>>> {
    let running = claim.closed_loop();
    let owned: FxHashSet<&Var> = running
        .iter()
        .flat_map(|part| part.state_variables())
        .collect();
    let formulas = running
        .iter()
        .filter_map(|part| part.extended())
        .flat_map(|automaton| automaton.formulas());
    let felt: FxHashSet<Var> = Formula::variables_of(formulas)
        .into_iter()
        .filter(|it| owned.contains(it))
        .collect();
    let has_effect = |spec: &Arc<Component>| {
        !owned.contains(&spec.location)
            && spec
                .updated_variables()
                .any(|variable| felt.contains(variable))
    };
    let watcher = |spec: &Arc<Component>| {
        if !has_effect(spec) {
            return spec.clone();
        }
        let mut automaton = spec.to_extended().into_owned();
        for edge in &mut automaton.edges {
            let Some(Action { guard, updates }) = edge.action.as_deref().cloned() else {
                continue;
            };
            let is_made = updates
                .iter()
                .filter(|(variable, _)| felt.contains(variable))
                .map(|(variable, value)| {
                    let has_value =
                        Formula::binary(Operator::Equal, Formula::read(variable), value.clone());
                    let setters = running.iter().map(|part| sets(part, edge.event, variable));
                    Formula::any(setters.chain([has_value]))
                });
            let guard = Formula::all(is_made.chain([guard]));
            edge.action = Some(Arc::new(Action { guard, updates }));
        }
        Arc::new(Component::guarded(automaton))
    };
    claim
        .specs
        .iter()
        .any(has_effect)
        .then(|| claim.specs.iter().map(watcher).collect())
}

/// Returns the condition under which the component cannot take the event without setting the
/// variable. The step then occurs only if the component gives the same value as the spec.
fn sets(component: &Component, event: EventId, variable: &Var) -> Formula {
    let Some(automaton) = component
        .extended()
        .filter(|automaton| automaton.alphabet.contains(event))
    else {
        return Formula::boolean(false);
    };
    let leaves_it =
        |edge: &&Transition| edge.event == event && edge.updates().all(|(set, _)| set != variable);
    let is_enabled = |edge: &Transition| {
        let in_range = edge.updates().flat_map(|(set, value)| {
            [
                (Operator::GreaterOrEqual, set.domain.lowest()),
                (Operator::LessOrEqual, set.domain.highest()),
            ]
            .map(|(operator, end)| Formula::binary(operator, value.clone(), Formula::integer(end)))
        });
        let guard = edge.action.iter().map(|action| action.guard.clone());
        Formula::all(
            guard
                .chain(in_range)
                .chain([Formula::at(&automaton.location, edge.from)]),
        )
    };
    Formula::any(automaton.edges.iter().filter(leaves_it).map(is_enabled)).negated()
}

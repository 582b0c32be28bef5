//! A coordinator that has more events than its block's `extend` clause admits.

use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::design::blocks::{Design, Method};
use crate::engine::coordination::{Extend, Reason};
use crate::model::automata::{EventSet, Events};
use crate::model::spelling::event_list;

/// Returns a warning if the coordinator has more events than the block admits. That happens with
/// unobservable events, where it also gets the events of each estimator that follows several
/// plants. `clause` is where the block says which events may be added.
pub fn widened_coordinator(design: &Design, clause: Span, events: &Events) -> Option<Diagnostic> {
    let task = &design.task;
    if task.extend == Extend::Auto || !design.exists || design.observed().is_none() {
        return None;
    }
    let mut admitted = task.shared_events().union(&task.events);
    if let Some(own) = &task.coordinator {
        admitted = admitted.union(&own.alphabet());
    }
    if let Some(Method::OneCoordinator(result)) = design.rest().map(|it| &it.method) {
        let chosen = result.reasons.iter().filter(|it| it.1 != Reason::Shared);
        admitted = admitted.union(&chosen.map(|it| it.0).collect::<EventSet>());
    }
    let added = design.supervisors.split()?.events.difference(&admitted);
    if added.is_empty() {
        return None;
    }
    let added = event_list(&added, events, 8);
    let message = format!("the coordinator of `{}` also has `{added}`", task.name);
    let warning = Diagnostic::new(Code::WidenedCoordinator, message)
        .label(
            clause,
            "this clause does not limit the events that state estimators need",
        )
        .note(format!(
            "an estimator keeps track of the states around the unobservable `{}`, and needs these \
            events of several plants for that",
            event_list(&task.hidden, events, 6)
        ));
    Some(warning.help("list them under `events`, or make the unobservable events observable"))
}

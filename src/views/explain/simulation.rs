//! The sentences that any front end needs about a [`Simulation`]. Their layout is up to it.

use super::{Narrator, Run, chosen_start, start_phrase};
use crate::base::diagnostics::{Code, Diagnostic, Sources};
use crate::base::wording::list;
use crate::design::simulation::{ComponentView, NoSuchStart, Simulation};
use crate::engine::query::{Answer, Engine, Solver};
use crate::model::automata::EventId;
use crate::model::{Network, State, Trace};
use crate::views::caps;

/// Why an event can or cannot occur in the current state of a simulation.
pub struct EventReason {
    /// The name of the event.
    pub event: String,
    /// The rest of a sentence that begins with the event, such as "is disabled by `Store`".
    pub predicate: String,
    /// The lines that forbid the event, and what would follow if they did not.
    pub details: Vec<String>,
}

impl EventReason {
    /// Returns one sentence, which names the event and whoever disables it.
    pub fn headline(&self) -> String {
        format!("`{}` {}", self.event, self.predicate)
    }
}

/// Returns the state of a component as a phrase, such as `Filling, level = 2`.
pub fn component_phrase(component: &ComponentView) -> String {
    let mut parts = Vec::from_iter(component.location.clone());
    for &(variable, value) in &component.variables {
        let name = variable.name.as_deref().unwrap_or_default();
        parts.push(format!("{name} = {}", variable.domain.show(value)));
    }
    parts.join(", ")
}

/// Returns a phrase that tells one of the network's initial states from the others.
pub fn initial_state_phrase(network: &Network, start: State) -> String {
    let trace = Trace {
        states: vec![start],
        has_other_starts: true,
    };
    start_phrase(&chosen_start(network, &trace))
}

/// Returns the error for a model that has no initial state.
pub fn no_start_error() -> Diagnostic {
    Diagnostic::new(
        Code::ImpossibleWord,
        "there is no initial state, so nothing can occur",
    )
}

/// Returns the error for the choice of an initial state that the model does not have.
pub fn no_such_start_error(NoSuchStart { count }: NoSuchStart) -> Diagnostic {
    let message = format!("choose one of the initial states 1 to {count}");
    Diagnostic::new(Code::ImpossibleWord, message)
}

/// Explains why the event can or cannot occur now. With `sources`, the details quote the lines that
/// forbid it.
fn reason(
    simulation: &Simulation,
    event: EventId,
    sources: Option<&Sources>,
    solver: Solver,
) -> Answer<EventReason> {
    let run = Run {
        start: simulation.trace().start(),
        word: simulation.word(),
        end: simulation.state(),
    };
    Narrator { cx: solver.cx }.why_here(simulation.subject(), run, event, sources, solver)
}

/// Explains an event in full: with quotes from the source, and a remark if another run allows it.
pub fn full_reason(
    simulation: &Simulation,
    event: EventId,
    sources: &Sources,
    solver: Solver,
) -> Answer<EventReason> {
    let mut reason = reason(simulation, event, Some(sources), solver)?;
    if simulation.enabled_elsewhere(solver.cx)?.contains(event) {
        let remark = "another run of the same word allows it, and typing it moves there";
        reason.details.push(remark.to_owned());
    }
    Ok(reason)
}

/// Explains an event without quotes, for a list of many. Returns `None` if it is not quickly found
/// what would follow the event.
pub fn quick_reason(
    simulation: &Simulation,
    event: EventId,
    solver: Solver,
) -> Answer<Option<EventReason>> {
    let quickly = |budget: &_| {
        let solver = Solver {
            cx: solver.cx.with(budget),
            engine: Engine::Explicit,
        };
        reason(simulation, event, None, solver)
    };
    solver.cx.budget.optional(caps::STEP_REASON, quickly)
}

/// Returns a list of the components that disable the event, such as `` `Store` and `Robot` ``.
pub fn objectors_phrase(simulation: &Simulation, event: EventId) -> String {
    list(
        simulation.objectors(event).map(|name| format!("`{name}`")),
        3,
    )
}

/// Returns the error for a step whose event is disabled in the current state.
pub fn disabled_error(
    simulation: &Simulation,
    event: EventId,
    solver: Solver,
) -> Answer<Diagnostic> {
    let reason = reason(simulation, event, None, solver)?;
    let error = Diagnostic::new(Code::ImpossibleWord, reason.headline());
    Ok(reason.details.into_iter().fold(error, Diagnostic::note))
}

//! What a supervisor disables, and small automata that do the same.

use std::sync::Arc;

use super::{Call, Native, Value};
use crate::base::diagnostics::{Code, Diagnostic};
use crate::design::verify::{Doubt, Setback, Simplification, has_same_effect};
use crate::engine::explicit::{ControlData, localize, reduce};
use crate::engine::query::{Answer, Explicit, System, components_of};
use crate::model::automata::{EventSet, Generator};
use crate::model::{Component, Network, Role, foreign_updates, update_of_plant};
use crate::views::explain::{faulty_simplifications, named};
use crate::views::report::disabled_events;

pub const NATIVES: &[Native] = &[
    Native::new("supreduce", supreduce),
    Native::new("localize", localized),
    Native::new("disabled_events", table),
];

/// Returns the first argument, composed with the plants if it reads their state or they set its
/// variables. Guards have no states without the plants that they read.
fn closed_supervisor(call: &Call) -> Arc<System> {
    let (supervisor, plants) = (call.system(0), components_of(call.systems(1)));
    let is_set_by_plants = foreign_updates(&plants)
        .iter()
        .any(|it| it.intrudes_on(supervisor.components()));
    if supervisor.network().is_ok() && !is_set_by_plants {
        return supervisor.clone();
    }
    let parts = call.systems(1).iter().chain([supervisor]);
    Arc::new(System::product(supervisor.name(), parts))
}

fn control<'a>(call: &Call, supervisor: &'a Generator) -> Answer<ControlData<'a>> {
    let plants = Network::new(&components_of(call.systems(1)), &[])?;
    if let Some(update) = update_of_plant(plants.components(), call.system(0).components()) {
        let message = format!(
            "`{}` sets a variable that a plant reads",
            update.writer.name()
        );
        let error = Diagnostic::new(Code::BadVariable, message);
        return Err(error
            .label(
                update.edge.span,
                "a reduced automaton could not make this update",
            )
            .into());
    }
    let space = Explicit::new(&plants, None, call.cx)??;
    Ok(ControlData::new(supervisor, &space, call.cx.budget)?)
}

fn supervisor(name: &str, graph: Arc<Generator>) -> Arc<Component> {
    Arc::new(Component::computed(
        name,
        Role::Supervisor,
        graph,
        Vec::new(),
    ))
}

/// Returns the `reduced` automata, if the checker confirms that they have the same effect on the
/// plants as the `original`. Otherwise each is replaced by the original.
fn checked(
    call: &Call,
    original: &Arc<Generator>,
    mut reduced: Vec<Arc<Component>>,
) -> Answer<Vec<Arc<System>>> {
    let (old, plants) = (
        supervisor(&call.name, original.clone()),
        components_of(call.systems(1)),
    );
    if !has_same_effect(&old, &reduced, &plants, call.cx)? {
        let setback = Setback {
            simplification: Simplification::Reduction,
            part: call.system(0).name().to_owned(),
            doubt: Doubt::Refuted,
        };
        call.caveat.set(faulty_simplifications(&[setback]));
        for automaton in &mut reduced {
            *automaton = supervisor(automaton.name(), original.clone());
        }
    }
    Ok(reduced
        .into_iter()
        .map(|it| Arc::new(System::of(it)))
        .collect())
}

fn supreduce(call: &Call) -> Answer<Value> {
    let graph = closed_supervisor(call).generator(call.cx)?;
    let reduced = reduce(&control(call, &graph)?, graph.alphabet(), call.cx.budget)?;
    let reduced = vec![supervisor(&call.name, Arc::new(reduced))];
    Ok(Value::Generator(checked(call, &graph, reduced)?.remove(0)))
}

fn localized(call: &Call) -> Answer<Value> {
    let sites: Vec<EventSet> = call.systems(1).iter().map(|it| it.alphabet()).collect();
    if sites.is_empty() {
        let error = Diagnostic::new(Code::WrongType, "`localize` needs at least one plant");
        return Err(error.into());
    }
    let graph = closed_supervisor(call).generator(call.cx)?;
    let locals = localize(&control(call, &graph)?, &sites, call.cx.budget)?;
    let numbered =
        |(local, number)| supervisor(&format!("{}[{number}]", call.name), Arc::new(local));
    let locals = locals.into_iter().zip(1..).map(numbered).collect();
    Ok(Value::generators(&checked(call, &graph, locals)?))
}

fn table(call: &Call) -> Answer<Value> {
    let supervisor = closed_supervisor(call);
    let (graph, (_, names)) = (supervisor.generator(call.cx)?, named(&supervisor, call.cx)?);
    let text = disabled_events(
        supervisor.name(),
        &control(call, &graph)?,
        &names,
        call.cx.events,
    );
    Ok(Value::String(text.into()))
}

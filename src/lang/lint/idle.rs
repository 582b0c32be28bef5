//! Parts of a block that never do anything. Each test is sure of what it reports, and says nothing
//! where the model is too large to look.

use std::sync::Arc;

use crate::base::budget::Limited;
use crate::base::diagnostics::Span;
use crate::design::blocks::{PlantIndex, Task};
use crate::engine::explicit::restricts;
use crate::engine::query::{Answer, Explicit, System, components_of};
use crate::lang::caps;
use crate::model::automata::{EventId, EventSet, Generator, StateSpace, accessible, find_state};
use crate::model::{Component, Context, Network};

/// Returns the specs that allow and mark everything that the plants which they name can do.
pub fn idle_specs(task: &Task, cx: Context) -> Limited<Vec<Arc<Component>>> {
    let specs = task.spec_components();
    let (index, strict) = (
        PlantIndex::new(&task.plants, &specs),
        cx.events.all_uncontrollable(),
    );
    let read: rustc_hash::FxHashSet<_> = specs
        .iter()
        .flat_map(|spec| spec.foreign_variables())
        .collect();
    let mut idle = Vec::new();
    // A spec that another one reads, that has a goal, or that sets another's variable, has a job
    // without restricting.
    let has_other_job = |spec: &Component| {
        spec.state_variables().any(|own| read.contains(own))
            || !spec.goals().is_empty()
            || spec.updated_variables().any(|it| !spec.owns(it))
    };
    for spec in specs.iter().filter(|spec| !has_other_job(spec)) {
        let plants = components_of(
            index
                .of_variable(&spec.location)
                .iter()
                .map(|&site| &task.plants[site]),
        );
        let verdict = cx.budget.optional(caps::USELESS_SPEC, |budget| {
            is_idle(
                spec,
                &plants,
                Context {
                    events: &strict,
                    budget,
                },
            )
        })?;
        if verdict == Some(true) {
            idle.push(spec.clone());
        }
    }
    Ok(idle)
}

fn is_idle(spec: &Arc<Component>, plants: &[Arc<Component>], cx: Context) -> Limited<bool> {
    let graphs: Option<Vec<&Generator>> = plants
        .iter()
        .map(|plant| plant.graph().map(|graph| &**graph))
        .collect();
    if let Some((graphs, rule)) = graphs.zip(spec.graph()) {
        return Ok(!restricts(rule, &graphs, cx)?);
    }
    let marks_all = match spec.extended() {
        Some(automaton) => {
            automaton.marked.len() == automaton.state_count()
                && automaton.logic.marked_when.is_empty()
                && automaton.logic.initially.is_empty()
        }
        None => spec.graph().is_some_and(|graph| graph.is_all_marked()),
    };
    let Ok(network) = Network::new(plants, std::slice::from_ref(spec)) else {
        return Ok(false);
    };
    match Explicit::new(&network, None, cx)? {
        Ok(space) if marks_all && space.initial().is_some() => {
            Ok(find_state(&space, cx.budget, |_| true, |_, refused| refused)?.is_none())
        }
        _ => Ok(false),
    }
}

/// Returns the events that the plants have edges for and can never do, each with the span of one
/// such edge.
pub fn impossible_events(task: &Task, cx: Context) -> Answer<Vec<(EventId, Span)>> {
    let plants = task.plant_components();
    let used = |graph: &Generator| {
        graph
            .transitions()
            .map(|(_, edge)| edge.event)
            .collect::<EventSet>()
    };
    let unused = |graph: &Generator| {
        Limited::Ok(
            graph
                .alphabet()
                .difference(&used(&accessible(graph.clone(), cx.budget)?)),
        )
    };
    let shared = EventSet::shared_among(plants.iter().map(|plant| plant.alphabet()));
    let mut impossible = EventSet::default();
    for graph in plants
        .iter()
        .filter_map(|plant| plant.graph())
        .filter(|_| !shared.is_empty())
    {
        impossible = impossible.union(&unused(graph)?.intersection(&shared));
    }
    // Plants that read other components have no product by themselves.
    let together = System::new("", plants.iter().cloned());
    if (!shared.is_empty() || plants.iter().any(|plant| plant.extended().is_some()))
        && together.network().is_ok()
        && let Some(product) = together.small_generator(caps::IMPOSSIBLE_EVENTS, cx)?
    {
        impossible = unused(&product)?;
    }
    let first_edge = |event| {
        plants.iter().find_map(|plant| {
            Some(
                plant
                    .to_extended()
                    .edges
                    .iter()
                    .find(|edge| edge.event == event)?
                    .span,
            )
        })
    };
    Ok(impossible
        .iter()
        .filter_map(|event| Some((event, first_edge(event)?)))
        .collect())
}

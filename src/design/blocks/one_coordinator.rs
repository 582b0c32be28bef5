//! `coordinate` with one coordinator: the paper's method, from a task to its supervisors.
//!
//! Two machines share a buffer, which `finish[1]` fills and `start[2]` empties. The plants share no
//! event, but the buffer is decomposable only if the coordinator sees one of its two. To lose
//! nothing it must also see `start[1]`, the last chance to prevent `finish[1]`. Each machine then
//! gets a supervisor over its own events and the coordinator's. `engine::coordination` computes all
//! that on plain automata; this file unfolds the task into those, and seats the results.

use std::sync::Arc;

use super::sample::Sample;
use super::supervisors::{supervisor_field, without_redundant};
use super::{
    ClosedLoop, Controllable, Factor, GroupId, Guarantees, Maximal, Method, Nonblocking, Safe,
    Seat, Solving, Supervisors, Supremal, Task,
};
use crate::base::budget::{Limited, Stop};
use crate::base::parallel;
use crate::design::caps;
use crate::engine::coordination::{self, Conflict, Coordination, Extend, Problem, Undecomposable};
use crate::engine::explicit::restricts;
use crate::engine::query::{Answer, System};
use crate::model::Context;
use crate::model::automata::{EventSet, Generator};

/// The task as plain automata.
pub(super) struct Operands {
    plants: Vec<Arc<Generator>>,
    specs: Vec<Arc<Generator>>,
    coordinator: Option<Arc<Generator>>,
    events: EventSet,
}

impl Operands {
    pub(super) fn new(task: &Task, cx: Context) -> Answer<Self> {
        let generators = |systems: &[Arc<System>]| {
            systems
                .iter()
                .map(|system| system.generator(cx))
                .collect::<Answer<Vec<_>>>()
        };
        let mut plants = generators(&task.plants)?;
        // One more site allows the events that no plant has. The coordinator sees all that it does.
        let unmodelled = task.unmodelled_events();
        plants.extend(
            (!unmodelled.is_empty()).then(|| Arc::new(Generator::universal(unmodelled.clone()))),
        );
        let specs: Vec<Arc<System>> = task
            .spec_components()
            .into_iter()
            .map(|spec| Arc::new(System::of(spec)))
            .collect();
        let coordinator = task
            .coordinator
            .as_ref()
            .map(|own| own.generator(cx))
            .transpose()?;
        Ok(Self {
            plants,
            specs: generators(&specs)?,
            coordinator,
            events: task.events.union(&unmodelled),
        })
    }

    pub(super) fn problem(&self, extend: Extend) -> Problem<'_> {
        Problem {
            plants: self.plants.iter().map(|plant| &**plant).collect(),
            specs: self.specs.iter().map(|spec| &**spec).collect(),
            events: self.events.clone(),
            coordinator: self.coordinator.as_deref(),
            extend,
        }
    }
}

/// The result of the paper's method, with the automata that it was computed from.
pub(super) struct Coordinated {
    result: Coordination,
    operands: Operands,
}

impl Coordinated {
    pub fn assemble(self, task: &Task, cx: Context) -> Limited<Solving> {
        assemble(task, self.result, &self.operands, cx)
    }
}

pub(super) fn without_cap(task: &Task, cx: Context) -> Answer<Result<Coordinated, Undecomposable>> {
    Ok(coordinate(task, Operands::new(task, cx)?, cx)?)
}

/// Tries the paper's method under a cap. Returns `None` if it exceeds the cap, on the task or on a
/// sample of its plants.
pub(super) fn if_cheap(
    task: &Task,
    cx: Context,
) -> Answer<Option<Result<Coordinated, Undecomposable>>> {
    let components = [task.plant_components(), task.spec_components()].concat();
    let written: usize = components.iter().map(|it| it.location.domain.size()).sum();
    let trial = caps::ONE_COORDINATOR
        .plus(caps::STATES_PER_GIVEN_STATE.get() * written)
        .at_most(caps::ONE_COORDINATOR_VALUES.get() / components.len().max(1));
    cx.budget.attempt(trial, |budget| {
        let cx = cx.with(budget);
        let operands = Operands::new(task, cx)?;
        try_samples(task, &operands.problem(task.extend), cx)?;
        Ok(coordinate(task, operands, cx)?)
    })
}

fn coordinate(
    task: &Task,
    operands: Operands,
    cx: Context,
) -> Limited<Result<Coordinated, Undecomposable>> {
    let on_step = |step: &str| task.begin_step(step, cx);
    let result = coordination::coordinate(&operands.problem(task.extend), cx, &on_step)?;
    Ok(result.map(|result| Coordinated { result, operands }))
}

/// Fails if one coordinator is too costly even for a part of the problem.
fn try_samples(task: &Task, whole: &Problem, cx: Context) -> Limited<()> {
    for sample in Sample::all_of(whole) {
        task.begin_step("trying one coordinator on a part", cx);
        let problem = sample.problem(whole);
        let graphs = problem.plants.iter().chain(&problem.specs);
        let written: usize = graphs.map(|it| it.state_count()).sum();
        let trial = caps::SAMPLE.plus(caps::STATES_PER_GIVEN_STATE.get() * written);
        let tried = cx.budget.attempt(trial, |budget| {
            coordination::coordinate(&problem, cx.with(budget), &|_| ())
        })?;
        tried.ok_or(Stop::TooCostly).map(drop)?;
    }
    Ok(())
}

fn assemble(
    task: &Task,
    mut result: Coordination,
    operands: &Operands,
    cx: Context,
) -> Limited<Solving> {
    let specs = task.spec_components();
    let coordinator = &result.supervisors.coordinator;
    let mut tops = vec![(
        task.automaton("coordinator", coordinator.clone(), &specs),
        Seat::Coordinator(GroupId::FIRST),
    )];
    if let Conflict::Resolved { coordinator } = &result.conflict {
        let automaton = task.automaton("nonblocking_coordinator", coordinator.clone(), &[]);
        tops.push((automaton, Seat::NonblockingCoordinator(GroupId::FIRST)));
    }
    let exists = tops
        .iter()
        .all(|(top, _)| top.graph().is_some_and(|graph| graph.initial().is_some()));
    let mut factors: Vec<Factor> = tops
        .into_iter()
        .map(|(top, seat)| Factor::synthesized(top, seat))
        .collect();

    // The site for the events that no plant has needs no supervisor of its own.
    let mut locals = std::mem::take(&mut result.supervisors.locals);
    locals.truncate(task.plants.len());
    let is_needed = parallel::each(locals.len(), |plant| {
        restricts(&locals[plant], &[&operands.plants[plant], coordinator], cx)
    })?;
    for (plant, local) in locals.into_iter().enumerate() {
        let sources = [task.plants[plant].components(), &specs].concat();
        let automaton = task.automaton(&supervisor_field(plant), local, &sources);
        let beside = [
            task.plants[plant].components(),
            &[factors[0].component.clone()],
        ]
        .concat();
        factors.push(Factor::automaton(
            automaton,
            Seat::Plant(plant),
            is_needed[plant],
            beside,
        ));
    }
    let checked = exists
        .then(|| without_redundant(task, &mut factors, cx))
        .transpose()?;
    let is_maximal = result.maximality.is_established();

    let supervisors = Supervisors::coordinated(task, factors, result.events.clone());
    Ok(Solving {
        closed_loop: checked.map(|parts| ClosedLoop::beside_specs(task, parts, is_maximal)),
        supervisors,
        guarantees: guarantees(&result),
        method: Method::OneCoordinator(Box::new(result)),
        state_based: None,
    })
}

fn guarantees(result: &Coordination) -> Guarantees {
    Guarantees {
        safe: Safe::DecomposedAndEnforced,
        controllable: Controllable::EachWithTheCoordinator,
        nonblocking: match result.conflict {
            Conflict::Impossible => Nonblocking::SupervisorsAllMarked,
            Conflict::Absent { .. } => Nonblocking::ProjectionsDoNotConflict,
            Conflict::Resolved { .. } => Nonblocking::ConflictsResolved,
        },
        maximal: Maximal::OneCoordinator(result.maximality),
        supremal: result
            .overreach
            .is_none()
            .then_some(Supremal::AgreeWithTheCoordinator),
        achievable: Some(result.achievability.clone()),
    }
}

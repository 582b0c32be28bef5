//! `coordinate` with one coordinator.

use std::sync::Arc;

use rayon::prelude::*;

use super::{Architecture, Design, Method, Task};
use crate::automata::{EventSet, Generator, Word, difference_witness, sync};
use crate::budget::Limited;
use crate::coordination::{self, Conflict, Coordination, Extend, Problem, Undecomposable, lossless_events};

use crate::model::{Component, Network};
use crate::solver::{Answer, Engine, Fault, Solver, System, components_of};
use crate::symbolic::{Solved, Space};
use crate::synthesis::{Context, restricts, supcon};

/// `extend auto` keeps to one coordinator while no automaton passes this many states, plus a few
/// for each state that the user wrote.
const CHEAP_STATES: usize = 25_000;
const CHEAP_STATES_PER_WRITTEN_STATE: usize = 8;

/// Up to this size the comparison with the monolithic optimum lists its states.
const COMPARED_STATES: usize = 1_000_000;

pub struct OneCoordinator {
    pub architecture: Architecture,
    /// Its supervisors have moved into the architecture.
    pub result: Coordination,
}

/// The task as plain automata.
struct Operands {
    plants: Vec<Arc<Generator>>,
    specs: Vec<Arc<Generator>>,
    coordinator: Option<Arc<Generator>>,
    events: EventSet,
}

impl Operands {
    fn new(task: &Task, cx: Context) -> Answer<Self> {
        let generators = |systems: &[Arc<System>]| {
            systems.iter().map(|system| system.generator(cx)).collect::<Answer<Vec<_>>>()
        };
        let mut plants = generators(&task.plants)?;
        // One more site allows the events that no plant has. The coordinator sees all that it does.
        let unmodelled = task.unmodelled_events();
        plants.extend((!unmodelled.is_empty()).then(|| Arc::new(Generator::universal(unmodelled.clone()))));
        let specs: Vec<Arc<System>> =
            components_of(&task.specs).into_iter().map(|spec| Arc::new(System::of(spec))).collect();
        let coordinator = task.coordinator.as_ref().map(|own| own.generator(cx)).transpose()?;
        Ok(Self { plants, specs: generators(&specs)?, coordinator, events: task.events.union(&unmodelled) })
    }

    fn problem(&self, extend: Extend) -> Problem<'_> {
        Problem {
            plants: self.plants.iter().map(|plant| &**plant).collect(),
            specs: self.specs.iter().map(|spec| &**spec).collect(),
            events: self.events.clone(),
            coordinator: self.coordinator.as_deref(),
            extend,
        }
    }
}

/// `None` if the task is better served by several levels.
pub(super) fn coordinate(task: &Task, solver: Solver) -> Answer<Option<Result<Design, Undecomposable>>> {
    let cx = solver.cx;
    let may_split = task.extend == Extend::Auto && task.coordinator.is_none();
    let specs = components_of(&task.specs);
    if task.entanglement().is_some() {
        return Ok(None);
    }
    let run = |cx: Context| -> Answer<_> {
        let operands = Operands::new(task, cx)?;
        let on_step = |step: &str| cx.budget.begin_step(format!("{}: {step}", task.name));
        Ok((coordination::coordinate(&operands.problem(task.extend), cx, &on_step)?, operands))
    };
    let (outcome, operands) = if may_split {
        let written: usize =
            components_of(&task.plants).iter().chain(&specs).map(|it| it.location.domain.size()).sum();
        let trial = cx.budget.attempt(CHEAP_STATES + CHEAP_STATES_PER_WRITTEN_STATE * written, |budget| {
            run(cx.with(budget)).map_err(Fault::in_trial)
        })?;
        let Some(outcome) = trial else { return Ok(None) };
        outcome
    } else {
        run(cx)?
    };
    Ok(Some(match outcome {
        Ok(result) => Ok(assemble(task.clone(), result, &operands, cx)?),
        Err(failure) => Err(failure),
    }))
}

fn assemble(task: Task, mut result: Coordination, operands: &Operands, cx: Context) -> Limited<Design> {
    let specs = components_of(&task.specs);
    let mut locals = std::mem::take(&mut result.supervisors.locals);
    locals.truncate(task.plants.len());
    let top = &result.supervisors.coordinator;
    let adds_something = |(local, plant): (&Generator, &Arc<Generator>)| restricts(local, &[plant, top], cx);
    let needed: Vec<bool> =
        locals.par_iter().zip(&operands.plants).map(adds_something).collect::<Limited<_>>()?;
    let coordinator = task.part("coordinator", top.clone(), &specs);
    let local = |(index, graph): (usize, Generator)| {
        task.part(
            &format!("supervisors[{}]", index + 1),
            graph,
            &[task.plants[index].components(), &specs].concat(),
        )
    };
    let locals: Vec<Arc<Component>> = locals.into_iter().enumerate().map(local).collect();
    let resolver = match &result.conflict {
        Conflict::Resolved { coordinator } => {
            Some(task.part("nonblocking_coordinator", coordinator.clone(), &[]))
        }
        _ => None,
    };
    let tops: Vec<Arc<Component>> = [coordinator.clone()].into_iter().chain(resolver.clone()).collect();
    let exists = tops.iter().all(|part| part.graph().is_some_and(|graph| graph.initial().is_some()));
    let active = locals.iter().zip(needed).filter(|&(_, needed)| needed).map(|(local, _)| local.clone());
    let written = [components_of(&task.plants), specs].concat();
    let parts = written.iter().cloned().chain(tops.clone()).chain(active);
    let closed_loop = exists.then(|| task.closed_loop(parts, result.maximality.is_established()));
    let supervisor = task.system("supervisor", locals.iter().cloned().chain(tops));
    let alone = |component| Arc::new(System::of(component));
    let architecture = Architecture {
        events: result.events.clone(),
        coordinator: alone(coordinator),
        supervisors: locals.into_iter().map(alone).collect(),
        nonblocking_coordinator: resolver
            .map_or_else(|| task.permissive("nonblocking_coordinator", result.events.clone()), alone),
    };
    Ok(Design::new(
        task,
        Method::OneCoordinator(Box::new(OneCoordinator { architecture, result })),
        supervisor,
        closed_loop,
    ))
}

impl Design {
    /// A word of the monolithic optimum that the closed loop lacks.
    pub fn lost_word(&self, solver: Solver) -> Answer<Option<Word>> {
        let cx = solver.cx;
        if self.claims_maximality() {
            return Ok(None);
        }
        let (operands, factors) = (Operands::new(&self.task, cx)?, self.closed_loop.factors(cx)?);
        let problem = operands.problem(self.task.extend);
        let compare = |budget: &_| {
            let optimum = supcon(&problem.plants, &problem.specs, cx.with(budget))?;
            difference_witness(&optimum, &sync(factors.iter().map(|factor| &**factor), budget)?, budget)
        };
        let compared = match solver.engine {
            Engine::Explicit => Some(compare(cx.budget)?),
            Engine::Auto => cx.budget.attempt(COMPARED_STATES, compare)?,
            Engine::Symbolic => None,
        };
        if let Some(word) = compared {
            return Ok(word);
        }
        let (whole, bare): (Network, Network) = (self.network()?, self.task.network()?);
        Ok(Space::explored(&whole, cx)?.lost_word(Solved::new(&bare, cx)?)?)
    }

    /// The events that the coordinator would need in addition, to be sure to lose nothing.
    pub fn recovering_events(&self, cx: Context) -> Answer<EventSet> {
        let Some(architecture) = self.architecture() else { return Ok(EventSet::default()) };
        let operands = Operands::new(&self.task, cx)?;
        let problem = Problem { events: architecture.events.clone(), ..operands.problem(Extend::Auto) };
        Ok(lossless_events(&problem, cx)?.difference(&architecture.events))
    }
}

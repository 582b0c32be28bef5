//! Coordination under one coordinator, from the choice of events to the claims about the result.

use super::conflict::check_conflict;
use super::event_choice::{choose_events, generated};
use super::{
    Conflict, Extend, Projections, Reason, Settled, Split, Undecomposable, Viewpoint,
    solve_equations,
};
use crate::base::budget::Limited;
use crate::engine::caps;
use crate::engine::explicit::{Goal, Property, Unclosed, controllability_witness};
use crate::model::Context;
use crate::model::automata::{EventId, EventSet, Generator, project, sync, trim};
use crate::model::witness::Refusal;

/// A problem for one coordinator. Every event of the specs, of `events` and of `coordinator` must
/// belong to a plant.
#[derive(Clone)]
pub struct Problem<'a> {
    pub plants: Vec<&'a Generator>,
    pub specs: Vec<&'a Generator>,
    pub events: EventSet,
    pub coordinator: Option<&'a Generator>,
    pub extend: Extend,
}

/// What the paper's existence theorem says about K.
#[derive(Clone, Debug)]
pub enum Achievability {
    Achievable,
    Empty,
    /// K is not conditionally controllable at this level. If the level is `None`, K is not even
    /// controllable, which every achievable language is.
    Uncontrollable(Option<Viewpoint>, Refusal),
    /// The closed loop marks K, but only because the supervisors mark too.
    Unclosed(Viewpoint, Unclosed),
    /// The closure of K is not decomposable, so the theorem does not apply.
    ClosureUndecomposable,
    Unknown,
}

impl Achievability {
    /// Returns whether K is achievable, or `None` if that was not decided.
    pub fn holds(&self) -> Option<bool> {
        match self {
            Achievability::Achievable => Some(true),
            Achievability::Empty
            | Achievability::Uncontrollable(..)
            | Achievability::Unclosed(..) => Some(false),
            Achievability::ClosureUndecomposable | Achievability::Unknown => None,
        }
    }
}

/// The ground on which the closed loop equals the monolithic optimum, or why there is none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Maximality {
    /// P_k is an observer and LCC for every plant.
    LosslessProjections,
    /// K is conditionally controllable, so the equations cut nothing from it.
    NothingCut,
    UnknownForPlant(usize, Property),
    UnknownForOwnCoordinator,
}

impl Maximality {
    pub fn is_established(self) -> bool {
        matches!(
            self,
            Maximality::LosslessProjections | Maximality::NothingCut
        )
    }
}

#[derive(Clone, Debug)]
pub struct Coordination {
    pub events: EventSet,
    pub reasons: Vec<(EventId, Reason)>,
    pub fewest_proven: bool,
    /// Where the user's coordinator refuses an uncontrollable event that the plants can do. It
    /// was then enforced as a spec, since no supervisor can make it true.
    pub overreach: Option<Refusal>,
    pub supervisors: Projections,
    pub settled: Settled,
    pub conflict: Conflict,
    pub achievability: Achievability,
    pub maximality: Maximality,
}

/// Solves `problem` by the paper's method. `on_step` is told the name of each step as it starts.
pub fn coordinate(
    problem: &Problem,
    cx: Context,
    on_step: &dyn Fn(&str),
) -> Limited<Result<Coordination, Undecomposable>> {
    on_step("choosing the coordinator's events");
    let mut choice = match choose_events(problem, cx)? {
        Ok(choice) => choice,
        Err(failure) => return Ok(Err(failure)),
    };
    let events = choice.events();

    on_step("computing the supervisors");
    let (factors, overreach) = coordinator_factors(problem, &events, &mut choice.specs, cx)?;
    let split = Split::new(&problem.plants, &events, factors, &choice.specs, cx.budget)?;
    let (supervisors, settled) = solve_equations(&split, cx)?;

    on_step("checking the supervisors for conflict");
    let conflict = check_conflict(&supervisors.locals.iter().collect::<Vec<_>>(), &events, cx)?;

    on_step("testing the paper's conditions");
    let largest = supervisors
        .locals
        .iter()
        .map(Generator::state_count)
        .max()
        .unwrap_or(0);
    let tested = cx
        .budget
        .optional(caps::ACHIEVABILITY.plus(largest), |budget| {
            achievability(&split, &conflict, cx.with(budget))
        })?;
    let achievability = tested.map_or_else(|| refute_directly(problem, cx), Ok)?;
    let maximality = maximality(problem, &events, &achievability, cx)?;
    Ok(Ok(Coordination {
        reasons: choice.reasons,
        fewest_proven: choice.proven,
        events: events.clone(),
        overreach,
        supervisors,
        settled,
        conflict,
        achievability,
        maximality,
    }))
}

/// Returns the factors of G_k, and any uncontrollable event that the user's coordinator refuses.
/// The factors that are displaced from G_k still bound K, so they join `specs`.
fn coordinator_factors(
    problem: &Problem,
    events: &EventSet,
    specs: &mut Vec<Generator>,
    cx: Context,
) -> Limited<(Vec<Generator>, Option<Refusal>)> {
    let view = |graph: &Generator| project(graph, events, cx.budget);
    let mut factors: Vec<Generator> = problem
        .plants
        .iter()
        .map(|plant| view(plant))
        .collect::<Limited<_>>()?;
    let Some(own) = problem.coordinator else {
        return Ok((factors, None));
    };
    let overreach = controllability_witness(
        &generated(own, cx.budget)?,
        &factors.iter().collect::<Vec<_>>(),
        cx,
    )?;
    let mut displaced = vec![view(own)?];
    if overreach.is_none() {
        (displaced, factors) = factors
            .into_iter()
            .partition(|factor| factor.alphabet().is_subset(own.alphabet()));
        factors.push(view(own)?);
    }
    for factor in displaced {
        specs.push(trim(factor, cx.budget)?);
    }
    Ok((factors, overreach))
}

/// Runs steps 2 to 4 of the method, for a problem with `extend auto`. The supervisors allow all
/// that the optimal one does, and may still conflict.
pub fn safety_supervisors(problem: &Problem, cx: Context) -> Limited<Option<Projections>> {
    let Ok(mut choice) = choose_events(problem, cx)? else {
        return Ok(None);
    };
    let events = choice.events();
    let (factors, _) = coordinator_factors(problem, &events, &mut choice.specs, cx)?;
    let split = Split::new(&problem.plants, &events, factors, &choice.specs, cx.budget)?;
    Ok(Some(solve_equations(&split, cx)?.0))
}

/// The events that `extend auto` would choose.
pub fn lossless_events(problem: &Problem, cx: Context) -> Limited<EventSet> {
    let problem = Problem {
        extend: Extend::Auto,
        ..problem.clone()
    };
    Ok(choose_events(&problem, cx)?
        .map(|choice| choice.events())
        .unwrap_or_default())
}

fn achievability(split: &Split, conflict: &Conflict, cx: Context) -> Limited<Achievability> {
    let target = split.projections(cx.budget)?;
    let coordinator: Vec<&Generator> = split.coordinator.iter().collect();
    if target.coordinator.initial().is_none() {
        return Ok(Achievability::Empty);
    }
    if let Some((level, refusal)) =
        target.controllability_witness(split.plants, &coordinator, cx)?
    {
        return Ok(Achievability::Uncontrollable(Some(level), refusal));
    }
    // The supervisors are now the projections of K, which conflict only if its closure does not
    // split.
    if matches!(conflict, Conflict::Resolved { .. }) {
        return Ok(Achievability::ClosureUndecomposable);
    }
    // K lies within the plants and the coordinator, so only a marking can differ.
    let languages = target.locals.iter().chain([&target.coordinator]);
    if languages
        .chain(split.plants.iter().chain(&coordinator).copied())
        .all(Generator::is_all_marked)
    {
        return Ok(Achievability::Achievable);
    }
    let unclosed = target.closedness_witness(split.plants, &coordinator, cx.budget)?;
    Ok(unclosed.map_or(Achievability::Achievable, |(level, word)| {
        Achievability::Unclosed(level, word)
    }))
}

/// Tries to show that K is not achievable by testing the controllability of K itself. This helps
/// where K is small although its projections are not.
fn refute_directly(problem: &Problem, cx: Context) -> Limited<Achievability> {
    let refusal = cx.budget.optional(caps::DIRECT_REFUTATION, |budget| {
        let target = sync(problem.plants.iter().chain(&problem.specs).copied(), budget)?;
        controllability_witness(&target, &problem.plants, cx.with(budget))
    })?;
    let refusal = refusal.flatten().filter(|_| problem.coordinator.is_none());
    Ok(refusal.map_or(Achievability::Unknown, |refusal| {
        Achievability::Uncontrollable(None, refusal)
    }))
}

fn maximality(
    problem: &Problem,
    events: &EventSet,
    achievability: &Achievability,
    cx: Context,
) -> Limited<Maximality> {
    if problem.coordinator.is_some() {
        return Ok(Maximality::UnknownForOwnCoordinator);
    }
    for (index, plant) in problem.plants.iter().enumerate() {
        if let Some(property) = Goal::BOTH.unmet(&generated(plant, cx.budget)?, events, cx)? {
            let may_have_cut = matches!(
                achievability,
                Achievability::Uncontrollable(..) | Achievability::Unknown
            );
            return Ok(if may_have_cut {
                Maximality::UnknownForPlant(index, property)
            } else {
                Maximality::NothingCut
            });
        }
    }
    Ok(Maximality::LosslessProjections)
}

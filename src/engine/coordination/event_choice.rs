//! Step 2: the coordinator's events, and why each is there.

use super::smallest::needed_events;
use super::{Decomposer, Demand, Mixup, Problem, minimal_extension, minimum_extension};
use crate::base::budget::{Budget, Limited};
use crate::base::parallel;
use crate::engine::caps;
use crate::engine::explicit::{Goal, Property, extend_events};
use crate::model::Context;
use crate::model::automata::{EventId, EventSet, Generator, accessible, project, sync, trim};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Extend {
    None,
    Minimal,
    Minimum,
    #[default]
    Auto,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    Shared,
    Given,
    /// Without the event, the spec at this index is not decomposable.
    Spec(usize),
    /// Without the event, the target K or its closure is not decomposable.
    Target,
    /// Without the event, the projection of the plant at this index lacks the property.
    Plant(usize, Property),
}

/// Why `extend none` cannot go on.
#[derive(Clone, Debug)]
pub struct Undecomposable {
    pub mixup: Mixup,
    /// The events that the words of `mixup` show: all events, unless the target was too large to
    /// build.
    pub shown: EventSet,
    pub mending: EventSet,
}

pub(super) struct Choice {
    pub reasons: Vec<(EventId, Reason)>,
    /// Specs whose product with the plants is the target. Each is trim and decomposable by itself.
    pub specs: Vec<Generator>,
    /// Whether no search for the fewest events was cut short. It is `true` if there was none.
    pub proven: bool,
}

impl Choice {
    pub fn events(&self) -> EventSet {
        self.reasons.iter().map(|&(event, _)| event).collect()
    }
}

pub(super) fn choose_events(
    problem: &Problem,
    cx: Context,
) -> Limited<Result<Choice, Undecomposable>> {
    let sites: Vec<&EventSet> = problem
        .plants
        .iter()
        .map(|plant| plant.alphabet())
        .collect();
    let owner = Decomposer::owners(&sites);
    let shared = EventSet::shared_among(sites.iter().copied());
    let own_events = problem.coordinator.map(Generator::alphabet);
    let seen = EventSet::union_of([&shared, &problem.events].into_iter().chain(own_events));
    let initial_reason = |event| {
        (
            event,
            if shared.contains(event) {
                Reason::Shared
            } else {
                Reason::Given
            },
        )
    };
    let mut choice = Choice {
        reasons: seen.iter().map(initial_reason).collect(),
        specs: Vec::new(),
        proven: true,
    };

    if matches!(problem.extend, Extend::Auto | Extend::None) {
        let decomposer =
            |spec: &&Generator| Decomposer::new(spec, &owner, Demand::Language, cx.budget);
        let specs: Vec<Decomposer> = problem
            .specs
            .iter()
            .map(decomposer)
            .collect::<Limited<_>>()?;
        choice.specs = specs.iter().map(|spec| spec.language().clone()).collect();
        if problem.extend == Extend::Auto {
            extend_losslessly(problem, &specs, &mut choice, cx)?;
            return Ok(Ok(choice));
        }
        let verdicts: Vec<bool> = specs
            .iter()
            .map(|spec| spec.holds(&seen, cx.budget))
            .collect::<Limited<_>>()?;
        if !verdicts.contains(&false) {
            return Ok(Ok(choice));
        }
    }

    let demand = if problem.extend == Extend::None {
        Demand::Language
    } else {
        Demand::LanguageAndPrefixes
    };
    let target = Decomposer::new(&target(problem, &seen, cx)?, &owner, demand, cx.budget)?;
    let mut events = seen.clone();
    match problem.extend {
        Extend::Minimal => events = minimal_extension(&target, &seen, cx.budget)?,
        Extend::Minimum => (events, choice.proven) = minimum_extension(&target, &seen, cx.budget)?,
        Extend::None | Extend::Auto => {
            if let Some(mixup) = target.witness(&seen, cx.budget)? {
                let mending = minimal_extension(&target, &seen, cx.budget)?.difference(&seen);
                return Ok(Err(Undecomposable {
                    mixup,
                    mending,
                    shown: target.language().alphabet().clone(),
                }));
            }
        }
    }
    choice.reasons.extend(
        events
            .difference(&seen)
            .iter()
            .map(|event| (event, Reason::Target)),
    );
    choice.specs = vec![target.language().clone()];
    Ok(Ok(choice))
}

/// Makes each spec decomposable, and the projection of each plant an observer and LCC.
fn extend_losslessly(
    problem: &Problem,
    specs: &[Decomposer],
    choice: &mut Choice,
    cx: Context,
) -> Limited<()> {
    let surely_holds = |spec: &Decomposer, seen: &EventSet| {
        Ok(cx
            .budget
            .optional(caps::DROP_TEST, |budget| spec.holds(seen, budget))?
            == Some(true))
    };
    let needed = needed_events(specs, &choice.events(), surely_holds)?;
    choice.reasons.extend(
        needed
            .into_iter()
            .map(|(event, spec)| (event, Reason::Spec(spec))),
    );
    let seen = choice.events();
    let extend =
        |plant: &&Generator| extend_events(&generated(plant, cx.budget)?, &seen, Goal::BOTH, cx);
    let added: Vec<Vec<(EventId, Property)>> = parallel::map(&problem.plants, extend)?;
    for (plant, events) in added.into_iter().enumerate() {
        choice.reasons.extend(
            events
                .into_iter()
                .map(|(event, property)| (event, Reason::Plant(plant, property))),
        );
    }
    Ok(())
}

/// A trim generator that marks the plant's generated language.
pub(super) fn generated(plant: &Generator, budget: &Budget) -> Limited<Generator> {
    Ok(accessible(plant.clone(), budget)?.with_all_marked())
}

/// Builds the target K = specs ‖ plants. If that is large, the plants' events that nobody else
/// mentions are hidden behind an observer, which changes neither verdict on decomposability. The
/// fewest events may be among those, so `minimum` always gets all of K.
fn target(problem: &Problem, seen: &EventSet, cx: Context) -> Limited<Generator> {
    let others = || problem.specs.iter().copied().chain(problem.coordinator);
    let whole = |budget: &Budget| sync(problem.plants.iter().copied().chain(others()), budget);
    if problem.extend == Extend::Minimum {
        return whole(cx.budget);
    }
    if let Some(target) = cx.budget.optional(caps::WHOLE_TARGET, whole)? {
        return Ok(target);
    }
    let mentioned = EventSet::union_of(others().map(Generator::alphabet).chain([seen]));
    let abstraction = |&plant: &&Generator| {
        let plant = trim(plant.clone(), cx.budget)?;
        let added = extend_events(&plant, &mentioned, Goal::OBSERVER, cx)?;
        project(
            &plant,
            &mentioned
                .iter()
                .chain(added.iter().map(|&(event, _)| event))
                .collect(),
            cx.budget,
        )
    };
    let plants: Vec<Generator> = problem
        .plants
        .iter()
        .map(abstraction)
        .collect::<Limited<_>>()?;
    sync(plants.iter().chain(others()), cx.budget)
}

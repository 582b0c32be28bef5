//! A block's answer in the paper's terms: a supervisor, or coordinators and one for each plant.
//!
//! Each is a product of factors. For two plants under one coordinator they may be:
//!
//! | Factor | Seat | Kind |
//! | --- | --- | --- |
//! | `Cell.coordinator` | `Coordinator` | `Synthesized` |
//! | `Cell.supervisors[1]` | `Plant(0)` | `Redundant`: its plant and the coordinator say it all |
//! | `Cell.supervisors[2]` | `Plant(1)` | `Synthesized` |
//!
//! With the plants they give the closed loop, as the far smaller [`Controller`](super::Controller)
//! does.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{GroupId, Task};
use crate::base::budget::Limited;
use crate::base::diagnostics::Span;
use crate::design::verify::{Beside, CheckedParts, Replacement};
use crate::engine::query::System;
use crate::model::automata::{EventId, EventSet, Generator};
use crate::model::{
    Component, ComponentName, Condition, Context, ExtendedAutomaton, Formula, Requirement, Role,
};

/// Where a factor sits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Seat {
    /// Over all the plants, as everything from `synthesize` does.
    Whole,
    /// With the task's plant at this index.
    Plant(usize),
    Coordinator(GroupId),
    /// With the coordinator that resolves the conflicts within this group.
    NonblockingCoordinator(GroupId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FactorKind {
    /// An automaton or guards that the closed loop needs.
    Synthesized,
    /// A spec as it was written. It is there to be enforced, to be read, or to make its updates.
    Spec,
    /// An automaton that only repeats what the plants, the specs and the other factors do.
    Redundant,
    /// An automaton that allows everything, and fills a seat that has no other factor.
    Permissive,
}

#[derive(Clone)]
pub struct Factor {
    pub component: Arc<Component>,
    pub seat: Seat,
    pub kind: FactorKind,
    /// For a redundant factor, the components beside which it was seen to restrict nothing.
    pub repeats: Vec<Arc<Component>>,
}

impl Factor {
    fn new(component: Arc<Component>, seat: Seat, kind: FactorKind) -> Self {
        Self {
            component,
            seat,
            kind,
            repeats: Vec::new(),
        }
    }

    pub(super) fn synthesized(component: Arc<Component>, seat: Seat) -> Self {
        Self::new(component, seat, FactorKind::Synthesized)
    }

    pub(super) fn spec(spec: &Arc<Component>, seat: Seat) -> Self {
        Self::new(spec.clone(), seat, FactorKind::Spec)
    }

    /// Makes a factor of a computed automaton. The factor is redundant unless it `restricts` what
    /// runs `beside` it.
    pub(super) fn automaton(
        component: Arc<Component>,
        seat: Seat,
        restricts: bool,
        beside: Vec<Arc<Component>>,
    ) -> Self {
        if restricts {
            return Self::synthesized(component, seat);
        }
        Self {
            repeats: beside,
            ..Self::new(component, seat, FactorKind::Redundant)
        }
    }

    /// The proposal to leave out a redundant factor.
    pub(super) fn omission(&self) -> Replacement {
        Replacement {
            old: self.component.clone(),
            new: None,
            beside: Beside::Product(self.repeats.clone()),
        }
    }

    pub(super) fn permissive(task: &Task, field: &str, seat: Seat, events: EventSet) -> Self {
        let graph = Generator::universal(events.difference(&task.hidden));
        Self::new(
            task.automaton(field, graph, &[]),
            seat,
            FactorKind::Permissive,
        )
    }
}

/// Returns the automata that the closed loop needs, and then the specs. The proof must be about all
/// the `factors`. If the checker does not confirm that a factor is redundant, its kind is changed
/// to synthesized.
pub(super) fn without_redundant(
    task: &Task,
    factors: &mut [Factor],
    cx: Context,
) -> Limited<CheckedParts> {
    let automata = factors.iter().filter(|it| it.kind != FactorKind::Spec);
    let parts = automata.map(|it| it.component.clone());
    let parts = parts.chain(task.spec_components()).collect();
    let mut parts = CheckedParts::as_proved(task.plant_components(), parts);
    let redundant = factors
        .iter_mut()
        .filter(|it| it.kind == FactorKind::Redundant);
    let redundant: Vec<&mut Factor> = redundant.collect();
    let omissions: Vec<Replacement> = redundant.iter().map(|it| it.omission()).collect();
    for (factor, finding) in redundant.into_iter().zip(parts.replace(&omissions, cx)?) {
        if finding.is_err() {
            factor.kind = FactorKind::Synthesized;
        }
    }
    Ok(parts)
}

/// Makes a stateless component of guards on events, and of a condition on the initial state.
pub(super) fn guard_component<'a>(
    name: impl Into<ComponentName<'a>>,
    guards: Vec<(EventId, Formula)>,
    start: Formula,
) -> Arc<Component> {
    let condition = |formula| Condition {
        formula,
        span: Span::NONE,
    };
    let mut automaton = ExtendedAutomaton::stateless(Role::Supervisor, name, Span::NONE);
    for (event, guard) in guards {
        automaton.logic.requirements.push(Requirement {
            event,
            condition: condition(guard),
        });
    }
    if !start.is_true() {
        automaton.logic.initially.push(condition(start));
    }
    Arc::new(Component::guarded(automaton))
}

/// The factors of a `coordinate` block, as the paper groups them.
pub struct Split {
    /// The paper's Σ_k; in a tree, the shared events and those of all coordinators.
    pub events: EventSet,
    pub coordinator: Arc<System>,
    /// The local supervisor of each plant.
    pub supervisors: Vec<Arc<System>>,
    pub nonblocking_coordinator: Arc<System>,
}

pub struct Supervisors {
    /// All factors, in the order in which they were computed.
    factors: Vec<Factor>,
    /// The factors at each seat.
    seats: BTreeMap<Seat, Vec<Factor>>,
    /// The product of all factors. It is kept, like those in `split`, since a product remembers its
    /// automaton once that has been built.
    whole: Arc<System>,
    split: Option<Split>,
}

impl Supervisors {
    pub(super) fn monolithic(task: &Task, factors: Vec<Factor>) -> Self {
        let mut seats: BTreeMap<Seat, Vec<Factor>> = BTreeMap::new();
        for factor in &factors {
            seats.entry(factor.seat).or_default().push(factor.clone());
        }
        let whole = product(task.field_name("supervisor"), seats.values().flatten());
        Self {
            factors,
            seats,
            whole,
            split: None,
        }
    }

    pub(super) fn coordinated(task: &Task, factors: Vec<Factor>, events: EventSet) -> Self {
        let whole = Self::monolithic(task, factors);
        let fillers =
            permissive_factors(task, whole.seats.keys().copied(), &events, GroupId::FIRST);
        let mut supervisors = vec![Vec::new(); task.plants.len()];
        let (mut coordinator, mut nonblocking_coordinator) = (Vec::new(), Vec::new());
        for factor in whole.seats.values().flatten().chain(&fillers) {
            match factor.seat {
                Seat::Plant(plant) => supervisors[plant].push(factor),
                Seat::Coordinator(_) | Seat::Whole => coordinator.push(factor),
                Seat::NonblockingCoordinator(_) => nonblocking_coordinator.push(factor),
            }
        }
        let supervisors = supervisors.into_iter().enumerate();
        let split = Split {
            events,
            coordinator: product(task.field_name("coordinator"), coordinator),
            supervisors: supervisors
                .map(|(plant, factors)| product(task.field_name(&supervisor_field(plant)), factors))
                .collect(),
            nonblocking_coordinator: product(
                task.field_name("nonblocking_coordinator"),
                nonblocking_coordinator,
            ),
        };
        Self {
            split: Some(split),
            ..whole
        }
    }

    pub fn factors(&self) -> &[Factor] {
        &self.factors
    }

    pub fn at(&self, seat: Seat) -> &[Factor] {
        self.seats.get(&seat).map_or(&[], Vec::as_slice)
    }

    /// Returns the factor that resolves the conflicts within `group`, if the group has any.
    pub fn nonblocking_coordinator(&self, group: GroupId) -> Option<&Factor> {
        self.at(Seat::NonblockingCoordinator(group))
            .iter()
            .find(|factor| factor.kind != FactorKind::Permissive)
    }

    /// The factors that the closed loop needs beside the plants and the specs.
    pub fn synthesized(&self) -> impl Iterator<Item = &Factor> {
        self.factors
            .iter()
            .filter(|factor| factor.kind == FactorKind::Synthesized)
    }

    /// All the factors as one product: a block's `.supervisor`.
    pub fn whole(&self) -> &Arc<System> {
        &self.whole
    }

    /// Returns the coordinators and the local supervisors, or `None` for a `synthesize` block.
    pub fn split(&self) -> Option<&Split> {
        self.split.as_ref()
    }
}

pub(super) fn supervisor_field(plant: usize) -> String {
    format!("supervisors[{}]", plant + 1)
}

fn product<'a>(name: String, factors: impl IntoIterator<Item = &'a Factor>) -> Arc<System> {
    Arc::new(System::new(
        name,
        factors.into_iter().map(|factor| factor.component.clone()),
    ))
}

/// Returns a factor that allows everything for each field of a `coordinate` block that would
/// otherwise be empty.
pub(super) fn permissive_factors(
    task: &Task,
    taken: impl Iterator<Item = Seat>,
    events: &EventSet,
    root: GroupId,
) -> Vec<Factor> {
    let mut has_supervisor = vec![false; task.plants.len()];
    let (mut has_coordinator, mut has_nonblocking_coordinator) = (false, false);
    for seat in taken {
        match seat {
            Seat::Plant(plant) => has_supervisor[plant] = true,
            Seat::Coordinator(_) | Seat::Whole => has_coordinator = true,
            Seat::NonblockingCoordinator(_) => has_nonblocking_coordinator = true,
        }
    }
    let permissive = |field: &str, seat, events| Factor::permissive(task, field, seat, events);
    let mut fillers = Vec::new();
    for (index, plant) in task
        .plants
        .iter()
        .enumerate()
        .filter(|&(index, _)| !has_supervisor[index])
    {
        fillers.push(permissive(
            &supervisor_field(index),
            Seat::Plant(index),
            plant.alphabet(),
        ));
    }
    if !has_coordinator {
        fillers.push(permissive(
            "coordinator",
            Seat::Coordinator(root),
            events.clone(),
        ));
    }
    if !has_nonblocking_coordinator {
        fillers.push(permissive(
            "nonblocking_coordinator",
            Seat::NonblockingCoordinator(root),
            events.clone(),
        ));
    }
    fillers
}

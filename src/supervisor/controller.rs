//! What a block delivers: automata and guards, each in its place.
//!
//! Every method gives this one type. The fields of a block, the files of `--out`, the reports and
//! the checker are all views of it. For two plants under one coordinator it may be:
//!
//! | Part | Seat | Kind |
//! | --- | --- | --- |
//! | `Cell.coordinator` | `Coordinator` | `Synthesized` |
//! | `Cell.supervisors[1]` | `Plant(0)` | `Redundant`: its plant and the coordinator say it all |
//! | `Cell.supervisors[2]` | `Plant(1)` | `Synthesized` |
//!
//! The parts run side by side with the plants, and need nothing else. An event is enabled when each
//! part that has it allows it.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{GroupId, Task};
use crate::automata::{EventId, EventSet, Generator};
use crate::diagnostics::Span;
use crate::model::{Changes, Component, Condition, ExtendedAutomaton, Formula, Requirement, Role};
use crate::solver::System;

/// Where a part sits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Seat {
    /// Over all the plants, as everything from `synthesize` does.
    Whole,
    /// With the task's plant at this index.
    Plant(usize),
    Coordinator(GroupId),
    /// It resolves the conflicts within the group.
    NonblockingCoordinator(GroupId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PartKind {
    /// An automaton or guards that the closed loop needs.
    Synthesized,
    /// A spec as it was written. It is there to be enforced, to be read, or to make its updates.
    Spec,
    /// An automaton that only repeats what the plants, the specs and the other parts do.
    Redundant,
    /// It allows everything, and fills a seat that has no other part.
    Permissive,
}

#[derive(Clone)]
pub struct Part {
    pub component: Arc<Component>,
    pub seat: Seat,
    pub kind: PartKind,
}

impl Part {
    /// Guards on events, and a condition on the start, as a part without states.
    pub(super) fn guards(
        name: &str,
        seat: Seat,
        guards: Vec<(EventId, Formula)>,
        start: Formula,
    ) -> Self {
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
        Self {
            component: Arc::new(Component::guarded(automaton)),
            seat,
            kind: PartKind::Synthesized,
        }
    }

    pub(super) fn spec(spec: &Arc<Component>, seat: Seat) -> Self {
        Self {
            component: spec.clone(),
            seat,
            kind: PartKind::Spec,
        }
    }

    /// A computed automaton.
    pub(super) fn automaton(component: Arc<Component>, seat: Seat, restricts: bool) -> Self {
        Self {
            component,
            seat,
            kind: if restricts {
                PartKind::Synthesized
            } else {
                PartKind::Redundant
            },
        }
    }

    /// Its guards, each for one event.
    pub fn requirements(&self) -> &[Requirement] {
        self.component.requirements()
    }

    /// What it asks of the start, where the plants have several initial states.
    pub fn start_conditions(&self) -> &[Condition] {
        self.component
            .extended()
            .map_or(&[], |automaton| &automaton.logic.initially)
    }

    /// The events that it must be told of, to know its own state and all that it reads.
    pub fn reads(&self, changes: &Changes) -> EventSet {
        let component = &self.component;
        changes.of(component
            .state_variables()
            .chain(component.foreign_variables()))
    }

    /// The events that it has a say in: those of its edges and guards, and those that can lead into
    /// a state that it forbids.
    pub fn may_disable(&self, changes: &Changes) -> EventSet {
        let forbidden = self
            .component
            .forbidden()
            .iter()
            .map(|condition| &condition.formula);
        self.component
            .alphabet()
            .union(&changes.of(&Formula::variables_of(forbidden)))
    }
}

/// The parts of a `coordinate` block as the paper groups them.
pub struct Split {
    /// The paper's Σ_k; in a tree, the shared events and those of all coordinators.
    pub events: EventSet,
    pub coordinator: Arc<System>,
    /// One for each plant.
    pub supervisors: Vec<Arc<System>>,
    pub nonblocking_coordinator: Arc<System>,
}

pub struct Controller {
    /// In the order in which they were computed.
    parts: Vec<Part>,
    /// The same, by seat.
    seats: BTreeMap<Seat, Vec<Part>>,
    /// The products are kept, since each remembers its automaton once that has been built.
    whole: Arc<System>,
    split: Option<Split>,
}

impl Controller {
    pub(super) fn monolithic(task: &Task, parts: Vec<Part>) -> Self {
        let mut seats: BTreeMap<Seat, Vec<Part>> = BTreeMap::new();
        for part in &parts {
            seats.entry(part.seat).or_default().push(part.clone());
        }
        let whole = product(task.field_name("supervisor"), seats.values().flatten());
        Self {
            parts,
            seats,
            whole,
            split: None,
        }
    }

    pub(super) fn coordinated(task: &Task, parts: Vec<Part>, events: EventSet) -> Self {
        let controller = Self::monolithic(task, parts);
        let fillers = permissive_parts(task, &controller.parts, &events, GroupId::FIRST);
        let mut supervisors = vec![Vec::new(); task.plants.len()];
        let (mut coordinator, mut nonblocking_coordinator) = (Vec::new(), Vec::new());
        for part in controller.seats.values().flatten().chain(&fillers) {
            match part.seat {
                Seat::Plant(plant) => supervisors[plant].push(part),
                Seat::Coordinator(_) | Seat::Whole => coordinator.push(part),
                Seat::NonblockingCoordinator(_) => nonblocking_coordinator.push(part),
            }
        }
        let supervisors = supervisors.into_iter().enumerate();
        let split = Split {
            events,
            coordinator: product(task.field_name("coordinator"), coordinator),
            supervisors: supervisors
                .map(|(plant, parts)| product(task.field_name(&supervisor_field(plant)), parts))
                .collect(),
            nonblocking_coordinator: product(
                task.field_name("nonblocking_coordinator"),
                nonblocking_coordinator,
            ),
        };
        Self {
            split: Some(split),
            ..controller
        }
    }

    pub fn parts(&self) -> &[Part] {
        &self.parts
    }

    pub fn at(&self, seat: Seat) -> &[Part] {
        self.seats.get(&seat).map_or(&[], Vec::as_slice)
    }

    /// What resolves the conflicts within a group, if it has any.
    pub fn nonblocking_coordinator(&self, group: GroupId) -> Option<&Part> {
        self.at(Seat::NonblockingCoordinator(group))
            .iter()
            .find(|part| part.kind != PartKind::Permissive)
    }

    /// The parts that the closed loop needs beside the plants and the specs.
    pub fn synthesized(&self) -> impl Iterator<Item = &Part> {
        self.parts
            .iter()
            .filter(|part| part.kind == PartKind::Synthesized)
    }

    /// All the parts as one product: a block's `.supervisor`.
    pub fn whole(&self) -> &Arc<System> {
        &self.whole
    }

    /// `None` for `synthesize`.
    pub fn split(&self) -> Option<&Split> {
        self.split.as_ref()
    }

    /// The plants and specs under the controller. The optimal supervisor decides by their states
    /// alone, so those are the states of a closed loop that `is_maximal`, however it was computed.
    pub(super) fn closed_loop(&self, task: &Task, is_maximal: bool) -> System {
        let written = System::product("", task.plants.iter().chain(&task.specs));
        let added = self.synthesized().map(|part| &part.component);
        let system = System::new(
            task.field_name("closed_loop"),
            written.components().iter().chain(added).cloned(),
        );
        if is_maximal {
            system
                .reachable_part()
                .identified_by(written.components().len())
        } else {
            system
        }
    }
}

pub(super) fn supervisor_field(plant: usize) -> String {
    format!("supervisors[{}]", plant + 1)
}

fn product<'a>(name: String, parts: impl IntoIterator<Item = &'a Part>) -> Arc<System> {
    Arc::new(System::new(
        name,
        parts.into_iter().map(|part| part.component.clone()),
    ))
}

/// One for each field of a `coordinate` block that would otherwise be empty.
pub(super) fn permissive_parts(
    task: &Task,
    parts: &[Part],
    events: &EventSet,
    root: GroupId,
) -> Vec<Part> {
    let mut has_supervisor = vec![false; task.plants.len()];
    let (mut has_coordinator, mut has_nonblocking_coordinator) = (false, false);
    for part in parts {
        match part.seat {
            Seat::Plant(plant) => has_supervisor[plant] = true,
            Seat::Coordinator(_) | Seat::Whole => has_coordinator = true,
            Seat::NonblockingCoordinator(_) => has_nonblocking_coordinator = true,
        }
    }
    let permissive = |field: &str, seat, events| Part {
        component: task.automaton(field, Generator::universal(events), &[]),
        seat,
        kind: PartKind::Permissive,
    };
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

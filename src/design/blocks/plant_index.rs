//! Which plants each event, variable and spec belongs to.
//!
//! If machine 1 has `finish[1]` and machine 2 has `start[2]`, then a buffer over those two events
//! belongs to the plants {1, 2}, and so does its state. That set is a coupling. A plant whose guard
//! reads another is coupled with that one, and so are plants that share an event.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::engine::query::System;
use crate::model::automata::{EventId, EventSet};
use crate::model::{Component, Var};

/// A set of plants, as their sorted indices in the task.
pub type Plants = Vec<usize>;

pub struct PlantIndex {
    of_event: FxHashMap<EventId, Plants>,
    /// The plants that each variable belongs to. A spec's variables belong where the spec does.
    of_variable: FxHashMap<Var, Plants>,
    /// Each set of plants that share an event, that one spec names, or that one guard reads.
    pub couplings: Vec<Plants>,
}

fn sorted(members: impl IntoIterator<Item = usize>) -> Plants {
    let mut members: Plants = members.into_iter().collect();
    members.sort_unstable();
    members.dedup();
    members
}

impl PlantIndex {
    pub fn new(plants: &[Arc<System>], specs: &[Arc<Component>]) -> Self {
        let mut index = Self {
            of_event: FxHashMap::default(),
            of_variable: FxHashMap::default(),
            couplings: Vec::new(),
        };
        for (number, plant) in plants.iter().enumerate() {
            for event in plant.alphabet().iter() {
                index.of_event.entry(event).or_default().push(number);
            }
            for component in plant.components() {
                index.place(component, &[number]);
            }
        }
        for (number, plant) in plants.iter().enumerate() {
            let shared = plant
                .alphabet()
                .iter()
                .map(|event| index.of_event(event).to_vec())
                .filter(|members| members[0] == number)
                .collect::<Vec<_>>();
            index.couplings.extend(shared);
            for read in plant
                .components()
                .iter()
                .flat_map(|component| component.foreign_variables())
            {
                index.couplings.push(sorted(
                    index.of_variable(read).iter().copied().chain([number]),
                ));
            }
        }
        // A spec may read one that is listed after it, so all get their events' plants first.
        for spec in specs {
            index.place(
                spec,
                &sorted(
                    spec.alphabet()
                        .iter()
                        .flat_map(|event| index.of_event(event))
                        .copied(),
                ),
            );
        }
        for spec in specs {
            let read = spec.foreign_variables();
            let members = sorted(
                read.iter()
                    .chain([&spec.location])
                    .flat_map(|variable| index.of_variable(variable))
                    .copied(),
            );
            index.place(spec, &members);
            index.couplings.push(members);
        }
        index.couplings.retain(|members| members.len() > 1);
        index
    }

    fn place(&mut self, component: &Component, members: &[usize]) {
        for variable in component.state_variables() {
            self.of_variable.insert(variable.clone(), members.to_vec());
        }
    }

    pub fn of_event(&self, event: EventId) -> &[usize] {
        self.of_event.get(&event).map_or(&[], Vec::as_slice)
    }

    /// Returns the first plant that has all of `events`, or `None` if none has or the set is empty.
    pub fn common_plant(&self, events: &EventSet) -> Option<usize> {
        let has_all = |plant: &usize| events.iter().all(|it| self.of_event(it).contains(plant));
        self.of_event(events.iter().next()?)
            .iter()
            .copied()
            .find(has_all)
    }

    pub fn of_variable(&self, variable: &Var) -> &[usize] {
        self.of_variable.get(variable).map_or(&[], Vec::as_slice)
    }

    /// Whether the variable is one that the user wrote.
    pub fn knows(&self, variable: &Var) -> bool {
        self.of_variable.contains_key(variable)
    }
}

//! Who reads whom: for each plant, the other plants on which the control of its events depends.
//!
//! Take the guard `start[1] needs Shelf.Empty`. The event is machine 1's. The shelf is a spec, and
//! the events that change it are those of machines 1 and 2. So machine 1 reads machine 2.

use std::collections::{BTreeMap, BTreeSet};

use crate::design::blocks::{Design, PlantIndex};
use crate::model::automata::{EventId, EventSet};
use crate::model::{Formula, Var};

/// For the index of each plant, the indices of the plants that it reads. A plant that reads none is
/// left out.
pub type Reading = BTreeMap<usize, BTreeSet<usize>>;

pub fn reading(design: &Design) -> Reading {
    let (index, changes) = (
        PlantIndex::new(&design.task.plants, &[]),
        design.controller.changes(),
    );
    let plants_of = |events: EventSet| -> BTreeSet<usize> {
        events
            .iter()
            .flat_map(|it| index.of_event(it))
            .copied()
            .collect()
    };
    let owners = |variables: Vec<Var>| -> BTreeSet<usize> {
        let (of_plants, of_specs): (Vec<Var>, Vec<Var>) =
            variables.into_iter().partition(|it| index.knows(it));
        let direct = of_plants
            .iter()
            .flat_map(|it| index.of_variable(it))
            .copied();
        direct.chain(plants_of(changes.of(&of_specs))).collect()
    };
    let mut reading = Reading::new();
    let mut note = |events: &mut dyn Iterator<Item = EventId>, read: BTreeSet<usize>| {
        for reader in plants_of(events.collect()) {
            reading
                .entry(reader)
                .or_default()
                .extend(read.iter().filter(|&&it| it != reader));
        }
    };
    for part in design.controller.parts() {
        let automaton = part.component.to_extended();
        for it in &automaton.logic.requirements {
            let mut events = part.disables.iter().filter(|&event| event == it.event);
            note(
                &mut events,
                owners(Formula::variables_of([&it.condition.formula])),
            );
        }
        for condition in &automaton.logic.forbidden {
            let read = Formula::variables_of([&condition.formula]);
            note(
                &mut changes.of(&read).intersection(&part.disables).iter(),
                owners(read),
            );
        }
        let mut read = Formula::variables_of(automaton.actions().map(|it| &it.guard));
        read.extend(part.component.state_variables().cloned());
        note(
            &mut automaton.alphabet.intersection(&part.disables).iter(),
            owners(read),
        );
    }
    reading.retain(|_, read| !read.is_empty());
    reading
}

//! The guards of a controller, dealt out to the plants and put to the checker.

use std::collections::BTreeMap;

use super::supervisors::guard_component;
use super::{PlantIndex, Task};
use crate::base::budget::Limited;
use crate::design::verify::{CheckedParts, Guarded, Optimum};
use crate::engine::caps::NARROW_GUARD_VARIABLES;
use crate::engine::symbolic::Guards;
use crate::model::automata::EventId;
use crate::model::{ComponentName, Context, Formula, Network};

/// Groups the readable guards into one part for each plant that needs any. Guards that read many
/// variables stay together in one part, since they share their terms.
pub(super) fn readable_parts(task: &Task, guards: &Guards) -> Guarded {
    let index = PlantIndex::new(&task.plants, &[]);
    let mut by_plant: BTreeMap<Option<usize>, Vec<(EventId, Formula)>> = BTreeMap::new();
    if !guards.start.is_true() {
        by_plant.insert(None, Vec::new());
    }
    for (event, guard) in &guards.readable {
        let plant = index.of_event(*event).first().copied();
        let plant = plant.filter(|_| !guard.reads_more_than(NARROW_GUARD_VARIABLES.get()));
        by_plant
            .entry(plant)
            .or_default()
            .push((*event, guard.clone()));
    }
    let part = |(plant, own): (Option<usize>, _)| {
        let (field, start) = match plant {
            Some(plant) => (
                format!("guards for {}", task.plants[plant].name()),
                Formula::boolean(true),
            ),
            None => ("guards".to_owned(), guards.start.clone()),
        };
        let name = ComponentName {
            text: &task.field_name(&field),
            is_phrase: plant.is_some(),
        };
        guard_component(name, own, start)
    };
    Guarded {
        guards: by_plant.into_iter().map(part).collect(),
        has_automata: false,
        shared: guards.shared_by_readable.clone(),
        is_given_up: guards.are_given_up,
    }
}

/// Returns, for each candidate, parts that give the optimum. They are the candidate's own if the
/// checker confirms them. `proved` is the network that the optimum was computed for, and the number
/// of its plants and specs.
pub(super) fn checked_guards<const COUNT: usize>(
    task: &Task,
    proved: (&Network, usize),
    optimum: Optimum,
    candidates: [Guarded; COUNT],
    cx: Context,
) -> Limited<[CheckedParts; COUNT]> {
    task.begin_step("checking the guards", cx);
    CheckedParts::with_guards(&task.field_name("guards"), proved, optimum, candidates, cx)
}

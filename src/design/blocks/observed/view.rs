//! The task as the supervisors see it: each core has given way to its estimator, which now counts
//! as a plant. No hidden event is left in it.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Estimator;
use super::regions::Layout;
use crate::design::blocks::{HandGroup, Task};
use crate::engine::query::System;
use crate::model::automata::EventSet;
use crate::model::{Component, Var};

pub struct View {
    pub task: Task,
    /// For each plant of the view, the index of the user's plant that it stands for.
    pub places: Vec<usize>,
    /// The events that several plants of the view share only because an estimator follows them.
    pub shared_by_estimators: EventSet,
}

impl View {
    pub(super) fn new(task: &Task, layout: &Layout, estimators: &[Estimator]) -> Self {
        let cores = estimators.iter().flat_map(|it| &it.core);
        let unknown: FxHashSet<&Var> = cores.map(|it| &it.location).collect();
        let is_known = |component: &&Arc<Component>| !unknown.contains(&component.location);
        let mut homes: FxHashMap<&Var, usize> = FxHashMap::default();
        for (place, plant) in task.plants.iter().enumerate().rev() {
            homes.extend(plant.components().iter().map(|it| (&it.location, place)));
        }
        let mut hosted: FxHashMap<usize, Vec<Arc<Component>>> = FxHashMap::default();
        for estimator in estimators {
            let home = homes.get(&estimator.core[0].location).copied().unwrap_or(0);
            hosted
                .entry(home)
                .or_default()
                .push(estimator.component.clone());
        }

        let (mut plants, mut places) = (Vec::new(), Vec::new());
        for (place, plant) in task.plants.iter().enumerate() {
            let guests = hosted.remove(&place).unwrap_or_default();
            let mut members: Vec<_> = plant
                .components()
                .iter()
                .filter(is_known)
                .cloned()
                .collect();
            if guests.is_empty() && members.len() == plant.components().len() {
                plants.push(plant.clone());
            } else {
                members.extend(guests);
                if members.is_empty() {
                    continue;
                }
                plants.push(Arc::new(System::new(plant.name(), members)));
            }
            places.push(place);
        }
        let specs = layout.network.specs().iter().filter(is_known);
        let seen = Task {
            plants,
            specs: specs.map(|it| Arc::new(System::of(it.clone()))).collect(),
            groups: groups_among(&task.groups, &places),
            hidden: EventSet::default(),
            ..task.clone()
        };
        Self {
            shared_by_estimators: seen.shared_events().difference(&task.shared_events()),
            task: seen,
            places,
        }
    }
}

/// Returns the groups that still have a plant in the view, renumbered for the view.
fn groups_among(groups: &[HandGroup], places: &[usize]) -> Vec<HandGroup> {
    let (mut kept, mut numbers) = (Vec::new(), Vec::new());
    for group in groups {
        let plants = group.plants.iter();
        let group = HandGroup {
            name: group.name.clone(),
            plants: plants
                .filter_map(|it| places.binary_search(it).ok())
                .collect(),
            groups: group.groups.iter().filter_map(|&it| numbers[it]).collect(),
        };
        let is_kept = group.plants.len() + group.groups.len() > 0;
        numbers.push(is_kept.then_some(kept.len()));
        kept.extend(is_kept.then_some(group));
    }
    kept
}

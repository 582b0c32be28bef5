//! How one component reaches into another, beyond sharing its events.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{Component, Condition, Formula, Transition, Var};

pub struct Update<'a> {
    pub writer: &'a Component,
    pub edge: &'a Transition,
    pub variable: &'a Var,
}

/// The updates of variables that belong to another component than the writer.
pub fn foreign_updates(components: &[Arc<Component>]) -> Vec<Update<'_>> {
    let mut found = Vec::new();
    for writer in components.iter().filter(|part| !part.foreign_variables().is_empty()) {
        for edge in writer.draft().into_iter().flat_map(|draft| &draft.edges) {
            let written = edge.updates().map(|(variable, _)| variable);
            found.extend(written.filter(|it| !writer.owns(it)).map(|variable| Update {
                writer,
                edge,
                variable,
            }));
        }
    }
    found
}

impl Update<'_> {
    /// Whether it changes the state of these components from outside them.
    pub fn intrudes_on(&self, components: &[Arc<Component>]) -> bool {
        components.iter().any(|part| part.owns(self.variable))
            && components.iter().all(|part| part.location != self.writer.location)
    }
}

/// An update, by one of `others`, of a variable on which the plants' own behaviour depends.
pub fn update_of_plant<'a>(plants: &[Arc<Component>], others: &'a [Arc<Component>]) -> Option<Update<'a>> {
    let updates = Some(foreign_updates(others)).filter(|updates| !updates.is_empty())?;
    let formulas = plants.iter().filter_map(|plant| plant.draft()).flat_map(|draft| draft.formulas());
    let read: FxHashSet<Var> = Formula::variables_of(formulas).into_iter().collect();
    let is_plant = |part: &Component| plants.iter().any(|plant| plant.location == part.location);
    updates.into_iter().find(|update| read.contains(update.variable) && !is_plant(update.writer))
}

/// A plant's `forbid` that reads what one of `others` owns or sets. Whether a step is possible would
/// then depend on whether it is allowed.
pub fn forbid_beyond_plants<'a>(
    plants: &'a [Arc<Component>],
    others: &[Arc<Component>],
) -> Option<&'a Condition> {
    let own: FxHashSet<&Var> = plants.iter().flat_map(|plant| plant.state_variables()).collect();
    let others: Vec<Arc<Component>> =
        others.iter().filter(|it| !own.contains(&it.location)).cloned().collect();
    let owned = others.iter().flat_map(|other| other.state_variables());
    let theirs: FxHashSet<&Var> =
        foreign_updates(&others).iter().map(|it| it.variable).chain(owned).collect();
    let mut forbidden = plants.iter().flat_map(|plant| plant.forbidden());
    forbidden
        .find(|condition| Formula::variables_of([&condition.formula]).iter().any(|it| theirs.contains(it)))
}

//! Which components of a network belong together.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Component, Network, Var};

/// The most pairs of an event and a component that has it that [`Network::coupled_with`] looks at.
const MOST_SHARINGS: usize = 1_000;

impl Network {
    /// Returns the plants that [`Network::plants_sharing`] finds for these components. It adds each
    /// other component with an index below `count` that shares events with those plants and with no
    /// other plant. Returns `None` if that makes more than `most`, or takes too long to find.
    pub fn coupled_with(
        &self,
        components: &[usize],
        count: usize,
        most: usize,
    ) -> Option<Vec<usize>> {
        let plants = self.plants_sharing(components, most)?;
        let events = plants
            .iter()
            .flat_map(|&plant| self.components()[plant].alphabet().iter());
        let sharing = events.flat_map(|event| self.users(event));
        let mut members: Vec<usize> = sharing.copied().take(MOST_SHARINGS + 1).collect();
        if members.len() > MOST_SHARINGS {
            return None;
        }
        members.sort_unstable();
        members.dedup();
        members.retain(|&index| {
            let is_other = (self.plant_count()..count).contains(&index);
            plants.contains(&index)
                || (is_other && self.plants_of(index).all(|it| plants.contains(&it)))
        });
        (members.len() <= most).then_some(members)
    }

    /// Returns the plants among these components, and the plants that share an event with one of
    /// the non-plants among them. Returns `None` if there are more than `most`.
    pub fn plants_sharing(&self, components: &[usize], most: usize) -> Option<Vec<usize>> {
        let (own, others): (Vec<usize>, Vec<usize>) =
            components.iter().partition(|&&it| it < self.plant_count());
        let mut plants = Vec::new();
        for plant in own
            .into_iter()
            .chain(others.into_iter().flat_map(|it| self.plants_of(it)))
        {
            if !plants.contains(&plant) {
                plants.push(plant);
            }
            if plants.len() > most {
                return None;
            }
        }
        Some(plants)
    }

    /// Returns the plants that share an event with the component, once for each shared event.
    pub fn plants_of(&self, component: usize) -> impl Iterator<Item = usize> {
        let events = self.components()[component].alphabet().iter();
        events.flat_map(|event| {
            self.users(event)
                .iter()
                .copied()
                .take_while(|&user| user < self.plant_count())
        })
    }

    /// Returns the plants that are linked to a spec by a chain of shared events and variables.
    pub fn plants_linked_to_specs(&self) -> Vec<Arc<Component>> {
        let components = self.components();
        let variables = |index: usize| {
            components[index]
                .state_variables()
                .chain(components[index].foreign_variables())
        };
        let mut sharing: FxHashMap<&Var, Vec<usize>> = FxHashMap::default();
        for index in 0..components.len() {
            for variable in variables(index) {
                sharing.entry(variable).or_default().push(index);
            }
        }
        let (mut is_linked, mut is_followed) = (
            vec![false; components.len()],
            vec![false; self.alphabet().len()],
        );
        let mut pending = Vec::from_iter(self.plant_count()..components.len());
        while let Some(index) = pending.pop() {
            if std::mem::replace(&mut is_linked[index], true) {
                continue;
            }
            pending.extend(
                variables(index)
                    .filter_map(|it| sharing.remove(it))
                    .flatten(),
            );
            for event in components[index].alphabet().iter() {
                if !std::mem::replace(&mut is_followed[self.alphabet().rank(event)], true) {
                    pending.extend(self.users(event));
                }
            }
        }
        let plants = self.plants().iter().zip(is_linked);
        plants
            .filter(|(_, is_linked)| *is_linked)
            .map(|(plant, _)| plant.clone())
            .collect()
    }
}

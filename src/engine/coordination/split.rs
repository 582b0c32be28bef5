//! Step 3: a decomposable target, split into the coordinator's part and one part for each plant.
//! Both G_k and K stay lists of factors.

use super::Projections;
use crate::base::budget::{Budget, Limited};
use crate::base::parallel;
use crate::model::automata::{EventSet, Generator, minimize, project, sync, trim};

pub struct Split<'a> {
    pub plants: &'a [&'a Generator],
    pub events: &'a EventSet,
    /// The factors of G_k.
    pub coordinator: Vec<Generator>,
    /// The specs as the coordinator sees them.
    pub coordinator_specs: Vec<Generator>,
    /// For each plant, its view of the specs that mention its private events.
    pub local_specs: Vec<Vec<Generator>>,
}

impl<'a> Split<'a> {
    /// Splits the `specs` between the coordinator and the plants. Each spec must be trim and
    /// decomposable by itself.
    pub fn new(
        plants: &'a [&'a Generator],
        events: &'a EventSet,
        coordinator: Vec<Generator>,
        specs: &[Generator],
        budget: &Budget,
    ) -> Limited<Self> {
        let views = |plant: &&Generator| {
            let private = plant.alphabet().difference(events);
            let concerned = specs
                .iter()
                .filter(|spec| !spec.alphabet().intersection(&private).is_empty());
            concerned
                .map(|spec| project(spec, &events.union(&private), budget))
                .collect()
        };
        Ok(Self {
            plants,
            events,
            coordinator,
            coordinator_specs: specs
                .iter()
                .map(|spec| project(spec, events, budget))
                .collect::<Limited<_>>()?,
            local_specs: parallel::map(plants, views)?,
        })
    }

    /// Computes P_k(K) and each P_{i+k}(K), without building K.
    pub fn projections(&self, budget: &Budget) -> Limited<Projections> {
        let language = |graph: Generator| minimize(&trim(graph, budget)?, budget);
        let local = |site: usize, top: &Generator| {
            trim(
                sync(
                    [self.plants[site], top]
                        .into_iter()
                        .chain(&self.local_specs[site]),
                    budget,
                )?,
                budget,
            )
        };
        let factors = self.coordinator.iter().chain(&self.coordinator_specs);
        let mut coordinator = language(sync(factors, budget)?)?;
        for site in (0..self.plants.len()).filter(|&site| !self.local_specs[site].is_empty()) {
            coordinator = project(&local(site, &coordinator)?, self.events, budget)?;
        }
        let locals = parallel::each(self.plants.len(), |site| local(site, &coordinator))?;
        Ok(Projections {
            locals,
            coordinator,
        })
    }
}

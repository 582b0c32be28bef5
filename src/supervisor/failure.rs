//! Why a block has no supervisor.

use std::sync::Arc;

use super::Design;
use crate::model::{Component, Network};
use crate::solver::{Answer, Solver, components_of};
use crate::synthesis::Loss;

pub enum Failure {
    /// No supervisor of any kind exists for the plants and these specs, of which none can be
    /// dropped. `network` holds them. There is no chain if the fault is in the initial state.
    Unsolvable { specs: Vec<Arc<Component>>, network: Box<Network>, loss: Option<Loss> },
    /// A monolithic supervisor exists, but none under this coordinator.
    LostByCoordination,
}

struct Search<'a> {
    plants: Vec<Arc<Component>>,
    specs: Vec<Arc<Component>>,
    solver: Solver<'a>,
}

impl Design {
    pub fn failure(&self, solver: Solver) -> Answer<Failure> {
        solver.cx.budget.begin_step(format!("{}: finding out why there is no supervisor", self.task.name));
        let search = Search {
            plants: components_of(&self.task.plants),
            specs: components_of(&self.task.specs),
            solver,
        };
        if !self.claims_maximality() && search.is_solvable(&search.specs)? {
            return Ok(Failure::LostByCoordination);
        }
        let specs = search.culprits(&[], true, &search.specs)?;
        let network = search.network(&specs)?;
        Ok(Failure::Unsolvable {
            loss: solver.explain_loss(&network, None)?,
            specs,
            network: Box::new(network),
        })
    }
}

impl Search<'_> {
    /// The plants, these specs, and the specs that any of them reads.
    fn network(&self, specs: &[Arc<Component>]) -> Answer<Network> {
        let mut parts = [&self.plants, specs].concat();
        let mut next = 0;
        while let Some(part) = parts.get(next).cloned() {
            next += 1;
            for variable in part.foreign_variables() {
                let owner = self.specs.iter().find(|spec| spec.owns(variable));
                parts.extend(
                    owner.filter(|owner| !parts.iter().any(|known| Arc::ptr_eq(known, owner))).cloned(),
                );
            }
        }
        Ok(Network::new(&self.plants, &parts[self.plants.len()..])?)
    }

    fn is_solvable(&self, specs: &[Arc<Component>]) -> Answer<bool> {
        self.solver.has_supervisor(&self.network(specs)?)
    }

    /// A minimal part of `candidates` that is unsolvable together with `kept`, by halving (Junker's
    /// QuickXplain). `kept` is tested only if it has `grown`.
    fn culprits(
        &self,
        kept: &[Arc<Component>],
        grown: bool,
        candidates: &[Arc<Component>],
    ) -> Answer<Vec<Arc<Component>>> {
        if grown && !self.is_solvable(kept)? {
            return Ok(Vec::new());
        }
        if candidates.len() <= 1 {
            return Ok(candidates.to_vec());
        }
        let (first, second) = candidates.split_at(candidates.len() / 2);
        let late = self.culprits(&[kept, first].concat(), true, second)?;
        let early = self.culprits(&[kept, &late].concat(), !late.is_empty(), first)?;
        Ok([early, late].concat())
    }
}

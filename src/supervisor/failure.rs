//! Why a block has no supervisor.
//!
//! Of a hundred specs, usually one or two are to blame. Say that A and D are unsolvable together,
//! among A, B, C and D. The search keeps the first half and looks in the second for what it still
//! needs, which is D. Then it keeps D and looks in the first half, which gives A. For those two
//! alone, an engine then finds a chain of events from the start to the fault.

use std::sync::Arc;

use super::Design;
use crate::model::{Component, Network};
use crate::solver::{Answer, Solver};
use crate::synthesis::Loss;

pub enum Failure {
    /// No supervisor of any kind exists for the plants and these specs, of which none can be
    /// dropped. `network` holds them. There is no chain if the fault is in the initial state.
    Unsolvable {
        specs: Vec<Arc<Component>>,
        network: Box<Network>,
        loss: Option<Loss>,
    },
    /// A monolithic supervisor exists, but none under this coordinator.
    LostByCoordination,
}

struct Blame<'a> {
    plants: Vec<Arc<Component>>,
    specs: Vec<Arc<Component>>,
    solver: Solver<'a>,
}

impl Design {
    pub fn failure(&self, solver: Solver) -> Answer<Failure> {
        solver.cx.budget.begin_step(format!(
            "{}: finding out why there is no supervisor",
            self.task.name
        ));
        let blame = Blame {
            plants: self.task.plant_components(),
            specs: self.task.spec_components(),
            solver,
        };
        if !self.claims_maximality() && blame.is_solvable(&blame.specs)? {
            return Ok(Failure::LostByCoordination);
        }
        let specs = blame.culprits(&[], true, &blame.specs)?;
        let network = blame.network(&specs)?;
        Ok(Failure::Unsolvable {
            loss: solver.explain_loss(&network, None)?,
            specs,
            network: Box::new(network),
        })
    }
}

impl Blame<'_> {
    /// The plants, these specs, and the specs that any of them reads.
    fn network(&self, specs: &[Arc<Component>]) -> Answer<Network> {
        let mut parts = [&self.plants, specs].concat();
        let mut next = 0;
        while let Some(part) = parts.get(next).cloned() {
            next += 1;
            for variable in part.foreign_variables() {
                if let Some(owner) = self.specs.iter().find(|spec| spec.owns(variable))
                    && !parts.iter().any(|known| Arc::ptr_eq(known, owner))
                {
                    parts.push(owner.clone());
                }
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

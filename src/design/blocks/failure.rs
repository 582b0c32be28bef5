//! Why a block has no supervisor.
//!
//! Of a hundred specs, usually one or two are to blame. They are found by halving. For those alone, an
//! engine then finds a chain of events from the start to the fault.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Design;
use super::local_loss::{self};
use crate::base::halving::minimal_subset;
use crate::design::caps;
use crate::engine::local_proof::proof::Proof;
use crate::engine::local_proof::search::{self, Methods};
use crate::engine::query::{Answer, Solver};
use crate::model::witness::Loss;
use crate::model::{Changes, Component, Formula, Network, Var};

pub enum Failure {
    /// No supervisor of any kind exists for the plants and `specs`, a minimal set of specs.
    /// `network` holds them. `loss` has no chain if the fault is in the initial state.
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
    /// Whether the block is so large that each test should try the local methods first.
    is_local: bool,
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
            is_local: self
                .proof()
                .is_some_and(|it| it.variables.len() > caps::FEW_VARIABLES.get()),
            solver,
        };
        if !self.claims_maximality() && blame.is_solvable(&blame.specs)? {
            return Ok(Failure::LostByCoordination);
        }
        let mut suspects = match self.proof().filter(|_| blame.is_local) {
            Some(proof) => near_last_cut(&self.task.network()?, proof),
            None => Vec::new(),
        };
        if suspects.is_empty() || blame.is_solvable(&suspects)? {
            suspects.clone_from(&blame.specs);
        }
        let specs = minimal_subset(&suspects, |specs| blame.is_solvable(specs).map(|it| !it))?;
        let network = blame.network(&specs)?;
        Ok(Failure::Unsolvable {
            loss: local_loss::explain(&network, None, blame.proof(&network)?.as_ref(), solver)?,
            specs,
            network: Box::new(network),
        })
    }
}

/// Returns the specs near the cut that removed the last initial state, or near an earlier cut that
/// it may rest on. These are the first suspects.
fn near_last_cut(network: &Network, proof: &Proof) -> Vec<Arc<Component>> {
    let (mut variables, mut events) = (FxHashSet::<&Var>::default(), Vec::new());
    for cut in proof.cuts.iter().rev() {
        if variables.is_empty()
            || Formula::variables_of([&cut.states])
                .iter()
                .any(|it| variables.contains(it))
        {
            variables.extend(
                cut.neighbourhood
                    .variables
                    .iter()
                    .map(|&slot| &proof.variables[slot]),
            );
            events.extend(&cut.neighbourhood.events);
        }
    }
    events.extend(
        Changes::among(network.components())
            .of(variables.iter().copied())
            .iter(),
    );
    let users: FxHashSet<usize> = events
        .iter()
        .flat_map(|&event| network.users(event))
        .copied()
        .collect();
    let specs = network.specs().iter().zip(network.plant_count()..);
    let is_near = |(spec, index): &(&Arc<Component>, usize)| {
        users.contains(index)
            || spec
                .foreign_variables()
                .iter()
                .any(|it| variables.contains(it))
    };
    specs
        .filter(is_near)
        .map(|(spec, _)| spec.clone())
        .collect()
}

impl Blame<'_> {
    /// Returns the network of the plants, these specs, and the specs that any of them reads.
    fn network(&self, specs: &[Arc<Component>]) -> Answer<Network> {
        let mut parts: IndexMap<Var, Arc<Component>> = self
            .plants
            .iter()
            .chain(specs)
            .map(|it| (it.location.clone(), it.clone()))
            .collect();
        let owners: FxHashMap<&Var, &Arc<Component>> = self
            .specs
            .iter()
            .flat_map(|spec| spec.state_variables().map(move |it| (it, spec)))
            .collect();
        let mut next = 0;
        while let Some(part) = parts.get_index(next).map(|(_, part)| part.clone()) {
            next += 1;
            for &owner in part
                .foreign_variables()
                .iter()
                .filter_map(|it| owners.get(it))
            {
                parts.insert(owner.location.clone(), owner.clone());
            }
        }
        let others: Vec<Arc<Component>> = parts.into_values().skip(self.plants.len()).collect();
        let network = Network::new(&self.plants, &others)?;
        // Specs are tested only once the plants alone have a supervisor.
        if self.is_local && !specs.is_empty() {
            return Ok(Network::new(&network.plants_linked_to_specs(), &others)?);
        }
        Ok(network)
    }

    fn proof(&self, network: &Network) -> Answer<Option<Proof>> {
        if !self.is_local {
            return Ok(None);
        }
        let solution = search::solve(
            network,
            network.components().len(),
            Methods::ALL,
            self.solver.cx,
        )?;
        Ok(solution.map(|it| it.proof))
    }

    fn is_solvable(&self, specs: &[Arc<Component>]) -> Answer<bool> {
        let network = self.network(specs)?;
        match self.proof(&network)? {
            Some(proof) => Ok(proof.has_supervisor),
            None => self.solver.has_supervisor(&network),
        }
    }
}

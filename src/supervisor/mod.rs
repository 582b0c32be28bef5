//! What a `synthesize` or `coordinate` block computes: a controller, and the grounds for trusting
//! it.
//!
//! Take a machine that does `start` and then the uncontrollable `finish`, a robot that does `take`,
//! and a spec for a store with room for one part.
//!
//! | Step | Type | In the example |
//! | --- | --- | --- |
//! | The block's clauses | [`Task`] | Two plants and one spec |
//! | One of three ways to solve it | [`Method`] | One coordinator, which sees `start` and `finish` |
//! | What goes on the machine | [`Controller`] | That coordinator, and a supervisor for each plant |
//! | What is claimed, and why | [`Guarantees`] | Maximal, as the coordinator's view loses nothing |
//!
//! A [`Design`] holds all four. Nothing here puts anything into words.

mod controller;
mod failure;
mod guarantee;
mod local_loss;
mod maximality;
mod monolithic;
mod one_coordinator;
mod plant_index;
mod sample;
mod task;
#[cfg(test)]
mod tests;
mod tree;
mod why;

use std::sync::Arc;

use num_bigint::BigUint;

pub use controller::{Controller, Part, PartKind, Seat, Split};
pub use failure::Failure;
pub use guarantee::{Controllable, Guarantees, Maximal, Nonblocking, Safe, Supremal};
pub use plant_index::PlantIndex;
pub use task::Task;
pub use tree::{GroupId, HandGroup, Tree};
pub use why::{EventStatus, why};

use crate::automata::Generator;
use crate::budget::{Activity, Limited};
use crate::coordination::{Coordination, Undecomposable};
use crate::local::Methods;
use crate::model::{Component, Network};
use crate::proof::Proof;
use crate::solver::{Answer, Solver, System};
use crate::synthesis::Context;

/// A closed loop whose size is not known already is counted only where that is cheap: by listing,
/// up to so many states, and states times components.
const COUNTED_STATES: usize = 50_000;
const COUNTED_LOCAL_STATES: usize = 10_000_000;

pub enum Method {
    /// `synthesize` on the explicit engine, which gives an automaton.
    Explicit,
    /// `synthesize` on the symbolic engine, which gives guards.
    Symbolic,
    /// The supervisors of the coordination have moved into the controller.
    OneCoordinator(Box<Coordination>),
    Tree(Tree),
}

pub struct Design {
    pub task: Task,
    pub method: Method,
    pub controller: Controller,
    /// Without a supervisor only `maximal` means anything: if it holds, none exists at all.
    pub guarantees: Guarantees,
    /// The plants under the controller. It leaves out the parts that restrict nothing.
    pub closed_loop: Arc<System>,
    pub exists: bool,
}

impl Design {
    pub fn synthesize(task: Task, solver: Solver) -> Answer<Self> {
        solver.cx.budget.during(Activity::Synthesize, || {
            monolithic::synthesize(task, solver)
        })
    }

    pub fn coordinate(task: Task, solver: Solver) -> Answer<Result<Self, Undecomposable>> {
        let budget = solver.cx.budget;
        let activity = if task.may_split() {
            Activity::Coordinate
        } else {
            Activity::OneCoordinator
        };
        if task.groups.is_empty()
            && let Some(outcome) =
                budget.during(activity, || one_coordinator::coordinate(&task, solver))?
        {
            return Ok(outcome);
        }
        budget.during(Activity::Coordinate, || {
            tree::coordinate(task, Methods::ALL, solver).map(Ok)
        })
    }

    /// There is no `closed_loop` if there is no supervisor.
    fn new(
        task: Task,
        method: Method,
        controller: Controller,
        guarantees: Guarantees,
        closed_loop: Option<System>,
    ) -> Self {
        let exists = closed_loop.is_some();
        let closed_loop = closed_loop.unwrap_or_else(|| {
            let alphabet = System::product("", task.plants.iter().chain(&task.specs)).alphabet();
            System::of(task.automaton("closed_loop", Generator::empty(alphabet), &[]))
        });
        Self {
            task,
            method,
            controller,
            guarantees,
            closed_loop: Arc::new(closed_loop),
            exists,
        }
    }

    /// Whether it comes from `coordinate`.
    pub fn is_coordinated(&self) -> bool {
        self.controller.split().is_some()
    }

    /// Whether the closed loop is known to equal the monolithic optimum without comparing them.
    pub fn claims_maximality(&self) -> bool {
        self.guarantees.maximal.holds() == Some(true)
    }

    /// If neighbourhoods showed that the closed loop is the optimum.
    pub fn proof(&self) -> Option<&Arc<Proof>> {
        match &self.method {
            Method::Tree(tree) => tree.proof.as_ref(),
            _ => None,
        }
    }

    /// The components of the closed loop that are no plants. Together they act as the controller
    /// does, and may be far fewer than its parts.
    pub fn restrictions(&self) -> Vec<Arc<Component>> {
        let plants = self.task.plant_components();
        let plants: rustc_hash::FxHashSet<_> = plants.iter().map(|plant| &plant.location).collect();
        let others = self
            .closed_loop
            .components()
            .iter()
            .filter(|part| !plants.contains(&part.location));
        others.cloned().collect()
    }

    /// The plants, then the specs, then what the controller adds.
    pub fn network(&self) -> Answer<Network> {
        let others = [self.task.spec_components(), self.restrictions()].concat();
        Ok(Network::new(&self.task.plant_components(), &others)?)
    }

    /// The number of states of the closed loop, if that is known or quickly found.
    pub fn cheap_state_count(&self, cx: Context) -> Limited<Option<BigUint>> {
        if let Some(states) = self.closed_loop.known_state_count() {
            return Ok(Some(states.clone()));
        }
        // Counting was tried beside the proof.
        if self.proof().is_some() {
            return Ok(None);
        }
        let most =
            COUNTED_STATES.min(COUNTED_LOCAL_STATES / self.closed_loop.components().len().max(1));
        let graph = self.closed_loop.small_generator(most, cx)?;
        Ok(graph.map(|graph| graph.state_count().into()))
    }
}

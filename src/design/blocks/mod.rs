//! What a `synthesize` or `coordinate` block computes: a controller, and the grounds for trusting
//! it.
//!
//! Take a machine that does `start` and then the uncontrollable `finish`, a robot that does `take`,
//! and a spec for a store with room for one part.
//!
//! | Step | Type | In the example |
//! | --- | --- | --- |
//! | The block's clauses | [`Task`] | Two plants and one spec |
//! | The way that it is solved | [`Method`] | One coordinator, which sees `start` and `finish` |
//! | The answer in the paper's terms | [`Supervisors`] | That coordinator, and a supervisor for each plant |
//! | What goes on the machine | [`Controller`] | The store, and `start needs Store.Empty` |
//! | What is claimed, and why | [`Guarantees`] | Maximal, as the coordinator's view loses nothing |
//!
//! A [`Design`] holds all five. The guarantees are proved of what the method computes. Whatever is
//! derived from that goes through [`CheckedParts`] before it is delivered. Nothing here puts anything into words.

mod bundles;
mod controller;
#[cfg(test)]
mod controller_tests;
mod failure;
#[cfg(test)]
mod goal_tests;
mod guarantee;
mod guards;
mod idle_specs;
mod local_loss;
mod maximality;
mod monolithic;
mod observed;
mod one_coordinator;
mod optimizer;
mod plant_index;
mod reduced;
mod sample;
mod state_based;
mod strategy;
mod supervisors;
mod task;
#[cfg(test)]
mod tests;
mod tree;
mod why;

use std::sync::Arc;

use num_bigint::BigUint;

pub use bundles::Bundles;
pub use controller::{Controller, Form, Part};
pub use failure::Failure;
pub use guarantee::{Controllable, Guarantees, Maximal, Nonblocking, Safe, Supremal};
pub use observed::{Blindness, Observed, Price, Unblocked, possible_states};
pub use plant_index::PlantIndex;
use state_based::StateBasedForm;
pub use supervisors::{Factor, FactorKind, Seat, Split, Supervisors};
pub use task::Task;
pub use tree::{GroupId, HandGroup, Tree};
pub use why::{EventStatus, why};

use crate::design::caps;
use crate::design::verify::CheckedParts;
use crate::engine::coordination::Coordination;
use crate::engine::local_proof::proof::Proof;
use crate::engine::query::{Answer, Solver, System};
use crate::engine::symbolic::{Arrangement, Survey};
use crate::model::automata::Generator;
use crate::model::witness::Loss;
use crate::model::{Component, Context, Network, Var};

pub enum Method {
    /// `synthesize` on the explicit engine, which gives an automaton.
    Explicit,
    /// `synthesize` with decision diagrams, which gives guards. They were either those of the whole
    /// model, or those of the neighbourhoods of this local proof.
    Symbolic(Option<Arc<Proof>>),
    /// `coordinate` with one coordinator. The local supervisors have been moved out of the
    /// [`Coordination`], into the design's [`Supervisors`].
    OneCoordinator(Box<Coordination>),
    Tree(Tree),
    /// Either kind of block, with hidden events. This holds the estimators, and the design for the
    /// task in which they replace the components whose states are unknown.
    Observed(Arc<Observed>),
}

pub struct Design {
    pub task: Task,
    pub method: Method,
    pub supervisors: Supervisors,
    /// What goes on the machine. It has no parts if there is no supervisor.
    pub controller: Controller,
    /// What never happens in the closed loop, if that was cheap to find.
    pub survey: Option<Survey>,
    /// What is claimed of the controller. If there is no supervisor, only `maximal` means anything:
    /// if it holds, no method could have found one.
    pub guarantees: Guarantees,
    /// The plants under the supervisors, without the factors that restrict nothing.
    pub closed_loop: Arc<System>,
    pub exists: bool,
    /// How the symbolic engine was set up for the whole model, if it solved that.
    pub arrangement: Option<Arrangement>,
}

/// What a method computes, before the controller is chosen from it.
struct Solving {
    method: Method,
    supervisors: Supervisors,
    guarantees: Guarantees,
    /// The closed loop, or `None` if there is no supervisor.
    closed_loop: Option<ClosedLoop>,
    /// The closed loop in terms of the written states, or `None` if the method gave only automata.
    state_based: Option<StateBasedForm>,
}

/// The plants under the supervisors.
struct ClosedLoop {
    system: System,
    /// The synthesized factors and all the specs.
    parts: CheckedParts,
}

impl ClosedLoop {
    /// Builds the closed loop of the plants, the specs and `parts`. If it `is_maximal`, its states
    /// are identified by those of the plants and specs, since the optimal supervisor decides by
    /// these alone, however it was computed.
    fn beside_specs(task: &Task, parts: CheckedParts, is_maximal: bool) -> Self {
        let written = System::product("", task.plants.iter().chain(&task.specs));
        let all = written.components().iter().chain(parts.parts()).cloned();
        let mut system = System::new(task.field_name("closed_loop"), all);
        if is_maximal {
            system = system
                .reachable_part()
                .identified_by(written.components().len());
        }
        Self { system, parts }
    }
}

impl Design {
    fn new(task: Task, solving: Solving, solver: Solver) -> Answer<Self> {
        let Solving {
            method,
            supervisors,
            guarantees,
            closed_loop,
            state_based,
        } = solving;
        let is_maximal = guarantees.maximal.holds() == Some(true);
        let (exists, mut controller, mut survey) =
            (closed_loop.is_some(), Controller::default(), None);
        let mut arrangement = None;
        let closed_loop = match closed_loop {
            Some(ClosedLoop { system, parts }) => {
                let state_based = match state_based {
                    Some(state_based) => state_based,
                    None => StateBasedForm::seek(&task, &supervisors, is_maximal, solver)?,
                };
                controller = Controller::new(&task, &supervisors, parts, &state_based, solver.cx)?;
                survey = state_based.survey;
                arrangement = state_based.arrangement;
                system.with_state_count(state_based.states)
            }
            None => {
                let alphabet =
                    System::product("", task.plants.iter().chain(&task.specs)).alphabet();
                System::of(task.automaton("closed_loop", Generator::empty(alphabet), &[]))
            }
        };
        Ok(Self {
            task,
            method,
            supervisors,
            controller,
            survey,
            guarantees,
            closed_loop: Arc::new(closed_loop),
            exists,
            arrangement,
        })
    }

    /// Whether the design comes from a `coordinate` block.
    pub fn is_coordinated(&self) -> bool {
        self.supervisors.split().is_some()
    }

    /// Whether the closed loop is known to equal the monolithic optimum without comparing them.
    pub fn claims_maximality(&self) -> bool {
        self.guarantees.maximal.holds() == Some(true)
    }

    /// Returns the estimators and the view, if the block has hidden events.
    pub fn observed(&self) -> Option<&Arc<Observed>> {
        match &self.method {
            Method::Observed(observed) => Some(observed),
            _ => None,
        }
    }

    /// Returns the design for the view, in which estimators hide the unobservable events. Returns
    /// `None` if the block has no hidden events, or if its view was not solved.
    pub fn rest(&self) -> Option<&Design> {
        self.observed()?.rest.as_ref()
    }

    /// Returns the local proof that the closed loop is the optimum, if the method found one.
    pub fn proof(&self) -> Option<&Arc<Proof>> {
        match &self.method {
            Method::Tree(tree) => tree.proof.as_ref(),
            Method::Symbolic(proof) => proof.as_ref(),
            _ => None,
        }
    }

    /// Whether a tree of coordinators fell back on the whole model for want of a local proof.
    pub fn has_failed_proof(&self) -> bool {
        matches!(self.method, Method::Tree(_))
            && matches!(
                self.guarantees.nonblocking,
                Nonblocking::FixedPointOverGroups
            )
    }

    /// Returns the components of the closed loop other than the plants. Together they act as the
    /// supervisors do, and may be far fewer than the supervisors' factors.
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

    /// Returns the closed loop as a network: the plants, the specs, and what the controller adds.
    pub fn network(&self) -> Answer<Network> {
        let added = if self.exists {
            self.controller.components()
        } else {
            self.restrictions()
        };
        let others = [self.task.spec_components(), added].concat();
        Ok(Network::new(&self.task.plant_components(), &others)?)
    }

    /// Returns the network that runs on the machine: the plants and the controller. The other specs
    /// join them only if they are needed for an event, or for the variables in `read`. Estimators
    /// stand in for the plants whose states cannot be known.
    pub fn running_network(&self, read: &[Var]) -> Answer<Network> {
        if let Some(observed) = self.observed() {
            return match &observed.rest {
                Some(rest) => rest.running_network(read),
                None => observed.view.task.network(),
            };
        }
        let plants = self.task.plant_components();
        let network = Network::new(&plants, &self.controller.components())?;
        if read.iter().all(|it| network.variables().contains(it))
            && self.task.unmodelled_events().is_subset(network.alphabet())
        {
            return Ok(network);
        }
        self.network()
    }

    /// Explains why the optimum avoids `state`, if it does. `state` is a state of `uncontrolled`,
    /// the network of the plants and specs.
    pub fn loss_from(
        &self,
        uncontrolled: &Network,
        state: &[i64],
        solver: Solver,
    ) -> Answer<Option<Loss>> {
        local_loss::explain(
            uncontrolled,
            Some(state),
            self.proof().map(|it| &**it),
            solver,
        )
    }

    /// The number of states of the closed loop, if that is known or quickly found.
    pub fn cheap_state_count(&self, cx: Context) -> Answer<Option<BigUint>> {
        if let Some(states) = self.closed_loop.known_state_count() {
            return Ok(Some(states.clone()));
        }
        // Counting was tried beside the proof.
        if self.rest().unwrap_or(self).proof().is_some() {
            return Ok(None);
        }
        let components = self.closed_loop.components().len().max(1);
        let trial = caps::COUNT.at_most(caps::COUNTED_VALUES.get() / components);
        let graph = self.closed_loop.small_generator(trial, cx)?;
        Ok(graph.map(|graph| graph.state_count().into()))
    }
}

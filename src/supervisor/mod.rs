//! What a `synthesize` or `coordinate` block computes: supervisors, and the grounds for trusting them.

mod failure;
mod hierarchy;
mod monolithic;
mod one_coordinator;
mod plant_index;
mod slips;
#[cfg(test)]
mod tests;
mod tree;
mod why;

use std::sync::Arc;

pub use failure::Failure;
pub use hierarchy::{HandGroup, Hierarchy};
pub use monolithic::Monolithic;
pub use one_coordinator::OneCoordinator;
pub use slips::{idle_specs, impossible_events};
pub use tree::{GroupControl, Proof, Tree};
pub use why::{EventStatus, why};

use crate::automata::{EventSet, Generator};
use crate::coordination::{Extend, Undecomposable};
use crate::diagnostics::Span;
use crate::model::{Component, Network, Role, foreign_updates};
use crate::solver::{Answer, Solver, System, components_of, computed_component};

/// A block's clauses.
#[derive(Clone, Default)]
pub struct Task {
    pub name: String,
    pub plants: Vec<Arc<System>>,
    pub specs: Vec<Arc<System>>,
    pub events: EventSet,
    pub coordinator: Option<Arc<System>>,
    pub extend: Extend,
    /// The groups that the user wrote, each after those inside it.
    pub groups: Vec<HandGroup>,
}

impl Task {
    pub fn network(&self) -> Answer<Network> {
        Ok(Network::new(&components_of(&self.plants), &components_of(&self.specs))?)
    }

    /// Where a component is written that keeps the plants and specs from being automata each by itself:
    /// it reads or sets another from outside, or as a spec it chooses among initial states.
    pub fn entanglement(&self) -> Option<Span> {
        let specs = components_of(&self.specs);
        let open = components_of(self.plants.iter().filter(|plant| plant.network().is_err()));
        let reader = open.iter().chain(&specs).find(|part| !part.foreign_variables().is_empty());
        let chooses_start = |spec: &&Arc<Component>| spec.has_open_start() && !spec.forbidden().is_empty();
        let intruder = || {
            let entries = || self.plants.iter().chain(&self.coordinator);
            let all = components_of(entries());
            let mut operands = entries().map(|entry| entry.components()).chain(specs.chunks(1));
            let updates = foreign_updates(&all);
            operands
                .find_map(|parts| Some(updates.iter().find(|update| update.intrudes_on(parts))?.writer.span))
        };
        reader.or_else(|| specs.iter().find(chooses_start)).map(|part| part.span).or_else(intruder)
    }

    /// The events of the specs that no plant has.
    pub fn unmodelled_events(&self) -> EventSet {
        let alphabet = |systems: &[Arc<System>]| System::product("", systems).alphabet();
        alphabet(&self.specs).difference(&alphabet(&self.plants))
    }

    fn part(&self, name: &str, graph: Generator, sources: &[Arc<Component>]) -> Arc<Component> {
        computed_component(&format!("{}.{name}", self.name), Role::Supervisor, graph, sources)
    }

    fn system(&self, name: &str, components: impl IntoIterator<Item = Arc<Component>>) -> Arc<System> {
        Arc::new(System::new(format!("{}.{name}", self.name), components))
    }

    /// `parts` starts with the plants and the specs. The optimal supervisor decides by their states
    /// alone, so those are the states of a closed loop that `is_maximal`, however it was computed.
    fn closed_loop(&self, parts: impl IntoIterator<Item = Arc<Component>>, is_maximal: bool) -> System {
        let system = System::new(format!("{}.closed_loop", self.name), parts);
        if is_maximal {
            system.reachable_part().identified_by(components_of(self.plants.iter().chain(&self.specs)).len())
        } else {
            system
        }
    }

    /// Allows and marks every word over these events.
    fn permissive(&self, name: &str, events: EventSet) -> Arc<System> {
        self.system(name, [self.part(name, Generator::universal(events), &[])])
    }
}

pub enum Method {
    Monolithic(Monolithic),
    OneCoordinator(Box<OneCoordinator>),
    Tree(Tree),
}

/// The fields of a `coordinate` block.
pub struct Architecture {
    pub events: EventSet,
    pub coordinator: Arc<System>,
    pub supervisors: Vec<Arc<System>>,
    pub nonblocking_coordinator: Arc<System>,
}

pub struct Design {
    pub task: Task,
    pub method: Method,
    /// Everything that was delivered, as one product.
    pub supervisor: Arc<System>,
    /// The plants under the supervisor. It leaves out a local supervisor that only repeats what its
    /// plant and its coordinator do.
    pub closed_loop: Arc<System>,
    pub exists: bool,
}

impl Design {
    pub fn synthesize(task: Task, solver: Solver) -> Answer<Self> {
        monolithic::synthesize(task, solver)
    }

    pub fn coordinate(task: Task, solver: Solver) -> Answer<Result<Self, Undecomposable>> {
        if task.groups.is_empty()
            && let Some(outcome) = one_coordinator::coordinate(&task, solver)?
        {
            return Ok(outcome);
        }
        tree::coordinate(task, solver).map(Ok)
    }

    fn new(task: Task, method: Method, supervisor: Arc<System>, closed_loop: Option<System>) -> Self {
        let exists = closed_loop.is_some();
        let nothing = || {
            let alphabet = System::product("", task.plants.iter().chain(&task.specs)).alphabet();
            System::of(task.part("closed_loop", Generator::empty(alphabet), &[]))
        };
        Self { closed_loop: Arc::new(closed_loop.unwrap_or_else(nothing)), task, method, supervisor, exists }
    }

    pub fn architecture(&self) -> Option<&Architecture> {
        match &self.method {
            Method::Monolithic(_) => None,
            Method::OneCoordinator(central) => Some(&central.architecture),
            Method::Tree(multilevel) => Some(&multilevel.architecture),
        }
    }

    /// Whether the closed loop is known to equal the monolithic optimum without comparing them.
    pub fn claims_maximality(&self) -> bool {
        match &self.method {
            Method::OneCoordinator(central) => central.result.maximality.is_established(),
            Method::Monolithic(_) | Method::Tree(_) => true,
        }
    }

    /// The components of the closed loop that are no plants.
    pub fn controllers(&self) -> Vec<Arc<Component>> {
        let plants: rustc_hash::FxHashSet<_> =
            components_of(&self.task.plants).iter().map(|it| it.location.clone()).collect();
        self.closed_loop
            .components()
            .iter()
            .filter(|component| !plants.contains(&component.location))
            .cloned()
            .collect()
    }

    /// The plants, then the specs, then the controllers.
    pub fn network(&self) -> Answer<Network> {
        let others = [components_of(&self.task.specs), self.controllers()].concat();
        Ok(Network::new(&components_of(&self.task.plants), &others)?)
    }
}

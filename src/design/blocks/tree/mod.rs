//! `coordinate` with a tree of coordinators.
//!
//! Take a line of four machines with a buffer between each two. One coordinator would have to see
//! nearly every event, so the work is divided:
//!
//! 1. `hierarchy` puts plants that are coupled into groups: {1, 2}, {3, 4}, and a root over both.
//!    The middle buffer names machines 2 and 3, so it belongs to the root.
//! 2. `local` solves each buffer with just the two machines that it names. Such a solution allows
//!    all that the optimal supervisor does, and its size does not depend on the length of the line.
//! 3. Once the optimum is found, `conflicts` turns what the solutions together still allow
//!    beyond it into guards.
//! 4. `placement` gives each guard that removes some of it to the lowest group whose state decides it.

mod conflicts;
mod hierarchy;
mod local;
mod placement;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use rustc_hash::FxHashSet;

use conflicts::Resolution;
pub use hierarchy::{GroupId, HandGroup, Hierarchy};
use local::LocalSolution;

use super::optimizer::FoundOptimum;
use super::supervisors::{permissive_factors, without_redundant};
use super::{
    ClosedLoop, Controllable, Factor, FactorKind, Guarantees, Maximal, Method, Nonblocking,
    PlantIndex, Safe, Seat, Solving, Supervisors, Task,
};
use crate::base::budget::Limited;
use crate::base::parallel;
use crate::design::verify::CheckedParts;
use crate::engine::local_proof::proof::{Proof, largest};
use crate::engine::query::Answer;
use crate::model::automata::EventSet;
use crate::model::{Changes, Component, Context, Formula, Network, Var, needed_by};

/// The guarantees of a tree in which each local solution is controllable by itself, and every state
/// is marked.
const NOTHING_CAN_BLOCK: Guarantees = Guarantees {
    safe: Safe::EnforcedInGroups,
    controllable: Controllable::EachLocalSolution,
    nonblocking: Nonblocking::AllMarked,
    maximal: Maximal::LocalSolutionsDoNotConflict,
    supremal: None,
    achievable: None,
};

const PROVED_GLOBALLY: Guarantees = Guarantees {
    safe: Safe::EnforcedInGroups,
    controllable: Controllable::FixedPointOverGroups,
    nonblocking: Nonblocking::FixedPointOverGroups,
    maximal: Maximal::FixedPointOverGroups,
    supremal: None,
    achievable: None,
};

pub struct Tree {
    pub hierarchy: Hierarchy,
    /// For each group, the specs that it enforces.
    specs: Vec<Vec<Arc<Component>>>,
    /// How many specs got automata of their own.
    pub solved_locally: usize,
    /// The local proof that the closed loop is the optimum, if one was found.
    pub proof: Option<Arc<Proof>>,
}

impl Tree {
    /// The specs that the group enforces.
    pub fn specs(&self, group: GroupId) -> &[Arc<Component>] {
        &self.specs[group.index()]
    }

    /// Whether anything was solved, proved or placed in less than the whole.
    pub fn has_split(&self, supervisors: &Supervisors) -> bool {
        let has_work = |group| {
            !self.specs(group).is_empty() || supervisors.nonblocking_coordinator(group).is_some()
        };
        let mut below_root = self
            .hierarchy
            .ids()
            .filter(|&group| group != self.hierarchy.root());
        let is_local = |proof: &Arc<Proof>| largest(proof.neighbourhoods()) < proof.variables.len();
        self.solved_locally > 0
            || below_root.any(has_work)
            || self.proof.as_ref().is_some_and(is_local)
    }
}

/// The task, and where everything in it belongs.
struct Layout<'a> {
    task: &'a Task,
    index: PlantIndex,
    hierarchy: Hierarchy,
    /// The variables that some plant's `forbid` line reads. Such a line can hold back any event
    /// that changes them.
    constrained: FxHashSet<Var>,
    cx: Context<'a>,
}

/// Each spec of a task, solved with just its own plants where that was cheap.
pub(super) struct LocalSolutions<'a> {
    layout: Layout<'a>,
    /// The plants and the specs.
    written: Network,
    /// The supervisors of the specs that were solved, and the other specs as they are written.
    factors: Vec<Factor>,
    specs_of_group: Vec<Vec<Arc<Component>>>,
    solved_count: usize,
    /// Whether every spec was solved, and none counts on other plants to hold an event back.
    all_stand_alone: bool,
}

impl<'a> LocalSolutions<'a> {
    /// Solves each spec of the task with its own plants. Also returns the network of the plants,
    /// the specs, and the solutions that are stricter than their specs.
    pub fn of(task: &'a Task, cx: Context<'a>) -> Answer<(Self, Network)> {
        let written = task.network()?;
        let specs = written.specs();
        task.begin_step("solving each spec in its group", cx);
        let layout = Layout::new(task, &written, cx);
        let solutions: Vec<Option<LocalSolution>> =
            parallel::map(specs, |spec| layout.solve_locally(spec))?;
        let solved_count = solutions.iter().flatten().count();
        let all_stand_alone = solutions
            .iter()
            .all(|solution| solution.as_ref().is_some_and(|it| it.stands_alone));
        let mut factors = Vec::new();
        let mut specs_of_group = vec![Vec::new(); layout.hierarchy.len()];
        for (spec, solution) in specs.iter().zip(solutions) {
            specs_of_group[layout.group_of(&spec.location).index()].push(spec.clone());
            match solution {
                Some(solution) => factors.extend(solution.factors),
                None => factors.push(layout.as_written(spec)),
            }
        }

        let stricter = factors
            .iter()
            .filter(|part| part.kind == FactorKind::Synthesized)
            .map(|part| &part.component);
        let others: Vec<_> = specs.iter().chain(stricter).cloned().collect();
        let network = Network::new(written.plants(), &others)?;
        let solutions = Self {
            layout,
            written,
            factors,
            specs_of_group,
            solved_count,
            all_stand_alone,
        };
        Ok((solutions, network))
    }

    /// The number of plants and specs.
    pub fn written_count(&self) -> usize {
        self.written.components().len()
    }

    /// Whether the solutions together are the optimum, since each is controllable by itself and
    /// every state of their `network` is marked.
    pub fn cannot_conflict(&self, network: &Network) -> bool {
        self.all_stand_alone && network.components().iter().all(|part| never_blocks(part))
    }

    /// Builds the tree from the local solutions alone. They must be unable to conflict.
    pub fn unrestricted(mut self) -> Limited<Solving> {
        let parts = without_redundant(self.layout.task, &mut self.factors, self.layout.cx)?;
        Ok(self.into_tree(Some(parts), NOTHING_CAN_BLOCK, None))
    }

    /// Builds the tree from the local solutions, and guards that keep their `network` to `optimum`.
    pub fn restricted_to(mut self, optimum: FoundOptimum, network: &Network) -> Answer<Solving> {
        let written = self.written_count();
        let Resolution {
            factors,
            closed_loop,
            proof,
            state_based,
        } = self.layout.resolve_conflicts(network, written, optimum)?;
        self.factors.extend(factors);
        let guarantees = PROVED_GLOBALLY.or_proved_by(proof.as_ref());
        Ok(Solving {
            state_based: Some(state_based),
            ..self.into_tree(closed_loop, guarantees, proof)
        })
    }

    /// Assembles the tree and its supervisors. `parts` is `None` if there is no supervisor.
    fn into_tree(
        self,
        parts: Option<CheckedParts>,
        guarantees: Guarantees,
        proof: Option<Proof>,
    ) -> Solving {
        let Self {
            layout,
            written,
            mut factors,
            ..
        } = self;
        let task = layout.task;
        // A local solution stands for its spec, but not for those who read the spec's state.
        let supervising = factors.iter().map(|part| &part.component);
        let running: Vec<_> = written
            .plants()
            .iter()
            .chain(supervising)
            .cloned()
            .collect();
        let read_specs = needed_by(&running, written.specs());
        factors.extend(read_specs.iter().map(|spec| layout.as_written(spec)));

        let events = coordinated_events(task, &written, &factors);
        let taken = factors.iter().map(|part| part.seat);
        factors.extend(permissive_factors(
            task,
            taken,
            &events,
            layout.hierarchy.root(),
        ));
        Solving {
            method: Method::Tree(Tree {
                hierarchy: layout.hierarchy,
                specs: self.specs_of_group,
                solved_locally: self.solved_count,
                proof: proof.map(Arc::new),
            }),
            supervisors: Supervisors::coordinated(task, factors, events),
            guarantees,
            closed_loop: parts.map(|parts| ClosedLoop::beside_specs(task, parts, true)),
            state_based: None,
        }
    }
}

fn never_blocks(component: &Component) -> bool {
    component
        .graph()
        .is_some_and(|graph| graph.is_all_marked() && graph.initial().is_some())
}

/// Returns the coordinator events of a tree: those that plants share, those that the block names,
/// and those that a coordinator reads or may disable.
fn coordinated_events(task: &Task, written: &Network, factors: &[Factor]) -> EventSet {
    let alphabets: Vec<EventSet> = task.plants.iter().map(|plant| plant.alphabet()).collect();
    let mut sets = vec![EventSet::shared_among(&alphabets), task.events.clone()];
    let changes = Changes::among(written.components());
    for part in factors
        .iter()
        .filter(|part| !matches!(part.seat, Seat::Plant(_)))
    {
        let component = &part.component;
        sets.extend([
            changes.seen_by(component),
            component.alphabet().clone(),
            changes.forbidden_by(component),
        ]);
    }
    EventSet::union_of(&sets)
}

impl<'a> Layout<'a> {
    fn new(task: &'a Task, written: &Network, cx: Context<'a>) -> Self {
        let index = PlantIndex::new(&task.plants, written.specs());
        let hierarchy = if task.groups.is_empty() {
            Hierarchy::from_couplings(task.plants.len(), index.couplings.iter().cloned())
        } else {
            Hierarchy::by_hand(task.plants.len(), &task.groups)
        };
        let invariants = written.plants().iter().flat_map(|plant| plant.forbidden());
        let constrained = Formula::variables_of(invariants.map(|condition| &condition.formula));
        Self {
            task,
            index,
            hierarchy,
            constrained: constrained.into_iter().collect(),
            cx,
        }
    }

    /// The lowest group that holds all these plants.
    fn covering(&self, plants: &[usize]) -> GroupId {
        self.hierarchy
            .covering(plants.iter().map(|&plant| self.hierarchy.home(plant)))
    }

    fn group_of(&self, variable: &Var) -> GroupId {
        self.covering(self.index.of_variable(variable))
    }

    fn as_written(&self, spec: &Arc<Component>) -> Factor {
        Factor::spec(spec, Seat::Coordinator(self.group_of(&spec.location)))
    }
}

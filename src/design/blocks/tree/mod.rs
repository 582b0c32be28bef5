//! `coordinate` with a tree of coordinators.
//!
//! Take a line of four machines with a buffer between each two. One coordinator would have to see
//! nearly every event, so the work is divided:
//!
//! 1. `hierarchy` puts plants that are coupled into groups: {1, 2}, {3, 4}, and a root over both.
//!    The middle buffer names machines 2 and 3, so it belongs to the root.
//! 2. `local` solves each buffer with just the two machines that it names. Such a solution allows
//!    all that the optimal supervisor does, and its size does not depend on the length of the line.
//! 3. `conflicts` finds what the solutions together still allow beyond the optimum.
//! 4. `placement` gives each guard that removes some of it to the lowest group whose state decides it.

mod conflicts;
mod hierarchy;
mod local;
mod placement;
#[cfg(test)]
mod tests;
mod turns;

use std::sync::Arc;

use rustc_hash::FxHashSet;

pub use hierarchy::{GroupId, HandGroup, Hierarchy};
use local::LocalSolution;

use super::supervisors::{permissive_factors, without_redundant};
use super::{
    ClosedLoop, Controllable, Design, Factor, FactorKind, Guarantees, Maximal, Method, Nonblocking,
    PlantIndex, Safe, Seat, Solving, Supervisors, Task,
};
use crate::base::parallel;
use crate::engine::local_proof::proof::{Proof, largest};
use crate::engine::local_proof::search::Methods;
use crate::engine::query::{Answer, Solver};
use crate::model::automata::EventSet;
use crate::model::{Changes, Component, Context, Formula, Network, Var, needed_by};

/// Each local solution is controllable by itself, and every state is marked.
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

fn proved_by(proof: &Proof) -> Guarantees {
    let of_goals = largest(proof.homing.iter().map(|step| &step.neighbourhood));
    Guarantees {
        controllable: Controllable::InNeighbourhoods(largest(&proof.controllability)),
        nonblocking: Nonblocking::InNeighbourhoods {
            goals: proof.homing.len(),
            variables: of_goals,
            pieces: proof.abstraction.pieces.len(),
            states: proof.abstraction.largest,
        },
        maximal: Maximal::OnlyLostStatesCut {
            cuts: proof.cuts.len(),
            variables: largest(proof.cuts.iter().map(|cut| &cut.neighbourhood)),
        },
        ..PROVED_GLOBALLY
    }
}

pub struct Tree {
    pub hierarchy: Hierarchy,
    /// By group.
    specs: Vec<Vec<Arc<Component>>>,
    /// How many specs got automata of their own.
    pub solved_locally: usize,
    /// If neighbourhoods showed that the closed loop is the optimum.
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
    /// What a plant's `forbid` reads can have any event held back.
    constrained: FxHashSet<Var>,
    cx: Context<'a>,
}

pub(super) fn coordinate(task: Task, methods: Methods, solver: Solver) -> Answer<Design> {
    let (cx, written) = (solver.cx, task.network()?);
    let (plants, specs) = (written.plants(), written.specs());

    cx.budget
        .begin_step(format!("{}: solving each spec in its group", task.name));
    let layout = Layout::new(&task, &written, cx);
    let solutions: Vec<Option<LocalSolution>> =
        parallel::map(specs, |spec| layout.solve_locally(spec))?;
    let solved_locally = solutions.iter().flatten().count();
    let all_stand_alone = solutions
        .iter()
        .all(|solution| solution.as_ref().is_some_and(|it| it.stands_alone));
    let (mut factors, mut specs_of_group) = (Vec::new(), vec![Vec::new(); layout.hierarchy.len()]);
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
    let network = Network::new(
        plants,
        &specs.iter().chain(stricter).cloned().collect::<Vec<_>>(),
    )?;
    let (mut guarantees, mut proof, mut state_based) = (NOTHING_CAN_BLOCK, None, None);
    let checked = if all_stand_alone && network.components().iter().all(|part| never_blocks(part)) {
        Some(without_redundant(&task, &mut factors, cx)?)
    } else {
        let found = layout.resolve_conflicts(&network, specs.len(), methods)?;
        factors.extend(found.factors);
        guarantees = found.proof.as_ref().map_or(PROVED_GLOBALLY, proved_by);
        (proof, state_based) = (found.proof.map(Arc::new), Some(found.state_based));
        found.closed_loop
    };

    // A local solution stands for its spec, but not for those who read the spec's state.
    let running: Vec<_> = plants
        .iter()
        .chain(factors.iter().map(|part| &part.component))
        .cloned()
        .collect();
    factors.extend(
        needed_by(&running, specs)
            .iter()
            .map(|spec| layout.as_written(spec)),
    );
    let events = coordinated_events(&task, &written, &factors);
    let taken = factors.iter().map(|part| part.seat);
    factors.extend(permissive_factors(
        &task,
        taken,
        &events,
        layout.hierarchy.root(),
    ));

    let supervisors = Supervisors::coordinated(&task, factors, events);
    let closed_loop = checked.map(|parts| ClosedLoop::beside_specs(&task, parts, true));
    let tree = Tree {
        hierarchy: layout.hierarchy,
        specs: specs_of_group,
        solved_locally,
        proof,
    };
    let solving = Solving {
        method: Method::Tree(tree),
        supervisors,
        guarantees,
        closed_loop,
        state_based,
    };
    Design::new(task, solving, solver)
}

fn never_blocks(component: &Component) -> bool {
    component
        .graph()
        .is_some_and(|graph| graph.is_all_marked() && graph.initial().is_some())
}

/// The events that are shared or given, and each that a coordinator reads or may disable.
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

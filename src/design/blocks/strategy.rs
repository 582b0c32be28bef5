//! The order in which the methods for a block are tried.
//!
//! A grid is proved locally at once, and would never end on the symbolic engine. A ring of
//! philosophers has no local proof, and the symbolic engine is quick. Nothing tells in advance which
//! kind a model is, so each method has a short trial before any has a long one. `design::caps` and
//! `engine::caps` have the cap of each trial, and `--timings` shows how each went.

use super::optimizer::{FoundOptimum, Optimizer};
use super::tree::LocalSolutions;
use super::{Design, Task, monolithic, observed, one_coordinator};
use crate::base::budget::{Activity, Limited, Stop};
use crate::design::caps;
use crate::engine::coordination::Undecomposable;
use crate::engine::local_proof::search::{Effort, Methods};
use crate::engine::query::{Answer, Engine, Fault, Solver};

/// The form of answer that a block asks for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Wanted {
    /// `synthesize` asks for one supervisor.
    OneSupervisor,
    /// The clauses of a `coordinate` block fix its coordinator, or how its events are chosen.
    OneCoordinator,
    /// A `coordinate` block has groups, or components that are no automata by themselves.
    Tree,
    OneCoordinatorOrTree,
}

impl Design {
    pub fn synthesize(task: Task, solver: Solver) -> Answer<Self> {
        let design = solve(task, Wanted::OneSupervisor, Methods::ALL, solver)?;
        Ok(design.unwrap_or_else(|_| unreachable!("nothing was decomposed")))
    }

    pub fn coordinate(task: Task, solver: Solver) -> Answer<Result<Self, Undecomposable>> {
        let wanted = if !task.groups.is_empty() || task.entanglement().is_some() {
            Wanted::Tree
        } else if task.may_split() {
            Wanted::OneCoordinatorOrTree
        } else {
            Wanted::OneCoordinator
        };
        solve(task, wanted, Methods::ALL, solver)
    }

    /// Makes a tree even of a small task, and gives its local proof only these methods.
    #[cfg(test)]
    pub(super) fn tree(task: Task, methods: Methods, solver: Solver) -> Answer<Self> {
        let design = solve(task, Wanted::Tree, methods, solver)?;
        Ok(design.unwrap_or_else(|_| unreachable!("a tree adds the events that it needs")))
    }
}

fn solve(
    task: Task,
    wanted: Wanted,
    methods: Methods,
    solver: Solver,
) -> Answer<Result<Design, Undecomposable>> {
    // Estimators turn the task into one without unobservable events, which then comes back here.
    if !task.hidden.is_empty() {
        return observed::solve(task, wanted != Wanted::OneSupervisor, solver);
    }
    let activity = match wanted {
        Wanted::OneSupervisor => Activity::Synthesize,
        Wanted::OneCoordinator => Activity::OneCoordinator,
        Wanted::Tree | Wanted::OneCoordinatorOrTree => Activity::Coordinate,
    };
    let work = || try_methods_in_order(&task, wanted, methods, solver);
    solver.cx.budget.during(activity, work)
}

fn try_methods_in_order(
    task: &Task,
    wanted: Wanted,
    methods: Methods,
    solver: Solver,
) -> Answer<Result<Design, Undecomposable>> {
    let cx = solver.cx;
    let deliver = |solving, solver| Design::new(task.clone(), solving, solver).map(Ok);

    // One supervisor comes from listing the states while they are few, and else from diagrams.
    if wanted == Wanted::OneSupervisor {
        let network = task.network()?;
        task.begin_step("synthesis", cx);
        if let Some(solving) = monolithic::by_listing(task, &network, solver)? {
            return deliver(solving, solver);
        }
        let optimizer = Optimizer::new(task, &network, network.components().len(), methods, cx);
        let optimum = match solver.engine {
            Engine::Auto => find_optimum(&optimizer, wanted),
            Engine::Explicit | Engine::Symbolic => optimizer.solve_whole_without_cap(),
        };
        return match optimum.and_then(|it| monolithic::with_guards(task, &network, it, cx)) {
            Err(Stop::Arithmetic) if solver.engine == Engine::Auto => {
                cx.budget.set_impasse(None);
                let engine = Engine::Explicit;
                let solver = Solver { engine, cx };
                deliver(monolithic::by_long_listing(task, &network, solver)?, solver)
            }
            solving => deliver(solving.map_err(Fault::Stop)?, solver),
        };
    }

    // One coordinator is the method of the paper. It has a cap only if a tree may take its place.
    let coordinated = match wanted {
        Wanted::OneCoordinator => Some(one_coordinator::without_cap(task, cx)?),
        Wanted::OneCoordinatorOrTree => one_coordinator::if_cheap(task, cx)?,
        Wanted::Tree | Wanted::OneSupervisor => None,
    };
    match coordinated {
        Some(Ok(coordinated)) => return deliver(coordinated.assemble(task, cx)?, solver),
        Some(Err(undecomposable)) => return Ok(Err(undecomposable)),
        None => {}
    }

    // A tree begins with each spec solved by itself, which is enough if nothing can block.
    let (local, network) = LocalSolutions::of(task, cx)?;
    if local.cannot_conflict(&network) {
        return deliver(local.unrestricted()?, solver);
    }

    let optimizer = Optimizer::new(task, &network, local.written_count(), methods, cx);
    let optimum = find_optimum(&optimizer, wanted)?;
    deliver(local.restricted_to(optimum, &network)?, solver)
}

/// Gives a local proof and the symbolic engine turns of growing length, for either kind of block.
fn find_optimum<'a>(optimizer: &Optimizer<'a>, wanted: Wanted) -> Limited<FoundOptimum<'a>> {
    // One supervisor gains nothing from a local proof once the whole is solved.
    let prefers_whole = wanted == Wanted::OneSupervisor;
    // With few variables even a thorough search is soon over, and the whole may well be counted.
    let optimum = if optimizer.variable_count() <= caps::FEW_VARIABLES.get() {
        optimizer.prove_or_solve_whole(prefers_whole)?
    } else {
        let mut optimum = if prefers_whole {
            optimizer.look_at_whole_or_prove()?
        } else {
            optimizer.prove_locally(Effort::Hasty)?
        };
        if optimum.is_none() {
            optimum = optimizer.look_at_whole(caps::LONGER_LOOK)?;
        }
        if optimum.is_none() {
            optimum = optimizer.prove_locally(Effort::Thorough)?;
        }
        optimum.map_or_else(|| optimizer.solve_whole_without_cap(), Ok)?
    };
    optimizer.leave_impasse();
    Ok(optimum)
}

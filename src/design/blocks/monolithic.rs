//! `synthesize`: one supervisor for the whole system (Ramadge and Wonham).
//!
//! A machine does `start` and then the uncontrollable `finish`, and a store holds one part. Their
//! product has four states. In (Busy, Full) the machine can finish and the store refuses, so that
//! state goes, and `start` must be disabled in (Idle, Full). The explicit engine gives the three
//! states that are left as an automaton. The symbolic engine gives the store as it is written,
//! with the guard `start needs Store.Empty`.

use std::sync::Arc;

use super::guards::{checked_guards, readable_parts};
use super::optimizer::FoundOptimum;
use super::supervisors::guard_component;
use super::{
    ClosedLoop, Controllable, Factor, Guarantees, Maximal, Method, Nonblocking, Safe, Seat,
    Solving, StateBasedForm, Supervisors, Task,
};
use crate::base::budget::Limited;
use crate::design::verify::{CheckedParts, Guarded, Optimum};
use crate::engine::explicit::supremal;
use crate::engine::query::{Answer, Engine, Solver, System};
use crate::engine::symbolic::Solved;
use crate::model::automata::Generator;
use crate::model::{Context, Network, needed_by};

const GUARANTEES: Guarantees = Guarantees {
    safe: Safe::WithinProduct,
    controllable: Controllable::NoneLeavesThePart,
    nonblocking: Nonblocking::EachStateIsCoreachable,
    maximal: Maximal::GreatestPart,
    supremal: None,
    achievable: None,
};

/// Synthesizes a supervisor on the explicit engine, or returns `None` if the task is one for the
/// symbolic engine. `network` holds the task's plants and specs.
pub(super) fn by_listing(
    task: &Task,
    network: &Network,
    solver: Solver,
) -> Answer<Option<Solving>> {
    // The author of a state-based model expects guards, however few its states.
    let is_state_based = network
        .components()
        .iter()
        .any(|it| it.extended().is_some());
    if solver.engine == Engine::Auto && is_state_based {
        return Ok(None);
    }
    let graph = solver.by_listing(network, None, |space, cx| supremal(space, cx))?;
    Ok(graph.map(|graph| with_automaton(task, network, graph)))
}

/// Lists the states of a task whose arithmetic has turned out too large for diagrams.
pub(super) fn by_long_listing(task: &Task, network: &Network, solver: Solver) -> Answer<Solving> {
    let graph = solver.list_instead(network, |space, cx| supremal(space, cx))?;
    Ok(with_automaton(task, network, graph))
}

fn with_automaton(task: &Task, network: &Network, graph: Generator) -> Solving {
    let exists = graph.initial().is_some();
    let automaton = task.automaton("supervisor", graph, network.components());
    let closed_loop = exists.then(|| {
        let parts = [std::slice::from_ref(&automaton), network.specs()].concat();
        ClosedLoop {
            system: System::new(task.field_name("closed_loop"), [automaton.clone()]),
            parts: CheckedParts::as_proved(network.plants().to_vec(), parts),
        }
    });
    // The automaton stands for the specs, but it cannot make their updates or be read in their
    // place.
    let mut factors = vec![Factor::synthesized(automaton, Seat::Whole)];
    factors.extend(
        needed_by(network.plants(), network.specs())
            .iter()
            .map(|spec| Factor::spec(spec, Seat::Whole)),
    );
    Solving {
        method: Method::Explicit,
        supervisors: Supervisors::monolithic(task, factors),
        guarantees: GUARANTEES,
        closed_loop,
        state_based: None,
    }
}

/// Turns the optimum of the task's `network` into guards beside the specs.
pub(super) fn with_guards(
    task: &Task,
    network: &Network,
    optimum: FoundOptimum,
    cx: Context,
) -> Limited<Solving> {
    let written = network.components().len();
    let (guards, proof, solved) = match optimum {
        FoundOptimum::Proved(solution, _) => (solution.guards, Some(solution.proof), None),
        FoundOptimum::Global(mut solved) => {
            task.begin_step("finding guards", cx);
            (solved.guards(written, &|_, _| None)?, None, Some(solved))
        }
    };
    let set = solved
        .as_ref()
        .filter(|it| it.has_supervisor())
        .map(Solved::state_set);
    let cuts = proof
        .as_ref()
        .filter(|it| it.has_supervisor)
        .map(Optimum::Cuts);
    let name = task.field_name("guards");
    let mut added = guard_component(&name, guards.readable.clone(), guards.start.clone());
    let check = |optimum| {
        let of_supervisors = Guarded {
            guards: vec![added.clone()],
            has_automata: false,
            shared: guards.shared_by_readable.clone(),
            is_given_up: guards.are_given_up,
        };
        let candidates = [of_supervisors, readable_parts(task, &guards)];
        checked_guards(task, (network, written), optimum, candidates, cx)
    };
    let optimum = cuts.or(set.as_ref().map(Optimum::States));
    let (checked, mut state_based) =
        StateBasedForm::beside_check(task, (solved, written), cx, || {
            optimum.map(check).transpose()
        })?;
    let mut closed_loop = None;
    if let Some([whole, parts]) = checked {
        added = whole.forbidding_part().cloned().unwrap_or(added);
        closed_loop = Some(ClosedLoop::beside_specs(task, whole, true));
        state_based.guarded = Some(parts);
    }
    let specs = task.spec_components();
    let mut factors: Vec<Factor> = specs
        .iter()
        .map(|it| Factor::spec(it, Seat::Whole))
        .collect();
    factors.push(Factor::synthesized(added, Seat::Whole));
    Ok(Solving {
        closed_loop,
        supervisors: Supervisors::monolithic(task, factors),
        guarantees: GUARANTEES.or_proved_by(proof.as_ref()),
        method: Method::Symbolic(proof.map(Arc::new)),
        state_based: Some(state_based),
    })
}

//! `synthesize`: one supervisor for the whole system (Ramadge and Wonham).
//!
//! A machine does `start` and then the uncontrollable `finish`, and a store holds one part. Their
//! product has four states. In (Busy, Full) the machine can finish and the store refuses, so that
//! state goes, and `start` must be disabled in (Idle, Full). The explicit engine delivers the three
//! states that are left as an automaton. The symbolic engine delivers the store as it is written,
//! with the guard `start needs Store.Empty`.

use num_bigint::BigUint;

use super::{
    Controllable, Controller, Design, Guarantees, Maximal, Method, Nonblocking, Part, Safe, Seat,
    Task,
};
use crate::automata::Generator;
use crate::model::{Network, needed_by};
use crate::solver::{Answer, Engine, Explicit, Solver, System};
use crate::symbolic::{Guards, Solved};
use crate::synthesis::{Context, supremal};

const GUARANTEES: Guarantees = Guarantees {
    safe: Safe::WithinProduct,
    controllable: Controllable::NoneLeavesThePart,
    nonblocking: Nonblocking::EachStateIsCoreachable,
    maximal: Maximal::GreatestPart,
    supremal: None,
    achievable: None,
};

enum Solution {
    Automaton(Generator),
    /// With the number of states, if a supervisor exists.
    Guards(Guards, Option<BigUint>),
}

pub(super) fn synthesize(task: Task, mut solver: Solver) -> Answer<Design> {
    let network = task.network()?;
    // The author of a state-based model expects guards, however few its states.
    if solver.engine == Engine::Auto
        && network
            .components()
            .iter()
            .any(|component| component.extended().is_some())
    {
        solver.engine = Engine::Symbolic;
    }
    solver
        .cx
        .budget
        .begin_step(format!("{}: synthesis", task.name));
    let explicit = |space: &Explicit, cx: Context| supremal(space, cx).map(Solution::Automaton);
    let symbolic = || {
        let mut solved = Solved::new(&network, solver.cx)?;
        let states = solved.states(&|_| true)?;
        Ok(Solution::Guards(
            solved.guards(&|_| true, &|_, _| None)?,
            states,
        ))
    };
    Ok(match solver.solve(&network, None, explicit, symbolic)? {
        Solution::Automaton(graph) => with_automaton(task, &network, graph),
        Solution::Guards(guards, states) => with_guards(task, guards, states),
    })
}

fn with_automaton(task: Task, network: &Network, graph: Generator) -> Design {
    let exists = graph.initial().is_some();
    let automaton = task.automaton("supervisor", graph, network.components());
    let closed_loop =
        exists.then(|| System::new(task.field_name("closed_loop"), [automaton.clone()]));
    // The automaton stands for the specs, but it cannot make their updates or be read in their
    // place.
    let mut parts = vec![Part::automaton(automaton, Seat::Whole, true)];
    parts.extend(
        needed_by(network.plants(), network.specs())
            .iter()
            .map(|spec| Part::spec(spec, Seat::Whole)),
    );
    let controller = Controller::monolithic(&task, parts);
    Design::new(task, Method::Explicit, controller, GUARANTEES, closed_loop)
}

fn with_guards(task: Task, Guards { guards, start }: Guards, states: Option<BigUint>) -> Design {
    let mut parts: Vec<Part> = task
        .spec_components()
        .iter()
        .map(|spec| Part::spec(spec, Seat::Whole))
        .collect();
    parts.push(Part::guards(
        &task.field_name("guards"),
        Seat::Whole,
        guards,
        start,
    ));
    let controller = Controller::monolithic(&task, parts);
    let closed_loop = states
        .is_some()
        .then(|| controller.closed_loop(&task, true).with_state_count(states));
    Design::new(task, Method::Symbolic, controller, GUARANTEES, closed_loop)
}

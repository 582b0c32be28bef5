//! `synthesize`: one supervisor for the whole system (Ramadge and Wonham).
//!
//! A machine does `start` and then the uncontrollable `finish`, and a store holds one part. Their
//! product has four states. In (Busy, Full) the machine can finish and the store refuses, so that
//! state goes, and `start` must be disabled in (Idle, Full). The explicit engine gives the three
//! states that are left as an automaton. The symbolic engine gives the store as it is written,
//! with the guard `start needs Store.Empty`.

use super::{
    Controllable, Design, Factor, Fields, Guarantees, Insight, Maximal, Method, Nonblocking, Safe,
    Seat, Solving, Task,
};
use crate::automata::Generator;
use crate::budget::Stop;
use crate::model::{Network, needed_by};
use crate::solver::{Answer, Engine, Explicit, Fault, Solver, System};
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
    Guards(Insight),
}

pub(super) fn synthesize(task: Task, mut solver: Solver) -> Answer<Design> {
    let network = task.network()?;
    let is_free_to_choose = solver.engine == Engine::Auto;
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
        let written = network.components().len();
        let guards = solved.guards(written, &|_, _| None)?;
        Insight::of_solved(solved, written, Some(guards)).map(Solution::Guards)
    };
    let solution = match solver.solve(&network, None, explicit, symbolic) {
        Err(Fault::Stop(Stop::Arithmetic)) if is_free_to_choose => {
            solver.engine = Engine::Explicit;
            solver.list_instead(&network, explicit)
        }
        solution => solution,
    };
    let solving = match solution? {
        Solution::Automaton(graph) => with_automaton(&task, &network, graph),
        Solution::Guards(insight) => with_guards(&task, insight),
    };
    Design::new(task, solving, solver)
}

fn with_automaton(task: &Task, network: &Network, graph: Generator) -> Solving {
    let exists = graph.initial().is_some();
    let automaton = task.automaton("supervisor", graph, network.components());
    let closed_loop =
        exists.then(|| System::new(task.field_name("closed_loop"), [automaton.clone()]));
    // The automaton stands for the specs, but it cannot make their updates or be read in their
    // place.
    let mut factors = vec![Factor::automaton(automaton, Seat::Whole, true)];
    factors.extend(
        needed_by(network.plants(), network.specs())
            .iter()
            .map(|spec| Factor::spec(spec, Seat::Whole)),
    );
    Solving {
        method: Method::Explicit,
        fields: Fields::monolithic(task, factors),
        guarantees: GUARANTEES,
        closed_loop,
        insight: None,
    }
}

fn with_guards(task: &Task, insight: Insight) -> Solving {
    let Guards {
        readable, start, ..
    } = insight.guards.clone().expect("they were found");
    let mut factors: Vec<Factor> = task
        .spec_components()
        .iter()
        .map(|spec| Factor::spec(spec, Seat::Whole))
        .collect();
    factors.push(Factor::guards(
        &task.field_name("guards"),
        Seat::Whole,
        readable,
        start,
    ));
    let fields = Fields::monolithic(task, factors);
    Solving {
        method: Method::Symbolic,
        closed_loop: insight
            .states
            .is_some()
            .then(|| fields.closed_loop(task, true)),
        fields,
        guarantees: GUARANTEES,
        insight: Some(insight),
    }
}

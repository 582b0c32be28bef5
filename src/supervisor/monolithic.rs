//! `synthesize`: one supervisor for the whole system.

use std::sync::Arc;

use num_bigint::BigUint;

use super::{Design, Method, Task};
use crate::automata::{EventId, Generator};
use crate::diagnostics::Span;
use crate::model::{Component, Condition, ExtendedAutomaton, Formula, Requirement, Role, needed_by};
use crate::solver::{Answer, Engine, Explicit, Solver, System, components_of};
use crate::symbolic::{Solved, Supervision};
use crate::synthesis::{Context, supremal};

pub enum Monolithic {
    /// The supervisor is the closed loop's automaton.
    Automaton,
    /// The supervisor is the specs and this component, which holds the guards that they lack.
    Guards(Arc<Component>),
}

enum Solution {
    Automaton(Generator),
    Guards(Supervision),
}

pub(super) fn synthesize(task: Task, mut solver: Solver) -> Answer<Design> {
    let network = task.network()?;
    // The author of a state-based model expects guards, however few its states.
    if solver.engine == Engine::Auto
        && network.components().iter().any(|component| component.extended().is_some())
    {
        solver.engine = Engine::Symbolic;
    }
    solver.cx.budget.begin_step(format!("{}: synthesis", task.name));
    let explicit = |space: &Explicit, cx: Context| supremal(space, cx).map(Solution::Automaton);
    let symbolic =
        || Solved::new(&network, solver.cx)?.supervise(&|_| true, &|_, _| None).map(Solution::Guards);
    Ok(match solver.solve(&network, None, explicit, symbolic)? {
        Solution::Automaton(graph) => {
            let exists = graph.initial().is_some();
            let component = task.part("supervisor", graph, network.components());
            let closed_loop = exists.then(|| task.closed_loop([component.clone()], false));
            // The automaton counts on the updates of the specs, but cannot make them.
            let (plants, specs) = network.components().split_at(network.plant_count());
            let supervisor = task.system("supervisor", [vec![component], needed_by(plants, specs)].concat());
            Design::new(task, Method::Monolithic(Monolithic::Automaton), supervisor, closed_loop)
        }
        Solution::Guards(Supervision { states, guards, initially }) => {
            let initially = if states == BigUint::ZERO { Formula::boolean(false) } else { initially };
            let guards = guard_component(&format!("{}.guards", task.name), guards, initially);
            let supervisor =
                task.system("supervisor", components_of(&task.specs).into_iter().chain([guards.clone()]));
            let parts = network.components().iter().cloned().chain([guards.clone()]);
            let closed_loop = counted_loop(&task, parts, states);
            Design::new(task, Method::Monolithic(Monolithic::Guards(guards)), supervisor, closed_loop)
        }
    })
}

/// `None` if it has no states.
pub(super) fn counted_loop(
    task: &Task,
    parts: impl IntoIterator<Item = Arc<Component>>,
    states: BigUint,
) -> Option<System> {
    (states != BigUint::ZERO).then(|| task.closed_loop(parts, true).with_state_count(states))
}

pub(super) fn guard_component(
    name: &str,
    guards: Vec<(EventId, Formula)>,
    initially: Formula,
) -> Arc<Component> {
    let condition = |formula| Condition { formula, span: Span::NONE };
    let mut automaton = ExtendedAutomaton::stateless(Role::Supervisor, name, Span::NONE);
    automaton.logic.requirements =
        guards.into_iter().map(|(event, guard)| Requirement { event, condition: condition(guard) }).collect();
    automaton.logic.initially.extend((!initially.is_true()).then(|| condition(initially)));
    Arc::new(Component::guarded(automaton))
}

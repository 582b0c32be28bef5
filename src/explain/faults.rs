//! Why a question got no answer.

use crate::automata::Events;
use crate::budget::{Activity, Budget, Stop};
use crate::diagnostics::{Code, Diagnostic, Span};
use crate::solver::{Engine, Fault, Solver, Unlistable};

/// `span` is where the question was asked, and `remark` what to say there of a fault in the model.
pub fn describe_fault(fault: Fault, solver: Solver, span: Span, remark: &str) -> Diagnostic {
    match fault {
        Fault::Stop(stop) => limit_reached(stop, solver.cx.budget, solver.engine)
            .label(span, "while working on this"),
        Fault::Unlistable(cause) => unlistable(cause, solver.cx.events).label(span, remark),
        Fault::Model(error) => error.label(span, remark),
    }
}

fn unlistable(cause: Unlistable, events: &Events) -> Diagnostic {
    let error = match cause {
        Unlistable::SeveralStarts => Diagnostic::new(
            Code::InitialState,
            "the model has several initial states, so it is not one generator",
        ),
        Unlistable::Overlap {
            component,
            edges: [first, second],
        } => component.to_extended().clash(&first, &second, events),
    };
    error.help(
        "`synthesize`, `coordinate`, `states` and `is_nonblocking` take such a model on the symbolic \
        engine; for the languages of a foreign automaton without guards, use `import determinized`",
    )
}

pub fn limit_reached(stop: Stop, budget: &Budget, engine: Engine) -> Diagnostic {
    let step = budget
        .current_step()
        .map_or("reading the model".to_owned(), |(name, ..)| name);
    let (message, option) = match stop {
        Stop::Interrupted => {
            return Diagnostic::new(
                Code::Interrupted,
                format!("interrupted in the step `{step}`"),
            );
        }
        Stop::States(limit) => (
            format!("more than {limit} states, or decision-diagram nodes,"),
            "--max-states",
        ),
        Stop::Memory => ("out of the allowed memory".to_owned(), "--max-memory"),
        Stop::Time | Stop::TooCostly => ("out of time".to_owned(), "--timeout"),
    };
    Diagnostic::new(
        Code::LimitReached,
        format!("{message} in the step `{step}`"),
    )
    .help(match another_way(budget.failed_in(), engine) {
        Some(way) => format!("raise `{option}`, try a smaller model, or {way}"),
        None => format!("raise `{option}`, or try a smaller model"),
    })
}

/// Never what has just been tried.
fn another_way(activity: Option<Activity>, engine: Engine) -> Option<&'static str> {
    Some(match activity {
        Some(Activity::Verification) => "drop `--verify`",
        Some(Activity::OneCoordinator) => {
            "use `extend auto` without a `coordinator` clause, which can split the work"
        }
        Some(Activity::Scans) => "lower `--max-states`, at which the checks of the scans give up",
        Some(Activity::Coordinate | Activity::Diagrams) => return None,
        _ if engine == Engine::Explicit => "drop `--engine explicit`",
        Some(Activity::Synthesize) => {
            "use `coordinate`, which looks at small neighbourhoods where it can"
        }
        None => {
            "use `coordinate` with `extend auto` or `synthesize`, which need no explicit product"
        }
    })
}

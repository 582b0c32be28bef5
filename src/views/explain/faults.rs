//! Why a question got no answer.

use crate::base::budget::{Activity, Budget, Impasse, Stop, Tie, WideFormula};
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::base::wording::{counted, list};
use crate::engine::query::{Engine, Fault, Solver, Unlistable};
use crate::model::automata::Events;

/// Turns the reason why a question got no answer into a diagnostic. `span` is where the question
/// was asked, and `remark` is its label if the model is at fault.
pub fn describe_fault(fault: Fault, solver: Solver, span: Span, remark: &str) -> Diagnostic {
    match fault {
        Fault::Stop(stop) => limit_reached(stop, solver.cx.budget, solver.engine, span),
        Fault::Unlistable(cause) => unlistable(cause, solver.cx.events).label(span, remark),
        Fault::Model(error) | Fault::Unsolved(error) => error.label(span, remark),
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

/// Returns the error for a run that was stopped while it worked on `span`, which may be no place.
pub fn limit_reached(stop: Stop, budget: &Budget, engine: Engine, span: Span) -> Diagnostic {
    let step = budget
        .current_step()
        .map_or("reading the model".to_owned(), |(name, ..)| name);
    let placed = |error: Diagnostic| error.label(span, "while working on this");
    let (message, option) = match stop {
        Stop::Interrupted => {
            let message = format!("interrupted in the step `{step}`");
            return placed(Diagnostic::new(Code::Interrupted, message));
        }
        Stop::States(limit) => (
            format!("more than {limit} states, or decision-diagram nodes,"),
            "--max-states",
        ),
        Stop::Arithmetic => return placed(too_many_combinations(budget.wide_formula(), engine)),
        Stop::Memory => {
            let limit = budget.memory_limit();
            let figure = limit.map_or(String::new(), |bytes| format!(" ({} MB)", bytes >> 20));
            (format!("out of the allowed memory{figure}"), "--max-memory")
        }
        Stop::Time | Stop::TooCostly | Stop::Inapplicable => {
            ("out of time".to_owned(), "--timeout")
        }
    };
    let message = format!("{message} in the step `{step}`");
    let error = placed(Diagnostic::new(Code::LimitReached, message));
    if let Some(impasse) = budget.impasse() {
        return with_impasse(error, &impasse, option);
    }
    error.help(match another_way(budget.failed_in(), engine) {
        Some(way) => format!("raise `{option}`, try a smaller model, or {way}"),
        None => format!("raise `{option}`, or try a smaller model"),
    })
}

/// Adds to a limit's error what was proved, and where the open conflict lies.
fn with_impasse(error: Diagnostic, impasse: &Impasse, option: &str) -> Diagnostic {
    let named = |names: &[String], noun| {
        let quoted = names.iter().map(|name| format!("`{name}`"));
        format!("{} ({})", counted(names.len(), noun), list(quoted, 6))
    };
    let mut involved = named(&impasse.plants, "plant");
    if !impasse.specs.is_empty() {
        involved += &format!(" and {}", named(&impasse.specs, "spec"));
    }
    let error = error
        .note(what_was_proved(impasse))
        .note(format!("the open conflict involves {involved}"));
    let Some(Tie {
        spec,
        place,
        plants,
    }) = &impasse.tightest
    else {
        return error.help(format!(
            "raise `{option}`, or try those plants by themselves"
        ));
    };
    error
        .label(
            Span::new(place.start, place.end),
            format!("this ties {plants} of those plants together"),
        )
        .note(format!(
            "the requirement that ties the most of them together is in `{spec}`"
        ))
        .help(format!(
            "raise `{option}`, or try those plants and specs by themselves; a stricter requirement \
             that rules the conflict out, such as an order in which to take shared resources, may \
             give a local proof"
        ))
}

fn what_was_proved(impasse: &Impasse) -> String {
    let avoided = format!(
        "every supervisor must avoid {} of states",
        counted(impasse.cuts, "set")
    );
    let mut rest = "no uncontrollable event is refused".to_owned();
    if impasse.proved_goals > 0 {
        let (proved, goals) = (impasse.proved_goals, impasse.goals);
        rest += &format!(
            ", and {proved} of the {goals} conditions of the marking can always be reached"
        );
    }
    match (impasse.cuts, impasse.is_controllable) {
        (0, false) => "nothing was proved from small neighbourhoods".to_owned(),
        (0, true) => format!("proved so far: under the specs as they are, {rest}"),
        (_, false) => format!("proved so far: {avoided}"),
        (_, true) => format!("proved so far: {avoided}; outside those, {rest}"),
    }
}

fn too_many_combinations(formula: WideFormula, engine: Engine) -> Diagnostic {
    let variables = formula.variables.iter();
    let variables = variables.map(|(name, values)| format!("`{name}` ({values} values)"));
    let message = format!(
        "this combines too many values for the symbolic engine: {}",
        list(variables, 4)
    );
    let advice = "narrow the ranges, or limit the variables with a guard";
    let place = Span::new(formula.place.start, formula.place.end);
    Diagnostic::new(Code::TooLarge, message)
        .label(place, "they are combined here")
        .help(match engine {
            Engine::Explicit => advice.to_owned(),
            _ => format!("{advice}; `--engine explicit` looks only at the values that are reached"),
        })
}

/// Suggests another way to stay within the limits, if there is one. It never suggests what has just
/// been tried.
fn another_way(activity: Option<Activity>, engine: Engine) -> Option<&'static str> {
    Some(match activity {
        Some(Activity::Verification) => "drop `--verify`",
        Some(Activity::OneCoordinator) => {
            "use `extend auto` without a `coordinator` clause, which can split the work"
        }
        Some(Activity::Scans) => "lower `--max-states`, at which the checks of the scans give up",
        Some(Activity::Coordinate | Activity::Diagrams) => return None,
        _ if engine == Engine::Explicit => "drop `--engine explicit`",
        Some(Activity::Synthesize | Activity::Property) if engine == Engine::Symbolic => {
            "drop `--engine symbolic`, so that small neighbourhoods are looked at where they suffice"
        }
        Some(Activity::Synthesize | Activity::Property) => return None,
        None => {
            "use `coordinate` with `extend auto` or `synthesize`, which need no explicit product"
        }
    })
}

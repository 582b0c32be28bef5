//! The parts of a controller, in full.

use serde::Serialize;

use super::Comment;
use crate::design::blocks::{Design, Form, Part};
use crate::design::verify::{Doubt, Setback, Simplification};
use crate::engine::symbolic::Cause;
use crate::model::automata::{EventSet, Events, StateId};
use crate::model::spelling::show_formulas;
use crate::model::{Condition, Formula, Var};
use crate::views::explain::DeadAccount;

#[derive(Serialize)]
pub(super) struct PartInFull {
    name: String,
    form: &'static str,
    plant: Option<String>,
    disables: Vec<String>,
    told: Vec<String>,
    reads: Vec<String>,
    states: Vec<String>,
    initial: Vec<String>,
    marked: Vec<String>,
    alphabet: Vec<String>,
    transitions: Vec<PartTransition>,
    variables: Vec<Variable>,
    guards: Vec<Guard>,
    forbidden: Vec<String>,
    /// The comment of each of `forbidden`.
    forbidden_comments: Vec<Comment>,
    goals: Vec<String>,
    initial_when: Vec<String>,
    marked_when: Vec<String>,
    definitions: Vec<String>,
}

#[derive(Serialize)]
struct PartTransition {
    from: String,
    event: String,
    to: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    guard: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    updates: Vec<String>,
}

#[derive(Serialize)]
struct Variable {
    name: String,
    values: String,
    initial: Option<String>,
}

#[derive(Serialize)]
struct Guard {
    event: String,
    guard: String,
    #[serde(flatten)]
    comment: Comment,
}

#[derive(Serialize)]
pub(super) struct NotSimplified {
    part: String,
    simplification: &'static str,
    check: &'static str,
}

impl NotSimplified {
    pub fn new(setback: &Setback) -> Self {
        Self {
            part: setback.part.clone(),
            simplification: match setback.simplification {
                Simplification::Guards => "guards",
                Simplification::Omission => "omission",
                Simplification::Reduction => "reduction",
            },
            check: match setback.doubt {
                Doubt::Refuted => "failed",
                Doubt::TooCostly => "too costly",
            },
        }
    }
}

#[derive(Serialize)]
pub(super) struct DeadEvent {
    event: String,
    cause: &'static str,
    reason: String,
}

impl DeadEvent {
    pub fn new(account: &DeadAccount, events: &Events) -> Self {
        Self {
            event: events.name(account.event).to_owned(),
            cause: match account.cause {
                Cause::Forbidden(_) => "forbidden",
                Cause::Disabled(_) => "disabled",
                Cause::Follows(_) | Cause::Unreached(_) => "unreached",
            },
            reason: account.reason.clone(),
        }
    }
}

impl PartInFull {
    pub fn new(part: &Part, design: &Design, events: &Events) -> Self {
        let automaton = part.component.to_extended();
        let (definitions, spelled) = show_formulas(automaton.formulas().collect());
        let spell = |formula: &Formula| spelled[&formula.identity()].clone();
        let conditions = |list: &[Condition]| list.iter().map(|it| spell(&it.formula)).collect();
        let event_names =
            |set: &EventSet| set.iter().map(|it| events.name(it).to_owned()).collect();
        let state_names =
            |list: &[StateId]| list.iter().map(|&it| automaton.state_name(it)).collect();
        let transitions = automaton.edges.iter().map(|edge| PartTransition {
            from: automaton.state_name(edge.from),
            event: events.name(edge.event).to_owned(),
            to: automaton.state_name(edge.to),
            guard: edge
                .action
                .as_ref()
                .filter(|it| !it.guard.is_true())
                .map(|it| spell(&it.guard)),
            updates: edge
                .updates()
                .map(|(it, value)| format!("{} = {}", full_name(it), spell(value)))
                .collect(),
        });
        let variables = automaton
            .logic
            .variables
            .iter()
            .map(|(variable, initial)| Variable {
                name: full_name(variable),
                values: crate::model::spelling::show_domain(&variable.domain),
                initial: initial.map(|it| variable.domain.show(it)),
            });
        let comment_on =
            |it: &Condition| Comment::of(part.component.note_at(it.span).map(|it| &**it));
        let guards = automaton.logic.requirements.iter().map(|it| Guard {
            event: events.name(it.event).to_owned(),
            guard: spell(&it.condition.formula),
            comment: comment_on(&it.condition),
        });
        Self {
            name: automaton.name().to_owned(),
            form: match part.form {
                Form::Spec => "spec",
                Form::Guards => "guards",
                Form::Automaton => "automaton",
            },
            plant: part
                .plant
                .map(|it| design.task.plants[it].name().to_owned()),
            disables: event_names(&part.disables),
            told: event_names(&design.controller.told(part, &design.task)),
            reads: part
                .component
                .foreign_variables()
                .iter()
                .map(full_name)
                .collect(),
            states: state_names(&Vec::from_iter(0..automaton.state_count() as StateId)),
            initial: state_names(&automaton.initial),
            marked: state_names(&automaton.marked),
            alphabet: event_names(&automaton.alphabet),
            transitions: transitions.collect(),
            variables: variables.collect(),
            guards: guards.collect(),
            forbidden: conditions(&automaton.logic.forbidden),
            forbidden_comments: automaton.logic.forbidden.iter().map(comment_on).collect(),
            goals: conditions(&automaton.logic.goals),
            initial_when: conditions(&automaton.logic.initially),
            marked_when: conditions(&automaton.logic.marked_when),
            definitions,
        }
    }
}

/// Returns the variable's name with its owner's, as in `Tank.level`. A location variable has just
/// the name of its component.
fn full_name(variable: &Var) -> String {
    match &variable.name {
        Some(name) => format!("{}.{name}", variable.owner),
        None => variable.owner.clone(),
    }
}

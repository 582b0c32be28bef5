//! Automata and guards, in words.

use crate::base::wording::counted;
use crate::design::blocks::Factor;
use crate::model::automata::Events;
use crate::model::spelling::show_formula;
use crate::model::{Body, Component, Condition, Requirement, Role};

/// The most bytes shown of one guard, which is about five lines.
const LONGEST_GUARD: usize = 400;
/// The number of bytes after which a list of guards starts no further line: about twenty lines.
const ROOM_FOR_GUARDS: usize = 1_200;

pub(super) fn part_size(part: &Component) -> String {
    match &part.body {
        Body::Plain { graph, .. } => {
            format!(
                "{}, {}",
                counted(graph.state_count(), "state"),
                counted(graph.transition_count(), "transition")
            )
        }
        Body::Guarded { .. } if part.role == Role::Supervisor && !part.forbidden().is_empty() => {
            format!(
                "{} of forbidden states",
                counted(part.forbidden().len(), "set")
            )
        }
        Body::Guarded { automaton, .. } => counted(automaton.logic.requirements.len(), "guard"),
    }
}

/// Returns the part with the most states, and the last one if there is a tie.
pub(super) fn largest<'a>(parts: impl Iterator<Item = &'a Factor>) -> Option<&'a Component> {
    parts
        .map(|part| &*part.component)
        .max_by_key(|part| part.location.domain.size())
}

/// Returns the lines that begin within the first `room` bytes.
pub(super) fn fitting(lines: impl Iterator<Item = String>, room: usize) -> Vec<String> {
    let mut used = 0;
    let begins_within = |line: &String| {
        let start = used;
        used += line.len();
        start < room
    };
    lines.take_while(begins_within).collect()
}

/// Returns a line for each condition on the initial state, and then for at most `most` guards and
/// sets of forbidden states. A last line counts those that are left out.
pub fn guard_lines(parts: &[&Component], events: &Events, most: usize) -> Vec<String> {
    let show = |condition: &Condition| show_formula(&condition.formula, LONGEST_GUARD);
    let starts = parts.iter().flat_map(|part| part.start_conditions());
    let mut lines: Vec<String> = starts
        .map(|it| format!("the initial state must satisfy {}", show(it)))
        .collect();
    let guards = parts.iter().flat_map(|part| part.requirements());
    let forbidden = parts.iter().flat_map(|part| part.forbidden());
    let count = guards.clone().count() + forbidden.clone().count();
    let guard_line = |Requirement { event, condition }: &Requirement| {
        let event = events.name(*event);
        match condition.formula.constant() {
            Some(0) => format!("{event} is always disabled"),
            _ => format!("{event} needs {}", show(condition)),
        }
    };
    let forbidden = forbidden.map(|it| format!("forbid {}", show(it)));
    let shown = fitting(
        guards.map(guard_line).chain(forbidden).take(most),
        ROOM_FOR_GUARDS,
    );
    let rest = count - shown.len();
    lines.extend(shown);
    if rest > 0 {
        lines.push(format!("and {rest} more; `--out DIR` writes them all"));
    }
    lines
}

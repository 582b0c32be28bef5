//! Automata and guards, in words.

use crate::automata::Events;
use crate::formats::show_formula;
use crate::model::{Body, Component, Requirement};
use crate::supervisor::Factor;
use crate::wording::counted;

/// In bytes, for one guard and for all: about five lines, and twenty.
const LONGEST_GUARD: usize = 400;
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
        Body::Guarded { automaton, .. } => counted(automaton.logic.requirements.len(), "guard"),
    }
}

/// The last of those with the most states.
pub(super) fn largest<'a>(parts: impl Iterator<Item = &'a Factor>) -> Option<&'a Component> {
    parts
        .map(|part| &*part.component)
        .max_by_key(|part| part.location.domain.size())
}

/// The lines that begin within so many bytes.
pub(super) fn fitting(lines: impl Iterator<Item = String>, room: usize) -> Vec<String> {
    let mut used = 0;
    let begins_within = |line: &String| {
        let start = used;
        used += line.len();
        start < room
    };
    lines.take_while(begins_within).collect()
}

/// The conditions on the start, and the first guards, `most` at most.
pub fn guard_lines(parts: &[&Component], events: &Events, most: usize) -> Vec<String> {
    let mut lines = Vec::new();
    for condition in parts.iter().flat_map(|part| part.start_conditions()) {
        lines.push(format!(
            "start only where {}",
            show_formula(&condition.formula, LONGEST_GUARD)
        ));
    }
    let guards: Vec<_> = parts.iter().flat_map(|part| part.requirements()).collect();
    let line = |guard: &&Requirement| {
        let (event, formula) = (events.name(guard.event), &guard.condition.formula);
        match formula.constant() {
            Some(0) => format!("{event} is always disabled"),
            _ => format!("{event} needs {}", show_formula(formula, LONGEST_GUARD)),
        }
    };
    let shown = fitting(guards.iter().take(most).map(line), ROOM_FOR_GUARDS);
    let rest = guards.len() - shown.len();
    lines.extend(shown);
    if rest > 0 {
        lines.push(format!("and {rest} more; `--out DIR` writes them all"));
    }
    lines
}

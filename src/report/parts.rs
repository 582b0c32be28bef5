//! The parts of a controller, in words.

use super::block::{LABEL_WIDTH, WIDTH};
use crate::automata::Events;
use crate::formats::show_formula;
use crate::model::{Body, Component};
use crate::supervisor::Part;
use crate::wording::counted;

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
pub(super) fn largest<'a>(parts: impl Iterator<Item = &'a Part>) -> Option<&'a Component> {
    parts
        .map(|part| &*part.component)
        .max_by_key(|part| part.location.domain.size())
}

/// The conditions on the start, and the first `most` guards, each cut to one line.
pub(super) fn guard_lines(parts: &[&Part], events: &Events, most: usize) -> Vec<String> {
    let mut lines = Vec::new();
    for condition in parts.iter().flat_map(|part| part.start_conditions()) {
        lines.push(format!(
            "start only where {}",
            show_formula(&condition.formula, 56)
        ));
    }
    let guards: Vec<_> = parts.iter().flat_map(|part| part.requirements()).collect();
    for guard in guards.iter().take(most) {
        let event = events.name(guard.event);
        let room = (WIDTH - LABEL_WIDTH - 14)
            .saturating_sub(event.len())
            .max(40);
        lines.push(format!(
            "{event} needs {}",
            show_formula(&guard.condition.formula, room)
        ));
    }
    if guards.len() > most {
        lines.push(format!(
            "and {} more; `--out DIR` writes them all",
            guards.len() - most
        ));
    }
    lines
}

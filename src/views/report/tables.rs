//! Generators as text, state by state.

use std::fmt::Write;

use crate::base::wording::counted;
use crate::engine::explicit::ControlData;
use crate::model::automata::{EventId, Events, Generator};
use crate::views::explain::StateNames;

/// The most characters that a state's name is padded to. Longer names are not lined up.
const WIDEST_COLUMN: usize = 48;

fn legend(names: &StateNames) -> String {
    names
        .places
        .as_ref()
        .map_or(String::new(), |it| format!(", named after {it}"))
}

/// Returns a text that lists each state with its edges.
pub fn listing(title: &str, graph: &Generator, names: &StateNames, events: &Events) -> String {
    let mut text = format!(
        "{title}: {}{}",
        counted(graph.state_count(), "state"),
        legend(names)
    );
    for state in graph.states() {
        let initial = if graph.initial() == Some(state) {
            "  initial"
        } else {
            ""
        };
        let marked = if graph.is_marked(state) {
            "  marked"
        } else {
            ""
        };
        let _ = write!(text, "\n{}{initial}{marked}", names.names[state as usize]);
        for edge in graph.edges(state) {
            let target = &names.names[edge.target as usize];
            let _ = write!(text, "\n  {} -> {target}", events.name(edge.event));
        }
    }
    text
}

/// Returns a table of the states in which the supervisor disables something, each with those
/// events.
pub fn disabled_events(
    title: &str,
    control: &ControlData,
    names: &StateNames,
    events: &Events,
) -> String {
    let name_of = |event: EventId| {
        let remark = if events.is_controllable(event) {
            ""
        } else {
            " (uncontrollable)"
        };
        format!("{}{remark}", events.name(event))
    };
    let mut rows = Vec::new();
    for &state in &control.reached {
        let disabled: Vec<String> = control.disabled_in(state).iter().map(name_of).collect();
        if !disabled.is_empty() {
            rows.push((&names.names[state as usize], disabled.join(", ")));
        }
    }
    if rows.is_empty() {
        return format!("{title} disables nothing");
    }
    let states = counted(control.reached.len(), "state");
    let mut text = format!(
        "{title} disables events in {} of its {states}{}",
        rows.len(),
        legend(names)
    );
    let widths = rows.iter().map(|(name, _)| name.chars().count());
    let width = widths.fold(0, usize::max).min(WIDEST_COLUMN);
    for (name, disabled) in rows {
        let _ = write!(text, "\n  {name:<width$}  {disabled}");
    }
    text
}

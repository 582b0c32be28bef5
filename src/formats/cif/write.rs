//! Writes plain automata, with all events and automata in the top scope.

use std::borrow::Cow;

use rustc_hash::{FxHashMap, FxHashSet};

use super::tokens::{is_letter, is_reserved};
use crate::automata::{EventId, EventSet};
use crate::diagnostics::Diagnostic;
use crate::formats::common::writing::{Writing, line_to, membership, spell_with};
use crate::model::{Domain, ExtendedAutomaton, Role};

/// Where a list of events goes on to the next line.
const WIDTH: usize = 100;

pub fn write(writing: &mut Writing) -> Result<String, Diagnostic> {
    let (table, automata) = (&writing.document.events, &writing.document.components);
    automata
        .iter()
        .try_for_each(|extended| writing.require_plain(extended))?;
    let events: EventSet = if automata.is_empty() {
        table.ids().collect()
    } else {
        writing.used_events()
    };
    writing.classify_all(&events);
    writing.show_all(&events);
    let event_names = writing.event_names(&events, identifier);
    let wanted = automata.iter().map(ExtendedAutomaton::name).collect();
    let taken = event_names.values().map(String::as_str).collect();
    let names = writing.respell_beside("automaton names", wanted, identifier, &taken);
    let mut text = String::new();
    for (keyword, controllable) in [("controllable", true), ("uncontrollable", false)] {
        let kind = events.filter(|event| table.is_controllable(event) == controllable);
        if !kind.is_empty() {
            list(
                keyword,
                kind.iter().map(|event| escaped(&event_names[&event])),
                &mut text,
            );
        }
    }
    for (extended, name) in automata.iter().zip(&names) {
        let states = location_names(extended, writing);
        automaton(extended, name, &states, &event_names, &mut text);
    }
    Ok(text)
}

/// `Cell.go[1,2]` becomes `Cell_go_1_2`.
fn identifier(name: &str) -> Cow<'_, str> {
    let separated = name.replace(['.', '[', ','], "_").replace(']', "");
    let spelled = spell_with(&separated, is_letter);
    let prefix = if spelled.starts_with(|first: char| first.is_ascii_digit()) {
        "_"
    } else {
        ""
    };
    Cow::Owned(format!("{prefix}{spelled}"))
}

fn escaped(name: &str) -> String {
    if is_reserved(name) {
        format!("${name}")
    } else {
        name.to_owned()
    }
}

fn location_names(extended: &ExtendedAutomaton, writing: &mut Writing) -> Vec<String> {
    if extended.state_count() == 0 {
        let instead = "it gets one location that is not initial, and still generates nothing";
        writing.lose(
            &format!("`{}`, which has no states", extended.name()),
            instead,
        );
    }
    match &extended.location.domain {
        Domain::Names(names) if matches!(&names[..], [only] if only.is_empty()) => {
            vec![String::new()]
        }
        Domain::Names(_) => writing.state_names(extended, identifier),
        _ => (0..extended.state_count())
            .map(|state| format!("s{state}"))
            .collect(),
    }
}

fn list(head: &str, items: impl Iterator<Item = String>, text: &mut String) {
    let mut line = head.to_owned();
    for (place, item) in items.enumerate() {
        if place > 0 {
            line.push(',');
            if line.len() + item.len() > WIDTH {
                line_to!(text, "{line}");
                line = " ".repeat(head.len());
            }
        }
        line.push(' ');
        line += &item;
    }
    line_to!(text, "{line};");
}

fn automaton(
    extended: &ExtendedAutomaton,
    name: &str,
    states: &[String],
    events: &FxHashMap<EventId, String>,
    text: &mut String,
) {
    let keyword = match extended.role {
        Role::Plant => "plant",
        Role::Spec => "requirement",
        Role::Supervisor => "supervisor",
    };
    // A location hides an event of the same name, except from an absolute reference.
    let hiding: FxHashSet<&String> = states.iter().collect();
    let event = |event: EventId| {
        let name = &events[&event];
        format!(
            "{}{}",
            if hiding.contains(name) { "." } else { "" },
            escaped(name)
        )
    };
    let mut edges = vec![Vec::new(); states.len()];
    for edge in &extended.edges {
        edges[edge.from as usize].push(edge);
    }
    let (initial, marked) = (
        membership(extended, &extended.initial),
        membership(extended, &extended.marked),
    );

    line_to!(text, "\n{keyword} automaton {}:", escaped(name));
    list("  alphabet", extended.alphabet.iter().map(event), text);
    if states.is_empty() {
        line_to!(text, "  location;");
    }
    for (state, name) in states.iter().enumerate() {
        let has_body = initial[state] || marked[state] || !edges[state].is_empty();
        let head = format!("location {}", escaped(name));
        line_to!(
            text,
            "  {}{}",
            head.trim_end(),
            if has_body { ':' } else { ';' }
        );
        for (keyword, _) in [("initial", initial[state]), ("marked", marked[state])]
            .iter()
            .filter(|(_, holds)| *holds)
        {
            line_to!(text, "    {keyword};");
        }
        for edge in &edges[state] {
            let target = if edge.from == edge.to {
                String::new()
            } else {
                format!(" goto {}", escaped(&states[edge.to as usize]))
            };
            line_to!(text, "    edge {}{target};", event(edge.event));
        }
    }
    line_to!(text, "end");
}

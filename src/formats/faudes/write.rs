//! Writes the token form, which every version of libFAUDES reads.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use crate::base::diagnostics::Diagnostic;
use crate::formats::common::markup::quote;
use crate::formats::common::names::plain_number;
use crate::formats::common::writing::{Writing, line_to, spell_with};
use crate::model::automata::{EventId, EventSet, StateId};
use crate::model::{Domain, ExtendedAutomaton, Role};

/// Spells the name of an event or a state with only the characters that libFAUDES accepts.
fn symbol(name: &str) -> Cow<'_, str> {
    spell_with(name, |letter| {
        letter.is_ascii_graphic() && !matches!(letter, '"' | '#')
    })
}

/// The events as they are written.
struct Symbols {
    quoted: FxHashMap<EventId, String>,
    flagged: bool,
}

impl Symbols {
    fn new(events: &EventSet, writing: &mut Writing) -> Self {
        let flagged = events.iter().any(|event| writing.is_classified(event));
        if flagged {
            writing.classify_all(events);
        }
        let names = writing.event_names(events, symbol);
        Self {
            quoted: names
                .into_iter()
                .map(|(event, name)| (event, quote(&name)))
                .collect(),
            flagged,
        }
    }

    fn alphabet(&self, events: &EventSet, writing: &Writing, text: &mut String) {
        let controllable = |event| writing.document.events.is_controllable(event);
        // Without any flag, the file would leave controllability open.
        let needs_flag = self.flagged && !events.iter().any(controllable);
        line_to!(text, "<Alphabet>");
        for event in events.iter() {
            let flags = match (
                controllable(event),
                writing.document.events.is_hidden(event),
            ) {
                (true, true) => " +Co+",
                (true, false) => " +C+",
                (false, true) if needs_flag => " +co+",
                (false, true) => " +o+",
                (false, false) if needs_flag => " +c+",
                (false, false) => "",
            };
            line_to!(text, "{}{flags}", self.quoted[&event]);
        }
        line_to!(text, "</Alphabet>");
    }
}

/// Writes every event of the document.
pub fn write_alphabet(writing: &mut Writing) -> String {
    if !writing.document.components.is_empty() {
        writing.lose("states and edges", "only the events are written");
    }
    let events: EventSet = writing.document.events.ids().collect();
    let mut text = String::new();
    Symbols::new(&events, writing).alphabet(&events, writing, &mut text);
    text
}

/// Writes one component as a generator, and any other number as a vector.
pub fn write_generators(writing: &mut Writing) -> Result<String, Diagnostic> {
    let automata: Vec<&ExtendedAutomaton> = writing.document.components.iter().collect();
    automata
        .iter()
        .try_for_each(|automaton| writing.require_plain(automaton))?;
    let is_vector = automata.len() != 1;
    if is_vector
        && automata
            .iter()
            .any(|automaton| automaton.role != Role::Plant)
    {
        let instead = "every generator of the vector will be read as a plant";
        writing.lose(
            "the difference between plants, specs and supervisors",
            instead,
        );
    }
    writing.warn_of_lone_events();
    let symbols = Symbols::new(&writing.used_events(), writing);
    let mut text = String::new();
    for (automaton, name) in automata.iter().zip(writing.component_names(&automata)) {
        let kind = if symbols.flagged {
            " ftype=\"System\""
        } else {
            ""
        };
        line_to!(text, "<Generator name={}{kind}>\n", quote(&name));
        symbols.alphabet(&automaton.alphabet, writing, &mut text);
        graph(automaton, &symbols, writing, &mut text);
        line_to!(text, "\n</Generator>");
    }
    Ok(if is_vector {
        format!("<GeneratorVector>\n{text}</GeneratorVector>\n")
    } else {
        text
    })
}

fn graph(
    automaton: &ExtendedAutomaton,
    symbols: &Symbols,
    writing: &mut Writing,
    text: &mut String,
) {
    let count = automaton.state_count();
    let is_index = |name: &String| {
        plain_number(name).is_some_and(|index| (1..=i32::MAX as u32).contains(&index))
    };
    let states: Vec<String> = match &automaton.location.domain {
        Domain::Names(names) if names.iter().all(is_index) => names.to_vec(),
        Domain::Names(_) => writing
            .state_names(automaton, symbol)
            .iter()
            .map(|name| quote(name))
            .collect(),
        // Indices start at 1.
        _ => (1..=count).map(|index| index.to_string()).collect(),
    };
    let state = |state: StateId| &states[state as usize];
    line_to!(text, "\n<States>");
    match automaton.location.domain {
        Domain::Range(..) if count > 1 => line_to!(text, "<Consecutive> 1 {count} </Consecutive>"),
        _ => {
            for state in &states {
                line_to!(text, "{state}");
            }
        }
    }
    line_to!(text, "</States>\n\n<TransRel>");
    for edge in &automaton.edges {
        line_to!(
            text,
            "{} {} {}",
            state(edge.from),
            symbols.quoted[&edge.event],
            state(edge.to)
        );
    }
    line_to!(text, "</TransRel>");
    for (section, members) in [
        ("InitStates", &automaton.initial),
        ("MarkedStates", &automaton.marked),
    ] {
        line_to!(text, "\n<{section}>");
        for &member in members {
            line_to!(text, "{}", state(member));
        }
        line_to!(text, "</{section}>");
    }
}

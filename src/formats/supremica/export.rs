//! A document as both of Supremica's formats see it: automata with flags on their states.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::forbidden::only_forbids;
use crate::base::diagnostics::Diagnostic;
use crate::formats::common::markup::quote;
use crate::formats::common::writing::{Writing, membership, portable};
use crate::model::automata::{EventId, EventSet};
use crate::model::{ExtendedAutomaton, Role, Var};

pub const XML_DECLARATION: &str = r#"<?xml version="1.0" encoding="UTF-8"?>"#;

/// A document that is ready to be written in one of Supremica's formats. All names are quoted.
pub struct Export<'a> {
    pub events: FxHashMap<EventId, String>,
    pub automata: Vec<Automaton<'a>>,
    /// The index of each automaton in `automata`, by its location.
    pub places: FxHashMap<&'a Var, usize>,
}

pub struct Automaton<'a> {
    pub extended: &'a ExtendedAutomaton,
    pub name: String,
    pub states: Vec<String>,
    pub initial: Vec<bool>,
    pub marked: Vec<bool>,
    pub forbidden: Vec<bool>,
}

impl<'a> Export<'a> {
    pub fn new(events: &EventSet, writing: &mut Writing<'a>) -> Result<Self, Diagnostic> {
        let (forbidding, written): (Vec<&ExtendedAutomaton>, Vec<&ExtendedAutomaton>) = writing
            .document
            .components
            .iter()
            .partition(|extended| only_forbids(extended).is_some());
        let mut automata = Vec::new();
        for (&extended, name) in written.iter().zip(writing.component_names(&written)) {
            automata.push(Automaton {
                extended,
                name: quote(&name),
                states: writing
                    .state_names(extended, portable)
                    .iter()
                    .map(|name| quote(name))
                    .collect(),
                initial: membership(extended, &extended.initial),
                marked: membership(extended, &extended.marked),
                forbidden: membership(extended, &[]),
            });
        }
        let places: FxHashMap<&Var, usize> = written
            .iter()
            .map(|extended| &extended.location)
            .zip(0..)
            .collect();
        let is_saved = |extended: &ExtendedAutomaton| extended.role == Role::Supervisor;
        for spec in forbidding {
            for (location, state) in only_forbids(spec).unwrap_or_default() {
                let place = places
                    .get(location)
                    .filter(|&&place| is_saved(written[place]) == is_saved(spec));
                let refusal = || {
                    writing.refuse(
                        &format!("what `{}` forbids in `{}`", spec.name(), location.owner),
                        spec,
                    )
                };
                automata[*place.ok_or_else(refusal)?].forbidden[state as usize] = true;
            }
        }
        writing.classify_all(events);
        let names = writing.event_names(events, event_name).into_iter();
        Ok(Self {
            events: names
                .map(|(event, name)| (event, quote(&split_indices(&name))))
                .collect(),
            automata,
            places,
        })
    }
}

/// Spells an event's name as it will be when the file is read back.
fn event_name(name: &str) -> Cow<'_, str> {
    match name {
        // These two are Supremica's names for marking.
        ":accepting" | ":forbidden" => name.replace(':', "_").into(),
        _ => merge_indices(&portable(name)).into(),
    }
}

/// Turns Supremica's `e[1][2]` into our `e[1,2]`.
pub fn merge_indices(name: &str) -> String {
    name.replace("][", ",")
}

fn split_indices(name: &str) -> String {
    match name.split_once('[') {
        Some((family, indices)) if indices.ends_with(']') => {
            format!("{family}[{}", indices.replace(',', "]["))
        }
        _ => name.to_owned(),
    }
}

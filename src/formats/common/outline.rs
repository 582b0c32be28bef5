//! An automaton while it is being read.

use rustc_hash::FxHashMap;

use super::reading::{declared_twice, malformed};
use crate::base::diagnostics::{Diagnostic, Span};
use crate::base::fresh_names::Suffixes;
use crate::model::automata::{EventId, StateId};
use crate::model::{ExtendedAutomaton, Role, Transition, Var};

#[derive(Default)]
pub struct Outline {
    pub initial: Vec<StateId>,
    pub marked: Vec<StateId>,
    /// The declared events. The events of the edges need not be listed.
    pub alphabet: Vec<EventId>,
    edges: Vec<Transition>,
    names: Vec<String>,
    spans: Vec<Span>,
    by_name: FxHashMap<String, StateId>,
}

impl Outline {
    pub fn state_count(&self) -> usize {
        self.names.len()
    }

    pub fn state_span(&self, state: StateId) -> Span {
        self.spans[state as usize]
    }

    pub fn has_names(&self) -> bool {
        !self.by_name.is_empty()
    }

    pub fn find(&self, name: &str) -> Option<StateId> {
        self.by_name.get(name).copied()
    }

    pub fn add_named(&mut self, name: &str, span: Span) -> Result<StateId, Diagnostic> {
        if name.is_empty() {
            return Err(malformed("a state has an empty name", span));
        }
        if let Some(first) = self.find(name) {
            return Err(declared_twice("state", name, span, self.state_span(first)));
        }
        let state = self.push(name.to_owned(), span);
        self.by_name.insert(name.to_owned(), state);
        Ok(state)
    }

    /// Adds a state that has only a number. No other such state may have the same number.
    pub fn add_numbered(&mut self, number: u32, span: Span) -> StateId {
        self.push(number.to_string(), span)
    }

    fn push(&mut self, name: String, span: Span) -> StateId {
        self.names.push(name);
        self.spans.push(span);
        self.names.len() as StateId - 1
    }

    pub fn add_edge(&mut self, from: StateId, event: EventId, to: StateId, span: Span) {
        self.edges.push(Transition {
            from,
            event,
            to,
            span,
            action: None,
        });
    }

    pub fn finish(mut self, name: &str, role: Role, span: Span) -> ExtendedAutomaton {
        // The state number 7 and a state named "7" are different states.
        for (state, name) in self.names.iter_mut().enumerate() {
            let is_free = |name: &str| {
                self.by_name
                    .get(name)
                    .is_none_or(|&owner| owner as usize == state)
            };
            *name = Suffixes::repeating('\'').fresh(std::mem::take(name), is_free);
        }
        for states in [&mut self.initial, &mut self.marked] {
            states.sort_unstable();
            states.dedup();
        }
        ExtendedAutomaton {
            state_spans: self.spans,
            initial: self.initial,
            marked: self.marked,
            alphabet: self
                .edges
                .iter()
                .map(|edge| edge.event)
                .chain(self.alphabet)
                .collect(),
            edges: self.edges,
            ..ExtendedAutomaton::new(role, Var::location(name, self.names), span)
        }
    }
}

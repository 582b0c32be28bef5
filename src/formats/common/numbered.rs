//! An automaton whose file lists states and events, each with an id, and edges between the ids.

use rustc_hash::FxHashMap;

use super::outline::Outline;
use super::reading::{Reading, declared_twice, undeclared};
use crate::base::diagnostics::{Diagnostic, Span};
use crate::base::fresh_names::DistinctNames;
use crate::model::automata::{EventId, StateId};

/// The states or the events of an automaton, indexed by their ids in the file.
pub struct Ids<T> {
    kind: &'static str,
    known: FxHashMap<String, (T, Span)>,
}

impl<T: Copy> Ids<T> {
    pub fn new(kind: &'static str) -> Self {
        Self {
            kind,
            known: FxHashMap::default(),
        }
    }

    pub fn declare(&mut self, id: &str, value: T, span: Span) -> Result<(), Diagnostic> {
        match self.known.insert(id.to_owned(), (value, span)) {
            Some((_, first)) => Err(declared_twice(self.kind, id, span, first)),
            None => Ok(()),
        }
    }

    pub fn find(&self, id: &str, span: Span) -> Result<T, Diagnostic> {
        let found = self.known.get(id).map(|(value, _)| *value);
        found.ok_or_else(|| undeclared(self.kind, id, span))
    }
}

/// A state or an event as the file lists it. If its name is empty, its id serves as the name.
pub struct Entry<'a> {
    pub id: &'a str,
    pub name: &'a str,
    pub span: Span,
}

impl Entry<'_> {
    fn label(&self) -> &str {
        if self.name.is_empty() {
            self.id
        } else {
            self.name
        }
    }
}

pub struct Numbered {
    pub outline: Outline,
    states: Ids<StateId>,
    events: Ids<EventId>,
    state_names: DistinctNames,
}

impl Default for Numbered {
    fn default() -> Self {
        Self {
            outline: Outline::default(),
            states: Ids::new("state id"),
            events: Ids::new("event id"),
            state_names: DistinctNames::default(),
        }
    }
}

impl Numbered {
    pub fn state(
        &mut self,
        entry: Entry,
        is_initial: bool,
        is_marked: bool,
    ) -> Result<(), Diagnostic> {
        let name = self.state_names.claim(entry.label());
        let state = self.outline.add_named(&name, entry.span)?;
        self.outline.initial.extend(is_initial.then_some(state));
        self.outline.marked.extend(is_marked.then_some(state));
        self.states.declare(entry.id, state, entry.span)
    }

    pub fn event(
        &mut self,
        entry: Entry,
        is_controllable: bool,
        is_observable: bool,
        reading: &mut Reading,
    ) -> Result<(), Diagnostic> {
        let event = reading.event(entry.label(), Some(is_controllable), entry.span)?;
        if !is_observable {
            reading.document.hide(event, entry.span);
        }
        self.outline.alphabet.push(event);
        self.events.declare(entry.id, event, entry.span)
    }

    pub fn edge(
        &mut self,
        [source, event, target]: [&str; 3],
        span: Span,
    ) -> Result<(), Diagnostic> {
        let (from, to) = (
            self.states.find(source, span)?,
            self.states.find(target, span)?,
        );
        self.outline
            .add_edge(from, self.events.find(event, span)?, to, span);
        Ok(())
    }
}

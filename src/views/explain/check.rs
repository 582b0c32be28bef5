//! An assertion or a scenario, and how it went.

use std::sync::Arc;

use super::Witness;
use crate::base::diagnostics::{Sources, Span};
use crate::model::Note;

#[derive(Clone)]
pub struct Check {
    /// The span of the whole statement.
    pub span: Span,
    /// The span of the part of an assertion that decided it, or of a scenario's name.
    pub part: Span,
    /// The name of the scenario, or `None` for an assertion.
    pub scenario: Option<String>,
    pub note: Option<Arc<Note>>,
    /// Whether the check holds, or `None` if a limit was reached first.
    pub holds: Option<bool>,
    pub witness: Option<Arc<Witness>>,
}

impl Check {
    /// Returns the statement on one line, or just the head of a scenario.
    pub fn statement(&self, sources: &Sources) -> String {
        match &self.scenario {
            Some(name) => format!("scenario {name}"),
            None => sources.line_of(self.span),
        }
    }

    /// Returns what the check is listed as: its comment if it has one, and a scenario's name.
    pub fn title(&self, sources: &Sources) -> String {
        match (&self.note, &self.scenario) {
            (None, _) => self.statement(sources),
            (Some(note), None) => note.title(),
            (Some(note), Some(_)) => format!("{}: {}", self.statement(sources), note.title()),
        }
    }

    pub fn identifier(&self) -> Option<&str> {
        self.note.as_ref()?.identifier.as_deref()
    }
}

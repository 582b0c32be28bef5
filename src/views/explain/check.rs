//! An assertion, a scenario or a property of a foreign file, and how it went.

use std::sync::Arc;

use super::Witness;
use crate::base::diagnostics::{Sources, Span};
use crate::design::simulation::Acceptance;
use crate::model::Note;

#[derive(Clone)]
pub enum CheckKind {
    Assertion,
    /// A scenario, with its name.
    Scenario(String),
    /// An automaton that a foreign file wants checked, in the closed loop of a block.
    Property {
        name: String,
        block: String,
    },
}

#[derive(Clone)]
pub struct Check {
    /// The span of the whole statement.
    pub span: Span,
    /// The span of the part of an assertion that decided it, or of a scenario's name.
    pub part: Span,
    pub kind: CheckKind,
    pub note: Option<Arc<Note>>,
    /// Whether the check holds, or `None` if a limit was reached first.
    pub holds: Option<bool>,
    pub witness: Option<Arc<Witness>>,
    /// How a scenario on a controller went.
    pub acceptance: Option<Arc<Acceptance>>,
}

impl Check {
    /// Returns the statement on one line, or just the head of a scenario.
    pub fn statement(&self, sources: &Sources) -> String {
        match &self.kind {
            CheckKind::Assertion => sources.line_of(self.span),
            CheckKind::Scenario(name) => format!("scenario {name}"),
            CheckKind::Property { name, block } => format!("property {name} of {block}"),
        }
    }

    /// Returns what the check is listed as: its comment if it has one, and a scenario's name.
    pub fn title(&self, sources: &Sources) -> String {
        match (&self.note, &self.kind) {
            (None, _) => self.statement(sources),
            (Some(note), CheckKind::Assertion) => note.title(),
            (Some(note), _) => format!("{}: {}", self.statement(sources), note.title()),
        }
    }

    pub fn identifier(&self) -> Option<&str> {
        self.note.as_ref()?.identifier.as_deref()
    }
}

//! The lines of specs, as a reader knows them.

use std::sync::Arc;

use indexmap::IndexSet;

use super::Narrator;
use super::quotes::{LONGEST_QUOTE, quote};
use crate::base::diagnostics::{Sources, Span};
use crate::base::wording::list;
use crate::design::review::contradictory_lines;
use crate::engine::query::{Answer, Solver};
use crate::model::spelling::show_formula;
use crate::model::witness::{Ending, Loss};
use crate::model::{Component, LineKind, Network, Note, SpecLine, lines_of};

/// One requirement, as it is written.
#[derive(Clone)]
pub struct LineAccount {
    pub span: Span,
    pub note: Option<Arc<Note>>,
    /// The names of the specs that have the line.
    pub specs: Vec<String>,
    /// What the line asks, for where its source is not at hand.
    gist: String,
    is_automaton: bool,
}

impl LineAccount {
    /// Describes a line, which all these specs have.
    pub fn new(line: &SpecLine, specs: &[Arc<Component>]) -> Self {
        let names: IndexSet<String> = specs.iter().map(|it| it.name().to_owned()).collect();
        let owners = list(names.iter().map(|it| format!("`{it}`")), 2);
        let condition = line
            .conditions(&specs[0])
            .first()
            .map(|it| show_formula(it, LONGEST_QUOTE));
        let condition = condition.unwrap_or_default();
        Self {
            span: line.span,
            note: specs[0].note_at(line.span).cloned(),
            specs: names.into_iter().collect(),
            gist: match line.kind {
                LineKind::Guard => format!("the guard `{condition}` of {owners}"),
                LineKind::Invariant => format!("the invariant `{condition}` of {owners}"),
                LineKind::Goal => format!("the goal `{condition}` of {owners}"),
                LineKind::Marking => format!("the marking `{condition}` of {owners}"),
                LineKind::Start => format!("the start condition `{condition}` of {owners}"),
                LineKind::Automaton => format!("the edges and marked states of {owners}"),
            },
            is_automaton: line.kind == LineKind::Automaton,
        }
    }

    /// Returns the line's source, or what stands for the lines of an automaton.
    pub fn source(&self, sources: &Sources) -> String {
        let quoted = quote(self.span, sources).filter(|_| !self.is_automaton);
        let place = sources.place(self.span).unwrap_or_default();
        let source = quoted
            .as_ref()
            .and_then(|it| it.strip_prefix(&place)?.strip_prefix(": "));
        source.map_or_else(|| self.gist.replace('`', ""), str::to_owned)
    }

    /// Returns the identifier and the place, as in "SR-04 (safety.des:12)", or as much as there is.
    pub fn reference(&self, sources: &Sources) -> String {
        let identifier = self.note.as_ref().and_then(|it| it.identifier.as_ref());
        match (identifier, sources.place(self.span)) {
            (Some(identifier), Some(place)) => format!("{identifier} ({place})"),
            (_, place) => place.unwrap_or_else(|| self.gist.clone()),
        }
    }

    /// Returns the line with its comment. With `sources` it is quoted.
    pub fn phrase(&self, sources: Option<&Sources>) -> String {
        let quoted =
            sources.and_then(|it| Some(format!("{}: {}", it.place(self.span)?, self.source(it))));
        let comment = self
            .note
            .as_ref()
            .map(|it| format!(" ({})", it.title().trim_end_matches('.')));
        quoted.unwrap_or_else(|| self.gist.clone()) + &comment.unwrap_or_default()
    }
}

/// Tells of a minimal set of lines. With `sources` each is quoted on a line of its own.
pub(super) fn contradiction_lines(
    causes: &[LineAccount],
    sources: Option<&Sources>,
) -> Vec<String> {
    let heading = match causes.len() {
        1 => "this one line is the cause, whatever the others say".to_owned(),
        count => format!("these {count} lines are the cause together, and no fewer would be"),
    };
    let phrases = causes.iter().map(|it| it.phrase(sources));
    match sources {
        Some(_) => [heading]
            .into_iter()
            .chain(phrases.map(|it| format!("  {it}")))
            .collect(),
        None => vec![format!("{heading}: {}", list(phrases, 6))],
    }
}

impl Narrator<'_> {
    /// Returns a minimal set of lines under which the state `from`, or else the start, is lost. It is empty
    /// if the `loss` names its one line itself, or if none was found.
    pub(super) fn lines_behind(
        self,
        network: &Network,
        (from, loss): (Option<&[i64]>, &Loss),
        solver: Solver,
    ) -> Answer<Vec<LineAccount>> {
        let is_forced = loss
            .chain
            .iter()
            .all(|&it| !self.cx.events.is_controllable(it));
        if is_forced && matches!(loss.ending, Ending::Refused(_)) {
            return Ok(Vec::new());
        }
        let (found, owners) = (
            contradictory_lines(network, from, solver)?,
            lines_of(network.specs()),
        );
        Ok(found
            .iter()
            .map(|line| LineAccount::new(line, &owners[line]))
            .collect())
    }
}

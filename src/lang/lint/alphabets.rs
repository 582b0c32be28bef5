//! Warnings about a language that lacks events which a textbook would take it to have.

use std::sync::Arc;

use super::Silencing;
use super::idle::idle_specs;
use crate::base::budget::Limited;
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::design::blocks::Task;
use crate::engine::query::System;
use crate::model::Context;
use crate::model::automata::Events;
use crate::model::spelling::event_list;

const MOST_NAMED: usize = 6;

/// Warns if the spec at `span` restricts nothing, and lacks some of the plant's events.
pub fn narrow_alphabet(
    spec: &Arc<System>,
    plant: &Arc<System>,
    span: Span,
    cx: Context,
) -> Limited<Option<Diagnostic>> {
    let lacking = plant.alphabet().difference(&spec.alphabet());
    if lacking.is_empty() || spec.components().len() != 1 || !spec.is_plain() {
        return Ok(None);
    }
    let task = Task {
        plants: vec![plant.clone()],
        specs: vec![spec.clone()],
        ..Task::default()
    };
    if idle_specs(&task, cx)?.is_empty() {
        return Ok(None);
    }
    let (name, lacking) = (spec.name(), event_list(&lacking, cx.events, MOST_NAMED));
    let warning = Diagnostic::new(Code::NarrowAlphabet, format!("`{name}` does not have `{lacking}`, and so restricts nothing"))
        .label(span, format!("it allows all that `{}` can do", plant.name()))
        .note("a spec says nothing about events outside its alphabet, where a textbook takes them as refused");
    let advice = format!(
        "to refuse them, write `language K over {{{lacking}}} = …;`, or add an `alphabet` line"
    );
    Ok(Some(Silencing::Offered.help(warning, &advice)))
}

/// Warns if the complement at `span` lacks events of the language that it is intersected with.
pub fn narrow_complement(
    complement: &System,
    other: &System,
    span: Span,
    events: &Events,
) -> Option<Diagnostic> {
    let lacking = other.alphabet().difference(&complement.alphabet());
    if lacking.is_empty() {
        return None;
    }
    let lacking = event_list(&lacking, events, MOST_NAMED);
    let warning = Diagnostic::new(
        Code::NarrowAlphabet,
        format!("`{}` has no word with `{lacking}`", complement.name()),
    )
    .label(
        span,
        "a complement is taken over the language's own alphabet",
    );
    Some(Silencing::Offered.help(
        warning,
        &format!("give the language those events too, as in `language K over {{{lacking}}} = …;`"),
    ))
}

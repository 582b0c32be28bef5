//! All that a running program does beyond computing.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Store, Value};
use crate::base::diagnostics::{Diagnostic, Span};
use crate::design::blocks::Design;
use crate::design::plc::CheckedPlc;
use crate::engine::query::System;
use crate::model::automata::EventSet;

/// What kind of file a path names.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Destination {
    /// It shows one generator.
    Picture,
    ModelFile,
}

/// What `save` was given.
pub enum Saved {
    Events(EventSet),
    Block(Arc<Design>),
    /// Exactly one, for a picture.
    Generators(Vec<Arc<System>>),
}

pub struct SaveRequest {
    pub saved: Saved,
    pub path: PathBuf,
    /// Of the two arguments of `save`.
    pub value_span: Span,
    pub path_span: Span,
}

/// An error that a method returns has its labels, and ends the statement in hand.
pub trait Host {
    fn report(&mut self, diagnostic: Diagnostic);

    /// Whether what was reported so far keeps the next statement from running.
    fn must_stop(&self) -> bool;

    /// `value` is a boolean or a verdict. It is that of the part at `part` of the whole
    /// `statement`.
    fn asserted(&mut self, value: &Value, part: Span, statement: Span);

    /// `text` is the value on one line. With `at_length`, it may take several.
    fn show(
        &mut self,
        value: &Value,
        text: String,
        at_length: bool,
        span: Span,
        store: &Store,
    ) -> Result<(), Diagnostic>;

    /// A block, whose name is at `span`, has been solved.
    fn solved(&mut self, design: &Arc<Design>, span: Span, store: &Store)
    -> Result<(), Diagnostic>;

    /// A `controller` block has been checked.
    fn wired(&mut self, checked: &Arc<CheckedPlc>, store: &Store) -> Result<(), Diagnostic>;

    /// The error has no label.
    fn destination(&self, path: &Path) -> Result<Destination, Diagnostic>;

    fn save(&mut self, request: SaveRequest, store: &Store) -> Result<(), Diagnostic>;
}

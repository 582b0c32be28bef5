//! All that a running program does beyond computing.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Store, Value};
use crate::base::diagnostics::{Diagnostic, Span};
use crate::design::blocks::Design;
use crate::design::plc::Plc;
use crate::engine::query::System;
use crate::model::automata::EventSet;
use crate::views::explain::Check;

/// What kind of file a path names.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Destination {
    /// A picture, which shows one generator.
    Picture,
    ModelFile,
}

/// What `save` was given.
pub enum Saved {
    Events(EventSet),
    Block(Arc<Design>),
    /// The generators to save. A picture takes exactly one.
    Generators(Vec<Arc<System>>),
}

pub struct SaveRequest {
    pub saved: Saved,
    pub path: PathBuf,
    /// The span of the first argument of `save`.
    pub value_span: Span,
    pub path_span: Span,
}

/// The receiver of all that a program reports, shows and writes. An error that a method returns is
/// already labelled, and ends the current statement.
pub trait Host {
    fn report(&mut self, diagnostic: Diagnostic);

    /// Returns whether what was reported so far keeps the next statement from running.
    fn must_stop(&self) -> bool;

    /// Receives the outcome of an assertion or a scenario.
    fn checked(&mut self, check: Check);

    /// Shows a value. `text` is the value on one line. With `at_length`, it may take several.
    fn show(
        &mut self,
        value: &Value,
        text: String,
        at_length: bool,
        span: Span,
        store: &Store,
    ) -> Result<(), Diagnostic>;

    /// Receives the design of a solved block, whose name is at `span`.
    fn solved(&mut self, design: &Arc<Design>, span: Span, store: &Store)
    -> Result<(), Diagnostic>;

    /// Receives the PLC of a `controller` block, whose scans have not been checked.
    fn wired(&mut self, plc: &Arc<Plc>);

    /// Returns what kind of file the path names. The caller must label the error.
    fn destination(&self, path: &Path) -> Result<Destination, Diagnostic>;

    fn save(&mut self, request: SaveRequest, store: &Store) -> Result<(), Diagnostic>;
}

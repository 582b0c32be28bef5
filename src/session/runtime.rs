//! The host of a running program: it turns what the program does into output and files.

use std::path::Path;
use std::sync::Arc;

use super::journal::Journal;
use super::output::Reporter;
use super::writing::PendingFile;
use super::{Options, Output, Status};
use crate::base::budget::Budget;
use crate::base::diagnostics::{Diagnostic, Span};
use crate::base::files::Files;
use crate::design::blocks::Design;
use crate::design::plc::Plc;
use crate::engine::query::{Fault, Solver};
use crate::formats::Format;
use crate::lang::eval::{Destination, Host, SaveRequest, Store, Value};
use crate::model::Context;
use crate::views::deliver::picture::Medium;
use crate::views::explain::{Check, CheckKind, describe_fault};

pub(super) struct Runtime<'a> {
    pub out: Reporter<'a>,
    pub options: &'a Options,
    pub budget: &'a Budget,
    pub files: &'a Arc<dyn Files>,
    pub journal: &'a mut Journal,
    /// Whether an assertion has failed. `des test` then goes on, but writes no more files.
    pub has_failed_assertion: bool,
    /// The controllers that have been wired, and whose checks are put off until the program has run.
    pub unchecked: Vec<Arc<Plc>>,
    /// The files that wait, in the REPL, until the whole input has succeeded.
    pub postponed: Option<Vec<PendingFile>>,
}

impl<'a> Runtime<'a> {
    pub fn solver<'s>(&self, store: &'s Store) -> Solver<'s>
    where
        'a: 's,
    {
        Solver {
            cx: Context {
                events: &store.events,
                budget: self.budget,
            },
            engine: self.options.engine,
        }
    }
}

/// Returns an algorithm's answer, or turns its fault into a diagnostic at `span`.
pub(super) fn settle<T>(
    answer: Result<T, impl Into<Fault>>,
    solver: Solver,
    span: Span,
) -> Result<T, Diagnostic> {
    answer.map_err(|fault| describe_fault(fault.into(), solver, span, "needed here"))
}

pub(super) fn destination(path: &Path) -> Result<Destination, Diagnostic> {
    match (Format::of(path), Medium::of(path)) {
        (Some(_), _) => Ok(Destination::ModelFile),
        (None, Some(_)) => Ok(Destination::Picture),
        (None, None) => Err(Format::unknown(path).note("pictures are .svg, .dot, .tex or .tikz")),
    }
}

impl Host for Runtime<'_> {
    fn report(&mut self, diagnostic: Diagnostic) {
        self.out.report(diagnostic);
    }

    fn must_stop(&self) -> bool {
        self.out.status >= Status::BadInput
    }

    fn checked(&mut self, check: Check) {
        let is_asserted = !matches!(check.kind, CheckKind::Property { .. });
        self.has_failed_assertion |= is_asserted && check.holds != Some(true);
        self.journal.note_check(&check);
        self.out.emit(Output::Check(check));
    }

    fn show(
        &mut self,
        value: &Value,
        text: String,
        at_length: bool,
        span: Span,
        store: &Store,
    ) -> Result<(), Diagnostic> {
        self.journal.note_value(value, span);
        let shown = self.shown(value, text, at_length, span, store)?;
        self.out.emit(Output::Value(Box::new(shown), span));
        Ok(())
    }

    fn solved(
        &mut self,
        design: &Arc<Design>,
        span: Span,
        store: &Store,
    ) -> Result<(), Diagnostic> {
        let main = store
            .imports
            .iter()
            .find(|it| it.is_main && span == Span::NONE);
        self.conclude_block(design, main.map(|it| &**it), span, self.solver(store))
    }

    fn wired(&mut self, plc: &Arc<Plc>) {
        self.unchecked.push(plc.clone());
    }

    fn destination(&self, path: &Path) -> Result<Destination, Diagnostic> {
        destination(path)
    }

    fn save(&mut self, request: SaveRequest, store: &Store) -> Result<(), Diagnostic> {
        if self.has_failed_assertion {
            return Ok(());
        }
        self.budget
            .begin_step(format!("saving {}", request.path.display()));
        let saver = self.saver(store);
        let written = saver.file(&request.saved, &request.path);
        let text = self.accept(written, store, request.value_span)?.text;
        let file = PendingFile {
            path: request.path,
            text,
            span: request.path_span,
        };
        match &mut self.postponed {
            Some(postponed) => postponed.push(file),
            None => self.write(file)?,
        }
        Ok(())
    }
}

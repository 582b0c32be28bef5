//! Where each name is declared and used, for an editor. A run keeps no such table.
//!
//! It has the names that lowering resolves. What follows a dot depends on values, and is left to
//! the reader of the table.

use std::path::PathBuf;

use rustc_hash::FxHashMap;

use super::Unit;
use crate::base::diagnostics::Span;
use crate::lang::ir::{GlobalId, Slot, Type};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Named {
    Global(GlobalId),
    /// A local name, identified by where it is declared.
    Local(Span),
    /// A parameter or an event of this template.
    Member(GlobalId, String),
}

/// What gives a local its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Source {
    Parameter(GlobalId, usize),
    /// The expression at this span, or each of its items.
    Value(Span),
    Variable,
}

#[derive(Clone)]
pub struct Local {
    pub name: String,
    pub declared: Span,
    pub ty: Type,
    pub source: Source,
}

#[derive(Clone)]
pub struct ImportLine {
    /// The span of the quoted path.
    pub span: Span,
    pub path: PathBuf,
    /// A span that covers the texts which this import was the first to load.
    pub loaded: Span,
}

#[derive(Clone, Default)]
pub struct Usage {
    pub declarations: Vec<(Span, Named)>,
    pub uses: FxHashMap<Span, Named>,
    /// The locals, each with the span in which it can be used. An inner one comes before the one
    /// that it shadows.
    pub locals: Vec<(Local, Span)>,
    /// Each definition with its whole text.
    pub bodies: Vec<(GlobalId, Span)>,
    pub imports: Vec<ImportLine>,
}

impl Unit<'_, '_> {
    pub(super) fn note(&mut self, change: impl FnOnce(&mut Usage)) {
        if let Some(usage) = &mut self.lowering.loader.usage {
            change(usage);
        }
    }

    pub(super) fn note_declaration(&mut self, span: Span, named: Named) {
        self.note(|usage| usage.declarations.push((span, named)));
    }

    pub(super) fn note_use(&mut self, span: Span, named: Named) {
        self.note(|usage| drop(usage.uses.insert(span, named)));
    }

    pub(super) fn new_local(&mut self, declared: Span, ty: Type, source: Source) -> Slot {
        self.note_declaration(declared, Named::Local(declared));
        let name = self.name(declared).into_owned();
        self.locals.push(Local {
            name,
            declared,
            ty,
            source,
        })
    }

    /// Ends the locals that were declared since the mark. They could be used within `reach`.
    pub(super) fn release_locals(&mut self, mark: usize, reach: Span) {
        let released = self.locals.release(mark);
        self.note(|usage| {
            usage
                .locals
                .extend(released.into_iter().map(|it| (it, reach)))
        });
    }
}

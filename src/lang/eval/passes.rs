//! The two passes over a chunk.

use std::path::PathBuf;
use std::sync::Arc;

use super::interpreter::{Halt, Interpreter, Run};
use super::statements::Target;
use crate::base::diagnostics::{Code, Diagnostic};
use crate::lang::ir::{
    Action, Chunk, Definition, EventKind, Expr, Program, Statement, StatementKind,
};
use crate::model::Document;

/// Returns the foreign file that the statement imports, if it does.
fn imported_document<'a>(statement: &Statement, program: &'a Program) -> Option<&'a Document> {
    let StatementKind::File(Action::Define(id)) = statement.kind else {
        return None;
    };
    match &*program.global(id).definition {
        Definition::Foreign { document, .. } => Some(document),
        _ => None,
    }
}

/// Drops any failure but a reached limit, so that the checking pass goes on to find more mistakes.
fn unless_aborted(result: Run<()>) -> Run<()> {
    if matches!(result, Err(Halt::Abort)) {
        result
    } else {
        Ok(())
    }
}

impl Interpreter<'_> {
    /// Declares the events and builds the written generators, but computes and shows nothing else.
    pub fn check(&mut self, chunk: &Chunk) -> Run<()> {
        let program = self.program;
        let (hidden, classified): (Vec<_>, Vec<_>) = chunk
            .events
            .iter()
            .partition(|it| it.kind == EventKind::Unobservable);
        for declaration in classified {
            unless_aborted(self.declare(declaration, "").map(drop))?;
        }
        for document in chunk
            .statements
            .iter()
            .filter_map(|(statement, _)| imported_document(statement, program))
        {
            unless_aborted(self.declare_classified(document))?;
        }
        for declaration in hidden {
            unless_aborted(self.declare(declaration, "").map(drop))?;
        }
        self.is_checking = true;
        // Foreign files go first, since they may bring events that nothing else declares.
        let (foreign, others): (Vec<_>, Vec<_>) = chunk
            .statements
            .iter()
            .partition(|(statement, _)| imported_document(statement, program).is_some());
        self.check_each(&foreign)?;
        // The events of instances are numbered as they are declared, whichever is used first.
        for (statement, _) in &others {
            if let StatementKind::File(Action::Define(id)) = statement.kind
                && program.global(id).is_instance()
            {
                let instance = self.global(id, statement.span);
                unless_aborted(
                    instance
                        .and_then(|it| self.all_events(&it, statement.span))
                        .map(drop),
                )?;
            }
        }
        unless_aborted(self.hide_members(&chunk.hidden_members))?;
        self.warn_of_ignored_flags(&foreign);
        self.check_each(&others)?;
        unless_aborted(self.check_unused(chunk))?;
        self.is_checking = false;
        Ok(())
    }

    fn hide_members(&mut self, members: &[Expr]) -> Run<()> {
        // The check would put off what takes work, and the events would stay observable.
        let never_computes = self.never_computes;
        let is_checking = std::mem::replace(&mut self.is_checking, never_computes);
        let hidden = self.each(members, |this, member| {
            for event in this.listed_events(std::slice::from_ref(member))? {
                this.hide_event(event, member.span);
            }
            Ok(())
        });
        self.is_checking = is_checking;
        hidden.map(drop)
    }

    fn warn_of_ignored_flags(&mut self, imports: &[&(Statement, Arc<PathBuf>)]) {
        let program = self.program;
        for (statement, _) in imports {
            if let Some(document) = imported_document(statement, program) {
                self.warn_of_seen_events(document, statement.span);
            }
        }
    }

    fn check_each(&mut self, statements: &[&(Statement, Arc<PathBuf>)]) -> Run<()> {
        for (statement, folder) in statements {
            self.folder = folder.clone();
            unless_aborted(self.run(statement, &mut Target::File))?;
        }
        Ok(())
    }

    /// Runs a chunk that has passed the check.
    pub fn perform(&mut self, chunk: &Chunk) -> Run<()> {
        for (statement, folder) in &chunk.statements {
            (self.folder, self.steps) = (folder.clone(), 0);
            let result = self.run(statement, &mut Target::File);
            if matches!(result, Err(Halt::Skipped)) {
                let error = Diagnostic::new(
                    Code::WrongType,
                    "this uses something that has no value yet, or none at all",
                )
                .label(statement.span, "in this statement")
                .note(
                    "`save` gives no value, and a `let` that reads a state serves only in \
                        guards and updates",
                );
                return self.fail(error);
            }
            result?;
            // Whatever `--deny-warnings` objects to must not be saved either.
            if self.host.must_stop() {
                return Err(Halt::Failed);
            }
        }
        Ok(())
    }
}

//! Checks the definitions that the checking pass never ran.
//!
//! A name such as `Machine(i).Bsy` is held against the text of `Machine`, whatever `i` is. A template
//! is also built on trial, as far as it does not need its arguments.

use super::interpreter::{Halt, Interpreter, Run};
use super::members::no_member;
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::lang::ir::{Chunk, Definition, Path};

impl Interpreter<'_> {
    pub(super) fn check_unused(&mut self, chunk: &Chunk) -> Run<()> {
        let mut has_failed = false;
        for path in &chunk.paths {
            if !self.store.entered.contains(&path.holder)
                && let Some(fault) = self.fault_in(path)
            {
                has_failed |= fault.is_error();
                self.host.report(fault);
            }
        }
        let is_unused = |id: &_| !self.store.entered.contains(id);
        if has_failed || !chunk.templates.iter().any(is_unused) {
            return Ok(());
        }
        // The events and generators of a trial must not stay.
        let before = self.store.clone();
        let trials = self.each(&chunk.templates, |this, &template| {
            if this.store.entered.contains(&template) {
                return Ok(());
            }
            let instance = this.trial_instance(template);
            this.complete(&instance, Span::NONE)
        });
        *self.store = before;
        match trials {
            Err(Halt::Abort) => Err(Halt::Abort),
            _ => Ok(()),
        }
    }

    fn fault_in(&self, path: &Path) -> Option<Diagnostic> {
        let (program, (last, before)) = (self.program, path.names.split_last()?);
        let step = |owner, &name| program.inner_definition(owner, program.symbol(name));
        let owner = before.iter().try_fold(path.root, step)?;
        let (name, known) = (program.symbol(*last), program.names_in(owner));
        let is_known = |it: &String| it.split('[').next() == Some(name);
        let full = format!("{}.{name}", program.global(owner).name);
        if !known.is_complete
            || known.names.iter().any(is_known)
            || self.store.events.find(&full).is_some()
        {
            return None;
        }
        let mut fault = no_member(&program.global(owner).name, name, &known.names)
            .label(path.span, "unknown here");
        let holder = program.global(path.holder);
        // The first release let such a definition pass, so it must still run.
        if !matches!(*holder.definition, Definition::Template(_)) {
            fault = fault.with_code(Code::SlipInUnusedDefinition).note(format!(
                "this becomes an error once `{}` is used",
                holder.name
            ));
        }
        Some(fault)
    }
}

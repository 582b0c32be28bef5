//! The review of each block's requirements, for `--requirements` and the HTML page.

use std::sync::Arc;

use super::runtime::{Runtime, settle};
use super::{Mode, Output, Session, Sink, Status};
use crate::base::diagnostics::Diagnostic;
use crate::design::review::review;
use crate::engine::query::Solver;
use crate::views::report::RequirementTable;

impl Session {
    /// Makes the table of each block that has a supervisor. If that `is_asked_for`, the tables are shown,
    /// and take as long as they need. Otherwise they only wait for the HTML page.
    pub fn review_requirements(&mut self, is_asked_for: bool, sink: Sink) -> Status {
        let mut job = self.job(Mode::Run, sink);
        let solver = job.runtime.solver(job.store);
        let result = job.runtime.review_requirements(is_asked_for, solver);
        job.finish(result)
    }
}

impl Runtime<'_> {
    fn review_requirements(
        &mut self,
        is_asked_for: bool,
        solver: Solver,
    ) -> Result<(), Diagnostic> {
        for block in self.journal.blocks.iter_mut().filter(|it| it.design.exists) {
            let name = &block.design.task.name;
            self.budget
                .begin_step(format!("{name}: reviewing the requirements"));
            let budget = self.budget.as_one_step();
            let reviewed = review(
                &block.design,
                is_asked_for,
                Solver {
                    cx: solver.cx.with(&budget),
                    ..solver
                },
            );
            let reviewed = settle(reviewed, solver, block.span)?;
            let table = RequirementTable::new(
                name,
                &reviewed,
                &self.journal.checks,
                (solver.cx.events, self.out.sources),
            );
            let table = block.requirements.insert(Arc::new(table));
            if is_asked_for {
                self.out.emit(Output::Requirements(table.clone()));
            }
        }
        Ok(())
    }
}

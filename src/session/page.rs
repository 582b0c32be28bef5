//! `--report`: gathers what the HTML page shows.

use std::path::Path;

use super::runtime::{Runtime, settle};
use super::writing::PendingFile;
use super::{Mode, Session, Sink, Status};
use crate::base::diagnostics::{Diagnostic, Span};
use crate::engine::query::Solver;
use crate::views::explain::{disabling, reading, short_state_names};
use crate::views::report::PlcReport;
use crate::views::report::html::{AcceptanceTest, BlockPage, FindingRow, page, pictured};

impl Session {
    /// Writes the HTML page about the run to `path`. `messages` are the run's diagnostics as text.
    pub fn write_page(
        &mut self,
        title: &str,
        messages: &[String],
        path: &Path,
        sink: Sink,
    ) -> Status {
        self.budget.begin_step("writing the report");
        let hash = self.model_hash();
        let mut job = self.job(Mode::Run, sink);
        let text = job
            .runtime
            .page((title, &hash), messages, job.runtime.solver(job.store));
        let result = text.and_then(|text| {
            job.runtime.write(PendingFile {
                path: path.to_owned(),
                text,
                span: Span::NONE,
            })
        });
        job.finish(result)
    }
}

impl Runtime<'_> {
    fn page(
        &self,
        (title, model_hash): (&str, &str),
        messages: &[String],
        solver: Solver,
    ) -> Result<String, Diagnostic> {
        let mut blocks = Vec::new();
        for block in &self.journal.blocks {
            let (design, Some(report)) = (&*block.design, &block.report) else {
                continue;
            };
            let disabling = design
                .exists
                .then(|| disabling(design, solver.cx))
                .transpose();
            let disabling = settle(disabling, solver, Span::NONE)?;
            let drawn = pictured(design);
            let state_names = drawn.iter().filter_map(|part| {
                Some((part.location.clone(), short_state_names(part, solver.cx)?))
            });
            blocks.push(BlockPage {
                report,
                requirements: block.requirements.as_deref(),
                reading: reading(design),
                state_names: state_names.collect(),
                disabling,
            });
        }
        let controllers = self.journal.controllers.iter().map(|block| PlcReport {
            checked: block.checked.clone(),
            events: solver.cx.events.clone(),
        });
        let sources = self.out.sources;
        let findings = self.journal.findings.iter().map(|finding| FindingRow {
            line: sources.locate(finding.span).map(|(_, start, _)| start.line),
            source: sources.text(finding.span),
            answer: finding.answer,
            account: finding.witness.as_ref().map(|witness| &witness.account),
        });
        let tests = self.journal.checks.iter().filter_map(|check| {
            let played = check.acceptance.as_deref()?;
            Some(AcceptanceTest {
                title: check.title(sources),
                played,
            })
        });
        Ok(page(
            title,
            model_hash,
            &blocks,
            &controllers.collect::<Vec<_>>(),
            &tests.collect::<Vec<_>>(),
            &findings.collect::<Vec<_>>(),
            messages,
        ))
    }
}

//! What a session has found, for what comes after a run: `--out`, the HTML page and the simulator.

use std::sync::Arc;

use super::writing::OwnFiles;
use crate::base::diagnostics::Span;
use crate::design::blocks::Design;
use crate::design::plc::{CheckedPlc, Recording};
use crate::lang::eval::Value;
use crate::views::explain::{Check, Witness};
use crate::views::report::{Report, RequirementTable};

#[derive(Clone)]
pub(super) struct SolvedBlock {
    /// The span of the block's name.
    pub span: Span,
    pub design: Arc<Design>,
    /// The block's report, or `None` if nobody will read it.
    pub report: Option<Arc<Report>>,
    /// The table of its requirements, once they have been reviewed.
    pub requirements: Option<Arc<RequirementTable>>,
}

#[derive(Clone)]
pub(super) struct WiredBlock {
    pub checked: Arc<CheckedPlc>,
    /// The span of the name of the block whose supervisor the PLC runs.
    pub design_span: Span,
}

/// An assertion, a printed verdict, an explanation, or a block without a supervisor.
#[derive(Clone)]
pub(super) struct Finding {
    pub span: Span,
    pub answer: &'static str,
    pub witness: Option<Arc<Witness>>,
}

#[derive(Clone, Default)]
pub struct Journal {
    pub(super) blocks: Vec<SolvedBlock>,
    pub(super) controllers: Vec<WiredBlock>,
    pub(super) findings: Vec<Finding>,
    pub(super) checks: Vec<Check>,
    /// The scans of each failed check of a controller, with a name for their file.
    pub(super) stories: Vec<(String, Arc<Recording>)>,
    pub last_witness: Option<Arc<Witness>>,
    /// The scans of the last witness, if that is about a controller.
    pub last_scans: Option<Arc<Recording>>,
    pub own_files: OwnFiles,
}

impl Journal {
    pub(super) fn note(
        &mut self,
        span: Span,
        answer: &'static str,
        witness: Option<&Arc<Witness>>,
    ) {
        if let Some(scans) = witness.and_then(|it| it.recording.as_ref()) {
            self.last_scans = Some(scans.clone());
        } else if witness.is_some_and(|it| !it.components.is_empty()) {
            (self.last_witness, self.last_scans) = (witness.cloned(), None);
        }
        self.findings.push(Finding {
            span,
            answer,
            witness: witness.cloned(),
        });
    }

    pub(super) fn note_check(&mut self, check: &Check) {
        let answer = match check.holds {
            Some(true) => "true",
            Some(false) => "false",
            None => "unknown",
        };
        self.note(check.part, answer, check.witness.as_ref());
        self.checks.push(check.clone());
    }

    /// Notes a value that was shown, if it answers a question.
    pub(super) fn note_value(&mut self, value: &Value, span: Span) {
        let answer = match (value, value.truth()) {
            (Value::Explanation(_), _) => "why",
            (_, Some(true)) => "true",
            (_, Some(false)) => "false",
            (_, None) => return,
        };
        self.note(span, answer, value.witness());
    }
}

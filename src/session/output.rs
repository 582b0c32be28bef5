//! What a run tells its caller, and the exit status that follows from it.

use std::path::PathBuf;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Sink;
use crate::base::diagnostics::{Code, Diagnostic, Sources, Span};
use crate::views::explain::Check;
use crate::views::report::json::JsonOutput;
use crate::views::report::{PlcReport, Report, RequirementTable, Shown};

/// The most diagnostics that are shown. More would only bury the first ones.
const MOST_DIAGNOSTICS: usize = 100;

pub enum Output {
    Value(Box<Shown>, Span),
    Report(Arc<Report>),
    Plc(Box<PlcReport>),
    Requirements(Arc<RequirementTable>),
    Check(Check),
    Diagnostic(Diagnostic),
    Saved(PathBuf),
}

/// How a run ended. A later variant takes precedence over an earlier one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Status {
    /// Every assertion holds and every block has a supervisor.
    #[default]
    Success,
    /// An assertion or a verification failed, or a block has no supervisor.
    Failed,
    /// The model, a file or an option is wrong.
    BadInput,
    /// A limit on states, memory or time was reached.
    LimitReached,
    /// The user stopped the run.
    Interrupted,
}

impl Status {
    /// Returns the exit status of `des`: 0, 1, 2, 3 or 130.
    pub fn code(self) -> u8 {
        if self == Status::Interrupted {
            130
        } else {
            self as u8
        }
    }

    pub(crate) fn after(code: Code) -> Self {
        match code {
            _ if code.is_warning() => Status::Success,
            Code::AssertionFailed | Code::NoSupervisor | Code::VerificationFailed => Status::Failed,
            Code::LimitReached => Status::LimitReached,
            Code::Interrupted => Status::Interrupted,
            _ => Status::BadInput,
        }
    }
}

/// Which warnings count as errors.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Denied {
    #[default]
    None,
    /// The warnings that the first release had.
    FirstWarnings,
    AllWarnings,
}

impl Denied {
    pub fn covers(self, diagnostic: &Diagnostic) -> bool {
        match self {
            Denied::None => false,
            Denied::FirstWarnings => !diagnostic.is_error() && !diagnostic.is_later_warning(),
            Denied::AllWarnings => !diagnostic.is_error(),
        }
    }
}

/// Passes output on, leaving out what is silenced or was said before.
pub(super) struct Reporter<'a> {
    sink: Sink<'a>,
    pub sources: &'a Sources,
    allowed: &'a [(Code, Span)],
    denied: Denied,
    pub status: Status,
    seen: FxHashSet<(Code, Span, String)>,
}

impl<'a> Reporter<'a> {
    pub fn new(
        sink: Sink<'a>,
        sources: &'a Sources,
        allowed: &'a [(Code, Span)],
        denied: Denied,
    ) -> Self {
        Self {
            sink,
            sources,
            allowed,
            denied,
            status: Status::Success,
            seen: FxHashSet::default(),
        }
    }

    pub fn emit(&mut self, output: Output) {
        (self.sink)(output, self.sources);
    }

    pub fn report(&mut self, diagnostic: Diagnostic) {
        let covers = |&(code, reach): &(Code, Span)| {
            code == diagnostic.code
                && diagnostic
                    .labels
                    .iter()
                    .any(|label| reach.contains(label.span))
        };
        if self.allowed.iter().any(covers) {
            return;
        }
        let denied = self.denied.covers(&diagnostic);
        self.status = self.status.max(if denied {
            Status::BadInput
        } else {
            Status::after(diagnostic.code)
        });
        // A fault in a loop or in a generator with parameters would repeat for each value.
        let is_result = diagnostic.is_error() && Status::after(diagnostic.code) != Status::BadInput;
        let wording = if diagnostic.span() == Span::NONE {
            diagnostic.message.clone()
        } else {
            String::new()
        };
        let room = if diagnostic.is_error() {
            2 * MOST_DIAGNOSTICS
        } else {
            MOST_DIAGNOSTICS
        };
        if is_result
            || (self.seen.len() < room
                && self
                    .seen
                    .insert((diagnostic.code, diagnostic.span(), wording)))
        {
            let diagnostic = match self.denied {
                _ if !denied => diagnostic,
                Denied::AllWarnings => diagnostic.note("`--deny-all-warnings` makes this an error"),
                _ => diagnostic.note("`--deny-warnings` makes this an error"),
            };
            self.emit(Output::Diagnostic(diagnostic));
        }
    }
}

impl Output {
    pub fn add_to(&self, document: &mut JsonOutput, sources: &Sources) {
        match self {
            Output::Value(shown, span) => document.value(shown, *span, sources),
            Output::Report(report) => document.report(report),
            Output::Plc(report) => document.plc(report),
            Output::Requirements(table) => document.requirements(table),
            Output::Check(check) => document.check(check, sources),
            Output::Diagnostic(diagnostic) => document.diagnostic(diagnostic, sources),
            Output::Saved(path) => document.saved(path),
        }
    }
}

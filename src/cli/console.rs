//! Standard output for results, and standard error for everything else.

use std::io::{IsTerminal, Write};

use crate::base::budget::{Budget, Stop};
use crate::base::diagnostics::{Code, Diagnostic, Sources, printable, render};
use crate::base::watchdog::clear_progress;
use crate::session::{Output, Status};
use crate::views::explain::{Check, CheckKind};

pub struct Console {
    color: bool,
    /// The error that ended writing to standard output, if there was one.
    failure: Option<std::io::ErrorKind>,
    /// The budget of the run to stop if standard output fails.
    budget: Option<Budget>,
    /// Whether the last thing printed was a report. It is `None` if nothing has been printed.
    last_was_report: Option<bool>,
}

impl Console {
    pub fn new() -> Self {
        let color = std::io::stderr().is_terminal()
            && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
        Self {
            color,
            failure: None,
            budget: None,
            last_was_report: None,
        }
    }

    pub fn stop_on_failure(&mut self, budget: &Budget) {
        self.budget = Some(budget.clone());
    }

    pub fn has_failed(&self) -> bool {
        self.failure.is_some()
    }

    pub fn print(&mut self, text: &str) {
        let _progress = clear_progress();
        let mut out = std::io::stdout().lock();
        // A pipe may end at a terminal too.
        let text = printable(text);
        if self.failure.is_none()
            && let Err(error) = out.write_all(text.as_bytes()).and_then(|()| out.flush())
        {
            self.failure = Some(error.kind());
            if let Some(budget) = &self.budget {
                budget.stop(Stop::Interrupted);
            }
        }
    }

    pub fn println(&mut self, line: &str) {
        self.print(&format!("{line}\n"));
    }

    pub fn remark(&mut self, text: &str) {
        self.remark_verbatim(&printable(text));
    }

    /// Writes to standard error without escaping. The text must be printable, and may be coloured.
    fn remark_verbatim(&mut self, text: &str) {
        let _progress = clear_progress();
        if self.failure.is_none() {
            let _ = writeln!(std::io::stderr(), "{text}");
        }
    }

    pub fn diagnose(&mut self, diagnostic: &Diagnostic, sources: &Sources) -> Status {
        self.remark_verbatim(&render(diagnostic, sources, self.color));
        Status::after(diagnostic.code)
    }

    /// Prints a diagnostic that has no place in a source, and returns the status that it implies.
    pub fn fail(&mut self, diagnostic: &Diagnostic) -> Status {
        self.diagnose(diagnostic, &Sources::default())
    }

    fn print_report(&mut self, text: &str) {
        let is_first = self.last_was_report.replace(true).is_none();
        self.print(&format!("{}{text}", if is_first { "" } else { "\n" }));
    }

    /// Prints a value, a report or a diagnostic, the way `des run` shows it.
    pub fn show(&mut self, output: &Output, sources: &Sources) {
        match output {
            Output::Value(shown, _) => {
                self.last_was_report = Some(false);
                self.println(&shown.text);
            }
            Output::Report(report) => self.print_report(&report.text()),
            Output::Plc(report) => self.print_report(&report.text()),
            Output::Requirements(table) => self.print_report(&table.text()),
            Output::Diagnostic(diagnostic) => {
                self.diagnose(diagnostic, sources);
            }
            Output::Check(
                check @ Check {
                    kind: CheckKind::Property { .. },
                    ..
                },
            ) => {
                let answer = check
                    .holds
                    .map_or("unknown", |holds| if holds { "holds" } else { "fails" });
                self.println(&format!("{}: {answer}", check.statement(sources)));
            }
            Output::Check(_) | Output::Saved(_) => {}
        }
    }

    /// Forgets what was printed last, so that the next report starts without a gap.
    pub fn start_over(&mut self) {
        self.last_was_report = None;
    }

    pub fn finish(mut self, status: Status) -> Status {
        drop(clear_progress());
        match self.failure.take() {
            // A reader such as `head` has seen enough. Only a run, which this cuts short, must say so.
            Some(std::io::ErrorKind::BrokenPipe) if self.budget.is_none() => status,
            Some(cause) => self.fail(&Diagnostic::new(
                Code::Unwritable,
                format!("cannot write to standard output: {cause}"),
            )),
            None => status,
        }
    }
}

//! The library's facade: run a model, and read what it gave.

use std::path::Path;
use std::sync::Arc;

use crate::base::files::Disk;

use crate::base::budget::Budget;
use crate::base::diagnostics::{Sources, render};
use crate::engine::query::Engine;
use crate::session::{Mode, Options, Output, Session, Status};
use crate::views::report::json::JsonOutput;

/// Runs `.des` programs and foreign models, as `des run` does.
///
/// A runner has no limit on time or memory. [`Runner::max_states`] bounds both.
#[derive(Clone, Default)]
pub struct Runner {
    options: Options,
    max_states: Option<usize>,
    checks_only: bool,
}

/// What a run gave.
#[derive(Clone, Debug, Default)]
pub struct Outcome {
    status: Status,
    values: Vec<String>,
    reports: Vec<String>,
    messages: Vec<Message>,
    json: String,
}

/// An error or a warning.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Message {
    /// The stable code, such as `E0301`. Those of warnings start with `W`.
    pub code: &'static str,
    /// One line that names the fault.
    pub headline: String,
    /// The file, the line and the column, counted from 1, if the fault has a place.
    pub place: Option<(String, usize, usize)>,
    /// The whole message with its source lines, as `des` prints it without colour.
    pub rendered: String,
}

impl Runner {
    /// Returns a runner with the defaults of `des run`.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets a `param`, like `-D name=value`.
    pub fn define(mut self, name: &str, value: impl ToString) -> Self {
        self.options
            .defines
            .push((name.to_owned(), value.to_string()));
        self
    }

    /// Chooses the engine, like `--engine`.
    pub fn engine(mut self, engine: Engine) -> Self {
        self.options.engine = engine;
        self
    }

    /// Has each block's supervisors checked independently, like `--verify`.
    pub fn verify(mut self, verify: bool) -> Self {
        self.options.verify = verify;
        self
    }

    /// Honours the flags by which a foreign file calls events unobservable, like
    /// `--partial-observation`.
    pub fn partial_observation(mut self, honours_flags: bool) -> Self {
        self.options.partial_observation = honours_flags;
        self
    }

    /// Limits the states of an automaton and the nodes of a decision diagram, like `--max-states`.
    pub fn max_states(mut self, limit: usize) -> Self {
        self.max_states = Some(limit);
        self
    }

    /// Like `des check`: finds mistakes, and neither synthesises nor writes anything.
    pub fn check_only(mut self, checks_only: bool) -> Self {
        self.checks_only = checks_only;
        self
    }

    /// Runs a `.des` file, or coordinates the plants and specs of a foreign one.
    pub fn run_file(&self, path: impl AsRef<Path>) -> Outcome {
        let path = path.as_ref();
        self.run(|session, mode, sink| session.run_file(path, mode, sink))
    }

    /// Runs `.des` source as if it were the file at `path`, which need not exist.
    pub fn run_source(&self, path: impl AsRef<Path>, source: &str) -> Outcome {
        let path = path.as_ref();
        self.run(|session, mode, sink| {
            let text = session.sources.add_file(path, source.into());
            let text = text.unwrap_or_default();
            session.run_text(text, path.parent().unwrap_or(Path::new("")), mode, sink)
        })
    }

    fn run(
        &self,
        start: impl FnOnce(&mut Session, Mode, &mut dyn FnMut(Output, &Sources)) -> Status + Send,
    ) -> Outcome {
        crate::base::stack::on_large_stack(|| {
            let mut session = Session::new(
                Options {
                    reports: true,
                    ..self.options.clone()
                },
                Budget::new(self.max_states),
                Arc::new(Disk),
            );
            let (mut outcome, mut document) = (Outcome::default(), JsonOutput::default());
            let mode = if self.checks_only {
                Mode::Check
            } else {
                Mode::Run
            };
            let status = start(&mut session, mode, &mut |output, sources| {
                output.add_to(&mut document, sources);
                outcome.record(output, sources);
            });
            document.model_hash = Some(session.model_hash());
            Outcome {
                status,
                json: document.finish(status.code(), None),
                ..outcome
            }
        })
    }
}

impl Outcome {
    fn record(&mut self, output: Output, sources: &Sources) {
        match output {
            Output::Value(shown, _) => self.values.push(shown.text),
            Output::Report(report) => self.reports.push(report.text()),
            Output::Plc(report) => self.reports.push(report.text()),
            Output::Diagnostic(diagnostic) => self.messages.push(Message {
                code: diagnostic.code.id(),
                headline: diagnostic.message.clone(),
                place: sources
                    .locate(diagnostic.span())
                    .map(|(file, at, _)| (file.to_owned(), at.line, at.column)),
                rendered: render(&diagnostic, sources, false),
            }),
            Output::Requirements(_) | Output::Check(_) | Output::Saved(_) => {}
        }
    }

    /// How the run ended.
    pub fn status(&self) -> Status {
        self.status
    }

    /// Returns what each `print` gave, in order.
    pub fn values(&self) -> &[String] {
        &self.values
    }

    /// Returns the report of each block, as text for people. Its wording may change;
    /// [`Outcome::json`] is stable.
    pub fn reports(&self) -> &[String] {
        &self.reports
    }

    /// Returns the errors and warnings, in order.
    pub fn messages(&self) -> &[Message] {
        &self.messages
    }

    /// The results and diagnostics, as the document that `--json` prints.
    pub fn json(&self) -> &str {
        &self.json
    }
}

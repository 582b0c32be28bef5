//! One run, or the state of a REPL: a loaded program, its values, and what became of them. The
//! command line and the library both drive this.

pub mod api;
mod block;
pub mod caps;
mod code;
mod convert;
mod coverage;
mod delivery;
mod diff;
mod journal;
#[cfg(feature = "cli")]
mod last_words;
mod output;
#[cfg(test)]
mod padded_tests;
mod page;
mod queries;
mod read_back;
mod recordings;
mod replay;
#[cfg(test)]
mod replay_tests;
mod requirements;
mod runtime;
mod save;
mod show;
mod stored;
#[cfg(test)]
mod tests;
mod writing;

use std::path::Path;
use std::sync::Arc;

pub use delivery::Delivery;
use journal::Journal;
#[cfg(feature = "cli")]
pub use last_words::last_words;
use output::Reporter;
pub use output::{Denied, Output, Status};
pub use recordings::{RecordingFormat, RecordingNames};
pub use replay::ReplayRequest;
use runtime::Runtime;

use crate::base::budget::Budget;
use crate::base::diagnostics::{Code, Diagnostic, Sources, Span};
use crate::base::files::Files;
use crate::base::provenance;
use crate::base::sorting;
use crate::base::wording::list;
use crate::engine::query::{Engine, Solver};
use crate::lang::eval::{Agenda, Environment, Interpreter, Run, Store};
use crate::lang::ir::{Action, Definition, GlobalId, StatementKind};
use crate::lang::lower::{Loader, Lowered, Selection};
use crate::model::{Context, Mutation};

/// A callback that receives the output of a run, as it comes.
pub type Sink<'a> = &'a mut dyn FnMut(Output, &Sources);

#[derive(Clone, Default)]
pub struct Options {
    pub defines: Vec<(String, String)>,
    pub engine: Engine,
    pub verify: bool,
    pub denied: Denied,
    /// Whether anyone will read the blocks' reports.
    pub reports: bool,
    /// Whether the reports also give the method, in the paper's terms.
    pub details: bool,
    /// Whether to determinize the automata of a foreign main file.
    pub determinize: bool,
    /// Whether to honour the flags by which a foreign file calls events unobservable.
    pub partial_observation: bool,
    pub agenda: Agenda,
    pub mutation: Option<Mutation>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    /// Runs only the checking pass.
    Check,
    /// Runs the checking pass for an editor. It computes nothing, even if that leaves a mistake
    /// unseen.
    Edit,
    Run,
    /// Runs the program, and goes on after a failed assertion.
    Test,
    /// One input of the REPL.
    Interactive,
}

#[derive(Clone)]
pub struct Session {
    pub options: Options,
    pub budget: Budget,
    pub sources: Sources,
    pub loader: Loader,
    pub store: Store,
    pub journal: Journal,
    /// Whether the last chunk ran to its end.
    pub has_finished: bool,
    /// What `--plants` and `--specs` have picked, in a form that names no file.
    picks: Vec<String>,
}

/// A session, taken apart for one piece of work.
struct Job<'a> {
    environment: Environment<'a>,
    store: &'a mut Store,
    runtime: Runtime<'a>,
}

impl Job<'_> {
    /// Does the work with an interpreter. Returns `None` if it failed, which it has reported.
    fn interpret<T>(&mut self, work: impl FnOnce(&mut Interpreter) -> Run<T>) -> Option<T> {
        work(&mut Interpreter::new(
            self.environment,
            self.store,
            &mut self.runtime,
        ))
        .ok()
    }

    /// Checks the scans of the controllers that the program has wired. This comes last, so that no
    /// scenario waits for it. Returns whether the run may go on.
    fn check_controllers(&mut self) -> bool {
        let (runtime, is_asked) = (
            &mut self.runtime,
            matches!(self.environment.agenda, Agenda::Everything),
        );
        let unchecked = std::mem::take(&mut runtime.unchecked);
        if !is_asked || runtime.out.status > Status::Failed {
            return true;
        }
        for plc in unchecked {
            if let Err(error) = runtime.checked_plc(&plc, runtime.solver(self.store)) {
                runtime.out.report(error);
            }
            if runtime.out.status > Status::Failed {
                return false;
            }
        }
        true
    }

    /// Reports the error if there is one, and gives the job's status.
    fn finish(mut self, result: Result<(), Diagnostic>) -> Status {
        if let Err(error) = result {
            self.runtime.out.report(error);
        }
        self.runtime.out.status
    }
}

impl Session {
    pub fn new(options: Options, budget: Budget, files: Arc<dyn Files>) -> Self {
        let mut sources = Sources::default();
        let loader = Loader::new(files, &mut sources);
        Self {
            options,
            budget,
            sources,
            loader,
            store: Store::default(),
            journal: Journal::default(),
            has_finished: false,
            picks: Vec::new(),
        }
    }

    pub fn files(&self) -> &dyn Files {
        &*self.loader.files
    }

    pub fn solver(&self) -> Solver<'_> {
        Solver {
            cx: Context {
                events: &self.store.events,
                budget: &self.budget,
            },
            engine: self.options.engine,
        }
    }

    /// Identifies the model that has been read, with the options that change its meaning.
    pub fn model_hash(&self) -> String {
        let defines = self.options.defines.iter();
        let mut settings: Vec<String> = defines.map(|(name, it)| format!("{name}={it}")).collect();
        sorting::ascending(&mut settings);
        let flags = [
            (self.options.determinize, "--determinize"),
            (self.options.partial_observation, "--partial-observation"),
        ];
        settings.extend(flags.iter().filter(|it| it.0).map(|it| it.1.to_owned()));
        settings.extend_from_slice(&self.picks);
        provenance::model_hash(&self.sources, &settings)
    }

    pub fn run_file(&mut self, path: &Path, mode: Mode, sink: Sink) -> Status {
        self.budget.begin_step("reading the model");
        let lowered = self
            .loader
            .lower_file(path, self.options.determinize, &mut self.sources);
        self.execute(&lowered, mode, sink)
    }

    /// Runs the model that the command line selects. A single file may be of any kind. Several
    /// files, or one of which a part is picked, must be foreign.
    pub fn run_selection(&mut self, selection: &Selection, mode: Mode, sink: Sink) -> Status {
        if let ([(path, None)], []) = (&selection.files[..], &selection.names[..]) {
            return self.run_file(path, mode, sink);
        }
        self.budget.begin_step("reading the model");
        self.picks = selection.picks();
        let determinize = self.options.determinize;
        let lowered = self
            .loader
            .lower_selection(selection, determinize, &mut self.sources);
        self.execute(&lowered, mode, sink)
    }

    /// Checks the whole file, and then runs only this definition and what it needs.
    pub fn run_definition(&mut self, mut lowered: Lowered, id: GlobalId, sink: Sink) -> Status {
        let status = self.execute(&lowered, Mode::Check, sink);
        if status != Status::Success {
            return status;
        }
        lowered.chunk.statements.retain(|(statement, _)| matches!(statement.kind, StatementKind::File(Action::Define(it)) if it == id));
        let mut job = self.job(Mode::Run, sink);
        job.interpret(|it| it.perform(&lowered.chunk));
        job.check_controllers();
        job.finish(Ok(()))
    }

    /// Adds the text to the sources, and returns its span.
    pub fn add_text(&mut self, name: &str, text: &str) -> Span {
        self.sources.add(name, text.into()).unwrap_or_default()
    }

    /// Lowers and runs a text that is in the sources. Paths in it are relative to `folder`.
    pub fn run_text(&mut self, text: Span, folder: &Path, mode: Mode, sink: Sink) -> Status {
        self.budget.begin_step("reading the model");
        let lowered =
            self.loader
                .lower_text(text, folder, mode == Mode::Interactive, &mut self.sources);
        self.execute(&lowered, mode, sink)
    }

    fn job<'a>(&'a mut self, mode: Mode, sink: Sink<'a>) -> Job<'a> {
        let (program, options) = (&self.loader.program, &self.options);
        let environment = Environment {
            program,
            sources: &self.sources,
            budget: &self.budget,
            defines: &options.defines,
            engine: options.engine,
            hides_as_flagged: options.partial_observation,
            is_interactive: mode == Mode::Interactive,
            keeps_going: mode == Mode::Test,
            agenda: &options.agenda,
            mutation: options.mutation.as_ref(),
            never_computes: mode == Mode::Edit,
        };
        let runtime = Runtime {
            out: Reporter::new(sink, &self.sources, &program.allowed, options.denied),
            options,
            budget: &self.budget,
            files: &self.loader.files,
            journal: &mut self.journal,
            has_failed_assertion: false,
            unchecked: Vec::new(),
            postponed: (mode == Mode::Interactive).then(Vec::new),
        };
        Job {
            environment,
            store: &mut self.store,
            runtime,
        }
    }

    pub fn execute(&mut self, lowered: &Lowered, mode: Mode, sink: Sink) -> Status {
        let (chunk, mut diagnostics) = (&lowered.chunk, lowered.diagnostics.clone());
        if mode != Mode::Interactive && !diagnostics.iter().any(Diagnostic::is_error) {
            diagnostics.extend(self.unknown_defines());
        }
        // What looks unused may only be misspelled where it is used.
        if diagnostics.iter().any(Diagnostic::is_error) {
            diagnostics.retain(|it| !matches!(it.code, Code::UnusedEvent | Code::UnusedGenerator));
        }
        sorting::by_key(&mut diagnostics, |it| it.span().start);

        let mut job = self.job(mode, sink);
        for diagnostic in diagnostics {
            job.runtime.out.report(diagnostic);
        }
        let mut goes_on = job.interpret(|it| it.check(chunk)).is_some()
            && job.runtime.out.status == Status::Success;
        if goes_on && !matches!(mode, Mode::Check | Mode::Edit) {
            goes_on = job.interpret(|it| it.perform(chunk)).is_some();
        }
        if mode != Mode::Interactive {
            goes_on &= job.check_controllers();
        }
        let written = if goes_on {
            job.runtime.write_postponed()
        } else {
            Ok(())
        };
        let has_finished = goes_on && written.is_ok();
        let status = job.finish(written);
        self.has_finished = has_finished;
        status
    }

    fn unknown_defines(&self) -> Vec<Diagnostic> {
        let globals = self.loader.program.globals.iter();
        let parameters =
            globals.filter(|global| matches!(*global.definition, Definition::Param(_)));
        let names: Vec<&str> = parameters.map(|global| global.name.as_str()).collect();
        let unknown = self
            .options
            .defines
            .iter()
            .filter(|(name, _)| !names.contains(&name.as_str()));
        let error = |(name, _): &(String, String)| {
            let known = list(names.iter().map(|name| format!("`{name}`")), 12);
            Diagnostic::new(
                Code::BadParameter,
                format!("`-D {name}=…` names no parameter"),
            )
            .note(format!("the model's parameters: {known}"))
            .help(format!("declare it with `param {name} = …;`"))
            .suggest(name, names.iter().copied())
        };
        unknown.map(error).collect()
    }
}

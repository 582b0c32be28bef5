//! A loaded program and its values: what the command line, the REPL and the library drive.

use crate::files::Files;
use std::path::Path;
use std::sync::Arc;

use super::interpreter::{Halt, Interpreter, Memo, Run, Store};
use super::output::Reporter;
use super::statements::Target;
use super::{Output, Status, Value};
use crate::budget::Budget;
use crate::diagnostics::{Code, Diagnostic, Sources, Span, did_you_mean};
use crate::formats::Format;
use crate::ir::{Action, Chunk, Definition, Expr, GlobalId, StatementKind, Type};
use crate::lower::{Loader, Lowered};
use crate::model::Domain;
use crate::report::html::{Finding, page};
use crate::solver::{Engine, Solver};
use crate::synthesis::Context;

pub type Sink<'a> = &'a mut dyn FnMut(Output, &Sources);

#[derive(Clone, Default)]
pub struct Options {
    pub defines: Vec<(String, String)>,
    pub engine: Engine,
    pub verify: bool,
    pub deny_warnings: bool,
    /// Whether anyone will read the blocks' reports.
    pub reports: bool,
    /// For a foreign main file.
    pub determinize: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    /// Only the checking pass.
    Check,
    Run,
    /// Goes on after a failed assertion.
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

    /// Whether the last chunk ran to its end.
    pub has_finished: bool,
}

impl Session {
    pub fn new(options: Options, budget: Budget, files: Arc<dyn Files>) -> Self {
        let mut sources = Sources::default();
        let loader = Loader::new(files, &mut sources);
        Self { options, budget, sources, loader, store: Store::default(), has_finished: false }
    }

    pub fn files(&self) -> &dyn Files {
        &*self.loader.files
    }

    pub fn solver(&self) -> Solver<'_> {
        Solver {
            cx: Context { events: &self.store.events, budget: &self.budget },
            engine: self.options.engine,
        }
    }

    pub fn run_file(&mut self, path: &Path, mode: Mode, sink: Sink) -> Status {
        self.budget.begin_step("reading the model");
        let lowered = self.loader.lower_file(path, self.options.determinize, &mut self.sources);
        self.execute(lowered, mode, sink)
    }

    /// Adds the text to the sources, and returns its span.
    pub fn add_text(&mut self, name: &str, text: &str) -> Span {
        self.sources.add(name, text.into()).unwrap_or_default()
    }

    /// Paths in the text are relative to `folder`.
    pub fn run_text(&mut self, text: Span, folder: &Path, mode: Mode, sink: Sink) -> Status {
        self.budget.begin_step("reading the model");
        let lowered = self.loader.lower_text(text, folder, mode == Mode::Interactive, &mut self.sources);
        self.execute(lowered, mode, sink)
    }

    fn interpret<T>(
        &mut self,
        mode: Mode,
        sink: Sink,
        work: impl FnOnce(&mut Interpreter) -> Run<T>,
    ) -> (Status, Option<T>) {
        let (program, deny_warnings) = (&self.loader.program, self.options.deny_warnings);
        let mut interpreter = Interpreter {
            out: Reporter {
                sink,
                sources: &self.sources,
                allowed: &program.allowed,
                deny_warnings,
                status: Status::Success,
                seen: Default::default(),
            },
            program,
            files: &*self.loader.files,
            options: &self.options,
            budget: &self.budget,
            store: &mut self.store,
            is_checking: false,
            outlining: false,
            interactive: mode == Mode::Interactive,
            keeps_going: mode == Mode::Test,
            has_failed_assertion: false,
            alias: None,
            folder: Default::default(),
            frame: Vec::new(),
            calls: Vec::new(),
            depth: 0,
            steps: 0,
            unwritten: Vec::new(),
        };
        let result = work(&mut interpreter).ok();
        (interpreter.out.status, result)
    }

    fn execute(&mut self, Lowered { chunk, mut diagnostics }: Lowered, mode: Mode, sink: Sink) -> Status {
        diagnostics.extend(
            self.unknown_defines()
                .filter(|_| mode != Mode::Interactive && diagnostics.iter().all(|it| !it.is_error()))
                .collect::<Vec<_>>(),
        );
        // What looks unused may only be misspelled where it is used.
        let has_errors = diagnostics.iter().any(Diagnostic::is_error);
        diagnostics.retain(|it| !has_errors || !matches!(it.code, Code::UnusedEvent | Code::UnusedGenerator));
        diagnostics.sort_by_key(|it| it.span().start);
        let (status, finished) = self.interpret(mode, sink, |this| {
            diagnostics.into_iter().for_each(|diagnostic| this.out.report(diagnostic));
            this.check(&chunk)?;
            if this.out.status != Status::Success {
                return Err(Halt::Failed);
            }
            if mode == Mode::Check { Ok(()) } else { this.perform(&chunk) }
        });
        self.has_finished = finished.is_some();
        status
    }

    fn unknown_defines(&self) -> impl Iterator<Item = Diagnostic> {
        let parameters = self
            .loader
            .program
            .globals
            .iter()
            .filter(|global| matches!(*global.definition, Definition::Param(_)));
        let names: Vec<&str> = parameters.map(|global| global.name.as_str()).collect();
        self.options.defines.iter().filter_map(move |(name, _)| {
            let known = crate::wording::list(names.iter().map(|name| format!("`{name}`")), 12);
            let error = Diagnostic::new(Code::BadParameter, format!("`-D {name}=…` names no parameter"))
                .note(format!("the model's parameters: {known}"));
            (!names.contains(&name.as_str())).then(|| {
                error
                    .help(format!("declare it with `param {name} = …;`"))
                    .help_if(did_you_mean(name, names.iter().copied()))
            })
        })
    }

    /// Lowers the text of one expression, and hands it to `work`.
    fn with_expression<T>(
        &mut self,
        text: &str,
        sink: Sink,
        work: impl FnOnce(&mut Interpreter, &Expr) -> Run<T>,
    ) -> Option<T> {
        let span = self.add_text("input", text);
        let mut loader = self.loader.clone();
        let Lowered { chunk, diagnostics } = loader.lower_text(span, Path::new(""), true, &mut self.sources);
        let expression = match &chunk.statements[..] {
            [(statement, _)] if diagnostics.is_empty() && chunk.events.is_empty() => match &statement.kind {
                StatementKind::File(Action::Show(expression)) => Some(expression),
                _ => None,
            },
            _ => None,
        };
        let Some(expression) = expression else {
            let fallback = || {
                Diagnostic::new(Code::Syntax, "this command takes one expression")
                    .label(span, "not an expression")
            };
            sink(Output::Diagnostic(diagnostics.into_iter().next().unwrap_or_else(fallback)), &self.sources);
            return None;
        };
        self.loader.program = loader.program;
        let store = self.store.clone();
        let (_, result) = self.interpret(Mode::Interactive, sink, |this| work(this, expression));
        if result.is_none() {
            self.store = store;
        }
        result
    }

    /// The type of an expression, which is evaluated only if there is no other way to tell.
    pub fn type_of(&mut self, text: &str, sink: Sink) -> Option<Type> {
        self.with_expression(text, sink, |this, it| {
            if it.ty == Type::Any { this.eval(it).map(|value| value.ty()) } else { Ok(it.ty) }
        })
    }

    /// The value of an expression for a generator or a block's result.
    pub fn subject(&mut self, text: &str, sink: Sink) -> Option<Value> {
        self.with_expression(text, sink, |this, it| match this.eval(it)? {
            result @ Value::Result(_) => Ok(result),
            other => this.system(&other, it.span).map(Value::Generator),
        })
    }

    /// What may follow the definition's name and a dot, as far as that is known without computing.
    pub fn members_of(&self, id: GlobalId) -> Vec<String> {
        let Some(Memo::Known(value)) = self.store.values.get(&id) else { return Vec::new() };
        match value {
            Value::Result(design) => {
                Type::fields(design.architecture().is_some()).map(|(name, _)| name.to_owned()).collect()
            }
            Value::Model(model) => model
                .members
                .keys()
                .cloned()
                .chain(["plants", "specs", "supervisors", "events"].map(str::to_owned))
                .collect(),
            Value::Generator(system) if system.components().len() == 1 => {
                let only = &system.components()[0];
                let states = if let Domain::Names(names) = &only.location.domain {
                    &names[..names.len().min(1_000)]
                } else {
                    &[]
                };
                states
                    .iter()
                    .cloned()
                    .chain(only.variables().filter_map(|variable| variable.name.clone()))
                    .collect()
            }
            _ => Vec::new(),
        }
    }

    pub fn save(&mut self, value: &Value, path: &Path, sink: Sink) -> Status {
        self.interpret(Mode::Run, sink, |this| {
            this.save(value, &path.to_string_lossy(), (Span::NONE, Span::NONE))
        })
        .0
    }

    /// Writes the supervisors of every block.
    pub fn deliver(&mut self, folder: &Path, format: Format, sink: Sink) -> Status {
        self.interpret(Mode::Run, sink, |this| this.deliver(folder, format)).0
    }

    /// Writes the loaded model in another format.
    pub fn export(&mut self, path: &Path, sink: Sink) -> Status {
        let visible: Vec<GlobalId> = self.loader.scope.ids().collect();
        self.interpret(Mode::Run, sink, |this| this.export(&visible, path)).0
    }

    /// `messages` are the run's diagnostics as text.
    pub fn write_page(&mut self, title: &str, messages: &[String], path: &Path, sink: Sink) -> Status {
        let write = |this: &mut Interpreter| {
            this.budget.begin_step("writing the report");
            let (store, sources) = (&*this.store, this.out.sources);
            let blocks: Vec<_> = store
                .designs
                .iter()
                .filter_map(|(_, design, report)| Some((&**design, report.as_ref()?)))
                .collect();
            let findings = store.findings.iter().map(|(span, answer, witness)| Finding {
                place: sources
                    .locate(*span)
                    .map(|(_, at, _)| format!("line {}", at.line))
                    .unwrap_or_default(),
                source: sources.text(*span),
                answer,
                account: witness.as_ref().map(|witness| &witness.account),
            });
            let html = page(title, &blocks, &findings.collect::<Vec<_>>(), messages, this.solver());
            let html = this.settle(html, Span::NONE)?;
            this.write_file(path.to_owned(), &html, Span::NONE)
        };
        self.interpret(Mode::Run, sink, write).0
    }
}

impl Interpreter<'_> {
    fn check(&mut self, chunk: &Chunk) -> Run<()> {
        let go_on = |result: Run<()>| if matches!(result, Err(Halt::Abort)) { result } else { Ok(()) };
        chunk.events.iter().try_for_each(|declaration| go_on(self.declare(declaration)))?;
        for (statement, _) in &chunk.statements {
            if let StatementKind::File(Action::Define(id)) = statement.kind
                && let Definition::Foreign { document, .. } = &*self.program.global(id).definition
            {
                go_on(self.declare_classified(document))?;
            }
        }
        self.is_checking = true;
        // Foreign files go first, since they may bring events that nothing else declares.
        let is_foreign = |kind: &StatementKind| matches!(kind, StatementKind::File(Action::Define(id)) if matches!(*self.program.global(*id).definition, Definition::Foreign { .. }));
        let (foreign, others): (Vec<_>, Vec<_>) =
            chunk.statements.iter().partition(|(statement, _)| is_foreign(&statement.kind));
        for (statement, folder) in foreign.into_iter().chain(others) {
            self.folder = folder.clone();
            go_on(self.run(statement, &mut Target::File))?;
        }
        self.is_checking = false;
        Ok(())
    }

    fn perform(&mut self, chunk: &Chunk) -> Run<()> {
        for (statement, folder) in &chunk.statements {
            (self.folder, self.steps) = (folder.clone(), 0);
            match self.run(statement, &mut Target::File) {
                Err(Halt::Skipped) => {
                    let error = Diagnostic::new(
                        Code::WrongType,
                        "this uses something that has no value yet, or none at all",
                    )
                    .label(statement.span, "in this statement");
                    return self.fail(error.note("`save` gives no value, and a `let` that reads a state serves only in guards and updates"));
                }
                result => result?,
            }
            // Whatever `--deny-warnings` objects to must not be saved either.
            if self.out.status >= Status::BadInput {
                return Err(Halt::Failed);
            }
        }
        self.write_files()
    }
}

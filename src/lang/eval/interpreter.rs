//! The state of evaluation, its limits, and the values of definitions.

use std::path::PathBuf;
use std::sync::Arc;

use super::Agenda;
use super::assertions::WordCall;
use super::naming::{Alias, qualified};
use super::recipes::Recipe;
use super::store::{Cached, Memo};
use super::term::Term;
use super::{Host, Store, Value};
use crate::base::budget::Budget;
use crate::base::diagnostics::{Code, Diagnostic, Sources, Span};
use crate::engine::query::{Engine, Fault, Solver};
use crate::lang::ir::{Definition, GlobalId, Program, Slot, Type};
use crate::model::{Context, Mutation};
use crate::views::explain::{Narrator, describe_fault};

/// The deepest nesting of calls, and of definitions that wait for later ones.
const DEEPEST_CALL: usize = 1_000;

/// The deepest nesting of expressions, summed over all calls under way. It bounds the stack.
const DEEPEST_EVALUATION: usize = 20_000;

/// The limit on loop turns, calls, list items and edges. Each byte of source allows one more.
const MOST_STEPS: usize = 20_000_000;

/// Why an expression has no value.
pub enum Halt {
    /// Evaluation failed, and the reason was reported.
    Failed,
    /// The value takes work that the current pass leaves out.
    Skipped,
    /// A limit was reached and reported, so nothing more may run.
    Abort,
}

pub type Run<T> = Result<T, Halt>;

/// What a program runs in.
#[derive(Clone, Copy)]
pub struct Environment<'a> {
    pub program: &'a Program,
    pub sources: &'a Sources,
    pub budget: &'a Budget,
    /// The values that `-D` gives to parameters.
    pub defines: &'a [(String, String)],
    pub engine: Engine,
    /// Whether to honour the flags by which an imported file calls events unobservable.
    pub hides_as_flagged: bool,
    pub is_interactive: bool,
    /// Whether the run goes on after a failed assertion.
    pub keeps_going: bool,
    pub agenda: &'a Agenda,
    /// A change to one line of a spec, to see whether a check notices it.
    pub mutation: Option<&'a Mutation>,
    /// Whether costly results are never computed, not even where an event's declaration asks for
    /// one, as in `e[1..states(G)]`.
    pub never_computes: bool,
}

pub struct Interpreter<'a> {
    environment: Environment<'a>,
    pub(super) store: &'a mut Store,
    pub(super) host: &'a mut dyn Host,
    /// Whether this is the checking pass.
    pub(super) is_checking: bool,
    /// Whether a `let` is being evaluated before its generator has states. It may then read no
    /// state.
    pub(super) outlining: bool,
    /// A better name for the library generator or the result that the expression at this span
    /// gives.
    pub(super) alias: Option<Alias>,
    /// The last call of `generates` or `accepts`, for an assertion to explain.
    pub(super) word_call: Option<WordCall>,
    /// The folder that the paths of the current statement are relative to.
    pub(super) folder: Arc<PathBuf>,
    pub(super) frame: Vec<Value>,
    /// The calls under way, outermost first.
    calls: Vec<Span>,
    depth: usize,
    pub(super) steps: usize,
}

impl<'a> std::ops::Deref for Interpreter<'a> {
    type Target = Environment<'a>;

    fn deref(&self) -> &Environment<'a> {
        &self.environment
    }
}

impl<'a> Interpreter<'a> {
    pub fn new(environment: Environment<'a>, store: &'a mut Store, host: &'a mut dyn Host) -> Self {
        Self {
            environment,
            store,
            host,
            is_checking: environment.never_computes,
            outlining: false,
            alias: None,
            word_call: None,
            folder: Arc::default(),
            frame: Vec::new(),
            calls: Vec::new(),
            depth: 0,
            steps: 0,
        }
    }

    pub(super) fn cx(&self) -> Context<'_> {
        Context {
            events: &self.store.events,
            budget: self.budget,
        }
    }

    pub(super) fn solver(&self) -> Solver<'_> {
        Solver {
            cx: self.cx(),
            engine: self.engine,
        }
    }

    pub(super) fn narrator(&self) -> Narrator<'_> {
        Narrator { cx: self.cx() }
    }

    /// Returns the source of an expression on one short line, as a name for what it computes.
    pub(super) fn quote(&self, span: Span) -> String {
        let text = self.sources.text(span);
        crate::base::wording::abridge(
            &text[..text.floor_char_boundary(400)]
                .split_whitespace()
                .collect::<Vec<_>>()
                .join(" "),
            60,
        )
    }

    pub(super) fn fail<T>(&mut self, error: Diagnostic) -> Run<T> {
        Err(self.halt(error))
    }

    /// Reports an error, and points at the calls that led to it.
    fn halt(&mut self, mut error: Diagnostic) -> Halt {
        if error.code.is_stop() {
            self.host.report(error);
            return Halt::Abort;
        }
        for &call in self.calls.first().into_iter().chain(self.calls.last()) {
            if !error.labels.iter().any(|label| call.contains(label.span)) {
                let is_instance = self.store.instances.is_made_at(call);
                error = error.label(
                    call,
                    if is_instance {
                        "in this instance"
                    } else {
                        "in this call"
                    },
                );
            }
        }
        self.host.report(error);
        Halt::Failed
    }

    pub(super) fn mismatch<T>(&mut self, wanted: Type, value: &Value, span: Span) -> Run<T> {
        if let Value::Term(_) = value {
            let error = Diagnostic::new(
                Code::WrongType,
                "this depends on the state of a component, so it has no value of its own",
            );
            let help = match wanted {
                Type::Events => "name an event here; conditions are joined with `and`",
                _ => "use it after `when`, `needs` or `forbid`, or in an update",
            };
            return self.fail(
                error
                    .label(span, format!("{} is needed here", wanted.phrase()))
                    .help(help),
            );
        }
        self.fail(wanted.mismatch(value.ty(), span))
    }

    pub(super) fn too_large<T>(&mut self, message: String, span: Span) -> Run<T> {
        self.halt(Diagnostic::new(Code::TooLarge, message).label(span, "the limit is passed here"));
        Err(Halt::Abort)
    }

    /// Returns an algorithm's answer, or reports its fault at `span` and halts.
    pub(super) fn settle<T>(&mut self, answer: Result<T, impl Into<Fault>>, span: Span) -> Run<T> {
        answer.map_err(|fault| self.halt_for(fault.into(), span))
    }

    /// Like [`Interpreter::settle`], for a question that is either true or false.
    pub(super) fn settle_question<T>(
        &mut self,
        answer: Result<T, impl Into<Fault>>,
        span: Span,
    ) -> Run<T> {
        answer.map_err(|fault| {
            let error = describe_fault(fault.into(), self.solver(), span, "needed here");
            let is_open = error.code == Code::LimitReached;
            self.halt(if is_open {
                error.note("the answer is unknown")
            } else {
                error
            })
        })
    }

    fn halt_for(&mut self, fault: Fault, span: Span) -> Halt {
        self.halt(describe_fault(fault, self.solver(), span, "needed here"))
    }

    /// Reports the error that the host returned, if there is one, and halts.
    pub(super) fn relay(&mut self, result: Result<(), Diagnostic>) -> Run<()> {
        result.map_err(|error| self.halt(error))
    }

    pub(super) fn warn(&mut self, warnings: impl IntoIterator<Item = Diagnostic>) {
        for warning in warnings {
            self.host.report(warning);
        }
    }

    pub(super) fn spend(&mut self, steps: usize, span: Span) -> Run<()> {
        self.steps = self.steps.saturating_add(steps);
        if self.steps > MOST_STEPS && self.steps - MOST_STEPS > self.sources.total_length() {
            return self.too_large(
                format!(
                    "the program takes more than {MOST_STEPS} steps (loop turns, calls, list items and edges)"
                ),
                span,
            );
        }
        self.settle(self.budget.poll(), span)
    }

    pub(super) fn nested<T>(
        &mut self,
        span: Span,
        work: impl FnOnce(&mut Self) -> Run<T>,
    ) -> Run<T> {
        if self.depth >= DEEPEST_EVALUATION {
            return self.too_large(
                format!(
                    "expressions are nested more than {DEEPEST_EVALUATION} deep, counting those of \
                the calls under way"
                ),
                span,
            );
        }
        self.depth += 1;
        let result = work(self);
        self.depth -= 1;
        result
    }

    /// Runs a definition's body with these arguments. `call` is `Span::NONE` if it takes none.
    pub(super) fn within<T>(
        &mut self,
        arguments: Vec<Value>,
        call: Span,
        work: impl FnOnce(&mut Self) -> Run<T>,
    ) -> Run<T> {
        if self.calls.len() >= DEEPEST_CALL {
            let place = if call == Span::NONE {
                self.calls.iter().copied().max().unwrap_or(call)
            } else {
                call
            };
            return self.too_large(
                format!(
                    "calls and definitions are nested more than {DEEPEST_CALL} deep; does a recursion end?"
                ),
                place,
            );
        }
        self.spend(1, call)?;
        let frame = std::mem::replace(&mut self.frame, arguments);
        self.calls.push(call);
        let result = work(self);
        self.calls.pop();
        self.frame = frame;
        result
    }

    pub(super) fn assign(&mut self, slot: Slot, value: Value) {
        self.frame
            .resize(self.frame.len().max(slot + 1), Value::Nothing);
        self.frame[slot] = value;
    }

    /// Evaluates every item even after one has failed, so that the checking pass reports them all.
    pub(super) fn each<I, T>(
        &mut self,
        items: impl IntoIterator<Item = I>,
        mut work: impl FnMut(&mut Self, I) -> Run<T>,
    ) -> Run<Vec<T>> {
        let (mut values, mut halt) = (Vec::new(), None);
        for item in items {
            match work(self, item) {
                Ok(value) => values.push(value),
                Err(Halt::Abort) => return Err(Halt::Abort),
                Err(Halt::Failed) if !self.is_checking => return Err(Halt::Failed),
                Err(reason) => {
                    halt = halt
                        .filter(|first| matches!(first, Halt::Failed))
                        .or(Some(reason))
                }
            }
        }
        halt.map_or(Ok(values), Err)
    }

    /// Returns the value of a definition that takes no arguments, computing it on first use.
    pub(super) fn global(&mut self, id: GlobalId, span: Span) -> Run<Value> {
        let global = &**self.program.global(id);
        if matches!(*global.definition, Definition::Events) {
            return Ok(self.family(&global.name));
        }
        let defined = (global.name.as_str(), global.span);
        self.once(Cached::Global(id), defined, span, |this| {
            this.call(id, Vec::new(), Span::NONE)
        })
    }

    /// Does the work unless its outcome is known. `defined` is the name and the place of what it
    /// computes, and `span` is where that is used.
    pub(super) fn once(
        &mut self,
        key: Cached,
        (name, defined): (&str, Span),
        span: Span,
        work: impl FnOnce(&mut Self) -> Run<Value>,
    ) -> Run<Value> {
        match self.store.values.get(&key) {
            Some(Memo::Known(value)) => return Ok(value.clone()),
            Some(Memo::Failed) => return Err(Halt::Failed),
            Some(Memo::Skipped) if self.is_checking => return Err(Halt::Skipped),
            Some(Memo::Computing) => {
                let error = Diagnostic::new(
                    Code::Circular,
                    format!("`{name}` is defined in terms of itself"),
                );
                return self.fail(
                    error
                        .label(span, "used here")
                        .label(defined, "while this is being computed")
                        .help("give the new value another name"),
                );
            }
            _ => {}
        }
        self.store.values.insert(key, Memo::Computing);
        let outlining = std::mem::replace(&mut self.outlining, false);
        let result = work(self);
        self.outlining = outlining;
        let memo = match &result {
            Ok(value) => Memo::Known(value.clone()),
            Err(Halt::Skipped) => Memo::Skipped,
            Err(_) => Memo::Failed,
        };
        self.store.values.insert(key, memo);
        result
    }

    /// Evaluates a definition with these arguments. It must not be a native function.
    pub(super) fn call(&mut self, id: GlobalId, arguments: Vec<Value>, span: Span) -> Run<Value> {
        let global = &**self.program.global(id);
        match &*global.definition {
            Definition::Value(body) => {
                self.store.entered.insert(id);
                let alias = self.alias_for_body(global, &arguments, body, span);
                let owner = arguments.first().filter(|_| global.is_member).cloned();
                let value = self.within(arguments, span, |this| {
                    this.aliased(alias, |this| this.eval(body))
                })?;
                Ok(match global.parameters {
                    Some(_) => value,
                    None => Term::named(value, || qualified(global, owner.as_slice()).0),
                })
            }
            Definition::Param(default) => {
                self.within(arguments, span, |this| this.parameter(global, default))
            }
            Definition::Generator(..) | Definition::Language { .. } => {
                let recipe = Recipe {
                    definition: id,
                    arguments,
                    instance: None,
                };
                self.build(recipe, span).map(Value::Generator)
            }
            Definition::Instance(instantiation) => {
                self.within(arguments, span, |this| this.instantiate(id, instantiation))
            }
            Definition::Template(_) => {
                self.fail(global.used_as_a_value(span).expect("it is a template"))
            }
            Definition::Block { coordinates, body } => {
                self.within(arguments, span, |this| this.block(id, *coordinates, body))
            }
            Definition::Plc(body) => self.within(arguments, span, |this| this.controller(id, body)),
            Definition::Literal => Ok(Value::Literal(global.name.as_str().into())),
            Definition::Foreign {
                document,
                determinized,
            } => self.foreign_model(global, document, *determinized),
            Definition::Module(members) => Ok(self.module(global, members)),
            Definition::Events => Ok(self.family(&global.name)),
            Definition::Native => Err(Halt::Failed),
        }
    }
}

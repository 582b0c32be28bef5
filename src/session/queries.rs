//! Questions about one expression or one name, as the REPL asks them.

use std::path::Path;

use super::{Mode, Output, Session, Sink, Status};
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::lang::eval::{Interpreter, Run, Value};
use crate::lang::ir::{
    Action, Chunk, Expr, GlobalId, ModelField, ResultField, StatementKind, Type,
};
use crate::lang::lower::Lowered;
use crate::model::{Domain, Formula};

/// The most states of a generator that are offered for completion.
const MOST_STATE_NAMES: usize = 1_000;

fn only_expression(chunk: &Chunk) -> Option<&Expr> {
    let [(statement, _)] = &chunk.statements[..] else {
        return None;
    };
    match &statement.kind {
        StatementKind::File(Action::Show(expression)) if chunk.events.is_empty() => {
            Some(expression)
        }
        _ => None,
    }
}

impl Session {
    /// Lowers the text of one expression, and hands it to `work`. A failure changes nothing.
    fn with_expression<T>(
        &mut self,
        text: &str,
        sink: Sink,
        work: impl FnOnce(&mut Interpreter, &Expr) -> Run<T>,
    ) -> Option<T> {
        let span = self.add_text("input", text);
        let mut loader = self.loader.clone();
        let Lowered { chunk, diagnostics } =
            loader.lower_text(span, Path::new(""), true, &mut self.sources);
        let Some(expression) = only_expression(&chunk).filter(|_| diagnostics.is_empty()) else {
            let error = diagnostics.into_iter().next().unwrap_or_else(|| {
                Diagnostic::new(Code::Syntax, "this command takes one expression")
                    .label(span, "not an expression")
            });
            sink(Output::Diagnostic(error), &self.sources);
            return None;
        };
        self.loader.program = loader.program;
        let before = (self.store.clone(), self.journal.clone());
        let result = self
            .job(Mode::Interactive, sink)
            .interpret(|it| work(it, expression));
        if result.is_none() {
            (self.store, self.journal) = before;
        }
        result
    }

    /// Returns the type of an expression, which is evaluated only if there is no other way to tell.
    pub fn type_of(&mut self, text: &str, sink: Sink) -> Option<Type> {
        self.with_expression(text, sink, |interpreter, expression| match expression.ty {
            Type::Any => interpreter.eval(expression).map(|value| value.ty()),
            known => Ok(known),
        })
    }

    /// Evaluates an expression that must give a generator, a block's result or a PLC.
    pub fn subject(&mut self, text: &str, sink: Sink) -> Option<Value> {
        self.with_expression(text, sink, |interpreter, expression| {
            match interpreter.eval(expression)? {
                block @ (Value::Result(_) | Value::Plc(_)) => Ok(block),
                other => interpreter
                    .system(&other, expression.span)
                    .map(Value::Generator),
            }
        })
    }

    /// Evaluates an expression that must give a condition on states.
    pub fn condition(&mut self, text: &str, sink: Sink) -> Option<Formula> {
        self.with_expression(text, sink, |interpreter, expression| {
            interpreter.condition(expression)
        })
    }

    pub fn save(&mut self, value: &Value, path: &Path, sink: Sink) -> Status {
        let mut job = self.job(Mode::Run, sink);
        job.interpret(|it| it.save(value, &path.to_string_lossy(), Span::NONE, Span::NONE));
        job.finish(Ok(()))
    }

    /// Returns what may follow the definition's name and a dot, as far as that is known without
    /// computing.
    pub fn members_of(&self, id: GlobalId) -> Vec<String> {
        match self.store.known(id) {
            Some(Value::Result(design)) => ResultField::of_block(design.is_coordinated())
                .map(|field| field.name().to_owned())
                .collect(),
            Some(Value::Model(model)) => {
                let fields = ModelField::ALL.iter().map(|field| field.name().to_owned());
                model.members.keys().cloned().chain(fields).collect()
            }
            Some(Value::Generator(system)) => {
                let [only] = system.components() else {
                    return Vec::new();
                };
                let mut names = Vec::new();
                if let Domain::Names(states) = &only.location.domain {
                    names.extend(states.iter().take(MOST_STATE_NAMES).cloned());
                }
                names.extend(
                    only.variables()
                        .filter_map(|variable| variable.name.clone()),
                );
                names
            }
            _ => Vec::new(),
        }
    }
}

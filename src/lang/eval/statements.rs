//! Runs statements.

use super::Value;
use super::clauses::Clauses;
use super::generator::Builder;
use super::interpreter::{Halt, Interpreter, Run};
use super::plc::Lines;
use super::scenario::Script;
use super::term::Term;
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::lang::ir::{Action, Definition, Expr, Global, Statement, StatementKind, Type};

/// What the current statements add to.
pub(super) enum Target<'t, 'o> {
    File,
    Generator(&'t mut Builder<'o>),
    Block(&'t mut Clauses),
    Plc(&'t mut Lines),
    Scenario(&'t mut Script),
}

impl Interpreter<'_> {
    pub(super) fn run_all(&mut self, statements: &[Statement], target: &mut Target) -> Run<()> {
        self.each(statements, |this, statement| this.run(statement, target))
            .map(drop)
    }

    pub(super) fn run(&mut self, statement: &Statement, target: &mut Target) -> Run<()> {
        match (&statement.kind, target) {
            (StatementKind::Let(slot, name, value), target) => {
                let is_early =
                    matches!(target, Target::Generator(builder) if builder.is_first_pass());
                let outer = std::mem::replace(&mut self.outlining, is_early);
                let name = self.program.symbol(*name);
                let result = self
                    .eval(value)
                    .map(|it| Term::named(it, || name.to_owned()));
                self.outlining = outer;
                self.assign(*slot, result.as_ref().map_or(Value::Nothing, Value::clone));
                match (result, target) {
                    (Err(Halt::Skipped), Target::Generator(builder)) if builder.is_first_pass() => {
                        builder.needs_second_pass = true
                    }
                    (result, _) => {
                        result?;
                    }
                }
                Ok(())
            }
            (StatementKind::For(slot, items, body), target) => self
                .nested(statement.span, |this| {
                    this.for_each(*slot, items, |this| this.run_all(body, target))
                }),
            (StatementKind::If(branches, otherwise), target) => {
                for (condition, body) in branches {
                    if self.boolean(condition)? {
                        return self.nested(statement.span, |this| this.run_all(body, target));
                    }
                }
                self.nested(statement.span, |this| this.run_all(otherwise, target))
            }
            (StatementKind::File(action), _) => self.act(action, statement.span),
            (StatementKind::Generator(line), Target::Generator(builder)) => {
                self.line(line, statement.span, builder)
            }
            (StatementKind::Block(clause), Target::Block(clauses)) => {
                self.clause(clause, statement.span, clauses)
            }
            (StatementKind::Plc(line), Target::Plc(lines)) => {
                self.wire_line(line, statement.span, lines)
            }
            (StatementKind::Scenario(line), Target::Scenario(script)) => {
                self.scenario_line(line, statement.span, script)
            }
            _ => Err(Halt::Failed),
        }
    }

    fn act(&mut self, action: &Action, span: Span) -> Run<()> {
        match action {
            _ if !self.is_checking && !self.agenda.has(action, self.program) => Ok(()),
            Action::Define(id) => {
                let value = self.global(*id, span)?;
                match *self.program.global(*id).definition {
                    Definition::Instance(_) => self.complete(&value, span),
                    _ => Ok(()),
                }
            }
            Action::Assert(condition) => self.assert(condition, span),
            Action::Scenario(scenario) => self.scenario(scenario, span),
            Action::Print(values) => self
                .each(values, |this, value| this.show(value, false))
                .map(drop),
            Action::Show(value) => self.show(value, self.is_interactive),
        }
    }

    pub(super) fn parameter(&mut self, global: &Global, default: &Expr) -> Run<Value> {
        let default = self.eval(default)?;
        let Some((_, text)) = self.defines.iter().rfind(|(name, _)| *name == global.name) else {
            return Ok(default);
        };
        let value = match default {
            Value::Integer(_) | Value::BigInteger(_) => {
                text.parse::<num_bigint::BigInt>().ok().map(Value::from)
            }
            Value::Boolean(_) => text.parse().ok().map(Value::Boolean),
            Value::String(_) => Some(Value::String(
                text.strip_prefix('"')
                    .and_then(|text| text.strip_suffix('"'))
                    .unwrap_or(text)
                    .into(),
            )),
            _ => None,
        };
        value.map_or_else(
            || {
                let error = Diagnostic::new(
                    Code::BadParameter,
                    format!(
                        "`-D {}={text}` does not give {}",
                        global.name,
                        default.ty().phrase()
                    ),
                );
                self.fail(error.label(global.span, "declared here").help(
                    "`-D` sets an integer, `true` or `false`, or a string, as the default is",
                ))
            },
            Ok,
        )
    }

    /// Evaluates an expression and has the host show it. `at_length` is for the REPL, where a value
    /// may take several lines.
    fn show(&mut self, expression: &Expr, at_length: bool) -> Run<()> {
        let (value, span) = (self.eval(expression)?, expression.span);
        if matches!(value, Value::Term(_)) {
            return self.mismatch(Type::Any, &value, span);
        }
        if self.is_checking || matches!(value, Value::Nothing) {
            return Ok(());
        }
        let value = match &value {
            Value::Model(model) if model.main.is_some() => {
                Value::Generator(self.system(&value, span)?)
            }
            Value::Instance(instance) if self.is_generator(instance) => {
                Value::Generator(self.system(&value, span)?)
            }
            _ => value.listed(),
        };
        let text = match &value {
            Value::Instance(instance) => self.summary(instance, span)?,
            _ => self.text_of(&value, span)?,
        };
        let shown = self.host.show(&value, text, at_length, span, self.store);
        self.relay(shown)
    }
}

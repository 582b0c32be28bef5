//! Runs statements, and shows values.

use std::sync::Arc;

use super::block::Clauses;
use super::generator::Builder;
use super::interpreter::{Halt, Interpreter, Run};
use super::value::Member;
use super::{Output, Value, Witness};
use crate::diagnostics::{Code, Diagnostic, Span};
use crate::ir::{Action, Binary, Expr, ExprKind, Global, Statement, StatementKind, Type};
use crate::report::{self, Shown};

/// The REPL shows a generator as source up to this many transitions.
const SHOWN_TRANSITIONS: usize = 40;

/// What the statements in hand add to.
pub(super) enum Target<'t, 'o> {
    File,
    Generator(&'t mut Builder<'o>),
    Block(&'t mut Clauses),
}

/// The two sides of a comparison: where each is written, and its value as shown.
type Operands = Vec<(Span, String)>;

impl Interpreter<'_> {
    pub fn run_all(&mut self, statements: &[Statement], target: &mut Target) -> Run<()> {
        self.each(statements, |this, statement| this.run(statement, target)).map(drop)
    }

    pub fn run(&mut self, statement: &Statement, target: &mut Target) -> Run<()> {
        match (&statement.kind, target) {
            (StatementKind::Let(slot, value), target) => {
                let is_early = matches!(target, Target::Generator(builder) if builder.is_first_pass());
                let outer = std::mem::replace(&mut self.outlining, is_early);
                let result = self.eval(value);
                self.outlining = outer;
                self.assign(*slot, result.as_ref().map_or(Value::Nothing, Value::clone));
                match (result, target) {
                    (Err(Halt::Skipped), Target::Generator(builder)) if builder.is_first_pass() => {
                        builder.needs_second_pass = true
                    }
                    (result, _) => drop(result?),
                }
                Ok(())
            }
            (StatementKind::For(slot, items, body), target) => self.nested(statement.span, |this| {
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
            _ => Err(Halt::Failed),
        }
    }

    fn act(&mut self, action: &Action, span: Span) -> Run<()> {
        match action {
            Action::Define(id) => self.global(*id, span).map(drop),
            Action::Assert(condition) => self.assert(condition, span),
            Action::Print(values) => self.each(values, |this, value| this.show(value, false)).map(drop),
            Action::Show(value) => self.show(value, self.interactive),
        }
    }

    pub fn parameter(&mut self, global: &Global, default: &Expr) -> Run<Value> {
        let default = self.eval(default)?;
        let Some((_, text)) = self.options.defines.iter().rfind(|(name, _)| *name == global.name) else {
            return Ok(default);
        };
        let value = match default {
            Value::Integer(_) | Value::BigInteger(_) => {
                text.parse::<num_bigint::BigInt>().ok().map(Value::from)
            }
            Value::Boolean(_) => text.parse().ok().map(Value::Boolean),
            Value::String(_) => Some(Value::String(
                text.strip_prefix('"').and_then(|text| text.strip_suffix('"')).unwrap_or(text).into(),
            )),
            _ => None,
        };
        value.map_or_else(
            || {
                let error = Diagnostic::new(
                    Code::BadParameter,
                    format!("`-D {}={text}` does not give {}", global.name, default.ty().phrase()),
                );
                self.fail(
                    error
                        .label(global.span, "declared here")
                        .help("`-D` sets an integer, `true` or `false`, or a string, as the default is"),
                )
            },
            Ok,
        )
    }

    fn remember(&mut self, value: &Value, span: Span) {
        if let Value::Verdict(Some(witness)) | Value::Explanation(witness) = value {
            self.store.last_witness = Some(witness.clone());
        }
        let finding = match value {
            Value::Explanation(witness) => ("why", Some(witness.clone())),
            Value::Verdict(Some(witness)) => ("false", Some(witness.clone())),
            Value::Verdict(None) | Value::Boolean(true) => ("true", None),
            Value::Boolean(false) => ("false", None),
            _ => return,
        };
        self.store.findings.push((span, finding.0, finding.1));
    }

    /// The value of a condition. If it compares two values, also how each is written and shown.
    fn examine(&mut self, condition: &Expr) -> Run<(Value, Span, Operands)> {
        match &condition.kind {
            ExprKind::Chain(first, rest) if rest[0].0 == Binary::And && !self.is_checking => {
                for part in std::iter::once(&**first).chain(rest.iter().map(|(_, part)| part)) {
                    let examined = self.examine(part)?;
                    if examined.0.truth() != Some(true) {
                        return Ok(examined);
                    }
                }
                Ok((Value::Boolean(true), condition.span, Vec::new()))
            }
            ExprKind::Chain(left, rest) if matches!(rest[0].0, Binary::Number(operator) if operator.is_comparison()) =>
            {
                let (operator, right) = &rest[0];
                let sides = self.each([&**left, right], |this, side| Ok((this.eval(side)?, side.span)))?;
                let value = self.binary(*operator, sides[0].clone(), sides[1].clone())?;
                let mut shown = Vec::new();
                for (side, span) in sides.iter().filter(|_| value.truth() == Some(false)) {
                    shown.push((*span, crate::wording::abridge(&self.text_of(side, *span)?, 200)));
                }
                Ok((value, condition.span, shown))
            }
            _ => Ok((self.eval(condition)?, condition.span, Vec::new())),
        }
    }

    fn assert(&mut self, condition: &Expr, statement: Span) -> Run<()> {
        let (value, span, sides) = self.examine(condition)?;
        let Some(holds) = value.truth() else { return self.mismatch(Type::Boolean, &value, span) };
        if self.is_checking {
            return Ok(());
        }
        self.remember(&value, span);
        let witness = if let Value::Verdict(witness) = &value { witness.clone() } else { None };
        self.out.emit(Output::Assertion { span: statement, holds, witness });
        if holds {
            return Ok(());
        }
        let error = match &value {
            Value::Verdict(Some(witness)) => witness.account.diagnostic(
                Code::AssertionFailed,
                "assertion failed: ",
                (span, "this is false"),
            ),
            _ => {
                let computed: Vec<_> =
                    sides.into_iter().filter(|(span, text)| self.out.sources.text(*span) != text).collect();
                let error = Diagnostic::new(
                    Code::AssertionFailed,
                    format!("assertion failed: `{}`", self.quote(span)),
                );
                let error = if computed.is_empty() { error.label(span, "this is false") } else { error };
                computed
                    .into_iter()
                    .fold(error, |error, (span, text)| error.label(span, format!("this is {text}")))
            }
        };
        self.out.report(error);
        self.has_failed_assertion = true;
        if self.keeps_going { Ok(()) } else { Err(Halt::Failed) }
    }

    /// `at_length` is for the REPL, where a value may take several lines.
    fn show(&mut self, expression: &Expr, at_length: bool) -> Run<()> {
        let (value, span) = (self.eval(expression)?, expression.span);
        if matches!(value, Value::Term(_)) {
            return self.mismatch(Type::Any, &value, span);
        }
        if self.is_checking || matches!(value, Value::Nothing) {
            return Ok(());
        }
        self.remember(&value, span);
        let value = match &value {
            Value::Model(model) if model.main.is_some() => Value::Generator(self.system(&value, span)?),
            _ => value,
        };
        let text = match &value {
            Value::Verdict(Some(witness)) if at_length => {
                format!("false\n{}", crate::wording::indent(&witness.account.paragraph()))
            }
            Value::Generator(system) => self.show_generator(system, at_length, span)?,
            Value::Result(design) if at_length => {
                let found = self.store.designs.iter().find(|(_, known, _)| Arc::ptr_eq(known, design));
                found
                    .and_then(|(.., report)| report.as_ref())
                    .map(|report| report.text().trim_end().to_owned())
                    .unwrap_or_default()
            }
            _ => self.text_of(&value, span)?,
        };
        let account = |witness: &Arc<Witness>| witness.account.clone();
        let witness = if let Value::Verdict(Some(witness)) | Value::Explanation(witness) = &value {
            Some(account(witness))
        } else {
            None
        };
        let data = self.data_of(&value);
        self.out.emit(Output::Value(
            Box::new(Shown { ty: value.ty().to_string().to_lowercase(), text, data, witness }),
            span,
        ));
        Ok(())
    }

    fn show_generator(
        &mut self,
        system: &Arc<crate::solver::System>,
        at_length: bool,
        span: Span,
    ) -> Run<String> {
        self.budget.begin_step(format!("measuring {}", system.name()));
        let size = self.settle(report::size_of(system, self.solver()), span)?;
        let summary = format!("{}: {size}", system.name());
        let written_edges = |part: &Arc<crate::model::Component>| {
            part.extended().map(|automaton| automaton.edges.len() + automaton.logic.requirements.len())
        };
        let is_small = match system.components() {
            [only] if only.extended().is_some() => {
                written_edges(only).is_some_and(|edges| edges <= SHOWN_TRANSITIONS) && only.span != Span::NONE
            }
            _ => {
                system.is_plain()
                    && system.built().is_some_and(|graph| {
                        graph.transition_count().max(graph.state_count()) <= SHOWN_TRANSITIONS
                    })
            }
        };
        if !at_length || !is_small {
            return Ok(summary);
        }
        Ok(format!("// {size}\n{}", self.source_of(system, span)?.trim_end()))
    }

    /// On one line, but for an explanation.
    pub fn text_of(&mut self, value: &Value, span: Span) -> Run<String> {
        self.spend(1, span)?;
        let events = &self.store.events;
        Ok(match value {
            Value::Nothing => "nothing".to_owned(),
            Value::Integer(number) => number.to_string(),
            Value::BigInteger(number) => number.to_string(),
            Value::Boolean(_) | Value::Verdict(None) => (value.truth() == Some(true)).to_string(),
            Value::Verdict(Some(witness)) => format!("false ({})", witness.account.line()),
            Value::Explanation(witness) => witness.account.paragraph(),
            Value::String(text) | Value::Literal(text) => text.to_string(),
            Value::Event(event) => events.name(*event).to_owned(),
            Value::Events(set) => {
                format!("{{{}}}", set.iter().map(|event| events.name(event)).collect::<Vec<_>>().join(", "))
            }
            Value::List(items) => {
                let shown: Vec<String> = items
                    .iter()
                    .map(|item| self.nested(span, |this| this.text_of(item, span)))
                    .collect::<Run<_>>()?;
                self.spend(shown.iter().map(String::len).sum::<usize>() / 64, span)?;
                format!("[{}]", shown.join(", "))
            }
            Value::Generator(system) => system.name().to_owned(),
            Value::Result(design) => format!(
                "{}: {}",
                design.task.name,
                if design.exists { "supervised" } else { "no supervisor" }
            ),
            Value::Model(model) => {
                let kind = if model.members.values().any(|member| matches!(member, Member::Definition(_))) {
                    "definitions"
                } else {
                    "automata"
                };
                format!(
                    "{}: {} {kind} ({})",
                    model.name,
                    model.members.len(),
                    crate::wording::list(model.members.keys().cloned(), 12)
                )
            }
            Value::Term(term) => crate::formats::show_formula(&term.formula, 40),
        })
    }

    /// For `--json`. Integers are strings, since a state count may have any number of digits.
    fn data_of(&self, value: &Value) -> serde_json::Value {
        match value {
            Value::Integer(_) | Value::BigInteger(_) => value.exact().map(|number| number.to_string()).into(),
            Value::Boolean(_) | Value::Verdict(_) => value.truth().into(),
            Value::String(text) | Value::Literal(text) => text.to_string().into(),
            Value::Event(event) => self.store.events.name(*event).into(),
            Value::Events(set) => set.iter().map(|event| self.store.events.name(event)).collect(),
            Value::List(items) => items.iter().map(|item| self.data_of(item)).collect(),
            Value::Generator(system) => system.name().into(),
            Value::Result(design) => design.task.name.as_str().into(),
            _ => serde_json::Value::Null,
        }
    }
}

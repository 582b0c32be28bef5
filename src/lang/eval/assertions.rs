//! `assert`, what to say when it fails, and what it shares with a scenario.

use std::sync::Arc;

use super::interpreter::{Halt, Interpreter, Run};
use super::{Agenda, Value};
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::base::wording::abridge;
use crate::engine::query::System;
use crate::lang::ir::{Binary, Expr, ExprKind, Type};
use crate::model::automata::Word;
use crate::views::explain::{Check, CheckKind};

/// The two sides of a comparison: where each is written, and its value as shown.
type Sides = Vec<(Span, String)>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum WordTest {
    Generates,
    Accepts,
}

/// A call of `generates` or `accepts`. These give a bare truth value, so only an assertion explains them.
pub(super) struct WordCall {
    pub test: WordTest,
    pub span: Span,
    pub system: Arc<System>,
    pub word: Word,
}

impl Interpreter<'_> {
    /// Evaluates the expression. If it is a test of a word that fails, that call comes with the value.
    fn eval_noting_words(&mut self, expression: &Expr) -> Run<(Value, Option<WordCall>)> {
        let value = self.eval(expression)?;
        let call = self.word_call.take();
        let has_failed =
            |call: &WordCall| call.span == expression.span && value.truth() == Some(false);
        let call = call.filter(has_failed);
        Ok((value, call))
    }

    /// Warns if `assert not generates(…)` passes before it has come to the word's last event.
    fn warn_if_cut_short(
        &mut self,
        WordCall {
            test,
            span,
            system,
            word,
        }: WordCall,
    ) -> Run<()> {
        if test != WordTest::Generates {
            return Ok(());
        }
        let (witness, done) = self.settle(self.narrator().unaccepted(&system, &word), span)?;
        if done + 1 < word.len() {
            let place = (span, "so this says nothing of the steps after it");
            let warning = witness.account.diagnostic(Code::VacuousProperty, "", place);
            self.warn([warning.help("end the word at the event that must be refused, or write a `scenario` with `refuse`")]);
        }
        Ok(())
    }

    /// Evaluates an asserted condition. Returns its value, the span of the part that decided it,
    /// and the two sides if that part is a failed comparison.
    fn examine(&mut self, condition: &Expr) -> Run<(Value, Span, Sides)> {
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
                let sides = self.each([&**left, right], |this, side| {
                    Ok((this.eval(side)?, side.span))
                })?;
                let value = self.binary(*operator, sides[0].clone(), sides[1].clone())?;
                let mut shown = Vec::new();
                for (side, span) in sides.iter().filter(|_| value.truth() == Some(false)) {
                    shown.push((*span, abridge(&self.text_of(side, *span)?, 200)));
                }
                Ok((value, condition.span, shown))
            }
            // The run that makes `reachable` true is the witness against its negation.
            ExprKind::Not(inner) => {
                let (value, call) = self.eval_noting_words(inner)?;
                call.map_or(Ok(()), |call| self.warn_if_cut_short(call))?;
                let value = match value {
                    Value::Confirmed(witness) => Value::Verdict(Some(witness)),
                    value => self.negated((value, inner.span))?,
                };
                Ok((value, condition.span, Vec::new()))
            }
            _ => {
                let (mut value, call) = self.eval_noting_words(condition)?;
                if let Some(WordCall {
                    span, system, word, ..
                }) = call
                {
                    let (witness, _) =
                        self.settle(self.narrator().unaccepted(&system, &word), span)?;
                    value = Value::verdict(Some(witness));
                }
                Ok((value, condition.span, Vec::new()))
            }
        }
    }

    /// Returns the check that the statement is, with no outcome yet. Returns `None` if it is not wanted.
    pub(super) fn begin_check(&self, span: Span, kind: CheckKind) -> Option<Check> {
        let check = Check {
            span,
            part: span,
            kind,
            note: self.program.note_at(span).cloned(),
            holds: None,
            witness: None,
            acceptance: None,
        };
        let is_wanted = match self.agenda {
            Agenda::Checks(texts) if !self.is_checking => {
                let names = [check.title(self.sources), check.statement(self.sources)];
                texts
                    .iter()
                    .any(|text| names.iter().any(|name| name.contains(text)))
            }
            _ => true,
        };
        is_wanted.then_some(check)
    }

    /// Passes the result on. If a limit has ended the work, the host hears that the answer is unknown.
    pub(super) fn unless_unknown<T>(&mut self, check: &Check, result: Run<T>) -> Run<T> {
        if matches!(result, Err(Halt::Abort)) && !self.is_checking {
            self.host.checked(check.clone());
        }
        result
    }

    /// Reports a failed check, and halts unless the run goes on after one.
    pub(super) fn fail_check(&mut self, check: Check, error: Diagnostic) -> Run<()> {
        let title = check
            .note
            .as_ref()
            .map(|note| format!("it checks: {}", note.title()));
        self.host.checked(check);
        self.host
            .report(title.into_iter().fold(error, Diagnostic::note));
        if self.keeps_going {
            Ok(())
        } else {
            Err(Halt::Failed)
        }
    }

    pub(super) fn assert(&mut self, condition: &Expr, statement: Span) -> Run<()> {
        let Some(check) = self.begin_check(statement, CheckKind::Assertion) else {
            return Ok(());
        };
        let examined = self.examine(condition);
        let (value, span, sides) = self.unless_unknown(&check, examined)?;
        let Some(holds) = value.truth() else {
            return self.mismatch(Type::Boolean, &value, span);
        };
        if self.is_checking {
            return Ok(());
        }
        let check = Check {
            part: span,
            holds: Some(holds),
            witness: value.witness().cloned(),
            ..check
        };
        if holds {
            self.host.checked(check);
            return Ok(());
        }
        let error = match &value {
            Value::Verdict(Some(witness)) => witness.account.diagnostic(
                Code::AssertionFailed,
                "assertion failed: ",
                (span, "this is false"),
            ),
            _ => {
                let computed: Vec<_> = sides
                    .into_iter()
                    .filter(|(span, text)| self.sources.text(*span) != text)
                    .collect();
                let error = Diagnostic::new(
                    Code::AssertionFailed,
                    format!("assertion failed: `{}`", self.quote(span)),
                );
                let error = if computed.is_empty() {
                    error.label(span, "this is false")
                } else {
                    error
                };
                computed.into_iter().fold(error, |error, (span, text)| {
                    error.label(span, format!("this is {text}"))
                })
            }
        };
        self.fail_check(check, error)
    }
}

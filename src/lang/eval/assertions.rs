//! `assert`, and what to say when it fails.

use super::Value;
use super::interpreter::{Halt, Interpreter, Run};
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::base::wording::abridge;
use crate::lang::ir::{Binary, Expr, ExprKind, Type};

/// The two sides of a comparison: where each is written, and its value as shown.
type Sides = Vec<(Span, String)>;

impl Interpreter<'_> {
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
            _ => Ok((self.eval(condition)?, condition.span, Vec::new())),
        }
    }

    pub(super) fn assert(&mut self, condition: &Expr, statement: Span) -> Run<()> {
        let (value, span, sides) = self.examine(condition)?;
        let Some(holds) = value.truth() else {
            return self.mismatch(Type::Boolean, &value, span);
        };
        if self.is_checking {
            return Ok(());
        }
        self.host.asserted(&value, span, statement);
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
        self.host.report(error);

        if self.keeps_going {
            Ok(())
        } else {
            Err(Halt::Failed)
        }
    }
}

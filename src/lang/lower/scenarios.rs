//! The lines of a `scenario`.

use super::Unit;
use super::statements::Place;
use super::wiring::grammar;
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::lang::ir::{Action, Scenario, ScenarioLine, StatementKind, Type};
use crate::syntax::ast::{self, PartWord, WireWord};

impl Unit<'_, '_> {
    pub(super) fn scenario(
        &mut self,
        name: Span,
        body: Vec<ast::Statement>,
        whole: Span,
    ) -> StatementKind {
        StatementKind::File(Action::Scenario(Box::new(Scenario {
            name: self.name(name).into_owned(),
            name_span: name,
            body: self.body(body, Place::Scenario, whole),
        })))
    }

    fn misshapen(&mut self, message: &str, example: &str, span: Span) -> StatementKind {
        let error = Diagnostic::new(Code::Syntax, message).label(span, "in this line");
        self.report(error.help(format!("it is written like `{example}`")));
        StatementKind::Error
    }

    /// Lowers a line that names the subject, or drives a controller.
    pub(super) fn scenario_line(&mut self, line: &ast::Wire, span: Span) -> StatementKind {
        let (word, is_plain) = (line.word, line.value.is_none() && line.parts.is_empty());
        StatementKind::Scenario(match (word, &line.items[..]) {
            (WireWord::Supervisor, [subject]) if is_plain => {
                ScenarioLine::Supervisor(Box::new(self.typed(subject, Type::Subject)))
            }
            (WireWord::Supervisor, _) => {
                return self.misshapen(
                    "`supervisor` takes one block or generator",
                    "supervisor Line;",
                    span,
                );
            }
            (WireWord::Controller, [subject]) if is_plain => {
                ScenarioLine::Controller(Box::new(self.typed(subject, Type::Plc)))
            }
            (WireWord::Wait, [time]) if is_plain => {
                ScenarioLine::Wait(Box::new(self.typed(time, Type::Integer)))
            }
            (WireWord::Restart, []) if is_plain => ScenarioLine::Restart,
            (WireWord::Restart, _) => {
                return self.misshapen("`restart` takes nothing here", "restart;", span);
            }
            (WireWord::Pulse, names @ [_, ..]) if is_plain => {
                ScenarioLine::Pulse(names.iter().map(|it| self.wire_name(it)).collect())
            }
            (WireWord::High | WireWord::Low, names @ [_, ..]) if line.value.is_none() => {
                let later = line
                    .parts
                    .iter()
                    .map(|it| (&it.items[..], it.word == PartWord::High));
                let groups = [(names, word == WireWord::High)].into_iter().chain(later);
                let levels =
                    groups.flat_map(|(names, level)| names.iter().map(move |it| (it, level)));
                ScenarioLine::Set(
                    levels
                        .map(|(name, level)| (self.wire_name(name), level))
                        .collect(),
                )
            }
            _ => {
                return self.misshapen(
                    &format!("this is no `{}` line", word.text()),
                    grammar(word).1,
                    span,
                );
            }
        })
    }

    pub(super) fn expected_fault(&mut self, names: &[ast::Expr], span: Span) -> StatementKind {
        match names {
            [name] => StatementKind::Scenario(ScenarioLine::ExpectFault(self.wire_name(name))),
            _ => self.misshapen("a fault has one cause", "expect fault eye;", span),
        }
    }

    pub(super) fn scenario_start(&mut self, states: &ast::States, span: Span) -> StatementKind {
        match &states.condition {
            Some(condition) if states.states.is_empty() => {
                let condition = self.typed(condition, Type::Boolean);
                StatementKind::Scenario(ScenarioLine::Start(Box::new(condition)))
            }
            _ => self.misshapen(
                "a scenario has no states of its own",
                "initial when Door.Shut;",
                span,
            ),
        }
    }
}

//! The lines of a `scenario`.

use super::Unit;
use super::statements::Place;
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::lang::ir::{Action, Scenario, ScenarioLine, StatementKind, Type};
use crate::syntax::ast;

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

    pub(super) fn scenario_subject(&mut self, line: &ast::Wire, span: Span) -> StatementKind {
        match &line.items[..] {
            [subject] if line.value.is_none() && line.parts.is_empty() => {
                let subject = self.typed(subject, Type::Subject);
                StatementKind::Scenario(ScenarioLine::Supervisor(Box::new(subject)))
            }
            _ => self.misshapen(
                "`supervisor` takes one block or generator",
                "supervisor Line;",
                span,
            ),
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

//! The statements inside files, generators and blocks, each in the place where it belongs.

use std::sync::Arc;

use super::{Origin, Source, Unit};
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::base::sorting;
use crate::lang::ir::{
    Action, Binary, Clause, DomainExpr, EdgeLabel, EdgeLine, Effect, Expr, ExprKind, ExtendWord,
    Line, ScenarioLine, StateName, Statement, StatementKind, TemplateMember, Type, Variable,
};
use crate::model::spelling::indexed_name;
use crate::syntax::ast::{self, Body};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Place {
    File,
    Generator,
    Component,
    Coordinate,
    Synthesize,
    Group,
    Plc,
    Scenario,
}

const EVERYWHERE: &[Place] = &[
    Place::Component,
    Place::File,
    Place::Generator,
    Place::Coordinate,
    Place::Synthesize,
    Place::Group,
    Place::Plc,
    Place::Scenario,
];

const EXTENDS: [(&str, ExtendWord); 4] = [
    ("none", ExtendWord::None),
    ("minimal", ExtendWord::Minimal),
    ("minimum", ExtendWord::Minimum),
    ("auto", ExtendWord::Auto),
];

/// Returns the places where a statement may stand, and the words that name them in an error.
fn home(kind: &ast::StatementKind) -> (&'static [Place], &'static str) {
    use ast::{Clause as C, StatementKind as S};
    match kind {
        S::Definition(definition) if matches!(definition.body, Body::Instance { .. }) => (
            &[],
            "at the top level of a file or a `component`; an array is written `instance A[i in 1..3] = …;`",
        ),
        S::Definition(definition) if !matches!(definition.body, Body::Let(_)) => {
            (&[], "at the top level of a file")
        }
        S::Import { .. } => (&[], "at the top level of a file"),
        S::Clause(C::Controllable | C::Uncontrollable | C::Unobservable, _) => (
            &[],
            "at the top level of a file, a `component` or a generator",
        ),
        S::Empty | S::Error | S::Clause(C::Allow, _) => (EVERYWHERE, ""),
        S::Clause(C::Assert | C::Print, _) | S::Scenario(..) => {
            (&[Place::File], "outside generators and blocks")
        }
        S::Clause(C::Take | C::Refuse | C::Expect, _) | S::ExpectFault(_) => {
            (&[Place::Scenario], "inside a `scenario`")
        }
        S::Wire(_) => (&[Place::Plc, Place::Scenario], "inside a `controller`"),
        S::Initial(_) => (
            &[Place::Generator, Place::Plc, Place::Scenario],
            "inside a `generator` or a `spec`",
        ),
        S::Marked(_)
        | S::Variable(_)
        | S::Require(..)
        | S::Invariant(_)
        | S::Goal(_)
        | S::ClauseWhen(..)
        | S::Edge(_)
        | S::Loop(_)
        | S::Clause(C::Alphabet | C::Forbid, _) => {
            (&[Place::Generator], "inside a `generator` or a `spec`")
        }
        S::Clause(C::Plants, _) => (
            &[Place::Coordinate, Place::Synthesize, Place::Group],
            "inside `coordinate` or `synthesize`",
        ),
        S::Clause(C::Specs, _) => (
            &[Place::Coordinate, Place::Synthesize],
            "directly inside `coordinate` or `synthesize`",
        ),
        S::Clause(C::Events | C::Coordinator | C::Extend, _) => {
            (&[Place::Coordinate], "directly inside `coordinate`")
        }
        S::Group(..) => (&[Place::Coordinate, Place::Group], "inside `coordinate`"),
        _ => (
            &EVERYWHERE[1..],
            "in a file, a generator or a block, and not directly in a `component`",
        ),
    }
}

impl Unit<'_, '_> {
    /// Lowers the statements of a body. An `allow` among them silences warnings within `reach`.
    pub(super) fn body(
        &mut self,
        mut statements: Vec<ast::Statement>,
        place: Place,
        reach: Span,
    ) -> Vec<Statement> {
        let whole = statements.iter().map(|it| it.span).reduce(Span::to);
        if place == Place::Generator {
            self.keep_notes_of_paragraphs(&statements);
        }
        // Variables go first, so that a guard may stand above them, unless they may need a `let`.
        let is_declaration =
            |statement: &ast::Statement| matches!(statement.kind, ast::StatementKind::Variable(_));
        if !statements
            .iter()
            .any(|statement| matches!(statement.kind, ast::StatementKind::Definition(_)))
            && statements.iter().any(is_declaration)
        {
            sorting::by_key(&mut statements, |statement| !is_declaration(statement));
        }
        let mark = self.locals.mark();
        let lowered = statements
            .into_iter()
            .filter_map(|statement| self.statement(statement, place, reach))
            .collect();
        self.release_locals(mark, whole.unwrap_or(Span::NONE));
        lowered
    }

    pub(super) fn statement(
        &mut self,
        ast::Statement { kind, span }: ast::Statement,
        place: Place,
        reach: Span,
    ) -> Option<Statement> {
        use ast::StatementKind as S;
        let (places, proper) = home(&kind);
        let has_stray_when =
            matches!(kind, S::ClauseWhen(clause, ..) if clause != ast::Clause::Forbid);
        if !places.contains(&place) && !has_stray_when {
            let what = if matches!(kind, S::Edge(_)) {
                "an edge".to_owned()
            } else {
                format!("`{}`", self.first_word(span))
            };
            let error = Diagnostic::new(Code::Misplaced, format!("{what} belongs {proper}"))
                .label(span, "not allowed here");
            let declares_events =
                matches!(kind, S::Clause(ast::Clause::Events, _)) && place != Place::Synthesize;
            self.report(error.help_if(declares_events.then(|| {
                "events are declared with `controllable` or `uncontrollable`".to_owned()
            })));
            self.doubt_words_in(span);
            return Some(Statement {
                kind: StatementKind::Error,
                span,
            });
        }
        if place == Place::File {
            self.keep_note(span);
        }
        let kind = match kind {
            S::Empty | S::Import { .. } => return None,
            S::Error => StatementKind::Error,
            S::Clause(ast::Clause::Allow, names) => {
                for name in &names {
                    self.allow(name.span, reach);
                }
                return None;
            }
            S::Clause(clause, items) => self.clause(clause, &items, span),
            S::Definition(definition) => {
                let Body::Let(value) = &definition.body else {
                    return None;
                };
                let value = self.typed(value, Type::Any);
                let slot = self.new_local(definition.name, value.ty, Source::Value(value.span));
                StatementKind::Let(slot, self.symbol(definition.name), Box::new(value))
            }
            S::For(name, items, body) => {
                let (items, mark) = (self.typed(&items, Type::Collection), self.locals.mark());
                let slot = self.loop_variable(name, &items);
                let body = self.body(body, place, reach);
                self.release_locals(mark, span);
                StatementKind::For(slot, Box::new(items), body)
            }
            S::If(branches, otherwise) => {
                let branch = |(condition, body)| {
                    (
                        self.typed(&condition, Type::Boolean),
                        self.body(body, place, reach),
                    )
                };
                StatementKind::If(
                    branches.into_iter().map(branch).collect(),
                    self.body(otherwise, place, reach),
                )
            }
            S::Expression(expression) => self.bare_expression(&expression, place),
            S::Group(name, body) => StatementKind::Block(Clause::Group(
                Box::new(self.state(&name)),
                self.body(body, Place::Group, reach),
            )),
            S::Scenario(name, body) => self.scenario(name, body, span),
            S::Wire(line) if place == Place::Scenario => self.scenario_line(&line, span),
            S::ExpectFault(names) => self.expected_fault(&names, span),
            S::Initial(states) if place == Place::Scenario => self.scenario_start(&states, span),
            S::Wire(wire) => self.wire(&wire, span),
            S::Initial(states) if place == Place::Plc => self.power_on(&states, span),
            S::Initial(states) => StatementKind::Generator(Line::Initial(
                self.states(&states.states),
                states.condition.map(|it| self.condition(&it)),
            )),
            S::Marked(states) => StatementKind::Generator(Line::Marked(
                self.states(&states.states),
                states.condition.map(|it| self.condition(&it)),
            )),
            S::Require(events, condition) => StatementKind::Generator(Line::Require(
                self.all_typed(&events, Type::Events),
                self.condition(&condition),
            )),
            S::Invariant(mut condition) => {
                StatementKind::Generator(if self.take_goal_keyword(&mut condition) {
                    Line::Goal(self.condition(&condition))
                } else {
                    Line::Forbid(self.opposite(&condition))
                })
            }
            S::Goal(condition) => StatementKind::Generator(Line::Goal(self.condition(&condition))),
            S::ClauseWhen(ast::Clause::Forbid, events, condition) => {
                StatementKind::Generator(Line::Require(
                    self.all_typed(&events, Type::Events),
                    self.opposite(&condition),
                ))
            }
            S::ClauseWhen(_, _, condition) => {
                let message = format!("`{}` takes no `when`", self.first_word(span));
                self.report(
                    Diagnostic::new(Code::Syntax, message)
                        .label(condition.span, "not allowed here"),
                );
                StatementKind::Error
            }
            S::Loop(step) => StatementKind::Generator(Line::Loop(Box::new(self.step(&step)))),
            S::Variable(variable) => self.variable(&variable),
            S::Edge(edge) => StatementKind::Generator(Line::Edge(Box::new(self.edge(&edge)))),
        };
        Some(Statement { kind, span })
    }

    /// Removes the `reachable` of `require reachable (a or b)`, which parses as a call, and tells
    /// whether there was one. It is a call if the model has a function of that name.
    fn take_goal_keyword(&mut self, condition: &mut ast::Expr) -> bool {
        match &mut condition.kind {
            ast::ExprKind::Chain(first, _) => self.take_goal_keyword(first),
            ast::ExprKind::Implies(parts) => self.take_goal_keyword(&mut parts[0]),
            ast::ExprKind::Call(target, arguments)
                if self.source(target.span) == "reachable"
                    && arguments.len() == 1
                    && self.scope.get("reachable").is_none()
                    && self.template_member("reachable").is_none() =>
            {
                condition.kind = ast::ExprKind::Parenthesised(Box::new(arguments.remove(0)));
                true
            }
            _ => false,
        }
    }

    fn first_word(&self, span: Span) -> &str {
        self.source(span)
            .split(|letter: char| !letter.is_alphabetic())
            .next()
            .unwrap_or_default()
    }

    fn condition(&mut self, condition: &ast::Expr) -> Arc<Expr> {
        Arc::new(self.typed(condition, Type::Boolean))
    }

    fn opposite(&mut self, condition: &ast::Expr) -> Arc<Expr> {
        Arc::new(self.typed(condition, Type::Boolean).negated())
    }

    fn allow(&mut self, name: Span, reach: Span) {
        match Code::find(self.source(name)).filter(|code| code.is_warning()) {
            Some(code) => self.lowering.loader.program.allowed.push((code, reach)),
            None => {
                let names: Vec<String> = Code::ALL
                    .iter()
                    .filter(|code| code.is_warning())
                    .map(|code| code.name())
                    .collect();
                let written = self.source(name);
                let error =
                    Diagnostic::new(Code::UnknownName, format!("`{written}` is no warning"))
                        .label(name, "cannot be silenced");
                self.report(
                    error
                        .help("`des explain` lists the warnings")
                        .suggest(written, names.iter().map(String::as_str)),
                );
            }
        }
    }

    fn clause(&mut self, clause: ast::Clause, items: &[ast::Expr], span: Span) -> StatementKind {
        use ast::Clause as C;
        if matches!(clause, C::Assert | C::Forbid | C::Coordinator | C::Extend) && items.len() > 1 {
            let message = format!("`{}` takes one value", self.first_word(span));
            self.report(
                Diagnostic::new(Code::WrongArity, message).label(items[1].span, "a second one"),
            );
            return StatementKind::Error;
        }
        match clause {
            C::Assert => StatementKind::File(Action::Assert(Box::new(
                self.typed(&items[0], Type::Boolean),
            ))),
            C::Take => {
                StatementKind::Scenario(ScenarioLine::Take(self.all_typed(items, Type::Events)))
            }
            C::Refuse => {
                StatementKind::Scenario(ScenarioLine::Refuse(self.all_typed(items, Type::Events)))
            }
            C::Expect => {
                StatementKind::Scenario(ScenarioLine::Expect(self.all_typed(items, Type::Boolean)))
            }
            C::Print => StatementKind::File(Action::Print(self.all_typed(items, Type::Any))),
            C::Alphabet => {
                StatementKind::Generator(Line::Alphabet(self.all_typed(items, Type::Events)))
            }
            C::Forbid => StatementKind::Generator(Line::Forbid(self.condition(&items[0]))),
            C::Plants => {
                StatementKind::Block(Clause::Plants(self.all_typed(items, Type::Generators)))
            }
            C::Specs => {
                StatementKind::Block(Clause::Specs(self.all_typed(items, Type::Generators)))
            }
            C::Events => StatementKind::Block(Clause::Events(self.all_typed(items, Type::Events))),
            C::Coordinator => StatementKind::Block(Clause::Coordinator(Box::new(
                self.typed(&items[0], Type::Generator),
            ))),
            C::Extend => {
                let written = self.source(items[0].span);
                if let Some(&(_, extend)) = EXTENDS.iter().find(|(name, _)| *name == written) {
                    return StatementKind::Block(Clause::Extend(extend));
                }
                let error = Diagnostic::new(
                    Code::UnknownName,
                    "`extend` takes `none`, `minimal`, `minimum` or `auto`",
                )
                .label(items[0].span, "none of these");
                self.report(error.suggest(written, EXTENDS.map(|(name, _)| name)));
                StatementKind::Error
            }
            C::Allow | C::Controllable | C::Uncontrollable | C::Unobservable => {
                StatementKind::Error
            }
        }
    }

    fn bare_expression(&mut self, expression: &ast::Expr, place: Place) -> StatementKind {
        let help = match place {
            Place::File => {
                let value = self.expression(expression);
                let is_call = matches!(value.kind, ExprKind::Call(..) | ExprKind::Error);
                if self.origin == Origin::Interactive
                    || (is_call
                        && matches!(value.ty, Type::Nothing | Type::Explanation | Type::Any))
                {
                    return StatementKind::File(Action::Show(Box::new(value)));
                }
                "put `print` or `assert` before it"
            }
            Place::Generator => {
                "a generator holds `initial Idle;`, `marked Idle;` and edges such as `Idle -> Busy on start;`"
            }
            Place::Plc => {
                "a controller holds lines such as `supervisor Line;` and `input start rises Start.press;`"
            }
            Place::Scenario => {
                "a scenario holds lines such as `supervisor Line;` and `take start;`, or `controller Plc;` and `high start;`"
            }
            _ => "a block holds clauses such as `plants A, B;` and `specs S;`",
        };
        self.report(
            Diagnostic::new(Code::Misplaced, "this statement does nothing")
                .label(expression.span, "only a value")
                .help(help),
        );
        StatementKind::Error
    }

    fn states(&mut self, states: &[ast::Expr]) -> Vec<StateName> {
        states.iter().map(|state| self.state(state)).collect()
    }

    /// Lowers the name of a state. A bare name is taken literally, unless it stands for a number or
    /// a string.
    pub(super) fn state(&mut self, state: &ast::Expr) -> StateName {
        state.with_indices(|name, written| self.indexed_state(state, name, written))
    }

    fn indexed_state(
        &mut self,
        state: &ast::Expr,
        name: &ast::Expr,
        written: &[ast::Expr],
    ) -> StateName {
        let (span, mut indices) = (state.span, Box::default());
        let (name, value) = match &state.kind {
            ast::ExprKind::Name => {
                let name = self.name(span);
                let is_number = |id| {
                    self.global(id).ty == Type::Integer && self.global(id).parameters.is_none()
                };
                let may_be_value = self.locals.get(&name).is_some()
                    || match self.template_member(&name) {
                        Some(TemplateMember::Parameter(_)) => true,
                        Some(TemplateMember::Definition(id)) => is_number(id),
                        Some(TemplateMember::Events) => false,
                        None => self.scope.get(&name).is_some_and(is_number),
                    };
                let value = (may_be_value && !self.source(span).starts_with('`'))
                    .then(|| self.expression(state));
                (Some(self.symbol(span)), value)
            }
            _ if matches!(name.kind, ast::ExprKind::Name) => {
                // Generated models spell their states out, and one symbol is far smaller than its
                // parts.
                let number = |index: &ast::Expr| {
                    self.source(index.span)
                        .parse::<i64>()
                        .ok()
                        .filter(|_| matches!(index.kind, ast::ExprKind::Number))
                };
                if let Some(numbers) = written.iter().map(number).collect::<Option<Vec<i64>>>() {
                    let mut whole = String::with_capacity(32);
                    indexed_name(&mut whole, &self.name(name.span), &numbers);
                    (Some(self.lowering.intern(&whole)), None)
                } else {
                    indices = written.iter().map(|index| self.expression(index)).collect();
                    (Some(self.symbol(name.span)), None)
                }
            }
            ast::ExprKind::Number
                if !self.source(span).starts_with('0') && span.range().len() < 19 =>
            {
                (Some(self.symbol(span)), None)
            }
            _ => (None, Some(self.expression(state))),
        };
        StateName {
            span,
            name,
            value: value.map(Box::new),
            indices,
        }
    }

    fn edge(&mut self, edge: &ast::EdgeLine) -> EdgeLine {
        EdgeLine {
            from: self.state(&edge.from),
            to: self.state(&edge.to),
            step: self.step(&edge.step),
        }
    }

    fn step(&mut self, step: &ast::EdgeLabel) -> EdgeLabel {
        let effect = (step.guard.is_some() || !step.updates.is_empty()).then(|| {
            let updates = step
                .updates
                .iter()
                .map(|(target, value)| (self.expression(target), self.expression(value)))
                .collect();
            Arc::new(Effect {
                updates,
                guard: step
                    .guard
                    .as_ref()
                    .map(|guard| self.typed(guard, Type::Boolean)),
            })
        });
        EdgeLabel {
            events: self.all_typed(&step.events, Type::Events),
            effect,
        }
    }

    fn variable(&mut self, variable: &ast::Variable) -> StatementKind {
        let is_name = |item: &ast::Expr| matches!(item.kind, ast::ExprKind::Name);
        let domain = match &variable.domain.kind {
            ast::ExprKind::Name if self.source(variable.domain.span) == "bool" => {
                Some((DomainExpr::Boolean, Type::Boolean))
            }
            ast::ExprKind::Chain(low, rest) if rest[0].0 == Binary::Range => Some((
                DomainExpr::Range(Box::new(
                    [&**low, &rest[0].1].map(|end| self.typed(end, Type::Integer)),
                )),
                Type::Integer,
            )),
            ast::ExprKind::Set(names)
                if names.loops.is_empty()
                    && !names.items.is_empty()
                    && names.items.iter().all(is_name) =>
            {
                Some((
                    DomainExpr::Names(
                        names
                            .items
                            .iter()
                            .map(|item| self.name(item.span).into_owned())
                            .collect(),
                    ),
                    Type::Literal,
                ))
            }
            _ => None,
        };
        let ty = domain.as_ref().map_or(Type::Any, |&(_, ty)| ty);
        let initial = variable
            .initial
            .as_ref()
            .map(|value| self.typed(value, if ty == Type::Literal { Type::Any } else { ty }));
        let slot = self.new_local(
            variable.name,
            if ty == Type::Literal { Type::Any } else { ty },
            Source::Variable,
        );
        let Some((domain, _)) = domain else {
            let error =
                Diagnostic::new(Code::BadVariable, "a variable needs a finite set of values")
                    .label(variable.domain.span, "not such a set");
            self.report(
                error.help(
                    "write `bool`, a range such as `0..3`, or names such as `{Off, Low, High}`",
                ),
            );
            return StatementKind::Error;
        };
        StatementKind::Generator(Line::Variable(Box::new(Variable {
            name: self.symbol(variable.name),
            span: variable.name,
            slot,
            domain,
            initial,
        })))
    }
}

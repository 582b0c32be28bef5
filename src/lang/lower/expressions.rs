//! Expressions: each gets its meaning, and its type where that is known without running it.

use num_bigint::BigInt;

use super::habits::{library_module, other_tools_name, state_compared};
use super::{Local, Named, Origin, Source, Unit};
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::lang::ir::{
    Binary, Collection, Definition, Expr, ExprKind, GlobalId, Member, ResultField, Slot, Type,
};
use crate::model::Operator;
use crate::model::spelling::{split_indexed, unquote};
use crate::syntax::ast;

const MOST_DIGITS: usize = 10_000;

/// Only this many errors get suggestions, because each suggestion looks at every name.
const ERRORS_WITH_SUGGESTIONS: usize = 100;

pub(super) fn failed(span: Span) -> Expr {
    Expr {
        kind: ExprKind::Error,
        span,
        ty: Type::Any,
    }
}

impl Unit<'_, '_> {
    pub(super) fn fail(&mut self, error: Diagnostic, span: Span) -> Expr {
        self.report(error);
        failed(span)
    }

    pub(super) fn typed(&mut self, written: &ast::Expr, wanted: Type) -> Expr {
        self.typed_unless(written, wanted, |_| false)
    }

    /// Lowers an expression of the `wanted` type, or of one that `is_also_taken`.
    fn typed_unless(
        &mut self,
        written: &ast::Expr,
        wanted: Type,
        is_also_taken: fn(Type) -> bool,
    ) -> Expr {
        let errors = self.lowering.diagnostics.len();
        let expression = self.expression(written);
        if wanted == Type::Events
            && let [error] = &mut self.lowering.diagnostics[errors..]
            && error.code == Code::UnknownName
            && error.help.is_none()
        {
            *error = error
                .clone()
                .help("if it is an event, declare it with `controllable` or `uncontrollable`");
        }
        if wanted.accepts(expression.ty) || is_also_taken(expression.ty) {
            expression
        } else {
            self.fail(wanted.mismatch(expression.ty, written.span), written.span)
        }
    }

    pub(super) fn all_typed(&mut self, written: &[ast::Expr], wanted: Type) -> Vec<Expr> {
        written
            .iter()
            .map(|item| self.typed(item, wanted))
            .collect()
    }

    pub(super) fn regex(&mut self, written: &ast::Expr) -> Expr {
        let ast::ExprKind::Regex(pattern, parts) = &written.kind else {
            return self.typed_unless(written, Type::Events, |it| it == Type::Generator);
        };
        Expr {
            kind: ExprKind::Regex(
                *pattern,
                parts.iter().map(|part| self.regex(part)).collect(),
            ),
            span: written.span,
            ty: Type::Generator,
        }
    }

    pub(super) fn expression(&mut self, written: &ast::Expr) -> Expr {
        use ast::ExprKind as E;
        let span = written.span;
        let (kind, ty) = match &written.kind {
            E::Name => return self.reference(span),
            E::Number => return self.number(span),
            E::String => (
                ExprKind::String(unquote(self.source(span)).into()),
                Type::String,
            ),
            E::Parenthesised(inner) => return self.expression(inner),
            E::List(items) => (
                ExprKind::List(self.collection(items, Type::Any, span)),
                Type::List,
            ),
            E::Set(items) => (
                ExprKind::Set(self.collection(items, Type::Events, span)),
                Type::Events,
            ),
            E::Call(target, arguments) => return self.call(target, arguments, span),
            E::Index(..) | E::Element(..) => {
                return written.with_indices(|target, indices| self.index(target, indices, span));
            }
            E::Member(target, name) => return self.member(target, *name, &[], span),
            E::Not(inner) => (
                ExprKind::Not(Box::new(self.typed(inner, Type::Boolean))),
                Type::Boolean,
            ),
            E::Negative(inner) => (
                ExprKind::Negative(Box::new(self.typed(inner, Type::Integer))),
                Type::Integer,
            ),
            E::Chain(first, rest) => return self.chain(first, rest, span),
            E::If(parts) => {
                let parts = [
                    self.typed(&parts[0], Type::Boolean),
                    self.expression(&parts[1]),
                    self.expression(&parts[2]),
                ];
                let ty = if parts[1].ty == parts[2].ty {
                    parts[1].ty
                } else {
                    Type::Any
                };
                (ExprKind::If(Box::new(parts)), ty)
            }
            E::Implies(parts) => {
                let [premise, conclusion] =
                    parts.each_ref().map(|it| self.typed(it, Type::Boolean));
                let rest = Box::new([(Binary::Or, conclusion)]);
                (
                    ExprKind::Chain(Box::new(premise.negated()), rest),
                    Type::Boolean,
                )
            }
            E::Regex(..) => return self.regex(written),
            E::TooDeep => {
                let error = Diagnostic::new(Code::TooLarge, "this expression is nested too deeply")
                    .label(span, "it starts here");
                return self.fail(error.help("name its parts with `let`"), span);
            }
            E::Error => return failed(span),
        };
        Expr { kind, span, ty }
    }

    fn number(&mut self, span: Span) -> Expr {
        let digits = self.source(span);
        let big = || {
            digits
                .parse::<BigInt>()
                .ok()
                .map(|number| ExprKind::BigInteger(Box::new(number)))
        };
        match digits
            .parse()
            .ok()
            .map(ExprKind::Integer)
            .or_else(|| (digits.len() <= MOST_DIGITS).then(big)?)
        {
            Some(kind) => Expr {
                kind,
                span,
                ty: Type::Integer,
            },
            None => self.fail(
                Diagnostic::new(
                    Code::TooLarge,
                    format!("this number has more than {MOST_DIGITS} digits"),
                )
                .label(span, "too long"),
                span,
            ),
        }
    }

    pub(super) fn find_global(&mut self, name: &str, span: Span) -> Option<GlobalId> {
        let loader = &mut *self.lowering.loader;
        let id = self.scope.get(name).or_else(|| loader.natives.get(name))?;
        loader.used.insert(id);
        if self.origin == Origin::Interactive {
            loader.references.push((span, id));
        }
        self.note_use(span, Named::Global(id));
        Some(id)
    }

    pub(super) fn unknown(&mut self, name: &str, span: Span) -> Expr {
        if self.lacks_import || self.doubtful.contains(name) {
            return failed(span);
        }
        let mut error = Diagnostic::new(Code::UnknownName, format!("`{name}` is not defined"))
            .label(span, "unknown name");
        if self.lowering.diagnostics.len() < ERRORS_WITH_SUGGESTIONS {
            let globals = self
                .scope
                .iter()
                .chain(self.lowering.loader.natives.iter())
                .map(|(name, ..)| name);
            let known = self
                .locals
                .names()
                .chain(self.member_names())
                .chain(globals);
            error = error
                .suggest(name, known)
                .help_if(library_module(name, false))
                .help_if(other_tools_name(name));
        }
        self.fail(error, span)
    }

    fn reference(&mut self, span: Span) -> Expr {
        let text = self.text.clone();
        let name = self.name_in(&text, span);
        if let Some((slot, &Local { ty, declared, .. })) = self.locals.get(&name) {
            self.note_use(span, Named::Local(declared));
            return Expr {
                kind: ExprKind::Local(slot),
                span,
                ty,
            };
        }
        if self.is_member(&name) {
            return self.own_member(span, Vec::new(), None, span);
        }
        let Some(id) = self.find_global(&name, span) else {
            // In backquotes, an indexed event may be spelled out.
            let indexed = split_indexed(&name)
                .and_then(|(family, indices)| Some((self.find_global(family, span)?, indices)));
            let Some((id, indices)) = indexed.filter(|&(id, _)| self.is_family(id)) else {
                return self.unknown(&name, span);
            };
            let indices = indices.into_iter().map(|index| Expr {
                kind: ExprKind::Integer(index),
                span,
                ty: Type::Integer,
            });
            return Expr {
                kind: ExprKind::Event(id, indices.collect()),
                span,
                ty: Type::Event,
            };
        };
        let global = self.global(id);
        if let Some(error) = global.used_as_a_value(span) {
            return self.fail(error, span);
        }
        if global.parameters.is_some() {
            let error = Diagnostic::new(Code::WrongArity, format!("`{name}` needs arguments"))
                .label(span, "no arguments here");
            return self.fail(
                error.help(format!("call it as `{}`", global.signature())),
                span,
            );
        }
        Expr {
            kind: ExprKind::Global(id),
            span,
            ty: global.ty,
        }
    }

    pub(super) fn is_family(&self, id: GlobalId) -> bool {
        matches!(*self.global(id).definition, Definition::Events)
    }

    fn index(&mut self, target: &ast::Expr, indices: &[ast::Expr], span: Span) -> Expr {
        if let ast::ExprKind::Member(owner, name) = &target.kind {
            return self.member(owner, *name, indices, span);
        }
        let indices: Box<[Expr]> = indices.iter().map(|index| self.expression(index)).collect();
        let name = self.name(target.span);
        let is_named =
            matches!(target.kind, ast::ExprKind::Name) && self.locals.get(&name).is_none();
        if is_named && self.is_member(&name) {
            return self.own_member(target.span, indices.into(), None, span);
        }
        if let Some(id) = self
            .scope
            .get(&name)
            .filter(|&id| is_named && self.global(id).parameters.is_some())
        {
            let error =
                Diagnostic::new(Code::WrongType, format!("`{name}` is called, not indexed"))
                    .label(span, "square brackets");
            return self.fail(
                error.help(format!("call it as `{}`", self.global(id).signature())),
                span,
            );
        }
        let target = self.expression(target);
        match target.kind {
            ExprKind::Global(id) if self.is_family(id) => {
                let ty = if indices.iter().all(|index| index.ty == Type::Integer) {
                    Type::Event
                } else {
                    Type::Events
                };
                let kind = if let [
                    Expr {
                        kind: ExprKind::Integer(index),
                        ..
                    },
                ] = indices[..]
                {
                    ExprKind::EventAt(id, index)
                } else {
                    ExprKind::Event(id, indices)
                };
                Expr { kind, span, ty }
            }
            _ if !Type::Collection.accepts(target.ty) => {
                self.fail(Type::List.mismatch(target.ty, target.span), span)
            }
            _ => Expr {
                kind: ExprKind::Index(Box::new(target), indices),
                span,
                ty: Type::Any,
            },
        }
    }

    fn member(
        &mut self,
        target: &ast::Expr,
        name_span: Span,
        indices: &[ast::Expr],
        span: Span,
    ) -> Expr {
        let (target, indices) = (
            self.expression(target),
            self.all_typed(indices, Type::Values),
        );
        let mut ty = Type::Any;
        if target.ty == Type::Result {
            let is_monolithic = |id| {
                matches!(
                    *self.global(id).definition,
                    Definition::Block {
                        coordinates: false,
                        ..
                    }
                )
            };
            let coordinates = !matches!(target.kind, ExprKind::Global(id) if is_monolithic(id));
            let field = ResultField::resolve(&self.name(name_span), coordinates, name_span);
            match field.map(ResultField::ty) {
                Ok(field) if indices.is_empty() => ty = field,
                Ok(Type::List) => ty = Type::Generator,
                Ok(_) => {}
                Err(error) => return self.fail(error, span),
            }
        }
        let member = Member {
            target,
            name: self.symbol(name_span),
            name_span,
            indices,
            arguments: None,
        };
        self.note_path(&member);
        Expr {
            kind: ExprKind::Member(Box::new(member)),
            span,
            ty,
        }
    }

    /// Returns an error if the expression compares a generator with a state, as in `Door == Open`.
    fn compared_state(
        &self,
        first: &ast::Expr,
        rest: &[(Binary, ast::Expr)],
    ) -> Option<Diagnostic> {
        let [(Binary::Number(operator @ (Operator::Equal | Operator::NotEqual)), state)] = rest
        else {
            return None;
        };
        let (owner, name) = (self.source(first.span), self.name(state.span));
        let is_unknown = matches!(state.kind, ast::ExprKind::Name)
            && self.locals.get(&name).is_none()
            && !self.is_member(&name)
            && self.scope.get(&name).is_none();
        let has_states = self
            .scope
            .get(owner.split(['(', '[']).next()?)
            .is_some_and(|id| {
                let global = self.global(id);
                global.ty == Type::Generator || global.is_instance()
            });
        (is_unknown && has_states && !owner.contains('.') && self.locals.get(owner).is_none())
            .then(|| state_compared(owner, &name, *operator, first.span.to(state.span)))
    }

    fn chain(&mut self, first: &ast::Expr, rest: &[(Binary, ast::Expr)], span: Span) -> Expr {
        if let Some(error) = self.compared_state(first, rest) {
            return self.fail(error, span);
        }
        let first = self.expression(first);
        let rest: Box<[(Binary, Expr)]> = rest
            .iter()
            .map(|(operator, operand)| (*operator, self.expression(operand)))
            .collect();
        let mut left = (first.ty, first.span);
        for (operator, right) in &rest {
            match Type::of_binary(*operator, left.0, right.ty) {
                Some(ty) => left = (ty, left.1.to(right.span)),
                None => {
                    return self.fail(
                        Type::bad_binary(*operator, left, (right.ty, right.span)),
                        span,
                    );
                }
            }
        }
        Expr {
            kind: ExprKind::Chain(Box::new(first), rest),
            span,
            ty: left.0,
        }
    }

    pub(super) fn loop_variable(&mut self, name: Span, items: &Expr) -> Slot {
        let ty = match (&items.kind, items.ty) {
            (ExprKind::Chain(_, rest), _) if rest[0].0 == Binary::Range => Type::Integer,
            (_, Type::Events | Type::Event) => Type::Event,
            _ => Type::Any,
        };
        self.new_local(name, ty, Source::Value(items.span))
    }

    fn collection(
        &mut self,
        written: &ast::Collection,
        wanted: Type,
        span: Span,
    ) -> Box<Collection> {
        let (mark, mut loops) = (self.locals.mark(), Vec::new());
        for ast::Loop {
            name,
            items,
            filter,
        } in &written.loops
        {
            let items = self.typed(items, Type::Collection);
            let slot = self.loop_variable(*name, &items);
            loops.push((
                slot,
                items,
                filter
                    .as_ref()
                    .map(|filter| self.typed(filter, Type::Boolean)),
            ));
        }
        let items = self.all_typed(&written.items, wanted);
        self.release_locals(mark, span);
        Box::new(Collection { items, loops })
    }
}

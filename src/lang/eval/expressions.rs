//! Evaluates expressions, and reads values as the types that are asked for.

use std::sync::Arc;

use super::Value;
use super::interpreter::{Halt, Interpreter, Run};
use super::value::Member;
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::engine::query::System;
use crate::lang::ir::{Collection, Definition, Expr, ExprKind, Slot, Type};
use crate::model::automata::{EventId, EventSet};

impl Interpreter<'_> {
    pub fn eval(&mut self, expression: &Expr) -> Run<Value> {
        match &expression.kind {
            ExprKind::Boolean(value) => Ok(Value::Boolean(*value)),
            ExprKind::Integer(number) => Ok(Value::Integer(*number)),
            ExprKind::Local(slot) => match self.frame.get(*slot) {
                // The statement that was to set it failed or was left out.
                None | Some(Value::Nothing) => Err(Halt::Skipped),
                Some(value) => Ok(value.clone()),
            },
            _ => self.nested(expression.span, |this| this.eval_compound(expression)),
        }
    }

    fn eval_compound(&mut self, expression: &Expr) -> Run<Value> {
        let span = expression.span;
        match &expression.kind {
            ExprKind::Boolean(_) | ExprKind::Integer(_) | ExprKind::Local(_) => {
                self.eval(expression)
            }
            ExprKind::BigInteger(number) => Ok((**number).clone().into()),
            ExprKind::String(text) => Ok(Value::String(text.clone())),
            ExprKind::Global(id) => self.global(*id, span),
            ExprKind::Call(id, arguments) => {
                let (values, global) =
                    (self.each(arguments, Self::eval)?, self.program.global(*id));
                match *global.definition {
                    Definition::Native => self.native(global, arguments, values, span),
                    _ => self.call(*id, values, span),
                }
            }
            ExprKind::Event(family, indices) => {
                self.indexed_events(&self.program.global(*family).name, indices, span)
            }
            ExprKind::EventAt(family, index) => {
                let index = Expr {
                    kind: ExprKind::Integer(*index),
                    span,
                    ty: Type::Integer,
                };
                self.indexed_events(&self.program.global(*family).name, &[index], span)
            }
            ExprKind::Index(target, indices) => {
                let target = (self.eval(target)?, target.span);
                self.index(target, indices)
            }
            ExprKind::Member(member) => self.member(member),
            ExprKind::List(collection) => Ok(Value::List(
                self.collect(collection, span)?
                    .into_iter()
                    .map(|(item, _)| item)
                    .collect(),
            )),
            ExprKind::Set(collection) => {
                let (items, mut events) = (self.collect(collection, span)?, Vec::new());
                self.each(items, |this, (item, span)| {
                    this.push_events(&item, span, &mut events)
                })?;
                Ok(events.into_iter().collect::<EventSet>().into())
            }
            ExprKind::Not(inner) => self.negation(inner),
            ExprKind::Negative(inner) => self.negative(inner),
            ExprKind::Chain(first, rest) => self.chain(first, rest, span),
            ExprKind::If(parts) => self.conditional(parts),
            ExprKind::Regex(..) | ExprKind::Error => Err(Halt::Failed),
        }
    }

    fn collect(&mut self, collection: &Collection, span: Span) -> Run<Vec<(Value, Span)>> {
        let mut values = Vec::new();
        self.collect_within(&collection.items, &collection.loops, span, &mut values)?;
        Ok(values)
    }

    fn collect_within(
        &mut self,
        items: &[Expr],
        loops: &[(Slot, Expr, Option<Expr>)],
        span: Span,
        values: &mut Vec<(Value, Span)>,
    ) -> Run<()> {
        let Some(((slot, range, filter), inner)) = loops.split_first() else {
            self.spend(items.len(), span)?;
            let add = |this: &mut Self, item: &Expr| {
                let alias = this.alias_for_item(span, values.len() + 1, item);
                this.aliased(alias, |this| this.eval(item))
                    .map(|value| values.push((value, item.span)))
            };
            return self.each(items, add).map(drop);
        };
        self.for_each(*slot, range, |this| match filter {
            Some(filter) if !this.boolean(filter)? => Ok(()),
            _ => this.collect_within(items, inner, span, values),
        })
    }

    pub(super) fn for_each(
        &mut self,
        slot: Slot,
        range: &Expr,
        mut body: impl FnMut(&mut Self) -> Run<()>,
    ) -> Run<()> {
        let value = self.eval(range)?;
        let items = self.items(&value, range.span)?;
        let mut failures = 0;
        let turns = self.each(items.iter(), |this, item| {
            // One fault would otherwise be found again, at some cost, in every turn.
            if failures > 10 {
                return Err(Halt::Failed);
            }
            this.assign(slot, item.clone());
            body(this).inspect_err(|halt| failures += usize::from(matches!(halt, Halt::Failed)))
        });
        self.spend(items.len(), range.span)?;
        turns.map(drop)
    }

    pub(super) fn items(&mut self, value: &Value, span: Span) -> Run<Arc<[Value]>> {
        match value {
            Value::List(items) => Ok(items.clone()),
            Value::Array(array) => Ok(array.items.clone()),
            Value::Events(events) => Ok(events.iter().map(Value::Event).collect()),
            Value::Event(_) => Ok([value.clone()].into()),
            _ => self.mismatch(Type::Collection, value, span),
        }
    }

    pub(super) fn index(
        &mut self,
        (mut value, mut span): (Value, Span),
        indices: &[Expr],
    ) -> Run<Value> {
        if let (Value::Array(array), [_, ..]) = (&value, indices) {
            return self.elements(array, indices, span);
        }
        for index in indices {
            let number = self.integer(index)?;
            let place = usize::try_from(number)
                .ok()
                .and_then(|number| number.checked_sub(1));
            let (found, length) = match &value {
                Value::Events(events) => (
                    place
                        .and_then(|place| events.as_slice().get(place))
                        .copied()
                        .map(Value::Event),
                    events.len(),
                ),
                other => self.items(other, span).map(|items| {
                    (
                        place.and_then(|place| items.get(place)).cloned(),
                        items.len(),
                    )
                })?,
            };
            let Some(found) = found else {
                let error = Diagnostic::new(
                    Code::BadIndex,
                    format!("there is no item {number} in a list of {length}"),
                )
                .label(index.span, format!("this is {number}"));
                return self
                    .fail(error.help_if((number == 0).then(|| "lists count from 1".to_owned())));
            };
            (value, span) = (found, span.to(index.span));
        }
        Ok(value)
    }

    pub(super) fn boolean(&mut self, expression: &Expr) -> Run<bool> {
        let value = self.eval(expression)?;
        value
            .truth()
            .map_or_else(|| self.mismatch(Type::Boolean, &value, expression.span), Ok)
    }

    pub(super) fn integer(&mut self, expression: &Expr) -> Run<i64> {
        let value = self.eval(expression)?;
        self.small_integer(&value, expression.span)
    }

    pub(super) fn small_integer(&mut self, value: &Value, span: Span) -> Run<i64> {
        match value {
            Value::Integer(number) => Ok(*number),
            Value::BigInteger(_) => self.fail(
                Diagnostic::new(Code::TooLarge, "this number must fit in 64 bits here")
                    .label(span, "too large"),
            ),
            _ => self.mismatch(Type::Integer, value, span),
        }
    }

    /// Appends the events of a value, which may be an event, a set, or a list of those at any
    /// depth.
    pub(super) fn push_events(
        &mut self,
        value: &Value,
        span: Span,
        events: &mut Vec<EventId>,
    ) -> Run<()> {
        let before = events.len();
        match value {
            Value::Event(event) => events.push(*event),
            Value::Events(set) => events.extend(set.iter()),
            Value::Model(model) if model.members.is_empty() => events.extend(model.events.iter()),
            Value::List(items) => {
                return self
                    .nested(span, |this| {
                        items
                            .iter()
                            .try_for_each(|item| this.push_events(item, span, events))
                    })
                    .and_then(|()| self.spend(1, span));
            }
            _ => return self.mismatch(Type::Events, value, span),
        }
        self.spend(events.len() - before, span)
    }

    pub(super) fn event_set(&mut self, value: &Value, span: Span) -> Run<EventSet> {
        let mut events = Vec::new();
        self.push_events(value, span, &mut events)?;
        Ok(events.into_iter().collect())
    }

    pub(super) fn listed_events(&mut self, expressions: &[Expr]) -> Run<Vec<EventId>> {
        let mut events = Vec::new();
        self.each(expressions, |this, expression| {
            this.eval(expression)
                .and_then(|value| this.push_events(&value, expression.span, &mut events))
        })?;
        Ok(events)
    }

    pub(super) fn one_event(&mut self, value: &Value, span: Span) -> Run<EventId> {
        match value {
            Value::Event(event) => Ok(*event),
            Value::Events(events) if events.len() == 1 => Ok(events.as_slice()[0]),
            _ => self.mismatch(Type::Event, value, span),
        }
    }

    pub fn system(&mut self, value: &Value, span: Span) -> Run<Arc<System>> {
        match value {
            Value::Generator(system) => Ok(system.clone()),
            Value::Instance(instance) => self.instance_as_generator(instance, span),
            Value::Model(model) => match &model.main {
                Some(Member::Automaton(system)) => Ok(system.clone()),
                Some(Member::Definition(id)) => self
                    .global(*id, span)
                    .and_then(|value| self.system(&value, span)),
                None => {
                    let error = Diagnostic::new(
                        Code::WrongType,
                        format!(
                            "`{}` holds {} automata, not one",
                            model.name,
                            model.members.len()
                        ),
                    );
                    self.fail(error.label(span, "one generator is needed").help(format!(
                        "take `{0}.plants`, `{0}.specs` or one of them by name",
                        model.name
                    )))
                }
            },
            _ => self.mismatch(Type::Generator, value, span),
        }
    }

    /// Appends the items of nested lists to `leaves`, or the value itself if it is no list.
    pub(super) fn flatten(
        &mut self,
        value: &Value,
        span: Span,
        leaves: &mut Vec<Value>,
    ) -> Run<()> {
        self.spend(1, span)?;
        match value {
            Value::List(items) => self.nested(span, |this| {
                items
                    .iter()
                    .try_for_each(|item| this.flatten(item, span, leaves))
            }),
            Value::Array(array) => {
                leaves.extend(array.items.iter().cloned());
                self.spend(array.items.len(), span)
            }
            leaf => {
                leaves.push(leaf.clone());
                Ok(())
            }
        }
    }

    pub(super) fn systems(&mut self, value: &Value, span: Span) -> Run<Vec<Arc<System>>> {
        let mut leaves = Vec::new();
        self.flatten(value, span, &mut leaves)?;
        leaves.iter().map(|leaf| self.system(leaf, span)).collect()
    }
}

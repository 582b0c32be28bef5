//! Unrolls the loops and conditionals that may stand in any list.

use std::rc::Rc;

use super::Compiler;
use super::scope::{Bindings, is_identifier};
use super::value::{Value, not_constant};
use crate::base::diagnostics::Diagnostic;
use crate::formats::common::limits::DEEPEST_EXPRESSION;
use crate::formats::common::reading::too_large;
use crate::formats::common::xml::Element;

/// An element, and the scope in which to read it.
pub type Scoped = (Element, Bindings);

/// One entry of an unrolled list.
#[derive(Clone)]
pub struct Entry {
    pub element: Element,
    pub scope: Bindings,
    /// The conditions that enclose the entry and are left to the caller, under
    /// [`Conditions::Keep`].
    pub guards: Vec<Scoped>,
    depth: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Conditions {
    /// The conditions must be constant, and select the entries.
    Decide,
    /// The conditions are on an edge. Those that read variables become its guards.
    Keep,
}

fn is_list(tag: &str) -> bool {
    matches!(
        tag,
        "ComponentList"
            | "ConstantAliasList"
            | "EventAliasList"
            | "EventList"
            | "EventListExpression"
            | "PlainEventList"
            | "LabelBlock"
    )
}

impl Compiler<'_, '_> {
    pub(super) fn unroll(
        &mut self,
        elements: impl Iterator<Item = Element>,
        scope: &Bindings,
        conditions: Conditions,
    ) -> Result<Vec<Entry>, Diagnostic> {
        let entry = |element| Entry {
            element,
            scope: scope.clone(),
            guards: Vec::new(),
            depth: 0,
        };
        let mut pending: Vec<Entry> = elements.map(entry).collect();
        pending.reverse();
        let mut entries = Vec::new();
        while let Some(entry) = pending.pop() {
            self.visit(&entry.element, &entry.scope)?;
            if entry.depth > DEEPEST_EXPRESSION {
                let message = format!("blocks are nested more than {DEEPEST_EXPRESSION} deep");
                return Err(too_large(message, entry.element.span()));
            }
            let start = pending.len();
            // Each kind of list has its own tags, such as `ForeachEvent` and `ForeachComponent`.
            match entry.element.tag() {
                tag if is_list(tag) => {
                    self.enter(&entry, entry.element.children(), &mut pending)?
                }
                tag if tag.starts_with("Foreach") => self.foreach(&entry, &mut pending)?,
                tag if tag.starts_with("Conditional") => {
                    self.conditional(entry, conditions, &mut pending)?
                }
                _ => entries.push(entry),
            }
            pending[start..].reverse();
        }
        Ok(entries)
    }

    fn enter(
        &mut self,
        block: &Entry,
        body: impl Iterator<Item = Element>,
        pending: &mut Vec<Entry>,
    ) -> Result<(), Diagnostic> {
        for element in body {
            self.reading.spend(1 + block.guards.len(), element.span())?;
            pending.push(Entry {
                element,
                depth: block.depth + 1,
                ..block.clone()
            });
        }
        Ok(())
    }

    /// Unrolls a loop, whose element holds a range, perhaps a guard, and a body.
    fn foreach(&mut self, block: &Entry, pending: &mut Vec<Entry>) -> Result<(), Diagnostic> {
        let Entry { element, scope, .. } = block;
        let name: Rc<str> = element.required("Name")?.into();
        let parts: Vec<Element> = element.children().collect();
        let [range, rest @ ..] = &parts[..] else {
            return Err(element.lacks("range"));
        };
        let is_guard = |first: &Element| match first.tag() {
            tag if is_identifier(tag) => rest.last().is_some_and(|last| is_list(last.tag())),
            tag => !is_list(tag) && (tag == "IntConstant" || tag.ends_with("Expression")),
        };
        let (guard, body) = rest.split_at(usize::from(rest.first().is_some_and(is_guard)));
        let values = self.range(range, scope)?;
        self.reading
            .spend(values.size().saturating_add(parts.len()), range.span())?;
        for value in values.lowest()..=values.highest() {
            self.reading
                .spend_on(values.show(value).len(), range.span())?;
            let scope = scope.with(&name, Value::member(&values, value));
            if guard
                .first()
                .map_or(Ok(true), |guard| self.holds(guard, &scope))?
            {
                self.enter(
                    &Entry {
                        scope,
                        ..block.clone()
                    },
                    body.iter().cloned(),
                    pending,
                )?;
            }
        }
        Ok(())
    }

    /// Unrolls a conditional, whose element holds a condition and a body.
    fn conditional(
        &mut self,
        mut block: Entry,
        conditions: Conditions,
        pending: &mut Vec<Entry>,
    ) -> Result<(), Diagnostic> {
        let mut parts = block.element.children();
        let condition = parts
            .next()
            .ok_or_else(|| block.element.lacks("condition"))?;
        let is_constant =
            conditions == Conditions::Decide || !self.reads_state(&condition, &block.scope)?;
        if !is_constant {
            block.guards.push((condition, block.scope.clone()));
        } else if !self.holds(&condition, &block.scope)? {
            if conditions == Conditions::Keep {
                let message =
                    "events under a condition that is always false are left out, not blocked";
                self.reading.lose(message, condition.span());
            }
            return Ok(());
        }
        self.enter(&block, parts, pending)
    }

    /// Whether the expression names a variable or an automaton.
    fn reads_state(&mut self, expression: &Element, scope: &Bindings) -> Result<bool, Diagnostic> {
        let mut pending = vec![expression.clone()];
        while let Some(element) = pending.pop() {
            self.visit(&element, scope)?;
            if !is_identifier(element.tag()) {
                pending.extend(element.children());
            } else if let Ok(Value::Variable(_) | Value::Automaton(..)) =
                self.evaluate(&element, scope)
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn holds(&mut self, condition: &Element, scope: &Bindings) -> Result<bool, Diagnostic> {
        let value = self.condition(condition, scope)?.constant();
        Ok(value.ok_or_else(|| not_constant(condition.span()))? != 0)
    }
}

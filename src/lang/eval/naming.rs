//! What generators are called in reports.
//!
//! One that the user defined keeps its own name, such as `Track(1)`. One from the library, or a
//! computed one, is known by the `let` or `fn` that gives it: `Stirrer` says more than
//! `Actuator(stir, rest)`.

use super::Value;
use super::interpreter::{Interpreter, Run};
use crate::base::diagnostics::Span;
use crate::base::wording::abridge;
use crate::lang::ir::{Expr, ExprKind, Global, Type};
use crate::model::spelling::event_list;

/// The longest name that is kept in favour of a place in a list, such as `machines[2]`, which says
/// little.
const TOLERABLE_NAME: usize = 32;
const LONGEST_ARGUMENTS: usize = 56;

#[derive(Clone)]
pub struct Alias {
    /// The span of the expression whose value gets the name.
    span: Span,
    name: String,
    is_position: bool,
}

fn may_give_generators(expression: &Expr) -> bool {
    matches!(expression.ty, Type::Generator | Type::List)
        && matches!(
            expression.kind,
            ExprKind::Call(..) | ExprKind::List(_) | ExprKind::Chain(..)
        )
}

/// Returns the definition's name, after that of its instance if it is a member, and the arguments
/// without that instance.
pub(super) fn qualified<'a>(global: &Global, arguments: &'a [Value]) -> (String, &'a [Value]) {
    match arguments {
        [Value::Instance(owner), own @ ..] if global.is_member => {
            (format!("{}.{}", owner.name, global.name), own)
        }
        _ => (global.name.clone(), arguments),
    }
}

impl Interpreter<'_> {
    fn alias_at(&self, span: Span) -> Option<&Alias> {
        self.alias.as_ref().filter(|alias| alias.span == span)
    }

    pub(super) fn aliased<T>(
        &mut self,
        alias: Option<Alias>,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = std::mem::replace(&mut self.alias, alias);
        let result = work(self);
        self.alias = outer;
        result
    }

    /// Returns the alias for the body of a `let`, or of a `fn` that is called with numbers at
    /// `call`.
    pub(super) fn alias_for_body(
        &self,
        global: &Global,
        arguments: &[Value],
        body: &Expr,
        call: Span,
    ) -> Option<Alias> {
        let outer = self.alias_at(call).cloned();
        let (name, arguments) = qualified(global, arguments);
        let number = |argument: &Value| {
            if let Value::Integer(number) = argument {
                Some(number.to_string())
            } else {
                None
            }
        };
        let own = arguments
            .iter()
            .map(number)
            .collect::<Option<Vec<_>>>()
            .filter(|_| may_give_generators(body))
            .map(|numbers| {
                let name = if global.parameters.is_some() {
                    format!("{name}({})", numbers.join(", "))
                } else {
                    name
                };
                Alias {
                    span: call,
                    name,
                    is_position: false,
                }
            });
        let chosen = if outer.as_ref().is_some_and(|outer| !outer.is_position) {
            outer
        } else {
            own.or(outer)
        };
        chosen.map(|alias| Alias {
            span: body.span,
            ..alias
        })
    }

    /// Returns the alias for the item at this place, counted from 1, of the list at `list`.
    pub(super) fn alias_for_item(&self, list: Span, place: usize, item: &Expr) -> Option<Alias> {
        let outer = self.alias_at(list).filter(|_| may_give_generators(item))?;
        Some(Alias {
            span: item.span,
            name: format!("{}[{place}]", outer.name),
            is_position: true,
        })
    }

    pub(super) fn preferred_name(&self, own: String, span: Span) -> String {
        let alias = self
            .alias_at(span)
            .filter(|alias| !alias.is_position || own.chars().count() > TOLERABLE_NAME);
        alias.map_or(own, |alias| alias.name.clone())
    }

    pub(super) fn generator_name(
        &mut self,
        global: &Global,
        arguments: &[Value],
        span: Span,
    ) -> Run<String> {
        let (name, arguments) = qualified(global, arguments);
        if global.parameters.is_none() {
            return Ok(name);
        }
        let shown = |argument: &Value| match argument {
            Value::Events(events) if events.len() > 3 => {
                Ok(format!("{{{}}}", event_list(events, &self.store.events, 4)))
            }
            other => self.text_of(other, span),
        };
        let shown: Vec<String> = arguments.iter().map(shown).collect::<Run<_>>()?;
        let own = format!("{name}({})", abridge(&shown.join(", "), LONGEST_ARGUMENTS));
        Ok(if global.is_library {
            self.preferred_name(own, span)
        } else {
            own
        })
    }
}

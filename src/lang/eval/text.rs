//! A value as text, for `print`, for joining to a string, and for the name of a generator.

use super::Value;
use super::interpreter::{Interpreter, Run};
use super::value::Member;
use crate::base::diagnostics::Span;

impl Interpreter<'_> {
    /// Returns the value as text, which is one line unless the value is an explanation.
    pub(super) fn text_of(&mut self, value: &Value, span: Span) -> Run<String> {
        self.spend(1, span)?;
        let events = &self.store.events;
        Ok(match value {
            Value::Nothing => "nothing".to_owned(),
            Value::Integer(number) => number.to_string(),
            Value::BigInteger(number) => number.to_string(),
            Value::Boolean(_) | Value::Verdict(None) => (value.truth() == Some(true)).to_string(),
            Value::Verdict(Some(witness)) => format!("false ({})", witness.account.line()),
            Value::Confirmed(witness) => format!("true ({})", witness.account.line()),
            Value::Explanation(witness) => witness.account.paragraph(),
            Value::String(text) | Value::Literal(text) => text.to_string(),
            Value::Event(event) => events.name(*event).to_owned(),
            Value::Events(set) => {
                format!(
                    "{{{}}}",
                    set.iter()
                        .map(|event| events.name(event))
                        .collect::<Vec<_>>()
                        .join(", ")
                )
            }
            Value::List(items) => {
                let shown: Vec<String> = items
                    .iter()
                    .map(|item| self.nested(span, |this| this.text_of(item, span)))
                    .collect::<Run<_>>()?;
                self.spend(shown.iter().map(String::len).sum::<usize>() / 64, span)?;
                format!("[{}]", shown.join(", "))
            }
            Value::Array(array) => return self.text_of(&Value::List(array.items.clone()), span),
            Value::Instance(instance) => instance.name.clone(),
            Value::Generator(system) => system.name().to_owned(),
            Value::Result(design) => format!(
                "{}: {}",
                design.task.name,
                if design.exists {
                    "supervised"
                } else {
                    "no supervisor"
                }
            ),
            Value::Plc(plc) => {
                format!("{}: runs {}", plc.wiring.name, plc.design.task.name)
            }
            Value::Model(model) if model.members.is_empty() && !model.events.is_empty() => {
                let events =
                    crate::model::spelling::event_list(&model.events, &self.store.events, 12);
                format!("{}: the events {{{events}}}, and no automata", model.name)
            }
            Value::Model(model) => {
                let kind = if model
                    .members
                    .values()
                    .any(|member| matches!(member, Member::Definition(_)))
                {
                    "definitions"
                } else {
                    "automata"
                };
                format!(
                    "{}: {} {kind} ({})",
                    model.name,
                    model.members.len(),
                    crate::base::wording::list(model.members.keys().cloned(), 12)
                )
            }
            Value::Term(term) => crate::model::spelling::show_formula(&term.formula, 40),
        })
    }
}

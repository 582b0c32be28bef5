//! A value, ready to be printed.

use std::sync::Arc;

use super::runtime::{Runtime, settle};
use crate::base::diagnostics::{Diagnostic, Span};
use crate::base::wording::indent;
use crate::engine::query::System;
use crate::lang::eval::{Store, Value};
use crate::lang::ir::Type;
use crate::model::automata::Events;
use crate::views::report::json::Data;
use crate::views::report::{PlcReport, Shown, guard_lines, size_text};

/// The REPL shows a generator as source up to this many transitions.
const SHOWN_TRANSITIONS: usize = 40;

impl Runtime<'_> {
    /// Prepares a value for printing. `line` is the value on one line, which is all that most need.
    pub(super) fn shown(
        &mut self,
        value: &Value,
        line: String,
        at_length: bool,
        span: Span,
        store: &Store,
    ) -> Result<Shown, Diagnostic> {
        let text = match value {
            Value::Verdict(Some(witness)) if at_length => {
                format!("false\n{}", indent(&witness.account.paragraph()))
            }
            Value::Confirmed(witness) if at_length => {
                format!("true\n{}", indent(&witness.account.paragraph()))
            }
            Value::Generator(system) => self.generator_text(system, at_length, span, store)?,
            Value::Result(design) if at_length => {
                let block = self
                    .journal
                    .blocks
                    .iter()
                    .find(|block| Arc::ptr_eq(&block.design, design));
                block
                    .and_then(|block| block.report.as_ref())
                    .map_or(line, |report| report.text().trim_end().to_owned())
            }
            Value::Plc(plc) if at_length => {
                let (checked, events) = (
                    self.checked_plc(plc, self.solver(store))?,
                    store.events.clone(),
                );
                PlcReport { checked, events }.text().trim_end().to_owned()
            }
            _ => line,
        };
        let witness = value.witness().map(|witness| witness.account.clone());
        // The JSON document keeps to the types that its readers know.
        let known_type = match value.ty() {
            Type::Plc => Type::Result,
            other => other,
        };
        Ok(Shown {
            type_name: known_type.to_string().to_lowercase(),
            text,
            data: data(value, &store.events),
            witness,
        })
    }

    fn generator_text(
        &mut self,
        system: &System,
        at_length: bool,
        span: Span,
        store: &Store,
    ) -> Result<String, Diagnostic> {
        if let [only] = system.components()
            && at_length
            && only.span == Span::NONE
            && !only.requirements().is_empty()
            && only.has_only_guards()
        {
            let lines = guard_lines(&[only], &store.events, SHOWN_TRANSITIONS).join("\n");
            return Ok(format!("{}:\n{}", system.name(), indent(&lines)));
        }
        self.budget
            .begin_step(format!("measuring {}", system.name()));
        let solver = self.solver(store);
        let size = size_text(&settle(solver.size(system), solver, span)?);
        if !at_length || !is_small(system) {
            return Ok(format!("{}: {size}", system.name()));
        }
        let written = self.saver(store).source(system);
        let source = self.accept(written, store, span)?.text;
        Ok(format!("// {size}\n{}", source.trim_end()))
    }
}

fn is_small(system: &System) -> bool {
    if let [only] = system.components()
        && let Some(automaton) = only.extended()
    {
        return only.span != Span::NONE
            && automaton.edges.len() + automaton.logic.requirements.len() <= SHOWN_TRANSITIONS;
    }
    system.is_plain()
        && system.built().is_some_and(|graph| {
            graph.transition_count().max(graph.state_count()) <= SHOWN_TRANSITIONS
        })
}

fn data(value: &Value, events: &Events) -> Data {
    let name = |event| Data::Text(events.name(event).to_owned());
    match value {
        Value::Integer(number) => Data::Text(number.to_string()),
        Value::BigInteger(number) => Data::Text(number.to_string()),
        Value::Boolean(_) | Value::Verdict(_) | Value::Confirmed(_) => {
            Data::Boolean(value.truth() == Some(true))
        }
        Value::String(text) | Value::Literal(text) => Data::Text(text.to_string()),
        Value::Event(event) => name(*event),
        Value::Events(set) => Data::List(set.iter().map(name).collect()),
        Value::List(items) => Data::List(items.iter().map(|item| data(item, events)).collect()),
        Value::Array(_) => data(&value.clone().listed(), events),
        Value::Instance(instance) => Data::Text(instance.name.clone()),
        Value::Generator(system) => Data::Text(system.name().to_owned()),
        Value::Result(design) => Data::Text(design.task.name.clone()),
        Value::Plc(plc) => Data::Text(plc.wiring.name.clone()),
        Value::Nothing | Value::Model(_) | Value::Explanation(_) | Value::Term(_) => Data::Null,
    }
}

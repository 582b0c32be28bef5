//! `target.name`: the fields of results and imports, and the states and variables of generators.

use std::sync::Arc;

use super::Value;
use super::instances::Interface;
use super::interpreter::{Halt, Interpreter, Run};
use super::term::Term;
use super::value::{self, Model};
use crate::diagnostics::{Code, Diagnostic, Span, did_you_mean};
use crate::ir::{Definition, ExprKind, Member, Type};
use crate::model::{Domain, Role};
use crate::solver::System;
use crate::supervisor::Design;

impl Interpreter<'_> {
    pub(super) fn member(&mut self, member: &Member) -> Run<Value> {
        let (name, target) = (self.program.symbol(member.name), &member.target);
        // Generators may read each other, so only the outline of a named one is asked for.
        let named = match &target.kind {
            ExprKind::Global(id) => Some((*id, &[][..])),
            ExprKind::Call(id, arguments) => Some((*id, &arguments[..])),
            _ => None,
        };
        if let Some((id, arguments)) = named.filter(|&(id, _)| {
            matches!(
                *self.program.global(id).definition,
                Definition::Generator(..)
            )
        }) {
            if self.outlining {
                return Err(Halt::Skipped);
            }
            let arguments = self.each(arguments, Self::eval)?;
            let interface = self.interface(id, arguments, target.span)?;
            return self.state_or_variable(&interface, member);
        }
        let value = match self.eval(target)? {
            Value::Result(design) => self.field(&design, name, member.name_span)?,
            Value::Model(model) => match self.model_member(&model, name, member.name_span)? {
                Some(value) => value,
                None => {
                    return self
                        .system(&Value::Model(model), target.span)
                        .and_then(|system| self.part_of(&system, member));
                }
            },
            Value::Generator(system) => return self.part_of(&system, member),
            other => {
                let error = Diagnostic::new(
                    Code::UnknownMember,
                    format!("{} has no `.{name}`", other.ty().phrase()),
                )
                .label(member.name_span, "no such member");
                let is_event = matches!(other, Value::Event(_) | Value::Events(_));
                return self.fail(error.help_if(
                    is_event.then(|| "a name with a dot stands in backquotes".to_owned()),
                ));
            }
        };
        self.index((value, member.name_span), &member.indices)
    }

    fn field(&mut self, design: &Arc<Design>, name: &str, span: Span) -> Run<Value> {
        if let Err(error) = Type::of_field(name, design.is_coordinated(), span) {
            return self.fail(error);
        }
        Ok(match (name, design.fields.split()) {
            ("closed_loop", _) => Value::Generator(design.closed_loop.clone()),
            // No parts would mean that the plants may do as they like.
            ("controllers", _) if !design.exists => {
                Value::generators(std::slice::from_ref(&design.closed_loop))
            }
            ("controllers", _) => Value::generators(&design.controller.systems()),
            ("is_maximal", _) => self.maximality(design, span)?,
            ("events", Some(parts)) => parts.events.clone().into(),
            ("coordinator", Some(parts)) => Value::Generator(parts.coordinator.clone()),
            ("supervisors", Some(parts)) => Value::generators(&parts.supervisors),
            ("nonblocking_coordinator", Some(parts)) => {
                Value::Generator(parts.nonblocking_coordinator.clone())
            }
            _ => Value::Generator(design.fields.whole().clone()),
        })
    }

    /// `None` if the name may still be a state of the model's only automaton.
    fn model_member(&mut self, model: &Model, name: &str, span: Span) -> Run<Option<Value>> {
        let automata = model.members.values().filter_map(|member| match member {
            value::Member::Automaton(system) => Some(system.clone()),
            value::Member::Definition(_) => None,
        });
        let is_foreign = automata.clone().count() == model.members.len();
        let role = [
            ("plants", Role::Plant),
            ("specs", Role::Spec),
            ("supervisors", Role::Supervisor),
        ]
        .into_iter()
        .find(|(list, _)| *list == name);
        if let Some((_, role)) = role.filter(|_| is_foreign) {
            let systems: Vec<Arc<System>> = automata
                .filter(|system| system.components().iter().any(|part| part.role == role))
                .collect();
            return Ok(Some(Value::generators(&systems)));
        }
        if name == "events" && is_foreign {
            return Ok(Some(model.events.clone().into()));
        }
        if let Some(member) = model.members.get(name) {
            return self.member_value(member, span).map(Some);
        }
        // The automata of a group have names such as `Group.Door`.
        let prefix = format!("{name}.");
        let inner = model.members.iter().filter_map(|(full, member)| {
            Some((full.strip_prefix(&prefix)?.to_owned(), member.clone()))
        });
        let group = Model {
            name: format!("{}.{name}", model.name),
            members: inner.collect(),
            events: Default::default(),
            main: None,
        };
        if !group.members.is_empty() || model.main.is_some() {
            return Ok((!group.members.is_empty()).then(|| Value::Model(Arc::new(group))));
        }
        let names = || {
            model.members.keys().map(String::as_str).chain(
                ["plants", "specs", "supervisors", "events"]
                    .into_iter()
                    .filter(|_| is_foreign),
            )
        };
        let error = Diagnostic::new(
            Code::UnknownMember,
            format!("`{}` has no `{name}`", model.name),
        )
        .label(span, "no such member");
        self.fail(
            error
                .note(format!(
                    "it has {}",
                    crate::wording::list(names().map(str::to_owned), 12)
                ))
                .help_if(did_you_mean(name, names())),
        )
    }

    fn part_of(&mut self, system: &System, member: &Member) -> Run<Value> {
        let [component] = system.components() else {
            let error = Diagnostic::new(
                Code::UnknownMember,
                format!(
                    "`{}` is a product, so its states have no names",
                    system.name()
                ),
            );
            return self.fail(
                error
                    .label(member.name_span, "no such state")
                    .help("read the state of one of its factors"),
            );
        };
        self.state_or_variable(
            &Interface {
                location: component.location.clone(),
                variables: component.variables().cloned().collect(),
            },
            member,
        )
    }

    fn state_or_variable(
        &mut self,
        Interface {
            location,
            variables,
        }: &Interface,
        member: &Member,
    ) -> Run<Value> {
        let mut name = String::new();
        let indices = self.each(&member.indices, Self::integer)?;
        crate::syntax::indexed_name(&mut name, self.program.symbol(member.name), &indices);
        if let Some(variable) = variables
            .iter()
            .find(|variable| variable.name.as_ref() == Some(&name))
        {
            return Ok(Term::of_variable(variable));
        }
        let (states, state): (&[String], _) = match &location.domain {
            Domain::Names(names) => (names, names.iter().position(|state| *state == name)),
            numbers => (
                &[],
                name.parse().ok().filter(|&number| number < numbers.size()),
            ),
        };
        if let Some(state) = state {
            return Ok(Term::of_state(location, state as u32));
        }
        if variables.iter().any(
            |variable| matches!(&variable.domain, Domain::Names(names) if names.contains(&name)),
        ) {
            return Ok(Value::Literal(name.into()));
        }
        if let Some(event) = self
            .store
            .events
            .find(&format!("{}.{name}", location.owner))
        {
            return Ok(Value::Event(event));
        }
        let known = || {
            states
                .iter()
                .chain(variables.iter().flat_map(|variable| &variable.name))
                .filter(|name| !name.is_empty())
        };
        let error = Diagnostic::new(
            Code::UnknownMember,
            format!("`{}` has no state or variable `{name}`", location.owner),
        );
        let is_field = Type::fields(true).any(|(field, _)| field == name)
            || ["states", "alphabet", "transitions"].contains(&name.as_str());
        let help = is_field.then(|| {
            "a generator has no fields: use a function, such as `states(G)` or `alphabet(G)`"
                .to_owned()
        });
        let error = error.label(member.name_span, "unknown here").note(format!(
            "it has {}",
            crate::wording::list(known().cloned(), 12)
        ));
        self.fail(
            error
                .help_if(help)
                .help_if(did_you_mean(&name, known().map(String::as_str))),
        )
    }
}

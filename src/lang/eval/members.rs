//! `target.name`: the fields of results and imports, the members of instances, and the states and
//! variables of generators.

use std::sync::Arc;

use super::Value;
use super::interpreter::{Halt, Interpreter, Run};
use super::natives::is_mistaken_for_field;
use super::recipes::{Interface, Recipe};
use super::term::Term;
use super::value::{self, Model};
use super::wires::WirePath;
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::design::blocks::Design;
use crate::engine::query::System;
use crate::lang::ir::{
    Definition, Expr, ExprKind, Global, InstanceField, Member, ModelField, ResultField,
};
use crate::model::{Domain, Role};

/// What a dotted name leads to. A generator stays a recipe, because generators may read each
/// other's states before they are built.
pub(super) enum Reached {
    Value(Value),
    Recipe(Recipe),
    /// The member of each item of a list: `Eye.On` is the list of each `Eye[i].On`.
    Each(Vec<Reached>),
    Wires(WirePath),
}

impl Interpreter<'_> {
    pub(super) fn member(&mut self, member: &Member) -> Run<Value> {
        let target = self.reach(&member.target)?;
        let reached = self.select(target, member)?;
        self.reached_value(reached, member.target.span.to(member.name_span))
    }

    pub(super) fn reached_value(&mut self, reached: Reached, span: Span) -> Run<Value> {
        match reached {
            Reached::Value(value) => Ok(value),
            Reached::Wires(path) => {
                self.no_wire(&path.wiring, path.prefix.trim_end_matches('.'), span)
            }
            Reached::Recipe(recipe) => self.build(recipe, span).map(Value::Generator),
            Reached::Each(items) => {
                let value = |item| self.nested(span, |this| this.reached_value(item, span));
                items
                    .into_iter()
                    .map(value)
                    .collect::<Run<_>>()
                    .map(Value::List)
            }
        }
    }

    fn reach(&mut self, target: &Expr) -> Run<Reached> {
        let (definition, arguments) = match &target.kind {
            ExprKind::Global(id) => (*id, &[][..]),
            ExprKind::Call(id, arguments) => (*id, &arguments[..]),
            ExprKind::Member(member) => {
                let owner = self.nested(target.span, |this| this.reach(&member.target))?;
                return self.select(owner, member);
            }
            _ => return self.eval(target).map(Reached::Value),
        };
        if !matches!(
            *self.program.global(definition).definition,
            Definition::Generator(..)
        ) {
            return match (self.eval(target), self.checked_wiring(target)) {
                (Err(Halt::Skipped), Some(wiring)) => Ok(Reached::Wires(WirePath {
                    wiring,
                    prefix: String::new(),
                    is_provisional: true,
                })),
                (value, _) => value.map(Reached::Value),
            };
        }
        if self.outlining {
            return Err(Halt::Skipped);
        }
        let arguments = self.each(arguments, Self::eval)?;
        Ok(Reached::Recipe(Recipe {
            definition,
            arguments,
            instance: None,
        }))
    }

    fn select(&mut self, target: Reached, member: &Member) -> Run<Reached> {
        let value = match target {
            Reached::Value(Value::Instance(instance)) => {
                if let Some(reached) = self.instance_member(&instance, member)? {
                    return Ok(reached);
                }
                let recipe = self.own_recipe(&instance, member.target.span)?;
                let members = instance.template(self.program).map(|it| it.members.keys());
                let others: Vec<&String> = members.into_iter().flatten().collect();
                self.in_recipe(recipe.expect("it is a generator"), member, &others)?
            }
            Reached::Value(list @ (Value::Array(_) | Value::List(_))) if holds_parts(&list) => {
                let items = self.items(&list, member.name_span)?;
                return self
                    .select_in_each(items.iter().cloned().map(Reached::Value).collect(), member);
            }
            Reached::Each(items) => return self.select_in_each(items, member),
            _ if member.arguments.is_some() => return self.not_callable(member),
            Reached::Wires(path) => return self.wire_member(path, member),
            Reached::Value(Value::Plc(plc)) => {
                let path = WirePath {
                    wiring: plc.wiring.clone(),
                    prefix: String::new(),
                    is_provisional: false,
                };
                return self.wire_member(path, member);
            }
            Reached::Recipe(recipe) => self.in_recipe(recipe, member, &[])?,
            Reached::Value(value) => self.member_of_value(value, member)?,
        };
        Ok(Reached::Value(value))
    }

    fn in_recipe(&mut self, recipe: Recipe, member: &Member, others: &[&String]) -> Run<Value> {
        if self.outlining {
            return Err(Halt::Skipped);
        }
        let interface = self.interface(recipe, member.target.span)?;
        self.state_or_variable(&interface, member, others)
    }

    fn select_in_each(&mut self, items: Vec<Reached>, member: &Member) -> Run<Reached> {
        let (name, span) = (self.program.symbol(member.name), member.name_span);
        if let Some(field) = InstanceField::named(name) {
            let list = self.reached_value(Reached::Each(items), span)?;
            let value = self.gathered(&list, field, span)?;
            return self
                .index((value, span), &member.indices)
                .map(Reached::Value);
        }
        self.spend(items.len(), span)?;
        let select = |item| self.nested(span, |this| this.select(item, member));
        items
            .into_iter()
            .map(select)
            .collect::<Run<_>>()
            .map(Reached::Each)
    }

    pub(super) fn member_arguments(&mut self, global: &Global, member: &Member) -> Run<Vec<Value>> {
        let given = member.arguments.as_ref();
        if global.parameters.as_ref().map(Vec::len) == given.map(Vec::len) {
            return self.each(given.into_iter().flatten(), Self::eval);
        }
        if global.parameters.is_none() {
            return self.not_callable(member);
        }
        let message = format!("`{}` is called as `{}`", global.name, global.signature());
        self.fail(Diagnostic::new(Code::WrongArity, message).label(member.name_span, "not so here"))
    }

    pub(super) fn not_callable<T>(&mut self, member: &Member) -> Run<T> {
        let message = format!("`{}` takes no arguments", self.program.symbol(member.name));
        self.fail(Diagnostic::new(Code::WrongArity, message).label(member.name_span, "called here"))
    }

    fn member_of_value(&mut self, value: Value, member: &Member) -> Run<Value> {
        let (name, target) = (self.program.symbol(member.name), &member.target);
        let value = match value {
            Value::Result(design) => self.result_field(&design, name, member.name_span)?,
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

    fn result_field(&mut self, design: &Arc<Design>, name: &str, span: Span) -> Run<Value> {
        let field = match ResultField::resolve(name, design.is_coordinated(), span) {
            Ok(field) => field,
            Err(error) => return self.fail(error),
        };
        let split = || {
            design
                .supervisors
                .split()
                .expect("only `coordinate` has this field")
        };
        Ok(match field {
            ResultField::ClosedLoop => Value::Generator(design.closed_loop.clone()),
            ResultField::Supervisor => Value::Generator(design.supervisors.whole().clone()),
            // No parts would mean that the plants may do as they like.
            ResultField::Controllers if !design.exists => {
                Value::generators(std::slice::from_ref(&design.closed_loop))
            }
            ResultField::Controllers => Value::generators(&design.controller.systems()),
            ResultField::IsMaximal => self.maximality(design, span)?,
            ResultField::Sensors => self.sensors(design, span)?.into(),
            ResultField::Events => split().events.clone().into(),
            ResultField::Coordinator => Value::Generator(split().coordinator.clone()),
            ResultField::Supervisors => Value::generators(&split().supervisors),
            ResultField::NonblockingCoordinator => {
                Value::Generator(split().nonblocking_coordinator.clone())
            }
        })
    }

    /// Looks up a member of an imported file. Returns `None` if the name may still be a state of
    /// the file's only automaton.
    fn model_member(&mut self, model: &Model, name: &str, span: Span) -> Run<Option<Value>> {
        let is_foreign = automata_of(model).count() == model.members.len();
        // The field `properties` is younger than the files that have an automaton of that name.
        let is_shadowed = |field: &ModelField| {
            *field == ModelField::Properties && model.members.contains_key(name)
        };
        if is_foreign && let Some(field) = ModelField::named(name).filter(|it| !is_shadowed(it)) {
            return Ok(Some(model_field(model, field)));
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
            properties: Vec::new(),
            name: format!("{}.{name}", model.name),
            members: inner.collect(),
            events: Default::default(),
            main: None,
        };
        if !group.members.is_empty() || model.main.is_some() {
            return Ok((!group.members.is_empty()).then(|| Value::Model(Arc::new(group))));
        }
        let mut known: Vec<String> = model.members.keys().cloned().collect();
        if is_foreign {
            known.extend(ModelField::ALL.iter().map(|field| field.name().to_owned()));
        }
        self.fail(no_member(&model.name, name, &known).label(span, "no such member"))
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
            &[],
        )
    }

    /// Looks up a state or a variable of a generator. `others` are the further names that its
    /// instance has.
    fn state_or_variable(
        &mut self,
        Interface {
            location,
            variables,
        }: &Interface,
        member: &Member,
        others: &[&String],
    ) -> Run<Value> {
        let mut name = String::new();
        let indices = self.each(&member.indices, Self::integer)?;
        crate::model::spelling::indexed_name(&mut name, self.program.symbol(member.name), &indices);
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
        let kinds = if others.is_empty() {
            "state or variable"
        } else {
            "state, variable or event"
        };
        let known = || {
            states
                .iter()
                .chain(variables.iter().flat_map(|variable| &variable.name))
                .chain(others.iter().copied())
                .filter(|name| !name.is_empty())
        };
        let error = Diagnostic::new(
            Code::UnknownMember,
            format!("`{}` has no {kinds} `{name}`", location.owner),
        );
        let is_shared = self
            .store
            .events
            .find(self.program.symbol(member.name))
            .is_some()
            || self.store.events.find(&name).is_some();
        let shared = is_shared.then(|| {
            format!(
                "the event belongs to the whole model, so write just `{name}`; only an `instance` \
                 of a generator that declares events has its own"
            )
        });
        let is_field = ResultField::named(&name).is_some() || is_mistaken_for_field(&name);
        let help = is_field.then(|| {
            "a generator has no fields: use a function, such as `states(G)` or `alphabet(G)`"
                .to_owned()
        });
        let error = error.label(member.name_span, "unknown here");
        let error = match known().next() {
            Some(_) => error.note(format!("it has {}", crate::base::wording::list(known().cloned(), 12))),
            None => error.note("it has no named state and no variable").help(
                "a condition reads the states of a written `generator` or `spec`; a language or a computed \
                 generator restricts events when it is listed under `specs`",
            ),
        };
        self.fail(
            error
                .help_if(help)
                .suggest(&name, known().map(String::as_str))
                .help_if(shared),
        )
    }
}

/// Returns the members of the model that were read from a file of another tool.
fn automata_of(model: &Model) -> impl Iterator<Item = &Arc<System>> {
    model.members.values().filter_map(|member| match member {
        value::Member::Automaton(system) => Some(system),
        value::Member::Definition(_) => None,
    })
}

fn model_field(model: &Model, field: ModelField) -> Value {
    let role = match field {
        ModelField::Events => return model.events.clone().into(),
        ModelField::Properties => return Value::generators(&model.properties),
        ModelField::Plants => Role::Plant,
        ModelField::Specs => Role::Spec,
        ModelField::Supervisors => Role::Supervisor,
    };
    let systems: Vec<Arc<System>> = automata_of(model)
        .filter(|system| system.components().iter().any(|part| part.role == role))
        .cloned()
        .collect();
    Value::generators(&systems)
}

pub(super) fn no_member(owner: &str, name: &str, known: &[String]) -> Diagnostic {
    Diagnostic::new(Code::UnknownMember, format!("`{owner}` has no `{name}`"))
        .note(format!(
            "it has {}",
            crate::base::wording::list(known.iter().cloned(), 12)
        ))
        .suggest(name, known.iter().map(String::as_str))
}

/// Returns whether the value is an instance or a generator, or a list that starts with one. An
/// empty list counts, since it may stand for no instances.
fn holds_parts(value: &Value) -> bool {
    match value {
        Value::List(items) => items.first().is_none_or(holds_parts),
        other => matches!(
            other,
            Value::Instance(_) | Value::Array(_) | Value::Generator(_)
        ),
    }
}

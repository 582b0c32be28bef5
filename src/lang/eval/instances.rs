//! Instances: copies of a template, each with its own events and generators.
//!
//! `instance Cell[i in 1..2] = Station(Cell[3 - i]);` first makes only two names. An argument, the
//! events and each member are computed when they are first asked for. So instances may be given
//! each other, and each other's events and states, in any order.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Value;
use super::interpreter::{Halt, Interpreter, Run};
use super::members::{Reached, no_member};
use super::recipes::Recipe;
use super::store::Cached;
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::base::wording::list;
use crate::engine::query::System;
use crate::lang::ir::{
    Definition, Expr, GlobalId, InstanceField, Instantiation, Member, Program, Slot, Template,
    TemplateMember,
};
use crate::model::automata::EventSet;
use crate::model::spelling::indexed_name;

const DEEPEST_INSTANCE: usize = 64;

pub struct Instance {
    pub(super) id: usize,
    /// The full name, such as `Cell[1].Clamp`.
    pub name: String,
    pub(super) span: Span,
    pub(super) template: GlobalId,
    /// The `instance` definition. It is `None` for a trial instance, whose arguments are unknown.
    declaration: Option<GlobalId>,
    /// The frame in which the arguments are computed: the enclosing instance, and the indices.
    frame: Vec<Value>,
    depth: usize,
}

pub struct Array {
    name: String,
    pub items: Arc<[Value]>,
    by_name: FxHashMap<String, usize>,
}

#[derive(Clone, Default)]
pub(super) struct Instances {
    count: usize,
    /// Where each top-level instance is declared, by name.
    by_name: FxHashMap<String, Span>,
    declarations: FxHashSet<Span>,
    /// The top-level instances, by name.
    pub outermost: IndexMap<String, Arc<Instance>>,
}

impl Instances {
    pub fn is_made_at(&self, span: Span) -> bool {
        self.declarations.contains(&span)
    }
}

impl Instance {
    /// Returns the instance's template, or `None` for a copy of a generator that declares no
    /// events.
    pub(super) fn template<'a>(&self, program: &'a Program) -> Option<&'a Template> {
        match &*program.global(self.template).definition {
            Definition::Template(template) => Some(template),
            _ => None,
        }
    }

    pub(super) fn members<'a>(
        &self,
        program: &'a Program,
    ) -> impl Iterator<Item = TemplateMember> + use<'a> {
        let members = self.template(program).map(|it| it.members.values());
        members.into_iter().flatten().copied()
    }
}

impl Interpreter<'_> {
    fn new_id(&mut self, template: GlobalId) -> usize {
        self.store.entered.insert(template);
        self.store.instances.count += 1;
        self.store.instances.count
    }

    /// Makes an instance that has its template's name and no arguments, to check the template.
    pub(super) fn trial_instance(&mut self, template: GlobalId) -> Value {
        Value::Instance(Arc::new(Instance {
            id: self.new_id(template),
            name: self.program.global(template).name.clone(),
            span: Span::NONE,
            template,
            declaration: None,
            frame: Vec::new(),
            depth: 0,
        }))
    }

    /// Makes the instance or array that an `instance` definition declares. The current frame holds
    /// the enclosing instance, if there is one.
    pub(super) fn instantiate(
        &mut self,
        id: GlobalId,
        instantiation: &Instantiation,
    ) -> Run<Value> {
        let global = &**self.program.global(id);
        let (family, depth) = match self.frame.first() {
            Some(Value::Instance(owner)) => {
                (format!("{}.{}", owner.name, global.name), owner.depth + 1)
            }
            _ => (self.claim_name(&global.name, global.span)?, 0),
        };
        if depth > DEEPEST_INSTANCE {
            let message = format!(
                "instances are nested more than {DEEPEST_INSTANCE} deep; does a component hold itself?"
            );
            return self.too_large(message, global.span);
        }
        self.store.instances.declarations.insert(global.span);
        let mut frames = Vec::new();
        self.index_frames(&instantiation.ranges, &mut Vec::new(), &mut frames)?;
        let (mut items, mut by_name) = (Vec::new(), FxHashMap::default());
        for (indices, frame) in frames {
            let mut name = String::new();
            indexed_name(&mut name, &family, &indices);
            if by_name.insert(name.clone(), items.len()).is_some() {
                let error =
                    Diagnostic::new(Code::DuplicateName, format!("`{name}` is defined twice"));
                return self.fail(error.label(global.span, "an index is repeated"));
            }
            self.spend(name.len(), global.span)?;
            let instance = Arc::new(Instance {
                id: self.new_id(instantiation.template),
                name: name.clone(),
                span: global.span,
                template: instantiation.template,
                declaration: Some(id),
                frame,
                depth,
            });
            if depth == 0 {
                self.store
                    .instances
                    .outermost
                    .insert(name, instance.clone());
            }
            items.push(Value::Instance(instance));
        }
        Ok(if instantiation.ranges.is_empty() {
            items.swap_remove(0)
        } else {
            Value::Array(Arc::new(Array {
                name: family,
                items: items.into(),
                by_name,
            }))
        })
    }

    /// Reserves the name of a top-level instance. Two of one name would silently share their
    /// events.
    fn claim_name(&mut self, name: &str, span: Span) -> Run<String> {
        match self.store.instances.by_name.insert(name.to_owned(), span) {
            Some(first) if first != span && !self.is_interactive => self.fail(
                Diagnostic::new(
                    Code::DuplicateName,
                    format!("two instances are named `{name}`"),
                )
                .label(span, "the second")
                .label(first, "the first")
                .help("their events are named after them, so rename one"),
            ),
            _ => Ok(name.to_owned()),
        }
    }

    /// Adds each choice of indices to `found`, with the frame that holds them.
    fn index_frames(
        &mut self,
        ranges: &[(Slot, Expr)],
        chosen: &mut Vec<i64>,
        found: &mut Vec<(Vec<i64>, Vec<Value>)>,
    ) -> Run<()> {
        let Some(((slot, range), inner)) = ranges.split_first() else {
            found.push((chosen.clone(), self.frame.clone()));
            return Ok(());
        };
        self.for_each(*slot, range, |this| {
            chosen.push(this.small_integer(&this.frame[*slot].clone(), range.span)?);
            let result = this.nested(range.span, |this| this.index_frames(inner, chosen, found));
            chosen.pop();
            result
        })
    }

    /// Returns the array's instance at these indices, or a list where an index is a range.
    pub(super) fn elements(&mut self, array: &Array, indices: &[Expr], span: Span) -> Run<Value> {
        let span = indices.iter().fold(span, |span, index| span.to(index.span));
        let mut found = Vec::new();
        let is_list = self.for_each_name(&array.name, indices, span, |this, name| {
            let Some(&place) = array.by_name.get(name) else {
                let names = array.items.iter().map(|it| this.text_of(it, span));
                let names = list(names.collect::<Run<Vec<_>>>()?, 6);
                let error =
                    Diagnostic::new(Code::BadIndex, format!("there is no instance `{name}`"));
                return this.fail(
                    error
                        .label(span, "not in the array")
                        .note(format!("it holds {names}")),
                );
            };
            found.push(array.items[place].clone());
            Ok(())
        })?;
        Ok(if is_list {
            Value::List(found.into())
        } else {
            found.swap_remove(0)
        })
    }

    fn instance_argument(&mut self, instance: &Instance, index: usize, span: Span) -> Run<Value> {
        let declaration = self
            .program
            .global(instance.declaration.ok_or(Halt::Skipped)?);
        let Definition::Instance(instantiation) = &*declaration.definition else {
            panic!("an instance is declared as one")
        };
        let argument = &instantiation.arguments[index];
        let key = Cached::Argument(instance.id, index);
        self.once(key, (&instance.name, argument.span), span, |this| {
            this.within(instance.frame.clone(), Span::NONE, |this| {
                this.eval(argument)
            })
        })
    }

    pub(super) fn instance_arguments(
        &mut self,
        instance: &Instance,
        span: Span,
    ) -> Run<Vec<Value>> {
        let count = self
            .program
            .global(instance.template)
            .parameters
            .as_ref()
            .map_or(0, Vec::len);
        self.each(0..count, |this, index| {
            this.instance_argument(instance, index, span)
        })
    }

    /// Declares and returns the events that the instance's template itself lists.
    pub(super) fn own_events(&mut self, instance: &Arc<Instance>, span: Span) -> Run<Value> {
        let declarations = instance
            .template(self.program)
            .map_or(&[][..], |it| &it.events);
        self.once(
            Cached::Events(instance.id),
            (&instance.name, instance.span),
            span,
            |this| {
                let (frame, prefix) = (
                    vec![Value::Instance(instance.clone())],
                    format!("{}.", instance.name),
                );
                let events = this.within(frame, instance.span, |this| {
                    this.each(declarations, |this, it| this.declare(it, &prefix))
                })?;
                Ok(events.into_iter().flatten().collect::<EventSet>().into())
            },
        )
    }

    pub(super) fn is_generator(&self, instance: &Instance) -> bool {
        instance
            .template(self.program)
            .is_none_or(|it| it.generator.is_some())
    }

    /// Returns the recipe of the generator that the instance is, or `None` if it is a `component`.
    pub(super) fn own_recipe(
        &mut self,
        instance: &Arc<Instance>,
        span: Span,
    ) -> Run<Option<Recipe>> {
        let (definition, arguments) = match instance.template(self.program) {
            Some(Template {
                generator: None, ..
            }) => return Ok(None),
            Some(Template {
                generator: Some(id),
                ..
            }) => (*id, vec![Value::Instance(instance.clone())]),
            None => {
                let owner = usize::from(self.program.global(instance.template).is_member);
                let own = self.instance_arguments(instance, span)?;
                (instance.template, [&instance.frame[..owner], &own].concat())
            }
        };
        Ok(Some(Recipe {
            definition,
            arguments,
            instance: Some(instance.clone()),
        }))
    }

    pub(super) fn instance_as_generator(
        &mut self,
        instance: &Arc<Instance>,
        span: Span,
    ) -> Run<Arc<System>> {
        if let Some(recipe) = self.own_recipe(instance, span)? {
            return self.build(recipe, span);
        }
        let message = format!("`{}` is a component, not a generator", instance.name);
        let array = instance
            .name
            .strip_suffix(']')
            .and_then(|it| it.rsplit_once('['));
        let name = array
            .filter(|it| self.sources.text(span) == it.0)
            .map_or(&*instance.name, |it| it.0);
        let error = Diagnostic::new(Code::WrongType, message).label(span, "used as one here");
        self.fail(error.help(format!(
            "take `{name}.plants`, `{name}.specs`, or one of its parts by name"
        )))
    }

    /// Evaluates a definition of a component for one instance. A generator is not built yet.
    pub(super) fn definition_in(
        &mut self,
        instance: &Arc<Instance>,
        id: GlobalId,
        arguments: Vec<Value>,
        span: Span,
    ) -> Run<Reached> {
        let global = &**self.program.global(id);
        let arguments = [vec![Value::Instance(instance.clone())], arguments].concat();
        if matches!(*global.definition, Definition::Generator(..)) {
            return Ok(Reached::Recipe(Recipe {
                definition: id,
                arguments,
                instance: None,
            }));
        }
        let value = match global.parameters {
            Some(_) => self.call(id, arguments, span),
            None => self.once(
                Cached::Member(instance.id, id),
                (&global.name, global.span),
                span,
                |this| this.call(id, arguments, instance.span),
            ),
        };
        value.map(Reached::Value)
    }

    /// Looks up a member of an instance. Returns `None` if the name may still be a state or a
    /// variable.
    pub(super) fn instance_member(
        &mut self,
        instance: &Arc<Instance>,
        member: &Member,
    ) -> Run<Option<Reached>> {
        let (name, span) = (self.program.symbol(member.name), member.name_span);
        let members = instance.template(self.program).map(|it| &it.members);
        let value = match members.and_then(|it| it.get(name)) {
            Some(&TemplateMember::Definition(id)) => {
                let arguments = self.member_arguments(self.program.global(id), member)?;
                match self.definition_in(instance, id, arguments, span)? {
                    reached if member.indices.is_empty() => return Ok(Some(reached)),
                    reached => self.reached_value(reached, span)?,
                }
            }
            _ if member.arguments.is_some() => return self.not_callable(member),
            Some(&TemplateMember::Parameter(index)) => {
                self.instance_argument(instance, index, span)?
            }
            Some(TemplateMember::Events) => {
                self.own_events(instance, span)?;
                let family = format!("{}.{name}", instance.name);
                return Ok(Some(Reached::Value(match &member.indices[..] {
                    [] => self.family(&family),
                    indices => self.indexed_events(&family, indices, span)?,
                })));
            }
            None => match InstanceField::named(name) {
                Some(field) => self.gathered(&Value::Instance(instance.clone()), field, span)?,
                None if self.is_generator(instance) => return Ok(None),
                None => {
                    let known: Vec<String> = members
                        .into_iter()
                        .flat_map(|it| it.keys().cloned())
                        .collect();
                    return self
                        .fail(no_member(&instance.name, name, &known).label(span, "unknown here"));
                }
            },
        };
        self.index((value, span), &member.indices)
            .map(|it| Some(Reached::Value(it)))
    }
}

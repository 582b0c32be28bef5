//! Walks over all that is inside an instance, to gather it or to check it.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use super::Value;
use super::instances::Instance;
use super::interpreter::{Interpreter, Run};
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::base::wording::{counted, list};
use crate::design::blocks::Task;
use crate::engine::query::{System, components_of};
use crate::lang::ir::{Definition, GlobalId, InstanceField, TemplateMember, Type};
use crate::model::automata::EventSet;
use crate::model::{Component, Role, Var};

#[derive(Default)]
struct Contents {
    /// The written generators, each of which is one component.
    written: Vec<Arc<System>>,
    /// The generators that a `let` only computes from, such as `Limit(3)` in `minimize(Limit(3))`.
    /// Only the user knows whether the argument or the result is meant.
    only_computed_from: Vec<Arc<Component>>,
}

impl Interpreter<'_> {
    /// Returns `.plants`, `.specs` or `.events` of an instance or of a list of instances.
    pub(super) fn gathered(
        &mut self,
        value: &Value,
        field: InstanceField,
        span: Span,
    ) -> Run<Value> {
        let role = match field {
            InstanceField::Events => return self.all_events(value, span).map(Value::from),
            InstanceField::Plants => Role::Plant,
            InstanceField::Specs => Role::Spec,
        };
        let mut seen = FxHashSet::default();
        let mut systems = self.all_generators(value, span)?;
        systems.retain(|it| it.role() == role && seen.insert(it.components()[0].location.clone()));
        Ok(Value::generators(&systems))
    }

    fn instances_in(&mut self, value: &Value, span: Span) -> Run<Vec<Arc<Instance>>> {
        let mut leaves = Vec::new();
        self.flatten(value, span, &mut leaves)?;
        self.each(leaves, |this, leaf| match leaf {
            Value::Instance(instance) => Ok(instance),
            other => this.mismatch(Type::Instance, &other, span),
        })
    }

    /// Returns the definitions of an instance's template that take no arguments.
    fn plain_members(&self, instance: &Instance) -> Vec<GlobalId> {
        let mut found = Vec::new();
        for member in instance.members(self.program) {
            if let TemplateMember::Definition(id) = member
                && self.program.global(id).parameters.is_none()
            {
                found.push(id);
            }
        }
        found
    }

    fn value_in(&mut self, instance: &Arc<Instance>, id: GlobalId, span: Span) -> Run<Value> {
        let reached = self.definition_in(instance, id, Vec::new(), span)?;
        self.reached_value(reached, span)
    }

    /// Declares and returns the events of the instances in `value`, at any depth.
    pub(super) fn all_events(&mut self, value: &Value, span: Span) -> Run<EventSet> {
        let instances = self.instances_in(value, span)?;
        let sets = self.each(&instances, |this, instance| {
            let own = this.own_events(instance, span)?;
            let mut inner = this.plain_members(instance);
            inner.retain(|&id| this.program.global(id).is_instance());
            let mut sets = this.each(inner, |this, id| {
                let inner = this.value_in(instance, id, span)?;
                this.all_events(&inner, span)
            })?;
            sets.push(this.event_set(&own, span)?);
            Ok(sets)
        })?;
        Ok(EventSet::union_of(sets.iter().flatten()))
    }

    /// Returns the written generators of the instances in `value`, at any depth.
    pub(super) fn all_generators(&mut self, value: &Value, span: Span) -> Run<Vec<Arc<System>>> {
        Ok(self.contents(value, span)?.written)
    }

    fn contents(&mut self, value: &Value, span: Span) -> Run<Contents> {
        let mut contents = Contents::default();
        self.add_contents(value, span, &mut contents)?;
        Ok(contents)
    }

    fn add_contents(&mut self, value: &Value, span: Span, contents: &mut Contents) -> Run<()> {
        let instances = self.instances_in(value, span)?;
        let done = self.each(&instances, |this, instance| {
            if this.is_generator(instance) {
                contents
                    .written
                    .push(this.instance_as_generator(instance, span)?);
            }
            this.each(this.plain_members(instance), |this, id| {
                let value = this.value_in(instance, id, span)?;
                match *this.program.global(id).definition {
                    Definition::Instance(_) => this.add_contents(&value, span, contents),
                    Definition::Value(_) => this.add_called(&value, span, contents),
                    _ => this
                        .system(&value, span)
                        .map(|it| contents.written.push(it)),
                }
            })
        });
        done.map(drop)
    }

    /// Adds the generators that a `let` obtains by a call. Any other generator in its value is
    /// defined, and so gathered, elsewhere.
    fn add_called(&mut self, value: &Value, span: Span, contents: &mut Contents) -> Run<()> {
        let mut leaves = Vec::new();
        self.flatten(value, span, &mut leaves)?;
        let is_called = |it: &&Arc<Component>| self.store.generators.called.contains(&it.location);
        for leaf in &leaves {
            let Value::Generator(system) = leaf else {
                continue;
            };
            for factor in system.components() {
                if is_called(&factor) {
                    contents.written.push(Arc::new(System::of(factor.clone())));
                }
                contents
                    .only_computed_from
                    .extend(factor.origins.iter().filter(is_called).cloned());
            }
        }
        Ok(())
    }

    /// Warns if a block lists only some of an instance's generators, since it most likely means
    /// all.
    pub(super) fn warn_of_parts_left_out(&mut self, task: &Task, block: Span) -> Run<()> {
        let mut instances: Vec<_> = self.store.instances.outermost.values().cloned().collect();
        instances.retain(|it| !self.is_generator(it));
        if instances.is_empty() {
            return Ok(());
        }
        let listed = components_of(task.plants.iter().chain(&task.specs));
        let with_origins = listed.iter().flat_map(|it| it.origins.iter().chain([it]));
        let taken: FxHashSet<&Var> = with_origins.map(|it| &it.location).collect();
        let mut missing = IndexSet::new();
        for instance in instances {
            let contents = self.contents(&Value::Instance(instance), block)?;
            let parts = [
                components_of(&contents.written),
                contents.only_computed_from,
            ]
            .concat();
            let (inside, outside): (Vec<_>, Vec<_>) =
                parts.iter().partition(|it| taken.contains(&it.location));
            if !inside.is_empty() {
                missing.extend(outside.iter().map(|it| format!("`{}`", it.name())));
            }
        }
        if !missing.is_empty() {
            let message = format!(
                "`{}` takes parts of an instance, but not {}",
                task.name,
                list(missing, 6)
            );
            let warning = Diagnostic::new(Code::PartLeftOut, message)
                .label(block, "its result ignores these")
                .help(
                    "list the instance's `.plants` and `.specs`, and a computed generator by its name; \
                     if it is intended, add `allow part_left_out;`",
                );
            self.host.report(warning);
        }
        Ok(())
    }

    /// Computes all that is inside, so that a mistake shows where the instance is declared.
    pub(super) fn complete(&mut self, value: &Value, span: Span) -> Run<()> {
        let instances = self.instances_in(value, span)?;
        let steps = self.each(&instances, |this, instance| {
            let arguments = this.instance_arguments(instance, span);
            let events = this.own_events(instance, span);
            if this.is_generator(instance) {
                let system = this.instance_as_generator(instance, span)?;
                this.check_names_apart(instance, &system)?;
            }
            this.each(this.plain_members(instance), |this, id| {
                let value = this.value_in(instance, id, span)?;
                if this.program.global(id).is_instance() {
                    this.complete(&value, span)
                } else {
                    Ok(())
                }
            })?;
            arguments.and(events)
        });
        steps.map(drop)
    }

    /// Fails if a state or variable of the instance is named like one of its events or parameters,
    /// since `Belt.open` must mean one thing.
    fn check_names_apart(&mut self, instance: &Instance, system: &System) -> Run<()> {
        let (Some(template), [component]) = (instance.template(self.program), system.components())
        else {
            return Ok(());
        };
        let domain = &component.location.domain;
        let variables = component.variables().filter_map(|it| it.name.clone());
        let mut names = domain.values().map(|it| domain.show(it)).chain(variables);
        let Some(name) = names.find(|it| template.members.contains_key(it)) else {
            return Ok(());
        };
        let owner = &self.program.global(instance.template).name;
        let message = format!(
            "in `{owner}`, `{name}` is a state or a variable, and an event or a parameter too"
        );
        let error =
            Diagnostic::new(Code::DuplicateName, message).label(component.span, "defined here");
        self.fail(error.help("rename one of them"))
    }

    pub(super) fn summary(&mut self, instance: &Arc<Instance>, span: Span) -> Run<String> {
        let value = Value::Instance(instance.clone());
        let (systems, events) = (
            self.all_generators(&value, span)?,
            self.all_events(&value, span)?,
        );
        let specs = systems.iter().filter(|it| it.role() == Role::Spec).count();
        Ok(format!(
            "{}: an instance of {} with {}, {} and {}",
            instance.name,
            self.program.global(instance.template).name,
            counted(systems.len() - specs, "plant"),
            counted(specs, "spec"),
            counted(events.len(), "event")
        ))
    }
}

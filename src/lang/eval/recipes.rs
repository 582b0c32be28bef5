//! Generators by definition and arguments. `Machine(1)` is the same component wherever it is
//! written, which is what lets a guard read its state.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Value;
use super::foreign::Imported;
use super::instances::Instance;
use super::interpreter::{Halt, Interpreter, Run};
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::engine::query::System;
use crate::engine::symbolic::overlapping_edges;
use crate::lang::ir::{Definition, GlobalId};
use crate::model::automata::EventSet;
use crate::model::{Component, ExtendedAutomaton, Var};

/// A written generator that need not have been built yet.
pub(super) struct Recipe {
    pub definition: GlobalId,
    pub arguments: Vec<Value>,
    /// The instance that the generator is, if any. Each instance gets a copy of its own.
    pub instance: Option<Arc<Instance>>,
}

/// What a guard can read of a generator.
pub(super) struct Interface {
    pub location: Var,
    pub variables: Vec<Var>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Key {
    Text(String),
    Events(EventSet),
    List(Vec<Key>),
    Components(Vec<Var>),
    Instance(usize),
    /// The address of something that the stored arguments keep alive.
    Address(usize),
}

#[derive(Clone)]
enum Progress {
    Outlining,
    Outlined(Arc<Interface>),
    Completing(Arc<Interface>),
    Built(Arc<System>),
    Failed,
}

#[derive(Clone, Default)]
pub(super) struct Generators {
    known: FxHashMap<(GlobalId, Vec<Key>), (Progress, Vec<Value>)>,
    /// Every written component, by its location and by each of its variables.
    pub owners: FxHashMap<Var, Arc<Component>>,
    /// The locations of the components from foreign files.
    pub foreign: FxHashSet<Var>,
    /// The locations of the components that a call gave, which have no definition of their own.
    pub called: FxHashSet<Var>,
}

fn interface_of(system: &System) -> Run<Arc<Interface>> {
    let component = system.components().first().ok_or(Halt::Failed)?;
    Ok(Arc::new(Interface {
        location: component.location.clone(),
        variables: component.variables().cloned().collect(),
    }))
}

impl Interpreter<'_> {
    fn key(&mut self, value: &Value, span: Span) -> Run<Key> {
        self.spend(1, span)?;
        Ok(match value {
            Value::Event(_) | Value::Events(_) => Key::Events(self.event_set(value, span)?),
            Value::List(items) => Key::List(
                items
                    .iter()
                    .map(|item| self.nested(span, |this| this.key(item, span)))
                    .collect::<Run<_>>()?,
            ),
            Value::Generator(system) => Key::Components(
                system
                    .components()
                    .iter()
                    .map(|part| part.location.clone())
                    .collect(),
            ),
            Value::Instance(instance) => Key::Instance(instance.id),
            Value::Array(array) => Key::Address(Arc::as_ptr(array) as usize),
            Value::Result(design) => Key::Address(Arc::as_ptr(design) as usize),
            Value::Plc(plc) => Key::Address(Arc::as_ptr(plc) as usize),
            Value::Model(model) => Key::Address(Arc::as_ptr(model) as usize),
            Value::Term(term) => Key::Address(term.formula.unnamed().identity()),
            other => Key::Text(format!("{} {}", other.ty(), self.text_of(other, span)?)),
        })
    }

    pub(super) fn build(&mut self, recipe: Recipe, span: Span) -> Run<Arc<System>> {
        match self.advance(recipe, span, true)? {
            Progress::Built(system) => Ok(system),
            _ => Err(Halt::Failed),
        }
    }

    pub(super) fn interface(&mut self, recipe: Recipe, span: Span) -> Run<Arc<Interface>> {
        match self.advance(recipe, span, false)? {
            Progress::Built(system) => interface_of(&system),
            Progress::Outlined(interface) | Progress::Completing(interface) => Ok(interface),
            _ => Err(Halt::Failed),
        }
    }

    /// Takes the generator as far as its outline, or to the end if it is to be `whole`.
    fn advance(&mut self, recipe: Recipe, span: Span, whole: bool) -> Run<Progress> {
        let Recipe {
            definition: id,
            arguments,
            instance,
        } = recipe;
        let keys = arguments.iter().map(|argument| self.key(argument, span));
        let mut key = (id, keys.collect::<Run<Vec<Key>>>()?);
        key.1.extend(instance.iter().map(|it| Key::Instance(it.id)));
        self.store.entered.insert(id);
        let global = &**self.program.global(id);
        let call = match (&instance, arguments.first()) {
            (Some(owner), _) => owner.span,
            _ if global.parameters.is_some() => span,
            (_, Some(Value::Instance(owner))) => owner.span,
            _ => Span::NONE,
        };
        loop {
            let before = self
                .store
                .generators
                .known
                .get(&key)
                .map(|(progress, _)| progress.clone());
            let outline = match &before {
                None => None,
                Some(Progress::Outlined(interface)) if whole => Some(interface.clone()),
                Some(
                    progress @ (Progress::Built(_) | Progress::Failed | Progress::Outlined(_)),
                ) => {
                    return Ok(progress.clone());
                }
                Some(progress @ Progress::Completing(_)) if !whole => return Ok(progress.clone()),
                Some(Progress::Outlining | Progress::Completing(_)) => {
                    let error = Diagnostic::new(
                        Code::Circular,
                        format!("`{}` is defined in terms of itself", global.name),
                    );
                    return self.fail(
                        error
                            .label(span, "used here")
                            .label(global.span, "while this is being built"),
                    );
                }
            };
            let name = match &instance {
                Some(instance) => instance.name.clone(),
                None => self.generator_name(global, &arguments, span)?,
            };
            self.store.generators.known.insert(
                key.clone(),
                (
                    outline
                        .clone()
                        .map_or(Progress::Outlining, Progress::Completing),
                    arguments.clone(),
                ),
            );
            let outlining = std::mem::replace(&mut self.outlining, false);
            let result = self.within(arguments.clone(), call, |this| match &*global.definition {
                Definition::Generator(role, lines) => {
                    match this.elaborate(global, &name, *role, lines, outline.as_deref())? {
                        Ok(system) => Ok(Progress::Built(system)),
                        Err(interface) => Ok(Progress::Outlined(Arc::new(interface))),
                    }
                }
                Definition::Language { over, words } => this
                    .language(global, &name, over.as_ref(), words)
                    .map(Progress::Built),
                _ => Err(Halt::Failed),
            });
            self.outlining = outlining;
            if let (Ok(Progress::Built(system)), None, Some(_)) =
                (&result, &instance, &global.parameters)
            {
                let locations = system.components().iter().map(|it| it.location.clone());
                self.store.generators.called.extend(locations);
            }
            let after = match &result {
                Ok(progress) => Some(progress.clone()),
                Err(Halt::Skipped) => before,
                Err(_) => Some(Progress::Failed),
            };
            match after {
                Some(progress) => self
                    .store
                    .generators
                    .known
                    .insert(key.clone(), (progress, arguments.clone())),
                None => self.store.generators.known.remove(&key),
            };
            result?;
        }
    }

    /// Checks that the automaton is deterministic, and registers it. In one that is imported from a
    /// foreign file, uncontrollable events may have several outcomes.
    pub(super) fn check_automaton(
        &mut self,
        mut automaton: ExtendedAutomaton,
        import: Option<Imported>,
    ) -> Run<Arc<System>> {
        if let Some(mutation) = self.mutation {
            mutation.apply(&mut automaton);
        }
        let advise = |fault: Diagnostic| {
            match &import {
            Some(import) => import.advise(fault),
            None => fault.help(
                "keep one of the two, or give them different events or guards that exclude each other",
            ),
        }
        };
        let original = import.as_ref().and_then(|it| it.original.clone());
        let component = match Component::checked(automaton, &self.store.events) {
            Ok(component) => Arc::new(Component {
                original: original.map(Arc::new),
                ..component
            }),
            Err(faults) => {
                let shown = if import.is_some() { 1 } else { faults.len() };
                for fault in faults.into_iter().take(shown) {
                    let _ = self.fail::<()>(advise(fault));
                }
                return Err(Halt::Failed);
            }
        };
        if let Some(automaton) = component.extended() {
            let matters = |event| import.is_none() || self.store.events.is_controllable(event);
            let overlap = overlapping_edges(automaton, matters, self.budget);
            if let Some((first, second)) = self.settle(overlap, automaton.span)? {
                let fault = automaton
                    .clash(first, second, &self.store.events)
                    .note("there are values for which both can be taken");
                return self.fail(fault.help("give the edges guards that exclude each other"));
            }
        }
        let variables = component.state_variables();
        self.store
            .generators
            .owners
            .extend(variables.map(|variable| (variable.clone(), component.clone())));
        Ok(Arc::new(System::of(component)))
    }
}

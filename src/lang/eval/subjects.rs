//! What is to leave the program as a file: the argument of `save`, or the whole model.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::interpreter::{Interpreter, Run};
use super::{Destination, SaveRequest, Saved, Value};
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::base::wording::list;
use crate::engine::query::{System, components_of};
use crate::lang::ir::{Definition, GlobalId, Type};
use crate::model::{Role, Var};

pub struct RoleList {
    pub systems: Vec<Arc<System>>,
    /// The role of all generators in the list, or `None` if each keeps its declared role.
    pub role: Option<Role>,
}

impl Interpreter<'_> {
    pub fn save(
        &mut self,
        value: &Value,
        path: &str,
        value_span: Span,
        path_span: Span,
    ) -> Run<Value> {
        let path = self.folder.join(path);
        let destination = match self.host.destination(&path) {
            Ok(destination) => destination,
            Err(error) => return self.fail(error.label(path_span, "saved here")),
        };
        if !matches!(
            value,
            Value::Result(_) | Value::Events(_) | Value::Event(_) | Value::Model(_)
        ) {
            self.systems(value, value_span)?;
        }
        if !self.is_checking {
            let saved = self.saved(value, destination, value_span)?;
            let result = self.host.save(
                SaveRequest {
                    saved,
                    path,
                    value_span,
                    path_span,
                },
                self.store,
            );
            self.relay(result)?;
        }
        Ok(Value::Nothing)
    }

    fn saved(&mut self, value: &Value, destination: Destination, span: Span) -> Run<Saved> {
        Ok(match (value, destination) {
            (Value::Result(design), Destination::Picture) => {
                Saved::Generators(vec![design.closed_loop.clone()])
            }
            (_, Destination::Picture) => Saved::Generators(vec![self.system(value, span)?]),
            (Value::Result(design), _) => Saved::Block(design.clone()),
            (Value::Event(_) | Value::Events(_), _) => Saved::Events(self.event_set(value, span)?),
            (Value::Model(model), _) if model.main.is_none() => {
                let members = self.each(model.members.values(), |this, member| {
                    this.member_value(member, span)
                })?;
                Saved::Generators(self.systems(&Value::List(members.into()), span)?)
            }
            _ => Saved::Generators(self.systems(value, span)?),
        })
    }

    /// Returns the generators that a definition gives, at any depth of lists.
    pub fn systems_of(&mut self, id: GlobalId) -> Run<Vec<Arc<System>>> {
        let value = self.global(id, Span::NONE)?;
        self.systems(&value, self.program.global(id).span)
    }

    /// Returns the model of a program that has been checked: its lists `plants` and `specs`, or
    /// else what its first block lists, or else every generator that it defines.
    pub fn model(&mut self, visible: &[GlobalId]) -> Run<Vec<RoleList>> {
        let program = self.program;
        let constants = || {
            visible
                .iter()
                .copied()
                .filter(|&id| program.global(id).parameters.is_none())
        };
        let named = |name: &str| constants().find(|&id| program.global(id).name == name);
        let is_block =
            |&id: &GlobalId| matches!(*program.global(id).definition, Definition::Block { .. });
        let blocks: Vec<GlobalId> = constants().filter(is_block).collect();
        let first = self.store.tasks.keys().chain(&blocks).next().copied();
        let [plants, specs] = if let Some(plants) = named("plants") {
            let specs = match (named("specs"), first) {
                (Some(specs), _) => self.systems_of(specs)?,
                (None, Some(block)) => self.listed_by(block)?[1].clone(),
                (None, None) => Vec::new(),
            };
            [self.systems_of(plants)?, specs]
        } else if let Some(block) = first {
            self.listed_by(block)?
        } else {
            let is_written = |&id: &GlobalId| {
                let global = program.global(id);
                global.ty == Type::Generator
                    && matches!(
                        *global.definition,
                        Definition::Generator(..) | Definition::Language { .. }
                    )
            };
            let mut lists = Vec::new();
            for id in constants() {
                let systems = match *program.global(id).definition {
                    Definition::Instance(_) => {
                        let instance = self.global(id, Span::NONE)?;
                        self.all_generators(&instance, program.global(id).span)?
                    }
                    _ if is_written(&id) => self.systems_of(id)?,
                    _ => continue,
                };
                lists.push(RoleList {
                    systems,
                    role: None,
                });
            }
            return Ok(lists);
        };
        self.warn_of_unconverted(&[&plants[..], &specs].concat());
        Ok(vec![
            RoleList {
                systems: plants,
                role: Some(Role::Plant),
            },
            RoleList {
                systems: specs,
                role: Some(Role::Spec),
            },
        ])
    }

    /// Warns of the first block that lists plants or specs which are not among those `taken`.
    fn warn_of_unconverted(&mut self, taken: &[Arc<System>]) {
        let taken: FxHashSet<Var> = components_of(taken)
            .iter()
            .map(|it| it.location.clone())
            .collect();
        for (&block, task) in &self.store.tasks {
            let listed = components_of(task.plants.iter().chain(&task.specs));
            let missing = listed.iter().filter(|it| !taken.contains(&it.location));
            let names: Vec<String> = missing.map(|it| format!("`{}`", it.name())).collect();
            if !names.is_empty() {
                let message = format!(
                    "the converted model lacks {}, which `{}` lists",
                    list(names, 6),
                    task.name
                );
                let warning = Diagnostic::new(Code::NotCarried, message)
                    .label(self.program.global(block).span, "in this block")
                    .help("say what to convert with `let plants = […];` and `let specs = […];`");
                return self.host.report(warning.later());
            }
        }
    }
}

//! Groups, automata and instances as a tree of scopes, and the names in them.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::meaning::{Meaning, Progress};
use super::syntax::{Body, Declaration, Definition, Entity, Expression, File, Name, Parameter};
use super::value::Value;
use super::{Checked, Compiler};
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::formats::common::limits::DEEPEST_EXPRESSION;
use crate::formats::common::names::brief;
use crate::formats::common::reading::{declared_twice, malformed, too_large, undeclared};
use crate::model::automata::StateId;
use crate::model::{Domain, Formula, Role, Var};

pub type ScopeId = usize;
pub type MemberId = usize;

pub const ROOT: ScopeId = 0;

/// The steps that a scope or a name costs of the reader's allowance, in proportion to its memory.
const STEPS_A_NAME: usize = 4;

#[derive(Default)]
pub struct CifScope<'a> {
    /// The absolute name.
    pub path: String,
    pub span: Span,
    /// The scope in which to look up the names that this one lacks. For an instance, that is the
    /// scope around its definition.
    outer: Option<ScopeId>,
    /// The scope that this one is a member of.
    pub owner: Option<ScopeId>,
    pub definition: Option<&'a Definition>,
    /// The last file that declared this group. Other files may add to it.
    file: usize,
    pub automaton: Option<Automaton<'a>>,
    pub members: IndexMap<&'a str, MemberId, FxBuildHasher>,
    /// The declarations other than [`Declaration::Named`], each with the location that it stands
    /// in.
    pub statements: Vec<(Option<StateId>, &'a Declaration)>,
    pub equations: FxHashMap<&'a str, Vec<(Option<StateId>, &'a Expression)>>,
}

#[derive(Clone)]
pub struct Automaton<'a> {
    pub role: Role,
    pub location: Var,
    pub body: &'a Body,
}

pub struct Member<'a> {
    pub name: &'a str,
    pub span: Span,
    pub scope: ScopeId,
    /// Whether the member is part of the model even if nothing refers to it.
    pub holds_state: bool,
    pub progress: Progress<'a>,
}

/// What gives a name its meaning.
#[derive(Clone, Copy)]
pub enum Source<'a> {
    Declared(&'a Entity),
    /// A parameter, its argument, and the scope in which that is written.
    Argument(&'a Parameter, &'a Expression, ScopeId),
}

impl CifScope<'_> {
    pub fn absolute(&self, name: &str) -> String {
        if self.path.is_empty() {
            name.to_owned()
        } else {
            format!("{}.{name}", self.path)
        }
    }

    pub fn is_instance_of(&self, definition: &Definition) -> bool {
        self.definition
            .is_some_and(|own| std::ptr::eq(own, definition))
    }
}

impl<'a> Compiler<'a, '_, '_> {
    pub(super) fn declare_file(&mut self, file: &'a File, number: usize) -> Checked<()> {
        let mut scope = ROOT;
        if let Some(namespace) = &file.namespace {
            for part in namespace.text.split('.') {
                scope = self.group(scope, part, namespace.span, number)?;
            }
        }
        self.declare_all(scope, None, &file.declarations, number)
    }

    fn add_member(
        &mut self,
        scope: ScopeId,
        name: &'a str,
        span: Span,
        progress: Progress<'a>,
    ) -> Checked<()> {
        self.reading.spend(STEPS_A_NAME, span)?;
        self.reading
            .spend_on(self.scopes[scope].path.len() + name.len(), span)?;
        if let Some(first) = self.scopes[scope].members.insert(name, self.members.len()) {
            return Err(declared_twice("name", name, span, self.members[first].span));
        }
        let holds_state = matches!(
            progress,
            Progress::Waiting(Source::Declared(
                Entity::Instance(..) | Entity::Discrete(..) | Entity::Input(_)
            ))
        );
        self.members.push(Member {
            name,
            span,
            scope,
            holds_state,
            progress,
        });
        Ok(())
    }

    fn add_known(
        &mut self,
        scope: ScopeId,
        name: &'a str,
        span: Span,
        meaning: Meaning<'a>,
    ) -> Checked<()> {
        self.add_member(scope, name, span, Progress::Done(Ok(meaning)))
    }

    /// Returns the scope, its owner, that one's owner, and so on.
    fn lineage(&self, scope: ScopeId) -> impl Iterator<Item = &CifScope<'a>> {
        std::iter::successors(Some(scope), |&inner| self.scopes[inner].owner)
            .map(|scope| &self.scopes[scope])
    }

    fn add_scope(
        &mut self,
        owner: ScopeId,
        name: &str,
        span: Span,
        file: usize,
    ) -> Checked<ScopeId> {
        if self.lineage(owner).count() > DEEPEST_EXPRESSION {
            return Err(too_large(
                format!("groups are nested more than {DEEPEST_EXPRESSION} deep"),
                span,
            ));
        }
        self.reading.spend(STEPS_A_NAME, span)?;
        let (path, around) = (self.scopes[owner].absolute(name), Some(owner));
        self.scopes.push(CifScope {
            path,
            span,
            outer: around,
            owner: around,
            file,
            ..CifScope::default()
        });
        Ok(self.scopes.len() - 1)
    }

    /// Declares a group and returns its scope. Groups of one name in different files are one group.
    fn group(
        &mut self,
        owner: ScopeId,
        name: &'a str,
        span: Span,
        file: usize,
    ) -> Checked<ScopeId> {
        if let Some(&member) = self.scopes[owner].members.get(name)
            && let Progress::Done(Ok(Meaning::Component(known))) = self.members[member].progress
            && self.scopes[known].automaton.is_none()
            && self.scopes[known].file != file
        {
            self.scopes[known].file = file;
            return Ok(known);
        }
        let group = self.add_scope(owner, name, span, file)?;
        self.add_known(owner, name, span, Meaning::Component(group))?;
        Ok(group)
    }

    fn declare_all(
        &mut self,
        scope: ScopeId,
        place: Option<StateId>,
        declarations: &'a [Declaration],
        file: usize,
    ) -> Checked<()> {
        self.reading
            .spend(declarations.len(), self.scopes[scope].span)?;
        for declaration in declarations {
            match declaration {
                Declaration::Refused(refusal) => return Err(refusal.clone()),
                Declaration::Named(name, entity) => self.declare(scope, name, entity, file)?,
                Declaration::Equation(name, value) => {
                    self.scopes[scope]
                        .equations
                        .entry(&name.text)
                        .or_default()
                        .push((place, value));
                }
                Declaration::Invariant(invariant) if let Some(name) = &invariant.name => {
                    self.add_known(scope, &name.text, name.span, Meaning::Invariant)?;
                }
                _ => {}
            }
            if !matches!(declaration, Declaration::Named(..)) {
                self.scopes[scope].statements.push((place, declaration));
            }
        }
        Ok(())
    }

    fn declare(
        &mut self,
        scope: ScopeId,
        name: &'a Name,
        entity: &'a Entity,
        file: usize,
    ) -> Checked<()> {
        match entity {
            Entity::Component(body) if body.locations.is_empty() => {
                let group = self.group(scope, &name.text, name.span, file)?;
                self.declare_body(group, body, file)
            }
            Entity::Component(body) => {
                let automaton = self.add_scope(scope, &name.text, name.span, file)?;
                self.add_known(scope, &name.text, name.span, Meaning::Component(automaton))?;
                self.declare_body(automaton, body, file)
            }
            Entity::Enumeration(literals) => {
                let names: Arc<[String]> = literals
                    .iter()
                    .map(|literal| literal.text.clone())
                    .collect();
                let names = self.enumerations.get(&names).cloned().unwrap_or(names);
                self.enumerations.insert(names.clone());
                let domain = Domain::Names(names);
                for (place, literal) in (0..).zip(literals) {
                    let value = Value::of(Formula::value_of(&domain, place));
                    self.add_known(scope, &literal.text, literal.span, Meaning::Value(value))?;
                }
                self.add_known(scope, &name.text, name.span, Meaning::Type(Ok(domain)))
            }
            _ => self.add_member(
                scope,
                &name.text,
                name.span,
                Progress::Waiting(Source::Declared(entity)),
            ),
        }
    }

    fn declare_body(&mut self, scope: ScopeId, body: &'a Body, file: usize) -> Checked<()> {
        self.declare_all(scope, None, &body.declarations, file)?;
        let Some(role) = body.role else { return Ok(()) };
        let names = body
            .locations
            .iter()
            .map(|location| location.name.text.clone());
        let variable = Var::location(&self.scopes[scope].path, names.collect());
        for (state, location) in (0..).zip(&body.locations) {
            let Name { text, span } = &location.name;
            if text.is_empty() && body.locations.len() > 1 {
                return Err(malformed(
                    "only an automaton's one location can do without a name",
                    *span,
                ));
            }
            self.add_known(
                scope,
                text,
                *span,
                Meaning::Location(variable.clone(), state),
            )?;
            self.declare_all(scope, Some(state), &location.declarations, file)?;
        }
        self.scopes[scope].automaton = Some(Automaton {
            role,
            location: variable,
            body,
        });
        Ok(())
    }

    pub(super) fn instantiate(
        &mut self,
        member: MemberId,
        of: &Name,
        arguments: &'a [Expression],
    ) -> Checked<ScopeId> {
        let Member {
            name,
            span,
            scope: owner,
            ..
        } = self.members[member];
        let (definition, outer) = self.definition(of, owner)?;
        let (wanted, given, shown) = (
            definition.parameters.len(),
            arguments.len(),
            brief(&of.text),
        );
        if wanted != given {
            let plural = if wanted == 1 { "" } else { "s" };
            return Err(malformed(
                format!("`{shown}` takes {wanted} argument{plural}, not {given}"),
                of.span,
            ));
        }
        if self
            .lineage(owner)
            .any(|scope| scope.is_instance_of(definition))
        {
            let message = format!("`{shown}` contains an instance of itself");
            return Err(Diagnostic::new(Code::Circular, message).label(of.span, "here"));
        }
        let instance = self.add_scope(owner, name, span, 0)?;
        (
            self.scopes[instance].outer,
            self.scopes[instance].definition,
        ) = (Some(outer), Some(definition));
        for ((name, parameter), argument) in definition.parameters.iter().zip(arguments) {
            let source = Source::Argument(parameter, argument, owner);
            self.add_member(instance, &name.text, name.span, Progress::Waiting(source))?;
        }
        self.declare_body(instance, &definition.body, 0)?;
        Ok(instance)
    }

    /// Returns the scope in which to look up `name`, the type of one of an instance's parameters.
    /// If a parameter would hide the name, that is the scope around the definition.
    pub(super) fn around_parameters(&self, name: &Name, instance: ScopeId) -> ScopeId {
        let CifScope {
            definition, outer, ..
        } = &self.scopes[instance];
        let mut parameters = definition.iter().flat_map(|it| &it.parameters);
        let is_hidden = parameters.any(|(it, _)| name.text.split('.').next() == Some(&it.text));
        outer.filter(|_| is_hidden).unwrap_or(instance)
    }

    /// Looks up the meaning of a name. `^a` is in the top scope, `.a` in the nearest definition or
    /// else the top scope, and `a` in the nearest scope that has it.
    pub(super) fn resolve(&mut self, name: &Name, scope: ScopeId) -> Checked<Meaning<'a>> {
        let mut parts = name.text.trim_start_matches(['.', '^']).split('.');
        let mut part = parts.next().unwrap_or_default();
        let around = || std::iter::successors(Some(scope), |&inner| self.scopes[inner].outer);
        let start = match name.text.chars().next() {
            Some('^') => Some(ROOT),
            Some('.') => around()
                .find(|&scope| self.scopes[scope].definition.is_some())
                .or(Some(ROOT)),
            _ => around().find(|&scope| self.scopes[scope].members.contains_key(part)),
        };
        let Some(mut within) = start else {
            return Err(self.unknown(part, name, around()));
        };
        self.reading.spend_on(name.text.len(), name.span)?;
        loop {
            let Some(&member) = self.scopes[within].members.get(part) else {
                return Err(self.unknown(part, name, [within].into_iter()));
            };
            (within, part) = match (self.meaning(member, name.span)?, parts.next()) {
                (meaning, None) => return Ok(meaning),
                (Meaning::Component(inner), Some(next)) => (inner, next),
                _ => {
                    return Err(malformed(
                        format!("`{}` is no group or automaton", brief(part)),
                        name.span,
                    ));
                }
            };
        }
    }

    fn unknown(
        &self,
        part: &str,
        name: &Name,
        searched: impl Iterator<Item = ScopeId>,
    ) -> Diagnostic {
        let known = searched.flat_map(|scope| self.scopes[scope].members.keys().copied());
        undeclared("name", &name.text, name.span).suggest(part, known)
    }
}

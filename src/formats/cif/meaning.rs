//! What each name stands for. CIF lets a name be used before its declaration, so each is worked
//! out when it is first needed, and once.

use std::rc::Rc;

use super::scope::{Member, MemberId, ScopeId, Source};
use super::syntax::{
    self, Declaration, Definition, Entity, Expression, Form, Name, Parameter, TypeForm,
};
use super::value::Value;
use super::{Checked, Compiler};
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::formats::common::names::brief;
use crate::formats::common::reading::{declared_twice, malformed};
use crate::model::automata::{EventId, StateId};
use crate::model::{Domain, Formula, Var};

/// The domain of a type, or else a description of a type that none of our variables can have.
pub type Type<'a> = Result<Domain, Compound<'a>>;

#[derive(Clone)]
pub struct Compound<'a> {
    pub keyword: &'a str,
    pub fields: Rc<[String]>,
    /// The types of the parts, as in [`TypeForm::Other`]. A part that is not a compound is `None`.
    pub parts: Rc<[Option<Compound<'a>>]>,
}

#[derive(Clone)]
pub enum Meaning<'a> {
    Component(ScopeId),
    /// The definition of a group or an automaton, with the scope that encloses it.
    Definition(&'a Definition, ScopeId),
    Event(EventId),
    Location(Var, StateId),
    Type(Type<'a>),
    Value(Value),
    Discrete(Var, &'a syntax::Start),
    Input(Var),
    Invariant,
}

pub enum Progress<'a> {
    Waiting(Source<'a>),
    Busy,
    Done(Checked<Meaning<'a>>),
}

pub fn is_not(kind: &str, name: &Name) -> Diagnostic {
    malformed(format!("`{}` is not {kind}", brief(&name.text)), name.span)
}

impl<'a> Compiler<'a, '_, '_> {
    /// Gives every name in and below the scope its meaning, and lists those scopes.
    pub(super) fn settle(&mut self, scope: ScopeId, settled: &mut Vec<ScopeId>) -> Checked<()> {
        settled.push(scope);
        for place in 0..self.scopes[scope].members.len() {
            let member = self.scopes[scope].members[place];
            match self.meaning(member, self.members[member].span) {
                Ok(Meaning::Component(inner)) if self.declares(member, inner) => {
                    self.settle(inner, settled)?
                }
                // What is only there for printing or simulation does no harm until it is used.
                Err(fault)
                    if fault.code == Code::Unsupported && !self.members[member].holds_state => {}
                outcome => {
                    outcome?;
                }
            }
        }
        self.check_equations_are_used(scope)
    }

    /// Whether the member is the component's own declaration, and not a parameter that refers to
    /// it.
    fn declares(&self, member: MemberId, component: ScopeId) -> bool {
        let (member, component) = (&self.members[member], &self.scopes[component]);
        component.owner == Some(member.scope) && component.span == member.span
    }

    pub(super) fn meaning(&mut self, member: MemberId, used_at: Span) -> Checked<Meaning<'a>> {
        let Member {
            name,
            span,
            ref progress,
            ..
        } = self.members[member];
        let source = match progress {
            Progress::Done(outcome) => return outcome.clone(),
            Progress::Waiting(source) => *source,
            Progress::Busy => {
                let message = format!("`{}` is defined in terms of itself", brief(name));
                let fault = Diagnostic::new(Code::Circular, message).label(used_at, "used here");
                return Err(fault.label(span, "while this is worked out"));
            }
        };
        self.members[member].progress = Progress::Busy;
        let outcome = self.deeper(used_at, |compiler| match source {
            Source::Declared(entity) => compiler.declared(member, entity),
            Source::Argument(parameter, argument, caller) => {
                compiler.argument(member, parameter, argument, caller)
            }
        });
        self.members[member].progress = Progress::Done(outcome.clone());
        outcome
    }

    fn declared(&mut self, member: MemberId, entity: &'a Entity) -> Checked<Meaning<'a>> {
        let Member {
            name, span, scope, ..
        } = self.members[member];
        Ok(match entity {
            Entity::Definition(definition) => Meaning::Definition(definition, scope),
            Entity::Instance(of, arguments) => {
                Meaning::Component(self.instantiate(member, of, arguments)?)
            }
            Entity::Event {
                controllable,
                is_channel,
            } => {
                let name = self.scopes[scope].absolute(name);
                let event = self.reading.event(&name, Some(*controllable), span)?;
                if *is_channel {
                    self.channels.insert(event, Vec::new());
                }
                Meaning::Event(event)
            }
            Entity::Type(form) => Meaning::Type(self.data_type(form, scope)?),
            Entity::Constant(form, value) | Entity::Algebraic(form, Some(value)) => {
                let (data_type, found) =
                    (self.data_type(form, scope)?, self.evaluate(value, scope)?);
                Meaning::Value(found.of_type(&data_type, value.span)?)
            }
            Entity::Algebraic(form, None) => {
                let (data_type, found) = (self.data_type(form, scope)?, self.by_equations(member)?);
                Meaning::Value(found.of_type(&data_type, span)?)
            }
            Entity::Discrete(form, start) => {
                let domain = self.variable_domain(member, form)?;
                Meaning::Discrete(Var::new(&self.scopes[scope].path, name, domain), start)
            }
            Entity::Input(form) => Meaning::Input(self.input_variable(member, form)?),
            Entity::Refused(refusal) => return Err(refusal.clone()),
            Entity::Component(_) | Entity::Enumeration(_) => {
                unreachable!("known since it was declared")
            }
        })
    }

    fn argument(
        &mut self,
        member: MemberId,
        parameter: &'a Parameter,
        argument: &Expression,
        caller: ScopeId,
    ) -> Checked<Meaning<'a>> {
        let Member { span, scope, .. } = self.members[member];
        let meaning = match (parameter, &argument.form) {
            (Parameter::Algebraic(form), _) => {
                let scope = match &**form {
                    TypeForm::Named(name) => self.around_parameters(name, scope),
                    _ => scope,
                };
                let (data_type, value) = (
                    self.data_type(form, scope)?,
                    self.evaluate(argument, caller)?,
                );
                return value.of_type(&data_type, argument.span).map(Meaning::Value);
            }
            (_, Form::Name(name)) => Some(self.resolve(name, caller)?),
            _ => None,
        };
        let fits = match (parameter, &meaning) {
            (Parameter::Location, Some(Meaning::Location(..))) => true,
            (Parameter::Event { controllable }, Some(Meaning::Event(event))) => controllable
                .is_none_or(|wanted| {
                    wanted == self.reading.document.events.is_controllable(*event)
                }),
            (Parameter::Component(of), Some(Meaning::Component(given))) => {
                let (definition, _) = self.definition(of, self.around_parameters(of, scope))?;
                self.scopes[*given].is_instance_of(definition)
            }
            _ => false,
        };
        meaning.filter(|_| fits).ok_or_else(|| {
            let wanted = match parameter {
                Parameter::Event {
                    controllable: Some(true),
                } => "a controllable event".into(),
                Parameter::Event {
                    controllable: Some(false),
                } => "an uncontrollable event".into(),
                Parameter::Event { .. } => "an event".into(),
                Parameter::Component(of) => format!("an instance of `{}`", brief(&of.text)),
                _ => "a location".into(),
            };
            malformed(format!("expected {wanted}"), argument.span).label(span, "for this parameter")
        })
    }

    pub(super) fn definition(
        &mut self,
        name: &Name,
        scope: ScopeId,
    ) -> Checked<(&'a Definition, ScopeId)> {
        match self.resolve(name, scope)? {
            Meaning::Definition(definition, outer) => Ok((definition, outer)),
            _ => Err(is_not("the definition of a group or an automaton", name)),
        }
    }

    pub(super) fn event(&mut self, name: &Name, scope: ScopeId) -> Checked<EventId> {
        match self.resolve(name, scope)? {
            Meaning::Event(event) => Ok(event),
            _ => Err(is_not("an event", name)),
        }
    }

    /// Resolves names to events, each with the span of its name. A channel gives the events of all
    /// its links.
    pub(super) fn events(
        &mut self,
        names: &[Name],
        scope: ScopeId,
    ) -> Checked<Vec<(EventId, Span)>> {
        let mut events = Vec::new();
        for name in names {
            let event = self.event(name, scope)?;
            match self.channels.get(&event).filter(|links| !links.is_empty()) {
                Some(links) => {
                    self.reading.spend(links.len(), name.span)?;
                    events.extend(links.iter().map(|link| (link.event, name.span)));
                }
                None => events.push((event, name.span)),
            }
        }
        Ok(events)
    }

    /// Resolves the name of one of the automaton's own locations. A location of an enclosing scope,
    /// or one that is passed as an argument, is an error.
    pub(super) fn state(&self, name: &Name, automaton: ScopeId) -> Checked<StateId> {
        let scope = &self.scopes[automaton];
        match scope
            .members
            .get(&*name.text)
            .map(|&member| &self.members[member].progress)
        {
            Some(Progress::Done(Ok(Meaning::Location(of, state)))) if of.owner == scope.path => {
                Ok(*state)
            }
            _ => Err(is_not(
                &format!("a location of `{}`", brief(&scope.path)),
                name,
            )),
        }
    }

    pub(super) fn data_type(&mut self, form: &'a TypeForm, scope: ScopeId) -> Checked<Type<'a>> {
        Ok(match form {
            TypeForm::Boolean => Ok(Domain::Boolean),
            TypeForm::Integer(None) => Ok(Domain::Range(i32::MIN.into(), i32::MAX.into())),
            TypeForm::Integer(Some([low, high])) => {
                let lowest = self.evaluate(low, scope)?.integer(low.span)?;
                let highest = self.evaluate(high, scope)?.integer(high.span)?;
                if lowest > highest {
                    return Err(malformed(
                        format!("the range {lowest}..{highest} is empty"),
                        low.span.to(high.span),
                    ));
                }
                Ok(Domain::Range(lowest, highest))
            }
            TypeForm::Named(name) => match self.resolve(name, scope)? {
                Meaning::Type(data_type) => data_type,
                _ => return Err(is_not("a type", name)),
            },
            TypeForm::Other {
                keyword,
                fields,
                parts,
            } => {
                self.reading
                    .spend(fields.len() + parts.len(), self.scopes[scope].span)?;
                let mut compounds = Vec::new();
                for part in parts {
                    // Only the names of fields matter here, so a fault in a range does not.
                    compounds.push(self.data_type(part, scope).ok().and_then(Result::err));
                }
                Err(Compound {
                    keyword,
                    fields: fields.as_slice().into(),
                    parts: compounds.into(),
                })
            }
        })
    }

    /// The value of an algebraic variable that has one equation, or one in each location.
    fn by_equations(&mut self, member: MemberId) -> Checked<Value> {
        let Member {
            name, span, scope, ..
        } = self.members[member];
        let equations = self.scopes[scope]
            .equations
            .remove(name)
            .unwrap_or_default();
        if let Some([(_, first), (_, second)]) = equations
            .windows(2)
            .find(|pair| pair[0].0.is_none() || pair[0].0 == pair[1].0)
        {
            return Err(declared_twice("value of", name, second.span, first.span));
        }
        let location = match (&equations[..], &self.scopes[scope].automaton) {
            ([(None, value)], _) => return self.evaluate(value, scope),
            (_, Some(automaton)) if automaton.body.locations.len() == equations.len() => {
                automaton.location.clone()
            }
            _ => {
                let message = format!(
                    "`{}` needs a value, an equation, or one in every location",
                    brief(name)
                );
                return Err(malformed(message, span));
            }
        };
        let cases = (0..)
            .zip(equations)
            .map(|(state, (_, value))| (Formula::at(&location, state), value));
        self.first_of(cases.collect(), scope, span)
    }

    fn check_equations_are_used(&self, scope: ScopeId) -> Checked<()> {
        let scope = &self.scopes[scope];
        for (_, statement) in &scope.statements {
            if let Declaration::Equation(name, _) = statement
                && scope.equations.contains_key(&*name.text)
            {
                return Err(is_not(
                    "an algebraic variable of this scope that lacks a value",
                    name,
                ));
            }
        }
        Ok(())
    }
}

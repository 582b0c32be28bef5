//! Discrete and input variables.

use std::sync::Arc;

use super::meaning::{Meaning, Progress};
use super::scope::{Member, MemberId, ScopeId};
use super::syntax::{Start, TypeForm};
use super::{Checked, Compiler};
use crate::base::diagnostics::Span;
use crate::formats::common::names::brief;
use crate::formats::common::reading::{too_large, unsupported};
use crate::model::{
    Action, Condition, Domain, ExtendedAutomaton, Formula, Logic, MOST_VALUES, Operator, Role,
    Transition, Var,
};

/// The name of the variable in the plant that stands for an input variable. The plant takes the
/// input's own name.
const INPUT: &str = "value";

/// The steps that each value of an input variable costs of the reader's allowance, for its event,
/// its edge and the edge's formulas.
const STEPS_A_CHANGE: usize = 10;

impl<'a> Compiler<'a, '_, '_> {
    pub(super) fn variable_domain(
        &mut self,
        member: MemberId,
        form: &'a TypeForm,
    ) -> Checked<Domain> {
        let Member {
            name, span, scope, ..
        } = self.members[member];
        let name = brief(name);
        let refuse = |what: String| {
            unsupported(format!("the variable `{name}` {what}"), span)
                .help("synthesis takes `bool`, enumerations and ranges such as `int[0..5]`")
        };
        match self.data_type(form, scope)? {
            Err(other) => Err(refuse(format!("is of the type `{}`", other.keyword))),
            Ok(Domain::Range(low, _)) if low == i64::from(i32::MIN) => {
                Err(refuse("has no range".into()))
            }
            Ok(domain) if domain.size() > MOST_VALUES => Err(too_large(
                format!("`{name}` has more than {MOST_VALUES} values"),
                span,
            )),
            Ok(domain) => Ok(domain),
        }
    }

    pub(super) fn input_variable(&mut self, member: MemberId, form: &'a TypeForm) -> Checked<Var> {
        let Member { name, scope, .. } = self.members[member];
        let domain = self.variable_domain(member, form)?;
        Ok(Var::new(&self.scopes[scope].absolute(name), INPUT, domain))
    }

    fn settled_members(&self, scope: ScopeId) -> Vec<(Meaning<'a>, Span)> {
        let members = self.scopes[scope]
            .members
            .values()
            .map(|&member| &self.members[member]);
        let settled = |member: &Member<'a>| match &member.progress {
            Progress::Done(Ok(meaning)) if member.holds_state => {
                Some((meaning.clone(), member.span))
            }
            _ => None,
        };
        members.filter_map(settled).collect()
    }

    /// Adds the automaton's discrete variables and their initial values to `logic`.
    pub(super) fn add_variables(&mut self, logic: &mut Logic, scope: ScopeId) -> Checked<()> {
        for (meaning, span) in self.settled_members(scope) {
            let Meaning::Discrete(variable, start) = meaning else {
                continue;
            };
            let domain = &variable.domain;
            let initial = match start {
                Start::Any => None,
                Start::Default => Some(0.clamp(domain.lowest(), domain.highest())),
                Start::Among(values) => {
                    let mut starts = Vec::new();
                    for value in values {
                        let checked = self.evaluate(value, scope)?.of_domain(domain, value.span)?;
                        starts.extend(checked.formula().cloned());
                    }
                    let only = if let [only] = &starts[..] {
                        only.constant()
                    } else {
                        None
                    };
                    if only.is_none() {
                        let is = |start| {
                            Formula::binary(Operator::Equal, Formula::read(&variable), start)
                        };
                        logic.initially.push(Condition {
                            formula: Formula::any(starts.into_iter().map(is)),
                            span,
                        });
                    }
                    only
                }
            };
            logic.variables.push((variable, initial));
        }
        Ok(())
    }

    /// Builds a plant for each input variable of the scope. It starts at any value, and changes the
    /// value by uncontrollable events.
    pub(super) fn build_inputs(&mut self, scope: ScopeId) -> Checked<()> {
        for (meaning, span) in self.settled_members(scope) {
            let Meaning::Input(variable) = meaning else {
                continue;
            };
            self.reading.spend(
                variable.domain.size() * (STEPS_A_CHANGE + variable.owner.len() / 16),
                span,
            )?;
            let mut extended = ExtendedAutomaton::stateless(Role::Plant, &variable.owner, span);
            for (name, guard, value) in changes(&variable) {
                let event =
                    self.reading
                        .event(&format!("{}.{name}", variable.owner), Some(false), span)?;
                let action = Some(Arc::new(Action {
                    guard,
                    updates: vec![(variable.clone(), value)],
                }));
                extended.edges.push(Transition {
                    from: 0,
                    event,
                    to: 0,
                    span,
                    action,
                });
            }
            extended.alphabet = extended.edges.iter().map(|edge| edge.event).collect();
            self.names.invented.extend(extended.alphabet.iter());
            self.names.inputs.push(variable.owner.clone());
            extended.logic.variables.push((variable, None));
            self.automata.push(extended);
        }
        Ok(())
    }
}

/// Returns the name, guard and new value of each event that changes an input variable. One event
/// for each value keeps the plant deterministic.
fn changes(variable: &Var) -> Vec<(String, Formula, Formula)> {
    let (domain, present) = (&variable.domain, Formula::read(variable));
    if *domain == Domain::Boolean {
        return vec![("toggle".into(), Formula::boolean(true), present.negated())];
    }
    let change = |value| {
        let next = Formula::value_of(domain, value);
        let guard = Formula::binary(Operator::NotEqual, present.clone(), next.clone());
        (
            format!("to_{}", domain.show(value).replace('-', "minus_")),
            guard,
            next,
        )
    };
    (domain.lowest()..=domain.highest()).map(change).collect()
}

//! What each line of a body adds to the generator.

use std::sync::Arc;

use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::lang::eval::Value;
use crate::lang::eval::interpreter::{Halt, Interpreter, Run};
use crate::lang::eval::term::Term;
use crate::lang::ir::{DomainExpr, EdgeLabel, EdgeLine, Effect, Expr, Line, StateName, Variable};
use crate::model::automata::{EventId, StateId};
use crate::model::{
    Action, Condition, Domain, Formula, MOST_VALUES, Node, Requirement, Transition, Var,
};

use super::Builder;
use super::choices::Choice;

impl Interpreter<'_> {
    pub(in crate::lang::eval) fn line(
        &mut self,
        line: &Line,
        span: Span,
        builder: &mut Builder,
    ) -> Run<()> {
        match line {
            Line::Edge(edge) => return self.edge(edge, span, builder),
            Line::Loop(step) => {
                let events = self.listed_events(&step.events)?;
                let loops = self.transitions((0, 0), events, step, span, builder)?;
                builder.loops.extend(loops);
            }
            Line::Variable(variable) => return self.variable(variable, span, builder),
            Line::Alphabet(events) => builder.alphabet.extend(self.listed_events(events)?),
            Line::Initial(states, condition) | Line::Marked(states, condition) => {
                let mut listed = Vec::new();
                self.each(states, |this, state| {
                    this.state_names(state, |name| {
                        listed.push((builder.mention(name, state.span), state.span))
                    })
                })?;
                let condition = condition
                    .as_ref()
                    .map_or(Ok(None), |condition| self.deferred(condition, builder))?;
                let choice = Choice {
                    states: (!states.is_empty()).then_some(listed),
                    condition,
                };
                if matches!(line, Line::Initial(..)) {
                    builder.initial.push(choice)
                } else {
                    builder.marked.push(choice)
                }
            }
            Line::Require(events, condition) => {
                let events = self.listed_events(events)?;
                if let Some(condition) = self.deferred(condition, builder)? {
                    let condition = Condition { span, ..condition };
                    builder
                        .logic
                        .requirements
                        .extend(events.into_iter().map(|event| Requirement {
                            event,
                            condition: condition.clone(),
                        }));
                }
            }
            Line::Forbid(condition) => {
                let condition = self.deferred(condition, builder)?;
                builder.logic.forbidden.extend(condition);
            }
            Line::Goal(condition) => {
                let condition = self.deferred(condition, builder)?;
                builder.logic.goals.extend(condition);
            }
        }
        Ok(())
    }

    /// Evaluates a condition in the second pass. In the first, it asks for a second pass and
    /// returns `None`.
    fn deferred(&mut self, condition: &Expr, builder: &mut Builder) -> Run<Option<Condition>> {
        if builder.is_first_pass() {
            builder.needs_second_pass = true;
            return Ok(None);
        }
        Ok(Some(Condition {
            formula: self.condition(condition)?,
            span: condition.span,
        }))
    }

    /// Visits the name of each state that `state` stands for. An index that is a range gives
    /// several.
    pub(in crate::lang::eval) fn state_names(
        &mut self,
        state: &StateName,
        mut visit: impl FnMut(&str),
    ) -> Run<()> {
        let written = state.name.map(|name| self.program.symbol(name));
        match (
            state
                .value
                .as_ref()
                .map(|value| self.eval(value))
                .transpose()?,
            written,
        ) {
            (Some(Value::Integer(number)), _) => visit(&number.to_string()),
            (Some(Value::String(name)), _) => visit(&crate::formats::normalize_name(&name)),
            (_, Some(name)) if state.indices.is_empty() => visit(name),
            (_, Some(family)) => {
                self.for_each_name(family, &state.indices, state.span, |_, name| {
                    visit(name);
                    Ok(())
                })?;
            }
            (Some(Value::List(items)), None) => {
                for item in items.iter() {
                    visit(&self.small_integer(item, state.span)?.to_string());
                }
            }
            (other, None) => {
                let found = other.map_or("nothing", |value| value.ty().phrase());
                let error = Diagnostic::new(
                    Code::WrongType,
                    "a state is a name, an indexed name or a number",
                )
                .label(state.span, format!("this is {found}"));
                return self.fail(error);
            }
        }
        Ok(())
    }

    fn one_state(&mut self, state: &StateName, builder: &mut Builder) -> Run<StateId> {
        let spelled = state
            .name
            .filter(|_| state.value.is_none() && state.indices.is_empty());
        if let Some(&known) = spelled.and_then(|symbol| builder.spelled.get(&symbol)) {
            builder.states[known as usize].count += 1;
            return Ok(known);
        }
        let (mut found, mut count) = (0, 0);
        self.state_names(state, |name| {
            (found, count) = (builder.mention(name, state.span), count + 1)
        })?;
        if count != 1 {
            let error =
                Diagnostic::new(Code::WrongType, "an edge goes from one state to one state")
                    .label(state.span, format!("{count} states"));
            return self.fail(error.help("use a loop: `for k in 1..3 { … }`"));
        }
        builder
            .spelled
            .extend(spelled.map(|symbol| (symbol, found)));
        Ok(found)
    }

    fn edge(&mut self, edge: &EdgeLine, span: Span, builder: &mut Builder) -> Run<()> {
        let (from, to, events) = (
            self.one_state(&edge.from, builder),
            self.one_state(&edge.to, builder),
            self.listed_events(&edge.step.events),
        );
        let edges = self.transitions((from?, to?), events?, &edge.step, span, builder)?;
        builder.edges.extend(edges);
        Ok(())
    }

    /// Returns one transition for each event. If the guard never holds, there are none, and the
    /// events only join the alphabet.
    fn transitions(
        &mut self,
        (from, to): (StateId, StateId),
        mut events: Vec<EventId>,
        step: &EdgeLabel,
        span: Span,
        builder: &mut Builder,
    ) -> Run<impl Iterator<Item = Transition> + use<>> {
        builder.needs_second_pass |= step.effect.is_some() && builder.is_first_pass();
        let effect = step.effect.as_ref().filter(|_| !builder.is_first_pass());
        let action = effect.map(|effect| self.action(effect)).transpose()?;
        if action
            .as_ref()
            .is_some_and(|action| action.guard.constant() == Some(0))
        {
            builder.alphabet.append(&mut events);
        }
        let action = action
            .filter(|action| !action.guard.is_true() || !action.updates.is_empty())
            .map(Arc::new);
        Ok(events.into_iter().map(move |event| Transition {
            from,
            event,
            to,
            span,
            action: action.clone(),
        }))
    }

    fn action(&mut self, effect: &Effect) -> Run<Action> {
        let guard = effect
            .guard
            .as_ref()
            .map_or(Ok(Formula::boolean(true)), |guard| self.condition(guard));
        let mut updates: Vec<(Var, Formula)> = Vec::new();
        for (target, value) in &effect.updates {
            let variable = match self.eval(target)? {
                Value::Term(term) => {
                    if let Node::Read(variable) = term.formula.node() {
                        Some(variable.clone())
                    } else {
                        None
                    }
                }
                _ => None,
            };
            let Some(variable) = variable else {
                let error = Diagnostic::new(Code::BadVariable, "only a variable can be updated")
                    .label(target.span, "not a variable");
                return self
                    .fail(error.help("declare one with `var`, as in `var level: 0..3 = 0;`"));
            };
            if updates.iter().any(|(earlier, _)| *earlier == variable) {
                return self.fail(
                    Diagnostic::new(Code::BadVariable, "this edge updates a variable twice")
                        .label(target.span, "the second update"),
                );
            }
            updates.push((variable.clone(), self.formula_for(&variable.domain, value)?));
        }
        Ok(Action {
            guard: guard?,
            updates,
        })
    }

    fn variable(&mut self, declaration: &Variable, span: Span, builder: &mut Builder) -> Run<()> {
        self.assign(declaration.slot, Value::Nothing);
        let name = self.program.symbol(declaration.name);
        let domain = match &declaration.domain {
            DomainExpr::Boolean => Domain::Boolean,
            DomainExpr::Range(ends) => {
                Domain::Range(self.integer(&ends[0])?, self.integer(&ends[1])?)
            }
            DomainExpr::Names(names) => Domain::Names(
                names
                    .iter()
                    .collect::<indexmap::IndexSet<_>>()
                    .into_iter()
                    .cloned()
                    .collect(),
            ),
        };
        let fault = |message: String| {
            Diagnostic::new(Code::BadVariable, message).label(span, "declared here")
        };
        if !(1..=MOST_VALUES).contains(&domain.size()) {
            return self.fail(fault(format!(
                "`{name}` must have between 1 and {MOST_VALUES} values, not {}",
                domain.size()
            )));
        }
        if builder
            .logic
            .variables
            .iter()
            .any(|(known, _)| known.name.as_deref() == Some(name))
        {
            return self.fail(fault(format!("`{}` declares `{name}` twice", builder.name)));
        }
        let initial = match &declaration.initial {
            None => None,
            Some(value) => {
                match self
                    .formula_for(&domain, value)?
                    .constant()
                    .filter(|&value| domain.contains(value))
                {
                    None => {
                        return self.fail(
                            fault(format!(
                                "the initial value of `{name}` must be one of its values"
                            ))
                            .label(value.span, "not a constant in range"),
                        );
                    }
                    constant => constant,
                }
            }
        };
        let known = builder.outline.map(|outline| {
            outline
                .variables
                .get(builder.logic.variables.len())
                .cloned()
                .ok_or(Halt::Failed)
        });
        let variable = known.unwrap_or_else(|| Ok(Var::new(builder.name, name, domain)))?;
        self.assign(declaration.slot, Term::of_variable(&variable));
        builder.logic.variables.push((variable, initial));
        Ok(())
    }
}

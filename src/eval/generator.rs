//! From the body of a `generator` or `spec` to a component.
//!
//! A first pass collects the states and variables. For a plain generator that is all. A body with
//! guards is run again, now that it and the generators which it reads have their states.

use std::sync::Arc;

use crate::lint::{self, Mention, Mentions};
use rustc_hash::FxHashMap;

use super::Value;
use super::instances::Interface;
use super::interpreter::{Halt, Interpreter, Run};
use super::statements::Target;
use super::term::Term;
use crate::automata::{EventId, StateId};
use crate::diagnostics::{Code, Diagnostic, Span};
use crate::ir::{
    DomainExpr, Edge, Effect, Expr, Global, Line, StateName, Statement, StatementKind, Symbol,
    Type, Variable,
};
use crate::model::{
    Action, Condition, Domain, ExtendedAutomaton, Formula, Logic, MOST_VALUES, Node, Requirement,
    Role, Transition, Var,
};
use crate::solver::System;

/// An `initial` or `marked` line. With no states it speaks of them all.
struct Choice {
    states: Option<Vec<(StateId, Span)>>,
    condition: Option<Condition>,
}

impl Choice {
    fn never_holds(&self) -> bool {
        self.condition
            .as_ref()
            .is_some_and(|condition| condition.formula.constant() == Some(0))
    }
}

/// That one of the lines holds, given a state that one of them lists.
fn any_of(lines: &[Choice], location: &Var) -> Formula {
    let case = |line: &Choice| {
        let listed = line.states.as_ref().filter(|_| lines.len() > 1);
        let here = listed.map(|states| {
            Formula::any(
                states
                    .iter()
                    .map(|&(state, _)| Formula::at(location, state)),
            )
        });
        Formula::all(
            here.into_iter().chain(
                line.condition
                    .iter()
                    .map(|condition| condition.formula.clone()),
            ),
        )
    };
    Formula::any(lines.iter().map(case))
}

#[derive(Default)]
pub(super) struct Builder<'o> {
    name: &'o str,
    /// From the first pass.
    outline: Option<&'o Interface>,
    pub needs_second_pass: bool,
    states: Mentions,
    /// The states that are written out, so that each is looked up by its text only once.
    spelled: FxHashMap<Symbol, StateId>,
    initial: Vec<Choice>,
    marked: Vec<Choice>,
    alphabet: Vec<EventId>,
    edges: Vec<Transition>,
    logic: Logic,
}

impl Builder<'_> {
    pub fn is_first_pass(&self) -> bool {
        self.outline.is_none()
    }

    fn mention(&mut self, name: &str, span: Span) -> StateId {
        let index = self.states.get_index_of(name).unwrap_or_else(|| {
            self.states
                .insert_full(name.to_owned(), Mention { span, count: 0 })
                .0
        });
        self.states[index].count += 1;
        index as StateId
    }
}

impl Interpreter<'_> {
    /// The generator, or its outline if that is as far as a first pass gets.
    pub(super) fn elaborate(
        &mut self,
        global: &Global,
        name: &str,
        role: Role,
        lines: &[Statement],
        outline: Option<&Interface>,
    ) -> Run<Result<Arc<System>, Interface>> {
        let mut builder = Builder {
            name,
            outline,
            ..Builder::default()
        };
        self.run_all(lines, &mut Target::Generator(&mut builder))?;
        let mentions = std::mem::take(&mut builder.states);
        let names = || {
            if mentions.is_empty() {
                vec![String::new()]
            } else {
                mentions.keys().cloned().collect()
            }
        };
        let location = outline.map_or_else(
            || Var::location(name, names()),
            |outline| outline.location.clone(),
        );
        if builder.needs_second_pass {
            return Ok(Err(Interface {
                location,
                variables: builder
                    .logic
                    .variables
                    .into_iter()
                    .map(|(variable, _)| variable)
                    .collect(),
            }));
        }
        let mut automaton = ExtendedAutomaton::new(role, location, global.span);
        automaton.state_spans = mentions.values().map(|mention| mention.span).collect();
        if let Some(state) = builder
            .logic
            .variables
            .iter()
            .find_map(|(variable, _)| mentions.get_key_value(variable.name.as_ref()?))
        {
            let error = Diagnostic::new(
                Code::DuplicateName,
                format!("`{}` is both a state and a variable of `{name}`", state.0),
            );
            return self.fail(
                error
                    .label(state.1.span, "the state")
                    .help("rename one of them"),
            );
        }
        automaton.logic = builder.logic;
        automaton.alphabet = builder
            .alphabet
            .into_iter()
            .chain(builder.edges.iter().map(|edge| edge.event))
            .collect();
        automaton.edges = builder.edges;
        self.choose_initial(&mut automaton, builder.initial, &mentions)?;
        if builder.marked.is_empty() && always_has_marked_line(lines) {
            builder.marked.push(Choice {
                states: Some(Vec::new()),
                condition: None,
            });
        }
        choose_marked(&mut automaton, builder.marked);
        if mentions.is_empty() && automaton.initial.is_empty() && automaton.is_plain() {
            (automaton.location, automaton.marked) = (Var::location(name, Vec::new()), Vec::new());
        }
        if !global.is_library {
            self.lint(&automaton, &mentions)?;
        }
        self.check_automaton(automaton, None).map(Ok)
    }

    fn lint(&mut self, automaton: &ExtendedAutomaton, mentions: &Mentions) -> Run<()> {
        let program = self.program;
        let names_integer = |name: &str| {
            program
                .globals
                .iter()
                .any(|global| global.name == name && global.ty == Type::Integer)
        };
        self.warn(lint::state_is_number(mentions, self.sources, names_integer));
        let allows_lone_states = program
            .allowed
            .iter()
            .any(|&(code, reach)| code == Code::LoneStateName && reach.contains(automaton.span));
        let warnings = self.settle(
            lint::lint_component(automaton, mentions, allows_lone_states, self.cx()),
            automaton.span,
        )?;
        self.warn(warnings);
        Ok(())
    }

    fn choose_initial(
        &mut self,
        automaton: &mut ExtendedAutomaton,
        lines: Vec<Choice>,
        mentions: &Mentions,
    ) -> Run<()> {
        // Lines that list states are alternatives. The others put a condition on all of them.
        let (mut choices, general): (Vec<Choice>, Vec<Choice>) =
            lines.into_iter().partition(|line| line.states.is_some());
        let mut conditions: Vec<Condition> = general
            .into_iter()
            .filter_map(|line| line.condition)
            .collect();
        if choices.iter().any(|line| !line.never_holds()) {
            choices.retain(|line| !line.never_holds());
        }
        let listed: Vec<(StateId, Span)> = choices
            .iter()
            .filter_map(|line| line.states.as_ref())
            .flatten()
            .copied()
            .collect();
        if let Some(first) = choices.iter().find_map(|line| line.condition.as_ref()) {
            conditions.push(Condition {
                formula: any_of(&choices, &automaton.location),
                span: first.span,
            });
        }
        if conditions
            .iter()
            .any(|condition| condition.formula.constant() == Some(0))
        {
            return Ok(());
        }
        if let Some((state, &Mention { span, .. })) = mentions.first().filter(|_| listed.is_empty())
        {
            let error = Diagnostic::new(
                Code::InitialState,
                format!("`{}` has no initial state", automaton.name()),
            )
            .label(automaton.span, "needs an `initial` line");
            return self.fail(
                error
                    .label(span, "its first state")
                    .help(format!("add `initial {state};`")),
            );
        }
        if let Some(&(_, second)) = listed
            .iter()
            .find(|(state, _)| *state != listed[0].0)
            .filter(|_| conditions.is_empty())
        {
            let error = Diagnostic::new(
                Code::InitialState,
                format!("`{}` has more than one initial state", automaton.name()),
            );
            return self.fail(
                error
                    .label(second, "a second one")
                    .label(listed[0].1, "the first")
                    .help("a generator starts in one state"),
            );
        }
        automaton.initial = if listed.is_empty() {
            vec![0]
        } else {
            listed.iter().map(|&(state, _)| state).collect()
        };
        automaton.logic.initially = conditions
            .into_iter()
            .filter(|condition| listed.len() > 1 || !condition.formula.is_true())
            .collect();
        Ok(())
    }

    pub(super) fn line(&mut self, line: &Line, span: Span, builder: &mut Builder) -> Run<()> {
        match line {
            Line::Edge(edge) => return self.edge(edge, span, builder),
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
        }
        Ok(())
    }

    /// `None` in the first pass.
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

    /// An index that is a range names several states.
    pub(super) fn state_names(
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

    fn edge(&mut self, edge: &Edge, span: Span, builder: &mut Builder) -> Run<()> {
        let (from, to, events) = (
            self.one_state(&edge.from, builder),
            self.one_state(&edge.to, builder),
            self.listed_events(&edge.events),
        );
        let (from, to, events) = (from?, to?, events?);
        builder.needs_second_pass |= edge.effect.is_some() && builder.is_first_pass();
        let effect = edge.effect.as_ref().filter(|_| !builder.is_first_pass());
        let action = effect.map(|effect| self.action(effect)).transpose()?;
        if action
            .as_ref()
            .is_some_and(|action| action.guard.constant() == Some(0))
        {
            builder.alphabet.extend(events);
            return Ok(());
        }
        let action = action
            .filter(|action| !action.guard.is_true() || !action.updates.is_empty())
            .map(Arc::new);
        builder
            .edges
            .extend(events.into_iter().map(|event| Transition {
                from,
                event,
                to,
                span,
                action: action.clone(),
            }));
        Ok(())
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

/// A loop that runs no times still has its `marked` line. Only an `if` takes one away.
fn always_has_marked_line(lines: &[Statement]) -> bool {
    lines.iter().any(|line| match &line.kind {
        StatementKind::For(_, _, body) => always_has_marked_line(body),
        kind => matches!(kind, StatementKind::Generator(Line::Marked(..))),
    })
}

/// A state is marked if any line says so. With no line at all, every state is.
fn choose_marked(automaton: &mut ExtendedAutomaton, mut lines: Vec<Choice>) {
    let all = 0..automaton.state_count() as StateId;
    if lines.is_empty() {
        automaton.marked = all.collect();
        return;
    }
    lines.retain(|line| !line.never_holds());
    let states = |line: &Choice| {
        line.states
            .as_ref()
            .map_or(all.clone().collect(), |states| {
                states.iter().map(|&(state, _)| state).collect::<Vec<_>>()
            })
    };
    automaton.marked = lines.iter().flat_map(states).collect();
    let Some(first) = lines
        .iter()
        .filter_map(|line| line.condition.as_ref())
        .find(|condition| !condition.formula.is_true())
    else {
        return;
    };
    let formula = any_of(&lines, &automaton.location);
    automaton.logic.marked_when.push(Condition {
        formula,
        span: first.span,
    });
}

//! From the body of a `generator` or `spec` to a component.
//!
//! A first pass collects the states and variables. For a plain generator that is all. A body with
//! guards is run again, now that it and the generators which it reads have their states.

mod choices;
mod lines;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::engine::query::System;
use crate::lang::eval::interpreter::{Interpreter, Run};
use crate::lang::eval::recipes::Interface;
use crate::lang::eval::statements::Target;
use crate::lang::ir::{Global, Statement, Symbol, Type};
use crate::lang::lint::{self, Mention, Mentions};
use crate::model::automata::{EventId, StateId};
use crate::model::{ExtendedAutomaton, Logic, Note, Role, Transition, Var};

use choices::{Choice, always_has_marked_line, choose_marked};

#[derive(Default)]
pub(super) struct Builder<'o> {
    name: &'o str,
    /// The states and variables that the first pass found. It is `None` during that pass.
    outline: Option<&'o Interface>,
    pub needs_second_pass: bool,
    states: Mentions,
    /// The states that are written out, so that each is looked up by its text only once.
    spelled: FxHashMap<Symbol, StateId>,
    initial: Vec<Choice>,
    marked: Vec<Choice>,
    alphabet: Vec<EventId>,
    edges: Vec<Transition>,
    /// The self-loops to add to every state, once all states are known.
    loops: Vec<Transition>,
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
    /// Runs one pass over a body. Returns the generator, or only its states and variables if it
    /// needs a second pass.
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
        let states = automaton.state_count();
        self.spend(states.saturating_mul(builder.loops.len()), global.span)?;
        for edge in &builder.loops {
            let at = |state| Transition {
                from: state,
                to: state,
                ..edge.clone()
            };
            builder.edges.extend((0..states as StateId).map(at));
        }
        automaton.logic = builder.logic;
        if role == Role::Spec && !global.is_library {
            automaton.notes = self.notes_of(global, lines);
        }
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

    /// Returns the comments of a spec's lines. The spec's own comment stands for the other lines, if it
    /// has an identifier.
    fn notes_of(&self, global: &Global, lines: &[Statement]) -> Vec<Arc<Note>> {
        let whole = lines
            .iter()
            .fold(global.span, |whole, line| whole.to(line.span));
        let own = Note::new(&global.documentation, whole).filter(|note| note.identifier.is_some());
        let inner = self.program.notes.range(whole.start..whole.end);
        own.map(Arc::new)
            .into_iter()
            .chain(inner.map(|(_, note)| note.clone()))
            .collect()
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
}

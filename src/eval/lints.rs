//! Warnings about likely slips, in one generator and in a block.

use std::sync::Arc;

use super::generator::Mentions;
use super::interpreter::{Interpreter, Run};
use crate::automata::StateId;
use crate::diagnostics::{Code, Diagnostic, Span, did_you_mean};
use crate::ir::Type;
use crate::model::{ExtendedAutomaton, Role, Update, forbid_beyond_plants, update_of_plant};
use crate::solver::{System, components_of};
use crate::supervisor::{Task, idle_specs, impossible_events};
use crate::symbolic::overflowing_edge;
use crate::syntax::split_indexed;
use crate::wording::list;

/// Of one kind, in one generator.
const MOST_WARNINGS: usize = 3;

/// The states that edges lead to from `start`, with guards taken to hold.
fn spread(start: &[StateId], count: usize, edges: impl Iterator<Item = (StateId, StateId)>) -> Vec<bool> {
    let mut edges: Vec<(StateId, StateId)> = edges.filter(|(from, to)| from != to).collect();
    edges.sort_unstable();
    let (mut reached, mut stack) = (vec![false; count], start.to_vec());
    while let Some(state) = stack.pop() {
        if !std::mem::replace(&mut reached[state as usize], true) {
            let row = edges[edges.partition_point(|&(from, _)| from < state)..].iter();
            stack.extend(row.take_while(|&&(from, _)| from == state).map(|&(_, to)| to));
        }
    }
    reached
}

fn silencing(code: Code) -> String {
    format!("if that is intended, add `allow {};`", code.name())
}

impl Interpreter<'_> {
    pub fn lint_automaton(&mut self, automaton: &ExtendedAutomaton, mentions: &Mentions) -> Run<()> {
        let name = automaton.name();
        let is_word = |state: &str| state.parse::<i64>().is_err() && split_indexed(state).is_none();
        self.lint_numbered_states(mentions, is_word);
        let is_lone = |state: usize| {
            mentions.len() > 1
                && mentions.get_index(state).is_some_and(|(name, &(_, count))| count == 1 && is_word(name))
        };
        for (state, &(span, _)) in (0..mentions.len())
            .filter(|&state| is_lone(state))
            .filter_map(|state| mentions.get_index(state))
            .take(MOST_WARNINGS)
        {
            let warning = Diagnostic::new(
                Code::LoneStateName,
                format!("the state `{state}` of `{name}` is named only once"),
            )
            .label(span, "only here");
            let others = mentions.keys().map(String::as_str).take(1_000);
            self.out.report(
                warning
                    .help(format!("check its spelling; {}", silencing(Code::LoneStateName)))
                    .help_if(did_you_mean(state, others)),
            );
        }
        // A misspelled state explains the unreachable and blocking ones that come with it.
        if !(0..mentions.len()).any(is_lone) || self.is_allowed(Code::LoneStateName, automaton.span) {
            let reached = spread(
                &automaton.initial,
                automaton.state_count(),
                automaton.edges.iter().map(|edge| (edge.from, edge.to)),
            );
            let live = spread(
                &automaton.marked,
                automaton.state_count(),
                automaton.edges.iter().map(|edge| (edge.to, edge.from)),
            );
            let states = |wanted: &dyn Fn(usize) -> bool| {
                (0..mentions.len())
                    .filter(|&state| wanted(state))
                    .map(|state| state as StateId)
                    .collect::<Vec<_>>()
            };
            self.warn_of_states(automaton, Code::UnreachableState, &states(&|state| !reached[state]));
            self.warn_of_states(
                automaton,
                Code::BlockingState,
                &states(&|state| reached[state] && !live[state]),
            );
        }
        if automaton.role == Role::Plant
            && automaton.actions().any(|action| !action.updates.is_empty())
            && let Some((edge, variable)) =
                self.settle(overflowing_edge(automaton, self.budget), automaton.span)?
        {
            let (event, variable) =
                (self.store.events.name(edge.event), variable.name.as_deref().unwrap_or_default());
            let warning = Diagnostic::new(
                Code::UpdateOutOfRange,
                format!("`{event}` can take `{variable}` out of its range"),
            )
            .label(edge.span, "the guard does not rule that out")
            .note(format!(
                "the plant is then taken to be unable to do `{event}`, so no supervisor guards against it"
            ));
            self.out.report(
                warning.help("say so with a `when`; or, if the overflow must be prevented, count in a spec"),
            );
        }
        Ok(())
    }

    /// The only number among named states, written as a global's name, was likely meant as a name.
    fn lint_numbered_states(&mut self, mentions: &Mentions, is_word: impl Fn(&str) -> bool) {
        let mut others = mentions.iter().filter(|(state, _)| !is_word(state));
        let (Some((number, &(span, _))), None) = (others.next(), others.next()) else { return };
        let written = self.out.sources.text(span);
        let is_global =
            self.program.globals.iter().any(|global| global.name == written && global.ty == Type::Integer);
        if mentions.len() > 1 && is_global && number.parse::<i64>().is_ok() {
            let warning = Diagnostic::new(
                Code::StateIsNumber,
                format!("the state `{written}` is the number {number} here"),
            )
            .label(span, "a value is defined under this name");
            self.out.report(warning.help(format!(
                "put the name in backquotes wherever it is a state; {}",
                silencing(Code::StateIsNumber)
            )));
        }
    }

    fn is_allowed(&self, code: Code, span: Span) -> bool {
        self.program.allowed.iter().any(|&(allowed, reach)| allowed == code && reach.contains(span))
    }

    fn warn_of_states(&mut self, automaton: &ExtendedAutomaton, code: Code, states: &[StateId]) {
        let Some(&first) = states.first() else { return };
        let (name, names) = (
            automaton.name(),
            list(states.iter().map(|&state| format!("`{}`", automaton.state_name(state))), 5),
        );
        let (message, label, fix) = match code {
            Code::UnreachableState => (
                format!("`{name}` can never reach {names}"),
                "no path from the initial state leads here",
                "add an edge into it",
            ),
            _ => (
                format!("`{name}` cannot reach a marked state from {names}"),
                "it blocks here",
                "add an edge back, or mark a state",
            ),
        };
        self.out.report(
            Diagnostic::new(code, message)
                .label(automaton.state_span(first), label)
                .help(format!("{fix}; {}", silencing(code))),
        );
    }

    /// What the plants can do should not depend on the specs.
    pub fn check_influence(&mut self, plants: &[Arc<System>], specs: &[Arc<System>]) -> Run<()> {
        let (plants, specs) = (components_of(plants), components_of(specs));
        if let Some(condition) = forbid_beyond_plants(&plants, &specs) {
            let error = Diagnostic::new(
                Code::BadVariable,
                "a plant's `forbid` reads what a spec or a supervisor sets",
            )
            .label(condition.span, "this says what cannot happen, whatever is allowed");
            return self.fail(error.help("if it must be prevented, move it into a spec"));
        }
        let Some(Update { writer: spec, edge, variable }) = update_of_plant(&plants, &specs) else {
            return Ok(());
        };
        let name = variable.name.as_deref().unwrap_or_default();
        let warning = Diagnostic::new(
            Code::SpecUpdatesPlant,
            format!("the spec `{}` sets `{name}`, which a plant reads", spec.name()),
        )
        .label(edge.span, "this changes what the plants can do")
        .note(
            "every guarantee then rests on the controller really making this update, beyond disabling events",
        );
        self.out.report(
            warning.help(format!("move the update into a plant; {}", silencing(Code::SpecUpdatesPlant))),
        );
        Ok(())
    }

    /// `plants` has each plant with the span at which it is given as one.
    pub fn lint_roles(&mut self, plants: &[(Arc<System>, Span)], help: &str) {
        for (system, span) in plants {
            for spec in system.components().iter().filter(|part| part.role == Role::Spec) {
                let warning = Diagnostic::new(
                    Code::SpecAsPlant,
                    format!("the spec `{}` is used as a plant", spec.name()),
                )
                .label(*span, "given as a plant")
                .label(spec.span, "declared as a spec")
                .note("what a plant refuses is taken to be impossible, so nothing will enforce it");
                self.out.report(warning.help(help));
            }
        }
    }

    /// `specs` has each spec with the span at which the block lists it.
    pub fn lint_task(&mut self, task: &Task, specs: &[(Arc<System>, Span)], block: Span) -> Run<()> {
        self.budget.begin_step(format!("{}: looking for slips", task.name));
        for (event, plant) in
            self.settle(impossible_events(task, self.cx()), block)?.into_iter().take(MOST_WARNINGS)
        {
            let span = plant
                .to_extended()
                .edges
                .iter()
                .find(|edge| edge.event == event)
                .map_or(plant.span, |edge| edge.span);
            let warning = Diagnostic::new(
                Code::ImpossibleEvent,
                format!(
                    "`{}` can never occur in the plants of `{}`",
                    self.store.events.name(event),
                    task.name
                ),
            )
            .label(span, "this edge is never taken")
            .label(block, "when these plants run together")
            .note("an event occurs only when every plant that has it is ready for it");
            self.out.report(warning.help(format!(
                "check the other plants and guards that have it; {}",
                silencing(Code::ImpossibleEvent)
            )));
        }
        let idle = self.settle(idle_specs(task, self.cx()), block)?;
        for spec in idle.iter().filter(|spec| spec.span != Span::NONE).take(MOST_WARNINGS) {
            let listed = specs
                .iter()
                .find(|(system, _)| system.components().iter().any(|part| Arc::ptr_eq(part, spec)));
            let warning =
                Diagnostic::new(Code::IdleSpec, format!("the spec `{}` restricts nothing", spec.name()))
                    .label(spec.span, "it allows all that the plants can do")
                    .label(listed.map_or(block, |&(_, span)| span), "listed here")
                    .note("a spec says nothing about events outside its alphabet");
            self.out.report(warning.help(format!(
                "name an event that it must refuse under `alphabet`; {}",
                silencing(Code::IdleSpec)
            )));
        }
        Ok(())
    }
}

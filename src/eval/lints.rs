//! Warnings about likely slips, in one generator and in a block.

use std::sync::Arc;

use super::generator::Mentions;
use super::interpreter::{Interpreter, Run};
use crate::automata::StateId;
use crate::design::{Task, idle_specs, impossible_events};
use crate::diagnostics::{Code, Diagnostic, Span, did_you_mean};
use crate::engine::System;
use crate::model::{Draft, Role};
use crate::report::list;
use crate::symbolic::overflowing_edge;
use crate::syntax::split_indexed;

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
    pub fn lint_draft(&mut self, draft: &Draft, mentions: &Mentions) -> Run<()> {
        let name = draft.name();
        let is_word = |state: &str| state.parse::<i64>().is_err() && split_indexed(state).is_none();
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
        if !(0..mentions.len()).any(is_lone) || self.is_allowed(Code::LoneStateName, draft.span) {
            let reached = spread(
                &draft.initial,
                draft.state_count(),
                draft.edges.iter().map(|edge| (edge.from, edge.to)),
            );
            let live = spread(
                &draft.marked,
                draft.state_count(),
                draft.edges.iter().map(|edge| (edge.to, edge.from)),
            );
            let states = |wanted: &dyn Fn(usize) -> bool| {
                (0..mentions.len())
                    .filter(|&state| wanted(state))
                    .map(|state| state as StateId)
                    .collect::<Vec<_>>()
            };
            self.warn_of_states(draft, Code::UnreachableState, &states(&|state| !reached[state]));
            self.warn_of_states(draft, Code::BlockingState, &states(&|state| reached[state] && !live[state]));
        }
        if draft.role == Role::Plant
            && draft.actions().any(|action| !action.updates.is_empty())
            && let Some((edge, variable)) = self.settle(overflowing_edge(draft, self.budget), draft.span)?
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

    fn is_allowed(&self, code: Code, span: Span) -> bool {
        self.program.allowed.iter().any(|&(allowed, reach)| allowed == code && reach.contains(span))
    }

    fn warn_of_states(&mut self, draft: &Draft, code: Code, states: &[StateId]) {
        let Some(&first) = states.first() else { return };
        let (name, names) =
            (draft.name(), list(states.iter().map(|&state| format!("`{}`", draft.state_name(state))), 5));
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
                .label(draft.state_span(first), label)
                .help(format!("{fix}; {}", silencing(code))),
        );
    }

    /// `plants` has each plant with the span at which the block lists it.
    pub fn lint_roles(&mut self, plants: &[(Arc<System>, Span)]) {
        for (system, span) in plants {
            for spec in system.components().iter().filter(|part| part.role == Role::Spec) {
                let warning = Diagnostic::new(
                    Code::SpecAsPlant,
                    format!("the spec `{}` is used as a plant", spec.name()),
                )
                .label(*span, "listed under `plants`")
                .label(spec.span, "declared as a spec")
                .note("what a plant refuses is taken to be impossible, so nothing will enforce it");
                self.out.report(warning.help("list it under `specs`, or declare it with `generator`"));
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
                .to_draft()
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

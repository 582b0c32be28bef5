//! Refuses an event whose relation would not fit in memory, before it is built.
//!
//! A diagram holds `x < y` as one run of values of y for each x, but a relation has a move for each
//! value in the run. Over wide ranges those are billions.

use rustc_hash::FxHashSet;

use super::diagram::Diagrams;
use super::encoding::Encoding;
use super::ids::{EMPTY, Level, Set};
use super::relation::runs;
use super::steps::EventSteps;
use crate::base::budget::Limited;
use crate::base::diagnostics::Span;
use crate::engine::caps;
use crate::model::automata::EventId;
use crate::model::{Component, Formula, Var};

pub(super) fn is_wide(variable: &Var) -> bool {
    variable.domain.size() > caps::NARROW_VARIABLE_VALUES.get()
}

impl Encoding {
    /// Fails, and stops the diagrams, if the steps, which `users` take on the event, have too many moves.
    pub(super) fn limit_moves(
        &mut self,
        steps: &EventSteps,
        users: &[&Component],
        event: EventId,
    ) -> Limited<()> {
        self.limit_moves_of(&[steps.set], &steps.written, users, event)?;
        Ok(())
    }

    /// Fails, and stops the diagrams, if one of the sets has too many moves. A condition that is
    /// joined with the update of a wide variable gets a branch for each of its moves, so it must be
    /// checked before that.
    pub(super) fn limit_moves_of(
        &mut self,
        sets: &[Set],
        written: &[Level],
        users: &[&Component],
        event: EventId,
    ) -> Limited<()> {
        let automata = users.iter().filter_map(|user| user.extended());
        let mut own = automata.flat_map(|it| &it.logic.variables);
        let mut read = users.iter().flat_map(|user| user.foreign_variables());
        if (own.any(|(variable, _)| is_wide(variable)) || read.any(is_wide))
            && sets
                .iter()
                .any(|&set| self.has_too_many_moves(set, written))
        {
            let combinations = |(_, variables): &(Span, Vec<Var>)| {
                let sizes = variables.iter().map(|variable| variable.domain.size());
                sizes.fold(1, usize::saturating_mul)
            };
            let widest = lines_on(users, event).into_iter().max_by_key(combinations);
            let (line, variables) = widest.unwrap_or_default();
            return Err(self.give_up_at(line, variables));
        }
        Ok(())
    }

    pub(super) fn has_too_many_moves(&self, set: Set, written: &[Level]) -> bool {
        moves(&self.diagrams, set, written, &mut FxHashSet::default()) > caps::MOST_MOVES.get()
    }
}

/// Returns the edges and requirements of the event, each with the variables that it reads or sets.
fn lines_on(users: &[&Component], event: EventId) -> Vec<(Span, Vec<Var>)> {
    let mut lines = Vec::new();
    for automaton in users.iter().filter_map(|user| user.extended()) {
        for edge in automaton.edges.iter().filter(|edge| edge.event == event) {
            let mut formulas = Vec::from_iter(edge.action.iter().map(|it| it.guard.clone()));
            for (variable, value) in edge.updates() {
                formulas.extend([Formula::read(variable), value.clone()]);
            }
            lines.push((edge.span, Formula::variables_of(&formulas)));
        }
        let requirements = automaton.logic.requirements.iter();
        for condition in requirements
            .filter(|it| it.event == event)
            .map(|it| &it.condition)
        {
            lines.push((condition.span, Formula::variables_of([&condition.formula])));
        }
    }
    lines
}

/// Returns the number of moves that `Relations::add` makes for the nodes that are not yet `seen`.
fn moves(
    diagrams: &Diagrams,
    steps: Set,
    written: &[Level],
    seen: &mut FxHashSet<(Set, usize)>,
) -> usize {
    let next_written = written.first().copied().unwrap_or(Level::BOTTOM);
    let level = diagrams.level(steps).min(next_written);
    if level == Level::BOTTOM || !seen.insert((steps, written.len())) {
        return 0;
    }
    let with_steps = |set, level| runs(diagrams, set, level).filter(|&(_, child)| child != EMPTY);
    let mut count = 0;
    for (sources, child) in with_steps(steps, level) {
        if level != next_written {
            count += sources.len() + moves(diagrams, child, written, seen);
            continue;
        }
        for (targets, rest) in with_steps(child, level.after_step()) {
            count += sources.len() * targets.len() + moves(diagrams, rest, &written[1..], seen);
        }
    }
    count
}

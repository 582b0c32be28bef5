//! Questions about one component's guards, over all values of the variables that they read.
//!
//! Two edges `A -> B on e when n < 2` and `A -> C on e when n > 0` are both enabled where n is 1,
//! and their steps from there differ, so the component is not deterministic. With `A -> B` twice
//! they would overlap and do the same, which is allowed. It does not matter whether n can ever be
//! 1.

use super::encoding::Encoding;
use super::ids::{EMPTY, FULL, Set};
use crate::automata::EventId;
use crate::budget::{Budget, Limited};
use crate::model::{ExtendedAutomaton, Formula, Transition, Var};

fn encoding_for(automaton: &ExtendedAutomaton, budget: &Budget) -> Encoding {
    let updated = automaton
        .actions()
        .flat_map(|action| &action.updates)
        .map(|(variable, _)| variable.clone());
    let read = Formula::variables_of(automaton.formulas());
    Encoding::new(
        [automaton.location.clone()]
            .into_iter()
            .chain(updated)
            .chain(read),
        budget,
    )
}

impl Encoding {
    /// The states in which the edge's component is at its source and its guard holds.
    pub(super) fn guard(&mut self, location: &Var, edge: &Transition) -> Set {
        let guard = edge
            .action
            .as_ref()
            .map_or(FULL, |action| self.condition(&action.guard));
        let source = self.is(location, i64::from(edge.from));
        self.diagrams.and(source, guard)
    }

    fn enabled(&mut self, location: &Var, edge: &Transition) -> Set {
        let updates = edge.updates();
        let mut parts: Vec<Set> = updates
            .map(|(variable, value)| self.in_range(variable, value))
            .collect();
        parts.push(self.guard(location, edge));
        self.diagrams.all(parts)
    }

    /// The steps of an edge, which leaves the other variables of `frame` as they are.
    pub(super) fn steps<'a>(
        &mut self,
        location: &Var,
        edge: &Transition,
        frame: impl Iterator<Item = &'a Var>,
    ) -> Set {
        let updates = edge
            .action
            .as_ref()
            .map_or(&[][..], |action| &action.updates);
        let mut parts = vec![self.guard(location, edge)];
        parts.extend(
            updates
                .iter()
                .map(|(variable, value)| self.assignment(variable, value)),
        );
        for variable in
            frame.filter(|&variable| updates.iter().all(|(updated, _)| updated != variable))
        {
            parts.push(if variable == location {
                self.becomes(location, i64::from(edge.to))
            } else {
                self.unchanged(variable)
            });
        }
        self.diagrams.all(parts)
    }
}

/// Two edges on an event that `matters` which can be taken at once, with different outcomes. The
/// edges must be sorted.
pub fn overlapping_edges<'a>(
    automaton: &'a ExtendedAutomaton,
    matters: impl Fn(EventId) -> bool,
    budget: &Budget,
) -> Limited<Option<(&'a Transition, &'a Transition)>> {
    let groups = automaton
        .edges
        .chunk_by(|first, second| (first.from, first.event) == (second.from, second.event));
    // Setting another's variable to the value that it has still rules out other values for it.
    let shared_writes = |edge: &Transition| -> rustc_hash::FxHashSet<Var> {
        let written = edge.updates().map(|(variable, _)| variable);
        written
            .filter(|&it| automaton.logic.variables.iter().all(|(own, _)| own != it))
            .cloned()
            .collect()
    };
    let mut encoding = None;
    for edges in groups.filter(|edges| edges.len() > 1 && matters(edges[0].event)) {
        let encoding = encoding.get_or_insert_with(|| encoding_for(automaton, budget));
        let updates = edges.iter().flat_map(|edge| edge.updates());
        let frame: indexmap::IndexSet<&Var> = updates
            .map(|(variable, _)| variable)
            .chain([&automaton.location])
            .collect();
        let mut earlier: Vec<(&Transition, Set)> = Vec::new();
        let mut covered = EMPTY;
        for edge in edges {
            let enabled = encoding.enabled(&automaton.location, edge);
            let steps = encoding.steps(&automaton.location, edge, frame.iter().copied());
            let diagrams = &mut encoding.diagrams;
            if diagrams.meets(covered, enabled) {
                let mut differs = |&&(other, other_steps): &&(&Transition, Set)| {
                    let rival = diagrams.and(other_steps, enabled);
                    diagrams.minus(rival, steps) != EMPTY
                        || (rival != EMPTY && shared_writes(other) != shared_writes(edge))
                };
                if let Some(&(rival, _)) = earlier.iter().find(&mut differs) {
                    return diagrams.status().map(|()| Some((rival, edge)));
                }
            }
            covered = diagrams.or(covered, enabled);
            earlier.push((edge, steps));
        }
        encoding.diagrams.status()?;
    }
    Ok(None)
}

/// An edge whose guard does not keep one of its updates in range, and that variable.
pub fn overflowing_edge<'a>(
    automaton: &'a ExtendedAutomaton,
    budget: &Budget,
) -> Limited<Option<(&'a Transition, &'a Var)>> {
    let mut encoding = encoding_for(automaton, budget);
    for edge in &automaton.edges {
        for (variable, value) in edge.updates() {
            let (guard, in_range) = (
                encoding.guard(&automaton.location, edge),
                encoding.in_range(variable, value),
            );
            let overflows = encoding.diagrams.minus(guard, in_range) != EMPTY;
            encoding.diagrams.status()?;
            if overflows {
                return Ok(Some((edge, variable)));
            }
        }
    }
    Ok(None)
}

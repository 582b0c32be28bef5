//! A quick, incomplete test of whether two conditions can hold together.

use std::sync::Arc;

use crate::base::budget::Budget;
use crate::base::diagnostics::Span;
use crate::engine::symbolic::overlapping_edges;
use crate::model::automata::EventId;
use crate::model::{Action, ExtendedAutomaton, Formula, Role, Transition, Var};

const MOST_NODES: usize = 20_000;

/// Whether the two conditions may hold together. Returns `false` only if they surely never do.
pub fn may_both_hold(first: &Formula, second: &Formula) -> bool {
    if let Some(value) = Formula::all([first.clone(), second.clone()]).constant() {
        return value != 0;
    }
    // The solver gets them as the guards of two edges with different targets.
    let location = Var::numbered_location("", 2);
    let mut automaton = ExtendedAutomaton::new(Role::Plant, location, Span::NONE);
    automaton.alphabet.insert(EventId(0));
    for (to, guard) in [(0, first), (1, second)] {
        automaton.edges.push(Transition {
            from: 0,
            event: EventId(0),
            to,
            span: Span::NONE,
            action: Some(Arc::new(Action {
                guard: guard.clone(),
                updates: Vec::new(),
            })),
        });
    }
    let budget = Budget::default().capped(MOST_NODES);
    !matches!(overlapping_edges(&automaton, |_| true, &budget), Ok(None))
}

/// The steps that one call of [`may_both_hold`] costs of the reader's allowance.
pub const STEPS_A_QUESTION: usize = 500;

//! The meaning of a list of components, written out once more for the checker alone.

use std::collections::HashMap;
use std::sync::Arc;

use crate::automata::EventId;
use crate::model::{Component, Condition, ExtendedAutomaton, Transition, Var};

pub type Values = Vec<i64>;

pub struct Part {
    automaton: ExtendedAutomaton,
    edges: HashMap<(i64, EventId), Vec<Transition>>,
}

impl Part {
    pub fn new(component: &Arc<Component>) -> Self {
        let mut automaton = component.to_extended().into_owned();
        let mut edges: HashMap<_, Vec<Transition>> = HashMap::new();
        for edge in std::mem::take(&mut automaton.edges) {
            edges
                .entry((i64::from(edge.from), edge.event))
                .or_default()
                .push(edge);
        }
        Self { automaton, edges }
    }

    /// The location and the variables, each with the values that it may start at.
    pub fn starts(&self) -> Vec<(Var, Vec<i64>)> {
        let location = (
            self.automaton.location.clone(),
            self.automaton
                .initial
                .iter()
                .map(|&state| i64::from(state))
                .collect(),
        );
        let variables = self
            .automaton
            .logic
            .variables
            .iter()
            .map(|(variable, initial)| {
                let any = || (variable.domain.lowest()..=variable.domain.highest()).collect();
                (
                    variable.clone(),
                    initial.map_or_else(any, |value| vec![value]),
                )
            });
        [location].into_iter().chain(variables).collect()
    }
}

/// Where each variable lies in a state.
pub struct Machine {
    pub slots: HashMap<Var, usize>,
}

impl Machine {
    fn holds(&self, condition: &Condition, state: &[i64]) -> bool {
        condition
            .formula
            .holds(&|variable| state[self.slots[variable]])
    }

    pub fn may_start(&self, parts: &[Part], state: &[i64]) -> bool {
        parts
            .iter()
            .flat_map(|part| &part.automaton.logic.initially)
            .all(|condition| self.holds(condition, state))
    }

    pub fn is_forbidden(&self, parts: &[Part], state: &[i64]) -> bool {
        parts
            .iter()
            .flat_map(|part| &part.automaton.logic.forbidden)
            .any(|condition| self.holds(condition, state))
    }

    pub fn is_marked(&self, parts: &[Part], state: &[i64]) -> bool {
        parts.iter().all(|Part { automaton, .. }| {
            automaton
                .marked
                .binary_search(&(state[self.slots[&automaton.location]] as u32))
                .is_ok()
                && automaton
                    .logic
                    .marked_when
                    .iter()
                    .all(|condition| self.holds(condition, state))
        })
    }

    /// Every state that the parts can go to together, forbidden or not.
    pub fn successors(&self, parts: &[Part], state: &[i64], event: EventId) -> Vec<Values> {
        let value_of = |variable: &Var| state[self.slots[variable]];
        let mut outcomes: Vec<Vec<(usize, i64)>> = vec![Vec::new()];
        for Part { automaton, edges } in parts {
            if automaton
                .logic
                .requirements
                .iter()
                .any(|it| it.event == event && !self.holds(&it.condition, state))
            {
                return Vec::new();
            }
            if !automaton.alphabet.contains(event) {
                continue;
            }
            let mut longer = Vec::new();
            for edge in edges
                .get(&(value_of(&automaton.location), event))
                .into_iter()
                .flatten()
            {
                let mut possible = edge
                    .action
                    .as_ref()
                    .is_none_or(|action| action.guard.holds(&value_of));
                let mut writes = vec![(self.slots[&automaton.location], i64::from(edge.to))];
                for (variable, formula) in edge.action.iter().flat_map(|action| &action.updates) {
                    match formula.evaluate(&value_of).small() {
                        Some(value) if variable.domain.contains(value) => {
                            writes.push((self.slots[variable], value))
                        }
                        _ => possible = false,
                    }
                }
                longer.extend(
                    outcomes
                        .iter()
                        .filter(|_| possible)
                        .map(|earlier| [&earlier[..], &writes].concat()),
                );
            }
            outcomes = longer;
            if outcomes.is_empty() {
                return Vec::new();
            }
        }
        let apply = |writes: Vec<(usize, i64)>| {
            let mut next = state.to_vec();
            for &(slot, value) in &writes {
                next[slot] = value;
            }
            writes
                .iter()
                .all(|&(slot, value)| next[slot] == value)
                .then_some(next)
        };
        outcomes.into_iter().filter_map(apply).collect()
    }
}

//! All runs along one word at once, and then one of them.
//!
//! Take a plant with `var x: bool;`, no initial value, and `A -> A on a when x`. Going forward, the
//! sets along the word `a` are {x = false, x = true} and {x = true}. Any state of the last set has
//! a predecessor in the set before it, so going backward from x = true gives a whole run: it starts
//! with x = true.

use super::ids::{EMPTY, Set};
use super::relation::Direction;
use super::space::{EventRelation, Space};
use crate::base::budget::Limited;
use crate::base::fallible::TryIterator;
use crate::model::automata::{EventId, EventSet};
use crate::model::{End, State, Trace};

impl Space<'_> {
    /// Returns up to `most` of the initial states that no component forbids.
    pub fn starts(&mut self, most: usize) -> Limited<Vec<State>> {
        let mut rest = self.encoding.diagrams.and(self.initial, self.legal)?;
        let mut states = Vec::new();
        while states.len() < most
            && let Some(state) = self.state_of(rest)
        {
            let found = self.set_of(&state);
            rest = self.encoding.diagrams.minus(rest, found)?;
            self.check_limits()?;
            states.push(state);
        }
        self.check_limits()?;
        Ok(states)
    }

    /// Returns the states that are possible at the start and after each event, for as long as there
    /// are any.
    pub fn sets_along(&mut self, from: Option<&[i64]>, word: &[EventId]) -> Limited<Vec<Set>> {
        let mut set = match from {
            Some(state) => self.set_of(state),
            None => self.encoding.diagrams.and(self.initial, self.legal)?,
        };
        let (mut sets, mut events) = (Vec::new(), word.iter());
        while set != EMPTY {
            sets.push(set);
            set = events
                .next()
                .map_or(Ok(EMPTY), |&event| self.after(set, event))?;
        }
        self.check_limits()?;
        Ok(sets)
    }

    pub fn continuations(&mut self, from: Option<&[i64]>, word: &[EventId]) -> Limited<EventSet> {
        let end = self
            .sets_along(from, word)?
            .get(word.len())
            .copied()
            .unwrap_or(EMPTY);
        let events = self
            .network
            .alphabet()
            .iter()
            .try_filter(|&event| Ok(self.after(end, event)? != EMPTY))?;
        self.check_limits()?;
        Ok(events)
    }

    /// Picks one run along the word, which ends in the first `preferred` way that is possible.
    /// `sets` must be the result of [`Space::sets_along`], and cover the whole word.
    pub fn trace_through(
        &mut self,
        sets: &[Set],
        word: &[EventId],
        preferred: &[End],
    ) -> Limited<Trace> {
        let mut candidates = sets[word.len()];
        for &end in preferred {
            let wanted = self.ending(end)?;
            if self.encoding.diagrams.meets(candidates, wanted)? {
                candidates = self.encoding.diagrams.and(candidates, wanted)?;
                break;
            }
        }
        let mut states = Vec::new();
        for done in (0..=word.len()).rev() {
            self.check_limits()?;
            let state = self
                .state_of(candidates)
                .expect("each state of a set has a way to it");
            if let Some(before) = done.checked_sub(1) {
                let (target, step) = (self.set_of(&state), self.step_on(word[before]));
                let sources = step.map_or(Ok(EMPTY), |step| {
                    self.image(target, step.relation, Direction::Backward)
                })?;
                candidates = self.encoding.diagrams.and(sources, sets[before])?;
            }
            states.push(state);
        }
        states.reverse();
        let has_other_starts = self.set_of(&states[0]) != sets[0];
        self.check_limits()?;
        Ok(Trace {
            states,
            has_other_starts,
        })
    }

    fn step_on(&self, event: EventId) -> Option<EventRelation> {
        self.network
            .alphabet()
            .position(event)
            .map(|rank| self.steps[rank])
    }

    fn after(&mut self, set: Set, event: EventId) -> Limited<Set> {
        let Some(step) = self.step_on(event) else {
            return Ok(EMPTY);
        };
        let next = self.image(set, step.relation, Direction::Forward)?;
        self.encoding.diagrams.and(next, self.legal)
    }

    /// Returns the states that meet `end`, the condition on the last state of a run.
    fn ending(&mut self, end: End) -> Limited<Set> {
        match end {
            End::Marked => Ok(self.marked),
            End::Allows { components, event } => {
                let step = self.relation(event, |user| user < components)?;
                let is_plants_only = components <= self.network.plant_count();
                let targets = if is_plants_only {
                    self.possible
                } else {
                    self.legal
                };
                self.image(targets, step, Direction::Backward)
            }
            End::Disables(event) => {
                let enabled = self.step_on(event).map_or(Ok(EMPTY), |step| {
                    self.image(self.legal, step.relation, Direction::Backward)
                })?;
                self.encoding.diagrams.not(enabled)
            }
            End::Refuses(event) => self
                .step_on(event)
                .map_or(Ok(EMPTY), |step| self.refusing(step, self.legal)),
            End::Agrees(values) => {
                let known = values
                    .iter()
                    .filter(|(variable, _)| self.network.variables().contains(variable));
                let parts = known
                    .map(|(variable, value)| self.encoding.is(variable, *value))
                    .collect();
                self.encoding.diagrams.all(parts)
            }
        }
    }
}

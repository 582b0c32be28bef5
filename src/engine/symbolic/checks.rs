//! Questions about a network that need no synthesis: its starts, its size, and what can go wrong.
//!
//! Each is a set, met with the reachable states. For blocking, say that a machine can break down
//! for good. All three of Idle, Busy and Down are reachable, and a search backward from the marked
//! Idle finds Idle and Busy. The difference is {Down}, and `witness` then finds a word that leads
//! there.

use num_bigint::BigUint;

use super::ids::{EMPTY, FULL, Set};
use super::relation::Direction;
use super::space::Space;
use crate::base::budget::Limited;
use crate::base::fallible::TryIterator;
use crate::engine::caps;
use crate::model::automata::{EventId, Word};
use crate::model::witness::{Blocking, Refusal};
use crate::model::{State, Var};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Counted {
    States,
    Transitions,
    MarkedStates,
}

impl Space<'_> {
    /// Returns the first initial state, and whether the declarations and the plants alone lead to
    /// it. They do not if there are more, or if a spec's `initial when` picks it from those of the
    /// plants: no automaton could pass that choice on.
    pub fn first_initial(&mut self) -> Limited<(Option<State>, bool)> {
        let is_only = self.initial == EMPTY
            || (self.encoding.diagrams.count(self.initial) == BigUint::from(1u8)
                && self.starts_that_specs_lack()? == EMPTY);
        self.check_limits()?;
        Ok((self.state_of(self.initial), is_only))
    }

    /// Finds an initial state of the plants that the specs forbid, or cannot start with.
    pub fn forbidden_start(&mut self) -> Limited<Option<State>> {
        let (forbidden, lacking) = (
            self.encoding.diagrams.minus(self.initial, self.legal)?,
            self.starts_that_specs_lack()?,
        );
        let found = self.encoding.diagrams.or(forbidden, lacking)?;
        self.check_limits()?;
        Ok(self.state_of(found))
    }

    /// Returns the starts of the plants with which the specs' `initial when` cannot hold.
    fn starts_that_specs_lack(&mut self) -> Limited<Set> {
        let of_plants = self.variables_of_first(self.network.plant_count());
        let followed = self
            .encoding
            .projected(self.initial, &|variable| of_plants.contains(variable))?;
        self.encoding.diagrams.minus(self.offered, followed)
    }

    /// Returns the number of states, if only the variables that `matters` admits tell them apart.
    pub(super) fn size_by(&mut self, set: Set, matters: &dyn Fn(&Var) -> bool) -> Limited<BigUint> {
        let ignored = self
            .encoding
            .order
            .iter()
            .filter(|variable| !matters(variable));
        let copies: BigUint = ignored
            .map(|variable| BigUint::from(variable.domain.size()))
            .product();
        let set = self.encoding.projected(set, matters)?;
        Ok(self.encoding.diagrams.count(set) / copies)
    }

    /// Counts the reachable part, as the first `identifying` components tell it apart. Steps on one
    /// event from one state count once.
    pub fn count(&mut self, what: Counted, identifying: usize) -> Limited<BigUint> {
        let reached = self.reachable()?;
        let sets = match what {
            Counted::States => vec![FULL],
            Counted::MarkedStates => vec![self.marked],
            Counted::Transitions => {
                let steps = self.steps.clone();
                steps
                    .iter()
                    .map(|step| self.image(self.legal, step.relation, Direction::Backward))
                    .collect::<Limited<_>>()?
            }
        };
        let identify = self.variables_of_first(identifying);
        let mut total = BigUint::ZERO;
        for set in sets {
            let part = self.encoding.diagrams.and(reached, set)?;
            total += self.size_by(part, &|variable| identify.contains(variable))?;
            self.check_limits()?;
        }
        Ok(total)
    }

    /// Returns a word that leads to a marked state, if there is one.
    pub fn marked_word(&mut self) -> Limited<Option<Word>> {
        Ok(self
            .word_to_one_of(vec![((), self.marked)])?
            .map(|(word, ())| word))
    }

    pub fn blocking_witness(&mut self) -> Limited<Option<Blocking>> {
        let reached = self.reachable()?;
        let steps = self.steps_within(reached, caps::LOCAL_GUARD_VARIABLES.get())?;
        let live = self.close(&steps, Direction::Backward, self.marked, reached)?;
        let stuck = self.encoding.diagrams.minus(reached, live)?;
        let Some((word, state)) = self.path(&self.steps.clone(), self.initial, stuck, reached)?
        else {
            return Ok(None);
        };
        self.blocking_at(word, state).map(Some)
    }

    /// Finds a reachable state in which the plants can do an event that `matters`, and the specs
    /// refuse it.
    pub fn refusal_witness(
        &mut self,
        matters: impl Fn(EventId) -> bool,
    ) -> Limited<Option<Refusal>> {
        let steps = self
            .steps
            .clone()
            .into_iter()
            .filter(|step| matters(step.event));
        let refusals = steps
            .map(|step| Ok((step.event, self.refusing(step, self.legal)?)))
            .collect::<Limited<_>>()?;
        Ok(self
            .word_to_one_of(refusals)?
            .map(|(word, event)| Refusal { word, event }))
    }

    /// Finds a word from an initial state into one of the sets, and returns it with the label of
    /// the first set that it ends in.
    pub(super) fn word_to_one_of<T>(&mut self, goals: Vec<(T, Set)>) -> Limited<Option<(Word, T)>> {
        let reached = self.reachable()?;
        let goals: Vec<_> = goals
            .into_iter()
            .try_filter(|&(_, states)| self.encoding.diagrams.meets(states, reached))?;
        let any = self
            .encoding
            .diagrams
            .any(goals.iter().map(|&(_, states)| states).collect())?;
        let Some((word, end)) = self.path(&self.steps.clone(), self.initial, any, reached)? else {
            return Ok(None);
        };
        let found = goals
            .into_iter()
            .try_first(|&(_, states)| self.encoding.diagrams.meets(states, end))?;
        self.check_limits()?;
        Ok(found.map(|(label, _)| (word, label)))
    }
}

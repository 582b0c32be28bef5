//! What the properties need of an engine.

use super::Course;
use crate::base::budget::Limited;
use crate::engine::symbolic::Direction;
use crate::model::automata::EventId;
use crate::model::{Formula, Network, State};

/// Sets of a network's reachable states. No set has any other state.
pub trait StateSets {
    type Set: Clone + PartialEq;
    /// What leads from one state to the next: an event, or a whole scan of a controller.
    type Step: Clone;

    fn network(&self) -> &Network;

    fn starts(&mut self) -> Limited<Self::Set>;

    fn reached(&self) -> Self::Set;

    fn meeting(&mut self, condition: &Formula) -> Limited<Self::Set>;

    /// Returns the set that has just this reachable state.
    fn only(&mut self, state: &[i64]) -> Self::Set;

    fn is_empty(&self, set: &Self::Set) -> bool;

    fn and(&mut self, left: &Self::Set, right: &Self::Set) -> Limited<Self::Set>;

    fn minus(&mut self, left: &Self::Set, right: &Self::Set) -> Limited<Self::Set>;

    /// Returns the states that one step on the event leads to from the set, or from which it leads
    /// into the set.
    fn step(&mut self, set: &Self::Set, event: EventId, way: Direction) -> Limited<Self::Set>;

    /// Returns the states of `within` that paths inside it connect to `set`.
    fn connected(
        &mut self,
        set: &Self::Set,
        way: Direction,
        within: &Self::Set,
    ) -> Limited<Self::Set>;

    /// Finds a path inside `within`, which is a shortest one unless it says otherwise.
    fn course(
        &mut self,
        from: &Self::Set,
        to: &Self::Set,
        within: &Self::Set,
    ) -> Limited<Option<Course<Self::Step>>>;

    /// Finds a step on the event from the state into `within`, and the state that it leads to.
    fn take(
        &mut self,
        state: &[i64],
        event: EventId,
        within: &Self::Set,
    ) -> Limited<Option<(Self::Step, State)>>;

    /// Tells whether the step is known to take the event.
    fn is_on(step: &Self::Step, event: EventId) -> bool;

    /// Returns those of the events that the state enables.
    fn enabled(&mut self, state: &[i64], events: &[EventId]) -> Limited<Vec<EventId>> {
        let enabled = self.network().enabled(state);
        Ok(events
            .iter()
            .copied()
            .filter(|&it| enabled.contains(it))
            .collect())
    }

    /// Finds a path from an initial state into the set.
    fn approach(&mut self, set: &Self::Set) -> Limited<Option<Course<Self::Step>>> {
        let (starts, reached) = (self.starts()?, self.reached());
        self.course(&starts, set, &reached)
    }
}

/// Does [`StateSets::take`] where each step is one event.
pub(super) fn take_event<Sets: StateSets>(
    sets: &mut Sets,
    state: &[i64],
    event: EventId,
    within: &Sets::Set,
) -> Limited<Option<(EventId, State)>> {
    let here = sets.only(state);
    let next = sets.step(&here, event, Direction::Forward)?;
    Ok(sets
        .course(&next, within, within)?
        .map(|it| (event, it.end)))
}

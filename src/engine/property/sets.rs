//! What the properties need of an engine.

use super::Course;
use crate::base::budget::Limited;
use crate::engine::symbolic::Direction;
use crate::model::automata::EventId;
use crate::model::{Formula, Network};

/// Sets of a network's reachable states. No set has any other state.
pub(super) trait StateSets {
    type Set: Clone + PartialEq;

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
    ) -> Limited<Option<Course>>;

    /// Finds a path from an initial state into the set.
    fn approach(&mut self, set: &Self::Set) -> Limited<Option<Course>> {
        let (starts, reached) = (self.starts()?, self.reached());
        self.course(&starts, set, &reached)
    }
}

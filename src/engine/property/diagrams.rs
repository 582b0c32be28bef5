//! The reachable states as a decision diagram.

use super::Course;
use super::sets::{StateSets, take_event};
use crate::base::budget::Limited;
use crate::engine::symbolic::{Arrangement, Direction, EMPTY, EventRelation, Route, Set, Space};
use crate::model::automata::EventId;
use crate::model::{Context, Formula, Network, State};

pub(super) struct Explored<'a> {
    network: &'a Network,
    space: Space<'a>,
    reached: Set,
    /// A relation for each event, which is exact between reachable states.
    steps: Vec<EventRelation>,
}

impl<'a> Explored<'a> {
    pub fn new(
        network: &'a Network,
        arrangement: Option<&Arrangement>,
        cx: Context<'a>,
    ) -> Limited<Self> {
        let mut space = Space::explored_as(network, arrangement, cx)?;
        Ok(Self {
            network,
            reached: space.reachable()?,
            steps: space.steps_among_reachable()?,
            space,
        })
    }
}

impl StateSets for Explored<'_> {
    type Set = Set;
    type Step = EventId;

    fn take(
        &mut self,
        state: &[i64],
        event: EventId,
        within: &Set,
    ) -> Limited<Option<(EventId, State)>> {
        take_event(self, state, event, within)
    }

    fn is_on(step: &EventId, event: EventId) -> bool {
        *step == event
    }

    fn network(&self) -> &Network {
        self.network
    }

    fn starts(&mut self) -> Limited<Set> {
        self.space.initial_states()
    }

    fn reached(&self) -> Set {
        self.reached
    }

    fn meeting(&mut self, condition: &Formula) -> Limited<Set> {
        let states = self.space.states_where(condition)?;
        self.space.diagrams().and(states, self.reached)
    }

    fn only(&mut self, state: &[i64]) -> Set {
        self.space.set_of(state)
    }

    fn is_empty(&self, set: &Set) -> bool {
        *set == EMPTY
    }

    fn and(&mut self, left: &Set, right: &Set) -> Limited<Set> {
        self.space.diagrams().and(*left, *right)
    }

    fn minus(&mut self, left: &Set, right: &Set) -> Limited<Set> {
        self.space.diagrams().minus(*left, *right)
    }

    fn step(&mut self, set: &Set, event: EventId, way: Direction) -> Limited<Set> {
        let step = self.steps[self.network.alphabet().rank(event)];
        let image = match way {
            Direction::Forward => self.space.successors(*set, step)?,
            Direction::Backward => self.space.predecessors(*set, step)?,
        };
        self.space.diagrams().and(image, self.reached)
    }

    fn connected(&mut self, set: &Set, way: Direction, within: &Set) -> Limited<Set> {
        self.space.connected(&self.steps, way, *set, *within)
    }

    fn course(&mut self, from: &Set, to: &Set, within: &Set) -> Limited<Option<Course>> {
        let found = self.space.short_route(&self.steps, (*from, *to), *within)?;
        Ok(
            found.map(|(Route { start, word, end }, is_shortest)| Course {
                start,
                word,
                end,
                is_shortest,
            }),
        )
    }
}

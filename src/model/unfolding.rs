//! A state-based network as a state space for the explicit engine.

use super::{Network, State};
use crate::model::automata::{
    Contested, EventId, EventSet, Events, Layout, StateSpace, Successors,
};

pub struct Unfolding<'a> {
    network: &'a Network,
    events: &'a Events,
    start: Option<State>,
    layout: Layout,
}

impl<'a> Unfolding<'a> {
    /// Makes the state space of a network, which must be deterministic. If the start is forbidden,
    /// the space has no states.
    pub fn new(network: &'a Network, start: Option<State>, events: &'a Events) -> Self {
        let layout = Layout::new(
            network
                .variables()
                .iter()
                .map(|variable| variable.domain.size()),
        );
        let start = start.filter(|state| network.is_legal(state));
        Self {
            network,
            events,
            start,
            layout,
        }
    }

    pub fn unpack(&self, tuple: &[u64]) -> State {
        let variables = self.network.variables().iter().enumerate();
        variables
            .map(|(slot, variable)| {
                i64::from(self.layout.get(tuple, slot)) + variable.domain.lowest()
            })
            .collect()
    }

    fn pack(&self, state: &[i64]) -> Vec<u64> {
        let values = state.iter().zip(self.network.variables());
        self.layout
            .pack(values.map(|(value, variable)| (value - variable.domain.lowest()) as u32))
    }
}

impl StateSpace for Unfolding<'_> {
    fn alphabet(&self) -> &EventSet {
        self.network.alphabet()
    }

    fn width(&self) -> usize {
        self.layout.width()
    }

    fn initial(&self) -> Option<Vec<u64>> {
        self.start.as_ref().map(|state| self.pack(state))
    }

    fn is_marked(&self, tuple: &[u64]) -> bool {
        self.network.is_marked(&self.unpack(tuple))
    }

    fn goal_count(&self) -> usize {
        self.network.goals().count()
    }

    fn meets_goal(&self, goal: usize, state: &[u64]) -> bool {
        let goal = self.network.goals().nth(goal);
        goal.is_some_and(|goal| self.network.holds(goal, &self.unpack(state)))
    }

    fn expand(&self, tuple: &[u64], successors: &mut Successors) -> Option<EventId> {
        let state = self.unpack(tuple);
        for event in self.alphabet().iter() {
            if let Ok(next) = self.network.step(&state, event) {
                successors.push(event, &self.pack(&next));
            } else if !self.events.is_controllable(event)
                && self.network.plant_count() < self.network.components().len()
                && self.network.plant_step(&state, event).is_ok()
            {
                return Some(event);
            }
        }
        None
    }
}

impl Contested for Unfolding<'_> {
    fn contest(&self, tuple: &[u64], successors: &mut Successors, forbidden: &mut Vec<EventId>) {
        let state = self.unpack(tuple);
        for event in self.alphabet().iter() {
            if let Ok(next) = self.network.step(&state, event) {
                successors.push(event, &self.pack(&next));
            } else if self.network.plant_step(&state, event).is_ok() {
                forbidden.push(event);
            }
        }
    }
}

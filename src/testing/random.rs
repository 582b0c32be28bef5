//! Random generators and control problems.

use super::World;
use crate::model::automata::{EventId, EventSet, Generator, Rows};

#[derive(Clone, Copy)]
pub struct Shape {
    pub states: u32,
    /// The chance of each edge, in percent. `marked` is the chance that a state is marked.
    pub edges: u8,
    pub marked: u8,
    /// Whether edges lead only to later states, which makes the languages finite.
    pub finite: bool,
}

impl Shape {
    pub const CYCLIC: Shape = Shape {
        states: 5,
        edges: 45,
        marked: 45,
        finite: false,
    };
    pub const FINITE: Shape = Shape {
        states: 5,
        edges: 50,
        marked: 55,
        finite: true,
    };
}

impl World {
    pub fn chance(&mut self, percent: u8) -> bool {
        self.rng.u8(..100) < percent
    }

    pub fn subset(&mut self, events: &EventSet, percent: u8) -> EventSet {
        events.filter(|_| self.chance(percent))
    }

    pub fn generator(&mut self, alphabet: &EventSet, shape: Shape) -> Generator {
        let states = self.rng.u32(shape.states.div_ceil(2)..=shape.states);
        let mut rows = Rows::default();
        for state in 0..states {
            let first = if shape.finite { state + 1 } else { 0 };
            for event in alphabet.iter() {
                if first < states && self.chance(shape.edges) {
                    rows.edge(event, self.rng.u32(first..states));
                }
            }
            rows.end_state(self.chance(shape.marked) || (shape.finite && first == states));
        }
        rows.finish(alphabet.clone())
    }

    /// Returns a plant that cycles through the events with a few shortcuts, as a machine does. Such
    /// plants tend to conflict.
    pub fn routine(&mut self, alphabet: &EventSet) -> Generator {
        let mut steps: Vec<EventId> = alphabet.iter().collect();
        self.rng.shuffle(&mut steps);
        let states = steps.len().clamp(1, 4) as u32;
        let mut rows = Rows::default();
        for state in 0..states {
            for (place, &event) in steps.iter().enumerate() {
                if place as u32 % states == state {
                    rows.edge(event, (state + 1) % states);
                } else if self.chance(20) {
                    rows.edge(event, self.rng.u32(..states));
                }
            }
            rows.end_state(state == 0 || self.chance(25));
        }
        rows.finish(alphabet.clone())
    }

    /// Returns two copies of `base` with different markings, between which the `private` events
    /// switch. Hiding those events loses no generated word, yet such plants can conflict.
    pub fn shadowed(&mut self, base: &Generator, private: &EventSet) -> Generator {
        let mut rows = Rows::default();
        for copy in 0..2 * base.state_count() as u32 {
            for edge in base.edges(copy / 2) {
                rows.edge(
                    edge.event,
                    2 * edge.target + ((copy % 2) ^ u32::from(self.chance(15))),
                );
            }
            for event in self
                .subset(private, if copy % 2 == 0 { 35 } else { 5 })
                .iter()
            {
                rows.edge(event, copy ^ 1);
            }
            rows.end_state(self.chance(50));
        }
        rows.finish(base.alphabet().union(private))
    }

    pub fn routines(&mut self, count: usize, sharing: u8) -> Vec<Generator> {
        self.sites(count, sharing)
            .iter()
            .map(|site| self.routine(site))
            .collect()
    }

    /// Returns `count` alphabets that cover all events. Each event belongs to one of them, and to
    /// each other with a chance of `sharing` percent.
    pub fn sites(&mut self, count: usize, sharing: u8) -> Vec<EventSet> {
        let all = self.all();
        let site = |index: usize| {
            all.filter(|EventId(event)| event as usize % count == index || self.chance(sharing))
        };
        (0..count).map(site).collect()
    }

    pub fn plants(&mut self, count: usize, sharing: u8, shape: Shape) -> Vec<Generator> {
        self.sites(count, sharing)
            .iter()
            .map(|site| self.generator(site, shape))
            .collect()
    }

    /// Permissive specs, each over some of the events.
    pub fn specs(&mut self, count: usize, reach: u8, marked: u8) -> Vec<Generator> {
        let spec = |_| {
            let alphabet = self.subset(&self.all(), reach);
            self.generator(
                &alphabet,
                Shape {
                    states: 3,
                    edges: 80,
                    marked,
                    finite: false,
                },
            )
        };
        (0..count).map(spec).collect()
    }
}

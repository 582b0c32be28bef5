//! Seeded random problems, and naive versions of the definitions, for the property tests.

pub mod random;
mod systems;
pub mod words;

use crate::automata::{EventId, EventSet, Events, Generator, inequivalence_witness};
use crate::budget::Budget;
use crate::synthesis::Context;

/// Events `e0`, `e1`, … of random controllability, and a source of more randomness.
pub struct World {
    pub rng: fastrand::Rng,
    pub events: Events,
    pub budget: Budget,
}

impl World {
    pub fn new(seed: u64, events: usize) -> Self {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut table = Events::default();
        for index in 0..events {
            table.intern(&format!("e{index}"), rng.u8(..100) < 60);
        }
        Self { rng, events: table, budget: Budget::default() }
    }

    pub fn cx(&self) -> Context<'_> {
        Context { events: &self.events, budget: &self.budget }
    }

    pub fn all(&self) -> EventSet {
        self.events.ids().collect()
    }

    pub fn is_uncontrollable(&self, event: EventId) -> bool {
        !self.events.is_controllable(event)
    }
}

pub fn same_marked_language(left: &Generator, right: &Generator) -> bool {
    inequivalence_witness(left, right, &Budget::default()).unwrap().is_none()
}

pub fn same_languages(left: &Generator, right: &Generator) -> bool {
    same_marked_language(left, right)
        && same_marked_language(&left.clone().with_all_marked(), &right.clone().with_all_marked())
}

pub fn refs(generators: &[Generator]) -> Vec<&Generator> {
    generators.iter().collect()
}

/// Counts how often random problems reach a case, so that a test can insist that they do.
#[derive(Default)]
pub struct Tally(std::collections::BTreeMap<&'static str, usize>);

impl Tally {
    pub fn note(&mut self, case: &'static str, reached: bool) {
        *self.0.entry(case).or_default() += usize::from(reached);
    }

    pub fn verdict(&mut self, holds: bool) {
        self.note("holds", holds);
        self.note("fails", !holds);
    }

    #[track_caller]
    pub fn assert_each_reached(&self, times: usize) {
        assert!(!self.0.is_empty() && self.0.values().all(|&count| count >= times), "too easy: {:?}", self.0);
    }
}

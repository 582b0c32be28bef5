//! Seeded random problems, and naive versions of the definitions, for the property tests.

pub mod arithmetic;
mod caps;
mod formulas;
pub mod oracle;
mod planted;
pub mod random;
pub mod scale;
mod systems;
mod wirings;
pub mod words;
mod workshops;

pub use caps::all_trials;
pub use planted::Planted;
pub use systems::Mix;

use std::num::NonZeroU64;
use std::ops::Range;

use crate::base::budget::Budget;
use crate::model::Context;
use crate::model::automata::{EventId, EventSet, Events, Generator, difference_witness};

/// Returns the seeds for a test of `count` random problems. By default that is a sample. With
/// `DES_THOROUGH=1` it is all of them, and with `=10` ten times as many.
pub fn seeds(count: u64) -> Range<u64> {
    match thoroughness() {
        Some(times) => 0..count * times,
        None => 0..(count / 10).min(100),
    }
}

pub fn thoroughness() -> Option<u64> {
    let times = std::env::var("DES_THOROUGH").ok()?;
    Some(
        times
            .parse::<NonZeroU64>()
            .expect("DES_THOROUGH is a number above 0")
            .get(),
    )
}

/// The source of random problems: a seeded generator, and events `e0`, `e1`, … of random
/// controllability.
pub struct World {
    pub rng: fastrand::Rng,
    pub events: Events,
    pub budget: Budget,
    /// The pool that [`World::names`] draws from. If it is empty, names are numbered.
    pool: &'static [&'static str],
}

/// Names that our own files use, keywords, and spellings that need care.
const AWKWARD_NAMES: [&str; 28] = [
    "plants",
    "specs",
    "supervisors",
    "closed_loop",
    "Environment",
    "Only",
    "c1",
    "c2",
    "sync",
    "is_valid_supervisor",
    "true",
    "false",
    "not",
    "if",
    "on",
    "when",
    "initial",
    "bool",
    "0",
    "-1",
    "e[1]",
    "e",
    "T.guards",
    "T_supervisor",
    "a b",
    "q\"`\\",
    "x",
    "x_",
];

impl World {
    pub fn new(seed: u64, events: usize) -> Self {
        Self::with_names(seed, events, &[])
    }

    /// Makes a world whose events, components, states, variables and values all take their names
    /// from [`AWKWARD_NAMES`].
    pub fn with_awkward_names(seed: u64, events: usize) -> Self {
        Self::with_names(seed, events, &AWKWARD_NAMES)
    }

    pub fn with_names(seed: u64, events: usize, pool: &'static [&'static str]) -> Self {
        let rng = fastrand::Rng::with_seed(seed);
        let mut world = Self {
            rng,
            events: Events::default(),
            budget: Budget::default(),
            pool,
        };
        for name in world.names("e", events) {
            let controllable = world.chance(60);
            world.events.intern(&name, controllable);
        }
        world
    }

    /// Returns `count` distinct names, from the pool or else numbered after `stem`.
    pub fn names(&mut self, stem: &str, count: usize) -> Vec<String> {
        if self.pool.is_empty() {
            return (0..count).map(|index| format!("{stem}{index}")).collect();
        }
        let mut names: Vec<String> = self.pool.iter().map(|&it| it.to_owned()).collect();
        self.rng.shuffle(&mut names);
        names[..count].to_vec()
    }

    pub fn cx(&self) -> Context<'_> {
        Context {
            events: &self.events,
            budget: &self.budget,
        }
    }

    pub fn all(&self) -> EventSet {
        self.events.ids().collect()
    }

    /// Makes each event unobservable with this chance, in percent.
    pub fn hide_some(&mut self, percent: u8) {
        let hidden = self.subset(&self.all(), percent);
        self.events = self.events.hiding(hidden);
    }

    /// The word without its hidden events.
    pub fn seen(&self, word: &[EventId]) -> Vec<EventId> {
        self.all().difference(self.events.hidden()).project(word)
    }

    pub fn is_uncontrollable(&self, event: EventId) -> bool {
        !self.events.is_controllable(event)
    }
}

pub fn same_marked_language(left: &Generator, right: &Generator) -> bool {
    let is_within = |one, other| {
        difference_witness(one, other, &Budget::default())
            .unwrap()
            .is_none()
    };
    is_within(left, right) && is_within(right, left)
}

pub fn same_languages(left: &Generator, right: &Generator) -> bool {
    same_marked_language(left, right)
        && same_marked_language(
            &left.clone().with_all_marked(),
            &right.clone().with_all_marked(),
        )
}

pub fn refs(generators: &[Generator]) -> Vec<&Generator> {
    generators.iter().collect()
}

/// Counts how often random problems reach a case, so that a test can insist that they do.
#[derive(Debug, Default)]
pub struct Tally(std::collections::BTreeMap<&'static str, usize>);

impl Tally {
    pub fn note(&mut self, case: &'static str, reached: bool) {
        *self.0.entry(case).or_default() += usize::from(reached);
    }

    pub fn verdict(&mut self, holds: bool) {
        self.note("holds", holds);
        self.note("fails", !holds);
    }

    /// Asserts that each case was reached at least `times` times. Only a thorough run demands that,
    /// since a sample of the seeds may miss a rare case.
    #[track_caller]
    pub fn assert_each_reached(&self, times: usize) {
        let times = if thoroughness().is_some() { times } else { 0 };
        assert!(
            !self.0.is_empty() && self.0.values().all(|&count| count >= times),
            "too easy: {:?}",
            self.0
        );
    }
}

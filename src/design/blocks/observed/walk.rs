//! A word that hidden events cost, found by chance.
//!
//! That a large closed loop is smaller than with every event seen takes just one word to show. So
//! both closed loops take a random walk together, until one of them disables an event alone. The
//! events near the hidden ones go first, since that is where the two differ.

use crate::design::blocks::Design;
use crate::design::caps;
use crate::engine::query::Answer;
use crate::model::automata::{EventId, EventSet, Word};
use crate::model::{Context, Network, State};

/// The most events that each walk tries. Short walks go first, as they give short words.
const TRIES: [usize; 8] = [100, 100, 300, 1_000, 3_000, 10_000, 30_000, 100_000];

/// A walk of two closed loops in step: first the one with hidden events, and then the one under
/// full observation.
struct Walk<'a> {
    networks: [&'a Network; 2],
    states: [State; 2],
    word: Word,
}

impl Walk<'_> {
    /// Takes `event` if both closed loops can. Returns `true` if only the fully observing one can.
    fn is_lost(&mut self, event: EventId) -> bool {
        let [blind, seeing] = self.networks;
        let Ok(seen) = seeing.step(&self.states[1], event) else {
            return false;
        };
        self.word.push(event);
        let Ok(next) = blind.step(&self.states[0], event) else {
            return true;
        };
        self.states = [next, seen];
        false
    }
}

impl Design {
    /// Looks by random walks for a word that `seeing` allows and this closed loop does not. Returns
    /// `None` if the walks found no lost word. That does not prove that there is none.
    pub(super) fn word_lost_on_a_walk(&self, seeing: &Design, cx: Context) -> Answer<Option<Word>> {
        let written = self.task.network()?;
        let networks = [&self.network()?, &seeing.network()?];
        let [Some(Some(first)), Some(Some(second))] = networks.map(Network::declared_start) else {
            return Ok(None);
        };
        let regions = self.observed().into_iter().flat_map(|it| &it.estimators);
        let near = EventSet::union_of(regions.map(|it| it.region.alphabet()));
        let mut rng = fastrand::Rng::with_seed(0);
        let per_try = written.variables().len() + written.size_of_invariants();
        let is_affordable =
            |tries: &usize| !cx.budget.is_in_trial() || tries * per_try <= caps::WALK_WORK.get();
        for tries in TRIES.into_iter().take_while(is_affordable) {
            let mut walk = Walk {
                networks,
                states: [first.clone(), second.clone()],
                word: Word::new(),
            };
            for _ in 0..tries {
                cx.budget.poll()?;
                let pool = if rng.bool() {
                    &near
                } else {
                    written.alphabet()
                };
                let Some(&event) = rng.choice(pool.as_slice()) else {
                    continue;
                };
                if walk.is_lost(event) {
                    // An event with several outcomes may have led the two apart.
                    let [blind, seen] =
                        [0, 1].map(|it| written.part_of(networks[it], &walk.states[it]));
                    return Ok((blind == seen).then_some(walk.word));
                }
            }
        }
        Ok(None)
    }
}

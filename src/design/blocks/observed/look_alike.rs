//! What a supervisor cannot tell apart after a word, and why that makes it disable an event.
//!
//! After `start` a pump may be Running, or Tripped by the hidden `trip`. `fill` is harmless in the
//! first state. It is disabled all the same, because of the look-alike word `start trip`.

use indexmap::IndexMap;

use super::Observed;
use super::estimator::doom;
use crate::base::budget::{Budget, Limited};
use crate::design::caps;
use crate::engine::observation::{Doom, Sight};
use crate::engine::query::{Answer, Solver};
use crate::model::automata::{EventId, EventSet, Word};
use crate::model::{Network, State};

/// Returns the state estimate after `word`: the states that a word which looks like it leads to
/// from `start`. Each comes with such a word, and those with the fewest hidden events are first.
pub fn possible_states(
    network: &Network,
    start: &[i64],
    word: &[EventId],
    hidden: &EventSet,
    budget: &Budget,
) -> Limited<Vec<(State, Word)>> {
    let hidden = hidden.intersection(network.alphabet());
    let mut states: IndexMap<State, Word> = IndexMap::from([(start.to_vec(), Word::new())]);
    let mut seen = word.iter().filter(|&&event| !hidden.contains(event));
    loop {
        let mut done = 0;
        while let Some((state, word)) = states.get_index(done) {
            let (state, word) = (state.clone(), word.clone());
            for event in hidden.iter() {
                if let Ok(next) = network.step(&state, event) {
                    states
                        .entry(next)
                        .or_insert_with(|| [&word[..], &[event]].concat());
                }
            }
            done += 1;
            budget.check(states.len(), 0)?;
        }
        let Some(&event) = seen.next() else {
            let mut states = Vec::from_iter(states);
            crate::base::sorting::by_key(&mut states, |(_, word)| word.len());
            return Ok(states);
        };
        for (state, mut word) in std::mem::take(&mut states) {
            if let Ok(next) = network.step(&state, event) {
                word.push(event);
                states.entry(next).or_insert(word);
            }
        }
    }
}

/// Why no supervisor can allow a word under partial observation, with the network of the plants and
/// specs that the reason is about.
pub struct Blindness {
    pub network: Network,
    pub doom: Doom,
}

impl Observed {
    /// Explains why no supervisor can allow the words that look like `word`. `written` holds the
    /// plants and specs. Returns `None` if a supervisor can, or if neither a region nor a cheap
    /// look at the whole model shows why not.
    pub fn blindness(
        &self,
        written: &Network,
        word: &[EventId],
        solver: Solver,
    ) -> Answer<Option<Blindness>> {
        let cx = solver.cx;
        let whole = Sight::over(written.alphabet(), &cx.events.hiding(self.hidden()));
        let found = cx.budget.optional(caps::LOOK_ALIKE, |budget| {
            doom(written, &whole, word, cx.with(budget))
        })?;
        let about = |network: &Network, doom| {
            let network = Network::new(network.plants(), network.specs())?;
            Ok(Some(Blindness { network, doom }))
        };
        match found {
            Some(Some(doom)) => return about(written, doom),
            Some(None) => return Ok(None),
            None => {}
        }
        for estimator in &self.estimators {
            if let Some(doom) = doom(&estimator.region, &estimator.sight, word, cx)? {
                return about(&estimator.region, doom);
            }
        }
        Ok(None)
    }
}

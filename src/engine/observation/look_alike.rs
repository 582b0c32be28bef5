//! Observability and normality, by a search over pairs of words that look alike.
//!
//! A language allows `start fill`, but not `start trip fill`, and `trip` is hidden. The two words
//! `start` and `start trip` look alike, so no supervisor can allow `fill` after one alone.

use super::listing::{FORBIDDEN, Listing};
use crate::base::budget::Limited;
use crate::model::Context;
use crate::model::automata::{
    Edge, EventId, Generator, Product, Search, StateId, Word, sync, trim,
};

/// A counterexample to observability or normality. Both words are prefixes of the language, and
/// look alike. The plants can do `event` after `forbidding`, and the language cannot.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Confusion {
    /// The word after which the language allows `event`. In a counterexample to normality, a hidden
    /// `event` need not be allowed here.
    pub allowing: Word,
    pub forbidding: Word,
    pub event: EventId,
}

impl Confusion {
    pub fn length(&self) -> usize {
        self.allowing.len() + self.forbidding.len()
    }
}

/// A test of a language against its plants, for observability or for normality.
pub type LookAlikeTest = fn(&Generator, &[&Generator], Context) -> Limited<Option<Confusion>>;

/// Which of the two words takes a step.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Mover {
    Allowing,
    Forbidding,
    Both,
}

/// Returns a counterexample to observability, if there is one: two look-alike prefixes, of which
/// one allows a controllable event and the other disables it.
pub fn observability_witness(
    language: &Generator,
    plants: &[&Generator],
    cx: Context,
) -> Limited<Option<Confusion>> {
    let is_conflict = |event, is_allowed| is_allowed && cx.events.is_controllable(event);
    confusion(language, plants, is_conflict, cx)
}

/// Returns a counterexample to normality, if there is one: a word of the plants that looks like a
/// prefix of the language, and is not one.
pub fn normality_witness(
    language: &Generator,
    plants: &[&Generator],
    cx: Context,
) -> Limited<Option<Confusion>> {
    let is_conflict = |event, is_allowed| is_allowed || cx.events.is_hidden(event);
    confusion(language, plants, is_conflict, cx)
}

/// Searches the pairs of look-alike prefixes for a counterexample. `is_conflict` says whether an
/// event that one word forbids makes one, given whether the other word allows it.
fn confusion(
    language: &Generator,
    plants: &[&Generator],
    is_conflict: impl Fn(EventId, bool) -> bool,
    cx: Context,
) -> Limited<Option<Confusion>> {
    let budget = cx.budget;
    let product = sync(plants.iter().copied().chain([language]), budget)?;
    let prefixes = trim(product, budget)?;
    let space = Product::supervised(plants, &[&prefixes], cx.events);
    let mut listing = Listing::new(&space);
    let Some(initial) = listing.initial() else {
        return Ok(None);
    };
    let mut search: Search<[StateId; 2], (Mover, EventId)> = Search::from([initial; 2]);
    while let Some([allowing, forbidding]) = search.next(budget)? {
        listing.list(allowing, budget)?;
        listing.list(forbidding, budget)?;
        for &Edge { event, target } in listing.edges(forbidding) {
            let twin = listing.step(allowing, event).filter(|&it| it != FORBIDDEN);
            if target == FORBIDDEN {
                if is_conflict(event, twin.is_some()) {
                    return Ok(Some(unzipped(&search.path(), event)));
                }
            } else if cx.events.is_hidden(event) {
                search.step((Mover::Forbidding, event), [allowing, target]);
            } else if let Some(twin) = twin {
                search.step((Mover::Both, event), [twin, target]);
            }
        }
        for &Edge { event, target } in listing.edges(allowing) {
            if target != FORBIDDEN && cx.events.is_hidden(event) {
                search.step((Mover::Allowing, event), [target, forbidding]);
            }
        }
    }
    Ok(None)
}

fn unzipped(steps: &[(Mover, EventId)], event: EventId) -> Confusion {
    let without = |other: Mover| {
        let own = steps.iter().filter(|(mover, _)| *mover != other);
        own.map(|&(_, event)| event).collect()
    };
    Confusion {
        allowing: without(Mover::Forbidding),
        forbidding: without(Mover::Allowing),
        event,
    }
}

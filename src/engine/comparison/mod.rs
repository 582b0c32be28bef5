//! What one version of a network allows and another does not.
//!
//! Two versions of a model are mostly the same. A component that moves alike in both is kept once, so
//! the two run side by side in a *joint* network that is hardly larger than one. The conditions under
//! which each version enables an event are then compared by their form. Only where they differ does a
//! search ask whether a state that tells them apart can be reached, and a neighbourhood often decides
//! that.
//!
//! | File | Gives |
//! | --- | --- |
//! | `shapes` | One number for all formulas of the same form |
//! | `pairing` | Which component and variable stands for which, and which move alike |
//! | `joint` | The joint network, and the differences that it shows |
//! | `starts` | The initial states that have no partner |
//! | `subsets` | The differences between versions in which a word may have several runs |
//! | `marked` | A word that only one version marks |

mod joint;
mod marked;
mod pairing;
mod shapes;
mod starts;
mod subsets;
#[cfg(test)]
mod tests;

pub use marked::{marked_difference, word_marked_by_one};
pub use shapes::Shapes;

use joint::{Joint, Projection};
use pairing::Pairing;

use crate::base::fallible::TryIterator;
use crate::engine::caps;
use crate::engine::property::{Course, Way};
use crate::engine::query::{Answer, Solver};
use crate::engine::symbolic::Arrangement;
use crate::model::automata::{EventId, Events, Word};
use crate::model::{Context, Network};

#[derive(Clone, Copy)]
pub struct Version<'a> {
    pub network: &'a Network,
    /// The table of the network's events. Events are paired by name.
    pub events: &'a Events,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Side {
    Old,
    New,
}

/// What one version has and the other lacks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Aspect {
    /// An initial state, by the values of the variables that both have.
    Start,
    /// A step after a word of both. The event is of the version that has the step.
    Step(EventId),
    /// The marking of a word of both.
    Marking,
}

pub struct Difference {
    /// The version that has it.
    pub side: Side,
    pub aspect: Aspect,
    trail: Trail,
}

enum Trail {
    Joint(Way),
    Apart(Box<Runs>),
}

/// The runs along the word that shows a difference.
#[derive(Clone)]
pub struct Runs {
    pub having: Course,
    /// The run of the version that lacks it. A start has none.
    pub lacking: Option<Course>,
}

pub struct Comparison {
    /// At most one difference for each side and aspect, with a shortest word.
    pub differences: Vec<Difference>,
    projection: Projection,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Old, Self::New];

    pub fn other(self) -> Self {
        match self {
            Self::Old => Self::New,
            Self::New => Self::Old,
        }
    }
}

impl<T> std::ops::Index<Side> for [T; 2] {
    type Output = T;

    fn index(&self, side: Side) -> &T {
        &self[side as usize]
    }
}

impl Version<'_> {
    /// Returns this version's event that has the same name as one of the `other`.
    fn event_like(self, event: EventId, other: Self) -> Option<EventId> {
        let found = self.events.find(other.events.name(event));
        found.filter(|&it| self.network.alphabet().contains(it))
    }

    fn context<'a>(&'a self, cx: Context<'a>) -> Context<'a> {
        let events = self.events;
        Context { events, ..cx }
    }
}

impl Comparison {
    /// Compares the words that the versions generate and mark. The `arrangement` of the old one only
    /// affects the cost.
    pub fn of(
        versions: [Version; 2],
        arrangement: Option<&Arrangement>,
        solver: Solver,
    ) -> Answer<Self> {
        let (cx, pairing) = (solver.cx, Pairing::new(versions, solver.cx.budget)?);
        let mut found = Joint::new(&pairing, cx)?.compare(arrangement, solver)?;
        let is_start = |it: &Difference| it.aspect == Aspect::Start;
        if !pairing.is_ambiguous || found.differences.iter().all(is_start) {
            return Ok(found);
        }

        // The joint network may have held one run of a word against an ill-matched one.
        let list = |budget: &_| subsets::differences(&pairing, cx.with(budget));
        let listed = match cx.budget.attempt(caps::SUBSETS, list)? {
            Some(listed) => listed,
            None => {
                let is_spurious =
                    |it: &Difference| subsets::is_spurious(&pairing, it, &found.runs(it), cx);
                if !found.differences.iter().try_any(is_spurious)? {
                    return Ok(found);
                }
                list(cx.budget)?
            }
        };
        found.differences.retain(is_start);
        found.differences.extend(listed);
        Ok(found)
    }

    /// Returns the word of the difference, in the events of the version that has it.
    pub fn word(&self, difference: &Difference) -> Word {
        match &difference.trail {
            Trail::Joint(way) => self.projection.word(difference.side, &way.word),
            Trail::Apart(runs) => runs.having.word.clone(),
        }
    }

    pub fn runs(&self, difference: &Difference) -> Runs {
        match &difference.trail {
            Trail::Joint(way) => self.projection.runs(difference.side, way),
            Trail::Apart(runs) => (**runs).clone(),
        }
    }
}

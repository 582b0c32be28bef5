//! The evidence that a property fails. Every engine gives it in the same form: as words, which
//! can be replayed on the components that the user wrote.

use super::{Valuation, Var};
use crate::model::automata::{EventId, Word};

/// After `word`, the plant can do the uncontrollable `event` and the specification cannot.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Refusal {
    pub word: Word,
    pub event: EventId,
}

/// After `word` no marked state can be reached. Going on with `onward` ends in a state with no
/// edge (a deadlock) if `cycle` is empty, and otherwise on that cycle (a livelock).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Blocking {
    pub word: Word,
    pub onward: Word,
    pub cycle: Word,
    /// The state after `word`, where the word alone may not decide it.
    pub end: Option<Valuation>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ending {
    /// The plant can do this uncontrollable event, and a spec refuses it.
    Refused(EventId),
    /// No marked state can be reached, whatever a supervisor allows. The word in it is empty.
    Blocked(Blocking),
    /// These variables alone show that no supervisor keeps a way to a marked state open.
    Stranded(Vec<Var>),
}

/// Each step of `chain` is uncontrollable, or leaves a state from which every way to a marked
/// state is lost too.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Loss {
    pub chain: Word,
    pub ending: Ending,
}

/// A word from the start. Where it may have several runs, `end` tells which is meant.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Approach {
    pub word: Word,
    pub end: Option<Valuation>,
}

/// After the approach, a response can go round the cycle for ever.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Endless {
    pub approach: Approach,
    pub cycle: Word,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Divergence {
    /// A response that has no end does not end where the others do.
    Endless(Endless),
    /// After the approach, these two responses end in different quiet states.
    Fork {
        approach: Approach,
        responses: [Word; 2],
    },
}

/// After the approach, a controller that acts whenever it can never rests in a marked state.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Restless {
    pub approach: Approach,
    /// Whether any reachable state is both marked and quiet.
    pub has_resting_state: bool,
}

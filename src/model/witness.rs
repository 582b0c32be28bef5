//! The evidence that a property fails. Every engine gives it in the same form: as words, which
//! can be replayed on the components that the user wrote.

use super::{Valuation, Var};
use crate::model::automata::{EventId, Word};

/// A witness against controllability: after `word`, the plant can do the uncontrollable `event` and
/// the specification cannot.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Refusal {
    pub word: Word,
    pub event: EventId,
}

/// A witness of blocking: after `word` no marked state can be reached. Going on with `onward` ends
/// in a state with no edge (a deadlock) if `cycle` is empty, and otherwise on that cycle (a
/// livelock).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Blocking {
    pub word: Word,
    pub onward: Word,
    pub cycle: Word,
    /// The state after `word`, if the word alone may not determine it.
    pub end: Option<Valuation>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ending {
    /// The plant can do this uncontrollable event, and a spec refuses it.
    Refused(EventId),
    /// No marked state can be reached, whatever a supervisor allows. The witness's `word` is empty.
    Blocked(Blocking),
    /// The goal at this place among the network's goals cannot be reached, whatever a supervisor allows.
    GoalLost(usize),
    /// These variables alone show that no supervisor can keep a marked state reachable.
    Stranded(Vec<Var>),
}

/// A witness that a state is bad: `chain` leads from there to the failure in `ending`. Each step is
/// uncontrollable, or leaves a state from which every path to a marked state enters a bad state
/// too.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Loss {
    pub chain: Word,
    pub ending: Ending,
}

/// A word from an initial state. If it may have several runs, `end` is the last state of the one
/// that is meant.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Approach {
    pub word: Word,
    pub end: Option<Valuation>,
}

/// A witness against finite response: after the approach, the controllable events of `cycle` can
/// repeat for ever.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Endless {
    pub approach: Approach,
    pub cycle: Word,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Divergence {
    /// A sequence of controllable events can go on for ever, and so never reaches a quiet state.
    Endless(Endless),
    /// After the approach, these two sequences of controllable events end in different quiet
    /// states.
    Fork {
        approach: Approach,
        responses: [Word; 2],
    },
}

/// A witness that after the approach, a controller that acts whenever it can never rests in a
/// marked state.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Restless {
    pub approach: Approach,
    /// Whether any reachable state is both marked and quiet.
    pub has_resting_state: bool,
}

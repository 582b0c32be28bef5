//! One run of a network along a word.

use super::{Network, State, Var};
use crate::model::automata::EventId;

/// Variables with their values. Unlike a [`State`], it keeps its meaning in another network.
pub type Valuation = Vec<(Var, i64)>;

#[derive(Clone, Debug)]
pub struct Trace {
    /// The start, and the state after each event.
    pub states: Vec<State>,
    /// Whether the network could also have started elsewhere.
    pub has_other_starts: bool,
}

impl Trace {
    pub fn start(&self) -> &State {
        &self.states[0]
    }

    pub fn end(&self) -> &State {
        &self.states[self.states.len() - 1]
    }
}

/// What is wanted of the last state of a run.
#[derive(Clone, Copy)]
pub enum End<'a> {
    Marked,
    /// The first `components` components of the network allow the event.
    Allows {
        components: usize,
        event: EventId,
    },
    /// The event cannot occur.
    Disables(EventId),
    /// The plants can do the event, and another component refuses it.
    Refuses(EventId),
    /// The state has these values for those of the variables that the network has.
    Agrees(&'a Valuation),
}

impl Network {
    pub fn valuation(&self, state: &[i64]) -> Valuation {
        self.variables()
            .iter()
            .cloned()
            .zip(state.iter().copied())
            .collect()
    }

    /// Restricts a state of the `larger` network to this network's variables.
    pub fn part_of(&self, larger: &Network, state: &[i64]) -> State {
        self.variables()
            .iter()
            .map(|variable| state[larger.slot(variable)])
            .collect()
    }
}

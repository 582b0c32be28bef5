//! Conditions that are evaluated millions of times on one network.

use super::{Domain, Formula, Network, Node};

/// A formula is a graph, and its compiled form is a tree. This many nodes of the tree are made for
/// each node of the graph, and what lies beyond is evaluated as a formula.
const MOST_COPIES: usize = 4;

/// A condition whose variables have been looked up in one network.
pub enum Compiled {
    /// The slot has this value.
    Is(usize, i64),
    Not(Box<Compiled>),
    All(Vec<Compiled>),
    Any(Vec<Compiled>),
    Other(Formula),
}

impl Compiled {
    pub fn new(condition: &Formula, network: &Network) -> Self {
        Self::within(condition, network, &mut (MOST_COPIES * condition.size()))
    }

    fn within(condition: &Formula, network: &Network, room: &mut usize) -> Self {
        *room = room.saturating_sub(1);
        let is_full = *room == 0;
        let mut part = |part: &Formula| Self::within(part, network, room);
        match condition.node() {
            Node::At(location, state) => Self::Is(network.slot(location), i64::from(*state)),
            Node::Read(variable) if variable.domain == Domain::Boolean => {
                Self::Is(network.slot(variable), 1)
            }
            _ if is_full => Self::Other(condition.clone()),
            Node::Not(inner) => Self::Not(Box::new(part(inner))),
            Node::All(parts) => Self::All(parts.iter().map(part).collect()),
            Node::Any(parts) => Self::Any(parts.iter().map(part).collect()),
            _ => Self::Other(condition.clone()),
        }
    }

    /// Evaluates the condition in a state of the network for which it was compiled.
    pub fn holds(&self, state: &[i64], network: &Network) -> bool {
        match self {
            Self::Is(slot, value) => state[*slot] == *value,
            Self::Not(inner) => !inner.holds(state, network),
            Self::All(parts) => parts.iter().all(|it| it.holds(state, network)),
            Self::Any(parts) => parts.iter().any(|it| it.holds(state, network)),
            Self::Other(formula) => network.meets(formula, state),
        }
    }
}

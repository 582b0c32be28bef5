//! Deterministic generators and the operations on their languages.

mod boolean;
mod compare;
mod event;
mod explore;
mod generator;
mod minimize;
mod nfa;
mod product;
mod project;
mod reach;
mod search;
mod store;
#[cfg(test)]
mod tests;

pub use boolean::{complement, intersection, lift, union};
pub use compare::difference_witness;
pub use event::{EventId, EventSet, Events, Ranks, Word};
pub use explore::{
    Contested, Exploration, Layout, StateSpace, Successors, explore, find_state, merged,
};
pub use generator::{Edge, Generator, Rows, StateId};
pub use minimize::minimize;
pub use nfa::Nfa;
pub use product::{Product, sync};
pub use project::project;
pub use reach::{Predecessors, accessible, canonical, coreachable, strong_components, trim};
pub use search::{Search, shortest_path};
pub use store::TupleStore;

//! The symbolic engine: sets of states as multi-valued decision diagrams, explored by saturation.

mod conditions;
mod diagram;
mod encoding;
mod follow;
mod global_guards;
mod guard;
mod order;
mod orientation;
mod relation;
mod saturation;
mod space;
mod synthesis;
mod witness;

pub use conditions::{overflowing_edge, overlapping_edges};
pub use space::{Counted, Space};
pub use synthesis::{Guards, Scope, Solved, explain_loss};

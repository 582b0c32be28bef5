//! The symbolic engine: sets of states as multi-valued decision diagrams, explored by saturation.

mod conditions;
mod diagram;
mod encoding;
mod follow;
mod guard;
mod order;
mod race;
mod relation;
mod saturation;
mod space;
mod synthesis;
mod trace;
mod wide;

pub use conditions::{overflowing_edge, overlapping_edges};
pub use space::{Counted, Space};
pub use synthesis::{Solved, Supervision, explain_loss};

//! What the single lines of the specs do to a block.

mod contradiction;
mod standing;
#[cfg(test)]
mod tests;

pub use contradiction::contradictory_lines;
pub use standing::{Reviewed, Standing, review};

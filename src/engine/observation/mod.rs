//! Control and diagnosis where some events cannot be seen (Lin and Wonham, 1988; Sampath and
//! others, 1995). Two words *look alike* if they differ only in hidden events.

mod cells;
mod diagnosis;
mod listing;
mod look_alike;
mod normal;
#[cfg(test)]
mod tests;

pub use cells::{Cells, Sight};
pub use diagnosis::{Twin, Undiagnosable, fault_tracker};
pub use look_alike::{Confusion, LookAlikeTest, normality_witness, observability_witness};
pub use normal::{Doom, Fate, Normal, supcn};

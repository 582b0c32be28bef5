//! Classical supervisory control, and the properties of projections that abstraction needs.

mod blocking;
mod cells;
mod closedness;
mod consistency;
mod control_data;
mod extension;
mod loss;
mod observer;
mod reduction;
mod response;
mod supcon;
#[cfg(test)]
mod tests;

pub use blocking::blocking_witness;
pub use closedness::{Unclosed, closedness_witness};
pub use consistency::{Inconsistency, lcc_witness, occ_witness};
pub use control_data::ControlData;
pub use extension::{Goal, Property, extend_events};
pub use loss::explain_loss;
pub use observer::{Unobserved, is_observer, observer_witness};
pub use reduction::{localize, reduce};
pub use response::{divergence, endless_response, restless};
pub use supcon::{controllability_witness, refusal_witness, restricts, supcon, supremal};

//! Classical supervisory control, and the properties of projections that abstraction needs.

mod blocking;
mod cells;
mod closedness;
mod conduct;
mod consistency;
mod extension;
mod loss;
mod observer;
mod reduction;
mod response;
mod supcon;
#[cfg(test)]
mod tests;

pub use blocking::{Blocking, blocking_witness};
pub use closedness::{Unclosed, closedness_witness};
pub use conduct::Conduct;
pub use consistency::{Inconsistency, lcc_witness, occ_witness};
pub use extension::{Goal, Property, extend_events};
pub use loss::{Ending, Loss, explain_loss};
pub use observer::{Unobserved, is_observer, observer_witness};
pub use reduction::{localize, reduce};
pub use response::{
    Approach, Divergence, Endless, Restless, divergence, endless_response, restless,
};
pub use supcon::{Refusal, controllability_witness, refusal_witness, restricts, supcon, supremal};

use crate::automata::Events;
use crate::budget::Budget;

/// What synthesis needs beside its operands.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub events: &'a Events,
    pub budget: &'a Budget,
}

impl<'a> Context<'a> {
    pub fn with<'b>(self, budget: &'b Budget) -> Context<'b>
    where
        'a: 'b,
    {
        Context {
            events: self.events,
            budget,
        }
    }
}

//! What every algorithm takes beside its operands.

use crate::base::budget::Budget;
use crate::model::automata::Events;

/// The events of the model, with their attributes, and the limits of the run.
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

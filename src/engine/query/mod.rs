//! Lazy products, and the choice between the explicit and the symbolic engine for each question.

mod explicit;
mod follow;
mod questions;
#[cfg(test)]
mod response_tests;
mod system;
#[cfg(test)]
mod tests;

pub use explicit::{Explicit, FirstStart, Unlistable};
pub use follow::{Follower, Stuck, require_one_outcome};
pub use questions::{Engine, Size, Solver};
pub use system::{System, components_of, computed_component, written_components};

use crate::base::budget::{Stop, TrialError, TrialOutcome};
use crate::base::diagnostics::Diagnostic;

/// Why a question got no answer.
#[derive(Debug)]
pub enum Fault {
    Stop(Stop),
    /// The question needs the explicit engine, which cannot list this model.
    Unlistable(Unlistable),
    /// The model is sound, but the last method for the question has refused it, for this reason.
    Unsolved(Diagnostic),
    /// The model does not admit the question. The caller adds the place where it was asked.
    Model(Diagnostic),
}

pub type Answer<T> = Result<T, Fault>;

impl TrialError for Fault {
    fn outcome(&self) -> TrialOutcome {
        match self {
            Fault::Stop(stop) => stop.outcome(),
            Fault::Unlistable(_) => TrialOutcome::Inapplicable,
            Fault::Unsolved(_) => TrialOutcome::GaveUp,
            // No other method could mend the model, so the user must hear of it.
            Fault::Model(_) => TrialOutcome::Stopped,
        }
    }
}

impl From<Stop> for Fault {
    fn from(stop: Stop) -> Self {
        Fault::Stop(stop)
    }
}

impl From<Diagnostic> for Fault {
    fn from(diagnostic: Diagnostic) -> Self {
        Fault::Model(diagnostic)
    }
}

impl From<Unlistable> for Fault {
    fn from(cause: Unlistable) -> Self {
        Fault::Unlistable(cause)
    }
}

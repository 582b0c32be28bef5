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

use crate::base::budget::Stop;
use crate::base::diagnostics::Diagnostic;

/// Why a question got no answer.
#[derive(Debug)]
pub enum Fault {
    Stop(Stop),
    /// The question needs the explicit engine.
    Unlistable(Unlistable),
    /// The model does not admit the question. The caller adds the place where it was asked.
    Model(Diagnostic),
}

pub type Answer<T> = Result<T, Fault>;

impl Fault {
    /// Within a trial, a model that the explicit engine cannot take is one more reason to give up.
    pub fn in_trial(self) -> Stop {
        match self {
            Fault::Stop(stop) => stop,
            Fault::Unlistable(_) | Fault::Model(_) => Stop::TooCostly,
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

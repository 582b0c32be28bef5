//! Which statements of a program run.

use crate::lang::ir::{Action, Definition, Program};

/// What a run is for. Whatever a statement needs is computed on demand, also if its own is left out.
#[derive(Clone, Default)]
pub enum Agenda {
    #[default]
    Everything,
    /// The checks whose title or source has one of these texts.
    Checks(Vec<String>),
    BlocksAndChecks,
    /// The blocks, and the wiring of each controller. Its scans are not checked.
    Designs,
}

impl Agenda {
    pub(super) fn has(&self, action: &Action, program: &Program) -> bool {
        match (self, action) {
            (Self::Everything, _) => true,
            (_, Action::Print(_) | Action::Show(_)) => false,
            (_, Action::Assert(_) | Action::Scenario(_)) => !matches!(self, Self::Designs),
            (Self::Checks(_), Action::Define(_)) => false,
            (_, Action::Define(id)) => match *program.global(*id).definition {
                Definition::Block { .. } => true,
                Definition::Plc(_) => matches!(self, Self::Designs),
                _ => false,
            },
        }
    }
}

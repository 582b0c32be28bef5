//! What a design claims, and on what ground. The method that earns a claim makes it; reports only
//! put it into words. `docs/theory.md` has the arguments.

use super::Unblocked;
use crate::engine::coordination::{Achievability, Maximality};

#[derive(Clone, Debug)]
pub struct Guarantees {
    pub safe: Safe,
    pub controllable: Controllable,
    pub nonblocking: Nonblocking,
    pub maximal: Maximal,
    /// Only under one coordinator, and not if the user's own had to be enforced as a spec.
    pub supremal: Option<Supremal>,
    /// Only under one coordinator: whether supervisors can achieve the specification itself.
    pub achievable: Option<Achievability>,
}

/// Why the closed loop breaks no spec.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Safe {
    WithinProduct,
    DecomposedAndEnforced,
    EnforcedInGroups,
    EstimatorsEnforce,
}

/// Why no uncontrollable event is ever disabled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Controllable {
    NoneLeavesThePart,
    EachWithTheCoordinator,
    EachLocalSolution,
    /// Of at most so many variables.
    InNeighbourhoods(usize),
    FixedPointOverGroups,
    /// Nor is a hidden event.
    NoCellIsLeft,
}

/// Why a marked state can always be reached.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Nonblocking {
    EachStateIsCoreachable,
    SupervisorsAllMarked,
    ProjectionsDoNotConflict,
    /// By a further coordinator.
    ConflictsResolved,
    AllMarked,
    /// So many `goals` were brought home with at most so many `variables`, and for the rest so many
    /// `pieces` were joined with at most so many `states`.
    InNeighbourhoods {
        goals: usize,
        variables: usize,
        pieces: usize,
        states: usize,
    },
    FixedPointOverGroups,
    Observed(Unblocked),
}

/// Why the closed loop equals the monolithic optimum, or why that is not known.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Maximal {
    GreatestPart,
    OneCoordinator(Maximality),
    LocalSolutionsDoNotConflict,
    /// Each cut comes from a neighbourhood of at most so many `variables`.
    OnlyLostStatesCut {
        cuts: usize,
        variables: usize,
    },
    FixedPointOverGroups,
    /// With hidden events, where the optimum is the supremal controllable and normal behaviour.
    OnlyLostCellsCut,
    /// With hidden events, under the block's own choice of coordinator.
    UnknownForView,
}

impl Maximal {
    /// `None` where no theorem gives it.
    pub fn holds(self) -> Option<bool> {
        match self {
            Maximal::OneCoordinator(ground) => ground.is_established().then_some(true),
            Maximal::UnknownForView => None,
            Maximal::GreatestPart
            | Maximal::OnlyLostCellsCut
            | Maximal::LocalSolutionsDoNotConflict
            | Maximal::OnlyLostStatesCut { .. }
            | Maximal::FixedPointOverGroups => Some(true),
        }
    }
}

/// Why the supervisors give the supremal conditionally controllable sublanguage.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Supremal {
    AgreeWithTheCoordinator,
}

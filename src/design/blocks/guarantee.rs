//! What a design claims, and on what ground. The method that earns a claim makes it; reports only
//! put it into words. `docs/theory.md` has the arguments.

use super::Unblocked;
use crate::engine::coordination::{Achievability, Maximality};
use crate::engine::local_proof::proof::{Proof, largest};

#[derive(Clone, Debug)]
pub struct Guarantees {
    pub safe: Safe,
    pub controllable: Controllable,
    pub nonblocking: Nonblocking,
    pub maximal: Maximal,
    /// Why the result is the supremal conditionally controllable sublanguage. It is claimed only
    /// under one coordinator, and not if the user's own had to be enforced as a spec.
    pub supremal: Option<Supremal>,
    /// Whether supervisors can achieve the specification itself. It is decided only under one
    /// coordinator.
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
    /// A local proof shows it. The value is the number of variables in the largest neighbourhood of
    /// the proof of controllability.
    InNeighbourhoods(usize),
    FixedPointOverGroups,
    /// No uncontrollable or hidden event leads out of the state estimates that are kept.
    NoCellIsLeft,
}

/// Why a marked state can always be reached.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Nonblocking {
    EachStateIsCoreachable,
    SupervisorsAllMarked,
    ProjectionsDoNotConflict,
    /// A nonblocking coordinator resolves the conflicts between the local supervisors.
    ConflictsResolved,
    AllMarked,
    /// A local proof shows it. Homing reached `goals` goals in neighbourhoods of at most
    /// `variables` variables. Abstraction did the rest, and composed `pieces` pieces into automata
    /// of at most `states` states.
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
    /// A local proof removed only bad states. It has `cuts` cuts, each from a neighbourhood of at
    /// most `variables` variables.
    OnlyLostStatesCut {
        cuts: usize,
        variables: usize,
    },
    FixedPointOverGroups,
    /// Only bad state estimates were removed. With hidden events, the optimum is the supremal
    /// controllable and normal behaviour.
    OnlyLostCellsCut,
    /// Maximality is not known: the block has hidden events, and chooses its own coordinator.
    UnknownForView,
}

impl Maximal {
    /// Returns `Some(true)` if a theorem shows that the closed loop is maximal, and else `None`.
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

impl Guarantees {
    /// Returns these guarantees, with the local proof as their ground if there is one.
    pub(super) fn or_proved_by(self, proof: Option<&Proof>) -> Self {
        let Some(proof) = proof else {
            return self;
        };
        let of_goals = largest(proof.neighbourhoods_of_goals());
        Self {
            controllable: Controllable::InNeighbourhoods(largest(&proof.controllability)),
            nonblocking: Nonblocking::InNeighbourhoods {
                goals: proof.neighbourhoods_of_goals().count(),
                variables: of_goals,
                pieces: proof.piece_count(),
                states: proof.largest_product(),
            },
            maximal: Maximal::OnlyLostStatesCut {
                cuts: proof.cuts.len(),
                variables: largest(proof.cuts.iter().map(|cut| &cut.neighbourhood)),
            },
            ..self
        }
    }
}

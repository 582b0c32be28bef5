//! Properties of a network's reachable states and runs.
//!
//! | File | Gives |
//! | --- | --- |
//! | `sets` | What a property needs of an engine: sets of reachable states, and paths between them |
//! | `listed`, `diagrams` | That, from the explicit and from the symbolic engine |
//! | `whole` | The choice between the two |
//! | `temporal` | Deadlock, recovery and `leads_to`, for either |
//! | `search` | Whether a condition can hold, from `neighbourhood` where that suffices |
//! | `neighbourhood`, `weakening`, `replay` | The same from a few components |
//! | `enabling` | The condition under which an event is enabled |
//! | `stepper` | Quick steps, from those conditions |
//! | `watching` | Whether an automaton can follow all that a system does |

mod diagrams;
mod enabling;
mod listed;
mod neighbourhood;
mod replay;
mod search;
mod sets;
mod stepper;
pub mod temporal;
#[cfg(test)]
mod tests;
mod watching;
mod weakening;
mod whole;

pub use enabling::Enabling;
pub use search::{Search, Way};
pub use sets::StateSets;
pub use stepper::Stepper;
pub use watching::{refused_step, watched_by};
pub use weakening::deciding_variables;

use crate::engine::query::{Answer, Solver};
use crate::engine::symbolic::Arrangement;
use crate::model::automata::{EventId, EventSet};
use crate::model::{Formula, Network, State, Var};

#[derive(Clone)]
pub enum Property {
    Always(Formula),
    Never(Formula),
    Reachable(Formula),
    Recoverable(Formula),
    DeadlockFree,
    /// Each run from a state that meets the premise comes to the goal, if it is weakly fair to these
    /// events.
    LeadsTo {
        premise: Formula,
        goal: Formula,
        fair: EventSet,
    },
}

/// A run, by its word and the states at its two ends.
#[derive(Clone, Debug)]
pub struct Course<Step = EventId> {
    pub start: State,
    pub word: Vec<Step>,
    pub end: State,
    /// Whether no shorter run is known to do as well. It is false if finding that out was too costly.
    pub is_shortest: bool,
}

/// A run from an initial state that decides a property.
#[derive(Clone, Debug)]
pub struct Evidence<Step = EventId> {
    pub course: Course<Step>,
    pub sequel: Sequel<Step>,
}

/// What follows at the end of the run that decides a property.
#[derive(Clone, Debug)]
pub enum Sequel<Step = EventId> {
    /// The last state decides the property by itself.
    None,
    /// No run from there meets the goal.
    Trap {
        /// The goal's variables that never change again.
        frozen: Vec<Var>,
        /// A term of the goal's conjunction that never holds again, if one is to blame by itself.
        unmet: Option<Formula>,
    },
    /// The goal is never met along `onward`, which leads to the state `turn`, nor along `cycle`,
    /// which repeats from there. The run stands still at `turn` if the cycle is empty.
    Evasion {
        onward: Vec<Step>,
        turn: State,
        cycle: Vec<Step>,
    },
}

/// Why a property says nothing about a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Vacuity {
    NoState,
    PremiseNeverHolds,
}

pub struct Judgement {
    pub holds: bool,
    /// The witness against the property, or the one for it if it is [`Property::Reachable`].
    pub evidence: Option<Evidence>,
    pub vacuity: Option<Vacuity>,
}

impl Property {
    pub fn conditions(&self) -> Vec<&Formula> {
        match self {
            Self::Always(condition)
            | Self::Never(condition)
            | Self::Reachable(condition)
            | Self::Recoverable(condition) => vec![condition],
            Self::DeadlockFree => Vec::new(),
            Self::LeadsTo { premise, goal, .. } => vec![premise, goal],
        }
    }

    /// Returns the same question about other conditions.
    pub fn with_conditions(&self, mut change: impl FnMut(&Formula) -> Formula) -> Self {
        match self {
            Self::Always(condition) => Self::Always(change(condition)),
            Self::Never(condition) => Self::Never(change(condition)),
            Self::Reachable(condition) => Self::Reachable(change(condition)),
            Self::Recoverable(condition) => Self::Recoverable(change(condition)),
            Self::DeadlockFree => Self::DeadlockFree,
            Self::LeadsTo {
                premise,
                goal,
                fair,
            } => Self::LeadsTo {
                premise: change(premise),
                goal: change(goal),
                fair: fair.clone(),
            },
        }
    }

    /// Returns the condition on one state that decides the property, if there is one.
    pub fn sought_state(&self) -> Option<Formula> {
        match self {
            Self::Always(condition) => Some(condition.negated()),
            Self::Never(condition) | Self::Reachable(condition) => Some(condition.clone()),
            Self::Recoverable(_) | Self::DeadlockFree | Self::LeadsTo { .. } => None,
        }
    }

    /// Decides the property. The network must have all that its conditions read. The `arrangement`
    /// only affects the cost.
    pub fn judge(
        &self,
        network: &Network,
        arrangement: Option<&Arrangement>,
        solver: Solver,
    ) -> Answer<Judgement> {
        let is_existential = matches!(self, Self::Reachable(_));
        let Some(mut search) = Search::new(network, arrangement, solver)? else {
            return Ok(Judgement {
                holds: !is_existential,
                evidence: None,
                vacuity: Some(Vacuity::NoState),
            });
        };
        let mut vacuity = None;
        let evidence = match self {
            Self::Always(condition) => search.evidence(&condition.negated())?,
            Self::Never(condition) | Self::Reachable(condition) => search.evidence(condition)?,
            Self::Recoverable(goal) => search.on_whole(|whole| whole.trap(goal))?,
            Self::DeadlockFree => search.on_whole(|whole| whole.deadlock())?,
            Self::LeadsTo {
                premise,
                goal,
                fair,
            } => {
                let evasion = search.on_whole(|whole| whole.evasion(premise, goal, fair))?;
                if evasion.is_none() && !search.on_whole(|whole| whole.can_meet(premise))? {
                    vacuity = Some(Vacuity::PremiseNeverHolds);
                }
                evasion
            }
        };
        Ok(Judgement {
            holds: evidence.is_some() == is_existential,
            evidence,
            vacuity,
        })
    }
}

//! A local proof: the places to look, in order, to see that a closed loop is the optimum.
//!
//! The *reference loop* is the plants and specs, without the steps that enter a cut. A proof says:
//!
//! 1. The optimal closed loop never enters a cut. So it lies within the reference loop.
//! 2. The reference loop is controllable and nonblocking. So it lies within the optimum.
//!
//! The folder `local` finds proofs, and `verify` checks them. A proof holds no result of any
//! computation but the cuts, so nothing in it has to be trusted. `docs/local-proofs.md` has the
//! rules.

mod state_set;

pub use state_set::{SetNode, StateSet};

use crate::model::automata::EventId;
use crate::model::{Formula, Var};

/// A variable or location, by its place in [`Proof::variables`].
pub type Slot = usize;

/// No neighbourhood has more variables.
pub const MOST_VARIABLES: usize = 32;

/// A few variables, looked at with all others left open.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Neighbourhood {
    /// Sorted.
    pub variables: Vec<Slot>,
    /// Sorted. They are looked at beside the events that change a variable which is no hub.
    pub events: Vec<EventId>,
}

impl Neighbourhood {
    pub fn of(variables: impl IntoIterator<Item = Slot>) -> Self {
        let mut neighbourhood = Self::default();
        neighbourhood.add_variables(variables);
        neighbourhood
    }

    pub fn add_variables(&mut self, variables: impl IntoIterator<Item = Slot>) {
        self.variables.extend(variables);
        self.variables.sort_unstable();
        self.variables.dedup();
    }

    pub fn add_event(&mut self, event: EventId) {
        if let Err(place) = self.events.binary_search(&event) {
            self.events.insert(place, event);
        }
    }

    #[inline]
    pub fn has(&self, variable: Slot) -> bool {
        self.variables.contains(&variable)
    }
}

/// States that the optimal supervisor must avoid, as the neighbourhood and the earlier cuts show.
#[derive(Clone, Debug)]
pub struct Cut {
    pub states: Formula,
    pub neighbourhood: Neighbourhood,
}

/// From every state that meets the earlier goals, steps that are sure to be possible lead to one
/// that meets this goal too.
#[derive(Clone, Debug)]
pub struct Homing {
    pub goal: Formula,
    pub neighbourhood: Neighbourhood,
}

/// Automata whose product is a part of the reference loop, and the order in which to join them.
#[derive(Clone, Debug, Default)]
pub struct Abstraction {
    pub pieces: Vec<Neighbourhood>,
    /// Each joins earlier pieces and merges, which are numbered in that order.
    pub merges: Vec<Vec<usize>>,
    /// The states of the largest product.
    pub largest: usize,
}

#[derive(Clone, Debug, Default)]
pub struct Proof {
    /// Those of the plants and specs that have more than one value.
    pub variables: Vec<Var>,
    /// Sorted. So many events change these that a neighbourhood takes most of them as one.
    pub hubs: Vec<Slot>,
    pub cuts: Vec<Cut>,
    /// If not, every initial state is forbidden or cut, and nothing more is proved.
    pub has_supervisor: bool,
    /// Where each shows that no spec or cut in it holds back one of its uncontrollable events.
    pub controllability: Vec<Neighbourhood>,
    pub homing: Vec<Homing>,
    /// For the goals that were not brought home.
    pub abstraction: Abstraction,
}

/// The most variables in a neighbourhood, or 0 if there is none.
pub fn largest<'a>(neighbourhoods: impl IntoIterator<Item = &'a Neighbourhood>) -> usize {
    let sizes = neighbourhoods.into_iter().map(|it| it.variables.len());
    sizes.fold(0, usize::max)
}

impl Proof {
    pub fn neighbourhoods(&self) -> impl Iterator<Item = &Neighbourhood> {
        let of_cuts = self.cuts.iter().map(|cut| &cut.neighbourhood);
        let of_goals = self.homing.iter().map(|step| &step.neighbourhood);
        of_cuts
            .chain(&self.controllability)
            .chain(of_goals)
            .chain(&self.abstraction.pieces)
    }
}

//! A local proof: the places to look, in order, to see that a closed loop is the optimum.
//!
//! The *reference loop* is the plants and specs, without the steps that enter a cut. A proof says:
//!
//! 1. The optimal closed loop never enters a cut. So it lies within the reference loop.
//! 2. The reference loop is controllable and nonblocking. So it lies within the optimum.
//!
//! The sibling module `search` finds proofs, and `design::verify::local` checks them. A proof holds
//! no result of any computation but the cuts, so nothing in it has to be trusted.
//! `docs/local-proofs.md` has the rules.

mod state_set;

pub use state_set::{SetNode, StateSet};

use crate::model::automata::EventId;
use crate::model::{Formula, Var};

/// A variable or location, by its place in [`Proof::variables`].
pub type Slot = usize;

/// The largest number of variables that a neighbourhood may have.
pub const MOST_VARIABLES: usize = 32;

/// A few variables whose states one step of a proof explores, while all other variables are treated
/// as unknown.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Neighbourhood {
    /// The variables of the neighbourhood, sorted.
    pub variables: Vec<Slot>,
    /// The events to look at one by one, besides those that change a variable of the neighbourhood
    /// that is not a hub. They are sorted.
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

/// One step of a proof by homing. From every reachable state that meets the earlier goals, must
/// transitions lead to a state that meets them and this goal too.
#[derive(Clone, Debug)]
pub struct Homing {
    pub goal: Formula,
    pub neighbourhood: Neighbourhood,
}

/// Automata whose product is a part of the reference loop, and the order in which to join them.
#[derive(Clone, Debug, Default)]
pub struct Abstraction {
    pub pieces: Vec<Neighbourhood>,
    /// The products to form, in order. Each lists the pieces and earlier products that it joins.
    /// The pieces are numbered first, and then the products.
    pub merges: Vec<Vec<usize>>,
    /// The number of states of the largest product.
    pub largest: usize,
}

#[derive(Clone, Debug, Default)]
pub struct Proof {
    /// The variables and locations of the plants and specs that have more than one value.
    pub variables: Vec<Var>,
    /// The hubs, sorted. A hub is a variable that so many events change that a neighbourhood merges
    /// most of them into one may transition.
    pub hubs: Vec<Slot>,
    pub cuts: Vec<Cut>,
    /// Whether a supervisor exists. If not, every initial state is forbidden or in a cut, and
    /// nothing more is proved.
    pub has_supervisor: bool,
    /// The neighbourhoods that prove controllability. Each shows that no spec or cut in it refuses
    /// one of its uncontrollable events.
    pub controllability: Vec<Neighbourhood>,
    pub homing: Vec<Homing>,
    /// The proof by abstraction of the goals that homing has not proved.
    pub abstraction: Abstraction,
}

/// Returns the number of variables in the largest of the neighbourhoods, or 0 if there is none.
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

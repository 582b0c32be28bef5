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

/// The variables whose states one step of a proof explores, while all other variables are treated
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
        self.variables.binary_search(&variable).is_ok()
    }
}

/// States that the optimal supervisor must avoid, as the neighbourhood and the earlier cuts show.
#[derive(Clone, Debug)]
pub struct Cut {
    pub states: Formula,
    pub neighbourhood: Neighbourhood,
}

/// A spec's variable whose value follows from the states of its plants, as that of a lock does from
/// who holds it. A must transition can then ask those plants in its place.
#[derive(Clone, Debug)]
pub struct Lock {
    pub variable: Slot,
    /// The variable and those of the plants.
    pub neighbourhood: Neighbourhood,
}

/// One step of the proof of nonblocking. From every reachable state that meets the earlier goals, a
/// path leads to a state that meets them and these goals too.
#[derive(Clone, Debug)]
pub struct Homing {
    pub goals: Vec<Formula>,
    pub evidence: Evidence,
}

#[derive(Clone, Debug)]
pub enum Evidence {
    /// The path consists of must transitions of this neighbourhood.
    Neighbourhood(Neighbourhood),
    /// A subsystem is nonblocking, and the rest does not hold it back while the earlier
    /// goals hold.
    Abstraction(Abstraction),
}

/// Automata whose product is a subsystem of the reference loop, and the order in which to join them.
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
    /// A condition that reads more variables is treated as a sum of small terms, where it is one.
    pub narrow_variables: usize,
    pub cuts: Vec<Cut>,
    /// Whether a supervisor exists. If not, every initial state is forbidden or in a cut, and
    /// nothing more is proved.
    pub has_supervisor: bool,
    /// The neighbourhoods that prove controllability. Each shows that no spec or cut in it refuses
    /// one of its uncontrollable events.
    pub controllability: Vec<Neighbourhood>,
    pub locks: Vec<Lock>,
    pub homing: Vec<Homing>,
}

/// Returns the number of variables in the largest of the neighbourhoods, or 0 if there is none.
pub fn largest<'a>(neighbourhoods: impl IntoIterator<Item = &'a Neighbourhood>) -> usize {
    let sizes = neighbourhoods.into_iter().map(|it| it.variables.len());
    sizes.fold(0, usize::max)
}

impl Proof {
    pub fn neighbourhoods(&self) -> impl Iterator<Item = &Neighbourhood> {
        let of_cuts = self.cuts.iter().map(|cut| &cut.neighbourhood);
        of_cuts
            .chain(&self.controllability)
            .chain(self.locks.iter().map(|lock| &lock.neighbourhood))
            .chain(self.neighbourhoods_of_goals())
            .chain(self.abstractions().flat_map(|plan| &plan.pieces))
    }

    pub fn neighbourhoods_of_goals(&self) -> impl Iterator<Item = &Neighbourhood> {
        self.homing.iter().filter_map(|step| match &step.evidence {
            Evidence::Neighbourhood(neighbourhood) => Some(neighbourhood),
            Evidence::Abstraction(_) => None,
        })
    }

    pub fn abstractions(&self) -> impl Iterator<Item = &Abstraction> {
        self.homing.iter().filter_map(|step| match &step.evidence {
            Evidence::Neighbourhood(_) => None,
            Evidence::Abstraction(plan) => Some(plan),
        })
    }

    pub fn piece_count(&self) -> usize {
        self.abstractions().map(|plan| plan.pieces.len()).sum()
    }

    /// Returns the number of states of the largest product that an abstraction forms.
    pub fn largest_product(&self) -> usize {
        self.abstractions().map(|it| it.largest).fold(0, usize::max)
    }
}

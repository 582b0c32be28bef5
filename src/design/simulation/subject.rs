//! The model that `why` and a simulation step through.

use std::sync::Arc;

use crate::design::blocks::{Design, Observed};
use crate::engine::local_proof::proof::Proof;
use crate::engine::query::{Answer, written_components};
use crate::model::automata::EventId;
use crate::model::{Component, End, Network};

/// A network to step through, with what is needed to explain why it disables an event.
pub struct Subject {
    pub network: Network,
    /// For the result of a block, its plants and specs alone. `network` begins with them.
    pub uncontrolled: Option<Network>,
    /// The local proof of the block, if it has one.
    pub proof: Option<Arc<Proof>>,
    /// What synthesis under partial observation found, if the block has hidden events.
    pub blind: Option<Arc<Observed>>,
}

impl Subject {
    /// Makes the subject that is the closed loop of a block.
    pub fn of_design(design: &Design) -> Answer<Self> {
        Ok(Self {
            network: design.network()?,
            uncontrolled: Some(design.task.network()?),
            proof: design.proof().cloned(),
            blind: design.observed().cloned(),
        })
    }

    /// Makes the subject that is the product of these components. The written components that the
    /// computed ones follow are added where possible, because their states have the user's names.
    pub fn of_components(components: &[Arc<Component>]) -> Answer<Self> {
        let network = Network::new(&[&written_components(components), components].concat(), &[])
            .or_else(|_| Network::new(components, &[]))?;
        Ok(Self::of_network(network))
    }

    pub fn of_network(network: Network) -> Self {
        Self {
            network,
            uncontrolled: None,
            proof: None,
            blind: None,
        }
    }

    /// Returns the ends to prefer among several runs of a word, to learn most about the event. In
    /// the first it is enabled, in the second only a supervisor disables it, and in the third the
    /// plants still allow it.
    pub fn closest_to_enabling(&self, event: EventId) -> [End<'static>; 3] {
        let (all, plants) = (self.network.components().len(), self.network.plant_count());
        let with_specs = self
            .uncontrolled
            .as_ref()
            .map_or(plants, |it| it.components().len());
        [all, with_specs, plants].map(|components| End::Allows { components, event })
    }
}

//! The parts of a model that lie around its hidden events.
//!
//! In a line of fifty cells, only the test unit of the third can `reject` unseen. That unit, and
//! the buffer that takes the part back, are a *core*: nobody can know their states. All other
//! components follow from what is observed. A *region* is a core with some of those as its
//! *context*: all that it reads, and its neighbours up to some distance.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::pieces::{is_divisible, pieces};
use crate::design::caps;
use crate::engine::query::Answer;
use crate::model::automata::EventSet;
use crate::model::{Component, Network, Var};

/// A set of components, as their indices in the network.
type Members = BTreeSet<usize>;

#[derive(Clone, PartialEq, Eq)]
pub(super) struct Region {
    pub core: Members,
    /// The core and its context.
    pub members: Members,
}

/// Which components use each other's variables, and which lie in a core.
pub(super) struct Layout {
    pub network: Network,
    pub hidden: EventSet,
    owners: FxHashMap<Var, usize>,
    /// For each component, the other components that read or set its variables.
    users: Vec<Vec<usize>>,
    /// For each component, the other components that set its variables.
    writers: Vec<Vec<usize>>,
    pub is_core: Vec<bool>,
}

impl Layout {
    /// Lays out the plants and specs of `written`. A spec is split into pieces where that keeps a
    /// core small.
    pub fn new(written: Network, hidden: &EventSet) -> Answer<Self> {
        let whole = Self::of(written, hidden);
        let is_unknown = |variable: &Var| whole.is_core[whole.owners[variable]];
        let mut specs: Vec<Arc<Component>> = Vec::new();
        for (spec, users) in whole
            .network
            .specs()
            .iter()
            .zip(&whole.users[whole.network.plant_count()..])
        {
            let divided = (is_divisible(spec) && users.is_empty())
                .then(|| pieces(spec, |event| hidden.contains(event), is_unknown));
            specs.extend(divided.flatten().unwrap_or_else(|| vec![spec.clone()]));
        }
        Ok(Self::of(
            Network::new(whole.network.plants(), &specs)?,
            hidden,
        ))
    }

    fn of(network: Network, hidden: &EventSet) -> Self {
        let (components, mut owners) = (network.components(), FxHashMap::default());
        for (index, component) in components.iter().enumerate() {
            owners.extend(component.state_variables().map(|it| (it.clone(), index)));
        }
        let mut users = vec![Vec::new(); components.len()];
        let mut writers = users.clone();
        for (index, component) in components.iter().enumerate() {
            for variable in component.foreign_variables() {
                users[owners[variable]].push(index);
            }
            for variable in component
                .updated_variables()
                .filter(|it| !component.owns(it))
            {
                writers[owners[variable]].push(index);
            }
        }
        let mut layout = Self {
            is_core: vec![false; components.len()],
            hidden: hidden.intersection(network.alphabet()),
            network,
            owners,
            users,
            writers,
        };
        let seeds = layout.hidden.iter().flat_map(|it| layout.network.users(it));
        for index in closed(seeds.copied().collect(), |it| layout.infected_by(it)) {
            layout.is_core[index] = true;
        }
        layout
    }

    /// Whether the component lies in a core. One that was split into pieces does if some piece does.
    pub fn is_in_core(&self, component: &Component) -> bool {
        self.owners
            .get(&component.location)
            .is_none_or(|&it| self.is_core[it])
    }

    pub fn owner(&self, variable: &Var) -> usize {
        self.owners[variable]
    }

    /// Whether no other component uses the variables of this one, and it sets none of theirs.
    pub fn stands_apart(&self, index: usize) -> bool {
        let component = &self.network.components()[index];
        self.users[index].is_empty() && component.updated_variables().all(|it| component.owns(it))
    }

    /// Returns the components that belong in a core if the one at `index` does: those that share
    /// its hidden events, those whose variables it sets, and those that use its variables.
    fn infected_by(&self, index: usize) -> Vec<usize> {
        let component = &self.network.components()[index];
        let hidden = component.alphabet().intersection(&self.hidden);
        let sharing = hidden.iter().flat_map(|it| self.network.users(it)).copied();
        let set = component.updated_variables().map(|it| self.owners[it]);
        sharing
            .chain(set)
            .chain(self.users[index].iter().copied())
            .collect()
    }

    /// Returns the components without which the states of the one at `index` cannot be listed. A
    /// core cannot be listed in part.
    fn needed_by(&self, index: usize) -> Vec<usize> {
        let read = self.network.components()[index].foreign_variables().iter();
        let mut needed: Vec<usize> = read.map(|it| self.owners[it]).collect();
        needed.extend(&self.writers[index]);
        if self.is_core[index] {
            needed.extend(self.infected_by(index));
        }
        needed
    }

    /// Returns the components that share an event with the one at `index`, or use its variables.
    /// Those of an operating mode that everybody reads are too many to count as neighbours.
    fn neighbours(&self, index: usize) -> impl Iterator<Item = usize> {
        let is_few = |list: &&[usize]| list.len() <= caps::NEIGHBOURS.get();
        let events = self.network.components()[index].alphabet().iter();
        let sharing = events.flat_map(move |event| {
            let users = self.network.users(event);
            let plants = &users[..users.partition_point(|&it| it < self.network.plant_count())];
            [users, plants].into_iter().find(is_few)
        });
        let using = Some(&self.users[index][..]).filter(is_few);
        sharing.chain(using).flatten().copied()
    }

    /// Returns a region for each core, with only the context that it needs to be listed.
    pub fn smallest_regions(&self) -> Vec<Region> {
        let mut is_placed = vec![false; self.is_core.len()];
        let mut sets = Vec::new();
        for index in (0..self.is_core.len()).filter(|&it| self.is_core[it]) {
            if !is_placed[index] {
                let members = closed(Members::from([index]), |it| self.needed_by(it));
                for &member in &members {
                    is_placed[member] = true;
                }
                sets.push(members);
            }
        }
        self.merged(sets)
    }

    /// Returns the `regions`, each enlarged by its neighbours and by what those need.
    pub fn grown(&self, regions: &[Region]) -> Vec<Region> {
        let grow = |region: &Region| {
            let neighbours = region.members.iter().flat_map(|&it| self.neighbours(it));
            let members = neighbours.chain(region.members.iter().copied());
            closed(members.collect(), |it| self.needed_by(it))
        };
        self.merged(regions.iter().map(grow).collect())
    }

    pub fn whole(&self) -> Region {
        self.merged(vec![(0..self.is_core.len()).collect()])
            .remove(0)
    }

    /// Makes regions of the `sets`, and merges those whose cores overlap. Regions may share
    /// context, but no core.
    fn merged(&self, sets: Vec<Members>) -> Vec<Region> {
        let mut regions: Vec<Region> = Vec::new();
        for members in sets {
            let core = members
                .iter()
                .copied()
                .filter(|&it| self.is_core[it])
                .collect();
            let mut region = Region { core, members };
            let own = region.core.clone();
            for other in regions.extract_if(.., |other| !other.core.is_disjoint(&own)) {
                region.core.extend(other.core);
                region.members.extend(other.members);
            }
            regions.push(region);
        }
        crate::base::sorting::by_key(&mut regions, |it| it.core.first().copied());
        regions
    }

    pub fn network_of(&self, region: &Region) -> Answer<Network> {
        let (components, plants) = (self.network.components(), self.network.plant_count());
        let pick = |index: &usize| components[*index].clone();
        let own_plants: Vec<_> = region.members.range(..plants).map(pick).collect();
        let own_specs: Vec<_> = region.members.range(plants..).map(pick).collect();
        Ok(Network::new(&own_plants, &own_specs)?)
    }
}

fn closed(mut members: Members, next: impl Fn(usize) -> Vec<usize>) -> Members {
    let mut pending = Vec::from_iter(members.iter().copied());
    while let Some(index) = pending.pop() {
        pending.extend(next(index).into_iter().filter(|&it| members.insert(it)));
    }
    members
}

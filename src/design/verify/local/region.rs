//! One neighbourhood, with everything outside it left open.

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::bdd::{Bdd, FALSE, Places, Store, TRUE};
use super::fixed_point::{Step, grown};
use super::system::{Party, Say, System};
use super::{Checked, Objection};
use crate::base::budget::Limited;
use crate::design::caps;
use crate::engine::caps::NEIGHBOURHOOD_STORE;
use crate::engine::local_proof::proof::Neighbourhood;
use crate::model::automata::EventId;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Moves {
    pub steps: Bdd,
    pub written: Places,
}

pub struct Region {
    pub places: Vec<usize>,
    /// The events that are looked at one by one.
    pub events: Vec<EventId>,
    /// The may transitions of each of those events. They are followed by one entry for each hub,
    /// which merges all other events that change it.
    pub moves: Vec<Moves>,
    /// Whether each step of the model is one of the moves, and not a chain of them.
    pub is_stepwise: bool,
    pub initial: Bdd,
    /// The states that may transitions reach. They include all that the reference loop reaches.
    pub reachable: Bdd,
}

pub struct Viewer<'a> {
    pub system: System<'a>,
    /// The store for the current region, whose places are numbered from 0.
    pub store: Store,
    hubs: &'a [usize],
    /// For a hub and a range of its writers, the moves that they can make on it. These are sets of
    /// the system's store.
    hub_moves: FxHashMap<(usize, usize, usize), Bdd>,
    fixed_points: FxHashMap<(Bdd, Bdd, Vec<Step>), Bdd>,
    /// Maps sets of the system to how the region with the places `seen_from` sees them.
    seen: FxHashMap<Bdd, Bdd>,
    seen_from: Vec<usize>,
    pub region_count: usize,
    /// How often `store` has started anew.
    pub store_count: usize,
}

impl<'a> Viewer<'a> {
    pub fn new(system: System<'a>, hubs: &'a [usize]) -> Self {
        Self {
            store: Store::new(caps::CHECKER_CACHE.get(), system.cx.budget),
            system,
            hubs,
            hub_moves: FxHashMap::default(),
            fixed_points: FxHashMap::default(),
            seen: FxHashMap::default(),
            seen_from: Vec::new(),
            region_count: 0,
            store_count: 0,
        }
    }

    /// Fails if one of the two stores has stopped, or the whole run has.
    pub fn check_limits(&self) -> Limited<()> {
        self.store
            .check_limits()
            .and(self.system.meaning.store.check_limits())
    }

    /// Fails with the objection unless the condition holds. A stop of the run comes first.
    pub fn demand(&self, holds: bool, objection: impl FnOnce() -> Objection) -> Checked<()> {
        self.check_limits()?;
        if holds { Ok(()) } else { Err(objection()) }
    }

    /// Projects a set of the system onto these places. The other places are quantified
    /// existentially.
    pub fn see(&mut self, set: Bdd, places: &[usize]) -> Limited<Bdd> {
        if self.seen_from != places {
            self.seen_from = places.to_vec();
            self.seen = FxHashMap::with_capacity_and_hasher(64, FxBuildHasher);
        }
        self.store
            .projected(&self.system.meaning.store, set, places, &mut self.seen)
    }

    pub fn see_all(&mut self, sets: &[Bdd], places: &[usize]) -> Limited<Bdd> {
        let seen: Vec<Bdd> = sets
            .iter()
            .map(|&set| self.see(set, places))
            .collect::<Limited<_>>()?;
        self.store.all(&seen)
    }

    pub fn renumbered(&mut self, written: &[usize], places: &[usize]) -> Places {
        let numbers = (0..places.len()).filter(|&number| written.contains(&places[number]));
        self.store.places(numbers.collect())
    }

    /// Returns the event's may transitions, judged only by the constraints that `is_asked` admits.
    pub fn may(
        &mut self,
        event: EventId,
        places: &[usize],
        is_asked: impl Fn(&Say) -> bool,
    ) -> Limited<Moves> {
        let (mut sets, mut written) = (Vec::new(), Vec::new());
        let of_event = &self.system.events[&event];
        for say in of_event
            .says_about(places)
            .into_iter()
            .map(|it| &of_event.says[it])
        {
            if is_asked(say) {
                sets.push(say.steps.set);
                written.extend(&say.steps.written);
            }
        }
        Ok(Moves {
            steps: self.see_all(&sets, places)?,
            written: self.renumbered(&written, places),
        })
    }

    /// Returns the reachable states in which these parties may all allow the event, and this say
    /// may not.
    pub fn refusals(
        &mut self,
        region: &Region,
        event: EventId,
        say: usize,
        is_asked: impl Fn(Party) -> bool,
    ) -> Limited<Bdd> {
        let refused = self.see(self.system.events[&event].says[say].refuses, &region.places)?;
        let steps = self
            .may(event, &region.places, |it| is_asked(it.party))?
            .steps;
        let allowed = self.store.sources(steps)?;
        self.store.all(&[refused, allowed, region.reachable])
    }

    /// Explores the neighbourhood. With `has_hubs` off, every event is looked at by itself. This
    /// may empty the store, which voids the sets of earlier regions.
    pub fn region(&mut self, neighbourhood: &Neighbourhood, has_hubs: bool) -> Checked<Region> {
        self.check_limits()?;
        if self.store.len() > NEIGHBOURHOOD_STORE.get() {
            self.store = Store::new(caps::CHECKER_CACHE.get(), self.system.cx.budget);
            self.store_count += 1;
            self.seen.clear();
            self.fixed_points.clear();
        }
        Ok(self.further_region(neighbourhood, has_hubs)?)
    }

    /// Like [`Viewer::region`], but the sets of earlier regions stay valid.
    pub fn further_region(
        &mut self,
        neighbourhood: &Neighbourhood,
        has_hubs: bool,
    ) -> Limited<Region> {
        self.region_count += 1;
        let places = &neighbourhood.variables;
        let (hubs, others): (Vec<usize>, Vec<usize>) = places
            .iter()
            .partition(|place| has_hubs && self.hubs.binary_search(place).is_ok());
        let mut events = neighbourhood.events.clone();
        events.extend(others.iter().flat_map(|&place| &self.system.writers[place]));
        events.sort_unstable();
        events.dedup();
        // A supervisor is followed only in a neighbourhood that has its state, so never in the
        // proof.
        let is_asked = |say: &Say| {
            say.party.is_reference() || (say.party == Party::Automaton && !say.places.is_empty())
        };
        let mut moves: Vec<Moves> = events
            .iter()
            .map(|&event| self.may(event, places, is_asked))
            .collect::<Limited<_>>()?;
        let mut merged_hubs = 0;
        for &hub in &hubs {
            let writers = &self.system.writers[hub];
            let taken: Vec<usize> = events
                .iter()
                .filter_map(|it| writers.binary_search(it).ok())
                .collect();
            if taken.len() == writers.len() {
                continue;
            }
            merged_hubs += 1;
            let steps = self.hub_moves(hub, 0..writers.len(), &taken)?;
            moves.push(Moves {
                steps: self.see(steps, places)?,
                written: self.renumbered(&[hub], places),
            });
        }
        let legal = self.see_all(&self.system.invariants.inside(places), places)?;
        let breaking = self.breaking_a_sum(places)?;
        let legal = self.store.minus(legal, breaking)?;
        let declared = self.see_all(&self.system.starts.inside(places), places)?;
        let (initial, is_stepwise) = (self.store.and(declared, legal)?, merged_hubs < 2);
        let reached = self.grown(
            initial,
            if is_stepwise { legal } else { TRUE },
            moves.iter().copied().map(Step::After).collect(),
        )?;
        let reachable = self.store.and(reached, legal)?;
        Ok(Region {
            places: places.clone(),
            events,
            moves,
            is_stepwise,
            initial,
            reachable,
        })
    }

    /// Returns the moves that the hub's writers in this range can make on it, except for the
    /// writers at the `taken` positions.
    fn hub_moves(
        &mut self,
        hub: usize,
        range: std::ops::Range<usize>,
        taken: &[usize],
    ) -> Limited<Bdd> {
        let (key, is_whole) = (
            (hub, range.start, range.end),
            !taken.iter().any(|it| range.contains(it)),
        );
        if let Some(&known) = self.hub_moves.get(&key).filter(|_| is_whole) {
            return Ok(known);
        }
        let moves = if range.len() > 1 {
            let middle = range.start + range.len() / 2;
            let (first, second) = (
                self.hub_moves(hub, range.start..middle, taken)?,
                self.hub_moves(hub, middle..range.end, taken)?,
            );
            self.system.meaning.store.or(first, second)?
        } else if is_whole && !range.is_empty() {
            let says = &self.system.events[&self.system.writers[hub][range.start]].says;
            let steps = says
                .iter()
                .find(|say| say.steps.written.contains(&hub))
                .map_or(FALSE, |say| say.steps.set);
            self.system.meaning.store.confined(steps, hub)?
        } else {
            FALSE
        };
        if is_whole {
            self.hub_moves.insert(key, moves);
        }
        Ok(moves)
    }

    /// Returns the fixed point of the steps, which regions that look alike share. See [`grown`].
    pub fn grown(&mut self, start: Bdd, within: Bdd, mut steps: Vec<Step>) -> Limited<Bdd> {
        steps.sort_unstable();
        steps.dedup();
        let key = (start, within, steps);
        if let Some(&known) = self.fixed_points.get(&key) {
            return Ok(known);
        }
        let found = grown(&mut self.store, start, within, &key.2)?;
        self.fixed_points.insert(key, found);
        Ok(found)
    }
}

//! The plants, the specs, the cuts so far and the supervisors, as conditions on each event.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::bdd::{Bdd, FALSE, TRUE};
use super::edges::EdgeTable;
use super::meaning::{Meaning, Steps};
use super::sums::Sums;
use super::{Checked, Objection};
use crate::base::budget::Limited;
use crate::engine::local_proof::proof::Proof;
use crate::model::automata::{EventId, EventSet};
use crate::model::{Component, Context, Formula, Network};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Party {
    Plant,
    /// A spec that is among the supervisors as it stands.
    DeliveredSpec,
    /// A spec that other supervisors are meant to enforce.
    Spec,
    Cut,
    Automaton,
    Guard,
}

impl Party {
    /// Whether this party belongs to the reference loop.
    pub fn is_reference(self) -> bool {
        !matches!(self, Party::Automaton | Party::Guard)
    }
}

/// One constraint on an event. The event occurs only where none of its constraints refuses it.
pub struct Say {
    pub party: Party,
    pub refuses: Bdd,
    /// A set that has each reachable state in which the plants offer the event and the constraint
    /// refuses it. It is `refuses`, unless the constraint is that of a lock.
    pub may_refuse: Bdd,
    /// The steps that the constraint allows. If it writes nothing, they are the complement of
    /// `refuses`.
    pub steps: Steps,
    pub places: Vec<usize>,
}

#[derive(Default)]
pub struct Event {
    pub says: Vec<Say>,
    /// Each place with the number of each say that has it, sorted. A say without places stands under
    /// `None`.
    by_place: Vec<(Option<usize>, usize)>,
}

impl Event {
    /// Makes [`Event::says_about`] find the say under these places too, or under none if there are
    /// none.
    pub fn file(&mut self, number: usize, places: &[usize]) {
        let keys = places.iter().copied().map(Some);
        for key in keys.chain(places.is_empty().then_some(None)) {
            if let Err(at) = self.by_place.binary_search(&(key, number)) {
                self.by_place.insert(at, (key, number));
            }
        }
    }

    /// Returns the numbers of the says that have one of these places, or none at all.
    pub fn says_about(&self, places: &[usize]) -> Vec<usize> {
        let mut numbers = Vec::new();
        for place in places.iter().copied().map(Some).chain([None]) {
            let first = self.by_place.partition_point(|it| it.0 < place);
            let filed = self.by_place[first..].iter().take_while(|it| it.0 == place);
            numbers.extend(filed.map(|it| it.1));
        }
        numbers.sort_unstable();
        numbers.dedup();
        numbers
    }
}

/// Sets of states, each filed under one of its places.
#[derive(Default)]
pub struct Terms {
    pub all: Vec<(Bdd, Vec<usize>)>,
    filed: FxHashMap<usize, Vec<usize>>,
}

impl Terms {
    pub fn add(&mut self, set: Bdd, places: Vec<usize>) {
        let load = |place: &&usize| self.filed.get(place).map_or(0, Vec::len);
        if let Some(&place) = places.iter().min_by_key(load) {
            self.filed.entry(place).or_default().push(self.all.len());
        }
        self.all.push((set, places));
    }

    /// Returns the sets that read only these places, which must be sorted.
    pub fn inside(&self, places: &[usize]) -> Vec<Bdd> {
        let filed = places
            .iter()
            .filter_map(|place| self.filed.get(place))
            .flatten();
        let terms = filed.map(|&number| &self.all[number]);
        terms
            .filter(|(_, own)| own.iter().all(|it| places.binary_search(it).is_ok()))
            .map(|&(set, _)| set)
            .collect()
    }
}

pub struct System<'a> {
    /// The plants, the specs, and then the other supervisors.
    pub network: &'a Network,
    pub parties: Vec<Party>,
    pub meaning: Meaning,
    pub events: BTreeMap<EventId, Event>,
    /// For each place, the events that can change its variable.
    pub writers: Vec<Vec<EventId>>,
    pub starts: Terms,
    pub goals: Terms,
    /// What no `forbid` and no cut rules out.
    pub invariants: Terms,
    /// The conditions that read more than `narrow_variables`, and are kept as sums. They are in
    /// neither the says nor the invariants.
    pub sums: Sums,
    pub narrow_variables: usize,
    edges: EdgeTable<'a>,
    pub cx: Context<'a>,
}

impl<'a> System<'a> {
    pub fn new(
        network: &'a Network,
        parties: Vec<Party>,
        proof: &Proof,
        cx: Context<'a>,
    ) -> Checked<Self> {
        let mut meaning = Meaning::new(cx.budget);
        for variable in proof.variables.iter().chain(network.variables()) {
            meaning.add(variable);
        }
        let mut system = Self {
            network,
            parties,
            writers: vec![Vec::new(); meaning.sizes.len()],
            meaning,
            events: network
                .alphabet()
                .iter()
                .map(|event| (event, Event::default()))
                .collect(),
            starts: Terms::default(),
            goals: Terms::default(),
            invariants: Terms::default(),
            sums: Sums::default(),
            narrow_variables: proof.narrow_variables,
            edges: EdgeTable::new(network),
            cx,
        };
        for (index, component) in network.components().iter().enumerate() {
            system.add_component(index, component)?;
        }
        for event in network.alphabet().iter() {
            system.add_edges(event)?;
            system.meaning.store.check_limits()?;
        }
        for (index, component) in network.components().iter().enumerate() {
            let (party, forbidden) = (system.parties[index], component.forbidden().iter());
            for kept in forbidden.flat_map(|it| it.formula.negated().conjuncts()) {
                if party != Party::DeliveredSpec || !system.add_invariant_as_sum(&kept)? {
                    system.forbid(&kept.negated(), party)?;
                }
            }
        }
        system.edges.clear();
        Ok(system)
    }

    fn add_component(&mut self, index: usize, component: &Arc<Component>) -> Limited<()> {
        let party = self.parties[index];
        for requirement in component.requirements() {
            for term in requirement.condition.formula.conjuncts() {
                if matches!(party, Party::Plant | Party::DeliveredSpec)
                    && self.cx.events.is_controllable(requirement.event)
                    && self.add_guard_as_sum(requirement.event, &term)?
                {
                    continue;
                }
                let allows = self.meaning.holds(&term)?;
                self.add_say(
                    requirement.event,
                    party,
                    Steps {
                        set: allows,
                        written: Vec::new(),
                    },
                )?;
            }
        }
        // Whether the supervisors can start at all is checked by itself.
        let mut starts = component.start_terms();
        starts.retain(|term| {
            party.is_reference() || (party == Party::Automaton && term.constant().is_none())
        });
        let goals = if party.is_reference() {
            component.marking_terms()
        } else {
            Vec::new()
        };
        for (formulas, terms) in [(starts, &mut self.starts), (goals, &mut self.goals)] {
            for formula in formulas {
                let set = self.meaning.holds(&formula)?;
                if set != TRUE {
                    terms.add(set, self.meaning.store.support(set));
                }
            }
        }
        Ok(())
    }

    fn add_say(&mut self, event: EventId, party: Party, steps: Steps) -> Limited<()> {
        let store = &mut self.meaning.store;
        let allows = store.sources(steps.set)?;
        if allows == TRUE && steps.written.is_empty() {
            return Ok(());
        }
        let mut places = [store.support(steps.set), steps.written.clone()].concat();
        places.sort_unstable();
        places.dedup();
        for &place in &steps.written {
            self.writers[place].push(event);
        }
        let of_event = self.events.entry(event).or_default();
        of_event.file(of_event.says.len(), &places);
        let refuses = store.minus(TRUE, allows)?;
        of_event.says.push(Say {
            party,
            refuses,
            may_refuse: refuses,
            steps,
            places,
        });
        Ok(())
    }

    fn steps_of(&mut self, team: &[usize], event: EventId) -> Limited<Steps> {
        self.edges.steps(team, event, &mut self.meaning)
    }

    fn add_edges(&mut self, event: EventId) -> Limited<()> {
        for team in self.edges.teams(event, |_| true) {
            let (plants, others): (Vec<usize>, Vec<usize>) = team
                .iter()
                .partition(|&&user| self.parties[user] == Party::Plant);
            if !plants.is_empty() && !others.is_empty() {
                let alone = self.steps_of(&plants, event)?.set;
                let set = self.meaning.store.sources(alone)?;
                self.add_say(
                    event,
                    Party::Plant,
                    Steps {
                        set,
                        written: Vec::new(),
                    },
                )?;
            }
            let steps = self.steps_of(&team, event)?;
            self.add_say(
                event,
                others
                    .first()
                    .map_or(Party::Plant, |&user| self.parties[user]),
                steps,
            )?;
        }
        Ok(())
    }

    /// Returns the steps by which the event changes these places.
    pub fn changes(
        &mut self,
        event: EventId,
        places: &[usize],
        plants_only: bool,
    ) -> Limited<Steps> {
        let writes = |steps: &Steps| steps.written.iter().any(|it| places.contains(it));
        let (mut sets, mut written) = (Vec::new(), Vec::new());
        let mut add = |steps: &Steps| {
            if writes(steps) {
                sets.push(steps.set);
                written.extend(&steps.written);
            }
        };
        if plants_only {
            for team in self
                .edges
                .teams(event, |it| self.parties[it] == Party::Plant)
            {
                add(&self.steps_of(&team, event)?);
            }
        } else {
            for number in self.events[&event].says_about(places) {
                add(&self.events[&event].says[number].steps);
            }
        }
        written.sort_unstable();
        Ok(Steps {
            set: self.meaning.store.all(&sets)?,
            written,
        })
    }

    /// Adds a constraint to each event that could enter these states, so that no step does.
    pub fn forbid(&mut self, states: &Formula, party: Party) -> Checked<()> {
        for term in states.negated().conjuncts() {
            let kept = self.meaning.holds(&term)?;
            let places = self.meaning.store.support(kept);
            let lost = self.meaning.store.minus(TRUE, kept)?;
            let writers = places.iter().flat_map(|&place| &self.writers[place]);
            for event in writers.copied().collect::<EventSet>().iter() {
                let steps = self.changes(event, &places, party == Party::Plant)?;
                let store = &mut self.meaning.store;
                let written = store.places(steps.written);
                let leaves = store.before(lost, steps.set, written)?;
                let refuses = store.and(leaves, kept)?;
                if refuses == FALSE {
                    continue;
                }
                // Only for a spec does one bad outcome of an uncontrollable event stand for all.
                if party == Party::Plant || self.cx.events.is_controllable(event) {
                    let stays = store.before(kept, steps.set, written)?;
                    if store.and(stays, refuses)? != FALSE {
                        return Err(Objection::OutOfScope);
                    }
                }
                let set = store.minus(TRUE, refuses)?;
                self.add_say(
                    event,
                    party,
                    Steps {
                        set,
                        written: Vec::new(),
                    },
                )?;
            }
            self.invariants.add(kept, places);
        }
        Ok(self.meaning.store.check_limits()?)
    }
}

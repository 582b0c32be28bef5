//! The cuts, the controllability and the homing of a proof, each held to its rule.

use rustc_hash::{FxHashMap, FxHashSet};

use super::bdd::{Bdd, FALSE, TRUE};
use super::region::{Moves, Region, Viewer};
use super::system::Party;
use super::{Checked, Objection, ProofPart};
use crate::base::budget::Limited;
use crate::base::fallible::TryIterator;
use crate::engine::local_proof::proof::{Cut, Homing, Neighbourhood};
use crate::model::automata::EventId;

/// The goals that are already proved, as sets of the system.
#[derive(Default)]
pub struct Home {
    /// For each place, the values that the goals on that place alone allow.
    values: FxHashMap<usize, Bdd>,
    /// For each place, the goals that it shares with other places, each with all its places.
    shared: FxHashMap<usize, Vec<(Bdd, Vec<usize>)>>,
}

impl Viewer<'_> {
    /// Checks that every reachable state of the cut is bad, even with the most favourable outside,
    /// and then adds the cut to the system.
    pub fn check_cut(&mut self, cut: &Cut, number: usize) -> Checked<()> {
        let region = self.region(&cut.neighbourhood, true)?;
        let states = self.system.meaning.holds(&cut.states)?;
        let (states, viable) = (self.see(states, &region.places)?, self.viable(&region)?);
        let wronged = self.store.and(states, viable)?;
        self.demand(wronged == FALSE, || {
            Objection::Proof(ProofPart::Cut(number))
        })?;
        self.system.forbid(&cut.states, Party::Cut)
    }

    /// Returns the reachable states that are not bad. Wherever the plants can certainly do an
    /// uncontrollable event, such a state has a successor that is not bad. It also has a path
    /// through such states to one that may be marked.
    pub fn viable(&mut self, region: &Region) -> Limited<Bdd> {
        let mut forced = Vec::new();
        for (&event, &moves) in region.events.iter().zip(&region.moves) {
            if !self.system.cx.events.is_controllable(event) {
                let of_plants = self.system.events[&event]
                    .says
                    .iter()
                    .filter(|it| it.party == Party::Plant);
                let refusals: Vec<Bdd> = of_plants.map(|say| say.refuses).collect();
                let doubts: Vec<Bdd> = refusals
                    .into_iter()
                    .map(|it| self.see(it, &region.places))
                    .collect::<Limited<_>>()?;
                forced.push((self.store.any(&doubts)?, moves));
            }
        }
        let marked = self.see_all(&self.system.goals.inside(&region.places), &region.places)?;
        let (mut viable, mut before) = (region.reachable, FALSE);
        while viable != before {
            self.store.check_limits()?;
            before = viable;
            for &(may_not_occur, Moves { steps, written }) in &forced {
                let may_survive = self.store.before(viable, steps, written)?;
                let spared = self.store.or(may_not_occur, may_survive)?;
                viable = self.store.and(viable, spared)?;
            }
            if region.is_stepwise {
                viable = self.reaching(marked, viable, &region.moves)?;
            }
        }
        Ok(viable)
    }

    /// Checks that no spec and no cut refuses an uncontrollable event where the plants can do it.
    pub fn check_controllability(&mut self, neighbourhoods: &[Neighbourhood]) -> Checked<()> {
        let is_threat = |party| matches!(party, Party::DeliveredSpec | Party::Spec | Party::Cut);
        let mut open: FxHashSet<(EventId, usize)> = FxHashSet::default();
        for (&event, of_event) in &self.system.events {
            let says = of_event.says.iter().enumerate();
            let threats = says.filter(|(_, say)| is_threat(say.party) && say.refuses != FALSE);
            if !self.system.cx.events.is_controllable(event) {
                open.extend(threats.map(|(number, _)| (event, number)));
            }
        }
        for neighbourhood in neighbourhoods {
            let region = self.region(neighbourhood, true)?;
            for &event in &neighbourhood.events {
                for say in self.system.events[&event].says_about(&region.places) {
                    if open.contains(&(event, say))
                        && self.refusals(&region, event, say, |it| it == Party::Plant)? == FALSE
                    {
                        open.remove(&(event, say));
                    }
                }
            }
        }
        self.check_limits()?;
        open.into_iter().min().map_or(Ok(()), |(event, _)| {
            Err(Objection::Proof(ProofPart::Controllability(event)))
        })
    }

    /// Checks one step of homing: from each reachable state that meets the earlier goals, must
    /// transitions lead to one that meets this goal too.
    pub fn check_homing(&mut self, step: &Homing, number: usize, home: &mut Home) -> Checked<()> {
        let fault = || Objection::Proof(ProofPart::Homing(number));
        let region = self.region(&step.neighbourhood, true)?;
        let places = &region.places[..];
        let goal = self.system.meaning.holds(&step.goal)?;
        let goal_places = self.system.meaning.store.support(goal);

        let mut homed: Vec<Bdd> = places
            .iter()
            .filter_map(|it| home.values.get(it).copied())
            .collect();
        let mut needed = goal_places.clone();
        for (set, own) in places.iter().filter_map(|it| home.shared.get(it)).flatten() {
            homed.push(*set);
            needed.extend(own);
        }
        self.demand(needed.iter().all(|it| places.contains(it)), fault)?;

        let (at_home, met) = (self.see_all(&homed, places)?, self.see(goal, places)?);
        let (starts, done) = (
            self.store.and(at_home, region.reachable)?,
            self.store.and(at_home, met)?,
        );
        let (mut stuck, mut before) = (self.store.minus(region.reachable, done)?, FALSE);
        let mut sure = Vec::new();
        if self.store.and(starts, stuck)? != FALSE {
            for &event in &region.events {
                sure.extend(self.sure(event, places, home)?);
            }
        }
        while stuck != before && self.store.and(starts, stuck)? != FALSE {
            self.store.check_limits()?;
            before = stuck;
            for &(doubt, Moves { steps, written }) in &sure {
                let may_stay = self.store.before(stuck, steps, written)?;
                let no_way_out = self.store.or(doubt, may_stay)?;
                stuck = self.store.and(stuck, no_way_out)?;
            }
        }
        let left = self.store.and(starts, stuck)?;
        self.demand(left == FALSE, fault)?;

        if let [only] = goal_places[..] {
            let values = home.values.entry(only).or_insert(TRUE);
            *values = self.system.meaning.store.and(*values, goal)?;
        } else {
            for &place in &goal_places {
                home.shared
                    .entry(place)
                    .or_default()
                    .push((goal, goal_places.clone()));
            }
        }
        Ok(())
    }

    /// Assumes that the outside meets the proved goals. Returns the states in which the event may
    /// fail to occur or may break one of those goals, and the event's moves. Returns `None` if that
    /// is every state.
    fn sure(
        &mut self,
        event: EventId,
        places: &[usize],
        home: &Home,
    ) -> Limited<Option<(Bdd, Moves)>> {
        let is_controllable = self.system.cx.events.is_controllable(event);
        let (mut doubt, mut steps, mut written) = (FALSE, TRUE, Vec::new());
        for number in 0..self.system.events[&event].says.len() {
            let (say, store) = (
                &self.system.events[&event].says[number],
                &mut self.system.meaning.store,
            );
            if !say.party.is_reference() {
                continue;
            }
            let outside = |list: &[usize]| {
                list.iter()
                    .copied()
                    .filter(|it| !places.contains(it))
                    .collect::<Vec<_>>()
            };
            let values = |list: Vec<usize>| {
                list.iter()
                    .filter_map(|it| home.values.get(it).copied())
                    .collect::<Vec<_>>()
            };
            let disturbed = outside(&say.steps.written);
            if disturbed.iter().any(|it| home.shared.contains_key(it)) {
                return Ok(None);
            }
            let at_home = store.all(&values(outside(&say.places)))?;
            let (own_steps, list) = (
                store.and(say.steps.set, at_home)?,
                store.places(disturbed.clone()),
            );
            let ends_at_home = store.all(&values(disturbed))?;
            let ends_at_home = store.postponed(ends_at_home, list)?;
            let strays = store.minus(own_steps, ends_at_home)?;
            let mut troubles = store.sources(strays)?;
            // Controllability has been checked, so only a plant can refuse an uncontrollable event.
            if is_controllable || say.party == Party::Plant {
                let refuses = store.and(say.refuses, at_home)?;
                troubles = store.or(troubles, refuses)?;
            }
            let writes_here = say.steps.written.iter().any(|it| places.contains(it));
            written.extend(&say.steps.written);

            let troubles = self.see(troubles, places)?;
            doubt = self.store.or(doubt, troubles)?;
            if doubt == TRUE {
                return Ok(None);
            }
            if writes_here {
                let own_steps = self.see(own_steps, places)?;
                steps = self.store.and(steps, own_steps)?;
            }
        }
        Ok(Some((
            doubt,
            Moves {
                steps,
                written: self.renumbered(&written, places),
            },
        )))
    }

    /// Returns the goals that the proved ones do not imply, each with its places.
    pub fn open_goals(&mut self, home: &Home) -> Limited<Vec<(Bdd, Vec<usize>)>> {
        let store = &mut self.system.meaning.store;
        let goals = self.system.goals.all.iter().cloned();
        goals.try_filter(|(goal, places)| {
            let mut known: Vec<Bdd> = places
                .iter()
                .filter_map(|it| home.values.get(it).copied())
                .collect();
            let shared = places
                .first()
                .and_then(|it| home.shared.get(it))
                .into_iter()
                .flatten();
            known.extend(shared.map(|&(set, _)| set).find(|set| set == goal));
            let at_home = store.all(&known)?;
            Ok(store.minus(at_home, *goal)? != FALSE)
        })
    }
}

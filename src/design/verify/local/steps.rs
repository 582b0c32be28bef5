//! The cuts, the controllability, the locks and the homing of a proof, each held to its rule.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::bdd::{Bdd, FALSE, Store, TRUE};
use super::fixed_point::Step;
use super::region::{Moves, Region, Viewer};
use super::sums::Maxima;
use super::system::{Party, System};
use super::{Checked, Objection, ProofPart};
use crate::base::budget::Limited;
use crate::base::fallible::TryIterator;
use crate::engine::local_proof::proof::{Cut, Evidence, Homing, Lock, Neighbourhood};
use crate::model::automata::EventId;

/// A set of states of the system, with the places that it reads.
pub type Goal = (Bdd, Vec<usize>);

/// The goals that are already proved, as sets of the system.
pub struct Home {
    /// For each place, the values that the goals on that place alone allow.
    values: FxHashMap<usize, Bdd>,
    /// For each place, the goals that it shares with other places.
    shared: FxHashMap<usize, Vec<Goal>>,
    pub maxima: Maxima,
    /// For each event with very many says, those that are not yet known to let it pass wherever
    /// they lie wholly outside a region.
    unsettled: FxHashMap<EventId, BTreeSet<usize>>,
}

impl Home {
    pub fn new(system: &System) -> Self {
        let counts = system
            .events
            .iter()
            .map(|(&event, it)| (event, it.says.len()));
        let crowded = counts.filter(|&(_, count)| count > system.narrow_variables);
        Self {
            values: FxHashMap::default(),
            shared: FxHashMap::default(),
            maxima: system.sums.maxima(),
            unsettled: crowded
                .map(|(event, count)| (event, (0..count).collect()))
                .collect(),
        }
    }

    /// Returns the states in which each of these places meets the goals on it alone.
    pub fn values_of(
        &self,
        places: impl Iterator<Item = usize>,
        store: &mut Store,
    ) -> Limited<Bdd> {
        let sets: Vec<Bdd> = places
            .filter_map(|it| self.values.get(&it).copied())
            .collect();
        store.all(&sets)
    }

    /// Returns those of the `states` in which the places that they read are at home, but for the
    /// sorted ones `inside`.
    pub fn outside_of(&self, inside: &[usize], states: Bdd, store: &mut Store) -> Limited<Bdd> {
        if states == FALSE {
            return Ok(FALSE);
        }
        let read = store.support(states).into_iter();
        let at_home = self.values_of(read.filter(|it| inside.binary_search(it).is_err()), store)?;
        store.and(states, at_home)
    }

    /// Returns the goals that read this place.
    pub fn goals_on(&self, place: usize) -> impl Iterator<Item = Goal> {
        let alone = self.values.get(&place).map(|&set| (set, vec![place]));
        let shared = self.shared.get(&place).into_iter().flatten().cloned();
        alone.into_iter().chain(shared)
    }

    fn add(&mut self, (goal, places): Goal, system: &mut System) -> Limited<()> {
        // A say that changes the goal's places may break it from now on.
        for event in places.iter().flat_map(|&place| &system.writers[place]) {
            if let Some(unsettled) = self.unsettled.get_mut(event) {
                unsettled.extend(system.events[event].says_about(&places));
            }
        }
        let store = &mut system.meaning.store;
        if let [only] = places[..] {
            let values = self.values.entry(only).or_insert(TRUE);
            *values = store.and(*values, goal)?;
            return system.sums.lower(self, only, store);
        }
        for &place in &places {
            let shared = self.shared.entry(place).or_default();
            shared.push((goal, places.clone()));
        }
        Ok(())
    }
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
                let steps = region.moves.iter().copied().map(Step::Before);
                viable = self.grown(marked, viable, steps.collect())?;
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

    /// Restates what the lock refuses in terms of the other places of its neighbourhood. That is
    /// sound for any variable, so there is nothing to object to.
    pub fn note_lock(&mut self, lock: &Lock) -> Checked<()> {
        let region = self.region(&lock.neighbourhood, true)?;
        for &event in &region.events {
            for number in self.system.events[&event].says_about(&[lock.variable]) {
                let say = &self.system.events[&event].says[number];
                let is_spec = matches!(say.party, Party::Spec | Party::DeliveredSpec);
                let is_inside = say.places.iter().all(|&it| lock.neighbourhood.has(it));
                if !is_spec || !is_inside || say.steps.written != [lock.variable] {
                    continue;
                }
                let refusals = self.refusals(&region, event, number, |it| it == Party::Plant)?;
                let places = (&region.places[..], lock.variable);
                let store = &mut self.system.meaning.store;
                let restated =
                    store.restored(&self.store, refusals, places, &mut FxHashMap::default())?;
                let of_event = self.system.events.get_mut(&event).expect("it has the say");
                of_event.says[number].may_refuse = restated;
                of_event.file(number, &region.places);
            }
        }
        Ok(())
    }

    /// Checks one step of homing: from each reachable state that meets the earlier goals, a path
    /// leads to one that meets these goals too.
    pub fn check_homing(&mut self, step: &Homing, number: usize, home: &mut Home) -> Checked<()> {
        let mut goals = Vec::new();
        for formula in &step.goals {
            let goal = self.system.meaning.holds(formula)?;
            goals.push((goal, self.system.meaning.store.support(goal)));
        }
        let holds = match &step.evidence {
            Evidence::Neighbourhood(neighbourhood) => {
                self.leads_home(neighbourhood, &goals, home)?
            }
            Evidence::Abstraction(plan) => self.is_nonblocking(plan, &goals, home)?,
        };
        self.demand(holds, || Objection::Proof(ProofPart::Homing(number)))?;
        for goal in goals {
            home.add(goal, &mut self.system)?;
        }
        Ok(())
    }

    /// Whether must transitions of the neighbourhood lead to the goals.
    fn leads_home(
        &mut self,
        neighbourhood: &Neighbourhood,
        goals: &[Goal],
        home: &mut Home,
    ) -> Checked<bool> {
        let region = self.region(neighbourhood, true)?;
        let places = &region.places[..];
        let earlier: Vec<Goal> = places.iter().flat_map(|&it| home.goals_on(it)).collect();
        let mut needed = goals.iter().chain(&earlier).flat_map(|(_, own)| own);
        if !needed.all(|&it| neighbourhood.has(it)) {
            return Ok(false);
        }
        let sets = |goals: &[Goal]| goals.iter().map(|goal| goal.0).collect::<Vec<_>>();
        let at_home = self.see_all(&sets(&earlier), places)?;
        let met = self.see_all(&sets(goals), places)?;
        let (starts, done) = (
            self.store.and(at_home, region.reachable)?,
            self.store.and(at_home, met)?,
        );
        if self.store.minus(starts, done)? == FALSE {
            return Ok(true);
        }
        let mut steps = Vec::new();
        for &event in &region.events {
            let sure = self.sure(event, places, home)?;
            steps.extend(sure.map(|(doubt, moves)| Step::SurelyBefore { doubt, moves }));
        }
        let free = self.grown(done, region.reachable, steps)?;
        Ok(self.store.minus(starts, free)? == FALSE)
    }

    /// Assumes that the outside meets the proved goals. Returns the states in which the event may
    /// fail to occur or may break one of those goals, and the event's moves. Returns `None` if that
    /// is every state.
    fn sure(
        &mut self,
        event: EventId,
        places: &[usize],
        home: &mut Home,
    ) -> Limited<Option<(Bdd, Moves)>> {
        let of_event = &self.system.events[&event];
        let near = of_event.says_about(places);
        // A say that lies wholly outside lets the event pass in all states or in none.
        let mut outside = match home.unsettled.remove(&event) {
            Some(unsettled) => unsettled,
            None => (0..of_event.says.len()).collect(),
        };
        let (mut doubt, mut first) = (self.barred(event, places, home)?, 0);
        while let Some(&number) = outside.range(first..).next().filter(|_| doubt != TRUE) {
            first = number + 1;
            if near.binary_search(&number).is_ok() {
                continue;
            } else if self.trouble(event, number, places, home)?.0 == FALSE {
                outside.remove(&number);
            } else {
                doubt = TRUE;
            }
        }
        if self.system.events[&event].says.len() > self.system.narrow_variables {
            home.unsettled.insert(event, outside);
        }

        let (mut steps, mut written) = (TRUE, Vec::new());
        for number in near {
            if doubt == TRUE {
                break;
            }
            let (trouble, own_steps) = self.trouble(event, number, places, home)?;
            doubt = self.store.or(doubt, trouble)?;
            let own_written = &self.system.events[&event].says[number].steps.written;
            if own_written.iter().any(|it| places.contains(it)) {
                written.extend(own_written);
                let own_steps = self.see(own_steps, places)?;
                steps = self.store.and(steps, own_steps)?;
            }
        }
        let written = self.renumbered(&written, places);
        Ok((doubt != TRUE).then_some((doubt, Moves { steps, written })))
    }

    /// Assumes that the outside meets the proved goals. Returns the states of these places in which
    /// one say may refuse the event or break such a goal, and its steps as a set of the system.
    fn trouble(
        &mut self,
        event: EventId,
        number: usize,
        places: &[usize],
        home: &Home,
    ) -> Limited<(Bdd, Bdd)> {
        let say = &self.system.events[&event].says[number];
        if !say.party.is_reference() {
            return Ok((FALSE, TRUE));
        }
        let mut disturbed = say.steps.written.clone();
        disturbed.retain(|it| !places.contains(it));
        if disturbed.iter().any(|it| home.shared.contains_key(it)) {
            return Ok((TRUE, FALSE));
        }
        let store = &mut self.system.meaning.store;
        let outside = say.places.iter().copied().filter(|it| !places.contains(it));
        let at_home = home.values_of(outside, store)?;
        let steps = store.and(say.steps.set, at_home)?;
        let ends_at_home = home.values_of(disturbed.iter().copied(), store)?;
        let disturbed = store.places(disturbed);
        let ends_at_home = store.postponed(ends_at_home, disturbed)?;
        let strays = store.minus(steps, ends_at_home)?;
        let mut trouble = store.sources(strays)?;
        // Controllability has been checked, so only a plant can refuse an uncontrollable event.
        if self.system.cx.events.is_controllable(event) || say.party == Party::Plant {
            let refuses = home.outside_of(places, say.may_refuse, store)?;
            trouble = store.or(trouble, refuses)?;
        }
        Ok((self.see(trouble, places)?, steps))
    }

    /// Checks that the proved goals imply each condition of the marking.
    pub fn check_marking(&mut self, home: &Home) -> Checked<()> {
        let store = &mut self.system.meaning.store;
        let is_open = self.system.goals.all.iter().try_any(|(goal, places)| {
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
        })?;
        self.demand(!is_open, || Objection::Proof(ProofPart::Marking))
    }
}

//! Whether the supervisors, beside the plants alone, give just the reference loop.
//!
//! Suppose that the two have agreed so far. Then they agree on the next step if no supervisor
//! refuses what the reference loop allows, and nothing that a spec or a cut refuses gets past the
//! supervisors. Each such refusal is *open* until one neighbourhood rules it out. The proof does
//! not say where to look, so this works for any supervisors, whoever made them.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::bdd::{Bdd, FALSE, TRUE};
use super::region::{Moves, Viewer};
use super::system::Party;
use super::{Checked, Objection, ProofPart};
use crate::base::budget::Limited;
use crate::design::caps;
use crate::engine::local_proof::proof::{Neighbourhood, Proof, largest};
use crate::model::automata::EventId;
use crate::model::{Component, Formula, Network};

#[derive(Default)]
struct Open {
    /// Events with the numbers of their says.
    refusals: BTreeSet<(EventId, usize)>,
    /// For the place of each automaton, the states in which the automaton is not marked.
    markings: BTreeMap<usize, Bdd>,
    tried: FxHashSet<Neighbourhood>,
    /// The places from this one on are those of the automata.
    written_places: usize,
    /// The size of the largest neighbourhood to try.
    most_places: usize,
}

/// Returns the spec, its plants, and the other components that share events with just those plants.
fn with_its_supervisors(network: &Network, spec: usize) -> Option<Vec<usize>> {
    let most = caps::VERIFIED_NEIGHBOURHOOD.get();
    network.coupled_with(&[spec], usize::MAX, most).or_else(|| {
        // A plant with a hundred specs has too many neighbours. This spec's own supervisors also
        // have its least shared event.
        let plants = network.plants_sharing(&[spec], most)?;
        let events = network.components()[spec].alphabet().iter();
        let users = events
            .map(|it| network.users(it))
            .min_by_key(|it| it.len())?;
        let is_own = |&&user: &&usize| {
            user >= network.plant_count() && network.plants_of(user).all(|it| plants.contains(&it))
        };
        Some(
            users
                .iter()
                .filter(is_own)
                .chain(&plants)
                .copied()
                .collect(),
        )
    })
}

impl Viewer<'_> {
    /// Checks that the reference loop has an initial state exactly if `has_start`, and that the
    /// supervisors allow the same initial states. The `guards` count as supervisors, though they
    /// are no part of the system.
    pub fn check_start(&mut self, has_start: bool, guards: &[Arc<Component>]) -> Checked<()> {
        let system = &mut self.system;
        let mut wanted: Vec<Formula> = guards.iter().flat_map(|it| it.start_terms()).collect();
        let mut has_unseen_refusal = false;
        for (component, &party) in system.network.components().iter().zip(&system.parties) {
            // A spec without a start leaves none to the reference loop, but does not hold back the
            // supervisors.
            if party == Party::Spec && component.graph().is_some_and(|it| it.initial().is_none()) {
                has_unseen_refusal = true;
            }
            let terms = component.start_terms().into_iter();
            wanted.extend(terms.filter(|term| {
                party == Party::Guard || (party == Party::Automaton && term.constant().is_some())
            }));
        }
        let wanted = system.meaning.holds(&Formula::all(wanted))?;
        let store = &mut system.meaning.store;
        let mut sets: Vec<&(Bdd, Vec<usize>)> = system.starts.all.iter().collect();
        sets.sort_unstable_by_key(|(_, places)| places.first().copied());
        let declared = sets
            .iter()
            .try_rfold(TRUE, |below, (set, _)| store.and(*set, below))?;

        // Only the invariants that some start breaks are joined with the long diagram of all
        // starts.
        let mut breached = Vec::new();
        for (kept, places) in &system.invariants.all {
            let near = store.all(&system.starts.inside(places))?;
            if store.minus(near, *kept)? != FALSE {
                breached.push(*kept);
            }
        }
        let legal = store.all(&breached)?;
        let (reference, delivered) = (store.and(declared, legal)?, store.and(declared, wanted)?);
        let is_same = if has_unseen_refusal {
            wanted == FALSE
        } else {
            reference == delivered || self.agree_where_possible(reference, delivered)?
        };
        self.demand((reference != FALSE) == has_start, || {
            Objection::Proof(ProofPart::Start)
        })?;
        self.demand(is_same, || Objection::Supervisors)
    }

    /// Tells whether the two sets of initial states agree, apart from states that a plant forbids.
    /// Those never occur, so the supervisors may say anything about them.
    fn agree_where_possible(&mut self, reference: Bdd, delivered: Bdd) -> Limited<bool> {
        let forbidden = self
            .system
            .network
            .plants()
            .iter()
            .flat_map(|plant| plant.forbidden());
        let impossible = self
            .system
            .meaning
            .holds(&Formula::any(forbidden.map(|it| it.formula.clone())))?;
        Ok(self.system.meaning.store.minus(delivered, impossible)? == reference)
    }

    /// Checks that the supervisors give exactly the reference loop. The proof must have been
    /// checked.
    pub fn check_delivery(&mut self, proof: &Proof) -> Checked<()> {
        let (mut open, network) = (self.all_that_is_open()?, self.system.network);
        open.written_places = proof.variables.len();
        let of_cuts = largest(proof.cuts.iter().map(|cut| &cut.neighbourhood));
        open.most_places = caps::VERIFIED_NEIGHBOURHOOD.get().max(2 * of_cuts);
        // A spec's own supervisors sit with its plants.
        for index in 0..network.components().len() {
            if matches!(
                self.system.parties[index],
                Party::Spec | Party::DeliveredSpec
            ) && network.components()[index].graph().is_some()
                && let Some(members) = with_its_supervisors(network, index)
                && members
                    .iter()
                    .any(|&it| matches!(self.system.parties[it], Party::Spec | Party::Automaton))
            {
                let variables = members
                    .iter()
                    .flat_map(|&it| network.components()[it].state_variables());
                let places = variables.filter_map(|it| self.system.meaning.place(it));
                self.rule_out(&mut open, Neighbourhood::of(places))?;
            }
        }
        let says = open
            .refusals
            .iter()
            .map(|&(event, say)| &self.system.events[&event].says[say]);
        let unexplained: FxHashSet<usize> = says
            .filter(|it| it.party == Party::Automaton)
            .flat_map(|it| it.places.clone())
            .collect();
        while let Some(&(event, _)) = open.refusals.first() {
            let is_open = |open: &Open| open.refusals.first().is_some_and(|it| it.0 == event);
            for mut neighbourhood in self.places_to_look(event, &unexplained) {
                if is_open(&open) {
                    neighbourhood.add_event(event);
                    self.rule_out(&mut open, neighbourhood)?;
                }
            }
            self.demand(!is_open(&open), || Objection::Supervisors)?;
        }
        self.demand(open.markings.is_empty(), || Objection::Supervisors)
    }

    fn all_that_is_open(&mut self) -> Checked<Open> {
        let (mut open, system) = (Open::default(), &mut self.system);
        for (&event, of_event) in &system.events {
            for (number, say) in of_event
                .says
                .iter()
                .enumerate()
                .filter(|it| it.1.refuses != FALSE)
            {
                let is_open = match say.party {
                    Party::Plant | Party::DeliveredSpec => false,
                    Party::Spec | Party::Cut => system.cx.events.is_controllable(event),
                    Party::Automaton | Party::Guard => true,
                };
                open.refusals.extend(is_open.then_some((event, number)));
            }
        }
        for (component, party) in system.network.components().iter().zip(&system.parties) {
            if !party.is_reference() {
                let unmarked = system
                    .meaning
                    .holds(&Formula::all(component.marking_terms()).negated())?;
                match system.meaning.store.support(unmarked)[..] {
                    [] if unmarked != TRUE => {}
                    [place] if *party == Party::Automaton => {
                        open.markings.insert(place, unmarked);
                    }
                    _ => return Err(Objection::Supervisors),
                }
            }
        }
        Ok(open)
    }

    /// Returns the neighbourhoods to try for the event, from small to large: around each cut on the
    /// event, around all of them, and around all that has a say in it. The automata that no spec
    /// has explained are the likeliest to enforce the cuts.
    fn places_to_look(&self, event: EventId, unexplained: &FxHashSet<usize>) -> Vec<Neighbourhood> {
        let says = &self.system.events[&event].says;
        let of = |is_wanted: &dyn Fn(Party) -> bool| -> Vec<usize> {
            says.iter()
                .filter(|say| is_wanted(say.party))
                .flat_map(|say| say.places.clone())
                .collect()
        };
        let (likely, others): (Vec<usize>, Vec<usize>) = of(&|party| party == Party::Automaton)
            .iter()
            .partition(|it| unexplained.contains(it));
        let cuts = || {
            says.iter()
                .filter(|say| say.party == Party::Cut)
                .map(|say| &say.places[..])
        };
        let mut lists: Vec<Vec<usize>> = cuts().map(<[usize]>::to_vec).collect();
        lists.push(of(&|party| party.is_reference() && party != Party::Cut));
        lists.push(of(&|party| matches!(party, Party::Cut | Party::Guard)));
        lists.extend(
            cuts().flat_map(|cut| others.iter().map(move |&other| [cut, &[other]].concat())),
        );
        lists.push(of(&|party| party != Party::Automaton));
        lists.push(of(&|_| true));
        lists
            .into_iter()
            .map(|places| Neighbourhood::of([places, likely.clone()].concat()))
            .collect()
    }

    /// Removes from `open` each refusal and marking that this neighbourhood shows to be harmless.
    fn rule_out(&mut self, open: &mut Open, neighbourhood: Neighbourhood) -> Checked<()> {
        if neighbourhood.variables.len() > open.most_places
            || !open.tried.insert(neighbourhood.clone())
        {
            return Ok(());
        }
        let region = self.region(&neighbourhood, true)?;
        let mut doubts = Vec::new();
        for &event in &region.events {
            for say in self.system.events[&event].says_about(&region.places) {
                let party = self.system.events[&event].says[say].party;
                // No say may count on one that counts on it.
                let is_asked = |other: Party| match party {
                    Party::Spec => !matches!(other, Party::Spec | Party::Cut),
                    Party::Cut => other != Party::Cut,
                    _ => other.is_reference(),
                };
                if !open.refusals.contains(&(event, say)) {
                    continue;
                }
                match self.refusals(&region, event, say, is_asked)? {
                    FALSE => {
                        open.refusals.remove(&(event, say));
                    }
                    states if party == Party::Automaton && neighbourhood.events.is_empty() => {
                        doubts.push((event, say, states))
                    }
                    _ => {}
                }
            }
        }
        let marked = self.see_all(&self.system.goals.inside(&region.places), &region.places)?;
        for place in &region.places {
            if let Some(&unmarked) = open.markings.get(place) {
                let unmarked = self.see(unmarked, &region.places)?;
                if self.store.all(&[unmarked, marked, region.reachable])? == FALSE {
                    open.markings.remove(place);
                }
            }
        }
        if !doubts.is_empty() {
            self.rule_out_lost_steps(open, neighbourhood, &doubts)?;
        }
        Ok(())
    }

    /// Accounts for the steps that a spec's own supervisors disable because they enter bad states
    /// that no cut has. The wider model never gets there. The reference loop is the optimum, so it
    /// does not take those steps either.
    fn rule_out_lost_steps(
        &mut self,
        open: &mut Open,
        mut neighbourhood: Neighbourhood,
        doubts: &[(EventId, usize, Bdd)],
    ) -> Limited<()> {
        // The automata come last, so the other places keep their numbers.

        neighbourhood
            .variables
            .retain(|&place| place < open.written_places);
        let region = self.further_region(&neighbourhood, true)?;
        let viable = self.viable(&region)?;
        for &(event, say, states) in doubts {
            let Moves { steps, written } =
                self.may(event, &region.places, |it| it.party.is_reference())?;
            let stays = self.store.before(viable, steps, written)?;
            if self.store.all(&[states, viable, stays])? == FALSE {
                open.refusals.remove(&(event, say));
            }
        }
        Ok(())
    }
}

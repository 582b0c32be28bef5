//! Whether the supervisors, beside the plants alone, give just the reference loop.
//!
//! Suppose that the two have agreed so far. Then they agree on the next step if no supervisor refuses
//! what the reference loop allows, and nothing that a spec or a cut refuses gets past the
//! supervisors. Each such refusal is *open* until one neighbourhood rules it out. The proof does not
//! say where to look, so this works for any supervisors, whoever made them.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use super::bdd::{Bdd, FALSE, TRUE};
use super::region::Viewer;
use super::system::Party;
use super::{Checked, Objection, Step};
use crate::automata::EventId;
use crate::model::Formula;
use crate::proof::Neighbourhood;

const MOST_PLACES: usize = 48;

#[derive(Default)]
struct Open {
    /// Events with the numbers of their says.
    refusals: BTreeSet<(EventId, usize)>,
    /// By place, where an automaton is not marked.
    markings: BTreeMap<usize, Bdd>,
    tried: FxHashSet<Neighbourhood>,
}

impl Viewer<'_> {
    /// The reference loop has a start just if the proof says so, and the supervisors have the same.
    pub fn check_start(&mut self, has_start: bool) -> Checked<()> {
        let system = &mut self.system;
        let mut wanted = Vec::new();
        for (component, &party) in system.network.components().iter().zip(&system.parties) {
            let terms = component.start_terms().into_iter();
            wanted.extend(terms.filter(|term| {
                party == Party::Guard || (party == Party::Automaton && term.constant().is_some())
            }));
        }
        let wanted = system.meaning.holds(&Formula::all(wanted));
        let store = &mut system.meaning.store;
        let mut sets: Vec<&(Bdd, Vec<usize>)> = system.starts.all.iter().collect();
        sets.sort_unstable_by_key(|(_, places)| places.first().copied());
        let declared = sets
            .iter()
            .rfold(TRUE, |below, (set, _)| store.and(*set, below));

        // Only the invariants that some start breaks are joined with the long diagram of all starts.
        let mut breached = Vec::new();
        for (kept, places) in &system.invariants.all {
            let near = store.all(&system.starts.inside(places));
            if store.minus(near, *kept) != FALSE {
                breached.push(*kept);
            }
        }
        let legal = store.all(&breached);
        let (reference, delivered) = (store.and(declared, legal), store.and(declared, wanted));
        let is_same = reference == delivered || self.agree_where_possible(reference, delivered);
        self.demand((reference != FALSE) == has_start, || {
            Objection::Proof(Step::Start)
        })?;
        self.demand(is_same, || Objection::Supervisors)
    }

    /// A start that a plant forbids does not occur, so the supervisors may say anything about it.
    fn agree_where_possible(&mut self, reference: Bdd, delivered: Bdd) -> bool {
        let forbidden = self
            .system
            .network
            .plants()
            .iter()
            .flat_map(|plant| plant.forbidden());
        let impossible = self
            .system
            .meaning
            .holds(&Formula::any(forbidden.map(|it| it.formula.clone())));
        self.system.meaning.store.minus(delivered, impossible) == reference
    }

    pub fn check_delivery(&mut self) -> Checked<()> {
        let (mut open, network) = (self.all_that_is_open()?, self.system.network);
        // A spec's own supervisors sit with its plants.
        for index in 0..network.components().len() {
            if self.system.parties[index] == Party::Spec
                && let Some(members) = network.coupled_with(index, usize::MAX, MOST_PLACES)
            {
                let variables = members
                    .iter()
                    .flat_map(|&it| network.components()[it].state_variables());
                let places = variables.filter_map(|it| self.system.meaning.place(it));
                self.rule_out(&mut open, Neighbourhood::of(places))?;
            }
        }
        while let Some(&(event, _)) = open.refusals.first() {
            let is_open = |open: &Open| open.refusals.first().is_some_and(|it| it.0 == event);
            for mut neighbourhood in self.places_to_look(event) {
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
                    .holds(&Formula::all(component.marking_terms()).negated());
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

    /// Around each cut on the event, then around all of them, and last all that has a say in it.
    fn places_to_look(&self, event: EventId) -> Vec<Neighbourhood> {
        let says = &self.system.events[&event].says;
        let of = |is_wanted: &dyn Fn(Party) -> bool| -> Vec<usize> {
            let wanted = says.iter().filter(|say| is_wanted(say.party));
            wanted.flat_map(|say| say.places.clone()).collect()
        };
        let automata = of(&|party| party == Party::Automaton);
        let cuts = says.iter().filter(|say| say.party == Party::Cut);
        let mut lists: Vec<Vec<usize>> = cuts
            .map(|say| [&say.places[..], &automata].concat())
            .collect();
        lists.push(of(&|party| {
            matches!(party, Party::Cut | Party::Automaton | Party::Guard)
        }));
        lists.push(of(&|_| true));
        lists.into_iter().map(Neighbourhood::of).collect()
    }

    /// Closes all that this neighbourhood rules out.
    fn rule_out(&mut self, open: &mut Open, neighbourhood: Neighbourhood) -> Checked<()> {
        if neighbourhood.variables.len() > MOST_PLACES || !open.tried.insert(neighbourhood.clone())
        {
            return Ok(());
        }
        let region = self.region(&neighbourhood, true)?;
        for &event in &region.events {
            for say in self.system.events[&event].says_about(&region.places) {
                let party = self.system.events[&event].says[say].party;
                // No say may count on one that counts on it.
                let is_asked = |other: Party| match party {
                    Party::Spec => !matches!(other, Party::Spec | Party::Cut),
                    Party::Cut => other != Party::Cut,
                    _ => other.is_reference(),
                };
                if open.refusals.contains(&(event, say))
                    && self.refusals(&region, event, say, is_asked) == FALSE
                {
                    open.refusals.remove(&(event, say));
                }
            }
        }
        let marked = self.see_all(&self.system.goals.inside(&region.places), &region.places);
        for place in &region.places {
            if let Some(&unmarked) = open.markings.get(place) {
                let unmarked = self.see(unmarked, &region.places);
                if self.store.all(&[unmarked, marked, region.reachable]) == FALSE {
                    open.markings.remove(place);
                }
            }
        }
        Ok(())
    }
}

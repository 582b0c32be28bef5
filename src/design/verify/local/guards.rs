//! Whether guards disable just the steps that enter a cut.
//!
//! Each cut refuses some steps of an event. The guard must fail on all of those that the closed loop
//! can come to, unless an automaton of the controller refuses them. And each term of the guard may
//! fail only where one cut refuses the event. A guard is derived from one cut at a time, so the
//! variables of that cut are the place to look.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::bdd::{Bdd, FALSE, TRUE};
use super::region::Viewer;
use super::system::{Party, Say, System, Terms};
use super::{Checked, Objection};
use crate::base::budget::{Limited, Stop};
use crate::design::verify::delivery::Guarded;
use crate::engine::local_proof::proof::{Neighbourhood, Proof};
use crate::model::automata::EventId;
use crate::model::{Component, Context, Network};

/// The terms of one event's guard, as sets of the system.
#[derive(Default)]
struct Guard {
    terms: Terms,
    /// Whether the guard has a term that never holds.
    is_false: bool,
    /// The terms that have not yet been seen to fail only where a cut refuses the event.
    doubted: FxHashSet<Bdd>,
}

/// Returns, for each candidate, whether it gives the proof's reference loop beside the plants and
/// specs. Those are the first `written` components of the network, and the others are computed
/// automata.
pub fn guards_keep_to_cuts(
    network: &Network,
    written: usize,
    proof: &Proof,
    candidates: &[Guarded],
    cx: Context,
) -> Limited<Vec<bool>> {
    let party = |index| match index {
        _ if index < network.plant_count() => Party::Plant,
        _ if index < written => Party::DeliveredSpec,
        _ => Party::Automaton,
    };
    let parties = (0..network.components().len()).map(party).collect();
    let mut system = System::new(network, parties, proof, cx).map_err(as_stop)?;
    for cut in &proof.cuts {
        system.forbid(&cut.states, Party::Cut).map_err(as_stop)?;
    }
    let mut viewer = Viewer::new(system, &proof.hubs);
    let verdict = |candidate: &Guarded| match viewer.check_guards(candidate) {
        Ok(()) => Ok(true),
        Err(Objection::Supervisors) => Ok(false),
        Err(objection) => Err(as_stop(objection)),
    };
    candidates.iter().map(verdict).collect()
}

/// Turns an objection into a [`Stop`]. An objection that is not about the guards leaves them
/// undecided.
fn as_stop(objection: Objection) -> Stop {
    match objection {
        Objection::Stop(stop) => stop,
        Objection::Proof(_) | Objection::Supervisors | Objection::OutOfScope => Stop::Inapplicable,
    }
}

impl Viewer<'_> {
    fn check_guards(&mut self, candidate: &Guarded) -> Checked<()> {
        self.check_start(true, &candidate.guards)?;
        let mut guards = self.guards_by_event(&candidate.guards)?;
        for event in self.system.network.alphabet().iter() {
            let mut guard = guards.remove(&event).unwrap_or_default();
            // The proof has shown that no cut ever refuses an uncontrollable event.
            if self.system.cx.events.is_controllable(event) {
                for say in 0..self.system.events[&event].says.len() {
                    if self.system.events[&event].says[say].party == Party::Cut {
                        self.check_refusal(event, say, &mut guard, candidate.has_automata)?;
                    }
                }
            }
            self.demand(guard.doubted.is_empty(), || Objection::Supervisors)?;
        }
        Ok(())
    }

    fn guards_by_event(&mut self, guards: &[Arc<Component>]) -> Limited<BTreeMap<EventId, Guard>> {
        let (meaning, mut by_event) = (&mut self.system.meaning, BTreeMap::<_, Guard>::new());
        for requirement in guards.iter().flat_map(|it| it.requirements()) {
            let guard = by_event.entry(requirement.event).or_default();
            for term in requirement.condition.formula.conjuncts() {
                let set = meaning.holds(&term)?;
                if set != TRUE && guard.doubted.insert(set) {
                    guard.is_false |= set == FALSE;
                    guard.terms.add(set, meaning.store.support(set));
                }
            }
        }
        Ok(by_event)
    }

    /// Demands that the guard or an automaton refuses what this say of a cut does. The terms that
    /// refuse nothing else are no longer doubted.
    fn check_refusal(
        &mut self,
        event: EventId,
        say: usize,
        guard: &mut Guard,
        has_automata: bool,
    ) -> Checked<()> {
        let Say {
            refuses, places, ..
        } = &self.system.events[&event].says[say];
        let (refuses, mut neighbourhood) = (*refuses, Neighbourhood::of(places.iter().copied()));
        neighbourhood.add_event(event);
        let mut terms = guard.terms.inside(&neighbourhood.variables);
        terms.extend(guard.is_false.then_some(FALSE));

        let mut is_refused = false;
        if !terms.is_empty() {
            // Most guards are right in every state, which spares the search for the reachable ones.
            is_refused = self.compare(event, refuses, &terms, guard, &neighbourhood, TRUE)?;
            if !is_refused || terms.iter().any(|it| guard.doubted.contains(it)) {
                let reachable = self.reachable(&neighbourhood)?;
                is_refused =
                    self.compare(event, refuses, &terms, guard, &neighbourhood, reachable)?;
            }
        }
        if !is_refused && has_automata {
            is_refused = self.is_refused_by_an_automaton(event, say, &neighbourhood)?;
        }
        // A cut needs no guard on an event that never gets to enter it.
        if !is_refused && terms.is_empty() {
            let reachable = self.reachable(&neighbourhood)?;
            is_refused = self.compare(event, refuses, &[], guard, &neighbourhood, reachable)?;
        }
        self.demand(is_refused, || Objection::Supervisors)
    }

    fn reachable(&mut self, neighbourhood: &Neighbourhood) -> Checked<Bdd> {
        Ok(self.region(neighbourhood, true)?.reachable)
    }

    /// Whether the `terms` together refuse all that the cut `refuses` in these `states` of the
    /// neighbourhood.
    fn compare(
        &mut self,
        event: EventId,
        refuses: Bdd,
        terms: &[Bdd],
        guard: &mut Guard,
        neighbourhood: &Neighbourhood,
        states: Bdd,
    ) -> Limited<bool> {
        let places = &neighbourhood.variables;
        let is_written = |say: &Say| matches!(say.party, Party::Plant | Party::DeliveredSpec);
        let steps = self.may(event, places, is_written)?.steps;
        let offered = self.store.sources(steps)?;
        let (asked, refused) = (self.store.and(offered, states)?, self.see(refuses, places)?);
        let (wanted, mut unwanted) = (
            self.store.minus(asked, refused)?,
            self.store.and(asked, refused)?,
        );
        for &term in terms {
            let holds = self.see(term, places)?;
            unwanted = self.store.and(unwanted, holds)?;
            if self.store.minus(wanted, holds)? == FALSE {
                guard.doubted.remove(&term);
            }
        }
        Ok(unwanted == FALSE)
    }

    fn is_refused_by_an_automaton(
        &mut self,
        event: EventId,
        say: usize,
        neighbourhood: &Neighbourhood,
    ) -> Checked<bool> {
        for places in self.automata_to_ask(event, &neighbourhood.variables) {
            let mut wider = neighbourhood.clone();
            wider.add_variables(places);
            let region = self.region(&wider, true)?;
            if self.refusals(&region, event, say, |party| party != Party::Cut)? == FALSE {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Returns the places of each automaton that may refuse the event, and that has an event which
    /// changes each of these places. One that always refuses the event has no places, and comes
    /// first.
    fn automata_to_ask(&self, event: EventId, places: &[usize]) -> Vec<Vec<usize>> {
        let System {
            network,
            meaning,
            writers,
            ..
        } = &self.system;
        let says = &self.system.events[&event].says;
        let refusing = says
            .iter()
            .filter(|say| say.party == Party::Automaton && say.refuses != FALSE);
        let refusing: FxHashSet<Option<usize>> =
            refusing.map(|it| it.places.first().copied()).collect();
        let mut found = Vec::from_iter(refusing.contains(&None).then(Vec::new));
        for &user in network.users(event) {
            let automaton = &network.components()[user];
            let sees = |&place: &usize| {
                let mut changing = writers[place].iter();
                changing.any(|&it| automaton.alphabet().contains(it))
            };
            if let Some(place) = meaning.place(&automaton.location)
                && refusing.contains(&Some(place))
                && places.iter().all(sees)
            {
                found.push(vec![place]);
            }
        }
        found
    }
}

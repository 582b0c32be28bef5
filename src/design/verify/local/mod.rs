//! Rechecks a local proof, and that the supervisors give the closed loop that it is about.
//!
//! It takes from the proof only the cuts and where to look. It has its own reading of edges and
//! formulas, its own binary diagrams, and its own reduction of automata. It uses no algorithm of
//! `engine` or of `model::automata`.
//!
//! | File | Gives |
//! | --- | --- |
//! | `bdd`, `meaning`, `thresholds`, `edges`, `system`, `sums` | The model as binary diagrams |
//! | `region`, `fixed_point` | What may happen in one neighbourhood |
//! | `steps` | The checks of cuts, controllability, locks and homing |
//! | `automata`, `merging` | The check of an abstraction |
//! | `delivery` | The check of any supervisors, whoever made them |
//! | `guards` | The quicker check of the guards that were derived from the cuts |
//! | `copies` | The check of a file that holds the whole model |

mod automata;
pub(super) mod bdd;
mod copies;
mod delivery;
pub(super) mod edges;
mod fixed_point;
mod guards;
pub(super) mod meaning;
mod merging;
mod region;
mod steps;
mod sums;
mod system;
mod thresholds;

use std::sync::Arc;

use rustc_hash::FxHashSet;

pub use copies::{Listing, are_copies};
pub(super) use guards::guards_keep_to_cuts;
use region::Viewer;
use steps::Home;
use system::{Party, System};

use super::Claim;
use crate::base::budget::{Limited, Stop, Trial};
use crate::engine::local_proof::proof::Proof;
use crate::model::automata::{EventId, EventSet};
use crate::model::{Component, Context, Formula, Network, Var, forbid_beyond_plants};

/// The part of a proof that does not hold. Cuts and goals are numbered from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ProofPart {
    /// The proof is not about this model.
    Form,
    Cut(usize),
    Start,
    Controllability(EventId),
    Homing(usize),
    /// The goals that were proved do not imply the marking.
    Marking,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Objection {
    Proof(ProofPart),
    /// The supervisors were not shown to give the reference loop.
    Supervisors,
    /// The model or the supervisors are not of a kind that is checked here, or it is too costly.
    OutOfScope,
    Stop(Stop),
}

impl From<Stop> for Objection {
    fn from(stop: Stop) -> Self {
        Objection::Stop(stop)
    }
}

type Checked<T> = Result<T, Objection>;

/// Checks the proof, and that the supervisors give the optimal closed loop. Returns the number of
/// neighbourhoods that it looked at, or an objection. If the `trial` is lost, the objection is that
/// the claim is out of scope.
pub fn check(claim: &Claim, proof: &Proof, trial: Trial, cx: Context) -> Limited<Checked<usize>> {
    let checked = cx.budget.optional(trial, |budget| {
        match check_all(claim, proof, cx.with(budget)) {
            Err(Objection::Stop(stop)) => Err(stop),
            checked => Ok(checked),
        }
    })?;
    Ok(checked.unwrap_or(Err(Objection::OutOfScope)))
}

fn check_all(claim: &Claim, proof: &Proof, cx: Context) -> Checked<usize> {
    let others = [claim.specs, claim.supervisors].concat();
    let network = Network::new(claim.plants, &others).map_err(|_| Objection::OutOfScope)?;
    let parties = parties(claim, &network).ok_or(Objection::OutOfScope)?;
    if !is_well_formed(proof, &network, &parties) {
        return Err(Objection::Proof(ProofPart::Form));
    }
    let mut viewer = Viewer::new(System::new(&network, parties, proof, cx)?, &proof.hubs);

    for (number, cut) in proof.cuts.iter().enumerate() {
        viewer.check_cut(cut, number)?;
    }
    viewer.check_start(proof.has_supervisor, &[])?;
    if proof.has_supervisor {
        viewer.check_controllability(&proof.controllability)?;
        for lock in &proof.locks {
            viewer.note_lock(lock)?;
        }
        let mut home = Home::new(&viewer.system);
        for (number, step) in proof.homing.iter().enumerate() {
            viewer.check_homing(step, number, &mut home)?;
        }
        viewer.check_marking(&home)?;
        viewer.check_delivery(proof)?;
    }
    Ok(viewer.region_count)
}

/// Returns the role of each component. Returns `None` unless each spec with guards is delivered as
/// it stands, and each other supervisor is a plain automaton or has nothing but guards, on the
/// model's own events.
fn parties(claim: &Claim, network: &Network) -> Option<Vec<Party>> {
    let locations = |list: &[Arc<Component>]| {
        list.iter()
            .map(|it| it.location.clone())
            .collect::<FxHashSet<Var>>()
    };
    let (specs, supervisors) = (locations(claim.specs), locations(claim.supervisors));
    let events = EventSet::union_of(
        claim
            .plants
            .iter()
            .chain(claim.specs)
            .map(|it| it.alphabet()),
    );
    let party = |(index, part): (usize, &Arc<Component>)| match part.graph() {
        _ if index < network.plant_count() => Some(Party::Plant),
        _ if specs.contains(&part.location) && supervisors.contains(&part.location) => {
            Some(Party::DeliveredSpec)
        }
        _ if specs.contains(&part.location) => part.graph().map(|_| Party::Spec),
        _ if !part.alphabet().is_subset(&events) => None,
        Some(_) => Some(Party::Automaton),
        None => part.has_only_guards().then_some(Party::Guard),
    };
    let parties: Vec<Party> = network
        .components()
        .iter()
        .enumerate()
        .map(party)
        .collect::<Option<_>>()?;
    // The reference loop must not depend on a supervisor, nor the supervisors on a spec that they
    // lack.
    let party_of = |variable: &Var| parties.get(network.slot(variable)).copied();
    let reads_in_vain = network
        .components()
        .iter()
        .zip(&parties)
        .any(|(part, party)| {
            part.foreign_variables()
                .iter()
                .filter_map(party_of)
                .any(|read| read == Party::Spec || (party.is_reference() && !read.is_reference()))
        });
    (!reads_in_vain && forbid_beyond_plants(claim.plants, claim.specs).is_none()).then_some(parties)
}

/// Tells whether the proof names just the variables and events of the plants and specs.
fn is_well_formed(proof: &Proof, network: &Network, parties: &[Party]) -> bool {
    let reference = network
        .components()
        .iter()
        .zip(parties)
        .filter(|it| it.1.is_reference());
    let variables: FxHashSet<&Var> = reference.flat_map(|it| it.0.state_variables()).collect();
    let listed: FxHashSet<&Var> = proof.variables.iter().collect();
    let formulas = proof
        .cuts
        .iter()
        .map(|it| &it.states)
        .chain(proof.homing.iter().flat_map(|it| &it.goals));
    let are_slots = |slots: &[usize]| {
        slots.is_sorted_by(|first, second| first < second)
            && slots.iter().all(|&it| it < proof.variables.len())
    };
    listed.len() == proof.variables.len()
        && listed
            == variables
                .iter()
                .copied()
                .filter(|it| it.domain.size() > 1)
                .collect()
        && Formula::variables_of(formulas)
            .iter()
            .all(|it| variables.contains(it))
        && are_slots(&proof.hubs)
        && proof.neighbourhoods().all(|it| {
            are_slots(&it.variables)
                && it
                    .events
                    .iter()
                    .all(|&event| network.alphabet().contains(event))
        })
}

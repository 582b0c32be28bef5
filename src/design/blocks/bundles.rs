//! A controller dealt out to files that each stand alone.
//!
//! The guard `start[1] needs Shelf.Empty` goes into the file of machine 1. That file cannot see the
//! shelf, so it gets a copy. A deterministic component and its copy are always in the same state,
//! and the copy refuses only what the component refuses anyway.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::reduced::reduce_automata;
use super::supervisors::permissive_factors;
use super::{Design, Factor, FactorKind, GroupId, Method, Part, Seat};
use crate::design::caps;
use crate::design::verify::{CheckedParts, Setback};
use crate::engine::query::{Answer, Explicit, System};
use crate::model::{Component, Context, Network, Var, foreign_updates, needed_by, update_of_plant};

/// The components of each file, keyed by the file's seat. Under `coordinate` every seat has a file,
/// and the coordinators of all groups share the seats of the first group.
pub type Bundles = BTreeMap<Seat, Vec<Arc<Component>>>;

impl Design {
    /// Whether automata alone can do the controller's job. A spec that a plant only reads is no
    /// part of that job, since it goes wherever the plant does.
    pub fn has_automaton_bundles(&self) -> bool {
        let (plants, specs) = (self.task.plant_components(), self.task.spec_components());
        self.supervisors.whole().is_plain()
            || (matches!(self.method, Method::Explicit)
                && update_of_plant(&plants, &specs).is_none())
    }

    /// Deals the controller's parts out to files, each with copies of the components that it reads.
    /// Returns `None` if a copy could get into another state than its original.
    pub fn readable_bundles(&self, cx: Context) -> Answer<Option<Bundles>> {
        let written = self.task.network()?;
        if !foreign_updates(written.components()).is_empty() {
            return Ok(None);
        }
        let mut owners = FxHashMap::default();
        let delivered = self.controller.components();
        // Guards may read an estimator.
        for component in written.components().iter().chain(&delivered) {
            owners.extend(component.state_variables().map(|it| (it, component)));
        }
        let mut bundles = Bundles::new();
        for Part {
            component, plant, ..
        } in self.controller.parts()
        {
            let members = with_what_it_reads(component, &owners);
            let copies = members[..members.len() - 1].iter();
            let edges: usize = copies.map(|it| it.edge_count()).sum();
            let seat = match plant.filter(|_| edges <= caps::SMALL_AUTOMATON.get()) {
                Some(plant) => Seat::Plant(plant),
                None => Seat::Coordinator(GroupId::FIRST),
            };
            bundles
                .entry(self.file_seat(seat))
                .or_default()
                .extend(members);
        }
        for members in bundles.values_mut() {
            *members = System::new("", members.drain(..)).components().to_vec();
            // In the model's order, so that an edit moves nothing else.
            let place = |it: &Arc<Component>| written.variables().get_index_of(&it.location);
            crate::base::sorting::by_key(members, |it| place(it).unwrap_or(usize::MAX));
            let is_simple = |it: &Arc<Component>| {
                it.graph().is_some()
                    || (it.has_only_guards() && it.start_terms().iter().all(|term| term.is_true()))
            };
            if !members.iter().all(is_simple)
                && Explicit::new(&Network::new(members, &[])?, None, cx)?.is_err()
            {
                return Ok(None);
            }
        }
        Ok(Some(self.filled(bundles)))
    }

    /// Deals the supervisors' automata out to files, in reduced form. These automata enforce the
    /// specs by themselves. Also returns the simplifications that were given up.
    pub fn automaton_bundles(&self, cx: Context) -> Answer<(Bundles, Vec<Setback>)> {
        let (plants, specs) = (self.task.plant_components(), self.task.spec_components());
        // A spec that a plant reads goes wherever that plant does.
        let read = needed_by(&plants, &specs);
        let mut factors: Vec<&Factor> = self.supervisors.factors().iter().collect();
        factors.retain(|it| it.kind != FactorKind::Permissive);
        let all = factors.iter().map(|it| &it.component).chain(&read);
        let mut parts = CheckedParts::as_proved(plants, all.cloned().collect());
        let mut bundles = Bundles::new();
        let mut add = |seat, component| {
            bundles
                .entry(self.file_seat(seat))
                .or_default()
                .push(component)
        };
        for spec in factors.extract_if(.., |it| it.kind == FactorKind::Spec) {
            if self.is_coordinated() {
                add(spec.seat, spec.component.clone());
            }
        }

        // A redundant coordinator stands for its spec, unless that runs too.
        let is_needless = |factor: &&&Factor| {
            factor.kind == FactorKind::Redundant
                && (matches!(factor.seat, Seat::Plant(_)) || read.len() == specs.len())
        };
        let omissions: Vec<_> = factors
            .iter()
            .filter(is_needless)
            .map(|it| it.omission())
            .collect();
        let mut findings = parts.replace(&omissions, cx)?.into_iter();
        factors.retain(|it| !is_needless(&it) || findings.next() != Some(Ok(())));
        for reduced in reduce_automata(&self.task, &factors, &read, &mut parts, cx)? {
            add(reduced.seat, reduced.component);
        }
        Ok((self.filled(bundles), parts.setbacks().to_vec()))
    }

    fn file_seat(&self, seat: Seat) -> Seat {
        match seat {
            _ if !self.is_coordinated() => Seat::Whole,
            Seat::Plant(_) => seat,
            Seat::Whole | Seat::Coordinator(_) => Seat::Coordinator(GroupId::FIRST),
            Seat::NonblockingCoordinator(_) => Seat::NonblockingCoordinator(GroupId::FIRST),
        }
    }

    /// Gives each file that has nothing to do an automaton that allows everything.
    fn filled(&self, mut bundles: Bundles) -> Bundles {
        let fillers = match self.supervisors.split() {
            Some(split) => permissive_factors(
                &self.task,
                bundles.keys().copied(),
                &split.events,
                GroupId::FIRST,
            ),
            None if bundles.is_empty() => {
                let events = System::product("", &self.task.plants).alphabet();
                vec![Factor::permissive(
                    &self.task,
                    "supervisor",
                    Seat::Whole,
                    events,
                )]
            }
            None => Vec::new(),
        };
        bundles.extend(fillers.into_iter().map(|it| (it.seat, vec![it.component])));
        bundles
    }
}

/// Returns the components that `part` reads, directly or through others, and then `part` itself.
fn with_what_it_reads(
    part: &Arc<Component>,
    owners: &FxHashMap<&Var, &Arc<Component>>,
) -> Vec<Arc<Component>> {
    let mut found = indexmap::IndexMap::from([(&part.location, part)]);
    let mut done = 0;
    while let Some((_, &reader)) = found.get_index(done) {
        let read = reader.foreign_variables().iter().map(|it| owners[it]);
        found.extend(read.map(|owner| (&owner.location, owner)));
        done += 1;
    }
    found.into_values().rev().cloned().collect()
}

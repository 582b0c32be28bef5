//! Where to look for conflicts, by the structure of the model alone.
//!
//! Two stations that take a clamp and a gauge in either order can deadlock, which the clamp's
//! plants and the specs on just those show. A rework loop can jam, which takes all the machines and
//! buffers on the loop. In both cases components wait for each other in a circle. So each spec is
//! looked at with its own plants, and if that leaves its goal open, with the short cycles that it
//! lies on.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::Prover;
use super::rules::Source;
use crate::base::budget::{Limited, Stop};
use crate::engine::caps;
use crate::engine::local_proof::proof::{Neighbourhood, Slot};
use crate::model::{Formula, Network};

/// Returns the spec's plants and, for each two of them, the components on a short cycle through
/// them and the spec, if one is found.
fn cycles_through(spec: usize, network: &Network, written: usize) -> Vec<usize> {
    let plants = network
        .plants_sharing(&[spec], caps::COUPLED_VARIABLES.get())
        .unwrap_or_default();
    // For each component that the search has met: the plant that it set out from, and the step
    // before.
    let mut met: FxHashMap<usize, (usize, usize)> =
        plants.iter().map(|&it| (it, (it, it))).collect();
    let (mut queue, mut links) = (VecDeque::from(plants.clone()), 0);
    let (mut members, mut joined) = (plants, Vec::new());
    while let Some(here) = queue.pop_front() {
        let events = network.components()[here].alphabet().iter();
        for &there in events.flat_map(|event| network.users(event)) {
            links += 1;
            if links > caps::CYCLE_LINKS.get() {
                return members;
            }
            // Two specs that share an event are linked through its plant.
            if there == spec || there >= written || here.min(there) >= network.plant_count() {
                continue;
            }
            let origin = met[&here].0;
            let Some(&(other, _)) = met.get(&there) else {
                met.insert(there, (origin, here));
                queue.push_back(there);
                continue;
            };
            let pair = (origin.min(other), origin.max(other));
            if origin != other && !joined.contains(&pair) {
                joined.push(pair);
                let back = |&step: &usize| Some(met[&step].1).filter(|&before| before != step);
                members.extend(
                    [here, there]
                        .into_iter()
                        .flat_map(|it| std::iter::successors(Some(it), back)),
                );
            }
        }
    }
    members
}

impl Prover<'_> {
    pub(super) fn cut_conflicts_between_specs(&mut self) -> Limited<()> {
        for spec in self.rules.network.plant_count()..self.written {
            self.cut_conflicts_among(&[spec], caps::COUPLED_VARIABLES.get())?;
        }
        Ok(())
    }

    /// Looks for cuts on the short cycles through each spec whose state is among the `open`
    /// variables.
    pub(super) fn cut_conflicts_on_cycles(&mut self, open: &[Slot]) -> Limited<()> {
        let (network, mut streak) = (self.rules.network, self.new_streak());
        for &slot in open {
            let spec = network.slot(&self.rules.encoding.order[slot]);
            if !(network.plant_count()..self.written).contains(&spec) {
                continue;
            }
            let members = [vec![spec], cycles_through(spec, network, self.written)].concat();
            if self.cut_conflicts_among(&members, caps::CYCLE_VARIABLES.get())? {
                streak = self.new_streak();
            } else if self.work() - streak.since > self.most_work / 8 {
                break;
            }
        }
        Ok(())
    }

    /// Looks for cuts around the events that the cuts from number `first` on hold back, and then
    /// around those of the new cuts. A machine that may never start dooms the parts before it, and
    /// so on up the line.
    pub(super) fn follow_cuts(&mut self, first: usize) -> Limited<()> {
        let mut next = first;
        while let Some(cut) = self
            .proof
            .cuts
            .get(next)
            .filter(|_| self.proof.has_supervisor)
        {
            next += 1;
            let read = Formula::variables_of([&cut.states]);
            let read: Vec<Slot> = read.iter().filter_map(|it| self.rules.slot(it)).collect();
            let ranks = self.rules.writers_of(&read);
            for rank in ranks.into_iter().take(caps::CYCLE_VARIABLES.get()) {
                let factors = self.rules.events[rank].factors.iter();
                let written = factors
                    .filter(|it| it.source != Source::Follower)
                    .flat_map(|it| &it.written);
                let variables = Neighbourhood::of(written.chain(&read).copied()).variables;
                if variables.len() <= caps::COUPLED_VARIABLES.get()
                    && self.proof.has_supervisor
                    && self.cut_conflicts_in(&variables)?
                {
                    self.prove_controllability()?;
                }
            }
        }
        Ok(())
    }

    /// Looks for a cut in the plants of these components together with all specs on just those
    /// plants, and tells whether it found one. No such set is searched twice.
    fn cut_conflicts_among(&mut self, components: &[usize], most: usize) -> Limited<bool> {
        let network = self.rules.network;
        let Some(members) = network.coupled_with(components, self.written, most) else {
            return Ok(false);
        };
        let variables = members
            .iter()
            .flat_map(|&index| network.components()[index].state_variables());
        let slots: Vec<Slot> = variables.filter_map(|it| self.rules.slot(it)).collect();
        if !self.proof.has_supervisor || slots.len() > most || !self.searched.insert(members) {
            return Ok(false);
        }
        self.cut_conflicts_in(&slots)
    }

    /// Looks for a cut in the neighbourhood of these variables, and tells whether it found one. A
    /// neighbourhood that is too costly gives none.
    pub(super) fn cut_conflicts_in(&mut self, variables: &[Slot]) -> Limited<bool> {
        let (cuts, mut neighbourhood) = (self.proof.cuts.len(), Neighbourhood::default());
        self.widen(&mut neighbourhood, variables);
        let local_view = self.local_view(&neighbourhood);
        match local_view.and_then(|local_view| {
            self.deal_with_lost_states(&local_view, &mut neighbourhood, true)
        }) {
            Ok(_) => Ok(self.proof.cuts.len() > cuts),
            Err(Stop::TooCostly) if self.can_go_on() => Ok(false),
            Err(stop) => Err(stop),
        }
    }
}

//! Which variables join a neighbourhood that is too small.
//!
//! The lights are stuck On. `dark` would help, and needs "the fan is Off, and the sensor or the
//! button is Off". The fan joins, and one of the other two: the one whose own events depend on
//! least. Adding all that `dark` reads would make neighbourhoods several times as large.

use super::Prover;
use super::home::Home;
use super::local_view::LocalView;
use super::projector::{Moves, Outside};
use super::rules::{Factor, Rules};
use crate::base::budget::{Limited, Stop};
use crate::base::fallible::TryIterator;
use crate::base::sorting;
use crate::engine::caps;
use crate::engine::local_proof::proof::{Neighbourhood, Slot};
use crate::engine::symbolic::{Direction, EMPTY, Set};
use crate::model::automata::EventId;

/// The least cost of adding a variable to a neighbourhood, counted in variables that its events
/// depend on.
const BASE_COST: usize = 4;

/// Estimates for each variable how much more must join a neighbourhood once that variable has.
pub fn costs(rules: &Rules) -> Vec<usize> {
    let mut costs = vec![BASE_COST; rules.variable_count()];
    for rule in &rules.events {
        let heeded = rule.factors.iter().filter(|factor| rule.heeds(factor));
        let width: usize = heeded.map(|factor| factor.variables.len()).sum();
        for &slot in rule.factors.iter().flat_map(|factor| &factor.written) {
            costs[slot] += width.saturating_sub(1).min(caps::WIDENED_VARIABLES.get());
        }
    }
    costs
}

impl Prover<'_> {
    pub(super) fn cost(&self, variables: &[Slot]) -> usize {
        variables.iter().map(|&slot| self.costs[slot]).sum()
    }

    pub(super) fn widen(&self, neighbourhood: &mut Neighbourhood, variables: &[Slot]) {
        neighbourhood.add_variables(variables.iter().copied());
        for hub in variables
            .iter()
            .filter_map(|&slot| self.rules.hubs[slot].as_ref())
        {
            for &rank in &hub.private {
                neighbourhood.add_event(self.rules.events[rank].event);
            }
        }
    }

    /// Returns the cheapest list of variables that would make a step from a `stuck` state to a
    /// `free` one a must transition.
    pub(super) fn cheapest_way_out(
        &mut self,
        home: &Home,
        local_view: &LocalView,
        stuck: Set,
        free: Set,
    ) -> Limited<Option<Vec<Slot>>> {
        let mut cheapest: Option<(usize, Vec<Slot>)> = None;
        for (&rank, &moves) in local_view.ranks.iter().zip(&local_view.moves) {
            let needs = match self.needs_to_leave(home, rank, moves, stuck, free) {
                // The choice is only a guess, so the best one so far will do.
                Err(Stop::TooCostly) if cheapest.is_some() => break,
                needs => needs?,
            };
            let cost = self.cost(&needs);
            if !needs.is_empty() && cheapest.as_ref().is_none_or(|(least, _)| cost < *least) {
                cheapest = Some((cost, needs));
            }
        }
        Ok(cheapest.map(|(_, needs)| needs))
    }

    /// Returns the outside variables that keep the event from surely leading from a `stuck` state to
    /// a `free` one. There are none if it cannot lead there at all.
    fn needs_to_leave(
        &mut self,
        home: &Home,
        rank: usize,
        moves: Moves,
        stuck: Set,
        free: Set,
    ) -> Limited<Vec<Slot>> {
        let before = self.projector.image(free, moves, Direction::Backward)?;
        match self.projector.diagrams.and(before, stuck)? {
            EMPTY => Ok(Vec::new()),
            hopeful => self.needs(home, rank, hopeful),
        }
    }

    /// Returns the outside variables that keep the event from being a must transition in some of
    /// the `hopeful` states.
    fn needs(&mut self, home: &Home, rank: usize, mut hopeful: Set) -> Limited<Vec<Slot>> {
        let mut needs = Vec::new();
        for number in home.factors_to_ask(&self.rules, &self.projector, rank) {
            let rule = &self.rules.events[rank];
            if rule.heeds(&rule.factors[number]) {
                hopeful = self.unblock(home, rank, number, hopeful, &mut needs)?;
            }
            let (factor, model) = (
                &self.rules.events[rank].factors[number],
                &mut self.rules.encoding.diagrams,
            );
            for &slot in &factor.written {
                if !self.projector.has(slot) && !needs.contains(&slot) {
                    let disturbing = home.disturbing(model, &mut self.projector, factor, slot)?;
                    let calm = self.projector.diagrams.minus(hopeful, disturbing)?;
                    if calm == EMPTY {
                        needs.push(slot);
                    } else {
                        hopeful = calm;
                    }
                }
            }
            if needs.len() > caps::WIDENED_VARIABLES.get() {
                break;
            }
        }
        for number in 0..self.rules.events[rank].limits.len() {
            hopeful = self.make_room(home, rank, number, hopeful, &mut needs)?;
        }
        // The event is sure, so it must be the outside that decides where it leads.
        if needs.is_empty() {
            let is_writer = |factor: &&Factor| self.projector.has_any(&factor.written);
            let writers = self.rules.events[rank].factors.iter().filter(is_writer);
            needs.extend(
                writers
                    .flat_map(|it| &it.variables)
                    .filter(|&&slot| !self.projector.has(slot)),
            );
        }
        Ok(needs)
    }

    /// Adds to `needs` as few variables as let the factor pass in some `hopeful` state, and gives
    /// those states.
    fn unblock(
        &mut self,
        home: &Home,
        rank: usize,
        number: usize,
        hopeful: Set,
        needs: &mut Vec<Slot>,
    ) -> Limited<Set> {
        let (factor, projector) = (
            &self.rules.events[rank].factors[number],
            &mut self.projector,
        );
        let model = &self.rules.encoding.diagrams;
        let (blocked, variables) = factor.doubt();
        let mut spare: Vec<Slot> = variables
            .iter()
            .copied()
            .filter(|slot| !projector.has(*slot) && !needs.contains(slot))
            .collect();
        let mut passing = |free: &[Slot]| {
            let blocked = projector.view(model, blocked, home.outside(free))?;
            projector.diagrams.minus(hopeful, blocked)
        };
        let mut passes = passing(needs)?;
        if passes != EMPTY {
            return Ok(passes);
        }
        sorting::by_key(&mut spare, |&slot| self.costs[slot]);
        let first = needs.len();
        needs.extend(spare);
        passes = passing(needs)?;
        for place in (first..needs.len().min(first + 4 * caps::WIDENED_VARIABLES.get())).rev() {
            let dropped = needs.remove(place);
            match passing(needs)? {
                EMPTY => needs.push(dropped),
                still => passes = still,
            }
        }
        if passes == EMPTY {
            Ok(hopeful)
        } else {
            Ok(passes)
        }
    }

    /// Adds to `needs` the variables of as few terms as may let the limit pass in some `hopeful`
    /// state, and gives those states.
    fn make_room(
        &mut self,
        home: &Home,
        rank: usize,
        number: usize,
        hopeful: Set,
        needs: &mut Vec<Slot>,
    ) -> Limited<Set> {
        let (sums, limit) = (&self.rules.sums, &self.rules.events[rank].limits[number]);
        let terms = &sums.all[limit.sum].terms;
        let is_inside = |variables: &[Slot]| self.projector.has_any(variables);
        let mut in_the_way: Vec<usize> =
            sums.in_the_way(limit, &home.ceilings, is_inside).collect();
        sorting::by_key(&mut in_the_way, |&term| self.cost(&terms[term].variables));
        self.uncounted_work += terms.len();
        in_the_way.truncate(caps::WIDENED_VARIABLES.get());
        let (model, mut passes) = (&self.rules.encoding.diagrams, EMPTY);
        for count in 0..=in_the_way.len() {
            let spared = &in_the_way[..count];
            let doubt = home.doubt((sums, limit), spared, model, &mut self.projector)?;
            passes = self.projector.diagrams.minus(hopeful, doubt)?;
            if passes != EMPTY {
                in_the_way.truncate(count);
                break;
            }
        }
        needs.extend(in_the_way.iter().flat_map(|&term| &terms[term].variables));
        Ok(if passes == EMPTY { hopeful } else { passes })
    }

    /// Finds a hub, and one of its merged events that may lead from a state of `from` to a state of
    /// `to`.
    pub(super) fn stranger_between(
        &mut self,
        from: Set,
        to: Set,
        local_view: &LocalView,
    ) -> Limited<Option<(Slot, EventId)>> {
        let (rules, projector) = (&self.rules, &mut self.projector);
        local_view.hubs.iter().try_find_map(|&(slot, ref places)| {
            let Some(hub) = &rules.hubs[slot] else {
                return Ok(None);
            };
            let place = hub.find_stranger(places, |steps| {
                let (model, steps) = (&rules.encoding.diagrams, (steps, &[slot][..]));
                let moves = projector.joined(Moves::STAYING, model, steps, Outside::Some)?;
                let before = projector.image(to, moves, Direction::Backward)?;
                projector.diagrams.meets(before, from)
            })?;
            let rank = place.and_then(|place| rules.writers[slot].get(place));
            Ok(rank.map(|&rank| (slot, rules.events[rank].event)))
        })
    }
}

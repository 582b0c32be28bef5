//! Whether guards give just the closed loop that a fixed point has found.
//!
//! Exploring a model under its guards can take far longer than solving it, since a guard ties its
//! event to all that it reads. Here the guards are only compared with the known set: in each of its
//! states an event must be allowed exactly if it stays within the set.

use super::ids::{EMPTY, FULL, Set};
use super::relation::Direction;
use super::space::EventRelation;
use super::synthesis::Solved;
use crate::base::budget::Limited;
use crate::model::{Component, Formula};

impl Solved<'_> {
    /// Whether the network under these `guards`, which have no states but may forbid some, is controllable and
    /// nonblocking, stays in the closed loop, and allows and marks all that its first `written`
    /// components do there.
    pub fn is_enforced_by(&mut self, guards: &[&Component], written: usize) -> Limited<bool> {
        let (space, closed_loop) = (&mut self.space, self.closed_loop);
        let of_written = space.variables_of_first(written);
        let seen = space
            .encoding
            .projected(closed_loop, &|it| of_written.contains(it))?;
        let mut allowed = vec![FULL; space.steps.len()];
        for requirement in guards.iter().flat_map(|part| part.requirements()) {
            let Some(rank) = space.network.alphabet().position(requirement.event) else {
                return Ok(false);
            };
            let holds = space.encoding.written_condition(&requirement.condition)?;
            allowed[rank] = space.encoding.diagrams.and(allowed[rank], holds)?;
        }
        let mut wanted = FULL;
        for condition in guards.iter().flat_map(|part| part.forbidden()) {
            let forbidden = space.encoding.written_condition(condition)?;
            wanted = space.encoding.diagrams.minus(wanted, forbidden)?;
        }
        if space.encoding.diagrams.minus(closed_loop, wanted)? != EMPTY {
            return Ok(false);
        }
        let legal = space.encoding.diagrams.and(space.legal, wanted)?;
        // Where just the states outside are forbidden, an event without a guard cannot go wrong.
        let forbids_outside = legal == closed_loop && written == space.network.components().len();
        let mut unhindered = Vec::new();
        for (step, allowed) in self.space.steps.clone().into_iter().zip(allowed) {
            if allowed == FULL && !self.space.cx.events.is_controllable(step.event) {
                unhindered.push(step);
            } else if !(allowed == FULL && forbids_outside
                || self.keeps_to(step, allowed, legal, seen, written)?)
            {
                self.space.check_limits()?;
                return Ok(false);
            }
        }
        if !self.is_invariant_under(&unhindered)? {
            return Ok(false);
        }

        let space = &mut self.space;
        let mut all_of = |terms: Vec<Formula>| space.encoding.condition(&Formula::all(terms));
        let start = all_of(guards.iter().flat_map(|it| it.start_terms()).collect())?;
        let mut marked = all_of(guards.iter().flat_map(|it| it.marking_terms()).collect())?;
        let components = self.space.network.components();
        let wanted = Formula::all(
            components[..written]
                .iter()
                .flat_map(|it| it.marking_terms()),
        );
        let (wanted, space) = (self.space.encoding.condition(&wanted)?, &mut self.space);
        marked = space.encoding.diagrams.and(marked, space.marked)?;
        // The fixed point has shown the way back to the network's own marked states.
        let is_live = marked == space.marked || space.coreach(marked, closed_loop)? == closed_loop;
        let diagrams = &mut space.encoding.diagrams;
        let holds = is_live
            && diagrams.and(closed_loop, marked)? == diagrams.and(closed_loop, wanted)?
            && diagrams.and(space.initial, start)? == diagrams.and(space.initial, seen)?
            && diagrams.and(space.initial, seen)? == diagrams.and(space.initial, closed_loop)?
            && diagrams.minus(closed_loop, space.legal)? == EMPTY;
        space.check_limits()?;
        Ok(holds)
    }

    /// Whether these steps are never refused in the closed loop, and never leave it. One fixed point
    /// is far quicker than an image of the whole set for each step.
    fn is_invariant_under(&mut self, steps: &[EventRelation]) -> Limited<bool> {
        let (space, closed_loop) = (&mut self.space, self.closed_loop);
        for &step in steps {
            let refusing = space.refusing(step, space.possible)?;
            if space.encoding.diagrams.meets(refusing, closed_loop)? {
                return Ok(false);
            }
        }
        let reached = space.close(steps, Direction::Forward, closed_loop, space.possible)?;
        Ok(reached == closed_loop)
    }

    /// Tells whether the event, under the guard `allowed`, takes exactly the steps of the closed
    /// loop. The `legal` states are those that nothing forbids, and `seen` is the closed loop projected onto the first `written` components.
    fn keeps_to(
        &mut self,
        step: EventRelation,
        allowed: Set,
        legal: Set,
        seen: Set,
        written: usize,
    ) -> Limited<bool> {
        let (space, closed_loop) = (&mut self.space, self.closed_loop);
        // A spec's `forbid` disables a controllable event by itself.
        let is_controllable = space.cx.events.is_controllable(step.event);
        let entered = if is_controllable {
            legal
        } else {
            space.possible
        };
        let possible = space.image(entered, step.relation, Direction::Backward)?;
        let permitted = space.encoding.diagrams.and(possible, allowed)?;
        let taken = space.encoding.diagrams.and(closed_loop, permitted)?;
        let after = space.image(taken, step.relation, Direction::Forward)?;
        let after = space.encoding.diagrams.and(after, entered)?;
        let wanted = if is_controllable {
            let unsupervised = space.relation(step.event, |user| user < written)?;
            space.image(seen, unsupervised, Direction::Backward)?
        } else {
            let plants = space.network.plant_count();
            let alone = space.relation(step.event, |user| user < plants)?;
            space.image(space.possible, alone, Direction::Backward)?
        };
        let diagrams = &mut space.encoding.diagrams;
        Ok(diagrams.minus(after, closed_loop)? == EMPTY
            && diagrams.and(closed_loop, wanted)? == taken)
    }
}

//! A fixed point in which saturation takes turns with plain rounds.
//!
//! If most events read much of a small model, saturation passes through far larger sets than the one that it
//! ends with. Applying each event in turn to all states so far does not, but needs a round for each step of a
//! long chain, as of a counter. Nothing tells in advance which is the case.
//!
//! An event that reads only what it changes, as that of a button does, is *free*. The rounds close each new set
//! under the free events at once. The set would otherwise remember which button had to be pressed for what.

use super::ids::{Level, Relation, Set};
use super::relation::Direction;
use super::saturation::saturate;
use super::space::Space;
use crate::base::budget::Limited;
use crate::engine::caps;

const GROWTH: usize = 3;

impl Space<'_> {
    pub(super) fn close_by_turns(
        &mut self,
        events: &[Relation],
        way: Direction,
        start: Set,
        within: Set,
    ) -> Limited<Set> {
        let (mut found, mut steps) = (
            self.encoding.diagrams.and(start, within)?,
            caps::TURN_STEPS.get().max(1),
        );
        let is_free = |&&it: &&Relation| {
            let mut touched = self.relations.touched_levels(it);
            touched.remove(&Level::BOTTOM);
            touched == self.relations.changed_levels(it)
        };
        let free: Vec<Relation> = events.iter().filter(is_free).copied().collect();
        let (mut rounds, mut unchanged) = (events.iter().cycle().peekable(), 0);
        loop {
            let saturated =
                self.attempt_for_set(caps::SATURATION_TURN.with_cap(steps), |space| {
                    saturate(
                        &mut space.encoding.diagrams,
                        &mut space.relations,
                        events,
                        way,
                        found,
                        within,
                    )
                })?;
            if let Some(all) = saturated {
                return Ok(all);
            }
            let go_on = |space: &mut Self| {
                let old = space.encoding.diagrams.node_count();
                while let Some(&&event) = rounds.peek().filter(|_| unchanged < events.len()) {
                    let next = space.image(found, event, way)?;
                    let next = space.encoding.diagrams.and(next, within)?;
                    let mut all = space.encoding.diagrams.or(found, next)?;
                    if all != found {
                        all = saturate(
                            &mut space.encoding.diagrams,
                            &mut space.relations,
                            &free,
                            way,
                            all,
                            within,
                        )?;
                    }
                    unchanged = if all == found { unchanged + 1 } else { 0 };
                    found = space.keeping(old, all);
                    rounds.next();
                }
                Ok(found)
            };
            if let Some(all) = self.attempt(caps::ROUNDS_TURN.with_cap(steps), go_on)? {
                return Ok(all);
            }
            self.encoding.diagrams.check_step()?;
            steps = steps.saturating_mul(GROWTH);
        }
    }
}

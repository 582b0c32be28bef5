//! Finite response, confluence and nonblocking under control, on sets of states.
//!
//! Confluence speaks of pairs of runs, but needs no sets of pairs. Two quiet states differ in some
//! bit of some variable. So for each such bit, one search backward finds the states whose response
//! can end with it set, and another those where it can end clear. If a part may go left or right,
//! the state before that choice is in both.

use super::ids::{EMPTY, FULL, Level, Set};
use super::relation::Direction;
use super::space::{EventRelation, Space};
use crate::base::budget::Limited;
use crate::base::fallible::TryArray;
use crate::engine::caps;
use crate::model::automata::{EventId, Word};
use crate::model::witness::{Approach, Divergence, Endless, Restless};

impl Space<'_> {
    /// Returns relations for the events that `matters` admits. They are exact between the states of
    /// `reached`.
    fn steps_on(
        &mut self,
        reached: Set,
        matters: impl Fn(EventId) -> bool,
    ) -> Limited<Vec<EventRelation>> {
        let mut steps = self.steps_within(reached, caps::LOCAL_GUARD_VARIABLES.get())?;
        steps.retain(|step| matters(step.event));
        Ok(steps)
    }

    fn controllable_steps(&mut self, reached: Set) -> Limited<Vec<EventRelation>> {
        let events = self.cx.events;
        self.steps_on(reached, |event| events.is_controllable(event))
    }

    fn quiet(&mut self, controllable: &[EventRelation], reached: Set) -> Limited<Set> {
        let mut quiet = reached;
        for step in controllable {
            let enabled = self.image(reached, step.relation, Direction::Backward)?;
            quiet = self.encoding.diagrams.minus(quiet, enabled)?;
        }
        Ok(quiet)
    }

    /// Finds a path into the set, and the state at which the path ends.
    pub(super) fn approach(&mut self, goal: Set) -> Limited<Option<(Approach, Set)>> {
        let reached = self.reachable()?;
        let found = self.path(&self.steps.clone(), self.initial, goal, reached)?;
        Ok(found.map(|(word, state)| (self.approach_by(word, state), state)))
    }

    fn approach_by(&self, word: Word, state: Set) -> Approach {
        let end = self.state_of(state);
        Approach {
            word,
            end: end.map(|values| self.network.valuation(&values)),
        }
    }

    /// Returns a bound on the length of the runs of the events that `matters`, or else a cycle of
    /// them.
    ///
    /// It counts each event by itself. The states from which "any ten steps" can follow make a far
    /// larger diagram than those from which one given event can.
    pub fn bound_on_runs(
        &mut self,
        matters: impl Fn(EventId) -> bool,
    ) -> Limited<Result<usize, Endless>> {
        let reached = self.reachable()?;
        let (steps, mut bound) = (self.steps_on(reached, matters)?, 0);
        for &counted in &steps {
            let mut others = steps.clone();
            others.retain(|&step| step != counted);
            // The states from which a run has the event as often as it was counted so far.
            let mut going_on = reached;
            loop {
                let before = self.image(going_on, counted.relation, Direction::Backward)?;
                let further = self.close(&others, Direction::Backward, before, going_on)?;
                self.check_limits()?;
                if further == EMPTY {
                    break;
                }
                if further == going_on {
                    return self.cycle_within(&steps, going_on).map(Err);
                }
                (going_on, bound) = (further, bound + 1);
            }
        }
        Ok(Ok(bound))
    }

    /// Finds a reachable cycle of these steps inside the set. Each state of the set must have a
    /// step into the set.
    fn cycle_within(&mut self, steps: &[EventRelation], within: Set) -> Limited<Endless> {
        let (approach, state) = self.approach(within)?.expect("it is reachable");
        let lasso = self.lasso(steps, state, within)?;
        Ok(Endless {
            approach: self.approach_by([approach.word, lasso.onward].concat(), lasso.turn),
            cycle: lasso.cycle,
        })
    }

    pub fn endless_response(&mut self) -> Limited<Option<Endless>> {
        let events = self.cx.events;
        Ok(self.bound_on_runs(|it| events.is_controllable(it))?.err())
    }

    /// Returns, for each bit of the value of the variable at this level, the states in which the
    /// bit is set.
    pub(super) fn bits_at(&mut self, level: Level) -> Vec<Set> {
        let size = self.encoding.diagrams.size(level);
        let set_where = |bit: u32| {
            let children = (0..size).map(|value| Set::full_if(value >> bit & 1 == 1));
            self.encoding
                .diagrams
                .node(level, &children.collect::<Vec<_>>())
        };
        (0..size.next_power_of_two().ilog2())
            .map(set_where)
            .collect()
    }

    /// Finds a response that never ends, or two responses from one state that end differently. Only
    /// the first `identifying` components tell states apart.
    pub fn divergence(&mut self, identifying: usize) -> Limited<Option<Divergence>> {
        if let Some(endless) = self.endless_response()? {
            return Ok(Some(Divergence::Endless(endless)));
        }
        let reached = self.reachable()?;
        let steps = self.controllable_steps(reached)?;
        let quiet = self.quiet(&steps, reached)?;
        let identify = self.variables_of_first(identifying);
        let mut levels = std::collections::BTreeSet::new();
        for step in &steps {
            levels.extend(self.relations.changed_levels(step.relation));
        }
        levels.retain(|&level| identify.contains(self.encoding.variable(level)));
        for level in levels {
            for bit in self.bits_at(level) {
                let diagrams = &mut self.encoding.diagrams;
                let ends = [diagrams.and(quiet, bit)?, diagrams.minus(quiet, bit)?];
                let [set, clear] =
                    ends.try_each(|end| self.close(&steps, Direction::Backward, end, reached))?;
                let undecided = self.encoding.diagrams.and(set, clear)?;
                self.check_limits()?;
                if undecided != EMPTY {
                    return self.fork(&steps, undecided, ends).map(Some);
                }
            }
        }
        self.check_limits()?;
        Ok(None)
    }

    fn fork(
        &mut self,
        steps: &[EventRelation],
        undecided: Set,
        ends: [Set; 2],
    ) -> Limited<Divergence> {
        let (approach, state) = self.approach(undecided)?.expect("it is reachable");
        let reached = self.reachable()?;
        let [first, second] = ends.map(|end| -> Limited<Word> {
            let found = self.path(steps, state, end, reached)?;
            Ok(found.expect("a response leads there").0)
        });
        Ok(Divergence::Fork {
            approach,
            responses: [first?, second?],
        })
    }

    pub fn restless(&mut self) -> Limited<Option<Restless>> {
        let (reached, events) = (self.reachable()?, self.cx.events);
        let controllable = self.controllable_steps(reached)?;
        let uncontrollable = self.steps_on(reached, |event| !events.is_controllable(event))?;
        let quiet = self.quiet(&controllable, reached)?;
        let resting = self.encoding.diagrams.and(quiet, self.marked)?;
        let (mut live, mut before) = (resting, FULL);
        self.check_limits()?;
        while live != before && live != reached {
            before = live;
            let admitted = self.encoding.diagrams.or(live, quiet)?;
            live = self.close(&uncontrollable, Direction::Backward, live, admitted)?;
            live = self.close(&controllable, Direction::Backward, live, reached)?;
            self.check_limits()?;
        }
        let stuck = self.encoding.diagrams.minus(reached, live)?;
        Ok(self.approach(stuck)?.map(|(approach, _)| Restless {
            approach,
            has_resting_state: resting != EMPTY,
        }))
    }
}

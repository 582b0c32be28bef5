//! Whether every scan ends, and after how many commands.

use super::Scans;
use super::model::Cause;
use super::steps::Rewrites;
use super::stories::Ending;
use crate::base::budget::Limited;
use crate::design::caps;
use crate::design::plc::{Bound, Checked, Story};
use crate::engine::symbolic::Direction::{Backward, Forward};
use crate::engine::symbolic::{EventRelation, FULL, Rewrite, Set, Space};
use crate::model::Var;
use crate::model::automata::EventId;

/// A counter is 0 if its event is not watched, and otherwise one more than the event's occurrences in
/// this scan. It stops at its highest value.
const COUNTING: &[i64] = &[0, 2, 3, 4, 4];

/// Returns the number of steps in the longest path from the set. No path may be endless.
fn longest_path(space: &mut Space, steps: &[EventRelation], mut layer: Set) -> Limited<usize> {
    let mut length = 0;
    loop {
        space.diagrams().budget().poll()?;
        let images = steps.iter().map(|&it| space.successors(layer, it));
        let images = images.collect::<Limited<_>>()?;
        layer = space.diagrams().any(images)?;
        if space.is_empty(layer)? {
            return Ok(length);
        }
        length += 1;
    }
}

impl Scans<'_> {
    /// Returns the states at which a response begins that never ends. A response has no choices, so one
    /// that cannot end goes on for ever.
    fn endless_responses(&mut self) -> Limited<Set> {
        let (passed, phase) = (self.passed()?, &self.phases.responding);
        let space = &mut self.machinery.space;
        let ending = space.close(&phase.steps, Backward, phase.quiet, passed.responding)?;
        space.diagrams().minus(passed.asked, ending)
    }

    pub fn can_be_endless(&mut self) -> Limited<bool> {
        let endless = self.endless_responses()?;
        Ok(!self.space().is_empty(endless)?)
    }

    /// Fails with scans of which the last never ends.
    pub fn scans_end(&mut self) -> Limited<Checked<Story>> {
        let ending = Ending {
            asked: self.endless_responses()?,
            phases: &self.phases.clone(),
            marks: FULL,
            within: self.later,
        };
        self.avoids_scan(&ending)
    }

    /// Returns the rewrites that count these events.
    pub(super) fn counting(&self, events: &[EventId]) -> Rewrites {
        let rewrite = |event| Rewrite {
            variable: self.machinery.model.counters[event].clone(),
            when: FULL,
            next: COUNTING,
        };
        events.iter().map(|it| (*it, vec![rewrite(it)])).collect()
    }

    /// Returns the states in which one of the variables is 1, or none, and all others are 0. A search
    /// from these watches one thing in each run, and all of them in one saturation.
    pub(super) fn watching_one(&mut self, variables: &[Var]) -> Limited<Set> {
        let mut parts = vec![self.space().at_most_one_set(variables)];
        for variable in variables {
            let values = [0, 1].map(|it| self.space().states_with(variable, it));
            parts.push(self.diagrams().or(values[0], values[1])?);
        }
        self.diagrams().all(parts)
    }

    fn bound_of(&self, longest: usize) -> Bound {
        if self.is_exact() {
            Bound::Exact(longest)
        } else {
            Bound::Proven(longest)
        }
    }

    /// Returns a bound on the commands in one scan, if no command occurs often. Every scan then ends.
    pub fn quick_bound(&mut self) -> Limited<Option<Bound>> {
        let (asked, steps) = (self.passed()?.asked, self.phases.responding.steps.clone());
        let Some(sum) = self.sum_of_counts(asked)? else {
            return Ok(None);
        };
        let longest = self.space().attempt(caps::LONGEST_SCAN, |space| {
            longest_path(space, &steps, asked)
        })?;
        Ok(Some(
            longest.map_or(Bound::Proven(sum), |it| self.bound_of(it)),
        ))
    }

    /// Returns the most commands in one scan.
    pub fn longest_response(&mut self) -> Limited<Bound> {
        // That the PLC's scans end says nothing of those from the other states of the closed loop.
        if self.can_be_endless()? {
            return Ok(Bound::Assumed);
        }
        let asked = self.passed()?.asked;
        let longest = longest_path(
            &mut self.machinery.space,
            &self.phases.responding.steps,
            asked,
        )?;
        Ok(self.bound_of(longest))
    }

    /// Adds up how often each command can occur in one scan. Returns `None` if a counter overflows.
    fn sum_of_counts(&mut self, asked: Set) -> Limited<Option<usize>> {
        let model = self.machinery.model;
        let automatic = model
            .commands
            .iter()
            .filter(|it| it.cause == Cause::Automatic);
        let events: Vec<EventId> = automatic.map(|it| it.event).collect();
        let counters: Vec<Var> = events.iter().map(|it| model.counters[it].clone()).collect();
        let phases = self
            .machinery
            .rewriting(&self.phases, &self.counting(&events))?;
        let watching = self.watching_one(&counters)?;
        let space = self.space();
        let asked = space.diagrams().and(asked, watching)?;
        let passed = space.connected(&phases.responding.steps, Forward, asked, FULL)?;
        let mut counts = Vec::new();
        for counter in &counters {
            counts.extend([2, 3, 4].map(|it| space.states_with(counter, it)));
        }
        let reached = space.meeting_each(passed, &counts)?;
        let overflows = reached.chunks(3).any(|it| it[2]);
        // A request is served at most once in a scan.
        let requests = model.commands.len() - events.len();
        Ok((!overflows).then(|| requests + reached.iter().filter(|&&it| it).count()))
    }
}

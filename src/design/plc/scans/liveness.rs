//! Whether a PLC can always come to rest in a marked state, and which events it takes.

use super::Scans;
use super::steps::Phases;
use crate::base::budget::Limited;
use crate::design::plc::{Checked, Story};
use crate::engine::symbolic::{EMPTY, Set};
use crate::model::State;
use crate::model::automata::EventSet;

impl Scans<'_> {
    /// Returns the rests from which one scan of these phases leads into `goal`. It begins in `marks`.
    pub(super) fn before(&mut self, phases: &Phases, goal: Set, marks: Set) -> Limited<Set> {
        let (later, scratch) = (self.later, &self.machinery.model.scratch);
        let asked = self.machinery.asking_for(phases, goal, &later)?;
        let entered = self.machinery.backward(phases, asked, &later)?.entered;
        let space = &mut self.machinery.space;
        let entered = space
            .diagrams()
            .all(vec![entered, marks, self.shown.at_start])?;
        let sources = space.projected(entered, &|it| !scratch.contains(it))?;
        space.diagrams().and(sources, self.rests)
    }

    /// Returns the rests from which scans lead to a rest in `goal`. Each of those scans begins with its
    /// flags as in `changes`, which must admit any one flag alone.
    pub(super) fn leading_to(&mut self, goal: Set, changes: Set) -> Limited<Set> {
        let (phases, goal) = (
            self.phases.clone(),
            self.machinery.space.diagrams().and(goal, self.rests)?,
        );
        // Calm scans know nothing of the wires that tell of the last scan, and no future depends on those.
        let mut found = if self.shown.variables.is_empty() {
            goal
        } else {
            self.before(&phases, goal, changes)?
        };
        let rests = self.without_shown(self.rests)?;
        loop {
            found = self.without_shown(found)?;
            found = self
                .calm
                .leading_to(&mut self.machinery, found, [self.region, rests])?;
            if found == rests {
                return Ok(self.rests);
            }
            let sources = self.before(&phases, found, changes)?;
            let diagrams = self.machinery.space.diagrams();
            if diagrams.minus(sources, found)? == EMPTY {
                let found = diagrams.and(found, self.rests)?;
                return diagrams.or(found, goal);
            }
            found = diagrams.or(found, sources)?;
        }
    }

    /// Returns the rests from which no marked one can be reached. A path that needs two inputs to change
    /// in the same scan is luck, and does not count.
    fn stuck(&mut self) -> Limited<Set> {
        let flags = self.phases.reading.flags();
        let (marked, calm) = (
            self.space().marked_states(),
            self.space().at_most_one_set(&flags),
        );
        let live = self.leading_to(marked, calm)?;
        self.machinery.space.diagrams().minus(self.rests, live)
    }

    pub fn nonblocking(&mut self) -> Limited<Checked<Story>> {
        let stuck = self.stuck()?;
        self.avoids(stuck)
    }

    /// Returns a state of the PLC's network in which it is stuck, if there is one.
    pub fn stuck_state(&mut self) -> Limited<Option<State>> {
        let stuck = self.stuck()?;
        let (own, whole) = (&self.plc.network, &self.machinery.model.network);
        Ok(self
            .space()
            .state_of(stuck)
            .map(|it| own.part_of(whole, &it)))
    }

    /// Returns those of the events that the PLC never takes. No scan may be endless.
    pub fn never_taken(&mut self, events: &EventSet) -> Limited<EventSet> {
        let (passed, mut taken) = (self.passed()?, Vec::new());
        let phases = [
            (&self.phases.reading, passed.reading),
            (&self.phases.responding, passed.responding),
        ];
        for (phase, states) in phases {
            let answers = self.machinery.space.meeting_each(states, &phase.guards)?;
            taken.extend(
                phase
                    .actions
                    .iter()
                    .zip(answers)
                    .filter(|it| it.1)
                    .map(|it| it.0.event),
            );
        }
        Ok(events.difference(&taken.into_iter().collect()))
    }
}

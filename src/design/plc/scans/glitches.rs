//! Changes of an output that the machine never sees.
//!
//! Outputs are written at the end of a scan. So if one scan takes `Horn.on` and then `Horn.off`, the
//! model has sounded the horn and the machine has not.

use super::Scans;
use super::steps::{Passed, Phases, Rewrites};
use super::stories::Ending;
use crate::base::budget::Limited;
use crate::design::plc::{Checked, Drive, LostCommand};
use crate::engine::symbolic::Direction::Backward;
use crate::engine::symbolic::{FULL, Rewrite, Set};
use crate::model::Formula;
use crate::model::automata::EventId;

/// The watch of an output is 0 if the output is not watched, 1 until it changes, 2 after that, and
/// `LOST` once a command has changed it again.
const LOST: i64 = 3;
const AFTER_READING: &[i64] = &[0, 2, 2, LOST];
const AFTER_COMMAND: &[i64] = &[0, 2, LOST, LOST];

/// The scans, with one output watched in each.
struct Watched {
    phases: Phases,
    marks: Set,
    passed: Passed,
    /// The outputs that lose a command.
    losing: Vec<usize>,
}

impl Scans<'_> {
    /// Returns the events that may change the output.
    pub(super) fn drivers(&self, output: usize) -> Vec<EventId> {
        let (closed_loop, output) = (
            &self.machinery.model.closed_loop,
            &self.wiring.outputs[output],
        );
        let Drive::Level(condition) = &output.drive else {
            return output.events().iter().collect();
        };
        let read = Formula::variables_of([condition]);
        let read: rustc_hash::FxHashSet<usize> = read
            .iter()
            .map(|it| closed_loop.network().slot(it))
            .collect();
        let events = closed_loop.network().alphabet().iter();
        events
            .filter(|&it| {
                closed_loop
                    .written(it)
                    .iter()
                    .any(|slot| read.contains(slot))
            })
            .collect()
    }

    /// Returns the states in which a step on the event changes the output, or gives its pulse.
    fn changing(&mut self, output: usize, event: EventId) -> Limited<Set> {
        let Some(high) = self.machinery.model.is_output_high(output, self.wiring) else {
            return Ok(FULL);
        };
        let step = self.machinery.moves[&event].step;
        let space = self.space();
        let high = space.states_where(&high)?;
        let then_high = space.image_under(high, step, Backward)?;
        let diagrams = space.diagrams();
        let (rising, falling) = (
            diagrams.minus(then_high, high)?,
            diagrams.minus(high, then_high)?,
        );
        diagrams.or(rising, falling)
    }

    fn watch(&mut self, phases: &Phases, outputs: &[usize]) -> Limited<Watched> {
        let (model, mut rewrites) = (self.machinery.model, Rewrites::default());
        for &output in outputs {
            for event in self.drivers(output) {
                let is_command = model.events.is_controllable(event);
                rewrites.entry(event).or_default().push(Rewrite {
                    variable: model.watches[output].clone(),
                    when: self.changing(output, event)?,
                    next: if is_command {
                        AFTER_COMMAND
                    } else {
                        AFTER_READING
                    },
                });
            }
        }
        let watches: Vec<_> = outputs
            .iter()
            .map(|&it| model.watches[it].clone())
            .collect();
        let (phases, marks) = (
            self.machinery.rewriting(phases, &rewrites)?,
            self.watching_one(&watches)?,
        );
        let passed = self.all_scans(&phases, marks)?;
        let lost: Vec<Set> = watches
            .iter()
            .map(|it| self.space().states_with(it, LOST))
            .collect();
        let answers = outputs
            .iter()
            .zip(self.space().meeting_each(passed.ends, &lost)?);
        let losing = answers.filter(|it| it.1).map(|it| *it.0).collect();
        Ok(Watched {
            phases,
            marks,
            passed,
            losing,
        })
    }

    /// No scan may be endless.
    pub fn keeps_commands(&mut self) -> Limited<Checked<LostCommand>> {
        let outputs: Vec<usize> = (0..self.wiring.outputs.len()).collect();
        let mut watched = self.watch(&self.phases.clone(), &outputs)?;
        // A condition may change twice in one order of commands that commute, and not in another.
        let is_level = |&&it: &&usize| matches!(self.wiring.outputs[it].drive, Drive::Level(_));
        let levels: Vec<usize> = watched.losing.iter().filter(is_level).copied().collect();
        if !levels.is_empty() {
            let mut interference = self.machinery.interference.clone();
            for drivers in levels.into_iter().map(|it| self.drivers(it)) {
                for (&first, &second) in drivers
                    .iter()
                    .flat_map(|it| drivers.iter().map(move |other| (it, other)))
                {
                    interference.add_conflict(first, second);
                }
            }
            let phases = self.machinery.phases(&interference)?;
            watched = self.watch(&phases, &watched.losing)?;
        }
        let watches = watched
            .losing
            .iter()
            .map(|&it| &self.machinery.model.watches[it]);
        let lost = watches
            .map(|it| self.machinery.space.states_with(it, LOST))
            .collect();
        let lost = self.diagrams().any(lost)?;
        let asked = self
            .machinery
            .asking_for(&watched.phases, lost, &watched.passed)?;
        let ending = Ending {
            phases: &watched.phases,
            asked: self.diagrams().and(asked, watched.passed.asked)?,
            marks: watched.marks,
            within: watched.passed,
        };
        let (plc, losing, is_exact) = (self.plc, &watched.losing, self.is_exact());
        Ok(self.avoids_scan(&ending)?.and_then(|story| {
            let mut lost = losing
                .iter()
                .find_map(|&it| LostCommand::in_last_scan(&story, it, plc))?;
            // Beyond the PLC's own rests, only what the story shows is known to be real.
            let is_real =
                |output| is_exact || LostCommand::in_last_scan(&story, output, plc).is_some();
            lost.others = losing
                .iter()
                .copied()
                .filter(|&it| it != lost.output && is_real(it))
                .collect();
            Some(lost)
        }))
    }
}

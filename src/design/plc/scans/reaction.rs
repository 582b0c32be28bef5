//! What a fault does to the machine.
//!
//! A fault gives each output its safe value, whatever the supervisor says. For the plants that is as if
//! they had been given the commands that move the outputs there: `retract` for a valve whose output
//! drops. They may then go on with their uncontrollable events. No state on that way may break an
//! invariant of the specs.

use rustc_hash::FxHashSet;

use super::Scans;
use super::model::Cause;
use crate::base::budget::Limited;
use crate::base::fallible::TryIterator;
use crate::design::plc::{Checked, Plc, Stimuli, Story, plant_invariants};
use crate::engine::symbolic::Direction::{Backward, Forward};
use crate::engine::symbolic::{EventRelation, FULL, Set};
use crate::model::automata::{EventId, Word};
use crate::model::{Condition, Formula, State};

/// A fault after which the safe values break an invariant.
pub struct Hazard {
    /// The last scan of the story raises the fault. It has no scans if power-on is enough.
    pub story: Story,
    /// The outputs whose safe values break the first invariant.
    pub outputs: Vec<usize>,
    /// The commands that those values stand for.
    pub commands: Word,
    /// The uncontrollable events that the plants then do.
    pub motion: Word,
    /// The state of the PLC's network after those, in which only the plants have moved.
    pub end: State,
    /// The `forbid` conditions that can come to hold. The first holds at the end.
    pub broken: Vec<Condition>,
}

impl Hazard {
    /// Keeps only those of the commands that change something which the first invariant or the motion
    /// depends on, if there are any.
    pub(in crate::design::plc) fn new(
        story: Story,
        [mut commands, motion]: [Word; 2],
        end: State,
        broken: Vec<Condition>,
        plc: &Plc,
    ) -> Self {
        let network = &plc.network;
        let guards = motion
            .iter()
            .filter(|&&it| network.alphabet().contains(it))
            .filter_map(|&it| plc.stepper.enabling(it));
        let read = Formula::variables_of(guards.chain([&broken[0].formula]));
        let read: FxHashSet<usize> = read
            .iter()
            .filter_map(|it| network.variables().get_index_of(it))
            .collect();
        let matters = |&command: &EventId| {
            plc.stepper
                .written(command)
                .iter()
                .any(|it| read.contains(it))
        };
        if commands.iter().any(matters) {
            commands.retain(matters);
        }
        let outputs = plc.outputs_moved_by(&commands, &story);
        Self {
            story,
            outputs,
            commands,
            motion,
            end,
            broken,
        }
    }
}

impl Scans<'_> {
    /// Returns each change of an input that has an event, as the input and its new level, with the
    /// states in which that change raises a fault.
    fn unexpected_changes(&mut self) -> Limited<Vec<((usize, bool), Set)>> {
        let mut changes = Vec::new();
        for (index, input) in self.wiring.inputs.iter().enumerate() {
            for (level, event) in input.edges() {
                let before = self.machinery.model.has_level(index, !level);
                let before = before.map_or(Ok(FULL), |it| self.space().states_where(&it))?;
                let allowed = self.machinery.moves[&event].enabled;
                changes.push(((index, level), self.diagrams().minus(before, allowed)?));
            }
        }
        Ok(changes)
    }

    /// Returns the changes that the model does not allow in some state between two scans.
    pub fn stopping_changes(&mut self) -> Limited<Vec<(usize, bool)>> {
        let (changes, sets): (Vec<_>, Vec<_>) = self.unexpected_changes()?.into_iter().unzip();
        let answers = self.machinery.space.meeting_each(self.rests, &sets)?;
        Ok(changes
            .into_iter()
            .zip(answers)
            .filter(|it| it.1)
            .map(|it| it.0)
            .collect())
    }

    /// Returns the event's step among the plants and the latches.
    fn unsupervised(&mut self, event: EventId, guard: Set) -> Limited<EventRelation> {
        let (model, network) = (self.machinery.model, &self.machinery.model.network);
        let latches: FxHashSet<usize> = model
            .latches
            .iter()
            .flatten()
            .map(|it| network.slot(it))
            .collect();
        let takes_part = |user| user < network.plant_count() || latches.contains(&user);
        self.space().derived_step(event, &takes_part, guard, &[])
    }

    /// Returns the steps of the commands that move some output to its safe value, and none away from it.
    fn safe_steps(&mut self) -> Limited<Vec<EventRelation>> {
        let (model, mut driven) = (
            self.machinery.model,
            indexmap::IndexMap::<_, Vec<usize>>::new(),
        );
        for output in 0..self.wiring.outputs.len() {
            let commands = self
                .drivers(output)
                .into_iter()
                .filter(|&it| model.events.is_controllable(it));
            for event in commands {
                driven.entry(event).or_default().push(output);
            }
        }
        let mut steps = Vec::new();
        for (event, outputs) in driven {
            let (step, mut toward, mut away) =
                (self.unsupervised(event, FULL)?, Vec::new(), Vec::new());
            for output in outputs {
                let Some(high) = model.is_output_high(output, self.wiring) else {
                    away.push(FULL);
                    continue;
                };
                for (before, level) in [(high.negated(), true), (high, false)] {
                    let space = self.space();
                    let (before, after) = (
                        space.states_where(&before)?,
                        space.states_where(&before.negated())?,
                    );
                    let ending = space.image_under(after, step, Backward)?;
                    let changing = space.diagrams().and(before, ending)?;
                    let is_safe = self.wiring.outputs[output].safe.level() == Some(level);
                    if is_safe { &mut toward } else { &mut away }.push(changing);
                }
            }
            let diagrams = self.diagrams();
            let (toward, away) = (diagrams.any(toward)?, diagrams.any(away)?);
            let guard = diagrams.minus(toward, away)?;
            steps.push(self.unsupervised(event, guard)?);
        }
        Ok(steps)
    }

    /// Holds if no fault lets the safe values break an invariant of the specs on the plants.
    pub fn safe_values_keep_specs(&mut self) -> Limited<Checked<Hazard>> {
        let (model, invariants) = (
            self.machinery.model,
            plant_invariants(self.plc, self.machinery.model.closed_loop.network()),
        );
        if invariants.is_empty() {
            return Ok(Checked::Holds);
        }
        let (changes, commands) = (self.unexpected_changes()?, self.safe_steps()?);
        let moving = model
            .actions()
            .filter(|it| matches!(it.cause, Cause::Input(..) | Cause::Hidden));
        let moving = moving.filter(|it| model.closed_loop.network().alphabet().contains(it.event));
        let motion = moving
            .map(|it| self.unsupervised(it.event, FULL))
            .collect::<Limited<Vec<_>>>()?;

        let (rests, space) = (self.rests, &mut self.machinery.space);
        let faulting = space
            .diagrams()
            .any(changes.iter().map(|it| it.1).collect())?;
        let (faulting, possible) = (
            space.diagrams().and(faulting, rests)?,
            space.possible_states(),
        );
        let switching = space.close(&commands, Forward, faulting, possible)?;
        let unfinished = commands
            .iter()
            .map(|&it| space.image_under(possible, it, Backward));
        let unfinished = unfinished.collect::<Limited<_>>()?;
        let unfinished = space.diagrams().any(unfinished)?;
        let switched = space.diagrams().minus(switching, unfinished)?;
        let after = space.close(&motion, Forward, switched, possible)?;
        let forbidden = invariants.iter().map(|it| space.states_where(&it.formula));
        let forbidden: Vec<Set> = forbidden.collect::<Limited<_>>()?;
        let answers = space.meeting_each(after, &forbidden)?;
        let Some(first) = answers.iter().position(|&it| it) else {
            return Ok(Checked::Holds);
        };

        // A state in which the safe values break the invariant by themselves makes the clearest story.
        let mut doomed = space.diagrams().and(forbidden[first], switched)?;
        if space.is_empty(doomed)? {
            doomed = space.close(&motion, Backward, forbidden[first], after)?;
            doomed = space.diagrams().and(doomed, switched)?;
        }
        let sources = space.close(&commands, Backward, doomed, switching)?;
        let (sources, mut end) = (space.diagrams().and(sources, faulting)?, rests);
        let outcome = self.avoids_before(sources, &mut |scans, last| {
            end = scans.diagrams().and(last, sources)?;
            let change = changes
                .iter()
                .try_first(|it| scans.diagrams().meets(it.1, end))?;
            let flips = vec![change.expect("some change is unexpected there").0];
            Ok(vec![Stimuli {
                flips,
                ..Stimuli::default()
            }])
        })?;
        if outcome.fault().is_none() {
            return Ok(outcome.and_then(|_| None));
        }
        let space = &mut self.machinery.space;
        let (switch, _) = space
            .short_route(&commands, (end, doomed), switching)?
            .expect("it is doomed");
        let ends = (space.set_of(&switch.end), forbidden[first]);
        let (run, _) = space
            .short_route(&motion, ends, after)?
            .expect("it is doomed");
        let broken: Vec<Condition> = invariants
            .into_iter()
            .zip(answers)
            .filter(|it| it.1)
            .map(|it| it.0)
            .collect();
        let end = self.plc.network.part_of(&model.network, &run.end);
        let hazard = |story: Story| {
            story.end.trip?;
            Some(Hazard::new(
                story,
                [switch.word, run.word],
                end,
                broken,
                self.plc,
            ))
        };
        Ok(outcome.and_then(hazard))
    }
}

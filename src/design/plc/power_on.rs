//! What the safe values do between power-on and the end of the first scan.
//!
//! A lamp with `safe true` burns from power-on. If its current is an input, that input is high in the
//! first scan, although the model starts with the lamp off. Every start is then a fault.

use super::{Drive, Hazard, Output, Plan, Plc, Stimuli, Story, Trigger};
use crate::model::automata::{EventId, Word};
use crate::model::{Condition, Formula, Network, State};

/// A first scan that raises a fault, because the plant has answered the safe values.
pub struct Lockout {
    /// The outputs whose safe value is not their level in the initial state.
    pub outputs: Vec<usize>,
    /// The commands that those values stand for.
    pub commands: Word,
    /// The event with which the plant answers.
    pub answer: EventId,
    pub story: Story,
}

/// Returns the specs' `forbid` conditions that read only plants of the network. After a fault no spec
/// follows the machine any more, so the others have no meaning then.
pub(super) fn plant_invariants(plc: &Plc, network: &Network) -> Vec<Condition> {
    let plants = network.plants().iter().flat_map(|it| it.state_variables());
    let plants: rustc_hash::FxHashSet<_> = plants.collect();
    let is_on_plants = |it: &&Condition| {
        Formula::variables_of([&it.formula])
            .iter()
            .all(|it| plants.contains(it))
    };
    let specs = plc.design.task.spec_components();
    specs
        .iter()
        .flat_map(|it| it.forbidden())
        .filter(is_on_plants)
        .cloned()
        .collect()
}

/// The plants of a PLC, as its outputs drive them.
struct Driven<'a> {
    plc: &'a Plc,
    state: State,
    levels: Vec<bool>,
    commands: Word,
}

impl<'a> Driven<'a> {
    /// Gives the plants, in the preferred initial state, the commands that the safe values stand for.
    fn at_power_on(plc: &'a Plc) -> Self {
        let (state, outputs) = (plc.start.preferred.clone(), plc.wiring.outputs.iter());
        let level = |(output, initial): (&Output, &Formula)| match &output.drive {
            Drive::Level(condition) => plc.network.meets(condition, &state),
            _ => plc.network.meets(initial, &state),
        };
        let levels = outputs.zip(&plc.start.high_outputs).map(level).collect();
        let mut driven = Self {
            plc,
            state,
            levels,
            commands: Word::new(),
        };
        while !driven.unsafe_outputs().is_empty()
            && plc.commands.iter().any(|it| driven.try_command(it.0))
        {}
        driven
    }

    /// Returns the outputs that are not at the level that they have from power-on.
    fn unsafe_outputs(&self) -> Vec<usize> {
        let outputs = self.plc.wiring.outputs.iter().enumerate();
        let differing = outputs.filter(|(index, it)| self.levels[*index] != it.safe.at_power_on());
        differing
            .filter(|it| !matches!(it.1.drive, Drive::Pulse(_)))
            .map(|it| it.0)
            .collect()
    }

    /// Takes the command if it moves some output to its safe value, and none away from it.
    fn try_command(&mut self, command: EventId) -> bool {
        let (network, outputs) = (&self.plc.network, &self.plc.wiring.outputs);
        let may_help = |&it: &usize| {
            outputs[it].value_after(command).is_some()
                || matches!(outputs[it].drive, Drive::Level(_))
        };
        if !self.unsafe_outputs().iter().any(may_help) {
            return false;
        }
        let Ok(next) = network.plant_step(&self.state, command) else {
            return false;
        };
        let level = |(output, &level): (&Output, &bool)| match &output.drive {
            Drive::Level(condition) => network.meets(condition, &next),
            _ => output.value_after(command).unwrap_or(level),
        };
        let levels: Vec<bool> = outputs.iter().zip(&self.levels).map(level).collect();
        let mut changed = (0..levels.len())
            .filter(|&it| levels[it] != self.levels[it])
            .peekable();
        let helps = changed.peek().is_some()
            && changed.all(|it| levels[it] == outputs[it].safe.at_power_on());
        if helps {
            (self.state, self.levels) = (next, levels);
            self.commands.push(command);
        }
        helps
    }
}

impl Plc {
    /// Returns the outputs that these commands move to their safe values, from where the last scan of the
    /// story found them.
    pub(super) fn outputs_moved_by(&self, commands: &Word, story: &Story) -> Vec<usize> {
        let written: Vec<usize> = commands
            .iter()
            .flat_map(|&it| self.stepper.written(it))
            .copied()
            .collect();
        let is_moved = |&index: &usize| {
            let output = &self.wiring.outputs[index];
            let (is_driven, initial) = match &output.drive {
                Drive::Level(condition) => {
                    let read = Formula::variables_of([condition]);
                    (
                        read.iter()
                            .any(|it| written.contains(&self.network.slot(it))),
                        condition,
                    )
                }
                _ => (
                    commands.iter().any(|&it| output.value_after(it).is_some()),
                    &self.start.high_outputs[index],
                ),
            };
            let level = match story.scans.iter().rfind(|it| it.trip.is_none()) {
                Some(scan) => scan.outputs[index],
                None => self.network.meets(initial, &story.start),
            };
            is_driven && level != output.safe.at_power_on()
        };
        (0..self.wiring.outputs.len()).filter(is_moved).collect()
    }
}

fn story(plc: &Plc, scans: Vec<Stimuli>) -> Story {
    let plan = Plan {
        start: plc.start.preferred.clone(),
        scans,
    };
    Story::of(&plan, plc).expect("no clock runs out before the first scan")
}

/// Looks for an invariant that the safe values break in the preferred initial state.
pub(super) fn hazard(plc: &Plc) -> Option<Hazard> {
    let driven = Driven::at_power_on(plc);
    let mut broken = plant_invariants(plc, &plc.network);
    broken.retain(|it| plc.network.holds(it, &driven.state));
    let words = [driven.commands, Word::new()];
    (!broken.is_empty())
        .then(|| Hazard::new(story(plc, Vec::new()), words, driven.state, broken, plc))
}

/// Looks for an input that the safe values let change in the preferred initial state, and whose change
/// is a fault in the first scan.
pub(super) fn lockout(plc: &Plc) -> Option<Lockout> {
    let (driven, signals) = (
        Driven::at_power_on(plc),
        plc.signals_at(&plc.start.preferred),
    );
    if driven.commands.is_empty() {
        return None;
    }
    plc.readings.iter().find_map(|&(answer, trigger)| {
        let Trigger::Edge(input, level) = trigger else {
            return None;
        };
        let is_provoked = signals.inputs[input] != level
            && !plc.stepper.allows(&plc.start.preferred, answer)
            && plc.network.plant_step(&driven.state, answer).is_ok();
        let first = Stimuli {
            flips: vec![(input, level)],
            ..Stimuli::default()
        };
        let story = is_provoked.then(|| story(plc, vec![first]))?;
        story.end.trip.map(|_| Lockout {
            outputs: plc.outputs_moved_by(&driven.commands, &story),
            commands: driven.commands.clone(),
            answer,
            story,
        })
    })
}

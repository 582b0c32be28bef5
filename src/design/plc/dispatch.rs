//! What each event means to a scan, looked up once so that a scan costs only as much as changes.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::{Cooldown, Drive, Trigger, Wiring};
use crate::engine::property::Stepper;
use crate::model::automata::EventId;
use crate::model::{Compiled, Formula};

pub(super) struct Dispatch {
    effects: FxHashMap<EventId, Effects>,
    /// The places, in the order of the commands, of those that can come due although the state is
    /// as the last scan left it.
    pub always_tried: FixedBitSet,
    /// The outputs that follow a condition, each with that condition.
    pub levels: Vec<(usize, Compiled)>,
}

#[derive(Default)]
pub(super) struct Effects {
    trigger: Option<Trigger>,
    /// The timers that the event starts (`true`) or stops.
    pub timers: Vec<(usize, bool)>,
    /// The outputs that the event sets (`true`) or resets.
    pub outputs: Vec<(usize, bool)>,
    /// The cooldowns that keep the event waiting.
    pub delayed_by: Vec<usize>,
    /// The places of the commands that the event may enable.
    pub wakes: Vec<usize>,
}

impl Dispatch {
    pub fn new(
        wiring: &Wiring,
        commands: &[(EventId, Trigger)],
        cooldowns: &[Cooldown],
        stepper: &Stepper,
    ) -> Self {
        let (network, mut effects) = (stepper.network(), FxHashMap::<EventId, Effects>::default());
        for &(event, trigger) in wiring.readings().iter().chain(commands) {
            effects.entry(event).or_default().trigger = Some(trigger);
        }
        for (index, timer) in wiring.timers.iter().enumerate() {
            let mut events = timer.from.union(&timer.reset);
            events.insert(timer.to);
            for event in events.iter() {
                let runs = timer.from.contains(event);
                effects.entry(event).or_default().timers.push((index, runs));
            }
        }
        let mut levels = Vec::new();
        for (index, output) in wiring.outputs.iter().enumerate() {
            for event in output.events().iter() {
                let value = output.value_after(event) == Some(true);
                effects
                    .entry(event)
                    .or_default()
                    .outputs
                    .push((index, value));
            }
            if let Drive::Level(condition) = &output.drive {
                levels.push((index, Compiled::new(condition, network)));
            }
        }
        for (index, cooldown) in cooldowns.iter().enumerate() {
            for event in cooldown.delays.iter() {
                effects.entry(event).or_default().delayed_by.push(index);
            }
        }

        let mut always_tried = FixedBitSet::with_capacity(commands.len());
        let mut readers = vec![Vec::new(); network.variables().len()];
        for (place, &(event, trigger)) in commands.iter().enumerate() {
            let is_delayed = effects
                .get(&event)
                .is_some_and(|it| !it.delayed_by.is_empty());
            let enabling = stepper.enabling(event);
            let is_free = trigger == Trigger::Automatic && !is_delayed;
            always_tried.set(place, !is_free || enabling.is_none());
            for variable in Formula::variables_of(enabling) {
                readers[network.slot(&variable)].push(place);
            }
        }
        for event in network.alphabet().iter() {
            let woken = stepper
                .written(event)
                .iter()
                .flat_map(|&slot| &readers[slot]);
            let woken: indexmap::IndexSet<usize> = woken.copied().collect();
            effects.entry(event).or_default().wakes.extend(woken);
        }
        Self {
            effects,
            always_tried,
            levels,
        }
    }

    pub fn trigger(&self, event: EventId) -> Option<Trigger> {
        self.effects.get(&event)?.trigger
    }

    pub fn effects(&self, event: EventId) -> &Effects {
        &self.effects[&event]
    }
}

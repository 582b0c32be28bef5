//! One scan, as `docs/machine.md` defines it. The simulator runs this, and generated code does the
//! same.

use super::{Drive, Plc, Trigger};
use crate::model::automata::{EventId, Word};
use crate::model::{Formula, State};

/// The levels that a scan reads.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Signals {
    pub inputs: Vec<bool>,
    pub requests: Vec<bool>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Trip {
    /// No initial state fits the inputs.
    Start,
    /// The scan took more controllable events than its bound.
    Overrun,
    /// This input changed to this level, and the model does not allow its event.
    Input(usize, bool),
}

/// All that lasts from one scan to the next.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Memory {
    pub has_started: bool,
    pub state: State,
    /// For each input, the level that the model has last taken in.
    pub seen: Vec<bool>,
    /// For each request, whether it has been low since power-on and since its event last occurred.
    pub armed: Vec<bool>,
    /// For each timer, the milliseconds that are left, or `None` if it is not running.
    pub timers: Vec<Option<u32>>,
    pub outputs: Vec<bool>,
    pub trip: Option<Trip>,
}

impl Plc {
    pub fn power_on(&self) -> Memory {
        let wiring = &self.wiring;
        Memory {
            has_started: false,
            state: self.start.state.clone(),
            seen: vec![false; wiring.inputs.len()],
            armed: vec![false; wiring.requests.len()],
            timers: vec![None; wiring.timers.len()],
            outputs: wiring.outputs.iter().map(|it| it.safe).collect(),
            trip: None,
        }
    }

    /// Returns the levels that fit this initial state, so that the first scan finds no change.
    pub fn signals_at(&self, state: &[i64]) -> Signals {
        let high = self.start.high_inputs.iter();
        Signals {
            inputs: high.map(|it| self.holds(it, state)).collect(),
            requests: vec![false; self.wiring.requests.len()],
        }
    }

    /// Runs one scan, and returns the events that it took. `elapsed` is the time since the last
    /// scan, in milliseconds.
    pub fn scan(&self, memory: &mut Memory, signals: &Signals, elapsed: u32) -> Word {
        let mut word = Word::new();
        for left in memory.timers.iter_mut().flatten() {
            *left = left.saturating_sub(elapsed);
        }
        for (output, value) in self.wiring.outputs.iter().zip(&mut memory.outputs) {
            *value &= !matches!(output.drive, Drive::Pulse(_));
        }
        if !std::mem::replace(&mut memory.has_started, true) {
            self.begin(memory, signals);
        }
        if memory.trip.is_none() {
            self.read(memory, signals, &mut word);
        }
        if memory.trip.is_none() {
            self.respond(memory, signals, &mut word);
        }
        for (output, value) in self.wiring.outputs.iter().zip(&mut memory.outputs) {
            if memory.trip.is_some() {
                *value = output.safe;
            } else if let Drive::Level(condition) = &output.drive {
                *value = self.holds(condition, &memory.state);
            }
        }
        word
    }

    fn holds(&self, condition: &Formula, state: &[i64]) -> bool {
        condition.holds(&|variable| state[self.network.slot(variable)])
    }

    pub(super) fn begin(&self, memory: &mut Memory, signals: &Signals) {
        let Some(state) = self.start.state_for(&signals.inputs, &self.network) else {
            memory.trip = Some(Trip::Start);
            return;
        };
        memory.seen = self.signals_at(&state).inputs;
        let high = self.start.high_outputs.iter();
        memory.outputs = high.map(|it| self.holds(it, &state)).collect();
        for (timer, left) in self.wiring.timers.iter().zip(&mut memory.timers) {
            *left = self
                .holds(&timer.initial, &state)
                .then_some(timer.milliseconds);
        }
        memory.state = state;
    }

    fn read(&self, memory: &mut Memory, signals: &Signals, word: &mut Word) {
        for (index, input) in self.wiring.inputs.iter().enumerate() {
            if input.event_at(signals.inputs[index]).is_none() {
                memory.seen[index] = signals.inputs[index];
            }
        }
        while let Some(event) = self.take_first(&self.readings, memory, signals) {
            word.push(event);
        }
        let mut levels = signals.inputs.iter().zip(&memory.seen);
        let unread = levels.position(|(now, seen)| now != seen);
        memory.trip = unread.map(|input| Trip::Input(input, signals.inputs[input]));
    }

    fn respond(&self, memory: &mut Memory, signals: &Signals, word: &mut Word) {
        for (armed, level) in memory.armed.iter_mut().zip(&signals.requests) {
            *armed |= !level;
        }
        for _ in 0..=self.bound {
            let Some(event) = self.take_first(&self.commands, memory, signals) else {
                return;
            };
            word.push(event);
        }
        memory.trip = Some(Trip::Overrun);
    }

    /// Takes the first of the events that is due and allowed.
    fn take_first(
        &self,
        candidates: &[(EventId, Trigger)],
        memory: &mut Memory,
        signals: &Signals,
    ) -> Option<EventId> {
        let is_due = |trigger| match trigger {
            Trigger::Edge(it, level) => signals.inputs[it] == level && memory.seen[it] != level,
            Trigger::Timer(it) => memory.timers[it] == Some(0),
            Trigger::Request(it) => signals.requests[it] && memory.armed[it],
            Trigger::Automatic => true,
        };
        let mut due = candidates.iter().filter(|it| is_due(it.1));
        let (event, trigger, next) = due.find_map(|&(event, trigger)| {
            Some((
                event,
                trigger,
                self.network.step(&memory.state, event).ok()?,
            ))
        })?;
        memory.state = next;
        match trigger {
            Trigger::Edge(it, level) => memory.seen[it] = level,
            Trigger::Request(it) => memory.armed[it] = false,
            Trigger::Timer(_) | Trigger::Automatic => {}
        }
        for (timer, left) in self.wiring.timers.iter().zip(&mut memory.timers) {
            if let Some(runs) = timer.runs_after(event) {
                *left = runs.then_some(timer.milliseconds);
            }
        }
        for (output, value) in self.wiring.outputs.iter().zip(&mut memory.outputs) {
            *value = output.value_after(event).unwrap_or(*value);
        }
        Some(event)
    }
}

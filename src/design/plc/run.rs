//! One scan, as `docs/machine.md` defines it. The simulator runs this, and generated code does the
//! same.

use std::borrow::Cow;

use fixedbitset::FixedBitSet;

use super::{Drive, Plc, SafeValue, Switch, Trigger};
use crate::model::automata::{EventId, Word};
use crate::model::{Formula, State, Var};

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
    /// For each input with `debounce` that differs from `seen`, the milliseconds for which it must
    /// still last.
    pub settling: Vec<Option<u32>>,
    /// For each request, whether it has been low since power-on and since its event last occurred.
    pub armed: Vec<bool>,
    /// For each timer, the milliseconds that are left, or `None` if it is not running.
    pub timers: Vec<Option<u32>>,
    /// For each of the PLC's cooldowns, the milliseconds that are left.
    pub cooldowns: Vec<u32>,
    pub outputs: Vec<bool>,
    pub trip: Option<Trip>,
}

/// A scan that is under way.
struct Scan<'a> {
    plc: &'a Plc,
    memory: &'a mut Memory,
    /// The levels of the inputs, after `debounce`.
    inputs: Cow<'a, [bool]>,
    requests: &'a [bool],
    /// The places of the commands that may be allowed. The last scan ended when none was, so these
    /// are the ones that read something which has changed since they were last tried.
    untried: FixedBitSet,
    word: Word,
}

impl Signals {
    /// Returns the levels of the inputs, and then those of the requests.
    pub fn levels(&self) -> impl Iterator<Item = bool> {
        self.inputs.iter().chain(&self.requests).copied()
    }
}

impl Switch {
    pub fn level_in(self, signals: &mut Signals) -> &mut bool {
        match self {
            Self::Input(index) => &mut signals.inputs[index],
            Self::Request(index) => &mut signals.requests[index],
        }
    }
}

impl Memory {
    fn let_pass(&mut self, elapsed: u32) {
        let clocks = self.timers.iter_mut().chain(&mut self.settling).flatten();
        for left in clocks.chain(&mut self.cooldowns) {
            *left = left.saturating_sub(elapsed);
        }
    }

    /// Tells of each timer whether it runs. After a fault none does, because no scan reads them.
    pub fn running_timers(&self) -> impl Iterator<Item = bool> {
        self.timers
            .iter()
            .map(|it| it.is_some() && self.trip.is_none())
    }
}

impl Plc {
    pub fn power_on(&self) -> Memory {
        let wiring = &self.wiring;
        Memory {
            has_started: false,
            state: self.start.state.clone(),
            seen: vec![false; wiring.inputs.len()],
            settling: vec![None; wiring.inputs.len()],
            armed: vec![false; wiring.requests.len()],
            timers: vec![None; wiring.timers.len()],
            cooldowns: self.cooldowns.iter().map(|it| it.milliseconds).collect(),
            outputs: (wiring.outputs.iter().map(|it| it.safe.at_power_on())).collect(),
            trip: None,
        }
    }

    /// Clears a fault, and makes the next scan a first one. An output with `safe hold` keeps its level,
    /// since the machine has not lost its power.
    pub fn restart(&self, memory: &mut Memory) {
        let before = std::mem::replace(memory, self.power_on()).outputs;
        for (index, output) in self.wiring.outputs.iter().enumerate() {
            memory.outputs[index] = output.safe.level().unwrap_or(before[index]);
        }
    }

    /// Tells whether a condition that chooses the start may read the variable.
    pub fn knows_at_start(&self, variable: &Var) -> bool {
        self.network.variables().contains(variable) || self.start.signals.contains(variable)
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
        if memory.trip.is_some() {
            return Word::new();
        }
        let outputs = &self.wiring.outputs;
        let holds_any = outputs.iter().any(|it| it.safe == SafeValue::Hold);
        let written = holds_any.then(|| memory.outputs.clone());
        for (output, value) in outputs.iter().zip(&mut memory.outputs) {
            *value &= !matches!(output.drive, Drive::Pulse(_));
        }
        let is_first = !std::mem::replace(&mut memory.has_started, true);
        let mut untried = self.dispatch.always_tried.clone();
        let inputs = if is_first {
            self.begin(memory, signals);
            untried.insert_range(..);
            Cow::Borrowed(&signals.inputs[..])
        } else {
            memory.let_pass(elapsed);
            self.debounced(memory, &signals.inputs)
        };
        let requests = &signals.requests;
        let mut scan = Scan {
            plc: self,
            memory,
            inputs,
            requests,
            untried,
            word: Word::new(),
        };
        if scan.memory.trip.is_none() {
            scan.read();
        }
        if scan.memory.trip.is_none() {
            scan.respond();
        }
        let word = scan.word;
        if memory.trip.is_some() {
            for (index, output) in outputs.iter().enumerate() {
                let held = || written.as_ref().is_some_and(|it| it[index]);
                memory.outputs[index] = output.safe.level().unwrap_or_else(held);
            }
        } else if is_first || !word.is_empty() {
            for (index, condition) in &self.dispatch.levels {
                memory.outputs[*index] = condition.holds(&memory.state, &self.network);
            }
        }
        word
    }

    /// Returns the milliseconds until a scan can next do something although no wire changes. A pulse ends in the
    /// very next scan, and that also takes the event of a timer that has had to wait.
    pub fn next_busy_scan(&self, memory: &Memory) -> Option<u32> {
        let outputs = self.wiring.outputs.iter().zip(&memory.outputs);
        let mut timers = self.wiring.timers.iter().zip(&memory.timers);
        let is_restless = outputs
            .into_iter()
            .any(|(it, &is_high)| is_high && matches!(it.drive, Drive::Pulse(_)))
            || timers
                .any(|(it, &left)| left == Some(0) && self.stepper.allows(&memory.state, it.to));
        let clocks = memory
            .timers
            .iter()
            .chain(&memory.settling)
            .flatten()
            .chain(&memory.cooldowns);
        let running = clocks.copied().filter(|&left| left > 0);
        running
            .chain(is_restless.then_some(1))
            .min()
            .filter(|_| memory.trip.is_none())
    }

    /// Returns the value of a variable of the model, a wire or a timer, after a scan that read these
    /// signals. An input with `debounce` has the level that the controller has taken in.
    pub fn value(&self, variable: &Var, memory: &Memory, signals: &Signals) -> i64 {
        if let Some(slot) = self.network.variables().get_index_of(variable) {
            return memory.state[slot];
        }
        let inputs = self.wiring.inputs.iter().enumerate().map(|(index, input)| {
            let levels = if input.debounce > 0 {
                &memory.seen
            } else {
                &signals.inputs
            };
            levels[index]
        });
        let others = signals.requests.iter().chain(&memory.outputs).copied();
        let timers = memory.running_timers();
        let mut levels = self
            .wiring
            .readable()
            .zip(inputs.chain(others).chain(timers));
        let found = levels.find(|((_, wire), _)| *wire == variable);
        i64::from(
            found
                .expect("a condition reads only the model and the wires")
                .1,
        )
    }

    /// Returns the levels that count. A new level of an input with `debounce` counts once every scan
    /// for that long has read it.
    fn debounced<'a>(&self, memory: &mut Memory, read: &'a [bool]) -> Cow<'a, [bool]> {
        let mut levels = Cow::Borrowed(read);
        for (index, input) in self.wiring.inputs.iter().enumerate() {
            if input.debounce == 0 {
                continue;
            }
            let left = memory.settling[index].unwrap_or(input.debounce);
            let must_wait = read[index] != memory.seen[index] && left > 0;
            memory.settling[index] = must_wait.then_some(left);
            if must_wait {
                levels.to_mut()[index] = memory.seen[index];
            }
        }
        levels
    }

    /// Returns the index of a cooldown that keeps the command waiting, if there is one.
    pub fn delaying(&self, command: EventId, memory: &Memory) -> Option<usize> {
        let mut cooldowns = self.dispatch.effects(command).delayed_by.iter().copied();
        cooldowns.find(|&it| memory.cooldowns[it] > 0 || memory.outputs[self.cooldowns[it].output])
    }

    fn holds(&self, condition: &Formula, state: &[i64]) -> bool {
        condition.holds(&|variable| state[self.network.slot(variable)])
    }

    fn begin(&self, memory: &mut Memory, signals: &Signals) {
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
}

impl Scan<'_> {
    fn read(&mut self) {
        let plc = self.plc;
        for (index, input) in plc.wiring.inputs.iter().enumerate() {
            if input.event_at(self.inputs[index]).is_none() {
                self.memory.seen[index] = self.inputs[index];
            }
        }
        let due = plc.readings.iter().filter(|it| self.is_due(it.1));
        let due: Vec<(EventId, Trigger)> = due.copied().collect();
        while let Some(&first) = due.iter().find(|&&it| self.can_take(it)) {
            self.take(first);
        }
        let mut levels = self.inputs.iter().zip(&self.memory.seen);
        let unread = levels.position(|(now, seen)| now != seen);
        self.memory.trip = unread.map(|input| Trip::Input(input, self.inputs[input]));
    }

    fn respond(&mut self) {
        for (armed, level) in self.memory.armed.iter_mut().zip(self.requests) {
            *armed |= !level;
        }
        for _ in 0..=self.plc.bound {
            let Some(first) = self.first_command() else {
                return;
            };
            self.take(first);
        }
        self.memory.trip = Some(Trip::Overrun);
    }

    /// Returns the first command that is due and allowed.
    fn first_command(&mut self) -> Option<(EventId, Trigger)> {
        while let Some(place) = self.untried.minimum() {
            let command = self.plc.commands[place];
            if self.can_take(command) {
                return Some(command);
            }
            self.untried.remove(place);
        }
        None
    }

    fn is_due(&self, trigger: Trigger) -> bool {
        let memory = &*self.memory;
        match trigger {
            Trigger::Edge(it, level) => self.inputs[it] == level && memory.seen[it] != level,
            Trigger::Timer(it) => memory.timers[it] == Some(0),
            Trigger::Request(it) => self.requests[it] && memory.armed[it],
            Trigger::Automatic => true,
        }
    }

    fn can_take(&self, (event, trigger): (EventId, Trigger)) -> bool {
        self.is_due(trigger)
            && self.plc.stepper.allows(&self.memory.state, event)
            && self.plc.delaying(event, self.memory).is_none()
    }

    fn take(&mut self, (event, trigger): (EventId, Trigger)) {
        let (plc, memory) = (self.plc, &mut *self.memory);
        plc.stepper.take(&mut memory.state, event);
        match trigger {
            Trigger::Edge(it, level) => memory.seen[it] = level,
            Trigger::Request(it) => memory.armed[it] = false,
            Trigger::Timer(_) | Trigger::Automatic => {}
        }
        let effects = plc.dispatch.effects(event);
        for &(timer, runs) in &effects.timers {
            memory.timers[timer] = runs.then_some(plc.wiring.timers[timer].milliseconds);
        }
        for &(output, value) in &effects.outputs {
            let was_high = std::mem::replace(&mut memory.outputs[output], value);
            for (cooldown, left) in plc.cooldowns.iter().zip(&mut memory.cooldowns) {
                if cooldown.output == output && was_high && !value {
                    *left = cooldown.milliseconds;
                }
            }
        }
        self.untried.extend(effects.wakes.iter().copied());
        self.untried.union_with(&plc.dispatch.always_tried);
        self.word.push(event);
    }
}

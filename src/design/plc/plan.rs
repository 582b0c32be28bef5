//! Scans without times, as the checks find them.

use super::{Memory, Plc, Signals};
use crate::model::State;
use crate::model::automata::Word;

/// What is left of a clock that a [`PlannedRun`] has seen started. No duration is this long.
const UNTIMED: u32 = u32::MAX;

/// Something in a controller that runs out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Clock {
    Timer(usize),
    Cooldown(usize),
}

/// All that makes one scan differ from a scan in which nothing has happened.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Stimuli {
    /// The inputs that have changed, each with its new level. An input with one event may be given the same
    /// level twice, and has then changed back in between.
    pub flips: Vec<(usize, bool)>,
    pub expiries: Vec<Clock>,
    /// The requests that the scan serves.
    pub requests: Vec<usize>,
    /// The requests that are still high although they no longer count.
    pub held: Vec<usize>,
    /// The unobservable events that occur before the scan ends.
    pub hidden: Word,
}

/// Scans from power-on.
#[derive(Clone, Debug)]
pub struct Plan {
    /// The initial state of the PLC's network.
    pub start: State,
    pub scans: Vec<Stimuli>,
}

/// A controller whose clocks run out when a plan says so, whatever their durations.
#[derive(Clone)]
pub struct PlannedRun<'a> {
    pub plc: &'a Plc,
    pub memory: Memory,
    pub signals: Signals,
    /// The clocks that the last scan started or restarted.
    pub started: Vec<Clock>,
}

impl Clock {
    pub fn milliseconds(self, plc: &Plc) -> u32 {
        match self {
            Self::Timer(index) => plc.wiring.timers[index].milliseconds,
            Self::Cooldown(index) => plc.cooldowns[index].milliseconds,
        }
    }
}

impl Stimuli {
    /// Returns each change, expiry and request by itself.
    pub fn each(&self) -> Vec<Self> {
        let only = Self::default;
        let hidden = self.hidden.iter().map(|&it| Self {
            hidden: vec![it],
            ..only()
        });
        let expiries = self.expiries.iter().map(|&it| Self {
            expiries: vec![it],
            ..only()
        });
        let flips = self.flips.iter().map(|&it| Self {
            flips: vec![it],
            ..only()
        });
        let requests = self.requests.iter().map(|&it| Self {
            requests: vec![it],
            ..only()
        });
        let held = self.held.iter().map(|&it| Self {
            held: vec![it],
            ..only()
        });
        hidden
            .chain(expiries)
            .chain(flips)
            .chain(requests)
            .chain(held)
            .collect()
    }

    pub fn together(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut all = Self::default();
        for part in parts {
            all.flips.extend(part.flips);
            all.expiries.extend(part.expiries);
            all.requests.extend(part.requests);
            all.held.extend(part.held);
            all.hidden.extend(part.hidden);
        }
        all
    }
}

impl Plan {
    /// Returns the scans with every flip a true change: an input with one event changes back in the scan
    /// before it is needed again, or in one that is put in between. Each scan comes with whether it is
    /// one of the plan's own.
    pub fn with_releases(&self, plc: &Plc) -> Vec<(Stimuli, bool)> {
        let (mut levels, mut scans) = (
            plc.signals_at(&self.start).inputs,
            Vec::<(Stimuli, bool)>::new(),
        );
        for stimuli in &self.scans {
            let (mut stimuli, mut releases) = (stimuli.clone(), Vec::new());
            stimuli.flips.retain(|&(input, level)| {
                let is_repeated = std::mem::replace(&mut levels[input], level) == level;
                let is_released = is_repeated
                    && !scans.is_empty()
                    && plc.wiring.inputs[input].event_at(!level).is_none();
                releases.extend(is_released.then_some((input, !level)));
                !is_repeated || is_released
            });
            let is_taken = |flip: &(usize, bool)| releases.iter().any(|it| it.0 == flip.0);
            match &mut scans[..] {
                _ if releases.is_empty() => {}
                [_, .., (last, _)] if !last.flips.iter().any(is_taken) => {
                    last.flips.extend(releases)
                }
                _ => scans.push((
                    Stimuli {
                        flips: releases,
                        ..Stimuli::default()
                    },
                    false,
                )),
            }
            scans.push((stimuli, true));
        }
        scans
    }

    pub fn run<'a>(&self, plc: &'a Plc) -> PlannedRun<'a> {
        let mut run = PlannedRun::new(plc, &self.start);
        for stimuli in &self.scans {
            run.scan(stimuli);
        }
        run
    }
}

impl<'a> PlannedRun<'a> {
    pub fn new(plc: &'a Plc, start: &[i64]) -> Self {
        Self {
            plc,
            memory: plc.power_on(),
            signals: plc.signals_at(start),
            started: Vec::new(),
        }
    }

    /// Returns the clocks that have yet to run out, each with what is left of it. The cooldown of an
    /// output that is high does not count, since it starts anew when the output goes low.
    fn ticking(&self) -> impl Iterator<Item = (Clock, u32)> {
        let memory = &self.memory;
        let timers = memory.timers.iter().enumerate();
        let timers = timers.filter_map(|(index, left)| Some((Clock::Timer(index), (*left)?)));
        let cooldowns = self.plc.cooldowns.iter().enumerate();
        let cooldowns = cooldowns.filter(|(_, it)| !memory.outputs[it.output]);
        let cooldowns =
            cooldowns.map(|(index, _)| (Clock::Cooldown(index), memory.cooldowns[index]));
        timers.chain(cooldowns).filter(|&(_, left)| left > 0)
    }

    /// Returns the clocks that have yet to run out.
    pub fn clocks(&self) -> Vec<Clock> {
        self.ticking().map(|(clock, _)| clock).collect()
    }

    fn set(&mut self, clock: Clock, left: u32) {
        match clock {
            Clock::Timer(index) => {
                self.memory.timers[index] = self.memory.timers[index].map(|_| left)
            }
            Clock::Cooldown(index) => self.memory.cooldowns[index] = left,
        }
    }

    /// Runs one scan, and returns its events. The expiry of a clock that does not run is passed over.
    pub fn scan(&mut self, stimuli: &Stimuli) -> Word {
        for &(index, level) in &stimuli.flips {
            let input = &self.plc.wiring.inputs[index];
            self.signals.inputs[index] = level;
            if input.event_at(!level).is_none() {
                self.memory.seen[index] = !level;
            }
            if self.memory.has_started && input.debounce > 0 {
                self.memory.settling[index] = Some(0);
            }
        }
        for &clock in &stimuli.expiries {
            self.set(clock, 0);
        }
        self.signals.requests.fill(false);
        for (requests, counts) in [(&stimuli.held, false), (&stimuli.requests, true)] {
            for &request in requests {
                (self.signals.requests[request], self.memory.armed[request]) = (true, counts);
            }
        }
        let word = self.plc.scan(&mut self.memory, &self.signals, 0);
        let fresh = self.ticking().filter(|&(_, left)| left != UNTIMED);
        self.started = fresh.map(|(clock, _)| clock).collect();
        for clock in self.started.clone() {
            self.set(clock, UNTIMED);
        }
        word
    }
}

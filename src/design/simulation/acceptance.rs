//! Plays the lines of a scenario on a controller: wires change, time passes, and the outputs are looked at.

use std::sync::Arc;

use super::ScanView;
use crate::base::diagnostics::{Code, Diagnostic};
use crate::design::plc::{Plc, Recorder, Recording, Signals, Switch, Trip};
use crate::engine::query::{Answer, Fault};
use crate::model::{Context, Formula};

/// A scenario keeps every scan, so one that waits for days beside a blinking lamp would fill the memory.
const MOST_SCANS: usize = 1_000_000;

/// The cause that `expect fault` names.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FaultCause {
    Input(usize),
    Start,
    Overrun,
}

#[derive(Clone)]
pub enum ScanDemand {
    /// The controller starts in a state that meets the condition. Such lines come first.
    Start(Formula),
    Set(Vec<(Switch, bool)>),
    Pulse(Vec<Switch>),
    Wait(u32),
    Restart,
    Expect(Formula),
    ExpectFault(FaultCause),
}

/// Why a line fails.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ScanBreach {
    NoStart,
    /// The line raised a fault that the next one does not expect. Power-on counts for the first line.
    Fault(Trip),
    /// The condition does not hold, or the fault is not the expected one.
    Unmet,
}

/// How a scenario went.
pub struct Acceptance {
    pub lines: Vec<ScanDemand>,
    pub recording: Arc<Recording>,
    /// The number of scans after power-on, and after each line that was played.
    pub scans_after: Vec<usize>,
    /// The first line that fails. It is the number of lines if there is none to blame for a fault at power-on.
    pub breach: Option<(usize, ScanBreach)>,
    /// The controller after the last line that was played.
    pub end: ScanView,
}

impl FaultCause {
    pub fn of(trip: Trip) -> Self {
        match trip {
            Trip::Input(input, _) => Self::Input(input),
            Trip::Start => Self::Start,
            Trip::Overrun => Self::Overrun,
        }
    }
}

struct Bench<'a> {
    recorder: Recorder<'a>,
    signals: Signals,
}

impl Bench<'_> {
    fn set(&mut self, levels: impl IntoIterator<Item = (Switch, bool)>) {
        for (switch, level) in levels {
            *switch.level_in(&mut self.signals) = level;
        }
        self.recorder
            .scan_at(self.recorder.now(), self.signals.clone());
    }

    fn wait(&mut self, milliseconds: u32, cx: Context) -> Answer<()> {
        let end = self.recorder.now() + u64::from(milliseconds);
        loop {
            cx.budget.poll()?;
            if self.recorder.scans.len() >= MOST_SCANS {
                let message = format!("the scenario takes more than {MOST_SCANS} scans");
                return Err(Fault::Unsolved(
                    Diagnostic::new(Code::LimitReached, message)
                        .help("a timer keeps running out; wait less long"),
                ));
            }
            let (plc, recorder) = (self.recorder.plc, &mut self.recorder);
            let next = plc
                .next_busy_scan(&recorder.memory)
                .map_or(end, |it| end.min(recorder.now() + u64::from(it)));
            if recorder.scan_at(next, self.signals.clone()).time == end {
                return Ok(());
            }
        }
    }

    /// Carries out the line, and tells whether it holds.
    fn obey(&mut self, line: &ScanDemand, cx: Context) -> Answer<bool> {
        let (plc, memory) = (self.recorder.plc, &self.recorder.memory);
        match line {
            ScanDemand::Start(_) => {}
            ScanDemand::Set(levels) => self.set(levels.iter().copied()),
            ScanDemand::Pulse(switches) => {
                for level in [true, false] {
                    self.set(switches.iter().map(|&it| (it, level)));
                }
            }
            ScanDemand::Wait(milliseconds) => self.wait(*milliseconds, cx)?,
            ScanDemand::Restart => {
                plc.restart(&mut self.recorder.memory);
                self.set([]);
            }
            ScanDemand::Expect(condition) => {
                return Ok(condition.holds(&|it| plc.value(it, memory, &self.signals)));
            }
            ScanDemand::ExpectFault(cause) => {
                return Ok(memory.trip.map(FaultCause::of) == Some(*cause));
            }
        }
        Ok(true)
    }

    /// Plays the lines after power-on, and returns the first that fails.
    fn play(
        &mut self,
        lines: &[ScanDemand],
        scans_after: &mut Vec<usize>,
        cx: Context,
    ) -> Answer<Option<(usize, ScanBreach)>> {
        let starts = lines
            .iter()
            .take_while(|it| matches!(it, ScanDemand::Start(_)))
            .count();
        let expects_fault =
            |line: usize| matches!(lines.get(line), Some(ScanDemand::ExpectFault(_)));
        self.set([]);
        scans_after.push(1);
        if let Some(trip) = self.recorder.memory.trip.filter(|_| !expects_fault(starts)) {
            return Ok(Some((lines.len(), ScanBreach::Fault(trip))));
        }
        for (place, line) in lines.iter().enumerate() {
            let was_well =
                self.recorder.memory.trip.is_none() || matches!(line, ScanDemand::Restart);
            let holds = self.obey(line, cx)?;
            scans_after.push(self.recorder.scans.len());
            if !holds {
                return Ok(Some((place, ScanBreach::Unmet)));
            } else if let Some(trip) = self
                .recorder
                .memory
                .trip
                .filter(|_| was_well && !expects_fault(place + 1))
            {
                return Ok(Some((place, ScanBreach::Fault(trip))));
            }
        }
        Ok(None)
    }
}

impl Acceptance {
    /// Plays the lines from power-on. The PLC's network must have what their conditions read of the model.
    pub fn play(plc: Arc<Plc>, lines: Vec<ScanDemand>, cx: Context) -> Answer<Self> {
        let asked = lines.iter().filter_map(|line| match line {
            ScanDemand::Start(condition) => Some(condition.clone()),
            _ => None,
        });
        let start = match Formula::all(asked) {
            any if any.is_true() => Some(plc.start.preferred.clone()),
            condition => plc
                .start
                .meeting(&condition, &plc.wiring, &plc.network, cx)?,
        };
        let signals = plc.signals_at(start.as_ref().unwrap_or(&plc.start.preferred));
        let (mut bench, mut scans_after) = (
            Bench {
                recorder: Recorder::new(&plc),
                signals,
            },
            Vec::new(),
        );
        let breach = match start {
            Some(_) => bench.play(&lines, &mut scans_after, cx)?,
            None => Some((0, ScanBreach::NoStart)),
        };
        let Recorder { memory, scans, .. } = bench.recorder;
        Ok(Self {
            end: ScanView::new(plc.clone(), memory, bench.signals, scans.len()),
            recording: Arc::new(Recording { plc, scans }),
            lines,
            scans_after,
            breach,
        })
    }
}

//! Scans with their times: what a scenario, a witness or a log does to a controller.

use std::sync::Arc;

use super::{Memory, Plc, Signals, Trip};
use crate::model::automata::Word;

/// One scan, with all that it read and wrote.
#[derive(Clone, Debug)]
pub struct RecordedScan {
    /// The milliseconds since the recording began.
    pub time: u64,
    /// Whether this is the first scan after power-on or after a restart.
    pub is_first: bool,
    pub signals: Signals,
    pub events: Word,
    pub outputs: Vec<bool>,
    /// For each timer, whether it runs after the scan.
    pub timers: Vec<bool>,
    pub trip: Option<Trip>,
}

/// Scans of a controller that begin at power-on.
#[derive(Clone)]
pub struct Recording {
    pub plc: Arc<Plc>,
    pub scans: Vec<RecordedScan>,
}

/// Runs a controller by the clock, and keeps its scans.
#[derive(Clone)]
pub struct Recorder<'a> {
    pub plc: &'a Plc,
    pub memory: Memory,
    pub scans: Vec<RecordedScan>,
}

impl<'a> Recorder<'a> {
    pub fn new(plc: &'a Plc) -> Self {
        Self {
            plc,
            memory: plc.power_on(),
            scans: Vec::new(),
        }
    }

    /// Returns the time of the last scan.
    pub fn now(&self) -> u64 {
        self.scans.last().map_or(0, |it| it.time)
    }

    /// Runs a scan at this time, which must not lie before the last one.
    pub fn scan_at(&mut self, time: u64, signals: Signals) -> &RecordedScan {
        let elapsed = u32::try_from(time - self.now()).unwrap_or(u32::MAX);
        let is_first = !self.memory.has_started;
        let events = self.plc.scan(&mut self.memory, &signals, elapsed);
        self.scans.push(RecordedScan {
            time,
            is_first,
            signals,
            events,
            outputs: self.memory.outputs.clone(),
            timers: self.memory.running_timers().collect(),
            trip: self.memory.trip,
        });
        &self.scans[self.scans.len() - 1]
    }
}

impl Recording {
    /// Returns the outputs during the restart that comes before this scan, or `None` if none does.
    pub fn restart_before(&self, scan: usize) -> Option<Vec<bool>> {
        let last = &self.scans[scan.checked_sub(1).filter(|_| self.scans[scan].is_first)?];
        let outputs = self.plc.wiring.outputs.iter().zip(&last.outputs);
        Some(
            outputs
                .map(|(it, &held)| it.safe.level().unwrap_or(held))
                .collect(),
        )
    }
}

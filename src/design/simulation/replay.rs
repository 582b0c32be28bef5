//! Runs the rows of a machine's log through its controller, and compares the outputs.

use crate::base::budget::{Budget, Limited};
use crate::design::plc::{Memory, Plc, Signals};
use crate::model::State;
use crate::model::automata::Word;

/// A longer gap between two rows is not the time of one scan.
const LONGEST_CYCLE: u64 = 100;

/// One moment of a log.
#[derive(Clone)]
pub struct LogRow {
    /// The line of the file.
    pub number: u64,
    /// The milliseconds since the first row.
    pub time: u64,
    pub signals: Signals,
    /// The level of each output that the row gives.
    pub outputs: Vec<Option<bool>>,
    /// Whether the input that clears a fault is high.
    pub restart: bool,
    /// Whether the controller showed a fault, if the row says.
    pub fault: Option<bool>,
}

/// What the rows of a log stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pace {
    /// Each row is one scan, and there were no others.
    Scans,
    /// The controller also scanned between the rows, whenever a clock ran out.
    Samples,
    /// Rows that follow each other closely are scans, and the others are samples.
    ByGap,
}

/// What a row has that the controller does not.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Mismatch {
    /// The controller has raised a fault, which the log does not show.
    Fault,
    /// The log shows a fault, and the controller has none.
    NoFault,
    /// These outputs differ.
    Outputs(Vec<usize>),
}

/// Is told of each scan: its time, the levels that it read, and what the controller holds after it.
pub type ScanListener<'l> = &'l mut dyn FnMut(u64, &Signals, &Memory);

#[derive(Clone)]
pub struct LogReplay<'a> {
    plc: &'a Plc,
    pub pace: Pace,
    /// The milliseconds for which an output may differ.
    tolerance: u64,
    pub memory: Memory,
    pub signals: Signals,
    pub scans: usize,
    now: u64,
    /// The last scan that took an event: the line of the row that it led up to, the state before it, and its events.
    pub last_busy: Option<(u64, State, Word)>,
    /// The state before the scan in hand.
    before: State,
    /// For each output, and last for the fault, the time since which it has differed from the log.
    differing: Vec<Option<u64>>,
}

impl<'a> LogReplay<'a> {
    pub fn new(plc: &'a Plc, pace: Pace, tolerance: u64) -> Self {
        Self {
            plc,
            pace,
            tolerance,
            memory: plc.power_on(),
            signals: plc.signals_at(&plc.start.preferred),
            scans: 0,
            now: 0,
            last_busy: None,
            before: State::new(),
            differing: vec![None; plc.wiring.outputs.len() + 1],
        }
    }

    fn scan(&mut self, time: u64, row: u64, listener: ScanListener) {
        let elapsed =
            u32::try_from(time - std::mem::replace(&mut self.now, time)).unwrap_or(u32::MAX);
        let start = (!self.memory.has_started).then(|| {
            self.plc
                .start
                .state_for(&self.signals.inputs, &self.plc.network)
        });
        self.before
            .clone_from(start.flatten().as_ref().unwrap_or(&self.memory.state));
        let word = self.plc.scan(&mut self.memory, &self.signals, elapsed);
        if !word.is_empty() {
            let spare = self.last_busy.take().map(|it| it.1).unwrap_or_default();
            self.last_busy = Some((row, std::mem::replace(&mut self.before, spare), word));
        }
        self.scans += 1;
        listener(time, &self.signals, &self.memory);
    }

    /// Tells whether the pace decides what happens before this row.
    pub fn depends_on_pace(&self, row: &LogRow) -> bool {
        self.memory.has_started
            && self
                .plc
                .next_busy_scan(&self.memory)
                .is_some_and(|it| self.now + u64::from(it) < row.time)
    }

    /// Runs the scans up to the row, and compares. The row's time must not lie before that of the last.
    pub fn take(
        &mut self,
        row: &LogRow,
        listener: ScanListener,
        budget: &Budget,
    ) -> Limited<Option<Mismatch>> {
        if self.pace == Pace::Samples
            || (self.pace == Pace::ByGap && row.time - self.now > LONGEST_CYCLE)
        {
            while self.depends_on_pace(row) {
                budget.poll()?;
                let wait = self
                    .plc
                    .next_busy_scan(&self.memory)
                    .expect("a clock runs out");
                self.scan(self.now + u64::from(wait), row.number, listener);
            }
        }
        self.signals.inputs.clone_from(&row.signals.inputs);
        self.signals.requests.clone_from(&row.signals.requests);
        if row.restart {
            self.plc.restart(&mut self.memory);
            self.now = row.time;
            listener(row.time, &self.signals, &self.memory);
        } else {
            self.scan(row.time, row.number, listener);
        }
        Ok(self.compare(row))
    }

    fn compare(&mut self, row: &LogRow) -> Option<Mismatch> {
        let is_faulty = self.memory.trip.is_some();
        let mut has_differed_for_long = |place: usize, differs: bool| {
            let since = &mut self.differing[place];
            *since = differs.then(|| since.unwrap_or(row.time));
            since.is_some_and(|since| self.tolerance == 0 || row.time - since > self.tolerance)
        };
        let outputs = row.outputs.iter().zip(&self.memory.outputs).enumerate();
        let outputs = outputs
            .filter(|&(place, (logged, &own))| has_differed_for_long(place, *logged == Some(!own)));
        let outputs: Vec<usize> = outputs.map(|it| it.0).collect();
        if has_differed_for_long(row.outputs.len(), row.fault == Some(!is_faulty))
            || (is_faulty && row.fault.is_none())
        {
            return Some(if is_faulty {
                Mismatch::Fault
            } else {
                Mismatch::NoFault
            });
        }
        (!outputs.is_empty()).then_some(Mismatch::Outputs(outputs))
    }
}

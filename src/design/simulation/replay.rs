//! Runs the rows of a machine's log through its controller, and compares the outputs.
//!
//! A log does not say when the PLC scanned between two rows. A timer that runs out there was read
//! at once, or only by the scan of the next row if that is at most a cycle away. The replay follows
//! both readings until the log refutes one, and reports a difference only if it refutes all.

use crate::base::budget::{Budget, Limited};
use crate::design::plc::{Memory, Plc, Signals};
use crate::model::automata::Word;

/// The milliseconds by which a scan may be late, unless the rows show a slower cycle.
const LONGEST_CYCLE: u64 = 100;

/// The most readings that are followed at once. Each costs a scan for each row.
const MOST_READINGS: usize = 4;

/// One moment of a log.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LogRow {
    /// The line of the file.
    pub number: u64,
    /// The milliseconds since the first row.
    pub time: u64,
    pub signals: Signals,
    /// Whether the input that clears a fault is high. The controller then does not scan.
    pub restart: bool,
    /// The level of each output, and last of the one that shows a fault, as far as the log gives them.
    pub outputs: Vec<Option<bool>>,
}

/// What the rows of a log stand for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Pace {
    /// The controller may have scanned between the rows, and the outputs are known only at the rows.
    #[default]
    Samples,
    /// Each row is one scan, and there were no others.
    Scans,
    /// Each change of an output has a row, so the outputs are also known between the rows.
    Changes,
}

/// How the log differs from the controller.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mismatch {
    /// The line of the row that differs, or of the next row if the time lies between two.
    pub row: u64,
    pub time: u64,
    pub is_between_rows: bool,
    /// The places in [`LogRow::outputs`] that differ.
    pub outputs: Vec<usize>,
}

/// Is told of each scan: its time, the levels that it read, and what the controller holds after it.
pub type ScanListener<'l> = dyn FnMut(u64, &Signals, &Memory) + 'l;

/// The controller under one assumption about when it scanned.
#[derive(Clone)]
pub struct Reading {
    pub memory: Memory,
    pub signals: Signals,
    pub scans: usize,
    /// The time and the events of the last scan that took any.
    pub last_busy: Option<(u64, Word)>,
    now: u64,
    /// For each place in [`LogRow::outputs`], how the controller's level has gone.
    tracks: Vec<Track>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Track {
    level: bool,
    changed_at: Option<u64>,
    /// The line and the time of the first row that has had the other level since that change. The
    /// controller must follow within the tolerance.
    awaited: Option<(u64, u64)>,
}

pub struct LogReplay<'a> {
    rules: Rules<'a>,
    /// The readings that the log has not refuted, from the latest scans to the earliest.
    readings: Vec<Reading>,
    /// The times between the last three rows.
    gaps: [u64; 2],
}

struct Rules<'a> {
    plc: &'a Plc,
    pace: Pace,
    /// The milliseconds by which a logged output may be early or late.
    tolerance: u64,
    /// The outputs of the last row.
    logged: Vec<Option<bool>>,
    budget: &'a Budget,
}

fn levels(memory: &Memory) -> impl Iterator<Item = bool> {
    let outputs = memory.outputs.iter().copied();
    outputs.chain([memory.trip.is_some()])
}

impl Reading {
    /// Returns the time of the next scan that does something although no wire changes, if it lies
    /// before `end`.
    fn busy_scan_before(&self, end: u64, plc: &Plc) -> Option<u64> {
        let wait = plc.next_busy_scan(&self.memory)?;
        Some(self.now + u64::from(wait)).filter(|&it| it < end && self.memory.has_started)
    }

    fn has_clock_before(&self, end: u64) -> bool {
        let clocks = self.memory.timers.iter().chain(&self.memory.settling);
        let mut clocks = clocks.flatten().chain(&self.memory.cooldowns);
        clocks.any(|&left| left > 0 && self.now + u64::from(left) < end)
    }

    fn scan(&mut self, time: u64, plc: &Plc) {
        let elapsed = u32::try_from(time - self.now).unwrap_or(u32::MAX);
        let word = plc.scan(&mut self.memory, &self.signals, elapsed);
        if !word.is_empty() {
            self.last_busy = Some((time, word));
        }
        self.scans += 1;
        self.note_levels(time);
    }

    fn note_levels(&mut self, time: u64) {
        self.now = time;
        for (track, level) in self.tracks.iter_mut().zip(levels(&self.memory)) {
            if track.level != level {
                *track = Track {
                    level,
                    changed_at: Some(time),
                    awaited: None,
                };
            }
        }
    }
}

impl Rules<'_> {
    /// Tells whether it matters when the controller scanned before this row.
    fn is_open(&self, reading: &Reading, row: &LogRow) -> bool {
        self.pace != Pace::Scans && reading.busy_scan_before(row.time, self.plc).is_some()
    }

    /// Runs the scans up to the row and compares. A clock that runs out at most `lateness` before
    /// the row waits for the row's scan.
    fn follow(
        &self,
        reading: &mut Reading,
        (row, lateness): (&LogRow, Option<u64>),
        listener: &mut ScanListener,
    ) -> Limited<Option<Mismatch>> {
        while let Some(time) = reading.busy_scan_before(row.time, self.plc)
            && lateness.is_none_or(|it| reading.has_clock_before(row.time.saturating_sub(it)))
        {
            self.budget.poll()?;
            if let Some(mismatch) = self.overdue(reading, time, row) {
                return Ok(Some(mismatch));
            }
            reading.scan(time, self.plc);
            listener(time, &reading.signals, &reading.memory);
        }
        if let Some(mismatch) = self.overdue(reading, row.time, row) {
            return Ok(Some(mismatch));
        }
        reading.signals.inputs.clone_from(&row.signals.inputs);
        reading.signals.requests.clone_from(&row.signals.requests);
        if row.restart {
            self.plc.restart(&mut reading.memory);
            reading.note_levels(row.time);
        } else {
            reading.scan(row.time, self.plc);
        }
        listener(row.time, &reading.signals, &reading.memory);
        Ok(self.compare(reading, row))
    }

    /// Returns the difference that has outlasted the tolerance if nothing changes until `time`.
    fn overdue(&self, reading: &Reading, time: u64, next: &LogRow) -> Option<Mismatch> {
        if self.tolerance == 0 && self.pace != Pace::Changes {
            return None;
        }
        let tracks = reading.tracks.iter().zip(&self.logged).enumerate();
        let overdue = tracks.filter_map(|(place, (track, &logged))| {
            let is_unlogged = self.pace == Pace::Changes && logged == Some(!track.level);
            let unlogged = track.changed_at.filter(|_| is_unlogged);
            let (row, since) = track.awaited.or(unlogged.map(|it| (next.number, it)))?;
            (time - since > self.tolerance).then(|| Mismatch {
                row,
                time: since,
                is_between_rows: track.awaited.is_none(),
                outputs: vec![place],
            })
        });
        overdue.min_by_key(|it| it.time)
    }

    fn compare(&self, reading: &mut Reading, row: &LogRow) -> Option<Mismatch> {
        let (mut outputs, fault) = (Vec::new(), row.outputs.len() - 1);
        for (place, (track, &logged)) in reading.tracks.iter_mut().zip(&row.outputs).enumerate() {
            let is_other = logged == Some(!track.level);
            let is_recent = |changed: u64| row.time - changed <= self.tolerance;
            // A fault counts even if the log has no column for it.
            if (is_other && self.tolerance == 0)
                || (place == fault && track.level && logged.is_none())
            {
                outputs.push(place);
            } else if is_other && !track.changed_at.is_some_and(is_recent) {
                track.awaited.get_or_insert((row.number, row.time));
            }
        }
        (!outputs.is_empty()).then_some(Mismatch {
            row: row.number,
            time: row.time,
            is_between_rows: false,
            outputs,
        })
    }
}

impl<'a> LogReplay<'a> {
    pub fn new(plc: &'a Plc, pace: Pace, tolerance: u64, budget: &'a Budget) -> Self {
        let memory = plc.power_on();
        let track = |level| Track {
            level,
            ..Track::default()
        };
        let reading = Reading {
            tracks: levels(&memory).map(track).collect(),
            signals: plc.signals_at(&plc.start.preferred),
            memory,
            scans: 0,
            last_busy: None,
            now: 0,
        };
        Self {
            rules: Rules {
                plc,
                pace,
                tolerance,
                logged: Vec::new(),
                budget,
            },
            readings: vec![reading],
            gaps: [0; 2],
        }
    }

    /// Returns a reading that fits all rows so far, or the one that the mismatch is about.
    pub fn reading(&self) -> &Reading {
        &self.readings[0]
    }

    /// Returns how late the scan of a row at this time may be. Evenly spaced rows may be the scans
    /// of a slow PLC.
    fn lateness(&mut self, time: u64) -> u64 {
        let gap = time - self.reading().now;
        let is_even = self.gaps.iter().all(|it| it.abs_diff(gap) <= gap / 8);
        self.gaps = [self.gaps[1], gap];
        match self.rules.pace {
            Pace::Scans => u64::MAX,
            Pace::Samples if is_even => gap.max(LONGEST_CYCLE),
            _ => LONGEST_CYCLE,
        }
    }

    /// Runs the scans up to the row, and compares. The row's time must not lie before that of the
    /// last, and no row may follow a mismatch.
    pub fn take(
        &mut self,
        row: &LogRow,
        listener: Option<&mut ScanListener>,
    ) -> Limited<Option<Mismatch>> {
        self.rules.budget.poll()?;
        let late = (row, Some(self.lateness(row.time)));
        let mismatch = match (&mut self.readings[..], &self.rules) {
            ([only], rules) if !rules.is_open(only, row) => {
                rules.follow(only, late, listener.unwrap_or(&mut |_, _, _| {}))?
            }
            _ => self.take_in_each_reading(late, listener)?,
        };
        self.rules.logged.clone_from(&row.outputs);
        Ok(mismatch)
    }

    fn take_in_each_reading(
        &mut self,
        late: (&LogRow, Option<u64>),
        mut listener: Option<&mut ScanListener>,
    ) -> Limited<Option<Mismatch>> {
        let (rules, row) = (&self.rules, late.0);
        let mut ways = Vec::new();
        for reading in self.readings.drain(..) {
            let prompt = rules.is_open(&reading, row).then(|| reading.clone());
            ways.push((reading, late));
            ways.extend(prompt.map(|it| (it, (row, None))));
        }
        let count = ways.len();
        for (place, (mut reading, way)) in ways.into_iter().enumerate() {
            let before = listener.is_some().then(|| reading.clone());
            let mismatch = rules.follow(&mut reading, way, &mut |_, _, _| {})?;
            // The last reading has the controller's ideal timing, so it is the one to explain.
            let is_last_hope = place + 1 == count && self.readings.is_empty();
            if mismatch.is_some() && !is_last_hope {
                continue;
            }
            // The scans are run again for the listener, since there may be too many to keep.
            if let Some((listener, mut before)) = listener.take().zip(before) {
                rules.follow(&mut before, way, listener)?;
            }
            let is_like = |other: &Reading| {
                other.memory == reading.memory
                    && (rules.tolerance == 0 || other.tracks == reading.tracks)
            };
            // The first and the last reading are the likeliest: a scan for each row, and a fast PLC.
            // So each keeps its place, and only those between them make room.
            let keeps_last_place = place + 1 == count && self.readings.len() > 1;
            if keeps_last_place {
                let others = self.readings.split_off(1);
                self.readings
                    .extend(others.into_iter().filter(|it| !is_like(it)));
            }
            if !self.readings.iter().any(is_like) || (keeps_last_place && self.readings.len() > 1) {
                self.readings.truncate(MOST_READINGS - 1);
                self.readings.push(reading);
            }
            if mismatch.is_some() {
                return Ok(mismatch);
            }
        }
        Ok(None)
    }
}

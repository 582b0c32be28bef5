//! `des replay`: streams a log through a controller of the model.

use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

use super::runtime::settle;
use super::{Session, Status};
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::base::files::{Disk, Draft, unwritable};
use crate::base::wording::{abridge, counted, indent, list};
use crate::design::plc::{Memory, Plc, Signals, Trip};
use crate::design::simulation::{LogReplay, LogRow, Mismatch, Pace, ScanListener, ScanView};
use crate::formats::Format;
use crate::formats::log::{LogOptions, LogReader, unreadable};
use crate::views::explain::{mismatch_lines, trip_sentence};
use crate::views::vcd::{Moment, VcdWriter};

pub struct ReplayRequest<'a> {
    pub log: &'a Path,
    pub controller: Option<&'a str>,
    pub options: LogOptions,
    pub pace: Pace,
    pub tolerance: u64,
    pub vcd: Option<&'a Path>,
}

/// The waveform of a replay, while it is being written.
struct Waveform {
    writer: VcdWriter<Draft>,
    /// The first error. The scans that report to the waveform cannot pass one on.
    outcome: io::Result<()>,
    /// The outputs of the last row that was reached.
    logged: Vec<Option<bool>>,
    timers: Vec<bool>,
}

impl Waveform {
    fn new(path: &Path, plc: &Plc) -> io::Result<Self> {
        Ok(Self {
            writer: VcdWriter::new(Draft::new(path)?, &plc.wiring, true)?,
            outcome: Ok(()),
            logged: Vec::new(),
            timers: Vec::new(),
        })
    }

    /// Adds a scan that is the row's own, or that comes before it.
    fn add(&mut self, row: &LogRow, time: u64, signals: &Signals, memory: &Memory) {
        if time == row.time {
            self.logged.clone_from(&row.outputs);
        }
        self.timers.clear();
        self.timers.extend(memory.running_timers());
        if self.outcome.is_ok() {
            self.outcome = self.writer.add(&Moment {
                time,
                restart: !memory.has_started,
                signals,
                outputs: &memory.outputs,
                fault: memory.trip.is_some(),
                timers: &self.timers,
                logged: &self.logged,
            });
        }
    }

    fn finish(self) -> io::Result<()> {
        self.outcome?;
        self.writer.finish()?.finish()
    }
}

impl Session {
    /// Builds the controller with this name, or the only one. The session must have run its designs.
    fn controller(&self, name: Option<&str>) -> Result<Plc, Diagnostic> {
        let wirings = &self.store.wirings;
        let mut meant = wirings
            .iter()
            .filter(|it| name.is_none_or(|name| it.0.name == name));
        if let (Some((wiring, design)), None) = (meant.next(), meant.next()) {
            if !design.exists {
                let message = format!(
                    "`{}` has no supervisor for `{}` to run",
                    design.task.name, wiring.name
                );
                return Err(
                    Diagnostic::new(Code::NoSupervisor, message).label(wiring.span, "needed here")
                );
            }
            let plc = Plc::new(wiring.clone(), design.clone(), self.solver().cx);
            return settle(plc, self.solver(), wiring.span);
        }
        let known = list(wirings.iter().map(|it| format!("`{}`", it.0.name)), 12);
        let choice = format!("choose among {known} with `--controller NAME`");
        let (message, help) = match name {
            _ if wirings.is_empty() => (
                "the model has no `controller` block".to_owned(),
                "a log has the levels of wires, and a `controller` block ties those to events"
                    .to_owned(),
            ),
            Some(name) => (format!("the model has no controller `{name}`"), choice),
            None => ("the model has several controllers".to_owned(), choice),
        };
        Err(Diagnostic::new(Code::UnknownName, message).help(help))
    }

    /// Fails if the waveform would replace the log, or what is or may be a model.
    fn check_waveform_name(&self, path: &Path, log: &Path) -> Result<(), Diagnostic> {
        let mut sources = self.sources.files().filter_map(|it| it.path.as_deref());
        let victim = if self.files().are_same(path, log) {
            "the log"
        } else if Format::of(path).is_some() || sources.any(|it| self.files().are_same(it, path)) {
            "a model"
        } else {
            return Ok(());
        };
        let message = format!(
            "`--vcd` writes a waveform, but `{}` is the name of {victim}",
            path.display()
        );
        Err(Diagnostic::new(Code::Unwritable, message)
            .help("choose another name, such as `replay.vcd`"))
    }

    /// Replays the log, and returns the status with the text for the user.
    pub fn replay(&self, request: &ReplayRequest) -> Result<(Status, String), Diagnostic> {
        let plc = Arc::new(self.controller(request.controller)?);
        let file = request.log.display().to_string();
        self.budget.begin_step(format!("replaying {file}"));
        let source = Disk
            .open(request.log)
            .map_err(|it| unreadable(&file, &it))?;
        let mut reader = LogReader::new(source, &file, &plc.wiring, &request.options)?;
        let mut waveform = None;
        if let Some(path) = request.vcd {
            self.check_waveform_name(path, request.log)?;
            waveform = Some(Waveform::new(path, &plc).map_err(|it| unwritable(path, &it))?);
        }
        let mut replay = LogReplay::new(&plc, request.pace, request.tolerance, &self.budget);
        let (mut mismatch, mut first_fault) = (None, None);
        while mismatch.is_none()
            && let Some(row) = reader.next_row()?
        {
            let mut listener = waveform.as_mut().map(|waveform| {
                |time, signals: &Signals, memory: &Memory| waveform.add(row, time, signals, memory)
            });
            let taken = replay.take(row, listener.as_mut().map(|it| it as &mut ScanListener));
            mismatch = settle(taken, self.solver(), Span::NONE)?;
            first_fault = first_fault.or(replay.reading().memory.trip.map(|it| (row.number, it)));
        }
        if let Some((waveform, path)) = waveform.zip(request.vcd) {
            waveform.finish().map_err(|it| unwritable(path, &it))?;
        }
        Ok(match mismatch {
            None => (
                Status::Success,
                self.agreement(&file, &plc, &reader, first_fault),
            ),
            Some(mismatch) => (
                Status::Failed,
                self.difference(&file, &plc, &reader, (&replay, &mismatch))?,
            ),
        })
    }

    fn agreement(
        &self,
        file: &str,
        plc: &Plc,
        reader: &LogReader<impl Read>,
        first_fault: Option<(u64, Trip)>,
    ) -> String {
        let (last, outputs) = (reader.row(), &plc.wiring.outputs);
        let mut text = format!(
            "{file} agrees with `{}`: {}",
            plc.wiring.name,
            counted(reader.rows, "row")
        );
        if reader.is_timed() {
            text += &format!(" over {} ms", last.time);
        }
        let unlogged = outputs
            .iter()
            .zip(&last.outputs)
            .filter(|it| it.1.is_none());
        let unlogged: Vec<String> = unlogged.map(|it| it.0.terminal.name.clone()).collect();
        text += &format!(
            ", {} compared\n",
            counted(outputs.len() - unlogged.len(), "output")
        );
        for (title, names) in [
            ("outputs that the log lacks", unlogged),
            ("columns that were not read", reader.unused_columns()),
        ] {
            if !names.is_empty() {
                let names = names.iter().map(|it| format!("`{}`", abridge(it, 40)));
                text += &format!("  {title}: {}\n", list(names, 8));
            }
        }
        if let Some((row, trip)) = first_fault {
            let cause = trip_sentence(trip, plc, &self.store.events);
            text += &format!("  both have a fault, first in row {row}: {cause}\n");
        }
        text
    }

    fn difference(
        &self,
        file: &str,
        plc: &Arc<Plc>,
        reader: &LogReader<impl Read>,
        (replay, mismatch): (&LogReplay, &Mismatch),
    ) -> Result<String, Diagnostic> {
        let (reading, solver) = (replay.reading(), self.solver());
        let view = ScanView::new(
            plc.clone(),
            reading.memory.clone(),
            reading.signals.clone(),
            reading.scans,
        );
        let timed = |time: u64| reader.is_timed().then_some(time);
        let last_busy = reading.last_busy.as_ref().map(|it| (timed(it.0), &it.1));
        let explained = mismatch_lines(mismatch, &view, last_busy, &self.sources, solver);
        let (headline, mut lines) = settle(explained, solver, plc.wiring.span)?;
        if reader.rows == 1 {
            lines.push("the first row counts as the first scan after power-on".to_owned());
        }
        let place = if mismatch.is_between_rows {
            "before row"
        } else {
            "row"
        };
        let time = timed(mismatch.time).map(|it| format!(", at {it} ms"));
        let mut text = format!(
            "{file}, {place} {}{}: {headline}\n",
            mismatch.row,
            time.unwrap_or_default()
        );
        text.extend(lines.iter().map(|it| indent(it) + "\n"));
        Ok(text)
    }
}

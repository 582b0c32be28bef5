//! Writes scans as a value change dump (IEEE 1364), for a waveform viewer.

use std::io::{self, Write};

use rustc_hash::FxHashSet;

use crate::base::fresh_names::Suffixes;
use crate::design::plc::{Recording, Signals, Wiring};
use crate::formats::log::wires;

/// The levels of a controller's wires and timers after a scan, or during a restart.
pub struct Moment<'a> {
    pub time: u64,
    pub restart: bool,
    pub signals: &'a Signals,
    pub outputs: &'a [bool],
    pub fault: bool,
    /// For each timer, whether it runs.
    pub timers: &'a [bool],
    /// The outputs and the fault according to a log. It is empty if there is no log.
    pub logged: &'a [Option<bool>],
}

pub struct VcdWriter<W> {
    out: W,
    /// The identifier of each signal, and the letter that was last written for it.
    signals: Vec<(String, u8)>,
    /// The microseconds of the last moment.
    now: Option<u64>,
}

/// Returns the signal's number in the printable letters that the format has for identifiers.
fn identifier(mut number: usize) -> String {
    // Some viewers take `#` and `$` for the start of a time or a keyword.
    const FIRST: u8 = b'%';
    const LETTERS: usize = (b'~' - FIRST + 1) as usize;
    let mut letters = String::new();
    loop {
        letters.push(char::from(FIRST + (number % LETTERS) as u8));
        number /= LETTERS;
        if number == 0 {
            return letters;
        }
    }
}

/// Replaces what a viewer would read as the end of a name, a scope or an index.
fn plain(name: &str) -> String {
    name.replace(|it: char| !it.is_alphanumeric(), "_")
}

impl<W: Write> VcdWriter<W> {
    /// Writes the declarations. With `has_log`, the outputs appear a second time, as they were logged.
    pub fn new(mut out: W, wiring: &Wiring, has_log: bool) -> io::Result<Self> {
        let wires: Vec<String> = wires(wiring).into_iter().map(|it| it.name).collect();
        let (inputs, outputs) = wires.split_at(1 + wiring.switches().count());
        let timers: Vec<String> = wiring.timers.iter().map(|it| it.name.clone()).collect();
        let logged = if has_log { outputs } else { &[] };
        let scopes = [
            ("inputs", inputs),
            ("outputs", outputs),
            ("timers", &timers),
            ("logged", logged),
        ];
        writeln!(out, "$version des $end\n$timescale 1 us $end")?;
        writeln!(out, "$scope module {} $end", plain(&wiring.name))?;
        let mut signals = Vec::new();
        for (scope, names) in scopes.into_iter().filter(|it| !it.1.is_empty()) {
            writeln!(out, "$scope module {scope} $end")?;
            let mut taken = FxHashSet::default();
            for name in names {
                let name =
                    Suffixes::repeating('_').fresh(plain(name), |it| taken.insert(it.to_owned()));
                let identifier = identifier(signals.len());
                writeln!(out, "$var wire 1 {identifier} {name} $end")?;
                signals.push((identifier, 0));
            }
            writeln!(out, "$upscope $end")?;
        }
        writeln!(out, "$upscope $end\n$enddefinitions $end")?;
        Ok(Self {
            out,
            signals,
            now: None,
        })
    }

    /// Writes what has changed. Scans of the same millisecond are a microsecond apart, so that each shows.
    pub fn add(&mut self, moment: &Moment) -> io::Result<()> {
        let now = (moment.time * 1000).max(self.now.map_or(0, |it| it + 1));
        self.now = Some(now);
        let own = [moment.restart].into_iter().chain(moment.signals.levels());
        let own = own
            .chain(moment.outputs.iter().copied())
            .chain([moment.fault]);
        let own = own.chain(moment.timers.iter().copied());
        let levels = own.map(Some).chain(moment.logged.iter().copied());
        let mut has_time = false;
        for ((identifier, written), level) in self.signals.iter_mut().zip(levels) {
            let letter = level.map_or(b'x', |it| b'0' + u8::from(it));
            if std::mem::replace(written, letter) != letter {
                if !std::mem::replace(&mut has_time, true) {
                    writeln!(self.out, "#{now}")?;
                }
                writeln!(self.out, "{}{identifier}", char::from(letter))?;
            }
        }
        Ok(())
    }

    /// Ends the dump a millisecond after the last moment, since a viewer gives a change at the very end no width.
    pub fn finish(mut self) -> io::Result<W> {
        writeln!(self.out, "#{}", self.now.unwrap_or(0) + 1000)?;
        Ok(self.out)
    }
}

pub fn waveform(recording: &Recording) -> String {
    let write = || {
        let mut writer = VcdWriter::new(Vec::new(), &recording.plc.wiring, false)?;
        for (index, scan) in recording.scans.iter().enumerate() {
            let moment = Moment {
                time: scan.time,
                restart: false,
                signals: &scan.signals,
                outputs: &scan.outputs,
                fault: scan.trip.is_some(),
                timers: &scan.timers,
                logged: &[],
            };
            if let Some(outputs) = &recording.restart_before(index) {
                let timers = &vec![false; scan.timers.len()];
                writer.add(&Moment {
                    restart: true,
                    outputs,
                    fault: false,
                    timers,
                    ..moment
                })?;
            }
            writer.add(&moment)?;
        }
        writer.finish()
    };
    String::from_utf8_lossy(&write().expect("memory takes any bytes")).into_owned()
}

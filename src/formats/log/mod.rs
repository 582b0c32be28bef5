//! Reads the log of a machine row by row, as PLC tools and spreadsheets save it.
//!
//! | File | Gives |
//! | --- | --- |
//! | `text` | Lines, cells and levels from bytes |
//! | `wires` | The wire that a header stands for |
//! | `header` | The header's line, its delimiter and its columns |
//! | `unit`, `stamp` | One time, as a number or by the clock |
//! | `timeline` | The times of all rows |

mod header;
mod stamp;
#[cfg(test)]
mod tests;
mod text;
mod timeline;
mod unit;
mod wires;

use std::io::{self, Chain, Cursor, Read};

use csv::ByteRecord;
use header::{Header, Source, csv_dialect};
pub use stamp::DateOrder;
use text::{LONGEST_ROW, Lines, cell_text, level};
use timeline::Timeline;
pub use unit::TimeUnit;
use wires::Role;
pub use wires::{spare_name, wires};

use crate::base::diagnostics::{Code, Diagnostic};
use crate::base::files::reason;
use crate::base::wording::{abridge, counted};
use crate::design::plc::{Signals, Wiring};
use crate::design::simulation::LogRow;

/// The number of bytes in which the header is sought.
const HEAD: u64 = 1 << 18;

/// What the user says about a log that does not speak for itself.
#[derive(Clone, Default)]
pub struct LogOptions {
    /// Wires, each with a header, with `0` or `1` for a fixed level, or with nothing for no column.
    pub columns: Vec<(String, String)>,
    /// The header of the times.
    pub time: Option<String>,
    pub time_unit: Option<TimeUnit>,
    pub date_order: Option<DateOrder>,
    pub decimal_mark: Option<char>,
}

/// What is wrong with a row, and how to mend it.
struct Flaw {
    cause: String,
    help: String,
}

impl Flaw {
    fn new(cause: impl Into<String>, help: impl Into<String>) -> Self {
        let (cause, help) = (cause.into(), help.into());
        Self { cause, help }
    }

    fn at(self, file: &str, line: u64) -> Diagnostic {
        let message = format!("`{file}`, row {line}: {}", self.cause);
        Diagnostic::new(Code::Malformed, message).help(self.help)
    }
}

fn quoted(text: &str) -> String {
    format!("`{}`", abridge(text, 60))
}

pub fn unreadable(file: &str, error: &io::Error) -> Diagnostic {
    let message = format!("cannot read `{file}`: {}", reason(error));
    Diagnostic::new(Code::Unreadable, message)
}

pub struct LogReader<R> {
    file: String,
    records: csv::Reader<Chain<Cursor<Vec<u8>>, Lines<R>>>,
    record: ByteRecord,
    header: Header,
    timeline: Timeline,
    /// The last row. The next one starts from it, so that an empty cell keeps its level.
    row: LogRow,
    /// The number of rows of data so far.
    pub rows: u64,
}

impl<R: Read> LogReader<R> {
    /// Reads up to the header. `file` is the name for messages.
    pub fn new(
        source: R,
        file: &str,
        wiring: &Wiring,
        options: &LogOptions,
    ) -> Result<Self, Diagnostic> {
        let (mut lines, mut head) = (Lines::new(source), Vec::new());
        let read = lines.by_ref().take(HEAD).read_to_end(&mut head);
        read.map_err(|error| unreadable(file, &error))?;
        // A logger that lost its power may leave zeros at the end, which its row's error then shows.
        if head.iter().take(64).any(|&it| it == 0) {
            let error = Diagnostic::new(
                Code::Encoding,
                format!("`{file}` is not a text file: it holds a zero byte"),
            );
            return Err(error.help("save it as CSV, in UTF-8"));
        }
        let header =
            Header::find(&head, wiring, options).map_err(|(line, it)| it.at(file, line))?;
        let rest = Cursor::new(head.split_off(header.end)).chain(lines);
        let named_unit = (header.time).and_then(|it| TimeUnit::in_header(&header.names[it]));
        let unit = options.time_unit.or(named_unit.map(|it| it.1));
        Ok(Self {
            file: file.to_owned(),
            records: csv_dialect(header.delimiter).from_reader(rest),
            record: ByteRecord::new(),
            timeline: Timeline::new(unit, options),
            header,
            row: LogRow {
                number: 0,
                time: 0,
                signals: Signals {
                    inputs: vec![false; wiring.inputs.len()],
                    requests: vec![false; wiring.requests.len()],
                },
                restart: false,
                outputs: vec![None; wiring.outputs.len() + 1],
            },
            rows: 0,
        })
    }

    /// Tells whether the log has times. Without them, each row counts as one millisecond.
    pub fn is_timed(&self) -> bool {
        self.header.time.is_some()
    }

    /// Returns the headers of the columns that are not read.
    pub fn unused_columns(&self) -> Vec<String> {
        let unused = self.header.unused().into_iter();
        unused.map(|it| self.header.names[it].clone()).collect()
    }

    /// Returns the last row of data.
    pub fn row(&self) -> &LogRow {
        &self.row
    }

    /// Returns the next row of data, or `None` at the end. A log without any is an error.
    pub fn next_row(&mut self) -> Result<Option<&LogRow>, Diagnostic> {
        while let Some(line) = self.next_record()? {
            if !self.is_remark() {
                self.read_record().map_err(|it| it.at(&self.file, line))?;
                self.row.number = line;
                self.rows += 1;
                return Ok(Some(&self.row));
            }
            // A row of units stands between the header and the data.
            if self.rows == 0 && self.timeline.unit.is_none() {
                let cell = self.header.time.and_then(|it| self.record.get(it));
                let name = cell_text(cell.unwrap_or_default());
                self.timeline.unit = TimeUnit::named(name.trim_matches(['[', ']', '(', ')']));
            }
        }
        if self.rows == 0 {
            let flaw = Flaw::new(
                "no row of data follows this header",
                "a row needs a time, and 0, 1, TRUE or FALSE for each input",
            );
            return Err(flaw.at(&self.file, self.header.line));
        }
        Ok(None)
    }

    /// Reads the next record, and returns its line.
    fn next_record(&mut self) -> Result<Option<u64>, Diagnostic> {
        let start = self.header.line + self.records.position().line();
        let endless = |file| {
            let help = "look for a quote that is not closed";
            Flaw::new("the row does not end", help).at(file, start)
        };
        self.records.get_mut().get_mut().1.allowance = LONGEST_ROW;
        match self.records.read_byte_record(&mut self.record) {
            Ok(false) => Ok(None),
            // Each line has its line feed, so only an open quote runs into the end of the file.
            Ok(true) if self.records.is_done() || self.has_open_quote() => Err(endless(&self.file)),
            Ok(true) => Ok(Some(self.header.line + self.records.position().line() - 1)),
            Err(error) => Err(match error.into_kind() {
                csv::ErrorKind::Io(it) if it.kind() != io::ErrorKind::FileTooLarge => {
                    unreadable(&self.file, &it)
                }
                _ => endless(&self.file),
            }),
        }
    }

    /// Tells whether a cell has swallowed whole rows, as one does between two stray quotes.
    fn has_open_quote(&self) -> bool {
        let is_row = |line: &[u8]| {
            let delimiters = line.iter().filter(|&&it| it == self.header.delimiter);
            delimiters.count() + 1 >= self.header.names.len()
        };
        self.record.as_slice().contains(&b'\n')
            && (self.record.iter()).any(|cell| cell.split(|&it| it == b'\n').skip(1).any(is_row))
    }

    /// Tells whether the record has neither a time nor a level, as a row of units, a comment, a
    /// footer or a repeated header has.
    fn is_remark(&self) -> bool {
        let cell = |column: usize| self.record.get(column).unwrap_or_default();
        let columns = || {
            self.header.wires.iter().filter_map(|it| match it.1 {
                Source::Column(column) => Some(column),
                _ => None,
            })
        };
        if cell(0).starts_with(b"# ") {
            return true;
        } else if columns().any(|it| level(cell(it)).is_some()) {
            return false;
        }
        match self.header.time {
            Some(time) => {
                let text = cell_text(cell(time));
                let is_short = self.record.len() < self.header.names.len();
                let is_time = text
                    .trim_start_matches(['-', '+', '.'])
                    .starts_with(|it: char| it.is_ascii_digit())
                    || (!is_short
                        && text.contains(|it: char| it.is_ascii_digit())
                        && text.contains(['#', ':'])
                        && !text.contains(": "));
                !is_time
            }
            None => {
                self.rows == 0
                    || columns()
                        .all(|it| [&self.header.names[it], ""].contains(&&*cell_text(cell(it))))
            }
        }
    }

    fn read_record(&mut self) -> Result<(), Flaw> {
        let (record, header) = (&self.record, &self.header);
        let misshapen = |help: &str| {
            let cause = format!(
                "the row has {}, and the header has {}",
                counted(record.len(), "cell"),
                header.names.len()
            );
            Flaw::new(cause, help)
        };
        if record.len() > header.names.len()
            && record
                .iter()
                .skip(header.names.len())
                .any(|it| !cell_text(it).is_empty())
        {
            return Err(misshapen(
                "a cell with the delimiter in it, such as a decimal comma, needs quotes",
            ));
        }
        let cell = |column| {
            record
                .get(column)
                .ok_or_else(|| misshapen("if the log was cut off, remove this row"))
        };
        for (wire, source) in &header.wires {
            let is_high = match *source {
                Source::Absent => continue,
                Source::Fixed(level) => level,
                Source::Column(column) => match level(cell(column)?) {
                    Some(level) => level,
                    None => {
                        let needs_level = self.rows == 0 && matches!(wire.role, Role::Switch(_));
                        check_empty(
                            &cell_text(cell(column)?),
                            &header.names[column],
                            needs_level,
                        )?;
                        continue;
                    }
                },
            };
            match wire.role {
                Role::Restart => self.row.restart = is_high,
                Role::Switch(switch) => *switch.level_in(&mut self.row.signals) = is_high,
                Role::Output(place) => self.row.outputs[place] = Some(is_high),
            }
        }
        self.row.time = match header.time {
            Some(time) => {
                let date = header.date.map(cell).transpose()?.unwrap_or_default();
                self.timeline
                    .next(&cell_text(cell(time)?), &cell_text(date))?
            }
            None => self.rows,
        };
        Ok(())
    }
}

/// Fails unless a cell without a level is empty, and may be so.
fn check_empty(text: &str, header: &str, needs_level: bool) -> Result<(), Flaw> {
    if !text.is_empty() {
        let cause = format!(
            "{} in the column {} is not a level",
            quoted(text),
            quoted(header)
        );
        let help = "write 0, 1, TRUE or FALSE; if this is not the wire's column, choose one with `--column WIRE=HEADER`";
        return Err(Flaw::new(cause, help));
    } else if needs_level {
        let cause = format!("the column {} is empty", quoted(header));
        return Err(Flaw::new(
            cause,
            "the first row must give the level of each input",
        ));
    }
    Ok(())
}

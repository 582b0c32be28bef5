//! Finds the header below the title rows, and what each of its columns holds.

use csv::{ByteRecord, ReaderBuilder};

use super::text::cell_text;
use super::unit::TimeUnit;
use super::wires::{Role, Wire, WireIndex, folded, spare_name, wires};
use super::{Flaw, LogOptions, quoted};
use crate::base::diagnostics::closest;
use crate::base::wording::list;
use crate::design::plc::Wiring;

const DELIMITERS: [u8; 4] = *b",;\t|";

/// The most lines in which the header is sought.
const MOST_TITLE_ROWS: usize = 200;

/// The headers of a column of times, without their units.
const TIME_NAMES: &str = "time t x timestamp time_stamp datetime date_time date_and_time \
    elapsed elapsed_time time_of_day utc zeit uhrzeit zeitstempel datum_uhrzeit tijd temps heure";
const DATE_NAMES: &str = "date datum";

/// Where the level of a wire comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Source {
    Column(usize),
    Fixed(bool),
    Absent,
}

pub struct Header {
    pub line: u64,
    /// The number of bytes up to the end of the header.
    pub end: usize,
    pub delimiter: u8,
    pub names: Vec<String>,
    pub wires: Vec<(Wire, Source)>,
    /// The column of the times. A controller without clocks needs none.
    pub time: Option<usize>,
    /// The column of the dates, if they stand apart from the times.
    pub date: Option<usize>,
}

pub fn csv_dialect(delimiter: u8) -> ReaderBuilder {
    let mut builder = ReaderBuilder::new();
    builder
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true);
    builder
}

fn cells(line: &[u8], delimiter: u8) -> Vec<String> {
    let mut record = ByteRecord::new();
    // Bytes in memory can always be read.
    let _ = (csv_dialect(delimiter).from_reader(line)).read_byte_record(&mut record);
    record.iter().map(|it| cell_text(it).into()).collect()
}

fn is_time_name(header: &str) -> bool {
    let is_known = |name: &str| TIME_NAMES.split(' ').any(|it| it == name);
    let bare = folded(header.split(['(', '[']).next().unwrap_or_default());
    match TimeUnit::in_header(header) {
        Some((name, _)) => name.is_empty() || is_known(&name) || is_known(&bare),
        None => is_known(&bare) && bare != "x",
    }
}

fn places(names: &[String], is_meant: impl Fn(&str) -> bool) -> Vec<usize> {
    (0..names.len())
        .filter(|&it| is_meant(&names[it]))
        .collect()
}

/// Returns the column that an option names by its header, or as `#3` by its number.
fn named_column(names: &[String], wanted: &str) -> Result<usize, Flaw> {
    let number = wanted.strip_prefix('#').and_then(|it| it.parse().ok());
    let mut found = places(names, |it| it == wanted);
    if found.is_empty() {
        found = places(names, |it| it.to_lowercase() == wanted.to_lowercase());
    }
    match (&found[..], number) {
        (&[only], _) => Ok(only),
        ([], Some(number @ 1..)) if number <= names.len() => Ok(number - 1),
        ([], _) => Err(Flaw::new(
            format!("no column is called {}", quoted(wanted)),
            format!(
                "the columns are {}",
                list(names.iter().map(|it| quoted(it)), 12)
            ),
        )),
        _ => Err(Flaw::new(
            format!("several columns are called {}", quoted(wanted)),
            format!("give the column's number, as in `#{}`", found[0] + 1),
        )),
    }
}

fn column_list(names: &[String], columns: &[usize]) -> String {
    let shown = |&it: &usize| format!("{} (#{})", quoted(&names[it]), it + 1);
    list(columns.iter().map(shown), 4)
}

impl Header {
    /// Takes the line of `head` that names the most wires as the header.
    pub fn find(head: &[u8], wiring: &Wiring, options: &LogOptions) -> Result<Self, (u64, Flaw)> {
        let wires = wires(wiring);
        let index = WireIndex::new(&wires);
        let is_asked = |name: &str| {
            let mut asked = options.columns.iter().map(|it| &it.1).chain(&options.time);
            !matches!(name, "" | "0" | "1") && asked.any(|it| it.eq_ignore_ascii_case(name))
        };
        let (mut best, mut best_score, mut end) = (None, 0, 0);
        let lines = head.split_inclusive(|&it| it == b'\n');
        for (text, line) in lines.take(MOST_TITLE_ROWS).zip(1..) {
            end += text.len();
            // Nearly all rows of data are ruled out here, which is far cheaper than a parser for each.
            let words = text.split(|it| DELIMITERS.contains(it)).map(cell_text);
            let is_name = |it: &str| it.contains(char::is_alphabetic) || is_asked(it);
            if !words.into_iter().any(|it| is_name(&it)) {
                continue;
            }
            let present = DELIMITERS.into_iter();
            for delimiter in present.filter(|it| *it == b',' || text.contains(it)) {
                let names = cells(
                    &text[..text.len() - usize::from(text.ends_with(b"\n"))],
                    delimiter,
                );
                let is_known =
                    |it: &str| is_asked(it) || is_time_name(it) || !index.find(it).is_empty();
                let score = places(&names, is_known).len();
                if score > best_score {
                    (best, best_score) = (Some((line, end, delimiter, names)), score);
                }
            }
        }
        let Some((line, end, delimiter, names)) = best else {
            let known = list(wiring.switches().map(|it| quoted(&it.0.name)), 6);
            return Err((
                1,
                Flaw::new(
                    format!(
                        "no header follows: no row names the time or a wire of `{}`",
                        wiring.name
                    ),
                    format!(
                        "put a row of names above the data, or name each column with `--column WIRE=HEADER`; the inputs are {known}"
                    ),
                ),
            ));
        };
        let sources = sources(&names, &wires, &index, options).map_err(|it| (line, it))?;
        let mut header = Self {
            line,
            end,
            delimiter,
            names,
            wires: wires.into_iter().zip(sources).collect(),
            time: None,
            date: None,
        };
        let completed = header.require_inputs();
        (completed.and_then(|()| header.find_time(wiring, options))).map_err(|it| (line, it))?;
        Ok(header)
    }

    /// Returns the columns that have a name and are not read.
    pub fn unused(&self) -> Vec<usize> {
        let is_used = |column| {
            [self.time, self.date].contains(&Some(column))
                || self.wires.iter().any(|it| it.1 == Source::Column(column))
        };
        let mut unused = places(&self.names, |it| !it.is_empty());
        unused.retain(|&it| !is_used(it));
        unused
    }

    fn require_inputs(&self) -> Result<(), Flaw> {
        let is_missing =
            |it: &&(Wire, Source)| matches!((it.0.role, it.1), (Role::Switch(_), Source::Absent));
        let missing: Vec<&str> = self
            .wires
            .iter()
            .filter(is_missing)
            .map(|it| &*it.0.name)
            .collect();
        let Some(first) = missing.first() else {
            return Ok(());
        };
        let unused = self.unused().into_iter().map(|it| &*self.names[it]);
        let header = closest(first, unused).unwrap_or("HEADER");
        Err(Flaw::new(
            format!(
                "the header has no column for {}",
                list(missing.iter().map(|it| quoted(it)), 8)
            ),
            format!(
                "name the column with `--column {first}={header}`, or fix the level with `--column {first}=0`"
            ),
        ))
    }

    fn find_time(&mut self, wiring: &Wiring, options: &LogOptions) -> Result<(), Flaw> {
        let (names, unused) = (&self.names, self.unused());
        let among_unused = |is_meant: &dyn Fn(&str) -> bool| {
            Vec::from_iter(unused.iter().copied().filter(|&it| is_meant(&names[it])))
        };
        let dates = among_unused(&|name| {
            let bare = folded(name.split(['(', '[']).next().unwrap_or_default());
            DATE_NAMES.split(' ').any(|it| it == bare)
        });
        let mut times = match &options.time {
            Some(wanted) => vec![named_column(names, wanted)?],
            None => among_unused(&|it| is_time_name(it) || it == spare_name("time_ms", wiring)),
        };
        if times.is_empty() {
            times.clone_from(&dates);
        }
        let has_clocks = !wiring.timers.is_empty()
            || !wiring.pauses.is_empty()
            || wiring.inputs.iter().any(|it| it.debounce > 0);
        let cause = match times[..] {
            [time] => {
                self.date = dates.into_iter().find(|&it| it != time);
                self.time = Some(time);
                return Ok(());
            }
            [] if !has_clocks => return Ok(()),
            [] => "the header has no column for the time".to_owned(),
            _ => format!("the time may be in {}", column_list(names, &times)),
        };
        Err(Flaw::new(cause, "name its column with `--time HEADER`"))
    }
}

/// Returns the source of each wire: the one that an option gives, or else the column with its name.
fn sources(
    names: &[String],
    wires: &[Wire],
    index: &WireIndex,
    options: &LogOptions,
) -> Result<Vec<Source>, Flaw> {
    let mut given = vec![None; wires.len()];
    for (wire, wanted) in &options.columns {
        let [place] = index.find(wire)[..] else {
            let known = list(wires.iter().map(|it| quoted(&it.name)), 12);
            let cause = format!("`--column` names {}, which is no wire", quoted(wire));
            return Err(Flaw::new(cause, format!("the wires are {known}")));
        };
        given[place] = Some(match wanted.as_str() {
            "" => Source::Absent,
            "0" | "1" => Source::Fixed(wanted == "1"),
            _ => Source::Column(named_column(names, wanted)?),
        });
    }
    let time = options
        .time
        .as_ref()
        .map(|it| named_column(names, it))
        .transpose()?;
    let mut columns = vec![Vec::new(); wires.len()];
    for (column, name) in names.iter().enumerate() {
        if given.contains(&Some(Source::Column(column))) || time == Some(column) {
            continue;
        }
        let mut meant = index.find(name);
        meant.retain(|&it| given[it].is_none());
        match meant[..] {
            [] => {}
            [only] => columns[only].push(column),
            [first, second, ..] => {
                let (first, second) = (&wires[first].name, &wires[second].name);
                return Err(Flaw::new(
                    format!("the column {} may be `{first}` or `{second}`", quoted(name)),
                    format!(
                        "choose with an option such as `--column '{first}=#{}'`",
                        column + 1
                    ),
                ));
            }
        }
    }
    let source = |(place, wire): (usize, &Wire)| match (given[place], &columns[place][..]) {
        (Some(source), _) => Ok(source),
        (None, []) => Ok(Source::Absent),
        (None, &[only]) => Ok(Source::Column(only)),
        (None, several) => Err(Flaw::new(
            format!(
                "`{}` has several columns: {}",
                wire.name,
                column_list(names, several)
            ),
            format!(
                "choose one with an option such as `--column '{}=#{}'`",
                wire.name,
                several[0] + 1
            ),
        )),
    };
    wires.iter().enumerate().map(source).collect()
}

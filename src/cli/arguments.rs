//! The command line's grammar.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use clap::{Args, Parser, Subcommand, ValueHint};

use super::Watchdog;
use crate::base::budget::Budget;
use crate::base::files::{Disk, Files};
use crate::design::simulation::Pace;
use crate::engine::query::Engine;
use crate::formats::log::{DateOrder, TimeUnit};
use crate::formats::{Format, normalize_name};
use crate::lang::lower::Selection;
use crate::model::Role;
use crate::session::{Delivery, Denied, Options, RecordingFormat, Session};
use crate::views::codegen::Language;

/// Supervisory and coordination control of discrete-event systems.
///
/// Without a command, starts an interactive session.
#[derive(Parser)]
#[command(
    name = "des",
    version,
    after_help = "Exit status: 0 fine; 1 an assertion failed or no supervisor exists; \
    2 bad input or usage; 3 a limit was reached; 130 interrupted."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
}

#[derive(Subcommand)]
pub enum Command {
    /// Runs a model. For foreign files, coordinates their plants and specs
    Run(RunArguments),
    /// Finds mistakes without synthesising anything
    Check {
        /// Files, or folders to search for `.des` files
        #[arg(required = true, value_name = "FILE")]
        files: Vec<PathBuf>,
        /// Takes the foreign files as one model, as `run` does
        #[arg(long)]
        together: bool,
        /// Prints the diagnostics as JSON
        #[arg(long)]
        json: bool,
        #[command(flatten)]
        settings: Settings,
    },
    /// Runs every model found, and lists its assertions and scenarios
    Test(TestArguments),
    /// Tells what a change to a model does to its behaviour and wiring
    Diff(DiffArguments),
    /// Runs a machine's log through a controller, and explains the first difference or fault
    Replay(ReplayArguments),
    /// Rewrites models in the canonical layout
    Fmt {
        /// Files, or folders to search for `.des` files
        #[arg(required = true, value_name = "PATH")]
        paths: Vec<PathBuf>,
        /// Changes nothing, and exits with 1 if a file is not formatted
        #[arg(long)]
        check: bool,
    },
    /// Converts a model to another format, or to a picture
    Convert {
        #[arg(value_name = "IN")]
        input: PathBuf,
        /// The extension picks the format
        #[arg(value_name = "OUT")]
        output: PathBuf,
        #[command(flatten)]
        settings: Settings,
    },
    /// Explains a diagnostic, or lists them all
    Explain {
        /// Such as E0301 or unused_event
        code: Option<String>,
    },
    /// Starts an interactive session, with a model loaded
    Repl {
        file: Option<PathBuf>,
        /// Adds to each report how the block was solved, in the paper's terms
        #[arg(long)]
        details: bool,
        #[command(flatten)]
        settings: Settings,
    },
    /// Serves an editor over standard input and output, by the Language Server Protocol
    Lsp {
        /// Some editors pass this
        #[arg(long, hide = true)]
        stdio: bool,
        /// The process that does the work, which `des lsp` starts
        #[arg(long, hide = true)]
        server: bool,
    },
    /// Prints a completion script for a shell
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub struct TestArguments {
    /// Files, or folders to search for `.des` files
    #[arg(default_value = ".", value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// Lists only what fails
    #[arg(long, short)]
    pub quiet: bool,
    /// Runs only the checks whose comment, name or source has this text
    #[arg(long, short, value_name = "TEXT")]
    pub filter: Vec<String>,
    /// Removes and negates each requirement in turn, and lists those whose loss no check notices
    #[arg(long)]
    pub coverage: bool,
    /// Writes the results as JUnit XML
    #[arg(long, value_name = "FILE.xml")]
    pub junit: Option<PathBuf>,
    /// Checks each block's supervisors independently
    #[arg(long)]
    pub verify: bool,
    #[command(flatten)]
    pub recordings: RecordingArguments,
    #[command(flatten)]
    pub settings: Settings,
}

#[derive(Args)]
pub struct RecordingArguments {
    /// Writes the scans of each scenario and witness on a controller into this folder, as CSV
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    vectors: Option<PathBuf>,
    /// Writes the same scans into this folder as VCD, for a waveform viewer
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    vcd: Option<PathBuf>,
}

impl RecordingArguments {
    /// Returns the formats that are asked for, each with its folder.
    pub fn folders(&self) -> Vec<(RecordingFormat, &Path)> {
        let asked = [
            (RecordingFormat::Vectors, &self.vectors),
            (RecordingFormat::Vcd, &self.vcd),
        ];
        (asked.into_iter())
            .filter_map(|(format, folder)| Some((format, folder.as_deref()?)))
            .collect()
    }
}

#[derive(Args)]
#[command(
    after_help = "Exit status: 0 if the log agrees with the controller; 1 at a difference or a fault; otherwise as for `run`."
)]
pub struct ReplayArguments {
    /// A model with a `controller` block
    pub model: PathBuf,
    /// A table with a column for the time, for each input, and for the outputs to compare
    #[arg(value_name = "LOG.csv")]
    pub log: PathBuf,
    /// The controller, if the model has several
    #[arg(long, value_name = "NAME")]
    pub controller: Option<String>,
    /// Names a wire's column, or gives it a fixed level. With nothing after `=`, an output is not compared
    #[arg(long, value_name = "WIRE=HEADER|0|1", value_parser = parse_column)]
    pub column: Vec<(String, String)>,
    /// The column of the time
    #[arg(long, value_name = "HEADER")]
    pub time: Option<String>,
    /// The unit of times that are plain numbers: ns, us, ms, s, min, h or d
    #[arg(long, value_name = "UNIT", value_parser = parse_time_unit)]
    pub time_unit: Option<TimeUnit>,
    /// The order of day, month and year: dmy, mdy or ymd
    #[arg(long, value_name = "ORDER", value_parser = parse_date_order)]
    pub date_order: Option<DateOrder>,
    /// The mark before the decimals of a time such as 1,250: a point or a comma
    #[arg(long, value_name = "MARK", value_parser = parse_decimal_mark)]
    pub decimal_mark: Option<char>,
    /// What the log has a row for: scans, changes, or samples, which also fits the other two
    #[arg(long, value_name = "KIND", default_value = "samples", value_parser = parse_pace)]
    pub rows: Pace,
    /// The milliseconds by which a logged output may be early or late
    #[arg(long, value_name = "MS", default_value_t = 0)]
    pub tolerance: u32,
    /// Writes the replay as a waveform, up to the first difference
    #[arg(long, value_name = "FILE.vcd")]
    pub vcd: Option<PathBuf>,
    #[command(flatten)]
    pub settings: Settings,
}

#[derive(Args)]
#[command(
    after_help = "Exit status: 0 if behaviour and wiring are the same; 1 if not; otherwise as for `run`."
)]
pub struct DiffArguments {
    /// A file, a git revision such as HEAD~1, or REVISION:FILE
    pub old: PathBuf,
    /// The same, for the version to compare it with
    pub new: PathBuf,
    /// The model, if both are revisions
    pub file: Option<PathBuf>,
    /// Prints the changes and diagnostics as one JSON document
    #[arg(long)]
    pub json: bool,
    /// Prints Markdown, as for a pull request
    #[arg(long, conflicts_with = "json")]
    pub markdown: bool,
    #[command(flatten)]
    pub settings: Settings,
}

#[derive(Args)]
pub struct RunArguments {
    /// A program, or foreign files that are one model together
    #[arg(value_name = "FILE", required_unless_present_any = ["plants", "specs"])]
    files: Vec<PathBuf>,
    /// Foreign files whose automata are plants, or the names of the automata to take as plants
    #[arg(long, value_name = "FILE|NAME", num_args = 1..)]
    plants: Vec<String>,
    /// Foreign files whose automata are specs, or the names of the automata to take as specs
    #[arg(long, value_name = "FILE|NAME", num_args = 1..)]
    specs: Vec<String>,
    /// Shows only what `print` gives, and diagnostics
    #[arg(long, short)]
    pub quiet: bool,
    /// Adds to each report how the block was solved, in the paper's terms
    #[arg(long)]
    pub details: bool,
    /// Prints results and diagnostics as one JSON document
    #[arg(long)]
    pub json: bool,
    /// Checks each block's supervisors with code that is independent of synthesis
    #[arg(long)]
    pub verify: bool,
    /// Writes the supervisors into this folder
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub out: Option<PathBuf>,
    /// The format for `--out`: a model's file extension, or c, st or plcopen for code
    #[arg(long, value_name = "EXT", default_value = "des", requires = "out", value_parser = parse_format)]
    pub out_format: Delivery,
    /// Writes a self-contained HTML page about the run
    #[arg(long, value_name = "FILE.html")]
    pub report: Option<PathBuf>,
    /// Says of each requirement whether it binds, what it holds back, and which checks cover it
    #[arg(long)]
    pub requirements: bool,
    /// Shows how long each step took
    #[arg(long)]
    pub timings: bool,
    /// Runs again whenever the model or a file that it imports changes
    #[arg(long)]
    pub watch: bool,
    #[command(flatten)]
    pub recordings: RecordingArguments,
    #[command(flatten)]
    pub settings: Settings,
}

impl RunArguments {
    /// Returns the files and automata that the arguments select, or `None` if they name no file.
    pub fn selection(&self) -> Option<Selection> {
        let mut selection = Selection::default();
        for (items, role) in [(&self.plants, Role::Plant), (&self.specs, Role::Spec)] {
            for item in items.iter().flat_map(|it| listed(it)) {
                if Format::of(item.as_ref()).is_some() {
                    selection.files.push((item.into(), Some(role)));
                } else {
                    selection
                        .names
                        .push((normalize_name(item).into_owned(), role));
                }
            }
        }
        let has_role = |path: &PathBuf| selection.files.iter().any(|it| it.0 == *path);
        let others = self.files.iter().filter(|it| !has_role(it));
        let others: Vec<_> = others.map(|it| (it.clone(), None)).collect();
        selection.files.splice(0..0, others);
        (!selection.files.is_empty()).then_some(selection)
    }
}

/// Splits an argument at its commas, except those within brackets. The name of an existing file is
/// never split.
fn listed(text: &str) -> Vec<&str> {
    if Disk.kind(text.as_ref()).is_some() {
        return vec![text];
    }
    let mut depth = 0;
    let items = text.split(|letter| {
        depth += i32::from("[(".contains(letter)) - i32::from(")]".contains(letter));
        letter == ',' && depth == 0
    });
    items.map(str::trim).filter(|it| !it.is_empty()).collect()
}

#[derive(Args, Default)]
pub struct Settings {
    /// Sets a `param`
    #[arg(short = 'D', value_name = "NAME=VALUE", value_parser = parse_define)]
    defines: Vec<(String, String)>,
    /// Fails on a warning that the source does not allow, unless it is newer than the first release
    #[arg(long)]
    deny_warnings: bool,
    /// Fails on any warning that the source does not allow, also on those that later releases add
    #[arg(long)]
    deny_all_warnings: bool,
    /// Determinises the automata of a foreign file
    #[arg(long)]
    pub determinize: bool,
    /// Honours the flags by which a foreign file calls events unobservable
    #[arg(long)]
    partial_observation: bool,
    /// auto, explicit or symbolic
    #[arg(long, default_value = "auto", value_parser = parse_engine)]
    engine: Engine,
    /// Stops at an automaton with more states, or a decision diagram with more nodes
    #[arg(long, value_name = "N", value_parser = parse_count)]
    max_states: Option<usize>,
    /// Such as 500M or 8G [default: most of what is free]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_memory: Option<u64>,
    /// Such as 30, 500ms, 10m or 2h; a bare number is seconds
    #[arg(long, value_name = "TIME", value_parser = parse_time)]
    timeout: Option<Duration>,
    /// The output does not depend on it [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

/// What a session is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// Nobody will read the blocks' reports.
    Quiet {
        verify: bool,
    },
    Reporting {
        verify: bool,
    },
    Repl,
}

impl Settings {
    /// Returns a session with these settings, and the watchdog that enforces its limits.
    pub fn start(&self, purpose: Purpose) -> (Session, Watchdog) {
        let (reports, verify) = match purpose {
            Purpose::Quiet { verify } => (false, verify),
            Purpose::Reporting { verify } => (true, verify),
            Purpose::Repl => (true, false),
        };
        if let Some(threads) = self.threads {
            crate::base::parallel::use_threads(threads.into());
        }
        let Self {
            determinize,
            partial_observation,
            engine,
            ..
        } = *self;
        let denied = match (self.deny_all_warnings, self.deny_warnings) {
            (true, _) => Denied::AllWarnings,
            (false, true) => Denied::FirstWarnings,
            (false, false) => Denied::None,
        };
        let options = Options {
            defines: self.defines.clone(),
            engine,
            verify,
            denied,
            reports,
            determinize,
            partial_observation,
            ..Options::default()
        };
        let budget = Budget::new(self.max_states);
        let watchdog = Watchdog::start(
            &budget,
            crate::session::last_words(&budget, engine),
            self.timeout,
            self.max_memory,
            purpose != Purpose::Repl,
        );
        (Session::new(options, budget, Arc::new(Disk)), watchdog)
    }
}

fn parse_define(text: &str) -> Result<(String, String), String> {
    let (name, value) = text.split_once('=').ok_or("write it as NAME=VALUE")?;
    Ok((
        normalize_name(name.trim()).into_owned(),
        value.trim().to_owned(),
    ))
}

fn parse_column(text: &str) -> Result<(String, String), String> {
    parse_define(text).map_err(|_| "write it as WIRE=HEADER, WIRE=0 or WIRE=1".to_owned())
}

fn parse_time_unit(text: &str) -> Result<TimeUnit, String> {
    TimeUnit::named(text).ok_or("choose ns, us, ms, s, min, h or d".to_owned())
}

fn parse_date_order(text: &str) -> Result<DateOrder, String> {
    let mut orders = DateOrder::ALL.into_iter();
    let order = orders.find(|it| it.name().eq_ignore_ascii_case(text));
    order.ok_or("choose dmy, mdy or ymd".to_owned())
}

fn parse_decimal_mark(text: &str) -> Result<char, String> {
    let mark = text.parse().ok().filter(|it| matches!(it, '.' | ','));
    mark.ok_or("choose `.` or `,`".to_owned())
}

fn parse_pace(text: &str) -> Result<Pace, String> {
    match text {
        "samples" => Ok(Pace::Samples),
        "scans" => Ok(Pace::Scans),
        "changes" => Ok(Pace::Changes),
        _ => Err("choose samples, scans or changes".to_owned()),
    }
}

fn parse_engine(text: &str) -> Result<Engine, String> {
    let engines = [
        ("auto", Engine::Auto),
        ("explicit", Engine::Explicit),
        ("symbolic", Engine::Symbolic),
    ];
    engines
        .into_iter()
        .find(|(name, _)| *name == text)
        .map(|(_, engine)| engine)
        .ok_or("choose auto, explicit or symbolic".to_owned())
}

fn parse_format(text: &str) -> Result<Delivery, String> {
    let mut languages = Language::NAMES.into_iter();
    let language = languages.find(|(name, _)| name.eq_ignore_ascii_case(text));
    let names = [Format::EXTENSIONS, &Language::NAMES.map(|(name, _)| name)].concat();
    language
        .map(|(_, language)| Delivery::Code(language))
        .or(Format::of(format!("file.{text}").as_ref()).map(Delivery::Models))
        .ok_or(format!("choose one of {}", names.join(", ")))
}

/// Parses a number that is not negative, and multiplies it by the factor of its unit.
fn scaled(text: &str, units: &[(&str, f64)]) -> Option<f64> {
    let text = text.to_lowercase().replace('_', "");
    let digits = text.trim_end_matches(char::is_alphabetic);
    let (_, factor) = units
        .iter()
        .find(|(names, _)| names.split(' ').any(|name| name == &text[digits.len()..]))?;
    Some(digits.trim().parse::<f64>().ok()? * factor)
        .filter(|value| value.is_finite() && *value >= 0.0)
}

fn parse_count(text: &str) -> Result<usize, String> {
    scaled(text, &[("", 1.0), ("k", 1e3), ("m", 1e6), ("g", 1e9)])
        .map(|count| count as usize)
        .ok_or("write a number, such as 50000 or 2M".to_owned())
}

fn parse_size(text: &str) -> Result<u64, String> {
    let units = [
        (" b", 0),
        ("k kb kib", 1),
        ("m mb mib", 2),
        ("g gb gib", 3),
        ("t tb tib", 4),
    ]
    .map(|(names, power)| (names, 1024f64.powi(power)));
    scaled(text, &units)
        .map(|bytes| bytes as u64)
        .ok_or("write a size, such as 500M or 8G".to_owned())
}

fn parse_time(text: &str) -> Result<Duration, String> {
    let seconds = scaled(
        text,
        &[
            (" s sec", 1.0),
            ("ms", 1e-3),
            ("m min", 60.0),
            ("h", 3600.0),
        ],
    );
    seconds
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("write a time, such as 30, 500ms or 10m".to_owned())
}

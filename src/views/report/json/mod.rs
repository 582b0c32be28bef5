//! The document that `--json` prints. `docs/json.md` is its schema.
//!
//! The names of the fields and variants in this folder are its keys and values. Add to them, but
//! never rename or remove one.

mod block;
mod controller;
mod diff;
mod plc;

use std::path::Path;

pub(super) use block::BlockFigures;
use plc::PlcFigures;
use serde::Serialize;

use super::guarantees::Claims;
use super::{PlcReport, Report, RequirementTable, Shown};
use crate::base::budget::{Timings, TrialOutcome, TrialRecord};
use crate::base::diagnostics::{Diagnostic, Sources, Span};
use crate::model::Note;
use crate::views::explain::{Account, Check, CheckKind, ComponentState};

/// The version of the document's schema. It goes up only if a field is removed or changes its
/// meaning.
const SCHEMA_VERSION: u32 = 1;

/// Collects what a run gives.
#[derive(Default)]
pub struct JsonOutput {
    /// The hash of the model, or `None` unless exactly one model was read.
    pub model_hash: Option<String>,
    results: Vec<RunResult>,
    diagnostics: Vec<Message>,
    /// The warnings that were added after the first release. They are kept apart, since a reader
    /// may count on the codes that `diagnostics` had then.
    later_warnings: Vec<Message>,
    /// The reports of `controller` blocks. They are kept apart, since a reader may count on the
    /// kinds that `results` had in the first release.
    controller_blocks: Vec<PlcFigures>,
    scenarios: Vec<ScenarioResult>,
    properties: Vec<PropertyResult>,
    requirements: Vec<RequirementTable>,
}

#[derive(Serialize)]
struct Whole<'a> {
    schema_version: u32,
    version: &'static str,
    model_hash: Option<&'a str>,
    status: u8,
    results: &'a [RunResult],
    diagnostics: &'a [Message],
    later_warnings: &'a [Message],
    controller_blocks: &'a [PlcFigures],
    scenarios: &'a [ScenarioResult],
    properties: &'a [PropertyResult],
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    requirements: &'a [RequirementTable],
    #[serde(skip_serializing_if = "Option::is_none")]
    timings: Option<Vec<Timing<'a>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    trials: Option<Vec<TrialRuns>>,
}

#[derive(Serialize)]
struct Timing<'a> {
    step: &'a str,
    seconds: f64,
}

#[derive(Serialize)]
struct TrialRuns {
    trial: &'static str,
    outcome: &'static str,
    runs: usize,
    work: usize,
    cap: Option<usize>,
    unit: &'static str,
    seconds: f64,
}

impl TrialRuns {
    fn of(record: &TrialRecord) -> Self {
        Self {
            trial: record.name,
            outcome: match record.outcome {
                TrialOutcome::Won => "won",
                TrialOutcome::OverCap => "over_cap",
                TrialOutcome::GaveUp => "gave_up",
                TrialOutcome::Inapplicable => "inapplicable",
                TrialOutcome::Stopped => "stopped",
            },
            runs: record.runs,
            work: record.largest.work,
            cap: super::timings::cap_of(record),
            unit: record.unit,
            seconds: record.time.as_secs_f64(),
        }
    }
}

#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
enum RunResult {
    Value {
        r#type: String,
        text: String,
        value: Data,
        witness: Option<Witness>,
        #[serde(flatten)]
        place: Place,
    },
    Assertion {
        holds: bool,
        text: String,
        #[serde(flatten)]
        comment: Comment,
        witness: Option<Witness>,
        #[serde(flatten)]
        place: Place,
    },
    Block {
        #[serde(flatten)]
        figures: Box<BlockFigures>,
        guarantees: Box<Claims>,
        text: String,
    },
    Saved {
        path: String,
    },
}

/// The `///` comment of a requirement or a check.
#[derive(Default, Serialize)]
struct Comment {
    identifier: Option<String>,
    comment: Option<String>,
}

impl Comment {
    fn of(note: Option<&Note>) -> Self {
        note.map_or_else(Self::default, |note| Self {
            identifier: note.identifier.clone(),
            comment: Some(note.text.clone()),
        })
    }
}

#[derive(Serialize)]
struct ScenarioResult {
    name: String,
    holds: Option<bool>,
    #[serde(flatten)]
    comment: Comment,
    witness: Option<Witness>,
    #[serde(flatten)]
    place: Place,
}

#[derive(Serialize)]
struct PropertyResult {
    name: String,
    block: String,
    holds: Option<bool>,
    witness: Option<Witness>,
    #[serde(flatten)]
    place: Place,
}

/// A value of the program. An integer is a text, since it may have any number of digits.
#[derive(Clone, Serialize)]
#[serde(untagged)]
pub enum Data {
    Null,
    Boolean(bool),
    Text(String),
    List(Vec<Data>),
}

/// A range in a source file. All fields are null if there is none.
#[derive(Default, Serialize)]
struct Place {
    file: Option<String>,
    line: Option<usize>,
    column: Option<usize>,
    end_line: Option<usize>,
    end_column: Option<usize>,
}

impl Place {
    fn of(span: Span, sources: &Sources) -> Self {
        let Some((file, start, end)) = sources.locate(span) else {
            return Self::default();
        };
        Self {
            file: Some(file.to_owned()),
            line: Some(start.line),
            column: Some(start.column),
            end_line: Some(end.line),
            end_column: Some(end.column),
        }
    }
}

#[derive(Serialize)]
struct Witness {
    message: String,
    word: Option<Vec<String>>,
    event: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    look_alike: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    onward: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    cycle: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    start: Vec<WitnessState>,
    states: Vec<WitnessState>,
    details: Vec<String>,
}

#[derive(Serialize)]
struct WitnessState {
    component: String,
    state: String,
}

impl Witness {
    fn of(account: &Account) -> Self {
        let state = |it: &ComponentState| WitnessState {
            component: it.component.clone(),
            state: it.state.clone(),
        };
        let (onward, cycle) = account
            .lasso
            .clone()
            .map(|[onward, cycle]| (onward, cycle))
            .unzip();
        Self {
            message: account.headline.clone(),
            word: account.word.clone(),
            event: account.event.clone(),
            look_alike: account.look_alike.clone(),
            onward,
            cycle,
            start: account.start.iter().map(state).collect(),
            states: account.states.iter().map(state).collect(),
            details: account.lines(),
        }
    }
}

#[derive(Serialize)]
#[serde(rename_all = "lowercase")]
enum Severity {
    Error,
    Warning,
}

#[derive(Serialize)]
struct Message {
    severity: Severity,
    code: &'static str,
    name: String,
    message: String,
    #[serde(flatten)]
    place: Place,
    labels: Vec<MessageLabel>,
    notes: Vec<String>,
    help: Option<String>,
}

#[derive(Serialize)]
struct MessageLabel {
    message: String,
    #[serde(flatten)]
    place: Place,
}

impl JsonOutput {
    pub fn value(&mut self, shown: &Shown, span: Span, sources: &Sources) {
        self.results.push(RunResult::Value {
            r#type: shown.type_name.clone(),
            text: shown.text.clone(),
            value: shown.data.clone(),
            witness: shown.witness.as_ref().map(Witness::of),
            place: Place::of(span, sources),
        });
    }

    /// Adds a check. An assertion whose answer is unknown has only the error that says so.
    pub fn check(&mut self, check: &Check, sources: &Sources) {
        let witness = check.witness.as_ref().map(|it| Witness::of(&it.account));
        let (comment, place) = (
            Comment::of(check.note.as_deref()),
            Place::of(check.span, sources),
        );
        match (check.kind.clone(), check.holds) {
            (CheckKind::Property { name, block }, holds) => self.properties.push(PropertyResult {
                name,
                block,
                holds,
                witness,
                place,
            }),
            (CheckKind::Scenario(name), holds) => self.scenarios.push(ScenarioResult {
                name,
                holds,
                comment,
                witness,
                place,
            }),
            (CheckKind::Assertion, Some(holds)) => self.results.push(RunResult::Assertion {
                holds,
                text: sources.text(check.span).to_owned(),
                comment,
                witness,
                place,
            }),
            (CheckKind::Assertion, None) => {}
        }
    }

    pub fn report(&mut self, report: &Report) {
        self.results.push(RunResult::Block {
            figures: Box::new(BlockFigures::new(report)),
            guarantees: Box::new(report.claims()),
            text: report.text(),
        });
    }

    pub fn plc(&mut self, report: &PlcReport) {
        self.controller_blocks.push(PlcFigures::new(report));
    }

    pub fn requirements(&mut self, table: &RequirementTable) {
        self.requirements.push(table.clone());
    }

    pub fn saved(&mut self, path: &Path) {
        self.results.push(RunResult::Saved {
            path: path.to_string_lossy().into_owned(),
        });
    }

    pub fn diagnostic(&mut self, diagnostic: &Diagnostic, sources: &Sources) {
        let labels = diagnostic.labels.iter().map(|label| MessageLabel {
            message: label.text.clone(),
            place: Place::of(label.span, sources),
        });
        let list = if diagnostic.is_later_warning() {
            &mut self.later_warnings
        } else {
            &mut self.diagnostics
        };
        list.push(Message {
            severity: if diagnostic.is_error() {
                Severity::Error
            } else {
                Severity::Warning
            },
            code: diagnostic.code.id(),
            name: diagnostic.code.name(),
            message: diagnostic.message.clone(),
            place: Place::of(diagnostic.span(), sources),
            labels: labels.collect(),
            notes: diagnostic.notes.clone(),
            help: diagnostic.help.clone(),
        });
    }

    pub fn finish(&self, status: u8, timings: Option<&Timings>) -> String {
        let trials = timings.map(|it| it.trials.iter().map(TrialRuns::of).collect());
        let timings = timings.map(|it| {
            it.steps
                .iter()
                .map(|(step, time)| Timing {
                    step,
                    seconds: time.as_secs_f64(),
                })
                .collect()
        });
        let whole = Whole {
            schema_version: SCHEMA_VERSION,
            version: crate::base::provenance::VERSION,
            model_hash: self.model_hash.as_deref(),
            status,
            results: &self.results,
            diagnostics: &self.diagnostics,
            later_warnings: &self.later_warnings,
            controller_blocks: &self.controller_blocks,
            scenarios: &self.scenarios,
            properties: &self.properties,
            requirements: &self.requirements,
            timings,
            trials,
        };
        serde_json::to_string_pretty(&whole).expect("every key is a string") + "\n"
    }
}

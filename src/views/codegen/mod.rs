//! A controller as C, as Structured Text, or as a PLCopen project.
//!
//! The code keeps the state of each plant and each part, and has a routine for each event. So it
//! grows with the model's text. Both languages are written from the same statements:
//!
//! | File | Gives |
//! | --- | --- |
//! | `dialect`, `names`, `reserved` | Spelling, and names that are legal and distinct |
//! | `coder` | The name and type of each variable, state and event |
//! | `expressions`, `numbers`, `folding` | Formulas |
//! | `statements`, `routines`, `edges` | The closed loop, in either language |
//! | `wires`, `scan` | The scan, in either language |
//! | `c`, `c_plc` | The header and the source |
//! | `units`, `st`, `plcopen` | Types and function blocks, as text and as XML |

mod c;
mod c_plc;
mod clocks;
mod coder;
mod dialect;
mod edges;
mod expressions;
mod folding;
mod names;
mod numbers;
mod plcopen;
mod reserved;
mod routines;
mod scan;
mod st;
mod statements;
#[cfg(test)]
mod tests;
mod units;
mod wires;

use dialect::Dialect;
pub use names::Prefixes;

use crate::base::diagnostics::{Diagnostic, Sources, Span};
use crate::base::provenance::VERSION;
use crate::design::plc::{CheckedPlc, Findings, Plc};
use crate::model::automata::Events;
use crate::model::{Network, State};
use crate::views::explain::io_table;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    C,
    StructuredText,
    Plcopen,
}

impl Language {
    /// The name of each language, as `--out-format` takes it.
    pub const NAMES: [(&str, Language); 3] = [
        ("c", Language::C),
        ("st", Language::StructuredText),
        ("plcopen", Language::Plcopen),
    ];

    pub fn file_names(self, prefix: &str) -> Vec<String> {
        let extensions = match self {
            Language::C => &["h", "c"][..],
            Language::StructuredText => &["st"],
            Language::Plcopen => &["xml"],
        };
        extensions
            .iter()
            .map(|it| format!("{prefix}.{it}"))
            .collect()
    }
}

/// What code is written for. No event of the network may have several outcomes.
pub struct CodeSubject<'a> {
    /// The name of the block.
    pub name: &'a str,
    pub prefix: &'a str,
    pub span: Span,
    /// The span of the block that computed the supervisor.
    pub design_span: Span,
    pub network: &'a Network,
    pub start: &'a State,
    pub has_other_starts: bool,
    /// The PLC, if the code is for a `controller` block.
    pub plc: Option<&'a Plc>,
    pub findings: Option<&'a Findings>,
    pub events: &'a Events,
    pub sources: &'a Sources,
    pub model_hash: &'a str,
}

impl<'a> CodeSubject<'a> {
    pub fn of_controller(
        CheckedPlc { plc, findings }: &'a CheckedPlc,
        prefix: &'a str,
        design_span: Span,
        events: &'a Events,
        (sources, model_hash): (&'a Sources, &'a str),
    ) -> Self {
        Self {
            name: &plc.wiring.name,
            prefix,
            span: plc.wiring.span,
            design_span,
            network: &plc.network,
            start: &plc.start.state,
            has_other_starts: !plc.start.choices.is_empty(),
            plc: Some(plc),
            findings: Some(findings),
            events,
            sources,
            model_hash,
        }
    }
}

/// Generates the code for `subject`, and returns the name and the text of each file.
pub fn files(
    subject: &CodeSubject,
    language: Language,
) -> Result<Vec<(String, String)>, Diagnostic> {
    let texts = match language {
        Language::C => c::texts(subject)?.to_vec(),
        Language::StructuredText => vec![st::text(&units::project(subject)?)],
        Language::Plcopen => vec![plcopen::text(&units::project(subject)?)],
    };
    Ok(language
        .file_names(subject.prefix)
        .into_iter()
        .zip(texts)
        .collect())
}

impl coder::Coder<'_> {
    /// The lines that each file opens with, which say what it was made from.
    fn origin(&self) -> Vec<String> {
        let subject = self.subject;
        let kind = subject.plc.map_or("supervisor", |_| "controller");
        vec![
            format!("{}the {kind} {}.", self.place(subject.span), subject.name),
            format!("Written by des {VERSION}. Change the model, and not this file."),
            format!("Model hash: {}", subject.model_hash),
        ]
    }

    /// Returns the lines of the opening comment: the origin, and for a PLC also its I/O table, the
    /// bounds on a scan, and the warnings from its checks.
    fn preface(&self) -> Vec<String> {
        let (subject, mut lines) = (self.subject, self.origin());
        let Some(plc) = subject.plc else {
            return lines;
        };
        lines.push(String::new());
        lines.extend(io_table(plc, subject.events).lines());
        lines.push(String::new());
        lines.push(format!(
            "A scan takes at most {} controllable events, and tries at most {} events.",
            plc.bound,
            plc.most_tries()
        ));
        for (answer, lead) in [
            (Some(false), "WARNING: des warned when it checked"),
            (None, "WARNING: des did not decide"),
        ] {
            let questions = subject.findings.iter().flat_map(|it| it.questions(answer));
            lines.extend(questions.map(|it| format!("{lead} whether {it}.")));
        }
        lines
    }
}

//! A `controller` block in the JSON document.

use serde::Serialize;

use crate::design::plc::Bound;
use crate::views::explain::io_table;
use crate::views::report::PlcReport;
use crate::views::report::guarantees::Claim;
use crate::views::report::plc::PlcClaims;

#[derive(Serialize)]
pub(super) struct PlcFigures {
    name: String,
    supervisor: String,
    wires: Vec<Wire>,
    order: Vec<String>,
    most_commands: usize,
    bound: BoundKind,
    most_tries: usize,
    guarantees: PlcClaims,
    safe_values: Claim,
    stopping_changes: Option<Vec<InputChange>>,
    text: String,
}

#[derive(Serialize)]
struct Wire {
    kind: &'static str,
    name: String,
    address: Option<String>,
    meaning: String,
}

#[derive(Serialize)]
struct InputChange {
    input: String,
    level: bool,
}

#[derive(Serialize)]
#[serde(rename_all = "lowercase")]
enum BoundKind {
    Exact,
    Proven,
    Assumed,
}

impl PlcFigures {
    pub fn new(report: &PlcReport) -> Self {
        let (plc, events) = (&report.checked.plc, &report.events);
        let wires = io_table(plc, events).0.into_iter().map(|row| Wire {
            kind: row.kind,
            name: row.name,
            address: row.address,
            meaning: row.meaning,
        });
        let change = |&(input, level): &(usize, bool)| InputChange {
            input: plc.wiring.inputs[input].terminal.name.clone(),
            level,
        };
        let stopping = report.checked.findings.stopping_changes.as_ref();
        Self {
            safe_values: report.safe_values(),
            stopping_changes: stopping.map(|it| it.iter().map(change).collect()),
            name: plc.wiring.name.clone(),
            supervisor: plc.design.task.name.clone(),
            wires: wires.collect(),
            order: plc
                .commands
                .iter()
                .map(|it| events.name(it.0).to_owned())
                .collect(),
            most_commands: plc.bound,
            bound: match report.checked.findings.bound {
                Bound::Exact(_) => BoundKind::Exact,
                Bound::Proven(_) => BoundKind::Proven,
                Bound::Assumed => BoundKind::Assumed,
            },
            most_tries: plc.most_tries(),
            guarantees: report.claims(),
            text: report.text(),
        }
    }
}

//! The report of a `controller` block. It claims only what was checked of the scans themselves.

use std::sync::Arc;

use serde::Serialize;

use super::block::{Section, write_claims, write_sections};
use super::guarantees::Claim;
use super::observed::hidden_controllable;
use crate::base::wording::{counted, list};
use crate::design::plc::{Bound, Checked, CheckedPlc, Drive};
use crate::model::automata::Events;
use crate::model::spelling::event_list;
use crate::views::explain::io_table;

/// The most wires of each kind that the report lists. The generated code has the whole table.
const MOST_ROWS: usize = 40;

pub struct PlcReport {
    pub checked: Arc<CheckedPlc>,
    pub events: Events,
}

/// The guarantees of a `controller` block. The names of the fields are keys of the JSON document.
#[derive(Serialize)]
pub(super) struct PlcClaims {
    safe: Claim,
    scan_ends: Claim,
    nonblocking: Claim,
    takes_every_event: Claim,
}

fn claim<T>(checked: &Checked<T>, yes: &str, no: &str) -> Claim {
    let ground = match checked {
        Checked::Holds => yes,
        Checked::Fails(_) => no,
        Checked::Undecided => "not decided",
        Checked::Untimely(_) => "not decided, since it depends on the durations of the timers",
    };
    Claim {
        holds: checked.holds(),
        ground: ground.to_owned(),
    }
}

impl PlcReport {
    pub fn text(&self) -> String {
        let mut text = format!("{}\n", self.title());
        write_sections(&mut text, &self.wires());
        write_sections(&mut text, &self.summary());
        write_claims(&mut text, "Guarantees", &self.labelled_claims());
        text
    }

    pub(super) fn short_title(&self) -> String {
        format!("controller {}", self.checked.plc.wiring.name)
    }

    pub(super) fn title(&self) -> String {
        let (wiring, design) = (&self.checked.plc.wiring, &self.checked.plc.design);
        let counts = [
            (wiring.inputs.len(), "input"),
            (wiring.requests.len(), "request"),
            (wiring.outputs.len(), "output"),
            (wiring.timers.len(), "timer"),
        ];
        let counts = counts.map(|(count, noun)| counted(count, noun)).join(", ");
        format!(
            "{}: runs {} with {counts}",
            self.short_title(),
            design.task.name
        )
    }

    fn wires(&self) -> Vec<Section> {
        let table = io_table(&self.checked.plc, &self.events).columns();
        let mut sections = Vec::new();
        for (label, kind) in [
            ("Inputs", "input"),
            ("Requests", "request"),
            ("Outputs", "output"),
            ("Timers", "timer"),
        ] {
            let rows = table.iter().filter(|row| row.0 == kind);
            let mut lines: Vec<String> = rows.map(|row| row.1.clone()).collect();
            if lines.len() > MOST_ROWS {
                let rest = format!("and {} more", lines.len() - MOST_ROWS);
                lines.splice(MOST_ROWS.., [rest]);
            }
            sections.push(Section::new(label, lines));
        }
        sections
    }

    pub(super) fn summary(&self) -> Vec<Section> {
        let CheckedPlc { plc, findings } = &*self.checked;
        let order = plc
            .commands
            .iter()
            .map(|it| self.events.name(it.0).to_owned());
        let ground = match findings.bound {
            Bound::Exact(_) => "",
            Bound::Proven(_) => " (an upper bound)",
            Bound::Assumed => " (assumed; taking more raises a fault)",
        };
        let (taken, tried) = (
            counted(plc.bound, "controllable event"),
            counted(plc.most_tries(), "event"),
        );
        let mut sections = vec![
            Section::line("Order of commands", list(order, 24)),
            Section::line(
                "Work in a scan",
                format!("takes at most {taken}{ground}, and tries at most {tried}"),
            ),
        ];
        sections.push(Section::line("Faults come from", self.stopping_inputs()));
        if !plc.wiring.outputs.is_empty() {
            sections.push(Section::line("After a fault", self.safe_values().ground));
        }
        if !plc.held_back.is_empty() {
            let held = event_list(&plc.held_back, &self.events, 12);
            let line = format!(
                "{held}, while an unobservable event leaves it uncertain whether the plant can \
                 do the command; the wait never ends if no input settles that"
            );
            sections.push(Section::line("Held back", line));
        }
        let unprompted = self.unprompted();
        sections.extend(unprompted.map(|it| {
            let line = format!(
                "{it}: controllable but unobservable, so the controller never \
                issues it"
            );
            Section::line("Never issued", line)
        }));
        sections
    }

    /// Lists the inputs whose unexpected change stops the machine.
    fn stopping_inputs(&self) -> String {
        let CheckedPlc { plc, findings } = &*self.checked;
        let Some(changes) = &findings.stopping_changes else {
            return "inputs that are not known, since the scans were not explored".to_owned();
        };
        if changes.is_empty() {
            return "no input: the model allows each to change at any time".to_owned();
        }
        let phrase = |changes: &[(usize, bool)]| {
            let name = &plc.wiring.inputs[changes[0].0].terminal.name;
            match changes {
                [(_, true)] => format!("{name} (to high)"),
                [(_, false)] => format!("{name} (to low)"),
                _ => name.clone(),
            }
        };
        let inputs = changes.chunk_by(|one, other| one.0 == other.0).map(phrase);
        format!("an unexpected change of {}", list(inputs, MOST_ROWS))
    }

    pub(super) fn safe_values(&self) -> Claim {
        let findings = &self.checked.findings;
        let mut claim = claim(
            &findings.safe_values,
            "the safe values break no invariant that the specs have on the plants",
            "the safe values can break an invariant of the specs",
        );
        if claim.holds.is_none() {
            claim.ground = format!(
                "whether the safe values keep to the specs is {}",
                claim.ground
            );
        }
        if findings.lockout.is_some() {
            claim.ground += "; they can make every start a fault";
        }
        claim
    }

    /// Returns a list of the events that are controllable and unobservable, or `None` if there are
    /// none.
    fn unprompted(&self) -> Option<String> {
        let events = hidden_controllable(&self.checked.plc.design, &self.events);
        (!events.is_empty()).then(|| event_list(&events, &self.events, 6))
    }

    fn safety(&self) -> Claim {
        let findings = &self.checked.findings;
        let doubt = match (
            findings.keeps_commands.holds(),
            findings.is_order_free.holds(),
        ) {
            (Some(true), Some(true)) => {
                let mut outputs = self.checked.plc.wiring.outputs.iter();
                let has_pulses = outputs.any(|it| matches!(it.drive, Drive::Pulse(_)));
                let proviso = if has_pulses {
                    ", if the pulses of each scan are read separately"
                } else {
                    ""
                };
                let until = match findings.safe_values.holds() {
                    Some(true) => "",
                    _ => "until a fault ",
                };
                return Claim::holds(format!(
                    "{until}it takes only what the supervisor allows, in the plant's own order{proviso}"
                ));
            }
            (Some(false), _) => "a command may not reach the plant",
            (_, Some(false)) => "it may take inputs in another order than the plant gave them",
            _ => "it is not decided whether the plant sees the same order of events",
        };
        Claim {
            holds: None,
            ground: format!("it takes only what the supervisor allows, but {doubt}"),
        }
    }

    pub(super) fn claims(&self) -> PlcClaims {
        let findings = &self.checked.findings;
        let unprompted = self
            .unprompted()
            .map(|it| format!(", if {it} can occur without a command"));
        let mut proviso = unprompted.unwrap_or_default();
        if self.checked.plc.has_rival_clocks() {
            proviso += ", if its timers may run out in any order";
        }
        PlcClaims {
            safe: self.safety(),
            scan_ends: claim(
                &findings.ends,
                "no scan goes round in a cycle",
                "a scan can go on for ever",
            ),
            nonblocking: claim(
                &findings.nonblocking,
                &format!(
                    "inputs and requests can always bring it to rest in a marked state{proviso}"
                ),
                "it can come to a state from which no scan ends in a marked one",
            ),
            takes_every_event: claim(
                &findings.takes_all,
                &format!("it can take each event that the closed loop can{proviso}"),
                "it never takes some events that the supervisor allows",
            ),
        }
    }

    pub(super) fn labelled_claims(&self) -> Vec<(&'static str, Claim)> {
        let claims = self.claims();
        vec![
            ("safe", claims.safe),
            ("scan ends", claims.scan_ends),
            ("nonblocking", claims.nonblocking),
            ("takes every event", claims.takes_every_event),
        ]
    }
}

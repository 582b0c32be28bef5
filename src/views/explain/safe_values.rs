//! What the safe values of a controller can do to the machine.

use super::outputs::level_name;
use super::quotes::values;
use super::{Account, Narrator};
use crate::base::diagnostics::Label;
use crate::base::wording::list;
use crate::design::plc::{Hazard, Lockout, Output, Plc};
use crate::engine::property::deciding_variables;
use crate::model::Formula;

/// The most lines of the specs that one warning points at.
const MOST_LINES: usize = 6;

/// Returns a label on each of the outputs, and a phrase that says where their safe values take them.
fn driven(outputs: &[usize], plc: &Plc) -> (Vec<Label>, String) {
    let outputs = outputs.iter().map(|&it| &plc.wiring.outputs[it]);
    let level = |it: &Output| level_name(it.safe.at_power_on());
    let lines: indexmap::IndexSet<_> = outputs
        .clone()
        .map(|it| (it.terminal.span, level(it)))
        .collect();
    let labels = lines
        .into_iter()
        .take(MOST_LINES)
        .map(|(span, level)| Label {
            span,
            text: format!("the safe value is {level}"),
        });
    let phrases = outputs.map(|it| format!("`{}` {}", it.terminal.name, level(it)));
    (labels.collect(), list(phrases, MOST_LINES))
}

impl Narrator<'_> {
    pub(super) fn hazard(self, found: &Hazard, plc: &Plc) -> Account {
        let (network, broken) = (&plc.network, &found.broken[0]);
        let specs = plc.design.task.spec_components();
        let spec = specs.iter().find(|it| {
            it.forbidden()
                .iter()
                .any(|it| it.formula.identity() == broken.formula.identity())
        });
        let spec = spec.expect("the invariant is a spec's");
        let (mut labels, levels) = driven(&found.outputs, plc);
        let lines = found
            .broken
            .iter()
            .take(MOST_LINES)
            .zip(0..)
            .map(|(line, place)| Label {
                span: line.span,
                text: if place == 0 {
                    "this is broken"
                } else {
                    "this can be broken too"
                }
                .to_owned(),
            });
        labels.extend(lines);
        let mut notes = self.opening(&found.story, found.story.scans.len(), plc);
        notes.push(format!(
            "the safe values make {levels}, which to the plants is {}",
            self.word(&found.commands)
        ));
        if !found.motion.is_empty() {
            notes.push(format!(
                "the plants can then do {}",
                self.word(&found.motion)
            ));
        }
        if Formula::variables_of([&broken.formula])
            .iter()
            .all(|it| network.variables().contains(it))
        {
            let shown = deciding_variables(&broken.formula, &|it| found.end[network.slot(it)]);
            notes.push(format!("then {}", values(shown, network, &found.end)));
        }
        Account {
            headline: format!("the safe values of `{}` can break `{}`", plc.wiring.name, spec.name()),
            labels,
            notes,
            help: Some(
                "give these outputs another safe value; with `safe hold` an output keeps its level after a fault".to_owned(),
            ),
            ..Account::default()
        }
    }

    pub(super) fn lockout(self, found: &Lockout, plc: &Plc) -> Account {
        let (labels, levels) = driven(&found.outputs, plc);
        let mut notes = vec![
            format!(
                "until the first scan the safe values make {levels}, which to the plants is {}",
                self.word(&found.commands)
            ),
            format!(
                "the plants can answer with {}",
                self.with_cause(found.answer, plc)
            ),
        ];
        notes.extend(self.scan_lines(&found.story, 0..1, plc));
        let which = if plc.start.choices.is_empty() {
            "every"
        } else {
            "a"
        };
        Account {
            headline: format!("the safe values of `{}` can make {which} start a fault", plc.wiring.name),
            labels,
            notes,
            help: Some("let the plant start in the state that the safe values give it, or allow its answer from the start".to_owned()),
            ..Account::default()
        }
    }
}

//! The scenarios on controllers, as a sheet that is gone through on the machine and signed.

use super::markup::{Markup, badge, prose};
use crate::design::plc::{RecordedScan, Switch, Wiring};
use crate::design::simulation::{Acceptance, FaultCause, ScanDemand};
use crate::model::spelling::show_formula;
use crate::views::explain::level_name;

const LONGEST_CONDITION: usize = 2_000;

/// One scenario, and how it went.
pub struct AcceptanceTest<'a> {
    pub title: String,
    pub played: &'a Acceptance,
}

pub(super) fn write(page: &mut Markup, tests: &[AcceptanceTest]) {
    if tests.is_empty() {
        return;
    }
    page.chapter("Acceptance tests");
    page.remark(
        "Each test begins at power-on. The last column is for ticking off what the machine does.",
    );
    for test in tests {
        page.section(&test.title, None, true, |page| {
            let head = ["Step", "At", "Do or check", "Outputs", "Model", "Machine"];
            let steps = 0..test.played.lines.len() + 1;
            // A sheet with steps left out would be no test.
            page.table(&head, &mut steps.map(|it| row(test.played, it)), usize::MAX);
        });
    }
    page.line(
        "<p class=\"signature\"><span>Tested by</span><span>Date</span><span>Signature</span></p>",
    );
}

/// Returns the row of a step. Step 0 is power-on, and the others are the lines of the scenario.
fn row(played: &Acceptance, step: usize) -> Vec<String> {
    let (wiring, scans) = (&played.recording.plc.wiring, &played.recording.scans);
    let instruction = match step.checked_sub(1) {
        Some(line) => instruction(&played.lines[line], wiring),
        None => power_on(scans.first(), wiring),
    };
    let failing = played
        .breach
        .map(|(line, _)| (line + 1) % (played.lines.len() + 1));
    let (time, outputs, verdict) = match played.scans_after.get(step) {
        Some(&count) => {
            let earlier = step.checked_sub(1).map_or(0, |it| played.scans_after[it]);
            (
                format!("{} ms", scans[count - 1].time),
                output_changes(&scans[..count], earlier, wiring),
                if failing == Some(step) {
                    badge("false")
                } else {
                    badge("true")
                },
            )
        }
        None if failing == Some(step) => (String::new(), String::new(), badge("false")),
        None => (String::new(), String::new(), "not reached".to_owned()),
    };
    let tick = "<span class=\"tick\"></span>".to_owned();
    vec![
        step.to_string(),
        time,
        prose(&instruction),
        prose(&outputs),
        verdict,
        tick,
    ]
}

fn quoted<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    let names: Vec<String> = names.into_iter().map(|it| format!("`{it}`")).collect();
    names.join(", ")
}

fn name_of(switch: Switch, wiring: &Wiring) -> &str {
    let terminal = wiring.switches().find(|it| it.1 == switch);
    &terminal
        .expect("a scenario names only wires of its controller")
        .0
        .name
}

fn power_on(first: Option<&RecordedScan>, wiring: &Wiring) -> String {
    let Some(first) = first else {
        return "Switch on.".to_owned();
    };
    let high = wiring
        .inputs
        .iter()
        .zip(&first.signals.inputs)
        .filter(|it| *it.1);
    match quoted(high.map(|it| it.0.terminal.name.as_str())) {
        none if none.is_empty() => "Switch on, with all inputs low.".to_owned(),
        names => format!("Switch on, with {names} high and any other input low."),
    }
}

fn instruction(line: &ScanDemand, wiring: &Wiring) -> String {
    match line {
        ScanDemand::Start(condition) => format!(
            "Check that `{}` held at power-on.",
            show_formula(condition, LONGEST_CONDITION)
        ),
        ScanDemand::Set(levels) => {
            let changes = levels.iter().map(|&(switch, is_high)| {
                format!("`{}` {}", name_of(switch, wiring), level_name(is_high))
            });
            format!("Set {}.", changes.collect::<Vec<_>>().join(", "))
        }
        ScanDemand::Pulse(switches) => format!(
            "Pulse {}.",
            quoted(switches.iter().map(|&it| name_of(it, wiring)))
        ),
        ScanDemand::Wait(milliseconds) => format!("Wait {milliseconds} ms."),
        ScanDemand::Restart => "Restart the controller.".to_owned(),
        ScanDemand::Expect(condition) => format!(
            "Check that `{}` holds.",
            show_formula(condition, LONGEST_CONDITION)
        ),
        ScanDemand::ExpectFault(FaultCause::Input(input)) => {
            format!(
                "Check that `{}` has raised a fault.",
                wiring.inputs[*input].terminal.name
            )
        }
        ScanDemand::ExpectFault(FaultCause::Start) => {
            "Check that the start has raised a fault.".to_owned()
        }
        ScanDemand::ExpectFault(FaultCause::Overrun) => {
            "Check that an endless scan has raised a fault.".to_owned()
        }
    }
}

/// Tells how the outputs change in the scans from the index `first` on. Before power-on they count as low.
fn output_changes(scans: &[RecordedScan], first: usize, wiring: &Wiring) -> String {
    let mut phrases = Vec::new();
    for (place, output) in wiring.outputs.iter().enumerate() {
        let before = first > 0 && scans[first - 1].outputs[place];
        let after = scans[scans.len() - 1].outputs[place];
        let has_changed = scans[first..].iter().any(|it| it.outputs[place] != before);
        let change = match (before, after) {
            _ if !has_changed => continue,
            (false, true) => "goes high",
            (true, false) => "goes low",
            (false, false) => "goes high and low again",
            (true, true) => "goes low and high again",
        };
        phrases.push(format!("`{}` {change}", output.terminal.name));
    }
    phrases.join(", ")
}

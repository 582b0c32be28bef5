//! Lays out the wires, timers and fault of a simulated `controller` for the terminal.

use super::{component_rows, marking};
use crate::base::wording::indent;
use crate::design::simulation::{ScanOutcome, ScanRecord, ScanView, WireLevel};
use crate::model::automata::Events;
use crate::views::explain::scan_simulation::scan_sentence;
use crate::views::explain::{io_table, trip_sentence};

fn high_ones<'a>(wires: impl Iterator<Item = WireLevel<'a>>) -> String {
    let names: Vec<&str> = wires.filter(|it| it.is_high).map(|it| it.name).collect();
    if names.is_empty() {
        "none".to_owned()
    } else {
        names.join(", ")
    }
}

/// Tells of the scans of one step. The scan in which wires change back is left out if it took no
/// event.
pub fn outcome_text(outcome: &ScanOutcome, events: &Events) -> String {
    let release = outcome.release.iter().filter(|it| !it.events.is_empty());
    scans_text(std::iter::once(&outcome.scan).chain(release), events)
}

/// Tells of each scan, and of the wires after it.
pub fn scans_text<'s>(scans: impl IntoIterator<Item = &'s ScanRecord>, events: &Events) -> String {
    let mut lines = Vec::new();
    for scan in scans {
        lines.push(scan_sentence(scan, events));
        lines.push(status(&scan.after, events));
    }
    lines.join("\n")
}

/// Lists the wires that are high, the timers that run, and the fault if there is one.
pub fn status(view: &ScanView, events: &Events) -> String {
    let mut lines = vec![
        format!("high inputs   {}", high_ones(view.inputs())),
        format!("high outputs  {}", high_ones(view.outputs())),
    ];
    let timers: Vec<String> = view
        .running_timers()
        .iter()
        .map(|timer| format!("{} has {} ms left", timer.name, timer.milliseconds_left))
        .collect();
    if !timers.is_empty() {
        lines.push(format!("timers        {}", timers.join(", ")));
    }
    let settling: Vec<String> = view
        .settling_inputs()
        .map(|input| format!("{} counts in {} ms", input.name, input.milliseconds_left))
        .collect();
    if !settling.is_empty() {
        lines.push(format!("debouncing    {}", settling.join(", ")));
    }
    if let Some(trip) = view.fault() {
        let cause = trip_sentence(trip, view.plc(), events);
        lines.push(format!("FAULT         {cause}"));
        lines.push("              the outputs stay safe until `restart`".to_owned());
    }
    indent(&lines.join("\n"))
}

/// Returns the table of all wires, the state of each component, and the status.
pub fn whole_view(view: &ScanView, events: &Events) -> String {
    let mut lines = io_table(view.plc(), events).lines();
    let marking = marking(view.is_marked());
    lines.push(format!("after scan {} ({marking})", view.scan_count()));
    lines.extend(component_rows(&view.components()));
    lines.push(status(view, events));
    lines.join("\n")
}

//! The sentences that any front end needs about a simulated controller.

use super::simulation::EventReason;
use super::{Narrator, Run};
use crate::base::diagnostics::Sources;
use crate::base::wording::word_text;
use crate::design::simulation::{Readiness, ScanRecord, ScanView, Subject};
use crate::engine::query::{Answer, Solver};
use crate::model::Network;
use crate::model::automata::{EventId, Events};

/// Returns a sentence that tells which events a scan took.
pub fn scan_sentence(scan: &ScanRecord, events: &Events) -> String {
    let names = scan.events.iter().map(|&it| events.name(it).to_owned());
    let taken = if scan.events.is_empty() {
        "nothing".to_owned()
    } else {
        word_text(&Vec::from_iter(names))
    };
    format!("scan {} takes {taken}", scan.after.scan_count())
}

/// Explains what keeps the controller from taking an event: first the model, and then the wires.
/// Returns `None` for an unobservable event, which the controller does not follow.
pub fn waiting_reason(
    view: &ScanView,
    event: EventId,
    sources: &Sources,
    solver: Solver,
) -> Answer<Option<EventReason>> {
    let Some(readiness) = view.readiness(event) else {
        return Ok(None);
    };
    let network = &view.plc().network;
    let subject = Subject::of_network(Network::new(network.plants(), network.specs())?);
    let run = Run {
        start: view.state(),
        word: &[],
        end: view.state(),
    };
    let mut reason =
        Narrator { cx: solver.cx }.why_here(&subject, run, event, Some(sources), solver)?;
    // A fault stops the controller, so it waits for nothing.
    reason.details.extend(
        readiness_lines(&readiness)
            .into_iter()
            .filter(|_| view.fault().is_none()),
    );
    Ok(Some(reason))
}

fn readiness_lines(readiness: &Readiness) -> Vec<String> {
    let mut lines = Vec::new();
    if readiness.is_held_back {
        lines.push(
            "it is held back unless the plant can do it in every state that the plant may be \
             in"
            .to_owned(),
        );
    }
    if let Some(wire) = readiness.awaited {
        let when = if readiness.is_allowed {
            ""
        } else {
            "once it is allowed, "
        };
        lines.push(format!(
            "{when}the controller waits for `{wire}` to take it"
        ));
    }
    lines.extend(readiness.pause.map(|pause| match pause {
        (output, None) => format!("it waits until `{output}` has been low for its `pause`"),
        (output, Some(left)) => {
            format!("it waits for the `pause` after `{output}`, which has {left} ms left")
        }
    }));
    if readiness.must_go_low {
        lines.push(
            "that input must go low first: its request has been served, or it has been high \
             since power-on"
                .to_owned(),
        );
    }
    lines
}

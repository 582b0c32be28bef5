//! Why an output of a controller has its level, and why the controller has a fault.

use super::quotes::{LONGEST_QUOTE, falsehood, quote, reasons};
use super::scan_simulation::waiting_reason;
use super::trip_sentence;
use crate::base::diagnostics::Sources;
use crate::design::plc::{Drive, SafeValue, Trip};
use crate::design::simulation::ScanView;
use crate::engine::query::{Answer, Solver};
use crate::model::automata::EventId;
use crate::model::spelling::show_formula;

/// The most events whose absence one explanation goes into.
const MOST_EVENTS: usize = 3;

pub fn level_name(is_high: bool) -> &'static str {
    if is_high { "high" } else { "low" }
}

/// Returns lines that say what keeps the controller from taking the event.
fn waiting_lines(
    view: &ScanView,
    event: EventId,
    sources: &Sources,
    solver: Solver,
) -> Answer<Vec<String>> {
    let reason = waiting_reason(view, event, sources, solver)?;
    let lines = reason.iter().flat_map(|it| {
        [it.headline()]
            .into_iter()
            .chain(it.details.iter().map(|it| format!("  {it}")))
    });
    Ok(lines.collect())
}

/// Explains the controller's fault by the lines of the model. There are none unless an input caused it.
pub(super) fn fault_lines(
    view: &ScanView,
    sources: &Sources,
    solver: Solver,
) -> Answer<Vec<String>> {
    let Some(Trip::Input(input, level)) = view.fault() else {
        return Ok(Vec::new());
    };
    let event = view.plc().wiring.inputs[input].event_at(level);
    waiting_lines(
        view,
        event.expect("only a change with an event is a fault"),
        sources,
        solver,
    )
}

/// Explains the level of an output. The first line states it.
pub fn output_lines(
    view: &ScanView,
    index: usize,
    sources: &Sources,
    solver: Solver,
) -> Answer<Vec<String>> {
    let (plc, is_high) = (view.plc(), view.memory().outputs[index]);
    let (output, events) = (&plc.wiring.outputs[index], solver.cx.events);
    let (name, level, other) = (
        &output.terminal.name,
        level_name(is_high),
        level_name(!is_high),
    );
    let place = quote(output.terminal.span, sources).map(|it| format!("  at {it}"));
    let opening = |reason: String| {
        Vec::from_iter(
            [format!("`{name}` is {level}{reason}")]
                .into_iter()
                .chain(place.clone()),
        )
    };
    if let Some(trip) = view.fault() {
        let value = if output.safe == SafeValue::Hold {
            "which it holds"
        } else {
            "its safe value"
        };
        let lines = opening(format!(
            ", {value} after a fault: {}",
            trip_sentence(trip, plc, events)
        ));
        return Ok([lines, fault_lines(view, sources, solver)?].concat());
    }
    let awaited: Vec<EventId> = match &output.drive {
        Drive::Level(condition) => {
            let (network, state) = (&*plc.network, view.state());
            let mut lines = opening(format!(
                ", since `{}` is {is_high}",
                show_formula(condition, LONGEST_QUOTE)
            ));
            lines.push(
                falsehood(condition, network, state)
                    .unwrap_or_else(|| reasons(condition, network, state)),
            );
            return Ok(lines);
        }
        Drive::Pulse(_) if is_high => {
            return Ok(opening(
                " for this one scan, which has taken its event".to_owned(),
            ));
        }
        _ => output
            .events()
            .iter()
            .filter(|&it| output.value_after(it) == Some(!is_high))
            .collect(),
    };
    let names = awaited
        .iter()
        .map(|&it| format!("`{}`", events.name(it)))
        .collect::<Vec<_>>();
    let mut lines = opening(match &names[..] {
        [] => format!(", and no event makes it {other}"),
        _ => format!(
            ", and goes {other} on {}",
            crate::base::wording::abridge(&names.join(" or "), LONGEST_QUOTE)
        ),
    });
    for &event in awaited.iter().take(MOST_EVENTS) {
        lines.extend(waiting_lines(view, event, sources, solver)?);
    }
    Ok(lines)
}

//! Why a controller does not do what a log says.

use super::outputs::{fault_lines, level_name, output_lines};
use super::quotes::quote;
use super::trip_sentence;
use crate::base::diagnostics::Sources;
use crate::base::wording::{list, word_text};
use crate::design::plc::Trip;
use crate::design::simulation::{Mismatch, ScanView};
use crate::engine::query::{Answer, Solver};
use crate::model::automata::Word;

/// The most outputs that are explained.
const MOST_OUTPUTS: usize = 3;

/// Returns a headline and the lines that explain it. `last_busy` is the last scan that took events,
/// with its time if the log has times.
pub fn mismatch_lines(
    mismatch: &Mismatch,
    view: &ScanView,
    last_busy: Option<(Option<u64>, &Word)>,
    sources: &Sources,
    solver: Solver,
) -> Answer<(String, Vec<String>)> {
    let (plc, events) = (view.plc(), solver.cx.events);
    let outputs = &plc.wiring.outputs;
    let mut lines = Vec::new();
    let headline = match view.fault() {
        _ if !mismatch.outputs.contains(&outputs.len()) => {
            for &output in mismatch.outputs.iter().take(MOST_OUTPUTS) {
                lines.extend(output_lines(view, output, sources, solver)?);
            }
            let logged = mismatch.outputs.iter().map(|&it| {
                let level = level_name(!view.memory().outputs[it]);
                format!("`{}` {level}", outputs[it].terminal.name)
            });
            format!(
                "the log has {}, and the controller does not",
                list(logged, 6)
            )
        }
        Some(trip) => {
            let span = match trip {
                Trip::Input(input, _) => plc.wiring.inputs[input].terminal.span,
                Trip::Start | Trip::Overrun => plc.wiring.span,
            };
            lines.extend(quote(span, sources).map(|it| format!("at {it}")));
            lines.extend(fault_lines(view, sources, solver)?);
            format!(
                "the controller raises a fault: {}",
                trip_sentence(trip, plc, events)
            )
        }
        None => "the log shows a fault, and the controller has none".to_owned(),
    };
    if let Some((time, word)) = last_busy {
        let names: Vec<String> = word.iter().map(|&it| events.name(it).to_owned()).collect();
        let moment = time.map(|it| format!(", at {it} ms,")).unwrap_or_default();
        lines.push(format!(
            "the last scan with events{moment} took {}",
            word_text(&names)
        ));
    }
    for timer in view.running_timers() {
        lines.push(format!(
            "the timer `{}` has {} ms left",
            timer.name, timer.milliseconds_left
        ));
    }
    Ok((headline, lines))
}

//! The witnesses of the properties of a controller, and why its scenarios fail.

use std::sync::Arc;

use super::outputs::{fault_lines, output_lines};
use super::properties::{has_several_terms, stuck, without_run};
use super::quotes::{LONGEST_QUOTE, falsehood, reasons, values};
use super::stories::{whereabouts, with_obstacle};
use super::{Narrator, Question, Witness, trip_sentence};
use crate::base::diagnostics::{Code, Diagnostic, Sources, Span};
use crate::design::plc::{OpenReason, Plc, Recording, ScanEvidence};
use crate::design::simulation::{Acceptance, ScanBreach, ScanDemand, ScanView};
use crate::engine::property::{Property, Sequel, deciding_variables};
use crate::engine::query::{Answer, Solver};
use crate::model::spelling::show_formula;
use crate::model::{Formula, Network};

/// The most outputs that the failure of one `expect` explains.
const MOST_OUTPUTS: usize = 2;

/// Returns the error for a property of a controller that is not decided.
pub fn open_property(reason: &OpenReason, plc: &Plc) -> Diagnostic {
    let error = |cause: &str| {
        Diagnostic::new(
            Code::LimitReached,
            format!("this is not decided for `{}`, {cause}", plc.wiring.name),
        )
    };
    match reason {
        OpenReason::Untimely(obstacle) => with_obstacle(error("since it depends on time"), obstacle, plc),
        OpenReason::Subsets => error("whose scans are checked on a subset construction")
            .help("where an event of the plant has several outcomes, give each outcome an event of its own"),
        OpenReason::TooLarge => error("whose scans are too many").help("a limit such as `--max-states 50M` lets the search work for longer"),
    }
}

/// Returns the warning that goes with a true `recoverable` on a controller whose clocks may race.
pub fn untimed_recovery(plc: &Plc, span: Span) -> Diagnostic {
    let message = format!(
        "this is shown only if the timers of `{}` may run out in any order",
        plc.wiring.name
    );
    Diagnostic::new(Code::UncheckedController, message)
        .label(span, "their durations may rule out the way back")
        .help("a scenario shows a way by the clock")
}

impl Narrator<'_> {
    /// Returns the witness that goes with the verdict of a property of a controller.
    pub fn scan_verdict(
        self,
        question: &Question,
        evidence: &ScanEvidence,
        plc: &Arc<Plc>,
    ) -> Witness {
        let (ScanEvidence { story, state, .. }, network) = (evidence, question.network);
        let mut witness = without_run(question.headline());
        let events = story.scans[..evidence.decisive]
            .iter()
            .flat_map(|it| &it.events);
        witness.word = events.copied().collect();
        witness.subject = Some(question.subject.to_owned());
        witness.recording = Some(Arc::new(Recording {
            plc: plc.clone(),
            scans: story.scans.clone(),
        }));

        let notes = &mut witness.account.notes;
        notes.extend(self.opening(story, evidence.decisive, plc));
        let conditions = question.property.conditions().into_iter();
        let deciding: indexmap::IndexSet<_> = conditions
            .flat_map(|it| deciding_variables(it, &|it| state[network.slot(it)]))
            .collect();
        if !deciding.is_empty() {
            notes.push(format!(
                "at the end of that scan {}",
                values(deciding.into_iter().collect(), network, state)
            ));
        }
        match (question.property, &evidence.sequel) {
            (Property::Always(condition), _) if has_several_terms(condition) => {
                notes.extend(falsehood(condition, network, state))
            }
            (Property::DeadlockFree, _) => {
                notes.extend(whereabouts(&plc.network, &story.start, &story.end.state));
                notes.push("no scan takes an event there".to_owned());
            }
            (_, Sequel::Trap { frozen, unmet }) => {
                // The search has its own variables for the wires.
                let is_known = |term: &&Formula| {
                    Formula::variables_of([*term])
                        .iter()
                        .all(|it| network.variables().contains(it))
                };
                notes.extend(
                    unmet
                        .as_ref()
                        .is_none_or(|it| is_known(&it))
                        .then(|| stuck(network, state, frozen, unmet.as_ref())),
                );
            }
            (_, Sequel::Evasion { onward, cycle, .. }) => {
                let lines = |scans: &[usize]| match scans {
                    [first, ..] => self.scan_lines(story, *first..first + scans.len(), plc),
                    [] => Vec::new(),
                };
                notes.extend(lines(onward).into_iter().map(|it| format!("then {it}")));
                if cycle.is_empty() {
                    notes.push("there the run can stand still for ever, since no scan can take one of the fair events".to_owned());
                } else {
                    notes.push(
                        "from there these scans can repeat for ever, which is fair to every event:"
                            .to_owned(),
                    );
                    notes.extend(lines(cycle).into_iter().map(|it| format!("  {it}")));
                }
            }
            _ => {}
        }
        if !evidence.is_shortest {
            notes.push("fewer scans may lead there".to_owned());
        }
        witness
    }

    /// Explains a condition that does not hold of a controller. `network` has its wires too.
    fn unmet_lines(
        self,
        condition: &Formula,
        view: &ScanView,
        network: &Network,
        sources: &Sources,
        solver: Solver,
    ) -> Answer<Vec<String>> {
        let (plc, read) = (view.plc(), Formula::variables_of([condition]));
        let mut state = vec![0; network.variables().len()];
        for variable in &read {
            state[network.slot(variable)] = plc.value(variable, view.memory(), view.signals());
        }
        let deciding = deciding_variables(condition, &|it| state[network.slot(it)]);
        let outputs = plc
            .wiring
            .outputs
            .iter()
            .enumerate()
            .filter(|it| deciding.contains(&it.1.terminal.level));
        let outputs: Vec<usize> = outputs.map(|it| it.0).take(MOST_OUTPUTS).collect();
        let mut lines = Vec::new();
        if condition.name().is_some() || has_several_terms(condition) {
            lines.extend(falsehood(condition, network, &state));
        } else if deciding.len() > outputs.len() {
            lines.push(reasons(condition, network, &state));
        }
        for output in outputs {
            lines.extend(output_lines(view, output, sources, solver)?);
        }
        Ok(lines)
    }

    /// Returns the witness against a scenario that has failed. `network` has the wires of its controller too.
    pub fn scan_breach(
        self,
        played: &Acceptance,
        network: &Network,
        sources: &Sources,
        solver: Solver,
    ) -> Answer<Witness> {
        let (line, breach) = played.breach.expect("the scenario has failed");
        let (plc, scans, view) = (&*played.recording.plc, &played.recording.scans, &played.end);
        let moment = format!("at {} ms", scans.last().map_or(0, |it| it.time));
        let sentence = |trip| trip_sentence(trip, plc, self.cx.events);
        let (headline, details) = match (breach, played.lines.get(line), view.fault()) {
            (ScanBreach::NoStart, ..) => {
                return Ok(without_run(format!(
                    "`{}` has no initial state that meets this",
                    plc.wiring.name
                )));
            }
            (ScanBreach::Fault(trip), ..) => (
                format!("{moment}, {}", sentence(trip)),
                fault_lines(view, sources, solver)?,
            ),
            (_, Some(ScanDemand::Expect(condition)), _) => (
                format!(
                    "{moment}, `{}` does not hold",
                    show_formula(condition, LONGEST_QUOTE)
                ),
                self.unmet_lines(condition, view, network, sources, solver)?,
            ),
            (.., Some(trip)) => (
                format!("{moment}, the fault has another cause: {}", sentence(trip)),
                Vec::new(),
            ),
            (.., None) => (format!("{moment}, the controller has no fault"), Vec::new()),
        };
        let mut witness = without_run(headline);
        witness.account.notes = [
            self.recorded_lines(scans, &[], 0..scans.len(), plc),
            details,
        ]
        .concat();
        witness.subject = Some(plc.wiring.name.clone());
        witness.recording = Some(played.recording.clone());
        Ok(match breach {
            ScanBreach::Fault(_) => witness.help("if the fault is meant, follow the line with `expect fault` and the name of the input"),
            _ => witness,
        })
    }
}

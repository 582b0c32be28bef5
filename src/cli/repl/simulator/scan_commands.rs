//! What the user can type while running a `controller` scan by scan.

use std::sync::Arc;

use super::scan_screen::{outcome_text, scans_text, status, whole_view};
use super::{Dialogue, reason_text, refusal};
use crate::base::diagnostics::{Code, Diagnostic};
use crate::design::simulation::{Change, IdleTimer, ScanSimulation, ScanStep, Stimulus};
use crate::engine::query::Answer;
use crate::formats::normalize_name;
use crate::model::Formula;
use crate::session::Session;
use crate::views::explain::output_lines;
use crate::views::explain::scan_simulation::waiting_reason;

const HELP: &str = "\
  NAME …         changes these inputs together, and runs a scan. A request, or an input with one
                 event, changes back in the next scan. A timer's name waits until it runs out
  +NAME, -NAME   the same, but the input goes high, or low, and stays so
  wait [MS]      runs a scan after so many milliseconds (0)
  restart [NAME …]  switches the controller off, changes these inputs, and switches it on again
  start when CONDITION  switches it on anew in an initial state that meets the condition
  replay         runs the scans of the last witness about this controller
  undo [N]       takes back the last lines
  reset          goes back to the start
  why EVENT      what keeps the event from occurring
  why OUTPUT     why the output has its level
  show           the state of each component, and all wires
  quit           back to the session
A command may start with `:`, which tells it from an input of the same name.";

const COMMANDS: [&str; 10] = [
    "wait", "restart", "start", "replay", "undo", "reset", "why", "show", "quit", "help",
];

impl Dialogue for ScanSimulation {
    fn banner(&self, _: &Session) -> String {
        format!(
            "simulating the scans of {}. Type inputs that change, or `help`.",
            self.plc().wiring.name
        )
    }

    fn words(&self, _: &Session) -> Vec<String> {
        known_words(self).map(str::to_owned).collect()
    }

    fn is_name(&self, line: &str, _: &Session) -> bool {
        stimulus_named(self, line).is_some()
    }

    fn condition_in<'l>(&self, line: &'l str, _: &Session) -> Option<&'l str> {
        let rest = line.trim().trim_start_matches(':').strip_prefix("start ")?;
        let condition = rest.trim_start().strip_prefix("when ")?;
        Some(condition.trim_end_matches(';'))
    }

    fn obey(
        &mut self,
        line: &str,
        condition: Option<&Formula>,
        session: &Session,
    ) -> Answer<String> {
        let events = &session.store.events;
        let line = line.trim().trim_end_matches(';');
        let words: Vec<&str> = if self.is_name(line, session) {
            vec![line]
        } else {
            let words = line.split_whitespace();
            words.map(|word| word.trim_end_matches(',')).collect()
        };
        let command = words.first().filter(|word| !self.is_name(word, session));
        let step = match command.map(|word| word.trim_start_matches(':')) {
            _ if let Some(condition) = condition => start(self, condition, session)?,
            Some("start") => {
                return Err(refusal(
                    "`start` needs a condition, as in `start when Door.Open`".to_owned(),
                ));
            }
            Some("replay") => return replay(self, session),
            Some("help") => return Ok(HELP.to_owned()),
            Some("show") => return Ok(whole_view(self.view(), events)),
            Some("why") if words.len() > 1 => {
                return why(self, &words[1..].join(" "), session);
            }
            Some("undo" | "back") => {
                let lines = words.get(1).map_or(Ok(1), |word| word.parse::<i32>());
                let lines = lines.map_err(|_| refusal(format!("`{}` is no number", words[1])))?;
                // The first step is the scan at power-on, which the user did not type.
                let typed = self.steps_taken().saturating_sub(1);
                self.undo(typed.min(lines.max(0) as usize));
                let view = self.view();
                return Ok(format!(
                    "after scan {}\n{}",
                    view.scan_count(),
                    status(view, events)
                ));
            }
            Some("reset") => {
                self.reset();
                ScanStep::Wait(0)
            }
            Some("wait") => {
                let time = words
                    .get(1)
                    .map_or(Ok(0), |word| word.trim_end_matches("ms").parse());
                let time = time.map_err(|_| {
                    refusal(format!(
                        "`{}` is not a number of \
                        milliseconds",
                        words[1]
                    ))
                })?;
                ScanStep::Wait(time)
            }
            Some("restart") => ScanStep::Restart(changes(self, &words[1..])?),
            _ => ScanStep::Change(changes(self, &words)?),
        };
        let outcome = self.take(&step).expect("each change has been checked");
        Ok(outcome_text(&outcome, events))
    }
}

fn known_words(simulation: &ScanSimulation) -> impl Iterator<Item = &str> {
    let stimuli = simulation.stimuli().into_iter();
    stimuli.map(|(name, _)| name).chain(COMMANDS)
}

fn stimulus_named(simulation: &ScanSimulation, name: &str) -> Option<Stimulus> {
    let name = normalize_name(name.trim_matches('`'));
    let mut stimuli = simulation.stimuli().into_iter();
    stimuli.find_map(|(known, stimulus)| (known == name).then_some(stimulus))
}

fn changes(simulation: &ScanSimulation, words: &[&str]) -> Answer<Vec<Change>> {
    words.iter().map(|word| change(simulation, word)).collect()
}

/// Reads `NAME`, `+NAME` or `-NAME` as a change that the simulation accepts.
fn change(simulation: &ScanSimulation, word: &str) -> Answer<Change> {
    let name = word.strip_prefix(['+', '-']).unwrap_or(word);
    let change = match stimulus_named(simulation, name) {
        Some(Stimulus::Switch(switch)) if name == word => Change::Operate(switch),
        Some(Stimulus::Switch(switch)) => Change::Set(switch, word.starts_with('+')),
        Some(Stimulus::Timer(timer)) => Change::RunOut(timer),
        None => {
            let message = format!("`{name}` is not an input, request, timer or command");
            return Err(Diagnostic::new(Code::UnknownName, message)
                .help("`show` lists the wires, and `help` the commands")
                .suggest(name, known_words(simulation))
                .into());
        }
    };
    match simulation.check(change) {
        Ok(()) => Ok(change),
        Err(IdleTimer) => Err(refusal(format!("`{name}` is not running"))),
    }
}

fn why(simulation: &ScanSimulation, name: &str, session: &Session) -> Answer<String> {
    let events = &session.store.events;
    let (wiring, name) = (
        &simulation.plc().wiring,
        &*normalize_name(name.trim_matches('`')),
    );
    let outputs = || wiring.outputs.iter().map(|it| it.terminal.name.as_str());
    // An event keeps its name, and `Plc.horn` tells an output from an event `horn`.
    let wire = name
        .strip_prefix(&format!("{}.", wiring.name))
        .unwrap_or(name);
    let Some(event) = events.find(name) else {
        let Some(output) = outputs().position(|it| it == wire) else {
            let error =
                Diagnostic::new(Code::UnknownName, format!("`{name}` is no event or output"));
            return Err(error.suggest(wire, outputs()).into());
        };
        let lines = output_lines(
            simulation.view(),
            output,
            &session.sources,
            session.solver(),
        )?;
        return Ok(lines.join("\n"));
    };
    let reason = waiting_reason(simulation.view(), event, &session.sources, session.solver())?;
    Ok(match reason {
        Some(reason) => reason_text(&reason),
        None => format!("`{name}` is unobservable, so the controller does not follow it"),
    })
}

/// Returns the step that switches the controller on in an initial state that meets the condition.
fn start(simulation: &ScanSimulation, condition: &Formula, session: &Session) -> Answer<ScanStep> {
    let plc = simulation.plc();
    if !Formula::variables_of([condition])
        .iter()
        .all(|it| plc.knows_at_start(it))
    {
        return Err(refusal(
            "a start is chosen only by the inputs, and by states that the controller follows"
                .to_owned(),
        ));
    }
    match plc
        .start
        .meeting(condition, &plc.wiring, &plc.network, session.solver().cx)?
    {
        Some(state) => Ok(ScanStep::start_with(&plc.signals_at(&state))),
        None => Err(refusal(format!(
            "`{}` has no initial state that meets this",
            plc.wiring.name
        ))),
    }
}

fn replay(simulation: &mut ScanSimulation, session: &Session) -> Answer<String> {
    let wiring = simulation.plc().wiring.clone();
    match &session.journal.last_scans {
        Some(witness) if Arc::ptr_eq(&witness.plc.wiring, &wiring) => Ok(scans_text(
            &simulation.replay(&witness.scans),
            &session.store.events,
        )),
        _ => Err(refusal(format!(
            "there is no witness about `{0}` to replay: ask a question about it first, or type `{0}` to have it checked",
            wiring.name
        ))),
    }
}

//! What the user can type while running a `controller` scan by scan.

use super::scan_screen::{outcome_text, status, whole_view};
use super::{Dialogue, reason_text, refusal};
use crate::base::diagnostics::{Code, Diagnostic};
use crate::design::simulation::{Change, IdleTimer, ScanSimulation, ScanStep, Stimulus};
use crate::engine::query::Answer;
use crate::formats::normalize_name;
use crate::session::Session;
use crate::views::explain::scan_simulation::waiting_reason;

const HELP: &str = "\
  NAME …         changes these inputs together, and runs a scan. A request, or an input with one
                 event, changes back in the next scan. A timer's name waits until it runs out
  +NAME, -NAME   the same, but the input goes high, or low, and stays so
  wait [MS]      runs a scan after so many milliseconds (0)
  restart [NAME …]  switches the controller off, changes these inputs, and switches it on again
  undo [N]       takes back the last lines
  reset          goes back to the start
  why EVENT      what keeps the event from occurring
  show           the state of each component, and all wires
  quit           back to the session
A command may start with `:`, which tells it from an input of the same name.";

const COMMANDS: [&str; 8] = [
    "wait", "restart", "undo", "reset", "why", "show", "quit", "help",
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

    fn obey(&mut self, line: &str, session: &Session) -> Answer<String> {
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
            Some("help") => return Ok(HELP.to_owned()),
            Some("show") => return Ok(whole_view(self.view(), events)),
            Some("why") if words.len() > 1 => return why(self, &words[1..].join(" "), session),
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
    let Some(event) = events.find(&normalize_name(name.trim_matches('`'))) else {
        return Err(Diagnostic::new(Code::UnknownName, format!("`{name}` is no event")).into());
    };
    let reason = waiting_reason(simulation.view(), event, &session.sources, session.solver())?;
    Ok(match reason {
        Some(reason) => reason_text(&reason),
        None => format!("`{name}` is unobservable, so the controller does not follow it"),
    })
}

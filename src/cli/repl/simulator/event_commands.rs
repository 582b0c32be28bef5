//! What the user can type while stepping through a generator or a closed loop.

use super::event_screen::{screenful, starts_text, whole_view};
use super::recording::Recording;
use super::{Dialogue, reason_text, refusal};
use crate::base::diagnostics::{Code, Diagnostic};
use crate::base::wording::counted;
use crate::design::simulation::{Replay, Simulation, StartChoice, Step, StepOutcome};
use crate::engine::query::Answer;
use crate::formats::normalize_name;
use crate::model::Formula;
use crate::model::automata::EventId;
use crate::model::spelling::event_list;
use crate::model::witness::Refusal;
use crate::session::Session;
use crate::views::explain::simulation::{disabled_error, full_reason, no_such_start_error};

const HELP: &str = "\
  EVENT …          takes these events; a number takes that one of the enabled events
  undo [N]         goes back
  reset            goes back to the start
  initial [N]      lists the initial states, or keeps to the N-th; `initial 0` frees the choice
  walk [N] [SEED]  takes N random steps (10), the same ones for the same seed
  replay           goes to the end of the last witness
  why EVENT        who disables the event, and what would follow
  show             the whole state, however long
  scenario [NAME]  shows the steps so far as a scenario, with the events that were refused
  save FILE [NAME] adds that scenario to the file, or makes a new file that loads the model
  quit             back to the session
A command may start with `:`, which tells it from an event of the same name.";

const COMMANDS: [&str; 11] = [
    "undo", "reset", "initial", "walk", "replay", "why", "show", "scenario", "save", "quit", "help",
];

impl Dialogue for Recording {
    fn banner(&self, session: &Session) -> String {
        let alphabet = self.simulation.network().alphabet();
        format!(
            "simulating {}: {}. Type an event, or `help`.",
            counted(alphabet.len(), "event"),
            event_list(alphabet, &session.store.events, 6)
        )
    }

    fn words(&self, session: &Session) -> Vec<String> {
        known_words(&self.simulation, session)
            .map(str::to_owned)
            .collect()
    }

    fn is_name(&self, line: &str, session: &Session) -> bool {
        session.store.events.find(line).is_some()
    }

    fn obey(&mut self, line: &str, _: Option<&Formula>, session: &Session) -> Answer<String> {
        let solver = session.solver();
        let line = line.trim().trim_end_matches(';').replace(", ", ",");
        let words: Vec<&str> = if self.is_name(line.trim_matches('`'), session) {
            vec![&line]
        } else {
            line.split_whitespace().collect()
        };
        let number = |index: usize| {
            words
                .get(index)
                .map(|word| {
                    word.parse::<u64>()
                        .map_err(|_| refusal(format!("`{word}` is no number")))
                })
                .transpose()
        };
        let command = words
            .first()
            .filter(|word| !self.is_name(word, session))
            .map(|word| word.trim_start_matches(':'));
        match (command, &words[..]) {
            (Some("scenario"), [_] | [_, _]) => {
                return self.scenario(words.get(1).copied(), "", session);
            }
            (Some("save"), [_, file] | [_, file, _]) => {
                return self.save(
                    file.trim_matches('"').as_ref(),
                    words.get(2).copied(),
                    session,
                );
            }
            (Some("scenario" | "save"), _) => {
                return Err(refusal(
                    "write `scenario [NAME]` or `save FILE [NAME]`".to_owned(),
                ));
            }
            _ => {}
        }
        let Self {
            simulation,
            refusals,
            ..
        } = self;
        match command {
            Some("help") => return Ok(HELP.to_owned()),
            Some("show") => return whole_view(simulation, solver),
            Some("why") if words.len() > 1 => {
                let event = event_named(simulation, &words[1..].join(" "), session)?;
                let reason = full_reason(simulation, event, &session.sources, solver)?;
                return Ok(reason_text(&reason));
            }
            Some("undo" | "back") => simulation.undo(number(1)?.unwrap_or(1) as usize),
            Some("reset") => simulation.reset(),
            Some("initial") => {
                let choice = match number(1)? {
                    None => return starts_text(simulation, solver),
                    Some(0) => StartChoice::Any,
                    Some(number) => StartChoice::Nth(number as usize - 1),
                };
                simulation
                    .start_from(choice, solver.cx)?
                    .map_err(no_such_start_error)?;
            }
            Some("walk" | "random") => {
                if let Some(seed) = number(2)? {
                    simulation.seed(seed);
                }
                simulation.walk(number(1)?.unwrap_or(10) as usize, solver.cx)?;
            }
            Some("replay") => return replay_witness(simulation, session),
            _ => *simulation = after_events(simulation.clone(), &words, refusals, session)?,
        }
        screenful(simulation, solver)
    }
}

fn known_words<'a>(
    simulation: &'a Simulation,
    session: &'a Session,
) -> impl Iterator<Item = &'a str> {
    let events = simulation.network().alphabet().iter();
    let names = events.map(|event| session.store.events.name(event));
    names.chain(COMMANDS)
}

/// Finds an event by its name, or by its number in the list of enabled events.
fn event_named(simulation: &Simulation, name: &str, session: &Session) -> Answer<EventId> {
    let name = normalize_name(name.trim_matches('`'));
    let numbered = || {
        let index = name.parse::<usize>().ok()?.checked_sub(1)?;
        simulation.enabled().as_slice().get(index).copied()
    };
    session
        .store
        .events
        .find(&name)
        .or_else(numbered)
        .ok_or_else(|| {
            let message = format!("`{name}` is neither an event nor a command");
            Diagnostic::new(Code::UnknownName, message)
                .help("`help` lists the commands, and `quit` leaves")
                .suggest(&name, known_words(simulation, session))
                .into()
        })
}

/// Takes the named events in a branch of the simulation, so that a line has its whole effect or none.
fn after_events(
    mut branch: Simulation,
    names: &[&str],
    refusals: &mut Vec<Refusal>,
    session: &Session,
) -> Answer<Simulation> {
    let solver = session.solver();
    for name in names {
        let step = Step::Event(event_named(&branch, name, session)?);
        if let StepOutcome::Disabled(event) = branch.take(step, solver.cx)? {
            refusals.push(Refusal {
                word: branch.word().to_vec(),
                event,
            });
            return Err(disabled_error(&branch, event, solver)?.into());
        }
    }
    Ok(branch)
}

/// Goes as far along the last witness as the simulated model can.
fn replay_witness(simulation: &mut Simulation, session: &Session) -> Answer<String> {
    let solver = session.solver();
    let Some(witness) = &session.journal.last_witness else {
        let message = "there is no witness yet: ask for a verdict that fails";
        return Err(refusal(message.to_owned()));
    };
    let remark = match simulation.replay(&witness.word, &witness.end, solver.cx)? {
        Replay::Complete => String::new(),
        Replay::StoppedBefore(event) => format!(
            "\nit stops before step {}, `{}`, which is disabled here",
            simulation.word().len() + 1,
            session.store.events.name(event)
        ),
    };
    Ok(format!(
        "replaying: {}{remark}\n{}",
        witness.account.headline,
        screenful(simulation, solver)?
    ))
}

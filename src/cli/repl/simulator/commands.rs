//! What the user can type in the simulator.

use super::view::SHOWN_ROWS;
use super::{Simulator, refusal};
use crate::base::diagnostics::{Code, Diagnostic};
use crate::base::wording::indent;
use crate::engine::query::{Answer, Follower, Solver, Stuck};
use crate::model::automata::EventId;
use crate::model::{End, Trace};
use crate::session::Session;
use crate::views::explain::{chosen_start, start_phrase};

const HELP: &str = "\
  EVENT …          takes these events; a number takes that one of the enabled events
  undo [N]         goes back
  reset            goes back to the start
  initial [N]      lists the initial states, or keeps to the N-th; `initial 0` frees the choice
  walk [N] [SEED]  takes N random steps (10), the same ones for the same seed
  replay           goes to the end of the last witness
  why EVENT        who disables the event, and what would follow
  show             the whole state, however long
  quit             back to the session
A command may start with `:`, which tells it from an event of the same name.";

pub const COMMANDS: [&str; 9] = [
    "undo", "reset", "initial", "walk", "replay", "why", "show", "quit", "help",
];

const MOST_STARTS: usize = 10_000;
const LONGEST_WALK: usize = 100_000;

impl Simulator {
    /// Carries out a line, and returns what to print.
    pub fn carry_out(&mut self, line: &str, session: &Session) -> Answer<String> {
        let (line, solver) = (
            line.trim().trim_end_matches(';').replace(", ", ","),
            session.solver(),
        );
        let words: Vec<&str> = if session.store.events.find(line.trim_matches('`')).is_some() {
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
            .filter(|word| session.store.events.find(word).is_none())
            .map(|word| word.trim_start_matches(':'));
        match command {
            Some("help") => return Ok(HELP.to_owned()),
            Some("show") => return self.view(usize::MAX, solver),
            Some("why") if words.len() > 1 => {
                let event = self.event(&words[1..].join(" "), session)?;
                let (headline, mut details) = self.why(event, Some(&session.sources), solver)?;
                if self.enabled_elsewhere(solver)?.contains(event) {
                    details.push(
                        "another run of the same word allows it, and typing it moves there"
                            .to_owned(),
                    );
                }
                return Ok(format!("{headline}\n{}", indent(&details.join("\n"))));
            }
            Some("undo" | "back") => self.go_back_to(
                self.word
                    .len()
                    .saturating_sub(number(1)?.unwrap_or(1) as usize),
            ),
            Some("reset") => self.go_back_to(0),
            Some("initial") => match number(1)? {
                Some(number) => self.choose_start(number as usize, solver)?,
                None => return self.list_starts(solver),
            },
            Some("walk" | "random") => {
                if let Some(seed) = number(2)? {
                    self.rng.seed(seed);
                }
                self.walk(number(1)?.unwrap_or(10) as usize, solver)?;
            }
            Some("replay") => return self.replay(session),
            _ => {
                let before = (self.word.clone(), self.trace.clone());
                let result = words
                    .iter()
                    .try_for_each(|word| self.take(self.event(word, session)?, solver));
                result.inspect_err(|_| (self.word, self.trace) = before)?;
            }
        }
        self.screenful(solver)
    }

    fn event(&self, name: &str, session: &Session) -> Answer<EventId> {
        let (events, name) = (
            &session.store.events,
            crate::formats::normalize_name(name.trim_matches('`')),
        );
        let numbered = || {
            self.enabled()
                .get(name.parse::<usize>().ok()?.checked_sub(1)?)
                .copied()
        };
        events.find(&name).or_else(numbered).ok_or_else(|| {
            let known = self
                .subject
                .network
                .alphabet()
                .iter()
                .map(|event| events.name(event))
                .chain(COMMANDS);
            let error = Diagnostic::new(
                Code::UnknownName,
                format!("`{name}` is no event and no command"),
            )
            .help("`help` lists the commands, and `quit` leaves");
            error.suggest(&name, known).into()
        })
    }

    fn walk(&mut self, steps: usize, solver: Solver) -> Answer<()> {
        for _ in 0..steps.min(LONGEST_WALK) {
            solver.cx.budget.poll()?;
            let enabled = self.enabled();
            let choice = self.rng.u32(..enabled.len().max(1) as u32);
            let Some(&event) = enabled.get(choice as usize) else {
                break;
            };
            self.take(event, solver)?;
        }
        Ok(())
    }

    fn list_starts(&self, solver: Solver) -> Answer<String> {
        let network = &self.subject.network;
        let starts = Follower::new(network, solver.cx).starts(SHOWN_ROWS + 1)?;
        if starts.len() == 1 {
            return Ok("there is only one initial state".to_owned());
        }
        let mut lines = Vec::new();
        for (index, state) in starts.iter().enumerate().take(SHOWN_ROWS) {
            let trace = Trace {
                states: vec![state.clone()],
                has_other_starts: true,
            };
            lines.push(format!(
                "{}) {}",
                index + 1,
                start_phrase(&chosen_start(network, &trace))
            ));
        }
        if starts.len() > SHOWN_ROWS {
            lines.push("and more".to_owned());
        }
        Ok(lines.join("\n"))
    }

    /// Goes back to the initial state with this number. With 0, any of them may serve again.
    fn choose_start(&mut self, number: usize, solver: Solver) -> Answer<()> {
        let wanted = number.clamp(1, MOST_STARTS);
        let starts = Follower::new(&self.subject.network, solver.cx).starts(wanted)?;
        if number > starts.len() {
            return Err(refusal(format!(
                "choose one of the initial states 1 to {}",
                starts.len()
            )));
        }
        let start = starts[wanted - 1].clone();
        self.go_back_to(0);
        self.fixed_start = (number > 0).then(|| start.clone());
        self.trace.states = vec![start];
        Ok(())
    }

    /// Goes as far along the witness as this system can.
    fn replay(&mut self, session: &Session) -> Answer<String> {
        let witness = session.journal.last_witness.clone().ok_or_else(|| {
            refusal("there is no witness yet: ask for a verdict that fails".to_owned())
        })?;
        let word = self.subject.network.alphabet().project(&witness.word);
        self.fixed_start = None;
        let follow = |word: &[EventId]| {
            self.follower(session.solver())
                .follow(word, &[End::Agrees(&witness.end)])
        };
        let (trace, stopped) = match follow(&word)? {
            Ok(trace) => (trace, None),
            Err(Stuck::After(done)) => (
                follow(&word[..done])?.expect("this much of the word can occur"),
                Some(done),
            ),
            Err(Stuck::NoStart) => unreachable!("a simulator opens only on a network with a start"),
        };
        (self.word, self.trace) = (word[..stopped.unwrap_or(word.len())].to_vec(), trace);
        let remark = stopped.map(|step| {
            format!(
                "\nit stops before step {}, `{}`, which is disabled here",
                step + 1,
                session.store.events.name(word[step])
            )
        });
        Ok(format!(
            "replaying: {}{}\n{}",
            witness.account.headline,
            remark.unwrap_or_default(),
            self.screenful(session.solver())?
        ))
    }
}

//! `:sim`: steps through a closed loop or any generator, one component state at a time.

use std::sync::Arc;

use super::Repl;
use crate::automata::{EventId, EventSet, Word};
use crate::diagnostics::{Code, Diagnostic, Span, did_you_mean};
use crate::eval::Value;
use crate::explain::{Narrator, Subject, chosen_start, closest_to_enabling, describe_fault, start_phrase};
use crate::model::{Component, End, Network, State, Trace};
use crate::session::Session;
use crate::solver::{Answer, Engine, Fault, Follower, Solver, Stuck, written_components};
use crate::sorting;
use crate::wording::{counted, event_list, indent};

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

const COMMANDS: [&str; 9] = ["undo", "reset", "initial", "walk", "replay", "why", "show", "quit", "help"];

/// Longer lists wait for `show`.
const SHOWN_ROWS: usize = 16;

/// The list of disabled events says what would follow only where that is quickly found.
const QUICK_STATES: usize = 5_000;

const MOST_STARTS: usize = 10_000;
const LONGEST_WALK: usize = 100_000;

struct Simulator {
    subject: Subject,
    /// The initial state that the user asked for. Without one, the run may move to any that fits.
    fixed_start: Option<State>,
    word: Word,
    /// One run along the word.
    trace: Trace,
    rng: fastrand::Rng,
}

fn refusal(message: String) -> Fault {
    Diagnostic::new(Code::ImpossibleWord, message).into()
}

impl Simulator {
    /// Computed components are shown through the written ones that they follow.
    fn of_components(components: &[Arc<Component>], session: &Session) -> Answer<Self> {
        let network = Network::new(&[&written_components(components), components].concat(), &[])
            .or_else(|_| Network::new(components, &[]))?;
        Self::new(Subject::of_network(network), session)
    }

    fn new(subject: Subject, session: &Session) -> Answer<Self> {
        let trace = Follower::new(&subject.network, session.solver().cx)
            .follow(&[], &[])?
            .map_err(|_| refusal("there is no initial state, so nothing can occur".to_owned()))?;
        Ok(Self { subject, fixed_start: None, word: Word::new(), trace, rng: fastrand::Rng::with_seed(1) })
    }

    fn follower<'a>(&'a self, solver: Solver<'a>) -> Follower<'a> {
        Follower::new(&self.subject.network, solver.cx).starting_at(self.fixed_start.as_deref())
    }

    fn state(&self) -> &State {
        self.trace.end()
    }

    fn enabled(&self) -> Vec<EventId> {
        self.subject.network.enabled(self.state()).iter().collect()
    }

    fn go_back_to(&mut self, steps: usize) {
        self.word.truncate(steps);
        self.trace.states.truncate(steps + 1);
    }

    /// The run along the word that comes closest to allowing the event.
    fn best_trace_for(&self, event: EventId, solver: Solver) -> Answer<Trace> {
        let ends = closest_to_enabling(&self.subject, event);
        Ok(self.follower(solver).follow(&self.word, &ends)?.expect("the word has been taken"))
    }

    /// Lists the initial states, or goes back to the one with this number.
    fn choose_start(&mut self, number: Option<u64>, solver: Solver) -> Answer<String> {
        let wanted = number.map_or(SHOWN_ROWS + 1, |number| (number as usize).clamp(1, MOST_STARTS));
        let starts = Follower::new(&self.subject.network, solver.cx).starts(wanted)?;
        let Some(number) = number else {
            let line = |(index, state): (usize, &State)| {
                let trace = Trace { states: vec![state.clone()], has_other_starts: true };
                format!("{}) {}", index + 1, start_phrase(&chosen_start(&self.subject.network, &trace)))
            };
            if starts.len() == 1 {
                return Ok("there is only one initial state".to_owned());
            }
            let more = (starts.len() > SHOWN_ROWS).then(|| "and more".to_owned());
            return Ok(starts
                .iter()
                .enumerate()
                .take(SHOWN_ROWS)
                .map(line)
                .chain(more)
                .collect::<Vec<_>>()
                .join("\n"));
        };
        if number as usize > starts.len() {
            return Err(refusal(format!("choose one of the initial states 1 to {}", starts.len())));
        }
        let start = starts[wanted - 1].clone();
        self.go_back_to(0);
        self.fixed_start = (number > 0).then(|| start.clone());
        self.trace.states = vec![start];
        self.view(SHOWN_ROWS, solver)
    }

    fn why(&self, event: EventId, solver: Solver) -> Answer<(String, Vec<String>)> {
        Narrator { cx: solver.cx }.why_here(&self.subject, self.state(), event, solver)
    }

    /// If only another run along the word allows the event, the simulator moves to that one.
    fn take(&mut self, event: EventId, solver: Solver) -> Answer<()> {
        let mut next = self.subject.network.successors(self.state(), event).next();
        if next.is_none() {
            let other = self.best_trace_for(event, solver)?;
            next = self.subject.network.successors(other.end(), event).next();
            if next.is_some() {
                self.trace.states = other.states;
            }
        }
        let Some(next) = next else {
            let (headline, details) = self.why(event, solver)?;
            return Err(details
                .into_iter()
                .fold(Diagnostic::new(Code::ImpossibleWord, headline), Diagnostic::note)
                .into());
        };
        self.word.push(event);
        self.trace.states.push(next);
        Ok(())
    }

    fn event(&self, name: &str, session: &Session) -> Answer<EventId> {
        let (events, name) = (&session.store.events, crate::formats::normalize_name(name.trim_matches('`')));
        let numbered = || self.enabled().get(name.parse::<usize>().ok()?.checked_sub(1)?).copied();
        events.find(&name).or_else(numbered).ok_or_else(|| {
            let known =
                self.subject.network.alphabet().iter().map(|event| events.name(event)).chain(COMMANDS);
            let error = Diagnostic::new(Code::UnknownName, format!("`{name}` is no event and no command"))
                .help("`help` lists the commands, and `quit` leaves");
            error.help_if(did_you_mean(&name, known)).into()
        })
    }

    /// Carries out a line, and returns what to print.
    fn obey(&mut self, line: &str, session: &Session) -> Answer<String> {
        let (line, solver) = (line.trim().trim_end_matches(';').replace(", ", ","), session.solver());
        let words: Vec<&str> = if session.store.events.find(line.trim_matches('`')).is_some() {
            vec![&line]
        } else {
            line.split_whitespace().collect()
        };
        let number = |index: usize| {
            words
                .get(index)
                .map(|word| word.parse::<u64>().map_err(|_| refusal(format!("`{word}` is no number"))))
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
                let (headline, mut details) = self.why(event, solver)?;
                if self.enabled_elsewhere(solver)?.contains(event) {
                    details
                        .push("another run of the same word allows it, and typing it moves there".to_owned());
                }
                return Ok(format!("{headline}\n{}", indent(&details.join("\n"))));
            }
            Some("undo" | "back") => {
                self.go_back_to(self.word.len().saturating_sub(number(1)?.unwrap_or(1) as usize))
            }
            Some("reset") => self.go_back_to(0),
            Some("initial") => return self.choose_start(number(1)?, solver),
            Some("walk" | "random") => {
                if let Some(seed) = number(2)? {
                    self.rng.seed(seed);
                }
                for _ in 0..(number(1)?.unwrap_or(10) as usize).min(LONGEST_WALK) {
                    solver.cx.budget.poll()?;
                    let enabled = self.enabled();
                    let Some(&event) = enabled.get(self.rng.u32(..enabled.len().max(1) as u32) as usize)
                    else {
                        break;
                    };
                    self.take(event, solver)?;
                }
            }
            Some("replay") => return self.replay(session),
            _ => {
                let before = (self.word.clone(), self.trace.clone());
                let result = words.iter().try_for_each(|word| self.take(self.event(word, session)?, solver));
                result.inspect_err(|_| (self.word, self.trace) = before)?;
            }
        }
        self.view(SHOWN_ROWS, solver)
    }

    /// Goes as far along the witness as this system can.
    fn replay(&mut self, session: &Session) -> Answer<String> {
        let witness = session
            .journal
            .last_witness
            .clone()
            .ok_or_else(|| refusal("there is no witness yet: ask for a verdict that fails".to_owned()))?;
        let word = self.subject.network.alphabet().project(&witness.word);
        self.fixed_start = None;
        let follow =
            |word: &[EventId]| self.follower(session.solver()).follow(word, &[End::Agrees(&witness.end)]);
        let (trace, stopped) = match follow(&word)? {
            Ok(trace) => (trace, None),
            Err(Stuck::After(done)) => {
                (follow(&word[..done])?.expect("this much of the word can occur"), Some(done))
            }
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
            self.view(SHOWN_ROWS, session.solver())?
        ))
    }

    /// The events that this run does not allow, but another one along the same word does.
    fn enabled_elsewhere(&self, solver: Solver) -> Answer<EventSet> {
        Ok(self
            .follower(solver)
            .continuations(&self.word)?
            .difference(&self.subject.network.enabled(self.state())))
    }

    fn view(&self, most: usize, solver: Solver) -> Answer<String> {
        let (network, state, narrator) = (&self.subject.network, self.state(), Narrator { cx: solver.cx });
        let word = &self.word;
        let place = if word.is_empty() {
            "at the start".to_owned()
        } else {
            format!("after {}", narrator.word(word))
        };
        let mut lines =
            vec![format!("{place} ({})", if network.is_marked(state) { "marked" } else { "not marked" })];
        let start = chosen_start(network, &self.trace);
        if !start.is_empty() {
            lines.insert(0, format!("from {}; `initial` lists the others", start_phrase(&start)));
        }
        let rest =
            |count: usize| (count > most).then(|| format!("  and {} more; `show` lists all", count - most));

        let is_written = |index: &usize| network.components()[*index].span != Span::NONE;
        let mut shown: Vec<usize> = (0..network.components().len())
            .filter(|&index| !network.describe(index, state).is_empty())
            .collect();
        if shown.len() > most {
            sorting::by_key(&mut shown, |index| {
                (
                    !is_written(index),
                    network.describe(*index, state) == network.describe(*index, self.trace.start()),
                )
            });
        }
        let width = shown
            .iter()
            .take(most)
            .map(|&index| network.components()[index].name().chars().count())
            .max()
            .unwrap_or(0);
        lines.extend(shown.iter().take(most).map(|&index| {
            format!("  {:<width$}  {}", network.components()[index].name(), network.describe(index, state))
        }));
        lines.extend(rest(shown.len()));

        let enabled = self.enabled();
        let numbered = enabled.iter().enumerate().take(most.saturating_mul(2)).map(|(index, &event)| {
            format!(
                "{}) {}{}",
                index + 1,
                solver.cx.events.name(event),
                if solver.cx.events.is_controllable(event) { "" } else { " (uncontrollable)" }
            )
        });
        let more = enabled
            .len()
            .checked_sub(most.saturating_mul(2))
            .filter(|&more| more > 0)
            .map(|more| format!("and {more} more"));
        lines.push(format!(
            "enabled: {}",
            if enabled.is_empty() {
                "nothing".to_owned()
            } else {
                numbered.chain(more).collect::<Vec<_>>().join("  ")
            }
        ));

        let elsewhere = self.enabled_elsewhere(solver)?;
        if !elsewhere.is_empty() {
            lines.push(format!(
                "enabled in another run of the same word: {}",
                event_list(&elsewhere, solver.cx.events, most)
            ));
        }

        // What a supervisor disables comes first; what the plants cannot do is seldom a surprise.
        let disabled = network.alphabet().difference(&enabled.into_iter().collect::<EventSet>());
        let controlled = disabled.filter(|event| network.plant_step(state, event).is_ok());
        lines.extend((!disabled.is_empty()).then(|| "disabled:".to_owned()));
        for event in controlled.iter().chain(disabled.difference(&controlled).iter()).take(most) {
            let quick = |budget: &_| {
                self.why(event, Solver { cx: solver.cx.with(budget), engine: Engine::Explicit })
                    .map_err(Fault::in_trial)
            };
            lines.push(match solver.cx.budget.optional(QUICK_STATES, quick)? {
                Some((_, details)) if !controlled.contains(event) => {
                    format!("  {}: {}", solver.cx.events.name(event), details.join("; "))
                }
                Some((headline, details)) => {
                    format!("  {}\n{}", headline.replacen('`', "", 2), indent(&indent(&details.join("\n"))))
                }
                None => {
                    let culprits = network
                        .step(state, event)
                        .err()
                        .unwrap_or_default()
                        .into_iter()
                        .map(|it| format!("`{}`", network.components()[it.component].name()));
                    format!(
                        "  {0} is disabled by {1}; `why {0}` tells what would follow",
                        solver.cx.events.name(event),
                        crate::wording::list(culprits, 3)
                    )
                }
            });
        }
        lines.extend(rest(disabled.len()));
        Ok(lines.iter().map(|line| line.trim_end()).collect::<Vec<_>>().join("\n"))
    }
}

impl Repl<'_> {
    fn tell(&mut self, answer: Answer<String>) {
        match answer {
            Ok(text) => self.console.println(text.trim_end()),
            Err(fault) => {
                let error = describe_fault(fault, self.session.solver(), Span::NONE, "");
                self.status = self.status.max(self.console.diagnose(&error, &self.session.sources));
            }
        }
    }

    /// False if the input ended in the simulator.
    pub fn simulate(&mut self, expression: &str) -> bool {
        let subject = if expression.is_empty() { None } else { self.subject(expression) };
        let session = &self.session;
        let opened = self.watchdog.guard(|| match (&subject, &session.journal.last_witness) {
            (Some(Value::Result(design)), _) => {
                Some(Subject::of_design(design).and_then(|subject| Simulator::new(subject, session)))
            }
            (Some(Value::Generator(system)), _) => {
                Some(Simulator::of_components(system.components(), session))
            }
            (_, Some(witness)) if expression.is_empty() => {
                Some(Simulator::of_components(&witness.components, session))
            }
            _ => expression.is_empty().then(|| {
                Err(refusal(
                    "there is no witness to replay: write `:sim` and a generator or a block's name"
                        .to_owned(),
                ))
            }),
        });
        let mut simulator = match opened {
            Some(Ok(simulator)) => simulator,
            failure => {
                if let Some(failure) = failure {
                    self.tell(failure.map(|_| String::new()));
                }
                return true;
            }
        };
        let (events, alphabet) = (&self.session.store.events, simulator.subject.network.alphabet());
        self.reader.offer(
            alphabet.iter().map(|event| events.name(event)).chain(COMMANDS).map(str::to_owned).collect(),
        );
        let banner = format!(
            "simulating {}: {}. Type an event, or `help`.",
            counted(alphabet.len(), "event"),
            event_list(alphabet, events, 6)
        );
        self.console.println(&banner);
        let mut line = if expression.is_empty() { ":replay".to_owned() } else { String::new() };
        loop {
            let answer = self.watchdog.guard(|| simulator.obey(&line, &self.session));
            self.tell(answer);
            let Some(next) = self.reader.line("sim> ", self.watchdog) else {
                return self.reader.is_terminal();
            };
            let is_event = self.session.store.events.find(next.trim()).is_some();
            if (!is_event && matches!(next.trim().trim_start_matches(':'), "quit" | "q" | "exit"))
                || self.console.has_failed()
            {
                return true;
            }
            line = next;
        }
    }
}

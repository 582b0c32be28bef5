//! `:sim`: steps through a closed loop or any generator, one component state at a time.

mod commands;
mod scans;
mod view;

use std::sync::Arc;

use commands::COMMANDS;
use scans::ScanSimulator;

use super::Repl;
use crate::base::diagnostics::{Code, Diagnostic, Sources, Span};
use crate::base::wording::counted;
use crate::engine::query::{Answer, Fault, Follower, Solver, written_components};
use crate::lang::eval::Value;
use crate::model::automata::{EventId, EventSet, Word};
use crate::model::spelling::event_list;
use crate::model::{Component, Network, State, Trace};
use crate::session::Session;
use crate::views::explain::{Narrator, Run, Subject, closest_to_enabling, describe_fault};

struct Simulator {
    subject: Subject,
    /// The initial state that the user asked for. Without one, the run may move to any that fits.
    fixed_start: Option<State>,
    word: Word,
    /// One run along the word.
    trace: Trace,
    rng: fastrand::Rng,
}

/// What the prompt `sim>` talks to.
trait Dialogue {
    fn banner(&self, session: &Session) -> String;

    /// For completion.
    fn words(&self, session: &Session) -> Vec<String>;

    /// Whether the line names something in the model, and so is no command.
    fn is_name(&self, line: &str, session: &Session) -> bool;

    /// Carries out a line, and returns what to print.
    fn obey(&mut self, line: &str, session: &Session) -> Answer<String>;
}

impl Dialogue for Simulator {
    fn banner(&self, session: &Session) -> String {
        let alphabet = self.subject.network.alphabet();
        format!(
            "simulating {}: {}. Type an event, or `help`.",
            counted(alphabet.len(), "event"),
            event_list(alphabet, &session.store.events, 6)
        )
    }

    fn words(&self, session: &Session) -> Vec<String> {
        let events = self.subject.network.alphabet().iter();
        let names = events.map(|event| session.store.events.name(event));
        names.chain(COMMANDS).map(str::to_owned).collect()
    }

    fn is_name(&self, line: &str, session: &Session) -> bool {
        session.store.events.find(line).is_some()
    }

    fn obey(&mut self, line: &str, session: &Session) -> Answer<String> {
        self.carry_out(line, session)
    }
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
        Ok(Self {
            subject,
            fixed_start: None,
            word: Word::new(),
            trace,
            rng: fastrand::Rng::with_seed(1),
        })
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
        Ok(self
            .follower(solver)
            .follow(&self.word, &ends)?
            .expect("the word has been taken"))
    }

    fn why(
        &self,
        event: EventId,
        sources: Option<&Sources>,
        solver: Solver,
    ) -> Answer<(String, Vec<String>)> {
        let run = Run {
            start: self.trace.start(),
            word: &self.word,
            end: self.state(),
        };
        Narrator { cx: solver.cx }.why_here(&self.subject, run, event, sources, solver)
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
            let (headline, details) = self.why(event, None, solver)?;
            return Err(details
                .into_iter()
                .fold(
                    Diagnostic::new(Code::ImpossibleWord, headline),
                    Diagnostic::note,
                )
                .into());
        };
        self.word.push(event);
        self.trace.states.push(next);
        Ok(())
    }

    /// The events that this run does not allow, but another one along the same word does.
    fn enabled_elsewhere(&self, solver: Solver) -> Answer<EventSet> {
        Ok(self
            .follower(solver)
            .continuations(&self.word)?
            .difference(&self.subject.network.enabled(self.state())))
    }
}

impl Repl<'_> {
    fn tell(&mut self, answer: Answer<String>) {
        match answer {
            Ok(text) => self.console.println(text.trim_end()),
            Err(fault) => {
                let error = describe_fault(fault, self.session.solver(), Span::NONE, "");
                self.status = self
                    .status
                    .max(self.console.diagnose(&error, &self.session.sources));
            }
        }
    }

    /// False if the input ended in the simulator.
    pub fn simulate(&mut self, expression: &str) -> bool {
        let subject = if expression.is_empty() {
            None
        } else {
            self.subject(expression)
        };
        if let Some(Value::Plc(checked)) = subject {
            return self.converse(&mut ScanSimulator::new(checked), "");
        }
        let session = &self.session;
        let opened = self
            .watchdog
            .guard(|| match (&subject, &session.journal.last_witness) {
                (Some(Value::Result(design)), _) => Some(
                    Subject::of_design(design).and_then(|subject| Simulator::new(subject, session)),
                ),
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
        let first = if expression.is_empty() { ":replay" } else { "" };
        self.converse(&mut simulator, first)
    }

    fn converse(&mut self, simulator: &mut dyn Dialogue, first: &str) -> bool {
        self.reader.offer(simulator.words(&self.session));
        self.console.println(&simulator.banner(&self.session));
        let mut line = first.to_owned();
        loop {
            let answer = self.watchdog.guard(|| simulator.obey(&line, &self.session));
            self.tell(answer);
            let Some(next) = self.reader.line("sim> ", self.watchdog) else {
                return self.reader.is_terminal();
            };
            let is_name = simulator.is_name(next.trim(), &self.session);
            if (!is_name && matches!(next.trim().trim_start_matches(':'), "quit" | "q" | "exit"))
                || self.console.has_failed()
            {
                return true;
            }
            line = next;
        }
    }
}

//! `:sim`: the prompt at which a simulation is driven. It reads commands and prints views, and
//! `design/simulation` does the stepping.

mod event_commands;
mod event_screen;
mod recording;
mod scan_commands;
mod scan_screen;

use recording::Recording;

use super::Repl;
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::base::wording::indent;
use crate::design::simulation::{ComponentView, ScanSimulation, Simulation, Subject};
use crate::engine::query::{Answer, Fault};
use crate::lang::eval::Value;
use crate::model::Formula;
use crate::session::Session;
use crate::views::explain::describe_fault;
use crate::views::explain::simulation::{EventReason, component_phrase, no_start_error};

/// A simulation, as the prompt `sim>` talks to it.
trait Dialogue {
    fn banner(&self, session: &Session) -> String;

    /// Returns the names and commands to offer for completion.
    fn words(&self, session: &Session) -> Vec<String>;

    /// Returns whether the line names something in the model, and so is no command.
    fn is_name(&self, line: &str, session: &Session) -> bool;

    /// Returns the part of the line that is a condition in the model's language, if it has one.
    fn condition_in<'l>(&self, _line: &'l str, _session: &Session) -> Option<&'l str> {
        None
    }

    /// Carries out a line, which comes with its condition, and returns what to print.
    fn obey(
        &mut self,
        line: &str,
        condition: Option<&Formula>,
        session: &Session,
    ) -> Answer<String>;
}

fn refusal(message: String) -> Fault {
    Diagnostic::new(Code::ImpossibleWord, message).into()
}

fn marking(is_marked: bool) -> &'static str {
    if is_marked { "marked" } else { "not marked" }
}

fn reason_text(reason: &EventReason) -> String {
    format!(
        "{}\n{}",
        reason.headline(),
        indent(&reason.details.join("\n"))
    )
}

/// Returns a row for each component, with the states in a column.
fn component_rows(components: &[ComponentView]) -> Vec<String> {
    let widths = components.iter().map(|it| it.name.chars().count());
    let width = widths.max().unwrap_or(0);
    components
        .iter()
        .map(|it| format!("  {:<width$}  {}", it.name, component_phrase(it)))
        .collect()
}

/// Starts a simulation of a generator or a block's result, or else of the last witness.
fn open(value: Option<&Value>, session: &Session) -> Answer<Simulation> {
    let subject = match (value, &session.journal.last_witness) {
        (Some(Value::Result(design)), _) => Subject::of_design(design)?,
        (Some(Value::Generator(system)), _) => Subject::of_components(system.components())?,
        (Some(_), _) => unreachable!("any other subject is a controller"),
        (None, Some(witness)) => Subject::of_components(&witness.components)?,
        (None, None) => {
            return Err(refusal(
                "there is no witness to replay: write `:sim` and a generator or a block's name"
                    .to_owned(),
            ));
        }
    };
    Simulation::new(subject, session.solver().cx)?.ok_or_else(|| no_start_error().into())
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

    /// Simulates the expression, or replays the last witness if it is empty. Returns false if the
    /// input ended in the simulator.
    pub fn simulate(&mut self, expression: &str) -> bool {
        if expression.is_empty() {
            return match self.session.journal.last_scans.clone() {
                Some(scans) => {
                    self.converse(&mut ScanSimulation::new(scans.plc.clone()), ":replay")
                }
                None => self.simulate_events(None, ":replay"),
            };
        }
        match self.subject(expression) {
            Some(Value::Plc(plc)) => self.converse(&mut ScanSimulation::new(plc), ""),
            Some(value) => self.simulate_events(Some((&value, expression)), ""),
            None => true,
        }
    }

    /// Simulates the value of an expression, or else the model of the last witness.
    fn simulate_events(&mut self, subject: Option<(&Value, &str)>, first: &str) -> bool {
        let (value, expression) = subject.unzip();
        match self.watchdog.guard(|| open(value, &self.session)) {
            Ok(simulation) => {
                let mut recording =
                    Recording::new(simulation, expression, &self.inputs, &self.session);
                self.converse(&mut recording, first)
            }
            Err(fault) => {
                self.tell(Err(fault));
                true
            }
        }
    }

    fn pass_on(&mut self, line: &str, simulator: &mut dyn Dialogue) {
        let condition = match simulator.condition_in(line, &self.session) {
            Some(text) => match self.condition(text) {
                None => return,
                condition => condition,
            },
            None => None,
        };
        let obey = || simulator.obey(line, condition.as_ref(), &self.session);
        let answer = self.watchdog.guard(obey);
        self.tell(answer);
    }

    /// Obeys the line `first`, and then each that the user types.
    fn converse(&mut self, simulator: &mut dyn Dialogue, first: &str) -> bool {
        self.reader.offer(simulator.words(&self.session));
        self.console.println(&simulator.banner(&self.session));
        let mut line = first.to_owned();
        loop {
            self.pass_on(&line, simulator);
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

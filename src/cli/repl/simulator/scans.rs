//! `:sim` of a `controller`: the user sets the inputs, and it runs scan by scan.

use std::sync::Arc;

use super::{Dialogue, refusal};
use crate::base::diagnostics::{Code, Diagnostic};
use crate::base::wording::{indent, word_text};
use crate::design::plc::{CheckedPlc, Memory, Plc, Signals, Trigger};
use crate::engine::query::Answer;
use crate::formats::normalize_name;
use crate::model::Network;
use crate::session::Session;
use crate::views::explain::{Narrator, Run, Subject, io_table, trip_sentence};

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

#[derive(Clone)]
struct Moment {
    memory: Memory,
    signals: Signals,
    scans: usize,
}

pub(super) struct ScanSimulator {
    checked: Arc<CheckedPlc>,
    now: Moment,
    /// Before each line that changed anything.
    history: Vec<Moment>,
}

/// By its place in the wiring.
#[derive(Clone, Copy)]
enum Wire {
    Input(usize),
    Request(usize),
    Timer(usize),
}

fn high_ones<'a>(names: impl Iterator<Item = &'a String>, levels: &[bool]) -> Vec<&'a str> {
    names
        .zip(levels)
        .filter(|it| *it.1)
        .map(|it| it.0.as_str())
        .collect()
}

fn or_none(names: &[impl AsRef<str>]) -> String {
    match names {
        [] => "none".to_owned(),
        _ => names
            .iter()
            .map(AsRef::as_ref)
            .collect::<Vec<_>>()
            .join(", "),
    }
}

impl ScanSimulator {
    pub fn new(checked: Arc<CheckedPlc>) -> Self {
        let plc = &checked.plc;
        let now = Moment {
            memory: plc.power_on(),
            signals: plc.signals_at(&plc.start.state),
            scans: 0,
        };
        Self {
            checked,
            now,
            history: Vec::new(),
        }
    }

    fn plc(&self) -> &Plc {
        &self.checked.plc
    }

    fn wires(&self) -> Vec<(&str, Wire)> {
        let wiring = &self.plc().wiring;
        let mut wires = Vec::new();
        wires.extend(
            (0..)
                .zip(&wiring.inputs)
                .map(|(at, it)| (&*it.terminal.name, Wire::Input(at))),
        );
        wires.extend(
            (0..)
                .zip(&wiring.requests)
                .map(|(at, it)| (&*it.terminal.name, Wire::Request(at))),
        );
        wires.extend(
            (0..)
                .zip(&wiring.timers)
                .map(|(at, it)| (&*it.name, Wire::Timer(at))),
        );
        wires
    }

    fn wire(&self, name: &str) -> Option<Wire> {
        let name = normalize_name(name.trim_matches('`'));
        self.wires()
            .into_iter()
            .find(|it| it.0 == name)
            .map(|it| it.1)
    }

    fn unknown(&self, name: &str) -> Diagnostic {
        let known = self.wires().into_iter().map(|it| it.0).chain(COMMANDS);
        Diagnostic::new(
            Code::UnknownName,
            format!("`{name}` is no input, request, timer or command"),
        )
        .help("`show` lists the wires, and `help` the commands")
        .suggest(name, known)
    }

    /// Gives the time to wait, and the signals after those that only pulse have gone back.
    fn change(&mut self, words: &[&str]) -> Answer<(u32, Signals)> {
        let (mut elapsed, mut signals) = (0, self.now.signals.clone());
        let mut after = signals.clone();
        for &word in words {
            let signed = [('+', true), ('-', false)].into_iter();
            let mut readings =
                signed.filter_map(|(sign, level)| Some((word.strip_prefix(sign)?, Some(level))));
            let (name, given) = readings.next().unwrap_or((word, None));
            match self.wire(name).ok_or_else(|| self.unknown(name))? {
                Wire::Input(index) => {
                    let level = given.unwrap_or(!signals.inputs[index]);
                    let pulses = given.is_none()
                        && self.plc().wiring.inputs[index].event_at(!level).is_none();
                    (signals.inputs[index], after.inputs[index]) = (level, level != pulses);
                }
                Wire::Request(index) => {
                    signals.requests[index] = given.unwrap_or(!signals.requests[index]);
                    after.requests[index] = given.unwrap_or(false);
                }
                Wire::Timer(index) => {
                    let left = self.now.memory.timers[index];
                    elapsed = elapsed
                        .max(left.ok_or_else(|| refusal(format!("`{name}` is not running")))?);
                }
            }
        }
        self.now.signals = signals;
        Ok((elapsed, after))
    }

    /// Gives the line that tells of it, and whether it took any event.
    fn scan(&mut self, elapsed: u32, session: &Session) -> (String, bool) {
        let Moment {
            memory,
            signals,
            scans,
        } = &mut self.now;
        let word = self.checked.plc.scan(memory, signals, elapsed);
        *scans += 1;
        let names: Vec<String> = word
            .iter()
            .map(|&it| session.store.events.name(it).to_owned())
            .collect();
        let taken = if word.is_empty() {
            "nothing".to_owned()
        } else {
            word_text(&names)
        };
        (format!("scan {scans} takes {taken}"), !word.is_empty())
    }

    fn run(&mut self, (elapsed, after): (u32, Signals), session: &Session) -> String {
        let mut lines = vec![self.scan(elapsed, session).0, self.status(session)];
        if after != self.now.signals {
            self.now.signals = after;
            if let (line, true) = self.scan(0, session) {
                lines.extend([line, self.status(session)]);
            }
        }
        lines.join("\n")
    }

    fn status(&self, session: &Session) -> String {
        let (
            plc,
            Moment {
                memory, signals, ..
            },
        ) = (self.plc(), &self.now);
        let wiring = &plc.wiring;
        let mut inputs = high_ones(
            wiring.inputs.iter().map(|it| &it.terminal.name),
            &signals.inputs,
        );
        inputs.extend(high_ones(
            wiring.requests.iter().map(|it| &it.terminal.name),
            &signals.requests,
        ));
        let outputs = high_ones(
            wiring.outputs.iter().map(|it| &it.terminal.name),
            &memory.outputs,
        );
        let mut lines = vec![
            format!("high inputs   {}", or_none(&inputs)),
            format!("high outputs  {}", or_none(&outputs)),
        ];
        let timers = wiring.timers.iter().zip(&memory.timers);
        let running: Vec<String> = timers
            .filter_map(|(it, left)| Some(format!("{} has {} ms left", it.name, (*left)?)))
            .collect();
        if !running.is_empty() && memory.trip.is_none() {
            lines.push(format!("timers        {}", running.join(", ")));
        }
        if let Some(trip) = memory.trip {
            lines.push(format!(
                "FAULT         {}",
                trip_sentence(trip, plc, &session.store.events)
            ));
            lines.push("              the outputs stay safe until `restart`".to_owned());
        }
        indent(&lines.join("\n"))
    }

    fn show(&self, session: &Session) -> String {
        let (network, state) = (&self.plc().network, &self.now.memory.state);
        let mut lines = io_table(self.plc(), &session.store.events).lines();
        let marking = if network.is_marked(state) {
            "marked"
        } else {
            "not marked"
        };
        lines.push(format!("after scan {} ({marking})", self.now.scans));
        let components = network.components().iter().enumerate();
        let rows: Vec<(&str, String)> = components
            .map(|(at, it)| (it.name(), network.describe(at, state)))
            .filter(|it| !it.1.is_empty())
            .collect();
        let width = rows
            .iter()
            .map(|it| it.0.chars().count())
            .max()
            .unwrap_or(0);
        lines.extend(
            rows.iter()
                .map(|(name, state)| format!("  {name:<width$}  {state}")),
        );
        lines.push(self.status(session));
        lines.join("\n")
    }

    fn why(&self, name: &str, session: &Session) -> Answer<String> {
        let (plc, solver) = (self.plc(), session.solver());
        let event = session
            .store
            .events
            .find(&normalize_name(name.trim_matches('`')));
        let event = event
            .ok_or_else(|| Diagnostic::new(Code::UnknownName, format!("`{name}` is no event")))?;
        if plc.design.task.hidden.contains(event) {
            return Ok(format!(
                "`{name}` is unobservable, so the controller does not follow it"
            ));
        }
        let subject = Subject::of_network(Network::new(plc.network.plants(), plc.network.specs())?);
        let (state, sources) = (&self.now.memory.state, Some(&session.sources));
        let run = Run {
            start: state,
            word: &[],
            end: state,
        };
        let (headline, mut details) =
            Narrator { cx: solver.cx }.why_here(&subject, run, event, sources, solver)?;
        let awaited = match plc.trigger(event) {
            Some(Trigger::Edge(it, _)) => Some(&plc.wiring.inputs[it].terminal.name),
            Some(Trigger::Request(it)) => Some(&plc.wiring.requests[it].terminal.name),
            Some(Trigger::Timer(it)) => Some(&plc.wiring.timers[it].name),
            Some(Trigger::Automatic) | None => None,
        };
        let is_allowed = plc.network.step(state, event).is_ok();
        if !is_allowed && plc.held_back.contains(event) {
            details.push(
                "it is held back unless each state that the plant may be in can follow it"
                    .to_owned(),
            );
        }
        let when = if is_allowed {
            ""
        } else {
            "once it is allowed, "
        };
        details
            .extend(awaited.map(|it| format!("{when}the controller waits for `{it}` to take it")));
        if matches!(plc.trigger(event), Some(Trigger::Request(it)) if !self.now.memory.armed[it]) {
            details.push(
                "that must go low first: it has been served, or has been high since power-on"
                    .to_owned(),
            );
        }
        Ok(format!("{headline}\n{}", indent(&details.join("\n"))))
    }
}

impl Dialogue for ScanSimulator {
    fn banner(&self, _: &Session) -> String {
        format!(
            "simulating the scans of {}. Type inputs that change, or `help`.",
            self.plc().wiring.name
        )
    }

    fn words(&self, _: &Session) -> Vec<String> {
        self.wires()
            .into_iter()
            .map(|it| it.0)
            .chain(COMMANDS)
            .map(str::to_owned)
            .collect()
    }

    fn is_name(&self, line: &str, _: &Session) -> bool {
        self.wire(line).is_some()
    }

    fn obey(&mut self, line: &str, session: &Session) -> Answer<String> {
        let line = line.trim().trim_end_matches(';');
        let words: Vec<&str> = match self.wire(line) {
            Some(_) => vec![line],
            None => line
                .split_whitespace()
                .map(|it| it.trim_end_matches(','))
                .collect(),
        };
        let command = words.first().filter(|it| self.wire(it).is_none());
        let before = self.now.clone();
        let change = match command.map(|it| it.trim_start_matches(':')) {
            Some("help") => return Ok(HELP.to_owned()),
            Some("show") => return Ok(self.show(session)),
            Some("why") if words.len() > 1 => return self.why(&words[1..].join(" "), session),
            Some("undo" | "back") => {
                let lines = words.get(1).map_or(Ok(1), |it| it.parse());
                for _ in 0..lines.map_err(|_| refusal(format!("`{}` is no number", words[1])))? {
                    // The first entry is from before the first scan.
                    if self.history.len() < 2 {
                        break;
                    }
                    self.now = self.history.pop().expect("it has an entry");
                }
                return Ok(format!(
                    "after scan {}\n{}",
                    self.now.scans,
                    self.status(session)
                ));
            }
            Some("reset") => {
                *self = Self::new(self.checked.clone());
                return self.obey("", session);
            }
            Some("wait") => {
                let time = words
                    .get(1)
                    .map_or(Ok(0), |it| it.trim_end_matches("ms").parse());
                let time = time
                    .map_err(|_| refusal(format!("`{}` is no number of milliseconds", words[1])))?;
                (time, self.now.signals.clone())
            }
            Some("restart") => {
                let change = self.change(&words[1..])?;
                (self.now.memory, self.now.scans) = (self.plc().power_on(), 0);
                change
            }
            _ => self.change(&words)?,
        };
        self.history.push(before);
        Ok(self.run(change, session))
    }
}

//! The scan as statements. It follows `design::plc::run` step by step.

use rustc_hash::FxHashMap;

use super::Dialect;
use super::clocks::CodedClock;
use super::coder::{Coded, Coder};
use super::expressions::Reading;
use super::routines::Routine;
use super::statements::Statement;
use super::wires::{Wires, trip_name};
use crate::base::diagnostics::Span;
use crate::design::plc::{Cooldown, Drive, Plc, Terminal, Trigger, Trip};
use crate::model::Formula;
use crate::model::automata::EventId;
use crate::model::spelling::show_formula;

pub(super) struct ScanWriter<'c, 'a> {
    pub coder: &'c mut Coder<'a>,
    pub plc: &'a Plc,
    pub wires: &'c Wires,
    /// For each fault, how the code spells its number.
    pub fault_codes: FxHashMap<Trip, String>,
}

/// The parts of a scan, in the order in which they run. They read different states, so each routine
/// has its own terms.
pub(super) struct Scan {
    pub before: Vec<Statement>,
    /// Chooses the initial state, in the first scan only. `starting` follows it in that scan,
    /// unless it raised a fault.
    pub choosing: Routine,
    pub starting: Routine,
    pub stepping: Vec<Statement>,
    pub writing: Routine,
}

impl Scan {
    /// Joins the parts into the body of a scan. `with_terms` gives a routine's statements, after
    /// those that compute its terms.
    pub fn statements(
        self,
        dialect: Dialect,
        mut with_terms: impl FnMut(Routine) -> Vec<Statement>,
    ) -> Vec<Statement> {
        let (started, is_well) = (memory(dialect, "started"), is_well(dialect));
        let mut first = vec![Statement::assign(&started, dialect.truth(true))];
        first.extend(with_terms(self.choosing));
        first.push(Statement::when(is_well, with_terms(self.starting)));
        let mut body = self.before;
        body.push(comment("1. The first scan starts the model."));
        body.push(Statement::when(dialect.not(&started), first));
        body.extend(self.stepping);
        body.push(comment("4. Write the outputs."));
        body.extend(with_terms(self.writing));
        body
    }
}

fn comment(text: &str) -> Statement {
    Statement::Comment(text.to_owned())
}

fn memory(dialect: Dialect, name: &str) -> String {
    format!("{}{name}", dialect.pick("plc->", ""))
}

/// Returns the condition that the PLC has no fault.
fn is_well(dialect: Dialect) -> &'static str {
    dialect.pick("!plc->fault", "NOT fault")
}

impl ScanWriter<'_, '_> {
    fn dialect(&self) -> Dialect {
        self.coder.dialect
    }

    fn memory(&self, name: &str) -> String {
        memory(self.dialect(), name)
    }

    fn input(&self, name: &str) -> String {
        format!("{}{name}", self.dialect().pick("inputs->", ""))
    }

    /// Returns the level of an input that counts, which is the one after its `debounce`.
    fn level(&self, input: usize) -> String {
        match &self.wires.filters[input] {
            Some([level, _]) => self.memory(level),
            None => self.input(&self.wires.inputs[input]),
        }
    }

    fn clock(&self, name: &str, milliseconds: u32) -> CodedClock {
        CodedClock {
            dialect: self.dialect(),
            name: self.memory(name),
            milliseconds,
        }
    }

    fn timer(&self, index: usize) -> CodedClock {
        self.clock(
            &self.wires.clocks[index],
            self.plc.wiring.timers[index].milliseconds,
        )
    }

    fn cooldown(&self, index: usize) -> CodedClock {
        self.clock(
            &self.wires.cooldowns[index],
            self.plc.cooldowns[index].milliseconds,
        )
    }

    /// Returns each output with `safe hold`, and the bit that keeps its level.
    fn held_outputs(&self) -> impl Iterator<Item = (String, String)> {
        let held = self.wires.held.iter().enumerate();
        held.filter_map(|(index, bit)| Some((self.output(index), self.memory(bit.as_ref()?))))
    }

    fn output(&self, index: usize) -> String {
        format!(
            "{}{}",
            self.dialect().pick("plc->outputs.", ""),
            self.wires.outputs[index]
        )
    }

    fn set(&self, target: String, value: bool) -> Statement {
        Statement::assign(target, self.dialect().truth(value))
    }

    fn is_at(&self, bit: String, level: bool) -> String {
        if level { bit } else { self.dialect().not(&bit) }
    }

    fn read_model(&mut self) {
        let signals = self.plc.start.signals.iter().zip(&self.wires.inputs);
        let signals = signals.map(|(signal, name)| (signal.clone(), self.input(name)));
        let state = self.dialect().pick("plc->model.", "model.now.");
        self.coder.reading = Reading::new(state, signals.collect());
    }

    fn condition(&mut self, formula: &Formula, span: Span) -> Coded<String> {
        let coded = self.coder.condition(formula);
        Ok(coded.map_err(|it| it.label(span, "computed here"))?.text)
    }

    fn routine(&mut self, write: fn(&mut Self) -> Coded<Vec<Statement>>) -> Coded<Routine> {
        self.read_model();
        let body = write(self)?;
        let terms = self.coder.reading.take_terms();
        Ok(Routine { terms, body })
    }

    pub fn scan(&mut self) -> Coded<Scan> {
        Ok(Scan {
            before: self.before(),
            choosing: self.routine(Self::choosing)?,
            starting: self.routine(Self::starting)?,
            stepping: [self.reading(), self.responding()].concat(),
            writing: self.routine(Self::writing)?,
        })
    }

    /// Returns the statements that give the outputs their safe values. Those with `safe hold` stay.
    pub fn safe_outputs(&self) -> Vec<Statement> {
        let outputs = self.plc.wiring.outputs.iter().enumerate();
        outputs
            .filter_map(|(index, it)| Some(self.set(self.output(index), it.safe.level()?)))
            .collect()
    }

    fn raise(&self, trip: Trip) -> Vec<Statement> {
        let code = &self.fault_codes[&trip];
        match self.dialect() {
            Dialect::C => vec![Statement::assign("plc->fault", code)],
            Dialect::St => vec![
                Statement::assign("fault", "TRUE"),
                Statement::assign("fault_code", code),
                Statement::assign("fault_name", format!("'{}'", trip_name(trip, self.wires))),
            ],
        }
    }

    /// Returns the statements that begin a scan: they advance the clocks, note the levels to hold,
    /// and end the output pulses.
    fn before(&self) -> Vec<Statement> {
        let mut body = Vec::new();
        for (index, running) in self.wires.running.iter().enumerate() {
            body.push(self.timer(index).advance(running));
        }
        body.extend((0..self.plc.cooldowns.len()).map(|it| self.cooldown(it).advance("TRUE")));
        body.extend(
            self.held_outputs()
                .map(|(output, held)| Statement::assign(held, output)),
        );
        for (index, output) in self.plc.wiring.outputs.iter().enumerate() {
            if matches!(output.drive, Drive::Pulse(_)) {
                body.push(self.set(self.output(index), false));
            }
        }
        body
    }

    fn start_timer(&self, index: usize) -> Vec<Statement> {
        let mut body = vec![self.set(self.memory(&self.wires.running[index]), true)];
        body.extend(self.timer(index).start());
        body
    }

    fn choosing(&mut self) -> Coded<Vec<Statement>> {
        let (plc, dialect, mut body) = (self.plc, self.dialect(), Vec::new());
        if dialect == Dialect::C {
            body.push(Statement::Simple(format!(
                "{}_init(&plc->model)",
                self.coder.subject.prefix
            )));
        }
        for (variable, value) in &plc.start.choices {
            let member = format!(
                "{}{}",
                dialect.pick("plc->model.", "start."),
                self.coder.fields[variable].name
            );
            body.push(Statement::assign(
                member,
                self.coder.value_for(variable, value)?,
            ));
        }
        if dialect == Dialect::St {
            let calls = [
                "model(event := 0, restart := TRUE, start := start)",
                "model(restart := FALSE, execute := TRUE)",
            ];
            body.extend(calls.map(|it| Statement::Simple(it.to_owned())));
        }
        if !plc.start.fits.is_true() {
            let misfits = self.condition(&plc.start.fits.negated(), plc.wiring.span)?;
            body.push(Statement::when(misfits, self.raise(Trip::Start)));
        }
        Ok(body)
    }

    fn starting(&mut self) -> Coded<Vec<Statement>> {
        let (wiring, start, wires) = (&self.plc.wiring, &self.plc.start, self.wires);
        let mut body = Vec::new();
        for (index, level) in start.levels.iter().enumerate() {
            let seen = self.memory(&wires.seen[index]);
            body.push(match *level {
                Some(level) => self.set(seen, level),
                None => Statement::assign(seen, self.input(&wires.inputs[index])),
            });
        }
        for (index, _) in wires.filters.iter().enumerate().filter(|it| it.1.is_some()) {
            body.push(Statement::assign(
                self.level(index),
                self.input(&wires.inputs[index]),
            ));
        }
        body.extend((0..self.plc.cooldowns.len()).flat_map(|it| self.cooldown(it).start()));
        body.extend(
            wires
                .armed
                .iter()
                .map(|it| self.set(self.memory(it), false)),
        );
        for (index, output) in wiring.outputs.iter().enumerate() {
            let high = self.condition(&start.high_outputs[index], output.terminal.span)?;
            body.push(Statement::assign(self.output(index), high));
        }
        for (index, timer) in wiring.timers.iter().enumerate() {
            if timer.initial.is_true() {
                body.extend(self.start_timer(index));
                continue;
            }
            body.push(self.set(self.memory(&wires.running[index]), false));
            if timer.initial.constant() != Some(0) {
                let runs = self.condition(&timer.initial, timer.span)?;
                body.push(Statement::when(runs, self.start_timer(index)));
            }
        }
        Ok(body)
    }

    /// Returns the conditions that must all hold for an event with this `trigger` to be due.
    fn is_due(&self, trigger: Trigger) -> Vec<String> {
        let wires = self.wires;
        match trigger {
            Trigger::Edge(it, level) => vec![
                self.is_at(self.level(it), level),
                self.is_at(self.memory(&wires.seen[it]), !level),
            ],
            Trigger::Timer(it) => vec![
                self.memory(&wires.running[it]),
                self.timer(it).has_run_out(),
            ],
            Trigger::Request(it) => vec![
                self.input(&wires.requests[it]),
                self.memory(&wires.armed[it]),
            ],
            Trigger::Automatic => Vec::new(),
        }
    }

    /// Returns the conditions under which no pause keeps the event waiting.
    fn is_undelayed(&self, event: EventId) -> Vec<String> {
        let cooldowns = self.plc.cooldowns.iter().enumerate();
        let is_over = |(index, it): (usize, &Cooldown)| {
            [
                self.is_at(self.output(it.output), false),
                self.cooldown(index).has_run_out(),
            ]
        };
        cooldowns
            .filter(|it| it.1.delays.contains(event))
            .flat_map(is_over)
            .collect()
    }

    fn effects(&self, event: EventId, trigger: Trigger) -> Vec<Statement> {
        let (wiring, wires, mut body) = (&self.plc.wiring, self.wires, Vec::new());
        match trigger {
            Trigger::Edge(it, level) => body.push(self.set(self.memory(&wires.seen[it]), level)),
            Trigger::Request(it) => body.push(self.set(self.memory(&wires.armed[it]), false)),
            Trigger::Timer(_) | Trigger::Automatic => {}
        }
        for (index, timer) in wiring.timers.iter().enumerate() {
            match timer.runs_after(event) {
                Some(true) => body.extend(self.start_timer(index)),
                Some(false) => body.push(self.set(self.memory(&wires.running[index]), false)),
                None => {}
            }
        }
        for (index, cooldown) in self.plc.cooldowns.iter().enumerate() {
            if wiring.outputs[cooldown.output].value_after(event) == Some(false) {
                body.push(Statement::when(
                    self.output(cooldown.output),
                    self.cooldown(index).start(),
                ));
            }
        }
        for (index, output) in wiring.outputs.iter().enumerate() {
            body.extend(
                output
                    .value_after(event)
                    .map(|it| self.set(self.output(index), it)),
            );
        }
        body
    }

    /// A comment for each line of the block that ties the event to something.
    fn wired_at(&self, event: EventId, trigger: Trigger) -> Vec<Statement> {
        let wiring = &self.plc.wiring;
        let cause = match trigger {
            Trigger::Edge(it, _) => Some(&wiring.inputs[it].terminal),
            Trigger::Request(it) => Some(&wiring.requests[it].terminal),
            Trigger::Timer(_) | Trigger::Automatic => None,
        };
        let outputs = wiring
            .outputs
            .iter()
            .filter(|it| it.value_after(event).is_some());
        let terminals = cause.into_iter().chain(outputs.map(|it| &it.terminal));
        let timers = wiring
            .timers
            .iter()
            .filter(|it| it.runs_after(event).is_some());
        let lines = terminals
            .map(|it| (&it.name, it.span))
            .chain(timers.map(|it| (&it.name, it.span)));
        lines
            .map(|(name, span)| Statement::Comment(self.coder.place(span) + name))
            .collect()
    }

    /// Returns statements that take the first of the `candidates` that is due and allowed, and set
    /// `moved` if there is one.
    fn take_first(&self, candidates: &[(EventId, Trigger)]) -> Vec<Statement> {
        let (dialect, subject) = (self.dialect(), self.coder.subject);
        let mut body = vec![self.set("moved".to_owned(), false)];
        for &(event, trigger) in candidates {
            let name = self.coder.event(event);
            let mut attempt = match dialect {
                Dialect::C => vec![Statement::assign(
                    "moved",
                    format!("{}_step(&plc->model, {name})", subject.prefix),
                )],
                Dialect::St => vec![
                    Statement::Simple(format!("model(event := events.{name})")),
                    Statement::assign("moved", "model.enabled"),
                ],
            };
            let effects = self.effects(event, trigger);
            attempt.extend((!effects.is_empty()).then(|| Statement::when("moved", effects)));
            let due = [
                vec![dialect.not("moved")],
                self.is_due(trigger),
                self.is_undelayed(event),
            ]
            .concat();
            body.extend(self.wired_at(event, trigger));
            body.push(Statement::when(due.join(dialect.and()), attempt));
        }
        body
    }

    fn reading(&self) -> Vec<Statement> {
        let (dialect, mut body, mut unread) = (self.dialect(), Vec::new(), Vec::new());
        for (index, input) in self.plc.wiring.inputs.iter().enumerate() {
            if let Some([level, clock]) = &self.wires.filters[index] {
                let read = self.input(&self.wires.inputs[index]);
                body.extend(
                    self.clock(clock, input.debounce)
                        .debounce(&read, &self.memory(level)),
                );
            }
            for level in [true, false] {
                let has_changed = self.is_due(Trigger::Edge(index, level)).join(dialect.and());
                if input.event_at(level).is_some() {
                    let is_first = format!("{}{}{has_changed}", is_well(dialect), dialect.and());
                    unread.push(Statement::when(
                        is_first,
                        self.raise(Trip::Input(index, level)),
                    ));
                } else {
                    let noted = self.set(self.memory(&self.wires.seen[index]), level);
                    body.push(Statement::when(has_changed, vec![noted]));
                }
            }
        }
        body.push(Statement::Repeat(
            self.take_first(&self.plc.readings),
            "moved".to_owned(),
        ));
        body.extend(
            (!unread.is_empty())
                .then(|| comment("A change that is left is one that the model calls impossible.")),
        );
        body.extend(unread);
        vec![
            comment(
                "2. Take the events of the inputs that changed, and of the timers that ran out.",
            ),
            Statement::when(is_well(dialect), body),
        ]
    }

    fn responding(&self) -> Vec<Statement> {
        let (dialect, wires, mut body) = (self.dialect(), self.wires, Vec::new());
        for (request, armed) in wires.requests.iter().zip(&wires.armed) {
            let armed = vec![self.set(self.memory(armed), true)];
            body.push(Statement::when(dialect.not(&self.input(request)), armed));
        }
        let mut turn = self.take_first(&self.plc.commands);
        turn.push(Statement::when(
            "moved",
            vec![Statement::assign("taken", "taken + 1")],
        ));
        let overrun = [
            self.raise(Trip::Overrun),
            vec![self.set("moved".to_owned(), false)],
        ]
        .concat();
        turn.push(Statement::when(
            format!("taken > {}", self.plc.bound),
            overrun,
        ));
        body.extend([
            Statement::assign("taken", "0"),
            Statement::Repeat(turn, "moved".to_owned()),
        ]);
        vec![
            comment("3. Take the first controllable event that is allowed, until none is."),
            Statement::when(is_well(dialect), body),
        ]
    }

    fn writing(&mut self) -> Coded<Vec<Statement>> {
        let mut body = Vec::new();
        for (index, output) in self.plc.wiring.outputs.iter().enumerate() {
            if let Drive::Level(condition) = &output.drive {
                let Terminal { name, span, .. } = &output.terminal;
                let (place, quote) = (self.coder.place(*span), show_formula(condition, 160));
                body.push(Statement::Comment(format!("{place}{name} when {quote}")));
                body.push(Statement::assign(
                    self.output(index),
                    self.condition(condition, *span)?,
                ));
            }
        }
        if !self.plc.wiring.outputs.is_empty() {
            let mut safe = self.safe_outputs();
            safe.extend(
                self.held_outputs()
                    .map(|(output, held)| Statement::assign(output, held)),
            );
            body.push(Statement::when(self.memory("fault"), safe));
        }
        Ok(body)
    }
}

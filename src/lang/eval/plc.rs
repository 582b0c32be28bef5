//! `controller`: gathers its lines, and makes a PLC of them.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::interpreter::{Halt, Interpreter, Run};
use super::statements::Target;
use super::{Agenda, Value};
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::design::blocks::{Design, Task};
use crate::design::plc::{
    Drive, Input, Output, Pause, Plc, SafeValue, Terminal, Timer, Wiring, mistakes,
};
use crate::lang::ir::{
    Definition, Expr, ExprKind, GlobalId, PartWord, Statement, Type, Wire, WireLine, WireWord,
};
use crate::model::automata::{EventId, EventSet};
use crate::model::spelling::{family, is_plain_name};
use crate::model::{Condition, Domain, Formula, Var};

/// The most milliseconds that a `TIME` of 32 bits can hold: nearly 25 days.
const LONGEST_TIME: i64 = i32::MAX as i64;

#[derive(Default)]
pub(super) struct Lines {
    wiring: Wiring,
    supervisor: Option<Span>,
    design: Option<Arc<Design>>,
    /// The task of the supervisor's block, which the checking pass may know although it has no
    /// design.
    task: Option<Task>,
    /// The events of `inputs` and of `outputs`, which wait for all other lines.
    spare_inputs: Vec<(EventId, Span)>,
    spare_outputs: Vec<(EventId, Span)>,
    /// The pauses, each with the names of its outputs, which may be declared further down.
    pauses: Vec<(Pause, Vec<(String, Span)>)>,
}

fn bad(message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(Code::BadCoordination, message)
}

impl Interpreter<'_> {
    pub(super) fn controller(&mut self, id: GlobalId, body: &[Statement]) -> Run<Value> {
        let (global, mut lines) = (self.program.global(id), Lines::default());
        (lines.wiring.name, lines.wiring.span) = (global.name.clone(), global.span);
        self.run_all(body, &mut Target::Plc(&mut lines))?;
        self.add_spares(&mut lines);
        self.add_pauses(&mut lines)?;
        lines.wiring.quoted = self.quoted_events();
        let Lines {
            wiring,
            supervisor,
            design,
            task,
            ..
        } = lines;
        let Some(place) = supervisor else {
            let error = bad(format!("`{}` has no supervisor to run", global.name));
            let help = "name a `synthesize` or `coordinate` block, as in `supervisor Line;`";
            return self.fail(error.label(global.span, "declared here").help(help));
        };
        if let Some(task) = design.as_ref().map(|it| &it.task).or(task.as_ref()) {
            let model = self.settle(task.network(), place)?;
            let unknown = self.settle(task.unknown_variables(), place)?;
            self.fail_with_all(mistakes(&wiring, &model, &unknown, &self.store.events))?;
        }
        let Some(design) = design.filter(|_| !self.is_checking) else {
            self.store.checked_wirings.insert(id, Arc::new(wiring));
            return Err(Halt::Skipped);
        };
        if matches!(self.agenda, Agenda::Designs) {
            self.store.wirings.push((wiring, design));
            return Ok(Value::Nothing);
        }
        if !design.exists {
            let message = format!(
                "`{}` has no supervisor for `{}` to run",
                design.task.name, global.name
            );
            return self
                .fail(Diagnostic::new(Code::NoSupervisor, message).label(place, "needed here"));
        }
        self.budget.begin_step(format!("{}: wiring", global.name));
        let plc = Arc::new(self.settle(Plc::new(wiring, design, self.cx()), global.span)?);
        self.host.wired(&plc);
        Ok(Value::Plc(plc))
    }

    /// Returns the events with a dot or another odd character in their own name, as imported ones
    /// may have. The dots of an instance's events need no quotes.
    fn quoted_events(&self) -> EventSet {
        let families = self
            .program
            .globals
            .iter()
            .filter(|it| matches!(*it.definition, Definition::Events));
        let odd: FxHashSet<&str> = families
            .map(|it| it.name.as_str())
            .filter(|it| !is_plain_name(it))
            .collect();
        let events = &self.store.events;
        events
            .ids()
            .filter(|&it| odd.contains(family(events.name(it))))
            .collect()
    }

    fn fail_with_all(&mut self, mut errors: Vec<Diagnostic>) -> Run<()> {
        let Some(last) = errors.pop() else {
            return Ok(());
        };
        self.warn(errors);
        self.fail(last)
    }

    /// Gives a wire, named after the event, to each event of `inputs` and `outputs` that no other
    /// line has tied.
    fn add_spares(&self, lines: &mut Lines) {
        let (wiring, events) = (&mut lines.wiring, &self.store.events);
        let owner = wiring.name.clone();
        let terminal =
            |event, span| Terminal::new(&owner, events.name(event).to_owned(), None, span);
        let mut tied: EventSet = wiring.readings().into_iter().map(|it| it.0).collect();
        for &(event, span) in &lines.spare_inputs {
            if !tied.contains(event) {
                tied.insert(event);
                wiring.inputs.push(Input {
                    terminal: terminal(event, span),
                    rises: Some(event),
                    falls: None,
                    initial: None,
                    debounce: 0,
                });
            }
        }
        let mut tied: EventSet = wiring
            .outputs
            .iter()
            .flat_map(|it| it.events().as_slice().to_vec())
            .collect();
        for &(event, span) in &lines.spare_outputs {
            if !tied.contains(event) {
                tied.insert(event);
                let drive = Drive::Pulse(EventSet::from_iter([event]));
                wiring.outputs.push(Output {
                    terminal: terminal(event, span),
                    drive,
                    safe: SafeValue::Low,
                    initial: None,
                });
            }
        }
    }

    fn add_pauses(&mut self, lines: &mut Lines) -> Run<()> {
        for (mut pause, names) in std::mem::take(&mut lines.pauses) {
            let known = || {
                lines
                    .wiring
                    .outputs
                    .iter()
                    .map(|it| it.terminal.name.as_str())
            };
            for (name, span) in &names {
                let Some(output) = known().position(|it| it == name) else {
                    let message = format!("`{}` has no output `{name}`", lines.wiring.name);
                    let error =
                        Diagnostic::new(Code::UnknownName, message).label(*span, "not an output");
                    return self.fail(error.suggest(name, known()));
                };
                if !pause.outputs.contains(&output) {
                    pause.outputs.push(output);
                }
            }
            if pause.outputs.len() < 2 {
                let error =
                    bad("a pause lies between two or more outputs").label(pause.span, "too few");
                return self
                    .fail(error.help("it is written like `pause forward, backward = 200;`"));
            }
            lines.wiring.pauses.push(pause);
        }
        Ok(())
    }

    pub(super) fn wire_line(&mut self, line: &WireLine, span: Span, lines: &mut Lines) -> Run<()> {
        let wire = match line {
            WireLine::Wire(wire) => wire,
            WireLine::Start(condition) => {
                let formula = self.condition(condition)?;
                lines.wiring.start.push(Condition { formula, span });
                return Ok(());
            }
        };
        let wiring = &mut lines.wiring;
        let owner = &wiring.name;
        match wire.word {
            WireWord::Supervisor => return self.supervisor(&wire.items[0], span, lines),
            WireWord::Controller
            | WireWord::High
            | WireWord::Low
            | WireWord::Pulse
            | WireWord::Wait => {
                unreachable!("the lowering refuses the lines of a scenario in a controller")
            }
            WireWord::Input => wiring.inputs.push(self.input(wire, owner, span)?),
            WireWord::Output => wiring.outputs.push(self.output(wire, owner, span)?),
            WireWord::Timer => wiring.timers.push(self.timer(wire, owner, span)?),
            WireWord::Pause => {
                let time = wire.value.as_ref().expect("a pause has a time");
                let milliseconds = self.duration(time, "a pause lasts for", 1)?;
                let pause = Pause {
                    outputs: Vec::new(),
                    milliseconds,
                    span,
                };
                lines.pauses.push((pause, self.wire_names(&wire.names)?));
            }
            WireWord::Requested => {
                let address = self.address(wire)?;
                for (event, span) in self.events_of_kind(&wire.items, true)? {
                    let name = self.store.events.name(event);
                    wiring.add_request(event, name, address.clone(), span);
                }
            }
            WireWord::Restart | WireWord::Fault => {
                let (name, address) = (wire.word.text(), self.address(wire)?);
                let slot = if wire.word == WireWord::Restart {
                    &mut wiring.restart
                } else {
                    &mut wiring.fault
                };
                self.repeated(&name, slot.as_ref().map(|it| it.span), span)?;
                *slot = Some(Terminal::new(owner, name, address, span));
            }
            WireWord::Priority => wiring
                .priority
                .extend(self.events_of_kind(&wire.items, true)?),
            WireWord::Inputs => lines
                .spare_inputs
                .extend(self.events_of_kind(&wire.items, false)?),
            WireWord::Outputs => lines
                .spare_outputs
                .extend(self.events_of_kind(&wire.items, true)?),
        }
        Ok(())
    }

    fn supervisor(&mut self, block: &Expr, span: Span, lines: &mut Lines) -> Run<()> {
        self.repeated("supervisor", lines.supervisor.replace(span), span)?;
        match self.eval(block) {
            Ok(Value::Result(design)) => lines.design = Some(design),
            Ok(other) => return self.mismatch(Type::Result, &other, block.span),
            Err(Halt::Skipped) if self.is_checking => {
                if let ExprKind::Global(id) = block.kind {
                    lines.task = self.store.tasks.get(&id).cloned();
                }
            }
            Err(halt) => return Err(halt),
        }
        Ok(())
    }

    /// Returns the listed events. A set such as `M.events` gives only its observable events of the
    /// wanted controllability. A single event of the wrong kind stays, so that it is reported.
    fn events_of_kind(&mut self, items: &[Expr], controllable: bool) -> Run<Vec<(EventId, Span)>> {
        let mut found = Vec::new();
        for item in items {
            let mut events = self.listed_events(std::slice::from_ref(item))?;
            let table = &self.store.events;
            let is_right =
                |&it: &EventId| table.is_controllable(it) == controllable && !table.is_hidden(it);
            if events.len() > 1 {
                events.retain(is_right);
            }
            found.extend(events.into_iter().map(|it| (it, item.span)));
        }
        Ok(found)
    }

    fn wire_name(&mut self, wire: &Wire) -> Run<String> {
        match <[_; 1]>::try_from(self.wire_names(&wire.names)?) {
            Ok([(name, _)]) => Ok(name),
            Err(_) => self.fail(
                bad(format!("`{}` takes one name", wire.word.text()))
                    .label(wire.names[0].span, "not one")
                    .help("write a loop, as in `for i in 1..3 { input eye[i] rises Eye[i].on; }`"),
            ),
        }
    }

    fn address(&mut self, wire: &Wire) -> Run<Option<String>> {
        let Some(written) = wire.part(PartWord::At).first() else {
            return Ok(None);
        };
        match self.eval(written)? {
            Value::String(address) => Ok(Some(address.to_string())),
            other => self.mismatch(Type::String, &other, written.span),
        }
    }

    fn terminal(&mut self, wire: &Wire, owner: &str, span: Span) -> Run<Terminal> {
        Ok(Terminal::new(
            owner,
            self.wire_name(wire)?,
            self.address(wire)?,
            span,
        ))
    }

    /// Evaluates a number of milliseconds. `rule` begins the sentence that gives its range.
    pub(super) fn duration(&mut self, time: &Expr, rule: &str, least: i64) -> Run<u32> {
        let value = self.eval(time)?;
        let milliseconds = self.small_integer(&value, time.span)?;
        if !(least..=LONGEST_TIME).contains(&milliseconds) {
            let error = bad(format!("{rule} {least} to {LONGEST_TIME} milliseconds"));
            return self.fail(error.label(time.span, format!("this is {milliseconds}")));
        }
        Ok(milliseconds as u32)
    }

    fn event_part(&mut self, wire: &Wire, word: PartWord) -> Run<Option<EventId>> {
        let event = |it: &Expr| {
            self.eval(it)
                .and_then(|value| self.one_event(&value, it.span))
        };
        wire.part(word).first().map(event).transpose()
    }

    fn events_part(&mut self, wire: &Wire, word: PartWord) -> Run<EventSet> {
        Ok(self.listed_events(wire.part(word))?.into_iter().collect())
    }

    fn condition_part(&mut self, wire: &Wire, word: PartWord) -> Run<Option<Formula>> {
        wire.part(word)
            .first()
            .map(|it| self.condition(it))
            .transpose()
    }

    fn input(&mut self, wire: &Wire, owner: &str, span: Span) -> Run<Input> {
        let debounce = wire.part(PartWord::Debounce).first();
        let debounce = debounce.map(|it| self.duration(it, "`debounce` takes", 0));
        Ok(Input {
            debounce: debounce.transpose()?.unwrap_or(0),
            terminal: self.terminal(wire, owner, span)?,
            rises: self.event_part(wire, PartWord::Rises)?,
            falls: self.event_part(wire, PartWord::Falls)?,
            initial: self.condition_part(wire, PartWord::Initial)?,
        })
    }

    fn output(&mut self, wire: &Wire, owner: &str, span: Span) -> Run<Output> {
        let (set, reset) = (
            self.events_part(wire, PartWord::Set)?,
            self.events_part(wire, PartWord::Reset)?,
        );
        let drive = match self.condition_part(wire, PartWord::When)? {
            Some(condition) => Drive::Level(condition),
            None if wire.part(PartWord::Reset).is_empty() => Drive::Pulse(set),
            None => Drive::Latch { set, reset },
        };
        let safe = wire.part(PartWord::Safe).first().map(|it| self.boolean(it));
        let safe = SafeValue::of_level(safe.transpose()?.unwrap_or(false));
        Ok(Output {
            safe: if wire.holds { SafeValue::Hold } else { safe },
            terminal: self.terminal(wire, owner, span)?,
            initial: self.condition_part(wire, PartWord::Initial)?,
            drive,
        })
    }

    fn timer(&mut self, wire: &Wire, owner: &str, span: Span) -> Run<Timer> {
        let time = wire.value.as_ref().expect("a timer has a time");
        let (milliseconds, name) = (
            self.duration(time, "a timer runs for", 1)?,
            self.wire_name(wire)?,
        );
        Ok(Timer {
            running: Var::new(owner, &name, Domain::Boolean),
            name,
            span,
            milliseconds,
            from: self.events_part(wire, PartWord::From)?,
            to: self
                .event_part(wire, PartWord::To)?
                .expect("a timer has an end"),
            reset: self.events_part(wire, PartWord::Reset)?,
            initial: self
                .condition_part(wire, PartWord::Initial)?
                .unwrap_or(Formula::boolean(false)),
        })
    }
}

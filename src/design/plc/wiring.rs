//! The clauses of a `controller` block.

use crate::base::diagnostics::Span;
use crate::model::automata::{EventId, EventSet, Events};
use crate::model::spelling::spell_name;
use crate::model::{Condition, Domain, Formula, Var};

/// One bit that comes in or goes out.
#[derive(Clone)]
pub struct Terminal {
    pub name: String,
    /// The address of the bit, such as `%IX0.0`.
    pub address: Option<String>,
    pub span: Span,
    /// The variable by which a condition reads the level of the bit.
    pub level: Var,
}

#[derive(Clone)]
pub struct Input {
    pub terminal: Terminal,
    pub rises: Option<EventId>,
    pub falls: Option<EventId>,
    /// The initial states in which the input is high, if the user gives them.
    pub initial: Option<Formula>,
    /// The milliseconds for which a new level must last before it counts, or 0.
    pub debounce: u32,
}

#[derive(Clone)]
pub enum Drive {
    Latch {
        set: EventSet,
        reset: EventSet,
    },
    /// The output is high for the scan in which one of the events occurs.
    Pulse(EventSet),
    /// The output is high if the state at the end of the scan meets the condition.
    Level(Formula),
}

/// What an output does after a fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SafeValue {
    Low,
    High,
    /// The output keeps the level that the last scan without a fault wrote.
    Hold,
}

#[derive(Clone)]
pub struct Output {
    pub terminal: Terminal,
    pub drive: Drive,
    pub safe: SafeValue,
    /// The initial states in which a latch is set, if the user says so.
    pub initial: Option<Formula>,
}

#[derive(Clone)]
pub struct Timer {
    pub name: String,
    pub span: Span,
    pub milliseconds: u32,
    /// The events that start or restart the timer.
    pub from: EventSet,
    pub to: EventId,
    pub reset: EventSet,
    /// The initial states in which the timer is running.
    pub initial: Formula,
    /// The variable by which a condition reads whether the timer runs.
    pub running: Var,
}

/// A `pause` line: none of these outputs goes high until the others have been low for a time.
#[derive(Clone)]
pub struct Pause {
    pub outputs: Vec<usize>,
    pub milliseconds: u32,
    pub span: Span,
}

/// The part of a [`Pause`] that watches one output.
#[derive(Clone)]
pub struct Cooldown {
    pub output: usize,
    pub milliseconds: u32,
    /// The commands that wait while the output is high, and for so long after it has gone low.
    pub delays: EventSet,
}

/// A controllable event that waits for an input of its own.
#[derive(Clone)]
pub struct Request {
    pub terminal: Terminal,
    pub event: EventId,
}

#[derive(Clone, Default)]
pub struct Wiring {
    pub name: String,
    /// The span of the block's name.
    pub span: Span,
    pub inputs: Vec<Input>,
    pub outputs: Vec<Output>,
    pub timers: Vec<Timer>,
    pub requests: Vec<Request>,
    pub pauses: Vec<Pause>,
    /// The events that have priority, highest first, each with the place where it is listed.
    pub priority: Vec<(EventId, Span)>,
    /// The block's `initial when` lines.
    pub start: Vec<Condition>,
    /// The input that clears a fault. It is no part of the scan.
    pub restart: Option<Terminal>,
    /// The output that shows a fault. It is no part of the scan.
    pub fault: Option<Terminal>,
    /// The events that source text writes in backquotes.
    pub quoted: EventSet,
}

/// A wire that a scan reads, by its place in the lists of the wiring.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Switch {
    Input(usize),
    Request(usize),
}

/// What brings an event about. The numbers are places in the lists of the wiring.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trigger {
    /// The input has changed to this level.
    Edge(usize, bool),
    Timer(usize),
    Request(usize),
    /// The event occurs whenever it is allowed.
    Automatic,
}

impl Terminal {
    /// Makes a terminal of the controller `owner`.
    pub fn new(owner: &str, name: String, address: Option<String>, span: Span) -> Self {
        Self {
            level: Var::new(owner, &name, Domain::Boolean),
            name,
            address,
            span,
        }
    }
}

impl SafeValue {
    pub fn of_level(level: bool) -> Self {
        if level { Self::High } else { Self::Low }
    }

    /// Returns the level after a fault, or `None` if the output keeps its level.
    pub fn level(self) -> Option<bool> {
        (self != Self::Hold).then_some(self == Self::High)
    }

    /// Returns the level from power-on until the first scan has ended.
    pub fn at_power_on(self) -> bool {
        self == Self::High
    }
}

impl Input {
    pub fn event_at(&self, level: bool) -> Option<EventId> {
        if level { self.rises } else { self.falls }
    }

    /// Returns the input's events, each with the level that it leads to.
    pub fn edges(&self) -> impl Iterator<Item = (bool, EventId)> {
        [true, false]
            .into_iter()
            .filter_map(|level| Some((level, self.event_at(level)?)))
    }
}

impl Output {
    pub fn events(&self) -> EventSet {
        match &self.drive {
            Drive::Latch { set, reset } => set.union(reset),
            Drive::Pulse(events) => events.clone(),
            Drive::Level(_) => EventSet::default(),
        }
    }

    /// Returns the events that make the output high.
    pub fn raising(&self) -> Vec<EventId> {
        let events = self.events();
        let raises = |&event: &EventId| self.value_after(event) == Some(true);
        events.iter().filter(raises).collect()
    }

    /// Returns the value that the event gives the output, or `None` if it gives none.
    pub fn value_after(&self, event: EventId) -> Option<bool> {
        match &self.drive {
            Drive::Latch { set, .. } | Drive::Pulse(set) if set.contains(event) => Some(true),
            Drive::Latch { reset, .. } if reset.contains(event) => Some(false),
            _ => None,
        }
    }
}

impl Timer {
    /// Returns whether the timer runs after the event, or `None` if the event neither starts nor
    /// stops it.
    pub fn runs_after(&self, event: EventId) -> Option<bool> {
        if self.from.contains(event) {
            return Some(true);
        }
        (event == self.to || self.reset.contains(event)).then_some(false)
    }
}

impl Wiring {
    /// Makes the command, which is called `name`, wait for an input of its own.
    pub fn add_request(&mut self, event: EventId, name: &str, address: Option<String>, span: Span) {
        let terminal = Terminal::new(&self.name, format!("request_{name}"), address, span);
        self.requests.push(Request { terminal, event });
    }

    /// Returns a cooldown for each output of each pause.
    pub fn cooldowns(&self) -> Vec<Cooldown> {
        let mut cooldowns = Vec::new();
        for pause in &self.pauses {
            for &output in &pause.outputs {
                let others = pause.outputs.iter().filter(|&&it| it != output);
                cooldowns.push(Cooldown {
                    output,
                    milliseconds: pause.milliseconds,
                    delays: others.flat_map(|&it| self.outputs[it].raising()).collect(),
                });
            }
        }
        cooldowns
    }

    /// Returns the inputs, and then the requests.
    pub fn switches(&self) -> impl Iterator<Item = (&Terminal, Switch)> {
        let inputs = self
            .inputs
            .iter()
            .map(|it| &it.terminal)
            .zip((0..).map(Switch::Input));
        inputs.chain(
            self.requests
                .iter()
                .map(|it| &it.terminal)
                .zip((0..).map(Switch::Request)),
        )
    }

    /// Returns the variables by which conditions read the wires and the timers, each with its name.
    pub fn readable(&self) -> impl Iterator<Item = (&str, &Var)> {
        let terminals = self
            .switches()
            .map(|it| it.0)
            .chain(self.outputs.iter().map(|it| &it.terminal));
        let timers = self.timers.iter().map(|it| (&*it.name, &it.running));
        terminals.map(|it| (&*it.name, &it.level)).chain(timers)
    }

    /// Returns the events of the inputs and timers, in the order in which a scan tries them.
    pub fn readings(&self) -> Vec<(EventId, Trigger)> {
        let mut readings = Vec::new();
        for (index, input) in self.inputs.iter().enumerate() {
            let edges = input.edges();
            readings.extend(edges.map(|(level, event)| (event, Trigger::Edge(index, level))));
        }
        let timers = self.timers.iter().enumerate();
        readings.extend(timers.map(|(index, timer)| (timer.to, Trigger::Timer(index))));
        readings
    }

    /// Returns the controllable events with their triggers, in the order in which a scan tries
    /// them.
    pub fn commands(&self, controllable: &EventSet) -> Vec<(EventId, Trigger)> {
        let requests = self.requests.iter().enumerate();
        let requests: indexmap::IndexMap<EventId, Trigger> = requests
            .map(|(index, request)| (request.event, Trigger::Request(index)))
            .collect();
        let automatic = controllable.iter().filter(|it| !requests.contains_key(it));
        let order: indexmap::IndexSet<EventId> = (self.priority.iter().map(|it| it.0))
            .chain(automatic)
            .chain(requests.keys().copied())
            .collect();
        let trigger = |event| requests.get(&event).copied().unwrap_or(Trigger::Automatic);
        order.into_iter().map(|it| (it, trigger(it))).collect()
    }

    /// Returns the terminals that the PLC reads, and those that it writes.
    pub fn terminals(&self) -> [Vec<&Terminal>; 2] {
        let outputs = self.outputs.iter().map(|it| &it.terminal);
        [
            self.switches()
                .map(|it| it.0)
                .chain(&self.restart)
                .collect(),
            outputs.chain(&self.fault).collect(),
        ]
    }

    /// Returns the event's name as a line of the block would spell it.
    pub fn spelled(&self, event: EventId, events: &Events) -> String {
        let name = events.name(event);
        if self.quoted.contains(event) {
            spell_name(name).into_owned()
        } else {
            name.to_owned()
        }
    }

    /// Returns every condition of the wiring on the model's state, each with its place in the
    /// source.
    pub fn conditions(&self) -> Vec<(&Formula, Span)> {
        let mut found = Vec::new();
        for input in &self.inputs {
            found.extend(input.initial.iter().map(|it| (it, input.terminal.span)));
        }
        for output in &self.outputs {
            found.extend(output.initial.iter().map(|it| (it, output.terminal.span)));
            if let Drive::Level(condition) = &output.drive {
                found.push((condition, output.terminal.span));
            }
        }
        found.extend(self.timers.iter().map(|it| (&it.initial, it.span)));
        found.extend(self.start.iter().map(|it| (&it.formula, it.span)));
        found
    }
}

/// Returns the canonical spelling of an IEC 61131-3 address of one bit: `%I0.07` becomes `%IX0.7`.
/// Returns `None` for any other text.
pub fn bit_address(address: &str) -> Option<String> {
    let rest = address.strip_prefix('%')?;
    let area = rest.chars().next().filter(|it| "IQM".contains(*it))?;
    let numbers = rest[1..].strip_prefix('X').unwrap_or(&rest[1..]);
    let plain = |number: &str| {
        let is_digits = number.bytes().all(|byte| byte.is_ascii_digit());
        Some(
            number
                .parse::<u32>()
                .ok()
                .filter(|_| is_digits)?
                .to_string(),
        )
    };
    let numbers: Vec<String> = numbers.split('.').map(plain).collect::<Option<_>>()?;
    Some(format!("%{area}X{}", numbers.join(".")))
}

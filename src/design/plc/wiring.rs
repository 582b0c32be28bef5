//! The clauses of a `controller` block.

use crate::base::diagnostics::Span;
use crate::model::automata::{EventId, EventSet, Events};
use crate::model::spelling::spell_name;
use crate::model::{Condition, Formula};

/// One bit that comes in or goes out.
#[derive(Clone)]
pub struct Terminal {
    pub name: String,
    /// The address of the bit, such as `%IX0.0`.
    pub address: Option<String>,
    pub span: Span,
}

#[derive(Clone)]
pub struct Input {
    pub terminal: Terminal,
    pub rises: Option<EventId>,
    pub falls: Option<EventId>,
    /// The initial states in which the input is high, if the user gives them.
    pub initial: Option<Formula>,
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

#[derive(Clone)]
pub struct Output {
    pub terminal: Terminal,
    pub drive: Drive,
    /// The value of the output after a fault.
    pub safe: bool,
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

impl Request {
    pub fn new(event: EventId, name: &str, address: Option<String>, span: Span) -> Self {
        let name = format!("request_{name}");
        Self {
            terminal: Terminal {
                name,
                address,
                span,
            },
            event,
        }
    }
}

impl Wiring {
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
        let inputs = self.inputs.iter().map(|it| &it.terminal);
        let requests = self.requests.iter().map(|it| &it.terminal);
        let outputs = self.outputs.iter().map(|it| &it.terminal);
        [
            inputs.chain(requests).chain(&self.restart).collect(),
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

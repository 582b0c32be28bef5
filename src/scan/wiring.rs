//! The clauses of a `controller` block.

use crate::automata::{EventId, EventSet};
use crate::diagnostics::Span;
use crate::model::{Condition, Formula};

/// One bit that comes in or goes out.
#[derive(Clone)]
pub struct Terminal {
    pub name: String,
    /// Such as `%IX0.0`.
    pub address: Option<String>,
    pub span: Span,
}

#[derive(Clone)]
pub struct Input {
    pub terminal: Terminal,
    pub rises: Option<EventId>,
    pub falls: Option<EventId>,
    /// The initial states in which it is high, if the user says so.
    pub initial: Option<Formula>,
}

#[derive(Clone)]
pub enum Drive {
    Latch {
        set: EventSet,
        reset: EventSet,
    },
    /// High for the scan in which one of the events occurs.
    Pulse(EventSet),
    /// High where the state at the end of the scan meets the condition.
    Level(Formula),
}

#[derive(Clone)]
pub struct Output {
    pub terminal: Terminal,
    pub drive: Drive,
    /// Its value after a fault.
    pub safe: bool,
    /// The initial states in which a latch is set, if the user says so.
    pub initial: Option<Formula>,
}

#[derive(Clone)]
pub struct Timer {
    pub name: String,
    pub span: Span,
    pub milliseconds: u32,
    /// Each starts it anew.
    pub from: EventSet,
    pub to: EventId,
    pub reset: EventSet,
    /// The initial states in which it runs.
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
    /// Of the name.
    pub span: Span,
    pub inputs: Vec<Input>,
    pub outputs: Vec<Output>,
    pub timers: Vec<Timer>,
    pub requests: Vec<Request>,
    /// Each with the place where it is listed.
    pub priority: Vec<(EventId, Span)>,
    /// The block's `initial when` lines.
    pub start: Vec<Condition>,
}

/// What brings an event about. The numbers are places in the lists of the wiring.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trigger {
    /// The input has changed to this level.
    Edge(usize, bool),
    Timer(usize),
    Request(usize),
    /// It occurs whenever it is allowed.
    Automatic,
}

impl Input {
    pub fn event_at(&self, level: bool) -> Option<EventId> {
        if level { self.rises } else { self.falls }
    }

    /// Each with the level that it leads to.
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

    /// The value that the event gives it, if any.
    pub fn value_after(&self, event: EventId) -> Option<bool> {
        match &self.drive {
            Drive::Latch { set, .. } | Drive::Pulse(set) if set.contains(event) => Some(true),
            Drive::Latch { reset, .. } if reset.contains(event) => Some(false),
            _ => None,
        }
    }

    /// The events that would leave no trace of this one on the wire, later in the same scan.
    pub fn overriding(&self, event: EventId) -> EventSet {
        match &self.drive {
            Drive::Latch { set, reset } if set.contains(event) => reset.clone(),
            Drive::Latch { set, reset } if reset.contains(event) => set.clone(),
            Drive::Pulse(events) if events.contains(event) => events.clone(),
            _ => EventSet::default(),
        }
    }
}

impl Timer {
    /// Whether it runs after the event, if that starts or stops it.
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
    /// The uncontrollable events, in the order in which a scan tries them.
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

    /// These controllable events, in the order in which a scan tries them.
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

    /// Every condition that it reads the model's state with, each with its place.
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

/// The `I`, `Q` or `M` of an IEC 61131-3 address of one bit, such as `%IX0.7`.
pub fn memory_area(address: &str) -> Option<char> {
    let rest = address.strip_prefix('%')?;
    let area = rest.chars().next().filter(|it| "IQM".contains(*it))?;
    let numbers = rest[1..].strip_prefix('X').unwrap_or(&rest[1..]);
    let is_number = |it: &str| !it.is_empty() && it.bytes().all(|byte| byte.is_ascii_digit());
    numbers.split('.').all(is_number).then_some(area)
}

//! Every scan that a PLC can make, as one network with priorities.
//!
//! Beside the closed loop run a small automaton for each input, timer, request and latch, and one
//! for the [`Phase`]. Events of our own lead through a scan. One in which a button starts a belt is:
//!
//! ```text
//! change(button)  begin  Button.press  read  respond  Belt.on  end
//! ```
//!
//! The model knows nothing of time. A running timer may run out before any scan but the first, and
//! a request, or an input with one event, may come again in the very next.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Drive, Output, Plc, Timer, Trigger, Wiring};
use crate::base::diagnostics::Span;
use crate::base::fresh_names::Suffixes;
use crate::model::automata::{EventId, EventSet, Events, StateId};
use crate::model::{
    Component, Condition, ExtendedAutomaton, Formula, Network, Operator, Role, Transition, Var,
};

#[derive(Clone, Copy)]
pub(super) enum Phase {
    /// Between two scans, and nothing has changed.
    Rest,
    OneChange,
    ManyChanges,
    Reading,
    /// Any of the requests may be made.
    Asking,
    Responding,
}

pub(super) struct ScanModel {
    /// The components of the closed loop, followed by the automata that model the scan.
    pub network: Network,
    pub events: Events,
    pub readings: Vec<EventId>,
    pub commands: Vec<(EventId, Trigger)>,
    /// The event that ends the reading of the inputs.
    pub read: EventId,
    /// The event that ends the scan.
    pub end: EventId,
    /// For each output, the condition under which it is high. It is `None` for a pulse.
    pub highs: Vec<Option<Formula>>,
    phase: Var,
    is_first: Var,
    /// The location of the automaton of each input, timer, request and latch, with one of its
    /// events.
    wires: Vec<(Var, EventId)>,
}

type PlainTransition = (StateId, EventId, StateId);

struct Builder {
    events: Events,
    components: Vec<Arc<Component>>,
    wires: Vec<(Var, EventId)>,
}

impl Builder {
    fn new_event(&mut self) -> EventId {
        let wanted = format!("scan step {}", self.events.len());
        let name = Suffixes::repeating('\'').fresh(wanted, |it| self.events.find(it).is_none());
        self.events.intern(&name, false)
    }

    /// Builds an automaton whose states are all marked. It starts in the state `high.0` where the
    /// condition `high.1` holds, and otherwise in state 0.
    fn automaton(
        states: usize,
        edges: Vec<PlainTransition>,
        high: (StateId, &Formula),
    ) -> ExtendedAutomaton {
        let location = Var::numbered_location("scan", states);
        let mut automaton = ExtendedAutomaton::new(Role::Spec, location.clone(), Span::NONE);
        let edge = |(from, event, to): PlainTransition| Transition {
            from,
            event,
            to,
            span: Span::NONE,
            action: None,
        };
        automaton.edges = edges.into_iter().map(edge).collect();
        automaton.edges.sort_by_key(|it| (it.from, it.event));
        automaton.alphabet = automaton.edges.iter().map(|it| it.event).collect();
        automaton.marked = (0..states as StateId).collect();
        automaton.initial = vec![0, high.0];
        automaton.logic.initially.push(Condition {
            formula: Formula::binary(
                Operator::Equal,
                Formula::at(&location, high.0),
                high.1.clone(),
            ),
            span: Span::NONE,
        });
        automaton
    }

    fn add_wire(&mut self, automaton: ExtendedAutomaton, event: EventId) {
        self.wires.push((automaton.location.clone(), event));
        self.components
            .push(Arc::new(Component::guarded(automaton)));
    }

    /// Adds the automaton of an input, and returns the event by which the input changes.
    fn add_input(&mut self, events: &[EventId], high: &Formula, read: EventId) -> EventId {
        let change = self.new_event();
        let automaton = if let [rises, falls] = *events {
            let [low, rising, is_high, falling] = [0, 1, 2, 3];
            let edges = vec![
                (low, change, rising),
                (rising, rises, is_high),
                (is_high, change, falling),
                (falling, falls, low),
                (low, read, low),
                (is_high, read, is_high),
            ];
            Self::automaton(4, edges, (is_high, high))
        } else {
            let [idle, due] = [0, 1];
            let edges = vec![
                (idle, change, due),
                (due, events[0], idle),
                (idle, read, idle),
            ];
            Self::automaton(2, edges, (due, &Formula::boolean(false)))
        };
        self.add_wire(automaton, events[0]);
        change
    }

    /// Adds the automaton of a timer, and returns the event by which the timer runs out.
    fn add_timer(&mut self, timer: &Timer) -> EventId {
        let ([idle, running, due], expire) = ([0, 1, 2], self.new_event());
        let mut edges = vec![(running, expire, due)];
        let events: EventSet = (timer.from.iter().chain(timer.reset.iter()))
            .chain([timer.to])
            .collect();
        for event in events.iter() {
            let runs = timer.runs_after(event) == Some(true);
            let sources = if event == timer.to {
                due..=due
            } else {
                idle..=due
            };
            edges.extend(sources.map(|from| (from, event, if runs { running } else { idle })));
        }
        self.add_wire(
            Self::automaton(3, edges, (running, &timer.initial)),
            timer.to,
        );
        expire
    }

    /// Adds the automaton of a request, and returns the event by which the request is made.
    fn add_request(&mut self, event: EventId, end: EventId) -> EventId {
        let ([low, high], ask) = ([0, 1], self.new_event());
        let edges = vec![
            (low, ask, high),
            (high, event, low),
            (low, end, low),
            (high, end, low),
        ];
        self.add_wire(
            Self::automaton(2, edges, (high, &Formula::boolean(false))),
            event,
        );
        ask
    }

    /// Returns the condition under which the output is high, or `None` for a pulse or a latch
    /// without events. A latch gets an automaton.
    fn add_output(&mut self, output: &Output, initial: &Formula) -> Option<Formula> {
        let events = match &output.drive {
            Drive::Pulse(_) => return None,
            Drive::Level(condition) => return Some(condition.clone()),
            Drive::Latch { .. } => output.events(),
        };
        let mut edges = Vec::new();
        for event in events.iter() {
            let to = StateId::from(output.value_after(event) == Some(true));
            edges.extend([(0, event, to), (1, event, to)]);
        }
        let automaton = Self::automaton(2, edges, (1, initial));
        let high = Formula::at(&automaton.location, 1);
        self.add_wire(automaton, events.iter().next()?);
        Some(high)
    }

    /// Adds an automaton that keeps the `later` events out of the first scan, and returns its
    /// location.
    fn add_first_scan(&mut self, later: &[EventId], end: EventId) -> Var {
        let [first, past] = [0, 1];
        let mut edges = vec![(first, end, past), (past, end, past)];
        edges.extend(later.iter().map(|&event| (past, event, past)));
        let automaton = Self::automaton(2, edges, (past, &Formula::boolean(false)));
        let location = automaton.location.clone();
        self.components
            .push(Arc::new(Component::guarded(automaton)));
        location
    }
}

impl ScanModel {
    /// Builds the model of the PLC's scans under `wiring`, which may differ from the PLC's own
    /// wiring only in its requests and priorities.
    pub fn new(plc: &Plc, wiring: &Wiring, events: &Events) -> Self {
        use Phase::{Asking, ManyChanges, OneChange, Reading, Responding, Rest};
        let mut builder = Builder {
            events: events.clone(),
            components: plc.network.specs().to_vec(),
            wires: Vec::new(),
        };
        let [begin, read, respond, end] = [(); 4].map(|()| builder.new_event());
        let mut changes = Vec::new();
        for (input, high) in wiring.inputs.iter().zip(&plc.start.high_inputs) {
            let events: Vec<EventId> = input.edges().map(|it| it.1).collect();
            changes.push(builder.add_input(&events, high, read));
        }
        let expiries: Vec<EventId> = wiring
            .timers
            .iter()
            .map(|it| builder.add_timer(it))
            .collect();
        changes.extend(&expiries);
        let asks: Vec<EventId> = wiring
            .requests
            .iter()
            .map(|it| builder.add_request(it.event, end))
            .collect();
        let is_first = builder.add_first_scan(&[&expiries[..], &asks].concat(), end);
        let outputs = wiring.outputs.iter().zip(&plc.start.high_outputs);
        let highs = outputs
            .map(|(output, initial)| builder.add_output(output, initial))
            .collect();
        let readings: Vec<EventId> = plc.readings.iter().map(|it| it.0).collect();
        let commands = wiring.commands(&plc.commands.iter().map(|it| it.0).collect());

        let mut edges = vec![
            (Reading, read, Asking),
            (Asking, respond, Responding),
            (Responding, end, Rest),
        ];
        for (from, to) in [
            (Rest, OneChange),
            (OneChange, ManyChanges),
            (ManyChanges, ManyChanges),
        ] {
            edges.extend(changes.iter().map(|&change| (from, change, to)));
            edges.push((from, begin, Reading));
        }
        edges.extend(readings.iter().map(|&event| (Reading, event, Reading)));
        edges.extend(asks.iter().map(|&ask| (Asking, ask, Asking)));
        edges.extend(
            commands
                .iter()
                .map(|&(event, _)| (Responding, event, Responding)),
        );
        let edges = edges
            .into_iter()
            .map(|(from, event, to)| (from as StateId, event, to as StateId));
        let never = (Reading as StateId, &Formula::boolean(false));
        let mut phases = Builder::automaton(Responding as usize + 1, edges.collect(), never);
        phases.marked = vec![Rest as StateId];
        phases.logic.initially.extend(wiring.start.iter().cloned());

        let phase = phases.location.clone();
        builder
            .components
            .push(Arc::new(Component::guarded(phases)));
        Self {
            network: Network::new(plc.network.plants(), &builder.components)
                .expect("the closed loop has all that the wiring reads"),
            events: builder.events,
            wires: builder.wires,
            readings,
            commands,
            read,
            end,
            highs,
            phase,
            is_first,
        }
    }

    pub fn is_in(&self, phase: Phase) -> Formula {
        Formula::at(&self.phase, phase as StateId)
    }

    pub fn priorities(&self) -> [Vec<EventId>; 2] {
        let commands = self.commands.iter().map(|it| it.0);
        [
            [&self.readings[..], &[self.read]].concat(),
            commands.chain([self.end]).collect(),
        ]
    }

    /// Returns a variable order for the model: that of the closed loop, with the phase on top, and
    /// each wire beside its plant.
    pub fn order(&self, closed_loop: &[Var]) -> Vec<Var> {
        let places: FxHashMap<&Var, usize> = closed_loop.iter().zip(0..).collect();
        let mut beside = vec![Vec::new(); closed_loop.len() + 1];
        for (wire, event) in &self.wires {
            let users = self.network.users(*event).iter();
            let mut variables =
                users.flat_map(|&it| self.network.components()[it].state_variables());
            let place = variables.find_map(|it| places.get(it).copied());
            beside[place.unwrap_or(closed_loop.len())].push(wire.clone());
        }
        let mut order = vec![self.phase.clone(), self.is_first.clone()];
        for (place, wires) in beside.into_iter().enumerate() {
            order.extend(closed_loop.get(place).cloned().into_iter().chain(wires));
        }
        order
    }
}

//! The closed loop with a small automaton for each input, timer, latch and cooldown beside it.
//!
//! The model knows nothing of time: a timer that runs may run out before any scan but the first. Nor
//! has it a variable for the phase of a scan, since the sets of `steps` pass through the phases one
//! after the other. What a scan must remember on the way is kept in *scratch* variables, which no event
//! of this network reads or changes.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Setting;
use super::survey::Order;
use crate::base::diagnostics::Span;
use crate::base::fresh_names::Suffixes;
use crate::design::plc::{Clock, Cooldown, Drive, Output, PlannedRun, Plc, Timer, Trigger, Wiring};
use crate::engine::property::Stepper;
use crate::engine::symbolic::FixedPoint;
use crate::model::automata::{EventId, EventSet, Events, StateId};
use crate::model::{
    Component, Condition, Domain, ExtendedAutomaton, Formula, Network, Node, Operator, Role,
    Transition, Var,
};

/// The states of the automaton of a timer or a cooldown. A timer is `OVER` if it has run out and its
/// event has yet to be taken, and a cooldown if its output is high.
const IDLE: StateId = 0;
const RUNNING: StateId = 1;
const OVER: StateId = 2;

/// What brings an event of the model about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Cause {
    /// The input has changed to this level.
    Input(usize, bool),
    /// The event is our own, and stands for the clock running out.
    Expiry(Clock),
    /// This timer has run out.
    Timer(usize),
    Request(usize),
    Automatic,
    /// The event is unobservable.
    Hidden,
}

#[derive(Clone)]
pub(super) struct Action {
    pub event: EventId,
    pub cause: Cause,
    /// The scratch variable that says that the event is due. Taking the event clears it.
    pub flag: Option<Var>,
}

pub(super) struct ScanModel {
    /// The components of the closed loop, followed by the automata of the wires.
    pub network: Network,
    pub closed_loop: Arc<Stepper>,
    pub events: Events,
    /// What a scan reads, in its order.
    pub readings: Vec<Action>,
    /// The commands, in their order.
    pub commands: Vec<Action>,
    pub hidden: Vec<Action>,
    pub causes: FxHashMap<EventId, Cause>,
    /// The locations of the automata of the inputs, the timers and the cooldowns. An input with one event has
    /// none, unless a condition reads it: its level would tell which events have ever occurred, which
    /// makes large sets. It may then give its event in every scan.
    inputs: Vec<Option<Var>>,
    timers: Vec<Var>,
    cooldowns: Vec<Var>,
    /// For each output that has one, the location of its latch.
    pub latches: Vec<Option<Var>>,
    /// For each output, a scratch variable that follows its changes within a scan.
    pub watches: Vec<Var>,
    /// For each event, a scratch variable that counts it within a scan.
    pub counters: FxHashMap<EventId, Var>,
    pub scratch: FxHashSet<Var>,
    /// The variables that the closed loop lacks, each with an event beside whose plant it belongs.
    added: Vec<(Var, Option<EventId>)>,
}

type PlainTransition = (StateId, EventId, StateId);

struct Builder {
    events: Events,
    components: Vec<Arc<Component>>,
    added: Vec<(Var, Option<EventId>)>,
    scratch: Vec<Var>,
}

impl Builder {
    fn new_event(&mut self) -> EventId {
        let wanted = format!("scan step {}", self.events.len());
        let name = Suffixes::repeating('\'').fresh(wanted, |it| self.events.find(it).is_none());
        self.events.intern(&name, false)
    }

    fn add_scratch(&mut self, variable: Var, beside: Option<EventId>) -> Var {
        self.added.push((variable.clone(), beside));
        self.scratch.push(variable.clone());
        variable
    }

    fn new_scratch(&mut self, values: i64, beside: Option<EventId>) -> Var {
        self.add_scratch(
            Var::new("scan", "scratch", Domain::Range(0, values - 1)),
            beside,
        )
    }

    fn flagged(&mut self, event: EventId, cause: Cause, beside: EventId) -> Action {
        let flag = Some(self.new_scratch(2, Some(beside)));
        Action { event, cause, flag }
    }

    /// Adds an automaton whose states are all marked, and returns its location. It starts in state 1
    /// where the condition holds, and otherwise in state 0.
    fn add_automaton(
        &mut self,
        states: usize,
        edges: Vec<PlainTransition>,
        starts_in_1: &Formula,
        beside: Option<EventId>,
    ) -> Var {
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
        automaton.initial = vec![0, 1];
        let start = Formula::binary(
            Operator::Equal,
            Formula::at(&location, 1),
            starts_in_1.clone(),
        );
        automaton.logic.initially.push(Condition::unwritten(start));
        self.components
            .push(Arc::new(Component::guarded(automaton)));
        self.added.push((location.clone(), beside));
        location
    }

    /// Returns the edges on which a clock runs out. One that the reading starts cannot run out in the same
    /// scan, so its flag is used up before that, even if the clock stands still.
    fn expiry_edges(
        &self,
        expiry: EventId,
        then: StateId,
        mut starts: impl Iterator<Item = EventId>,
    ) -> Vec<PlainTransition> {
        let mut edges = vec![(RUNNING, expiry, then)];
        if starts.any(|it| !self.events.is_controllable(it)) {
            edges.extend([IDLE, OVER].map(|it| (it, expiry, it)));
        }
        edges
    }

    /// Adds the automaton of a timer, which runs out on `expiry`.
    fn add_timer(&mut self, timer: &Timer, expiry: EventId) -> Var {
        let mut edges = self.expiry_edges(expiry, OVER, timer.from.iter());
        let mut events = timer.from.union(&timer.reset);
        events.insert(timer.to);
        for event in events.iter() {
            let to = if timer.from.contains(event) {
                RUNNING
            } else {
                IDLE
            };
            let first = if event == timer.to { OVER } else { IDLE };
            edges.extend((first..=OVER).map(|from| (from, event, to)));
        }
        self.add_automaton(3, edges, &timer.initial, Some(timer.to))
    }

    /// Adds the automaton of a cooldown of this output, which runs out on `expiry`.
    fn add_cooldown(&mut self, cooldown: &Cooldown, output: &Output, expiry: EventId) -> Var {
        let own = output.events();
        let lowering = own
            .iter()
            .filter(|&it| output.value_after(it) == Some(false));
        let mut edges = self.expiry_edges(expiry, IDLE, lowering);
        let events = own.union(&cooldown.delays);
        for event in events.iter() {
            let last = if cooldown.delays.contains(event) {
                IDLE
            } else {
                OVER
            };
            let target = |from| match output.value_after(event) {
                Some(true) => OVER,
                Some(false) if from == OVER => RUNNING,
                _ => from,
            };
            edges.extend((IDLE..=last).map(|from| (from, event, target(from))));
        }
        self.add_automaton(
            3,
            edges,
            &Formula::boolean(true),
            output.events().iter().next(),
        )
    }

    fn add_latch(&mut self, output: &Output, initial: &Formula) -> Var {
        let mut edges = Vec::new();
        for event in output.events().iter() {
            let to = StateId::from(output.value_after(event) == Some(true));
            edges.extend([(0, event, to), (1, event, to)]);
        }
        self.add_automaton(2, edges, initial, output.events().iter().next())
    }

    /// Adds the component that declares the scratch variables, and has the wiring's `initial when`.
    fn add_holder(&mut self, wiring: &Wiring) {
        let mut holder = ExtendedAutomaton::stateless(Role::Spec, "scan", Span::NONE);
        holder.logic.variables = self.scratch.iter().map(|it| (it.clone(), None)).collect();
        holder.logic.initially.clone_from(&wiring.start);
        self.components.push(Arc::new(Component::guarded(holder)));
    }
}

impl ScanModel {
    pub fn new(setting: Setting, events: &Events) -> Self {
        let Setting {
            plc,
            closed_loop: stepper,
            wiring,
            ..
        } = setting;
        let closed_loop = &**stepper.network();
        let mut builder = Builder {
            events: events.clone(),
            components: closed_loop.specs().to_vec(),
            added: Vec::new(),
            scratch: Vec::new(),
        };
        // What has no event of the model comes first, since a scan notes it before it takes any.
        let (mut readings, mut later) = (Vec::new(), Vec::new());
        let mut inputs = Vec::new();
        for (index, input) in wiring.inputs.iter().enumerate() {
            let beside = input.rises.or(input.falls);
            let has_level = input.edges().count() == 2 || setting.watched_inputs.contains(&index);
            let mut edges = Vec::new();
            let flag = Some(builder.new_scratch(2, beside));
            for level in [true, false] {
                let (event, list) = match input.event_at(level) {
                    Some(event) => (event, &mut later),
                    None if has_level => (builder.new_event(), &mut readings),
                    None => continue,
                };
                list.push(Action {
                    event,
                    cause: Cause::Input(index, level),
                    flag: flag.clone(),
                });
                edges.push((StateId::from(!level), event, StateId::from(level)));
            }
            inputs.push(
                has_level.then(|| {
                    builder.add_automaton(2, edges, &plc.start.high_inputs[index], beside)
                }),
            );
        }
        let mut timers = Vec::new();
        for (index, timer) in wiring.timers.iter().enumerate() {
            let expiry = builder.new_event();
            timers.push(builder.add_timer(timer, expiry));
            readings.push(builder.flagged(expiry, Cause::Expiry(Clock::Timer(index)), timer.to));
            later.push(Action {
                event: timer.to,
                cause: Cause::Timer(index),
                flag: None,
            });
        }
        let mut cooldowns = Vec::new();
        for (index, cooldown) in plc.cooldowns.iter().enumerate() {
            let (expiry, output) = (builder.new_event(), &wiring.outputs[cooldown.output]);
            cooldowns.push(builder.add_cooldown(cooldown, output, expiry));
            let beside = output.events().iter().next().unwrap_or(expiry);
            readings.push(builder.flagged(expiry, Cause::Expiry(Clock::Cooldown(index)), beside));
        }
        readings.append(&mut later);

        let mut commands = Vec::new();
        for (event, trigger) in wiring.commands(&plc.commands.iter().map(|it| it.0).collect()) {
            commands.push(match trigger {
                Trigger::Request(index) => {
                    builder.add_scratch(wiring.requests[index].terminal.level.clone(), Some(event));
                    builder.flagged(event, Cause::Request(index), event)
                }
                _ => Action {
                    event,
                    cause: Cause::Automatic,
                    flag: None,
                },
            });
        }
        let known: EventSet = readings
            .iter()
            .chain(&commands)
            .map(|it| it.event)
            .collect();
        let hidden = closed_loop.alphabet().difference(&known);
        let hidden = hidden.iter().map(|event| Action {
            event,
            cause: Cause::Hidden,
            flag: None,
        });
        let hidden: Vec<Action> = hidden.collect();
        let causes = readings
            .iter()
            .chain(&commands)
            .chain(&hidden)
            .map(|it| (it.event, it.cause))
            .collect();

        let (mut latches, mut watches) = (Vec::new(), Vec::new());
        for (output, initial) in wiring.outputs.iter().zip(&plc.start.high_outputs) {
            let beside = match &output.drive {
                Drive::Level(condition) => first_event_behind(condition, closed_loop),
                _ => output.events().iter().next(),
            };
            let is_latch = matches!(output.drive, Drive::Latch { .. });
            latches.push(is_latch.then(|| builder.add_latch(output, initial)));
            if let Drive::Pulse(_) = output.drive {
                builder.add_scratch(output.terminal.level.clone(), beside);
            }
            watches.push(builder.new_scratch(4, beside));
        }
        let counted = closed_loop.alphabet().iter();
        let counters = counted
            .map(|it| (it, builder.new_scratch(5, Some(it))))
            .collect();
        builder.add_holder(wiring);
        Self {
            network: Network::new(closed_loop.plants(), &builder.components)
                .expect("the closed loop has all that the wiring reads"),
            closed_loop: stepper.clone(),
            events: builder.events,
            hidden,
            causes,
            scratch: builder.scratch.into_iter().collect(),
            added: builder.added,
            readings,
            commands,
            inputs,
            timers,
            cooldowns,
            latches,
            watches,
            counters,
        }
    }

    pub fn actions(&self) -> impl Iterator<Item = &Action> {
        self.readings
            .iter()
            .chain(&self.commands)
            .chain(&self.hidden)
    }

    /// Tells whether the true plants have been added to the PLC's network.
    pub fn has_true_plants(&self, plc: &Plc) -> bool {
        !Arc::ptr_eq(&self.closed_loop, &plc.stepper)
    }

    pub fn is_overdue(&self, timer: usize) -> Formula {
        Formula::at(&self.timers[timer], OVER)
    }

    /// Returns the condition under which the input has this level, or `None` if the model lacks its level.
    pub fn has_level(&self, input: usize, level: bool) -> Option<Formula> {
        self.inputs[input]
            .as_ref()
            .map(|it| Formula::at(it, level.into()))
    }

    /// Returns the condition under which the output is high, or `None` for a pulse.
    pub fn is_output_high(&self, output: usize, wiring: &Wiring) -> Option<Formula> {
        match &wiring.outputs[output].drive {
            Drive::Level(condition) => Some(condition.clone()),
            _ => self.latches[output].as_ref().map(|it| Formula::at(it, 1)),
        }
    }

    /// Returns, for the variables of the wires, the condition on this model under which each is high. Those of
    /// the requests and the pulses are left out, since they are scratch variables of the model.
    pub fn wire_conditions<'w>(&self, wiring: &'w Wiring) -> FxHashMap<&'w Var, Formula> {
        let mut meanings = FxHashMap::default();
        for (index, input) in wiring.inputs.iter().enumerate() {
            meanings.extend(
                self.has_level(index, true)
                    .map(|it| (&input.terminal.level, it)),
            );
        }
        for (index, output) in wiring.outputs.iter().enumerate() {
            meanings.extend(
                self.is_output_high(index, wiring)
                    .map(|it| (&output.terminal.level, it)),
            );
        }
        for (timer, location) in wiring.timers.iter().zip(&self.timers) {
            meanings.insert(&timer.running, Formula::at(location, IDLE).negated());
        }
        meanings
    }

    /// Rewrites a condition that may read wires as one on this model.
    pub fn translated(&self, condition: &Formula, wiring: &Wiring) -> Formula {
        let meanings = self.wire_conditions(wiring);
        condition.rewritten(&mut |leaf| match leaf {
            Node::Read(variable) => meanings.get(variable).cloned(),
            _ => None,
        })
    }

    /// Returns the state of the model in which the run is. The model must have no true plants added.
    pub fn state_after(&self, run: &PlannedRun) -> Vec<i64> {
        let (plc, memory) = (run.plc, &run.memory);
        let mut state = vec![0; self.network.variables().len()];
        let mut put = |variable: &Var, value: i64| state[self.network.slot(variable)] = value;
        for (variable, &value) in plc.network.variables().iter().zip(&memory.state) {
            put(variable, value);
        }
        for (location, &level) in self.inputs.iter().zip(&memory.seen) {
            if let Some(location) = location {
                put(location, level.into());
            }
        }
        for (location, left) in self.timers.iter().zip(&memory.timers) {
            put(
                location,
                left.map_or(IDLE, |it| if it == 0 { OVER } else { RUNNING })
                    .into(),
            );
        }
        for (index, location) in self.cooldowns.iter().enumerate() {
            let cooling = if memory.cooldowns[index] > 0 {
                RUNNING
            } else {
                IDLE
            };
            let is_high = memory.outputs[plc.cooldowns[index].output];
            put(location, if is_high { OVER } else { cooling }.into());
        }
        for (index, output) in plc.wiring.outputs.iter().enumerate() {
            let pulse = matches!(output.drive, Drive::Pulse(_)).then_some(&output.terminal.level);
            if let Some(variable) = self.latches[index].as_ref().or(pulse) {
                put(variable, memory.outputs[index].into());
            }
        }
        for (request, &level) in plc.wiring.requests.iter().zip(&run.signals.requests) {
            put(&request.terminal.level, level.into());
        }
        state
    }

    /// Returns a variable order for the model, and its way to compute fixed points. It is that of the closed loop, with each
    /// added variable beside one that its event changes, which is a hub if possible.
    pub fn order(&self, closed_loop: &Order) -> (Vec<Var>, FixedPoint) {
        let (network, known) = (self.closed_loop.network(), &closed_loop.variables);
        let places: FxHashMap<&Var, usize> = known.iter().zip(0..).collect();
        let mut beside = vec![Vec::new(); known.len() + 1];
        for (variable, event) in &self.added {
            let own = event.filter(|&it| network.alphabet().contains(it));
            let written = own.iter().flat_map(|&it| self.closed_loop.written(it));
            let written: Vec<usize> = written
                .filter_map(|&slot| places.get(&network.variables()[slot]).copied())
                .collect();
            let users = event.iter().flat_map(|&it| self.network.users(it));
            let mut variables =
                users.flat_map(|&it| self.network.components()[it].state_variables());
            let hub = written.iter().find(|&&it| it < closed_loop.method.hubs());
            let place = hub
                .or(written.first())
                .copied()
                .or_else(|| variables.find_map(|it| places.get(it).copied()));
            beside[place.unwrap_or(known.len())].push(variable.clone());
        }
        let method = match closed_loop.method {
            FixedPoint::ByCases(hubs) => {
                FixedPoint::ByCases(beside[..hubs].iter().map(|it| 1 + it.len()).sum())
            }
            other => other,
        };
        let mut order = Vec::new();
        for (place, added) in beside.into_iter().enumerate() {
            order.extend(known.get(place).cloned().into_iter().chain(added));
        }
        (order, method)
    }
}

/// Returns an event of the first component that the condition reads.
fn first_event_behind(condition: &Formula, network: &Network) -> Option<EventId> {
    let read = Formula::variables_of([condition]).into_iter().next()?;
    let owner = network
        .components()
        .iter()
        .find(|it| it.state_variables().any(|it| *it == read))?;
    owner.alphabet().iter().next()
}

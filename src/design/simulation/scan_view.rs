//! What can be seen of a simulated controller between two scans.

use std::sync::Arc;

use super::ComponentView;
use crate::design::plc::{Memory, Plc, Signals, Terminal, Timer, Trigger, Trip};
use crate::model::State;
use crate::model::automata::EventId;

/// The state of a controller and of its wires between two scans. Later steps do not change it.
#[derive(Clone)]
pub struct ScanView {
    pub(super) plc: Arc<Plc>,
    pub(super) memory: Memory,
    pub(super) signals: Signals,
    pub(super) scans: usize,
}

/// An input, a request or an output, with its current level.
pub struct WireLevel<'a> {
    pub name: &'a str,
    pub is_high: bool,
}

/// A timer that has been started, and has been neither stopped nor read.
pub struct RunningTimer<'a> {
    pub name: &'a str,
    pub milliseconds_left: u32,
}

/// What stands between a controller and taking an event.
pub struct Readiness<'a> {
    /// The plants and the supervisor allow the event in the current state.
    pub is_allowed: bool,
    /// The event is not allowed, and is one that waits while a hidden event may have made it
    /// impossible.
    pub is_held_back: bool,
    /// The name of the input, request or timer that brings the event about, unless it is automatic.
    pub awaited: Option<&'a str>,
    /// The event has a request, which must go low before it counts again.
    pub must_go_low: bool,
    /// The output after which the event must leave a pause, and the milliseconds that are left of that. They
    /// are `None` while the output is high.
    pub pause: Option<(&'a str, Option<u32>)>,
}

fn levels<'a>(
    terminals: impl Iterator<Item = &'a Terminal>,
    levels: &'a [bool],
) -> impl Iterator<Item = WireLevel<'a>> {
    terminals.zip(levels).map(|(terminal, &is_high)| WireLevel {
        name: &terminal.name,
        is_high,
    })
}

impl ScanView {
    /// Makes the view of a controller that has run so many scans, the last with these signals.
    pub fn new(plc: Arc<Plc>, memory: Memory, signals: Signals, scans: usize) -> Self {
        Self {
            plc,
            memory,
            signals,
            scans,
        }
    }

    pub fn memory(&self) -> &Memory {
        &self.memory
    }

    pub fn signals(&self) -> &Signals {
        &self.signals
    }

    pub fn plc(&self) -> &Plc {
        &self.plc
    }

    /// Returns the number of scans since the controller was last switched on.
    pub fn scan_count(&self) -> usize {
        self.scans
    }

    /// Returns the state that the controller holds of its plants and supervisors.
    pub fn state(&self) -> &State {
        &self.memory.state
    }

    pub fn is_marked(&self) -> bool {
        self.plc().network.is_marked(self.state())
    }

    /// Returns the state of each component that has a named location or a variable.
    pub fn components(&self) -> Vec<ComponentView<'_>> {
        ComponentView::all_with_state(&self.plc().network, self.state())
    }

    /// Returns the wires that a scan reads: the inputs, and then the requests.
    pub fn inputs(&self) -> impl Iterator<Item = WireLevel<'_>> {
        let wiring = &self.plc().wiring;
        let inputs = wiring.inputs.iter().map(|input| &input.terminal);
        let requests = wiring.requests.iter().map(|request| &request.terminal);
        levels(inputs, &self.signals.inputs).chain(levels(requests, &self.signals.requests))
    }

    pub fn outputs(&self) -> impl Iterator<Item = WireLevel<'_>> {
        let outputs = self.plc().wiring.outputs.iter();
        levels(outputs.map(|output| &output.terminal), &self.memory.outputs)
    }

    /// Returns the timers that run. After a fault there are none, because no scan reads them.
    pub fn running_timers(&self) -> Vec<RunningTimer<'_>> {
        if self.fault().is_some() {
            return Vec::new();
        }
        let mut running = Vec::new();
        for (Timer { name, .. }, &left) in self.plc().wiring.timers.iter().zip(&self.memory.timers)
        {
            if let Some(milliseconds_left) = left {
                running.push(RunningTimer {
                    name,
                    milliseconds_left,
                });
            }
        }
        running
    }

    /// Returns the inputs whose new level has yet to last for their `debounce`.
    pub fn settling_inputs(&self) -> impl Iterator<Item = RunningTimer<'_>> {
        let inputs = self.plc().wiring.inputs.iter().zip(&self.memory.settling);
        let settling = inputs.filter(|_| self.fault().is_none());
        settling.filter_map(|(input, left)| {
            Some(RunningTimer {
                name: &input.terminal.name,
                milliseconds_left: (*left)?,
            })
        })
    }

    /// Returns the fault that keeps the outputs at their safe values until a restart, if any.
    pub fn fault(&self) -> Option<Trip> {
        self.memory.trip
    }

    /// Returns `None` for an unobservable event, which the controller does not follow.
    pub fn readiness(&self, event: EventId) -> Option<Readiness<'_>> {
        let plc = self.plc();
        if plc.design.task.hidden.contains(event) {
            return None;
        }
        let trigger = plc.trigger(event);
        let is_allowed = plc.network.step(self.state(), event).is_ok();
        Some(Readiness {
            is_allowed,
            is_held_back: !is_allowed && plc.held_back.contains(event),
            awaited: match trigger {
                Some(Trigger::Edge(index, _)) => Some(&plc.wiring.inputs[index].terminal.name),
                Some(Trigger::Request(index)) => Some(&plc.wiring.requests[index].terminal.name),
                Some(Trigger::Timer(index)) => Some(&plc.wiring.timers[index].name),
                Some(Trigger::Automatic) | None => None,
            },
            pause: trigger
                .and_then(|_| plc.delaying(event, &self.memory))
                .map(|index| {
                    let output = plc.cooldowns[index].output;
                    let left =
                        Some(self.memory.cooldowns[index]).filter(|_| !self.memory.outputs[output]);
                    (&*plc.wiring.outputs[output].terminal.name, left)
                }),
            must_go_low: matches!(trigger, Some(Trigger::Request(index)) if !self.memory.armed[index]),
        })
    }
}

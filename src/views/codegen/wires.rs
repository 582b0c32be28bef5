//! The names of a PLC's wires and faults.

use super::names::Identifiers;
use crate::design::plc::{Plc, Terminal, Trip};

/// The names of what a PLC reads, writes and remembers, each list in the order of its wiring.
pub(super) struct Wires {
    pub inputs: Vec<String>,
    pub requests: Vec<String>,
    pub outputs: Vec<String>,
    pub seen: Vec<String>,
    pub armed: Vec<String>,
    pub running: Vec<String>,
    /// The clock of each timer: the milliseconds that are left in C, and a `TON` in Structured
    /// Text.
    pub clocks: Vec<String>,
}

impl Wires {
    pub fn new(plc: &Plc, scope: &mut Identifiers) -> Self {
        let wiring = &plc.wiring;
        let mut named = |prefix: &str, names: Vec<&String>| -> Vec<String> {
            names
                .iter()
                .map(|name| scope.claim(&format!("{prefix}{name}")))
                .collect()
        };
        let inputs: Vec<&String> = wiring.inputs.iter().map(|it| &it.terminal.name).collect();
        let requests: Vec<&String> = wiring.requests.iter().map(|it| &it.terminal.name).collect();
        let timers: Vec<&String> = wiring.timers.iter().map(|it| &it.name).collect();
        Self {
            inputs: named("", inputs.clone()),
            outputs: named(
                "",
                wiring.outputs.iter().map(|it| &it.terminal.name).collect(),
            ),
            requests: named("", requests.clone()),
            seen: named("seen_", inputs),
            armed: named("armed_", requests),
            running: named("running_", timers.clone()),
            clocks: named("clock_", timers),
        }
    }

    /// The inputs and then the requests, each with its name in the code.
    pub fn incoming<'p>(&'p self, plc: &'p Plc) -> Vec<(&'p Terminal, &'p str)> {
        let inputs = plc.wiring.inputs.iter().map(|it| &it.terminal);
        let terminals = inputs.chain(plc.wiring.requests.iter().map(|it| &it.terminal));
        let names = self.inputs.iter().chain(&self.requests);
        terminals.zip(names.map(String::as_str)).collect()
    }

    pub fn outgoing<'p>(&'p self, plc: &'p Plc) -> Vec<(&'p Terminal, &'p str)> {
        let terminals = plc.wiring.outputs.iter().map(|it| &it.terminal);
        terminals
            .zip(self.outputs.iter().map(String::as_str))
            .collect()
    }
}

/// Returns the faults that a PLC can raise, which are numbered from 1 in this order.
pub(super) fn trips(plc: &Plc) -> Vec<Trip> {
    let mut trips = vec![Trip::Start, Trip::Overrun];
    for (index, input) in plc.wiring.inputs.iter().enumerate() {
        trips.extend(input.edges().map(|(level, _)| Trip::Input(index, level)));
    }
    trips
}

/// Names a fault in a few plain words, such as `tank_low rose`.
pub(super) fn trip_name(trip: Trip, wires: &Wires) -> String {
    match trip {
        Trip::Start => "start".to_owned(),
        Trip::Overrun => "overrun".to_owned(),
        Trip::Input(input, true) => format!("{} rose", wires.inputs[input]),
        Trip::Input(input, false) => format!("{} fell", wires.inputs[input]),
    }
}

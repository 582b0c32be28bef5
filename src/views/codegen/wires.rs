//! The names of a PLC's wires and faults.

use super::names::Identifiers;
use crate::design::plc::{Plc, SafeValue, Terminal, Trip};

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
    /// For each input with `debounce`, its level after that, and the clock of its new level.
    pub filters: Vec<Option<[String; 2]>>,
    /// For each output with `safe hold`, the level that the last scan wrote.
    pub held: Vec<Option<String>>,
    /// The clock of each cooldown.
    pub cooldowns: Vec<String>,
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
        let mut wires = Self {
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
            filters: Vec::new(),
            held: Vec::new(),
            cooldowns: Vec::new(),
        };
        let mut claim =
            |prefix: &str, terminal: &Terminal| scope.claim(&format!("{prefix}{}", terminal.name));
        for input in &wiring.inputs {
            let filter = || ["level_", "settling_"].map(|it| claim(it, &input.terminal));
            wires.filters.push((input.debounce > 0).then(filter));
        }
        for output in &wiring.outputs {
            wires
                .held
                .push((output.safe == SafeValue::Hold).then(|| claim("held_", &output.terminal)));
        }
        let cooldowns = plc
            .cooldowns
            .iter()
            .map(|it| &wiring.outputs[it.output].terminal);
        wires.cooldowns = cooldowns.map(|it| claim("pause_", it)).collect();
        wires
    }

    /// Returns the names of the bits that the PLC remembers.
    pub fn bits(&self) -> impl Iterator<Item = &String> {
        let levels = self.filters.iter().flatten().map(|[level, _]| level);
        let always = [&self.seen, &self.armed, &self.running]
            .into_iter()
            .flatten();
        always.chain(levels).chain(self.held.iter().flatten())
    }

    pub fn all_clocks(&self) -> impl Iterator<Item = &String> {
        let settling = self.filters.iter().flatten().map(|[_, clock]| clock);
        self.clocks.iter().chain(settling).chain(&self.cooldowns)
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

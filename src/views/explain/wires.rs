//! A controller's wires and faults in the user's names.

use crate::base::wording::list;
use crate::design::plc::{Drive, Input, Plc, SafeValue, Terminal, Timer, Trigger, Trip};
use crate::model::Formula;
use crate::model::automata::{EventId, EventSet, Events};
use crate::model::spelling::{event_list, show_formula};

/// The most characters that a column is padded to. Longer entries are not lined up.
const WIDEST_COLUMN: usize = 32;

pub struct WireRow {
    /// `input`, `request`, `output` or `timer`.
    pub kind: &'static str,
    pub name: String,
    pub address: Option<String>,
    pub meaning: String,
}

pub struct IoTable(pub Vec<WireRow>);

impl IoTable {
    /// Returns each row's kind, and its other fields lined up in columns.
    pub fn columns(&self) -> Vec<(&'static str, String)> {
        let width = |cell: fn(&WireRow) -> &str| {
            let widths = self.0.iter().map(|row| cell(row).chars().count());
            widths.filter(|&it| it <= WIDEST_COLUMN).max().unwrap_or(0)
        };
        let names = width(|row| &row.name);
        let addresses = width(|row| row.address.as_deref().unwrap_or_default());
        let line = |row: &WireRow| {
            let address = row.address.as_deref().unwrap_or_default();
            let gap = if addresses == 0 && address.is_empty() {
                ""
            } else {
                "  "
            };
            (
                row.kind,
                format!(
                    "{:<names$}  {address:<addresses$}{gap}{}",
                    row.name, row.meaning
                ),
            )
        };
        self.0.iter().map(line).collect()
    }

    pub fn lines(&self) -> Vec<String> {
        let columns = self.columns().into_iter();
        columns
            .map(|(kind, rest)| format!("{kind:<9}{rest}"))
            .collect()
    }
}

fn listed(set: &EventSet, events: &Events) -> String {
    event_list(set, events, usize::MAX)
}

/// Returns a remark such as "; starts high" if `condition` may hold at power-on, and otherwise an
/// empty string.
fn at_start(state: &str, condition: &Formula, plc: &Plc) -> String {
    match plc.start.always(condition, &plc.network) {
        None => format!("; starts {state} if {}", show_formula(condition, 80)),
        Some(true) => format!("; starts {state}"),
        Some(false) => String::new(),
    }
}

fn input_meaning(input: &Input, level: Option<bool>, events: &Events) -> String {
    let edge = |(level, event)| {
        format!(
            "{} {}",
            if level { "rises" } else { "falls" },
            events.name(event)
        )
    };
    let start = match level {
        Some(false) => "",
        Some(true) => "; starts high",
        None => "; selects the initial state",
    };
    let debounce = match input.debounce {
        0 => String::new(),
        time => format!("; debounce {time} ms"),
    };
    input.edges().map(edge).collect::<Vec<_>>().join(", ") + start + &debounce
}

fn output_meaning(index: usize, plc: &Plc, events: &Events) -> String {
    let (output, high) = (&plc.wiring.outputs[index], &plc.start.high_outputs[index]);
    let drive = match &output.drive {
        Drive::Latch { set, reset } => format!(
            "set {}, reset {}",
            listed(set, events),
            listed(reset, events)
        ),
        Drive::Pulse(set) => format!("pulse on {}", listed(set, events)),
        Drive::Level(condition) => format!("when {}", show_formula(condition, 80)),
    };
    let safe = match output.safe {
        SafeValue::Low => "",
        SafeValue::High => "; safe high",
        SafeValue::Hold => "; safe hold",
    };
    let mut text = format!("{drive}{}{safe}", at_start("high", high, plc));
    for pause in plc
        .wiring
        .pauses
        .iter()
        .filter(|it| it.outputs.contains(&index))
    {
        let others = pause.outputs.iter().filter(|&&it| it != index);
        let others = list(
            others.map(|&it| plc.wiring.outputs[it].terminal.name.clone()),
            6,
        );
        text += &format!("; waits {} ms after {others}", pause.milliseconds);
    }
    text
}

fn timer_meaning(timer: &Timer, plc: &Plc, events: &Events) -> String {
    let (from, to) = (listed(&timer.from, events), events.name(timer.to));
    let mut text = format!("{} ms from {from} to {to}", timer.milliseconds);
    if !timer.reset.is_empty() {
        text += &format!(", reset {}", listed(&timer.reset, events));
    }
    text + &at_start("running", &timer.initial, plc)
}

pub fn io_table(plc: &Plc, events: &Events) -> IoTable {
    let (wiring, mut rows) = (&plc.wiring, Vec::new());
    let row = |kind, terminal: &Terminal, meaning| WireRow {
        kind,
        name: terminal.name.clone(),
        address: terminal.address.clone(),
        meaning,
    };
    for (input, &level) in wiring.inputs.iter().zip(&plc.start.levels) {
        rows.push(row(
            "input",
            &input.terminal,
            input_meaning(input, level, events),
        ));
    }
    for request in &wiring.requests {
        rows.push(row(
            "request",
            &request.terminal,
            format!("asks for {}", events.name(request.event)),
        ));
    }
    for (index, output) in wiring.outputs.iter().enumerate() {
        rows.push(row(
            "output",
            &output.terminal,
            output_meaning(index, plc, events),
        ));
    }
    rows.extend(wiring.timers.iter().map(|timer| WireRow {
        kind: "timer",
        name: timer.name.clone(),
        address: None,
        meaning: timer_meaning(timer, plc, events),
    }));
    let restart = wiring
        .restart
        .iter()
        .map(|it| row("input", it, "clears a fault, and starts anew".to_owned()));
    rows.extend(
        restart.chain(
            wiring
                .fault
                .iter()
                .map(|it| row("output", it, "high after a fault".to_owned())),
        ),
    );
    IoTable(rows)
}

pub fn trip_sentence(trip: Trip, plc: &Plc, events: &Events) -> String {
    match trip {
        Trip::Start => "no initial state fits the inputs at power-on".to_owned(),
        Trip::Overrun => format!("a scan took more than {} controllable events", plc.bound),
        Trip::Input(index, level) => {
            let input = &plc.wiring.inputs[index];
            let event = input
                .event_at(level)
                .expect("only a change with an event is left");
            let (name, change) = (&input.terminal.name, if level { "rose" } else { "fell" });
            format!(
                "`{name}` {change}, but the model does not allow `{}`",
                events.name(event)
            )
        }
    }
}

/// Describes what triggers the event, as in "`start_button` rises". Returns `None` if nothing does,
/// as for an automatic command.
pub fn cause_of(event: EventId, plc: &Plc) -> Option<String> {
    let wiring = &plc.wiring;
    Some(match plc.trigger(event)? {
        Trigger::Edge(it, true) => format!("`{}` rises", wiring.inputs[it].terminal.name),
        Trigger::Edge(it, false) => format!("`{}` falls", wiring.inputs[it].terminal.name),
        Trigger::Timer(it) => format!("`{}` runs out", wiring.timers[it].name),
        Trigger::Request(it) => format!("`{}` is high", wiring.requests[it].terminal.name),
        Trigger::Automatic => return None,
    })
}

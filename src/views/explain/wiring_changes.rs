//! What a change to a model does to the wiring of one controller.

use indexmap::{IndexMap, IndexSet};

use super::changes::{Change, ChangeKind, Edition, Probe};
use crate::base::diagnostics::Span;
use crate::design::plc::{Drive, Terminal, Wiring};
use crate::engine::comparison::Side;
use crate::model::Formula;
use crate::model::automata::{EventId, Events};

/// One wire, apart from its name.
#[derive(Default)]
struct Wire {
    span: Span,
    /// Each clause that is no condition, with its value.
    clauses: IndexMap<&'static str, String>,
    /// Each condition, by what it says of the wire.
    conditions: IndexMap<&'static str, Formula>,
}

impl Wire {
    fn at(terminal: &Terminal) -> Self {
        let clauses = terminal
            .address
            .iter()
            .map(|it| ("at", it.clone()))
            .collect();
        Self {
            span: terminal.span,
            clauses,
            conditions: IndexMap::new(),
        }
    }

    fn set_events(
        &mut self,
        clause: &'static str,
        listed: impl IntoIterator<Item = EventId>,
        events: &Events,
    ) {
        let mut names: Vec<&str> = listed.into_iter().map(|it| events.name(it)).collect();
        names.sort_unstable();
        self.clauses
            .extend((!names.is_empty()).then(|| (clause, names.join(", "))));
    }
}

/// Returns the wires, each under a phrase that names it.
fn wires(wiring: &Wiring, events: &Events) -> IndexMap<String, Wire> {
    let mut wires = IndexMap::new();
    for input in &wiring.inputs {
        let mut wire = Wire::at(&input.terminal);
        wire.set_events("rises", input.rises, events);
        wire.set_events("falls", input.falls, events);
        wire.clauses
            .extend((input.debounce > 0).then(|| ("debounce", input.debounce.to_string())));
        wire.conditions
            .extend(input.initial.clone().map(|it| ("would start high", it)));
        wires.insert(format!("the input `{}`", input.terminal.name), wire);
    }
    for request in &wiring.requests {
        wires.insert(
            format!("the request for `{}`", events.name(request.event)),
            Wire::at(&request.terminal),
        );
    }
    for output in &wiring.outputs {
        let mut wire = Wire::at(&output.terminal);
        match &output.drive {
            Drive::Latch { set, reset } => {
                wire.set_events("set", set.iter(), events);
                wire.set_events("reset", reset.iter(), events);
            }
            Drive::Pulse(pulses) => wire.set_events("pulse", pulses.iter(), events),
            Drive::Level(condition) => wire.conditions.extend([("is high", condition.clone())]),
        }
        wire.clauses.insert(
            "safe",
            output
                .safe
                .level()
                .map_or("hold".to_owned(), |it| it.to_string()),
        );
        wire.conditions
            .extend(output.initial.clone().map(|it| ("would start high", it)));
        wires.insert(format!("the output `{}`", output.terminal.name), wire);
    }
    for timer in &wiring.timers {
        let mut wire = Wire {
            span: timer.span,
            ..Wire::default()
        };
        wire.clauses.insert("=", timer.milliseconds.to_string());
        wire.set_events("from", timer.from.iter(), events);
        wire.set_events("to", [timer.to], events);
        wire.set_events("reset", timer.reset.iter(), events);
        wire.conditions
            .insert("would start running", timer.initial.clone());
        wires.insert(format!("the timer `{}`", timer.name), wire);
    }
    for pause in &wiring.pauses {
        let mut names: Vec<String> = pause
            .outputs
            .iter()
            .map(|&it| format!("`{}`", wiring.outputs[it].terminal.name))
            .collect();
        names.sort_unstable();
        let wire = wires
            .entry(format!("the pause between {}", names.join(", ")))
            .or_insert(Wire {
                span: pause.span,
                ..Wire::default()
            });
        let times = wire.clauses.entry("=").or_default();
        *times = format!("{times} {}", pause.milliseconds).trim().to_owned();
    }
    wires.extend(
        wiring
            .restart
            .iter()
            .map(|it| ("the restart input".to_owned(), Wire::at(it))),
    );
    wires.extend(
        wiring
            .fault
            .iter()
            .map(|it| ("the fault output".to_owned(), Wire::at(it))),
    );
    let mut whole = Wire {
        span: wiring.span,
        ..Wire::default()
    };
    let start = Formula::all(wiring.start.iter().map(|it| it.formula.clone()));
    whole.conditions.insert("would be allowed to start", start);
    wires.insert(format!("`{}`", wiring.name), whole);
    wires
}

/// Returns the names of the events in the order in which a scan tries them.
fn scan_order<'a>(wiring: &Wiring, edition: Edition<'a>) -> IndexSet<&'a str> {
    let controllable = edition
        .design
        .closed_loop
        .alphabet()
        .filter(|it| edition.events.is_controllable(it));
    let tried = wiring
        .readings()
        .into_iter()
        .chain(wiring.commands(&controllable));
    tried.map(|(event, _)| edition.events.name(event)).collect()
}

fn order_change([old, new]: [IndexSet<&str>; 2]) -> Option<Change> {
    let mut places = old.intersection(&new).zip(new.intersection(&old));
    let (later, earlier) = places.find(|(old, new)| old != new)?;
    Some(Change::stated(
        ChangeKind::Wiring,
        format!("a scan now tries `{earlier}` before `{later}`"),
    ))
}

/// Returns the changes that the clauses show, and the conditions that must be compared state by state.
pub fn wiring_changes(wirings: [&Wiring; 2], editions: [Edition; 2]) -> (Vec<Change>, Vec<Probe>) {
    let [old, new] = Side::BOTH.map(|side| wires(wirings[side], editions[side].events));
    let (mut changes, mut probes) = (Vec::new(), Vec::new());
    let mut note = |headline, side, wire: &Wire| {
        changes.push(Change {
            line: Some((side, wire.span)),
            ..Change::stated(ChangeKind::Wiring, headline)
        })
    };
    for (name, wire) in old.iter().filter(|it| !new.contains_key(it.0)) {
        note(format!("{name} is gone"), Side::Old, wire);
    }
    for (name, wire) in &new {
        let Some(before) = old.get(name) else {
            note(format!("{name} is new"), Side::New, wire);
            continue;
        };
        for clause in before
            .clauses
            .keys()
            .chain(wire.clauses.keys())
            .collect::<IndexSet<_>>()
        {
            let [was, is] = [before, wire].map(|it| {
                it.clauses
                    .get(clause)
                    .map_or(format!("no `{clause}`"), |it| format!("`{clause} {it}`"))
            });
            if was != is {
                note(
                    format!("{name} had {was}, and now has {is}"),
                    Side::New,
                    wire,
                );
            }
        }
        for what in before
            .conditions
            .keys()
            .chain(wire.conditions.keys())
            .collect::<IndexSet<_>>()
        {
            match [before, wire].map(|it| Some((it.conditions.get(what)?.clone(), it.span))) {
                [Some(was), Some(is)] => probes.push(Probe {
                    claim: format!("{name} {what}"),
                    conditions: [was, is],
                }),
                [None, _] => note(
                    format!("a condition now says when {name} {what}"),
                    Side::New,
                    wire,
                ),
                [_, None] => note(
                    format!("no condition says any longer when {name} {what}"),
                    Side::New,
                    wire,
                ),
            }
        }
    }
    changes.extend(order_change(
        Side::BOTH.map(|side| scan_order(wirings[side], editions[side])),
    ));
    (changes, probes)
}

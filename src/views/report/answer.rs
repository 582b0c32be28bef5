//! The head of a block's report: whether there is a controller, what it is, and what it never does.

use indexmap::IndexMap;

use super::block::{Report, Section};
use super::observed::open_maximality;
use super::parts::{fitting, guard_lines, part_size};
use crate::base::wording::{counted, list};
use crate::design::blocks::{Design, Form, Part};
use crate::model::Formula;
use crate::model::automata::{EventSet, Events};
use crate::model::spelling::event_list;
use crate::views::explain::setback_lines;

const SHOWN_GUARDS: usize = 12;
const SHOWN_PARTS: usize = 8;
const SHOWN_REASONS: usize = 12;

/// The number of bytes after which the list of parts starts no further line.
const ROOM_FOR_PARTS: usize = 800;

pub(super) fn sections(report: &Report) -> Vec<Section> {
    let (design, events) = (&*report.design, &report.events);
    if !design.exists {
        let is_sure = open_maximality(design, &report.measured, events).is_none();
        let answer = if design.claims_maximality() && is_sure {
            "none exists; the error below says why"
        } else {
            "none was found; the error below says why"
        };
        return vec![Section::line("Controller", answer)];
    }
    let size = match &report.measured.closed_loop_states {
        Some(states) => counted(states, "state"),
        None => format!(
            "not counted; `states({}.closed_loop)` counts it",
            design.task.name
        ),
    };
    let mut sections = Vec::from_iter(standstill(report).map(Section::warning));
    sections.extend([
        Section::line("Controller", contents(design)),
        Section::new("Added by synthesis", added_lines(design, events)),
        Section {
            lists_parts: true,
            ..Section::new("Parts", part_lines(design, events))
        },
        Section::new(
            "Not simplified",
            setback_lines(design.controller.setbacks(), SHOWN_PARTS),
        ),
        Section::new("Never occurs", dead_lines(report)),
        Section::line("Closed loop", size),
    ]);
    sections
}

fn standstill(report: &Report) -> Option<String> {
    let survey = report
        .design
        .survey
        .as_ref()
        .filter(|it| it.can_hardly_move(&report.events))?;
    let (dead, possible) = (
        survey.dead.len(),
        survey.dead.len() + survey.occurring.len(),
    );
    let possible = counted(possible, "event");
    Some(if survey.occurring.is_empty() {
        format!("the closed loop cannot move at all, though the plants can do {possible}")
    } else {
        format!(
            "the closed loop can hardly move: it never does {dead} of the {possible} that the plants can do"
        )
    })
}

fn contents(design: &Design) -> String {
    let (parts, added) = (design.controller.parts(), design.controller.added());
    let (specs, written) = (
        parts.len() - added.len(),
        design.task.spec_components().len(),
    );
    let total = |count: fn(&Part) -> usize| added.iter().map(count).sum::<usize>();
    let guards = total(|it| it.component.requirements().len());
    let automata = total(|it| usize::from(it.form == Form::Automaton));
    let starts = total(|it| it.component.start_conditions().len());
    let forbidden = total(|it| it.component.forbidden().len());
    let noun = if automata == 1 {
        "automaton"
    } else {
        "automata"
    };
    let items = [
        (specs, format!("{} as written", counted(specs, "spec"))),
        (guards, counted(guards, "guard")),
        (
            forbidden,
            format!("{} of forbidden states", counted(forbidden, "set")),
        ),
        (automata, format!("{automata} {noun}")),
        (starts, "a condition on the initial state".to_owned()),
    ];
    let items = items
        .into_iter()
        .filter(|(count, _)| *count > 0)
        .map(|(_, text)| text);
    let mut line = if parts.is_empty() {
        "none is needed: the plants may do all that they can".to_owned()
    } else {
        format!("found: {}", list(items, 5))
    };
    if specs < written {
        line += &format!(
            "; no part is needed for {}",
            counted(
                written - specs,
                if specs > 0 { "other spec" } else { "spec" }
            )
        );
    }
    line
}

fn added_lines(design: &Design, events: &Events) -> Vec<String> {
    let added = design.controller.added();
    if added.is_empty() {
        let has_specs = !design.controller.parts().is_empty();
        return Vec::from_iter(
            has_specs.then(|| "nothing: the specs suffice as they are".to_owned()),
        );
    }
    let components: Vec<_> = added.iter().map(|it| &*it.component).collect();
    let mut lines = guard_lines(&components, events, SHOWN_GUARDS);
    let automata: Vec<&Part> = added
        .iter()
        .filter(|it| it.form == Form::Automaton)
        .collect();
    for part in automata.iter().take(SHOWN_PARTS) {
        lines.push(format!(
            "{}: {}",
            part.component.name(),
            part_size(&part.component)
        ));
    }
    lines.extend(rest(automata.len(), SHOWN_PARTS));
    lines
}

fn rest(count: usize, shown: usize) -> Option<String> {
    (count > shown).then(|| {
        format!(
            "and {} more; `--report` and `--json` list all",
            count - shown
        )
    })
}

/// Returns a phrase that says what the part does, to follow its name.
pub(super) fn duty(part: &Part, events: &Events, most: usize) -> String {
    let is_true = |terms: Vec<Formula>| terms.iter().all(|it| it.is_true());
    if !part.disables.is_empty() {
        format!("may disable {}", event_list(&part.disables, events, most))
    } else if !part.component.start_conditions().is_empty() {
        "restricts the initial state".to_owned()
    } else if !part.component.forbidden().is_empty() {
        "rules out states".to_owned()
    } else if !is_true(part.component.marking_terms()) {
        "says which states are marked".to_owned()
    } else {
        "tracks state for the other parts".to_owned()
    }
}

fn part_lines(design: &Design, events: &Events) -> Vec<String> {
    let parts = design.controller.parts();
    let line = |part: &Part| {
        let mut line = format!("{} {}", part.component.name(), duty(part, events, 4));
        let told = design.controller.told(part, &design.task);
        if !told.is_empty() {
            line += &format!("; it must observe {}", event_list(&told, events, 6));
        }
        line
    };
    let mut lines = fitting(parts.iter().take(SHOWN_PARTS).map(line), ROOM_FOR_PARTS);
    lines.extend(rest(parts.len(), lines.len()));
    lines
}

/// Returns the lines under "Never occurs": one for each reason, with its events.
fn dead_lines(report: &Report) -> Vec<String> {
    let events = &report.events;
    let Some(dead) = &report.measured.dead_events else {
        let mut lines = vec!["not checked, as the model is too large for that".to_owned()];
        let disabled = report.design.controller.always_disabled();
        if !disabled.is_empty() {
            lines.push(format!(
                "{}: always disabled",
                event_list(&disabled, events, 60)
            ));
        }
        return lines;
    };
    if dead.is_empty() {
        return vec!["nothing: the closed loop can do each event that the plants can".to_owned()];
    }
    let mut by_reason: IndexMap<&str, EventSet> = IndexMap::new();
    for account in dead {
        by_reason
            .entry(&account.reason)
            .or_default()
            .insert(account.event);
    }
    let line =
        |(reason, set): (&&str, &EventSet)| format!("{}: {reason}", event_list(set, events, 60));
    let mut lines: Vec<String> = by_reason.iter().take(SHOWN_REASONS).map(line).collect();
    let others = EventSet::union_of(by_reason.values().skip(SHOWN_REASONS));
    if !others.is_empty() {
        lines.push(line((&"`--report` and `--json` give the reasons", &others)));
    }
    lines
}

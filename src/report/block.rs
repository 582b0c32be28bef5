//! The report of a block: what was computed, and what is guaranteed on what ground.

use std::fmt::Write;

use num_bigint::BigUint;
use serde_json::json;

use super::{one_coordinator, tree};
use crate::automata::Events;
use crate::formats::show_formula;
use crate::model::{Component, ExtendedAutomaton};
use crate::solver::{Answer, Fault, Solver, System, components_of};
use crate::supervisor::{Design, Method, Monolithic};
use crate::symbolic::Counted;
use crate::verify::{CheckedBy, Verification};
use crate::wording::{counted, list};

const WIDTH: usize = 100;
const LABEL_WIDTH: usize = 21;

/// A closed loop that is not known already is counted only if it has at most this many states.
const COUNTED_STATES: usize = 50_000;

const SHOWN_GUARDS: usize = 12;

#[derive(Clone)]
pub struct Guarantee {
    pub name: &'static str,
    /// `None` if it was not established.
    pub holds: Option<bool>,
    pub ground: String,
}

impl Guarantee {
    pub fn answer(&self) -> &'static str {
        self.holds.map_or("unknown", |holds| if holds { "yes" } else { "no" })
    }
}

#[derive(Clone)]
pub struct Report {
    pub name: String,
    pub title: String,
    pub steps: Vec<(&'static str, Vec<String>)>,
    pub guarantees: Vec<Guarantee>,
    /// The figures, for `--json`.
    pub data: serde_json::Map<String, serde_json::Value>,
}

/// The states, transitions and marked states, in words.
pub fn size_of(system: &System, solver: Solver) -> Answer<String> {
    let cx = solver.cx;
    cx.budget
        .optional(COUNTED_STATES, |budget| system.generator(cx.with(budget)).map_err(Fault::in_trial))?;
    if let Some(automaton) = system
        .components()
        .first()
        .and_then(|only| only.extended())
        .filter(|_| system.components().len() == 1 && system.network().is_err())
    {
        return Ok(format!(
            "{}, {}; it reads other components",
            counted(automaton.edges.len(), "edge"),
            counted(automaton.logic.requirements.len(), "requirement")
        ));
    }
    let states = counted(solver.count(system, Counted::States)?, "state");
    Ok(match system.built() {
        Some(graph) => format!(
            "{states}, {}, {} marked",
            counted(graph.transition_count(), "transition"),
            graph.marked_count()
        ),
        None => format!("{states}, as a product of {}", counted(system.components().len(), "component")),
    })
}

/// Without building anything.
pub(super) fn part_size(part: &Component) -> String {
    match (part.graph(), part.extended()) {
        (Some(graph), _) => format!(
            "{}, {}",
            counted(graph.state_count(), "state"),
            counted(graph.transition_count(), "transition")
        ),
        (_, automaton) => {
            counted(automaton.map_or(0, |automaton| automaton.logic.requirements.len()), "guard")
        }
    }
}

pub(super) fn part_data(part: &Component, events: &Events) -> serde_json::Value {
    let guard = |it: &crate::model::Requirement| json!({ "event": events.name(it.event), "guard": show_formula(&it.condition.formula, 10_000) });
    match (part.graph(), part.extended()) {
        (Some(graph), _) => {
            json!({ "name": part.name(), "states": graph.state_count(), "transitions": graph.transition_count() })
        }
        (_, automaton) => {
            json!({ "name": part.name(), "guards": automaton.iter().flat_map(|automaton| &automaton.logic.requirements).map(guard).collect::<Vec<_>>() })
        }
    }
}

pub(super) fn guard_lines<'a>(
    automata: impl Iterator<Item = &'a ExtendedAutomaton> + Clone,
    events: &Events,
    most: usize,
) -> Vec<String> {
    let starts = automata
        .clone()
        .flat_map(|automaton| &automaton.logic.initially)
        .map(|it| format!("start only where {}", show_formula(&it.formula, 56)));
    let guards = automata.flat_map(|automaton| &automaton.logic.requirements);
    let show = |it: &crate::model::Requirement| {
        let event = events.name(it.event);
        format!(
            "{event} needs {}",
            show_formula(
                &it.condition.formula,
                (WIDTH - LABEL_WIDTH - 14).saturating_sub(event.len()).max(40)
            )
        )
    };
    let mut lines: Vec<String> = starts.chain(guards.clone().take(most).map(show)).collect();
    lines.extend(
        guards
            .count()
            .checked_sub(most)
            .filter(|&rest| rest > 0)
            .map(|rest| format!("and {rest} more; `--out DIR` writes them all")),
    );
    lines
}

impl Report {
    /// `verification` is given if it was asked for, and is `None` inside if the model was too large.
    pub fn new(design: &Design, verification: Option<&Option<Verification>>, solver: Solver) -> Answer<Self> {
        let (task, cx) = (&design.task, solver.cx);
        let keyword = if design.architecture().is_some() { "coordinate" } else { "synthesize" };
        let (plants, specs, events) = (
            task.plants.len(),
            components_of(&task.specs).len(),
            System::product("", &task.plants).alphabet().len(),
        );
        let title = format!(
            "{keyword} {}: {}, {}, {}",
            task.name,
            counted(plants, "plant"),
            counted(specs, "spec"),
            counted(events, "event")
        );
        let mut report = Self {
            name: task.name.clone(),
            title,
            steps: Vec::new(),
            guarantees: Vec::new(),
            data: Default::default(),
        };
        report.record("block", keyword.into());
        report.record("exists", design.exists.into());
        match &design.method {
            Method::Monolithic(method) => report.monolithic(design, method, cx.events),
            Method::OneCoordinator(method) => {
                one_coordinator::describe(&mut report, design, method, cx.events)
            }
            Method::Tree(method) => tree::describe(&mut report, design, method, cx.events),
        }
        if let Some(parts) = design.architecture() {
            let data = |system: &System| {
                system
                    .components()
                    .iter()
                    .map(|part| part_data(part, cx.events))
                    .collect::<serde_json::Value>()
            };
            let local = |(plant, supervisor): (&std::sync::Arc<System>, &std::sync::Arc<System>)| json!({ "plant": plant.name(), "parts": data(supervisor) });
            report.record("events", parts.events.iter().map(|event| cx.events.name(event)).collect());
            report.record("coordinator", data(&parts.coordinator));
            report.record("supervisors", task.plants.iter().zip(&parts.supervisors).map(local).collect());
            report.record("nonblocking_coordinator", data(&parts.nonblocking_coordinator));
        }
        cx.budget.begin_step(format!("{}: measuring the closed loop", task.name));
        let closed_loop = &design.closed_loop;
        let mut states = closed_loop.known_state_count().cloned();

        if states.is_none() {
            let graph = cx.budget.optional(COUNTED_STATES, |budget| {
                closed_loop.generator(cx.with(budget)).map_err(Fault::in_trial)
            })?;
            states = graph.map(|graph| BigUint::from(graph.state_count()));
        }
        let size = match &states {
            _ if !design.exists => "empty: there is no supervisor".to_owned(),
            Some(states) => counted(states, "state"),
            None => format!("not built; `states({}.closed_loop)` counts it", task.name),
        };
        report.step("Closed loop", vec![size]);
        report.record("closed_loop_states", states.map(|states| states.to_string()).into());
        if !design.exists {
            report.guarantees.clear();
        }
        verification.into_iter().for_each(|outcome| report.verification(design, outcome));
        Ok(report)
    }

    pub(super) fn step(&mut self, label: &'static str, lines: Vec<String>) {
        self.steps.push((label, lines));
    }

    pub(super) fn guarantee(&mut self, name: &'static str, holds: Option<bool>, ground: impl Into<String>) {
        self.guarantees.push(Guarantee { name, holds, ground: ground.into() });
    }

    pub(super) fn record(&mut self, key: &str, value: serde_json::Value) {
        self.data.insert(key.to_owned(), value);
    }

    fn monolithic(&mut self, design: &Design, method: &Monolithic, events: &Events) {
        self.record(
            "method",
            if matches!(method, Monolithic::Automaton) { "explicit" } else { "symbolic" }.into(),
        );
        let part = match method {
            Monolithic::Automaton => &design.supervisor.components()[0],
            Monolithic::Guards(guards) => guards,
        };
        self.record("supervisor", part_data(part, events));
        self.step("Engine", vec![if part.graph().is_some() { "explicit" } else { "symbolic" }.to_owned()]);
        let lines = match part.extended() {
            None => vec![format!("one automaton: {}", part_size(part))],
            Some(automaton) if automaton.is_plain() => {
                vec!["the specs as they stand: they need no further guard".to_owned()]
            }
            Some(automaton) => [
                vec![format!("the specs, and {} for what they leave open:", part_size(part))],
                guard_lines([automaton].into_iter(), events, SHOWN_GUARDS),
            ]
            .concat(),
        };
        if design.exists {
            self.step("Supervisor", lines);
        }
        self.guarantee("safe", Some(true), "it is a part of the product of plants and specs");
        self.guarantee("controllable", Some(true), "no uncontrollable event leaves that part");
        self.guarantee("nonblocking", Some(true), "each of its states reaches a marked one");
        self.guarantee("maximal", Some(true), "it is the greatest such part (Ramadge and Wonham)");
    }

    fn verification(&mut self, design: &Design, outcome: &Option<Verification>) {
        let mut claims = vec!["safe", "controllable", "nonblocking"];
        claims.extend(design.claims_maximality().then_some("maximal"));
        let claims = match design.exists {
            true => list(claims.into_iter().map(str::to_owned), 4),
            false if design.claims_maximality() => "that no supervisor exists".to_owned(),
            false => return,
        };
        let (holds, ground) = match outcome {
            None => (
                None,
                "too large for the independent checker; drop `--engine explicit` to check it symbolically"
                    .to_owned(),
            ),
            Some(Verification { violation: Some(_), .. }) => (Some(false), "see the error below".to_owned()),
            Some(Verification { checker: CheckedBy::Simple(states), .. }) => (
                Some(true),
                format!("{claims}: the independent checker went through {}", counted(states, "state")),
            ),
            Some(Verification { checker: CheckedBy::Symbolic, .. }) => (
                Some(true),
                format!(
                    "{claims}: by the symbolic engine, which shares code with synthesis; the model is too large for the independent checker"
                ),
            ),
        };
        self.guarantee("verified", holds, ground);
    }

    pub fn text(&self) -> String {
        let mut text = format!("{}\n", self.title);
        for (label, lines) in &self.steps {
            for (index, line) in lines.iter().enumerate() {
                wrap(
                    &mut text,
                    &format!("  {:<1$}", if index == 0 { label } else { "" }, LABEL_WIDTH),
                    line,
                    2,
                );
            }
        }
        text.push_str(if self.guarantees.is_empty() { "" } else { "  Guarantees\n" });
        for guarantee in &self.guarantees {
            wrap(
                &mut text,
                &format!("    {:<2$}{:<9}", guarantee.name, guarantee.answer(), LABEL_WIDTH - 2),
                &guarantee.ground,
                0,
            );
        }
        text
    }
}

fn wrap(text: &mut String, lead: &str, line: &str, hanging: usize) {
    let mut column = lead.chars().count();
    text.push_str(lead);
    for (index, word) in line.split(' ').enumerate() {
        let length = word.chars().count();
        if index > 0 && column + 1 + length > WIDTH && !word.is_empty() {
            column = lead.chars().count() + hanging;
            let _ = write!(text, "\n{:column$}", "");
        } else if index > 0 {
            text.push(' ');
            column += 1;
        }
        text.push_str(word);
        column += length;
    }
    text.push('\n');
}

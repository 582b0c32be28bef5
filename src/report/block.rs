//! The report of a block: what was computed, and what is guaranteed on what ground.

use std::fmt::Write;

use num_bigint::BigUint;

use super::guarantees::{Claims, claims};
use super::parts::{guard_lines, part_size};
use super::{json, one_coordinator, tree};
use crate::automata::Events;
use crate::solver::System;
use crate::supervisor::{Design, Method, Part};
use crate::verify::Verification;
use crate::wording::counted;

pub(super) const WIDTH: usize = 100;
pub(super) const LABEL_WIDTH: usize = 21;

const SHOWN_GUARDS: usize = 12;

/// What was found out about a design after it was computed.
pub struct Measured {
    /// `None` if they were not counted.
    pub closed_loop_states: Option<BigUint>,
    /// `None` if it was not asked for.
    pub verification: Option<Verification>,
}

/// One thing that was computed.
pub(super) struct Section {
    pub label: &'static str,
    pub lines: Vec<String>,
}

impl Section {
    pub fn new(label: &'static str, lines: Vec<String>) -> Self {
        Self { label, lines }
    }

    pub fn line(label: &'static str, line: impl Into<String>) -> Self {
        Self::new(label, vec![line.into()])
    }
}

pub struct Report {
    pub(super) title: String,
    pub(super) sections: Vec<Section>,
    pub(super) claims: Claims,
    pub(super) figures: json::BlockFigures,
}

impl Report {
    pub fn new(design: &Design, measured: &Measured, events: &Events) -> Self {
        let mut sections = match &design.method {
            Method::Explicit => monolithic(design, "explicit", events),
            Method::Symbolic => monolithic(design, "symbolic", events),
            Method::OneCoordinator(result) => one_coordinator::sections(design, result, events),
            Method::Tree(method) => tree::sections(design, method, events),
        };
        let size = match &measured.closed_loop_states {
            _ if !design.exists => "empty: there is no supervisor".to_owned(),
            Some(states) => counted(states, "state"),
            None => format!(
                "not built; `states({}.closed_loop)` counts it",
                design.task.name
            ),
        };
        sections.push(Section::line("Closed loop", size));
        Self {
            title: title(design),
            sections,
            claims: claims(design, measured.verification.as_ref(), events),
            figures: json::BlockFigures::new(design, measured, events),
        }
    }

    pub fn text(&self) -> String {
        let mut text = format!("{}\n", self.title);
        for Section { label, lines } in &self.sections {
            for (index, line) in lines.iter().enumerate() {
                let label = if index == 0 { label } else { "" };
                wrap(&mut text, &format!("  {label:<LABEL_WIDTH$}"), line, 2);
            }
        }
        let claims = self.claims.labelled();
        if !claims.is_empty() {
            text.push_str("  Guarantees\n");
        }
        for (label, claim) in claims {
            let lead = format!("    {label:<0$}{1:<9}", LABEL_WIDTH - 2, claim.answer());
            wrap(&mut text, &lead, &claim.ground, 0);
        }
        text
    }
}

fn title(design: &Design) -> String {
    let task = &design.task;
    let keyword = if design.is_coordinated() {
        "coordinate"
    } else {
        "synthesize"
    };
    let plants = counted(task.plants.len(), "plant");
    let specs = counted(task.spec_components().len(), "spec");
    let events = counted(System::product("", &task.plants).alphabet().len(), "event");
    format!("{keyword} {}: {plants}, {specs}, {events}", task.name)
}

/// What `synthesize` adds to the specs.
pub(super) fn synthesized_part(design: &Design) -> &Part {
    design
        .controller
        .synthesized()
        .next()
        .expect("`synthesize` gives an automaton or guards")
}

fn monolithic(design: &Design, engine: &str, events: &Events) -> Vec<Section> {
    let mut sections = vec![Section::line("Engine", engine)];
    if !design.exists {
        return sections;
    }
    let part = synthesized_part(design);
    let (size, guards) = (
        part_size(&part.component),
        guard_lines(&[part], events, SHOWN_GUARDS),
    );
    let headline = if part.component.graph().is_some() {
        format!("one automaton: {size}")
    } else if guards.is_empty() {
        "the specs as they stand: they need no further guard".to_owned()
    } else {
        format!("the specs, and {size} for what they leave open:")
    };
    let mut lines = [vec![headline], guards].concat();
    if part.component.graph().is_some() && design.controller.parts().len() > 1 {
        let specs = design.controller.parts()[1..]
            .iter()
            .map(|part| part.component.name().to_owned());
        lines.push(format!(
            "with {}, on which the plants depend",
            crate::wording::list(specs, 4)
        ));
    }
    sections.push(Section::new("Supervisor", lines));
    sections
}

/// Appends the line after `lead`. What does not fit goes below, `hanging` columns further in.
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

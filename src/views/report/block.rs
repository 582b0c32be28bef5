//! The report of a block: the answer, what is guaranteed, and on request how it was computed.

use std::fmt::Write;
use std::sync::Arc;

use num_bigint::BigUint;

use super::guarantees::{Claim, Claims, claims};
use super::stored::{self, Stored};
use super::{answer, observed, one_coordinator, plain_words, tree};
use crate::base::wording::counted;
use crate::design::blocks::{Design, Method, Price};
use crate::design::verify::Verification;
use crate::engine::query::System;
use crate::model::automata::Events;
use crate::views::explain::DeadAccount;

const WIDTH: usize = 100;
const LABEL_WIDTH: usize = 21;

/// What was found out about a design after it was computed.
pub struct Measured {
    /// The number of states of the closed loop, or `None` if they were not counted.
    pub closed_loop_states: Option<BigUint>,
    /// The result of `--verify`, or `None` if it was not asked for.
    pub verification: Option<Verification>,
    /// The events that never occur, or `None` if they were not looked for.
    pub dead_events: Option<Vec<DeadAccount>>,
    /// What the design loses through its unobservable events. It is `None` if there are none, or if
    /// that was too costly to find.
    pub price: Option<Price>,
    /// The supervisor that foreign files on the command line hold, if they hold one.
    pub stored: Option<Stored>,
    /// The automata of those files that `--plants` and `--specs` did not pick.
    pub left_out: Vec<String>,
}

/// A labelled group of lines in a report.
pub(super) struct Section {
    pub label: &'static str,
    pub lines: Vec<String>,
    pub is_warning: bool,
    /// Whether the section lists the parts of the controller, which the HTML page shows as cards.
    pub lists_parts: bool,
}

impl Section {
    pub fn new(label: &'static str, lines: Vec<String>) -> Self {
        Self {
            label,
            lines,
            is_warning: false,
            lists_parts: false,
        }
    }

    pub fn warning(line: String) -> Self {
        Self {
            is_warning: true,
            ..Self::line("Warning", line)
        }
    }

    pub fn line(label: &'static str, line: impl Into<String>) -> Self {
        Self::new(label, vec![line.into()])
    }
}

pub struct Report {
    pub design: Arc<Design>,
    pub measured: Measured,
    pub events: Events,
    /// Whether the text goes on to the method, in the paper's terms.
    pub has_details: bool,
}

impl Report {
    pub fn text(&self) -> String {
        let mut text = format!("{}\n", self.title());
        write_sections(&mut text, &self.summary());
        write_claims(&mut text, "Guarantees", &self.plain_claims());
        write_sections(&mut text, &self.unused());
        if self.has_details {
            write_sections(&mut text, &self.details());
            write_claims(&mut text, "Reasons", &self.claims().labelled());
        }
        text
    }

    pub(super) fn short_title(&self) -> String {
        let keyword = if self.design.is_coordinated() {
            "coordinate"
        } else {
            "synthesize"
        };
        format!("{keyword} {}", self.design.task.name)
    }

    pub(super) fn title(&self) -> String {
        let task = &self.design.task;
        let plants = counted(task.plants.len(), "plant");
        let specs = counted(task.spec_components().len(), "spec");
        let events = counted(System::product("", &task.plants).alphabet().len(), "event");
        format!("{}: {plants}, {specs}, {events}", self.short_title())
    }

    pub(super) fn summary(&self) -> Vec<Section> {
        let mut sections = answer::sections(self);
        sections.extend(observed::summary(self));
        sections.extend(tree::proof_line(&self.design).map(|line| Section::line("Proof", line)));
        sections.retain(|section| !section.lines.is_empty());
        sections
    }

    /// Returns the sections about automata of a foreign file that the block does not use. They
    /// follow the guarantees, which do not cover them.
    pub(super) fn unused(&self) -> Vec<Section> {
        stored::sections(&self.measured)
    }

    pub(super) fn details(&self) -> Vec<Section> {
        method_sections(&self.design, &self.events)
    }

    /// Returns the guarantees, each with its reason in the paper's terms.
    pub(super) fn claims(&self) -> Claims {
        claims(&self.design, &self.measured, &self.events)
    }

    pub(super) fn plain_claims(&self) -> Vec<(&'static str, Claim)> {
        let mut found = plain_words::claims(self);
        found.extend(self.claims().verified.map(|claim| ("verified", claim)));
        found
    }
}

pub(super) fn method_sections(design: &Design, events: &Events) -> Vec<Section> {
    match &design.method {
        Method::Explicit => vec![Section::line("Engine", "explicit")],
        Method::Symbolic(_) => vec![Section::line("Engine", "symbolic")],
        Method::OneCoordinator(result) => one_coordinator::sections(design, result, events),
        Method::Tree(method) => tree::sections(design, method),
        Method::Observed(method) => observed::sections(method, events),
    }
}

pub(super) fn write_sections(text: &mut String, sections: &[Section]) {
    for Section { label, lines, .. } in sections {
        for (index, line) in lines.iter().enumerate() {
            let label = if index == 0 { label } else { "" };
            wrap(text, &format!("  {label:<LABEL_WIDTH$}"), line, 2);
        }
    }
}

pub(super) fn write_claims(text: &mut String, heading: &str, claims: &[(&str, Claim)]) {
    if !claims.is_empty() {
        let _ = writeln!(text, "  {heading}");
    }
    for (label, claim) in claims {
        let lead = format!("    {label:<0$}{1:<9}", LABEL_WIDTH - 2, claim.answer());
        wrap(text, &lead, &claim.ground, 0);
    }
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

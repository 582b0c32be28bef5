//! `--report`: one page that needs no other file and runs no script.

mod figures;
mod markup;
mod tree;

pub use figures::pictured;
use markup::{Markup, badge, code, prose, text};
use rustc_hash::FxHashMap;

use super::Report;
use crate::automata::Events;
use crate::explain::{Account, Disabling};
use crate::model::Var;
use crate::supervisor::{Design, Method};
use crate::wording::{abridge, event_list};

const MOST_ROWS: usize = 40;
const MOST_FINDINGS: usize = 500;

const LEGEND: &str = "In the pictures, an arrow marks the initial state and a double outline a marked \
    one. Solid edges are controllable; dashed red ones are not.";

/// All that the page shows of one block.
pub struct BlockPage<'a> {
    pub design: &'a Design,
    pub report: &'a Report,
    /// `None` if there is no supervisor.
    pub disabling: Option<Disabling>,
    /// By location, for those of the [`pictured`] components whose states have better names than
    /// numbers.
    pub state_names: FxHashMap<Var, Vec<String>>,
}

/// An assertion, a printed verdict or an explanation.
pub struct FindingRow<'a> {
    pub line: Option<usize>,
    pub source: &'a str,
    pub answer: &'static str,
    pub account: Option<&'a Account>,
}

/// `messages` are the rendered diagnostics of the run.
pub fn page(
    title: &str,
    blocks: &[BlockPage],
    findings: &[FindingRow],
    messages: &[String],
    events: &Events,
) -> String {
    let mut page = Markup::default();
    page.line("<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">");
    page.line("<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">");
    page.line(&format!("<title>{}</title>", text(title)));
    page.line(concat!(
        "<style>\n",
        include_str!("style.css"),
        "</style>\n</head>\n<body>"
    ));
    page.heading(1, title);
    page.remark(LEGEND);
    for block in blocks {
        summary(&mut page, block);
        sharing(&mut page, block.design, events);
        figures::write(&mut page, block, events);
    }
    if !findings.is_empty() {
        page.heading(2, "Verdicts and witnesses");
        page.table(
            &["Where", "Answer", "Question"],
            &mut findings.iter().map(finding),
            MOST_FINDINGS,
        );
    }
    if !messages.is_empty() {
        page.heading(2, "Errors and warnings");
    }
    for message in messages {
        page.line(&format!(
            "<pre>{}</pre>",
            message.lines().map(text).collect::<Vec<_>>().join("\n")
        ));
    }
    page.line("</body>\n</html>");
    page.0
}

fn summary(page: &mut Markup, BlockPage { design, report, .. }: &BlockPage) {
    page.heading(2, &report.title);
    let claims = report.claims.labelled();
    if !claims.is_empty() {
        page.heading(3, "Guarantees");
        let mut rows = claims
            .iter()
            .map(|(label, claim)| vec![text(label), badge(claim.answer()), prose(&claim.ground)]);
        page.table(&[], &mut rows, usize::MAX);
    }
    page.heading(3, "What was computed");
    let mut rows = report.sections.iter().map(|section| {
        let lines: Vec<String> = section.lines.iter().map(|line| prose(line)).collect();
        vec![text(section.label), lines.join("\n")]
    });
    page.table(&[], &mut rows, usize::MAX);
    if let Method::Tree(method) = &design.method {
        page.heading(3, "The tree of coordinators");
        page.line(&tree::figure(design, method));
    }
}

fn sharing(page: &mut Markup, design: &Design, events: &Events) {
    let Some(split) = design.controller.split() else {
        return;
    };
    page.heading(3, "Who shares which events with the coordinator");
    let seen = split
        .events
        .union(&split.nonblocking_coordinator.alphabet());
    let mut rows = design.task.plants.iter().map(|plant| {
        let own = plant.alphabet();
        let [shared, private] = [own.intersection(&seen), own.difference(&seen)]
            .map(|set| event_list(&set, events, 30));
        vec![code(plant.name()), code(&shared), code(&private)]
    });
    page.table(
        &["Plant", "Shared with the coordinator", "Private"],
        &mut rows,
        MOST_ROWS,
    );
}

fn finding(finding: &FindingRow) -> Vec<String> {
    let mut question = code(&abridge(finding.source, 300));
    if let Some(account) = finding.account {
        let items: String = account
            .lines()
            .iter()
            .map(|line| format!("<li>{}</li>", prose(line)))
            .collect();
        question += &format!(
            "<div class=\"witness\">{}<ul>{items}</ul></div>",
            prose(&account.headline)
        );
    }
    let place = finding
        .line
        .map_or(String::new(), |line| format!("line {line}"));
    vec![place, badge(finding.answer), question]
}

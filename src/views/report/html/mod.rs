//! `--report`: one page that needs no other file. Its one script filters and unfolds.

mod acceptance;
mod block;
mod cards;
mod markup;
mod reading;

pub use acceptance::AcceptanceTest;
pub use cards::pictured;
use markup::{Markup, badge, code, prose, text};
use rustc_hash::FxHashMap;

use super::{PlcReport, Report, RequirementTable};
use crate::base::provenance::VERSION;
use crate::base::wording::abridge;
use crate::model::Var;
use crate::views::explain::{Account, Disabling, Reading};

const MOST_ROWS: usize = 500;

/// All that the page shows of one block.
pub struct BlockPage<'a> {
    pub report: &'a Report,
    /// What each supervisor disables, or `None` if there is no supervisor.
    pub disabling: Option<Disabling>,
    pub requirements: Option<&'a RequirementTable>,
    pub reading: Reading,
    /// The state names of those [`pictured`] components that have better names than numbers, keyed
    /// by the component's location variable.
    pub state_names: FxHashMap<Var, Vec<String>>,
}

/// An assertion, a printed verdict or an explanation.
pub struct FindingRow<'a> {
    pub line: Option<usize>,
    pub source: &'a str,
    pub answer: &'static str,
    pub account: Option<&'a Account>,
}

/// Returns the whole HTML page. `messages` are the rendered diagnostics of the run.
pub fn page(
    title: &str,
    model_hash: &str,
    blocks: &[BlockPage],
    controllers: &[PlcReport],
    tests: &[AcceptanceTest],
    findings: &[FindingRow],
    messages: &[String],
) -> String {
    let mut body = Markup::default();
    for block in blocks {
        block::write(&mut body, block);
    }
    for controller in controllers {
        block::write_controller(&mut body, controller);
    }
    acceptance::write(&mut body, tests);
    if !findings.is_empty() {
        body.chapter("Verdicts and witnesses");
        body.table(
            &["Where", "Answer", "Question"],
            &mut findings.iter().map(finding),
            MOST_ROWS,
        );
    }
    if !messages.is_empty() {
        body.chapter("Errors and warnings");
    }
    for message in messages {
        let lines: Vec<String> = message.lines().map(text).collect();
        body.line(&format!("<pre>{}</pre>", lines.join("\n")));
    }
    let (title, contents, body) = (text(title), body.contents(), body.html);
    let (style, script) = (include_str!("style.css"), include_str!("filter.js"));
    format!(
        r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>
{style}</style>
</head>
<body>
<header>
<h1>{title}</h1>
<div id="search" hidden><input type="search" placeholder="Filter by a name or an event" aria-label="Filter"><output class="soft"></output></div>
</header>
<nav aria-label="Contents">{contents}</nav>
<main>
<p class="soft">Written by des {VERSION}. Model hash: <code>{model_hash}</code></p>
{body}</main>
<script>
{script}</script>
</body>
</html>
"#
    )
}

fn finding(finding: &FindingRow) -> Vec<String> {
    let mut question = code(&abridge(finding.source, 300));
    if let Some(account) = finding.account {
        let lines = account.lines().into_iter();
        let items: String = lines
            .map(|line| format!("<li>{}</li>", prose(&line)))
            .collect();
        let headline = prose(&account.headline);
        question += &format!("<div class=\"witness\">{headline}<ul>{items}</ul></div>");
    }
    let place = finding
        .line
        .map_or(String::new(), |line| format!("line {line}"));
    vec![place, badge(finding.answer), question]
}

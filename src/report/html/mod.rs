//! `--report`: one page that needs no other file and runs no script.

mod tree;

use std::fmt::Write;
use std::sync::Arc;

use super::block::part_size;
use super::disabling::{Disabling, disabling};
use super::picture::{Medium, draw};
use super::{Account, Report};
use crate::draw::escape_markup as text;
use crate::formats::show_formula;
use crate::model::Component;
use crate::solver::{Answer, Solver, System, components_of};
use crate::supervisor::{Design, Method};
use crate::wording::{event_list, word_text};

/// Of each kind, in each block.
const MOST_FIGURES: usize = 24;
const MOST_ROWS: usize = 40;

/// An assertion, a printed verdict or an explanation.
pub struct Finding<'a> {
    pub place: String,
    pub source: &'a str,
    pub answer: &'static str,
    pub account: Option<&'a Account>,
}

struct Page<'a> {
    html: String,
    solver: Solver<'a>,
}

/// `messages` are the rendered diagnostics of the run.
pub fn page(
    title: &str,
    blocks: &[(&Design, &Report)],
    findings: &[Finding],
    messages: &[String],
    solver: Solver,
) -> Answer<String> {
    let mut page = Page { html: String::new(), solver };
    let (title, style) = (text(title), include_str!("style.css"));
    page.put(format_args!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n<title>{title}</title>\n<style>\n{style}</style>\n</head>\n\
         <body>\n<h1>{title}</h1>\n<p class=\"soft\">In the pictures, an arrow marks the initial state and a double outline a marked one. \
         Solid edges are controllable; dashed red ones are not.</p>"
    ));
    for (design, report) in blocks {
        page.block(design, report)?;
    }
    page.findings(findings);
    if !messages.is_empty() {
        page.put(format_args!("<h2>Errors and warnings</h2>"));
        messages.iter().for_each(|message| {
            page.put(format_args!("<pre>{}</pre>", message.lines().map(text).collect::<Vec<_>>().join("\n")))
        });
    }
    Ok(page.html + "</body>\n</html>\n")
}

fn badge(answer: &str) -> String {
    format!("<span class=\"badge {answer}\">{answer}</span>")
}

fn code(content: &str) -> String {
    format!("<code>{}</code>", text(content))
}

impl Page<'_> {
    fn put(&mut self, line: std::fmt::Arguments) {
        let _ = writeln!(self.html, "{line}");
    }

    /// The cells are markup already. Without a head, the first one of each row is its label.
    fn table(&mut self, head: &[&str], rows: impl IntoIterator<Item = Vec<String>>, most: usize) {
        let heads: String = head.iter().map(|cell| format!("<th>{cell}</th>")).collect();
        self.put(format_args!(
            "<table>{}<tbody>",
            if head.is_empty() { String::new() } else { format!("<thead><tr>{heads}</tr></thead>") }
        ));
        let mut rows = rows.into_iter();
        for row in rows.by_ref().take(most) {
            let cell = |(index, cell): (usize, &String)| {
                if index == 0 && head.is_empty() {
                    format!("<th>{cell}</th>")
                } else {
                    format!("<td>{cell}</td>")
                }
            };
            self.put(format_args!("<tr>{}</tr>", row.iter().enumerate().map(cell).collect::<String>()));
        }
        self.put(format_args!("</tbody></table>"));
        self.rest(rows.count());
    }

    fn rest(&mut self, count: usize) {
        if count > 0 {
            self.put(format_args!("<p class=\"soft\">… and {count} more.</p>"));
        }
    }

    fn block(&mut self, design: &Design, report: &Report) -> Answer<()> {
        self.put(format_args!("<h2>{}</h2>", text(&report.title)));
        if !report.guarantees.is_empty() {
            self.put(format_args!("<h3>Guarantees</h3>"));
            self.table(
                &[],
                report
                    .guarantees
                    .iter()
                    .map(|it| vec![it.name.to_owned(), badge(it.answer()), prose(&it.ground)]),
                usize::MAX,
            );
        }
        self.put(format_args!("<h3>What was computed</h3>"));
        let step = |(label, lines): &(&str, Vec<String>)| {
            vec![(*label).to_owned(), lines.iter().map(|line| prose(line)).collect::<Vec<_>>().join("\n")]
        };
        self.table(&[], report.steps.iter().map(step), usize::MAX);
        if let Method::Tree(multilevel) = &design.method {
            self.put(format_args!("<h3>The tree of coordinators</h3>\n{}", tree::figure(design, multilevel)));
        }
        self.sharing(design);
        if design.exists {
            let found = disabling(design, self.solver.cx)?;
            self.put(format_args!("<h3>Supervisors, and what they disable</h3>"));
            found.cut_short.into_iter().for_each(|states| {
                self.put(format_args!(
                    "<p class=\"soft\">The tables cover the first {states} states of the closed loop.</p>"
                ))
            });
            let mut parts = design.supervisor.components().to_vec();
            parts.retain(|part| part.role == crate::model::Role::Supervisor);
            parts.sort_by_key(|part| !found.by_part.contains_key(&part.location));
            self.figures(&parts, Some(&found))?;
        }
        for (heading, systems) in [("Plants", &design.task.plants), ("Specs", &design.task.specs)]
            .into_iter()
            .filter(|(_, systems)| !systems.is_empty())
        {
            self.put(format_args!("<h3>{heading}</h3>"));
            self.figures(&components_of(systems), None)?;
        }
        Ok(())
    }

    fn sharing(&mut self, design: &Design) {
        let (Some(parts), events) = (design.architecture(), self.solver.cx.events) else { return };
        self.put(format_args!("<h3>Who shares which events with the coordinator</h3>"));
        let seen = parts.events.union(&parts.nonblocking_coordinator.alphabet());
        let row = |plant: &Arc<System>| {
            let own = plant.alphabet();
            vec![
                code(plant.name()),
                code(&event_list(&own.intersection(&seen), events, 30)),
                code(&event_list(&own.difference(&seen), events, 30)),
            ]
        };
        self.table(
            &["Plant", "Shared with the coordinator", "Private"],
            design.task.plants.iter().map(row),
            MOST_ROWS,
        );
    }

    fn figures(&mut self, parts: &[Arc<Component>], found: Option<&Disabling>) -> Answer<()> {
        self.put(format_args!("<div class=\"figures\">"));
        for part in parts.iter().take(MOST_FIGURES) {
            let size =
                if part.graph().is_some() || found.is_some() { part_size(part) } else { String::new() };
            let class = if found.is_some() { " class=\"wide\"" } else { "" };
            self.put(format_args!(
                "<figure{class}><figcaption>{}<span class=\"soft\">{size}</span></figcaption>",
                text(part.name())
            ));
            if part.extended().is_none_or(|automaton| !automaton.edges.is_empty()) {
                let picture = draw(&System::of(part.clone()), Medium::Svg, self.solver)?;
                self.put(format_args!("{picture}"));
            }
            self.conditions(part);
            found.into_iter().filter(|_| part.graph().is_some()).for_each(|found| self.disabled(part, found));
            self.put(format_args!("</figure>"));
        }
        self.put(format_args!("</div>"));
        self.rest(parts.len().saturating_sub(MOST_FIGURES));
        Ok(())
    }

    fn conditions(&mut self, part: &Component) {
        let Some(logic) = part.extended().map(|automaton| &automaton.logic) else { return };
        let events = self.solver.cx.events;
        let required =
            logic.requirements.iter().map(|it| (format!("{} needs", events.name(it.event)), &it.condition));
        let others = [
            ("forbid", &logic.forbidden),
            ("initial when", &logic.initially),
            ("marked when", &logic.marked_when),
        ];
        let others = others.into_iter().flat_map(|(keyword, conditions)| {
            conditions.iter().map(move |condition| (keyword.to_owned(), condition))
        });
        let rows: Vec<_> = required
            .chain(others)
            .map(|(lead, condition)| vec![code(&lead), code(&show_formula(&condition.formula, 400))])
            .collect();
        if !rows.is_empty() {
            self.table(&[], rows, MOST_ROWS);
        }
    }

    fn disabled(&mut self, part: &Component, found: &Disabling) {
        let events = self.solver.cx.events;
        let Some(states) = found.by_part.get(&part.location) else {
            return self.put(format_args!(
                "<p class=\"soft\">It disables nothing that its plant and the coordinator allow.</p>"
            ));
        };
        let row = |(state, disabled): (&i64, &super::disabling::Disabled)| {
            let example: Vec<String> =
                disabled.example.iter().map(|&event| events.name(event).to_owned()).collect();
            vec![
                state.to_string(),
                code(&event_list(&disabled.events, events, 20)),
                code(&word_text(&example)),
            ]
        };
        self.table(&["In state", "It disables", "For example after"], states.iter().map(row), MOST_ROWS);
    }

    fn findings(&mut self, findings: &[Finding]) {
        if findings.is_empty() {
            return;
        }
        self.put(format_args!("<h2>Verdicts and witnesses</h2>"));
        let row = |finding: &Finding| {
            let details = finding.account.map(|account| {
                let items: String =
                    account.lines().iter().map(|line| format!("<li>{}</li>", prose(line))).collect();
                format!("<div class=\"witness\">{}<ul>{items}</ul></div>", prose(&account.headline))
            });
            vec![
                text(&finding.place),
                badge(finding.answer),
                code(&crate::wording::abridge(finding.source, 300)) + &details.unwrap_or_default(),
            ]
        };
        self.table(&["Where", "Answer", "Question"], findings.iter().map(row), 500);
    }
}

/// Escapes a sentence, and sets what stands in backquotes as code.
fn prose(sentence: &str) -> String {
    let parts: Vec<&str> = sentence.split('`').collect();
    if parts.len().is_multiple_of(2) {
        return text(sentence);
    }
    parts
        .iter()
        .enumerate()
        .map(|(index, part)| if index % 2 == 1 { code(part) } else { text(part) })
        .collect()
}

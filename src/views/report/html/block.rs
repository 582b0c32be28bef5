//! The chapter of one block: the answer, what restricts, and then, folded, all else.

use super::markup::{Markup, badge, code, prose, text};
use super::{BlockPage, MOST_ROWS, cards, reading};
use crate::model::spelling::event_list;
use crate::views::explain::io_table;
use crate::views::report::block::Section;
use crate::views::report::guarantees::Claim;
use crate::views::report::{PlcReport, Report, RequirementTable};

pub(super) fn write(page: &mut Markup, block: &BlockPage) {
    let report = block.report;
    page.chapter_listed_as(&report.short_title(), &report.title());
    // The parts have cards of their own.
    let mut summary = report.summary();
    summary.retain(|section| !section.lists_parts);
    summary.extend(report.unused());
    sections(page, &summary);
    if !report.plain_claims().is_empty() {
        page.section("Guarantees", None, true, |page| {
            claims(page, &report.plain_claims())
        });
    }
    if let Some(dead) = report
        .measured
        .dead_events
        .as_ref()
        .filter(|it| !it.is_empty())
    {
        page.section("Events that never occur", Some(dead.len()), true, |page| {
            let mut rows = dead.iter().map(|it| {
                let details: String = it
                    .details
                    .iter()
                    .map(|it| format!("<li>{}</li>", prose(it)))
                    .collect();
                let reason = format!(
                    "<div class=\"witness\">{}<ul>{details}</ul></div>",
                    prose(&it.reason)
                );
                vec![code(report.events.name(it.event)), reason]
            });
            page.table(&["Event", "Why"], &mut rows, usize::MAX);
        });
    }
    if let Some(table) = block.requirements.filter(|it| !it.lines.is_empty()) {
        page.section("Requirements", Some(table.lines.len()), true, |page| {
            requirements(page, table)
        });
    }
    cards::controller(page, block);
    if !block.reading.is_empty() {
        page.section("Who reads whom", None, true, |page| {
            reading::figure(page, block)
        });
    }
    cards::model(page, block);
    page.section("How it was computed", None, false, |page| {
        sections(page, &report.details());
        claims(page, &report.claims().labelled());
        sharing(page, report);
    });
}

fn requirements(page: &mut Markup, table: &RequirementTable) {
    let mut rows = table.lines.iter().map(|row| {
        let comment = row
            .comment
            .iter()
            .map(|it| format!("{}<br>", prose(it)))
            .collect::<String>();
        let line = format!(
            "{comment}{}<br><span class=\"soft\">{}</span>",
            code(&row.source),
            text(&row.place())
        );
        let checks = row.checks.iter().map(|check| {
            let answer = check
                .holds
                .map_or("unknown", |holds| if holds { "true" } else { "false" });
            format!("{}{}", badge(answer), prose(&check.title))
        });
        let checks = checks.reduce(|all, check| format!("{all}<br>{check}"));
        vec![
            text(row.identifier.as_deref().unwrap_or_default()),
            line,
            prose(&row.effect_sentence()),
            checks.unwrap_or_else(|| "<span class=\"soft\">none</span>".to_owned()),
        ]
    });
    page.table(
        &["Identifier", "Requirement", "Effect", "Checks"],
        &mut rows,
        MOST_ROWS,
    );
}

pub(super) fn write_controller(page: &mut Markup, report: &PlcReport) {
    page.chapter_listed_as(&report.short_title(), &report.title());
    sections(page, &report.summary());
    page.section("Guarantees", None, true, |page| {
        claims(page, &report.labelled_claims())
    });
    let wires = io_table(&report.checked.plc, &report.events).0;
    page.section("Inputs and outputs", Some(wires.len()), true, |page| {
        let mut rows = wires.iter().map(|row| {
            let address = row.address.as_deref().map_or(String::new(), code);
            vec![text(row.kind), code(&row.name), address, text(&row.meaning)]
        });
        page.table(
            &["Kind", "Name", "Address", "Meaning"],
            &mut rows,
            usize::MAX,
        );
    });
}

fn sections(page: &mut Markup, sections: &[Section]) {
    let mut rows = sections.iter().map(|section| {
        let class = if section.is_warning {
            "item alarm"
        } else {
            "item"
        };
        let lines = section
            .lines
            .iter()
            .map(|it| format!("<div class=\"{class}\">{}</div>", prose(it)));
        vec![text(section.label), lines.collect()]
    });
    page.table(&[], &mut rows, usize::MAX);
}

fn claims(page: &mut Markup, claims: &[(&str, Claim)]) {
    let row = |(label, claim): &(&str, Claim)| {
        vec![
            text(label),
            format!("{} {}", badge(claim.answer()), prose(&claim.ground)),
        ]
    };
    page.table(&[], &mut claims.iter().map(row), usize::MAX);
}

fn sharing(page: &mut Markup, Report { design, events, .. }: &Report) {
    let Some(split) = design.supervisors.split() else {
        return;
    };
    page.line("<h4>Who shares which events with the coordinator</h4>");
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

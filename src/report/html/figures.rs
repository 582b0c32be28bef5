//! The pictures of a block's supervisors, plants and specs, each with its tables.

use std::sync::Arc;

use super::markup::{Markup, code, text};
use super::{BlockPage, MOST_ROWS};
use crate::automata::Events;
use crate::explain::Disabling;
use crate::export::picture::{self, Medium};
use crate::formats::show_formula;
use crate::model::{Component, Role};
use crate::report::one_coordinator::word;
use crate::report::parts::part_size;
use crate::sorting;
use crate::supervisor::Design;
use crate::wording::event_list;

/// Of each kind, in each block.
const MOST_FIGURES: usize = 24;

/// Those that disable something come first.
fn supervisors(design: &Design, disabling: &Disabling) -> Vec<Arc<Component>> {
    let mut parts = design.controller.whole().components().to_vec();
    parts.retain(|part| part.role == Role::Supervisor);
    sorting::by_key(&mut parts, |part| {
        !disabling.by_part.contains_key(&part.location)
    });
    parts
}

/// The components that the page has room to draw.
pub fn pictured(design: &Design, disabling: Option<&Disabling>) -> Vec<Arc<Component>> {
    let supervisors = disabling.map_or(Vec::new(), |disabling| supervisors(design, disabling));
    let kinds = [
        supervisors,
        design.task.plant_components(),
        design.task.spec_components(),
    ];
    let shown = kinds
        .into_iter()
        .flat_map(|parts| parts.into_iter().take(MOST_FIGURES));
    shown.filter(|part| picture::is_drawable(part)).collect()
}

pub(super) fn write(page: &mut Markup, block: &BlockPage, events: &Events) {
    let design = block.design;
    if let Some(disabling) = &block.disabling {
        page.heading(3, "Supervisors, and what they disable");
        if let Some(states) = disabling.cut_short {
            page.remark(&format!(
                "The tables cover the first {states} states of the closed loop."
            ));
        }
        gallery(
            page,
            &supervisors(design, disabling),
            Some(disabling),
            block,
            events,
        );
    }
    for (heading, parts) in [
        ("Plants", design.task.plant_components()),
        ("Specs", design.task.spec_components()),
    ] {
        if !parts.is_empty() {
            page.heading(3, heading);
            gallery(page, &parts, None, block, events);
        }
    }
}

/// `disabling` is given for supervisors.
fn gallery(
    page: &mut Markup,
    parts: &[Arc<Component>],
    disabling: Option<&Disabling>,
    block: &BlockPage,
    events: &Events,
) {
    page.line("<div class=\"figures\">");
    for part in parts.iter().take(MOST_FIGURES) {
        let is_plain = part.graph().is_some();
        let size = if is_plain || disabling.is_some() {
            part_size(part)
        } else {
            String::new()
        };
        let class = if disabling.is_some() {
            " class=\"wide\""
        } else {
            ""
        };
        let name = text(part.name());
        page.line(&format!(
            "<figure{class}><figcaption>{name}<span class=\"soft\">{size}</span></figcaption>"
        ));
        if part
            .extended()
            .is_none_or(|automaton| !automaton.edges.is_empty())
        {
            let names = block.state_names.get(&part.location).map(Vec::as_slice);
            page.line(&picture::of_component(
                part,
                part.name(),
                names,
                Medium::Svg,
                events,
            ));
        }
        conditions(page, part, events);
        if let Some(disabling) = disabling.filter(|_| is_plain) {
            disabled(page, part, disabling, events);
        }
        page.line("</figure>");
    }
    page.line("</div>");
    page.rest(parts.len().saturating_sub(MOST_FIGURES));
}

fn conditions(page: &mut Markup, part: &Component, events: &Events) {
    let Some(logic) = part.extended().map(|automaton| &automaton.logic) else {
        return;
    };
    let mut conditions = Vec::new();
    for requirement in &logic.requirements {
        conditions.push((
            format!("{} needs", events.name(requirement.event)),
            &requirement.condition,
        ));
    }
    for (keyword, list) in [
        ("forbid", &logic.forbidden),
        ("initial when", &logic.initially),
        ("marked when", &logic.marked_when),
    ] {
        conditions.extend(list.iter().map(|condition| (keyword.to_owned(), condition)));
    }
    if !conditions.is_empty() {
        let mut rows = conditions.iter().map(|(lead, condition)| {
            vec![code(lead), code(&show_formula(&condition.formula, 400))]
        });
        page.table(&[], &mut rows, MOST_ROWS);
    }
}

fn disabled(page: &mut Markup, part: &Component, disabling: &Disabling, events: &Events) {
    let Some(states) = disabling.by_part.get(&part.location) else {
        return page.remark("It disables nothing that its plant and the coordinator allow.");
    };
    let mut rows = states.iter().map(|(state, disabled)| {
        vec![
            state.to_string(),
            code(&event_list(&disabled.events, events, 20)),
            code(&word(&disabled.example, events)),
        ]
    });
    page.table(
        &["In state", "It disables", "For example after"],
        &mut rows,
        MOST_ROWS,
    );
}

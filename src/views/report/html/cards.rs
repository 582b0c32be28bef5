//! One folding card for each part of the controller, each plant, and each spec that is left out.

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashSet;

use super::markup::{Markup, code, text};
use super::{BlockPage, MOST_ROWS};
use crate::base::wording::{counted, list};
use crate::design::blocks::{Design, Form, Part};
use crate::model::automata::EventSet;
use crate::model::spelling::{event_list, show_formula};
use crate::model::{Component, Condition};
use crate::views::deliver::picture::{self, Medium};
use crate::views::report::answer::duty;
use crate::views::report::one_coordinator::word;
use crate::views::report::parts::part_size;

/// The most cards in one section.
const MOST_CARDS: usize = 1_000;

/// The most cards of a section that are unfolded when the page opens.
const OPEN_CARDS: usize = 6;

const MOST_EVENTS: usize = 60;
const LONGEST_FORMULA: usize = 2_000;

const LEGEND: &str = "In the pictures, an arrow marks the initial state and a double outline a marked \
    one. Solid edges are controllable; dashed red ones are not; dotted ones are unobservable. \
    Click a large one for its full size.";

fn left_out(design: &Design) -> Vec<Arc<Component>> {
    let parts = design.controller.parts().iter();
    let delivered: FxHashSet<_> = parts.map(|it| &it.component.location).collect();
    let mut specs = design.task.spec_components();
    specs.retain(|spec| !delivered.contains(&spec.location));
    specs
}

/// Returns the components that the page has room to draw.
pub fn pictured(design: &Design) -> Vec<Arc<Component>> {
    let kinds = [
        design.controller.components(),
        design.task.plant_components(),
        left_out(design),
    ];
    let shown = kinds
        .into_iter()
        .flat_map(|parts| parts.into_iter().take(MOST_CARDS));
    shown.filter(|part| picture::is_drawable(part)).collect()
}

pub(super) fn controller(page: &mut Markup, block: &BlockPage) {
    let parts = block.report.design.controller.parts();
    if parts.is_empty() {
        return;
    }
    page.section("Parts of the controller", Some(parts.len()), true, |page| {
        page.remark(LEGEND);
        let has_tables = parts.iter().any(|it| has_states(&it.component));
        if has_tables && let Some(states) = block.disabling.as_ref().and_then(|it| it.cut_short) {
            let states = counted(states, "state");
            page.remark(&format!(
                "The tables of what is disabled cover {states} of the closed loop."
            ));
        }
        page.line("<div class=\"cards\">");
        for (index, part) in parts.iter().enumerate().take(MOST_CARDS) {
            let is_of_interest = part.form != Form::Spec || parts.len() <= 2 * OPEN_CARDS;
            part_card(page, part, index < OPEN_CARDS && is_of_interest, block);
        }
        page.line("</div>");
        page.rest(parts.len().saturating_sub(MOST_CARDS));
    });
}

pub(super) fn model(page: &mut Markup, block: &BlockPage) {
    let design = &block.report.design;
    let specs = if design.exists {
        "Specs that need no part in the controller"
    } else {
        "Specs"
    };
    for (title, components) in [
        ("Plants", design.task.plant_components()),
        (specs, left_out(design)),
    ] {
        if components.is_empty() {
            continue;
        }
        let is_open = components.len() <= OPEN_CARDS;
        page.section(title, Some(components.len()), is_open, |page| {
            page.line("<div class=\"cards\">");
            for component in components.iter().take(MOST_CARDS) {
                let size = counted(component.location.domain.size(), "state");
                page.card(component.name(), &size, is_open, |page| {
                    picture(page, component, block);
                    conditions(page, component, block);
                });
            }
            page.line("</div>");
            page.rest(components.len().saturating_sub(MOST_CARDS));
        });
    }
}

fn part_card(page: &mut Markup, part: &Part, is_open: bool, block: &BlockPage) {
    let (design, events, component) = (&block.report.design, &block.report.events, &part.component);
    let origin = match part.form {
        Form::Spec => "a spec as written".to_owned(),
        Form::Guards | Form::Automaton => format!("added by synthesis: {}", part_size(component)),
    };
    let remark = format!("{origin}; {}", duty(part, events, 4));
    page.card(component.name(), &remark, is_open, |page| {
        conditions(page, component, block);
        let mut facts = Vec::new();
        if let Some(plant) = part.plant {
            facts.push(("Belongs to", design.task.plants[plant].name().to_owned()));
        }
        let read: IndexSet<String> = component
            .foreign_variables()
            .iter()
            .map(|it| it.owner.clone())
            .collect();
        if !read.is_empty() {
            facts.push(("Reads", list(read, MOST_EVENTS)));
        }
        let told = design.controller.told(part, &design.task);
        facts.push(("Must observe", event_list(&told, events, MOST_EVENTS)));
        page.table(
            &[],
            &mut facts
                .iter()
                .map(|(label, value)| vec![text(label), code(value)]),
            MOST_ROWS,
        );
        picture(page, component, block);
        if has_states(component) {
            disabled(page, component, block);
        }
    });
}

fn has_states(component: &Component) -> bool {
    component.location.domain.size() > 1
}

fn picture(page: &mut Markup, component: &Component, block: &BlockPage) {
    let events = &block.report.events;
    if component.extended().is_none_or(|it| !it.edges.is_empty()) {
        let names = block
            .state_names
            .get(&component.location)
            .map(Vec::as_slice);
        let svg = picture::of_component(component, component.name(), names, Medium::Svg, events);
        page.line(&format!("<div class=\"picture\">{svg}</div>"));
    }
}

fn conditions(page: &mut Markup, component: &Component, block: &BlockPage) {
    let events = &block.report.events;
    let Some(logic) = component.extended().map(|automaton| &automaton.logic) else {
        return;
    };
    let show = |it: &Condition| show_formula(&it.formula, LONGEST_FORMULA);
    let mut by_guard: IndexMap<String, EventSet> = IndexMap::new();
    for requirement in &logic.requirements {
        let guarded = by_guard.entry(show(&requirement.condition)).or_default();
        guarded.insert(requirement.event);
    }
    let mut lines = Vec::new();
    for (guard, guarded) in by_guard {
        let guarded = event_list(&guarded, events, MOST_EVENTS);
        lines.push(format!(
            "{} <strong>needs</strong> {}",
            code(&guarded),
            code(&guard)
        ));
    }
    for (keyword, list) in [
        ("forbid", &logic.forbidden),
        ("require reachable", &logic.goals),
        ("initial when", &logic.initially),
        ("marked when", &logic.marked_when),
    ] {
        let line = |it| format!("<strong>{keyword}</strong> {}", code(&show(it)));
        lines.extend(list.iter().map(line));
    }
    for line in lines.iter().take(MOST_ROWS) {
        page.line(&format!("<p class=\"item\">{line}</p>"));
    }
    page.rest(lines.len().saturating_sub(MOST_ROWS));
}

/// Writes the table of what the part disables in each state. The states have the same names as in
/// its picture.
fn disabled(page: &mut Markup, part: &Component, block: &BlockPage) {
    let Some(states) = block
        .disabling
        .as_ref()
        .and_then(|it| it.by_part.get(&part.location))
    else {
        return;
    };
    let (events, names) = (&block.report.events, block.state_names.get(&part.location));
    let mut rows = states.iter().map(|(&state, disabled)| {
        let name = names.map_or_else(
            || part.location.domain.show(state),
            |it| it[state as usize].clone(),
        );
        vec![
            code(&name),
            code(&event_list(&disabled.events, events, MOST_EVENTS)),
            code(&word(&disabled.example, events)),
        ]
    });
    page.table(
        &["In state", "It disables", "For example after"],
        &mut rows,
        MOST_ROWS,
    );
}

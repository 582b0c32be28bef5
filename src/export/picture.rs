//! From components to pictures.

use std::path::Path;

use rustc_hash::FxHashSet;

use crate::automata::{Events, StateId};
use crate::draw::{Picture, PictureEdge, PictureState, Stroke, summary_svg, summary_tikz};
use crate::formats::show_formula;
use crate::model::{Action, Component, ExtendedAutomaton, Formula, Transition};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Medium {
    Svg,
    Dot,
    Tikz,
}

impl Medium {
    pub fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "svg" => Some(Medium::Svg),
            "dot" | "gv" => Some(Medium::Dot),
            "tex" | "tikz" => Some(Medium::Tikz),
            _ => None,
        }
    }
}

/// Whether SVG and TikZ show it, or only a summary.
pub fn is_drawable(component: &Component) -> bool {
    Picture::is_drawable(component.location.domain.size(), component.edge_count())
}

/// `state_names` replace the component's own.
pub fn of_component(
    component: &Component,
    title: &str,
    state_names: Option<&[String]>,
    medium: Medium,
    events: &Events,
) -> String {
    if !is_drawable(component) && medium != Medium::Dot {
        return summary(
            title,
            &component.location.domain.size().to_string(),
            &component.edge_count().to_string(),
            medium,
        );
    }
    let mut picture = picture(&component.to_extended(), title, events);
    for (state, name) in picture
        .states
        .iter_mut()
        .zip(state_names.unwrap_or_default())
    {
        state.name.clone_from(name);
    }
    render(&picture, medium)
}

pub fn of_automaton(automaton: &ExtendedAutomaton, medium: Medium, events: &Events) -> String {
    render(&picture(automaton, automaton.name(), events), medium)
}

/// In place of a picture that nobody could read.
pub fn summary(title: &str, states: &str, transitions: &str, medium: Medium) -> String {
    match medium {
        Medium::Tikz => summary_tikz(title, states, transitions),
        Medium::Svg | Medium::Dot => summary_svg(title, states, transitions),
    }
}

fn render(picture: &Picture, medium: Medium) -> String {
    match medium {
        Medium::Svg => picture.svg(),
        Medium::Dot => picture.dot(),
        Medium::Tikz => picture.tikz(),
    }
}

/// The edges as they are written, guards and all.
fn picture(automaton: &ExtendedAutomaton, title: &str, events: &Events) -> Picture {
    let marked: FxHashSet<StateId> = automaton.marked.iter().copied().collect();
    let state = |state| PictureState {
        name: automaton.state_name(state),
        initial: automaton.initial.contains(&state),
        marked: marked.contains(&state),
    };
    let edge = |edge: &Transition| PictureEdge {
        from: edge.from as usize,
        to: edge.to as usize,
        label: edge_label(edge, automaton.name(), events),
        stroke: Stroke {
            controllable: events.is_controllable(edge.event),
            hidden: events.is_hidden(edge.event),
        },
    };
    Picture {
        title: title.to_owned(),
        states: (0..automaton.state_count() as StateId).map(state).collect(),
        edges: automaton.edges.iter().map(edge).collect(),
    }
}

/// The variables of `owner` go by their bare names.
fn edge_label(edge: &Transition, owner: &str, events: &Events) -> String {
    let mut label = events.name(edge.event).to_owned();
    let Some(Action { guard, updates }) = edge.action.as_deref() else {
        return label;
    };
    let show = |formula: &Formula| show_formula(formula, 200).replace(&format!("{owner}."), "");
    if !guard.is_true() {
        label += &format!(" when {}", show(guard));
    }
    for (index, (variable, value)) in updates.iter().enumerate() {
        label += if index == 0 { " do " } else { ", " };
        label += &format!("{} = {}", show(&Formula::read(variable)), show(value));
    }
    label
}

//! From components to pictures.

use std::path::Path;
use std::sync::Arc;

use crate::automata::{Events, StateId};
use crate::draw::{Picture, PictureEdge, PictureState, summary_svg, summary_tikz};
use crate::formats::show_formula;
use crate::model::{Component, ExtendedAutomaton, Network, Role, State};
use crate::solver::{Answer, Fault, Follower, Solver, System, computed_component, written_components};
use crate::symbolic::Counted;
use crate::synthesis::Context;

/// A computed state is named after its components' states if that takes no more letters.
const LONGEST_DESCRIPTION: usize = 28;

/// A product is multiplied out for a picture only up to this size, and for DOT, which has no limit.
const BUILT_STATES: usize = 5_000;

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

/// The edges as they are written, guards and all.
pub fn of_automaton(automaton: &ExtendedAutomaton, title: &str, events: &Events) -> Picture {
    let marked: rustc_hash::FxHashSet<StateId> = automaton.marked.iter().copied().collect();
    let state = |state| PictureState {
        name: automaton.state_name(state),
        initial: automaton.initial.contains(&state),
        marked: marked.contains(&state),
    };
    let edge = |edge: &crate::model::Transition| {
        let mut label = events.name(edge.event).to_owned();
        if let Some(action) = &edge.action {
            let local = |formula: &crate::model::Formula| {
                show_formula(formula, 200).replace(&format!("{}.", automaton.name()), "")
            };
            label.extend((!action.guard.is_true()).then(|| format!(" when {}", local(&action.guard))));
            let updates = action.updates.iter().map(|(variable, value)| {
                format!("{} = {}", local(&crate::model::Formula::read(variable)), local(value))
            });
            label.extend(
                (!action.updates.is_empty())
                    .then(|| format!(" do {}", updates.collect::<Vec<_>>().join(", "))),
            );
        }
        PictureEdge {
            from: edge.from as usize,
            to: edge.to as usize,
            label,
            controllable: events.is_controllable(edge.event),
        }
    };
    Picture {
        title: title.to_owned(),
        states: (0..automaton.state_count() as StateId).map(state).collect(),
        edges: automaton.edges.iter().map(edge).collect(),
    }
}

/// For each state of a computed automaton, its origins' states after a shortest word to it.
fn descriptions(component: &Arc<Component>, cx: Context) -> Option<Vec<String>> {
    let graph = component.graph().filter(|_| !component.origins.is_empty())?;
    let network = Network::new(&written_components(std::slice::from_ref(component)), &[]).ok()?;
    let mut states: Vec<Option<State>> = vec![None; graph.state_count()];
    // With several starts, a state of the automaton stands for no one state of its origins.
    let [start] = <[State; 1]>::try_from(Follower::new(&network, cx).starts(2).ok()?).ok()?;
    let mut queue = std::collections::VecDeque::from([(graph.initial()?, start)]);
    while let Some((state, values)) = queue.pop_front() {
        if states[state as usize].is_none() {
            queue.extend(
                graph
                    .edges(state)
                    .iter()
                    .filter_map(|edge| Some((edge.target, network.step(&values, edge.event).ok()?))),
            );
            states[state as usize] = Some(values);
        }
    }
    let describe = |values: Option<State>| {
        let values = values?;
        let parts = (0..network.components().len())
            .map(|index| network.describe(index, &values))
            .filter(|part| !part.is_empty());
        Some(parts.collect::<Vec<_>>().join(", ")).filter(|name| name.chars().count() <= LONGEST_DESCRIPTION)
    };
    let names: Vec<String> = states.into_iter().map(describe).collect::<Option<_>>()?;
    (names.iter().collect::<rustc_hash::FxHashSet<_>>().len() == names.len()).then_some(names)
}

pub fn draw(system: &System, medium: Medium, solver: Solver) -> Answer<String> {
    let cx = solver.cx;
    let component = match system.components() {
        [only] => Some(only.clone()),
        parts => {
            let limit = if medium == Medium::Dot { usize::MAX } else { BUILT_STATES };
            system.network()?;
            let graph = cx
                .budget
                .attempt(limit, |budget| system.generator(cx.with(budget)).map_err(Fault::in_trial))?;
            graph.map(|graph| computed_component(system.name(), Role::Plant, (*graph).clone(), parts))
        }
    };
    let edges = |part: &Component| {
        part.graph().map_or_else(
            || part.extended().map_or(0, |automaton| automaton.edges.len()),
            |graph| graph.transition_count(),
        )
    };
    let summary = if medium == Medium::Tikz { summary_tikz } else { summary_svg };
    let Some(component) = component else {
        return Ok(summary(system.name(), &solver.count(system, Counted::States)?.to_string(), "many"));
    };
    let (states, edges) = (component.location.domain.size(), edges(&component));
    let is_drawable = Picture::is_drawable(states, edges);
    if !is_drawable && medium != Medium::Dot {
        return Ok(summary(system.name(), &states.to_string(), &edges.to_string()));
    }
    let mut picture = of_automaton(&component.to_extended(), system.name(), cx.events);
    for (state, name) in picture
        .states
        .iter_mut()
        .zip(is_drawable.then(|| descriptions(&component, cx)).flatten().unwrap_or_default())
    {
        state.name = name;
    }
    Ok(render(&picture, medium))
}

pub fn render(picture: &Picture, medium: Medium) -> String {
    match medium {
        Medium::Svg => picture.svg(),
        Medium::Dot => picture.dot(),
        Medium::Tikz => picture.tikz(),
    }
}

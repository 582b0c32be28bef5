//! From components to pictures.

use std::path::Path;

use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use crate::base::budget::Limited;
use crate::engine::query::{Answer, Follower, Solver, System};
use crate::engine::symbolic::Counted;
use crate::model::automata::{EventId, Events, StateId};
use crate::model::spelling::show_formula_in;
use crate::model::{
    Action, Component, Context, ExtendedAutomaton, Formula, Network, State, Transition,
};
use crate::views::draw::{
    Picture, PictureEdge, PictureLabel, PictureState, Stroke, summary_svg, summary_tikz,
};
use crate::views::explain::tuple_name;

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

    /// Returns the function that writes a title and the numbers of states and transitions, in place
    /// of a picture that nobody could read. DOT has no such limit, and so no summary.
    fn summary(self) -> Option<fn(&str, &str, &str) -> String> {
        match self {
            Medium::Svg => Some(summary_svg),
            Medium::Tikz => Some(summary_tikz),
            Medium::Dot => None,
        }
    }
}

/// Whether SVG and TikZ draw the component, and do not just give a summary.
pub fn is_drawable(component: &Component) -> bool {
    Picture::is_drawable(component.location.domain.size(), component.edge_count())
}

/// Draws `component`, or a summary if it is too large. `state_names`, if given, replace the
/// component's own.
pub fn of_component(
    component: &Component,
    title: &str,
    state_names: Option<&[String]>,
    medium: Medium,
    events: &Events,
) -> String {
    if let Some(summary) = medium.summary().filter(|_| !is_drawable(component)) {
        let (states, edges) = (component.location.domain.size(), component.edge_count());
        return summary(title, &states.to_string(), &edges.to_string());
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

/// Draws a product that could not be built as one generator. It may be too large for that, but it
/// may also be small, and have several initial states or an event with several outcomes.
pub fn of_unbuilt(system: &System, medium: Medium, solver: Solver) -> Answer<String> {
    let count = solver.count(system, Counted::States)?;
    let states = usize::try_from(&count).unwrap_or(usize::MAX);
    let is_drawable = Picture::is_drawable(states, 0);
    if let Some(summary) = medium.summary().filter(|_| !is_drawable) {
        return Ok(summary(system.name(), &count.to_string(), "many"));
    }
    solver.cx.budget.check(states, 0)?;
    let picture = reachable_states(&system.network()?, system.name(), states, solver.cx)?;
    Ok(render(&picture, medium))
}

/// Returns a picture of every state that the network can reach, from up to `most_starts` of its
/// initial states.
fn reachable_states(
    network: &Network,
    title: &str,
    most_starts: usize,
    cx: Context,
) -> Limited<Picture> {
    let starts = Follower::new(network, cx).starts(most_starts)?;
    let (start_count, mut states) = (starts.len(), IndexSet::<State>::from_iter(starts));
    let mut picture = Picture {
        title: title.to_owned(),
        ..Picture::default()
    };
    while let Some(state) = states.get_index(picture.states.len()).cloned() {
        cx.budget.check(states.len(), picture.edges.len())?;
        let from = picture.states.len();
        for event in network.alphabet().iter() {
            let targets: IndexSet<State> = network.successors(&state, event).collect();
            picture
                .edges
                .extend(targets.into_iter().map(|target| PictureEdge {
                    from,
                    to: states.insert_full(target).0,
                    label: PictureLabel::event(cx.events.name(event)),
                    stroke: stroke(event, cx.events),
                }));
        }
        picture.states.push(PictureState {
            name: tuple_name(network, &state),
            initial: from < start_count,
            marked: network.is_marked(&state),
        });
    }
    Ok(picture)
}

fn stroke(event: EventId, events: &Events) -> Stroke {
    Stroke {
        controllable: events.is_controllable(event),
        hidden: events.is_hidden(event),
    }
}

fn render(picture: &Picture, medium: Medium) -> String {
    match medium {
        Medium::Svg => picture.svg(),
        Medium::Dot => picture.dot(),
        Medium::Tikz => picture.tikz(),
    }
}

/// Returns a picture of `automaton` with its edges as they are written, guards included.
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
        label: edge_label(edge, automaton, events),
        stroke: stroke(edge.event, events),
    };
    Picture {
        title: title.to_owned(),
        states: (0..automaton.state_count() as StateId).map(state).collect(),
        edges: automaton.edges.iter().map(edge).collect(),
    }
}

/// Returns an edge's event, guard and updates as a label. The variables of `owner` go by their bare
/// names.
fn edge_label(edge: &Transition, owner: &ExtendedAutomaton, events: &Events) -> PictureLabel {
    let mut label = PictureLabel::event(events.name(edge.event));
    let Some(Action { guard, updates }) = edge.action.as_deref() else {
        return label;
    };
    let show = |formula: &Formula| show_formula_in(owner, formula, 200);
    if !guard.is_true() {
        label = label.with_guard(&show(guard));
    }
    if !updates.is_empty() {
        let updates: Vec<String> = updates
            .iter()
            .map(|(variable, value)| {
                format!("{} = {}", show(&Formula::read(variable)), show(value))
            })
            .collect();
        label = label.with_action(&updates.join(", "));
    }
    label
}

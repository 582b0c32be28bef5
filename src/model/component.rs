//! A checked component: one factor of a product.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::{
    ComponentName, Condition, ExtendedAutomaton, Formula, Logic, Note, Original, Requirement, Role,
    Transition, Var, note_at,
};
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::model::automata::{EventId, EventSet, Events, Generator, Rows, StateId};

#[derive(Debug)]
pub enum Body {
    /// A deterministic automaton without variables. `edge_spans` has a span for each edge, in the
    /// generator's order, or is empty.
    Plain {
        graph: Arc<Generator>,
        edge_spans: Vec<Span>,
    },
    /// An automaton with variables, guards or conditions. Its edges are sorted by state and event.
    Guarded {
        automaton: Box<ExtendedAutomaton>,
        events: EventSet,
        foreign: Vec<Var>,
    },
}

#[derive(Debug)]
pub struct Component {
    pub role: Role,
    pub span: Span,
    pub location: Var,
    pub body: Body,
    /// If the component is computed, the written components that can follow each of its words. Its
    /// states are described by replaying a word on them.
    pub origins: Vec<Arc<Component>>,
    /// If the component is computed, the components that it was computed from. They name its
    /// states.
    pub sources: Vec<Arc<Component>>,
    /// If this is the subset construction of a nondeterministic automaton, that automaton.
    pub original: Option<Arc<Original>>,
    /// The comments on a spec's lines, in the order of the source.
    pub notes: Vec<Arc<Note>>,
}

impl Component {
    pub fn computed<'a>(
        name: impl Into<ComponentName<'a>>,
        role: Role,
        graph: Arc<Generator>,
        origins: Vec<Arc<Component>>,
    ) -> Self {
        let location = Var::numbered_location(name, graph.state_count());
        let body = Body::Plain {
            graph,
            edge_spans: Vec::new(),
        };
        Self {
            role,
            span: Span::NONE,
            location,
            body,
            origins,
            sources: Vec::new(),
            original: None,
            notes: Vec::new(),
        }
    }

    /// Checks an automaton and makes it a component. Fails on a plain automaton that is not
    /// deterministic. Overlapping guards take a solver to find, so they are left to the caller.
    pub fn checked(
        mut automaton: ExtendedAutomaton,
        events: &Events,
    ) -> Result<Self, Vec<Diagnostic>> {
        automaton.edges.sort_by_key(|edge| (edge.from, edge.event));
        automaton.initial.sort_unstable();
        automaton.initial.dedup();
        automaton.marked.sort_unstable();
        automaton.marked.dedup();
        if !automaton.is_plain() {
            return Ok(Self::guarded(automaton));
        }
        automaton
            .edges
            .dedup_by_key(|edge| (edge.from, edge.event, edge.to));
        let faults = nondeterminism(&automaton, events);
        if !faults.is_empty() {
            return Err(faults);
        }
        let mut rows = Rows::default();
        let mut edges = automaton.edges.iter().peekable();
        for state in 0..automaton.state_count() as StateId {
            while let Some(edge) = edges.next_if(|edge| edge.from == state) {
                rows.edge(edge.event, edge.to);
            }
            rows.end_state(automaton.marked.binary_search(&state).is_ok());
        }
        let graph = Arc::new(
            rows.finish(automaton.alphabet)
                .with_initial(automaton.initial.first().copied()),
        );
        let body = Body::Plain {
            graph,
            edge_spans: automaton.edges.iter().map(|edge| edge.span).collect(),
        };
        Ok(Self {
            role: automaton.role,
            span: automaton.span,
            location: automaton.location,
            body,
            origins: Vec::new(),
            sources: Vec::new(),
            original: None,
            notes: automaton.notes,
        })
    }

    /// Makes a state-based component without any check. The automaton's edges and marked states
    /// must be sorted.
    pub fn guarded(automaton: ExtendedAutomaton) -> Self {
        let (role, span, location) = (automaton.role, automaton.span, automaton.location.clone());
        let mut foreign: IndexSet<Var, FxBuildHasher> = Formula::variables_of(automaton.formulas())
            .into_iter()
            .collect();
        foreign.extend(
            automaton
                .actions()
                .flat_map(|action| &action.updates)
                .map(|(variable, _)| variable.clone()),
        );
        let own: FxHashSet<&Var> = automaton
            .logic
            .variables
            .iter()
            .map(|(variable, _)| variable)
            .chain([&location])
            .collect();
        let foreign = foreign
            .into_iter()
            .filter(|variable| !own.contains(variable))
            .collect();
        let notes = automaton.notes.clone();
        let body = Body::Guarded {
            events: automaton.events(),
            foreign,
            automaton: Box::new(automaton),
        };
        Self {
            role,
            span,
            location,
            body,
            origins: Vec::new(),
            sources: Vec::new(),
            original: None,
            notes,
        }
    }

    /// Returns a copy of this plain component with a new name and new names for its states.
    pub fn renamed<'a>(&self, name: impl Into<ComponentName<'a>>, states: Vec<String>) -> Self {
        let name = name.into();
        let graph = self.graph().expect("it is a plain automaton").clone();
        Self {
            location: Var::location(name, states),
            original: self.original.clone(),
            ..Self::computed(name, self.role, graph, self.origins.clone())
        }
    }

    pub fn name(&self) -> &str {
        &self.location.owner
    }

    /// Returns the comment of the requirement that the span lies in.
    pub fn note_at(&self, span: Span) -> Option<&Arc<Note>> {
        note_at(&self.notes, span)
    }

    pub fn state_name(&self, state: StateId) -> String {
        self.location.domain.show(i64::from(state))
    }

    /// Every event that the component can refuse by an edge or a requirement.
    pub fn alphabet(&self) -> &EventSet {
        match &self.body {
            Body::Plain { graph, .. } => graph.alphabet(),
            Body::Guarded { events, .. } => events,
        }
    }

    pub fn graph(&self) -> Option<&Arc<Generator>> {
        match &self.body {
            Body::Plain { graph, .. } => Some(graph),
            Body::Guarded { .. } => None,
        }
    }

    pub fn extended(&self) -> Option<&ExtendedAutomaton> {
        match &self.body {
            Body::Plain { .. } => None,
            Body::Guarded { automaton, .. } => Some(automaton),
        }
    }

    /// The declared variables, without the location.
    pub fn variables(&self) -> impl Iterator<Item = &Var> {
        self.extended()
            .into_iter()
            .flat_map(|automaton| &automaton.logic.variables)
            .map(|(variable, _)| variable)
    }

    /// The declared variables, and then the location.
    pub fn state_variables(&self) -> impl Iterator<Item = &Var> {
        self.variables().chain([&self.location])
    }

    pub fn requirements(&self) -> &[Requirement] {
        self.extended()
            .map_or(&[], |automaton| &automaton.logic.requirements)
    }

    /// Returns the conditions of the component's `initial when` lines.
    pub fn start_conditions(&self) -> &[Condition] {
        self.extended().map_or(&[], |it| &it.logic.initially)
    }

    pub fn edge_count(&self) -> usize {
        match &self.body {
            Body::Plain { graph, .. } => graph.transition_count(),
            Body::Guarded { automaton, .. } => automaton.edges.len(),
        }
    }

    /// Whether the component has only requirements and conditions on the initial and marked states.
    /// It then has a single state, and no edges, variables or `forbid` lines.
    pub fn has_only_guards(&self) -> bool {
        self.is_stateless() && self.forbidden().is_empty()
    }

    /// Whether the component has only conditions: one state, no variables and no edges.
    pub fn is_stateless(&self) -> bool {
        self.extended()
            .is_some_and(|it| it.alphabet.is_empty() && it.state_count() == 1)
            && self.variables().next().is_none()
    }

    /// Returns formulas whose conjunction describes the component's initial states.
    pub fn start_terms(&self) -> Vec<Formula> {
        let Some(automaton) = self.extended() else {
            return vec![self.is_among(self.graph().and_then(|graph| graph.initial()))];
        };
        let mut terms = vec![self.is_among(automaton.initial.iter().copied())];
        for (variable, value) in &automaton.logic.variables {
            terms.extend(value.map(|value| Formula::has_value(variable, value)));
        }
        terms.extend(
            automaton
                .logic
                .initially
                .iter()
                .flat_map(|it| it.formula.conjuncts()),
        );
        terms
    }

    /// Returns formulas whose conjunction describes the component's marked states.
    pub fn marking_terms(&self) -> Vec<Formula> {
        match &self.body {
            Body::Plain { graph, .. } => {
                vec![self.is_among(graph.marked().ones().map(|state| state as StateId))]
            }
            Body::Guarded { automaton, .. } => {
                let conditions = automaton
                    .logic
                    .marked_when
                    .iter()
                    .flat_map(|it| it.formula.conjuncts());
                conditions
                    .chain([self.is_among(automaton.marked.iter().copied())])
                    .collect()
            }
        }
    }

    /// Returns the states from which no path of edges leads to a marked state. Guards are ignored.
    pub fn dead_ends(&self) -> Vec<usize> {
        let count = self.location.domain.size();
        if self.graph().is_some_and(|graph| graph.is_all_marked()) {
            return Vec::new();
        }
        let (automaton, mut sources) = (self.to_extended(), vec![Vec::new(); count]);
        for edge in &automaton.edges {
            sources[edge.to as usize].push(edge.from);
        }
        let (mut is_live, mut pending) = (vec![false; count], automaton.marked.clone());
        while let Some(state) = pending.pop() {
            if !std::mem::replace(&mut is_live[state as usize], true) {
                pending.append(&mut sources[state as usize]);
            }
        }
        (0..count).filter(|&state| !is_live[state]).collect()
    }

    /// Returns the condition that the component is in one of these states, which must be distinct.
    fn is_among(&self, states: impl IntoIterator<Item = StateId>) -> Formula {
        let states: Vec<StateId> = states.into_iter().collect();
        if !states.is_empty() && states.len() == self.location.domain.size() {
            return Formula::boolean(true);
        }
        Formula::any(
            states
                .into_iter()
                .map(|state| Formula::at(&self.location, state)),
        )
    }

    pub fn forbidden(&self) -> &[Condition] {
        self.extended()
            .map_or(&[], |automaton| &automaton.logic.forbidden)
    }

    /// Returns the conditions of the component's `require reachable` lines.
    pub fn goals(&self) -> &[Condition] {
        self.extended().map_or(&[], |it| &it.logic.goals)
    }

    /// Whether the component declares several initial states, or a variable without an initial
    /// value.
    pub fn has_open_start(&self) -> bool {
        self.extended().is_some_and(|automaton| {
            let has_free_variable = automaton
                .logic
                .variables
                .iter()
                .any(|(_, initial)| initial.is_none());
            automaton.initial.len() > 1 || (has_free_variable && !automaton.initial.is_empty())
        })
    }

    /// Returns the location and the variables whose initial values the declarations leave open.
    pub fn open_variables(&self) -> impl Iterator<Item = &Var> {
        self.extended().into_iter().flat_map(|automaton| {
            let free = automaton.logic.variables.iter().filter(|it| it.1.is_none());
            let location = (automaton.initial.len() > 1).then_some(&automaton.location);
            location.into_iter().chain(free.map(|it| &it.0))
        })
    }

    /// Returns the variables that the component's edges update, whichever component owns them.
    pub fn updated_variables(&self) -> impl Iterator<Item = &Var> {
        let actions = self
            .extended()
            .into_iter()
            .flat_map(ExtendedAutomaton::actions);
        actions
            .flat_map(|action| &action.updates)
            .map(|(variable, _)| variable)
    }

    pub fn owns(&self, variable: &Var) -> bool {
        *variable == self.location || self.variables().any(|own| own == variable)
    }

    /// The variables and locations of other components that this one reads or updates.
    pub fn foreign_variables(&self) -> &[Var] {
        if let Body::Guarded { foreign, .. } = &self.body {
            foreign
        } else {
            &[]
        }
    }

    /// Returns the edges from a state on an event, each with its place in the source.
    pub fn edges_on(&self, state: StateId, event: EventId) -> std::borrow::Cow<'_, [Transition]> {
        match &self.body {
            Body::Plain { graph, edge_spans } => {
                let row = graph.edges(state);
                let found = row
                    .binary_search_by_key(&event, |edge| edge.event)
                    .ok()
                    .map(|place| {
                        let span = edge_spans
                            .get(graph.edge_range(state).start + place)
                            .copied();
                        Transition {
                            from: state,
                            event,
                            to: row[place].target,
                            span: span.unwrap_or_default(),
                            action: None,
                        }
                    });
                found.into_iter().collect()
            }
            Body::Guarded { automaton, .. } => {
                let start = automaton
                    .edges
                    .partition_point(|edge| (edge.from, edge.event) < (state, event));
                let rest = &automaton.edges[start..];
                rest[..rest
                    .iter()
                    .take_while(|edge| (edge.from, edge.event) == (state, event))
                    .count()]
                    .into()
            }
        }
    }

    /// Returns the component as an extended automaton, which is the form that the writers and the
    /// symbolic engine take.
    pub fn to_extended(&self) -> std::borrow::Cow<'_, ExtendedAutomaton> {
        let (graph, edge_spans) = match &self.body {
            Body::Plain { graph, edge_spans } => (graph, edge_spans),
            Body::Guarded { automaton, .. } => return std::borrow::Cow::Borrowed(automaton),
        };
        let edges = graph
            .transitions()
            .enumerate()
            .map(|(index, (from, edge))| {
                let span = edge_spans.get(index).copied().unwrap_or_default();
                Transition {
                    from,
                    event: edge.event,
                    to: edge.target,
                    span,
                    action: None,
                }
            });
        std::borrow::Cow::Owned(ExtendedAutomaton {
            notes: self.notes.clone(),
            initial: graph.initial().into_iter().collect(),
            marked: graph
                .marked()
                .ones()
                .map(|state| state as StateId)
                .collect(),
            alphabet: graph.alphabet().clone(),
            edges: edges.collect(),
            logic: Logic::default(),
            ..ExtendedAutomaton::new(self.role, self.location.clone(), self.span)
        })
    }
}

/// The most pairs of nondeterministic edges that are reported for one component. More would only
/// bury the other errors.
const MOST_CLASHES: usize = 5;

fn nondeterminism(automaton: &ExtendedAutomaton, events: &Events) -> Vec<Diagnostic> {
    let clashing = automaton
        .edges
        .windows(2)
        .filter(|pair| (pair[0].from, pair[0].event) == (pair[1].from, pair[1].event));
    // An import may keep a choice on an uncontrollable event, so the clashes on controllable events
    // are the ones to mend, and come first.
    let (controllable, others): (Vec<_>, Vec<_>) =
        clashing.partition(|pair| events.is_controllable(pair[0].event));
    let mut faults: Vec<Diagnostic> = controllable
        .into_iter()
        .chain(others)
        .take(MOST_CLASHES)
        .map(|pair| automaton.clash(&pair[0], &pair[1], events))
        .collect();
    if let [first, second, ..] = automaton.initial[..] {
        let names = (automaton.state_name(first), automaton.state_name(second));
        let message = format!(
            "`{}` has more than one initial state: `{}` and `{}`",
            automaton.name(),
            names.0,
            names.1
        );
        faults.push(
            Diagnostic::new(Code::Nondeterministic, message)
                .label(automaton.state_span(second), "this state is initial")
                .label(automaton.state_span(first), "and so is this one"),
        );
    }
    faults
}

impl ExtendedAutomaton {
    /// The error for two edges that leave one state on one event.
    pub fn clash(&self, first: &Transition, second: &Transition, events: &Events) -> Diagnostic {
        let (state, event) = (self.state_name(first.from), events.name(first.event));
        if state.is_empty() {
            let message = format!(
                "`{}` is not deterministic: it has two edges on `{event}`",
                self.name()
            );
            return Diagnostic::new(Code::Nondeterministic, message)
                .label(second.span, "this edge can be taken")
                .label(first.span, "and so can this one, with another outcome");
        }
        let message = format!(
            "`{}` is not deterministic: state `{state}` has two edges on `{event}`",
            self.name()
        );
        Diagnostic::new(Code::Nondeterministic, message)
            .label(
                second.span,
                format!("this edge leads to `{}`", self.state_name(second.to)),
            )
            .label(
                first.span,
                format!("this edge leads to `{}`", self.state_name(first.to)),
            )
    }
}

//! Components side by side, stepped one event at a time. No product is built.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::{Body, Component, Condition, Transition, Var};
use crate::automata::{EventId, EventSet, StateId};
use crate::diagnostics::{Code, Diagnostic, Span};

/// A value for each of a network's variables.
pub type State = Vec<i64>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Hindrance {
    NoEdge,
    FalseGuard,
    OutOfRange(Var),
    /// Another component gives the variable a different value in the same step.
    Clash(Var),
    Requirement,
    Forbidden,
}

/// Why one component does not allow a step.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Obstacle {
    pub component: usize,
    pub hindrance: Hindrance,
    pub span: Span,
}

pub struct Network {
    /// Each once, plants first.
    components: Vec<Arc<Component>>,
    plant_count: usize,
    /// The components' locations in their order, then the declared variables.
    variables: IndexSet<Var, FxBuildHasher>,
    alphabet: EventSet,
    /// By the event's rank, the components that have it.
    users: Vec<Vec<usize>>,
    forbidding: Vec<usize>,
}

impl Network {
    /// Fails if a component reads one that is in neither list.
    pub fn new(plants: &[Arc<Component>], specs: &[Arc<Component>]) -> Result<Self, Diagnostic> {
        let mut seen = FxHashSet::default();
        let mut distinct = |list: &[Arc<Component>]| -> Vec<Arc<Component>> {
            list.iter().filter(|component| seen.insert(component.location.clone())).cloned().collect()
        };
        let mut components = distinct(plants);
        let plant_count = components.len();
        components.extend(distinct(specs));
        let locations = components.iter().map(|component| &component.location);
        let declared = components.iter().flat_map(|component| component.variables());
        let variables: IndexSet<Var, FxBuildHasher> = locations.chain(declared).cloned().collect();
        for component in &components {
            if let Some(missing) =
                component.foreign_variables().iter().find(|&used| !variables.contains(used))
            {
                let (reader, owner) = (component.name(), &missing.owner);
                return Err(Diagnostic::new(
                    Code::MissingComponent,
                    format!("`{reader}` reads `{owner}`, which is not here"),
                )
                .label(component.span, format!("this depends on the state of `{owner}`"))
                .help(format!("list `{owner}` too, or compose the two: `{reader} || {owner}`")));
            }
        }
        let alphabet = EventSet::union_of(components.iter().map(|component| component.alphabet()));
        let (ranks, mut users) = (alphabet.ranks(), vec![Vec::new(); alphabet.len()]);
        for (index, component) in components.iter().enumerate() {
            component
                .alphabet()
                .iter()
                .filter_map(|event| ranks.get(event))
                .for_each(|rank| users[rank].push(index));
        }
        let forbids = |&index: &usize| !components[index].forbidden().is_empty();
        let forbidding = (0..components.len()).filter(forbids).collect();
        Ok(Self { components, plant_count, variables, alphabet, users, forbidding })
    }

    pub fn components(&self) -> &[Arc<Component>] {
        &self.components
    }

    pub fn plant_count(&self) -> usize {
        self.plant_count
    }

    pub fn variables(&self) -> &IndexSet<Var, FxBuildHasher> {
        &self.variables
    }

    pub fn alphabet(&self) -> &EventSet {
        &self.alphabet
    }

    /// The components that have the event.
    pub fn users(&self, event: EventId) -> &[usize] {
        self.alphabet.position(event).map_or(&[], |rank| &self.users[rank])
    }

    pub fn slot(&self, variable: &Var) -> usize {
        self.variables.get_index_of(variable).unwrap_or_default()
    }

    /// The initial states if the declarations leave no choice: one, or none. `None` if it takes a
    /// solver to list them.
    pub fn declared_start(&self) -> Option<Option<State>> {
        let mut state = Vec::with_capacity(self.variables.len());
        for component in &self.components {
            match &component.body {
                Body::Guarded { draft, .. } if draft.initial.len() > 1 => return None,
                Body::Guarded { draft, .. } => {
                    state.extend(draft.initial.iter().map(|&state| i64::from(state)))
                }
                Body::Plain { graph, .. } => state.extend(graph.initial().map(i64::from)),
            }
        }
        if state.len() < self.components.len() {
            return Some(None);
        }
        let drafts = || self.components.iter().filter_map(|component| component.draft());
        for (_, initial) in drafts().flat_map(|draft| &draft.logic.variables) {
            state.push((*initial)?);
        }
        let legal =
            drafts().flat_map(|draft| &draft.logic.initially).all(|condition| self.holds(condition, &state));
        Some(legal.then_some(state))
    }

    pub fn holds(&self, condition: &Condition, state: &[i64]) -> bool {
        condition.formula.holds(&|variable| state[self.slot(variable)])
    }

    pub fn marks(&self, component: usize, state: &[i64]) -> bool {
        let location = state[component] as StateId;
        match &self.components[component].body {
            Body::Plain { graph, .. } => graph.is_marked(location),
            Body::Guarded { draft, .. } => {
                draft.marked.binary_search(&location).is_ok()
                    && draft.logic.marked_when.iter().all(|condition| self.holds(condition, state))
            }
        }
    }

    pub fn is_marked(&self, state: &[i64]) -> bool {
        (0..self.components.len()).all(|component| self.marks(component, state))
    }

    /// The `forbid` conditions, of the first `count` components, that hold in the state.
    pub fn violations(&self, state: &[i64], count: usize) -> impl Iterator<Item = Obstacle> {
        self.forbidding.iter().filter(move |&&component| component < count).flat_map(move |&component| {
            let forbidden = self.components[component].forbidden().iter();
            let violated = forbidden.filter(move |condition| self.holds(condition, state));
            violated.map(move |condition| Obstacle {
                component,
                hindrance: Hindrance::Forbidden,
                span: condition.span,
            })
        })
    }

    /// The edge that a component takes, or `None` if it only has requirements on the event.
    pub fn edge_taken(
        &self,
        component: usize,
        state: &[i64],
        event: EventId,
    ) -> Result<Option<Transition>, Obstacle> {
        let blocked = |hindrance, span| Obstacle { component, hindrance, span };
        let subject = &self.components[component];
        if let Some(draft) = subject.draft() {
            let mut requirements =
                draft.logic.requirements.iter().filter(|requirement| requirement.event == event);
            if let Some(unmet) = requirements.find(|requirement| !self.holds(&requirement.condition, state)) {
                return Err(blocked(Hindrance::Requirement, unmet.condition.span));
            }
            if !draft.alphabet.contains(event) {
                return Ok(None);
            }
        }
        let value_of = |variable: &Var| state[self.slot(variable)];
        let mut obstacle = blocked(Hindrance::NoEdge, subject.span);
        for edge in subject.edges_on(state[component] as StateId, event).iter() {
            let Some(action) = &edge.action else { return Ok(Some(edge.clone())) };
            if !action.guard.holds(&value_of) {
                if obstacle.hindrance == Hindrance::NoEdge {
                    obstacle = blocked(Hindrance::FalseGuard, edge.span);
                }
                continue;
            }
            match action
                .updates
                .iter()
                .find(|(variable, value)| value.value_in(&variable.domain, &value_of).is_none())
            {
                Some((variable, _)) => obstacle = blocked(Hindrance::OutOfRange(variable.clone()), edge.span),
                None => return Ok(Some(edge.clone())),
            }
        }
        Err(obstacle)
    }

    /// The step as the first `count` components take it, or what each of them has against it.
    fn step_among(&self, state: &[i64], event: EventId, count: usize) -> Result<State, Vec<Obstacle>> {
        let (mut edges, mut obstacles) = (Vec::new(), Vec::new());
        for &component in self.users(event).iter().filter(|&&component| component < count) {
            match self.edge_taken(component, state, event) {
                Ok(edge) => edges.extend(edge.map(|edge| (component, edge))),
                Err(obstacle) => obstacles.push(obstacle),
            }
        }
        if !obstacles.is_empty() {
            return Err(obstacles);
        }
        let (mut next, mut written) = (state.to_vec(), Vec::new());
        for (component, edge) in edges {
            next[component] = i64::from(edge.to);
            for (variable, value) in edge.updates() {
                let (slot, value) = (
                    self.slot(variable),
                    value
                        .value_in(&variable.domain, &|read| state[self.slot(read)])
                        .expect("the edge is enabled"),
                );
                if written.contains(&slot) && next[slot] != value {
                    return Err(vec![Obstacle {
                        component,
                        hindrance: Hindrance::Clash(variable.clone()),
                        span: edge.span,
                    }]);
                }
                written.push(slot);
                next[slot] = value;
            }
        }
        obstacles.extend(self.violations(&next, count));
        if obstacles.is_empty() { Ok(next) } else { Err(obstacles) }
    }

    /// Where the plants alone would go.
    pub fn plant_step(&self, state: &[i64], event: EventId) -> Result<State, Vec<Obstacle>> {
        self.step_among(state, event, self.plant_count)
    }

    /// If the plants do not allow the step, only their obstacles are given.
    pub fn step(&self, state: &[i64], event: EventId) -> Result<State, Vec<Obstacle>> {
        let next = self.plant_step(state, event)?;
        if self.plant_count == self.components.len() {
            Ok(next)
        } else {
            self.step_among(state, event, self.components.len())
        }
    }

    /// Where the word leads, or the number of its events that are possible.
    pub fn run(&self, start: &[i64], word: &[EventId]) -> Result<State, usize> {
        word.iter().enumerate().try_fold(start.to_vec(), |state, (done, &event)| {
            self.step(&state, event).ok().filter(|_| self.alphabet.contains(event)).ok_or(done)
        })
    }

    /// One component's state in its author's names, such as `Filling, level = 2`.
    pub fn describe(&self, component: usize, state: &[i64]) -> String {
        let subject = &self.components[component];
        let value = |variable: &Var| {
            format!(
                "{} = {}",
                variable.name.as_deref().unwrap_or_default(),
                variable.domain.show(state[self.slot(variable)])
            )
        };
        let location = Some(subject.state_name(state[component] as StateId)).filter(|name| !name.is_empty());
        location.into_iter().chain(subject.variables().map(value)).collect::<Vec<_>>().join(", ")
    }
}

//! Components side by side, stepped one event at a time. No product is built.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::{Body, Component, Condition, Formula, Hindrance, Obstacle, Var};
use crate::base::diagnostics::{Code, Diagnostic};
use crate::model::automata::{EventId, EventSet, StateId};

/// A value for each of a network's variables.
pub type State = Vec<i64>;

pub struct Network {
    /// The components without duplicates, plants first.
    components: Vec<Arc<Component>>,
    plant_count: usize,
    /// The components' locations in their order, then the declared variables.
    variables: IndexSet<Var, FxBuildHasher>,
    alphabet: EventSet,
    /// The components that have each event, indexed by the event's rank in the alphabet.
    users: Vec<Vec<usize>>,
    forbidding: Vec<usize>,
}

impl Network {
    /// Puts the plants and specs side by side. Fails if one of them reads or updates a component
    /// that is in neither list.
    pub fn new(plants: &[Arc<Component>], specs: &[Arc<Component>]) -> Result<Self, Diagnostic> {
        let mut seen = FxHashSet::default();
        let mut distinct = |list: &[Arc<Component>]| -> Vec<Arc<Component>> {
            list.iter()
                .filter(|component| seen.insert(component.location.clone()))
                .cloned()
                .collect()
        };
        let mut components = distinct(plants);
        let plant_count = components.len();
        components.extend(distinct(specs));
        let locations = components.iter().map(|component| &component.location);
        let declared = components
            .iter()
            .flat_map(|component| component.variables());
        let variables: IndexSet<Var, FxBuildHasher> = locations.chain(declared).cloned().collect();
        for component in &components {
            if let Some(missing) = component
                .foreign_variables()
                .iter()
                .find(|&used| !variables.contains(used))
            {
                let (reader, owner) = (component.name(), &missing.owner);
                return Err(Diagnostic::new(
                    Code::MissingComponent,
                    format!("`{reader}` reads `{owner}`, which is not here"),
                )
                .label(
                    component.span,
                    format!("this depends on the state of `{owner}`"),
                )
                .help(format!(
                    "list `{owner}` too, or compose the two: `{reader} || {owner}`"
                )));
            }
        }
        let alphabet = EventSet::union_of(components.iter().map(|component| component.alphabet()));
        let (ranks, mut users) = (alphabet.ranks(), vec![Vec::new(); alphabet.len()]);
        for (index, component) in components.iter().enumerate() {
            for rank in component
                .alphabet()
                .iter()
                .filter_map(|event| ranks.get(event))
            {
                users[rank].push(index);
            }
        }
        let forbids = |&index: &usize| !components[index].forbidden().is_empty();
        let forbidding = (0..components.len()).filter(forbids).collect();
        Ok(Self {
            components,
            plant_count,
            variables,
            alphabet,
            users,
            forbidding,
        })
    }

    /// Returns the same network with this one initial state. Its variables keep their slots.
    pub fn starting_at(&self, state: &[i64]) -> Self {
        let restarted = |component: &Arc<Component>| {
            let mut automaton = component.to_extended().into_owned();
            automaton.initial = vec![state[self.slot(&automaton.location)] as StateId];
            automaton.logic.initially.clear();
            for (variable, initial) in &mut automaton.logic.variables {
                *initial = Some(state[self.slot(variable)]);
            }
            Arc::new(Component::guarded(automaton))
        };
        let components: Vec<_> = self.components.iter().map(restarted).collect();
        let (plants, specs) = components.split_at(self.plant_count);
        Self::new(plants, specs).expect("it has the same variables")
    }

    pub fn components(&self) -> &[Arc<Component>] {
        &self.components
    }

    pub fn plant_count(&self) -> usize {
        self.plant_count
    }

    /// Returns the total size of the formulas for forbidden states, which each step must evaluate.
    pub fn size_of_invariants(&self) -> usize {
        let invariants = self.components().iter().flat_map(|it| it.forbidden());
        invariants.map(|it| it.formula.size()).sum()
    }

    /// Returns the conditions that a supervisor must keep within reach, beside the marked states.
    pub fn goals(&self) -> impl Iterator<Item = &Condition> {
        self.components.iter().flat_map(|it| it.goals())
    }

    pub fn plants(&self) -> &[Arc<Component>] {
        &self.components[..self.plant_count]
    }

    /// Returns all components that are not plants.
    pub fn specs(&self) -> &[Arc<Component>] {
        &self.components[self.plant_count..]
    }

    /// Returns the component whose location this is, or `None` for a declared variable.
    pub fn at_location(&self, variable: &Var) -> Option<&Arc<Component>> {
        self.components.get(self.slot(variable))
    }

    pub fn variables(&self) -> &IndexSet<Var, FxBuildHasher> {
        &self.variables
    }

    pub fn alphabet(&self) -> &EventSet {
        &self.alphabet
    }

    /// The components that have the event.
    pub fn users(&self, event: EventId) -> &[usize] {
        self.alphabet
            .position(event)
            .map_or(&[], |rank| &self.users[rank])
    }

    /// The variables that more than one component can set on the event.
    pub fn contested(&self, event: EventId) -> IndexSet<&Var> {
        let (mut setters, mut found) = (FxHashMap::default(), IndexSet::new());
        for &user in self.users(event) {
            let edges = self.components[user]
                .extended()
                .into_iter()
                .flat_map(|it| &it.edges);
            for (variable, _) in edges
                .filter(|it| it.event == event)
                .flat_map(|it| it.updates())
            {
                if *setters.entry(variable).or_insert(user) != user {
                    found.insert(variable);
                }
            }
        }
        found
    }

    /// Returns the index of the variable's value in a [`State`].
    pub fn slot(&self, variable: &Var) -> usize {
        self.variables
            .get_index_of(variable)
            .expect("a network has every variable that it is asked about")
    }

    /// Returns `Some` if the declarations leave no choice of initial state. It holds that state, or
    /// `None` if there is no initial state. Returns `None` if it takes a solver to list the initial
    /// states.
    pub fn declared_start(&self) -> Option<Option<State>> {
        let mut state = Vec::with_capacity(self.variables.len());
        for component in &self.components {
            match &component.body {
                Body::Guarded { automaton, .. } if automaton.initial.len() > 1 => return None,
                Body::Guarded { automaton, .. } => {
                    state.extend(automaton.initial.iter().map(|&state| i64::from(state)))
                }
                Body::Plain { graph, .. } => state.extend(graph.initial().map(i64::from)),
            }
        }
        if state.len() < self.components.len() {
            return Some(None);
        }
        let automata = || {
            self.components
                .iter()
                .filter_map(|component| component.extended())
        };
        for (_, initial) in automata().flat_map(|automaton| &automaton.logic.variables) {
            state.push((*initial)?);
        }
        let legal = automata()
            .flat_map(|automaton| &automaton.logic.initially)
            .all(|condition| self.holds(condition, &state));
        Some(legal.then_some(state))
    }

    pub fn holds(&self, condition: &Condition, state: &[i64]) -> bool {
        self.meets(&condition.formula, state)
    }

    pub fn meets(&self, formula: &Formula, state: &[i64]) -> bool {
        formula.holds(&|variable| state[self.slot(variable)])
    }

    pub fn marks(&self, component: usize, state: &[i64]) -> bool {
        let location = state[component] as StateId;
        match &self.components[component].body {
            Body::Plain { graph, .. } => graph.is_marked(location),
            Body::Guarded { automaton, .. } => {
                automaton.marked.binary_search(&location).is_ok()
                    && automaton
                        .logic
                        .marked_when
                        .iter()
                        .all(|condition| self.holds(condition, state))
            }
        }
    }

    pub fn is_marked(&self, state: &[i64]) -> bool {
        (0..self.components.len()).all(|component| self.marks(component, state))
    }

    /// Whether no component forbids the state.
    pub fn is_legal(&self, state: &[i64]) -> bool {
        self.violations(state, self.components.len())
            .next()
            .is_none()
    }

    /// Returns the events that can occur in the state. The state must not be a forbidden one.
    pub fn enabled(&self, state: &[i64]) -> EventSet {
        self.enabled_among(state, self.components.len())
    }

    /// Maps each slot to the `forbid` conditions that read its variable, each with its component.
    pub(super) fn forbidden_by_slot(&self) -> FxHashMap<usize, Vec<(usize, &Condition)>> {
        let mut found: FxHashMap<usize, Vec<_>> = FxHashMap::default();
        for &component in &self.forbidding {
            for condition in self.components[component].forbidden() {
                for variable in Formula::variables_of([&condition.formula]) {
                    found
                        .entry(self.slot(&variable))
                        .or_default()
                        .push((component, condition));
                }
            }
        }
        found
    }

    /// Returns an obstacle for each `forbid` of the first `count` components that holds in the
    /// state.
    pub fn violations(&self, state: &[i64], count: usize) -> impl Iterator<Item = Obstacle> {
        self.forbidding
            .iter()
            .filter(move |&&component| component < count)
            .flat_map(move |&component| {
                let forbidden = self.components[component].forbidden().iter();
                let violated = forbidden.filter(move |condition| self.holds(condition, state));
                violated.map(move |condition| Obstacle {
                    component,
                    hindrance: Hindrance::Forbidden,
                    span: condition.span,
                })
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
        let location =
            Some(subject.state_name(state[component] as StateId)).filter(|name| !name.is_empty());
        location
            .into_iter()
            .chain(subject.variables().map(value))
            .collect::<Vec<_>>()
            .join(", ")
    }
}

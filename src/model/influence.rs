//! How one component reaches into another, beyond sharing its events.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Body, Component, Condition, Formula, Node, Transition, Var};
use crate::model::automata::{EventId, EventSet, StateId};

const FEW_MOVES: usize = 1_000;

pub struct Update<'a> {
    pub writer: &'a Component,
    pub edge: &'a Transition,
    pub variable: &'a Var,
}

/// The updates of variables that belong to another component than the writer.
pub fn foreign_updates(components: &[Arc<Component>]) -> Vec<Update<'_>> {
    let mut found = Vec::new();
    for writer in components
        .iter()
        .filter(|part| !part.foreign_variables().is_empty())
    {
        for edge in writer
            .extended()
            .into_iter()
            .flat_map(|automaton| &automaton.edges)
        {
            let written = edge.updates().map(|(variable, _)| variable);
            found.extend(
                written
                    .filter(|it| !writer.owns(it))
                    .map(|variable| Update {
                        writer,
                        edge,
                        variable,
                    }),
            );
        }
    }
    found
}

impl Update<'_> {
    /// Whether the update sets a variable of one of these components, while its writer is not among
    /// them.
    pub fn intrudes_on(&self, components: &[Arc<Component>]) -> bool {
        components.iter().any(|part| part.owns(self.variable))
            && components
                .iter()
                .all(|part| part.location != self.writer.location)
    }
}

/// Finds an update by one of `others` of a variable that a plant's formulas read.
pub fn update_of_plant<'a>(
    plants: &[Arc<Component>],
    others: &'a [Arc<Component>],
) -> Option<Update<'a>> {
    let updates = Some(foreign_updates(others)).filter(|updates| !updates.is_empty())?;
    let formulas = plants
        .iter()
        .filter_map(|plant| plant.extended())
        .flat_map(|automaton| automaton.formulas());
    let read: FxHashSet<Var> = Formula::variables_of(formulas).into_iter().collect();
    let is_plant = |part: &Component| plants.iter().any(|plant| plant.location == part.location);
    updates
        .into_iter()
        .find(|update| read.contains(update.variable) && !is_plant(update.writer))
}

/// Finds a plant's `forbid` that reads a variable which one of `others` owns or sets. Whether a
/// step is possible would then depend on whether it is allowed.
pub fn forbid_beyond_plants<'a>(
    plants: &'a [Arc<Component>],
    others: &[Arc<Component>],
) -> Option<&'a Condition> {
    let own: FxHashSet<&Var> = plants
        .iter()
        .flat_map(|plant| plant.state_variables())
        .collect();
    let others: Vec<Arc<Component>> = others
        .iter()
        .filter(|it| !own.contains(&it.location))
        .cloned()
        .collect();
    let owned = others.iter().flat_map(|other| other.state_variables());
    let theirs: FxHashSet<&Var> = foreign_updates(&others)
        .iter()
        .map(|it| it.variable)
        .chain(owned)
        .collect();
    let mut forbidden = plants.iter().flat_map(|plant| plant.forbidden());
    forbidden.find(|condition| {
        Formula::variables_of([&condition.formula])
            .iter()
            .any(|it| theirs.contains(it))
    })
}

/// Returns the `candidates` that the `running` components depend on, directly or through other
/// candidates. A component depends on the owners of what it reads or sets, and on whoever sets what
/// it reads. The result keeps the order of `candidates`.
pub fn needed_by(running: &[Arc<Component>], candidates: &[Arc<Component>]) -> Vec<Arc<Component>> {
    let (mut owners, mut writers) = (
        FxHashMap::default(),
        FxHashMap::<&Var, Vec<usize>>::default(),
    );
    for (index, candidate) in candidates.iter().enumerate() {
        owners.extend(
            candidate
                .state_variables()
                .map(|variable| (variable, index)),
        );
        for variable in candidate.updated_variables() {
            writers.entry(variable).or_default().push(index);
        }
    }
    let mut is_needed = vec![false; candidates.len()];
    let mut pending: Vec<&Arc<Component>> = running.iter().collect();
    while let Some(part) = pending.pop() {
        let Some(automaton) = part.extended() else {
            continue;
        };
        let mut found: Vec<usize> = part
            .foreign_variables()
            .iter()
            .filter_map(|it| owners.get(it).copied())
            .collect();
        for variable in Formula::variables_of(automaton.formulas()) {
            found.extend(writers.remove(&variable).unwrap_or_default());
        }
        for index in found {
            if !std::mem::replace(&mut is_needed[index], true) {
                pending.push(&candidates[index]);
            }
        }
    }
    let is_running: FxHashSet<&Var> = running.iter().map(|part| &part.location).collect();
    let needed = candidates
        .iter()
        .zip(is_needed)
        .filter(|(part, is_needed)| *is_needed && !is_running.contains(&part.location));
    needed.map(|(part, _)| part.clone()).collect()
}

/// For each variable and location, the events that can change it.
#[derive(Default)]
pub struct Changes {
    events: FxHashMap<Var, Vec<EventId>>,
    /// The edges that change a component's state, indexed by its location. A component with more
    /// than [`FEW_MOVES`] of them has no entry.
    moves: FxHashMap<Var, Vec<(StateId, EventId, StateId)>>,
}

impl Changes {
    pub fn among(components: &[Arc<Component>]) -> Self {
        let mut changes = Self::default();
        for component in components {
            let mut moves: Vec<_> = match &component.body {
                Body::Plain { graph, .. } => graph
                    .transitions()
                    .map(|(from, edge)| (from, edge.event, edge.target))
                    .collect(),
                Body::Guarded { automaton, .. } => {
                    for edge in &automaton.edges {
                        for (variable, _) in edge.updates() {
                            let events = changes.events.entry(variable.clone()).or_default();
                            events.push(edge.event);
                        }
                    }
                    let edges = automaton.edges.iter();
                    edges.map(|it| (it.from, it.event, it.to)).collect()
                }
            };
            moves.retain(|(from, _, to)| from != to);
            let moving: EventSet = moves.iter().map(|&(_, event, _)| event).collect();
            let location = &component.location;
            changes
                .events
                .insert(location.clone(), moving.iter().collect());
            if moves.len() <= FEW_MOVES {
                changes.moves.insert(location.clone(), moves);
            }
        }
        changes
    }

    /// Returns the events that can change one of these variables.
    pub fn of<'a>(&self, variables: impl IntoIterator<Item = &'a Var>) -> EventSet {
        variables
            .into_iter()
            .filter_map(|variable| self.events.get(variable))
            .flatten()
            .copied()
            .collect()
    }

    /// The events that the component must be told of, to know its state and all that it reads.
    pub fn seen_by(&self, component: &Component) -> EventSet {
        self.of(component
            .state_variables()
            .chain(component.foreign_variables()))
    }

    /// The events that can lead into a state which the component forbids. For
    /// `forbid A.On and B.On` they are those that switch on, and not those that switch off.
    pub fn forbidden_by(&self, component: &Component) -> EventSet {
        let forbidden = component.forbidden().iter();
        // Each formula comes with the truth value that a step would have to give it.
        let mut pending: Vec<(&Formula, bool)> = forbidden.map(|it| (&it.formula, true)).collect();
        let (mut seen, mut events, mut others) = (FxHashSet::default(), Vec::new(), Vec::new());
        while let Some((formula, wanted)) = pending.pop() {
            match formula.node() {
                _ if !seen.insert((formula.identity(), wanted)) => {}
                Node::Not(inner) => pending.push((inner, !wanted)),
                Node::All(parts) | Node::Any(parts) => {
                    pending.extend(parts.iter().map(|part| (part, wanted)))
                }
                Node::At(location, state) if self.moves.contains_key(location) => {
                    for &(from, event, to) in &self.moves[location] {
                        let end = if wanted { to } else { from };
                        events.extend((end == *state).then_some(event));
                    }
                }
                _ => others.push(formula),
            }
        }
        events.extend(self.of(&Formula::variables_of(others)).iter());
        events.into_iter().collect()
    }
}

impl Component {
    /// Returns the events that the component might refuse somewhere. It never refuses one for which
    /// each state has an unconditional edge, unless a requirement or a `forbid` is about it.
    pub fn may_refuse(&self, changes: &Changes) -> EventSet {
        if let Some(graph) = self.graph() {
            let is_lacking = |event| {
                graph
                    .states()
                    .any(|state| graph.step(state, event).is_none())
            };
            return graph.alphabet().filter(is_lacking);
        }
        let automaton = self.to_extended();
        let mut free: Vec<_> = automaton
            .edges
            .iter()
            .filter(|edge| {
                let action = edge.action.as_ref();
                action.is_none_or(|it| it.guard.is_true() && it.updates.is_empty())
            })
            .collect();
        free.dedup_by_key(|edge| (edge.from, edge.event));
        let mut states_with_edge = vec![0; automaton.alphabet.len()];
        for edge in free {
            states_with_edge[automaton.alphabet.rank(edge.event)] += 1;
        }
        let lacking = automaton.alphabet.iter().zip(states_with_edge);
        let lacking = lacking.filter(|&(_, states)| states < automaton.state_count());
        let required = self.requirements().iter().map(|it| it.event);
        let own: EventSet = lacking.map(|(event, _)| event).chain(required).collect();
        own.union(&changes.forbidden_by(self))
    }
}

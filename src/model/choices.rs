//! Plain automata that leave a choice: several initial states, or several edges on one event.
//!
//! A machine is Busy, and `done` leads back to Idle or on to Jammed. Synthesis keeps a choice on an
//! uncontrollable event, and must cope with either outcome. The subset construction instead has the
//! one state {Idle, Jammed}, which is marked and can go on. It has the same languages, but it hides
//! the jam. So its result keeps the [`Original`], on which every claim about blocking is checked.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Component, Condition, ExtendedAutomaton, Formula, Var};
use crate::base::budget::{Budget, Limited};
use crate::base::fresh_names::Suffixes;
use crate::model::automata::{EventId, EventSet, Events, Generator, Nfa, StateId};

/// The nondeterministic automaton from which a subset construction was made.
#[derive(Clone, Debug)]
pub struct Original {
    /// The automaton as a state-based component, which may have choices.
    pub component: Arc<Component>,
    /// For each state of the subset construction, the states of the automaton in it.
    pub subsets: Arc<[Box<[StateId]>]>,
    /// Whether some state differs from a subset that contains it, in its marking or its enabled
    /// events. If none does, each state is bisimilar to its subsets, so both automata block alike
    /// in every product.
    pub can_hide_blocking: bool,
    /// Whether only uncontrollable events have several outcomes, so that synthesis can use the
    /// automaton as it is.
    pub suits_synthesis: bool,
}

impl ExtendedAutomaton {
    /// The events on which a state of this plain automaton has edges to different states.
    fn events_with_choice(&self) -> EventSet {
        let mut targets = FxHashMap::default();
        let edges = self.edges.iter();
        edges
            .filter(|edge| *targets.entry((edge.from, edge.event)).or_insert(edge.to) != edge.to)
            .map(|edge| edge.event)
            .collect()
    }

    /// Whether this plain automaton is nondeterministic.
    fn has_choice(&self) -> bool {
        self.initial.windows(2).any(|pair| pair[0] != pair[1])
            || !self.events_with_choice().is_empty()
    }

    /// Whether a controllable event has several outcomes in this plain automaton.
    fn has_controllable_choice(&self, events: &Events) -> bool {
        let chosen = self.events_with_choice();
        chosen.iter().any(|event| events.is_controllable(event))
    }

    /// Keeps several initial states, and several outcomes of uncontrollable events, for synthesis.
    /// An automaton with a choice on a controllable event stays plain, and so is refused later.
    pub fn keep_choices(&mut self, events: &Events) {
        if self.is_plain() && self.has_choice() && !self.has_controllable_choice(events) {
            self.make_state_based();
        }
    }

    /// Adds an initial condition that always holds. That makes the automaton state-based, and only
    /// a state-based component may have choices.
    fn make_state_based(&mut self) {
        self.logic.initially.push(Condition {
            formula: Formula::boolean(true),
            span: self.span,
        });
    }

    /// The subset construction of a plain automaton, and the automaton itself if it had a choice.
    /// A new state is named after the old ones in it.
    pub fn determinized(
        &self,
        events: &Events,
        budget: &Budget,
    ) -> Limited<(ExtendedAutomaton, Option<Original>)> {
        let mut nfa = Nfa::default();
        nfa.add_states(self.state_count());
        nfa.initial.clone_from(&self.initial);
        nfa.marked.clone_from(&self.marked);
        for edge in &self.edges {
            nfa.add_edge(edge.from, Some(edge.event), edge.to);
        }
        let (graph, subsets) = nfa.determinize(self.alphabet.clone(), budget)?;
        let mut names = IndexSet::<String>::new();
        for subset in &subsets {
            let members: Vec<String> = subset.iter().map(|&state| self.state_name(state)).collect();
            let name = Suffixes::repeating('\'').fresh(members.join("|"), |it| !names.contains(it));
            names.insert(name);
        }
        let original = self.has_choice().then(|| {
            let mut automaton = self.clone();
            automaton.make_state_based();
            let component = Component::checked(automaton, events);
            Original {
                component: Arc::new(component.expect("a state-based component may have choices")),
                can_hide_blocking: !self.is_bisimilar_to(&graph, &subsets),
                suits_synthesis: !self.has_controllable_choice(events),
                subsets: subsets.into(),
            }
        });
        let mut result = Component::computed(self.name(), self.role, Arc::new(graph), Vec::new());
        result.location = Var::location(self.name(), names.into_iter().collect());
        result.span = self.span;
        Ok((result.to_extended().into_owned(), original))
    }

    /// Whether each state has the same marking and enabled events as every subset that contains it.
    fn is_bisimilar_to(&self, graph: &Generator, subsets: &[Box<[StateId]>]) -> bool {
        let marked: FxHashSet<StateId> = self.marked.iter().copied().collect();
        let enabled: FxHashSet<(StateId, EventId)> =
            self.edges.iter().map(|it| (it.from, it.event)).collect();
        graph.states().zip(subsets).all(|(subset, members)| {
            members.iter().all(|&member| {
                let mut edges = graph.edges(subset).iter();
                marked.contains(&member) == graph.is_marked(subset)
                    && edges.all(|edge| enabled.contains(&(member, edge.event)))
            })
        })
    }
}

impl Component {
    /// Returns the nondeterministic automaton from which this component was made by the subset
    /// construction, if that automaton may block where this component does not.
    pub fn hiding(&self) -> Option<&Original> {
        self.original.as_deref().filter(|it| it.can_hide_blocking)
    }

    /// Returns the component without the nondeterministic automata that it was made from, so that
    /// only its language counts. That suits a spec, since nothing on the machine takes their runs.
    pub fn as_language(self: &Arc<Self>) -> Arc<Self> {
        let is_subsets = |component: &Arc<Self>| component.original.is_some();
        let Some(graph) = self.graph() else {
            return self.clone();
        };
        if !is_subsets(self) && !self.origins.iter().any(is_subsets) {
            return self.clone();
        }
        let origins = self.origins.iter().map(Self::as_language).collect();
        Arc::new(Self {
            span: self.span,
            location: self.location.clone(),
            sources: self.sources.clone(),
            ..Self::computed(self.name(), self.role, graph.clone(), origins)
        })
    }
}

/// Replaces each subset construction that can hide blocking by its nondeterministic original. One
/// whose state another component reads stays, and its original runs beside it.
pub fn with_originals(components: &[Arc<Component>]) -> Vec<Arc<Component>> {
    let read: FxHashSet<&Var> = components
        .iter()
        .flat_map(|it| it.foreign_variables())
        .collect();
    let mut restored = Vec::new();
    for component in components {
        if component.hiding().is_none() || read.contains(&component.location) {
            restored.push(component.clone());
        }
        restored.extend(component.hiding().map(|it| it.component.clone()));
    }
    restored
}

//! The condition under which a network enables an event.
//!
//! A machine has `Idle -> Busy on start`, and a spec has `forbid Machine.Busy and Door.Open`. Then
//! `start` is enabled where `Machine.Idle and not Door.Open`: an edge can be taken, and the invariant
//! holds with the step's new values put in.

use std::borrow::Cow;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;

use super::replay::Index;
use crate::base::budget::{Budget, Limited};
use crate::base::diagnostics::{Code, Diagnostic};
use crate::engine::caps;
use crate::engine::query::{Answer, Fault};
use crate::engine::symbolic::overlapping_edges;
use crate::model::automata::{EventId, StateId};
use crate::model::{Component, Formula, Network, Node, Operator, Transition, Var};

/// Edges of one component of which at most one is enabled at a time, or all enabled ones do the same.
#[derive(Clone)]
struct Choice<'a> {
    location: &'a Var,
    edges: Vec<Transition>,
}

/// The cases in which a step sets a variable, each with the new value.
type Writes = Vec<(Formula, Formula)>;

pub struct Enabling<'a> {
    index: Index<'a>,
    /// The edges of each component that has been looked at, by their events.
    edges: FxHashMap<usize, FxHashMap<EventId, Vec<Transition>>>,
    budget: &'a Budget,
}

impl Choice<'_> {
    fn is_enabled(&self) -> Formula {
        Formula::any(self.edges.iter().map(|edge| edge.is_enabled(self.location)))
    }

    fn written(&self) -> impl Iterator<Item = &Var> {
        let updated = self
            .edges
            .iter()
            .flat_map(|edge| edge.updates())
            .map(|(variable, _)| variable);
        updated.chain(
            self.edges
                .iter()
                .any(|edge| edge.from != edge.to)
                .then_some(self.location),
        )
    }

    /// Returns the condition that the step ends in this state, given that it is enabled.
    fn ends_in(&self, state: StateId) -> Formula {
        if self.edges.iter().all(|edge| edge.to == state) {
            return Formula::boolean(true);
        }
        let entering = self.edges.iter().filter(|edge| edge.to == state);
        Formula::any(entering.map(|edge| edge.is_enabled(self.location)))
    }

    fn writes(&self, variable: &Var) -> Writes {
        let case = |edge: &Transition| {
            let is_taken = if self.edges.len() == 1 {
                Formula::boolean(true)
            } else {
                edge.is_enabled(self.location)
            };
            Some((is_taken, edge.value_for(variable)?.clone()))
        };
        self.edges.iter().filter_map(case).collect()
    }
}

impl<'a> Enabling<'a> {
    pub fn new(network: &'a Network, budget: &'a Budget) -> Self {
        Self {
            index: Index::new(network),
            edges: FxHashMap::default(),
            budget,
        }
    }

    /// Acts as if the network had only those terms of its invariants that are kept.
    pub fn with_invariants(mut self, is_kept: impl FnMut(&Formula) -> bool) -> Self {
        self.index.retain_terms(is_kept);
        self
    }

    /// Returns conditions that all hold in just those legal states that enable the event.
    pub fn terms(&mut self, event: EventId) -> Answer<Vec<Formula>> {
        let network = self.index.network;
        if !network.alphabet().contains(event) {
            return Ok(vec![Formula::boolean(false)]);
        }
        let mut terms: Vec<Formula> = self
            .index
            .requirements(event)
            .iter()
            .copied()
            .cloned()
            .collect();
        let mut choices: Vec<Choice> = Vec::new();
        for &user in network.users(event) {
            let component = self.index.component(user);
            if component
                .extended()
                .is_none_or(|it| it.alphabet.contains(event))
            {
                let edges = self.edges_of(user, event);
                choices.push(Choice {
                    location: &component.location,
                    edges,
                });
            }
        }
        terms.extend(choices.iter().map(Choice::is_enabled));

        // Which edge is taken matters only where another component or an invariant looks at the result.
        let contested = network.contested(event);
        let matters = |variable: &Var| {
            contested.contains(variable) || self.invariants_on(variable).next().is_some()
        };
        choices.retain(|choice| choice.written().any(matters));
        let mut combinations: Vec<Vec<Choice>> = vec![Vec::new()];
        for choice in choices {
            let component = network
                .at_location(choice.location)
                .expect("it is a location");
            let options = self.unambiguous(component, choice, event)?;
            if options.len() * combinations.len() > caps::EDGE_COMBINATIONS.get().max(1) {
                let message =
                    "an event has too many combinations of outcomes, in too many components";
                return Err(Fault::Unsolved(Diagnostic::new(
                    Code::LimitReached,
                    message,
                )));
            }
            if let [only] = &options[..] {
                for earlier in &mut combinations {
                    earlier.push(only.clone());
                }
                continue;
            }
            let extended = |earlier: &Vec<Choice<'a>>| {
                options
                    .iter()
                    .map(|it| [&earlier[..], std::slice::from_ref(it)].concat())
                    .collect::<Vec<_>>()
            };
            combinations = combinations.iter().flat_map(extended).collect();
        }
        match &combinations[..] {
            [only] => terms.extend(self.consequences(only)),
            several => terms.push(Formula::any(several.iter().map(|combination| {
                let enabled = combination.iter().map(Choice::is_enabled);
                Formula::all(enabled.chain(self.consequences(combination)))
            }))),
        }
        Ok(terms
            .iter()
            .flat_map(Formula::conjuncts)
            .filter(|it| !it.is_true())
            .collect())
    }

    fn edges_of(&mut self, user: usize, event: EventId) -> Vec<Transition> {
        let component = self.index.component(user);
        let by_event = self.edges.entry(user).or_insert_with(|| {
            let automaton: Cow<_> = component.to_extended();
            let mut by_event = FxHashMap::<_, Vec<_>>::default();
            for edge in &automaton.edges {
                by_event.entry(edge.event).or_default().push(edge.clone());
            }
            by_event
        });
        by_event.get(&event).cloned().unwrap_or_default()
    }

    fn invariants_on(&self, variable: &Var) -> impl Iterator<Item = &Formula> {
        let terms = self.index.about(self.index.network.slot(variable));
        terms
            .filter(|it| !it.is_only_at_start)
            .map(|it| &it.formula)
    }

    /// Splits the edges into choices that each have one outcome. The n-th has the n-th edge of each state.
    fn unambiguous(
        &self,
        component: &Component,
        all: Choice<'a>,
        event: EventId,
    ) -> Limited<Vec<Choice<'a>>> {
        let rivals = || {
            all.edges
                .chunk_by(|first, second| first.from == second.from)
        };
        let most = rivals().map(<[_]>::len).max().unwrap_or(0);
        let overlaps = |automaton| overlapping_edges(automaton, |it| it == event, self.budget);
        // `x = x` does the same as no update, until another component assigns `x` in the same step.
        let is_assigned_by_some = |variable: &Var| {
            let assigns = |edge: &Transition| edge.value_for(variable).is_some();
            rivals().any(|edges| edges.iter().any(assigns) && !edges.iter().all(assigns))
        };
        let may_differ = || {
            self.index
                .network
                .contested(event)
                .into_iter()
                .any(is_assigned_by_some)
        };
        if most <= 1
            || !(may_differ()
                || component
                    .extended()
                    .map(overlaps)
                    .transpose()?
                    .flatten()
                    .is_some())
        {
            return Ok(vec![all]);
        }
        let choice = |place: usize| Choice {
            location: all.location,
            edges: rivals()
                .filter_map(|edges| edges.get(place).cloned())
                .collect(),
        };
        Ok((0..most).map(choice).collect())
    }

    /// Returns the conditions that the updates of these choices agree, and that their step leads to a
    /// legal state.
    fn consequences(&self, choices: &[Choice]) -> Vec<Formula> {
        let (mut terms, mut writes) = (Vec::new(), IndexMap::<&Var, Writes>::new());
        let mut moving: FxHashMap<&Var, &Choice> = FxHashMap::default();
        for choice in choices {
            for variable in choice.written().collect::<IndexSet<_>>() {
                let (earlier, own) = (writes.entry(variable).or_default(), choice.writes(variable));
                for ((first_case, first), (case, value)) in earlier
                    .iter()
                    .flat_map(|it| own.iter().map(move |other| (it, other)))
                {
                    let agree = Formula::binary(Operator::Equal, first.clone(), value.clone());
                    terms.push(Formula::any([first_case.negated(), case.negated(), agree]));
                }
                earlier.extend(own);
                moving.extend((variable == choice.location).then_some((variable, choice)));
            }
        }
        let invariants = writes
            .keys()
            .flat_map(|variable| self.invariants_on(variable));
        let invariants: IndexMap<usize, &Formula> =
            invariants.map(|it| (it.identity(), it)).collect();
        let mut after = |leaf: &Node| match leaf {
            Node::At(location, state) => Some(moving.get(location)?.ends_in(*state)),
            Node::Read(variable) => {
                let cases = writes.get(variable)?.iter().cloned();
                Some(cases.rfold(Formula::read(variable), |rest, (case, value)| {
                    Formula::choice(case, value, rest)
                }))
            }
            _ => None,
        };
        terms.extend(
            invariants
                .values()
                .map(|invariant| invariant.rewritten(&mut after)),
        );
        terms
    }
}

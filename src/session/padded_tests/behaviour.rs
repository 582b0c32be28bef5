//! What a closed loop does with the events of the small model, and the optimum by brute force.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use indexmap::IndexSet;

use crate::model::Component;
use crate::model::automata::{EventId, Events};
use crate::testing::oracle::{Oracle, Values};

#[derive(Debug, Default)]
pub struct Node {
    pub is_marked: bool,
    /// Each enabled event by its name, with the node that it leads to if it is followed.
    pub steps: BTreeMap<String, Option<usize>>,
}

/// A deterministic graph, whose first nodes are its starts.
#[derive(Debug, Default)]
pub struct Behaviour {
    pub starts: usize,
    pub nodes: Vec<Node>,
}

impl Behaviour {
    /// Explores all states from the `starts`. For a state, `node` tells whether it is marked, and
    /// gives each enabled event with the state after it, if that is to be explored.
    fn explore<State: Clone + Eq + std::hash::Hash>(
        starts: impl IntoIterator<Item = State>,
        node: impl Fn(&State) -> (bool, Vec<(String, Option<State>)>),
    ) -> Self {
        let mut states: IndexSet<State> = starts.into_iter().collect();
        let (starts, mut nodes) = (states.len(), Vec::new());
        while let Some(state) = states.get_index(nodes.len()) {
            let (is_marked, steps) = node(state);
            let number =
                |(name, next): (_, Option<_>)| (name, next.map(|it| states.insert_full(it).0));
            let steps = steps.into_iter().map(number).collect();
            nodes.push(Node { is_marked, steps });
        }
        Self { starts, nodes }
    }

    /// Returns the behaviour of these components after the `prefix`, as far as the `followed`
    /// events lead.
    pub fn of(
        (plants, others): (&[Arc<Component>], &[Arc<Component>]),
        events: &Events,
        prefix: &[String],
        followed: &BTreeSet<String>,
    ) -> Self {
        let oracle = Oracle::new(plants, others);
        let step = |state: &Values, event| oracle.steps(state, event).pop_first();
        let after_prefix = |start: Values| {
            let mut events = prefix.iter().map(|it| events.find(it).unwrap());
            events.try_fold(start, |state, event| step(&state, event))
        };
        let starts = oracle.starts().into_iter().filter_map(after_prefix);
        let all_events = oracle.events();
        Self::explore(starts, |state| {
            let steps = all_events.iter().filter_map(|&event| {
                let (name, next) = (events.name(event).to_owned(), step(state, event)?);
                let next = followed.contains(&name).then_some(next);
                Some((name, next))
            });
            (oracle.is_marked(state), steps.collect())
        })
    }

    /// Returns whether the behaviour from `start` equals that of the `optimum` from its start.
    /// `marks_alike` is given whether the optimum marks a node, and whether this behaviour does.
    pub fn follows(
        &self,
        start: usize,
        (optimum, its_start): (&Self, usize),
        marks_alike: fn(bool, bool) -> bool,
    ) -> bool {
        let (mut seen, mut pending) = (BTreeSet::new(), vec![(start, its_start)]);
        while let Some(pair) = pending.pop() {
            let (own, wanted) = (&self.nodes[pair.0], &optimum.nodes[pair.1]);
            if !own.steps.keys().eq(wanted.steps.keys())
                || !marks_alike(wanted.is_marked, own.is_marked)
            {
                return false;
            }
            if seen.insert(pair) {
                let targets = own.steps.values().zip(wanted.steps.values());
                pending.extend(targets.filter_map(|(own, wanted)| own.zip(*wanted)));
            }
        }
        true
    }
}

/// The states that the plants and specs may be in after one observation.
type Estimate = BTreeSet<Values>;

/// The greatest closed loop that decides by observations, and never disables a hidden event.
pub struct Optimum<'a> {
    oracle: Oracle,
    events: &'a Events,
    /// Each estimate that the closed loop may enter, with those that the observable events lead to.
    estimates: BTreeMap<Estimate, BTreeMap<EventId, Estimate>>,
}

impl<'a> Optimum<'a> {
    pub fn new(plants: &[Arc<Component>], specs: &[Arc<Component>], events: &'a Events) -> Self {
        let mut optimum = Self {
            oracle: Oracle::new(plants, specs),
            events,
            estimates: BTreeMap::new(),
        };
        let mut pending: Vec<Estimate> = optimum.starts().into_iter().map(|it| it.1).collect();
        while let Some(estimate) = pending.pop() {
            if !optimum.estimates.contains_key(&estimate) {
                let steps = optimum.observable_steps(&estimate);
                pending.extend(steps.values().cloned());
                optimum.estimates.insert(estimate, steps);
            }
        }
        while let Some(lost) = Some(optimum.lost()).filter(|it| !it.is_empty()) {
            optimum
                .estimates
                .retain(|estimate, _| !lost.contains(estimate));
        }
        optimum
    }

    fn starts(&self) -> Vec<(Values, Estimate)> {
        let with_estimate = |start: Values| (start.clone(), self.with_hidden_steps([start].into()));
        self.oracle
            .starts()
            .into_iter()
            .map(with_estimate)
            .collect()
    }

    fn after(&self, states: &Estimate, event: EventId) -> Estimate {
        states
            .iter()
            .flat_map(|it| self.oracle.steps(it, event))
            .collect()
    }

    fn with_hidden_steps(&self, mut states: Estimate) -> Estimate {
        let mut known = 0;
        while std::mem::replace(&mut known, states.len()) < states.len() {
            for event in self.events.hidden().iter() {
                states.extend(self.after(&states, event));
            }
        }
        states
    }

    fn observable_steps(&self, estimate: &Estimate) -> BTreeMap<EventId, Estimate> {
        // A supervisor cannot allow an event in one state of an estimate, and disable it in another.
        let is_safe = |&event: &EventId| {
            let is_refused = |state: &Values| {
                self.oracle.is_possible(state, event) && self.oracle.steps(state, event).is_empty()
            };
            !estimate.iter().any(is_refused)
        };
        let observable = self
            .oracle
            .events()
            .into_iter()
            .filter(|&it| !self.events.is_hidden(it));
        let observable = observable.filter(is_safe);
        let steps = observable.map(|it| (it, self.with_hidden_steps(self.after(estimate, it))));
        steps.filter(|(_, next)| !next.is_empty()).collect()
    }

    /// Returns the steps of one state within one estimate, as far as they stay in the closed loop.
    fn steps(&self, (state, estimate): &(Values, Estimate)) -> Vec<(EventId, (Values, Estimate))> {
        let mut steps = Vec::new();
        for event in self.oracle.events() {
            let unchanged = self.events.is_hidden(event).then_some(estimate);
            if let Some(next_estimate) = self.estimates[estimate].get(&event).or(unchanged)
                && self.estimates.contains_key(next_estimate)
            {
                let targets = self.oracle.steps(state, event).into_iter();
                steps.extend(targets.map(|it| (event, (it, next_estimate.clone()))));
            }
        }
        steps
    }

    /// Returns the estimates with a state that cannot be marked again, or in which an event is
    /// refused that cannot be disabled.
    fn lost(&self) -> BTreeSet<Estimate> {
        let pairs = self.estimates.keys().flat_map(|estimate| {
            estimate
                .iter()
                .map(move |state| (state.clone(), estimate.clone()))
        });
        let graph: BTreeMap<_, _> = pairs
            .map(|pair| (pair.clone(), self.steps(&pair)))
            .collect();
        let mut live: BTreeSet<_> = graph
            .keys()
            .filter(|it| self.oracle.is_marked(&it.0))
            .collect();
        let mut known = 0;
        while std::mem::replace(&mut known, live.len()) < live.len() {
            for (pair, steps) in &graph {
                if steps.iter().any(|(_, next)| live.contains(next)) {
                    live.insert(pair);
                }
            }
        }
        let is_forced =
            |&it: &EventId| !self.events.is_controllable(it) || self.events.is_hidden(it);
        let forced: Vec<EventId> = self.oracle.events().into_iter().filter(is_forced).collect();
        let lost = graph.iter().filter(|(pair, steps)| {
            let is_refused = |&event: &EventId| {
                self.oracle.is_possible(&pair.0, event) && steps.iter().all(|it| it.0 != event)
            };
            !live.contains(pair) || forced.iter().any(is_refused)
        });
        lost.map(|(pair, _)| pair.1.clone()).collect()
    }

    /// Returns the optimum with its hidden events. `name` gives an event's name in the model.
    pub fn runs(&self, name: &dyn Fn(EventId) -> String) -> Behaviour {
        let starts = self
            .starts()
            .into_iter()
            .filter(|it| self.estimates.contains_key(&it.1));
        Behaviour::explore(starts, |pair| {
            let steps = self
                .steps(pair)
                .into_iter()
                .map(|(event, next)| (name(event), Some(next)));
            (self.oracle.is_marked(&pair.0), steps.collect())
        })
    }

    /// Returns the optimum without its hidden events, as generated code follows it.
    pub fn observations(&self, name: &dyn Fn(EventId) -> String) -> Behaviour {
        let starts = self.starts().into_iter().map(|it| it.1);
        Behaviour::explore(
            starts.filter(|it| self.estimates.contains_key(it)),
            |estimate| {
                let steps = self.estimates[estimate]
                    .iter()
                    .filter(|it| self.estimates.contains_key(it.1));
                let steps = steps.map(|(&event, next)| (name(event), Some(next.clone())));
                (
                    estimate.iter().any(|it| self.oracle.is_marked(it)),
                    steps.collect(),
                )
            },
        )
    }
}

//! The meaning of a list of components, written out once more for the checker alone.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::automata::EventId;
use crate::model::{Component, Condition, ExtendedAutomaton, Transition, Var};

pub type Values = Vec<i64>;

/// Where each variable lies in a state.
pub type Slots = FxHashMap<Var, usize>;

/// New values, each with its slot.
type Writes = Vec<(usize, i64)>;

/// The requirements and edges that one component has for one event.
struct Say {
    requirements: Vec<Condition>,
    /// The slot of the component's location, and its edges by source state. It is `None` if the
    /// component has only requirements for the event.
    edges: Option<(usize, Vec<Vec<Transition>>)>,
}

/// Components that run side by side.
pub struct Machine<'a> {
    slots: &'a Slots,
    /// The automaton of each distinct component. Its edges are moved to `says`.
    automata: Vec<ExtendedAutomaton>,
    /// For each event, the requirements and edges of each component that has it.
    says: Vec<Vec<Say>>,
    forbidden: Vec<Condition>,
}

/// Gives the components' variables their slots, in the order in which `Machine::starts` has them.
pub fn slots(components: &[Arc<Component>]) -> Slots {
    let mut slots = Slots::default();
    for component in components {
        for variable in std::iter::once(&component.location).chain(component.variables()) {
            let next = slots.len();
            slots.entry(variable.clone()).or_insert(next);
        }
    }
    slots
}

impl<'a> Machine<'a> {
    pub fn new(components: &[Arc<Component>], slots: &'a Slots, events: usize) -> Self {
        let mut machine = Self {
            slots,
            automata: Vec::new(),
            says: (0..events).map(|_| Vec::new()).collect(),
            forbidden: Vec::new(),
        };
        let mut seen = FxHashSet::default();
        for component in components.iter().filter(|it| seen.insert(&it.location)) {
            machine.add(component.to_extended().into_owned());
        }
        machine
    }

    fn add(&mut self, mut automaton: ExtendedAutomaton) {
        for event in automaton.events().iter() {
            let requirements = automaton
                .logic
                .requirements
                .iter()
                .filter(|it| it.event == event);
            let no_edges = || {
                (
                    self.slots[&automaton.location],
                    vec![Vec::new(); automaton.state_count()],
                )
            };
            self.says[event.index()].push(Say {
                requirements: requirements.map(|it| it.condition.clone()).collect(),
                edges: automaton.alphabet.contains(event).then(no_edges),
            });
        }
        for edge in std::mem::take(&mut automaton.edges) {
            let own = self.says[edge.event.index()]
                .last_mut()
                .and_then(|say| say.edges.as_mut());
            own.expect("the alphabet has the event of every edge").1[edge.from as usize].push(edge);
        }
        self.forbidden
            .extend(automaton.logic.forbidden.iter().cloned());
        self.automata.push(automaton);
    }

    /// Returns the locations and the variables, each with its possible initial values.
    pub fn starts(&self) -> Vec<(Var, Vec<i64>)> {
        let mut starts = Vec::new();
        for automaton in &self.automata {
            let states = automaton.initial.iter().map(|&state| i64::from(state));
            starts.push((automaton.location.clone(), states.collect()));
            for (variable, initial) in &automaton.logic.variables {
                let any = || variable.domain.values().collect();
                starts.push((
                    variable.clone(),
                    initial.map_or_else(any, |value| vec![value]),
                ));
            }
        }
        starts
    }

    pub fn holds(&self, condition: &Condition, state: &[i64]) -> bool {
        condition
            .formula
            .holds(&|variable| state[self.slots[variable]])
    }

    pub fn may_start(&self, state: &[i64]) -> bool {
        let mut conditions = self.automata.iter().flat_map(|it| &it.logic.initially);
        conditions.all(|condition| self.holds(condition, state))
    }

    pub fn is_forbidden(&self, state: &[i64]) -> bool {
        self.forbidden
            .iter()
            .any(|condition| self.holds(condition, state))
    }

    pub fn is_marked(&self, state: &[i64]) -> bool {
        self.automata.iter().all(|automaton| {
            let location = state[self.slots[&automaton.location]] as u32;
            automaton.marked.binary_search(&location).is_ok()
                && automaton
                    .logic
                    .marked_when
                    .iter()
                    .all(|condition| self.holds(condition, state))
        })
    }

    pub fn goals(&self) -> impl Iterator<Item = &Condition> {
        self.automata.iter().flat_map(|it| &it.logic.goals)
    }

    /// Whether some component has no edge at all from its state on the event. This quick test rules
    /// out most events.
    #[inline]
    pub fn lacks_an_edge(&self, state: &[i64], event: EventId) -> bool {
        for say in &self.says[event.index()] {
            if let Some((slot, edges)) = &say.edges
                && edges[state[*slot] as usize].is_empty()
            {
                return true;
            }
        }
        false
    }

    /// Adds what the edge writes, and tells whether it can be taken.
    fn take(&self, edge: &Transition, slot: usize, state: &[i64], writes: &mut Writes) -> bool {
        writes.push((slot, i64::from(edge.to)));
        let Some(action) = &edge.action else {
            return true;
        };
        let value_of = |variable: &Var| state[self.slots[variable]];
        for (variable, formula) in &action.updates {
            match formula.evaluate(&value_of).small() {
                Some(value) if variable.domain.contains(value) => {
                    writes.push((self.slots[variable], value))
                }
                _ => return false,
            }
        }
        action.guard.holds(&value_of)
    }

    /// Returns every state that the components can reach together by the event, forbidden or not.
    pub fn successors(&self, state: &[i64], event: EventId) -> Vec<Values> {
        let (says, mut found) = (&self.says[event.index()], Vec::new());
        if !self.lacks_an_edge(state, event) {
            self.choose_edges(
                says,
                state,
                &mut Writes::with_capacity(says.len()),
                &mut found,
            );
        }
        found
    }

    /// Adds to `found` the target of each way to choose one edge from each of `says`, such that the
    /// edges are enabled and their updates agree.
    fn choose_edges(
        &self,
        says: &[Say],
        state: &[i64],
        writes: &mut Writes,
        found: &mut Vec<Values>,
    ) {
        let Some((say, others)) = says.split_first() else {
            let mut next = state.to_vec();
            for &(slot, value) in writes.iter() {
                next[slot] = value;
            }
            if writes.iter().all(|&(slot, value)| next[slot] == value) {
                found.push(next);
            }
            return;
        };
        if !say.requirements.iter().all(|it| self.holds(it, state)) {
            return;
        }
        let Some((slot, edges)) = &say.edges else {
            return self.choose_edges(others, state, writes, found);
        };
        for edge in &edges[state[*slot] as usize] {
            let before = writes.len();
            if self.take(edge, *slot, state, writes) {
                self.choose_edges(others, state, writes, found);
            }
            writes.truncate(before);
        }
    }
}

//! Replays a run of a neighbourhood on the whole network, and names the components that object.
//!
//! The work is in proportion to the run, and not to the network: one state is changed in place, and
//! only the conditions on what has changed are looked at.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::weakening::deciding_variables;
use super::{Course, Way};
use crate::model::automata::{EventId, StateId};
use crate::model::{Component, Formula, Network, State, Transition, Var};

/// A condition that every state must meet, or only every initial one.
pub(super) struct StateTerm {
    pub formula: Formula,
    pub is_only_at_start: bool,
}

/// A network's conditions, by the events and the variables that they are about.
pub(super) struct Index<'a> {
    pub network: &'a Network,
    /// For each slot, the component that declares its variable.
    owners: Vec<usize>,
    /// For a slot, the other components that set its variable.
    writers: FxHashMap<usize, Vec<usize>>,
    requirements: FxHashMap<EventId, Vec<&'a Formula>>,
    terms: Vec<StateTerm>,
    /// For a slot, the places in `terms` of those that read its variable.
    readers: FxHashMap<usize, Vec<usize>>,
}

impl<'a> Index<'a> {
    pub fn new(network: &'a Network) -> Self {
        let mut index = Self {
            network,
            owners: vec![0; network.variables().len()],
            writers: FxHashMap::default(),
            requirements: FxHashMap::default(),
            terms: Vec::new(),
            readers: FxHashMap::default(),
        };
        for (place, component) in network.components().iter().enumerate() {
            for variable in component.state_variables() {
                index.owners[network.slot(variable)] = place;
            }
            for variable in component
                .updated_variables()
                .filter(|it| !component.owns(it))
            {
                index
                    .writers
                    .entry(network.slot(variable))
                    .or_default()
                    .push(place);
            }
            for line in component.requirements() {
                let required = index.requirements.entry(line.event).or_default();
                required.push(&line.condition.formula);
            }
            for forbidden in component.forbidden() {
                index.add_terms(&forbidden.formula.negated(), false);
            }
            for wanted in component.start_conditions() {
                index.add_terms(&wanted.formula, true);
            }
        }
        index
    }

    fn add_terms(&mut self, condition: &Formula, is_only_at_start: bool) {
        for formula in condition.conjuncts() {
            for variable in Formula::variables_of([&formula]) {
                let readers = self
                    .readers
                    .entry(self.network.slot(&variable))
                    .or_default();
                readers.push(self.terms.len());
            }
            self.terms.push(StateTerm {
                formula,
                is_only_at_start,
            });
        }
    }

    pub fn component(&self, place: usize) -> &'a Arc<Component> {
        &self.network.components()[place]
    }

    pub fn owner(&self, variable: &Var) -> usize {
        self.owners[self.network.slot(variable)]
    }

    pub fn writers(&self, variable: &Var) -> impl Iterator<Item = usize> + use<'_> {
        let writers = self.writers.get(&self.network.slot(variable));
        writers.into_iter().flatten().copied()
    }

    pub fn requirements(&self, event: EventId) -> &[&'a Formula] {
        self.requirements.get(&event).map_or(&[], Vec::as_slice)
    }

    /// Forgets the terms that are not kept.
    pub fn retain_terms(&mut self, is_kept: impl FnMut(&Formula) -> bool) {
        let kept: Vec<bool> = self
            .terms
            .iter()
            .map(|it| &it.formula)
            .map(is_kept)
            .collect();
        for readers in self.readers.values_mut() {
            readers.retain(|&place| kept[place]);
        }
    }

    /// Returns the terms that read the variable in this slot.
    pub fn about(&self, slot: usize) -> impl Iterator<Item = &StateTerm> {
        let readers = self.readers.get(&slot).into_iter().flatten();
        readers.map(|&place| &self.terms[place])
    }
}

pub(super) struct Replay<'r, 'a> {
    index: &'r Index<'a>,
    state: &'r mut State,
    /// The first values of the slots that have been changed.
    originals: FxHashMap<usize, i64>,
    has_failed: bool,
    culprits: Vec<usize>,
}

impl Drop for Replay<'_, '_> {
    fn drop(&mut self) {
        for (&slot, &value) in &self.originals {
            self.state[slot] = value;
        }
    }
}

impl<'r, 'a> Replay<'r, 'a> {
    /// Begins in an initial state, which is restored at the end.
    pub fn new(index: &'r Index<'a>, state: &'r mut State) -> Self {
        Self {
            index,
            state,
            originals: FxHashMap::default(),
            has_failed: false,
            culprits: Vec::new(),
        }
    }

    /// Returns the run as one of the whole network, if it is one and ends in the goal. Otherwise it
    /// returns the components whose states are in the way. It goes on past an objection, to find more.
    pub fn run(
        mut self,
        part: &Network,
        course: &Course,
        goal: &Formula,
    ) -> Result<Way, Vec<usize>> {
        let slots = part
            .variables()
            .iter()
            .map(|it| self.index.network.variables().get_index_of(it));
        let values = slots
            .zip(&course.start)
            .filter_map(|(slot, &value)| Some((slot?, value)));
        self.write(values.collect(), true);
        let start = self.changes();
        for &event in &course.word {
            self.take(event);
        }
        if !self.has_failed {
            self.demand(goal);
        }
        if self.has_failed {
            return Err(std::mem::take(&mut self.culprits));
        }
        Ok(Way {
            start,
            word: course.word.clone(),
            end: self.changes(),
            is_shortest: course.is_shortest,
        })
    }

    fn changes(&self) -> Vec<(usize, i64)> {
        self.originals
            .keys()
            .map(|&slot| (slot, self.state[slot]))
            .collect()
    }

    fn demand(&mut self, condition: &Formula) {
        let (index, state) = (self.index, &*self.state);
        let value_of = |variable: &Var| state[index.network.slot(variable)];
        if !condition.holds(&value_of) {
            self.has_failed = true;
            let deciding = deciding_variables(condition, &value_of);
            self.culprits
                .extend(deciding.iter().map(|it| index.owner(it)));
        }
    }

    /// Gives the slots these values, and demands the terms that read those which change.
    fn write(&mut self, mut values: Vec<(usize, i64)>, is_start: bool) {
        values.retain(|&(slot, value)| self.state[slot] != value);
        for &(slot, value) in &values {
            let old = std::mem::replace(&mut self.state[slot], value);
            self.originals.entry(slot).or_insert(old);
        }
        let index = self.index;
        for term in values.iter().flat_map(|&(slot, _)| index.about(slot)) {
            if is_start || !term.is_only_at_start {
                self.demand(&term.formula);
            }
        }
    }

    /// Returns the slots that the edge sets, with their values, or `None` if it cannot be taken.
    fn effect(&self, component: usize, edge: &Transition) -> Option<Vec<(usize, i64)>> {
        let network = self.index.network;
        let value_of = |variable: &Var| self.state[network.slot(variable)];
        if edge
            .action
            .as_ref()
            .is_some_and(|it| !it.guard.holds(&value_of))
        {
            return None;
        }
        let updates = edge.updates().map(|(variable, value)| {
            Some((
                network.slot(variable),
                value.value_in(&variable.domain, &value_of)?,
            ))
        });
        updates.chain([Some((component, edge.to.into()))]).collect()
    }

    fn take(&mut self, event: EventId) {
        let (index, mut writes) = (self.index, FxHashMap::<usize, (i64, usize)>::default());
        for condition in index.requirements(event) {
            self.demand(condition);
        }
        for &user in index.network.users(event) {
            let component = index.component(user);
            if component
                .extended()
                .is_some_and(|it| !it.alphabet.contains(event))
            {
                continue;
            }
            let edges = component.edges_on(self.state[user] as StateId, event);
            let Some(effect) = edges.iter().find_map(|edge| self.effect(user, edge)) else {
                self.has_failed = true;
                self.culprits.push(user);
                for edge in edges.iter() {
                    self.demand(&edge.guard());
                }
                continue;
            };
            for (slot, value) in effect {
                if let Some((other, rival)) = writes.insert(slot, (value, user))
                    && other != value
                {
                    self.has_failed = true;
                    self.culprits.extend([user, rival]);
                }
            }
        }
        let values = writes.into_iter().map(|(slot, (value, _))| (slot, value));
        self.write(values.collect(), false);
    }
}

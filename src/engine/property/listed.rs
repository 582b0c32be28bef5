//! The reachable states one by one, with sets of them as bits.
//!
//! Unlike a generator, the list may have several initial states, and several outcomes of an event.

use std::collections::VecDeque;

use fixedbitset::FixedBitSet;

use super::Course;
use super::sets::{StateSets, take_event};
use crate::base::budget::{Budget, Limited};
use crate::engine::query::Follower;
use crate::engine::symbolic::Direction;
use crate::model::automata::{EventId, Layout, StateId, TupleStore, Word};
use crate::model::{Context, Formula, Network, State};

/// For each state, the events and the states at the other ends of its transitions.
type Neighbours = Vec<Vec<(EventId, StateId)>>;

pub(super) struct Listed<'a> {
    network: &'a Network,
    layout: Layout,
    /// The states in breadth-first order, the initial ones first.
    states: TupleStore,
    start_count: usize,
    successors: Neighbours,
    predecessors: Neighbours,
    budget: Budget,
}

/// Appends the outcomes of each event. A product of plain automata needs no look at any formula.
fn expand(network: &Network, is_plain: bool, state: &[i64], found: &mut Vec<(EventId, State)>) {
    for event in network.alphabet().iter() {
        if !is_plain {
            found.extend(network.successors(state, event).map(|next| (event, next)));
            continue;
        }
        let target = |user: usize| {
            network.components()[user]
                .graph()?
                .step(state[user] as StateId, event)
        };
        let users = network.users(event);
        if users.iter().all(|&user| target(user).is_some()) {
            let mut next = state.to_vec();
            for &user in users {
                next[user] = target(user).expect("it has an edge").into();
            }
            found.push((event, next));
        }
    }
}

impl<'a> Listed<'a> {
    /// Lists the reachable states. It stops at the first that meets `until`, so that only the way to
    /// that one may then be asked for.
    pub fn new(network: &'a Network, until: Option<&Formula>, cx: Context) -> Limited<Self> {
        let layout = Layout::new(network.variables().iter().map(|it| it.domain.size()));
        let mut listed = Self {
            network,
            states: TupleStore::new(layout.width()),
            layout,
            start_count: 0,
            successors: Vec::new(),
            predecessors: Vec::new(),
            budget: cx.budget.clone(),
        };
        for start in Follower::new(network, cx).starts(usize::MAX)? {
            listed.number(&start);
        }
        listed.start_count = listed.states.len();
        let is_plain = network.components().iter().all(|it| it.graph().is_some());
        let (mut outcomes, mut transitions) = (Vec::new(), 0);
        while listed.successors.len() < listed.states.len() {
            let state = listed.state(listed.successors.len());
            if until.is_some_and(|goal| network.meets(goal, &state)) {
                break;
            }
            expand(network, is_plain, &state, &mut outcomes);
            transitions += outcomes.len();
            let row = outcomes
                .drain(..)
                .map(|(event, next)| (event, listed.number(&next)))
                .collect();
            listed.successors.push(row);
            cx.budget.check(listed.states.len(), transitions)?;
        }
        Ok(listed)
    }

    /// Frees later questions from the cap of the trial that listed the states.
    pub fn under(self, budget: &Budget) -> Self {
        let budget = budget.clone();
        Self { budget, ..self }
    }

    pub fn is_complete(&self) -> bool {
        self.successors.len() == self.states.len()
    }

    fn number(&mut self, state: &[i64]) -> StateId {
        let values = state.iter().zip(self.network.variables());
        let tuple = self
            .layout
            .pack(values.map(|(value, it)| (value - it.domain.lowest()) as u32));
        self.states.intern(&tuple)
    }

    fn value(&self, number: usize, slot: usize) -> i64 {
        let tuple = self.states.get(number as StateId);
        i64::from(self.layout.get(tuple, slot)) + self.network.variables()[slot].domain.lowest()
    }

    fn state(&self, number: usize) -> State {
        let slots = 0..self.network.variables().len();
        slots.map(|slot| self.value(number, slot)).collect()
    }

    fn set_of(&self, states: impl IntoIterator<Item = usize>) -> FixedBitSet {
        let mut set = FixedBitSet::with_capacity(self.states.len());
        set.extend(states);
        set
    }

    fn neighbours(&mut self, way: Direction) -> &Neighbours {
        if way == Direction::Forward {
            return &self.successors;
        }
        if self.predecessors.is_empty() {
            self.predecessors = vec![Vec::new(); self.states.len()];
            for (source, row) in (0..).zip(&self.successors) {
                for &(event, target) in row {
                    self.predecessors[target as usize].push((event, source));
                }
            }
        }
        &self.predecessors
    }
}

impl StateSets for Listed<'_> {
    type Set = FixedBitSet;
    type Step = EventId;

    fn take(
        &mut self,
        state: &[i64],
        event: EventId,
        within: &FixedBitSet,
    ) -> Limited<Option<(EventId, State)>> {
        take_event(self, state, event, within)
    }

    fn is_on(step: &EventId, event: EventId) -> bool {
        *step == event
    }

    fn network(&self) -> &Network {
        self.network
    }

    fn starts(&mut self) -> Limited<FixedBitSet> {
        Ok(self.set_of(0..self.start_count))
    }

    fn reached(&self) -> FixedBitSet {
        self.set_of(0..self.states.len())
    }

    fn meeting(&mut self, condition: &Formula) -> Limited<FixedBitSet> {
        let mut set = self.set_of([]);
        for number in 0..self.states.len() {
            self.budget.poll()?;
            set.set(
                number,
                condition.holds(&|it| self.value(number, self.network.slot(it))),
            );
        }
        Ok(set)
    }

    fn only(&mut self, state: &[i64]) -> FixedBitSet {
        let number = self.number(state);
        self.set_of([number as usize])
    }

    fn is_empty(&self, set: &FixedBitSet) -> bool {
        set.is_clear()
    }

    fn and(&mut self, left: &FixedBitSet, right: &FixedBitSet) -> Limited<FixedBitSet> {
        let mut both = left.clone();
        both.intersect_with(right);
        Ok(both)
    }

    fn minus(&mut self, left: &FixedBitSet, right: &FixedBitSet) -> Limited<FixedBitSet> {
        let mut rest = left.clone();
        rest.difference_with(right);
        Ok(rest)
    }

    fn step(&mut self, set: &FixedBitSet, event: EventId, way: Direction) -> Limited<FixedBitSet> {
        self.budget.poll()?;
        let mut image = self.set_of([]);
        let neighbours = self.neighbours(way);
        let edges = set.ones().flat_map(|state| &neighbours[state]);
        image.extend(
            edges
                .filter(|edge| edge.0 == event)
                .map(|&(_, other)| other as usize),
        );
        Ok(image)
    }

    fn connected(
        &mut self,
        set: &FixedBitSet,
        way: Direction,
        within: &FixedBitSet,
    ) -> Limited<FixedBitSet> {
        self.budget.poll()?;
        let mut found = self.and(set, within)?;
        let (mut pending, neighbours) = (Vec::from_iter(found.ones()), self.neighbours(way));
        while let Some(state) = pending.pop() {
            for &(_, other) in &neighbours[state] {
                if within[other as usize] && !found.put(other as usize) {
                    pending.push(other as usize);
                }
            }
        }
        Ok(found)
    }

    fn course(
        &mut self,
        from: &FixedBitSet,
        to: &FixedBitSet,
        within: &FixedBitSet,
    ) -> Limited<Option<Course>> {
        self.budget.poll()?;
        let mut seen = self.and(from, within)?;
        let mut pending = VecDeque::from_iter(seen.ones());
        let mut parents: Vec<Option<(usize, EventId)>> = vec![None; self.states.len()];
        while let Some(state) = pending.pop_front() {
            if to[state] {
                let (mut word, mut start) = (Word::new(), state);
                while let Some((parent, event)) = parents[start] {
                    word.push(event);
                    start = parent;
                }
                word.reverse();
                return Ok(Some(Course {
                    start: self.state(start),
                    word,
                    end: self.state(state),
                    is_shortest: true,
                }));
            }
            for &(event, next) in self.successors.get(state).into_iter().flatten() {
                if within[next as usize] && !seen.put(next as usize) {
                    parents[next as usize] = Some((state, event));
                    pending.push_back(next as usize);
                }
            }
        }
        Ok(None)
    }
}

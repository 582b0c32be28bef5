//! The deterministic generator, as flat arrays.

use std::ops::Range;

use fixedbitset::FixedBitSet;

use super::{EventId, EventSet};

pub type StateId = u32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Edge {
    pub event: EventId,
    pub target: StateId,
}

/// A deterministic automaton of numbered states. Each state's edges lie side by side, sorted by
/// event, with at most one edge for each event.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Generator {
    alphabet: EventSet,
    initial: Option<StateId>,
    offsets: Vec<u32>,
    edges: Vec<Edge>,
    marked: FixedBitSet,
}

impl Generator {
    /// The generator with no states: it generates no word, not even the empty one.
    pub fn empty(alphabet: EventSet) -> Self {
        Rows::default().finish(alphabet)
    }

    /// The generator that allows and marks every word over the alphabet.
    pub fn universal(alphabet: EventSet) -> Self {
        let mut rows = Rows::default();
        for event in alphabet.iter() {
            rows.edge(event, 0);
        }
        rows.end_state(true);
        rows.finish(alphabet)
    }

    #[inline]
    pub fn alphabet(&self) -> &EventSet {
        &self.alphabet
    }

    #[inline]
    pub fn initial(&self) -> Option<StateId> {
        self.initial
    }

    #[inline]
    pub fn state_count(&self) -> usize {
        self.offsets.len() - 1
    }

    #[inline]
    pub fn transition_count(&self) -> usize {
        self.edges.len()
    }
    pub fn marked_count(&self) -> usize {
        self.marked.count_ones(..)
    }

    pub fn is_all_marked(&self) -> bool {
        self.marked_count() == self.state_count()
    }

    #[inline]
    pub fn states(&self) -> Range<StateId> {
        0..self.state_count() as StateId
    }

    #[inline]
    pub fn is_marked(&self, state: StateId) -> bool {
        self.marked.contains(state as usize)
    }

    pub fn marked(&self) -> &FixedBitSet {
        &self.marked
    }

    /// Returns the range of the state's edges in the list of all edges.
    #[inline]
    pub fn edge_range(&self, state: StateId) -> Range<usize> {
        self.offsets[state as usize] as usize..self.offsets[state as usize + 1] as usize
    }

    #[inline]
    pub fn edges(&self, state: StateId) -> &[Edge] {
        &self.edges[self.edge_range(state)]
    }

    pub fn transitions(&self) -> impl Iterator<Item = (StateId, Edge)> + '_ {
        self.states()
            .flat_map(|state| self.edges(state).iter().map(move |&edge| (state, edge)))
    }

    #[inline]
    pub fn step(&self, state: StateId, event: EventId) -> Option<StateId> {
        let row = self.edges(state);
        if row.len() <= 8 {
            return row
                .iter()
                .find(|edge| edge.event == event)
                .map(|edge| edge.target);
        }
        let place = row.binary_search_by_key(&event, |edge| edge.event).ok()?;
        Some(row[place].target)
    }

    /// The state that the word leads to.
    #[cfg(test)]
    pub fn run(&self, word: &[EventId]) -> Option<StateId> {
        word.iter()
            .try_fold(self.initial?, |state, &event| self.step(state, event))
    }

    pub fn with_initial(mut self, initial: Option<StateId>) -> Self {
        self.initial = initial;
        self
    }

    /// Adds the events to the alphabet. The generator always refuses those that are new to it.
    pub fn widened(mut self, events: &EventSet) -> Self {
        self.alphabet = self.alphabet.union(events);
        self
    }

    pub fn with_all_marked(mut self) -> Self {
        self.marked.insert_range(..);
        self
    }

    /// Drops the states outside `keep`, or all states if the initial one is outside. It works in
    /// place, since a second copy may not fit in memory.
    pub fn restricted_to(mut self, keep: &FixedBitSet) -> Self {
        let Some(initial) = self.initial.filter(|&state| keep.contains(state as usize)) else {
            return Self::empty(self.alphabet);
        };
        let count = keep.count_ones(..);
        if count == self.state_count() {
            return self;
        }
        let mut renumbered = vec![StateId::MAX; self.state_count()];
        let mut marked = FixedBitSet::with_capacity(count);
        for (new, old) in keep.ones().enumerate() {
            renumbered[old] = new as StateId;
            marked.set(new, self.marked.contains(old));
        }
        let mut written = 0;
        for (new, old) in keep.ones().enumerate() {
            let row = self.edge_range(old as StateId);
            self.offsets[new] = written as u32;
            for place in row {
                let Edge { event, target } = self.edges[place];
                let target = renumbered[target as usize];
                self.edges[written] = Edge { event, target };
                written += usize::from(target != StateId::MAX);
            }
        }
        self.offsets[count] = written as u32;
        self.offsets.truncate(count + 1);
        self.offsets.shrink_to_fit();
        self.edges.truncate(written);
        self.edges.shrink_to_fit();
        Self {
            initial: Some(renumbered[initial as usize]),
            marked,
            ..self
        }
    }
}

/// Builds a generator state by state. The first state is the initial one.
pub struct Rows {
    offsets: Vec<u32>,
    edges: Vec<Edge>,
    marked: Vec<usize>,
}

impl Default for Rows {
    fn default() -> Self {
        Self {
            offsets: vec![0],
            edges: Vec::new(),
            marked: Vec::new(),
        }
    }
}

impl Rows {
    /// Adds an edge to the state being built, in any order of events.
    #[inline]
    pub fn edge(&mut self, event: EventId, target: StateId) {
        self.edges.push(Edge { event, target });
    }

    #[inline]
    pub fn end_state(&mut self, marked: bool) {
        const BITS: usize = usize::BITS as usize;
        let state = self.state_count();
        let row = &mut self.edges[self.offsets[state] as usize..];
        row.sort_unstable_by_key(|edge| edge.event);
        debug_assert!(row.windows(2).all(|pair| pair[0].event != pair[1].event));
        if state.is_multiple_of(BITS) {
            self.marked.push(0);
        }
        self.marked[state / BITS] |= usize::from(marked) << (state % BITS);
        self.offsets.push(self.edges.len() as u32);
    }

    #[inline]
    pub fn state_count(&self) -> usize {
        self.offsets.len() - 1
    }

    pub fn transition_count(&self) -> usize {
        self.edges.len()
    }

    pub fn finish(mut self, alphabet: EventSet) -> Generator {
        let count = self.state_count();
        self.edges.shrink_to_fit();
        self.offsets.shrink_to_fit();
        Generator {
            alphabet,
            initial: (count > 0).then_some(0),
            offsets: self.offsets,
            edges: self.edges,
            marked: FixedBitSet::with_capacity_and_blocks(count, self.marked),
        }
    }
}

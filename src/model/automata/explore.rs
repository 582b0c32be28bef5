//! Breadth-first exploration of a state space whose states are packed tuples.

use fixedbitset::FixedBitSet;

use super::{EventId, EventSet, Generator, Rows, StateId, TupleStore, Word};
use crate::base::budget::{Budget, Limited};

/// The number of successors that are looked up at a time, so that their cache misses overlap.
const BATCH: usize = 512;

/// Where one number lies in a packed tuple.
#[derive(Clone, Copy)]
struct Field {
    word: u32,
    shift: u32,
    mask: u64,
}

/// Packs a list of small numbers into machine words.
#[derive(Clone)]
pub struct Layout {
    fields: Vec<Field>,
    width: usize,
}

impl Layout {
    /// A layout for numbers that stay below the given bounds, each at most 2^32.
    pub fn new(bounds: impl IntoIterator<Item = usize>) -> Self {
        let (mut word, mut shift) = (0, 0);
        let fields = bounds.into_iter().map(|bound| {
            let bits = bound.max(1).next_power_of_two().trailing_zeros();
            if shift + bits.max(1) > u64::BITS {
                (word, shift) = (word + 1, 0);
            }
            let field = Field {
                word,
                shift,
                mask: (1 << bits) - 1,
            };
            shift += bits;
            field
        });
        let fields = fields.collect();
        Self {
            fields,
            width: word as usize + 1,
        }
    }

    pub fn width(&self) -> usize {
        self.width
    }

    #[inline]
    pub fn get(&self, tuple: &[u64], index: usize) -> u32 {
        let Field { word, shift, mask } = self.fields[index];
        (tuple[word as usize] >> shift & mask) as u32
    }

    #[inline]
    pub fn set(&self, tuple: &mut [u64], index: usize, value: u32) {
        let Field { word, shift, mask } = self.fields[index];
        let word = &mut tuple[word as usize];
        *word = *word & !(mask << shift) | u64::from(value) << shift;
    }

    pub fn pack(&self, values: impl IntoIterator<Item = u32>) -> Vec<u64> {
        let mut tuple = vec![0; self.width];
        for (index, value) in values.into_iter().enumerate() {
            self.set(&mut tuple, index, value);
        }
        tuple
    }
}

/// Events with the tuples that they lead to.
#[derive(Default)]
pub struct Successors {
    events: Vec<EventId>,
    tuples: Vec<u64>,
}

impl Successors {
    /// Adds a copy of `source` for the caller to turn into the event's target.
    #[inline]
    pub fn push(&mut self, event: EventId, source: &[u64]) -> &mut [u64] {
        let start = self.tuples.len();
        self.events.push(event);
        match source {
            [word] => self.tuples.push(*word),
            _ => self.tuples.extend_from_slice(source),
        }
        &mut self.tuples[start..]
    }

    #[inline]
    pub fn truncate(&mut self, count: usize, width: usize) {
        self.events.truncate(count);
        self.tuples.truncate(count * width);
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.events.len()
    }

    /// Drops the successors that `keep` rejects, from the index `start` on.
    #[inline]
    pub fn retain_from(
        &mut self,
        start: usize,
        width: usize,
        mut keep: impl FnMut(EventId, &[u64]) -> bool,
    ) {
        let mut kept = start;
        for index in start..self.len() {
            if keep(self.events[index], &self.tuples[index * width..][..width]) {
                if kept < index {
                    self.events[kept] = self.events[index];
                    self.tuples
                        .copy_within(index * width..(index + 1) * width, kept * width);
                }
                kept += 1;
            }
        }
        self.truncate(kept, width);
    }

    pub fn iter(&self, width: usize) -> impl Iterator<Item = (EventId, &[u64])> {
        self.events
            .iter()
            .copied()
            .zip(self.tuples.chunks_exact(width))
    }
}

/// A deterministic system that is known only through its successor function.
pub trait StateSpace {
    fn alphabet(&self) -> &EventSet;

    /// Returns the number of machine words in a tuple.
    fn width(&self) -> usize;

    fn initial(&self) -> Option<Vec<u64>>;

    fn is_marked(&self, state: &[u64]) -> bool;

    /// The number of conditions that a supervisor must keep within reach, beside the marked states.
    fn goal_count(&self) -> usize {
        0
    }

    fn meets_goal(&self, _goal: usize, _state: &[u64]) -> bool {
        false
    }

    /// Appends the state's successors. If the plant can do an uncontrollable event there that a
    /// spec refuses, returns such an event, and the successors may be incomplete.
    fn expand(&self, state: &[u64], successors: &mut Successors) -> Option<EventId>;

    /// Whether `expand` is sure to find a refusal in `state`, which `event` has just entered.
    fn enters_refusal(&self, _event: EventId, _state: &[u64]) -> bool {
        false
    }
}

/// A state space of plants and specs that can list every event which the specs disable in a state.
pub trait Contested: StateSpace {
    /// Appends all successors of the state, and adds to `forbidden` each event that the plants can
    /// do there and a spec refuses.
    fn contest(&self, state: &[u64], successors: &mut Successors, forbidden: &mut Vec<EventId>);
}

pub struct Exploration {
    /// The reachable states, numbered in breadth-first order.
    pub graph: Generator,
    /// States where a spec refuses an uncontrollable event. They are unmarked and have no edges.
    pub refusals: Vec<(StateId, EventId)>,
    /// The states that meet each of the space's goals.
    pub goals: Vec<FixedBitSet>,
}

pub fn explore(space: &impl StateSpace, budget: &Budget) -> Limited<Exploration> {
    let width = space.width();
    let mut store = TupleStore::new(width);
    let mut rows = Rows::default();
    let mut refusals = Vec::new();
    if let Some(initial) = space.initial() {
        store.intern(&initial);
    }
    let mut batch = Successors::default();
    let mut ends: Vec<(usize, bool)> = Vec::new();
    let mut hashes: Vec<u32> = Vec::new();
    while rows.state_count() < store.len() {
        batch.truncate(0, width);
        ends.clear();
        for state in rows.state_count() as StateId..store.len() as StateId {
            let (tuple, start) = (store.get(state), batch.len());
            let refused = space.expand(tuple, &mut batch);
            if let Some(event) = refused {
                refusals.push((state, event));
                batch.truncate(start, width);
            }
            ends.push((batch.len(), refused.is_none() && space.is_marked(tuple)));
            if batch.len().max(ends.len()) >= BATCH {
                break;
            }
        }
        hashes.clear();
        for tuple in batch.tuples.chunks_exact(width) {
            hashes.push(TupleStore::hash(tuple));
        }
        store.warm(&hashes);
        let mut place = 0;
        for &(end, marked) in &ends {
            while place < end {
                let target =
                    store.intern_hashed(&batch.tuples[place * width..][..width], hashes[place]);
                rows.edge(batch.events[place], target);
                place += 1;
            }
            rows.end_state(marked);
        }
        budget.check(store.len(), rows.transition_count())?;
    }
    let meeting = |goal| {
        let meets = |&state: &usize| space.meets_goal(goal, store.get(state as StateId));
        let mut states = FixedBitSet::with_capacity(store.len());
        states.extend((0..store.len()).filter(meets));
        states
    };
    Ok(Exploration {
        graph: rows.finish(space.alphabet().clone()),
        goals: (0..space.goal_count()).map(meeting).collect(),
        refusals,
    })
}

/// Merges the states of `graph` that correspond to the same state of `space`. Such states must be
/// equivalent, and `space` must be able to follow every word of `graph`.
pub fn merged(graph: &Generator, space: &impl StateSpace, budget: &Budget) -> Limited<Generator> {
    let (mut store, mut rows) = (TupleStore::new(space.width()), Rows::default());
    let mut representatives: Vec<StateId> = Vec::new();
    if let Some((state, tuple)) = graph.initial().zip(space.initial()) {
        store.intern(&tuple);
        representatives.push(state);
    }
    let mut successors = Successors::default();
    while let Some(&state) = representatives.get(rows.state_count()) {
        budget.poll()?;
        successors.truncate(0, space.width());
        space.expand(store.get(rows.state_count() as StateId), &mut successors);
        for (event, tuple) in successors.iter(space.width()) {
            let Some(target) = graph.step(state, event) else {
                continue;
            };
            rows.edge(event, store.intern(tuple));
            representatives.resize(store.len(), target);
        }
        rows.end_state(graph.is_marked(state));
    }
    Ok(rows.finish(graph.alphabet().clone()))
}

/// Returns a shortest word to a state where `test` finds something, and what it found. `test` also
/// gets the uncontrollable event that a spec refuses there, if any. Only events that `follow`
/// admits are taken.
pub fn find_state<T>(
    space: &impl StateSpace,
    budget: &Budget,
    follow: impl Fn(EventId) -> bool,
    mut test: impl FnMut(&[u64], Option<EventId>) -> Option<T>,
) -> Limited<Option<(Word, T)>> {
    let width = space.width();
    let mut store = TupleStore::new(width);
    let Some(initial) = space.initial() else {
        return Ok(None);
    };
    store.intern(&initial);
    let mut parents: Vec<(StateId, EventId)> = vec![(0, EventId(0))];
    let mut successors = Successors::default();
    let (mut state, mut transitions) = (0, 0);
    while (state as usize) < store.len() {
        successors.truncate(0, width);
        let refused = space.expand(store.get(state), &mut successors);
        if let Some(found) = test(store.get(state), refused) {
            let mut word = Word::new();
            while state != 0 {
                let (parent, event) = parents[state as usize];
                word.push(event);
                state = parent;
            }
            word.reverse();
            return Ok(Some((word, found)));
        }
        for (event, tuple) in successors.iter(width).filter(|&(event, _)| follow(event)) {
            if store.intern(tuple) as usize == parents.len() {
                parents.push((state, event));
            }
        }
        transitions += successors.len();
        budget.check(store.len(), transitions)?;
        state += 1;
    }
    Ok(None)
}

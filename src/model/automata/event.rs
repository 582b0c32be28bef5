//! Events, sets of events, and the table that names and classifies them.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct EventId(pub u32);

impl EventId {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

pub type Word = Vec<EventId>;

/// A set of events. It is a sorted list, so that its cost depends on its own size and not on the
/// number of events in the model.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct EventSet(Vec<EventId>);

impl EventSet {
    #[inline]
    pub fn contains(&self, event: EventId) -> bool {
        self.position(event).is_some()
    }

    /// Returns the event's rank, which is its index in the sorted set, or `None` if it is no
    /// member.
    #[inline]
    pub fn position(&self, event: EventId) -> Option<usize> {
        self.0.binary_search(&event).ok()
    }

    /// Like [`EventSet::position`], for an event that must be in the set.
    #[inline]
    pub fn rank(&self, event: EventId) -> usize {
        self.position(event).expect("the event is in the set")
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = EventId> + Clone + '_ {
        self.0.iter().copied()
    }

    #[inline]
    pub fn as_slice(&self) -> &[EventId] {
        &self.0
    }

    pub fn insert(&mut self, event: EventId) {
        if let Err(place) = self.0.binary_search(&event) {
            self.0.insert(place, event);
        }
    }

    pub fn remove(&mut self, event: EventId) {
        if let Some(place) = self.position(event) {
            self.0.remove(place);
        }
    }

    pub fn filter(&self, mut keep: impl FnMut(EventId) -> bool) -> Self {
        Self(self.iter().filter(|&event| keep(event)).collect())
    }

    pub fn union(&self, other: &Self) -> Self {
        self.iter().chain(other.iter()).collect()
    }

    pub fn union_of<'a>(sets: impl IntoIterator<Item = &'a Self>) -> Self {
        sets.into_iter().flat_map(Self::iter).collect()
    }

    /// The events that lie in two or more of the sets.
    pub fn shared_among<'a>(sets: impl IntoIterator<Item = &'a Self>) -> Self {
        let mut all: Vec<EventId> = sets.into_iter().flat_map(Self::iter).collect();
        all.sort();
        let repeated = all.windows(2).filter(|pair| pair[0] == pair[1]);
        repeated.map(|pair| pair[0]).collect()
    }

    pub fn intersection(&self, other: &Self) -> Self {
        if self.len() > other.len() {
            return other.intersection(self);
        }
        self.filter(|event| other.contains(event))
    }

    pub fn difference(&self, other: &Self) -> Self {
        self.filter(|event| !other.contains(event))
    }

    pub fn is_subset(&self, other: &Self) -> bool {
        self.len() <= other.len() && self.iter().all(|event| other.contains(event))
    }

    /// The natural projection of a word onto this set.
    pub fn project(&self, word: &[EventId]) -> Word {
        word.iter()
            .copied()
            .filter(|&event| self.contains(event))
            .collect()
    }

    /// Builds a table for looking up ranks quickly in inner loops.
    pub fn ranks(&self) -> Ranks {
        let first = self.0.first().map_or(0, |event| event.0);
        let span = self
            .0
            .last()
            .map_or(0, |last| (last.0 - first) as usize + 1);
        if span > LONGEST_SPARSE_TABLE.max(self.len() * SPARSEST_TABLE) {
            return Ranks {
                first,
                table: Vec::new(),
                scattered: self.clone(),
            };
        }
        let mut table = vec![u32::MAX; span];
        for (rank, event) in self.iter().enumerate() {
            table[(event.0 - first) as usize] = rank as u32;
        }
        Ranks {
            first,
            table,
            scattered: Self::default(),
        }
    }
}

impl FromIterator<EventId> for EventSet {
    fn from_iter<I: IntoIterator<Item = EventId>>(events: I) -> Self {
        let mut events: Vec<EventId> = events.into_iter().collect();
        // The stable sort merges sorted runs, which is what unions are made of.
        events.sort();
        events.dedup();
        Self(events)
    }
}

/// [`Ranks`] uses a table if that has at most this many entries, or at most [`SPARSEST_TABLE`] for
/// each member. In a large model a few events may lie far apart, and a table over all events
/// between them would cost more than it saves.
const LONGEST_SPARSE_TABLE: usize = 1_024;
const SPARSEST_TABLE: usize = 32;

pub struct Ranks {
    first: u32,
    table: Vec<u32>,
    /// The set to search if there is no table. Otherwise it is empty.
    scattered: EventSet,
}

impl Ranks {
    #[inline]
    pub fn get(&self, event: EventId) -> Option<usize> {
        match self.table.get(event.0.wrapping_sub(self.first) as usize) {
            Some(&u32::MAX) => None,
            Some(&rank) => Some(rank as usize),
            None => self.scattered.position(event),
        }
    }

    #[inline]
    pub fn contains(&self, event: EventId) -> bool {
        self.get(event).is_some()
    }
}

/// The table of events: each one's name, and whether it is controllable and observable. An indexed
/// event is named as in `begin[1,2]`.
#[derive(Clone, Debug, Default)]
pub struct Events {
    /// The names are shared, so that a copy with other controllability costs a byte for each event.
    names: Arc<IndexSet<String, FxBuildHasher>>,
    controllable: Vec<bool>,
    hidden: EventSet,
    /// The events that an imported file calls unobservable, whether or not the model does.
    flagged: EventSet,
}

impl Events {
    /// Returns the event with this name, and adds it if it is new. Only then is `controllable`
    /// used.
    pub fn intern(&mut self, name: &str, controllable: bool) -> EventId {
        self.find(name).unwrap_or_else(|| {
            Arc::make_mut(&mut self.names).insert(name.to_owned());
            self.controllable.push(controllable);
            EventId(self.controllable.len() as u32 - 1)
        })
    }

    pub fn find(&self, name: &str) -> Option<EventId> {
        self.names
            .get_index_of(name)
            .map(|index| EventId(index as u32))
    }

    pub fn name(&self, event: EventId) -> &str {
        &self.names[event.index()]
    }

    #[inline]
    pub fn is_controllable(&self, event: EventId) -> bool {
        self.controllable[event.index()]
    }

    pub fn set_controllable(&mut self, event: EventId, controllable: bool) {
        self.controllable[event.index()] = controllable;
    }

    /// The unobservable events.
    pub fn hidden(&self) -> &EventSet {
        &self.hidden
    }

    pub fn is_hidden(&self, event: EventId) -> bool {
        self.hidden.contains(event)
    }

    pub fn hide(&mut self, event: EventId) {
        self.hidden.insert(event);
    }

    pub fn is_flagged(&self, event: EventId) -> bool {
        self.flagged.contains(event)
    }

    pub fn flag(&mut self, event: EventId) {
        self.flagged.insert(event);
    }

    /// Returns a copy of the table in which exactly the `hidden` events are unobservable.
    pub fn hiding(&self, hidden: EventSet) -> Self {
        Self {
            hidden,
            ..self.clone()
        }
    }

    /// Returns a copy of the table in which every event is uncontrollable, so that a check of
    /// controllability notices every event that a spec refuses.
    pub fn all_uncontrollable(&self) -> Self {
        Self {
            controllable: vec![false; self.len()],
            ..self.clone()
        }
    }

    pub fn len(&self) -> usize {
        self.controllable.len()
    }

    pub fn ids(&self) -> impl Iterator<Item = EventId> + use<> {
        (0..self.len() as u32).map(EventId)
    }
}

//! The states of plants and specs together, each listed when it is first asked about.
//!
//! A supervisor that cannot see everything keeps far from what is forbidden, so most of the
//! product is never needed.

use std::ops::Range;

use crate::base::budget::{Budget, Limited};
use crate::model::automata::{Contested, Edge, EventId, StateId, Successors, TupleStore};

/// The target of a step that the plants can take and a spec refuses.
pub(super) const FORBIDDEN: StateId = StateId::MAX;

pub(super) struct Listing<'a> {
    pub space: &'a dyn Contested,
    tuples: TupleStore,
    /// For each state, the range of its edges in `edges`, once it has been listed.
    rows: Vec<Option<Range<u32>>>,
    edges: Vec<Edge>,
    successors: Successors,
    forbidden: Vec<EventId>,
}

impl<'a> Listing<'a> {
    pub fn new(space: &'a dyn Contested) -> Self {
        let mut tuples = TupleStore::new(space.width());
        if let Some(initial) = space.initial() {
            tuples.intern(&initial);
        }
        Self {
            space,
            rows: vec![None; tuples.len()],
            tuples,
            edges: Vec::new(),
            successors: Successors::default(),
            forbidden: Vec::new(),
        }
    }

    pub fn initial(&self) -> Option<StateId> {
        (!self.rows.is_empty()).then_some(0)
    }

    /// Returns the number of states met so far, whether or not they have been listed.
    pub fn state_count(&self) -> usize {
        self.rows.len()
    }

    pub fn tuple(&self, state: StateId) -> &[u64] {
        self.tuples.get(state)
    }

    pub fn is_marked(&self, state: StateId) -> bool {
        self.space.is_marked(self.tuple(state))
    }

    pub fn list(&mut self, state: StateId, budget: &Budget) -> Limited<()> {
        if self.rows[state as usize].is_some() {
            return Ok(());
        }
        let (start, width) = (self.edges.len(), self.space.width());
        self.successors.truncate(0, width);
        let tuple = self.tuples.get(state);
        self.space
            .contest(tuple, &mut self.successors, &mut self.forbidden);
        for (event, tuple) in self.successors.iter(width) {
            let target = self.tuples.intern(tuple);
            self.edges.push(Edge { event, target });
        }
        for event in self.forbidden.drain(..) {
            let target = FORBIDDEN;
            self.edges.push(Edge { event, target });
        }
        self.edges[start..].sort_unstable();
        self.rows[state as usize] = Some(start as u32..self.edges.len() as u32);
        self.rows.resize(self.tuples.len(), None);
        budget.check(self.rows.len(), self.edges.len())
    }

    /// Returns the edges of `state`, sorted by event. The state must have been listed.
    pub fn edges(&self, state: StateId) -> &[Edge] {
        let row = self.rows[state as usize].as_ref().expect("it is listed");
        &self.edges[row.start as usize..row.end as usize]
    }

    /// Returns the target of `event`, which is [`FORBIDDEN`] if a spec refuses it. Returns `None`
    /// if the plants cannot do the event.
    pub fn step(&self, state: StateId, event: EventId) -> Option<StateId> {
        let edges = self.edges(state);
        let place = edges.binary_search_by_key(&event, |edge| edge.event);
        Some(edges[place.ok()?].target)
    }
}

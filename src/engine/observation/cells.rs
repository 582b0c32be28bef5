//! The subset construction. A *cell* is a state estimate: the states that one observation may have
//! led to.
//!
//! A pump is Idle, does `start`, and is Running until the hidden `trip` makes it Tripped. The cells
//! are {Idle} and, after `start`, {Running, Tripped}. If a spec forbids `fill` in Tripped, then
//! `fill` leads from that cell to the *lost* one, whatever it does in Running.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::listing::{FORBIDDEN, Listing};
use crate::base::budget::{Budget, Limited};
use crate::model::automata::{
    Contested, Edge, EventId, EventSet, Events, Generator, Ranks, Rows, StateId,
};

/// What a supervisor cannot see, and what it cannot stop.
#[derive(Clone)]
pub struct Sight {
    pub hidden: EventSet,
    /// The events that nothing can prevent once the plants can do them. They include the hidden
    /// events.
    pub forced: EventSet,
}

impl Sight {
    /// Returns the sight of a supervisor that is alone with the plants, so that every
    /// uncontrollable or hidden event is forced.
    pub fn over(alphabet: &EventSet, events: &Events) -> Self {
        Self {
            hidden: alphabet.intersection(events.hidden()),
            forced: alphabet.filter(|it| events.is_hidden(it) || !events.is_controllable(it)),
        }
    }
}

type Members = IndexSet<Box<[StateId]>, FxBuildHasher>;

pub struct Cells<'a> {
    pub(super) listing: Listing<'a>,
    pub(super) sight: Sight,
    /// The sorted states of each cell. The lost cell has none: it stands for all cells that are
    /// entered by a forbidden step, or in which a spec refuses a forced event.
    members: Members,
    /// The automaton of the cells, over the observable events. A cell is marked if a member is. A
    /// cell from which a forced event leads to the lost cell has no other edge.
    pub graph: Generator,
}

struct Builder<'a, 'b> {
    listing: Listing<'a>,
    hidden: Ranks,
    forced: Ranks,
    /// For each state, the number of the last closure that included it.
    taken_by: Vec<usize>,
    closures: usize,
    work: usize,
    budget: &'b Budget,
}

impl Builder<'_, '_> {
    /// Closes `states` under hidden events, or empties the list if the cell is the lost one.
    fn close(&mut self, states: &mut Vec<StateId>) -> Limited<()> {
        self.closures += 1;
        if states.contains(&FORBIDDEN) {
            states.clear();
        }
        self.taken_by.resize(self.listing.state_count(), 0);
        states.retain(|&it| {
            std::mem::replace(&mut self.taken_by[it as usize], self.closures) != self.closures
        });
        let mut next = 0;
        while let Some(&state) = states.get(next) {
            next += 1;
            self.listing.list(state, self.budget)?;
            self.taken_by.resize(self.listing.state_count(), 0);
            for &Edge { event, target } in self.listing.edges(state) {
                if target == FORBIDDEN && self.forced.contains(event) {
                    states.clear();
                    break;
                }
                if self.hidden.contains(event) && self.taken_by[target as usize] != self.closures {
                    self.taken_by[target as usize] = self.closures;
                    states.push(target);
                }
            }
        }
        states.sort_unstable();
        self.work += next;
        self.budget.check_effort(self.work)
    }
}

fn intern(members: &mut Members, states: &[StateId]) -> StateId {
    let known = members.get_index_of(states);
    known.unwrap_or_else(|| members.insert_full(states.into()).0) as StateId
}

impl<'a> Cells<'a> {
    pub fn new(space: &'a dyn Contested, sight: Sight, budget: &Budget) -> Limited<Self> {
        let observable = space.alphabet().difference(&sight.hidden);
        let mut builder = Builder {
            listing: Listing::new(space),
            hidden: sight.hidden.ranks(),
            forced: sight.forced.ranks(),
            taken_by: Vec::new(),
            closures: 0,
            work: 0,
            budget,
        };
        let (mut members, mut rows) = (Members::default(), Rows::default());
        if let Some(initial) = builder.listing.initial() {
            let mut states = vec![initial];
            builder.close(&mut states)?;
            intern(&mut members, &states);
        }
        let ranks = observable.ranks();
        let mut targets: Vec<Vec<StateId>> = vec![Vec::new(); observable.len()];
        let (mut enabled, mut pairs): (Vec<EventId>, usize) = (Vec::new(), 0);
        while let Some(cell) = members.get_index(rows.state_count()) {
            for &state in cell {
                for edge in builder.listing.edges(state) {
                    let Some(rank) = ranks.get(edge.event) else {
                        continue;
                    };
                    if targets[rank].is_empty() {
                        enabled.push(edge.event);
                    }
                    targets[rank].push(edge.target);
                }
            }
            let is_marked = cell.iter().any(|&it| builder.listing.is_marked(it));
            pairs += cell.len();
            enabled.sort_unstable();
            let mut fatal = None;
            for &event in &enabled {
                let states = &mut targets[observable.rank(event)];
                builder.close(states)?;
                if states.is_empty() && builder.forced.contains(event) {
                    fatal = Some(event);
                    break;
                }
            }
            for event in enabled.drain(..) {
                let states = &mut targets[observable.rank(event)];
                if fatal.is_none_or(|fatal| fatal == event) {
                    rows.edge(event, intern(&mut members, states));
                }
                states.clear();
            }
            rows.end_state(is_marked);
            budget.check(pairs.max(members.len()), rows.transition_count())?;
        }
        Ok(Self {
            listing: builder.listing,
            sight,
            members,
            graph: rows.finish(observable),
        })
    }

    pub(super) fn members(&self, cell: StateId) -> &[StateId] {
        &self.members[cell as usize]
    }

    /// The cell's members, as tuples of the space.
    pub fn tuples(&self, cell: StateId) -> impl Iterator<Item = &[u64]> {
        self.members(cell).iter().map(|&it| self.listing.tuple(it))
    }
}

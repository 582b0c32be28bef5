//! The groups of pieces so far, and which merge to try next.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::graph::{Graph, HIDDEN, Wiring, product};
use super::pieces::Piece;
use super::reduction::reduced;
use crate::base::sorting;
use crate::engine::caps;
use crate::engine::local_proof::proof::{Abstraction, Slot};
use crate::model::automata::EventId;

/// Pieces that have been joined.
struct Group {
    /// The index of the group's automaton among the distinct graphs.
    graph: usize,
    /// The event of each label of the graph.
    events: Vec<EventId>,
    /// The variables that joined last come first.
    recent: Vec<Slot>,
    /// Whether the group grew out of a graph with one state, by merges that made nothing larger.
    is_end: bool,
    is_merged: bool,
}

#[derive(Clone, Copy)]
pub enum Outcome {
    Fits {
        graph: usize,
        product_states: usize,
        blocks: bool,
    },
    Exceeds(usize),
}

/// A merge that could be tried. The least goes first, since a merge that leaves few events visible
/// is the likeliest to shrink.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Candidate {
    /// A merge that goes on where the last one has collapsed, as at the end of a line, comes before
    /// all.
    urgency: Reverse<usize>,
    visible: usize,
    states: usize,
    pub members: Vec<usize>,
}

#[derive(Default)]
pub struct Merging {
    graphs: IndexSet<Rc<Graph>, FxBuildHasher>,
    groups: Vec<Group>,
    /// The groups that have the event and are not merged yet.
    users: FxHashMap<EventId, Vec<usize>>,
    known: FxHashMap<(Vec<usize>, Wiring), Outcome>,
    queue: BinaryHeap<Reverse<Candidate>>,
    pub plan: Abstraction,
    /// The work done since the prover last took it into account.
    pub work: usize,
}

impl Merging {
    pub fn new(pieces: Vec<Piece>) -> Self {
        let (mut merging, mut numbers) = (Self::default(), FxHashMap::default());
        for Piece {
            neighbourhood,
            graph,
        } in pieces
        {
            let graph = *numbers
                .entry(Rc::as_ptr(&graph))
                .or_insert_with(|| merging.graphs.insert_full(graph.clone()).0);
            merging.add_group(
                graph,
                neighbourhood.events.clone(),
                neighbourhood.variables.clone(),
                false,
            );
            merging.plan.pieces.push(neighbourhood);
        }
        let mut events: Vec<EventId> = merging.users.keys().copied().collect();
        events.sort_unstable();
        merging.propose(&events, 0);
        merging
    }

    /// Returns the best merge whose members are all still there.
    pub fn next(&mut self) -> Option<Candidate> {
        let mut candidates = std::iter::from_fn(|| self.queue.pop()).map(|Reverse(it)| it);
        candidates.find(|it| {
            it.members
                .iter()
                .all(|&member| !self.groups[member].is_merged)
        })
    }

    /// Queues postponed merges again, to be tried under the next cap.
    pub fn queue_again(&mut self, candidates: Vec<Candidate>) {
        let calm = |it| {
            Reverse(Candidate {
                urgency: Reverse(0),
                ..it
            })
        };
        self.queue.extend(candidates.into_iter().map(calm));
    }

    /// Tells whether one of the members came out of a merge that was already blocking.
    pub fn has_blocked(&self, members: &[usize]) -> bool {
        let mut merged = members.iter().filter(|&&it| it >= self.plan.pieces.len());
        merged.any(|&it| self.graphs[self.groups[it].graph].blocks())
    }

    fn add_group(&mut self, graph: usize, events: Vec<EventId>, recent: Vec<Slot>, is_end: bool) {
        for &event in &events {
            self.users.entry(event).or_default().push(self.groups.len());
        }
        self.groups.push(Group {
            graph,
            events,
            recent,
            is_end,
            is_merged: false,
        });
    }

    /// Returns the members' events, and those of them that other groups have too.
    fn events_of(&self, members: &[usize]) -> (Vec<EventId>, Vec<EventId>) {
        let mut all: Vec<EventId> = members
            .iter()
            .flat_map(|&it| &self.groups[it].events)
            .copied()
            .collect();
        all.sort_unstable();
        let runs = all.chunk_by(|first, second| first == second);
        let visible = runs
            .filter(|run| run.len() < self.users[&run[0]].len())
            .map(|run| run[0])
            .collect();
        all.dedup();
        (all, visible)
    }

    /// Queues, for each of these events, the merge that would hide it, and that of two of its
    /// users.
    fn propose(&mut self, events: &[EventId], urgency: usize) {
        let mut lists: Vec<Vec<usize>> = Vec::new();
        for event in events {
            let users = &self.users[event];
            let mut members =
                users[users.len().saturating_sub(caps::MERGED_PIECES.get())..].to_vec();
            lists.extend((users.len() <= caps::MERGED_PIECES.get()).then(|| members.clone()));
            if members.len() > 2 {
                sorting::by_key(&mut members, |&it| self.groups[it].events.len());
                lists.push(vec![members[0].min(members[1]), members[0].max(members[1])]);
            }
        }
        lists.sort_unstable();
        lists.dedup();
        for members in lists {
            let sizes = members
                .iter()
                .map(|&it| self.graphs[self.groups[it].graph].len());
            let (all, visible) = self.events_of(&members);
            self.work += all.len();
            let widest = members
                .iter()
                .map(|&it| self.groups[it].events.len())
                .fold(0, usize::max);
            self.queue.push(Reverse(Candidate {
                urgency: Reverse(if visible.len() <= widest { urgency } else { 0 }),
                visible: visible.len(),
                states: sizes.fold(1, usize::saturating_mul),
                members,
            }));
        }
    }

    pub fn outcome(&mut self, members: &[usize], cap: usize) -> Outcome {
        let (all, visible) = self.events_of(members);
        self.work += all.len();
        let place = |events: &[EventId], event: &EventId| {
            events.binary_search(event).map_or(HIDDEN, |it| it as u32)
        };
        let numbered = |&member: &usize| {
            self.groups[member]
                .events
                .iter()
                .map(|it| place(&all, it))
                .collect()
        };
        let wiring = Wiring {
            events: members.iter().map(numbered).collect(),
            labels: all.iter().map(|event| place(&visible, event)).collect(),
        };
        let key: (Vec<usize>, Wiring) = (
            members.iter().map(|&it| self.groups[it].graph).collect(),
            wiring,
        );
        match self.known.get(&key) {
            Some(&Outcome::Exceeds(tried)) if tried < cap => {}
            Some(&outcome) => return outcome,
            None => {}
        }
        let graphs: Vec<&Graph> = key.0.iter().map(|&graph| &*self.graphs[graph]).collect();
        let largest = graphs.iter().map(|graph| graph.len()).fold(0, usize::max);
        let joined = product(
            &graphs,
            &key.1,
            (caps::MERGED_PRODUCT_FACTOR.get() * cap).max(4 * largest),
            &mut self.work,
        );
        let most = if graphs.len() > 1 {
            cap.max(largest)
        } else {
            cap
        };
        let small = joined.and_then(|it| Some((it.len(), reduced(&it, most, &mut self.work)?)));
        let outcome = small.map_or(Outcome::Exceeds(cap), |(product_states, graph)| {
            Outcome::Fits {
                product_states,
                blocks: graph.blocks(),
                graph: self.graphs.insert_full(Rc::new(graph)).0,
            }
        });
        self.known.insert(key, outcome);
        outcome
    }

    /// Returns the members' variables, those of the smallest first.
    pub fn recent_variables(&self, members: &[usize]) -> Vec<Slot> {
        let mut lists: Vec<&Vec<Slot>> =
            members.iter().map(|&it| &self.groups[it].recent).collect();
        sorting::by_key(&mut lists, |list| list.len());
        let distinct: IndexSet<Slot, FxBuildHasher> =
            lists.into_iter().flatten().copied().collect();
        distinct
            .into_iter()
            .take(caps::PIECE_VARIABLES.get())
            .collect()
    }

    pub fn merge(&mut self, members: Vec<usize>, graph: usize) {
        let ((all, visible), recent) = (self.events_of(&members), self.recent_variables(&members));
        for &member in &members {
            self.groups[member].is_merged = true;
        }
        for event in &all {
            let users = self
                .users
                .get_mut(event)
                .expect("every event has its users");
            self.work += 1 + users.len() / 16;
            users.retain(|&user| !self.groups[user].is_merged);
        }
        let size = |graph: usize| self.graphs[graph].len();
        let is_end = size(graph) == 1 || members.iter().any(|&it| self.groups[it].is_end);
        let is_end = is_end
            && members
                .iter()
                .any(|&it| size(graph) <= size(self.groups[it].graph));
        self.add_group(graph, visible.clone(), recent, is_end);
        self.plan.merges.push(members);
        self.propose(&visible, if is_end { self.groups.len() } else { 0 });
    }

    /// Whether all events are hidden, and no graph that is left can block.
    pub fn is_nonblocking(&self) -> bool {
        let mut last = self.groups.iter().filter(|group| !group.is_merged);
        last.all(|group| group.events.is_empty() && !self.graphs[group.graph].blocks())
    }
}

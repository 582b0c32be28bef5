//! Nonblocking, by joining small automata and hiding what has become private to them.
//!
//! To empty a buffer in the middle of a line, a part must travel all the way down, so no small
//! neighbourhood shows that it can. But the last machine and its buffer, joined, are to the rest of
//! the line just one state that can always take a part. Joined with the machine before, they are
//! again one state, and so on. No step of this changes whether the whole can block, so the last
//! graph decides that.
//!
//! From the other end the graphs would grow with each buffer. So a merge is tried under a cap on its
//! size, and the cap is raised only when no merge fits.

mod graph;
mod pieces;
mod reduction;

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use graph::{Graph, HIDDEN, Wiring, product};
use pieces::Piece;
use reduction::reduced;

use super::{Effort, Prover};
use crate::automata::EventId;
use crate::budget::{Limited, Stop};
use crate::proof::{Abstraction, Slot};
use crate::sorting;

/// On the states of a graph after its reduction.
const HASTY_CAPS: &[usize] = &[4, 16, 64, 256];
const THOROUGH_CAPS: &[usize] = &[4, 16, 64, 256, 1024];

/// A product may be this many times larger, and more if one of its factors is large already.
const PRODUCT_FACTOR: usize = 32;

/// An event that more groups share is hidden in several merges.
const MOST_MEMBERS: usize = 6;

/// A conflict is looked for among so many of a group's variables.
const RECENT_VARIABLES: usize = 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    Nonblocking,
    /// No neighbourhood was found that shows the conflict.
    Blocking,
    Unknown,
}

/// Pieces that have been joined.
struct Group {
    /// Its place among the distinct graphs.
    graph: usize,
    /// By label.
    events: Vec<EventId>,
    /// The variables that joined last come first.
    recent: Vec<Slot>,
    /// It grew out of a graph with one state, by merges that made nothing larger.
    is_end: bool,
    is_merged: bool,
}

#[derive(Clone, Copy)]
enum Outcome {
    Fits {
        graph: usize,
        product_states: usize,
        blocks: bool,
    },
    Exceeds(usize),
}

/// The least goes first: a merge that leaves few events visible is the likeliest to shrink.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    /// A merge that goes on where the last one has collapsed, as at the end of a line, comes before all.
    urgency: Reverse<usize>,
    visible: usize,
    states: usize,
    members: Vec<usize>,
}

#[derive(Default)]
struct Merging {
    graphs: IndexSet<Rc<Graph>, FxBuildHasher>,
    groups: Vec<Group>,
    /// The groups that have the event and are not merged yet.
    users: FxHashMap<EventId, Vec<usize>>,
    known: FxHashMap<(Vec<usize>, Wiring), Outcome>,
    queue: BinaryHeap<Reverse<Candidate>>,
    plan: Abstraction,
    work: usize,
}

impl Merging {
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

    /// The members' events, and those of them that other groups have too.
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

    /// Queues, for each of these events, the merge that would hide it, and that of two of its users.
    fn propose(&mut self, events: &[EventId], urgency: usize) {
        let mut lists: Vec<Vec<usize>> = Vec::new();
        for event in events {
            let users = &self.users[event];
            let mut members = users[users.len().saturating_sub(MOST_MEMBERS)..].to_vec();
            lists.extend((users.len() <= MOST_MEMBERS).then(|| members.clone()));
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

    fn outcome(&mut self, members: &[usize], cap: usize) -> Outcome {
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
            (PRODUCT_FACTOR * cap).max(4 * largest),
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

    /// The members' variables, those of the smallest first.
    fn recent_variables(&self, members: &[usize]) -> Vec<Slot> {
        let mut lists: Vec<&Vec<Slot>> =
            members.iter().map(|&it| &self.groups[it].recent).collect();
        sorting::by_key(&mut lists, |list| list.len());
        let distinct: IndexSet<Slot, FxBuildHasher> =
            lists.into_iter().flatten().copied().collect();
        distinct.into_iter().take(RECENT_VARIABLES).collect()
    }

    fn merge(&mut self, members: Vec<usize>, graph: usize) {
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

    fn verdict(&self) -> Verdict {
        let last = || self.groups.iter().filter(|group| !group.is_merged);
        if last().any(|group| !group.events.is_empty()) {
            Verdict::Unknown
        } else if last().any(|group| self.graphs[group.graph].blocks()) {
            Verdict::Blocking
        } else {
            Verdict::Nonblocking
        }
    }
}

impl Prover<'_> {
    /// For the part of the model that these variables depend on. It may add cuts, and then the
    /// verdict does not count.
    pub(super) fn abstract_around(&mut self, open: Vec<Slot>) -> Limited<Verdict> {
        let pieces = match self.pieces(open) {
            Err(Stop::TooCostly) if self.can_go_on() => return Ok(Verdict::Unknown),
            pieces => pieces?,
        };
        let (mut merging, mut numbers) = (Merging::default(), FxHashMap::default());
        for Piece {
            neighbourhood,
            graph,
        } in pieces
        {
            let graph = *numbers
                .entry(Rc::as_ptr(&graph))
                .or_insert_with(|| merging.graphs.insert_full(graph).0);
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
        let cuts = self.proof.cuts.len();
        for &cap in if self.methods.effort == Effort::Hasty {
            HASTY_CAPS
        } else {
            THOROUGH_CAPS
        } {
            self.merge_under(cap, &mut merging)?;
            if self.proof.cuts.len() > cuts {
                break;
            }
        }
        let verdict = merging.verdict();
        if verdict == Verdict::Nonblocking && self.proof.cuts.len() == cuts {
            self.proof.abstraction = merging.plan;
        }
        Ok(verdict)
    }

    fn merge_under(&mut self, cap: usize, merging: &mut Merging) -> Limited<()> {
        let (mut postponed, mut streak) = (Vec::new(), self.new_streak());
        while self.has_patience(streak)
            && let Some(Reverse(candidate)) = merging.queue.pop()
        {
            self.cx.budget.poll()?;

            if !self.can_go_on() {
                return Err(Stop::TooCostly);
            }
            if candidate
                .members
                .iter()
                .any(|&it| merging.groups[it].is_merged)
            {
                continue;
            }
            let outcome = merging.outcome(&candidate.members, cap);
            self.work_on_graphs += std::mem::take(&mut merging.work);
            match outcome {
                Outcome::Fits { blocks: true, .. }
                    if self.cut_conflict_among(&candidate.members, merging)? => {}
                Outcome::Fits {
                    graph,
                    product_states,
                    ..
                } => {
                    merging.plan.largest = merging.plan.largest.max(product_states);
                    merging.merge(candidate.members, graph);
                    streak = self.new_streak();
                }
                Outcome::Exceeds(_) => {
                    postponed.push(Reverse(Candidate {
                        urgency: Reverse(0),
                        ..candidate
                    }));
                    streak.failures += 1;
                }
            }
        }
        merging.queue.extend(postponed);
        Ok(())
    }

    /// The members block together even with a helpful outside. Tells whether that gave a cut.
    fn cut_conflict_among(&mut self, members: &[usize], merging: &Merging) -> Limited<bool> {
        if members.iter().any(|&it| {
            merging.graphs[merging.groups[it].graph].blocks() && it >= merging.plan.pieces.len()
        }) {
            return Ok(false);
        }
        self.cut_conflicts_in(&merging.recent_variables(members))
    }
}

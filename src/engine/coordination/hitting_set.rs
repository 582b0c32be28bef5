//! The fewest events that meet every clause, by branch and bound.

use std::cmp::Reverse;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::budget::{Budget, Limited};
use crate::base::sorting;
use crate::engine::caps;
use crate::model::automata::{EventId, EventSet};

pub enum Found {
    NoneSmaller,
    Smallest(EventSet),
    /// The search ran out of effort, so this hitting set is a greedy choice and may not be
    /// smallest.
    Unproven(EventSet),
}

pub struct HittingSets {
    clauses: Vec<EventSet>,
    occurrences: FxHashMap<EventId, usize>,
    /// A lower bound on the size of a hitting set. Clauses are only added, so it only grows.
    floor: usize,
    effort_left: usize,
}

impl Default for HittingSets {
    fn default() -> Self {
        Self::with_effort(caps::HITTING_SET_WORK.get())
    }
}

impl HittingSets {
    pub fn with_effort(effort_left: usize) -> Self {
        Self {
            clauses: Vec::new(),
            occurrences: FxHashMap::default(),
            floor: 0,
            effort_left,
        }
    }

    /// Adds a clause that is not empty, and returns its most promising event.
    pub fn add(&mut self, clause: EventSet) -> EventId {
        for event in clause.iter() {
            *self.occurrences.entry(event).or_default() += 1;
        }
        let favourite = clause
            .iter()
            .min_by_key(|event| Reverse(self.occurrences[event]));
        self.clauses.push(clause);
        favourite.unwrap_or(EventId(0))
    }

    pub fn smallest_below(&mut self, bound: usize, budget: &Budget) -> Limited<Found> {
        let clauses: Vec<Vec<EventId>> = self
            .clauses
            .iter()
            .map(|clause| clause.iter().collect())
            .collect();
        while self.floor < bound {
            if let Some(events) = self.search(clauses.clone(), self.floor, budget)? {
                return Ok(Found::Smallest(events.into_iter().collect()));
            }
            if self.effort_left == 0 {
                return Ok(Found::Unproven(greedy(clauses)));
            }
            self.floor += 1;
        }
        Ok(Found::NoneSmaller)
    }

    /// Looks for a hitting set of at most `size` events. The recursion is at most `size` deep.
    fn search(
        &mut self,
        mut clauses: Vec<Vec<EventId>>,
        size: usize,
        budget: &Budget,
    ) -> Limited<Option<Vec<EventId>>> {
        budget.poll()?;
        if clauses.is_empty() {
            return Ok(Some(Vec::new()));
        }
        self.effort_left = self
            .effort_left
            .saturating_sub(clauses.iter().map(Vec::len).sum());
        sorting::by_key(&mut clauses, Vec::len);
        let counts = count(&clauses);
        if self.effort_left == 0 || clauses[0].is_empty() || lower_bound(&clauses, &counts) > size {
            return Ok(None);
        }
        let mut choices = clauses[0].clone();
        sorting::by_key(&mut choices, |event| Reverse(counts[event]));
        for (tried, event) in choices.into_iter().enumerate() {
            // An event that is only in this clause is no better than any that was tried before it.
            if tried > 0 && counts[&event] == 1 {
                break;
            }
            let rest = clauses
                .iter()
                .filter(|clause| !clause.contains(&event))
                .cloned()
                .collect();
            if let Some(mut events) = self.search(rest, size - 1, budget)? {
                events.push(event);
                return Ok(Some(events));
            }
            for clause in &mut clauses {
                clause.retain(|&other| other != event);
            }
        }
        Ok(None)
    }
}

fn count(clauses: &[Vec<EventId>]) -> FxHashMap<EventId, usize> {
    let mut counts = FxHashMap::default();
    for &event in clauses.iter().flatten() {
        *counts.entry(event).or_default() += 1;
    }
    counts
}

/// Returns a lower bound on the size of a hitting set. It is the better of two: disjoint clauses
/// need an event each, and each clause takes at least its share of its most widely useful event.
fn lower_bound(clauses: &[Vec<EventId>], counts: &FxHashMap<EventId, usize>) -> usize {
    let mut used: FxHashSet<EventId> = FxHashSet::default();
    let (mut disjoint, mut shares) = (0, 0.0);
    for clause in clauses {
        shares += 1.0 / clause.iter().map(|event| counts[event]).max().unwrap_or(1) as f64;
        if clause.iter().all(|event| !used.contains(event)) {
            used.extend(clause);
            disjoint += 1;
        }
    }
    disjoint.max((shares - 1e-6).ceil() as usize)
}

fn greedy(mut clauses: Vec<Vec<EventId>>) -> EventSet {
    let mut chosen = EventSet::default();
    while let Some((event, _)) = count(&clauses)
        .into_iter()
        .min_by_key(|&(event, count)| (Reverse(count), event))
    {
        chosen.insert(event);
        clauses.retain(|clause| !clause.contains(&event));
    }
    chosen
}

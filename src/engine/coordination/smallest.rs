//! Small coordinator event sets that make languages decomposable.
//!
//! Seeing more never hurts decomposability. So a set from which no event can be dropped takes
//! polynomial time; only the fewest events are NP-hard to find.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use super::Decomposer;
use super::hitting_set::{Found, HittingSets};
use crate::base::budget::{Budget, Limited};
use crate::base::sorting;
use crate::engine::caps;
use crate::model::automata::{EventId, EventSet};

/// Returns events to add to `seen`, each with the index of a language that needs it. `holds`
/// decides whether one language is decomposable; if it is exact, the set is minimal.
pub(super) fn needed_events(
    languages: &[Decomposer],
    seen: &EventSet,
    holds: impl Fn(&Decomposer, &EventSet) -> Limited<bool>,
) -> Limited<Vec<(EventId, usize)>> {
    let mut users: FxHashMap<(EventId, usize), Vec<usize>> = FxHashMap::default();
    for (index, language) in languages.iter().enumerate() {
        for private in language.private_events(seen) {
            users.entry(private).or_default().push(index);
        }
    }
    let mut site_sizes: FxHashMap<usize, usize> = FxHashMap::default();
    for &(_, site) in users.keys() {
        *site_sizes.entry(site).or_default() += 1;
    }
    // One site can always keep all its events to itself, so the largest goes first.
    let mut candidates: Vec<(EventId, usize)> = users.keys().copied().collect();
    sorting::by_key(&mut candidates, |&(event, site)| {
        (Reverse(site_sizes[&site]), Reverse(site), Reverse(event))
    });

    let drop_in_order = |candidates: &[(EventId, usize)]| {
        let mut chosen: EventSet = seen
            .iter()
            .chain(candidates.iter().map(|&(event, _)| event))
            .collect();
        let mut needed = Vec::new();
        for &(event, site) in candidates {
            chosen.remove(event);
            for &index in &users[&(event, site)] {
                if !holds(&languages[index], &chosen)? {
                    chosen.insert(event);
                    needed.push((event, index));
                    break;
                }
            }
        }
        Ok(needed)
    };
    let mut best: Vec<(EventId, usize)> = drop_in_order(&candidates)?;
    // The order decides which minimal set comes out, and a small problem can afford to try several.
    let states: usize = languages
        .iter()
        .map(|language| language.language().state_count())
        .sum();
    let mut rng = fastrand::Rng::with_seed(0);
    for _ in 0..if states * candidates.len() <= caps::SMALL_EVENT_PROBLEM.get() {
        caps::OTHER_EVENT_ORDERS.get()
    } else {
        0
    } {
        for last in 1..candidates.len() {
            candidates.swap(last, rng.u32(..=last as u32) as usize);
        }
        best = std::cmp::min_by_key(best, drop_in_order(&candidates)?, Vec::len);
    }
    sorting::ascending(&mut best);
    Ok(best)
}

/// Returns `seen` with a minimal set of events added that makes `language` decomposable.
pub fn minimal_extension(
    language: &Decomposer,
    seen: &EventSet,
    budget: &Budget,
) -> Limited<EventSet> {
    let needed = needed_events(std::slice::from_ref(language), seen, |language, seen| {
        language.holds(seen, budget)
    })?;
    Ok(seen
        .iter()
        .chain(needed.into_iter().map(|(event, _)| event))
        .collect())
}

/// Returns `seen` with the fewest events added that make `language` decomposable, and whether the
/// search lasted long enough to prove that they are the fewest.
pub fn minimum_extension(
    language: &Decomposer,
    seen: &EventSet,
    budget: &Budget,
) -> Limited<(EventSet, bool)> {
    improve(
        language,
        seen,
        minimal_extension(language, seen, budget)?,
        HittingSets::default(),
        budget,
    )
}

/// Looks for a smaller extension of `seen` than `best`, which must hold `seen` and make `language`
/// decomposable. Returns the smallest found, and whether it is proved a minimum.
pub(super) fn improve(
    language: &Decomposer,
    seen: &EventSet,
    mut best: EventSet,
    mut clauses: HittingSets,
    budget: &Budget,
) -> Limited<(EventSet, bool)> {
    let everything = seen.union(language.language().alphabet());
    for _ in 0..caps::SMALLEST_SET_ROUNDS.get() {
        let (added, exact) = match clauses.smallest_below(best.len() - seen.len(), budget)? {
            Found::NoneSmaller => return Ok((best, true)),
            Found::Smallest(events) => (events, true),
            Found::Unproven(events) => (events, false),
        };
        let mut trial = seen.union(&added);
        let mut failed = false;
        // Completing the trial greedily finds many clauses for one hitting set, and a bound.
        while let Some(moves) = language.counterexample(&trial, budget)? {
            let used: EventSet = moves.iter().map(|step| step.event).collect();
            let private = language.private_events(&trial).map(|(event, _)| event);
            let clause = tighten(
                language,
                &everything,
                private.filter(|&event| used.contains(event)).collect(),
                budget,
            )?;
            trial.insert(clauses.add(clause));
            failed = true;
        }
        if trial.len() < best.len() {
            best = trial;
        }
        if !failed {
            return Ok((best, exact));
        }
    }
    Ok((best, false))
}

/// Shrinks a set of events that cannot all stay private, until its complement is a maximal
/// failing set.
fn tighten(
    language: &Decomposer,
    everything: &EventSet,
    mut clause: EventSet,
    budget: &Budget,
) -> Limited<EventSet> {
    for event in clause.clone().iter() {
        clause.remove(event);
        if language.holds(&everything.difference(&clause), budget)? {
            clause.insert(event);
        }
    }
    Ok(clause)
}

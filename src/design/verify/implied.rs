//! Shows that a component adds nothing to a product, by looking at as few factors as it takes.
//!
//! It starts with none. Each word that speaks against the claim is ruled out by one more factor, or
//! else refutes it (Brandin, Malik and Malik's incremental verification).

use std::sync::Arc;

use indexmap::IndexMap;

use crate::base::budget::{Budget, Limited, Spending, Stop};
use crate::design::caps;
use crate::model::Component;
use crate::model::automata::{EventId, EventSet, Generator, StateId, Word};

/// A word that the factors generate and the target does not, or else one that only they mark.
struct Excess {
    word: Word,
    is_about_marking: bool,
}

fn step(graph: &Generator, state: StateId, event: EventId) -> Option<StateId> {
    if graph.alphabet().contains(event) {
        graph.step(state, event)
    } else {
        Some(state)
    }
}

impl Excess {
    fn is_ruled_out_by(&self, graph: &Generator) -> bool {
        let run = |start| {
            self.word
                .iter()
                .try_fold(start, |state, &event| step(graph, state, event))
        };
        graph
            .initial()
            .and_then(run)
            .is_none_or(|end| self.is_about_marking && !graph.is_marked(end))
    }
}

fn excess(
    factors: &[&Generator],
    target: &Generator,
    spending: &mut Spending,
    budget: &Budget,
) -> Limited<Option<Excess>> {
    let Some(start) = factors
        .iter()
        .map(|factor| factor.initial())
        .collect::<Option<Vec<_>>>()
    else {
        return Ok(None);
    };
    let events = EventSet::union_of(
        factors
            .iter()
            .chain([&target])
            .map(|graph| graph.alphabet()),
    );
    let mut parents = IndexMap::from([((start, target.initial()), None::<(usize, EventId)>)]);
    let mut index = 0;
    while let Some((states, own)) = parents.get_index(index).map(|(key, _)| key.clone()) {
        budget.poll()?;
        spending.work = index;
        if index > spending.cap {
            return Err(Stop::TooCostly);
        }
        let all_mark = || {
            factors
                .iter()
                .zip(&states)
                .all(|(factor, &state)| factor.is_marked(state))
        };
        let Some(own) = own.filter(|&own| target.is_marked(own) || !all_mark()) else {
            let steps = std::iter::successors(parents[index], |&(parent, _)| parents[parent]);
            let mut word: Word = steps.map(|(_, event)| event).collect();
            word.reverse();
            return Ok(Some(Excess {
                word,
                is_about_marking: own.is_some(),
            }));
        };
        for event in events.iter() {
            let next = factors
                .iter()
                .zip(&states)
                .map(|(factor, &state)| step(factor, state, event));
            if let Some(next) = next.collect::<Option<Vec<_>>>() {
                parents
                    .entry((next, step(target, own, event)))
                    .or_insert(Some((index, event)));
            }
        }
        index += 1;
    }
    Ok(None)
}

/// Whether `first` and `second` are sure to give the same closed loop with these plants.
pub fn have_same_effect(
    plants: &[Arc<Component>],
    first: &[Arc<Component>],
    second: &[Arc<Component>],
    budget: &Budget,
) -> Limited<bool> {
    for (parts, others) in [(second, first), (first, second)] {
        let pool = [plants, others].concat();
        for part in parts {
            if !is_implied(part, &pool, budget)? {
                return Ok(false);
            }
        }
    }
    Ok(true)
}

/// Whether the product of `pool` is sure to generate and mark the same words with `target` as
/// without.
pub fn is_implied(target: &Component, pool: &[Arc<Component>], budget: &Budget) -> Limited<bool> {
    if pool.iter().any(|part| part.location == target.location) {
        return Ok(true);
    }
    let Some(target) = target.graph() else {
        return Ok(false);
    };
    let mut factors: Vec<&Generator> = Vec::new();
    loop {
        let search = |spending: &mut _| excess(&factors, target, spending, budget);
        let excess = match budget.attempt_counting(caps::VERIFY_IMPLIED, search)? {
            Some(Some(excess)) => excess,
            Some(None) => return Ok(true),
            None => return Ok(false),
        };
        let helpful = pool
            .iter()
            .filter_map(|part| part.graph())
            .filter(|graph| excess.is_ruled_out_by(graph));
        // The factor most like the target is the likeliest to settle the matter.
        let unlikeness = |graph: &&Arc<Generator>| {
            let shared = graph.alphabet().intersection(target.alphabet()).len();
            (
                std::cmp::Reverse(shared),
                graph.alphabet().len(),
                graph.state_count(),
            )
        };
        match helpful.min_by_key(unlikeness) {
            Some(factor) => factors.push(factor),
            None => return Ok(false),
        }
    }
}

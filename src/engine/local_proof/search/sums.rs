//! Wide conditions, kept as sums of small terms.
//!
//! At most 200 of 600 ovens may heat. As a factor of `heat[7]`, that would read all the other ovens,
//! and so would the factors of the 599 other events. As a sum it costs each event one term. An oven
//! that stops heating lowers the sum, so the condition never holds that event back. And `heat[7]` is
//! a must transition once the proved goals leave room: if they say that no other oven is heating,
//! the outside adds nothing to the sum.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::projector::{Outside, Projector};
use super::rules::Rules;
use crate::base::budget::Limited;
use crate::engine::local_proof::proof::Slot;
use crate::engine::symbolic::{Diagrams, EMPTY, FULL, Set};
use crate::model::Formula;

/// Each value of a number, from the least up, with the states in which the number has it.
type Cases = Vec<(i64, Set)>;

pub struct Term {
    /// The values of the term, of which the least is 0.
    pub cases: Cases,
    pub variables: Vec<Slot>,
}

/// The condition that the terms add up to at most the bound.
pub struct Sum {
    pub terms: Vec<Term>,
    bound: i64,
    /// Whether the condition holds in every state. Otherwise it is a guard.
    is_invariant: bool,
}

/// What a sum demands of one event.
#[derive(Clone)]
pub struct Limit {
    pub sum: usize,
    /// The terms that the event can change, sorted. A guard has none, since it is about the state
    /// before the step.
    changed: Vec<usize>,
    /// The total of those terms after the step.
    total_after: Cases,
    /// The states in which the sum can refuse the event at all. A step that does not raise the sum
    /// keeps an invariant.
    at_risk: Set,
}

pub struct Sums {
    pub all: Vec<Sum>,
    /// For each variable, the sums that read it, each with the index of the term that does.
    readers: FxHashMap<Slot, Vec<(usize, usize)>>,
    /// The sum of each wide guard, by the formula's identity. The formula is kept so that no other
    /// can take its address.
    of_guard: FxHashMap<usize, (Formula, Option<usize>)>,
    narrow_variables: usize,
}

/// The greatest value that each term and each sum can have while the proved goals hold.
pub struct Ceilings {
    of_terms: Vec<Vec<i64>>,
    of_sums: Vec<i64>,
}

/// Returns the cases of the sum of two numbers. All totals above `most` count as `most + 1`.
fn added(first: &Cases, second: &Cases, most: i64, diagrams: &mut Diagrams) -> Limited<Cases> {
    let mut totals = BTreeMap::new();
    for &(left, here) in first {
        for &(right, there) in second {
            diagrams.step()?;
            let both = diagrams.and(here, there)?;
            if both != EMPTY {
                let total = (left + right).min(most.saturating_add(1));
                let states = totals.entry(total).or_insert(EMPTY);
                *states = diagrams.or(*states, both)?;
            }
        }
    }
    Ok(totals.into_iter().collect())
}

/// Returns the states of the neighbourhood in which these numbers may add up to more than `room`.
fn exceeding<'a>(
    numbers: impl Iterator<Item = &'a Cases>,
    room: i64,
    model: &Diagrams,
    projector: &mut Projector,
    outside: Outside,
) -> Limited<Set> {
    let mut totals = vec![(0, FULL)];
    for cases in numbers {
        let seen = |&(value, set): &(i64, Set)| Ok((value, projector.view(model, set, outside)?));
        let seen = cases.iter().map(seen).collect::<Limited<_>>()?;
        totals = added(&totals, &seen, room, &mut projector.diagrams)?;
    }
    let highest = totals.last().filter(|&&(total, _)| total > room);
    Ok(highest.map_or(EMPTY, |&(_, states)| states))
}

impl Term {
    /// Returns the greatest value that the term has in one of these states.
    fn ceiling(&self, states: Set, model: &mut Diagrams) -> Limited<i64> {
        for &(value, own) in self.cases.iter().rev() {
            if model.meets(own, states)? {
                return Ok(value);
            }
        }
        Ok(0)
    }
}

impl Sums {
    pub fn new(narrow_variables: usize) -> Self {
        Self {
            all: Vec::new(),
            readers: FxHashMap::default(),
            of_guard: FxHashMap::default(),
            narrow_variables,
        }
    }

    fn add(&mut self, sum: Sum) -> usize {
        for (index, term) in sum.terms.iter().enumerate() {
            for &slot in &term.variables {
                let readers = self.readers.entry(slot).or_default();
                readers.push((self.all.len(), index));
            }
        }
        self.all.push(sum);
        self.all.len() - 1
    }

    /// Returns the terms that read one of these variables, each after the index of its sum, sorted.
    fn terms_reading(&self, variables: &[Slot]) -> Vec<(usize, usize)> {
        let lists = variables.iter().filter_map(|slot| self.readers.get(slot));
        let mut found: Vec<_> = lists.flatten().copied().collect();
        found.sort_unstable();
        found.dedup();
        found
    }

    /// Returns the states of the neighbourhood whose own terms already break an invariant.
    pub fn surely_broken(&self, model: &Diagrams, projector: &mut Projector) -> Limited<Set> {
        let mut inside = self.terms_reading(projector.variables());
        inside.retain(|&(sum, term)| {
            let mut variables = self.all[sum].terms[term].variables.iter();
            self.all[sum].is_invariant && variables.all(|&slot| projector.has(slot))
        });
        let mut broken = EMPTY;
        for terms in inside.chunk_by(|first, second| first.0 == second.0) {
            let sum = &self.all[terms[0].0];
            let numbers = terms.iter().map(|&(_, term)| &sum.terms[term].cases);
            let states = exceeding(numbers, sum.bound, model, projector, Outside::Some)?;
            broken = projector.diagrams.or(broken, states)?;
        }
        Ok(broken)
    }

    /// Returns the states of the neighbourhood in which the limit may refuse its event, while the
    /// outside is at `home`. The terms of `spared` are taken to be 0.
    pub fn doubt(
        &self,
        limit: &Limit,
        (ceilings, home): (&Ceilings, Outside),
        spared: &[usize],
        model: &Diagrams,
        projector: &mut Projector,
    ) -> Limited<Set> {
        let mut inside = self.terms_reading(projector.variables());
        inside.retain(|&(sum, term)| sum == limit.sum && !limit.changed.contains(&term));
        let inside: Vec<usize> = inside.into_iter().map(|(_, term)| term).collect();
        let seen = inside.iter().chain(&limit.changed).chain(spared);
        let seen: i64 = seen.map(|&term| ceilings.of_terms[limit.sum][term]).sum();
        let sum = &self.all[limit.sum];
        let room = sum.bound - (ceilings.of_sums[limit.sum] - seen);
        let numbers = inside.iter().map(|&term| &sum.terms[term].cases);
        let numbers = numbers.chain([&limit.total_after]);
        let too_much = exceeding(numbers, room.max(-1), model, projector, home)?;
        let at_risk = projector.view(model, limit.at_risk, home)?;
        projector.diagrams.and(too_much, at_risk)
    }

    /// Returns the terms outside the neighbourhood that may take up room while the proved goals
    /// hold.
    pub fn in_the_way(
        &self,
        limit: &Limit,
        ceilings: &Ceilings,
        is_inside: impl Fn(&[Slot]) -> bool,
    ) -> impl Iterator<Item = usize> {
        let terms = &self.all[limit.sum].terms;
        (0..terms.len()).filter(move |term| {
            ceilings.of_terms[limit.sum][*term] > 0
                && !limit.changed.contains(term)
                && !is_inside(&terms[*term].variables)
        })
    }
}

impl Ceilings {
    pub fn new(sums: &Sums) -> Self {
        let greatest = |term: &Term| term.cases.last().map_or(0, |case| case.0);
        let of_sum = |sum: &Sum| sum.terms.iter().map(greatest).collect();
        let of_terms: Vec<Vec<i64>> = sums.all.iter().map(of_sum).collect();
        Self {
            of_sums: of_terms.iter().map(|it| it.iter().sum()).collect(),
            of_terms,
        }
    }

    /// Lowers the ceilings of the terms that read this variable. `home` has the values that the
    /// proved goals leave to each variable.
    pub fn renew(
        &mut self,
        slot: Slot,
        home: &[Set],
        sums: &Sums,
        model: &mut Diagrams,
    ) -> Limited<()> {
        for (sum, index) in sums.terms_reading(&[slot]) {
            let term = &sums.all[sum].terms[index];
            let at_home = model.all(term.variables.iter().map(|&it| home[it]).collect())?;
            let ceiling = term.ceiling(at_home, model)?;
            self.of_sums[sum] += ceiling - self.of_terms[sum][index];
            self.of_terms[sum][index] = ceiling;
        }
        Ok(())
    }
}

impl Rules<'_> {
    /// Returns the condition as a sum, or `None` if it is narrow or has another form.
    fn sum_of(&mut self, condition: &Formula, is_invariant: bool) -> Limited<Option<Sum>> {
        let is_wide = condition.reads_more_than(self.sums.narrow_variables);
        let Some(threshold) = is_wide.then(|| condition.as_threshold()).flatten() else {
            return Ok(None);
        };
        let (mut terms, mut bound) = (Vec::new(), threshold.bound);
        for formula in &threshold.terms {
            let Some(mut cases) = self.encoding.term_cases(formula)? else {
                return Err(self.encoding.diagrams.give_up());
            };
            let least = cases[0].0;
            bound -= least;
            let mut variables = Vec::new();
            for (value, states) in &mut cases {
                *value -= least;
                variables.extend(self.encoding.diagrams.support(*states));
            }
            variables.sort_unstable();
            variables.dedup();
            terms.push(Term { cases, variables });
        }
        Ok(Some(Sum {
            terms,
            bound,
            is_invariant,
        }))
    }

    /// Returns the limit that stands for a guard on a controllable event, or `None` if the guard
    /// must be a factor.
    pub(super) fn guard_as_sum(&mut self, guard: &Formula) -> Limited<Option<Limit>> {
        let sum = match self.sums.of_guard.get(&guard.identity()) {
            Some(&(_, known)) => known,
            None if !guard.reads_more_than(self.sums.narrow_variables) => None,
            None => {
                let sum = self.sum_of(guard, false)?.map(|it| self.sums.add(it));
                let entry = (guard.clone(), sum);
                self.sums.of_guard.insert(guard.identity(), entry);
                sum
            }
        };
        Ok(sum.map(|sum| Limit {
            sum,
            changed: Vec::new(),
            total_after: vec![(0, FULL)],
            at_risk: FULL,
        }))
    }

    /// Keeps a spec's invariant as a sum, and tells whether it could. Every start must meet the
    /// invariant, and only controllable events may raise the sum.
    pub(super) fn add_invariant_as_sum(&mut self, invariant: &Formula) -> Limited<bool> {
        let Some(sum) = self.sum_of(invariant, true)? else {
            return Ok(false);
        };
        let (mut at_start, mut changed) = (0, BTreeMap::<usize, Vec<usize>>::new());
        for (index, term) in sum.terms.iter().enumerate() {
            let model = &mut self.encoding.diagrams;
            let starts = model.all(self.starts.within(&term.variables))?;
            at_start += term.ceiling(starts, model)?;
            for rank in self.writers_of(&term.variables) {
                changed.entry(rank).or_default().push(index);
            }
        }
        if at_start > sum.bound {
            return Ok(false);
        }
        let mut limits = Vec::new();
        for (rank, terms) in changed {
            match self.limit(&sum, rank, terms)? {
                Some(limit) if limit.at_risk == EMPTY => {}
                Some(limit) if self.events[rank].is_controllable => limits.push((rank, limit)),
                _ => return Ok(false),
            }
        }
        for (rank, limit) in limits {
            self.events[rank].limits.push(limit);
        }
        self.sums.add(sum);
        Ok(true)
    }

    /// Works out what the event does to the `changed` terms of the next sum. Returns `None` if it
    /// may raise the sum, and the state before the step does not decide by how much.
    fn limit(&mut self, sum: &Sum, rank: usize, changed: Vec<usize>) -> Limited<Option<Limit>> {
        let (mut total, mut variables) = (vec![(0, FULL)], Vec::new());
        for term in changed.iter().rev().map(|&index| &sum.terms[index]) {
            total = added(&term.cases, &total, i64::MAX, &mut self.encoding.diagrams)?;
            variables.extend(&term.variables);
        }
        let writers = self.events[rank].writing(&variables);
        let mut written: Vec<Slot> = writers.iter().flat_map(|it| it.written.clone()).collect();
        written.sort_unstable();
        let steps = writers.iter().map(|factor| factor.steps).collect();
        let steps = self.encoding.diagrams.all(steps)?;

        let (mut at_risk, mut lower) = (EMPTY, EMPTY);
        let (mut total_after, mut covered, mut is_decided) = (Vec::new(), EMPTY, true);
        for (value, states) in total {
            let sources = self.before(states, steps, &written)?;
            let model = &mut self.encoding.diagrams;
            let raising = model.and(sources, lower)?;
            is_decided &= !model.meets(sources, covered)?;
            at_risk = model.or(at_risk, raising)?;
            lower = model.or(lower, states)?;
            covered = model.or(covered, sources)?;
            total_after.push((value, sources));
        }
        Ok((is_decided || at_risk == EMPTY).then_some(Limit {
            sum: self.sums.all.len(),
            changed,
            total_after,
            at_risk,
        }))
    }
}

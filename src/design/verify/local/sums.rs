//! Wide conditions that bound a sum of small terms, without a diagram of the whole condition.
//!
//! Such a condition is no part of the may transitions, which therefore allow too much and never too
//! little. An event is a must transition only where the sum fits with each outside term at the most
//! that the proved goals leave to it.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::bdd::{Bdd, FALSE, Store, TRUE};
use super::region::Viewer;
use super::steps::Home;
use super::system::System;
use crate::base::budget::Limited;
use crate::model::Formula;
use crate::model::automata::EventId;

/// Each value of a number, with the states in which the number has it.
type Values = BTreeMap<i64, Bdd>;

struct Term {
    values: Values,
    places: Vec<usize>,
}

struct Sum {
    terms: Vec<Term>,
    bound: i64,
    /// The total of the least values of the terms.
    least: i64,
    is_invariant: bool,
}

/// A sum that can refuse an event.
#[derive(Clone)]
struct Bar {
    sum: usize,
    /// The terms of an invariant that the event changes, with their total after the step.
    changed: BTreeSet<usize>,
    after: Values,
    /// For an invariant, the states in which the step raises the sum. For a guard, all states.
    applies: Bdd,
}

#[derive(Default)]
pub struct Sums {
    all: Vec<Sum>,
    bars: FxHashMap<EventId, Vec<Bar>>,
    /// For each place, the sums and the numbers of their terms that read it.
    readers: FxHashMap<usize, Vec<(usize, usize)>>,
    /// The sum of each wide guard, by the formula's identity, with the formula to keep that alive.
    of_guard: FxHashMap<usize, (Formula, usize)>,
}

/// For each sum, the greatest value of each term that the proved goals allow, and the total of those.
pub struct Maxima(Vec<(Vec<i64>, i64)>);

fn plus(first: &Values, second: &Values, store: &mut Store) -> Limited<Values> {
    let mut totals = Values::new();
    for (left, &here) in first {
        for (right, &there) in second {
            let both = store.and(here, there)?;
            if both != FALSE {
                let states = totals.entry(left + right).or_insert(FALSE);
                *states = store.or(*states, both)?;
            }
        }
    }
    Ok(totals)
}

impl Term {
    fn least(&self) -> i64 {
        *self.values.keys().next().expect("a term has a value")
    }

    fn greatest_in(&self, states: Bdd, store: &mut Store) -> Limited<i64> {
        for (&value, &own) in self.values.iter().rev() {
            if store.and(own, states)? != FALSE {
                return Ok(value);
            }
        }
        Ok(self.least())
    }
}

impl Sums {
    pub fn can_refuse(&self, event: EventId) -> bool {
        self.bars.contains_key(&event)
    }

    fn add(&mut self, sum: Sum) -> usize {
        for (number, term) in sum.terms.iter().enumerate() {
            for &place in &term.places {
                let readers = self.readers.entry(place).or_default();
                readers.push((self.all.len(), number));
            }
        }
        self.all.push(sum);
        self.all.len() - 1
    }

    /// Returns, for each sum that reads one of the places, the numbers of the terms that do.
    fn reading(&self, places: &[usize]) -> BTreeMap<usize, BTreeSet<usize>> {
        let mut found = BTreeMap::<_, BTreeSet<_>>::new();
        for &(sum, term) in places
            .iter()
            .filter_map(|it| self.readers.get(it))
            .flatten()
        {
            found.entry(sum).or_default().insert(term);
        }
        found
    }

    pub fn maxima(&self) -> Maxima {
        let greatest = |term: &Term| *term.values.keys().last().expect("a term has a value");
        let of_sum = |sum: &Sum| {
            let each: Vec<i64> = sum.terms.iter().map(greatest).collect();
            let total = each.iter().sum();
            (each, total)
        };
        Maxima(self.all.iter().map(of_sum).collect())
    }

    /// Renews the maxima of the terms that read a place whose home has become smaller.
    pub fn lower(&self, home: &mut Home, place: usize, store: &mut Store) -> Limited<()> {
        for &(sum, number) in self.readers.get(&place).into_iter().flatten() {
            let term = &self.all[sum].terms[number];
            let at_home = home.values_of(term.places.iter().copied(), store)?;
            let (each, total) = &mut home.maxima.0[sum];
            let greatest = term.greatest_in(at_home, store)?;
            *total += greatest - std::mem::replace(&mut each[number], greatest);
        }
        Ok(())
    }
}

impl System<'_> {
    fn sum_of(&mut self, condition: &Formula, is_invariant: bool) -> Limited<Option<Sum>> {
        let is_wide = condition.reads_more_than(self.narrow_variables);
        let Some(threshold) = is_wide.then(|| condition.as_threshold()).flatten() else {
            return Ok(None);
        };
        let mut terms = Vec::new();
        for formula in &threshold.terms {
            let values = self.meaning.small_cases(formula)?;
            let read = values
                .values()
                .flat_map(|&it| self.meaning.store.support(it));
            let places = read.collect::<BTreeSet<_>>().into_iter().collect();
            terms.push(Term { values, places });
        }
        Ok(Some(Sum {
            least: terms.iter().map(Term::least).sum(),
            terms,
            bound: threshold.bound,
            is_invariant,
        }))
    }

    /// Keeps a guard on a controllable event as a sum, and tells whether it could.
    pub fn add_guard_as_sum(&mut self, event: EventId, guard: &Formula) -> Limited<bool> {
        if !self.sums.of_guard.contains_key(&guard.identity()) {
            let Some(sum) = self.sum_of(guard, false)? else {
                return Ok(false);
            };
            let entry = (guard.clone(), self.sums.add(sum));
            self.sums.of_guard.insert(guard.identity(), entry);
        }
        self.sums.bars.entry(event).or_default().push(Bar {
            sum: self.sums.of_guard[&guard.identity()].1,
            changed: BTreeSet::new(),
            after: Values::from([(0, TRUE)]),
            applies: TRUE,
        });
        Ok(true)
    }

    /// Keeps a spec's invariant as a sum, and tells whether it could. It can if the invariant rules
    /// out no start and no uncontrollable step, and never just some outcomes of a step.
    pub fn add_invariant_as_sum(&mut self, invariant: &Formula) -> Limited<bool> {
        let Some(sum) = self.sum_of(invariant, true)? else {
            return Ok(false);
        };
        let (mut at_start, mut changes) = (0, BTreeMap::<EventId, BTreeSet<usize>>::new());
        for (number, term) in sum.terms.iter().enumerate() {
            let starts = self.meaning.store.all(&self.starts.inside(&term.places))?;
            at_start += term.greatest_in(starts, &mut self.meaning.store)?;
            for &event in term.places.iter().flat_map(|&it| &self.writers[it]) {
                changes.entry(event).or_default().insert(number);
            }
        }
        let mut bars = Vec::new();
        for (event, changed) in changes {
            let (bar, is_decided) = self.bar(&sum, event, changed)?;
            if bar.applies == FALSE {
                continue;
            } else if !is_decided || !self.cx.events.is_controllable(event) {
                return Ok(false);
            }
            bars.push((event, bar));
        }
        if at_start > sum.bound {
            return Ok(false);
        }
        for (event, bar) in bars {
            self.sums.bars.entry(event).or_default().push(bar);
        }
        self.sums.add(sum);
        Ok(true)
    }

    /// Works out what the event does to the `changed` terms of the next sum. Also tells whether the
    /// state before the step decides their total after it.
    fn bar(&mut self, sum: &Sum, event: EventId, changed: BTreeSet<usize>) -> Limited<(Bar, bool)> {
        let (mut now, mut places) = (Values::from([(0, TRUE)]), Vec::new());
        for term in changed.iter().rev().map(|&number| &sum.terms[number]) {
            now = plus(&term.values, &now, &mut self.meaning.store)?;
            places.extend(&term.places);
        }
        let steps = self.changes(event, &places, false)?;
        let store = &mut self.meaning.store;
        let written = store.places(steps.written);
        let (mut after, mut is_decided) = (Values::new(), true);
        let (mut smaller, mut rises, mut earlier) = (FALSE, FALSE, FALSE);
        for (value, states) in now {
            let sources = store.before(states, steps.set, written)?;
            let from_below = store.and(sources, smaller)?;
            is_decided &= store.and(sources, earlier)? == FALSE;
            rises = store.or(rises, from_below)?;
            smaller = store.or(smaller, states)?;
            earlier = store.or(earlier, sources)?;
            after.insert(value, sources);
        }
        let bar = Bar {
            sum: self.sums.all.len(),
            changed,
            after,
            applies: rises,
        };
        Ok((bar, is_decided))
    }
}

impl Viewer<'_> {
    /// Returns the states of these places in which the numbers may add up to more than `room`.
    fn above(&mut self, numbers: &[Values], room: i64, places: &[usize]) -> Limited<Bdd> {
        let mut totals = Values::from([(0, TRUE)]);
        for values in numbers {
            let mut seen = values.clone();
            for states in seen.values_mut() {
                *states = self.see(*states, places)?;
            }
            totals = plus(&totals, &seen, &mut self.store)?;
        }
        let too_large: Vec<Bdd> = totals.split_off(&(room + 1)).into_values().collect();
        self.store.any(&too_large)
    }

    /// Returns the states of these places that break an invariant however small its other terms are.
    pub fn breaking_a_sum(&mut self, places: &[usize]) -> Limited<Bdd> {
        let mut breaking = FALSE;
        for (sum, numbers) in self.system.sums.reading(places) {
            let sum = &self.system.sums.all[sum];
            let is_inside = |term: &&Term| term.places.iter().all(|it| places.contains(it));
            let inside = numbers.iter().map(|&it| &sum.terms[it]).filter(is_inside);
            let room = sum.bound - sum.least + inside.clone().map(Term::least).sum::<i64>();
            if sum.is_invariant {
                let numbers: Vec<Values> = inside.map(|term| term.values.clone()).collect();
                let states = self.above(&numbers, room, places)?;
                breaking = self.store.or(breaking, states)?;
            }
        }
        Ok(breaking)
    }

    /// Returns the states of these places in which a sum may refuse the event, while the outside is
    /// at home.
    pub fn barred(&mut self, event: EventId, places: &[usize], home: &Home) -> Limited<Bdd> {
        let mut barred = FALSE;
        for bar in self
            .system
            .sums
            .bars
            .get(&event)
            .cloned()
            .unwrap_or_default()
        {
            let (sums, store) = (&self.system.sums, &mut self.system.meaning.store);
            let (sum, (maxima, total)) = (&sums.all[bar.sum], &home.maxima.0[bar.sum]);
            let inside = sums.reading(places).remove(&bar.sum).unwrap_or_default();
            let counted: i64 = inside.union(&bar.changed).map(|&it| maxima[it]).sum();
            let room = sum.bound - (total - counted);

            let unchanged = inside.difference(&bar.changed);
            let mut numbers: Vec<Values> =
                unchanged.map(|&it| sum.terms[it].values.clone()).collect();
            numbers.push(bar.after);
            let mut applies = bar.applies;
            for states in numbers
                .iter_mut()
                .flat_map(Values::values_mut)
                .chain([&mut applies])
            {
                *states = home.outside_of(places, *states, store)?;
            }
            let (too_much, applies) = (
                self.above(&numbers, room, places)?,
                self.see(applies, places)?,
            );
            let refused = self.store.and(too_much, applies)?;
            barred = self.store.or(barred, refused)?;
        }
        Ok(barred)
    }
}

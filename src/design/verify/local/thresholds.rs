//! The diagram of a condition that bounds a sum, made term by term.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::bdd::{Bdd, FALSE, Store, TRUE};
use super::meaning::Meaning;
use crate::base::budget::Limited;
use crate::base::sorting;
use crate::model::Formula;

struct Sum<'a> {
    store: &'a mut Store,
    /// The values of each term with their states. The terms are in the order of their places.
    terms: Vec<BTreeMap<i64, Bdd>>,
    /// For each term, the least and the greatest total of it and the later ones.
    totals: Vec<(i64, i64)>,
    /// For each value of the last term, the states in which that term is no greater.
    last_up_to: BTreeMap<i64, Bdd>,
    known: FxHashMap<(usize, i64), Bdd>,
}

impl Meaning {
    /// Returns the condition's set, or `None` unless it is a threshold of several terms.
    pub(super) fn threshold(&mut self, condition: &Formula) -> Limited<Option<Bdd>> {
        let Some(threshold) = condition.as_threshold().filter(|it| it.terms.len() > 1) else {
            return Ok(None);
        };
        let terms = threshold.terms.iter().map(|term| self.small_cases(term));
        let mut terms: Vec<_> = terms.collect::<Limited<_>>()?;
        let store = &mut self.store;
        sorting::by_key(&mut terms, |it| {
            it.values().map(|&set| store.top(set)).min()
        });
        let mut totals = vec![(0, 0); terms.len() + 1];
        for (index, term) in terms.iter().enumerate().rev() {
            let [least, greatest] =
                [term.keys().next(), term.keys().last()].map(|it| it.expect("a term has a value"));
            totals[index] = (totals[index + 1].0 + least, totals[index + 1].1 + greatest);
        }
        let (mut last_up_to, mut so_far) = (terms[terms.len() - 1].clone(), FALSE);
        for states in last_up_to.values_mut() {
            so_far = store.or(so_far, *states)?;
            *states = so_far;
        }
        let mut sum = Sum {
            store,
            terms,
            totals,
            last_up_to,
            known: FxHashMap::default(),
        };
        sum.at_most(0, threshold.bound).map(Some)
    }
}

impl Sum<'_> {
    /// Returns the states in which the terms from `first` on add up to at most `room`.
    fn at_most(&mut self, first: usize, room: i64) -> Limited<Bdd> {
        let (least, greatest) = self.totals[first];
        if room < least || room >= greatest {
            return Ok(if room < least { FALSE } else { TRUE });
        } else if first + 1 == self.terms.len() {
            let fitting = self.last_up_to.range(..=room).next_back();
            return Ok(fitting.map_or(FALSE, |(_, &states)| states));
        } else if let Some(&known) = self.known.get(&(first, room)) {
            return Ok(known);
        }
        let mut ways = Vec::new();
        for (value, states) in self.terms[first].clone() {
            let rest = self.at_most(first + 1, room - value)?;
            ways.push(self.store.and(states, rest)?);
        }
        let set = self.store.any(&ways)?;
        self.known.insert((first, room), set);
        Ok(set)
    }
}

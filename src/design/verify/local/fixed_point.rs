//! The least set of a region's states to which some steps add nothing.
//!
//! The steps that touch only late places are finished first, on each part of the set that lies below
//! the earlier places. Taking all steps in turn gives the same set, but on a ring of thirty
//! components the sets on the way are a thousand times as large.

use rustc_hash::FxHashMap;

use super::bdd::{Bdd, FALSE, LEVELS_PER_PLACE, NO_LEVEL, Store, TRUE};
use super::region::Moves;
use crate::base::budget::Limited;

/// Which states a set takes in.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Step {
    /// Those to which a move leads from the set.
    After(Moves),
    /// Those from which a move leads into the set.
    Before(Moves),
    /// Those outside the `doubt` from which every move leads into the set.
    SurelyBefore { doubt: Bdd, moves: Moves },
}

struct FixedPoint<'a> {
    store: &'a mut Store,
    /// For each place, the steps that touch no earlier one.
    starting: Vec<Vec<Step>>,
    /// Whether the steps add nothing to the empty set.
    needs_a_seed: bool,
    known: FxHashMap<(u32, Bdd, Bdd), Bdd>,
}

/// Returns the least subset of `within` that has its part of `start`, and to which no step adds a
/// state of `within`.
pub fn grown(store: &mut Store, start: Bdd, within: Bdd, steps: &[Step]) -> Limited<Bdd> {
    let mut starting: Vec<Vec<Step>> = Vec::new();
    for &step in steps {
        let (doubt, Moves { steps, written }) = match step {
            Step::After(moves) | Step::Before(moves) => (TRUE, moves),
            Step::SurelyBefore { doubt, moves } => (doubt, moves),
        };
        let top = Some(store.top(doubt).min(store.top(steps))).filter(|&it| it != NO_LEVEL);
        let read = top.map(|level| (level / LEVELS_PER_PLACE) as usize);
        let touched = read
            .into_iter()
            .chain(store.listed(written).first().copied());
        let place = touched.min().unwrap_or(0);
        starting.resize(starting.len().max(place + 1), Vec::new());
        starting[place].push(step);
    }
    let start = store.and(start, within)?;
    let mut fixed_point = FixedPoint {
        store,
        starting,
        needs_a_seed: !steps
            .iter()
            .any(|it| matches!(it, Step::SurelyBefore { .. })),
        known: FxHashMap::default(),
    };
    fixed_point.starting_at(0, start, within)
}

impl FixedPoint<'_> {
    /// Applies the steps from this place on. Neither set may read an earlier place.
    fn starting_at(&mut self, place: usize, set: Bdd, within: Bdd) -> Limited<Bdd> {
        if set == within || (set == FALSE && self.needs_a_seed) || place == self.starting.len() {
            return Ok(set);
        }
        let key = (place as u32 * LEVELS_PER_PLACE + 1, set, within);
        if let Some(&known) = self.known.get(&key) {
            return Ok(known);
        }
        let (mut found, mut before) = (self.below(place, set, within)?, None);
        while before.replace(found) != Some(found) {
            self.store.check_limits()?;
            for index in 0..self.starting[place].len() {
                let added = self.additions(self.starting[place][index], found, within)?;
                let larger = self.store.or(found, added)?;
                if larger != found {
                    found = self.below(place, larger, within)?;
                }
            }
        }
        self.known.insert(key, found);
        Ok(found)
    }

    /// Applies the steps that start after this place, for each value of the place.
    fn below(&mut self, place: usize, set: Bdd, within: Bdd) -> Limited<Bdd> {
        let level = self.store.top(set).min(self.store.top(within));
        if level == NO_LEVEL || (level / LEVELS_PER_PLACE) as usize > place {
            return self.starting_at(place + 1, set, within);
        }
        if let Some(&known) = self.known.get(&(level, set, within)) {
            return Ok(known);
        }
        let (sets, bounds) = (
            self.store.halves(set, level),
            self.store.halves(within, level),
        );
        let low = self.below(place, sets.0, bounds.0)?;
        let high = self.below(place, sets.1, bounds.1)?;
        let result = self.store.node(level, low, high);
        self.known.insert((level, set, within), result);
        Ok(result)
    }

    fn additions(&mut self, step: Step, found: Bdd, within: Bdd) -> Limited<Bdd> {
        let added = match step {
            Step::After(moves) => self.store.after(found, moves.steps, moves.written)?,
            Step::Before(moves) => self.store.before(found, moves.steps, moves.written)?,
            Step::SurelyBefore { doubt, moves } => {
                let outside = self.store.minus(within, found)?;
                let may_miss = self.store.before(outside, moves.steps, moves.written)?;
                let unsure = self.store.or(doubt, may_miss)?;
                self.store.minus(TRUE, unsure)?
            }
        };
        self.store.and(added, within)
    }
}

//! Decides whether some step leads from one set of states into another.
//!
//! It walks the two sets and the step side by side, and builds no diagram. A step changes nothing
//! above its first place, so that part of the walk is made once for all steps.

use rustc_hash::FxHashSet;

use crate::base::budget::{Budget, Limited, STEPS_BETWEEN_CHECKS};
use crate::base::sorting;
use crate::design::verify::local::bdd::{Bdd, FALSE, LEVELS_PER_PLACE, NO_LEVEL, Store, TRUE};
use crate::design::verify::local::meaning::Steps;

/// The cofactors of the source set and the target set, for the values chosen so far.
type Pair = (Bdd, Bdd);

struct Search<'a> {
    store: &'a Store,
    /// The sorted places that the current step writes.
    written: &'a [usize],
    /// The pairs from which the current step was followed in vain, each with the step's cofactor.
    visited: FxHashSet<(Pair, Bdd)>,
    /// The pairs that have no state in common. They serve every step, below its last place.
    disjoint: FxHashSet<Pair>,
    visits: usize,
    budget: &'a Budget,
}

pub fn has_step_between(
    store: &Store,
    from: Bdd,
    into: Bdd,
    steps: &[Steps],
    budget: &Budget,
) -> Limited<bool> {
    store.check_limits()?;
    let first_level = |steps: &Steps| {
        let written = steps.written.first();
        let first_written = written.map_or(NO_LEVEL, |&it| it as u32 * LEVELS_PER_PLACE);
        first_written.min(level_of_now(store.top(steps.set)))
    };
    let mut pending: Vec<&Steps> = steps.iter().filter(|it| it.set != FALSE).collect();
    sorting::by_key(&mut pending, |it| first_level(it));
    let mut search = Search {
        store,
        written: &[],
        visited: FxHashSet::default(),
        disjoint: FxHashSet::default(),
        visits: 0,
        budget,
    };
    let mut frontier = vec![(from, into)];
    for steps in pending {
        frontier = search.descend(frontier, first_level(steps))?;
        (search.written, search.visited) = (&steps.written, FxHashSet::default());
        for &pair in &frontier {
            if search.follows(pair, steps.set)? {
                return Ok(true);
            }
        }
    }
    Ok(false)
}

/// Returns the level that holds the same bit's value before the step.
fn level_of_now(level: u32) -> u32 {
    if level == NO_LEVEL { level } else { level & !1 }
}

impl Search<'_> {
    fn count_visit(&mut self) -> Limited<()> {
        self.visits += 1;
        if self.visits.is_multiple_of(STEPS_BETWEEN_CHECKS) {
            let remembered = self.visited.len() + self.disjoint.len();
            self.budget.check(remembered, self.visits)?;
        }
        Ok(())
    }

    fn top(&self, (from, into): Pair) -> u32 {
        self.store.top(from).min(self.store.top(into))
    }

    /// Returns the cofactors of the pairs for all values of the bits above `level`. Both sets of a
    /// pair get the same values.
    fn descend(&mut self, frontier: Vec<Pair>, level: u32) -> Limited<Vec<Pair>> {
        if frontier.iter().all(|&pair| self.top(pair) >= level) {
            return Ok(frontier);
        }
        let (mut pending, mut seen, mut below) = (frontier, FxHashSet::default(), Vec::new());
        while let Some(pair @ (from, into)) = pending.pop() {
            if from == FALSE || into == FALSE || !seen.insert(pair) {
                continue;
            }
            self.count_visit()?;
            let top = self.top(pair);
            if top >= level {
                below.push(pair);
            } else {
                let (from, into) = (self.store.halves(from, top), self.store.halves(into, top));
                pending.extend([(from.0, into.0), (from.1, into.1)]);
            }
        }
        Ok(below)
    }

    /// Whether the rest of the step leads from a state of the first set to one of the second.
    fn follows(&mut self, pair @ (from, into): Pair, steps: Bdd) -> Limited<bool> {
        if from == FALSE || into == FALSE || steps == FALSE {
            return Ok(false);
        }
        let level = level_of_now(self.top(pair).min(self.store.top(steps)));
        if level == NO_LEVEL {
            return Ok(true);
        }
        let place = (level / LEVELS_PER_PLACE) as usize;
        let is_below_the_step = steps == TRUE && self.written.last().is_none_or(|&it| it < place);
        // A walk that finds a step ends the search, so only those in vain are ever met again.
        let is_new = if is_below_the_step {
            self.disjoint.insert(pair)
        } else {
            self.visited.insert((pair, steps))
        };
        if !is_new {
            return Ok(false);
        }
        self.count_visit()?;
        let halves = |set| <[Bdd; 2]>::from(self.store.halves(set, level));
        let (from, into, steps) = (halves(from), halves(into), halves(steps));
        let is_written = self.written.binary_search(&place).is_ok();
        for now in 0..2 {
            let by_after = <[Bdd; 2]>::from(self.store.halves(steps[now], level + 1));
            for after in (0..2).filter(|&after| is_written || after == now) {
                if self.follows((from[now], into[after]), by_after[after])? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }
}

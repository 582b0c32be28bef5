//! Conditions that bound a sum, built directly as diagrams.
//!
//! For `a + b + c <= 5`, a node of b needs to know only how much room a has left. So the diagram has
//! at most one node for each term and each amount of room, and only those are built. Pairing the
//! cases of the terms would build a set for each total of each part of the sum.

use rustc_hash::FxHashMap;

use super::diagram::Branch;
use super::encoding::Encoding;
use super::ids::{EMPTY, FULL, Level, Set};
use crate::base::budget::Limited;
use crate::base::sorting;
use crate::engine::caps;
use crate::model::{Formula, Var};

struct Term {
    /// Each value of the term, from the least up, with the states in which it has that value.
    cases: Vec<(i64, Set)>,
    level: Level,
    /// If the term reads just one variable, the end of each run of its values, with the term's value
    /// there.
    runs: Option<Vec<(u32, i64)>>,
    /// The least and the greatest total of this term and the later ones.
    least_total: i64,
    greatest_total: i64,
}

impl Encoding {
    /// Returns the condition's set, or `None` unless it is a threshold whose diagram is affordable.
    pub(super) fn threshold(&mut self, condition: &Formula) -> Limited<Option<Set>> {
        let Some(threshold) = condition.as_threshold().filter(|it| it.terms.len() > 1) else {
            return Ok(None);
        };
        // The cases of a term must cover all states.
        let is_narrowed = |it: &Var| self.occurring.contains_key(it);
        if !self.occurring.is_empty() && Formula::variables_of([condition]).iter().any(is_narrowed)
        {
            return Ok(None);
        }
        let terms = threshold.terms.iter().map(|formula| self.term(formula));
        let Some(mut terms) = terms.collect::<Limited<Option<Vec<Term>>>>()? else {
            return Ok(None);
        };
        sorting::by_key(&mut terms, |term| term.level);
        let (mut least, mut greatest) = (0, 0);
        for term in terms.iter_mut().rev() {
            least += term.cases[0].0;
            greatest += term.cases[term.cases.len() - 1].0;
            (term.least_total, term.greatest_total) = (least, greatest);
        }

        // The amounts of room that matter are found from the top, and their sets from the bottom.
        let (mut rooms, mut pairs) = (vec![vec![threshold.bound]], 0);
        for (index, term) in terms.iter().enumerate() {
            rooms[index].retain(|room| (term.least_total..term.greatest_total).contains(room));
            pairs += rooms[index].len() * term.cases.len();
            if pairs > caps::MOST_PAIRS.get() / 4 {
                return Ok(None);
            }
            let left = |room: i64| term.cases.iter().map(move |case| room - case.0);
            let mut next: Vec<i64> = match terms.get(index + 1) {
                Some(_) => rooms[index].iter().copied().flat_map(left).collect(),
                None => Vec::new(),
            };
            next.sort_unstable();
            next.dedup();
            rooms.push(next);
        }
        let (mut below, mut least_below) = (FxHashMap::default(), 0);
        for (term, rooms) in terms.iter().zip(rooms).rev() {
            let rest = |room: i64| {
                let decided = Set::full_if(room >= least_below);
                below.get(&room).copied().unwrap_or(decided)
            };
            let mut here = FxHashMap::default();
            for room in rooms {
                here.insert(room, self.within_room(term, |value| rest(room - value))?);
            }
            (below, least_below) = (here, term.least_total);
        }
        let decided = Set::full_if(threshold.bound >= least_below);
        Ok(Some(below.remove(&threshold.bound).unwrap_or(decided)))
    }

    fn term(&mut self, formula: &Formula) -> Limited<Option<Term>> {
        let Some(cases) = self.term_cases(formula)? else {
            return Ok(None);
        };
        let diagrams = &self.diagrams;
        let levels = cases.iter().map(|case| diagrams.level(case.1));
        let level = levels.min().unwrap_or(Level::BOTTOM);
        let (mut runs, mut has_one_variable) = (Vec::new(), level != Level::BOTTOM);
        for &(value, states) in &cases {
            has_one_variable &= diagrams.level(states) == level;
            for branch in diagrams
                .branches(states)
                .iter()
                .filter(|it| it.child != EMPTY)
            {
                has_one_variable &= branch.child == FULL;
                runs.push((branch.end, value));
            }
        }
        runs.sort_unstable();
        Ok(Some(Term {
            cases,
            level,
            runs: has_one_variable.then_some(runs),
            least_total: 0,
            greatest_total: 0,
        }))
    }

    /// Returns the set that is `rest(value)` where the term has that value.
    fn within_room(&mut self, term: &Term, rest: impl Fn(i64) -> Set) -> Limited<Set> {
        let diagrams = &mut self.diagrams;
        if let Some(runs) = &term.runs {
            diagrams.step_at(term.level)?;
            let branch = |&(end, value)| Branch {
                end,
                child: rest(value),
            };
            return Ok(diagrams.node_of_branches(term.level, runs.iter().map(branch)));
        }
        let cases = term.cases.iter();
        let ways = cases.map(|&(value, states)| diagrams.and(states, rest(value)));
        let ways = ways.collect::<Limited<_>>()?;
        diagrams.any(ways)
    }
}

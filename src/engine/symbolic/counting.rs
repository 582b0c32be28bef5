//! `count` over many conditions.
//!
//! Adding up the cases of 1,000 conditions pair by pair would take a billion steps. Here they are
//! taken from the bottom level up, and each only puts a node on top of the sets for "so many hold
//! below". And `count(…) <= 1` needs just the sets for none, one and more, while `count(…) >= 999`
//! needs those for how many fail.

use std::cmp::Reverse;

use super::encoding::Encoding;
use super::ids::{EMPTY, FULL, Set};
use crate::base::budget::Limited;
use crate::base::sorting;
use crate::model::{Formula, Integer};

impl Encoding {
    /// Returns each value of the count with the states in which it has that value. Values from
    /// `low` to `high` are exact. All values beyond one of those bounds may be merged into a single
    /// value beyond it.
    pub(super) fn count_cases(
        &mut self,
        conditions: &[&Formula],
        low: i64,
        high: i64,
    ) -> Limited<Vec<(Integer, Set)>> {
        let total = conditions.len() as i64;
        let (most_holding, most_failing) = (high.clamp(0, total), total - low.clamp(0, total));
        let counts_failures = most_failing < most_holding;
        let mut sets: Vec<Set> = conditions
            .iter()
            .map(|it| self.condition(it))
            .collect::<Limited<_>>()?;
        if counts_failures {
            sets = sets
                .into_iter()
                .map(|it| self.diagrams.not(it))
                .collect::<Limited<_>>()?;
        }
        let by_number = self.tally(sets, most_holding.min(most_failing) as usize + 1)?;
        let value = |number| {
            if counts_failures {
                total - number
            } else {
                number
            }
        };
        let cases = (0..).zip(by_number).filter(|&(_, states)| states != EMPTY);
        Ok(cases
            .map(|(number, states)| (value(number).into(), states))
            .collect())
    }

    /// Returns a list whose entry `n` holds the states that are in exactly `n` of the sets. The
    /// last entry stands for `cap` or more.
    fn tally(&mut self, mut sets: Vec<Set>, cap: usize) -> Limited<Vec<Set>> {
        let diagrams = &mut self.diagrams;
        sorting::by_key(&mut sets, |&set| Reverse(diagrams.level(set)));
        let mut by_number = vec![EMPTY; cap + 1];
        by_number[0] = FULL;
        for set in sets {
            for number in (0..=cap).rev() {
                let stays = if number == cap {
                    by_number[cap]
                } else {
                    diagrams.minus(by_number[number], set)?
                };
                let rises = number
                    .checked_sub(1)
                    .map_or(Ok(EMPTY), |below| diagrams.and(by_number[below], set))?;
                by_number[number] = diagrams.or(stays, rises)?;
            }
            diagrams.check_limits()?;
        }
        Ok(by_number)
    }
}

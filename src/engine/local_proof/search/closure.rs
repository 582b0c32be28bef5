//! The states of a neighbourhood that paths connect to a set.
//!
//! It closes the lower levels first, as `symbolic/saturation/` explains. That one lists the moves
//! of each event, which pays for one large fixed point but not for thousands of small ones.

use super::projector::{Moves, Projector};
use crate::base::budget::Limited;
use crate::engine::caps;
use crate::engine::symbolic::{Branch, Diagrams, Direction, EMPTY, FULL, Level, Memo, Set};

/// One way in which a set of states grows.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Growth {
    /// The set takes in the states one move after, or before, its own.
    Along(Moves, Direction),
    /// The set takes in each of these states from which no move ends outside it.
    Forced(Set, Moves),
}

impl Growth {
    /// Returns the place of the first variable that the growth depends on or changes, if any.
    fn first_place(self, diagrams: &Diagrams) -> Option<usize> {
        let (condition, moves) = match self {
            Self::Along(moves, _) => (FULL, moves),
            Self::Forced(sure, moves) => (sure, moves),
        };
        let first = diagrams.level(condition).min(diagrams.level(moves.steps));
        let first = first.min(moves.written.top(diagrams));
        (first != Level::BOTTOM).then(|| first.position())
    }

    fn additions(self, found: Set, within: Set, projector: &mut Projector) -> Limited<Set> {
        let added = match self {
            Self::Along(moves, direction) => projector.image(found, moves, direction)?,
            Self::Forced(sure, moves) => {
                let outside = projector.diagrams.minus(within, found)?;
                let may_stay_outside = projector.image(outside, moves, Direction::Backward)?;
                projector.diagrams.minus(sure, may_stay_outside)?
            }
        };
        projector.diagrams.and(added, within)
    }
}

/// Grows `start`, which must lie inside `within`, as far as it can there.
pub fn saturate(
    projector: &mut Projector,
    start: Set,
    within: Set,
    growths: &[Growth],
) -> Limited<Set> {
    let mut starting: Vec<Vec<Growth>> = Vec::new();
    for &growth in growths {
        let place = growth.first_place(&projector.diagrams).unwrap_or(0);
        starting.resize_with(starting.len().max(place + 1), Vec::new);
        starting[place].push(growth);
    }
    Saturation {
        projector,
        starting,
        needs_a_seed: growths.iter().all(|it| matches!(it, Growth::Along(..))),
        known: Memo::new(caps::NEIGHBOURHOOD_CACHE.get()),
    }
    .of(0, start, within)
}

struct Saturation<'a> {
    projector: &'a mut Projector,
    /// For each place, the growths that concern nothing above it.
    starting: Vec<Vec<Growth>>,
    /// Whether the empty set stays empty. A state in which a sure event has no move at all is one
    /// that the model never reaches, and joins any set.
    needs_a_seed: bool,
    known: Memo,
}

impl Saturation<'_> {
    /// Saturates the set from this place down. Both sets must lie at or below the place, and `set`
    /// inside `within`.
    fn of(&mut self, place: usize, set: Set, within: Set) -> Limited<Set> {
        if (set == EMPTY && self.needs_a_seed) || set == within || place == self.starting.len() {
            return Ok(set);
        }
        let key = [set.index() as u32, within.index() as u32, place as u32];
        if let Some(known) = self.known.get(key) {
            return Ok(known);
        }
        let (mut found, mut before) = (self.below(place, set, within)?, None);
        while before != Some(found) {
            self.projector.diagrams.step()?;
            before = Some(found);
            for index in 0..self.starting[place].len() {
                let added = self.starting[place][index].additions(found, within, self.projector)?;
                let grown = self.projector.diagrams.or(found, added)?;
                if grown != found {
                    found = self.below(place, grown, within)?;
                }
            }
        }
        self.known.insert(key, found);
        self.known
            .insert([found.index() as u32, key[1], key[2]], found);
        Ok(found)
    }

    /// Returns the set with each child of its node at this place closed under the moves.
    fn below(&mut self, place: usize, set: Set, within: Set) -> Limited<Set> {
        let (level, start) = (Level::of(place), self.projector.diagrams.start_node());
        let (mut left, mut right) = (0, 0);
        loop {
            let (own, bound) = (
                self.projector.diagrams.branch(set, level, left),
                self.projector.diagrams.branch(within, level, right),
            );
            let (end, child) = (
                own.end.min(bound.end),
                self.of(place + 1, own.child, bound.child)?,
            );
            self.projector
                .diagrams
                .push_branch(start, Branch { end, child });
            if end == self.projector.diagrams.size(level) {
                return Ok(self.projector.diagrams.finish_node(level, start));
            }
            left += u32::from(own.end == end);
            right += u32::from(bound.end == end);
        }
    }
}

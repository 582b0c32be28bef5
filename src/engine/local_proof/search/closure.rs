//! The states of a neighbourhood that paths connect to a set.
//!
//! It closes the lower levels first, as `symbolic/saturation.rs` explains. That one lists the moves
//! of each event, which pays for one large fixed point but not for thousands of small ones.

use super::projector::{Moves, Projector};
use crate::base::budget::Limited;
use crate::engine::caps;
use crate::engine::symbolic::{Branch, Direction, EMPTY, Level, Memo, Set};

/// Returns the states of `within` that paths inside it connect to `start`. `start` must lie inside
/// `within`, and each of the moves must write something.
pub fn saturate(
    projector: &mut Projector,
    start: Set,
    within: Set,
    moves: &[Moves],
    direction: Direction,
) -> Limited<Set> {
    let mut starting: Vec<Vec<Moves>> = Vec::new();
    for &moves in moves {
        let first_written = Level::of(moves.written.trailing_zeros() as usize);
        let place = first_written
            .min(projector.diagrams.level(moves.steps))
            .position();
        starting.resize_with(starting.len().max(place + 1), Vec::new);
        starting[place].push(moves);
    }
    Saturation {
        projector,
        starting,
        direction,
        known: Memo::new(caps::NEIGHBOURHOOD_CACHE.get()),
    }
    .of(0, start, within)
}

struct Saturation<'a> {
    projector: &'a mut Projector,
    /// For each place, the moves that concern nothing above it.
    starting: Vec<Vec<Moves>>,
    direction: Direction,
    known: Memo,
}

impl Saturation<'_> {
    /// Saturates the set from this place down. Both sets must lie at or below the place, and `set`
    /// inside `within`.
    fn of(&mut self, place: usize, set: Set, within: Set) -> Limited<Set> {
        if set == EMPTY || set == within || place == self.starting.len() {
            return Ok(set);
        }
        let key = [set.index() as u32, within.index() as u32, place as u32];
        if let Some(known) = self.known.get(key) {
            return Ok(known);
        }
        let (mut found, mut before) = (self.below(place, set, within)?, EMPTY);
        while found != before {
            self.projector.diagrams.step()?;
            before = found;
            for index in 0..self.starting[place].len() {
                let image =
                    self.projector
                        .image(found, self.starting[place][index], self.direction)?;
                let image = self.projector.diagrams.and(image, within)?;
                let grown = self.projector.diagrams.or(found, image)?;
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

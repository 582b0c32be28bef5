//! Which events can enable each other, and between which the order matters.
//!
//! Both are decided in the states that the closed loop can reach with its wires, which include all
//! that a scan can pass. Only events that touch a common variable are compared, and each pair gives a
//! small set of states, so a line of stations costs in proportion to its length.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use crate::base::budget::Limited;
use crate::engine::symbolic::Direction::Backward;
use crate::engine::symbolic::{EMPTY, EventRelation, Set, Space};
use crate::model::automata::EventId;

/// An event's steps, and the states that enable it.
#[derive(Clone, Copy)]
pub(super) struct Move {
    pub step: EventRelation,
    pub enabled: Set,
}

#[derive(Clone, Default)]
pub(super) struct Interference {
    /// The pairs of events, in both orders, that some state enables together although one disables the
    /// other there, or their two orders end in different states.
    pub conflicts: BTreeSet<(EventId, EventId)>,
    /// The pairs of events of which the first can enable the second.
    pub enablings: BTreeSet<(EventId, EventId)>,
}

/// Returns the pairs of places in `moves` of which one changes a variable that the other touches, each
/// with the lower place first.
pub(super) fn related_pairs(space: &Space, moves: &[Move]) -> BTreeSet<(usize, usize)> {
    let footprints: Vec<_> = moves.iter().map(|it| space.footprint(it.step)).collect();
    let mut touching = FxHashMap::<usize, Vec<usize>>::default();
    for (place, footprint) in footprints.iter().enumerate() {
        for &position in &footprint.touched {
            touching.entry(position).or_default().push(place);
        }
    }
    let mut pairs = BTreeSet::new();
    for (place, footprint) in footprints.iter().enumerate() {
        let others = footprint.changed.iter().flat_map(|it| &touching[it]);
        pairs.extend(
            others
                .filter(|&&it| it != place)
                .map(|&it| (it.min(place), it.max(place))),
        );
    }
    pairs
}

/// Returns the states from which `first` and then `second` can be taken.
pub(super) fn in_sequence(space: &mut Space, first: Move, second: Move) -> Limited<Set> {
    space.image_under(second.enabled, first.step, Backward)
}

/// Returns the states in which `first` enables `second`.
pub(super) fn enabling(space: &mut Space, first: Move, second: Move) -> Limited<Set> {
    let sources = in_sequence(space, first, second)?;
    space.diagrams().minus(sources, second.enabled)
}

/// Returns the states of `within` in which the two orders of the moves end in different states. Both
/// orders must be possible there.
pub(super) fn diverging(
    space: &mut Space,
    [first, second]: [Move; 2],
    within: Set,
) -> Limited<Set> {
    if within == EMPTY {
        return Ok(EMPTY);
    }
    let mut cases = Vec::new();
    for bit in space.changed_bits(&[first.step, second.step]) {
        let mut ending_with_it = |earlier: Move, later: Move| {
            let between = space.image_under(bit, later.step, Backward)?;
            let sources = space.image_under(between, earlier.step, Backward)?;
            space.diagrams().and(sources, within)
        };
        let (one, other) = (
            ending_with_it(first, second)?,
            ending_with_it(second, first)?,
        );
        let diagrams = space.diagrams();
        cases.extend([diagrams.minus(one, other)?, diagrams.minus(other, one)?]);
    }
    space.diagrams().any(cases)
}

fn conflicting(space: &mut Space, first: Move, second: Move) -> Limited<Set> {
    let both = space.diagrams().and(first.enabled, second.enabled)?;
    if both == EMPTY {
        return Ok(EMPTY);
    }
    let (one, other) = (
        in_sequence(space, first, second)?,
        in_sequence(space, second, first)?,
    );
    let either_way = space.diagrams().and(one, other)?;
    let disabling = space.diagrams().minus(both, either_way)?;
    let diverging = diverging(space, [first, second], either_way)?;
    space.diagrams().or(disabling, diverging)
}

impl Interference {
    pub fn within(space: &mut Space, moves: &[Move], region: Set) -> Limited<Self> {
        let (pairs, mut sets) = (related_pairs(space, moves), Vec::new());
        for &(first, second) in &pairs {
            let (first, second) = (moves[first], moves[second]);
            sets.push(conflicting(space, first, second)?);
            sets.extend([
                enabling(space, first, second)?,
                enabling(space, second, first)?,
            ]);
        }
        let mut found = Self::default();
        for (&(first, second), answers) in pairs
            .iter()
            .zip(space.meeting_each(region, &sets)?.chunks(3))
        {
            let (first, second) = (moves[first].step.event, moves[second].step.event);
            if answers[0] {
                found.add_conflict(first, second);
            }
            found
                .enablings
                .extend(answers[1].then_some((first, second)));
            found
                .enablings
                .extend(answers[2].then_some((second, first)));
        }
        Ok(found)
    }

    pub fn add_conflict(&mut self, first: EventId, second: EventId) {
        if first != second {
            self.conflicts.extend([(first, second), (second, first)]);
        }
    }

    /// Assumes the worst of two events.
    pub fn entangle(&mut self, first: EventId, second: EventId) {
        self.add_conflict(first, second);
        self.enablings.extend([(first, second), (second, first)]);
    }
}

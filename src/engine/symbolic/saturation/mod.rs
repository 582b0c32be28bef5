//! Reachability within a set, by constrained saturation (Zhao and Ciardo, 2009).
//!
//! A node is *saturated* when no event that lies wholly at or below its level adds anything to it.
//! Nodes are saturated from the bottom up, and each new node as soon as it is made.
//!
//! Take two machines, A above B, which each go from Idle to Busy by an event of their own. From
//! (Idle, Idle), B's node is saturated first, and becomes {Idle, Busy}. Then A's event fires once,
//! and copies that whole node to the branch Busy. A breadth-first search would pass through "at
//! most one is busy", whose diagram is larger than the final one; with a thousand machines it would
//! pass through a thousand such sets. Here the diagrams in between stay close to the last.
//!
//! The work on a node follows the values that occur in it, not all that its variable could have.

mod by_cases;
mod by_runs;

pub use by_cases::Cases;
use by_runs::{Shifts, shifts};
use rustc_hash::FxHashMap;

use super::diagram::{Branch, Diagrams};
use super::ids::{EMPTY, IDENTITY, Level, NEVER, Relation, Set};
use super::memo::{Key, Memo};
use super::relation::{Direction, Move, Relations, starting_within};
use crate::base::budget::Limited;
use crate::engine::caps;

const FIRST_MEMO: usize = 8;

struct Saturation<'a> {
    diagrams: &'a mut Diagrams,
    relations: &'a Relations,
    direction: Direction,
    /// For each position in the order, the moves of the events that start there. They go in
    /// `direction`, and are sorted.
    moves: &'a [Vec<Move>],
    /// For each position in `moves`, the first level from there on at which an event starts.
    busy_levels: Vec<Level>,
    /// The same moves as shifts, and those of each relation that has come to a wide level.
    own_shifts: Vec<Shifts>,
    shifts: FxHashMap<Relation, Shifts>,
    /// The results so far, with one table for each variable so that it stays in the processor's
    /// cache.
    known: Vec<Memo>,
    room: usize,
    /// The node under construction for each variable. The work goes strictly downward, so each
    /// level has at most one.
    drafts: Vec<Draft>,
}

/// A node whose children are still growing.
#[derive(Default)]
struct Draft {
    /// The child for each value. They are all empty while no node is under construction.
    children: Vec<Set>,
    /// The values whose children are not empty.
    values: Vec<u32>,
    /// The values whose children have grown since the level's own events last fired from them.
    pending: Vec<u32>,
    is_pending: Vec<bool>,
    /// For each value, the last set that the work had to stay within, and its child there.
    bounds: Vec<(Set, Set)>,
}

impl Draft {
    #[inline]
    fn set(&mut self, value: u32, child: Set) {
        if std::mem::replace(&mut self.children[value as usize], child) == EMPTY {
            self.values.push(value);
        }
        if !std::mem::replace(&mut self.is_pending[value as usize], true) {
            self.pending.push(value);
        }
    }

    fn finish(&mut self, level: Level, diagrams: &mut Diagrams) -> Set {
        self.values.sort_unstable();
        let (start, mut end) = (diagrams.start_node(), 0);
        for &value in &self.values {
            if value > end {
                diagrams.push_branch(
                    start,
                    Branch {
                        end: value,
                        child: EMPTY,
                    },
                );
            }
            end = value + 1;
            let child = std::mem::replace(&mut self.children[value as usize], EMPTY);
            diagrams.push_branch(start, Branch { end, child });
        }
        self.values.clear();
        if end < diagrams.size(level) {
            diagrams.push_branch(
                start,
                Branch {
                    end: diagrams.size(level),
                    child: EMPTY,
                },
            );
        }
        diagrams.finish_node(level, start)
    }
}

/// Returns the states of `within` that paths inside it connect to `start`.
pub fn saturate(
    diagrams: &mut Diagrams,
    relations: &mut Relations,
    events: &[Relation],
    direction: Direction,
    start: Set,
    within: Set,
) -> Limited<Set> {
    let mut moves: Vec<Vec<Move>> = Vec::new();
    for &event in events
        .iter()
        .filter(|&&event| event != NEVER && event != IDENTITY)
    {
        let position = relations.top(event).position();
        moves.resize_with(moves.len().max(position + 1), Vec::new);
        moves[position].extend(relations.moves(event, direction));
    }
    for list in &mut moves {
        list.retain(|step| step.from != step.to || step.rest != IDENTITY);
        list.sort_unstable();
        list.dedup();
        *list = relations.joined(list, diagrams)?;
    }
    let draft = |position| {
        let size = diagrams.size(Level::of(position)) as usize;
        Draft {
            children: vec![EMPTY; size],
            is_pending: vec![false; size],
            bounds: vec![(EMPTY, EMPTY); size],
            ..Draft::default()
        }
    };
    let shifts_if_wide = |(position, own): (usize, &Vec<Move>)| {
        is_wide(diagrams, Level::of(position)).then(|| shifts(own))?
    };
    let mut busy_levels = vec![Level::BOTTOM; moves.len() + 1];
    for (position, own) in moves.iter().enumerate().rev() {
        busy_levels[position] = if own.is_empty() {
            busy_levels[position + 1]
        } else {
            Level::of(position)
        };
    }
    let mut saturation = Saturation {
        busy_levels,
        own_shifts: moves.iter().enumerate().map(shifts_if_wide).collect(),
        drafts: (0..diagrams.variable_count()).map(draft).collect(),
        known: (0..diagrams.variable_count())
            .map(|_| Memo::new(FIRST_MEMO))
            .collect(),
        diagrams,
        relations,
        direction,
        moves: &moves,
        shifts: FxHashMap::default(),
        room: caps::SATURATION_CACHE.get(),
    };
    saturation.fire(Level::TOP, start, IDENTITY, within)
}

#[inline]
fn is_wide(diagrams: &Diagrams, level: Level) -> bool {
    diagrams.size(level) as usize > caps::NARROW_VARIABLE_VALUES.get()
}

#[inline]
fn key(set: Set, relation: Relation, within: Set) -> Key {
    [
        set.index() as u32,
        relation.index() as u32,
        within.index() as u32,
    ]
}

impl Saturation<'_> {
    #[inline]
    fn busy_level(&self, from: Level) -> Level {
        *self
            .busy_levels
            .get(from.position())
            .unwrap_or(&Level::BOTTOM)
    }

    /// Returns the saturated image of `set`, all of it at or below `level`.
    #[inline]
    fn fire(
        &mut self,
        level: Level,
        mut set: Set,
        relation: Relation,
        within: Set,
    ) -> Limited<Set> {
        if relation == IDENTITY {
            set = self.diagrams.and(set, within)?;
            // There is no room to grow, or no event this far down.
            if set == within || self.busy_level(level) == Level::BOTTOM {
                return Ok(set);
            }
        }
        if set == EMPTY || within == EMPTY || relation == NEVER {
            return Ok(EMPTY);
        }
        // Nothing happens at a level that no operand has, and at which no event starts.
        let tops = self.diagrams.level(set).min(self.diagrams.level(within));
        let level = tops
            .min(self.relations.top(relation))
            .min(self.busy_level(level));
        match self.known[level.position()].get(key(set, relation, within)) {
            Some(result) => Ok(result),
            None => self.fire_anew(level, set, relation, within),
        }
    }

    fn fire_anew(
        &mut self,
        level: Level,
        set: Set,
        relation: Relation,
        within: Set,
    ) -> Limited<Set> {
        let by_runs = if is_wide(self.diagrams, level) {
            self.diagrams.step()?;
            self.fire_by_runs(level, set, relation, within)?
        } else {
            None
        };
        let result =
            by_runs.map_or_else(|| self.fire_by_values(level, set, relation, within), Ok)?;
        let known = &mut self.known[level.position()];
        known.insert_with_room(key(set, relation, within), result, &mut self.room);
        if result != EMPTY && result != within && level.position() < self.moves.len() {
            known.insert_with_room(key(result, IDENTITY, within), result, &mut self.room);
        }
        Ok(result)
    }

    #[inline]
    fn fire_by_values(
        &mut self,
        level: Level,
        set: Set,
        relation: Relation,
        within: Set,
    ) -> Limited<Set> {
        self.diagrams.step_at(level)?;
        let own_moves = self
            .moves
            .get(level.position())
            .map_or(&[][..], Vec::as_slice);
        let result = if self.relations.top(relation) == level {
            self.move_from(level, set, relation, within)?;
            self.close(level, own_moves, within)?
        } else if own_moves.is_empty() {
            let start = self.diagrams.start_node();
            self.pass_down(level, set, relation, within, |this, _, branch| {
                this.diagrams.push_branch(start, branch)
            })?;
            self.diagrams.finish_node(level, start)
        } else {
            self.pass_down(
                level,
                set,
                relation,
                within,
                |this, start, Branch { end, child }| {
                    if child != EMPTY {
                        for value in start..end {
                            this.drafts[level.position()].set(value, child);
                        }
                    }
                },
            )?;
            self.close(level, own_moves, within)?
        };
        Ok(result)
    }

    /// Fires a relation that starts below this level, whose variable therefore keeps its value.
    /// `take` gets the start of each run of values, and its new branch.
    #[inline]
    fn pass_down(
        &mut self,
        level: Level,
        set: Set,
        relation: Relation,
        within: Set,
        take: impl Fn(&mut Self, u32, Branch),
    ) -> Limited<()> {
        let (mut start, mut left, mut right) = (0, 0, 0);
        while start < self.diagrams.size(level) {
            let (source, bound) = (
                self.diagrams.branch(set, level, left),
                self.diagrams.branch(within, level, right),
            );
            let end = source.end.min(bound.end);
            let child = self.fire(level.next_variable(), source.child, relation, bound.child)?;
            take(self, start, Branch { end, child });
            left += u32::from(source.end == end);
            right += u32::from(bound.end == end);
            start = end;
        }
        Ok(())
    }

    /// Fires a relation that starts at this level, and adds the results to the level's draft.
    #[inline]
    fn move_from(
        &mut self,
        level: Level,
        set: Set,
        relation: Relation,
        within: Set,
    ) -> Limited<()> {
        let (mut moves, mut start, mut index) =
            (self.relations.moves(relation, self.direction), 0, 0);
        while !moves.is_empty() {
            let Branch { end, child } = self.diagrams.branch(set, level, index);
            if child != EMPTY {
                for &step in starting_within(&mut moves, start..end) {
                    self.add(level, child, step, within)?;
                }
            }
            if end == self.diagrams.size(level) {
                break;
            }
            (start, index) = (end, index + 1);
        }
        Ok(())
    }

    /// Adds what the move makes of `source` to the child for the value that it leads to.
    #[inline]
    fn add(&mut self, level: Level, source: Set, step: Move, within: Set) -> Limited<()> {
        let draft = &mut self.drafts[level.position()];
        let known = &mut draft.bounds[step.to as usize];
        if known.0 != within {
            *known = (within, self.diagrams.child(within, level, step.to));
        }
        let (before, bound) = (draft.children[step.to as usize], known.1);
        if before == bound {
            return Ok(());
        }
        let image = self.fire(level.next_variable(), source, step.rest, bound)?;
        let after = self.diagrams.or(before, image)?;
        if after != before {
            self.drafts[level.position()].set(step.to, after);
        }
        Ok(())
    }

    /// Fires the events that start at this level until no child grows, and gives the node.
    fn close(&mut self, level: Level, moves: &[Move], within: Set) -> Limited<Set> {
        let position = level.position();
        self.drafts[position].pending.reverse();
        while let Some(value) = self.drafts[position].pending.pop() {
            self.drafts[position].is_pending[value as usize] = false;
            if moves.is_empty() {
                continue;
            }
            self.diagrams.step()?;
            for &step in starting_within(&mut &moves[..], value..value + 1) {
                self.add(
                    level,
                    self.drafts[position].children[value as usize],
                    step,
                    within,
                )?;
            }
        }
        Ok(self.drafts[position].finish(level, self.diagrams))
    }
}

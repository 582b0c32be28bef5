//! Images under steps that are still a set, over the values before and after.
//!
//! Say that a tool goes from any of 1,000 holders back to Free. As a set that is one branch,
//! "1 to 1,000, then 0", and its image is taken in one go. `relation` would list a thousand moves,
//! which suits saturation but not steps that are used only a few times.

use super::diagram::{Branch, Diagrams};
use super::ids::{EMPTY, FULL, Level, Set};
use super::memo::Memo;
use super::relation::Direction;
use crate::base::budget::Limited;

/// The values from `start` up to, but not including, `end`.
#[derive(Clone, Copy)]
struct Run {
    start: u32,
    end: u32,
}

/// The variables that some steps may change. They are held as the set in which each of them has its
/// first value, so that equal lists have equal ids, and so do their equal ends.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Written(Set);

impl Written {
    pub const NONE: Self = Self(FULL);

    /// Lists the variables at these positions, which must be sorted.
    pub fn of(positions: impl DoubleEndedIterator<Item = usize>, diagrams: &mut Diagrams) -> Self {
        Self(positions.rfold(FULL, |below, position| {
            diagrams.single(Level::of(position), 0, below)
        }))
    }

    pub fn with(self, other: Self, diagrams: &mut Diagrams) -> Limited<Self> {
        diagrams.and(self.0, other.0).map(Self)
    }

    /// Returns the level of the first variable.
    pub fn top(self, diagrams: &Diagrams) -> Level {
        diagrams.level(self.0)
    }

    fn without_first(self, diagrams: &Diagrams) -> Self {
        Self(diagrams.branches(self.0)[0].child)
    }
}

pub struct Image<'a> {
    pub diagrams: &'a mut Diagrams,
    pub direction: Direction,
    pub known: &'a mut Memo,
}

impl Image<'_> {
    /// Returns the states one step after, or before, those of the set.
    pub fn of(&mut self, set: Set, steps: Set, written: Written) -> Limited<Set> {
        if set == EMPTY || steps == EMPTY || written == Written::NONE {
            return self.diagrams.and(set, steps);
        }
        let key = [
            set.index() as u32,
            (steps.index() as u32) << 1 | self.direction as u32,
            written.0.index() as u32,
        ];
        if let Some(image) = self.known.get(key) {
            return Ok(image);
        }
        self.diagrams.step()?;
        let top = self.diagrams.level(set).min(self.diagrams.level(steps));
        let image = if top < written.top(self.diagrams) {
            self.through_kept(top, set, steps, written)?
        } else {
            self.through_written(set, steps, written)?
        };
        self.known.insert(key, image);
        Ok(image)
    }

    /// Computes the image at a level whose variable the steps do not write.
    fn through_kept(
        &mut self,
        level: Level,
        set: Set,
        steps: Set,
        written: Written,
    ) -> Limited<Set> {
        let (start, mut left, mut right) = (self.diagrams.start_node(), 0, 0);
        loop {
            let first = self.diagrams.branch(set, level, left);
            let second = self.diagrams.branch(steps, level, right);
            let end = first.end.min(second.end);
            let child = self.of(first.child, second.child, written)?;
            self.diagrams.push_branch(start, Branch { end, child });
            if end == self.diagrams.size(level) {
                return Ok(self.diagrams.finish_node(level, start));
            }
            left += u32::from(first.end == end);
            right += u32::from(second.end == end);
        }
    }

    fn through_written(&mut self, set: Set, steps: Set, written: Written) -> Limited<Set> {
        let (level, mut parts) = (written.top(self.diagrams), Vec::new());
        let written_below = written.without_first(self.diagrams);
        for (before, targets) in self.runs(steps, level) {
            for (after, rest) in self.runs(targets, level.after_step()) {
                let (source, target) = match self.direction {
                    Direction::Forward => (before, after),
                    Direction::Backward => (after, before),
                };
                let below = self.union_within(set, level, source)?;
                let child = self.of(below, rest, written_below)?;
                parts.push(self.diagrams.range(level, target.start..target.end, child));
            }
        }
        self.diagrams.any(parts)
    }

    /// Returns the set's children at this level that are not empty.
    fn runs(&self, set: Set, level: Level) -> Vec<(Run, Set)> {
        let (mut runs, mut start, mut index) = (Vec::new(), 0, 0);
        while start < self.diagrams.size(level) {
            let Branch { end, child } = self.diagrams.branch(set, level, index);
            if child != EMPTY {
                runs.push((Run { start, end }, child));
            }
            (start, index) = (end, index + 1);
        }
        runs
    }

    /// Returns the union of the set's children for these values.
    fn union_within(&mut self, set: Set, level: Level, values: Run) -> Limited<Set> {
        if self.diagrams.level(set) != level {
            return Ok(set);
        }
        let branches = self.diagrams.branches(set);
        let mut index = branches.partition_point(|branch| branch.end <= values.start);
        let mut union = EMPTY;
        loop {
            let Branch { end, child } = self.diagrams.branches(set)[index];
            union = self.diagrams.or(union, child)?;
            if end >= values.end {
                return Ok(union);
            }
            index += 1;
        }
    }
}

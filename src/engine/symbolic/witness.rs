//! Words that lead to sets of states: the witnesses of the symbolic engine.
//!
//! To find a word from {Idle} to {Down}, the search keeps what it has seen after each step: {Idle},
//! then {Idle, Busy}, then {Idle, Busy, Down}, which meets the goal. It picks Down, finds the first
//! set that holds it, and looks for an event that leads there from the set before: `fail`, from
//! Busy. The same for Busy gives `start`, so the word is `start fail`.

use super::ids::{EMPTY, Set};
use super::relation::Direction;
use super::space::{EventRelation, Space};
use crate::base::budget::Limited;
use crate::base::fallible::{TryIterator, try_partition_point};
use crate::base::sorting;
use crate::engine::caps;
use crate::model::automata::Word;
use crate::model::witness::Blocking;

/// A way to the state `turn`, and a cycle from there. The cycle is empty if there is no way on.
pub(super) struct Lasso {
    pub onward: Word,
    pub turn: Set,
    pub cycle: Word,
}

impl Space<'_> {
    pub(super) fn one_of(&mut self, set: Set) -> Set {
        self.encoding
            .pick(set)
            .map_or(EMPTY, |values| self.encoding.singleton(&values))
    }

    /// Finds a word from `start` to `goal` inside `within`, and the state at which it ends.
    pub(super) fn path(
        &mut self,
        steps: &[EventRelation],
        start: Set,
        goal: Set,
        within: Set,
    ) -> Limited<Option<(Word, Set)>> {
        let goal = self.encoding.diagrams.and(goal, within)?;
        let mut seen = self.encoding.diagrams.and(start, within)?;
        // Each set holds the one before it, and states that are one step from that one.
        let mut sets = vec![seen];
        let limit = self.encoding.diagrams.steps() + caps::BREADTH_FIRST_STEPS.get();
        while goal != EMPTY && !self.encoding.diagrams.meets(seen, goal)? {
            if self.encoding.diagrams.steps() >= limit {
                // Layers are costly to build on, so this starts over from the first set.
                return self.chained_path(steps, sets[0], goal, within);
            }
            let before = seen;
            let images = steps
                .iter()
                .map(|step| self.image(before, step.relation, Direction::Forward))
                .collect::<Limited<_>>()?;
            let images = self.encoding.diagrams.any(images)?;
            seen = self.grown(seen, images, within)?;
            sets.push(seen);
            self.check_limits()?;
            if seen == before {
                return Ok(None);
            }
        }
        self.walk_back(steps, &sets, goal)
    }

    fn grown(&mut self, seen: Set, image: Set, within: Set) -> Limited<Set> {
        let image = self.encoding.diagrams.and(image, within)?;
        self.encoding.diagrams.or(seen, image)
    }

    pub(super) fn chained_path(
        &mut self,
        steps: &[EventRelation],
        mut seen: Set,
        goal: Set,
        within: Set,
    ) -> Limited<Option<(Word, Set)>> {
        let mut steps = steps.to_vec();
        sorting::by_key(&mut steps, |&EventRelation { relation, .. }| {
            std::cmp::Reverse(self.relations.top(relation))
        });
        let mut sets = vec![seen];
        loop {
            let before = seen;
            for &EventRelation { relation, .. } in &steps {
                let image = self.image(seen, relation, Direction::Forward)?;
                seen = self.grown(seen, image, within)?;
                sets.push(seen);
                if self.encoding.diagrams.meets(seen, goal)? {
                    return self.walk_back(&steps, &sets, goal);
                }
            }
            self.check_limits()?;
            if seen == before {
                return Ok(None);
            }
        }
    }

    fn walk_back(
        &mut self,
        steps: &[EventRelation],
        sets: &[Set],
        goal: Set,
    ) -> Limited<Option<(Word, Set)>> {
        let arrived = self.encoding.diagrams.and(sets[sets.len() - 1], goal)?;
        let end = self.one_of(arrived);
        let (mut word, mut state) = (Word::new(), end);
        while state != EMPTY {
            let first = try_partition_point(sets, |&set| {
                Ok(!self.encoding.diagrams.meets(set, state)?)
            })?;
            if first == 0 {
                word.reverse();
                self.check_limits()?;
                return Ok(Some((word, end)));
            }
            let target = std::mem::replace(&mut state, EMPTY);
            for &EventRelation { event, relation } in steps {
                let sources = self.image(target, relation, Direction::Backward)?;
                let sources = self.encoding.diagrams.and(sources, sets[first - 1])?;
                if sources != EMPTY {
                    word.push(event);
                    state = self.one_of(sources);
                    break;
                }
            }
        }
        self.check_limits()?;
        Ok(None)
    }

    /// Finds a word after which one of the network's goals is out of reach, and that goal's place.
    pub fn lost_goal(&mut self) -> Limited<Option<(Word, usize)>> {
        let (reached, steps) = (self.reachable()?, self.steps.clone());
        for (goal, states) in self.goals()?.into_iter().enumerate() {
            let live = self.coreach(states, reached)?;
            let stranded = self.encoding.diagrams.minus(reached, live)?;
            if let Some((word, _)) = self.path(&steps, self.initial, stranded, reached)? {
                return Ok(Some((word, goal)));
            }
        }
        self.check_limits()?;
        Ok(None)
    }

    /// Builds the witness for a blocking state that `word` leads to: a path on to a deadlock, or
    /// else to a cycle.
    pub(super) fn blocking_at(&mut self, word: Word, state: Set) -> Limited<Blocking> {
        let steps = self.steps.clone();
        let values = self
            .state_of(state)
            .map(|values| self.network.valuation(&values));
        let future = self.reach(state, self.legal)?;
        let mut deadlocks = future;
        for &EventRelation { relation, .. } in &steps {
            let enabled = self.image(self.legal, relation, Direction::Backward)?;
            deadlocks = self.encoding.diagrams.minus(deadlocks, enabled)?;
        }
        if let Some((onward, _)) = self.path(&steps, state, deadlocks, future)? {
            return Ok(Blocking {
                word,
                onward,
                cycle: Word::new(),
                end: values,
            });
        }
        let Lasso { onward, cycle, .. } = self.lasso(&steps, state, future)?;
        Ok(Blocking {
            word,
            onward,
            cycle,
            end: values,
        })
    }

    /// Walks on from one state until it stands on a cycle. A state that is on none is never met
    /// again.
    pub(super) fn lasso(
        &mut self,
        steps: &[EventRelation],
        mut state: Set,
        within: Set,
    ) -> Limited<Lasso> {
        let mut onward = Word::new();
        let cycle = loop {
            let successor = |&EventRelation { event, relation }: &EventRelation| -> Limited<_> {
                let image = self.image(state, relation, Direction::Forward)?;
                let image = self.encoding.diagrams.and(image, within)?;
                Ok((image != EMPTY).then(|| (event, self.one_of(image))))
            };
            let next = steps.iter().try_find_map(successor)?;
            self.check_limits()?;
            let Some((event, next)) = next else {
                break Word::new();
            };
            let beyond = self.close(steps, Direction::Forward, next, within)?;
            if let Some((back, _)) = self.path(steps, next, state, beyond)? {
                break [vec![event], back].concat();
            }
            onward.push(event);
            state = next;
        };
        Ok(Lasso {
            onward,
            turn: state,
            cycle,
        })
    }
}

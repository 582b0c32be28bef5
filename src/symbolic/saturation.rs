//! Reachability within a set, by constrained saturation (Zhao and Ciardo, 2009).
//!
//! A node is saturated when no event that lies wholly at or below its level adds anything to it.
//! Nodes are saturated from the bottom up, and each new node as soon as it is made, so the
//! diagrams in between stay close to the final one.

use rustc_hash::FxHashMap;

use super::diagram::{Diagrams, EMPTY, Level, Set};
use super::relation::{Direction, IDENTITY, NEVER, Relation, Relations};

struct Saturation<'a> {
    diagrams: &'a mut Diagrams,
    relations: &'a Relations,
    direction: Direction,
    /// By half the level, the moves of the events that start there, as (source, target, rest).
    moves: Vec<Vec<(usize, usize, Relation)>>,
    known: FxHashMap<(Level, Set, Relation, Set), Set>,
    /// The children of the nodes in hand, innermost last.
    stack: Vec<Set>,
}

/// The states of `within` that paths inside it connect to `start`.
pub fn saturate(
    diagrams: &mut Diagrams,
    relations: &Relations,
    events: &[Relation],
    direction: Direction,
    start: Set,
    within: Set,
) -> Set {
    let mut moves: Vec<Vec<(usize, usize, Relation)>> = Vec::new();
    for &event in events.iter().filter(|&&event| event != NEVER && event != IDENTITY) {
        let (level, steps) = relations.get(event);
        let position = level as usize / 2;
        moves.resize_with(moves.len().max(position + 1), Vec::new);
        moves[position]
            .extend(steps.iter().map(|step| (step.ends(direction).0, step.ends(direction).1, step.rest)));
    }
    for list in &mut moves {
        list.retain(|&(from, to, rest)| from != to || rest != IDENTITY);
        list.sort_unstable();
        list.dedup();
    }
    let mut saturation =
        Saturation { diagrams, relations, direction, moves, known: FxHashMap::default(), stack: Vec::new() };
    saturation.fire(0, start, IDENTITY, within)
}

impl Saturation<'_> {
    /// The saturated image of `set`, all of it at or below `level`.
    fn fire(&mut self, level: Level, mut set: Set, relation: Relation, within: Set) -> Set {
        if relation == IDENTITY {
            set = self.diagrams.and(set, within);
            if set == within || level as usize / 2 >= self.moves.len() {
                return set;
            }
        }
        if set == EMPTY || within == EMPTY {
            return EMPTY;
        }
        let key = (level, set, relation, within);
        if let Some(&result) = self.known.get(&key) {
            return result;
        }
        if self.diagrams.must_stop() {
            return EMPTY;
        }
        let size = self.diagrams.size(level) as usize;
        let (sources, bounds, targets) =
            (self.stack.len(), self.stack.len() + size, self.stack.len() + 2 * size);
        self.diagrams.expand_into(set, level, &mut self.stack);
        self.diagrams.expand_into(within, level, &mut self.stack);
        self.stack.resize(targets + size, EMPTY);
        let (top, steps) = self.relations.get(relation);
        if top > level {
            for value in 0..size {
                let (source, bound) = (self.stack[sources + value], self.stack[bounds + value]);
                let repeats = value > 0
                    && (source, bound) == (self.stack[sources + value - 1], self.stack[bounds + value - 1]);
                self.stack[targets + value] = if repeats {
                    self.stack[targets + value - 1]
                } else {
                    self.fire(level + 2, source, relation, bound)
                };
            }
        } else {
            for step in steps {
                let (from, to) = step.ends(self.direction);
                self.add(level, self.stack[sources + from], step.rest, bounds + to, targets + to);
            }
        }
        self.close(level, sources, bounds, targets);
        let result = self.diagrams.node(level, &self.stack[targets..]);
        self.stack.truncate(sources);
        self.known.insert(key, result);
        self.known.insert((level, result, IDENTITY, within), result);
        result
    }

    /// Adds an image to one child, and tells whether that grew.
    #[inline]
    fn add(&mut self, level: Level, source: Set, rest: Relation, bound: usize, target: usize) -> bool {
        let (before, bound) = (self.stack[target], self.stack[bound]);
        if source == EMPTY || before == bound {
            return false;
        }
        let image = self.fire(level + 2, source, rest, bound);
        self.stack[target] = self.diagrams.or(before, image);
        self.stack[target] != before
    }

    /// Fires the level's own events until no child grows. The slots from `fired` on are reused to
    /// hold each child as it was when its moves were last fired.
    fn close(&mut self, level: Level, fired: usize, bounds: usize, targets: usize) {
        let position = level as usize / 2;
        if self.moves.get(position).is_none_or(Vec::is_empty) {
            return;
        }
        self.stack[fired..bounds].fill(EMPTY);
        let mut pending: Vec<usize> =
            (0..bounds - fired).rev().filter(|value| self.stack[targets + value] != EMPTY).collect();
        while let Some(value) = pending.pop() {
            if self.stack[fired + value] == self.stack[targets + value] || self.diagrams.must_stop() {
                continue;
            }
            self.stack[fired + value] = self.stack[targets + value];
            let mut index = self.moves[position].partition_point(|&(from, ..)| from < value);
            while let Some(&(_, to, rest)) =
                self.moves[position].get(index).filter(|&&(from, ..)| from == value)
            {
                index += 1;
                if self.add(level, self.stack[targets + value], rest, bounds + to, targets + to) {
                    pending.push(to);
                }
            }
        }
    }
}

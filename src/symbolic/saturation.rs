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

use super::diagram::Diagrams;
use super::ids::{EMPTY, IDENTITY, Level, NEVER, Relation, Set};
use super::memo::{Key, Memo};
use super::relation::{Direction, Move, Relations};

/// At most 335 MB.
const REMEMBERED_NODES: usize = 1 << 24;

struct Saturation<'a> {
    diagrams: &'a mut Diagrams,
    relations: &'a Relations,
    direction: Direction,
    /// By position in the order, the moves of the events that start there. They go in `direction`,
    /// and are sorted.
    moves: Vec<Vec<Move>>,
    known: Memo,
    /// The children of the nodes in hand, innermost last.
    stack: Vec<Set>,
}

/// The node in hand. Each of three rows on the stack has one child for each value of its level.
#[derive(Clone, Copy)]
struct Frame {
    level: Level,
    /// Where the children of the set that the step starts from begin.
    sources: usize,
    /// Those of the set that the search stays within.
    bounds: usize,
    /// Those of the result so far.
    targets: usize,
}

impl Frame {
    fn size(self) -> usize {
        self.bounds - self.sources
    }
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
    let mut moves: Vec<Vec<Move>> = Vec::new();
    for &event in events
        .iter()
        .filter(|&&event| event != NEVER && event != IDENTITY)
    {
        let position = relations.top(event).position();
        moves.resize_with(moves.len().max(position + 1), Vec::new);
        moves[position].extend(
            relations
                .moves(event)
                .iter()
                .map(|step| step.going(direction)),
        );
    }
    for list in &mut moves {
        list.retain(|step| step.from != step.to || step.rest != IDENTITY);
        list.sort_unstable();
        list.dedup();
    }
    let mut saturation = Saturation {
        diagrams,
        relations,
        direction,
        moves,
        known: Memo::new(REMEMBERED_NODES),
        stack: Vec::new(),
    };
    saturation.fire(Level::TOP, start, IDENTITY, within)
}

#[inline]
fn key(level: Level, set: Set, relation: Relation, within: Set) -> Key {
    [
        level.position() as u32,
        set.index() as u32,
        relation.index() as u32,
        within.index() as u32,
    ]
}

impl Saturation<'_> {
    /// The saturated image of `set`, all of it at or below `level`.
    fn fire(&mut self, level: Level, mut set: Set, relation: Relation, within: Set) -> Set {
        if relation == IDENTITY {
            set = self.diagrams.and(set, within);
            // There is no room to grow, or no event this far down.
            if set == within || level.position() >= self.moves.len() {
                return set;
            }
        }
        if set == EMPTY || within == EMPTY {
            return EMPTY;
        }
        if let Some(result) = self.known.get(key(level, set, relation, within)) {
            return result;
        }
        if self.diagrams.must_stop() {
            return EMPTY;
        }
        let frame = self.push_frame(level, set, within);
        if self.relations.top(relation) > level {
            self.pass_down(frame, relation);
        } else {
            for step in self.relations.moves(relation) {
                let Move { from, to, rest } = step.going(self.direction);
                self.add(
                    frame,
                    self.stack[frame.sources + from as usize],
                    rest,
                    to as usize,
                );
            }
        }
        self.close(frame);
        let result = self.diagrams.node(level, &self.stack[frame.targets..]);
        self.stack.truncate(frame.sources);
        self.known.insert(key(level, set, relation, within), result);
        self.known
            .insert(key(level, result, IDENTITY, within), result);
        result
    }

    #[inline]
    fn push_frame(&mut self, level: Level, set: Set, within: Set) -> Frame {
        let (sources, size) = (self.stack.len(), self.diagrams.size(level) as usize);
        self.diagrams.expand_into(set, level, &mut self.stack);
        self.diagrams.expand_into(within, level, &mut self.stack);
        self.stack.resize(sources + 3 * size, EMPTY);
        Frame {
            level,
            sources,
            bounds: sources + size,
            targets: sources + 2 * size,
        }
    }

    /// For a relation that starts further down: this level's variable keeps its value.
    #[inline]
    fn pass_down(&mut self, frame: Frame, relation: Relation) {
        let operands =
            |stack: &[Set], value| (stack[frame.sources + value], stack[frame.bounds + value]);
        for value in 0..frame.size() {
            let (source, bound) = operands(&self.stack, value);
            // Neighbouring values mostly share a child, which saves looking it up.
            let repeats = value > 0 && (source, bound) == operands(&self.stack, value - 1);
            self.stack[frame.targets + value] = if repeats {
                self.stack[frame.targets + value - 1]
            } else {
                self.fire(frame.level.next_variable(), source, relation, bound)
            };
        }
    }

    /// Adds the image of `source` under `rest` to the child for one value, and tells whether that
    /// grew.
    #[inline]
    fn add(&mut self, frame: Frame, source: Set, rest: Relation, value: usize) -> bool {
        let (before, bound) = (
            self.stack[frame.targets + value],
            self.stack[frame.bounds + value],
        );
        if source == EMPTY || before == bound {
            return false;
        }
        let image = self.fire(frame.level.next_variable(), source, rest, bound);
        let after = self.diagrams.or(before, image);
        self.stack[frame.targets + value] = after;
        after != before
    }

    /// Fires the events that start at this level until no child grows.
    fn close(&mut self, frame: Frame) {
        let (position, targets) = (frame.level.position(), frame.targets);
        if self.moves.get(position).is_none_or(Vec::is_empty) {
            return;
        }
        // The sources are done with, so their row now holds each child as it was when last fired.
        let fired = frame.sources;
        self.stack[fired..frame.bounds].fill(EMPTY);
        let mut pending: Vec<usize> = (0..frame.size())
            .rev()
            .filter(|value| self.stack[targets + value] != EMPTY)
            .collect();
        while let Some(value) = pending.pop() {
            if self.stack[fired + value] == self.stack[targets + value] || self.diagrams.must_stop()
            {
                continue;
            }
            self.stack[fired + value] = self.stack[targets + value];
            let mut index =
                self.moves[position].partition_point(|step| (step.from as usize) < value);
            while let Some(&step) = self.moves[position]
                .get(index)
                .filter(|step| step.from as usize == value)
            {
                index += 1;
                if self.add(
                    frame,
                    self.stack[targets + value],
                    step.rest,
                    step.to as usize,
                ) {
                    pending.push(step.to as usize);
                }
            }
        }
    }
}

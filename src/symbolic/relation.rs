//! An event's steps in the form that images are computed from.
//!
//! A relation has nodes only for the variables that its event reads or writes. The others keep
//! their values, which is what lets saturation work on a part of a diagram. If `fill` takes n from
//! 0 to 1 or from 1 to 2, and needs the valve below it to be open, its relation is:
//!
//! ```text
//! n:      0 to 1, then V     1 to 2, then V
//! V:      Open to Open, then IDENTITY
//! ```
//!
//! The image of a set copies the nodes above n. At n, the child for 0 is passed through V and
//! becomes the child for 1, and so on for each move.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::diagram::{Branch, Diagrams};
use super::ids::{EMPTY, FULL, IDENTITY, Level, NEVER, Relation, Set};
use super::memo::Memo;
use super::steps::EventSteps;

/// Little of one image serves the next, and all of them together would fill the memory.
const REMEMBERED_IMAGES: usize = 1 << 16;

/// In nodes that are remembered while it is computed.
const LARGEST_IMAGE: usize = 1 << 23;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Direction {
    Forward,
    Backward,
}

/// The variable goes from one value to another if the levels below follow `rest`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Move {
    pub from: u32,
    pub to: u32,
    pub rest: Relation,
}

impl Move {
    #[inline]
    pub fn going(self, direction: Direction) -> Self {
        match direction {
            Direction::Forward => self,
            Direction::Backward => Self {
                from: self.to,
                to: self.from,
                ..self
            },
        }
    }
}

pub struct Relations {
    /// Each with the level of its variable. The first two stand for `NEVER` and `IDENTITY`.
    nodes: IndexSet<(Level, Vec<Move>), FxBuildHasher>,
    images: Memo,
}

impl Default for Relations {
    fn default() -> Self {
        let keeps = Move {
            from: 0,
            to: 0,
            rest: IDENTITY,
        };
        let terminals = [(Level::BOTTOM, Vec::new()), (Level::BOTTOM, vec![keeps])];
        Self {
            nodes: terminals.into_iter().collect(),
            images: Memo::new(LARGEST_IMAGE),
        }
    }
}

/// What is already compiled, by the steps and the number of written levels that are left.
type Compiled = FxHashMap<(Set, usize), Relation>;

impl Relations {
    /// The highest level that the relation reads or writes.
    #[inline]
    pub fn top(&self, relation: Relation) -> Level {
        self.nodes[relation.index()].0
    }

    /// The moves at that level.
    #[inline]
    pub fn moves(&self, relation: Relation) -> &[Move] {
        &self.nodes[relation.index()].1
    }

    pub fn add(&mut self, diagrams: &mut Diagrams, steps: &EventSteps) -> Relation {
        self.compile(
            diagrams,
            steps.set,
            &steps.written,
            &mut Compiled::default(),
        )
    }

    fn compile(
        &mut self,
        diagrams: &mut Diagrams,
        steps: Set,
        written: &[Level],
        known: &mut Compiled,
    ) -> Relation {
        let level = diagrams
            .level(steps)
            .min(written.first().copied().unwrap_or(Level::BOTTOM));
        if steps == EMPTY || level == Level::BOTTOM {
            return if steps == FULL { IDENTITY } else { NEVER };
        }
        if let Some(&relation) = known.get(&(steps, written.len())) {
            return relation;
        }
        let mut moves = Vec::new();
        for (from, child) in (0..).zip(diagrams.children(steps, level)) {
            if diagrams.must_stop() {
                return NEVER;
            }
            if written.first() != Some(&level) {
                moves.push(Move {
                    from,
                    to: from,
                    rest: self.compile(diagrams, child, written, known),
                });
                continue;
            }
            let targets = if diagrams.level(child) == level.after_step() {
                diagrams.branches(child).to_vec()
            } else {
                vec![Branch {
                    end: diagrams.size(level),
                    child,
                }]
            };
            let mut start = 0;
            for branch in targets {
                let rest = self.compile(diagrams, branch.child, &written[1..], known);
                if rest != NEVER {
                    moves.extend((start..branch.end).map(|to| Move { from, to, rest }));
                }
                start = branch.end;
            }
        }
        moves.retain(|step| step.rest != NEVER);
        let relation = if moves.is_empty() {
            NEVER
        } else {
            Relation::at(self.nodes.insert_full((level, moves)).0)
        };
        known.insert((steps, written.len()), relation);
        relation
    }

    /// The states one step after, or before, those of the set.
    pub fn image(
        &mut self,
        diagrams: &mut Diagrams,
        set: Set,
        relation: Relation,
        direction: Direction,
    ) -> Set {
        if self.images.len() > REMEMBERED_IMAGES {
            self.images = Memo::new(LARGEST_IMAGE);
        }
        self.image_of_node(diagrams, set, relation, direction)
    }

    fn image_of_node(
        &mut self,
        diagrams: &mut Diagrams,
        set: Set,
        relation: Relation,
        direction: Direction,
    ) -> Set {
        if set == EMPTY || relation == NEVER {
            return EMPTY;
        }
        if relation == IDENTITY {
            return set;
        }
        let key = [
            set.index() as u32,
            relation.index() as u32,
            direction as u32,
            0,
        ];
        if let Some(image) = self.images.get(key) {
            return image;
        }
        if diagrams.must_stop() {
            return EMPTY;
        }
        let level = self.top(relation);
        let image = if diagrams.level(set) < level {
            let mut branches = diagrams.branches(set).to_vec();
            for branch in &mut branches {
                branch.child = self.image_of_node(diagrams, branch.child, relation, direction);
            }
            diagrams.node_of_branches(diagrams.level(set), branches)
        } else {
            let sources = diagrams.children(set, level);
            let mut targets = vec![EMPTY; sources.len()];
            for index in 0..self.moves(relation).len() {
                let Move { from, to, rest } = self.moves(relation)[index].going(direction);
                let below = self.image_of_node(diagrams, sources[from as usize], rest, direction);
                targets[to as usize] = diagrams.or(targets[to as usize], below);
            }
            diagrams.node(level, &targets)
        };
        self.images.insert(key, image);
        image
    }
}

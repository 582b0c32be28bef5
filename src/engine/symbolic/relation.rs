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

use crate::base::budget::Limited;
use crate::engine::caps;
use std::collections::BTreeSet;
use std::ops::Range;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::diagram::{Branch, Diagrams};
use super::ids::{EMPTY, FULL, IDENTITY, Level, NEVER, Relation, Set};
use super::memo::Memo;
use super::steps::EventSteps;
use super::unions::Unions;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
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

/// Returns the sorted `moves` that start at one of these values, and leaves only the later ones in
/// the list.
#[inline]
pub fn starting_within<'a>(moves: &mut &'a [Move], values: Range<u32>) -> &'a [Move] {
    let count_below = |moves: &[Move], value| {
        if moves.get(8).is_some_and(|step| step.from < value) {
            return moves.partition_point(|step| step.from < value);
        }
        let mut count = 0;
        while count < moves.len() && moves[count].from < value {
            count += 1;
        }
        count
    };
    let rest = &moves[count_below(moves, values.start)..];
    let (found, later) = rest.split_at(count_below(rest, values.end));
    *moves = later;
    found
}

pub struct Relations {
    /// The nodes, each with the level of its variable and its moves. The first two stand for
    /// `NEVER` and `IDENTITY`.
    nodes: IndexSet<(Level, Vec<Move>), FxBuildHasher>,
    /// A copy of `nodes` with the moves for each direction, in a form that is quick to read.
    directed: Vec<(Level, [Vec<Move>; 2])>,
    images: Memo,
    pub(super) unions: Unions,
}

impl Default for Relations {
    fn default() -> Self {
        let keeps = Move {
            from: 0,
            to: 0,
            rest: IDENTITY,
        };
        let mut relations = Self {
            nodes: IndexSet::default(),
            directed: Vec::new(),
            unions: Unions::default(),
            images: Memo::new(caps::OPERATION_CACHE.get()),
        };
        relations.node(Level::BOTTOM, Vec::new());
        relations.node(Level::BOTTOM, vec![keeps]);
        relations
    }
}

/// Returns each value of the level with its child. A wide variable's values without a step are left
/// out, since `x == y` has a node for each value of x, and only one value of y in each.
fn children_to_visit(diagrams: &Diagrams, steps: Set, level: Level) -> Vec<(u32, Set)> {
    let is_narrow = diagrams.size(level) as usize <= caps::NARROW_VARIABLE_VALUES.get();
    let kept = runs(diagrams, steps, level).filter(|&(_, child)| is_narrow || child != EMPTY);
    kept.flat_map(|(values, child)| values.map(move |value| (value, child)))
        .collect()
}

/// Returns the runs of values that share a child, seen from a level at or above the set's own.
pub(super) fn runs(
    diagrams: &Diagrams,
    set: Set,
    level: Level,
) -> impl Iterator<Item = (Range<u32>, Set)> {
    let (mut index, mut start) = (0, 0);
    std::iter::from_fn(move || {
        let branch = (start < diagrams.size(level)).then(|| diagrams.branch(set, level, index))?;
        index += 1;
        Some((
            std::mem::replace(&mut start, branch.end)..branch.end,
            branch.child,
        ))
    })
}

/// What is already compiled, by the steps and the number of written levels that are left.
type Compiled = FxHashMap<(Set, usize), Relation>;

impl Relations {
    /// Returns the highest level that the relation reads or writes.
    #[inline]
    pub fn top(&self, relation: Relation) -> Level {
        self.directed[relation.index()].0
    }

    /// Returns the sorted moves at the relation's top level.
    #[inline]
    pub fn moves(&self, relation: Relation, direction: Direction) -> &[Move] {
        &self.directed[relation.index()].1[direction as usize]
    }

    pub(super) fn node(&mut self, level: Level, moves: Vec<Move>) -> Relation {
        let (index, is_new) = self.nodes.insert_full((level, moves));
        if is_new {
            let forward = self.nodes[index].1.clone();
            let reverse = |step: &Move| Move {
                from: step.to,
                to: step.from,
                ..*step
            };
            let mut backward: Vec<Move> = forward.iter().map(reverse).collect();
            backward.sort_unstable();
            self.directed.push((level, [forward, backward]));
        }
        Relation::at(index)
    }

    /// Returns the levels whose variables the relation can change.
    pub fn changed_levels(&self, relation: Relation) -> BTreeSet<Level> {
        self.levels_with(relation, |step| step.from != step.to)
    }

    /// Returns the levels whose variables the relation reads or can change.
    pub fn touched_levels(&self, relation: Relation) -> BTreeSet<Level> {
        self.levels_with(relation, |_| true)
    }

    fn levels_with(&self, relation: Relation, matters: fn(&Move) -> bool) -> BTreeSet<Level> {
        let (mut levels, mut seen, mut pending) =
            (BTreeSet::new(), BTreeSet::new(), vec![relation]);
        while let Some(relation) = pending.pop() {
            for step in self.moves(relation, Direction::Forward) {
                levels.extend(matters(step).then(|| self.top(relation)));
                pending.extend(seen.insert(step.rest).then_some(step.rest));
            }
        }
        levels
    }

    pub fn forget_images(&mut self) {
        self.images = Memo::new(caps::OPERATION_CACHE.get());
    }

    pub fn add(&mut self, diagrams: &mut Diagrams, steps: &EventSteps) -> Limited<Relation> {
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
    ) -> Limited<Relation> {
        let level = diagrams
            .level(steps)
            .min(written.first().copied().unwrap_or(Level::BOTTOM));
        if steps == EMPTY || level == Level::BOTTOM {
            return if steps == FULL {
                Ok(IDENTITY)
            } else {
                Ok(NEVER)
            };
        }
        if let Some(&relation) = known.get(&(steps, written.len())) {
            return Ok(relation);
        }
        let mut moves = Vec::new();
        for (from, child) in children_to_visit(diagrams, steps, level) {
            diagrams.step()?;
            if written.first() != Some(&level) {
                moves.push(Move {
                    from,
                    to: from,
                    rest: self.compile(diagrams, child, written, known)?,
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
                let rest = self.compile(diagrams, branch.child, &written[1..], known)?;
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
            self.node(level, moves)
        };
        known.insert((steps, written.len()), relation);
        Ok(relation)
    }

    /// Returns the states one step after, or before, those of the set.
    pub fn image(
        &mut self,
        diagrams: &mut Diagrams,
        set: Set,
        relation: Relation,
        direction: Direction,
    ) -> Limited<Set> {
        if self.images.len() > caps::KEPT_IMAGES.get() {
            self.forget_images();
        }
        self.image_of_node(diagrams, set, relation, direction)
    }

    fn image_of_node(
        &mut self,
        diagrams: &mut Diagrams,
        set: Set,
        relation: Relation,
        direction: Direction,
    ) -> Limited<Set> {
        if set == EMPTY || relation == NEVER {
            return Ok(EMPTY);
        }
        if relation == IDENTITY {
            return Ok(set);
        }
        let key = [
            set.index() as u32,
            relation.index() as u32,
            direction as u32,
        ];
        if let Some(image) = self.images.get(key) {
            return Ok(image);
        }
        let level = self.top(relation);
        diagrams.step_at(level)?;
        let image = if diagrams.level(set) < level {
            let mut branches = diagrams.branches(set).to_vec();
            for branch in &mut branches {
                branch.child = self.image_of_node(diagrams, branch.child, relation, direction)?;
            }
            diagrams.node_of_branches(diagrams.level(set), branches)
        } else {
            let mut targets: Vec<(u32, Set)> = Vec::new();
            for index in 0..self.moves(relation, direction).len() {
                let Move { from, to, rest } = self.moves(relation, direction)[index];
                let source = diagrams.child(set, level, from);
                let below = self.image_of_node(diagrams, source, rest, direction)?;
                if below != EMPTY {
                    targets.push((to, below));
                }
            }
            diagrams.node_of_values(level, &mut targets)?
        };
        self.images.insert(key, image);
        Ok(image)
    }
}

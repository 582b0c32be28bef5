//! One transition relation for each event, in the form that images are computed from.
//!
//! A relation mentions only the variables that its event reads or writes. The others keep their
//! values, which is what lets saturation work on a part of a diagram.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::diagram::{BOTTOM, Diagrams, EMPTY, FULL, Level, Set};
use super::encoding::Encoding;
use crate::automata::EventId;
use crate::model::{Body, Component, Transition, Var};

pub type Relation = u32;

/// Relates nothing.
pub const NEVER: Relation = 0;
/// Relates every state to itself.
pub const IDENTITY: Relation = 1;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Forward,
    Backward,
}

/// The variable goes from one value to another if the levels below follow `rest`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Move {
    from: u32,
    to: u32,
    pub rest: Relation,
}

impl Move {
    #[inline]
    pub fn ends(self, direction: Direction) -> (usize, usize) {
        match direction {
            Direction::Forward => (self.from as usize, self.to as usize),
            Direction::Backward => (self.to as usize, self.from as usize),
        }
    }
}

pub struct Relations {
    nodes: indexmap::IndexSet<(Level, Vec<Move>), rustc_hash::FxBuildHasher>,
    images: FxHashMap<(Set, Relation, bool), Set>,
}

impl Default for Relations {
    fn default() -> Self {
        let terminals = [(BOTTOM - 1, Vec::new()), (BOTTOM, Vec::new())];
        Self { nodes: terminals.into_iter().collect(), images: FxHashMap::default() }
    }
}

/// Of an event's variables with several writers, those that a step sets.
type Contested = std::collections::BTreeSet<usize>;

/// The steps that one more component takes together with the earlier ones.
fn joined(
    diagrams: &mut Diagrams,
    earlier: IndexMap<Contested, Set>,
    own: IndexMap<Contested, Vec<Set>>,
) -> IndexMap<Contested, Set> {
    let mut together = IndexMap::new();
    for (sets, steps) in own {
        let steps = diagrams.any(steps);
        for (others, &before) in &earlier {
            let both = diagrams.and(before, steps);
            if both != EMPTY && !diagrams.must_stop() {
                let known = together.entry(others | &sets).or_insert(EMPTY);
                *known = diagrams.or(*known, both);
            }
        }
    }
    together
}

impl Relations {
    #[inline]
    pub fn get(&self, relation: Relation) -> (Level, &[Move]) {
        let (level, moves) = &self.nodes[relation as usize];
        (*level, moves)
    }

    /// The event's relation when these components take part.
    pub fn build(&mut self, encoding: &mut Encoding, users: &[&Component], event: EventId) -> Relation {
        let edges: Vec<Vec<&Transition>> = users
            .iter()
            .map(|user| {
                user.extended()
                    .iter()
                    .flat_map(|automaton| &automaton.edges)
                    .filter(|edge| edge.event == event)
                    .collect()
            })
            .collect();
        let mut writers: IndexMap<&Var, Vec<usize>> = IndexMap::new();
        for (user, edges) in edges.iter().enumerate() {
            let updated = edges.iter().flat_map(|edge| edge.updates());
            let moves = edges.iter().any(|edge| edge.from != edge.to).then_some(&users[user].location);
            for variable in updated.map(|(variable, _)| variable).chain(moves) {
                let list = writers.entry(variable).or_default();
                list.extend(Some(user).filter(|user| list.last() != Some(user)));
            }
        }
        let mut written: Vec<Level> =
            writers.keys().filter_map(|variable| encoding.level(variable)).collect();
        let (mut parts, mut contested) = (Vec::new(), IndexMap::from([(Contested::new(), FULL)]));
        for (index, user) in users.iter().enumerate() {
            let location = &user.location;
            match &user.body {
                Body::Plain { graph, .. } => {
                    let moves = graph
                        .states()
                        .any(|state| graph.step(state, event).is_some_and(|target| target != state));
                    let step = |state| match graph.step(state, event) {
                        Some(target) if moves => encoding.becomes(location, i64::from(target)),
                        target => Set::from(target.is_some()),
                    };
                    let children: Vec<Set> = graph.states().map(step).collect();
                    parts.push(encoding.by_value(location, &children));
                    written.extend(encoding.level(location).filter(|_| moves));
                }
                Body::Guarded { automaton, .. } => {
                    let required =
                        automaton.logic.requirements.iter().filter(|requirement| requirement.event == event);
                    parts.extend(
                        required.map(|requirement| encoding.condition(&requirement.condition.formula)),
                    );
                    if automaton.alphabet.contains(event) {
                        let frame = writers
                            .iter()
                            .filter(|(_, list)| list[..] == [index])
                            .map(|(&variable, _)| variable);
                        let mut by_sets: IndexMap<Contested, Vec<Set>> = IndexMap::new();
                        for edge in &edges[index] {
                            let updates = edge.updates();
                            let sets = updates.filter_map(|(variable, _)| writers.get_full(variable));
                            let sets = sets.filter(|(_, _, list)| list.len() > 1).map(|(place, ..)| place);
                            by_sets.entry(sets.collect()).or_default().push(encoding.steps(
                                location,
                                edge,
                                frame.clone(),
                            ));
                        }
                        if by_sets.keys().all(Contested::is_empty) {
                            parts.push(encoding.diagrams.any(by_sets.into_values().flatten().collect()));
                        } else {
                            contested = joined(&mut encoding.diagrams, contested, by_sets);
                        }
                    }
                }
            }
        }
        // A variable with several writers keeps its value unless one of them takes an edge that sets it.
        let mut ways = Vec::new();
        for (sets, steps) in contested {
            let kept = writers
                .iter()
                .enumerate()
                .filter(|(place, (_, list))| list.len() > 1 && !sets.contains(place));
            let kept = kept.map(|(_, (variable, _))| encoding.unchanged(variable)).chain([steps]).collect();
            ways.push(encoding.diagrams.all(kept));
        }
        parts.push(encoding.diagrams.any(ways));
        let steps = encoding.diagrams.all(parts);
        written.sort_unstable();
        self.compile(&mut encoding.diagrams, steps, &written, &mut FxHashMap::default())
    }

    fn compile(
        &mut self,
        diagrams: &mut Diagrams,
        steps: Set,
        written: &[Level],
        known: &mut FxHashMap<(Set, usize), Relation>,
    ) -> Relation {
        let level = diagrams.level(steps).min(written.first().copied().unwrap_or(BOTTOM));
        if steps == EMPTY || level == BOTTOM {
            return Relation::from(steps == FULL);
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
                moves.push(Move { from, to: from, rest: self.compile(diagrams, child, written, known) });
                continue;
            }
            let whole = [super::diagram::Branch { end: diagrams.size(level), child }];
            let branches = if diagrams.level(child) == level + 1 {
                diagrams.branches(child).to_vec()
            } else {
                whole.to_vec()
            };
            let mut start = 0;
            for branch in branches {
                let rest = self.compile(diagrams, branch.child, &written[1..], known);
                moves.extend((start..if rest == NEVER { start } else { branch.end }).map(|to| Move {
                    from,
                    to,
                    rest,
                }));
                start = branch.end;
            }
        }
        moves.retain(|step| step.rest != NEVER);
        let relation =
            if moves.is_empty() { NEVER } else { self.nodes.insert_full((level, moves)).0 as Relation };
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
        // Little of one image serves the next, and all of them together would fill the memory.
        if self.images.len() > 1 << 16 {
            self.images = FxHashMap::default();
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
        if set == EMPTY || relation <= IDENTITY {
            return if relation == NEVER { EMPTY } else { set };
        }
        let key = (set, relation, direction == Direction::Forward);
        if let Some(&image) = self.images.get(&key) {
            return image;
        }
        if diagrams.must_stop() {
            return EMPTY;
        }
        let (level, move_count) = (self.get(relation).0, self.get(relation).1.len());
        let image = if diagrams.level(set) < level {
            let mut branches = diagrams.branches(set).to_vec();
            branches.iter_mut().for_each(|branch| {
                branch.child = self.image_of_node(diagrams, branch.child, relation, direction)
            });
            diagrams.node_of_branches(diagrams.level(set), branches)
        } else {
            let sources = diagrams.children(set, level);
            let mut targets = vec![EMPTY; sources.len()];
            for index in 0..move_count {
                let step = self.get(relation).1[index];
                let (from, to) = step.ends(direction);
                let below = self.image_of_node(diagrams, sources[from], step.rest, direction);
                targets[to] = diagrams.or(targets[to], below);
            }
            diagrams.node(level, &targets)
        };
        self.images.insert(key, image);
        image
    }
}

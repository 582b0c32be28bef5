//! Shortest paths, by layers that grow backward from the goal.
//!
//! Beside a lift stand twenty sensors that change at will. The states within ten steps of the start
//! must count how many sensors have changed, which makes a large diagram. Those within ten steps of
//! "the lift is up" say nothing of the sensors.

use rustc_hash::FxHashMap;

use super::diagram::Branch;
use super::ids::{EMPTY, Level, Relation, Set};
use super::paths::Route;
use super::relation::Direction;
use super::space::{EventRelation, Space};
use crate::base::budget::Limited;
use crate::base::fallible::TryIterator;
use crate::engine::caps;
use crate::model::automata::Word;

/// The image of sets under all events at once.
struct AllEvents {
    /// For each position in the order, the relations that start there.
    starting: Vec<Vec<Relation>>,
    known: FxHashMap<(Set, usize), Set>,
}

impl Space<'_> {
    /// Finds a path of these steps inside `within`, and tells whether it is a shortest one.
    pub fn short_route(
        &mut self,
        steps: &[EventRelation],
        (from, to): (Set, Set),
        within: Set,
    ) -> Limited<Option<(Route, bool)>> {
        let diagrams = &mut self.encoding.diagrams;
        let (from, to) = (diagrams.and(from, within)?, diagrams.and(to, within)?);
        if from == EMPTY || to == EMPTY {
            return Ok(None);
        }
        let layers = self.attempt(caps::SHORTEST_RUN, |space| {
            space.layers_until(steps, (from, to), within)
        })?;
        match layers {
            Some(Some(layers)) => Ok(Some((self.descend(steps, from, &layers)?, true))),
            Some(None) => Ok(None),
            None => {
                let Some((word, end)) = self.chained_path(steps, from, to, within)? else {
                    return Ok(None);
                };
                Ok(Some((
                    self.route_along(steps, word, (from, end), within)?,
                    false,
                )))
            }
        }
    }

    /// Returns the states within none, one, two and more steps of `to`, up to the first set that meets
    /// `from`. Returns `None` if none does.
    fn layers_until(
        &mut self,
        steps: &[EventRelation],
        (from, to): (Set, Set),
        within: Set,
    ) -> Limited<Option<Vec<Set>>> {
        let mut events = AllEvents {
            starting: vec![Vec::new(); self.encoding.diagrams.variable_count()],
            known: FxHashMap::default(),
        };
        for step in steps {
            if let Some(list) = events
                .starting
                .get_mut(self.relations.top(step.relation).position())
            {
                list.push(step.relation);
            }
        }
        let (mut layers, mut near) = (vec![to], to);
        while !self.encoding.diagrams.meets(near, from)? {
            let before = self.sources(near, 0, &mut events)?;
            let wider = self.encoding.diagrams.and(before, within)?;
            if wider == near {
                return Ok(None);
            }
            near = wider;
            layers.push(near);
        }
        Ok(Some(layers))
    }

    /// Returns the set with the states from which one event leads into it, of the events that start at
    /// or below this position. So no event walks the part of the diagram above its own.
    fn sources(&mut self, set: Set, position: usize, events: &mut AllEvents) -> Limited<Set> {
        if set.is_terminal() || position == events.starting.len() {
            return Ok(set);
        }
        if let Some(&known) = events.known.get(&(set, position)) {
            return Ok(known);
        }
        self.encoding.diagrams.step()?;
        let level = Level::of(position);
        let mut found = if self.encoding.diagrams.level(set) == level {
            let mut branches: Vec<Branch> = self.encoding.diagrams.branches(set).to_vec();
            for branch in &mut branches {
                branch.child = self.sources(branch.child, position + 1, events)?;
            }
            self.encoding.diagrams.node_of_branches(level, branches)
        } else {
            self.sources(set, position + 1, events)?
        };
        for &relation in &events.starting[position] {
            let image = self.image(set, relation, Direction::Backward)?;
            found = self.encoding.diagrams.or(found, image)?;
        }
        events.known.insert((set, position), found);
        Ok(found)
    }

    /// Walks from a state of `from` in the last layer to the first layer.
    fn descend(&mut self, steps: &[EventRelation], from: Set, layers: &[Set]) -> Limited<Route> {
        let (&outermost, inner) = layers.split_last().expect("the goal is a layer");
        let starts = self.encoding.diagrams.and(from, outermost)?;
        let start = self.one_of(starts);
        let (mut state, mut word) = (start, Word::new());
        for &layer in inner.iter().rev() {
            let nearer = |step: &EventRelation| -> Limited<_> {
                let image = self.image(state, step.relation, Direction::Forward)?;
                let next = self.encoding.diagrams.and(image, layer)?;
                Ok((next != EMPTY).then(|| (step.event, self.one_of(next))))
            };
            let (event, next) = steps
                .iter()
                .try_find_map(nearer)?
                .expect("each layer has a step into the next");
            word.push(event);
            state = next;
        }
        let [start, end] = [start, state].map(|it| self.state_of(it).expect("it has one state"));
        Ok(Route { start, word, end })
    }
}

//! Saturation with a case for each value of the variables on top.
//!
//! Every station of a line may read the operating mode. With the mode on top, all their events start at the
//! top, and nothing is saturated bottom-up. With the mode at the bottom, each node has to tell the sets of all
//! modes apart at once. But for one value of the mode, an event that only reads it is a local one. So each value
//! is saturated by itself, and only the events that change the mode lead from one case to another.

use rustc_hash::FxHashMap;

use super::super::diagram::Diagrams;
use super::super::ids::{EMPTY, Level, NEVER, Relation, Set};
use super::super::relation::{Direction, Move, Relations};
use super::saturate;
use crate::base::budget::Limited;

pub struct Cases<'a> {
    pub diagrams: &'a mut Diagrams,
    pub relations: &'a mut Relations,
    pub direction: Direction,
    /// The first level that makes no cases.
    pub end: Level,
    pub known: FxHashMap<(Vec<Relation>, Set, Set), Set>,
}

impl Cases<'_> {
    /// Returns the states of `within` that paths inside it connect to `start`.
    pub fn saturate(&mut self, events: Vec<Relation>, start: Set, within: Set) -> Limited<Set> {
        let start = self.diagrams.and(start, within)?;
        if start == EMPTY || start == within {
            return Ok(start);
        }
        let key = (events, start, within);
        if let Some(&known) = self.known.get(&key) {
            return Ok(known);
        }
        let tops = key.0.iter().map(|&it| self.relations.top(it));
        let level = tops.fold(
            self.diagrams.level(start).min(self.diagrams.level(within)),
            Level::min,
        );
        let result = if level < self.end {
            self.split(level, &key.0, start, within)?
        } else {
            saturate(
                self.diagrams,
                self.relations,
                &key.0,
                self.direction,
                start,
                within,
            )?
        };
        self.known.insert((key.0.clone(), result, within), result);
        self.known.insert(key, result);
        Ok(result)
    }

    fn split(
        &mut self,
        level: Level,
        events: &[Relation],
        start: Set,
        within: Set,
    ) -> Limited<Set> {
        let (mut children, bounds) = (
            self.diagrams.children(start, level),
            self.diagrams.children(within, level),
        );
        let (mut staying, mut changing) = (vec![Vec::new(); children.len()], Vec::<Move>::new());
        for &event in events {
            if self.relations.top(event) != level {
                for case in &mut staying {
                    case.push(event);
                }
                continue;
            }
            for &step in self
                .relations
                .moves(event, self.direction)
                .iter()
                .filter(|it| it.rest != NEVER)
            {
                if step.from == step.to {
                    staying[step.from as usize].push(step.rest);
                } else {
                    changing.push(step);
                }
            }
        }
        let mut pending: std::collections::VecDeque<usize> = (0..children.len()).collect();
        while let Some(value) = pending.pop_front() {
            self.diagrams.step()?;
            children[value] =
                self.saturate(staying[value].clone(), children[value], bounds[value])?;
            for step in changing.iter().filter(|it| it.from as usize == value) {
                let target = step.to as usize;
                let image = self.relations.image(
                    self.diagrams,
                    children[value],
                    step.rest,
                    self.direction,
                )?;
                let image = self.diagrams.and(image, bounds[target])?;
                let grown = self.diagrams.or(children[target], image)?;
                if std::mem::replace(&mut children[target], grown) != grown
                    && !pending.contains(&target)
                {
                    pending.push_back(target);
                }
            }
        }
        Ok(self.diagrams.node(level, &children))
    }
}

//! The goals that are home, and the steps that are sure while they are.
//!
//! Say that a zone is home, which is Free, and lies outside the neighbourhood. A step that needs it
//! to be Free is then sure. A step that takes it is not, since it would stay taken.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::projector::{Moves, Outside, Projector};
use super::rules::{Factor, Predicate, Rules};
use crate::base::budget::Limited;
use crate::engine::local_proof::proof::Slot;
use crate::engine::symbolic::{Branch, Diagrams, Direction, EMPTY, FULL, Level, Set};

pub struct Home {
    /// For each variable, the values that the proved goals on it alone allow.
    values: Vec<Set>,
    /// For each variable, the proved goals that it shares with other variables.
    joint: Vec<Vec<Predicate>>,
}

impl Home {
    pub fn new(slots: usize) -> Self {
        Self {
            values: vec![FULL; slots],
            joint: vec![Vec::new(); slots],
        }
    }

    pub fn add(&mut self, goal: &Predicate, model: &mut Diagrams) -> Limited<()> {
        if let [only] = goal.variables[..] {
            self.values[only] = model.and(self.values[only], goal.states)?;
            return Ok(());
        }
        for &slot in &goal.variables {
            self.joint[slot].push(goal.clone());
        }
        Ok(())
    }

    /// Returns these variables and all that a chain of proved goals links to them. It stops early
    /// once it has more than `cap` variables.
    pub fn close(&self, variables: &[Slot], cap: usize) -> Vec<Slot> {
        let mut closed: IndexSet<Slot, FxBuildHasher> = variables.iter().copied().collect();
        let mut next = 0;
        while let Some(&slot) = closed.get_index(next)
            && closed.len() <= cap
        {
            closed.extend(self.joint[slot].iter().flat_map(|goal| &goal.variables));
            next += 1;
        }
        closed.into_iter().collect()
    }

    /// Returns the proved goals on these variables, which must be a result of [`Home::close`].
    pub fn within(&self, variables: &[Slot]) -> Vec<Set> {
        let mut sets = Vec::new();
        for &slot in variables {
            sets.push(self.values[slot]);
            for goal in &self.joint[slot] {
                assert!(
                    goal.variables.iter().all(|it| variables.contains(it)),
                    "a goal that is half outside could be broken unseen"
                );
                sets.push(goal.states);
            }
        }
        sets
    }

    /// Assumes that the outside variables meet the proved goals, except for the `free` ones.
    pub fn outside<'a>(&'a self, free: &'a [Slot]) -> Outside<'a> {
        Outside::Home {
            home: &self.values,
            free,
        }
    }

    /// Returns the states in which the factor may break a proved goal on this outside variable,
    /// which it writes.
    pub fn disturbing(
        &self,
        model: &mut Diagrams,
        projector: &mut Projector,
        factor: &Factor,
        slot: Slot,
    ) -> Limited<Set> {
        if !self.joint[slot].is_empty() {
            return Ok(FULL);
        }
        if self.values[slot] == FULL {
            return Ok(EMPTY);
        }
        let away = model.not(self.values[slot])?;
        let branches: Vec<Branch> = model.branches(away).to_vec();
        let ends_away = model.node_of_branches(Level::of(slot).after_step(), branches);
        let steps = model.and(factor.steps, ends_away)?;
        let moves = Moves {
            steps: projector.view(model, steps, self.outside(&[]))?,
            written: projector.bits(&factor.written),
        };
        projector.image(FULL, moves, Direction::Backward)
    }

    /// Returns the states in which the event is a must transition that keeps the proved goals on
    /// outside variables, and its steps there. Returns `None` if there are no such states.
    pub fn sure_step(
        &self,
        rules: &mut Rules,
        projector: &mut Projector,
        rank: usize,
    ) -> Limited<Option<(Set, Moves)>> {
        let (rule, model) = (&rules.events[rank], &mut rules.encoding.diagrams);
        let (mut sure, mut moves) = (
            FULL,
            Moves {
                steps: FULL,
                written: 0,
            },
        );
        for factor in &rule.factors {
            if rule.heeds(factor) {
                let blocked = projector.view(model, factor.blocked, self.outside(&[]))?;
                sure = projector.diagrams.minus(sure, blocked)?;
            }
            for &slot in &factor.written {
                if !projector.has(slot) {
                    let disturbing = self.disturbing(model, projector, factor, slot)?;
                    sure = projector.diagrams.minus(sure, disturbing)?;
                }
            }
            if sure == EMPTY {
                return Ok(None);
            }
            if projector.bits(&factor.written) != 0 {
                let steps = projector.view(model, factor.steps, self.outside(&[]))?;
                moves.steps = projector.diagrams.and(moves.steps, steps)?;
                moves.written |= projector.bits(&factor.written);
            }
        }
        Ok(Some((sure, moves)))
    }
}

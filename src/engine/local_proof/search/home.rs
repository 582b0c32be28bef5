//! The goals that are home, and the steps that are sure while they are.
//!
//! Say that a zone is home, which is Free, and lies outside the neighbourhood. A step that needs it
//! to be Free is then sure. A step that takes it is not, since it would stay taken.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::projector::{Moves, Outside, Projector};
use super::rules::{Factor, Predicate, Rules};
use super::sums::{Ceilings, Limit, Sums};
use crate::base::budget::Limited;
use crate::engine::local_proof::proof::Slot;
use crate::engine::symbolic::{Branch, Diagrams, Direction, EMPTY, FULL, Level, Set};

pub struct Home {
    /// For each variable, the values that the proved goals on it alone allow.
    values: Vec<Set>,
    /// For each variable, the proved goals that it shares with other variables.
    joint: Vec<Vec<Predicate>>,
    pub ceilings: Ceilings,
    /// For the rank of each event with very many factors, those that may be in its way even where
    /// they lie wholly outside a neighbourhood. A `reset` that needs a thousand stations to be idle
    /// has none left once they are.
    unsettled: BTreeMap<usize, BTreeSet<usize>>,
}

impl Home {
    /// Begins with no goals. An event with more than `most_factors` has very many.
    pub fn new(rules: &Rules, most_factors: usize) -> Self {
        let slots = rules.variable_count();
        let counts = rules.events.iter().map(|rule| rule.factors.len());
        let crowded = counts
            .enumerate()
            .filter(|&(_, count)| count > most_factors);
        Self {
            values: vec![FULL; slots],
            joint: vec![Vec::new(); slots],
            ceilings: Ceilings::new(&rules.sums),
            unsettled: crowded
                .map(|(rank, count)| (rank, (0..count).collect()))
                .collect(),
        }
    }

    pub fn add(&mut self, goal: &Predicate, rules: &mut Rules) -> Limited<()> {
        // A factor that changes the goal's variables may break it from now on.
        for rank in rules.writers_of(&goal.variables) {
            if let Some(unsettled) = self.unsettled.get_mut(&rank) {
                unsettled.extend(rules.events[rank].touching(&goal.variables));
            }
        }
        let model = &mut rules.encoding.diagrams;
        if let [only] = goal.variables[..] {
            self.values[only] = model.and(self.values[only], goal.states)?;
            return self.ceilings.renew(only, &self.values, &rules.sums, model);
        }
        for &slot in &goal.variables {
            self.joint[slot].push(goal.clone());
        }
        Ok(())
    }

    /// Returns the values that the proved goals on this variable alone allow.
    pub fn values(&self, slot: Slot) -> Set {
        self.values[slot]
    }

    /// Whether a proved goal reads the variable.
    pub fn constrains(&self, slot: Slot) -> bool {
        self.values[slot] != FULL || !self.joint[slot].is_empty()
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

    /// Returns the proved goals on these variables, which must be a sorted result of [`Home::close`].
    pub fn within(&self, variables: &[Slot]) -> Vec<Set> {
        let mut sets = Vec::new();
        for &slot in variables {
            sets.push(self.values[slot]);
            for goal in &self.joint[slot] {
                assert!(
                    goal.variables
                        .iter()
                        .all(|it| variables.binary_search(it).is_ok()),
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
        let steps = (steps, &factor.written[..]);
        let moves = projector.joined(Moves::STAYING, model, steps, self.outside(&[]))?;
        projector.image(FULL, moves, Direction::Backward)
    }

    /// Returns the states in which the limit may refuse its event. The terms of `spared` are taken
    /// to be 0.
    pub fn doubt(
        &self,
        (sums, limit): (&Sums, &Limit),
        spared: &[usize],
        model: &Diagrams,
        projector: &mut Projector,
    ) -> Limited<Set> {
        sums.doubt(
            limit,
            (&self.ceilings, self.outside(&[])),
            spared,
            model,
            projector,
        )
    }

    /// Returns the states in which the event is a must transition that keeps the proved goals on
    /// outside variables, and its steps there. Returns `None` if there are no such states.
    pub fn sure_step(
        &mut self,
        rules: &mut Rules,
        projector: &mut Projector,
        rank: usize,
    ) -> Limited<Option<(Set, Moves)>> {
        if !self.settle(rules, projector, rank)? {
            return Ok(None);
        }
        let (mut sure, mut moves) = (FULL, Moves::STAYING);
        for number in self.factors_to_ask(rules, projector, rank) {
            let passing = self.passing(rules, projector, rank, number)?;
            sure = projector.diagrams.and(sure, passing)?;
            if sure == EMPTY {
                return Ok(None);
            }
            let (factor, model) = (
                &rules.events[rank].factors[number],
                &rules.encoding.diagrams,
            );
            if projector.has_any(&factor.written) {
                moves = projector.joined(moves, model, factor.writes(), self.outside(&[]))?;
            }
        }
        for limit in &rules.events[rank].limits {
            let model = &rules.encoding.diagrams;
            let doubt = self.doubt((&rules.sums, limit), &[], model, projector)?;
            sure = projector.diagrams.minus(sure, doubt)?;
        }
        Ok(Some((sure, moves)))
    }

    /// Returns the factors of the event that may keep it from being a must transition in the
    /// neighbourhood.
    pub fn factors_to_ask(&self, rules: &Rules, projector: &Projector, rank: usize) -> Vec<usize> {
        let Some(unsettled) = self.unsettled.get(&rank) else {
            return (0..rules.events[rank].factors.len()).collect();
        };
        let mut numbers = rules.events[rank].touching(projector.variables());
        numbers.extend(unsettled);
        numbers.sort_unstable();
        numbers.dedup();
        numbers
    }

    /// Forgets the unsettled factors outside the neighbourhood that let the event pass. Returns
    /// `false` at the first that does not.
    fn settle(
        &mut self,
        rules: &mut Rules,
        projector: &mut Projector,
        rank: usize,
    ) -> Limited<bool> {
        let mut first = 0;
        while let Some(&number) = self
            .unsettled
            .get(&rank)
            .and_then(|it| it.range(first..).next())
        {
            first = number + 1;
            let factor = &rules.events[rank].factors[number];
            if projector.has_any(&factor.variables) || projector.has_any(factor.doubt().1) {
                continue;
            } else if self.passing(rules, projector, rank, number)? == EMPTY {
                return Ok(false);
            }
            self.unsettled.entry(rank).or_default().remove(&number);
        }
        Ok(true)
    }

    /// Returns the states in which the factor surely lets its event occur, and keeps the proved goals
    /// on outside variables.
    fn passing(
        &self,
        rules: &mut Rules,
        projector: &mut Projector,
        rank: usize,
        number: usize,
    ) -> Limited<Set> {
        let (rule, model) = (&rules.events[rank], &mut rules.encoding.diagrams);
        let (factor, mut trouble) = (&rule.factors[number], EMPTY);
        if rule.heeds(factor) {
            trouble = projector.view(model, factor.doubt().0, self.outside(&[]))?;
        }
        for &slot in &factor.written {
            if !projector.has(slot) {
                let disturbing = self.disturbing(model, projector, factor, slot)?;
                trouble = projector.diagrams.or(trouble, disturbing)?;
            }
        }
        projector.diagrams.not(trouble)
    }
}

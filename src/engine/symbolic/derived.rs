//! Steps that a caller derives from those of a network, and many small questions about one large set.
//!
//! Nothing here heeds `forbid`, since intersecting with every invariant would make each small set as
//! large as the model. The caller confines a step to the states in which it is legal.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::ids::{EMPTY, FULL, Level, Set};
use super::relation::Direction;
use super::space::{EventRelation, Space};
use super::steps::event_steps;
use crate::base::budget::Limited;
use crate::base::sorting;
use crate::model::automata::EventId;
use crate::model::{Component, Var};

/// A change that a derived step makes to a variable which the event itself leaves alone.
#[derive(Clone)]
pub struct Rewrite {
    pub variable: Var,
    /// The states in which the change is made. Elsewhere the variable keeps its value.
    pub when: Set,
    /// The new value for each old one. The variable's values must count from 0.
    pub next: &'static [i64],
}

/// The positions in the order of the variables that a step reads or changes, and of those that it
/// changes.
pub struct Footprint {
    pub touched: Vec<usize>,
    pub changed: Vec<usize>,
}

/// A set with the positions of the variables that it depends on, and its place among the questions.
type Question = (Set, Vec<usize>, usize);

impl Space<'_> {
    /// Returns the steps that the components admitted by `takes_part` can take on the event from the
    /// states of `guard`, with the rewrites added.
    pub fn derived_step(
        &mut self,
        event: EventId,
        takes_part: &dyn Fn(usize) -> bool,
        guard: Set,
        rewrites: &[Rewrite],
    ) -> Limited<EventRelation> {
        let network = self.network;
        let users = network.users(event).iter().filter(|&&it| takes_part(it));
        let users: Vec<&Component> = users.map(|&it| &*network.components()[it]).collect();
        let mut steps = event_steps(&mut self.encoding, &users, event)?;
        self.encoding.limit_moves(&steps, &users, event)?;
        let mut parts = vec![steps.set, guard];
        for Rewrite {
            variable,
            when,
            next,
        } in rewrites
        {
            let encoding = &mut self.encoding;
            let targets: Vec<Set> = next
                .iter()
                .map(|&it| encoding.becomes(variable, it))
                .collect();
            let (changed, kept) = (
                encoding.by_value(variable, &targets),
                encoding.unchanged(variable),
            );
            let diagrams = &mut encoding.diagrams;
            let (changed, kept) = (diagrams.and(changed, *when)?, diagrams.minus(kept, *when)?);
            parts.push(diagrams.or(changed, kept)?);
            steps.written.extend(encoding.level(variable));
        }
        steps.written.sort_unstable();
        steps.set = self.encoding.diagrams.all(parts)?;
        let relation = self.relations.add(&mut self.encoding.diagrams, &steps)?;
        Ok(EventRelation { event, relation })
    }

    /// Returns the states one step after, or before, those of the set.
    pub fn image_under(&mut self, set: Set, step: EventRelation, way: Direction) -> Limited<Set> {
        self.image(set, step.relation, way)
    }

    pub fn footprint(&self, step: EventRelation) -> Footprint {
        let positions = |levels: BTreeSet<Level>| {
            let levels = levels.into_iter().filter(|&it| it != Level::BOTTOM);
            levels.map(Level::position).collect()
        };
        Footprint {
            touched: positions(self.relations.touched_levels(step.relation)),
            changed: positions(self.relations.changed_levels(step.relation)),
        }
    }

    /// Returns the states in which at most one of the variables is not 0.
    pub fn at_most_one_set(&mut self, variables: &[Var]) -> Set {
        let mut variables: Vec<&Var> = variables.iter().collect();
        sorting::by_key(&mut variables, |it| self.encoding.level(it));
        let (mut none, mut at_most_one) = (FULL, FULL);
        for variable in variables.into_iter().rev() {
            let mut node = |if_zero: Set, otherwise: Set| {
                let mut children = vec![otherwise; variable.domain.size()];
                children[0] = if_zero;
                self.encoding.by_value(variable, &children)
            };
            (none, at_most_one) = (node(none, EMPTY), node(at_most_one, none));
        }
        at_most_one
    }

    /// Returns the states of the set in which as many variables as possible have their `wanted` values.
    pub fn nearest(&mut self, set: Set, wanted: &FxHashMap<&Var, i64>) -> Limited<Set> {
        // For each node, the fewest variables that differ, and the part of the node that has so few.
        let mut best = FxHashMap::from_iter([(EMPTY, (usize::MAX, EMPTY)), (FULL, (0, FULL))]);
        for node in self.encoding.diagrams.nodes_from(set, FULL.index() + 1) {
            let level = self.encoding.diagrams.level(node);
            let variable = self.encoding.variable(level);
            let value = wanted
                .get(variable)
                .map(|it| (it - variable.domain.lowest()) as u32);
            let diagrams = &mut self.encoding.diagrams;
            diagrams.step_at(level)?;
            let cost = |(child, own): (Set, u32)| {
                let (below, part) = best[&child];
                (
                    below.saturating_add(usize::from(value.is_some_and(|it| it != own))),
                    part,
                )
            };
            let options: Vec<(usize, Set)> = diagrams
                .children(node, level)
                .into_iter()
                .zip(0..)
                .map(cost)
                .collect();
            let least = options.iter().map(|it| it.0).min().unwrap_or(usize::MAX);
            let children: Vec<Set> = options
                .iter()
                .map(|&(cost, part)| if cost == least { part } else { EMPTY })
                .collect();
            best.insert(node, (least, diagrams.node(level, &children)));
        }
        Ok(best[&set].1)
    }

    /// Tells, for each of the sets, whether it has a state of `region`.
    ///
    /// Each set is expected to read few variables. The sets are halved again and again, and the
    /// region is projected on what each half reads, so that no small set meets the whole region.
    pub fn meeting_each(&mut self, region: Set, sets: &[Set]) -> Limited<Vec<bool>> {
        let mut answers = vec![false; sets.len()];
        let open = sets.iter().zip(0..).filter(|it| *it.0 != EMPTY);
        let mut questions: Vec<Question> = open
            .map(|(&set, place)| (set, self.encoding.diagrams.support(set), place))
            .collect();
        sorting::by_key(&mut questions, |(_, read, _)| {
            read.get(read.len() / 2).copied()
        });
        self.answer_each(region, &questions, &mut answers)?;
        self.check_limits()?;
        Ok(answers)
    }

    fn answer_each(
        &mut self,
        region: Set,
        questions: &[Question],
        answers: &mut [bool],
    ) -> Limited<()> {
        const FEW: usize = 8;
        let diagrams = &mut self.encoding.diagrams;
        if questions.len() <= FEW {
            for &(set, _, place) in questions {
                answers[place] = diagrams.meets(region, set)?;
            }
            return Ok(());
        }
        let read: FxHashSet<usize> = questions.iter().flat_map(|it| &it.1).copied().collect();
        let region = diagrams.without(region, &|position| !read.contains(&position))?;
        let (first, second) = questions.split_at(questions.len() / 2);
        self.answer_each(region, first, answers)?;
        self.answer_each(region, second, answers)
    }
}

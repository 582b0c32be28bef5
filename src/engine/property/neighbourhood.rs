//! Whether a condition can hold, decided on a few components of a large network.
//!
//! Can two neighbours on a factory floor both work? The two alone can, by `start[1] start[2]`. When
//! that word is replayed on the whole floor, the spec between them refuses its second step. So the
//! spec joins the neighbourhood, in which the condition then never holds. The neighbourhood allows all
//! that the whole does, so that is the answer. If a shortest word of the neighbourhood does replay, no
//! run of the whole is shorter. This is incremental verification (Brandin, Malik and Malik, 2004).

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::Way;
use super::replay::{Index, Replay};
use super::weakening::Weakening;
use super::whole::Whole;
use crate::base::budget::{Limited, Stop};
use crate::base::diagnostics::Span;
use crate::engine::caps;
use crate::engine::query::Solver;
use crate::model::automata::EventSet;
use crate::model::{
    Component, Condition, ExtendedAutomaton, Formula, Network, Requirement, Role, State,
};

pub(super) enum Finding {
    Unreachable,
    Reached(Way),
    /// No small neighbourhood decides it.
    Open,
}

type Members = IndexSet<usize, FxBuildHasher>;

pub(super) struct Neighbourhoods<'a> {
    index: Index<'a>,
    /// The first initial state. A replay changes it, and then changes it back.
    state: State,
    /// The number of components that have more than one state.
    stateful: usize,
}

impl<'a> Neighbourhoods<'a> {
    pub fn new(network: &'a Network, state: State) -> Self {
        let can_change = |it: &&Arc<Component>| it.state_variables().any(|it| it.domain.size() > 1);
        Self {
            index: Index::new(network),
            state,
            stateful: network.components().iter().filter(can_change).count(),
        }
    }

    pub fn look_for(&mut self, goal: &Formula, solver: Solver) -> Limited<Finding> {
        let finding = solver.cx.budget.optional(caps::NEIGHBOURHOOD, |budget| {
            let cx = solver.cx.with(budget);
            self.refine(goal, Solver { cx, ..solver })
        })?;
        Ok(finding.unwrap_or(Finding::Open))
    }

    fn refine(&mut self, goal: &Formula, solver: Solver) -> Limited<Finding> {
        let mut members = Members::default();
        for round in 0.. {
            let (part, goal_there) = self.abstraction(&members, goal);
            let mut whole = Whole::new(&part, None, Some(&goal_there), solver)?;
            let Some(course) = whole.course_to(&goal_there)? else {
                break;
            };
            let replay = Replay::new(&self.index, &mut self.state);
            let culprits = match replay.run(&part, &course, goal) {
                Ok(way) => return Ok(Finding::Reached(way)),
                Err(culprits) => culprits,
            };
            let before = members.len();
            self.add(&mut members, culprits);
            // The run may have hung on a choice among edges that read what lies outside.
            if members.len() == before {
                let read = members
                    .iter()
                    .flat_map(|&it| self.index.component(it).foreign_variables());
                let owners: Vec<usize> = read.map(|it| self.index.owner(it)).collect();
                self.add(&mut members, owners);
            }
            if round >= caps::CAREFUL_ROUNDS.get() {
                self.widen(&mut members);
            }
            if members.len() == before || 2 * members.len() > self.stateful {
                return Err(Stop::TooCostly);
            }
        }
        Ok(Finding::Unreachable)
    }

    /// Adds the components, and all that it takes to know the values of their variables.
    fn add(&self, members: &mut Members, mut pending: Vec<usize>) {
        while let Some(member) = pending.pop() {
            if !members.insert(member) {
                continue;
            }
            let component = self.index.component(member);
            let actions = component.extended().into_iter().flat_map(|it| it.actions());
            let values = actions.flat_map(|it| &it.updates).map(|(_, value)| value);
            let read = Formula::variables_of(values);
            let touched = read.iter().chain(component.updated_variables());
            pending.extend(touched.map(|it| self.index.owner(it)));
            pending.extend(component.variables().flat_map(|it| self.index.writers(it)));
        }
    }

    /// Adds half as many components again, from those that share events with the newest members. A
    /// cause that lies far along a line then takes few rounds.
    fn widen(&self, members: &mut Members) {
        let (network, wanted) = (self.index.network, members.len() * 3 / 2);
        let mut pending: std::collections::VecDeque<usize> =
            members.iter().rev().copied().collect();
        while let Some(member) = pending.pop_front() {
            let events = self.index.component(member).alphabet().iter();
            for &user in events.flat_map(|it| network.users(it)) {
                if members.len() >= wanted {
                    return;
                }
                if !members.contains(&user) && !self.index.component(user).is_stateless() {
                    self.add(members, vec![user]);
                    pending.push_back(user);
                }
            }
        }
    }

    /// Returns a network of the members that allows all that the whole does with them, and a condition
    /// that holds there wherever the goal may.
    fn abstraction(&self, members: &Members, goal: &Formula) -> (Network, Formula) {
        let mut weakening =
            Weakening::new(|variable| members.contains(&self.index.owner(variable)));
        let mut parts: Vec<Arc<Component>> = Vec::new();
        for &member in members {
            let component = self.index.component(member);
            let Some(automaton) = component.extended() else {
                parts.push(component.clone());
                continue;
            };
            let mut part =
                ExtendedAutomaton::new(automaton.role, automaton.location.clone(), automaton.span);
            part.initial.clone_from(&automaton.initial);
            part.alphabet.clone_from(&automaton.alphabet);
            part.logic.variables.clone_from(&automaton.logic.variables);
            part.edges.clone_from(&automaton.edges);
            for edge in part.edges.iter_mut().filter(|it| it.action.is_some()) {
                edge.set_action(
                    weakening.of(&edge.guard()),
                    edge.updates().cloned().collect(),
                );
            }
            parts.push(Arc::new(Component::guarded(part)));
        }

        // The conditions on these events and variables count, whichever components they stand in.
        let mut lines = ExtendedAutomaton::stateless(Role::Spec, "", Span::NONE);
        for event in EventSet::union_of(parts.iter().map(|it| it.alphabet())).iter() {
            let required = self.index.requirements(event).iter();
            let formula = Formula::all(required.map(|it| weakening.of(it)));
            if !formula.is_true() {
                let condition = Condition::unwritten(formula);
                lines
                    .logic
                    .requirements
                    .push(Requirement { event, condition });
            }
        }
        let mut seen = FxHashSet::default();
        for variable in parts.iter().flat_map(|it| it.state_variables()) {
            let about = self.index.about(self.index.network.slot(variable));
            for term in about.filter(|it| seen.insert((it.formula.identity(), it.is_only_at_start)))
            {
                match weakening.of(&term.formula) {
                    formula if formula.is_true() => {}
                    formula if term.is_only_at_start => {
                        lines.logic.initially.push(Condition::unwritten(formula))
                    }
                    formula => lines
                        .logic
                        .forbidden
                        .push(Condition::unwritten(formula.negated())),
                }
            }
        }
        if !lines.is_plain() {
            parts.push(Arc::new(Component::guarded(lines)));
        }
        let network = Network::new(&parts, &[]).expect("what lies outside is no longer read");
        (network, weakening.of(goal))
    }
}

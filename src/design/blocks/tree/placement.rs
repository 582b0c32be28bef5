//! Which group deals with a guard, and in what form.
//!
//! At first a guard may read any variable. It is then tried with only those of the group one level
//! down, and so on for as long as they still tell the good states from the bad. For a block of a
//! transfer line that ends at the block's own group, where the guard reads so little that it becomes
//! an automaton.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{GroupId, Layout};
use crate::base::parallel;
use crate::design::blocks::supervisors::guard_component;
use crate::design::blocks::{Factor, Seat};
use crate::design::caps;
use crate::design::verify::{Beside, CheckedParts, Replacement};
use crate::engine::query::{Answer, System, computed_component};
use crate::engine::symbolic::{Guards, MayRead};
use crate::model::automata::{EventId, minimize, project};
use crate::model::{Component, ComponentName, Formula, Network, Node, Var};

/// Finds the group for a guard.
pub(super) struct Placement<'a> {
    layout: &'a Layout<'a>,
    /// The group of each variable that the user wrote.
    homes: FxHashMap<Var, GroupId>,
}

impl<'a> Placement<'a> {
    pub fn new(layout: &'a Layout<'a>, network: &Network) -> Self {
        let written = network
            .variables()
            .iter()
            .filter(|it| layout.index.knows(it));
        let homes = written
            .map(|it| (it.clone(), layout.group_of(it)))
            .collect();
        Self { layout, homes }
    }

    /// The lowest group that holds the event's plants, and the owners of these variables.
    fn group_for(&self, event: EventId, read: &[Var]) -> GroupId {
        let lowest = self.layout.covering(self.layout.index.of_event(event));
        self.layout.hierarchy.covering(
            read.iter()
                .map(|variable| self.homes[variable])
                .chain([lowest]),
        )
    }

    /// Returns the lowest group that holds all that `formula` reads, or `None` if it reads nothing.
    /// Guards share subformulas, so `known` caches the answers by identity.
    fn group_of(
        &self,
        formula: &Formula,
        known: &mut FxHashMap<usize, Option<GroupId>>,
    ) -> Option<GroupId> {
        if let Some(&group) = known.get(&formula.identity()) {
            return group;
        }
        let groups: Vec<GroupId> = match formula.node() {
            Node::Read(variable) | Node::At(variable, _) => vec![self.homes[variable]],
            _ => formula
                .parts()
                .into_iter()
                .filter_map(|part| self.group_of(part, known))
                .collect(),
        };
        let group = (!groups.is_empty()).then(|| self.layout.hierarchy.covering(groups));
        known.insert(formula.identity(), group);
        group
    }

    /// Returns a test for the variables of the next lower group, on the way from the group that
    /// holds `read` down to the event's plants. Returns `None` if there is no lower group.
    pub fn one_level_down(&self, event: EventId, read: &[Var]) -> Option<MayRead<'_>> {
        let hierarchy = &self.layout.hierarchy;
        let (lowest, current) = (self.group_for(event, &[]), self.group_for(event, read));
        let child = hierarchy
            .ancestors(lowest)
            .take_while(|&group| group != current)
            .last()?;
        Some(Box::new(move |variable| {
            self.homes
                .get(variable)
                .is_some_and(|&home| hierarchy.covering([home, child]) == child)
        }))
    }

    /// The short guards, as one factor for each group that has any.
    pub fn factors(&self, Guards { short, start, .. }: &Guards) -> Vec<Factor> {
        let (task, hierarchy) = (self.layout.task, &self.layout.hierarchy);
        let mut guards_of_group = vec![Vec::new(); hierarchy.len()];
        let mut known = FxHashMap::default();
        for (event, guard) in short.iter().cloned() {
            let read = self.group_of(&guard, &mut known);
            let group = hierarchy.covering(read.into_iter().chain([self.group_for(event, &[])]));
            guards_of_group[group.index()].push((event, guard));
        }
        let mut factors = Vec::new();
        for (group, guards) in hierarchy.ids().zip(guards_of_group) {
            let start = if group == hierarchy.root() {
                start.clone()
            } else {
                Formula::boolean(true)
            };
            if guards.is_empty() && start.is_true() {
                continue;
            }
            let field = format!(
                "nonblocking_coordinator of group {}",
                hierarchy.label(group)
            );
            let name = task.field_name(&field);
            let component = guard_component(ComponentName::phrase(&name), guards, start);
            factors.push(Factor::synthesized(
                component,
                Seat::NonblockingCoordinator(group),
            ));
        }
        factors
    }
}

impl Layout<'_> {
    /// Replaces guards by automata where those are small, without checking them. This is for a
    /// block without a supervisor, whose factors are never run.
    pub(super) fn as_automata_where_small(
        &self,
        mut factors: Vec<Factor>,
        network: &Network,
    ) -> Answer<Vec<Factor>> {
        for factor in &mut factors {
            let proposal = self.as_small_automaton(&factor.component, network)?;
            if let Some(automaton) = proposal.and_then(|it| it.new) {
                factor.component = automaton;
            }
        }
        Ok(factors)
    }

    /// Puts an automaton in the place of each factor for which the checker confirms a small one.
    pub(super) fn replace_by_small_automata(
        &self,
        factors: &mut [Factor],
        closed_loop: &mut CheckedParts,
        network: &Network,
    ) -> Answer<()> {
        let found = parallel::map(factors, |it| {
            self.as_small_automaton(&it.component, network)
        })?;
        let proposed = factors.iter_mut().zip(found);
        let proposed = proposed.filter_map(|(factor, proposal)| Some((factor, proposal?)));
        let (concerned, proposals): (Vec<&mut Factor>, Vec<Replacement>) = proposed.unzip();
        let findings = closed_loop.replace(&proposals, self.cx)?;
        for ((factor, proposal), finding) in concerned.into_iter().zip(proposals).zip(findings) {
            if let (Some(automaton), Ok(())) = (proposal.new, finding) {
                factor.component = automaton;
            }
        }
        Ok(())
    }

    /// Proposes to replace `guards` by an automaton that follows the plain components which they
    /// read, and disables what they would. Returns `None` if they read other components, or if the
    /// automaton is too large.
    fn as_small_automaton(
        &self,
        guards: &Arc<Component>,
        network: &Network,
    ) -> Answer<Option<Replacement>> {
        let plain_owner = |variable| {
            network
                .at_location(variable)
                .filter(|owner| owner.graph().is_some())
                .cloned()
        };
        let Some(read) = guards
            .foreign_variables()
            .iter()
            .map(plain_owner)
            .collect::<Option<Vec<_>>>()
        else {
            return Ok(None);
        };
        let graph = self
            .cx
            .budget
            .optional(caps::GUARDS_AS_AUTOMATON, |budget| -> Answer<_> {
                let observer = System::new("", read.iter().chain([guards]).cloned());
                let observer = observer.generator(self.cx.with(budget))?;
                let graph = minimize(&Arc::unwrap_or_clone(observer).with_all_marked(), budget)?;
                let only_loops = |event| {
                    graph
                        .states()
                        .all(|state| graph.step(state, event) == Some(state))
                };
                let moving = graph.alphabet().filter(|event| !only_loops(event));
                Ok(project(&graph, &moving, budget)?)
            })?;
        Ok(graph.map(|graph| Replacement {
            old: guards.clone(),
            new: Some(computed_component(
                guards.location.component_name(),
                guards.role,
                graph,
                &read,
            )),
            beside: Beside::Product(read),
        }))
    }
}

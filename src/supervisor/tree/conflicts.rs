//! What the local solutions leave open, and which group deals with it.
//!
//! In a block of a transfer line, a test unit sends rejects back into the first buffer. Each
//! buffer's own solution lets that buffer fill up, and together they can jam: the test unit cannot
//! start, since a reject would have no room. The symbolic engine finds such states, and a guard
//! that keeps `load` from leading there. At first the guard may read any variable. It is then
//! tried with only those of the group one level down, and so on for as long as they still tell the
//! good states from the bad. Here that ends at the block's own group, where the guard reads so
//! little that it becomes an automaton.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::turns::in_turns;
use super::{GroupId, Layout};
use crate::automata::{EventId, minimize, project};
use crate::budget::Limited;
use crate::local::{Methods, Solution};
use crate::model::{Component, Formula, Network, Node, Var};
use crate::proof::Proof;
use crate::solver::{Fault, System, computed_component};
use crate::supervisor::insight::{Insight, are_few};
use crate::supervisor::{Factor, Seat};
use crate::symbolic::{Guards, Scope};

/// Guards become an automaton if what they read has at most this many states.
const SMALL_COORDINATOR_STATES: usize = 200;

pub(super) struct Resolution {
    /// At most one for each group.
    pub factors: Vec<Factor>,
    pub exists: bool,
    /// `None` if the global engine gave the answer.
    pub proof: Option<Proof>,
    pub insight: Insight,
}

/// Finds the group for a guard.
struct Placement<'a> {
    layout: &'a Layout<'a>,
    /// The group of each variable that the user wrote.
    homes: FxHashMap<Var, GroupId>,
}

impl Placement<'_> {
    /// The lowest group that holds the event's plants, and the owners of these variables.
    fn group_for(&self, event: EventId, read: &[Var]) -> GroupId {
        let lowest = self.layout.covering(self.layout.index.of_event(event));
        self.layout.hierarchy.covering(
            read.iter()
                .map(|variable| self.homes[variable])
                .chain([lowest]),
        )
    }

    /// The lowest group that holds all that the formula reads. Guards share their parts, so the
    /// answers are `known` by identity.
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

    /// The variables of the next group on the way down to the event's plants, if there is one.
    fn one_level_down(&self, event: EventId, read: &[Var]) -> Option<Scope<'_>> {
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
}

impl Layout<'_> {
    /// `network` holds the plants, so many `specs`, and the local solutions that are stricter than
    /// those.
    pub(super) fn resolve_conflicts(
        &self,
        network: &Network,
        specs: usize,
        methods: Methods,
    ) -> Limited<Resolution> {
        let written = network
            .variables()
            .iter()
            .filter(|variable| self.index.knows(variable));
        let homes = written
            .map(|variable| (variable.clone(), self.group_of(variable)))
            .collect();
        let placement = Placement {
            layout: self,
            homes,
        };
        let (name, written) = (&self.task.name, network.plant_count() + specs);
        let (local, mut global) = in_turns(name, network, written, methods, self.cx)?;
        let (mut guards, exists, proof) = match (local, &mut global) {
            (Some(Solution { proof, guards }), _) => (guards, proof.has_supervisor, Some(proof)),
            (None, global) => {
                let solved = global.as_mut().expect("one of the two has the answer");
                self.cx.budget.begin_step(format!("{name}: finding guards"));
                let narrower = |event, read: &[Var]| placement.one_level_down(event, read);
                (
                    solved.guards(written, &narrower)?,
                    solved.has_supervisor(),
                    None,
                )
            }
        };
        // A neighbourhood also guards against what the whole never comes near.
        if let Some(solved) = global.as_mut().filter(|_| proof.is_some())
            && are_few(solved.states(written)?.as_ref())
        {
            guards.readable = solved.readable_guards(written)?;
        }
        let factors = self.coordinators(&guards, &placement, network)?;
        self.cx
            .budget
            .begin_step(format!("{name}: looking at the closed loop"));
        let insight = match global {
            Some(solved) => Insight::of_solved(solved, written, Some(guards))?,
            None => Insight {
                guards: Some(guards),
                ..Insight::default()
            },
        };
        Ok(Resolution {
            factors,
            exists,
            proof,
            insight,
        })
    }

    fn coordinators(
        &self,
        Guards { short, start, .. }: &Guards,
        placement: &Placement,
        network: &Network,
    ) -> Limited<Vec<Factor>> {
        let mut guards_of_group = vec![Vec::new(); self.hierarchy.len()];
        let mut known = FxHashMap::default();
        for (event, guard) in short.iter().cloned() {
            let read = placement.group_of(&guard, &mut known);
            let group = self
                .hierarchy
                .covering(read.into_iter().chain([placement.group_for(event, &[])]));
            guards_of_group[group.index()].push((event, guard));
        }
        let mut factors = Vec::new();
        for (group, guards) in self.hierarchy.ids().zip(guards_of_group) {
            let start = if group == self.hierarchy.root() {
                start.clone()
            } else {
                Formula::boolean(true)
            };
            if guards.is_empty() && start.is_true() {
                continue;
            }
            let field = format!(
                "nonblocking_coordinator of group {}",
                self.hierarchy.label(group)
            );
            let mut part = Factor::guards(
                &self.task.field_name(&field),
                Seat::NonblockingCoordinator(group),
                guards,
                start,
            );
            if let Some(automaton) = self.as_small_automaton(&part.component, network)? {
                part.component = automaton;
            }
            factors.push(part);
        }
        Ok(factors)
    }

    /// An automaton that follows the plain components which the guards read, and disables what they
    /// would. `None` if they read others, or too many.
    fn as_small_automaton(
        &self,
        guards: &Arc<Component>,
        network: &Network,
    ) -> Limited<Option<Arc<Component>>> {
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
            .optional(SMALL_COORDINATOR_STATES, |budget| {
                let observer = System::new("", read.iter().chain([guards]).cloned());
                let observer = observer
                    .generator(self.cx.with(budget))
                    .map_err(Fault::in_trial)?;
                let graph = minimize(&Arc::unwrap_or_clone(observer).with_all_marked(), budget)?;
                let only_loops = |event| {
                    graph
                        .states()
                        .all(|state| graph.step(state, event) == Some(state))
                };
                project(
                    &graph,
                    &graph.alphabet().filter(|event| !only_loops(event)),
                    budget,
                )
            })?;
        Ok(graph.map(|graph| computed_component(guards.name(), guards.role, graph, &read)))
    }
}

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
use crate::parallel;
use crate::proof::Proof;
use crate::solver::{Fault, System, computed_component};
use crate::supervisor::fields::guard_component;
use crate::supervisor::guards::{checked_guards, readable_parts};
use crate::supervisor::insight::{Insight, are_few};
use crate::supervisor::{Factor, Seat};
use crate::symbolic::{Guards, Scope, Solved};
use crate::verify::{Beside, CheckedParts, Guarded, Optimum, Replacement};

/// Guards become an automaton if what they read has at most this many states.
const SMALL_COORDINATOR_STATES: usize = 200;

pub(super) struct Resolution {
    /// At most one for each group.
    pub factors: Vec<Factor>,
    /// The network's automata, the factors and the specs. `None` if there is no supervisor.
    pub closed_loop: Option<CheckedParts>,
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
        let mut insight = Insight::default();
        if !exists {
            let factors = self.guard_factors(&guards, &placement);
            return Ok(Resolution {
                factors: self.as_automata_where_small(factors, network)?,
                closed_loop: None,
                proof,
                insight,
            });
        }
        let set = global.as_ref().map(Solved::state_set);
        let optimum = match (&proof, &set) {
            (Some(proof), _) => Optimum::Cuts(proof),
            (None, set) => Optimum::States(set.as_ref().expect("the global engine has the answer")),
        };
        let mut factors = self.guard_factors(&guards, &placement);
        let of_fields = Guarded {
            guards: factors.iter().map(|it| it.component.clone()).collect(),
            has_automata: true,
            shared: guards.shared_by_short.clone(),
        };
        // A neighbourhood also guards against what the whole never comes near.
        let mut exact = None;
        if let Some(solved) = global.as_mut().filter(|_| proof.is_some())
            && are_few(solved.states(written)?.as_ref())
        {
            solved.renew_readable_guards(&mut guards, written)?;
            exact = set.as_ref().map(Optimum::States);
        }
        let of_controller = readable_parts(self.task, &guards);
        let (task, proved) = (self.task, (network, written));
        let [mut closed_loop, guarded] = match exact {
            None => checked_guards(task, proved, optimum, [of_fields, of_controller], self.cx)?,
            Some(exact) => {
                let [fields] = checked_guards(task, proved, optimum, [of_fields], self.cx)?;
                let [guarded] = checked_guards(task, proved, exact, [of_controller], self.cx)?;
                [fields, guarded]
            }
        };
        if let Some(part) = closed_loop.forbidding_part() {
            let seat = Seat::NonblockingCoordinator(self.hierarchy.root());
            factors = vec![Factor::synthesized(part.clone(), seat)];
        } else {
            self.replace_by_small_automata(&mut factors, &mut closed_loop, network)?;
        }

        self.cx
            .budget
            .begin_step(format!("{name}: looking at the closed loop"));
        if let Some(solved) = global {
            insight = Insight::of_solved(solved, written)?;
        }
        insight.guarded = Some(guarded);
        Ok(Resolution {
            factors,
            closed_loop: Some(closed_loop),
            proof,
            insight,
        })
    }

    /// The short guards, as one factor for each group that has any.
    fn guard_factors(
        &self,
        Guards { short, start, .. }: &Guards,
        placement: &Placement,
    ) -> Vec<Factor> {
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
            let component = guard_component(&self.task.field_name(&field), guards, start);
            factors.push(Factor::synthesized(
                component,
                Seat::NonblockingCoordinator(group),
            ));
        }
        factors
    }

    /// For a block without a supervisor, whose factors are never run.
    fn as_automata_where_small(
        &self,
        mut factors: Vec<Factor>,
        network: &Network,
    ) -> Limited<Vec<Factor>> {
        for factor in &mut factors {
            let proposal = self.as_small_automaton(&factor.component, network)?;
            if let Some(automaton) = proposal.and_then(|it| it.new) {
                factor.component = automaton;
            }
        }
        Ok(factors)
    }

    fn replace_by_small_automata(
        &self,
        factors: &mut [Factor],
        closed_loop: &mut CheckedParts,
        network: &Network,
    ) -> Limited<()> {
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

    /// An automaton that follows the plain components which the guards read, and disables what they
    /// would. `None` if they read others, or too many.
    fn as_small_automaton(
        &self,
        guards: &Arc<Component>,
        network: &Network,
    ) -> Limited<Option<Replacement>> {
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
        Ok(graph.map(|graph| Replacement {
            old: guards.clone(),
            new: Some(computed_component(guards.name(), guards.role, graph, &read)),
            beside: Beside::Product(read),
        }))
    }
}

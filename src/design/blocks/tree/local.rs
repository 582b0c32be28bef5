//! One spec, solved with just the plants that it names.
//!
//! A buffer between machines 2 and 3 is solved as if there were only those two, under a coordinator
//! of its own. One thing needs care. Say that machine 2 hands a part over by an uncontrollable
//! event which a robot shares. The robot is not in this problem, and may hold the event back.
//! Guarding against the event here could then forbid what the optimum allows. So it counts as
//! controllable, and the search for conflicts deals with the cases in which the robot does not hold
//! it back.

use std::borrow::Cow;
use std::sync::Arc;

use super::Layout;
use crate::base::budget::Limited;
use crate::design::blocks::supervisors::supervisor_field;
use crate::design::blocks::{Factor, Seat};
use crate::design::caps;
use crate::engine::coordination::{Extend, Problem, safety_supervisors};
use crate::engine::explicit::restricts;
use crate::engine::query::{Answer, components_of};
use crate::model::automata::{EventSet, Generator};
use crate::model::{Component, ComponentName, Context};

pub(super) struct LocalSolution {
    /// The spec's coordinator, and a supervisor for each plant that it names.
    pub factors: Vec<Factor>,
    /// Whether the solution is controllable by itself. It is not if it counts on other plants to
    /// hold back an uncontrollable event.
    pub stands_alone: bool,
}

impl Layout<'_> {
    /// Solves `spec` with just the plants that it names. Returns `None` if the spec or one of those
    /// plants is not a plain automaton by itself, or if the problem is not small.
    pub(super) fn solve_locally(&self, spec: &Arc<Component>) -> Answer<Option<LocalSolution>> {
        let plants = self.index.of_variable(&spec.location);
        if plants.len() > caps::PLANTS_OF_SPEC.get() {
            return Ok(None);
        }
        let named = components_of(plants.iter().map(|&plant| &self.task.plants[plant]));
        let is_free = named
            .iter()
            .all(|plant| plant.graph().is_some() && !self.constrained.contains(&plant.location));
        let is_modelled = !plants.is_empty()
            && spec
                .alphabet()
                .iter()
                .all(|event| !self.index.of_event(event).is_empty());
        let Some(rule) = spec.graph().filter(|_| is_free && is_modelled) else {
            return Ok(None);
        };

        let alphabet = EventSet::union_of(named.iter().map(|plant| plant.alphabet()));
        let is_shared_outside = |event| {
            self.index
                .of_event(event)
                .iter()
                .any(|plant| plants.binary_search(plant).is_err())
        };
        let relaxed = alphabet
            .filter(|event| !self.cx.events.is_controllable(event) && is_shared_outside(event));
        let mut events = Cow::Borrowed(self.cx.events);
        for event in relaxed.iter() {
            events.to_mut().set_controllable(event, true);
        }

        let seen = rule
            .alphabet()
            .union(&self.task.events.intersection(&alphabet));
        let written: usize = named
            .iter()
            .chain([spec])
            .map(|part| part.location.domain.size())
            .sum();
        let factors = self.cx.budget.attempt(
            caps::SPEC_ALONE.plus(caps::STATES_PER_GIVEN_STATE.get() * written),
            |budget| {
                self.local_factors(
                    spec,
                    rule,
                    seen,
                    Context {
                        events: &events,
                        budget,
                    },
                )
            },
        )?;
        Ok(factors.flatten().map(|factors| LocalSolution {
            factors,
            stands_alone: relaxed.is_empty(),
        }))
    }

    /// Computes the coordinator and the local supervisors for `spec`, whose automaton is `rule`.
    /// The coordinator sees at least the events of `seen`.
    fn local_factors(
        &self,
        spec: &Arc<Component>,
        rule: &Generator,
        seen: EventSet,
        cx: Context,
    ) -> Answer<Option<Vec<Factor>>> {
        let plants = self.index.of_variable(&spec.location);
        let generator = |&plant: &usize| self.task.plants[plant].generator(cx);
        let graphs: Vec<Arc<Generator>> = plants.iter().map(generator).collect::<Answer<_>>()?;
        let graphs: Vec<&Generator> = graphs.iter().map(|graph| &**graph).collect();
        let problem = Problem {
            plants: graphs.clone(),
            specs: vec![rule],
            events: seen,
            coordinator: None,
            extend: Extend::Auto,
        };
        let Some(solved) = safety_supervisors(&problem, cx)? else {
            return Ok(None);
        };

        // In doubt the coordinator is kept in the closed loop, where it does no harm.
        let with_spec = [&graphs[..], &[rule]].concat();
        let is_stricter = cx.budget.optional(caps::COORDINATOR_RESTRICTS, |budget| {
            restricts(&solved.coordinator, &with_spec, cx.with(budget))
        })?;
        let locals = graphs.iter().zip(&solved.locals);
        let are_needed =
            locals.map(|(graph, local)| restricts(local, &[graph, &solved.coordinator], cx));
        let are_needed: Vec<bool> = are_needed.collect::<Limited<_>>()?;

        let (field, only_spec) = (format!("coordinator for {}", spec.name()), [spec.clone()]);
        let named = components_of(plants.iter().map(|&plant| &self.task.plants[plant]));
        let coordinator = Factor::automaton(
            self.task.automaton(
                ComponentName::phrase(&field),
                solved.coordinator,
                &only_spec,
            ),
            Seat::Coordinator(self.group_of(&spec.location)),
            is_stricter.unwrap_or(true),
            [&named[..], &only_spec].concat(),
        );
        let mut supervisors = Vec::new();
        for ((&plant, local), is_needed) in plants.iter().zip(solved.locals).zip(are_needed) {
            let field = format!("{} for {}", supervisor_field(plant), spec.name());
            let own = self.task.plants[plant].components();
            supervisors.push(Factor::automaton(
                self.task.automaton(
                    ComponentName::phrase(&field),
                    local,
                    &[own, &only_spec].concat(),
                ),
                Seat::Plant(plant),
                is_needed,
                [own, std::slice::from_ref(&coordinator.component)].concat(),
            ));
        }
        Ok(Some([vec![coordinator], supervisors].concat()))
    }
}

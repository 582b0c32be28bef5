//! Random tasks, with and without variables.

use std::sync::Arc;

use super::World;
use super::random::Shape;
use crate::automata::{EventSet, Generator};
use crate::design::Task;
use crate::diagnostics::Span;
use crate::engine::{Engine, Solver, System};
use crate::model::{Action, Component, Condition, Domain, Draft, Formula, Operator, Requirement, Role, Var};

impl World {
    pub fn solver(&self, engine: Engine) -> Solver<'_> {
        Solver { cx: self.cx(), engine }
    }

    fn pick<'a, T>(&mut self, items: &'a [T]) -> &'a T {
        &items[self.rng.usize(..items.len())]
    }

    fn number(&mut self, variables: &[Var]) -> Formula {
        let declared: Vec<Var> =
            variables.iter().filter(|variable| variable.name.is_some()).cloned().collect();
        if declared.is_empty() || self.chance(25) {
            return Formula::integer(self.rng.i64(-1..3));
        }
        let read = Formula::read(self.pick(&declared));
        match self.rng.u8(..6) {
            0 | 1 => read,
            2 => Formula::binary(
                Operator::Remainder,
                Formula::binary(Operator::Add, read, Formula::integer(1)),
                Formula::integer(2),
            ),
            3 => Formula::choice(self.predicate(variables, 0), read, Formula::integer(0)),
            _ => Formula::binary(
                *self.pick(&[Operator::Add, Operator::Subtract, Operator::Multiply]),
                read,
                self.number(variables),
            ),
        }
    }

    fn predicate(&mut self, variables: &[Var], depth: u8) -> Formula {
        if depth > 0 && self.chance(50) {
            let parts = [self.predicate(variables, depth - 1), self.predicate(variables, depth - 1)];
            return if self.chance(65) { Formula::any(parts) } else { Formula::all(parts) };
        }
        let variable = self.pick(variables).clone();
        if variable.name.is_none() {
            let at = Formula::at(&variable, self.rng.u32(..variable.domain.size() as u32));
            return if self.chance(70) { at.negated() } else { at };
        }
        let operator = *self.pick(&[
            Operator::LessOrEqual,
            Operator::NotEqual,
            Operator::GreaterOrEqual,
            Operator::Equal,
        ]);
        let others = if depth > 0 { variables } else { &[] };
        Formula::binary(operator, Formula::read(&variable), self.number(others))
    }

    /// Adds variables, guards, updates and conditions, which may read and write other components.
    fn decorate(&mut self, drafts: &mut [Draft]) {
        for draft in drafts.iter_mut() {
            let variable =
                Var::new(draft.name(), "x", Domain::Range(-i64::from(self.chance(20)), self.rng.i64(1..3)));
            draft.logic.variables.extend(self.chance(60).then_some((variable, Some(0))));
        }
        let own = |draft: &Draft| {
            draft
                .logic
                .variables
                .iter()
                .map(|(it, _)| it.clone())
                .chain([draft.location.clone()])
                .collect::<Vec<_>>()
        };
        let of_plants: Vec<Var> =
            drafts.iter().filter(|draft| draft.role == Role::Plant).flat_map(own).collect();
        let all: Vec<Var> = drafts.iter().flat_map(own).collect();
        for draft in drafts {
            let (is_plant, mine) = (draft.role == Role::Plant, own(draft));
            let readable = if is_plant { &of_plants } else { &all };
            for edge in &mut draft.edges {
                let guard =
                    if self.chance(25) { self.predicate(readable, 1) } else { Formula::boolean(true) };
                let writable = if is_plant && self.chance(15) { &of_plants } else { &mine };
                let target = Some(self.pick(writable).clone()).filter(|variable| variable.name.is_some());
                let updates = target.map(|variable| (variable, self.number(readable))).into_iter().collect();
                edge.action = Some(Arc::new(Action { guard, updates }));
            }
            let condition = |formula| Condition { formula, span: Span::NONE };
            if self.chance(if is_plant { 10 } else { 50 }) {
                let event = *self.pick(self.all().as_slice());
                draft
                    .logic
                    .requirements
                    .push(Requirement { event, condition: condition(self.predicate(readable, 2)) });
            }
            if self.chance(if is_plant { 5 } else { 35 }) {
                draft.logic.forbidden.push(condition(
                    Formula::any([self.predicate(readable, 1), self.predicate(readable, 0)]).negated(),
                ));
            }
            if self.chance(20) {
                draft.logic.marked_when.push(condition(self.predicate(readable, 1)));
            }
        }
    }

    pub fn task(&mut self, plants: usize, state_based: bool) -> Task {
        let shape =
            Shape { states: 3, edges: 60, marked: if self.chance(15) { 100 } else { 65 }, finite: false };
        let graphs = if self.chance(50) { self.routines(plants, 8) } else { self.plants(plants, 8, shape) };
        let (spec_count, reach) = (self.rng.usize(..=plants), (80 / plants) as u8);
        let draft = |name: String, role, graph: Generator| {
            Component::computed(&name, role, Arc::new(graph), Vec::new()).to_draft().into_owned()
        };
        let mut drafts: Vec<Draft> = graphs
            .into_iter()
            .enumerate()
            .map(|(index, graph)| draft(format!("G{index}"), Role::Plant, graph))
            .collect();
        let specs = self.specs(spec_count, reach, shape.marked.max(85));
        drafts.extend(
            specs.into_iter().enumerate().map(|(index, graph)| draft(format!("S{index}"), Role::Spec, graph)),
        );
        if state_based {
            self.decorate(&mut drafts);
        }
        let system =
            |draft| Arc::new(System::of(Arc::new(Component::from_draft(draft, &self.events).unwrap())));
        let mut systems: Vec<Arc<System>> = drafts.into_iter().map(system).collect();
        let specs = systems.split_off(plants);
        Task { name: "T".into(), plants: systems, specs, events: EventSet::default(), ..Task::default() }
    }
}

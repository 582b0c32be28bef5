//! Random tasks, with and without variables.

use std::sync::Arc;

use super::World;
use super::random::Shape;
use crate::design::Task;
use crate::diagnostics::Span;
use crate::engine::{Engine, Solver, System};
use crate::model::{
    Action, Component, Condition, Draft, Formula, Operator, Requirement, Role, Transition, Var,
};

/// What a random task may have. Each kind has all that those before it have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mix {
    Plain,
    /// Variables, guards and conditions. Plants may read and set each other, and specs read all.
    Guarded,
    /// Specs set plants and each other, plants read specs, edges overlap, and some stay plain.
    Tangled,
    /// Several initial states.
    Open,
}

/// The variables and locations that one component may use.
struct Scope {
    own: Vec<Var>,
    readable: Vec<Var>,
    /// Beside its own.
    writable: Vec<Var>,
}

fn condition(formula: Formula) -> Condition {
    Condition { formula, span: Span::NONE }
}

fn state_variables(draft: &Draft) -> Vec<Var> {
    let declared = draft.logic.variables.iter().map(|(variable, _)| variable);
    declared.chain([&draft.location]).cloned().collect()
}

impl World {
    pub fn solver(&self, engine: Engine) -> Solver<'_> {
        Solver { cx: self.cx(), engine }
    }

    pub fn task(&mut self, plants: usize, mix: Mix) -> Task {
        let system = |draft, world: &World| {
            Arc::new(System::of(Arc::new(Component::from_draft(draft, &world.events).unwrap())))
        };
        let mut systems: Vec<Arc<System>> =
            self.drafts(plants, mix).into_iter().map(|draft| system(draft, self)).collect();
        let specs = systems.split_off(plants);
        Task { name: "T".into(), plants: systems, specs, ..Task::default() }
    }

    /// So many plants, and then up to as many specs.
    pub fn drafts(&mut self, plants: usize, mix: Mix) -> Vec<Draft> {
        let shape =
            Shape { states: 3, edges: 60, marked: if self.chance(15) { 100 } else { 65 }, finite: false };
        let mut graphs =
            if self.chance(50) { self.routines(plants, 8) } else { self.plants(plants, 8, shape) };
        let (spec_count, reach) = (self.rng.usize(..=plants), (80 / plants) as u8);
        graphs.extend(self.specs(spec_count, reach, shape.marked.max(85)));
        let mut drafts = Vec::new();
        for (name, graph) in self.names("G", graphs.len()).into_iter().zip(graphs) {
            let role = if drafts.len() < plants { Role::Plant } else { Role::Spec };
            let location = Var::location(&name, self.names("s", graph.state_count()));
            let draft = Component::computed(&name, role, Arc::new(graph), Vec::new()).to_draft().into_owned();
            drafts.push(Draft { location, ..draft });
        }
        if mix > Mix::Plain {
            self.decorate(&mut drafts, mix);
        }
        drafts
    }

    /// Adds variables, guards, updates and conditions.
    fn decorate(&mut self, drafts: &mut [Draft], mix: Mix) {
        let stays_plain: Vec<bool> = drafts.iter().map(|_| mix >= Mix::Tangled && self.chance(30)).collect();
        for (draft, _) in drafts.iter_mut().zip(&stays_plain).filter(|(_, stays_plain)| !**stays_plain) {
            if self.chance(60) {
                let variable = Var::new(draft.name(), &self.names("x", 1)[0], self.domain());
                let is_open = mix == Mix::Open && self.chance(50);
                draft.logic.variables.push((variable, (!is_open).then_some(0)));
            }
        }
        let of_plants: Vec<Var> =
            drafts.iter().filter(|draft| draft.role == Role::Plant).flat_map(state_variables).collect();
        let all: Vec<Var> = drafts.iter().flat_map(state_variables).collect();
        for (draft, _) in drafts.iter_mut().zip(&stays_plain).filter(|(_, stays_plain)| !**stays_plain) {
            let (is_plant, is_tangled) = (draft.role == Role::Plant, mix >= Mix::Tangled);
            let reads_specs = !is_plant || (is_tangled && self.chance(10));
            let scope = Scope {
                own: state_variables(draft),
                readable: if reads_specs { all.clone() } else { of_plants.clone() },
                writable: match (is_plant, is_tangled) {
                    (true, _) => of_plants.clone(),
                    (false, true) => all.clone(),
                    (false, false) => Vec::new(),
                },
            };
            self.add_actions(draft, &scope, mix);
            self.add_conditions(draft, &scope, mix);
        }
        // What the plants can do must not depend on what is allowed.
        let of_specs = drafts.iter().filter(|draft| draft.role == Role::Spec);
        let updates = of_specs.flat_map(Draft::actions).flat_map(|action| &action.updates);
        let set_by_specs: Vec<Var> = updates.map(|(variable, _)| variable.clone()).collect();
        for plant in drafts.iter_mut().filter(|draft| draft.role == Role::Plant) {
            plant.logic.forbidden.retain(|condition| {
                let read = Formula::variables_of([&condition.formula]);
                read.iter().all(|variable| of_plants.contains(variable) && !set_by_specs.contains(variable))
            });
        }
    }

    fn add_actions(&mut self, draft: &mut Draft, scope: &Scope, mix: Mix) {
        let foreign_writes = if mix >= Mix::Tangled { 40 } else { 15 };
        let mut twins = Vec::new();
        for edge in &mut draft.edges {
            let guard =
                if self.chance(25) { self.predicate(&scope.readable, 1) } else { Formula::boolean(true) };
            let is_foreign = !scope.writable.is_empty() && self.chance(foreign_writes);
            let target = self.pick(if is_foreign { &scope.writable } else { &scope.own }).clone();
            let mut updates = Vec::new();
            if target.name.is_some() {
                updates.push((target.clone(), self.value_for(&target.domain, &scope.readable)));
            }
            let action = Action { guard, updates };
            // The same edge once more, which also sets a variable to the value that it has.
            let own = &scope.own[0];
            if mix >= Mix::Tangled && own.name.is_some() && *own != target && self.chance(30) {
                let value = Formula::value_of(&own.domain, 0);
                let guard = Formula::all([
                    action.guard.clone(),
                    Formula::binary(Operator::Equal, Formula::read(own), value.clone()),
                ]);
                let updates = [action.updates.clone(), vec![(own.clone(), value)]].concat();
                twins.push(Transition { action: Some(Arc::new(Action { guard, updates })), ..edge.clone() });
            }
            edge.action = Some(Arc::new(action));
        }
        draft.edges.splice(0..0, twins);
    }

    fn add_conditions(&mut self, draft: &mut Draft, Scope { readable, .. }: &Scope, mix: Mix) {
        let is_plant = draft.role == Role::Plant;
        if self.chance(if is_plant { 10 } else { 50 }) {
            let event = *self.pick(self.all().as_slice());
            draft
                .logic
                .requirements
                .push(Requirement { event, condition: condition(self.predicate(readable, 2)) });
        }
        if self.chance(if is_plant { 5 } else { 35 }) {
            let allowed = Formula::any([self.predicate(readable, 1), self.predicate(readable, 0)]);
            draft.logic.forbidden.push(condition(allowed.negated()));
        }
        if self.chance(20) {
            draft.logic.marked_when.push(condition(self.predicate(readable, 1)));
        }
        if mix == Mix::Open && self.chance(25) {
            draft.initial = (0..draft.state_count() as u32).collect();
            draft.logic.initially.push(condition(self.predicate(readable, 1)));
        }
    }
}

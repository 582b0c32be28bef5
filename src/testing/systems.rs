//! Random tasks, with and without variables.

use std::sync::Arc;

use super::World;
use super::random::Shape;
use crate::base::diagnostics::Span;
use crate::design::blocks::Task;
use crate::engine::query::{Engine, Solver, System};
use crate::model::{
    Action, Component, Condition, ExtendedAutomaton, Formula, Operator, Requirement, Role,
    Transition, Var,
};

/// What a random task may have. Each kind has all that those before it have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mix {
    Plain,
    /// Variables, guards and conditions. Plants may read and set each other, and specs read all.
    Guarded,
    /// Specs set plants and each other, plants read specs, edges overlap, and some stay plain.
    Tangled,
    /// Components may have several initial states.
    Open,
}

/// The variables and locations that one component may use.
struct UsableVariables {
    own: Vec<Var>,
    readable: Vec<Var>,
    /// The variables that the component may set, beside its own.
    writable: Vec<Var>,
}

fn condition(formula: Formula) -> Condition {
    Condition {
        formula,
        span: Span::NONE,
    }
}

fn state_variables(automaton: &ExtendedAutomaton) -> Vec<Var> {
    let declared = automaton
        .logic
        .variables
        .iter()
        .map(|(variable, _)| variable);
    declared.chain([&automaton.location]).cloned().collect()
}

impl World {
    pub fn solver(&self, engine: Engine) -> Solver<'_> {
        Solver {
            cx: self.cx(),
            engine,
        }
    }

    pub fn task(&mut self, plants: usize, mix: Mix) -> Task {
        let system = |automaton, world: &World| {
            Arc::new(System::of(Arc::new(
                Component::checked(automaton, &world.events).unwrap(),
            )))
        };
        let mut systems: Vec<Arc<System>> = self
            .automata(plants, mix)
            .into_iter()
            .map(|automaton| system(automaton, self))
            .collect();
        let specs = systems.split_off(plants);
        Task {
            name: "T".into(),
            plants: systems,
            specs,
            ..Task::default()
        }
    }

    /// Returns `plants` random plants, followed by up to as many specs.
    pub fn automata(&mut self, plants: usize, mix: Mix) -> Vec<ExtendedAutomaton> {
        let shape = Shape {
            states: 3,
            edges: 60,
            marked: if self.chance(15) { 100 } else { 65 },
            finite: false,
        };
        let mut graphs = if self.chance(50) {
            self.routines(plants, 8)
        } else {
            self.plants(plants, 8, shape)
        };
        let (spec_count, reach) = (self.rng.usize(..=plants), (80 / plants) as u8);
        graphs.extend(self.specs(spec_count, reach, shape.marked.max(85)));
        let mut automata = Vec::new();
        for (name, graph) in self.names("G", graphs.len()).into_iter().zip(graphs) {
            let role = if automata.len() < plants {
                Role::Plant
            } else {
                Role::Spec
            };
            let location = Var::location(&name, self.names("s", graph.state_count()));
            let automaton = Component::computed(&name, role, Arc::new(graph), Vec::new())
                .to_extended()
                .into_owned();
            automata.push(ExtendedAutomaton {
                location,
                ..automaton
            });
        }
        if mix > Mix::Plain {
            self.decorate(&mut automata, mix);
        }
        automata
    }

    /// Adds variables, guards, updates and conditions.
    fn decorate(&mut self, automata: &mut [ExtendedAutomaton], mix: Mix) {
        let stays_plain: Vec<bool> = automata
            .iter()
            .map(|_| mix >= Mix::Tangled && self.chance(30))
            .collect();
        for (automaton, _) in automata
            .iter_mut()
            .zip(&stays_plain)
            .filter(|(_, stays_plain)| !**stays_plain)
        {
            if self.chance(60) {
                let variable = Var::new(automaton.name(), &self.names("x", 1)[0], self.domain());
                let is_open = mix == Mix::Open && self.chance(50);
                automaton
                    .logic
                    .variables
                    .push((variable, (!is_open).then_some(0)));
            }
        }
        let of_plants: Vec<Var> = automata
            .iter()
            .filter(|automaton| automaton.role == Role::Plant)
            .flat_map(state_variables)
            .collect();
        let all: Vec<Var> = automata.iter().flat_map(state_variables).collect();
        for (automaton, _) in automata
            .iter_mut()
            .zip(&stays_plain)
            .filter(|(_, stays_plain)| !**stays_plain)
        {
            let (is_plant, is_tangled) = (automaton.role == Role::Plant, mix >= Mix::Tangled);
            let reads_specs = !is_plant || (is_tangled && self.chance(10));
            let scope = UsableVariables {
                own: state_variables(automaton),
                readable: if reads_specs {
                    all.clone()
                } else {
                    of_plants.clone()
                },
                writable: match (is_plant, is_tangled) {
                    (true, _) => of_plants.clone(),
                    (false, true) => all.clone(),
                    (false, false) => Vec::new(),
                },
            };
            self.add_actions(automaton, &scope, mix);
            self.add_conditions(automaton, &scope, mix);
        }
        // What the plants can do must not depend on what is allowed.
        let of_specs = automata
            .iter()
            .filter(|automaton| automaton.role == Role::Spec);
        let updates = of_specs
            .flat_map(ExtendedAutomaton::actions)
            .flat_map(|action| &action.updates);
        let set_by_specs: Vec<Var> = updates.map(|(variable, _)| variable.clone()).collect();
        for plant in automata
            .iter_mut()
            .filter(|automaton| automaton.role == Role::Plant)
        {
            plant.logic.forbidden.retain(|condition| {
                let read = Formula::variables_of([&condition.formula]);
                read.iter().all(|variable| {
                    of_plants.contains(variable) && !set_by_specs.contains(variable)
                })
            });
        }
    }

    fn add_actions(
        &mut self,
        automaton: &mut ExtendedAutomaton,
        scope: &UsableVariables,
        mix: Mix,
    ) {
        let foreign_writes = if mix >= Mix::Tangled { 40 } else { 15 };
        let mut twins = Vec::new();
        for edge in &mut automaton.edges {
            let guard = if self.chance(25) {
                self.predicate(&scope.readable, 1)
            } else {
                Formula::boolean(true)
            };
            let is_foreign = !scope.writable.is_empty() && self.chance(foreign_writes);
            let target = self
                .pick(if is_foreign {
                    &scope.writable
                } else {
                    &scope.own
                })
                .clone();
            let mut updates = Vec::new();
            if target.name.is_some() {
                updates.push((
                    target.clone(),
                    self.value_for(&target.domain, &scope.readable),
                ));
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
                twins.push(Transition {
                    action: Some(Arc::new(Action { guard, updates })),
                    ..edge.clone()
                });
            }
            edge.action = Some(Arc::new(action));
        }
        automaton.edges.splice(0..0, twins);
    }

    fn add_conditions(
        &mut self,
        automaton: &mut ExtendedAutomaton,
        UsableVariables { readable, .. }: &UsableVariables,
        mix: Mix,
    ) {
        let is_plant = automaton.role == Role::Plant;
        if self.chance(if is_plant { 10 } else { 50 }) {
            let event = *self.pick(self.all().as_slice());
            automaton.logic.requirements.push(Requirement {
                event,
                condition: condition(self.predicate(readable, 2)),
            });
        }
        if self.chance(if is_plant { 5 } else { 35 }) {
            let allowed = Formula::any([self.predicate(readable, 1), self.predicate(readable, 0)]);
            automaton.logic.forbidden.push(condition(allowed.negated()));
        }
        if self.chance(20) {
            automaton
                .logic
                .marked_when
                .push(condition(self.predicate(readable, 1)));
        }
        if mix == Mix::Open && self.chance(25) {
            automaton.initial = (0..automaton.state_count() as u32).collect();
            automaton
                .logic
                .initially
                .push(condition(self.predicate(readable, 1)));
        }
    }
}

//! Random tasks that look like real ones, so that most have a supervisor and many a conflict. Also
//! ways to make and to damage supervisors for them.

use std::sync::Arc;

use super::World;
use crate::base::diagnostics::Span;
use crate::design::blocks::Task;
use crate::engine::query::System;
use crate::model::automata::{EventId, EventSet, Generator, Rows};
use crate::model::{
    Component, Condition, ExtendedAutomaton, Formula, Network, Operator, Requirement, Role, State,
    Var,
};

/// Builds a generator from its edges. State 0 is initial, and is the only marked state.
fn graph(states: u32, edges: &[(u32, EventId, u32)]) -> Generator {
    let mut rows = Rows::default();
    for state in 0..states {
        for &(_, event, target) in edges.iter().filter(|edge| edge.0 == state) {
            rows.edge(event, target);
        }
        rows.end_state(state == 0);
    }
    rows.finish(edges.iter().map(|edge| edge.1).collect())
}

fn system(name: String, role: Role, graph: Generator) -> Arc<System> {
    Arc::new(System::of(Arc::new(Component::computed(
        &name,
        role,
        Arc::new(graph),
        Vec::new(),
    ))))
}

fn condition(formula: Formula) -> Condition {
    Condition {
        formula,
        span: Span::NONE,
    }
}

impl World {
    /// Returns a task of machines that each go round a cycle. Its specs are locks and buffers
    /// between random steps of two machines.
    pub fn workshop(&mut self) -> Task {
        let mut events = self.all().as_slice().to_vec();
        self.rng.shuffle(&mut events);
        let mut cycles: Vec<Vec<EventId>> = Vec::new();
        while events.len() > 1 {
            let length = self.rng.usize(2..=4).min(events.len());
            cycles.push(events.split_off(events.len() - length));
        }
        let mut task = Task {
            name: "T".into(),
            ..Task::default()
        };
        for (index, cycle) in cycles.iter().enumerate() {
            self.events.set_controllable(cycle[0], true);
            let states = cycle.len() as u32;
            let edges: Vec<_> = (0..states)
                .map(|it| (it, cycle[it as usize], (it + 1) % states))
                .collect();
            task.plants.push(system(
                format!("M{index}"),
                Role::Plant,
                graph(states, &edges),
            ));
        }
        for index in 0..self.rng.usize(2..=5) {
            self.rng.shuffle(&mut cycles);
            let rule = if self.chance(65) {
                self.lock(&cycles[0], &cycles[1])
            } else {
                self.buffer(&cycles[0], &cycles[1])
            };
            task.specs
                .push(system(format!("S{index}"), Role::Spec, rule));
        }
        task
    }

    /// Returns the spec of a lock that each of two cycles takes at a random step, and releases at
    /// its last step.
    fn lock(&mut self, first: &[EventId], second: &[EventId]) -> Generator {
        let mut edges = Vec::new();
        for (held, cycle) in [(1, first), (2, second)] {
            edges.push((0, cycle[self.rng.usize(..cycle.len() - 1)], held));
            edges.push((held, cycle[cycle.len() - 1], 0));
        }
        graph(3, &edges)
    }

    fn buffer(&mut self, first: &[EventId], second: &[EventId]) -> Generator {
        let (put, take, room) = (*self.pick(first), second[0], self.rng.u32(1..=2));
        let edges: Vec<_> = (0..room)
            .flat_map(|it| [(it, put, it + 1), (it + 1, take, it)])
            .collect();
        graph(room + 1, &edges)
    }

    /// Adds to the task a spec whose marking ties variables of several components together.
    pub fn with_shared_goals(&mut self, mut task: Task) -> Task {
        let variables: Vec<Var> = task
            .network()
            .unwrap()
            .variables()
            .iter()
            .cloned()
            .collect();
        let mut spec = ExtendedAutomaton::stateless(Role::Spec, "Goals", Span::NONE);
        for _ in 0..3 {
            let terms = [(); 3].map(|()| self.predicate(&variables, 0));
            spec.logic.marked_when.push(condition(Formula::any(terms)));
        }
        task.specs
            .push(Arc::new(System::of(Arc::new(Component::guarded(spec)))));
        task
    }

    /// Adds to the task a spec whose guards and invariant each read all the plants.
    pub fn with_wide_conditions(&mut self, mut task: Task) -> Task {
        let (network, plants) = (task.network().unwrap(), task.plant_components());
        let variables = plants.iter().flat_map(|it| it.state_variables());
        let variables: Vec<Var> = variables.cloned().collect();
        let mut spec = ExtendedAutomaton::stateless(Role::Spec, "Wide", Span::NONE);
        if self.chance(40) {
            let event = *self.pick(network.alphabet().as_slice());
            let condition = condition(self.wide_condition(&variables));
            spec.logic
                .requirements
                .push(Requirement { event, condition });
        } else if self.chance(40) {
            let forbidden = self.wide_condition(&variables);
            spec.logic.forbidden.push(condition(forbidden));
        } else {
            // Mostly only controllable events enter the second state of a plant.
            let is_counted = |it: &Var| Formula::has_value(it, it.domain.lowest() + 1);
            let counted =
                |it| Formula::choice(is_counted(it), Formula::integer(1), Formula::integer(0));
            let add = |sum, term| Formula::binary(Operator::Add, sum, term);
            let several = variables.iter().filter(|it| it.domain.size() > 1);
            let count = several.map(counted).fold(Formula::integer(0), add);
            let most = Formula::integer(self.rng.i64(0..=2));
            spec.logic
                .forbidden
                .push(condition(Formula::binary(Operator::Greater, count, most)));
        }
        task.specs
            .push(Arc::new(System::of(Arc::new(Component::guarded(spec)))));
        task
    }

    /// Returns a supervisor whose guards keep the controllable events of a plain task from entering
    /// the `avoided` states.
    pub fn avoiding(&self, task: &Task, avoided: &[Formula]) -> Arc<Component> {
        let (network, avoided): (Network, _) = (
            task.network().unwrap(),
            Formula::any(avoided.iter().cloned()),
        );
        let is_avoided = |state: &State| avoided.holds(&|variable| state[network.slot(variable)]);
        let mut guards = ExtendedAutomaton::stateless(Role::Supervisor, "Guards", Span::NONE);
        for event in network
            .alphabet()
            .filter(|it| self.events.is_controllable(it))
            .iter()
        {
            let guard = after(&avoided, event, &network).negated();
            guards.logic.requirements.push(Requirement {
                event,
                condition: condition(guard),
            });
        }
        let may_start = network
            .declared_start()
            .flatten()
            .is_some_and(|it| !is_avoided(&it));
        guards
            .logic
            .initially
            .push(condition(Formula::boolean(may_start)));
        Arc::new(Component::guarded(guards))
    }

    /// Returns a copy of the supervisor with a random change to its edges, marking or guards.
    pub fn damaged(&mut self, supervisor: &Component) -> Arc<Component> {
        let mut automaton = supervisor.to_extended().into_owned();
        let (edges, guards) = (automaton.edges.len(), automaton.logic.requirements.len());
        let states = automaton.state_count() as u32;
        match self.rng.usize(..4) {
            0 if guards > 0 => drop(
                automaton
                    .logic
                    .requirements
                    .remove(self.rng.usize(..guards)),
            ),
            _ if guards > 0 => {
                let read = supervisor.foreign_variables();
                let guard = if read.is_empty() {
                    Formula::boolean(true)
                } else {
                    self.predicate(read, 1)
                };
                automaton.logic.requirements[self.rng.usize(..guards)].condition = condition(guard);
            }
            0 if edges > 0 => drop(automaton.edges.remove(self.rng.usize(..edges))),
            1 if edges > 0 => automaton.edges[self.rng.usize(..edges)].to = self.rng.u32(..states),
            2 => drop(automaton.marked.pop()),
            _ if edges > 0 => {
                let event = automaton.edges[self.rng.usize(..edges)].event;
                automaton.edges.retain(|edge| edge.event != event);
                automaton.alphabet = automaton.alphabet.difference(&EventSet::from_iter([event]));
            }
            _ => {}
        }
        Arc::new(Component::checked(automaton, &self.events).unwrap())
    }
}

/// Returns the condition that the formula holds after the event. The formula must read only plain
/// components.
fn after(formula: &Formula, event: EventId, network: &Network) -> Formula {
    let variables = Formula::variables_of([formula]);
    let mut states: Vec<Vec<u32>> = vec![Vec::new()];
    for variable in &variables {
        let values = 0..variable.domain.size() as u32;
        states = states
            .iter()
            .flat_map(|state| values.clone().map(|it| [&state[..], &[it]].concat()))
            .collect();
    }
    states.retain(|state| {
        formula.holds(&|variable| {
            let graph = network.at_location(variable).unwrap().graph().unwrap();
            let now = state[variables.iter().position(|it| it == variable).unwrap()];
            graph.step(now, event).unwrap_or(now).into()
        })
    });
    let exactly = |state: &Vec<u32>| {
        Formula::all(
            variables
                .iter()
                .zip(state)
                .map(|(it, &value)| Formula::at(it, value)),
        )
    };
    Formula::any(states.iter().map(exactly))
}

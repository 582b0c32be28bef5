//! `coordinate` with a tree of coordinators.
//!
//! First each spec is solved, as under one coordinator, with the few plants that it names. Such a
//! solution allows all that the optimal supervisor does. The symbolic engine then finds what the
//! solutions together still allow beyond the optimum: their conflicts. Each guard that removes
//! some of it goes to the lowest group whose state decides it.

use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::monolithic::{counted_loop, guard_component};
use super::plant_index::PlantIndex;
use super::{Architecture, Design, Hierarchy, Method, Task};
use crate::automata::{EventId, EventSet, Generator, minimize, project};
use crate::budget::Limited;
use crate::coordination::{Extend, Problem, safety_supervisors};
use crate::model::{Changes, Component, Formula, Network, Var, needed_by};
use crate::solver::{Answer, Fault, Solver, System, components_of, computed_component};
use crate::symbolic::{Solved, Supervision};
use crate::synthesis::{Context, restricts};

/// A spec whose own solution grows past this, plus a few states for each that the user wrote, is
/// left to guards.
const LOCAL_STATES: usize = 1_000;
const LOCAL_STATES_PER_WRITTEN_STATE: usize = 8;

/// A conflict's coordinator is an automaton if what its guards read has at most this many states.
const SMALL_COORDINATOR_STATES: usize = 200;

#[derive(Clone, Default)]
pub struct GroupControl {
    pub specs: Vec<Arc<Component>>,
    /// One for each spec: its supervised coordinator, or the spec itself if guards enforce it.
    pub coordinators: Vec<Arc<Component>>,
    /// What resolves the conflicts that this group can see.
    pub resolver: Option<Arc<Component>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Proof {
    /// Each local solution is controllable by itself, and every state is marked.
    Local,
    Symbolic,
}

pub struct Tree {
    pub architecture: Architecture,
    pub hierarchy: Hierarchy,
    /// One for each group of the hierarchy.
    pub groups: Vec<GroupControl>,
    pub proof: Proof,
    /// How many specs got automata of their own.
    pub solved_locally: usize,
}

struct LocalSolution {
    coordinator: Arc<Component>,
    /// Whether the coordinator adds anything to the plants and the spec.
    is_stricter: bool,
    /// By plant, with whether the supervisor adds anything to its plant and the coordinator.
    supervisors: Vec<(usize, Arc<Component>, bool)>,
    /// False if it counts on other plants to hold back an uncontrollable event.
    stands_alone: bool,
}

struct Builder<'a> {
    task: &'a Task,
    index: PlantIndex,
    hierarchy: Hierarchy,
    /// What a plant's `forbid` reads can have any event held back.
    constrained: FxHashSet<Var>,
    cx: Context<'a>,
}

pub(super) fn coordinate(task: Task, solver: Solver) -> Answer<Design> {
    let (cx, written) = (solver.cx, task.network()?);
    let (plants, specs) = written.components().split_at(written.plant_count());
    let step = |name: &str| cx.budget.begin_step(format!("{}: {name}", task.name));

    step("solving each spec in its group");
    let index = PlantIndex::new(&task.plants, specs);
    let hierarchy = match task.groups.is_empty() {
        true => Hierarchy::from_couplings(task.plants.len(), index.couplings.iter().cloned()),
        false => Hierarchy::by_hand(task.plants.len(), &task.groups),
    };
    let invariants = plants.iter().flat_map(|plant| plant.forbidden());
    let constrained =
        Formula::variables_of(invariants.map(|condition| &condition.formula)).into_iter().collect();
    let builder = Builder { task: &task, index, hierarchy, constrained, cx };
    let solutions: Vec<Option<LocalSolution>> =
        specs.par_iter().map(|spec| builder.solve_locally(spec)).collect::<Limited<_>>()?;
    let mut groups = vec![GroupControl::default(); builder.hierarchy.groups.len()];
    let mut supervisors: Vec<Vec<Arc<Component>>> = vec![Vec::new(); task.plants.len()];
    let mut active = specs.to_vec();
    for (spec, solution) in specs.iter().zip(&solutions) {
        let group = &mut groups[builder.group_of(&spec.location)];
        let coordinator = solution.as_ref().map_or(spec, |solution| &solution.coordinator);
        group.specs.push(spec.clone());
        group.coordinators.push(coordinator.clone());
        active.extend(solution.iter().filter(|solution| solution.is_stricter).map(|_| coordinator.clone()));
        for (site, supervisor, needed) in solution.iter().flat_map(|solution| &solution.supervisors) {
            supervisors[*site].push(supervisor.clone());
            active.extend(needed.then(|| supervisor.clone()));
        }
    }

    step("resolving conflicts across the tree");
    let network = Network::new(plants, &active)?;
    let never_blocks = |part: &Arc<Component>| {
        part.graph().is_some_and(|graph| graph.is_all_marked() && graph.initial().is_some())
    };
    let settled =
        solutions.iter().all(|solution| solution.as_ref().is_some_and(|solution| solution.stands_alone));
    let proof =
        if settled && network.components().iter().all(never_blocks) { Proof::Local } else { Proof::Symbolic };
    let parts = network.components().iter().cloned();
    let closed_loop = match proof {
        Proof::Local => Some(task.closed_loop(parts, true)),
        Proof::Symbolic => {
            let states = builder.resolve_conflicts(&network, &mut groups)?;
            counted_loop(&task, parts.chain(groups.iter().filter_map(|group| group.resolver.clone())), states)
        }
    };

    // A local solution stands for its spec, but not for those who read the spec's state.
    let delivered = groups.iter().flat_map(|group| group.coordinators.iter().chain(&group.resolver));
    for spec in needed_by(&plants.iter().chain(delivered).cloned().collect::<Vec<_>>(), specs) {
        groups[builder.group_of(&spec.location)].coordinators.push(spec);
    }

    let architecture = builder.architecture(&groups, supervisors, &written);
    let delivered = architecture
        .supervisors
        .iter()
        .chain([&architecture.coordinator, &architecture.nonblocking_coordinator]);
    let supervisor = task.system("supervisor", components_of(delivered));
    let solved_locally = solutions.iter().flatten().count();
    let method =
        Method::Tree(Tree { architecture, hierarchy: builder.hierarchy, groups, proof, solved_locally });
    Ok(Design::new(task, method, supervisor, closed_loop))
}

impl Builder<'_> {
    fn covering(&self, sites: &[usize]) -> usize {
        self.hierarchy.covering(sites.iter().map(|&site| self.hierarchy.home(site)))
    }

    fn group_of(&self, variable: &Var) -> usize {
        self.covering(self.index.of_variable(variable))
    }

    fn solve_locally(&self, spec: &Arc<Component>) -> Limited<Option<LocalSolution>> {
        let sites = self.index.of_variable(&spec.location);
        let systems: Vec<&Arc<System>> = sites.iter().map(|&site| &self.task.plants[site]).collect();
        let named = components_of(systems.iter().copied());
        let is_free =
            named.iter().all(|plant| plant.graph().is_some() && !self.constrained.contains(&plant.location));
        let is_modelled =
            !sites.is_empty() && spec.alphabet().iter().all(|event| !self.index.of_event(event).is_empty());
        let Some(rule) = spec.graph().filter(|_| is_free && is_modelled) else { return Ok(None) };

        // A plant that is not here may hold an event back, so this solution must not count on its
        // occurring. The symbolic step then deals with the cases in which it does.
        let alphabet = EventSet::union_of(named.iter().map(|plant| plant.alphabet()));
        let is_shared_outside =
            |event| self.index.of_event(event).iter().any(|site| sites.binary_search(site).is_err());
        let relaxed =
            alphabet.filter(|event| !self.cx.events.is_controllable(event) && is_shared_outside(event));
        let mut events = self.cx.events.clone();
        relaxed.iter().for_each(|event| events.set_controllable(event, true));

        let written: usize = named.iter().chain([spec]).map(|part| part.location.domain.size()).sum();
        let solution =
            self.cx.budget.attempt(LOCAL_STATES + LOCAL_STATES_PER_WRITTEN_STATE * written, |budget| {
                let cx = Context { events: &events, budget };
                let graphs: Vec<Arc<Generator>> = systems
                    .iter()
                    .map(|system| system.generator(cx).map_err(Fault::in_trial))
                    .collect::<Limited<_>>()?;
                let plants: Vec<&Generator> = graphs.iter().map(|graph| &**graph).collect();
                let seen = rule.alphabet().union(&self.task.events.intersection(&alphabet));
                let problem = Problem {
                    plants: plants.clone(),
                    specs: vec![rule],
                    events: seen,
                    coordinator: None,
                    extend: Extend::Auto,
                };
                let Some(solved) = safety_supervisors(&problem, cx)? else { return Ok(None) };
                let with_spec = [&plants[..], &[rule]].concat();
                let is_stricter = budget.optional(LOCAL_STATES, |budget| {
                    restricts(&solved.coordinator, &with_spec, cx.with(budget))
                })? != Some(false);
                let mut supervisors = Vec::new();
                for ((&site, plant), local) in sites.iter().zip(plants).zip(solved.locals) {
                    let needed = restricts(&local, &[plant, &solved.coordinator], cx)?;
                    let name = format!("supervisors[{}] for {}", site + 1, spec.name());
                    let sources = [self.task.plants[site].components(), std::slice::from_ref(spec)].concat();
                    supervisors.push((site, self.task.part(&name, local, &sources), needed));
                }
                let coordinator = self.task.part(
                    &format!("coordinator for {}", spec.name()),
                    solved.coordinator,
                    std::slice::from_ref(spec),
                );
                Ok(Some(LocalSolution {
                    coordinator,
                    is_stricter,
                    supervisors,
                    stands_alone: relaxed.is_empty(),
                }))
            })?;
        Ok(solution.flatten())
    }

    /// Fills in the resolvers, and returns the number of states of the closed loop.
    fn resolve_conflicts(
        &self,
        network: &Network,
        groups: &mut [GroupControl],
    ) -> Answer<num_bigint::BigUint> {
        let variables = network.variables().iter().filter(|variable| self.index.knows(variable));
        let homes: &FxHashMap<Var, usize> =
            &variables.map(|variable| (variable.clone(), self.group_of(variable))).collect();
        let place = |event: EventId, read: &[Var]| {
            let lowest = self.covering(self.index.of_event(event));
            (lowest, self.hierarchy.covering(read.iter().map(|variable| homes[variable]).chain([lowest])))
        };
        let one_level_down = |event: EventId, read: &[Var]| {
            let (lowest, current) = place(event, read);
            let child = self.hierarchy.ancestors(lowest).take_while(|&group| group != current).last()?;
            let in_child = move |variable: &Var| {
                homes.get(variable).is_some_and(|&home| self.hierarchy.covering([home, child]) == child)
            };
            Some(Box::new(in_child) as Box<dyn Fn(&Var) -> bool>)
        };
        let Supervision { states, guards, mut initially } = Solved::new(network, self.cx)?
            .supervise(&|variable| self.index.knows(variable), &one_level_down)?;
        if states == num_bigint::BigUint::ZERO {
            initially = Formula::boolean(false);
        }
        let mut placed = vec![Vec::new(); groups.len()];
        for (event, guard) in guards {
            placed[place(event, &Formula::variables_of([&guard])).1].push((event, guard));
        }
        for (index, guards) in placed.into_iter().enumerate() {
            let initially =
                if index == self.hierarchy.root() { initially.clone() } else { Formula::boolean(true) };
            if !guards.is_empty() || !initially.is_true() {
                let name = format!(
                    "{}.nonblocking_coordinator of group {}",
                    self.task.name,
                    self.hierarchy.label(index)
                );
                groups[index].resolver =
                    Some(self.as_small_automaton(guard_component(&name, guards, initially), network)?);
            }
        }
        Ok(states)
    }

    /// The guards as an automaton that follows what they read, if that is small.
    fn as_small_automaton(&self, guards: Arc<Component>, network: &Network) -> Limited<Arc<Component>> {
        let owner = |variable: &Var| {
            network.components().get(network.slot(variable)).filter(|owner| owner.graph().is_some()).cloned()
        };
        let Some(read) = guards.foreign_variables().iter().map(owner).collect::<Option<Vec<_>>>() else {
            return Ok(guards);
        };
        let graph = self.cx.budget.optional(SMALL_COORDINATOR_STATES, |budget| {
            let observer = System::new("", read.iter().cloned().chain([guards.clone()]));
            let graph = minimize(
                &(*observer.generator(self.cx.with(budget)).map_err(Fault::in_trial)?)
                    .clone()
                    .with_all_marked(),
                budget,
            )?;
            let is_idle = |event| graph.states().all(|state| graph.step(state, event) == Some(state));
            project(&graph, &graph.alphabet().filter(|event| !is_idle(event)), budget)
        })?;
        let automaton = |graph| computed_component(guards.name(), guards.role, graph, &read);
        Ok(graph.map(automaton).unwrap_or(guards.clone()))
    }

    fn architecture(
        &self,
        groups: &[GroupControl],
        supervisors: Vec<Vec<Arc<Component>>>,
        written: &Network,
    ) -> Architecture {
        let task = self.task;
        let product = |name: &str, parts: Vec<Arc<Component>>, events: EventSet| match parts.is_empty() {
            true => task.permissive(name, events),
            false => task.system(name, parts),
        };
        let coordinators: Vec<Arc<Component>> =
            groups.iter().flat_map(|group| group.coordinators.iter().cloned()).collect();
        let alphabets: Vec<EventSet> = task.plants.iter().map(|plant| plant.alphabet()).collect();
        let shared = EventSet::shared_among(&alphabets);
        let resolvers: Vec<Arc<Component>> =
            groups.iter().filter_map(|group| group.resolver.clone()).collect();
        let changes = Changes::among(written.components());
        let involved: Vec<EventSet> = coordinators
            .iter()
            .chain(&resolvers)
            .map(|part| part.alphabet().union(&changes.seen_by(part)))
            .collect();
        let events = EventSet::union_of(involved.iter().chain([&shared, &task.events]));
        let local =
            |(index, (parts, alphabet))| product(&format!("supervisors[{}]", index + 1), parts, alphabet);
        Architecture {
            coordinator: product("coordinator", coordinators, events.clone()),
            supervisors: supervisors.into_iter().zip(alphabets).enumerate().map(local).collect(),
            nonblocking_coordinator: product("nonblocking_coordinator", resolvers, events.clone()),
            events,
        }
    }
}

//! The automata of a block's fields, each cut down to what it adds.
//!
//! The supervisor of machine 1 follows that machine and the coordinator, and mostly repeats them.
//! Those two are its *surroundings*, and it is reduced as if they were its plant. The coordinator's
//! surroundings are the plants, as far as it sees them. Surroundings allow all that the real
//! system does, so each reduced automaton can take the place of its original, one after another.

use std::sync::Arc;

use super::{FactorKind, Fields, Seat, Task};
use crate::automata::{EventSet, Generator, Product, project};
use crate::budget::{Limited, Stop};
use crate::model::{Changes, Component, Network, Role};
use crate::parallel;
use crate::solver::{Answer, Explicit, Fault, System};
use crate::synthesis::{Conduct, Context, reduce};

/// An automaton beside its surroundings may have so many states, and so many for each of its own.
const BASE_STATES: usize = 20_000;
const STATES_PER_STATE: usize = 4;

/// A larger automaton, in states times events, is not tried.
const LARGEST_TABLE: usize = 5_000_000;

/// The effort for merging, as the states of a trial. It is about a second's.
const MERGING_EFFORT: usize = 1_000_000;

pub(super) struct Reduced {
    pub component: Arc<Component>,
    pub seat: Seat,
    pub disables: EventSet,
}

struct Reducer<'a> {
    /// The plants, the specs that run beside them, and from `first_automaton` on the automata.
    network: Network,
    first_automaton: usize,
    /// Whether each plant and spec is an automaton by itself.
    are_apart: bool,
    cx: Context<'a>,
}

/// With the plants and these `specs` they give the closed loop. One that adds nothing is left out,
/// and one that is too large to reduce stays as it is.
pub(super) fn reduced_automata(
    task: &Task,
    fields: &Fields,
    specs: &[Arc<Component>],
    cx: Context,
) -> Answer<Vec<Reduced>> {
    let has_all_specs = specs.len() == task.spec_components().len();
    let mut factors: Vec<_> = fields.factors().iter().collect();
    factors.retain(|it| match it.kind {
        FactorKind::Synthesized => true,
        // Such a coordinator stands for its spec.
        FactorKind::Redundant => !has_all_specs && !matches!(it.seat, Seat::Plant(_)),
        FactorKind::Spec | FactorKind::Permissive => false,
    });
    let automata = factors.iter().map(|it| it.component.clone());
    let others: Vec<_> = specs.iter().cloned().chain(automata).collect();
    let network = Network::new(&task.plant_components(), &others)?;
    let reducer = Reducer {
        first_automaton: network.components().len() - factors.len(),
        network,
        are_apart: task.entanglement().is_none(),
        cx,
    };
    let results = parallel::each(factors.len(), |index| {
        let factor = factors[index];
        let Some((graph, disables)) = reducer.reduce(reducer.first_automaton + index)? else {
            let disables = factor.component.may_refuse(&Changes::default());
            return Ok(Some((factor.component.clone(), disables)));
        };
        let adds_nothing = disables.is_empty() && graph.is_all_marked();
        let name = format!("{} (reduced)", factor.component.name());
        let component = Component::computed(&name, Role::Supervisor, Arc::new(graph), Vec::new());
        Ok((!adds_nothing).then(|| (Arc::new(component), disables)))
    })?;
    let seated = factors.iter().zip(results).filter_map(|(factor, result)| {
        let (component, disables) = result?;
        Some(Reduced {
            component,
            seat: factor.seat,
            disables,
        })
    });
    Ok(seated.collect())
}

impl Reducer<'_> {
    fn graph(&self, index: usize) -> &Generator {
        let graph = self.network.components()[index].graph();
        graph.expect("fields with guards are not reduced")
    }

    /// The smaller automaton and the events that it disables, unless that is too costly.
    fn reduce(&self, index: usize) -> Limited<Option<(Generator, EventSet)>> {
        let (graph, budget) = (self.graph(index), self.cx.budget);
        if graph.state_count() * graph.alphabet().len() > LARGEST_TABLE {
            return Ok(None);
        }
        let most = BASE_STATES + STATES_PER_STATE * graph.state_count();
        let conduct = budget.optional(most, |budget| self.conduct(index, self.cx.with(budget)))?;
        let Some(conduct) = conduct else {
            return Ok(None);
        };
        // It then refuses no other controllable event, not even where its surroundings do.
        let disabled = conduct.disabled();
        let is_heeded = |event| disabled.contains(event) || !self.cx.events.is_controllable(event);
        let heeded = graph.alphabet().filter(is_heeded);
        let reduced = budget.attempt(MERGING_EFFORT, |it| reduce(&conduct, &heeded, it))?;
        Ok(reduced.map(|reduced| (reduced, disabled)))
    }

    fn conduct(&self, index: usize, cx: Context) -> Limited<Conduct<'_>> {
        let (graph, written) = (
            self.graph(index),
            &self.network.components()[..self.first_automaton],
        );
        if !self.are_apart
            && written
                .iter()
                .all(|it| it.alphabet().is_subset(graph.alphabet()))
        {
            let whole = Network::new(written, &[]).map_err(|_| Stop::TooCostly)?;
            if let Ok(space) = Explicit::new(&whole, None, cx)? {
                return Conduct::new(graph, &space, cx.budget);
            }
        }
        let surroundings = self.surroundings(index, cx)?;
        Conduct::new(
            graph,
            &Product::new(surroundings.iter().map(|it| &**it)),
            cx.budget,
        )
    }

    /// The earlier automata of which it has all events, and what it sees of the plants and specs
    /// that have its other events.
    fn surroundings(&self, index: usize, cx: Context) -> Limited<Vec<Arc<Generator>>> {
        let (components, alphabet) = (self.network.components(), self.graph(index).alphabet());
        let users = |events: &EventSet| {
            let all = events.iter().flat_map(|it| self.network.users(it));
            let mut earlier: Vec<usize> = all.copied().filter(|&it| it < index).collect();
            earlier.sort_unstable();
            earlier.dedup();
            earlier
        };
        let mut members = users(alphabet);
        members.retain(|&it| {
            it >= self.first_automaton && components[it].alphabet().is_subset(alphabet)
        });
        let covered = EventSet::union_of(members.iter().map(|&it| components[it].alphabet()));
        let written = users(&alphabet.difference(&covered)).into_iter();
        members.extend(written.filter(|&it| it < self.first_automaton));

        let mut graphs = Vec::new();
        for component in members.iter().map(|&it| &components[it]) {
            let stands_alone = self.are_apart && self.is_alone(component);
            if component.graph().is_some() || stands_alone {
                let own = System::of(component.clone())
                    .generator(cx)
                    .map_err(Fault::in_trial)?;
                graphs.push(if own.alphabet().is_subset(alphabet) {
                    own
                } else {
                    Arc::new(project(&own, alphabet, cx.budget)?)
                });
            }
        }
        Ok(graphs)
    }

    /// Whether it neither uses another's variables, nor has its own used.
    fn is_alone(&self, component: &Component) -> bool {
        let mut used = self
            .network
            .components()
            .iter()
            .flat_map(|it| it.foreign_variables());
        component.foreign_variables().is_empty() && !used.any(|it| component.owns(it))
    }
}

//! Supervisor reduction: each automaton of a block's supervisors, cut down to what it adds.
//!
//! The supervisor of machine 1 follows that machine and the coordinator, and mostly repeats them.
//! Those two are its *surroundings*, and it is reduced as if they were its plant. The coordinator's
//! surroundings are the plants, as far as it sees them. Surroundings allow all that the real system
//! does, so each reduced automaton can take the place of its original, one after another.

use std::sync::Arc;

use super::{Factor, Seat, Task};
use crate::base::budget::Stop;
use crate::base::parallel;
use crate::design::caps;
use crate::design::verify::{Beside, CheckedParts, Replacement};
use crate::engine::explicit::{ControlData, reduce};
use crate::engine::query::{Answer, Explicit, System};
use crate::model::automata::{EventSet, Generator, Product, project};
use crate::model::{Changes, Component, Context, Network, Role};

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

/// The proposal to replace one automaton, and the events that it disables.
struct Reduction {
    proposal: Replacement,
    disables: EventSet,
}

/// Reduces the automata of `factors`, and replaces them in `parts`. `specs` are the specs that run
/// beside them. Returns what is left of the automata: one that adds nothing is left out, and one
/// that is too large to reduce stays as it is.
pub(super) fn reduce_automata(
    task: &Task,
    factors: &[&Factor],
    specs: &[Arc<Component>],
    parts: &mut CheckedParts,
    cx: Context,
) -> Answer<Vec<Reduced>> {
    let automata = factors.iter().map(|it| it.component.clone());
    let others: Vec<_> = specs.iter().cloned().chain(automata).collect();
    let network = Network::new(&task.plant_components(), &others)?;
    let reducer = Reducer {
        first_automaton: network.components().len() - factors.len(),
        network,
        are_apart: task.entanglement().is_none(),
        cx,
    };
    let reductions = parallel::each(factors.len(), |index| {
        reducer.reduce(reducer.first_automaton + index)
    })?;
    let proposals = reductions.iter().flatten().map(|it| it.proposal.clone());
    let mut findings = parts
        .replace(&proposals.collect::<Vec<_>>(), cx)?
        .into_iter();
    let mut left = Vec::new();
    for (factor, reduction) in factors.iter().zip(reductions) {
        let (component, disables) = match reduction.filter(|_| findings.next() == Some(Ok(()))) {
            Some(Reduction { proposal, disables }) => (proposal.new, disables),
            None => {
                let disables = factor.component.may_refuse(&Changes::default());
                (Some(factor.component.clone()), disables)
            }
        };
        left.extend(component.map(|component| Reduced {
            component,
            seat: factor.seat,
            disables,
        }));
    }
    Ok(left)
}

impl Reducer<'_> {
    fn graph(&self, index: usize) -> &Generator {
        let graph = self.network.components()[index].graph();
        graph.expect("fields with guards are not reduced")
    }

    /// Reduces the automaton at `index` of the network. Returns `None` if that is too costly.
    fn reduce(&self, index: usize) -> Answer<Option<Reduction>> {
        let (graph, budget) = (self.graph(index), self.cx.budget);
        if graph.state_count() * graph.alphabet().len() > caps::REDUCED_TABLE.get() {
            return Ok(None);
        }
        let trial =
            caps::CONTROL_DATA.plus(caps::STATES_PER_GIVEN_STATE.get() * graph.state_count());
        let control = budget.optional(trial, |budget| self.control(index, self.cx.with(budget)))?;
        let Some((control, beside)) = control else {
            return Ok(None);
        };
        // The reduced automaton refuses only the controllable events that the original disables,
        // even where its surroundings refuse others.
        let disabled = control.disabled();
        let is_heeded = |event| disabled.contains(event) || !self.cx.events.is_controllable(event);
        let heeded = graph.alphabet().filter(is_heeded);
        let reduced = budget.attempt(caps::REDUCTION, |it| reduce(&control, &heeded, it))?;
        Ok(reduced.map(|reduced| {
            let old = self.network.components()[index].clone();
            let adds_something = !disabled.is_empty() || !reduced.is_all_marked();
            let name = format!("{} (reduced)", old.name());
            let new = Component::computed(&name, Role::Supervisor, Arc::new(reduced), Vec::new());
            let new = adds_something.then(|| Arc::new(new));
            Reduction {
                proposal: Replacement { old, new, beside },
                disables: disabled,
            }
        }))
    }

    /// Returns the control data of the automaton at `index`, and the components that served as its
    /// plant.
    fn control(&self, index: usize, cx: Context) -> Answer<(ControlData<'_>, Beside)> {
        let (graph, written) = (
            self.graph(index),
            &self.network.components()[..self.first_automaton],
        );
        if !self.are_apart
            && written
                .iter()
                .all(|it| it.alphabet().is_subset(graph.alphabet()))
        {
            let whole = Network::new(written, &[])?;
            if let Ok(space) = Explicit::new(&whole, None, cx)? {
                let control = ControlData::new(graph, &space, cx.budget)?;
                return Ok((control, Beside::Product(written.to_vec())));
            }
        }
        let (surroundings, mut graphs) = (self.surroundings(index), Vec::new());
        for component in &surroundings {
            // A component that reads others is no automaton by itself.
            if !component.foreign_variables().is_empty() {
                return Err(Stop::Inapplicable.into());
            }
            let own = System::of(component.clone()).generator(cx)?;
            graphs.push(if own.alphabet().is_subset(graph.alphabet()) {
                own
            } else {
                Arc::new(project(&own, graph.alphabet(), cx.budget)?)
            });
        }
        let product = Product::new(graphs.iter().map(|it| &**it));
        let control = ControlData::new(graph, &product, cx.budget)?;
        Ok((control, Beside::Projections(surroundings)))
    }

    /// Returns the surroundings of the automaton at `index`: the earlier automata whose alphabets
    /// lie within its own, and the plants and specs that have its other events.
    fn surroundings(&self, index: usize) -> Vec<Arc<Component>> {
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
        let is_automaton = |component: &&Arc<Component>| {
            component.graph().is_some() || (self.are_apart && self.is_alone(component))
        };
        let members = members.iter().map(|&it| &components[it]);
        members.filter(is_automaton).cloned().collect()
    }

    /// Whether the component uses no other's variables, and no other uses its own.
    fn is_alone(&self, component: &Component) -> bool {
        let mut used = self
            .network
            .components()
            .iter()
            .flat_map(|it| it.foreign_variables());
        component.foreign_variables().is_empty() && !used.any(|it| component.owns(it))
    }
}

//! The components beside which two forms of a part are compared, as one space of states.
//!
//! They are only some of the components that run, so they can do all that the whole system can,
//! and perhaps more.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::listing::in_slots;
use crate::base::budget::{Limited, Stop};
use crate::design::verify::machine::{Machine, Slots, Values, slots};
use crate::engine::query::FirstStart;
use crate::model::automata::{EventId, EventSet, Generator, Ranks, Rows};
use crate::model::{Component, Context, Network, Var};

/// The components beside which two forms of a part are compared. The simplifying code chooses them,
/// and a poor choice can only fail the check.
#[derive(Clone)]
pub enum Beside {
    /// These components, as they run together.
    Product(Vec<Arc<Component>>),
    /// The projection of each of these components onto the events of the part. That is far smaller
    /// where each has many other events.
    Projections(Vec<Arc<Component>>),
}

impl Beside {
    pub fn components(&self) -> &[Arc<Component>] {
        match self {
            Beside::Product(components) | Beside::Projections(components) => components,
        }
    }
}

/// A callback that takes an event and the state that it leads to.
pub type Visitor<'a> = &'a mut dyn FnMut(EventId, &[u32]);

/// The state space of the components that run beside a part. A state is a list of numbers, and all
/// states have the same length.
pub trait Surroundings {
    fn alphabet(&self) -> &EventSet;

    fn start(&self) -> Option<Vec<u32>>;

    fn is_marked(&self, state: &[u32]) -> bool;

    fn steps(&mut self, state: &[u32], visit: Visitor);

    /// Returns the value of a variable, if the state holds it.
    fn value(&self, state: &[u32], variable: &Var) -> Option<i64>;
}

/// Runs `work` in the surroundings of a part with these `events`.
pub fn within<T>(
    beside: &Beside,
    events: &EventSet,
    cx: Context,
    work: &mut dyn FnMut(&mut dyn Surroundings) -> Limited<T>,
) -> Limited<T> {
    let components = beside.components();
    let (mut graphs, mut locations) = (Vec::new(), FxHashMap::default());
    for (index, component) in components.iter().enumerate() {
        let is_projected = matches!(beside, Beside::Projections(_));
        match component.graph() {
            Some(graph) if !is_projected || graph.alphabet().is_subset(events) => {
                graphs.push(graph.clone());
                locations.insert(&component.location, index);
            }
            None if !is_projected => {
                let slots = slots(components);
                return work(&mut Unfolding::new(components, &slots, cx)?);
            }
            _ => {
                let alone = Beside::Product(vec![component.clone()]);
                let project = &mut |alone: &mut dyn Surroundings| projection(alone, events, cx);
                graphs.push(Arc::new(within(&alone, events, cx, project)?));
            }
        }
    }
    work(&mut Product::new(graphs, locations))
}

/// The product of plain automata. A state lists the state of each automaton.
struct Product<'a> {
    graphs: Vec<Arc<Generator>>,
    /// Maps the location of each component that was not projected to its index in `graphs`.
    locations: FxHashMap<&'a Var, usize>,
    alphabet: EventSet,
    ranks: Ranks,
    /// For each event, by its rank, the automata that have it.
    users: Vec<Vec<usize>>,
    next: Vec<u32>,
}

impl<'a> Product<'a> {
    fn new(graphs: Vec<Arc<Generator>>, locations: FxHashMap<&'a Var, usize>) -> Self {
        let alphabet = EventSet::union_of(graphs.iter().map(|it| it.alphabet()));
        let mut users = vec![Vec::new(); alphabet.len()];
        for (index, graph) in graphs.iter().enumerate() {
            for event in graph.alphabet().iter() {
                users[alphabet.rank(event)].push(index);
            }
        }
        Self {
            graphs,
            locations,
            ranks: alphabet.ranks(),
            alphabet,
            users,
            next: Vec::new(),
        }
    }
}

impl Surroundings for Product<'_> {
    fn alphabet(&self) -> &EventSet {
        &self.alphabet
    }

    fn start(&self) -> Option<Vec<u32>> {
        self.graphs.iter().map(|it| it.initial()).collect()
    }

    fn is_marked(&self, state: &[u32]) -> bool {
        let mut own_states = self.graphs.iter().zip(state);
        own_states.all(|(graph, &own)| graph.is_marked(own))
    }

    fn steps(&mut self, state: &[u32], visit: Visitor) {
        state.clone_into(&mut self.next);
        for (index, graph) in self.graphs.iter().enumerate() {
            for edge in graph.edges(state[index]) {
                // The first automaton that has the event proposes it.
                let rank = self.ranks.get(edge.event).expect("it is one of the events");
                let users = &self.users[rank];
                if users[0] != index {
                    continue;
                }
                self.next[index] = edge.target;
                let mut follows = |&user: &usize| {
                    let target = self.graphs[user].step(state[user], edge.event);
                    target.map(|it| self.next[user] = it).is_some()
                };
                if users[1..].iter().all(&mut follows) {
                    visit(edge.event, &self.next);
                }
                for &user in users {
                    self.next[user] = state[user];
                }
            }
        }
    }

    fn value(&self, state: &[u32], variable: &Var) -> Option<i64> {
        Some(state[*self.locations.get(variable)?].into())
    }
}

/// The state space of components with variables or conditions. A state is one index into `states`.
struct Unfolding<'a> {
    machine: Machine<'a>,
    slots: &'a Slots,
    alphabet: EventSet,
    /// The initial state, if there is one, and then the other states in the order found.
    states: IndexSet<Values, FxBuildHasher>,
}

impl<'a> Unfolding<'a> {
    /// Fails with [`Stop::Inapplicable`] unless the components read only each other, and have at
    /// most one initial state.
    fn new(components: &[Arc<Component>], slots: &'a Slots, cx: Context) -> Limited<Self> {
        let network = Network::new(components, &[]).map_err(|_| Stop::Inapplicable)?;
        let FirstStart { state, is_unique } = FirstStart::of(&network, cx)?;
        if !is_unique {
            return Err(Stop::Inapplicable);
        }
        Ok(Self {
            machine: Machine::new(components, slots, cx.events.len()),
            slots,
            alphabet: network.alphabet().clone(),
            states: state
                .iter()
                .map(|it| in_slots(&network, it, slots))
                .collect(),
        })
    }
}

impl Surroundings for Unfolding<'_> {
    fn alphabet(&self) -> &EventSet {
        &self.alphabet
    }

    fn start(&self) -> Option<Vec<u32>> {
        (!self.states.is_empty()).then(|| vec![0])
    }

    fn is_marked(&self, state: &[u32]) -> bool {
        self.machine.is_marked(&self.states[state[0] as usize])
    }

    fn steps(&mut self, state: &[u32], visit: Visitor) {
        for event in self.alphabet.iter() {
            for next in self
                .machine
                .successors(&self.states[state[0] as usize], event)
            {
                if !self.machine.is_forbidden(&next) {
                    visit(event, &[self.states.insert_full(next).0 as u32]);
                }
            }
        }
    }

    fn value(&self, state: &[u32], variable: &Var) -> Option<i64> {
        Some(self.states[state[0] as usize][*self.slots.get(variable)?])
    }
}

/// Projects the space onto the `seen` events by the subset construction. A subset is marked if one
/// of its states is.
fn projection(space: &mut dyn Surroundings, seen: &EventSet, cx: Context) -> Limited<Generator> {
    let mut subsets = IndexSet::<BTreeSet<Vec<u32>>, FxBuildHasher>::default();
    if let Some(start) = space.start() {
        subsets.insert(with_unseen_steps(space, BTreeSet::from([start]), seen, cx)?);
    }
    let (mut rows, mut work) = (Rows::default(), 0);
    while let Some(subset) = subsets.get_index(rows.state_count()).cloned() {
        let mut targets = BTreeMap::<EventId, BTreeSet<Vec<u32>>>::new();
        for state in &subset {
            space.steps(state, &mut |event, next| {
                if seen.contains(event) {
                    targets.entry(event).or_default().insert(next.to_vec());
                }
            });
        }
        for (event, entered) in targets {
            let target = with_unseen_steps(space, entered, seen, cx)?;
            work += target.len();
            rows.edge(event, subsets.insert_full(target).0 as u32);
        }
        rows.end_state(subset.iter().any(|it| space.is_marked(it)));
        cx.budget.check(subsets.len(), work)?;
    }
    Ok(rows.finish(space.alphabet().intersection(seen)))
}

fn with_unseen_steps(
    space: &mut dyn Surroundings,
    mut states: BTreeSet<Vec<u32>>,
    seen: &EventSet,
    cx: Context,
) -> Limited<BTreeSet<Vec<u32>>> {
    let mut pending: Vec<Vec<u32>> = states.iter().cloned().collect();
    while let Some(state) = pending.pop() {
        space.steps(&state, &mut |event, next| {
            if !seen.contains(event) && states.insert(next.to_vec()) {
                pending.push(next.to_vec());
            }
        });
        cx.budget.check(states.len(), 0)?;
    }
    Ok(states)
}

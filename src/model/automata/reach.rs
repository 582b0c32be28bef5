//! Reachability, forwards and backwards.

use fixedbitset::FixedBitSet;

use super::{Edge, Generator, Rows, StateId};
use crate::base::budget::{Budget, Limited};
use crate::base::strong_components;

/// For each state, the sources of some of the edges that enter it.
pub struct Predecessors {
    offsets: Vec<u32>,
    sources: Vec<StateId>,
}

impl Predecessors {
    pub fn new(graph: &Generator, keep: impl Fn(Edge) -> bool, budget: &Budget) -> Limited<Self> {
        let mut offsets = vec![0u32; graph.state_count() + 1];
        for state in graph.states() {
            budget.poll()?;
            for edge in graph.edges(state).iter().filter(|&&edge| keep(edge)) {
                offsets[edge.target as usize] += 1;
            }
        }
        let mut total = 0;
        for offset in &mut offsets {
            total += *offset;
            *offset = total;
        }
        let mut sources = vec![0; total as usize];
        for state in graph.states().rev() {
            budget.poll()?;
            for edge in graph.edges(state).iter().filter(|&&edge| keep(edge)) {
                let offset = &mut offsets[edge.target as usize];
                *offset -= 1;
                sources[*offset as usize] = state;
            }
        }
        Ok(Self { offsets, sources })
    }

    #[inline]
    pub fn of(&self, state: StateId) -> &[StateId] {
        &self.sources
            [self.offsets[state as usize] as usize..self.offsets[state as usize + 1] as usize]
    }

    /// Adds to `reached` every state with a path into that set through states that `admit` accepts.
    pub fn close(
        &self,
        reached: &mut FixedBitSet,
        admit: impl Fn(StateId) -> bool,
        budget: &Budget,
    ) -> Limited<()> {
        let mut queue: Vec<StateId> = reached.ones().map(|state| state as StateId).collect();
        let mut next = 0;
        while let Some(&state) = queue.get(next) {
            budget.poll()?;
            next += 1;
            for &source in self.of(state) {
                if admit(source) && !reached.put(source as usize) {
                    queue.push(source);
                }
            }
        }
        Ok(())
    }
}

/// The states from which a marked state can be reached.
pub fn coreachable(graph: &Generator, budget: &Budget) -> Limited<FixedBitSet> {
    let mut reached = graph.marked().clone();
    if !graph.is_all_marked() {
        Predecessors::new(graph, |_| true, budget)?.close(&mut reached, |_| true, budget)?;
    }
    Ok(reached)
}

/// Returns for each state the number of its strongly connected component, along the edges that
/// `keep` accepts. The numbers count from 0 without gaps.
pub fn strong_components(
    graph: &Generator,
    keep: impl Fn(Edge) -> bool,
    budget: &Budget,
) -> Limited<Vec<u32>> {
    let entering = Predecessors::new(graph, &keep, budget)?;
    let sources = |state| entering.of(state).iter().copied();
    let targets = |state| {
        let kept = graph.edges(state).iter().filter(|&&edge| keep(edge));
        kept.map(|edge| edge.target)
    };
    strong_components::strong_components(graph.state_count(), sources, targets, || budget.poll())
}

impl Generator {
    /// Returns the part of the generator that is reachable without leaving `allowed`.
    pub fn reachable_within(self, allowed: &FixedBitSet, budget: &Budget) -> Limited<Self> {
        let mut reached = FixedBitSet::with_capacity(self.state_count());
        let mut queue: Vec<StateId> = Vec::new();
        let mut visit = |state: StateId, queue: &mut Vec<StateId>| {
            if allowed.contains(state as usize) && !reached.put(state as usize) {
                queue.push(state);
            }
        };
        if let Some(state) = self.initial() {
            visit(state, &mut queue);
        }
        let mut next = 0;
        while let Some(&state) = queue.get(next) {
            budget.poll()?;
            next += 1;
            for edge in self.edges(state) {
                visit(edge.target, &mut queue);
            }
        }
        Ok(self.restricted_to(&reached))
    }
}

pub fn accessible(graph: Generator, budget: &Budget) -> Limited<Generator> {
    let mut all = FixedBitSet::with_capacity(graph.state_count());
    all.insert_range(..);
    graph.reachable_within(&all, budget)
}

/// Keeps only the states that lie on a path from the initial state to a marked one.
pub fn trim(graph: Generator, budget: &Budget) -> Limited<Generator> {
    let useful = coreachable(&graph, budget)?;
    graph.reachable_within(&useful, budget)
}

/// Returns the reachable part, numbered in breadth-first order, so that isomorphic generators
/// become equal.
pub fn canonical(graph: &Generator) -> Generator {
    let mut number = vec![StateId::MAX; graph.state_count()];
    let mut order: Vec<StateId> = graph.initial().into_iter().collect();
    for &initial in &order {
        number[initial as usize] = 0;
    }
    let mut rows = Rows::default();
    while let Some(&state) = order.get(rows.state_count()) {
        for edge in graph.edges(state) {
            let target = &mut number[edge.target as usize];
            if *target == StateId::MAX {
                *target = order.len() as StateId;
                order.push(edge.target);
            }
            rows.edge(edge.event, *target);
        }
        rows.end_state(graph.is_marked(state));
    }
    rows.finish(graph.alphabet().clone())
}

//! Reachability, forwards and backwards.

use fixedbitset::FixedBitSet;

use super::{Edge, Generator, Rows, StateId};
use crate::base::budget::{Budget, Limited};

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

    /// Adds to `reached` every state that has a path into it through states that `admit` accepts.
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

/// A number for each reachable state, which two states share if each can reach the other
/// (Kosaraju's two passes).
pub fn strong_components(graph: &Generator, budget: &Budget) -> Limited<Vec<StateId>> {
    let mut visited = FixedBitSet::with_capacity(graph.state_count());
    let (mut finished, mut path) = (Vec::new(), Vec::new());
    if let Some(initial) = graph.initial() {
        visited.insert(initial as usize);
        path.push((initial, graph.edges(initial).iter()));
    }
    while let Some((state, edges)) = path.last_mut() {
        budget.poll()?;
        match edges.find(|edge| !visited.put(edge.target as usize)) {
            Some(edge) => path.push((edge.target, graph.edges(edge.target).iter())),
            None => {
                finished.push(*state);
                path.pop();
            }
        }
    }
    let entering = Predecessors::new(graph, |_| true, budget)?;
    let mut numbers = vec![StateId::MAX; graph.state_count()];
    for &root in finished.iter().rev() {
        let mut pending = vec![root];
        while let Some(state) = pending.pop() {
            if visited.contains(state as usize) && numbers[state as usize] == StateId::MAX {
                numbers[state as usize] = root;
                pending.extend(entering.of(state));
            }
        }
    }
    Ok(numbers)
}

impl Generator {
    /// The part that is reachable without leaving `allowed`.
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

/// The states that lie on a path from the initial state to a marked one.
pub fn trim(graph: Generator, budget: &Budget) -> Limited<Generator> {
    let useful = coreachable(&graph, budget)?;
    graph.reachable_within(&useful, budget)
}

/// The reachable part, numbered in breadth-first order. Isomorphic generators become equal.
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

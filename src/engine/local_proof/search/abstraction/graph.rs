//! Automata with hidden steps, and their product.
//!
//! Events are numbered within each graph, so that two parts of a model that look alike have equal
//! graphs, and are joined and reduced only once.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

/// The label of a step that nothing outside takes part in. It sorts last.
pub const HIDDEN: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LabelledEdge {
    pub label: u32,
    pub target: u32,
}

/// A nondeterministic automaton that starts in state 0.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Graph {
    /// The sorted outgoing edges of each state.
    pub steps: Vec<Vec<LabelledEdge>>,
    pub marked: Vec<bool>,
}

/// How graphs are joined. Events are numbered over all of them.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Wiring {
    /// For each graph, the event of each of its labels, in ascending order.
    pub events: Vec<Vec<u32>>,
    /// For each event, its label in the product.
    pub labels: Vec<u32>,
}

impl Graph {
    pub fn len(&self) -> usize {
        self.steps.len()
    }

    pub fn add_state(&mut self, mut steps: Vec<LabelledEdge>, is_marked: bool) {
        steps.sort_unstable();
        steps.dedup();
        self.steps.push(steps);
        self.marked.push(is_marked);
    }

    fn on(&self, state: u32, label: u32) -> &[LabelledEdge] {
        let steps = &self.steps[state as usize];
        let first = steps.partition_point(|step| step.label < label);
        &steps[first..steps.partition_point(|step| step.label <= label)]
    }

    /// Whether some state cannot reach a marked one.
    pub fn blocks(&self) -> bool {
        let mut sources = vec![Vec::new(); self.len()];
        for (state, steps) in self.steps.iter().enumerate() {
            for step in steps {
                sources[step.target as usize].push(state);
            }
        }
        let mut is_live = self.marked.clone();
        let mut pending: Vec<usize> = (0..self.len()).filter(|&state| is_live[state]).collect();
        while let Some(state) = pending.pop() {
            for &source in &sources[state] {
                if !std::mem::replace(&mut is_live[source], true) {
                    pending.push(source);
                }
            }
        }
        is_live.contains(&false)
    }
}

/// Returns the synchronous product, or `None` if it has more than `most` states. Its steps are
/// added to `work`.
pub fn product(graphs: &[&Graph], wiring: &Wiring, most: usize, work: &mut usize) -> Option<Graph> {
    // By event, the graphs that have it, each with its own label.
    let mut users = vec![Vec::new(); wiring.labels.len()];
    for (index, events) in wiring.events.iter().enumerate() {
        for (label, &event) in events.iter().enumerate() {
            users[event as usize].push((index, label as u32));
        }
    }
    let mut tuples = IndexSet::<Vec<u32>, FxBuildHasher>::from_iter([vec![0; graphs.len()]]);
    let mut result = Graph::default();
    while let Some(tuple) = tuples.get_index(result.len()).cloned() {
        let mut steps = Vec::new();
        for (index, graph) in graphs.iter().enumerate() {
            for step in &graph.steps[tuple[index] as usize] {
                let (label, partners) = match wiring.events[index].get(step.label as usize) {
                    None => (HIDDEN, &[][..]),
                    Some(&event) if users[event as usize][0].0 == index => {
                        (wiring.labels[event as usize], &users[event as usize][1..])
                    }
                    Some(_) => continue,
                };
                let mut next = tuple.clone();
                next[index] = step.target;
                with_partners(graphs, partners, &mut next, &mut |next| {
                    let known = tuples.get_index_of(next);
                    let target =
                        known.unwrap_or_else(|| tuples.insert_full(next.to_vec()).0) as u32;
                    steps.push(LabelledEdge { label, target });
                });
            }
        }
        *work += 1 + steps.len();
        if tuples.len() > most {
            return None;
        }
        let is_marked = graphs
            .iter()
            .zip(&tuple)
            .all(|(graph, &state)| graph.marked[state as usize]);
        result.add_state(steps, is_marked);
    }
    Some(result)
}

/// Visits each way in which the partners can follow, and leaves the tuple as it was.
fn with_partners(
    graphs: &[&Graph],
    partners: &[(usize, u32)],
    tuple: &mut [u32],
    visit: &mut dyn FnMut(&[u32]),
) {
    let Some((&(index, label), others)) = partners.split_first() else {
        return visit(tuple);
    };
    let state = tuple[index];
    for step in graphs[index].on(state, label) {
        tuple[index] = step.target;
        with_partners(graphs, others, tuple, visit);
    }
    tuple[index] = state;
}

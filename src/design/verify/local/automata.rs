//! Small automata with silent steps: their product, and their quotient by weak bisimulation. The
//! prover reduces by another equivalence, with another algorithm.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::base::budget::{Budget, Limited};

/// The label of an edge. `None` labels a silent step.
pub type Label = Option<usize>;

/// A nondeterministic automaton with silent steps, whose initial state is 0.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Automaton {
    pub edges: Vec<BTreeSet<(Label, usize)>>,
    pub marked: Vec<bool>,
}

/// Returns the synchronous product of the automata. Each comes with a table from its own labels to
/// those of the product.
pub fn product(factors: &[(&Automaton, &[usize])], budget: &Budget) -> Limited<Automaton> {
    let mut tuples = IndexSet::<Vec<usize>, FxBuildHasher>::from_iter([vec![0; factors.len()]]);
    let mut result = Automaton::default();
    while let Some(tuple) = tuples.get_index(result.edges.len()).cloned() {
        budget.check(tuples.len(), 0)?;
        // By label and factor, where it can go.
        let mut options: BTreeMap<Label, BTreeMap<usize, Vec<usize>>> = BTreeMap::new();
        for (factor, &(automaton, labels)) in factors.iter().enumerate() {
            for &(label, target) in &automaton.edges[tuple[factor]] {
                options
                    .entry(label.map(|it| labels[it]))
                    .or_default()
                    .entry(factor)
                    .or_default()
                    .push(target);
            }
        }
        let mut edges = BTreeSet::new();
        for (label, targets) in options {
            let moved = |tuple: &Vec<usize>, factor: usize| {
                let with =
                    |&target: &usize| [&tuple[..factor], &[target], &tuple[factor + 1..]].concat();
                targets
                    .get(&factor)
                    .into_iter()
                    .flatten()
                    .map(with)
                    .collect::<Vec<_>>()
            };
            let mut next = vec![tuple.clone()];
            match label {
                None => {
                    next = (0..factors.len())
                        .flat_map(|factor| moved(&tuple, factor))
                        .collect()
                }
                Some(label) => {
                    for factor in (0..factors.len()).filter(|&it| factors[it].1.contains(&label)) {
                        next = next.iter().flat_map(|tuple| moved(tuple, factor)).collect();
                    }
                }
            }
            edges.extend(
                next.into_iter()
                    .map(|tuple| (label, tuples.insert_full(tuple).0)),
            );
        }
        result.edges.push(edges);
        result.marked.push(
            factors
                .iter()
                .zip(&tuple)
                .all(|((it, _), &state)| it.marked[state]),
        );
    }
    Ok(result)
}

/// For each state, the edges that enter it.
struct Sources(Vec<Vec<(Label, usize)>>);

impl Sources {
    fn of(automaton: &Automaton) -> Self {
        let mut sources = vec![Vec::new(); automaton.edges.len()];
        for (source, edges) in automaton.edges.iter().enumerate() {
            for &(label, target) in edges {
                sources[target].push((label, source));
            }
        }
        Self(sources)
    }

    /// Returns the states from which edges that `follows` admits lead to one of these.
    fn reaching(&self, mut pending: Vec<usize>, follows: impl Fn(Label) -> bool) -> Vec<bool> {
        let mut found = vec![false; self.0.len()];
        while let Some(state) = pending.pop() {
            if !std::mem::replace(&mut found[state], true) {
                pending.extend(
                    self.0[state]
                        .iter()
                        .filter(|it| follows(it.0))
                        .map(|it| it.1),
                );
            }
        }
        found
    }
}

fn members(set: &[bool]) -> Vec<usize> {
    (0..set.len()).filter(|&state| set[state]).collect()
}

impl Automaton {
    pub fn is_nonblocking(&self) -> bool {
        !Sources::of(self)
            .reaching(members(&self.marked), |_| true)
            .contains(&false)
    }

    pub fn relabelled(mut self, labels: &[Label]) -> Self {
        for edges in &mut self.edges {
            *edges = edges
                .iter()
                .map(|&(label, target)| (label.and_then(|it| labels[it]), target))
                .collect();
        }
        self
    }

    /// Returns the classes of weakly bisimilar states. Two states stay together only if, after
    /// silent steps, both or neither can be marked, can be in any given class, and can take any
    /// given label toward any given class.
    fn weak_classes(&self, budget: &Budget) -> Limited<Vec<Vec<usize>>> {
        let (sources, is_silent) = (Sources::of(self), |label: Label| label.is_none());
        let mut classes = vec![Vec::from_iter(0..self.edges.len())];
        let mut pending = BTreeSet::from([0]);
        let mut tests = vec![sources.reaching(members(&self.marked), is_silent)];
        loop {
            for test in tests.drain(..) {
                for number in 0..classes.len() {
                    let side = test[classes[number][0]];
                    let others: Vec<usize> = classes[number]
                        .extract_if(.., |it| test[*it] != side)
                        .collect();
                    if !others.is_empty() {
                        pending.extend([number, classes.len()]);
                        classes.push(others);
                    }
                }
            }
            let Some(number) = pending.pop_last() else {
                return Ok(classes);
            };
            budget.poll()?;
            let near = sources.reaching(classes[number].clone(), is_silent);
            let mut by_label: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
            for &(label, source) in members(&near).into_iter().flat_map(|it| &sources.0[it]) {
                if let Some(label) = label {
                    by_label.entry(label).or_default().push(source);
                }
            }
            tests.extend(
                by_label
                    .into_values()
                    .map(|states| sources.reaching(states, is_silent)),
            );
            tests.push(near);
        }
    }

    pub fn reduced(&self, budget: &Budget) -> Limited<Self> {
        // The class of state 0 stays first, since a split keeps a class's first state in it.
        let classes = self.weak_classes(budget)?;
        let mut class_of = vec![0; self.edges.len()];
        for (number, class) in classes.iter().enumerate() {
            for &state in class {
                class_of[state] = number;
            }
        }
        let mut result = Self::default();
        for (number, class) in classes.iter().enumerate() {
            let edges = class.iter().flat_map(|&state| &self.edges[state]);
            let edges = edges.map(|&(label, target)| (label, class_of[target]));
            result
                .edges
                .push(edges.filter(|&edge| edge != (None, number)).collect());
            result
                .marked
                .push(class.iter().any(|&state| self.marked[state]));
        }
        Ok(result)
    }
}

//! The order of the variables, from the structure of the model.
//!
//! Variables that one event or one condition mentions should lie close together. A few starting
//! orders are each improved by FORCE (Aloul, Markov and Sakallah, 2003), and the one whose dependencies
//! span the fewest levels is refined by moving one variable at a time.

use indexmap::IndexMap;

use crate::model::{Body, Formula, Network, Node, Var};

/// The variables that one event or condition mentions, and how many mention just these.
type Dependencies = Vec<(Vec<usize>, u64)>;

/// A guard that reads more says little about what belongs together. Heeding it would pull what it
/// reads away from the components that those variables follow.
const WIDEST_DEPENDENCY: usize = 12;

const FORCE_ROUNDS: usize = 60;

/// Bounds the refinement, in dependencies looked at.
const SIFTING_EFFORT: usize = 4_000_000;
const SIFTING_REACH: usize = 24;

pub fn variable_order(network: &Network) -> Vec<Var> {
    let dependencies = dependencies(network);
    let mut declared: Vec<usize> = Vec::new();
    for component in network.components() {
        let variables = std::iter::once(&component.location).chain(component.variables());
        declared.extend(
            variables.filter(|variable| variable.domain.size() > 1).map(|variable| network.slot(variable)),
        );
    }
    let mut dependencies_of: Vec<Vec<usize>> = vec![Vec::new(); network.variables().len()];
    for (index, (slots, _)) in dependencies.iter().enumerate() {
        slots.iter().for_each(|&slot| dependencies_of[slot].push(index));
    }
    let graph = Graph { dependencies, dependencies_of };
    let from_first = graph.breadth_first(&declared);
    let from_far_end = graph.breadth_first(&from_first.iter().rev().copied().collect::<Vec<_>>());
    let candidates = [declared, from_first, from_far_end].map(|order| graph.force(order));
    let mut order =
        graph.sift(candidates.into_iter().min_by_key(|order| graph.span(order)).unwrap_or_default());
    // Saturation works from the bottom, so events should start low.
    let positions = graph.positions(&order);
    let slack = |(slots, count): &(Vec<usize>, u64)| {
        let (first, last) = extent(slots, &positions);
        (first as i64 - (order.len() - 1 - last) as i64) * *count as i64
    };
    if graph.dependencies.iter().map(slack).sum::<i64>() < 0 {
        order.reverse();
    }
    order.into_iter().map(|slot| network.variables()[slot].clone()).collect()
}

fn dependencies(network: &Network) -> Dependencies {
    let mut by_event: Vec<Vec<Var>> = vec![Vec::new(); network.alphabet().len()];
    let mut groups: Vec<Vec<Var>> = Vec::new();
    for component in network.components() {
        let mut mention =
            |event, variables: Vec<Var>| by_event[network.alphabet().rank(event)].extend(variables);
        match &component.body {
            Body::Plain { graph, .. } => {
                let mut loops: IndexMap<_, usize> = graph.alphabet().iter().map(|event| (event, 0)).collect();
                graph
                    .transitions()
                    .for_each(|(state, edge)| loops[&edge.event] += usize::from(edge.target == state));
                let relevant = loops.into_iter().filter(|&(_, count)| count < graph.state_count());
                relevant.for_each(|(event, _)| mention(event, vec![component.location.clone()]));
            }
            Body::Guarded { automaton, .. } => {
                for edge in &automaton.edges {
                    mention(edge.event, vec![component.location.clone()]);
                    if let Some(action) = &edge.action {
                        let values = action.updates.iter().map(|(_, value)| value);
                        mention(edge.event, Formula::variables_of(values.chain([&action.guard])));
                        mention(
                            edge.event,
                            action.updates.iter().map(|(variable, _)| variable.clone()).collect(),
                        );
                    }
                }
                let logic = &automaton.logic;
                for requirement in &logic.requirements {
                    let read = Formula::variables_of([&requirement.condition.formula]);
                    mention(
                        requirement.event,
                        if read.len() > WIDEST_DEPENDENCY { Vec::new() } else { read },
                    );
                }
                for condition in logic.initially.iter().chain(&logic.marked_when).chain(&logic.forbidden) {
                    let parts = match condition.formula.node() {
                        Node::All(parts) if !logic.forbidden.iter().any(|it| std::ptr::eq(it, condition)) => {
                            &parts[..]
                        }
                        _ => std::slice::from_ref(&condition.formula),
                    };
                    groups.extend(parts.iter().map(|part| Formula::variables_of([part])));
                }
            }
        }
    }
    let mut counts: IndexMap<Vec<usize>, u64> = IndexMap::new();
    for variables in by_event.into_iter().chain(groups) {
        let mut slots: Vec<usize> =
            variables.iter().filter(|it| it.domain.size() > 1).map(|it| network.slot(it)).collect();
        slots.sort_unstable();
        slots.dedup();
        if slots.len() > 1 {
            *counts.entry(slots).or_default() += 1;
        }
    }
    counts.into_iter().collect()
}

fn extent(slots: &[usize], positions: &[usize]) -> (usize, usize) {
    slots
        .iter()
        .fold((usize::MAX, 0), |(first, last), &slot| (first.min(positions[slot]), last.max(positions[slot])))
}

struct Graph {
    dependencies: Dependencies,
    dependencies_of: Vec<Vec<usize>>,
}

impl Graph {
    fn positions(&self, order: &[usize]) -> Vec<usize> {
        let mut positions = vec![0; self.dependencies_of.len()];
        order.iter().enumerate().for_each(|(position, &slot)| positions[slot] = position);
        positions
    }

    fn cost(&self, dependency: usize, positions: &[usize]) -> u64 {
        let (slots, count) = &self.dependencies[dependency];
        let (first, last) = extent(slots, positions);
        (last - first) as u64 * count
    }

    fn span(&self, order: &[usize]) -> u64 {
        let positions = self.positions(order);
        (0..self.dependencies.len()).map(|dependency| self.cost(dependency, &positions)).sum()
    }

    /// Cuthill and McKee's order, starting each connected part at the first of `roots` in it.
    fn breadth_first(&self, roots: &[usize]) -> Vec<usize> {
        let mut order = indexmap::IndexSet::new();
        let (mut used, mut next) = (vec![false; self.dependencies.len()], 0);
        for &root in roots {
            order.insert(root);
            while let Some(&slot) = order.get_index(next) {
                next += 1;
                let fresh = self.dependencies_of[slot]
                    .iter()
                    .filter(|&&dependency| !std::mem::replace(&mut used[dependency], true));
                let mut neighbours: Vec<usize> =
                    fresh.flat_map(|&dependency| self.dependencies[dependency].0.iter().copied()).collect();
                neighbours.sort_by_key(|&slot| self.dependencies_of[slot].len());
                order.extend(neighbours);
            }
        }
        order.into_iter().collect()
    }

    /// Moves each variable to the mean of its dependencies' centres, and keeps the best order seen.
    fn force(&self, mut order: Vec<usize>) -> Vec<usize> {
        let mut best = (self.span(&order), order.clone());
        for _ in 0..FORCE_ROUNDS {
            let positions = self.positions(&order);
            let centre = |(slots, _): &(Vec<usize>, u64)| {
                slots.iter().map(|&slot| positions[slot]).sum::<usize>() as f64 / slots.len() as f64
            };
            let centres: Vec<f64> = self.dependencies.iter().map(centre).collect();
            let pull = |(slot, dependencies): (usize, &Vec<usize>)| {
                let weight: u64 =
                    dependencies.iter().map(|&dependency| self.dependencies[dependency].1).sum();
                let sum: f64 = dependencies
                    .iter()
                    .map(|&dependency| centres[dependency] * self.dependencies[dependency].1 as f64)
                    .sum();
                if weight == 0 { positions[slot] as f64 } else { sum / weight as f64 }
            };
            let wanted: Vec<f64> = self.dependencies_of.iter().enumerate().map(pull).collect();
            order.sort_by(|&first, &second| wanted[first].total_cmp(&wanted[second]));
            if self.positions(&order) == positions {
                break;
            }
            let span = self.span(&order);
            if span < best.0 {
                best = (span, order.clone());
            }
        }
        best.1
    }

    /// Tries each variable at each nearby position, until nothing gains or the effort is spent.
    fn sift(&self, mut order: Vec<usize>) -> Vec<usize> {
        let mut positions = self.positions(&order);
        let (mut effort, mut improved) = (0, true);
        // Swaps a position with the next one, and returns the change in span.
        let mut swap = |order: &mut [usize], positions: &mut [usize], at: usize| {
            let (first, second) = (order[at], order[at + 1]);
            let touched = || self.dependencies_of[first].iter().chain(&self.dependencies_of[second]);
            let total = |positions: &[usize]| {
                touched().map(|&dependency| self.cost(dependency, positions)).sum::<u64>() as i64
            };
            let before = total(positions);
            order.swap(at, at + 1);
            positions.swap(first, second);
            effort += touched().map(|&dependency| self.dependencies[dependency].0.len()).sum::<usize>() + 1;
            (total(positions) - before, effort)
        };
        while std::mem::take(&mut improved) {
            for slot in order.clone() {
                let start = positions[slot];
                let (lowest, highest) =
                    (start.saturating_sub(SIFTING_REACH), (start + SIFTING_REACH).min(order.len() - 1));
                let (mut change, mut spent, mut best) = (0, 0, (0, start));
                for at in (lowest..start).rev().chain(lowest..highest) {
                    let (delta, effort) = swap(&mut order, &mut positions, at);
                    (change, spent) = (change + delta, effort);
                    if change < best.0 {
                        best = (change, positions[slot]);
                    }
                }
                (best.1..highest).rev().for_each(|at| _ = swap(&mut order, &mut positions, at));
                improved |= best.0 < 0;
                if spent > SIFTING_EFFORT {
                    return order;
                }
            }
        }
        order
    }
}

//! Merges the states of a graph that no partner could tell apart: branching bisimulation, by
//! signatures (Blom and Orzan, 2003), with marking as one more event.
//!
//! Take the last buffer of a line, which hidden steps empty. With any number of parts in it, it can
//! take another, and can become marked, after hidden steps that change nothing else. So all its
//! states become one. Whatever blocks beside the one graph blocks beside the other.

use std::convert::Infallible;

use rustc_hash::FxHashMap;

use super::graph::{Graph, HIDDEN, LabelledEdge};
use crate::base::strong_components::strong_components;

/// Stands for marking in a signature.
const MARKING: LabelledEdge = LabelledEdge {
    label: HIDDEN - 1,
    target: 0,
};

const UNSEEN: u32 = u32::MAX;

/// Returns, for each state, its strongly connected component under hidden steps. A hidden step
/// never leads to a component with a greater number.
fn hidden_cycles(graph: &Graph) -> Vec<u32> {
    let targets = |state: u32| {
        graph.steps[state as usize]
            .iter()
            .rev()
            .take_while(|step| step.label == HIDDEN)
            .map(|step| step.target)
    };
    let mut entering = vec![Vec::new(); graph.len()];
    for state in (0..graph.len() as u32).rev() {
        for target in targets(state) {
            entering[target as usize].push(state);
        }
    }
    let sources = |state: u32| entering[state as usize].iter().copied();
    let Ok(classes) = strong_components(graph.len(), sources, targets, || Ok::<(), Infallible>(()));
    classes
}

/// Returns the graph with one state for each class, without the hidden steps that stay within a
/// class.
fn quotient(graph: &Graph, classes: &[u32]) -> Graph {
    let count = classes.iter().max().map_or(0, |&last| last as usize + 1);
    let (mut rows, mut marked) = (vec![Vec::new(); count], vec![false; count]);
    for (state, &class) in classes.iter().enumerate() {
        marked[class as usize] |= graph.marked[state];
        for step in &graph.steps[state] {
            let target = classes[step.target as usize];
            if step.label != HIDDEN || target != class {
                rows[class as usize].push(LabelledEdge { target, ..*step });
            }
        }
    }
    let mut result = Graph::default();
    for (steps, is_marked) in rows.into_iter().zip(marked) {
        result.add_state(steps, is_marked);
    }
    result
}

/// Splits the classes by what each state can do after hidden steps within its class. Hidden steps
/// must lead to lesser states.
fn refined(graph: &Graph, classes: &[u32], work: &mut usize) -> Vec<u32> {
    let mut signatures: Vec<Vec<LabelledEdge>> = Vec::with_capacity(graph.len());
    for (state, steps) in graph.steps.iter().enumerate() {
        let mut signature = Vec::from_iter(graph.marked[state].then_some(MARKING));
        for step in steps {
            let target = classes[step.target as usize];
            if step.label == HIDDEN && target == classes[state] {
                signature.extend_from_slice(&signatures[step.target as usize]);
            } else {
                signature.push(LabelledEdge { target, ..*step });
            }
        }
        *work += 1 + signature.len() / 4;
        signature.sort_unstable();
        signature.dedup();
        signatures.push(signature);
    }
    let mut numbers: FxHashMap<(u32, Vec<LabelledEdge>), u32> = FxHashMap::default();
    let number = |key| {
        let next = numbers.len() as u32;
        *numbers.entry(key).or_insert(next)
    };
    classes
        .iter()
        .copied()
        .zip(signatures)
        .map(number)
        .collect()
}

/// Returns, for each state, its place in a search from `start`. Graphs that differ only in their
/// numbering then tend to be equal.
fn search_order(graph: &Graph, start: u32) -> Vec<u32> {
    let (mut places, mut order) = (vec![UNSEEN; graph.len()], vec![start]);
    places[start as usize] = 0;
    for next in 0..graph.len() {
        for step in &graph.steps[order[next] as usize] {
            if places[step.target as usize] == UNSEEN {
                places[step.target as usize] = order.len() as u32;
                order.push(step.target);
            }
        }
    }
    places
}

/// Reduces the graph by branching bisimulation. Every state of the graph must be reachable. Returns
/// `None` if the result has more than `most` states.
pub fn reduced(graph: &Graph, most: usize, work: &mut usize) -> Option<Graph> {
    let cycles = hidden_cycles(graph);
    let acyclic = quotient(graph, &cycles);
    let mut classes = vec![0; acyclic.len()];
    loop {
        let finer = refined(&acyclic, &classes, work);
        if finer.iter().any(|&class| class as usize >= most) {
            return None;
        }
        if finer == classes {
            let merged = quotient(&acyclic, &classes);
            return Some(quotient(
                &merged,
                &search_order(&merged, classes[cycles[0] as usize]),
            ));
        }
        classes = finer;
    }
}

//! Names for the numbered states of a computed automaton.

use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::model::{Component, Network, State};
use crate::solver::{Follower, written_components};
use crate::synthesis::Context;

/// A longer name would crowd a picture more than it helps.
const LONGEST_NAME: usize = 28;

/// For each state, its origins' states after a shortest word to it, such as `Busy, Full`. `None`
/// unless that gives every state a short name of its own.
pub fn state_names(component: &Arc<Component>, cx: Context) -> Option<Vec<String>> {
    let graph = component
        .graph()
        .filter(|_| !component.origins.is_empty())?;
    let network = Network::new(&written_components(std::slice::from_ref(component)), &[]).ok()?;
    // With several starts, a state of the automaton stands for no one state of its origins.
    let [start] = <[State; 1]>::try_from(Follower::new(&network, cx).starts(2).ok()?).ok()?;

    let mut reached: Vec<Option<State>> = vec![None; graph.state_count()];
    let mut queue = VecDeque::from([(graph.initial()?, start)]);
    while let Some((state, values)) = queue.pop_front() {
        if reached[state as usize].is_some() {
            continue;
        }
        for edge in graph.edges(state) {
            if let Ok(next) = network.step(&values, edge.event) {
                queue.push_back((edge.target, next));
            }
        }
        reached[state as usize] = Some(values);
    }

    let mut names = Vec::new();
    for values in reached {
        let values = values?;
        let parts = (0..network.components().len()).map(|index| network.describe(index, &values));
        names.push(
            parts
                .filter(|part| !part.is_empty())
                .collect::<Vec<_>>()
                .join(", "),
        );
    }
    let are_short = names
        .iter()
        .all(|name| name.chars().count() <= LONGEST_NAME);
    let are_distinct = names.iter().collect::<FxHashSet<_>>().len() == names.len();
    (are_short && are_distinct).then_some(names)
}

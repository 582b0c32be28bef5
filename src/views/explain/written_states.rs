//! The states that the user wrote, behind each state of a system with determinized imports.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use super::{named, tuple_name};
use crate::engine::query::{Answer, FirstStart, System};
use crate::model::{Component, Context, Network, Original, State, Var};

pub struct WrittenStates {
    pub names: Vec<String>,
    /// For each state of the system's one automaton, the places in `names` of those it stands for.
    pub members: Vec<Vec<usize>>,
}

/// Returns the written states that each state of the system stands for. Without a determinized
/// import, each state stands only for itself.
pub fn written_states(system: &System, cx: Context) -> Answer<WrittenStates> {
    let components = system.components();
    let read: FxHashSet<&Var> = components
        .iter()
        .flat_map(|it| it.foreign_variables())
        .collect();
    // Where a guard reads a subset, the subset decides what follows, and not its members.
    let originals: Vec<Option<&Original>> = components
        .iter()
        .map(|it| {
            it.original
                .as_deref()
                .filter(|_| !read.contains(&it.location))
        })
        .collect();
    if originals.iter().all(Option::is_none) {
        let names = named(system, cx)?.1.names;
        let members = (0..names.len()).map(|state| vec![state]).collect();
        return Ok(WrittenStates { names, members });
    }
    let (mut tuples, mut members) = (IndexSet::new(), Vec::new());
    for state in tuples_of_states(system, cx)? {
        let mut choices = vec![state];
        for (slot, original) in originals.iter().enumerate() {
            let Some(original) = original else { continue };
            let subset = &original.subsets[choices[0][slot] as usize];
            cx.budget.check(choices.len() * subset.len(), 0)?;
            for tuple in std::mem::take(&mut choices) {
                choices.extend(subset.iter().map(|&member| {
                    let mut tuple = tuple.clone();
                    tuple[slot] = member.into();
                    tuple
                }));
            }
        }
        members.push(
            choices
                .into_iter()
                .map(|it| tuples.insert_full(it).0)
                .collect(),
        );
        cx.budget.check(tuples.len(), 0)?;
    }
    let written: Vec<Arc<Component>> = components
        .iter()
        .zip(originals)
        .map(|(own, original)| original.map_or(own, |it| &it.component).clone())
        .collect();
    let network = Network::new(&written, &[])?;
    let names = tuples.iter().map(|it| tuple_name(&network, it)).collect();
    Ok(WrittenStates { names, members })
}

/// Returns, for each state of the system as one automaton, the states and values of its components
/// there.
fn tuples_of_states(system: &System, cx: Context) -> Answer<Vec<State>> {
    let (network, graph) = (system.network()?, system.generator(cx)?);
    let mut tuples: Vec<Option<State>> = vec![None; graph.state_count()];
    let start = graph.initial().zip(FirstStart::of(&network, cx)?.state);
    let mut pending = Vec::from_iter(start);
    while let Some((state, tuple)) = pending.pop() {
        cx.budget.poll()?;
        if tuples[state as usize].is_none() {
            for edge in graph.edges(state) {
                let next = network.successors(&tuple, edge.event).next();
                pending.extend(next.map(|next| (edge.target, next)));
            }
            tuples[state as usize] = Some(tuple);
        }
    }
    let reached = |tuple: Option<State>| tuple.expect("subsets and products are reachable");
    Ok(tuples.into_iter().map(reached).collect())
}

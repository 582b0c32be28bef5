//! Names for an estimator's states, since guards may read them.
//!
//! A state is called after what the core's plants may be doing, as in `Running_or_Tripped`. Where
//! several states agree on that, they get numbers too.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::estimator::supervisor;
use crate::design::caps;
use crate::engine::observation::Cells;
use crate::engine::query::Explicit;
use crate::model::automata::{Generator, StateId};
use crate::model::{Component, Network, Var};

const LONGEST_NAME: usize = 40;

/// Makes the estimator `graph` a component, with named states if short and distinct names are
/// found. `cells` are the state estimates of `region`, and `space` lists the region's states.
pub(super) fn named_estimator(
    name: &str,
    graph: Generator,
    cells: &Cells,
    space: &Explicit,
    region: &Network,
    core: &[Arc<Component>],
) -> Arc<Component> {
    let numbered = supervisor(name, graph);
    let is_core = |plant: &Arc<Component>| core.iter().any(|it| it.location == plant.location);
    let mut plants = Vec::from_iter(0..region.plant_count());
    plants.retain(|&it| is_core(&region.plants()[it]));
    if cells.graph.state_count() > caps::READABLE_STATES.get() {
        return numbered;
    }
    let graph = numbered.graph().expect("it is a plain automaton");
    let mut possible = vec![BTreeSet::<Vec<StateId>>::new(); graph.state_count()];
    for (cell, state) in meetings(&cells.graph, graph) {
        for values in cells.tuples(cell).map(|it| space.unpack(it)) {
            possible[state as usize]
                .insert(plants.iter().map(|&it| values[it] as StateId).collect());
        }
    }
    let describe = |states: &Vec<StateId>| {
        let names = plants.iter().zip(states);
        let names = names.map(|(&plant, &state)| region.plants()[plant].state_name(state));
        names
            .filter(|it| !it.is_empty())
            .collect::<Vec<_>>()
            .join("_")
    };
    let mut names: Vec<String> = Vec::new();
    for (state, possible) in graph.states().zip(&possible) {
        names.push(
            if graph.edges(state).is_empty() && !graph.is_marked(state) {
                "Lost".to_owned()
            } else {
                possible
                    .iter()
                    .map(describe)
                    .collect::<Vec<_>>()
                    .join("_or_")
            },
        );
    }
    let names = with_twins_numbered(&names);
    let is_telling =
        |name: &String| name.starts_with(char::is_alphabetic) && name.len() <= LONGEST_NAME;
    if !names.iter().all(is_telling) || FxHashSet::from_iter(&names).len() < names.len() {
        return numbered;
    }
    Arc::new(Component {
        location: Var::location(name, names),
        ..Component::computed(name, numbered.role, graph.clone(), Vec::new())
    })
}

/// Returns the pairs of states that the two generators reach by the same word.
fn meetings(first: &Generator, second: &Generator) -> BTreeSet<(StateId, StateId)> {
    let mut met = BTreeSet::new();
    let mut pending = Vec::from_iter(first.initial().zip(second.initial()));
    while let Some((left, right)) = pending.pop() {
        if met.insert((left, right)) {
            let edges = second.edges(right).iter();
            pending.extend(edges.filter_map(|it| Some((first.step(left, it.event)?, it.target))));
        }
    }
    met
}

fn with_twins_numbered(names: &[String]) -> Vec<String> {
    let (mut totals, mut seen) = (FxHashMap::<&str, usize>::default(), FxHashMap::default());
    for name in names {
        *totals.entry(name).or_default() += 1;
    }
    let mut numbered = Vec::new();
    for name in names {
        let count = seen.entry(name).or_insert(0);
        *count += 1;
        numbered.push(match totals[name.as_str()] {
            1 => name.clone(),
            _ => format!("{name}_{count}"),
        });
    }
    numbered
}

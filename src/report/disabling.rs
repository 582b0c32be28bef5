//! What each supervisor disables, found by walking the closed loop.

use std::collections::BTreeMap;

use indexmap::IndexMap;

use crate::automata::{EventId, EventSet, Word};
use crate::model::{State, Var};
use crate::solver::{Answer, Follower};
use crate::supervisor::Design;
use crate::synthesis::Context;

/// States times events.
const EFFORT: usize = 1_000_000;

const MOST_STARTS: usize = 256;

/// In one state of a supervisor.
pub struct Disabled {
    pub events: EventSet,
    /// A shortest word after which it disables one of them.
    pub example: Word,
}

pub struct Disabling {
    /// By the supervisor's location and state.
    pub by_part: rustc_hash::FxHashMap<Var, BTreeMap<i64, Disabled>>,
    /// The number of closed-loop states that were visited, if that is not all of them.
    pub cut_short: Option<usize>,
}

/// An event counts as disabled where the plants could do it.
pub fn disabling(design: &Design, cx: Context) -> Answer<Disabling> {
    let network = design.network()?;
    let mut found = Disabling { by_part: Default::default(), cut_short: None };
    let limit = EFFORT / network.alphabet().len().max(network.variables().len()).max(1);
    let mut starts = Follower::new(&network, cx).starts(MOST_STARTS + 1)?;
    let lacks_starts = starts.len() > MOST_STARTS;
    starts.truncate(MOST_STARTS);
    let mut parents: IndexMap<State, Option<(usize, EventId)>> =
        starts.into_iter().map(|state| (state, None)).collect();
    let mut index = 0;
    while let Some(state) = parents.get_index(index).map(|(state, _)| state.clone()) {
        cx.budget.poll()?;
        for event in network.alphabet().iter() {
            match network.step(&state, event) {
                Ok(_) => {
                    for next in network.successors(&state, event) {
                        if parents.len() < limit {
                            parents.entry(next).or_insert(Some((index, event)));
                        } else if !parents.contains_key(&next) {
                            found.cut_short = Some(parents.len());
                        }
                    }
                }
                Err(obstacles) => {
                    for obstacle in
                        obstacles.iter().filter(|obstacle| obstacle.component >= network.plant_count())
                    {
                        let example = || {
                            let steps = std::iter::successors(parents[index], |&(parent, _)| parents[parent]);
                            steps.map(|(_, event)| event).collect::<Word>().into_iter().rev().collect()
                        };
                        let states = found
                            .by_part
                            .entry(network.components()[obstacle.component].location.clone())
                            .or_default();
                        states
                            .entry(state[obstacle.component])
                            .or_insert_with(|| Disabled { events: EventSet::default(), example: example() })
                            .events
                            .insert(event);
                    }
                }
            }
        }
        index += 1;
    }
    if lacks_starts {
        found.cut_short = Some(parents.len());
    }
    Ok(found)
}

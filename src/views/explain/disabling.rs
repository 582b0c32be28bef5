//! What each supervisor disables, found by walking the closed loop.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use crate::design::blocks::Design;
use crate::engine::query::{Answer, Follower};
use crate::model::automata::{EventId, EventSet, Word};
use crate::model::{Context, State, Var};
use crate::views::caps;

/// The number of variables at which a step costs about twice as much, as it copies them and may
/// read them all.
const LONG_STATE: usize = 500;

/// What a supervisor disables in one of its states.
pub struct Disabled {
    pub events: EventSet,
    /// A shortest word after which the supervisor disables one of these events.
    pub example: Word,
}

pub struct Disabling {
    /// What is disabled, keyed by the supervisor's location variable and then by its state.
    pub by_part: FxHashMap<Var, BTreeMap<i64, Disabled>>,
    /// The number of closed-loop states that were visited, if that is not all of them.
    pub cut_short: Option<usize>,
}

/// The states that were found, each with the step that first led to it.
type Found = IndexMap<State, Option<(usize, EventId)>>;

fn word_to(found: &Found, state: usize) -> Word {
    let steps = std::iter::successors(found[state], |&(parent, _)| found[parent]);
    let mut word: Word = steps.map(|(_, event)| event).collect();
    word.reverse();
    word
}

/// Walks the closed loop, and records what each supervisor disables in each of its states. An event
/// counts as disabled only where the plants could do it.
pub fn disabling(design: &Design, cx: Context) -> Answer<Disabling> {
    let network = design.network()?;
    let variables = network.variables().len();
    let for_a_state = network.alphabet().len().max(variables) * (1 + variables / LONG_STATE);
    let limit = (caps::TABLE_WORK.get() / for_a_state.max(1)).max(1);
    let starts = Follower::new(&network, cx).starts(caps::TABLE_STARTS.get() + 1)?;
    let mut is_complete = starts.len() <= caps::TABLE_STARTS.get();
    let mut found: Found = starts
        .into_iter()
        .take(caps::TABLE_STARTS.get())
        .map(|state| (state, None))
        .collect();
    let mut by_part: FxHashMap<Var, BTreeMap<i64, Disabled>> = FxHashMap::default();
    let mut index = 0;
    while let Some(state) = found.get_index(index).map(|(state, _)| state.clone()) {
        cx.budget.poll()?;
        let enabled = network.enabled(&state);
        for event in enabled.iter() {
            if found.len() >= limit && !is_complete {
                break;
            }
            for next in network.successors(&state, event) {
                if found.len() < limit {
                    found.entry(next).or_insert(Some((index, event)));
                } else {
                    is_complete &= found.contains_key(&next);
                }
            }
        }
        let possible = network.enabled_among(&state, network.plant_count());
        for event in possible.difference(&enabled).iter() {
            let obstacles = network.step(&state, event).err().unwrap_or_default();
            for part in obstacles
                .iter()
                .map(|it| it.component)
                .filter(|&part| part >= network.plant_count())
            {
                let states = by_part
                    .entry(network.components()[part].location.clone())
                    .or_default();
                let first_time = || Disabled {
                    events: EventSet::default(),
                    example: word_to(&found, index),
                };
                states
                    .entry(state[part])
                    .or_insert_with(first_time)
                    .events
                    .insert(event);
            }
        }
        index += 1;
    }
    Ok(Disabling {
        by_part,
        cut_short: (!is_complete).then_some(found.len()),
    })
}

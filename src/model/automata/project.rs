//! Natural projection, by the subset construction.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::{EventId, EventSet, Generator, Rows, StateId, minimize};
use crate::base::budget::{Budget, Limited};

pub(super) trait Moves {
    fn state_count(&self) -> usize;
    fn is_marked(&self, state: StateId) -> bool;
    fn moves(&self, state: StateId) -> impl Iterator<Item = (Option<EventId>, StateId)>;
}

impl Moves for Generator {
    fn state_count(&self) -> usize {
        self.state_count()
    }

    fn is_marked(&self, state: StateId) -> bool {
        self.is_marked(state)
    }

    fn moves(&self, state: StateId) -> impl Iterator<Item = (Option<EventId>, StateId)> {
        self.edges(state)
            .iter()
            .map(|edge| (Some(edge.event), edge.target))
    }
}

type Subsets = IndexSet<Box<[StateId]>, FxBuildHasher>;

/// Runs the subset construction, in which moves on events outside `alphabet` are silent. A subset
/// is identified by the states at which it is entered, which are far fewer than its closure under
/// silent moves.
pub(super) fn determinize(
    source: &impl Moves,
    initial: &[StateId],
    alphabet: EventSet,
    budget: &Budget,
) -> Limited<(Generator, Subsets)> {
    let ranks = alphabet.ranks();
    let mut subsets = Subsets::default();
    if !initial.is_empty() {
        intern(&mut subsets, &mut initial.to_vec());
    }
    let mut rows = Rows::default();
    let mut visited_for = vec![usize::MAX; source.state_count()];
    let mut targets: Vec<Vec<StateId>> = vec![Vec::new(); alphabet.len()];
    let (mut closure, mut enabled): (Vec<StateId>, Vec<usize>) = Default::default();
    let mut work = 0;
    while let Some(entries) = subsets.get_index(rows.state_count()) {
        let subset = rows.state_count();
        closure.clear();
        closure.extend_from_slice(entries);
        for &state in &closure {
            visited_for[state as usize] = subset;
        }
        let (mut next, mut marked) = (0, false);
        while let Some(&state) = closure.get(next) {
            budget.poll()?;
            next += 1;
            marked |= source.is_marked(state);
            for (event, target) in source.moves(state) {
                if let Some(rank) = event.and_then(|event| ranks.get(event)) {
                    if targets[rank].is_empty() {
                        enabled.push(rank);
                    }
                    targets[rank].push(target);
                } else if std::mem::replace(&mut visited_for[target as usize], subset) != subset {
                    closure.push(target);
                }
            }
        }
        enabled.sort_unstable();
        for rank in enabled.drain(..) {
            rows.edge(
                alphabet.as_slice()[rank],
                intern(&mut subsets, &mut targets[rank]),
            );
            targets[rank].clear();
        }
        rows.end_state(marked);
        work += closure.len();
        budget.check(subsets.len(), rows.transition_count())?;
        budget.check_effort(work)?;
    }
    Ok((rows.finish(alphabet), subsets))
}

fn intern(subsets: &mut Subsets, states: &mut Vec<StateId>) -> StateId {
    states.sort_unstable();
    states.dedup();
    let known = subsets.get_index_of(states.as_slice());
    known.unwrap_or_else(|| subsets.insert_full(states.as_slice().into()).0) as StateId
}

/// The minimal generator of the projected generated and marked languages.
pub fn project(graph: &Generator, events: &EventSet, budget: &Budget) -> Limited<Generator> {
    if graph.alphabet().is_subset(events) {
        return minimize(graph, budget);
    }
    let alphabet = graph.alphabet().intersection(events);
    let (subsets, _) = determinize(graph, graph.initial().as_slice(), alphabet, budget)?;
    minimize(&subsets, budget)
}

//! Control consistency of a projection, for the generated language.
//!
//! Both properties say that hiding events hides no chance to prevent a visible uncontrollable
//! event. OCC (Zhong and Wonham, 1990) asks that every hidden way to it be uncontrollable; LCC
//! (Schmidt and Breindl, 2011) asks for one such way.

use rustc_hash::FxHashMap;

use crate::base::budget::Limited;
use crate::model::Context;
use crate::model::automata::{
    Edge, EventId, EventSet, Generator, Predecessors, Search, StateId, Word, shortest_path,
};

/// A counterexample to LCC or OCC: after `word`, the hidden events `detour`, some of them
/// controllable, lead to the visible and uncontrollable `event`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Inconsistency {
    pub word: Word,
    pub detour: Word,
    pub event: EventId,
}

pub fn lcc_witness(
    graph: &Generator,
    events: &EventSet,
    cx: Context,
) -> Limited<Option<Inconsistency>> {
    let hidden = graph.alphabet().difference(events);
    let forced = hidden.filter(|event| !cx.events.is_controllable(event));
    let Some(initial) = graph.initial().filter(|_| forced.len() < hidden.len()) else {
        return Ok(None);
    };
    let threats = graph
        .alphabet()
        .filter(|event| events.contains(event) && !cx.events.is_controllable(event));
    let (hidden, forced, threat_ranks) = (hidden.ranks(), forced.ranks(), threats.ranks());
    let mut sources: Vec<Vec<StateId>> = vec![Vec::new(); threats.len()];
    for (state, edge) in graph.transitions() {
        if let Some(rank) = threat_ranks.get(edge.event) {
            sources[rank].push(state);
        }
    }
    let by_hidden = Predecessors::new(graph, |edge| hidden.contains(edge.event), cx.budget)?;
    let by_forced = Predecessors::new(graph, |edge| forced.contains(edge.event), cx.budget)?;

    // The states from which only a way with a controllable event leads to the threat.
    let mut offending: FxHashMap<StateId, EventId> = FxHashMap::default();
    let mut seen_for = vec![None; graph.state_count()];
    for (event, mut states) in threats.iter().zip(sources) {
        cx.budget.poll()?;
        for &state in &states {
            seen_for[state as usize] = Some(event);
        }
        let mut close = |states: &mut Vec<StateId>, entering: &Predecessors| {
            let mut next = 0;
            while let Some(&state) = states.get(next) {
                next += 1;
                let is_new =
                    |source: &StateId| seen_for[*source as usize].replace(event) != Some(event);
                states.extend(entering.of(state).iter().copied().filter(is_new));
            }
        };
        close(&mut states, &by_forced);
        let consistent = states.len();
        close(&mut states, &by_hidden);
        for &state in &states[consistent..] {
            offending.entry(state).or_insert(event);
        }
    }
    if offending.is_empty() {
        return Ok(None);
    }
    let offends = |state| offending.contains_key(&state);
    let Some((word, state)) = shortest_path(graph, initial, |_, _| true, offends, cx.budget)?
    else {
        return Ok(None);
    };
    let event = offending[&state];
    let is_hidden = |_, edge: Edge| hidden.contains(edge.event);
    let detour = shortest_path(
        graph,
        state,
        is_hidden,
        |state| graph.step(state, event).is_some(),
        cx.budget,
    )?;
    Ok(detour.map(|(detour, _)| Inconsistency {
        word,
        detour,
        event,
    }))
}

pub fn occ_witness(
    graph: &Generator,
    events: &EventSet,
    cx: Context,
) -> Limited<Option<Inconsistency>> {
    let Some(initial) = graph.initial() else {
        return Ok(None);
    };
    // The flag says whether a hidden controllable event has occurred since the last visible event.
    let mut search: Search<(StateId, bool), EventId> = Search::from((initial, false));
    while let Some((state, chosen)) = search.next(cx.budget)? {
        for &Edge { event, target } in graph.edges(state) {
            let (visible, controllable) =
                (events.contains(event), cx.events.is_controllable(event));
            if chosen && visible && !controllable {
                let mut word = search.path();
                let detour = word.split_off(
                    word.iter()
                        .rposition(|&event| events.contains(event))
                        .map_or(0, |at| at + 1),
                );
                return Ok(Some(Inconsistency {
                    word,
                    detour,
                    event,
                }));
            }
            search.step(event, (target, !visible && (chosen || controllable)));
        }
    }
    Ok(None)
}

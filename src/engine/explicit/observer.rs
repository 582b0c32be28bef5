//! The observer property (Wong and Wonham, 1996): whatever the projection says can still happen,
//! can still happen.
//!
//! States that one projected word reaches must have the same projected future. So merge the ends
//! of each hidden edge, and the targets of one visible event from merged states. The projection is
//! an observer exactly when each state can, after hidden events, do all that its class can.

use rustc_hash::FxHashMap;

use crate::base::budget::{Budget, Limited};
use crate::model::automata::{
    Edge, EventId, EventSet, Generator, Ranks, Search, StateId, Word, strong_components,
};

/// A counterexample to the observer property. `word` and `twin` have the same projection. `twin`
/// goes on with `promised`, or is marked if that is `None`; `word` cannot do the same, however many
/// hidden events follow it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Unobserved {
    pub word: Word,
    pub twin: Word,
    pub promised: Option<EventId>,
}

/// Whether the projection is an observer for the marked language of a trim generator.
pub fn is_observer(graph: &Generator, events: &EventSet, budget: &Budget) -> Limited<bool> {
    let visible = graph.alphabet().intersection(events).ranks();
    let classes = Classes::merge(graph, &visible, budget)?;
    let mut offered: Vec<EventId> = Vec::new();
    // Every state reaches a bottom component by hidden events, so those are the ones to test.
    for component in bottom_components(graph, &visible, budget)? {
        let class = classes.find(component[0]);
        offered.clear();
        offered.extend(
            component
                .iter()
                .flat_map(|&state| graph.edges(state))
                .map(|edge| edge.event),
        );
        offered.retain(|&event| visible.contains(event));
        offered.sort_unstable();
        offered.dedup();
        let marked = component.iter().any(|&state| graph.is_marked(state));
        if offered.len() != classes.edges[class].len() || marked != classes.marked[class] {
            return Ok(false);
        }
    }
    Ok(true)
}

struct Classes {
    parent: Vec<StateId>,
    size: Vec<u32>,
    /// For each class, one edge for each visible event that it enables, sorted by event.
    edges: Vec<Vec<Edge>>,
    marked: Vec<bool>,
}

impl Classes {
    fn merge(graph: &Generator, visible: &Ranks, budget: &Budget) -> Limited<Self> {
        let visible_edges = |state| {
            graph
                .edges(state)
                .iter()
                .copied()
                .filter(|edge| visible.contains(edge.event))
                .collect()
        };
        let mut classes = Self {
            parent: graph.states().collect(),
            size: vec![1; graph.state_count()],
            edges: graph.states().map(visible_edges).collect(),
            marked: graph.states().map(|state| graph.is_marked(state)).collect(),
        };
        let hidden = graph
            .transitions()
            .filter(|(_, edge)| !visible.contains(edge.event));
        let mut pending: Vec<(StateId, StateId)> =
            hidden.map(|(state, edge)| (state, edge.target)).collect();
        while let Some((first, second)) = pending.pop() {
            budget.poll()?;
            let (mut kept, mut joined) = (classes.find(first), classes.find(second));
            if kept == joined {
                continue;
            }
            if classes.size[kept] < classes.size[joined] {
                std::mem::swap(&mut kept, &mut joined);
            }
            classes.parent[joined] = kept as StateId;
            classes.size[kept] += classes.size[joined];
            classes.marked[kept] |= classes.marked[joined];
            for edge in std::mem::take(&mut classes.edges[joined]) {
                let row = &mut classes.edges[kept];
                match row.binary_search_by_key(&edge.event, |known| known.event) {
                    Ok(place) => pending.push((row[place].target, edge.target)),
                    Err(place) => row.insert(place, edge),
                }
            }
        }
        Ok(classes)
    }

    fn find(&self, mut state: StateId) -> usize {
        while self.parent[state as usize] != state {
            state = self.parent[state as usize];
        }
        state as usize
    }
}

/// The sets of states that reach each other by hidden events and that no hidden event leaves.
fn bottom_components(
    graph: &Generator,
    visible: &Ranks,
    budget: &Budget,
) -> Limited<Vec<Vec<StateId>>> {
    let is_hidden = |edge: Edge| !visible.contains(edge.event);
    let components = strong_components(graph, is_hidden, budget)?;
    let component = |state: StateId| components[state as usize] as usize;
    let count = components.iter().max().map_or(0, |&last| last as usize + 1);
    let mut is_bottom = vec![true; count];
    for (state, edge) in graph.transitions() {
        if is_hidden(edge) && component(edge.target) != component(state) {
            is_bottom[component(state)] = false;
        }
    }
    let mut members = vec![Vec::new(); count];
    for state in graph.states().filter(|&state| is_bottom[component(state)]) {
        members[component(state)].push(state);
    }
    members.retain(|states| !states.is_empty());
    Ok(members)
}

#[derive(Clone, Copy)]
enum Mover {
    Word,
    Twin,
    Both,
}

/// Returns the counterexample to the observer property with the shortest `word`, if there is one.
/// The property is that for the marked language, and `graph` must be trim.
pub fn observer_witness(
    graph: &Generator,
    events: &EventSet,
    budget: &Budget,
) -> Limited<Option<Unobserved>> {
    let Some(initial) = graph.initial() else {
        return Ok(None);
    };
    if is_observer(graph, events, budget)? {
        return Ok(None);
    }
    let mut futures: FxHashMap<StateId, (EventSet, bool)> = FxHashMap::default();
    let mut search: Search<(StateId, StateId), (Mover, EventId)> = Search::from((initial, initial));
    while let Some((state, twin)) = search.next(budget)? {
        let (enabled, can_end) = futures
            .entry(state)
            .or_insert_with(|| near_future(graph, events, state));
        let mut offers = graph.edges(twin).iter().map(|edge| edge.event);
        let promised = offers.find(|&event| events.contains(event) && !enabled.contains(event));
        if promised.is_some() || (graph.is_marked(twin) && !*can_end) {
            let path = search.path();
            let moves = |other: fn(&Mover) -> bool| {
                path.iter()
                    .filter(|(by, _)| !other(by))
                    .map(|&(_, event)| event)
                    .collect()
            };
            let (word, twin) = (
                moves(|by| matches!(by, Mover::Twin)),
                moves(|by| matches!(by, Mover::Word)),
            );
            return Ok(Some(Unobserved {
                word,
                twin,
                promised,
            }));
        }
        for edge in graph
            .edges(twin)
            .iter()
            .filter(|edge| !events.contains(edge.event))
        {
            search.slide((Mover::Twin, edge.event), (state, edge.target));
        }
        for edge in graph.edges(state) {
            if !events.contains(edge.event) {
                search.step((Mover::Word, edge.event), (edge.target, twin));
            } else if let Some(twin) = graph.step(twin, edge.event) {
                search.step((Mover::Both, edge.event), (edge.target, twin));
            }
        }
    }
    Ok(None)
}

/// The visible events that can follow hidden ones from `start`, and whether a marked state can.
fn near_future(graph: &Generator, events: &EventSet, start: StateId) -> (EventSet, bool) {
    let mut closure = indexmap::IndexSet::from([start]);
    let (mut enabled, mut next) = (Vec::new(), 0);
    while let Some(&state) = closure.get_index(next) {
        next += 1;
        for edge in graph.edges(state) {
            if events.contains(edge.event) {
                enabled.push(edge.event);
            } else {
                closure.insert(edge.target);
            }
        }
    }
    (
        enabled.into_iter().collect(),
        closure.iter().any(|&state| graph.is_marked(state)),
    )
}

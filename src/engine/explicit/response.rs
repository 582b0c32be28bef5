//! What becomes of a supervisor that acts, where it was only meant to permit.
//!
//! A *response* is a run of controllable events, and a state is *quiet* if it enables none. Take a
//! lamp with the controllable `on` and `off`, and a supervisor that allows both. It is safe and
//! nonblocking. But a controller that does whatever is allowed switches the lamp for ever, and never
//! gets to read an input: its response is not finite.

use fixedbitset::FixedBitSet;

use crate::base::budget::Limited;
use crate::model::Context;
use crate::model::automata::{
    Edge, Generator, Predecessors, Rows, StateId, Word, accessible, coreachable, shortest_path,
};
use crate::model::witness::{Approach, Divergence, Endless, Restless};

struct Responses<'a> {
    /// The reachable part of the generator whose responses are examined.
    graph: Generator,
    cx: Context<'a>,
}

impl<'a> Responses<'a> {
    fn new(graph: &Generator, cx: Context<'a>) -> Limited<Self> {
        let graph = accessible(graph.clone(), cx.budget)?;
        Ok(Self { graph, cx })
    }

    fn is_controllable(&self, edge: Edge) -> bool {
        self.cx.events.is_controllable(edge.event)
    }

    fn choices(&self, state: StateId) -> impl Iterator<Item = Edge> {
        let edges = self.graph.edges(state).iter().copied();
        edges.filter(|&edge| self.is_controllable(edge))
    }

    fn is_quiet(&self, state: StateId) -> bool {
        self.choices(state).next().is_none()
    }

    fn approach(&self, goal: impl Fn(StateId) -> bool) -> Limited<Option<(Approach, StateId)>> {
        let Some(initial) = self.graph.initial() else {
            return Ok(None);
        };
        let found = shortest_path(&self.graph, initial, |_, _| true, goal, self.cx.budget)?;
        Ok(found.map(|(word, state)| (Approach { word, end: None }, state)))
    }

    /// The states whose responses all end, each after those that it leads to.
    fn ending(&self) -> Limited<Vec<StateId>> {
        let sources =
            Predecessors::new(&self.graph, |it| self.is_controllable(it), self.cx.budget)?;
        let states = || self.graph.states();
        let mut open: Vec<usize> = states().map(|it| self.choices(it).count()).collect();
        let mut order: Vec<StateId> = states().filter(|&it| open[it as usize] == 0).collect();
        let mut done = 0;
        while let Some(&state) = order.get(done) {
            self.cx.budget.poll()?;
            done += 1;
            for &source in sources.of(state) {
                open[source as usize] -= 1;
                if open[source as usize] == 0 {
                    order.push(source);
                }
            }
        }
        Ok(order)
    }

    fn endless(&self, ending: &[StateId]) -> Limited<Option<Endless>> {
        let mut ends = FixedBitSet::with_capacity(self.graph.state_count());
        ends.extend(ending.iter().map(|&state| state as usize));
        let Some((mut approach, mut state)) = self.approach(|it| !ends[it as usize])? else {
            return Ok(None);
        };
        let mut visited_at = vec![None; self.graph.state_count()];
        let start = loop {
            if let Some(start) = visited_at[state as usize].replace(approach.word.len()) {
                break start;
            }
            let onward = self.choices(state).filter(|it| !ends[it.target as usize]);
            let edge = onward
                .min_by_key(|it| visited_at[it.target as usize].is_none())
                .expect("a state whose responses do not all end leads to another");
            approach.word.push(edge.event);
            state = edge.target;
        };
        let cycle = approach.word.split_off(start);
        Ok(Some(Endless { approach, cycle }))
    }

    /// Returns the response that begins with `edge`, and then takes the first controllable edge in
    /// each state. All responses must be finite.
    fn response_from(&self, edge: Edge) -> Word {
        std::iter::successors(Some(edge), |it| self.choices(it.target).next())
            .map(|it| it.event)
            .collect()
    }
}

pub fn endless_response(graph: &Generator, cx: Context) -> Limited<Option<Endless>> {
    let responses = Responses::new(graph, cx)?;
    responses.endless(&responses.ending()?)
}

pub fn divergence(graph: &Generator, cx: Context) -> Limited<Option<Divergence>> {
    let responses = Responses::new(graph, cx)?;
    let order = responses.ending()?;
    if let Some(endless) = responses.endless(&order)? {
        return Ok(Some(Divergence::Endless(endless)));
    }
    // Where each state's first choices lead. If no other choice ever leads elsewhere, then by
    // induction no response does.
    let mut ends = vec![0; order.len()];
    for state in order {
        let first = responses.choices(state).next();
        ends[state as usize] = first.map_or(state, |edge| ends[edge.target as usize]);
    }
    let deviation = |state: StateId| {
        let mut choices = responses.choices(state);
        let first = choices.next()?;
        let other = choices.find(|edge| ends[edge.target as usize] != ends[state as usize])?;
        Some([first, other])
    };
    let found = responses.approach(|state| deviation(state).is_some())?;
    Ok(found.and_then(|(approach, state)| {
        let responses = deviation(state)?.map(|edge| responses.response_from(edge));
        Some(Divergence::Fork {
            approach,
            responses,
        })
    }))
}

pub fn restless(graph: &Generator, cx: Context) -> Limited<Option<Restless>> {
    let responses = Responses::new(graph, cx)?;
    let (graph, mut rows) = (&responses.graph, Rows::default());
    for state in graph.states() {
        let is_quiet = responses.is_quiet(state);
        for &edge in graph.edges(state) {
            if is_quiet || responses.is_controllable(edge) {
                rows.edge(edge.event, edge.target);
            }
        }
        rows.end_state(is_quiet && graph.is_marked(state));
    }
    let under_control = rows.finish(graph.alphabet().clone());
    let live = coreachable(&under_control, cx.budget)?;
    let found = responses.approach(|state| !live[state as usize])?;
    Ok(found.map(|(approach, _)| Restless {
        approach,
        has_resting_state: under_control.marked_count() > 0,
    }))
}

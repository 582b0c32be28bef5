//! Checks that supervisors act alike after words that look alike, and allow all that such
//! supervisors can.
//!
//! A closed loop that can be listed is tested against the definition: no event may be allowed in
//! one state of a state estimate and disabled in another. For a larger one it suffices that no
//! supervisor can learn anything from a hidden event.

use std::collections::{BTreeMap, HashSet};

use indexmap::IndexMap;

use super::simple::{self, Checker, Graph};
use super::{Claim, Violation};
use crate::base::budget::{Limited, Stop};
use crate::design::caps;
use crate::engine::observation::Confusion;
use crate::model::automata::{EventId, EventSet, Word};
use crate::model::{Component, Context, Var};

/// Checks the claim under partial observation, and returns the first violation. The outer `None`
/// means that the model is too large, or not deterministic.
pub(super) fn check(claim: &Claim, cx: Context) -> Limited<Option<Option<Violation>>> {
    simple::with_checker(claim, caps::VERIFIED_WORK.get(), cx, |checker| {
        let mut closed_loop = checker.start(&checker.all, &checker.supervised_starts()?);
        if let Some(violation) = checker.explore(&mut closed_loop)? {
            return Ok(Some(violation));
        }
        if let Some(confusion) = checker.confusion(&closed_loop)? {
            return Ok(Some(Violation::LookAlike(confusion)));
        }
        if !claim.maximal {
            return Ok(None);
        }
        Ok(checker.word_beyond(&closed_loop)?.map(Violation::Lost))
    })
}

/// A state estimate: the states of a graph that one observation reaches, each with the number of
/// its pair in [`Pairs`].
type Cell = BTreeMap<usize, usize>;

/// The states of a graph, each paired with every state estimate (cell) in which it occurs.
struct Pairs {
    /// A state of this graph is the number of a cell and of a state in it.
    graph: Graph,
    cells: Vec<Cell>,
}

impl Pairs {
    fn parts(&self, pair: usize) -> (usize, usize) {
        let values = &self.graph.states[pair];
        (values[0] as usize, values[1] as usize)
    }
}

fn step(graph: &Graph, state: usize, event: EventId) -> Option<usize> {
    let edge = graph.edges[state].iter().find(|edge| edge.0 == event);
    edge.map(|edge| edge.1)
}

impl Checker<'_> {
    /// Returns the states, and all states that hidden events lead to from them.
    fn closure(&self, graph: &Graph, mut states: Vec<usize>) -> Vec<usize> {
        let mut found = std::collections::BTreeSet::new();
        while let Some(state) = states.pop() {
            if found.insert(state) {
                let edges = graph.edges[state].iter();
                let hidden = edges.filter(|edge| self.cx.events.is_hidden(edge.0));
                states.extend(hidden.map(|edge| edge.1));
            }
        }
        found.into_iter().collect()
    }

    fn pairs(&self, graph: &Graph) -> Limited<Pairs> {
        let starts = graph.parents.iter().filter(|it| it.is_none()).count();
        let forks = |edges: &Vec<(EventId, usize)>| edges.windows(2).any(|it| it[0].0 == it[1].0);
        if starts > 1 || graph.edges.iter().any(forks) {
            return Err(Stop::Inapplicable);
        }
        // Maps the states of each cell to the cells that the observable events lead to.
        let mut cells: IndexMap<Vec<usize>, BTreeMap<EventId, usize>> = IndexMap::new();
        let mut pairs = Graph::default();
        if starts == 1 {
            cells.insert(self.closure(graph, vec![0]), BTreeMap::new());
            pairs.add(vec![0, 0], None);
        }
        let mut members: Vec<Cell> = Vec::new();
        while let Some(pair) = pairs.states.get_index(pairs.edges.len()) {
            let (number, cell, state) = (pairs.edges.len(), pair[0] as usize, pair[1] as usize);
            self.within_limit(pairs.states.len())?;
            members.resize_with(cells.len(), Cell::new);
            members[cell].insert(state, number);
            let mut edges = Vec::new();
            for &(event, target) in &graph.edges[state] {
                let next = match cells[cell].get(&event) {
                    _ if self.cx.events.is_hidden(event) => cell,
                    Some(&next) => next,
                    None => {
                        let (states, _) = cells.get_index(cell).expect("it is a cell");
                        let stepped = states.iter().filter_map(|&it| step(graph, it, event));
                        let entry = cells.entry(self.closure(graph, stepped.collect()));
                        let next = entry.index();
                        entry.or_default();
                        cells[cell].insert(event, next);
                        next
                    }
                };
                let pair = vec![next as i64, target as i64];
                edges.push((event, pairs.add(pair, Some((number, event)))));
            }
            pairs.edges.push(edges);
        }
        Ok(Pairs {
            graph: pairs,
            cells: members,
        })
    }

    fn confusion(&self, closed_loop: &Graph) -> Limited<Option<Confusion>> {
        let pairs = self.pairs(closed_loop)?;
        for members in pairs.cells.iter().filter(|it| it.len() > 1) {
            self.cx.budget.poll()?;
            for &event in &self.events {
                let allows = |state: usize| step(closed_loop, state, event).is_some();
                let disables = |state: usize| {
                    !allows(state)
                        && self
                            .joint_steps(&self.all, &closed_loop.states[state], event)
                            .1
                };
                if let Some((_, &allowing)) = members.iter().find(|it| allows(*it.0))
                    && let Some((_, &forbidding)) = members.iter().find(|it| disables(*it.0))
                {
                    return Ok(Some(Confusion {
                        allowing: pairs.graph.word_to(allowing),
                        forbidding: pairs.graph.word_to(forbidding),
                        event,
                    }));
                }
            }
        }
        Ok(None)
    }

    /// Returns the product of the plants and specs, its pairs of a state estimate and a state, and
    /// which of those pairs the supremal normal behaviour keeps.
    fn normal_optimum(&self) -> Limited<(Graph, Pairs, Vec<bool>)> {
        let (product, good) = self.optimum()?;
        let mut pairs = self.pairs(&product)?;
        let count = pairs.graph.states.len();
        // What a spec refuses in one state of a cell is refused in all.
        for cell in &pairs.cells {
            self.cx.budget.poll()?;
            for &event in &self.events {
                let is_cut = |&it: &usize| {
                    self.joint_steps(&self.uncontrolled, &product.states[it], event)
                        .1
                };
                if self.cx.events.is_controllable(event) && cell.keys().any(is_cut) {
                    for &pair in cell.values() {
                        pairs.graph.edges[pair].retain(|edge| edge.0 != event);
                    }
                }
            }
        }
        let mut kept: Vec<bool> = (0..count).map(|it| good[pairs.parts(it).1]).collect();
        let is_marked = |pair| {
            self.uncontrolled
                .is_marked(&product.states[pairs.parts(pair).1])
        };
        let is_forced = |event| !self.cx.events.is_controllable(event);
        loop {
            self.cx.budget.poll()?;
            let live = pairs.graph.reaching(is_marked, &kept, |_| true);
            let lost = pairs
                .graph
                .reaching(|it| !live[it], &vec![true; count], is_forced);
            let is_live = |cell: &Cell| cell.values().all(|&it| !lost[it]);
            let cells: Vec<bool> = pairs.cells.iter().map(is_live).collect();
            let next: Vec<bool> = (0..count).map(|it| cells[pairs.parts(it).0]).collect();
            if next == kept {
                break;
            }
            kept = next;
        }
        Ok((product, pairs, kept))
    }

    /// Finds a word that the supremal normal behaviour generates or marks, and the closed loop does
    /// not.
    fn word_beyond(&self, closed_loop: &Graph) -> Limited<Option<Word>> {
        let (product, pairs, kept) = self.normal_optimum()?;
        if kept.first() != Some(&true) {
            return Ok(None);
        }
        if closed_loop.states.is_empty() {
            return Ok(Some(Word::new()));
        }
        let mut both = Graph::default();
        both.add(vec![0, 0], None);
        let mut done = 0;
        while let Some(values) = both.states.get_index(done) {
            let (pair, state) = (values[0] as usize, values[1] as usize);
            self.within_limit(both.states.len())?;
            let is_marked = self
                .uncontrolled
                .is_marked(&product.states[pairs.parts(pair).1]);
            if is_marked && !self.all.is_marked(&closed_loop.states[state]) {
                return Ok(Some(both.word_to(done)));
            }
            for &(event, next) in pairs.graph.edges[pair].iter().filter(|edge| kept[edge.1]) {
                let Some(target) = step(closed_loop, state, event) else {
                    return Ok(Some([both.word_to(done), vec![event]].concat()));
                };
                both.add(vec![next as i64, target as i64], Some((done, event)));
            }
            done += 1;
        }
        Ok(None)
    }
}

/// Returns the name of a supervisor that a hidden event can affect, through its alphabet or through
/// any chain of variables.
pub(super) fn peeking(claim: &Claim, hidden: &EventSet) -> Option<String> {
    let all = [claim.plants, claim.specs, claim.supervisors].concat();
    let mut unknown: HashSet<&Var> = HashSet::new();
    let is_reached = |component: &Component, unknown: &HashSet<&Var>| {
        let mut used = component
            .state_variables()
            .chain(component.foreign_variables());
        used.any(|it| unknown.contains(it))
            || component.alphabet().iter().any(|it| hidden.contains(it))
    };
    loop {
        let known = unknown.len();
        for component in &all {
            if is_reached(component, &unknown) {
                unknown.extend(
                    component
                        .state_variables()
                        .chain(component.updated_variables()),
                );
            }
        }
        if unknown.len() == known {
            let reached = claim.supervisors.iter().find(|it| is_reached(it, &unknown));
            return reached.map(|it| it.name().to_owned());
        }
    }
}

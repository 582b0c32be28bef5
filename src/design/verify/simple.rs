//! The independent checker: it lists every state, and tests each definition as it is printed.
//! It is slow on purpose, and uses no algorithm of `model::automata` or of `engine`.

use std::cell::Cell;
use std::collections::{BTreeSet, HashSet};

use indexmap::IndexSet;
use num_bigint::BigUint;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::machine::{Machine, Slots, Values, slots};
use super::{Claim, Violation};
use crate::base::budget::{Limited, Stop};
use crate::design::caps;
use crate::model::Context;
use crate::model::automata::{EventId, Word};
use crate::model::witness::Refusal;

/// Whether a closed loop of this size is listed in a moment.
pub(super) fn is_few(states: &BigUint) -> bool {
    *states <= BigUint::from(caps::FEW_STATES.get())
}

#[derive(Default)]
pub(super) struct Graph {
    pub states: IndexSet<Values, FxBuildHasher>,
    /// For each state, the state and the event from which it was first reached. An initial state
    /// has `None`.
    pub parents: Vec<Option<(usize, EventId)>>,
    pub edges: Vec<Vec<(EventId, usize)>>,
}

impl Graph {
    pub fn add(&mut self, state: Values, parent: Option<(usize, EventId)>) -> usize {
        let (index, is_new) = self.states.insert_full(state);
        if is_new {
            self.parents.push(parent);
        }
        index
    }

    pub fn word_to(&self, state: usize) -> Word {
        let steps = std::iter::successors(self.parents[state], |&(parent, _)| self.parents[parent]);
        steps
            .map(|(_, event)| event)
            .collect::<Word>()
            .into_iter()
            .rev()
            .collect()
    }

    /// Returns, for each state, whether it has a path to `goal` that stays within `among` and uses
    /// only events that `follow` admits.
    pub fn reaching(
        &self,
        goal: impl Fn(usize) -> bool,
        among: &[bool],
        follow: impl Fn(EventId) -> bool,
    ) -> Vec<bool> {
        let mut sources = vec![Vec::new(); among.len()];
        for (source, edges) in self.edges.iter().enumerate() {
            for &(_, target) in edges.iter().filter(|&&(event, _)| follow(event)) {
                sources[target].push(source);
            }
        }
        let mut found = vec![false; among.len()];
        let mut stack: Vec<usize> = (0..among.len()).filter(|&state| goal(state)).collect();
        while let Some(state) = stack.pop() {
            if among[state] && !std::mem::replace(&mut found[state], true) {
                stack.extend(&sources[state]);
            }
        }
        found
    }
}

pub(super) struct Checker<'a> {
    slots: &'a Slots,
    /// Plants, specs and supervisors. Their variables lie in a state in that order.
    pub all: Machine<'a>,
    plants: Machine<'a>,
    /// The plants and all the specs.
    pub uncontrolled: Machine<'a>,
    /// The plants and the supervisors.
    supervised: Machine<'a>,
    pub events: Vec<EventId>,
    limit: usize,
    /// The most states that one search has listed so far.
    most_listed: Cell<usize>,
    pub cx: Context<'a>,
}

/// Checks the claim by listing states. Returns the number of closed-loop states visited and the
/// first violation, or `None` if the model is too large.
pub(super) fn check(
    claim: &Claim,
    most_work: usize,
    cx: Context,
) -> Limited<Option<(usize, Option<Violation>)>> {
    with_checker(claim, most_work, cx, |checker| checker.run(claim.maximal))
}

/// Runs `work` with a checker for the claim. Returns `None` if the model is too large for
/// `most_work`, or if `work` gives up.
pub(super) fn with_checker<T>(
    claim: &Claim,
    most_work: usize,
    cx: Context,
    work: impl FnOnce(&Checker) -> Limited<T>,
) -> Limited<Option<T>> {
    let listed = [claim.plants, claim.specs, claim.supervisors].concat();
    let variables = listed
        .iter()
        .map(|component| 1 + component.variables().count())
        .sum::<usize>();
    let events: BTreeSet<EventId> = listed
        .iter()
        .flat_map(|component| component.alphabet().iter())
        .collect();
    let limit = caps::VERIFIED_STATES
        .get()
        .min(most_work / (variables * events.len()).max(1));
    if claim
        .states
        .is_some_and(|states| *states > BigUint::from(limit))
        || listed
            .iter()
            .any(|component| component.location.domain.size() > limit)
    {
        return Ok(None);
    }
    let slots = &slots(&listed);
    let machine =
        |others: &[_]| Machine::new(&[claim.plants, others].concat(), slots, cx.events.len());
    let checker = Checker {
        slots,
        all: machine(&listed),
        plants: machine(&[]),
        uncontrolled: machine(claim.specs),
        supervised: machine(claim.supervisors),
        events: events.into_iter().collect(),
        limit,
        most_listed: Cell::new(0),
        cx,
    };
    let trial = caps::VERIFY_BY_LISTING.with_cap(limit);
    cx.budget.attempt_counting(trial, |spending| {
        let result = work(&checker);
        spending.work = checker.most_listed.get();
        result
    })
}

impl Checker<'_> {
    pub fn within_limit(&self, states: usize) -> Limited<()> {
        self.most_listed.set(states.max(self.most_listed.get()));
        if states > self.limit {
            Err(Stop::TooCostly)
        } else {
            self.cx.budget.poll()
        }
    }

    /// Returns the initial states that the declarations of `parts` allow and no plant forbids. The
    /// variables of `parts` must come first in a state.
    fn declared_starts(&self, parts: &Machine) -> Limited<Vec<Values>> {
        let mut states: Vec<Values> = vec![Vec::new()];
        for (_, values) in parts.starts() {
            self.within_limit(states.len() * values.len())?;
            states = states
                .iter()
                .flat_map(|state| {
                    values
                        .iter()
                        .map(move |&value| [&state[..], &[value]].concat())
                })
                .collect();
        }
        states.retain(|state| !self.plants.is_forbidden(state));
        Ok(states)
    }

    /// Returns the declared initial states of all components, without those that a plant or a
    /// supervisor forbids.
    pub fn supervised_starts(&self) -> Limited<Vec<Values>> {
        let mut states = self.declared_starts(&self.all)?;
        states.retain(|state| !self.supervised.is_forbidden(state));
        Ok(states)
    }

    /// Returns a graph of those `declared` initial states that the `initial when` lines of `parts`
    /// allow.
    pub fn start(&self, parts: &Machine, declared: &[Values]) -> Graph {
        let mut graph = Graph::default();
        for state in declared.iter().filter(|state| parts.may_start(state)) {
            graph.add(state.clone(), None);
        }
        graph
    }

    /// Finds an initial state of the plants and supervisors that the specs forbid, or cannot start
    /// with.
    fn forbidden_start(&self, declared: &[Values], starts: &Graph) -> Option<Violation> {
        let variables = |parts: &Machine| {
            parts
                .starts()
                .into_iter()
                .map(|(variable, _)| variable)
                .collect::<Vec<_>>()
        };
        let slots: Vec<usize> = variables(&self.supervised)
            .iter()
            .map(|it| self.slots[it])
            .collect();
        let seen = |state: &Values| slots.iter().map(|&slot| state[slot]).collect::<Values>();
        let followed: HashSet<Values> = starts.states.iter().map(seen).collect();
        let is_alone =
            |state: &&Values| self.supervised.may_start(state) && !followed.contains(&seen(state));
        let forbidden = starts
            .states
            .iter()
            .find(|state| self.all.is_forbidden(state));
        let state = forbidden.or_else(|| declared.iter().find(is_alone))?;
        Some(Violation::ForbiddenStart(
            variables(&self.all)
                .into_iter()
                .zip(state.iter().copied())
                .collect(),
        ))
    }

    /// Returns the states that `parts` can reach by the event, except those that they forbid.
    fn steps(&self, parts: &Machine, state: &[i64], event: EventId) -> Vec<Values> {
        let mut targets = parts.successors(state, event);
        targets.retain(|target| !parts.is_forbidden(target));
        targets
    }

    /// Returns the states that `parts` can reach by the event, and whether they refuse a step that
    /// the plants allow.
    pub fn joint_steps(
        &self,
        parts: &Machine,
        state: &[i64],
        event: EventId,
    ) -> (Vec<Values>, bool) {
        let plants = &self.plants;
        if plants.lacks_an_edge(state, event) || self.steps(plants, state, event).is_empty() {
            return (Vec::new(), false);
        }
        let mut targets = parts.successors(state, event);
        targets.retain(|target| !plants.is_forbidden(target));
        let offered = targets.len();
        targets.retain(|target| !parts.is_forbidden(target));
        let is_cut = targets.is_empty() || targets.len() < offered;
        (targets, is_cut)
    }

    /// Whether the plants and supervisors can take a step that the specs cannot follow, or forbid.
    fn outruns_specs(&self, state: &[i64], event: EventId) -> bool {
        let mut followed = self.all.successors(state, event);
        followed.retain(|target| !self.supervised.is_forbidden(target));
        if followed.is_empty() {
            return !self.steps(&self.supervised, state, event).is_empty();
        }
        followed.iter().any(|target| self.all.is_forbidden(target))
    }

    fn run(&self, maximal: bool) -> Limited<(usize, Option<Violation>)> {
        let declared = self.supervised_starts()?;
        let mut graph = self.start(&self.all, &declared);
        let violation = match self.forbidden_start(&declared, &graph) {
            Some(violation) => Some(violation),
            None if graph.states.is_empty() && !maximal => Some(Violation::NoStart),
            None => self.check_runs(&mut graph, maximal)?,
        };
        Ok((graph.states.len(), violation))
    }

    fn check_runs(&self, graph: &mut Graph, maximal: bool) -> Limited<Option<Violation>> {
        if let Some(violation) = self.explore(graph)? {
            return Ok(Some(violation));
        }
        let is_marked = |state: usize| self.all.is_marked(&graph.states[state]);
        let live = graph.reaching(is_marked, &vec![true; graph.states.len()], |_| true);
        if let Some(state) = live.iter().position(|live| !live) {
            return Ok(Some(Violation::Blocking(graph.word_to(state))));
        }
        for goal in self.all.goals() {
            let meets = |state: usize| self.all.holds(goal, &graph.states[state]);
            let live = graph.reaching(meets, &vec![true; graph.states.len()], |_| true);
            if let Some(state) = live.iter().position(|live| !live) {
                return Ok(Some(Violation::GoalLost(graph.word_to(state), goal.span)));
            }
        }
        Ok(if maximal {
            self.lost_word(graph)?.map(Violation::Lost)
        } else {
            None
        })
    }

    pub fn explore(&self, graph: &mut Graph) -> Limited<Option<Violation>> {
        while let Some(state) = graph.states.get_index(graph.edges.len()).cloned() {
            self.within_limit(graph.states.len())?;
            let (source, mut edges) = (graph.edges.len(), Vec::new());
            for &event in &self.events {
                let (targets, is_cut) = self.joint_steps(&self.all, &state, event);
                let refusal = || Refusal {
                    word: graph.word_to(source),
                    event,
                };
                if is_cut && self.outruns_specs(&state, event) {
                    return Ok(Some(Violation::Unsafe(refusal())));
                }
                if is_cut && !self.cx.events.is_controllable(event) {
                    return Ok(Some(Violation::Uncontrollable(refusal())));
                }
                edges.extend(
                    targets
                        .into_iter()
                        .map(|target| (event, graph.add(target, Some((source, event))))),
                );
            }
            graph.edges.push(edges);
        }
        Ok(None)
    }

    /// Whether uncontrollable events alone can lead to a breach of a spec. Nothing beyond such a
    /// state matters, and that is often nearly all of the product.
    fn is_doomed(&self, start: &Values, known: &mut FxHashMap<Values, bool>) -> Limited<bool> {
        let forced = || {
            self.events
                .iter()
                .filter(|&&event| !self.cx.events.is_controllable(event))
        };
        let mut search = Graph::default();
        search.add(start.clone(), None);
        let mut next = 0;
        while let Some(state) = search.states.get_index(next).cloned() {
            self.within_limit(search.states.len())?;
            let mut is_breach =
                known.get(&state) == Some(&true) || self.uncontrolled.is_forbidden(&state);
            for &event in forced().filter(|_| !known.contains_key(&state)) {
                let (targets, is_cut) = self.joint_steps(&self.uncontrolled, &state, event);
                is_breach |= is_cut;
                for target in targets {
                    search.add(target, Some((next, event)));
                }
            }
            if is_breach {
                for on_the_way in std::iter::successors(Some(next), |&it| {
                    search.parents[it].map(|parent| parent.0)
                }) {
                    known.insert(search.states[on_the_way].clone(), true);
                }
                return Ok(true);
            }
            next += 1;
        }
        known.extend(search.states.into_iter().map(|state| (state, false)));
        Ok(false)
    }

    /// Returns the product of the plants and specs, and which of its states an optimal supervisor
    /// may enter.
    pub fn optimum(&self) -> Limited<(Graph, Vec<bool>)> {
        let is_forced = |event| !self.cx.events.is_controllable(event);
        let (mut graph, mut good) = (
            self.start(
                &self.uncontrolled,
                &self.declared_starts(&self.uncontrolled)?,
            ),
            Vec::new(),
        );
        let mut doomed = FxHashMap::default();
        while let Some(state) = graph.states.get_index(graph.edges.len()).cloned() {
            self.within_limit(graph.states.len())?;
            let is_good = !self.is_doomed(&state, &mut doomed)?;
            let steps: Vec<_> = (self.events.iter().filter(|_| is_good))
                .flat_map(|&event| {
                    let targets = self.joint_steps(&self.uncontrolled, &state, event).0;
                    targets.into_iter().map(move |target| (event, target))
                })
                .collect();
            let source = graph.edges.len();
            let edges = steps
                .into_iter()
                .map(|(event, target)| (event, graph.add(target, Some((source, event)))))
                .collect();
            graph.edges.push(edges);
            good.push(is_good);
        }
        let everywhere = vec![true; good.len()];
        loop {
            self.cx.budget.poll()?;
            let mut live = graph.reaching(
                |state| self.uncontrolled.is_marked(&graph.states[state]),
                &good,
                |_| true,
            );
            for goal in self.uncontrolled.goals() {
                let meets = |state: usize| self.uncontrolled.holds(goal, &graph.states[state]);
                live = graph.reaching(meets, &live, |_| true);
            }
            let lost = graph.reaching(|state| !live[state], &everywhere, is_forced);
            let kept: Vec<bool> = lost.iter().map(|lost| !lost).collect();
            if kept == good {
                return Ok((graph, good));
            }
            good = kept;
        }
    }

    fn lost_word(&self, closed_loop: &Graph) -> Limited<Option<Word>> {
        let (optimum, good) = self.optimum()?;
        let width = self.uncontrolled.starts().len();
        let starts = |graph: &Graph| {
            graph
                .parents
                .iter()
                .take_while(|parent| parent.is_none())
                .count()
        };
        let started: HashSet<&[i64]> = closed_loop
            .states
            .iter()
            .take(starts(closed_loop))
            .map(|state| &state[..width])
            .collect();
        if (0..starts(&optimum))
            .any(|state| good[state] && !started.contains(&optimum.states[state][..]))
        {
            return Ok(Some(Word::new()));
        }
        for (index, state) in closed_loop.states.iter().enumerate() {
            let Some(twin) = optimum.states.get_index_of(&state[..width]) else {
                continue;
            };
            if self.uncontrolled.is_marked(state) && !self.all.is_marked(state) {
                return Ok(Some(closed_loop.word_to(index)));
            }
            let is_taken = |event| {
                closed_loop.edges[index]
                    .iter()
                    .any(|&(taken, _)| taken == event)
            };
            if let Some(&(event, _)) = optimum.edges[twin]
                .iter()
                .find(|&&(event, target)| good[target] && !is_taken(event))
            {
                return Ok(Some([closed_loop.word_to(index), vec![event]].concat()));
            }
        }
        Ok(None)
    }
}

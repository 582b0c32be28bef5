//! The independent checker: it lists every state, and tests each definition as it is printed.
//! It is slow on purpose, and uses nothing from `automata`, `synthesis` or `symbolic` but names.

use std::collections::{BTreeSet, HashSet};

use indexmap::IndexSet;
use num_bigint::BigUint;

use super::machine::{Machine, Part, Values};
use super::{Claim, Violation};
use crate::automata::{EventId, Word};
use crate::budget::{Limited, Stop};
use crate::synthesis::{Context, Refusal};

const MOST_STATES: usize = 300_000;

/// States times variables times events, which bounds both the memory and the time.
const MOST_WORK: usize = 200_000_000;

/// Whether a closed loop of this size is listed in a moment.
pub(super) fn is_few(states: &BigUint) -> bool {
    *states <= BigUint::from(MOST_STATES / 100)
}

#[derive(Default)]
struct Graph {
    states: IndexSet<Values>,
    /// How each state was first reached. The initial ones have `None`.
    parents: Vec<Option<(usize, EventId)>>,
    edges: Vec<Vec<(EventId, usize)>>,
}

impl Graph {
    fn add(&mut self, state: Values, parent: Option<(usize, EventId)>) -> usize {
        let (index, is_new) = self.states.insert_full(state);
        if is_new {
            self.parents.push(parent);
        }
        index
    }

    fn word_to(&self, state: usize) -> Word {
        let steps = std::iter::successors(self.parents[state], |&(parent, _)| self.parents[parent]);
        steps
            .map(|(_, event)| event)
            .collect::<Word>()
            .into_iter()
            .rev()
            .collect()
    }

    /// The states of `among` with a path through `among`, on events that `follow` admits, to
    /// `goal`.
    fn reaching(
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

struct Checker<'a> {
    machine: Machine,
    /// Plants, specs and supervisors, in that order, and each once.
    parts: Vec<Part>,
    plants: usize,
    /// The plants and all the specs.
    uncontrolled: Vec<Part>,
    /// The plants and the supervisors.
    supervised: Vec<Part>,
    events: BTreeSet<EventId>,
    limit: usize,
    cx: Context<'a>,
}

/// The number of closed-loop states visited and the first violation, or `None` if it is too large.
pub(super) fn check(claim: &Claim, cx: Context) -> Limited<Option<(usize, Option<Violation>)>> {
    let parts = |lists: &[&[std::sync::Arc<crate::model::Component>]]| -> Vec<Part> {
        let mut seen = HashSet::new();
        lists
            .concat()
            .iter()
            .filter(|component| seen.insert(component.location.clone()))
            .map(Part::new)
            .collect()
    };
    let listed = [claim.plants, claim.specs, claim.supervisors].concat();
    let variables = listed
        .iter()
        .map(|component| 1 + component.variables().count())
        .sum::<usize>();
    let events: BTreeSet<EventId> = listed
        .iter()
        .flat_map(|component| component.alphabet().iter())
        .collect();
    let limit = MOST_STATES.min(MOST_WORK / (variables * events.len()).max(1));
    if claim
        .states
        .is_some_and(|states| *states > BigUint::from(limit))
        || listed
            .iter()
            .any(|component| component.location.domain.size() > limit)
    {
        return Ok(None);
    }
    let all = parts(&[&listed]);
    let slots = all
        .iter()
        .flat_map(Part::starts)
        .map(|(variable, _)| variable)
        .zip(0..)
        .collect();
    let machine = Machine { slots };
    let checker = Checker {
        limit,
        plants: parts(&[claim.plants]).len(),
        uncontrolled: parts(&[claim.plants, claim.specs]),
        supervised: parts(&[claim.plants, claim.supervisors]),
        parts: all,
        machine,
        events,
        cx,
    };
    match checker.run(claim.maximal) {
        Err(Stop::TooCostly) => Ok(None),
        outcome => outcome.map(Some),
    }
}

impl Checker<'_> {
    fn within_limit(&self, states: usize) -> Limited<()> {
        if states > self.limit {
            Err(Stop::TooCostly)
        } else {
            self.cx.budget.poll()
        }
    }

    /// What the declarations of the parts, which come first in `self.parts`, and the plants allow
    /// at first.
    fn declared_starts(&self, parts: &[Part]) -> Limited<Vec<Values>> {
        let mut states: Vec<Values> = vec![Vec::new()];
        for (_, values) in parts.iter().flat_map(Part::starts) {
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
        states.retain(|state| !self.machine.is_forbidden(&parts[..self.plants], state));
        Ok(states)
    }

    /// A graph of those `declared` starts that the parts' `initial when` lines allow.
    fn start(&self, parts: &[Part], declared: &[Values]) -> Graph {
        let mut graph = Graph::default();
        for state in declared
            .iter()
            .filter(|state| self.machine.may_start(parts, state))
        {
            graph.add(state.clone(), None);
        }
        graph
    }

    /// A start of plants and supervisors that the specs forbid, or cannot start with.
    fn forbidden_start(&self, declared: &[Values], starts: &Graph) -> Option<Violation> {
        let variables = |parts: &[Part]| {
            parts
                .iter()
                .flat_map(Part::starts)
                .map(|(variable, _)| variable)
                .collect::<Vec<_>>()
        };
        let slots: Vec<usize> = variables(&self.supervised)
            .iter()
            .map(|it| self.machine.slots[it])
            .collect();
        let seen = |state: &Values| slots.iter().map(|&slot| state[slot]).collect::<Values>();
        let followed: HashSet<Values> = starts.states.iter().map(seen).collect();
        let is_alone = |state: &&Values| {
            self.machine.may_start(&self.supervised, state) && !followed.contains(&seen(state))
        };
        let forbidden = starts
            .states
            .iter()
            .find(|state| self.machine.is_forbidden(&self.parts, state));
        let state = forbidden.or_else(|| declared.iter().find(is_alone))?;
        Some(Violation::ForbiddenStart(
            variables(&self.parts)
                .into_iter()
                .zip(state.iter().copied())
                .collect(),
        ))
    }

    /// The steps of these parts that enter no state which they forbid.
    fn steps(&self, parts: &[Part], state: &[i64], event: EventId) -> Vec<Values> {
        let mut targets = self.machine.successors(parts, state, event);
        targets.retain(|target| !self.machine.is_forbidden(parts, target));
        targets
    }

    /// The steps of all `parts` where the plants allow the event, and whether `parts` cut any off.
    fn joint_steps(&self, parts: &[Part], state: &[i64], event: EventId) -> (Vec<Values>, bool) {
        let plants = &parts[..self.plants];
        if self.steps(plants, state, event).is_empty() {
            return (Vec::new(), false);
        }
        let mut targets = self.machine.successors(parts, state, event);
        targets.retain(|target| !self.machine.is_forbidden(plants, target));
        let offered = targets.len();
        targets.retain(|target| !self.machine.is_forbidden(parts, target));
        let is_cut = targets.is_empty() || targets.len() < offered;
        (targets, is_cut)
    }

    /// Whether the plants and supervisors can take a step that the specs cannot follow, or forbid.
    fn outruns_specs(&self, state: &[i64], event: EventId) -> bool {
        let mut followed = self.machine.successors(&self.parts, state, event);
        followed.retain(|target| !self.machine.is_forbidden(&self.supervised, target));
        if followed.is_empty() {
            return !self.steps(&self.supervised, state, event).is_empty();
        }
        followed
            .iter()
            .any(|target| self.machine.is_forbidden(&self.parts, target))
    }

    fn run(&self, maximal: bool) -> Limited<(usize, Option<Violation>)> {
        let declared = self.declared_starts(&self.parts)?;
        let mut graph = self.start(&self.parts, &declared);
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
        let is_marked = |state: usize| self.machine.is_marked(&self.parts, &graph.states[state]);
        let live = graph.reaching(is_marked, &vec![true; graph.states.len()], |_| true);
        if let Some(state) = live.iter().position(|live| !live) {
            return Ok(Some(Violation::Blocking(graph.word_to(state))));
        }
        Ok(if maximal {
            self.lost_word(graph)?.map(Violation::Lost)
        } else {
            None
        })
    }

    fn explore(&self, graph: &mut Graph) -> Limited<Option<Violation>> {
        while let Some(state) = graph.states.get_index(graph.edges.len()).cloned() {
            self.within_limit(graph.states.len())?;
            let (source, mut edges) = (graph.edges.len(), Vec::new());
            for &event in &self.events {
                let (targets, is_cut) = self.joint_steps(&self.parts, &state, event);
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

    /// The product of plants and specs, and which of its states an optimal supervisor may enter.
    fn optimum(&self) -> Limited<(Graph, Vec<bool>)> {
        let is_forced = |event| !self.cx.events.is_controllable(event);
        let (mut graph, mut good) = (
            self.start(
                &self.uncontrolled,
                &self.declared_starts(&self.uncontrolled)?,
            ),
            Vec::new(),
        );
        while let Some(state) = graph.states.get_index(graph.edges.len()).cloned() {
            self.within_limit(graph.states.len())?;
            let steps: Vec<_> = self
                .events
                .iter()
                .map(|&event| (event, self.joint_steps(&self.uncontrolled, &state, event)))
                .collect();
            let is_good = !self.machine.is_forbidden(&self.uncontrolled, &state)
                && !steps
                    .iter()
                    .any(|&(event, (_, is_cut))| is_cut && is_forced(event));
            let steps = steps
                .into_iter()
                .filter(|_| is_good)
                .flat_map(|(event, (targets, _))| targets.into_iter().map(move |it| (event, it)));
            let source = graph.edges.len();
            let edges = steps
                .map(|(event, target)| (event, graph.add(target, Some((source, event)))))
                .collect();
            graph.edges.push(edges);
            good.push(is_good);
        }
        let everywhere = vec![true; good.len()];
        loop {
            self.cx.budget.poll()?;
            let live = graph.reaching(
                |state| {
                    self.machine
                        .is_marked(&self.uncontrolled, &graph.states[state])
                },
                &good,
                |_| true,
            );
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
        let width = self.uncontrolled.iter().flat_map(Part::starts).count();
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
            if self.machine.is_marked(&self.uncontrolled, state)
                && !self.machine.is_marked(&self.parts, state)
            {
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

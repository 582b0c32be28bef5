//! Decides whether automata can take the place of one part, by listing states.
//!
//! The old part and the new ones run together beside their surroundings. In each state that they
//! reach, they must allow the same of the events that the surroundings offer, and they must agree
//! on the marking if the surroundings are marked. Then they also agree in the whole system, which
//! does no more than the surroundings.

use std::hash::BuildHasher;
use std::sync::Arc;

use hashbrown::hash_table::{Entry, HashTable};
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::surroundings::{Beside, Surroundings, within};
use crate::base::budget::Limited;
use crate::model::automata::{EventId, EventSet, Generator};
use crate::model::{Component, Context, Formula};

/// What is known of the closed loop that has the old part.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Known {
    Nothing,
    /// The closed loop is controllable and nonblocking. So the old part never refuses an
    /// uncontrollable event, and never enters a state from which it cannot reach a marked one. The
    /// new parts may do what they like in those cases.
    ControllableAndNonblocking,
}

/// What the old part says to an event.
enum Reply {
    /// The old part allows the event, and goes to this state.
    Allows(u32),
    Refuses,
    /// The case never arises in the closed loop, so the new parts need not agree.
    Irrelevant,
}

/// Distinct states of one length, in the order in which they were found.
#[derive(Default)]
struct Listed {
    values: Vec<u32>,
    /// Where each state begins among the values.
    starts: HashTable<usize>,
}

impl Listed {
    fn insert(&mut self, state: &[u32]) {
        let at = |start: usize| &self.values[start..start + state.len()];
        let hash = |state: &[u32]| FxBuildHasher.hash_one(state);
        let entry = self
            .starts
            .entry(hash(state), |&it| at(it) == state, |&it| hash(at(it)));
        if let Entry::Vacant(free) = entry {
            free.insert(self.values.len());
            self.values.extend_from_slice(state);
        }
    }
}

struct Comparison<'a> {
    /// The part to replace: a plain automaton, or guards that read the surroundings.
    old: &'a Component,
    /// The states of the old part that the closed loop never enters.
    never_entered: FxHashSet<usize>,
    new: Vec<&'a Generator>,
    known: Known,
    /// The states found so far. Each lists the old part's state, then those of the new parts, and
    /// then that of the surroundings.
    states: Listed,
    cx: Context<'a>,
}

/// Whether the `new` automata give the same generated and marked language as the `old` one, beside
/// these plants.
pub fn has_same_effect(
    old: &Component,
    new: &[Arc<Component>],
    plants: &[Arc<Component>],
    cx: Context,
) -> Limited<bool> {
    compare(
        old,
        new,
        &Beside::Product(plants.to_vec()),
        Known::Nothing,
        cx,
    )
}

/// Whether the `new` automata have the same effect as the `old` part in these surroundings. Also
/// returns `false` if a part is of a kind that cannot be compared.
pub fn compare(
    old: &Component,
    new: &[Arc<Component>],
    beside: &Beside,
    known: Known,
    cx: Context,
) -> Limited<bool> {
    let graphs = new.iter().map(|it| it.graph().map(|graph| &**graph));
    let is_comparable = old.graph().is_some() || old.has_only_guards();
    let Some(graphs) = graphs.collect::<Option<Vec<_>>>().filter(|_| is_comparable) else {
        return Ok(false);
    };
    let mut comparison = Comparison {
        old,
        never_entered: match known {
            Known::Nothing => FxHashSet::default(),
            Known::ControllableAndNonblocking => old.dead_ends().into_iter().collect(),
        },
        new: graphs,
        known,
        states: Listed::default(),
        cx,
    };
    let events = EventSet::union_of(new.iter().map(|it| it.alphabet()).chain([old.alphabet()]));
    within(beside, &events, cx, &mut |surroundings| {
        let free = events.difference(surroundings.alphabet());
        comparison.run(surroundings, &free)
    })
}

fn step(graph: &Generator, state: u32, event: EventId) -> Option<u32> {
    let unaffected = || (!graph.alphabet().contains(event)).then_some(state);
    graph.step(state, event).or_else(unaffected)
}

fn all_hold(terms: &[Formula], surroundings: &dyn Surroundings, state: &[u32]) -> bool {
    let value_of = |variable: &_| {
        let value = surroundings.value(state, variable);
        value.expect("the surroundings have all that the guards read")
    };
    terms.iter().all(|term| term.holds(&value_of))
}

impl Comparison<'_> {
    /// Whether the old and the new parts agree in every reachable state. The `free` events are
    /// those of the parts that the surroundings lack, and so always offer.
    fn run(&mut self, surroundings: &mut dyn Surroundings, free: &EventSet) -> Limited<bool> {
        let Some(around) = surroundings.start() else {
            return Ok(true);
        };
        let mut read = self.old.foreign_variables().iter();
        if read.any(|it| surroundings.value(&around, it).is_none()) {
            return Ok(false);
        }
        let old_start = match self.old.graph() {
            Some(graph) => graph.initial(),
            None => all_hold(&self.old.start_terms(), surroundings, &around).then_some(0),
        };
        let new_starts: Option<Vec<u32>> = self.new.iter().map(|it| it.initial()).collect();
        let (Some(old_start), Some(new_starts)) = (old_start, &new_starts) else {
            return Ok(old_start.is_none() && new_starts.is_none());
        };
        let mut state = [&[old_start], &new_starts[..], &around].concat();
        self.states.insert(&state);

        let (width, mut next, mut done, mut work) = (state.len(), Vec::new(), 0, 0);
        while let Some(listed) = self.states.values.get(done * width..(done + 1) * width) {
            state.copy_from_slice(listed);
            let (parts, around) = state.split_at(1 + self.new.len());
            if surroundings.is_marked(around) && !self.mark_alike(parts, surroundings, around) {
                return Ok(false);
            }
            let refused = self.refused_by_guards(surroundings, around);
            let mut agree = true;
            let mut visit = |event: EventId, around: &[u32]| {
                agree = agree && self.follow(parts, event, &refused, around, &mut next);
                work += 1;
            };
            surroundings.steps(around, &mut visit);
            for event in free.iter() {
                visit(event, around);
            }
            if !agree {
                return Ok(false);
            }
            done += 1;
            self.cx.budget.check(self.states.starts.len(), work)?;
        }
        Ok(true)
    }

    fn mark_alike(&self, parts: &[u32], surroundings: &dyn Surroundings, around: &[u32]) -> bool {
        let old_marks = match self.old.graph() {
            Some(graph) => graph.is_marked(parts[0]),
            None => all_hold(&self.old.marking_terms(), surroundings, around),
        };
        let mut new = self.new.iter().zip(&parts[1..]);
        old_marks == new.all(|(graph, &state)| graph.is_marked(state))
    }

    fn refused_by_guards(&self, surroundings: &dyn Surroundings, around: &[u32]) -> EventSet {
        let fails = |guard: &Formula| !all_hold(std::slice::from_ref(guard), surroundings, around);
        let failing = self
            .old
            .requirements()
            .iter()
            .filter(|it| fails(&it.condition.formula));
        failing.map(|it| it.event).collect()
    }

    fn old_reply(&self, state: u32, event: EventId, refused_by_guards: &EventSet) -> Reply {
        let target = match self.old.graph() {
            Some(graph) => step(graph, state, event),
            None => (!refused_by_guards.contains(event)).then_some(state),
        };
        match target {
            Some(target) if self.never_entered.contains(&(target as usize)) => Reply::Irrelevant,
            Some(target) => Reply::Allows(target),
            None if self.known == Known::Nothing || self.cx.events.is_controllable(event) => {
                Reply::Refuses
            }
            None => Reply::Irrelevant,
        }
    }

    /// Whether the parts agree on an event that leads the surroundings to `around`. If they allow
    /// it, the state after it is listed. `next` is only room to work in.
    fn follow(
        &mut self,
        parts: &[u32],
        event: EventId,
        refused_by_guards: &EventSet,
        around: &[u32],
        next: &mut Vec<u32>,
    ) -> bool {
        let new = self.new.iter().zip(&parts[1..]);
        let mut targets = new.map(|(graph, &state)| step(graph, state, event));
        let target = match self.old_reply(parts[0], event, refused_by_guards) {
            Reply::Irrelevant => return true,
            Reply::Refuses => return targets.any(|it| it.is_none()),
            Reply::Allows(target) => target,
        };
        next.clear();
        next.push(target);
        next.extend(targets.map_while(|it| it));
        if next.len() < parts.len() {
            return false;
        }
        next.extend_from_slice(around);
        self.states.insert(next);
        true
    }
}

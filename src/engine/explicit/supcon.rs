//! The supremal controllable and nonblocking behaviour (Ramadge and Wonham, 1987).
//!
//! A state is bad, or *lost*, if a spec refuses an uncontrollable event there, if an uncontrollable
//! event leads to a bad state, or if every way to a marked state passes a bad one. The same goes
//! for the way to each goal.

use fixedbitset::FixedBitSet;

use crate::base::budget::Limited;
use crate::model::Context;
use crate::model::automata::{
    Edge, EventId, EventSet, Events, Exploration, Generator, Predecessors, Product, StateSpace,
    Successors, explore, find_state, trim,
};
use crate::model::witness::Refusal;

/// Returns the supremal controllable and nonblocking part of the product of `plants` and `specs`.
/// The plants are taken to always allow an event that they lack.
pub fn supcon(plants: &[&Generator], specs: &[&Generator], cx: Context) -> Limited<Generator> {
    supremal(&Product::supervised(plants, specs, cx.events), cx)
}

/// A state space that never enters a state which is already seen to be bad. A controllable step
/// into such a state is left out, and an uncontrollable one makes its source bad.
struct Pruned<'a, S> {
    space: &'a S,
    events: &'a Events,
}

impl<S: StateSpace> StateSpace for Pruned<'_, S> {
    fn alphabet(&self) -> &EventSet {
        self.space.alphabet()
    }

    fn width(&self) -> usize {
        self.space.width()
    }

    fn initial(&self) -> Option<Vec<u64>> {
        self.space.initial()
    }

    #[inline]
    fn is_marked(&self, state: &[u64]) -> bool {
        self.space.is_marked(state)
    }

    fn goal_count(&self) -> usize {
        self.space.goal_count()
    }

    fn meets_goal(&self, goal: usize, state: &[u64]) -> bool {
        self.space.meets_goal(goal, state)
    }

    #[inline]
    fn expand(&self, state: &[u64], successors: &mut Successors) -> Option<EventId> {
        let start = successors.len();
        let mut fatal = self.space.expand(state, successors);
        successors.retain_from(start, state.len(), |event, target| {
            let is_lost = fatal.is_none() && self.space.enters_refusal(event, target);
            fatal = fatal.or((is_lost && !self.events.is_controllable(event)).then_some(event));
            !is_lost
        });
        fatal
    }
}

pub fn supremal(space: &impl StateSpace, cx: Context) -> Limited<Generator> {
    let exploration = explore(
        &Pruned {
            space,
            events: cx.events,
        },
        cx.budget,
    )?;
    let mut kept = lost_states(&exploration, cx, |_, _| {})?;
    if kept.is_clear() {
        return Ok(exploration.graph);
    }
    kept.toggle_range(..);
    exploration.graph.reachable_within(&kept, cx.budget)
}

/// Returns the bad states of the exploration. `on_blocking` is called with each set of states that
/// are bad only because they cannot reach a marked state, or else the goal that comes with the set.
pub(super) fn lost_states(
    Exploration {
        graph,
        refusals,
        goals,
    }: &Exploration,
    cx: Context,
    mut on_blocking: impl FnMut(&FixedBitSet, Option<usize>),
) -> Limited<FixedBitSet> {
    let mut lost = FixedBitSet::with_capacity(graph.state_count());
    lost.extend(refusals.iter().map(|&(state, _)| state as usize));
    let uncontrollable = graph
        .alphabet()
        .filter(|event| !cx.events.is_controllable(event))
        .ranks();
    let (mut forcing, mut entering) = (None, None);
    'rounds: loop {
        if !lost.is_clear() {
            let is_forced = |edge: Edge| uncontrollable.contains(edge.event);
            let forcing = match &mut forcing {
                Some(built) => built,
                unbuilt => unbuilt.insert(Predecessors::new(graph, is_forced, cx.budget)?),
            };
            forcing.close(&mut lost, |_| true, cx.budget)?;
        }
        let goals = goals.iter().enumerate().map(|(goal, it)| (Some(goal), it));
        for (goal, targets) in [(None, graph.marked())].into_iter().chain(goals) {
            let mut settled = targets.clone();
            settled.difference_with(&lost);
            if settled.count_ones(..) + lost.count_ones(..) == graph.state_count() {
                continue;
            }
            let entering = match &mut entering {
                Some(built) => built,
                unbuilt => unbuilt.insert(Predecessors::new(
                    graph,
                    |edge| !lost.contains(edge.target as usize),
                    cx.budget,
                )?),
            };
            let is_kept = |state| !lost.contains(state as usize);
            entering.close(&mut settled, is_kept, cx.budget)?;
            settled.union_with(&lost);
            settled.toggle_range(..);
            if !settled.is_clear() {
                on_blocking(&settled, goal);
                lost.union_with(&settled);
                continue 'rounds;
            }
        }
        return Ok(lost);
    }
}

/// Returns a shortest counterexample to the controllability of the prefixes of the marked language
/// of `language`, or `None` if they are controllable.
pub fn controllability_witness(
    language: &Generator,
    plants: &[&Generator],
    cx: Context,
) -> Limited<Option<Refusal>> {
    let prefixes = trim(language.clone(), cx.budget)?;
    refusal_witness(&Product::supervised(plants, &[&prefixes], cx.events), cx)
}

pub fn refusal_witness(space: &impl StateSpace, cx: Context) -> Limited<Option<Refusal>> {
    let found = find_state(space, cx.budget, |_| true, |_, refused| refused)?;
    Ok(found.map(|(word, event)| Refusal { word, event }))
}

/// Whether the language ever refuses an event of the plants, or fails to mark where they do.
pub fn restricts(language: &Generator, plants: &[&Generator], cx: Context) -> Limited<bool> {
    let product = Product::supervised(plants, &[language], &cx.events.all_uncontrollable());
    let marks = |state: &[u64], index: usize, graph: &Generator| {
        graph.is_marked(product.local(state, index))
    };
    let unmarks = |state: &[u64]| {
        !marks(state, plants.len(), language)
            && plants
                .iter()
                .enumerate()
                .all(|(index, plant)| marks(state, index, plant))
    };
    let test = |state: &[u64], refused: Option<EventId>| {
        (refused.is_some() || unmarks(state)).then_some(())
    };
    Ok(language.initial().is_none() || find_state(&product, cx.budget, |_| true, test)?.is_some())
}

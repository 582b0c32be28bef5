//! A network as a state space for the explicit engine.

use std::sync::Arc;

use crate::base::budget::Limited;
use crate::model::automata::{
    Contested, EventId, EventSet, Generator, Product, StateId, StateSpace, Successors,
};

use crate::engine::symbolic::{Space, overlapping_edges};
use crate::model::{Component, Context, Network, State, Transition, Unfolding};

pub struct FirstStart {
    /// The first initial state.
    pub state: Option<State>,
    pub is_unique: bool,
}

impl FirstStart {
    pub fn of(network: &Network, cx: Context) -> Limited<Self> {
        let (state, is_unique) = match network.declared_start() {
            Some(state) => (state, true),
            None => Space::without_steps(network, cx)?.first_initial()?,
        };
        Ok(Self { state, is_unique })
    }
}

/// Why a network is no deterministic generator.
#[derive(Debug)]
pub enum Unlistable {
    SeveralStarts,
    /// Two `edges` of `component` can be enabled at once, with different outcomes.
    Overlap {
        component: Arc<Component>,
        edges: [Transition; 2],
    },
}

pub enum Explicit<'a> {
    Plain(Product<'a>),
    Guarded(Unfolding<'a>),
}

impl<'a> Explicit<'a> {
    /// Makes a state space of `network` that starts in `from`, or else in the initial state. The
    /// inner error says why the network cannot be listed.
    pub fn new(
        network: &'a Network,
        from: Option<&[i64]>,
        cx: Context<'a>,
    ) -> Limited<Result<Self, Unlistable>> {
        let start = match from {
            Some(state) => FirstStart {
                state: Some(state.to_vec()),
                is_unique: true,
            },
            None => FirstStart::of(network, cx)?,
        };
        let graphs: Option<Vec<&Generator>> = network
            .components()
            .iter()
            .map(|it| it.graph().map(|graph| &**graph))
            .collect();
        if let Some(graphs) = graphs {
            let (plants, specs) = graphs.split_at(network.plant_count());
            let states = start
                .state
                .map(|state| state.into_iter().map(|value| value as StateId).collect());
            return Ok(Ok(Self::Plain(
                Product::supervised(plants, specs, cx.events).starting_at(states),
            )));
        }
        if !start.is_unique {
            return Ok(Err(Unlistable::SeveralStarts));
        }
        for component in network.components() {
            if let Some(automaton) = component.extended()
                && let Some((first, second)) = overlapping_edges(automaton, |_| true, cx.budget)?
            {
                let edges = [first.clone(), second.clone()];
                return Ok(Err(Unlistable::Overlap {
                    component: component.clone(),
                    edges,
                }));
            }
        }
        Ok(Ok(Self::Guarded(Unfolding::new(
            network,
            start.state,
            cx.events,
        ))))
    }
}

impl Explicit<'_> {
    /// The network's state that a tuple stands for.
    pub fn unpack(&self, tuple: &[u64]) -> State {
        match self {
            Self::Plain(product) => (0..product.factor_count())
                .map(|it| product.local(tuple, it).into())
                .collect(),
            Self::Guarded(unfolding) => unfolding.unpack(tuple),
        }
    }
}

macro_rules! on_either {
    ($self:ident, $space:ident => $call:expr) => {
        match $self {
            Explicit::Plain($space) => $call,
            Explicit::Guarded($space) => $call,
        }
    };
}

impl StateSpace for Explicit<'_> {
    fn alphabet(&self) -> &EventSet {
        on_either!(self, space => space.alphabet())
    }

    fn width(&self) -> usize {
        on_either!(self, space => space.width())
    }

    fn initial(&self) -> Option<Vec<u64>> {
        on_either!(self, space => space.initial())
    }

    #[inline]
    fn is_marked(&self, state: &[u64]) -> bool {
        on_either!(self, space => space.is_marked(state))
    }

    fn goal_count(&self) -> usize {
        on_either!(self, space => space.goal_count())
    }

    fn meets_goal(&self, goal: usize, state: &[u64]) -> bool {
        on_either!(self, space => space.meets_goal(goal, state))
    }

    #[inline]
    fn expand(&self, state: &[u64], successors: &mut Successors) -> Option<EventId> {
        on_either!(self, space => space.expand(state, successors))
    }

    #[inline]
    fn enters_refusal(&self, event: EventId, state: &[u64]) -> bool {
        on_either!(self, space => space.enters_refusal(event, state))
    }
}

impl Contested for Explicit<'_> {
    fn contest(&self, state: &[u64], successors: &mut Successors, forbidden: &mut Vec<EventId>) {
        on_either!(self, space => space.contest(state, successors, forbidden))
    }
}

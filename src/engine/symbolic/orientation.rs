//! Runs a fixed point under the variable order and under its reverse, and keeps the cheaper.
//!
//! In a transfer line, parts flow from one end to the other. Saturation works from the bottom up,
//! and can be forty times faster with one end at the bottom than with the other; the model's
//! structure does not tell which. So both are tried. Say that the reverse finishes after two
//! million steps: the other is then stopped as soon as it has taken as many, unless it finishes
//! first. Since steps decide and not the clock, the winner is the same on any machine and with any
//! number of threads.
//!
//! A model with guards may have several plausible orders, of which one is a hundred times as quick as
//! another. Each of them gets two short races before the usual one gets a race without a limit.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::encoding::Encoding;
use super::occurring::Occurring;
use super::order::{adapted_order, has_other_orders, other_orders, variable_order};
use super::space::Space;
use crate::base::budget::{Budget, Limited, Stop};
use crate::base::parallel;
use crate::engine::caps;
use crate::model::{Context, Network, Var};

/// One thread takes turns between the two, with a limit that grows by this factor.
const GROWTH: usize = 4;

/// How a fixed point was set up, so that it can be repeated without a race. This decides only the
/// cost of a result.
#[derive(Clone)]
pub struct Arrangement {
    order: Vec<Var>,
    joins_relations: bool,
}

impl Arrangement {
    pub(super) fn of(space: &Space) -> Self {
        Self {
            order: space.encoding.order.iter().cloned().collect(),
            joins_relations: space.relations.unions.were_made(),
        }
    }

    /// Encodes the network in this way.
    pub(super) fn encode<'a>(
        &self,
        network: &'a Network,
        occurring: Occurring,
        cx: Context<'a>,
    ) -> Limited<Space<'a>> {
        let mut encoding = Encoding::new(adapted_order(&self.order, network), cx.budget);
        encoding.occurring = occurring;
        let mut space = Space::with_encoding(network, encoding, cx)?;
        if self.joins_relations {
            space.relations.unions.allowance = caps::UNION_MOVES.get();
        }
        Ok(space)
    }
}

/// Which orders race, each beside its reverse.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Orders {
    Usual,
    Plausible,
}

/// The work must look only at states in which the variables have their `occurring` values.
pub(super) fn in_cheaper_orientation<'a, T: Send>(
    network: &'a Network,
    occurring: &Occurring,
    cx: Context<'a>,
    (budget, orders): (&Budget, Orders),
    work: impl Fn(&mut Space<'a>) -> Limited<T> + Sync,
) -> Limited<(Space<'a>, T)> {
    // Whoever finishes lowers the limit to its own steps. `None` means that the limit was passed.
    let attempt = |order: Vec<Var>, limit: &Arc<AtomicUsize>, unions: usize, spent: &mut usize| {
        let mut encoding = Encoding::new(order, budget);
        encoding.occurring = occurring.clone();
        let mut space = Space::with_encoding(network, encoding, cx)?;
        space.encoding.diagrams.limit_steps(limit.clone());
        space.relations.unions.allowance = unions;

        let result = work(&mut space);
        let steps = space.encoding.diagrams.steps();
        *spent = steps;
        space
            .encoding
            .diagrams
            .limit_steps(Arc::new(usize::MAX.into()));
        match result {
            Ok(result) => Ok((limit.fetch_min(steps, Relaxed) >= steps).then_some((space, result))),
            Err(Stop::TooCostly) if steps > limit.load(Relaxed) => Ok(None),
            Err(stop) => Err(stop),
        }
    };
    let order = variable_order(network);
    let limit = caps::FIRST_ORDER.most();
    let first = budget.attempt_counting(caps::FIRST_ORDER, |spending| {
        attempt(
            order.clone(),
            &Arc::new(limit.into()),
            0,
            &mut spending.work,
        )?
        .ok_or(Stop::TooCostly)
    })?;
    if let Some(winner) = first {
        return Ok(winner);
    }

    // Returns `None` if both orientations pass the limit.
    let race = |order: &[Var], limit: usize, unions: usize| {
        let shared = Arc::new(AtomicUsize::new(limit));
        let forward = || attempt(order.to_vec(), &shared, unions, &mut 0);
        let reversed = || {
            attempt(
                order.iter().rev().cloned().collect(),
                &shared,
                unions,
                &mut 0,
            )
        };
        let steps = |(space, _): &(Space, T)| space.encoding.diagrams.steps();
        match parallel::both(forward, reversed) {
            (Ok(Some(first)), Ok(Some(second))) if steps(&second) < steps(&first) => {
                Ok(Some(second))
            }
            (Ok(Some(winner)), _) | (_, Ok(Some(winner))) => Ok(Some(winner)),
            (Ok(None), _) | (_, Ok(None)) => cx.budget.poll().map(|()| None),
            (Err(stop), _) => Err(stop),
        }
    };
    if orders == Orders::Plausible && has_other_orders(network) {
        // An order takes milliseconds to find, so each is found only when its turn has come.
        let mut tried: Vec<Vec<Var>> = Vec::new();
        for candidate in [order.clone()].into_iter().chain(other_orders(network)) {
            if tried.contains(&candidate) {
                continue;
            }
            match race(&candidate, caps::BRIEF_ORDER_STEPS.get(), 0) {
                Ok(Some(winner)) => return Ok(winner),
                // The next order may well stay within the user's limit on nodes.
                Ok(None) | Err(Stop::States(_)) => {}
                Err(stop) => return Err(stop),
            }
            tried.push(candidate);
        }
        for candidate in tried.iter().filter(|_| tried.len() > 1) {
            if let Some(winner) = race(candidate, caps::STEPS_PER_ORDER.get(), 0)? {
                return Ok(winner);
            }
        }
    }
    let mut limit = if parallel::is_alone() {
        limit
    } else {
        usize::MAX
    };
    loop {
        limit = limit.saturating_mul(GROWTH);
        if let Some(winner) = race(&order, limit, caps::UNION_MOVES.get())? {
            return Ok(winner);
        }
    }
}

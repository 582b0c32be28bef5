//! Runs a fixed point under the variable order and under its reverse, and keeps the cheaper.
//!
//! In a transfer line, parts flow from one end to the other. Saturation works from the bottom up,
//! and can be forty times faster with one end at the bottom than with the other; the model's
//! structure does not tell which. So both are tried. Say that the reverse finishes after two
//! million steps: the other is then stopped as soon as it has taken as many, unless it finishes
//! first. Since steps decide and not the clock, the winner is the same on any machine and with any
//! number of threads.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::order::variable_order;
use super::space::Space;
use crate::base::budget::{Budget, Limited, Stop};
use crate::base::parallel;
use crate::engine::caps;
use crate::model::{Context, Network, Var};

/// One thread takes turns between the two, with a limit that grows by this factor.
const GROWTH: usize = 4;

pub(super) fn in_cheaper_orientation<'a, T: Send>(
    network: &'a Network,
    cx: Context<'a>,
    budget: &Budget,
    work: impl Fn(&mut Space<'a>) -> Limited<T> + Sync,
) -> Limited<(Space<'a>, T)> {
    // Whoever finishes lowers the limit to its own steps. `None` means that the limit was passed.
    let attempt = |order: Vec<Var>, limit: &Arc<AtomicUsize>, unions: usize, spent: &mut usize| {
        let mut space = Space::with_order(network, order, cx, budget)?;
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
    let mut limit = caps::FIRST_ORDER.most();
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

    let unions = caps::UNION_MOVES.get();
    loop {
        limit = if parallel::is_alone() {
            limit.saturating_mul(GROWTH)
        } else {
            usize::MAX
        };
        let shared = Arc::new(AtomicUsize::new(limit));
        let forward = || attempt(order.clone(), &shared, unions, &mut 0);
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
                return Ok(second);
            }
            (Ok(Some(winner)), _) | (_, Ok(Some(winner))) => return Ok(winner),
            (Ok(None), _) | (_, Ok(None)) => cx.budget.poll()?,
            (Err(stop), _) => return Err(stop),
        }
    }
}

//! Runs a fixed point under the variable order and under its reverse, and keeps the cheaper.
//!
//! Saturation can be forty times faster in one direction, and the model's structure does not tell
//! which. The winner is decided by counted steps and not by the clock, so the result is the same on
//! any machine and with any number of threads.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::order::variable_order;
use super::space::Space;
use crate::budget::{Limited, Stop};
use crate::model::Network;
use crate::stack::beside;
use crate::synthesis::Context;

/// The first direction wins without a race if it needs no more steps than this.
const HEAD_START: usize = 150_000;

pub(super) fn in_cheaper_orientation<'a, T: Send>(
    network: &'a Network,
    cx: Context<'a>,
    work: impl Fn(&mut Space<'a>) -> Limited<T> + Sync,
) -> Limited<(Space<'a>, T)> {
    let order = variable_order(network);
    let run = |reversed: bool, limit: &Arc<AtomicUsize>| {
        let order = if reversed { order.iter().rev().cloned().collect() } else { order.clone() };
        let mut space = Space::with_order(network, order, cx)?;
        space.encoding.diagrams.limit_steps(limit.clone());
        let result = work(&mut space)?;
        let steps = space.encoding.diagrams.steps();
        space.encoding.diagrams.limit_steps(Arc::new(usize::MAX.into()));
        if limit.fetch_min(steps, Relaxed) < steps { Err(Stop::TooCostly) } else { Ok((space, result)) }
    };
    let mut limit = HEAD_START;
    if let Ok(winner) = run(false, &Arc::new(limit.into())) {
        return Ok(winner);
    }
    loop {
        // One thread takes turns, with a limit that grows.
        let is_alone = rayon::current_num_threads() == 1;
        limit = if is_alone { limit.saturating_mul(4) } else { usize::MAX };
        let shared = Arc::new(AtomicUsize::new(limit));
        let (first, second) = if is_alone {
            (run(false, &shared), run(true, &shared))
        } else {
            beside(|| run(false, &shared), || run(true, &shared))
        };
        let steps = |(space, _): &(Space, T)| space.encoding.diagrams.steps();
        match (first, second) {
            (Ok(first), Ok(second)) => {
                return Ok(if steps(&second) < steps(&first) { second } else { first });
            }
            (Ok(winner), _) | (_, Ok(winner)) => return Ok(winner),
            (Err(Stop::TooCostly), _) | (_, Err(Stop::TooCostly)) if limit < usize::MAX => {
                cx.budget.poll()?
            }
            (Err(stop), _) => return Err(stop),
        }
    }
}

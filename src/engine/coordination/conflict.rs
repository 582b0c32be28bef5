//! Step 5: the coordinator for nonblockingness, the paper's L_C.
//!
//! Supervisors conflict exactly when their projections do, if each projection is an observer.
//! If each is LCC too, supervising the projections cuts no more than it must.

use crate::base::budget::Limited;
use crate::base::parallel;
use crate::engine::explicit::{Goal, blocking_witness, extend_events, supcon};
use crate::model::Context;
use crate::model::automata::{EventSet, Generator, minimize, project, sync};

#[derive(Clone, Debug)]
pub enum Conflict {
    /// Every state of every supervisor is marked.
    Impossible,
    /// The abstractions over these events do not block together.
    Absent {
        events: EventSet,
    },
    Resolved {
        coordinator: Generator,
    },
}

/// Checks the `supervisors` for conflict, and resolves it if there is one. They must be trim, and
/// `events` must hold every event that two of them share.
pub(super) fn check_conflict(
    supervisors: &[&Generator],
    events: &EventSet,
    cx: Context,
) -> Limited<Conflict> {
    if supervisors
        .iter()
        .all(|supervisor| supervisor.is_all_marked())
    {
        return Ok(Conflict::Impossible);
    }
    let product = abstract_product(supervisors, events, Goal::OBSERVER, cx)?;
    if blocking_witness(&product, cx.budget)?.is_none() {
        return Ok(Conflict::Absent {
            events: product.alphabet().clone(),
        });
    }
    Ok(Conflict::Resolved {
        coordinator: resolve_conflict(supervisors, events, cx)?,
    })
}

/// Computes the nonblocking coordinator L_C. The `supervisors` must be trim, and `events` must hold
/// every event that two of them share.
pub fn resolve_conflict(
    supervisors: &[&Generator],
    events: &EventSet,
    cx: Context,
) -> Limited<Generator> {
    let product = abstract_product(supervisors, events, Goal::BOTH, cx)?;
    minimize(&supcon(&[&product], &[], cx)?, cx.budget)
}

fn abstract_product(
    supervisors: &[&Generator],
    events: &EventSet,
    goal: Goal,
    cx: Context,
) -> Limited<Generator> {
    let abstraction = |supervisor: &&Generator| {
        let added = extend_events(supervisor, events, goal, cx)?;
        project(
            supervisor,
            &events
                .iter()
                .chain(added.iter().map(|&(event, _)| event))
                .collect(),
            cx.budget,
        )
    };
    let mut abstractions: Vec<Generator> = parallel::map(supervisors, abstraction)?;
    abstractions.dedup();
    sync(&abstractions, cx.budget)
}

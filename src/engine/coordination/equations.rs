//! Step 4: the paper's equations (*), and the refinement (**) with two corrections: each local
//! language is cut by the coordinator's marking too, and a round is final only when every
//! P_k(supC_{i+k}) equals supC_k.

use super::supremal::supremal_projections;
use super::{Projections, Split};
use crate::base::budget::Limited;
use crate::base::parallel;
use crate::engine::caps;
use crate::engine::explicit::supcon;
use crate::model::Context;
use crate::model::automata::{Generator, minimize, project};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Settled {
    /// The supervisors agreed with the coordinator in this round. The equations (*) are round 1.
    InRound(usize),
    /// This many rounds did not settle the equations, so the construction that always ends was
    /// used.
    ByConstruction(usize),
}

/// Solves the equations. Returns the minimal generators of P_k(supcC) and each P_{i+k}(supcC), and
/// how they were reached.
pub fn solve_equations(split: &Split, cx: Context) -> Limited<(Projections, Settled)> {
    solve_in_rounds(split, caps::EQUATION_ROUNDS.get(), cx)
}

pub(super) fn solve_in_rounds(
    split: &Split,
    rounds: usize,
    cx: Context,
) -> Limited<(Projections, Settled)> {
    let solve = |plants: &[&Generator], specs: &[Generator]| {
        minimize(
            &supcon(plants, &specs.iter().collect::<Vec<_>>(), cx)?,
            cx.budget,
        )
    };
    let mut coordinator = solve(
        &split.coordinator.iter().collect::<Vec<_>>(),
        &split.coordinator_specs,
    )?;
    let mut locals = parallel::each(split.plants.len(), |site| {
        solve(
            &[split.plants[site], &coordinator],
            &split.local_specs[site],
        )
    })?;
    let mut round = 1;
    loop {
        let narrower_view = |local: &Generator| {
            Ok(Some(project(local, split.events, cx.budget)?).filter(|view| *view != coordinator))
        };
        let views: Vec<Option<Generator>> = parallel::map(&locals, narrower_view)?;
        let narrower: Vec<Generator> = views.into_iter().flatten().collect();
        if narrower.is_empty() {
            return Ok((
                Projections {
                    coordinator,
                    locals,
                },
                Settled::InRound(round),
            ));
        }
        if round == rounds {
            return Ok((
                supremal_projections(&coordinator, &locals, cx)?,
                Settled::ByConstruction(round),
            ));
        }
        // A controllable language serves as the plant for its sublanguages.
        coordinator = solve(&[&coordinator], &narrower)?;
        locals = parallel::map(&locals, |local| solve(&[local, &coordinator], &[]))?;
        round += 1;
    }
}

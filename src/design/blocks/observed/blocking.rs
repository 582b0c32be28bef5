//! Whether the true closed loop is nonblocking, given that the one with estimators is.
//!
//! After `test` a part may still be on the tester, or back in its buffer by the hidden `reject`. The
//! estimator can go on by `accept`. But the rejected part cannot be accepted, and may be stuck.

use super::Observed;
use crate::design::blocks::Task;
use crate::design::caps;
use crate::design::verify::{Guarded, Optimum, check_guards};
use crate::engine::caps::BRIEF_LOOK;
use crate::engine::local_proof::search::{self, Methods};
use crate::engine::query::{Answer, Engine, Solver, System};
use crate::model::Network;

/// Why a closed loop with hidden events is nonblocking.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unblocked {
    OnePiece,
    FaithfulEstimators,
    CheckedLocally,
    CheckedGlobally,
}

impl Observed {
    /// Returns why the true closed loop is nonblocking, or `None` if it blocks. Unless `is_patient`
    /// is set, it also returns `None` if a local proof only suggests that it blocks.
    pub(super) fn unblocked(
        &self,
        task: &Task,
        is_patient: bool,
        solver: Solver,
    ) -> Answer<Option<Unblocked>> {
        if self.rest.is_none() || !self.exists() {
            return Ok(Some(Unblocked::OnePiece));
        }
        if self.estimators.iter().all(|it| it.is_faithful) {
            return Ok(Some(Unblocked::FaithfulEstimators));
        }
        let cx = solver.cx;
        task.begin_step("checking the closed loop", cx);
        let others = [task.spec_components(), self.restrictions()].concat();
        let network = Network::new(&task.plant_components(), &others)?;
        let closed_loop = System::new("", network.components().iter().cloned());
        let globally = |solver: Solver| {
            let blocking = solver.blocking_witness(&closed_loop)?;
            Ok(blocking.is_none().then_some(Unblocked::CheckedGlobally))
        };
        let quickly = |trial| {
            cx.budget.optional(trial, |budget| {
                let cx = cx.with(budget);
                globally(Solver { cx, ..solver })
            })
        };
        let has_few_variables = network.variables().len() <= caps::FEW_VARIABLES.get();
        if has_few_variables && let Some(verdict) = quickly(caps::OBSERVED_BLOCKING)? {
            return Ok(verdict);
        }
        // The closed loop is nonblocking if its own optimal supervisor has nothing to do.
        let written = network.components().len();
        if solver.engine != Engine::Explicit
            && let Some(solution) = search::solve(&network, written, Methods::ALL, cx)?
        {
            let (guards, optimum) = (&solution.guards, Optimum::Cuts(&solution.proof));
            if guards.start.is_true()
                && guards.readable.is_empty()
                && check_guards(&network, written, optimum, &[Guarded::default()], cx)? == [Ok(())]
            {
                return Ok(Some(Unblocked::CheckedLocally));
            }
            if !is_patient {
                return Ok(quickly(caps::OBSERVED_BLOCKING.at_most(BRIEF_LOOK.get()))?.flatten());
            }
        }
        globally(solver)
    }
}

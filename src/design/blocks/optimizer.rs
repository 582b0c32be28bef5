//! The two ways to the optimal closed loop of a large model: a local proof, and the symbolic engine
//! on the whole model. `strategy` decides when each gets its turn.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::base::budget::{Budget, Limited, Stop, Trial};
use crate::base::parallel;
use crate::design::blocks::Task;
use crate::design::caps;
use crate::engine::local_proof::search::{self, Effort, Methods, Solution};
use crate::engine::symbolic::Solved;
use crate::model::{Context, Network};

/// The optimal closed loop, in the form in which it was found.
pub enum FoundOptimum<'a> {
    /// A local proof found the optimum. If the symbolic engine finished too, its result is kept,
    /// since it can count the states.
    Proved(Box<Solution>, Option<Solved<'a>>),
    Global(Solved<'a>),
}

pub struct Optimizer<'a> {
    task: &'a Task,
    /// The plants, the specs, and then any local solutions that are stricter than their specs.
    network: &'a Network,
    /// The number of plants and specs.
    written: usize,
    methods: Methods,
    cx: Context<'a>,
}

impl<'a> Optimizer<'a> {
    pub fn new(
        task: &'a Task,
        network: &'a Network,
        written: usize,
        methods: Methods,
        cx: Context<'a>,
    ) -> Self {
        Self {
            task,
            network,
            written,
            methods,
            cx,
        }
    }

    /// The number of variables and locations of the plants and specs that can change.
    pub fn variable_count(&self) -> usize {
        let written = &self.network.components()[..self.written];
        let variables = written.iter().flat_map(|it| it.state_variables());
        variables.filter(|it| it.domain.size() > 1).count()
    }

    /// Searches for a local proof. Returns `None` if none is found within its cap.
    pub fn prove_locally(&self, effort: Effort) -> Limited<Option<FoundOptimum<'a>>> {
        let solution = self.prove(effort, self.cx.budget)?;
        Ok(solution.map(|solution| FoundOptimum::Proved(Box::new(solution), None)))
    }

    /// Runs the symbolic engine, and returns `None` if that trial is lost.
    pub fn look_at_whole(&self, trial: Trial) -> Limited<Option<FoundOptimum<'a>>> {
        self.begin_global_step();
        Ok(Solved::if_cheap(self.network, trial, self.cx)?.map(FoundOptimum::Global))
    }

    /// Runs a quick search for a local proof, with a quick look at the whole model beside it. If the
    /// look `is_preferred` and is won, no proof is returned.
    pub fn prove_and_look_at_whole(&self, is_preferred: bool) -> Limited<Option<FoundOptimum<'a>>> {
        // The search is called off only once its result will not be used, so the clock decides
        // nothing.
        let needs_no_proof = Arc::<AtomicBool>::default();
        let prove = || self.prove(Effort::Hasty, &self.cx.budget.cancelled_by(&needs_no_proof));
        let look = || {
            let solved = Solved::if_cheap(self.network, caps::FIRST_LOOK, self.cx);
            needs_no_proof.store(is_preferred && matches!(solved, Ok(Some(_))), Relaxed);
            solved
        };
        // A single thread runs the first of the two first, so a look that is won can spare the search.
        let (proved, solved) = if is_preferred {
            let (solved, proved) = parallel::both(look, prove);
            (proved, solved)
        } else {
            parallel::both(prove, look)
        };
        let (proved, solved) = (proved?, solved?);
        if let (Some(local), Some(global)) = (&proved, &solved) {
            assert_eq!(
                local.proof.has_supervisor,
                global.has_supervisor(),
                "both methods are exact"
            );
        }
        Ok(match proved.filter(|_| !is_preferred || solved.is_none()) {
            Some(solution) => Some(FoundOptimum::Proved(Box::new(solution), solved)),
            None => solved.map(FoundOptimum::Global),
        })
    }

    pub fn solve_whole_without_cap(&self) -> Limited<FoundOptimum<'a>> {
        self.begin_global_step();
        Ok(FoundOptimum::Global(Solved::new(self.network, self.cx)?))
    }

    /// Withdraws what a failed local proof has said of an open conflict, now that it is solved.
    pub fn leave_impasse(&self) {
        self.cx.budget.set_impasse(None);
    }

    fn prove(&self, effort: Effort, budget: &Budget) -> Limited<Option<Solution>> {
        if budget.poll() == Err(Stop::TooCostly) {
            return Ok(None);
        }
        self.task
            .begin_step("proving the closed loop locally", self.cx);
        let methods = Methods {
            effort,
            ..self.methods
        };
        search::solve_or_explain(self.network, self.written, methods, self.cx.with(budget))
    }

    fn begin_global_step(&self) {
        self.task
            .begin_step("resolving conflicts over the whole model", self.cx);
    }
}

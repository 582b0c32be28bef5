//! The two ways to the optimal closed loop of a large model: a local proof, and the symbolic engine
//! on the whole model. `strategy` decides when each gets its turn.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::base::budget::{Budget, Limited, Reprieve, Stop, Trial};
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

impl<'a> FoundOptimum<'a> {
    fn of_either(
        proved: Option<Solution>,
        solved: Option<Solved<'a>>,
        prefers_whole: bool,
    ) -> Option<Self> {
        if let (Some(local), Some(global)) = (&proved, &solved) {
            assert_eq!(
                local.proof.has_supervisor,
                global.has_supervisor(),
                "both methods are exact"
            );
        }
        match proved.filter(|_| !prefers_whole || solved.is_none()) {
            Some(solution) => Some(Self::Proved(Box::new(solution), solved)),
            None => solved.map(Self::Global),
        }
    }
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

    /// Runs a quick look at the whole model, with a quick search for a local proof beside it. If the
    /// look is won, no proof is returned.
    pub fn look_at_whole_or_prove(&self) -> Limited<Option<FoundOptimum<'a>>> {
        // The search is called off only once its result will not be used, so the clock decides
        // nothing.
        let is_solved = Arc::<AtomicBool>::default();
        let prove = || self.prove(Effort::Hasty, &self.cx.budget.cancelled_by(&is_solved));
        let look = || {
            let solved = Solved::if_cheap(self.network, caps::FIRST_LOOK, self.cx);
            is_solved.store(matches!(solved, Ok(Some(_))), Relaxed);
            solved
        };
        // A single thread runs the look first, so one that is won spares the search.
        let (solved, proved) = parallel::both(look, prove);
        Ok(FoundOptimum::of_either(proved?, solved?, true))
    }

    /// Runs the quick and then the thorough search for a local proof, with a look at the whole model
    /// beside them. The look goes on past its cap if both fail. If it is won, its result is preferred
    /// to that of the thorough search, and to that of the quick one if it `is_preferred`.
    pub fn prove_or_solve_whole(&self, is_preferred: bool) -> Limited<FoundOptimum<'a>> {
        let (is_solved, reprieve) = (Arc::<AtomicBool>::default(), Reprieve::default());
        let until_solved = self.cx.budget.cancelled_by(&is_solved);
        let search = || {
            let budget = if is_preferred {
                &until_solved
            } else {
                self.cx.budget
            };
            for (effort, budget) in [(Effort::Hasty, budget), (Effort::Thorough, &until_solved)] {
                if let Some(solution) = self.prove(effort, budget)? {
                    return Ok(Some((solution, effort)));
                }
            }
            self.begin_global_step();
            Ok(None)
        };
        let look = || {
            let solve = |budget: &_| Solved::within(self.network, self.cx, budget);
            let solved = (self.cx.budget).optional_unless(&reprieve, caps::FIRST_LOOK, solve);
            is_solved.store(matches!(solved, Ok(Some(_))), Relaxed);
            solved
        };
        // A single thread runs the search first, so the look never waits for it in vain.
        let (proved, solved) = parallel::both(|| reprieve.unless_found(search), look);
        let (solution, effort) = proved?.unzip();
        let is_preferred = is_preferred || effort == Some(Effort::Thorough);
        let optimum = FoundOptimum::of_either(solution, solved?, is_preferred);
        // Without a proof the look has no cap of its own, but the whole block may be part of a trial.
        optimum.ok_or(Stop::TooCostly)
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

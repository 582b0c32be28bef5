//! The two ways to the optimal closed loop of a large model: a local proof, and the symbolic engine on the
//! whole model. `strategy` decides when each gets its turn.

use crate::base::budget::{Limited, Trial};
use crate::base::parallel;
use crate::design::blocks::Task;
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
        let solution = self.prove(effort)?;
        Ok(solution.map(|solution| FoundOptimum::Proved(Box::new(solution), None)))
    }

    /// Runs the symbolic engine, and returns `None` if that trial is lost.
    pub fn look_at_whole(&self, trial: Trial) -> Limited<Option<FoundOptimum<'a>>> {
        self.begin_global_step();
        Ok(Solved::if_cheap(self.network, trial, self.cx)?.map(FoundOptimum::Global))
    }

    /// Runs the local proof and the symbolic engine side by side. Returns `None` if both give up.
    pub fn prove_and_look_at_whole(
        &self,
        effort: Effort,
        trial: Trial,
    ) -> Limited<Option<FoundOptimum<'a>>> {
        let (proved, solved) = parallel::both(
            || self.prove(effort),
            || Solved::if_cheap(self.network, trial, self.cx),
        );
        let (proved, solved) = (proved?, solved?);
        if let (Some(local), Some(global)) = (&proved, &solved) {
            assert_eq!(
                local.proof.has_supervisor,
                global.has_supervisor(),
                "both methods are exact"
            );
        }
        Ok(match proved {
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

    fn prove(&self, effort: Effort) -> Limited<Option<Solution>> {
        self.task
            .begin_step("proving the closed loop locally", self.cx);
        let methods = Methods {
            effort,
            ..self.methods
        };
        search::solve_or_explain(self.network, self.written, methods, self.cx)
    }

    fn begin_global_step(&self) {
        self.task
            .begin_step("resolving conflicts over the whole model", self.cx);
    }
}

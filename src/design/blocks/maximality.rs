//! Whether one coordinator has lost anything, where no theorem says that it has not.
//!
//! Say that a machine chooses between `fast` and `slow` out of the coordinator's sight, and only
//! after `fast` an uncontrollable `jam` can follow that a spec forbids. The coordinator sees just
//! that `jam` may follow `start`, and disables `start`. The monolithic supervisor disables `fast`
//! and allows `start`, so that is a lost word. Showing `fast` to the coordinator recovers it.

use super::Design;
use super::one_coordinator::Operands;
use crate::design::caps;
use crate::engine::coordination::{Extend, Problem, lossless_events};
use crate::engine::explicit::supcon;
use crate::engine::query::{Answer, Engine, Solver};
use crate::engine::symbolic::{Solved, Space};
use crate::model::automata::{EventSet, Word, difference_witness, sync};
use crate::model::{Context, Network};

impl Design {
    /// Returns a word of the monolithic optimum that the closed loop lacks, if there is one.
    pub fn lost_word(&self, solver: Solver) -> Answer<Option<Word>> {
        let cx = solver.cx;
        if self.claims_maximality() {
            return Ok(None);
        }
        if self.observed().is_some() {
            let optimum = self.hiding(self.task.hidden.clone(), solver)?.closed_loop;
            let (optimum, own) = (optimum.generator(cx)?, self.closed_loop.generator(cx)?);
            return Ok(difference_witness(&optimum, &own, cx.budget)?);
        }
        let (operands, factors) = (
            Operands::new(&self.task, cx)?,
            self.closed_loop.factors(cx)?,
        );
        let problem = operands.problem(self.task.extend);
        let compare = |budget: &_| {
            let optimum = supcon(&problem.plants, &problem.specs, cx.with(budget))?;
            difference_witness(
                &optimum,
                &sync(factors.iter().map(|factor| &**factor), budget)?,
                budget,
            )
        };
        let compared = match solver.engine {
            Engine::Explicit => Some(compare(cx.budget)?),
            Engine::Auto => cx.budget.attempt(caps::COMPARISON, compare)?,
            Engine::Symbolic => None,
        };
        if let Some(word) = compared {
            return Ok(word);
        }
        let (whole, uncontrolled): (Network, Network) = (self.network()?, self.task.network()?);
        Ok(Space::explored(&whole, cx)?.lost_word(Solved::new(&uncontrolled, cx)?)?)
    }

    /// Returns the further events that the coordinator needs to be sure to lose no behaviour.
    pub fn recovering_events(&self, cx: Context) -> Answer<EventSet> {
        if let Some(rest) = self.rest() {
            return rest.recovering_events(cx);
        }
        let Some(split) = self.supervisors.split() else {
            return Ok(EventSet::default());
        };
        let operands = Operands::new(&self.task, cx)?;
        let problem = Problem {
            events: split.events.clone(),
            ..operands.problem(Extend::Auto)
        };
        Ok(lossless_events(&problem, cx)?.difference(&split.events))
    }
}

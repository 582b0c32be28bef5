//! The order in which the methods are tried, and when each gives way to the next.
//!
//! Controllability comes first, since the proofs of nonblocking count on it. Then the stages below
//! work on the goals that are still open. A new cut may bar a way home that was found before it, so
//! after a stage that made one they all begin again.

use super::Prover;
use super::abstraction::Verdict;
use crate::base::budget::{Limited, Stop};
use crate::engine::caps;
use crate::engine::local_proof::proof::MOST_VARIABLES;

/// One thing to try on the goals that are still open.
#[derive(Clone, Copy)]
enum Stage {
    /// Homing, with at most this many variables in a neighbourhood.
    Homing(usize),
    Cycles,
    Abstraction,
}

/// The cheap stages come first. Small neighbourhoods also find an order in which the goals need
/// only small ones.
const STAGES: [Stage; 8] = [
    Stage::Homing(1),
    Stage::Homing(2),
    Stage::Homing(4),
    Stage::Cycles,
    Stage::Homing(8),
    Stage::Abstraction,
    Stage::Homing(16),
    Stage::Homing(MOST_VARIABLES),
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effort {
    /// Goes on to the next stage after some failures in a row.
    Hasty,
    /// Tries every goal in every stage.
    Thorough,
}

/// The failures since the last success, and the work done by then.
#[derive(Clone, Copy)]
pub struct Streak {
    pub failures: usize,
    pub since: usize,
}

impl Prover<'_> {
    pub(super) fn prove(&mut self) -> Limited<()> {
        self.check_for_a_start()?;
        self.list_threats();
        self.prove_controllability()?;
        if self.proof.has_supervisor && !self.rules.goals.all.is_empty() {
            self.cut_conflicts_between_specs()?;
        }

        loop {
            self.prove_controllability()?;
            if !self.proof.has_supervisor {
                return Ok(());
            }
            let cuts = self.proof.cuts.len();
            match self.prove_nonblocking()? {
                _ if self.proof.cuts.len() > cuts => {}
                Verdict::Nonblocking => return Ok(()),
                Verdict::Blocking | Verdict::Unknown => return Err(Stop::TooCostly),
            }
        }
    }

    /// Runs the stages in turn. The verdict is valid only if no cut was added meanwhile.
    fn prove_nonblocking(&mut self) -> Limited<Verdict> {
        let goals = &self.rules.goals.all;
        if goals.iter().any(|goal| goal.variables.is_empty()) {
            // Nothing is marked, which no neighbourhood sees.
            return Err(Stop::TooCostly);
        }
        let (cuts, mut search) = (self.proof.cuts.len(), self.start_homing());
        let mut verdict = Verdict::Unknown;
        for stage in STAGES {
            if search.is_done() || verdict != Verdict::Unknown || self.proof.cuts.len() > cuts {
                break;
            }
            match stage {
                Stage::Homing(cap) if self.methods.homing => {
                    self.bring_goals_home(&mut search, cap)?
                }
                Stage::Cycles => self.cut_conflicts_on_cycles(&search.open_variables())?,
                Stage::Abstraction if self.methods.abstraction => {
                    verdict = self.abstract_around(search.open_variables())?
                }
                Stage::Homing(_) | Stage::Abstraction => {}
            }
        }
        if search.is_done() {
            verdict = Verdict::Nonblocking;
        }
        self.proof.homing = search.steps;
        Ok(verdict)
    }

    pub(super) fn new_streak(&self) -> Streak {
        Streak {
            failures: 0,
            since: self.work(),
        }
    }

    pub(super) fn has_patience(&self, streak: Streak) -> bool {
        let work = self.work() - streak.since;
        self.methods.effort == Effort::Thorough
            || (work <= self.most_work / caps::PATIENCE_SHARE.get()
                && work <= caps::PATIENCE_STEPS.get())
            || (work <= self.most_work / caps::PATIENCE_FAILURES.get()
                && streak.failures < caps::PATIENCE_FAILURES.get())
    }
}

//! The order in which the methods are tried, and when each gives way to the next.
//!
//! Controllability comes first, since the proofs of nonblocking count on it. Then the stages below
//! work on the goals that are still open. A new cut may bar a way home that was found before it, so
//! after a stage that made one they all begin again.

use super::Prover;
use super::homing::Search;
use crate::base::budget::{Limited, Stop};
use crate::engine::caps;

/// One thing to try on the goals that are still open.
#[derive(Clone, Copy)]
enum Stage {
    /// Homing, with at most this many variables in a neighbourhood.
    Homing(usize),
    WayGoals,
    Cycles,
    Subsystems,
}

/// The cheap stages come first. Small neighbourhoods also find an order in which the goals need
/// only small ones.
const STAGES: [Stage; 8] = [
    Stage::Homing(1),
    Stage::Homing(2),
    Stage::Homing(4),
    Stage::WayGoals,
    Stage::Cycles,
    Stage::Homing(8),
    Stage::Subsystems,
    Stage::Homing(usize::MAX),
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

        let goals = &self.rules.goals.all;
        // If nothing is marked, no neighbourhood sees that.
        let is_never_marked = goals.iter().any(|goal| goal.variables.is_empty());
        let (mut has_sought_locks, mut rounds_with_cuts) = (false, 0);
        loop {
            self.prove_controllability()?;
            if !self.proof.has_supervisor {
                return Ok(());
            } else if is_never_marked {
                return Err(Stop::TooCostly);
            }
            let (mut search, cuts) = (self.start_homing(), self.proof.cuts.len());
            let is_final = self.run_stages(&mut search, &mut has_sought_locks);
            if self.proof.cuts.len() == cuts {
                self.standing.proved_goals = self
                    .rules
                    .goals
                    .all
                    .len()
                    .saturating_sub(search.open_goals().count());
                self.standing.open = search.stuck_variables();
            }
            if !is_final? {
                // One cut after another suggests a chain, which should not cost a round for each
                // link.
                rounds_with_cuts += usize::from(self.proof.cuts.len() > cuts);
                if rounds_with_cuts > caps::FAILED_SEARCHES.get() {
                    self.follow_cuts(cuts)?;
                }
                continue;
            } else if !search.is_done() {
                return Err(Stop::TooCostly);
            }
            self.proof.homing = search.steps;
            self.proof.homing.append(&mut self.goals_of_locks);
            return Ok(());
        }
    }

    /// Runs the stages in turn, until all goals are proved. Returns `false` if the search must begin
    /// again, since a stage has added a cut or has found locks.
    fn run_stages(&mut self, search: &mut Search, has_sought_locks: &mut bool) -> Limited<bool> {
        let cuts = self.proof.cuts.len();
        for stage in STAGES {
            if search.is_done() {
                break;
            }
            match stage {
                Stage::Homing(_) | Stage::WayGoals if !self.methods.homing => {}
                // Among locks, a large neighbourhood has twice the plants and costs far more.
                Stage::Homing(usize::MAX)
                    if self.methods.effort == Effort::Hasty && !self.proof.locks.is_empty() => {}
                Stage::Homing(cap) => {
                    self.bring_goals_home(search, cap.min(self.methods.most_variables))?
                }
                Stage::WayGoals => {
                    // A lock whose goal is already proved would be in the way of its holders.
                    if !std::mem::replace(has_sought_locks, true) && self.find_locks()? {
                        return Ok(false);
                    }
                    let goals = self.way_goals(search)?;
                    self.pass_way_goals(search, goals, caps::VARIABLES_BEFORE_HUBS.get())?
                }
                Stage::Cycles => self.cut_conflicts_on_cycles(&search.open_variables())?,
                Stage::Subsystems => self.solve_subsystems(search)?,
            }
            if self.proof.cuts.len() > cuts {
                return Ok(false);
            }
        }
        Ok(true)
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

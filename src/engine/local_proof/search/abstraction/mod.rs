//! Nonblocking, by joining small automata and hiding what has become private to them.
//!
//! To empty a buffer in the middle of a line, a part must travel all the way down, so no small
//! neighbourhood shows that it can. But the last machine and its buffer, joined, are to the rest of
//! the line just one state that can always take a part. Joined with the machine before, they are
//! again one state, and so on. No step of this changes whether the whole can block, so the last
//! graph decides that.
//!
//! From the other end the graphs would grow with each buffer. So a merge is tried under a cap on
//! its size, and the cap is raised only when no merge fits.

mod graph;
mod merging;
mod pieces;
mod reduction;

use merging::{Merging, Outcome};

use super::home::Home;
use super::subsystems::Subsystem;
use super::{Effort, Prover};
use crate::base::budget::{Limited, Stop};
use crate::engine::local_proof::proof::Abstraction;

/// The successive caps on the states of a graph after its reduction.
const HASTY_CAPS: &[usize] = &[4, 16, 64, 256];
const THOROUGH_CAPS: &[usize] = &[4, 16, 64, 256, 1024];

impl Prover<'_> {
    /// Returns an abstraction which shows that the subsystem is nonblocking. Returns `None` if it
    /// finds none, or has added a cut.
    pub(super) fn abstraction_of(
        &mut self,
        subsystem: &Subsystem,
        home: &Home,
    ) -> Limited<Option<Abstraction>> {
        let pieces = match self.pieces(subsystem, home) {
            Err(Stop::TooCostly) if self.can_go_on() => return Ok(None),
            pieces => pieces?,
        };
        let mut merging = Merging::new(pieces);
        let cuts = self.proof.cuts.len();
        for &cap in if self.methods.effort == Effort::Hasty {
            HASTY_CAPS
        } else {
            THOROUGH_CAPS
        } {
            self.merge_under(cap, &mut merging)?;
            if self.proof.cuts.len() > cuts {
                break;
            }
        }
        let is_proved = merging.is_nonblocking() && self.proof.cuts.len() == cuts;
        Ok(is_proved.then_some(merging.plan))
    }

    fn merge_under(&mut self, cap: usize, merging: &mut Merging) -> Limited<()> {
        let (mut postponed, mut streak) = (Vec::new(), self.new_streak());
        while self.has_patience(streak)
            && let Some(candidate) = merging.next()
        {
            self.cx.budget.poll()?;

            if !self.can_go_on() {
                return Err(Stop::TooCostly);
            }
            let outcome = merging.outcome(&candidate.members, cap);
            self.uncounted_work += std::mem::take(&mut merging.work);
            match outcome {
                Outcome::Fits { blocks: true, .. }
                    if self.cut_conflict_among(&candidate.members, merging)? => {}
                Outcome::Fits {
                    graph,
                    product_states,
                    ..
                } => {
                    merging.plan.largest = merging.plan.largest.max(product_states);
                    merging.merge(candidate.members, graph);
                    streak = self.new_streak();
                }
                Outcome::Exceeds(_) => {
                    postponed.push(candidate);
                    streak.failures += 1;
                }
            }
        }
        merging.queue_again(postponed);
        Ok(())
    }

    /// Looks for a cut among members that block even with the most favourable outside, and tells
    /// whether it found one.
    fn cut_conflict_among(&mut self, members: &[usize], merging: &Merging) -> Limited<bool> {
        if merging.has_blocked(members) {
            return Ok(false);
        }
        self.cut_conflicts_in(&merging.recent_variables(members))
    }
}

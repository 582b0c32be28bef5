//! What the local solutions leave open.
//!
//! In a block of a transfer line, a test unit sends rejects back into the first buffer. Each
//! buffer's own solution lets that buffer fill up, and together they can jam: the test unit cannot
//! start, since a reject would have no room. A local proof or the symbolic engine finds such states,
//! and a guard that keeps `load` from leading there.

use super::Layout;
use super::placement::Placement;
use crate::base::budget::Limited;
use crate::design::blocks::guards::{checked_guards, readable_parts};
use crate::design::blocks::optimizer::FoundOptimum;
use crate::design::blocks::state_based::{StateBasedForm, are_few};
use crate::design::blocks::{Factor, Seat};
use crate::design::verify::{CheckedParts, Guarded, Optimum};
use crate::engine::local_proof::proof::Proof;
use crate::engine::local_proof::search::Solution;
use crate::engine::query::Answer;
use crate::engine::symbolic::{Guards, Solved};
use crate::model::{Network, Var};

pub(super) struct Resolution {
    /// The nonblocking coordinators, at most one for each group.
    pub factors: Vec<Factor>,
    /// The parts of the closed loop: the network's automata, the factors and the specs. It is
    /// `None` if there is no supervisor.
    pub closed_loop: Option<CheckedParts>,
    /// The local proof, or `None` if the symbolic engine alone gave the answer.
    pub proof: Option<Proof>,
    pub state_based: StateBasedForm,
}

/// The optimum of a network, from a local proof, from the symbolic engine, or from both.
struct Found<'a, 'n> {
    network: &'n Network,
    /// The number of plants and specs in `network`.
    written: usize,
    guards: Guards,
    proof: Option<Proof>,
    global: Option<Solved<'a>>,
}

impl Layout<'_> {
    /// Turns `optimum` into checked guards, and places them in groups. `network` holds the
    /// `written` plants and specs, and then the local solutions that are stricter than those.
    pub(super) fn resolve_conflicts(
        &self,
        network: &Network,
        written: usize,
        optimum: FoundOptimum,
    ) -> Answer<Resolution> {
        let placement = Placement::new(self, network);
        let (guards, exists, proof, global) = match optimum {
            FoundOptimum::Proved(solution, global) => {
                let Solution { proof, guards } = *solution;
                (guards, proof.has_supervisor, Some(proof), global)
            }
            FoundOptimum::Global(mut solved) => {
                self.begin_step("finding guards");
                let narrower = |event, read: &[Var]| placement.one_level_down(event, read);
                let guards = solved.guards(written, &narrower)?;
                (guards, solved.has_supervisor(), None, Some(solved))
            }
        };
        let mut factors = placement.factors(&guards);
        if !exists {
            return Ok(Resolution {
                factors: self.as_automata_where_small(factors, network)?,
                closed_loop: None,
                proof,
                state_based: StateBasedForm::default(),
            });
        }

        let mut found = Found {
            network,
            written,
            guards,
            proof,
            global,
        };
        let ([mut closed_loop, guarded], state_based) = self.checked(&mut found, &factors)?;
        self.begin_step("placing the guards");
        if let Some(part) = closed_loop.forbidding_part() {
            let seat = Seat::NonblockingCoordinator(self.hierarchy.root());
            factors = vec![Factor::synthesized(part.clone(), seat)];
        } else {
            self.replace_by_small_automata(&mut factors, &mut closed_loop, network)?;
        }
        Ok(Resolution {
            factors,
            closed_loop: Some(closed_loop),
            proof: found.proof,
            state_based: StateBasedForm {
                guarded: Some(guarded),
                ..state_based
            },
        })
    }

    fn begin_step(&self, step: &str) {
        self.task.begin_step(step, self.cx);
    }

    /// Checks both forms of the guards. Returns the parts for the supervisors, which have the short
    /// guards in `factors`, and those for the controller, which has the readable guards. The
    /// closed loop is surveyed meanwhile.
    fn checked(
        &self,
        found: &mut Found,
        factors: &[Factor],
    ) -> Limited<([CheckedParts; 2], StateBasedForm)> {
        let (task, cx, proved) = (self.task, self.cx, (found.network, found.written));
        let set = found.global.as_ref().map(Solved::state_set);
        let (cuts, states) = (
            found.proof.as_ref().map(Optimum::Cuts),
            set.as_ref().map(Optimum::States),
        );
        let of_supervisors = Guarded {
            guards: factors.iter().map(|it| it.component.clone()).collect(),
            has_automata: true,
            shared: found.guards.shared_by_short.clone(),
            is_given_up: found.guards.are_given_up,
        };
        // Guards from neighbourhoods also exclude states that the whole model never reaches, so
        // those from the symbolic engine can be simpler.
        let mut both_optima = None;
        if let (Some(cuts), Some(states), Some(solved)) = (cuts, states, &mut found.global)
            && are_few(solved.states(found.written)?.as_ref())
        {
            solved.renew_readable_guards(&mut found.guards, found.written)?;
            both_optima = Some((cuts, states));
        }
        let of_controller = readable_parts(task, &found.guards);
        let check = || {
            let Some((cuts, states)) = both_optima else {
                let optimum = cuts.or(states).expect("one of the two has the answer");
                return checked_guards(task, proved, optimum, [of_supervisors, of_controller], cx);
            };
            let [supervisors] = checked_guards(task, proved, cuts, [of_supervisors], cx)?;
            let [controller] = checked_guards(task, proved, states, [of_controller], cx)?;
            Ok([supervisors, controller])
        };
        StateBasedForm::beside_check(task, (found.global.take(), found.written), cx, check)
    }
}

//! Shows that the parts which a user gets give the closed loop that was proved.
//!
//! Synthesis proves its guarantees of one object: automata, the cuts of a local proof, or a set of
//! states. That object can run on a machine as it is, but it is large and hard to read. So it is
//! simplified, and each simplification is only a proposal. [`CheckedParts`] starts as the proved
//! object and changes only by proposals that pass a check here. A controller is made from nothing
//! else.
//!
//! | Proposal | Is checked in |
//! | --- | --- |
//! | Guards in place of cuts | `local/guards` |
//! | Guards in place of a set of states | `states`, with `search` and `shared`; or `listing` |
//! | No spec where it never acts in a set of states | `states`, or `listing` |
//! | Other automata, or none, in place of one part | `comparison`, with `surroundings` |
//!
//! None of this uses the code that made the proposal, nor the engine's decision diagrams.

mod comparison;
mod listing;
mod parts;
mod search;
mod shared;
mod states;
mod surroundings;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use rustc_hash::FxHashSet;

pub use comparison::has_same_effect;
pub use parts::{CheckedParts, Replacement};
pub use surroundings::Beside;

use super::local::guards_keep_to_cuts;
use crate::base::budget::{Budget, Limited, Trial};
use crate::design::caps;
use crate::engine::local_proof::proof::{Proof, StateSet};
use crate::model::{Component, Context, Formula, Network, Var};

/// Why a simplification was not shown to keep the closed loop.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Doubt {
    /// The check failed, which is a fault in the simplifying code.
    Refuted,
    TooCostly,
}

pub type Finding = Result<(), Doubt>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Simplification {
    /// Guards on events in place of the states to avoid.
    Guards,
    /// Leaving out a spec or an automaton that restricts nothing.
    Omission,
    /// A smaller automaton in place of a part.
    Reduction,
}

/// A simplification that was given up, so that the longer form is delivered.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Setback {
    pub simplification: Simplification,
    /// The name of the part that stays as it was.
    pub part: String,
    pub doubt: Doubt,
}

/// What the optimal closed loop was proved to be.
#[derive(Clone, Copy)]
pub enum Optimum<'a> {
    /// The plants and specs, without the steps that enter a cut.
    Cuts(&'a Proof),
    /// The network, without the steps that leave these states.
    States(&'a StateSet),
}

/// A proposal for what enforces an [`Optimum`] beside the plants and all the specs.
#[derive(Default)]
pub struct Guarded {
    /// Components that have nothing but guards and a condition on the start.
    pub guards: Vec<Arc<Component>>,
    /// Whether the network's automata run too, so that the guards may count on them.
    pub has_automata: bool,
    /// A formula that guards which read many variables may require to hold after their step. It
    /// only makes the check quicker, and is not trusted.
    pub shared: Option<Formula>,
    /// Whether writing the guards was given up as too costly, so that there is nothing to check.
    pub is_given_up: bool,
}

impl Guarded {
    /// Returns how many components of the network run beside the guards.
    fn running(&self, network: &Network, written: usize) -> usize {
        if self.has_automata {
            network.components().len()
        } else {
            written
        }
    }
}

/// Checks whether each candidate gives the optimum. The first `written` components of the network
/// are the plants and specs, and the others are the automata that were computed for single specs.
pub fn check_guards(
    network: &Network,
    written: usize,
    optimum: Optimum,
    candidates: &[Guarded],
    cx: Context,
) -> Limited<Vec<Finding>> {
    if candidates.iter().any(|it| it.is_given_up) {
        return Ok(vec![Err(Doubt::TooCostly); candidates.len()]);
    }
    let written_components = &network.components()[..written];
    let readable: FxHashSet<&Var> = written_components
        .iter()
        .flat_map(|it| it.state_variables())
        .collect();
    let has_only_guards = |part: &Arc<Component>| {
        part.has_only_guards()
            && part.marking_terms().iter().all(Formula::is_true)
            && part
                .alphabet()
                .iter()
                .all(|it| network.alphabet().contains(it))
            && part
                .foreign_variables()
                .iter()
                .all(|it| readable.contains(it))
    };
    let mut all_guards = candidates.iter().flat_map(|it| &it.guards);
    if !all_guards.clone().all(has_only_guards) {
        return Ok(vec![Err(Doubt::Refuted); candidates.len()]);
    }
    let verdicts = match optimum {
        // Without cuts, the reference loop is the plants and specs as they are written.
        Optimum::Cuts(proof)
            if proof.cuts.is_empty() && all_guards.next().is_none() && starts_freely(network) =>
        {
            Some(vec![true; candidates.len()])
        }
        Optimum::Cuts(proof) => {
            let more_nodes = caps::CHECK_NODES_PER_VARIABLE.get() * proof.variables.len();
            within_limit(
                caps::CHECK_AGAINST_PROOF.plus(more_nodes),
                cx.budget,
                |budget| guards_keep_to_cuts(network, written, proof, candidates, cx.with(budget)),
            )?
        }
        Optimum::States(set) => with_room_for(set, cx.budget, |budget| {
            states::guards_keep_to_set(network, written, set, candidates, cx.with(budget))
        })?,
    };
    let verdict = |index: usize| finding(verdicts.as_ref().map(|it| it[index]));
    Ok((0..candidates.len()).map(verdict).collect())
}

/// Whether no spec can forbid a state that the network may start in.
fn starts_freely(network: &Network) -> bool {
    let is_legal = |start: Vec<i64>| network.is_legal(&start);
    network.specs().iter().all(|it| it.forbidden().is_empty())
        || network.declared_start().flatten().is_some_and(is_legal)
}

/// Runs a check on a set of states. Returns `None` if it needs too many nodes.
fn with_room_for<T>(
    set: &StateSet,
    budget: &Budget,
    check: impl FnOnce(&Budget) -> Limited<T>,
) -> Limited<Option<T>> {
    within_limit(
        caps::CHECK_AGAINST_STATES.plus(caps::CHECK_NODES_PER_SET_NODE.get() * set.nodes.len()),
        budget,
        check,
    )
}

/// Runs a check, and returns `None` if its trial is lost. The user's limit on states
/// does not count here, so that it never decides which form a controller has.
fn within_limit<T>(
    trial: Trial,
    budget: &Budget,
    check: impl FnOnce(&Budget) -> Limited<T>,
) -> Limited<Option<T>> {
    #[cfg(test)]
    if budget.has_planted(crate::testing::Planted::CostlyChecks) {
        return Ok(None);
    }
    budget
        .without_state_limit()
        .dispensable()
        .attempt(trial, check)
}

/// Turns the result of a check into a finding. `is_same` is `None` if the check was given up.
fn finding(is_same: Option<bool>) -> Finding {
    match is_same {
        Some(true) => Ok(()),
        Some(false) => Err(Doubt::Refuted),
        None => Err(Doubt::TooCostly),
    }
}

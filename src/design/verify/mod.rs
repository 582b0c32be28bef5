//! Checks supervisors against the model that they are meant for.
//!
//! Two checkers share no algorithm with synthesis: `local` rechecks a local proof, and `simple`
//! lists every state. A model that neither can take goes to the symbolic engine, and the
//! verification says so.
//!
//! Those run under `--verify`. `delivery` runs for every block: it takes the proof as given, and
//! shows that the parts which the user gets give the closed loop that was proved.

mod delivery;
mod implied;
mod local;
mod look_alike;
mod machine;
mod monitor;
mod simple;
mod symbolic;
#[cfg(test)]
mod tests;

use std::collections::HashSet;
use std::sync::Arc;

use num_bigint::BigUint;

use local::Objection;

use crate::base::budget::MOST_IDS;
use crate::base::diagnostics::Span;
use crate::design::caps;
use crate::engine::caps::LONG_LOOK;
use crate::engine::local_proof::proof::Proof;
use crate::engine::observation::Confusion;
use crate::engine::query::{Answer, Engine, Follower, Solver, System};
use crate::engine::symbolic::Arrangement;
use crate::model::automata::Word;
use crate::model::witness::Refusal;
use crate::model::{Component, Context, End, Network, Valuation, Var};

pub use delivery::{
    Beside, CheckedParts, Doubt, Guarded, Optimum, Replacement, Setback, Simplification,
    check_guards, has_same_effect,
};
pub use local::{Listing, ProofPart, are_copies};

pub struct Claim<'a> {
    pub plants: &'a [Arc<Component>],
    pub specs: &'a [Arc<Component>],
    pub supervisors: &'a [Arc<Component>],
    /// Whether it is claimed that no valid supervisor allows more or, if the closed loop has no
    /// initial state, that none exists. With hidden events, only supervisors that never disable one
    /// count.
    pub maximal: bool,
    /// Whether it is claimed that the supervisors need only the plants beside them. Otherwise they
    /// may read the specs.
    pub complete: bool,
    /// A local proof of the optimum for these plants and specs. It is not trusted.
    pub proof: Option<&'a Proof>,
    /// Whether a local proof was sought in vain, so that it is not worth seeking again.
    pub has_failed_proof: bool,
    /// The number of states of the closed loop, if known. It only helps to choose a checker.
    pub states: Option<&'a BigUint>,
    /// How the symbolic engine was set up when the guards were written. In another order of the
    /// variables, their diagrams can be far larger.
    pub arrangement: Option<&'a Arrangement>,
}

impl Claim<'_> {
    /// Returns the plants and the supervisors.
    fn closed_loop(&self) -> Vec<Arc<Component>> {
        [self.plants, self.supervisors].concat()
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Violation {
    /// A plant or a supervisor reads or sets this variable, whose owner is neither.
    Incomplete(Var),
    /// The closed loop has no initial state.
    NoStart,
    /// Plants and supervisors may start with these values, which a spec rules out.
    ForbiddenStart(Valuation),
    /// The closed loop allows a step that a spec does not.
    Unsafe(Refusal),
    /// In this step a spec sets a variable that matters to the closed loop, and no supervisor does.
    MissingUpdate(Refusal),
    /// A supervisor disables an uncontrollable event.
    Uncontrollable(Refusal),
    /// After this word, no state can be reached that plants, specs and supervisors all mark.
    Blocking(Word),
    /// After this word, the goal of the `require reachable` line at this span is out of reach.
    GoalLost(Word, Span),
    /// The closed loop treats an event differently after two words that look alike.
    LookAlike(Confusion),
    /// This supervisor has a hidden event, or reads what one changes.
    Peeks(String),
    /// The optimal supervisor generates or marks this word, and the closed loop does not.
    Lost(Word),
    /// The proof that came with the supervisors does not hold.
    Unproved(ProofPart),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CheckedBy {
    /// The checker that lists states, with the number of closed-loop states that it visited.
    Simple(usize),
    /// The checker of local proofs, with the number of neighbourhoods that it looked at.
    Local(usize),
    Symbolic,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verification {
    Passed(CheckedBy),
    /// Everything passed except maximality, which was not checked. With hidden events only the
    /// simple checker can find the optimum, and it could not take this model.
    PassedButForMaximality(CheckedBy),
    Failed(Violation),
    /// The model is too large for the simple checker, and the symbolic engine is switched off.
    TooLarge,
}

/// Checks the claim. On the symbolic engine, `leaner` stands in for the supervisors if it is shown
/// to have the same effect.
pub fn verify(claim: &Claim, leaner: &[Arc<Component>], solver: Solver) -> Answer<Verification> {
    let network = Network::new(claim.plants, &[claim.specs, claim.supervisors].concat())?;
    let hidden = network.alphabet().intersection(solver.cx.events.hidden());
    if hidden.is_empty() {
        return verify_seeing_all(claim, leaner, solver);
    }
    // The optimum among normal behaviours never disables a hidden event.
    let mut events = solver.cx.events.clone();
    for event in hidden.iter().filter(|_| claim.maximal) {
        events.set_controllable(event, false);
    }
    let cx = Context {
        events: &events,
        ..solver.cx
    };
    let valid = Claim {
        maximal: false,
        ..*claim
    };
    let solver = Solver { cx, ..solver };
    // A local proof is about an optimum, and a valid closed loop is that of its own supervisors.
    let restrictions = System::new("", [claim.specs, claim.supervisors].concat());
    let own_optimum = Claim {
        specs: restrictions.components(),
        ..valid
    };
    let found = match check_locally(&own_optimum, solver)? {
        Some(passed) if stray_variable(claim).is_none() => passed,
        _ => verify_seeing_all(&valid, leaner, solver)?,
    };
    let (checker, exists) = match found {
        Verification::Passed(checker) => (checker, true),
        Verification::Failed(Violation::NoStart) if claim.maximal => (CheckedBy::Simple(0), false),
        other => return Ok(other),
    };
    let listed = look_alike::check(claim, cx)?;
    if let Some(Some(violation)) = listed {
        return Ok(Verification::Failed(violation));
    }
    // What is delivered must not even follow a hidden event.
    if exists
        && (claim.complete || listed.is_none())
        && let Some(supervisor) = look_alike::peeking(claim, &hidden)
    {
        return Ok(Verification::Failed(Violation::Peeks(supervisor)));
    }
    Ok(if claim.maximal && listed.is_none() {
        Verification::PassedButForMaximality(checker)
    } else {
        Verification::Passed(checker)
    })
}

fn verify_seeing_all(
    claim: &Claim,
    leaner: &[Arc<Component>],
    solver: Solver,
) -> Answer<Verification> {
    if claim.complete
        && let Some(variable) = stray_variable(claim)
    {
        return Ok(Verification::Failed(Violation::Incomplete(variable)));
    }
    if let Some(verification) = check_locally(claim, solver)? {
        return Ok(verification);
    }
    let Some(monitors) = monitor::monitors(claim) else {
        return check(claim, leaner, solver);
    };
    // A monitor differs from its spec only where an update is missing. Until then the closed loop
    // runs as it would beside the specs, so the usual check tells the truth if that never happens.
    let watched = Claim {
        specs: &monitors,
        maximal: false,
        ..*claim
    };
    match check(&watched, claim.supervisors, solver)? {
        Verification::Passed(_) | Verification::Failed(Violation::NoStart) => {
            check(claim, leaner, solver)
        }
        Verification::Failed(Violation::Unsafe(step)) if specs_allow(claim, &step, solver.cx)? => {
            Ok(Verification::Failed(Violation::MissingUpdate(step)))
        }
        other => Ok(other),
    }
}

/// Checks the claim by its local proof, or by one that is found here. Returns `None` if that
/// settles nothing.
fn check_locally(claim: &Claim, solver: Solver) -> Answer<Option<Verification>> {
    let found = match claim.proof {
        None if solver.engine != Engine::Explicit && !claim.has_failed_proof => {
            find_proof(claim, solver.cx)?
        }
        _ => None,
    };
    let Some(proof) = claim
        .proof
        .or(found.as_ref())
        .filter(|it| it.has_supervisor || claim.maximal)
    else {
        return Ok(None);
    };
    let trial = if found.is_some() {
        caps::VERIFY_LOCALLY.plus(caps::CHECK_NODES_PER_VARIABLE.get() * proof.variables.len())
    } else {
        caps::VERIFY_LOCALLY.with_cap(MOST_IDS)
    };
    Ok(match local::check(claim, proof, trial, solver.cx)? {
        Ok(neighbourhoods) => Some(Verification::Passed(CheckedBy::Local(neighbourhoods))),
        Err(Objection::Proof(step)) if claim.proof.is_some() => {
            Some(Verification::Failed(Violation::Unproved(step)))
        }
        Err(_) => None,
    })
}

fn find_proof(claim: &Claim, cx: Context) -> Answer<Option<Proof>> {
    let Ok(network) = Network::new(claim.plants, claim.specs) else {
        return Ok(None);
    };
    let combinations: f64 = network
        .variables()
        .iter()
        .map(|it| it.domain.size() as f64)
        .product();
    let is_large = |it: &Arc<Component>| {
        it.location.domain.size() > caps::SMALL_AUTOMATON.get()
            && !network.variables().contains(&it.location)
    };
    if combinations <= LONG_LOOK.get() as f64
        || claim.supervisors.iter().any(is_large)
        || claim.states.is_some_and(simple::is_few)
    {
        return Ok(None);
    }
    let written = network.components().len();
    Ok(crate::engine::local_proof::search::solve(
        &network,
        written,
        crate::engine::local_proof::search::Methods::ALL,
        cx,
    )?
    .map(|it| it.proof))
}

fn stray_variable(claim: &Claim) -> Option<Var> {
    let running = claim.closed_loop();
    let owned: HashSet<&Var> = running
        .iter()
        .flat_map(|part| part.state_variables())
        .collect();
    running
        .iter()
        .flat_map(|part| part.foreign_variables())
        .find(|variable| !owned.contains(variable))
        .cloned()
}

/// Whether the specs as they stand allow the step in every run of the closed loop that gets there.
fn specs_allow(claim: &Claim, step: &Refusal, cx: Context) -> Answer<bool> {
    let network = Network::new(&claim.closed_loop(), claim.specs)?;
    let followed = Follower::new(&network, cx).follow(&step.word, &[End::Refuses(step.event)])?;
    Ok(followed.is_ok_and(|trace| {
        network.plant_step(trace.end(), step.event).is_err()
            || network.objections(trace.end(), step.event).is_none()
    }))
}

fn check(claim: &Claim, leaner: &[Arc<Component>], solver: Solver) -> Answer<Verification> {
    let most_work = if solver.engine == Engine::Explicit || claim.states.is_some() {
        caps::VERIFIED_WORK.get()
    } else {
        caps::QUICKLY_VERIFIED_WORK.get()
    };
    let (checker, violation) = match simple::check(claim, most_work, solver.cx)? {
        Some((states, violation)) => (CheckedBy::Simple(states), violation),
        None if solver.engine == Engine::Explicit => return Ok(Verification::TooLarge),
        None => {
            let is_same = implied::have_same_effect(
                claim.plants,
                claim.supervisors,
                leaner,
                solver.cx.budget,
            )?;
            let supervisors = if is_same { leaner } else { claim.supervisors };
            (
                CheckedBy::Symbolic,
                symbolic::check(
                    &Claim {
                        supervisors,
                        ..*claim
                    },
                    solver.cx,
                )?,
            )
        }
    };
    Ok(violation.map_or(Verification::Passed(checker), Verification::Failed))
}

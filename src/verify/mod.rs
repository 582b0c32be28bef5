//! Checks supervisors against the model that they are meant for.
//!
//! The checker in `simple` shares no algorithm with synthesis. A model that is too large for it
//! goes to the symbolic engine, and the outcome says so.

mod implied;
mod machine;
mod monitor;
mod simple;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use crate::automata::Word;
use crate::budget::Limited;

use crate::model::{Component, End, Network, Var};
use crate::solver::{Answer, Engine, Follower, Solver};
use crate::symbolic::{Solved, Space};
use crate::synthesis::{Context, Refusal};

pub struct Claim<'a> {
    pub plants: &'a [Arc<Component>],
    pub specs: &'a [Arc<Component>],
    pub supervisors: &'a [Arc<Component>],
    /// That no valid supervisor allows more. If there is no initial state: that none exists.
    pub maximal: bool,
    /// That the supervisors run beside the plants alone. Otherwise they may read the specs.
    pub complete: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Violation {
    /// A plant or a supervisor reads or sets this variable, whose owner is neither.
    Incomplete(Var),
    /// The closed loop has no initial state.
    NoStart,
    /// Plants and supervisors may start with these values, which a spec rules out.
    ForbiddenStart(Vec<(Var, i64)>),
    /// The closed loop allows a step that a spec does not.
    Unsafe(Refusal),
    /// In this step a spec sets a variable that matters to the closed loop, and no supervisor does.
    MissingUpdate(Refusal),
    /// A supervisor disables an uncontrollable event.
    Uncontrollable(Refusal),
    /// After this word, no state can be reached that plants, specs and supervisors all mark.
    Blocking(Word),
    /// The optimal supervisor generates or marks this word, and the closed loop does not.
    Lost(Word),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CheckedBy {
    /// With the number of closed-loop states that it visited.
    Simple(usize),
    Symbolic,
}

pub struct Verification {
    pub checker: CheckedBy,
    pub violation: Option<Violation>,
}

/// `None` if the model is too large for the simple checker and the symbolic engine is switched off.
/// On the symbolic engine `leaner` stands in for the supervisors, if it is shown to have the same effect.
pub fn verify(claim: &Claim, leaner: &[Arc<Component>], solver: Solver) -> Answer<Option<Verification>> {
    Network::new(claim.plants, &[claim.specs, claim.supervisors].concat())?;
    if let Some(variable) = stray_variable(claim).filter(|_| claim.complete) {
        return Ok(Some(Verification {
            checker: CheckedBy::Simple(0),
            violation: Some(Violation::Incomplete(variable)),
        }));
    }
    let Some(monitors) = monitor::monitors(claim) else { return check(claim, leaner, solver) };
    // A monitor differs from its spec only where an update is missing. Until then the closed loop
    // runs as it would beside the specs, so the usual check tells the truth if that never happens.
    let watched = check(&Claim { specs: &monitors, maximal: false, ..*claim }, claim.supervisors, solver)?;
    let Some(Verification { checker, violation }) = watched else { return Ok(None) };
    let violation = match violation {
        None | Some(Violation::NoStart) => return check(claim, leaner, solver),
        Some(Violation::Unsafe(step)) if specs_allow(claim, &step, solver.cx)? => {
            Violation::MissingUpdate(step)
        }
        Some(other) => other,
    };
    Ok(Some(Verification { checker, violation: Some(violation) }))
}

/// Whether the specs as they stand allow the step in every run of the closed loop that gets there.
fn specs_allow(claim: &Claim, step: &Refusal, cx: Context) -> Answer<bool> {
    let network = Network::new(&[claim.plants, claim.supervisors].concat(), claim.specs)?;
    let followed = Follower::new(&network, cx).follow(&step.word, &[End::Refuses(step.event)])?;
    Ok(followed.is_ok_and(|trace| {
        network.plant_step(trace.end(), step.event).is_err()
            || network.objections(trace.end(), step.event).is_none()
    }))
}

fn stray_variable(claim: &Claim) -> Option<Var> {
    let running = || claim.plants.iter().chain(claim.supervisors);
    let owned: std::collections::HashSet<&Var> = running().flat_map(|part| part.state_variables()).collect();
    running().flat_map(|part| part.foreign_variables()).find(|variable| !owned.contains(variable)).cloned()
}

fn check(claim: &Claim, leaner: &[Arc<Component>], solver: Solver) -> Answer<Option<Verification>> {
    if let Some((states, violation)) = simple::check(claim, solver.cx)? {
        return Ok(Some(Verification { checker: CheckedBy::Simple(states), violation }));
    }
    if solver.engine == Engine::Explicit {
        return Ok(None);
    }
    let is_same = adds_nothing(leaner, [claim.plants, claim.supervisors].concat(), solver.cx)?
        && adds_nothing(claim.supervisors, [claim.plants, leaner].concat(), solver.cx)?;
    let supervisors = if is_same { leaner } else { claim.supervisors };
    let violation = check_symbolically(&Claim { supervisors, ..*claim }, solver.cx)?;
    Ok(Some(Verification { checker: CheckedBy::Symbolic, violation }))
}

fn adds_nothing(parts: &[Arc<Component>], pool: Vec<Arc<Component>>, cx: Context) -> Limited<bool> {
    parts.iter().try_fold(true, |so_far, part| Ok(so_far && implied::is_implied(part, &pool, cx.budget)?))
}

fn check_symbolically(claim: &Claim, cx: Context) -> Answer<Option<Violation>> {
    let supervised = Network::new(&[claim.plants, claim.supervisors].concat(), claim.specs)?;
    let whole = Network::new(claim.plants, &[claim.specs, claim.supervisors].concat())?;
    let mut space = Space::explored(&supervised, cx)?;
    if let Some(state) = space.forbidden_start()? {
        return Ok(Some(Violation::ForbiddenStart(
            supervised.variables().iter().cloned().zip(state).collect(),
        )));
    }
    if space.first_initial()?.0.is_none() && !claim.maximal {
        return Ok(Some(Violation::NoStart));
    }
    if supervised.plant_count() < supervised.components().len()
        && let Some(refusal) = space.refusal_witness(|_| true)?
    {
        return Ok(Some(Violation::Unsafe(refusal)));
    }
    space = Space::explored(&whole, cx)?;
    if let Some(refusal) = space.refusal_witness(|event| !cx.events.is_controllable(event))? {
        return Ok(Some(Violation::Uncontrollable(refusal)));
    }
    if let Some(blocking) = space.blocking_witness()? {
        return Ok(Some(Violation::Blocking(blocking.word)));
    }
    if !claim.maximal {
        return Ok(None);
    }
    let bare = Network::new(claim.plants, claim.specs)?;
    Ok(space.lost_word(Solved::new(&bare, cx)?)?.map(Violation::Lost))
}

//! Checks supervisors against the model that they are meant for.
//!
//! The checker in `simple` shares no algorithm with synthesis. A model that is too large for it
//! goes to the symbolic engine, and the outcome says so.

mod machine;
mod simple;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use crate::automata::Word;

use crate::engine::{Answer, Engine, Solver};
use crate::model::{Component, Network};
use crate::symbolic::{Solved, Space};
use crate::synthesis::{Context, Refusal};

pub struct Claim<'a> {
    pub plants: &'a [Arc<Component>],
    pub specs: &'a [Arc<Component>],
    pub supervisors: &'a [Arc<Component>],
    /// That no valid supervisor allows more. If there is no initial state: that none exists.
    pub maximal: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Violation {
    /// The closed loop has no initial state.
    NoStart,
    ForbiddenStart,
    /// The closed loop allows a step that a spec does not.
    Unsafe(Refusal),
    /// A supervisor disables an uncontrollable event.
    Uncontrollable(Refusal),
    /// After this word, no state can be reached that plants, specs and supervisors all mark.
    Blocking(Word),
    /// The optimal supervisor generates or marks this word, and the closed loop does not.
    Lost(Word),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Checker {
    /// With the number of closed-loop states that it visited.
    Simple(usize),
    Symbolic,
}

pub struct Outcome {
    pub checker: Checker,
    pub violation: Option<Violation>,
}

/// `None` if the model is too large for the simple checker and the symbolic engine is switched off.
/// `for_large` replaces the supervisors on the symbolic engine, and must have the same effect.
pub fn verify(claim: &Claim, for_large: &[Arc<Component>], solver: Solver) -> Answer<Option<Outcome>> {
    Network::new(claim.plants, &[claim.specs, claim.supervisors].concat())?;
    if let Some((states, violation)) = simple::check(claim, solver.cx)? {
        return Ok(Some(Outcome { checker: Checker::Simple(states), violation }));
    }
    if solver.engine == Engine::Explicit {
        return Ok(None);
    }
    let violation = check_symbolically(&Claim { supervisors: for_large, ..*claim }, solver.cx)?;
    Ok(Some(Outcome { checker: Checker::Symbolic, violation }))
}

fn check_symbolically(claim: &Claim, cx: Context) -> Answer<Option<Violation>> {
    let supervised = Network::new(&[claim.plants, claim.supervisors].concat(), claim.specs)?;
    let whole = Network::new(claim.plants, &[claim.specs, claim.supervisors].concat())?;
    let mut space = Space::explored(&supervised, cx)?;
    let starts = space.first_initial()?.0.is_some();
    if !starts && !claim.maximal {
        return Ok(Some(Violation::NoStart));
    }
    if space.starts_forbidden()? {
        return Ok(Some(Violation::ForbiddenStart));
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

//! Checks supervisors against the model that they are meant for.
//!
//! The checker in `simple` shares no algorithm with synthesis. A model that is too large for it
//! goes to the symbolic engine, and the outcome says so.

mod implied;
mod machine;
mod simple;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use crate::automata::Word;
use crate::budget::Limited;

use crate::engine::{Answer, Engine, Solver};
use crate::model::{Component, Network, Var};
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
    /// Plants and supervisors may start with these values, which a spec rules out.
    ForbiddenStart(Vec<(Var, i64)>),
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
/// On the symbolic engine `leaner` stands in for the supervisors, if it is shown to have the same effect.
pub fn verify(claim: &Claim, leaner: &[Arc<Component>], solver: Solver) -> Answer<Option<Outcome>> {
    Network::new(claim.plants, &[claim.specs, claim.supervisors].concat())?;
    if let Some((states, violation)) = simple::check(claim, solver.cx)? {
        return Ok(Some(Outcome { checker: Checker::Simple(states), violation }));
    }
    if solver.engine == Engine::Explicit {
        return Ok(None);
    }
    let is_same = adds_nothing(leaner, [claim.plants, claim.supervisors].concat(), solver.cx)?
        && adds_nothing(claim.supervisors, [claim.plants, leaner].concat(), solver.cx)?;
    let supervisors = if is_same { leaner } else { claim.supervisors };
    let violation = check_symbolically(&Claim { supervisors, ..*claim }, solver.cx)?;
    Ok(Some(Outcome { checker: Checker::Symbolic, violation }))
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

//! The same checks on the symbolic engine, for models whose states cannot be listed.

use super::{Claim, Violation};
use crate::model::Network;
use crate::solver::Answer;
use crate::symbolic::{Solved, Space};
use crate::synthesis::Context;

pub(super) fn check(claim: &Claim, cx: Context) -> Answer<Option<Violation>> {
    if let Some(violation) = check_safety(claim, cx)? {
        return Ok(Some(violation));
    }
    let whole = Network::new(claim.plants, &[claim.specs, claim.supervisors].concat())?;
    let mut space = Space::explored(&whole, cx)?;
    if let Some(refusal) = space.refusal_witness(|event| !cx.events.is_controllable(event))? {
        return Ok(Some(Violation::Uncontrollable(refusal)));
    }
    if let Some(blocking) = space.blocking_witness()? {
        return Ok(Some(Violation::Blocking(blocking.word)));
    }
    if !claim.maximal {
        return Ok(None);
    }
    let uncontrolled = Network::new(claim.plants, claim.specs)?;
    Ok(space
        .lost_word(Solved::new(&uncontrolled, cx)?)?
        .map(Violation::Lost))
}

/// The closed loop takes the place of the plants, so whatever a spec refuses is a breach.
fn check_safety(claim: &Claim, cx: Context) -> Answer<Option<Violation>> {
    let network = Network::new(&claim.closed_loop(), claim.specs)?;
    let mut space = Space::new(&network, cx)?;
    if let Some(state) = space.forbidden_start()? {
        return Ok(Some(Violation::ForbiddenStart(network.valuation(&state))));
    }
    if space.first_initial()?.0.is_none() && !claim.maximal {
        return Ok(Some(Violation::NoStart));
    }
    if network.specs().is_empty() {
        return Ok(None);
    }
    Ok(Space::explored(&network, cx)?
        .refusal_witness(|_| true)?
        .map(Violation::Unsafe))
}

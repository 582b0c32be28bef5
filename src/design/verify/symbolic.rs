//! Checks a claim on the symbolic engine, for models whose states cannot be listed.

use std::sync::Arc;

use super::{Claim, Violation};
use crate::engine::query::Answer;
use crate::engine::symbolic::{Solved, Space};
use crate::model::{Component, Context, Network, Var};

pub(super) fn check(claim: &Claim, cx: Context) -> Answer<Option<Violation>> {
    if gives_the_optimum(claim, cx)? {
        return Ok(None);
    }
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
    if let Some((word, goal)) = space.lost_goal()? {
        let goal = whole
            .goals()
            .nth(goal)
            .expect("it is one of the network's goals");
        return Ok(Some(Violation::GoalLost(word, goal.span)));
    }
    if !claim.maximal {
        return Ok(None);
    }
    let uncontrolled = Network::new(claim.plants, claim.specs)?;
    Ok(space
        .lost_word(Solved::new(&uncontrolled, cx)?)?
        .map(Violation::Lost))
}

/// Tries a quick proof of the claim, for supervisors that consist of the specs, plain automata,
/// guards and forbidden states. A result of `false` does not refute the claim.
fn gives_the_optimum(claim: &Claim, cx: Context) -> Answer<bool> {
    let uncontrolled = Network::new(claim.plants, claim.specs)?;
    let is_written = |variable: &Var| uncontrolled.variables().contains(variable);
    let (specs, added): (Vec<_>, Vec<_>) = claim
        .supervisors
        .iter()
        .cloned()
        .partition(|it| is_written(&it.location));
    let (guards, automata): (Vec<_>, Vec<_>) = added.into_iter().partition(|it| it.is_stateless());
    let has_all_specs = Network::new(claim.plants, &specs)
        .is_ok_and(|it| it.components().len() == uncontrolled.components().len());
    let is_automaton = |it: &Arc<Component>| {
        it.graph().is_some() && it.alphabet().is_subset(uncontrolled.alphabet())
    };
    if !has_all_specs || !automata.iter().all(is_automaton) {
        return Ok(false);
    }
    let network = Network::new(claim.plants, &[claim.specs, &automata].concat())?;
    if guards
        .iter()
        .flat_map(|it| it.foreign_variables())
        .any(|it| !network.variables().contains(it))
    {
        return Ok(false);
    }
    let mut solved = Solved::arranged(&network, claim.arrangement, cx)?;
    let written = uncontrolled.components().len();
    if !claim.maximal && !solved.has_supervisor() {
        return Ok(false);
    }
    // The automata can only take states away, so an equal count means the same states.
    if !automata.is_empty()
        && solved.states(written)?
            != Solved::arranged(&uncontrolled, claim.arrangement, cx)?.states(written)?
    {
        return Ok(false);
    }
    let guards: Vec<&Component> = guards.iter().map(|it| &**it).collect();
    Ok(solved.is_enforced_by(&guards, written)?)
}

/// Looks for a violation of safety. The closed loop takes the place of the plants, so whatever a
/// spec refuses is a breach.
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

//! The supervisor that a foreign file contains. Synthesis ignores it, but it is checked.

use std::sync::Arc;

use crate::design::blocks::Design;
use crate::design::verify::{Claim, Verification, Violation, verify};
use crate::engine::query::{Answer, Solver, System};
use crate::engine::symbolic::Counted;
use crate::model::automata::EventSet;
use crate::model::{Component, Import, needed_by};
use crate::session::caps;
use crate::views::explain::{Narrator, Parties, originals_behind};
use crate::views::report::{Judgement, Stored};

/// Checks the supervisor stored in a foreign file against the block's plants and specs. Returns
/// `None` if the file has none.
pub(super) fn stored_supervisor(
    import: &Import,
    design: &Design,
    solver: Solver,
) -> Answer<Option<Stored>> {
    let own = import.supervisors();
    if own.is_empty() {
        return Ok(None);
    }
    let budget = solver.cx.budget;
    budget.begin_step(format!(
        "{}: judging the stored supervisor",
        design.task.name
    ));
    let (plants, specs) = (
        design.task.plant_components(),
        design.task.spec_components(),
    );
    let model = [&plants[..], &specs].concat();
    let events_of =
        |parts: &[Arc<Component>]| EventSet::union_of(parts.iter().map(|it| it.alphabet()));
    let own_events = events_of(&own).difference(&events_of(&model));
    let judged = |beside: &[Arc<Component>]| {
        let supervisors = System::new("", [&own, beside].concat());
        let parties = Parties {
            plants: &plants,
            specs: &specs,
            supervisors: supervisors.components(),
        };
        let most = budget
            .state_limit()
            .unwrap_or(caps::STORED_SUPERVISOR.most());
        budget.optional(caps::STORED_SUPERVISOR.with_cap(most), |budget| {
            let budget = budget.as_one_step();
            let cx = solver.cx.with(&budget);
            judge(parties, own_events.is_empty(), Solver { cx, ..solver })
        })
    };
    // In CIF a file's requirements run with its supervisor.
    let runs_with_specs = import.cif.is_some() && !specs.is_empty();
    let judgement = if runs_with_specs {
        judged(&specs)?
    } else {
        judged(&needed_by(&[&plants[..], &own].concat(), &specs))?
    };
    let beside_specs = match &judgement {
        Some(judgement) if judgement.breaks_a_spec && !runs_with_specs => judged(&specs)?,
        _ => None,
    };
    Ok(Some(Stored {
        names: own.iter().map(|it| it.name().to_owned()).collect(),
        is_read: own
            .iter()
            .any(|part| model.iter().any(|it| it.location == part.location)),
        own_events: Vec::from_iter(
            own_events
                .iter()
                .map(|it| solver.cx.events.name(it).to_owned()),
        ),
        runs_with_specs,
        judgement,
        beside_specs,
    }))
}

/// Verifies a stored supervisor. A word with events that the model lacks is no witness against its
/// being maximal.
fn judge(parties: Parties, has_model_events: bool, solver: Solver) -> Answer<Judgement> {
    let Parties {
        plants,
        specs,
        supervisors,
    } = parties;
    let closed_loop = System::new("", [plants, supervisors].concat()).reachable_part();
    let states = solver.count(&closed_loop, Counted::States)?;
    let check = |maximal| {
        let claim = Claim {
            plants,
            specs,
            supervisors,
            maximal,
            complete: false,
            proof: None,
            has_failed_proof: false,
            arrangement: None,
            states: Some(&states),
        };
        verify(&claim, supervisors, solver)
    };
    let narrator = Narrator { cx: solver.cx };
    let (validity, mut hidden_blocking) = (check(false)?, None);
    if !matches!(validity, Verification::Failed(_) | Verification::TooLarge) {
        let originals = originals_behind(plants, solver.cx.budget)?;
        let all = [plants, specs, supervisors].concat();
        hidden_blocking = narrator.hidden_blocking(&all, &originals)?;
    }
    let (valid, maximal, violation) = match validity {
        _ if hidden_blocking.is_some() => (Some(false), None, None),
        Verification::Failed(violation) => (Some(false), None, Some(violation)),
        Verification::Passed(_) => match check(true)? {
            Verification::Passed(_) => (Some(true), Some(true), None),
            Verification::Failed(lost @ Violation::Lost(_)) if has_model_events => {
                (Some(true), Some(false), Some(lost))
            }
            _ => (Some(true), None, None),
        },
        _ => (None, None, None),
    };
    let witness = violation
        .as_ref()
        .map(|it| narrator.violation(it, parties, solver));
    Ok(Judgement {
        states,
        valid,
        maximal,
        witness: witness
            .transpose()?
            .or(hidden_blocking)
            .map(|it| it.account),
        breaks_a_spec: matches!(
            violation,
            Some(Violation::Unsafe(_) | Violation::ForbiddenStart(_) | Violation::MissingUpdate(_))
        ),
    })
}

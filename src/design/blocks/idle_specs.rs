//! The specs that a controller can do without, since they never hold anything back.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::state_based::StateBasedForm;
use crate::base::budget::Limited;
use crate::base::parallel;
use crate::design::caps;
use crate::design::verify::{Beside, CheckedParts, Replacement};
use crate::engine::explicit::restricts;
use crate::model::automata::Generator;
use crate::model::{Changes, Component, Context, Network, Var, needed_by};

/// Proposes to leave out each idle spec that no other part needs. `written` has the plants and specs.
pub(super) fn omit_idle_specs(
    parts: &mut CheckedParts,
    written: &Network,
    state_based: &StateBasedForm,
    cx: Context,
) -> Limited<()> {
    let specs = written.specs();
    let local = parallel::each(specs.len(), |index| local_omission(written, index, cx))?;
    let mut local: Vec<Replacement> = local.into_iter().flatten().collect();
    let surveyed = state_based.survey.iter().flat_map(|it| &it.idle_specs);
    let of_local = local.iter().map(|it| &it.old.location);
    let mut idle: FxHashSet<Var> = of_local.chain(surveyed).cloned().collect();

    let running = written.plants().iter().chain(parts.parts());
    let running = running.filter(|it| !idle.contains(&it.location));
    for spec in needed_by(&running.cloned().collect::<Vec<_>>(), specs) {
        idle.remove(&spec.location);
    }
    local.retain(|it| idle.contains(&it.old.location));
    // One idle spec may read another, so those that only the survey has found go first.
    for proposal in &local {
        idle.remove(&proposal.old.location);
    }
    if let Some(states) = state_based.surveyed.as_ref().filter(|_| !idle.is_empty()) {
        let others = specs.iter().filter(|it| idle.contains(&it.location));
        parts.omit_idle(&others.cloned().collect::<Vec<_>>(), written, states, cx)?;
    }
    parts.replace(&local, cx).map(drop)
}

/// Proposes to leave out the spec at `index`, if it is a plain automaton that restricts nothing.
/// Only the spec and the plants that share its events are looked at.
fn local_omission(written: &Network, index: usize, cx: Context) -> Limited<Option<Replacement>> {
    let spec = &written.specs()[index];
    let Some(rule) = spec.graph() else {
        return Ok(None);
    };
    let omission = |beside| Replacement {
        old: spec.clone(),
        new: None,
        beside: Beside::Product(beside),
    };
    // The closed loop is controllable, so it never meets the refusal of another event.
    let refusals = spec.may_refuse(&Changes::default());
    let marks_all = rule.is_all_marked();
    #[cfg(test)]
    let marks_all = marks_all
        || cx
            .budget
            .has_planted(crate::testing::Planted::MarkingOfSpecIgnored);
    if marks_all && !refusals.iter().any(|it| cx.events.is_controllable(it)) {
        return Ok(Some(omission(Vec::new())));
    }
    let named =
        written.plants_sharing(&[written.plant_count() + index], caps::PLANTS_OF_SPEC.get());
    let named = named.iter().flatten().map(|&it| &written.plants()[it]);
    let plants: Vec<Arc<Component>> = named.filter(|it| it.graph().is_some()).cloned().collect();
    let graphs: Vec<&Generator> = plants
        .iter()
        .flat_map(|it| it.graph())
        .map(|it| &**it)
        .collect();
    let found = cx.budget.optional(caps::IDLE_SPEC, |budget| {
        restricts(rule, &graphs, cx.with(budget))
    })?;
    Ok((found == Some(false)).then(|| omission(plants)))
}

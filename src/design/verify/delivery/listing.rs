//! Makes the checks of the `states` module by listing states, without diagrams.
//!
//! Arithmetic on wide variables, such as `x * y` over tens of thousands of values, is too much for
//! binary diagrams. But the closed loop of such a model often has few states.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::base::budget::Limited;
use crate::design::caps;
use crate::design::verify::machine::{Machine, Slots, Values, slots};
use crate::engine::caps::NARROW_VARIABLE_VALUES;
use crate::engine::local_proof::proof::StateSet;
use crate::model::{Component, Context, Formula, Network};

/// What is claimed of the components that run.
#[derive(Clone, Copy)]
pub enum Demand<'a> {
    /// Under these guards, the running components take exactly the steps that stay in the set.
    KeepToSet(&'a [Arc<Component>]),
    /// The components that do not run never restrict those that do.
    NeedNoOthers,
}

/// Whether the first `running` components of the network meet the demand. Returns `None` if listing
/// is not the way to decide that.
pub fn by_listing(
    network: &Network,
    running: usize,
    set: &StateSet,
    demand: Demand,
    cx: Context,
) -> Limited<Option<bool>> {
    let variables = network.variables();
    let is_suited = variables
        .iter()
        .any(|it| it.domain.size() > NARROW_VARIABLE_VALUES.get())
        && set.variables.iter().all(|it| variables.contains(it));
    let Some(start) = is_suited
        .then(|| network.declared_start())
        .flatten()
        .flatten()
    else {
        return Ok(None);
    };
    let guards = match demand {
        Demand::KeepToSet(guards) => guards,
        Demand::NeedNoOthers => &[],
    };
    let slots = &slots(&[network.components(), guards].concat());
    let machine = |components: &[_]| Machine::new(components, slots, cx.events.len());
    let (all, own) = (
        machine(network.components()),
        machine(&[&network.components()[..running], guards].concat()),
    );
    let is_inside = |state: &Values| set.contains(&|it| state[slots[it]]);

    let start = in_slots(network, &start, slots);
    if !is_inside(&start) || !own.may_start(&start) {
        return Ok(Some(false));
    }
    let automata = network
        .components()
        .iter()
        .chain(guards)
        .filter_map(|it| it.extended());
    let formula_nodes: usize = automata
        .flat_map(|it| it.formulas())
        .map(Formula::size)
        .sum();
    let most_states = caps::LISTED_CHECK_WORK.get()
        / (slots.len() * network.alphabet().len() + formula_nodes).max(1);
    let (mut states, mut done) = (IndexSet::<_, FxBuildHasher>::from_iter([start]), 0);
    while let Some(state) = states.get_index(done).cloned() {
        cx.budget.poll()?;
        if states.len() > most_states {
            return Ok(None);
        }
        if own.is_marked(&state) && !all.is_marked(&state) {
            return Ok(Some(false));
        }
        for event in network.alphabet().iter() {
            let is_allowed = own
                .successors(&state, event)
                .iter()
                .any(|it| !own.is_forbidden(it));
            let mut targets = all.successors(&state, event);
            targets.retain(|it| !own.is_forbidden(it));
            let is_right = match demand {
                _ if is_allowed && targets.is_empty() => false,
                Demand::KeepToSet(_) => targets.iter().all(|it| is_inside(it) == is_allowed),
                Demand::NeedNoOthers => !targets.iter().any(|it| all.is_forbidden(it)),
            };
            if !is_right {
                return Ok(Some(false));
            }
            states.extend(targets.into_iter().filter(is_inside));
        }
        done += 1;
    }
    Ok(Some(true))
}

/// Returns a state of the network with its values in the order of these slots. Other slots get 0.
pub fn in_slots(network: &Network, state: &[i64], slots: &Slots) -> Values {
    let mut values = vec![0; slots.len()];
    for (variable, &value) in network.variables().iter().zip(state) {
        values[slots[variable]] = value;
    }
    values
}

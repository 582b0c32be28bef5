//! The pairing of initial states, by the values of the variables that both versions have.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Side;
use super::pairing::{Pairing, invariants};
use crate::base::budget::Limited;
use crate::engine::symbolic::Space;
use crate::model::{Context, Domain, Formula, Network, Operator, State, Var};

/// Returns conditions that all hold in just the initial states that no component forbids.
pub(super) fn start_terms(network: &Network) -> Vec<Formula> {
    let declared = network.components().iter().flat_map(|it| it.start_terms());
    declared.chain(invariants(network)).collect()
}

/// Returns the condition that the two variables have values which are spelled alike.
fn agreement(old: &Var, new: &Var) -> Formula {
    let is_number = |it: &Var| matches!(it.domain, Domain::Range(..));
    if old.name.is_some() && (old.domain == new.domain || is_number(old) && is_number(new)) {
        return Formula::binary(Operator::Equal, Formula::read(old), Formula::read(new));
    }
    let by_name: FxHashMap<String, i64> = new
        .domain
        .values()
        .map(|it| (new.domain.show(it), it))
        .collect();
    Formula::any(old.domain.values().filter_map(|value| {
        let partner = *by_name.get(&old.domain.show(value))?;
        Some(Formula::all([
            Formula::has_value(old, value),
            Formula::has_value(new, partner),
        ]))
    }))
}

impl Pairing<'_> {
    /// Returns the conditions, on the joint network, that two initial states are partners.
    pub fn agreements(&self) -> Vec<Formula> {
        let pairs = self
            .open
            .iter()
            .map(|[old, new]| (old, &self.joint_variables[new]));
        pairs
            .filter(|(old, new)| old != new)
            .map(|(old, new)| agreement(old, new))
            .collect()
    }

    /// Returns, for each version, a state of the `joint` network in which it starts without a partner, if
    /// there is one. `terms` are the [`start_terms`] of each on that network.
    pub fn lone_starts(
        &self,
        joint: &Network,
        terms: [Vec<Formula>; 2],
        cx: Context,
    ) -> Limited<Vec<(Side, State)>> {
        let mut space = Space::without_steps(joint, cx)?;
        let [old, new] = terms.map(Formula::all);
        let starts = [space.states_where(&old)?, space.states_where(&new)?];
        let partners = space.states_where(&Formula::all(self.agreements()))?;
        let variables: [FxHashSet<&Var>; 2] = [
            self.versions[0].network.variables().iter().collect(),
            self.joint_variables.values().collect(),
        ];
        let mut found = Vec::new();
        for side in Side::BOTH {
            let paired = space.diagrams().and(starts[side.other()], partners)?;
            let paired = space.projected(paired, &|it| variables[side].contains(it))?;
            let lone = space.diagrams().minus(starts[side], paired)?;
            found.extend(space.state_of(lone).map(|state| (side, state)));
        }
        Ok(found)
    }
}

//! Whether components that were read back from a file mean the same as those that were written.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::bdd::Bdd;
use super::meaning::{Edges, Meaning};
use crate::base::budget::{Budget, Limited};
use crate::base::fallible::{TryArray, TryIterator};
use crate::model::automata::Events;
use crate::model::{Component, Domain, Formula, Transition, Var};

/// Components, and the table that names their events.
#[derive(Clone, Copy)]
pub struct Listing<'a> {
    pub components: &'a [Arc<Component>],
    pub events: &'a Events,
}

#[derive(PartialEq)]
struct Behaviour<'a> {
    /// The states in which the component starts, is marked, and is not forbidden.
    conditions: [Bdd; 3],
    /// For each event's name and controllability, the steps with the places that they write.
    steps: BTreeMap<(&'a str, bool), (Bdd, Vec<usize>)>,
}

/// Returns `true` only if each copy means what its original does, state by state.
pub fn are_copies(originals: Listing, copies: Listing, budget: &Budget) -> Limited<bool> {
    let mut meaning = Meaning::new(budget);
    let pairs = || originals.components.iter().zip(copies.components);
    if originals.components.len() != copies.components.len() {
        return Ok(false);
    }
    for (original, copy) in pairs() {
        if original.variables().count() != copy.variables().count() {
            return Ok(false);
        }
        for (variable, twin) in original.state_variables().zip(copy.state_variables()) {
            let Some(renumbering) = renumbering(twin, variable) else {
                return Ok(false);
            };
            meaning.add(variable);
            meaning.add_twin(twin, variable, renumbering);
        }
    }
    let is_same = pairs().try_all(|(original, copy)| {
        Ok(behaviour(original, originals.events, &mut meaning)?
            == behaviour(copy, copies.events, &mut meaning)?)
    })?;
    meaning.store.check_limits()?;
    Ok(is_same)
}

/// Returns, for each value of the twin, the matching value of the variable. States are matched by
/// name.
fn renumbering(twin: &Var, variable: &Var) -> Option<Vec<usize>> {
    let names = |domain: &Domain| {
        domain
            .values()
            .map(|value| domain.show(value))
            .collect::<Vec<_>>()
    };
    if twin.domain == variable.domain || (twin.domain.size(), variable.domain.size()) == (1, 1) {
        return Some((0..twin.domain.size()).collect());
    }
    let mut numbers: BTreeMap<String, usize> =
        names(&variable.domain).into_iter().zip(0..).collect();
    let found: Vec<usize> = names(&twin.domain)
        .iter()
        .map(|name| numbers.remove(name))
        .collect::<Option<_>>()?;
    (numbers.is_empty() && twin.name.is_none()).then_some(found)
}

fn behaviour<'a>(
    component: &Component,
    events: &'a Events,
    meaning: &mut Meaning,
) -> Limited<Behaviour<'a>> {
    let automaton = component.to_extended();
    let allowed = component
        .forbidden()
        .iter()
        .map(|it| it.formula.negated())
        .collect();
    let conditions = [component.start_terms(), component.marking_terms(), allowed];
    let mut edges: BTreeMap<_, Vec<Transition>> = automaton
        .alphabet
        .iter()
        .map(|it| (it, Vec::new()))
        .collect();
    for edge in &automaton.edges {
        edges.entry(edge.event).or_default().push(edge.clone());
    }
    let key = |event| (events.name(event), events.is_controllable(event));
    let mut steps = BTreeMap::new();
    for (event, list) in &edges {
        let own = meaning.steps(&[Edges {
            location: &component.location,
            list,
        }])?;
        steps.insert(key(*event), (own.set, own.written));
    }
    for requirement in component.requirements() {
        let allows = meaning.holds(&requirement.condition.formula)?;
        let (set, _) = steps
            .entry(key(requirement.event))
            .or_insert((allows, Vec::new()));
        *set = meaning.store.and(*set, allows)?;
    }
    Ok(Behaviour {
        conditions: conditions.try_each(|terms| meaning.holds(&Formula::all(terms)))?,
        steps,
    })
}

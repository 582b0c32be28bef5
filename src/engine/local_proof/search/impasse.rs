//! What a search that has failed can still tell: what it proved, and where it got stuck.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::budget::{Impasse, Tie};
use crate::base::diagnostics::Span;
use crate::model::automata::EventId;
use crate::model::{Component, Formula, Network, Var};

/// Names the plants and specs that have to do with the `open` variables, and the requirement that
/// ties the most of those plants together. The network begins with the `written` plants and specs.
pub fn around(open: &[Var], network: &Network, written: usize) -> Impasse {
    let components = &network.components()[..written];
    let mut owners: FxHashMap<&Var, usize> = FxHashMap::default();
    for (index, component) in components.iter().enumerate() {
        owners.extend(component.state_variables().map(|it| (it, index)));
    }
    let involved: FxHashSet<usize> = open
        .iter()
        .filter_map(|it| owners.get(it).copied())
        .collect();
    let is_open_plant = |index: &usize| *index < network.plant_count() && involved.contains(index);
    let tied_plants = |events: &[EventId], formulas: &[&Formula]| {
        let read = Formula::variables_of(formulas.iter().copied());
        let read = read.iter().filter_map(|it| owners.get(it));
        let users = events.iter().flat_map(|&event| network.users(event));
        let plants: FxHashSet<usize> = users.chain(read).copied().filter(is_open_plant).collect();
        plants.len()
    };

    let mut impasse = Impasse::default();
    for (index, component) in components.iter().enumerate() {
        let name = || component.name().to_owned();
        if index < network.plant_count() {
            impasse.plants.extend(is_open_plant(&index).then(name));
            continue;
        }
        let ties = requirements(component).into_iter();
        let ties = ties.map(|(span, events, formulas)| (tied_plants(&events, &formulas), span));
        let (plants, span) = ties
            .rev()
            .max_by_key(|tie| tie.0)
            .unwrap_or((0, Span::NONE));
        impasse
            .specs
            .extend((plants > 1 || involved.contains(&index)).then(name));
        if plants > impasse.tightest.as_ref().map_or(1, |tie| tie.plants) {
            impasse.tightest = Some(Tie {
                spec: name(),
                place: span.range(),
                plants,
            });
        }
    }
    impasse
}

/// Returns the place, the events and the formulas of each line of the spec, and then those of its
/// edges together.
fn requirements(spec: &Component) -> Vec<(Span, Vec<EventId>, Vec<&Formula>)> {
    let Some(automaton) = spec.extended() else {
        return vec![(spec.span, spec.alphabet().iter().collect(), Vec::new())];
    };
    let on_states = automaton
        .logic
        .forbidden
        .iter()
        .chain(&automaton.logic.marked_when);
    let on_states = on_states.map(|it| (it.span, Vec::new(), vec![&it.formula]));
    let guards = automaton.logic.requirements.iter();
    let guards = guards.map(|it| {
        (
            it.condition.span,
            vec![it.event],
            vec![&it.condition.formula],
        )
    });
    let actions = automaton
        .edges
        .iter()
        .filter_map(|edge| edge.action.as_ref());
    let edges = (
        spec.span,
        automaton.alphabet.iter().collect(),
        actions.map(|it| &it.guard).collect(),
    );
    on_states.chain(guards).chain([edges]).collect()
}

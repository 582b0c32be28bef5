//! The few values that a wide variable can come to have.
//!
//! A set point is declared from 0 to 1,000, but starts at 1 and is only ever copied or cleared. A
//! drive that copies it would have a million moves, of which four can happen. So the values that the
//! updates can give are worked out first, without regard to guards.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use crate::engine::caps;
use crate::model::{Formula, Network, Var};

/// For some variables, a set that has every value which they have in a reachable state.
pub type Occurring = FxHashMap<Var, BTreeSet<i64>>;

/// Returns the wide variables that are found to keep to a few values, with those values.
pub fn occurring_values(network: &Network) -> Occurring {
    let most = caps::OCCURRING_VALUES.get();
    let automata = || network.components().iter().filter_map(|it| it.extended());
    let mut occurring = Occurring::default();
    for (variable, start) in automata().flat_map(|it| &it.logic.variables) {
        if let Some(value) = start.filter(|_| variable.domain.size() > most + 1) {
            occurring.insert(variable.clone(), BTreeSet::from([value]));
        }
    }
    let updates = automata()
        .flat_map(|it| &it.edges)
        .flat_map(|edge| edge.updates());
    let updates: Vec<&(Var, Formula)> =
        updates.filter(|it| occurring.contains_key(&it.0)).collect();
    // A chain of copies may need a round for each link, which is not worth waiting for.
    for _ in 0..4 * most {
        let mut has_changed = false;
        for (variable, formula) in &updates {
            let Some(mut values) = occurring.get(variable).cloned() else {
                continue;
            };
            let before = values.len();
            let is_bounded =
                add_results(&mut values, variable, formula, &occurring) && values.len() <= most;
            has_changed |= !is_bounded || values.len() > before;
            if is_bounded {
                occurring.insert(variable.clone(), values);
            } else {
                occurring.remove(variable);
            }
        }
        if !has_changed {
            return occurring;
        }
    }
    Occurring::default()
}

/// Adds the values that the formula can give the variable. Returns `false` if it reads too many
/// combinations of values to tell.
fn add_results(
    values: &mut BTreeSet<i64>,
    variable: &Var,
    formula: &Formula,
    occurring: &Occurring,
) -> bool {
    let read = Formula::variables_of([formula]);
    let count = |it: &Var| occurring.get(it).map_or(it.domain.size(), BTreeSet::len);
    let combinations = read.iter().map(count).fold(1, usize::saturating_mul);
    if combinations > caps::NARROW_VARIABLE_VALUES.get() {
        return false;
    }
    for mut number in 0..combinations {
        let mut state = FxHashMap::default();
        for it in &read {
            let index = number % count(it);
            number /= count(it);
            let listed = occurring
                .get(it)
                .and_then(|values| values.iter().nth(index));
            state.insert(
                it,
                listed.copied().unwrap_or(it.domain.lowest() + index as i64),
            );
        }
        values.extend(formula.value_in(&variable.domain, &|it| state[it]));
    }
    true
}

#[test]
fn narrowing_keeps_every_reachable_state_and_the_closed_loop() {
    use super::{Solved, Space};
    use crate::testing::scale::Scale;
    use crate::testing::{Mix, Tally, World, seeds};

    const NONE_NARROWED: Scale = Scale::Set(&[(caps::OCCURRING_VALUES, 0)]);
    const EAGER: [Scale; 2] = [
        Scale::Set(&[(caps::OCCURRING_VALUES, 1)]),
        Scale::Set(&[(caps::OCCURRING_VALUES, 2)]),
    ];
    let mut tally = Tally::default();
    for seed in seeds(4000) {
        let mut world = World::new(seed, 8);
        let mix = [Mix::Guarded, Mix::Tangled, Mix::Open][seed as usize % 3];
        let network = world.task(4, mix).network().unwrap();
        let sizes = || {
            let mut space = Space::explored(&network, world.cx()).unwrap();
            let reached = space.reachable().unwrap();
            let mut solved = Solved::by_diagrams(&network, world.cx()).unwrap();
            (
                space.encoding.diagrams.count(reached),
                solved.states(network.components().len()).unwrap(),
            )
        };
        let expected = NONE_NARROWED.apply(sizes);
        for scale in EAGER {
            assert_eq!(scale.apply(sizes), expected, "seed {seed}");
            tally.note(
                "narrowed",
                !scale.apply(|| occurring_values(&network)).is_empty(),
            );
        }
    }
    tally.assert_each_reached(100);
}

//! Cases and splitting each give the set that evaluating the formula in every state gives.

use super::encoding::Encoding;
use super::ids::Set;
use super::splitting::Splitter;
use crate::model::Formula;
use crate::testing::arithmetic::states;
use crate::testing::{World, seeds};

#[test]
fn both_methods_agree_with_evaluation() {
    for seed in seeds(5_000) {
        let mut world = World::new(seed, 1);
        let variables = world.ranges();
        let (guard, value) = (
            world.comparison(&variables, 3),
            world.arithmetic(&variables, 3),
        );
        let target = world.pick(&variables).clone();
        let encoding = &mut Encoding::new(variables.clone(), &world.budget);

        let (mut holding, mut steps): (Vec<Set>, Vec<Set>) = Default::default();
        for state in states(&variables) {
            let values: Vec<i64> = encoding.order.iter().map(|it| state[it]).collect();
            let point = encoding.singleton(&values);
            if guard.holds(&|it| state[it]) {
                holding.push(point);
            }
            if let Some(next) = value.value_in(&target.domain, &|it| state[it]) {
                let after = encoding.becomes(&target, next);
                steps.push(encoding.diagrams.and(point, after).unwrap());
            }
        }
        let (holding, steps) = (
            encoding.diagrams.any(holding).unwrap(),
            encoding.diagrams.any(steps).unwrap(),
        );
        let guarded_steps = encoding.diagrams.and(holding, steps).unwrap();

        let (always, update) = (Formula::boolean(true), Some((&target, &value)));
        assert_eq!(encoding.condition(&guard).unwrap(), holding, "seed {seed}");
        let assignment = encoding.assignment(&target, &value, &always).unwrap();
        assert_eq!(assignment, steps, "seed {seed}");
        for (condition, update, expected) in [
            (&guard, None, holding),
            (&always, update, steps),
            (&guard, update, guarded_steps),
        ] {
            let split = Splitter::solve(encoding, condition, update, usize::MAX);
            assert_eq!(split, Ok(Some(expected)), "seed {seed}");
        }
    }
}

use std::collections::BTreeSet;

use super::*;
use crate::base::budget::{Budget, Stop};
use crate::testing::random::Shape;
use crate::testing::{Tally, World, same_languages, seeds, words};

#[test]
fn product_has_the_words_whose_projections_the_factors_have() {
    for seed in seeds(400) {
        let mut world = World::new(seed, 5);
        let factors = world.plants(3, 30, Shape::CYCLIC);
        let product = sync(&factors, &world.budget).unwrap();
        for language in [words::generated_up_to, words::marked_up_to] {
            let candidates = words::generated_up_to(&Generator::universal(world.all()), 4);
            let locals: Vec<_> = factors.iter().map(|factor| language(factor, 4)).collect();
            let allowed = |word: &Word| {
                factors
                    .iter()
                    .zip(&locals)
                    .all(|(factor, local)| local.contains(&factor.alphabet().project(word)))
            };
            assert_eq!(
                language(&product, 4),
                candidates.into_iter().filter(allowed).collect(),
                "seed {seed}"
            );
        }
    }
}

#[test]
fn tuples_wider_than_a_word_stay_apart() {
    // A token goes round a ring of 70 factors.
    let ring: Vec<Generator> = (0..70)
        .map(|index| {
            let (take, pass) = (EventId(index), EventId((index + 1) % 70));
            let mut rows = Rows::default();
            for (event, target) in [(take, 1), (pass, 0)] {
                rows.edge(event, target);
                rows.end_state(true);
            }
            rows.finish([take, pass].into_iter().collect())
                .with_initial(Some(u32::from(index == 0)))
        })
        .collect();
    let product = sync(&ring, &Budget::default()).unwrap();
    assert_eq!(
        (product.state_count(), product.transition_count()),
        (70, 70)
    );
    assert_eq!(sync(&ring, &Budget::new(Some(69))), Err(Stop::States(69)));
}

#[test]
fn projection_has_the_projected_words() {
    for seed in seeds(500) {
        let mut world = World::new(seed, 4);
        let (all, seen) = (world.all(), world.subset(&world.all(), 50));
        let finite = world.generator(
            &all,
            Shape {
                states: 8,
                ..Shape::FINITE
            },
        );
        let projected = project(&finite, &seen, &world.budget).unwrap();
        assert_eq!(
            words::marked(&projected),
            words::project(&words::marked(&finite), &seen),
            "seed {seed}"
        );
        assert_eq!(
            words::generated(&projected),
            words::project(&words::generated(&finite), &seen)
        );

        // With cycles: at most two hidden events are needed around each of two visible ones.
        let cyclic = world.generator(
            &all,
            Shape {
                states: 3,
                ..Shape::CYCLIC
            },
        );
        let mut expected = words::project(&words::marked_up_to(&cyclic, 8), &seen);
        expected.retain(|word| word.len() <= 2);
        assert_eq!(
            words::marked_up_to(&project(&cyclic, &seen, &world.budget).unwrap(), 2),
            expected,
            "seed {seed}"
        );
    }
}

#[test]
fn minimisation_leaves_one_state_for_each_future() {
    let mut tally = Tally::default();
    for seed in seeds(1000) {
        let mut world = World::new(seed, 2);
        let graph = world.generator(
            &world.all(),
            Shape {
                states: 7,
                edges: 85,
                marked: 80,
                finite: false,
            },
        );
        let minimal = minimize(&graph, &world.budget).unwrap();
        let reachable = accessible(graph.clone(), &world.budget).unwrap();
        let future = |state| {
            let from = reachable.clone().with_initial(Some(state));
            (
                words::generated_up_to(&from, 7),
                words::marked_up_to(&from, 7),
            )
        };
        assert_eq!(
            minimal.state_count(),
            reachable
                .states()
                .map(future)
                .collect::<BTreeSet<_>>()
                .len(),
            "seed {seed}"
        );
        assert!(same_languages(&graph, &minimal));
        assert_eq!(
            minimize(
                &sync([&graph, &minimal], &world.budget).unwrap(),
                &world.budget
            )
            .unwrap(),
            minimal
        );
        tally.verdict(minimal.state_count() == reachable.state_count());
    }
    tally.assert_each_reached(50);
}

#[test]
fn set_operations_and_comparison_agree_with_sets_of_words() {
    for seed in seeds(500) {
        let mut world = World::new(seed, 3);
        let alphabets = [
            world.subset(&world.all(), 80),
            world.subset(&world.all(), 80),
        ];
        let [left, right] = alphabets.map(|alphabet| world.generator(&alphabet, Shape::FINITE));
        let (budget, a, b) = (&world.budget, words::marked(&left), words::marked(&right));
        assert_eq!(
            words::marked(&union(&left, &right, budget).unwrap()),
            &a | &b
        );
        assert_eq!(
            words::marked(&intersection(&left, &right, budget).unwrap()),
            &a & &b
        );
        let everything = words::marked_up_to(&Generator::universal(left.alphabet().clone()), 5);
        assert_eq!(
            words::marked_up_to(&complement(&left, budget).unwrap(), 5),
            &everything - &a
        );
        assert_eq!(
            words::generated(&trim(left.clone(), budget).unwrap()),
            words::prefixes(&a)
        );
        let mut lifted = words::marked_up_to(&Generator::universal(world.all()), 4);
        lifted.retain(|word| a.contains(&left.alphabet().project(word)));
        assert_eq!(
            words::marked_up_to(&lift(&left, &world.all(), budget).unwrap(), 4),
            lifted
        );
        words::assert_shortest(
            difference_witness(&left, &right, budget).unwrap(),
            &(&a - &b),
            seed,
        );
    }
}

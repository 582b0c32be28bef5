//! The code of a block allows and marks exactly what its closed loop does.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::bench::{Bench, run_st};
use super::world;
use crate::engine::query::require_one_outcome;
use crate::model::Component;
use crate::model::automata::EventId;
use crate::testing::oracle::Oracle;
use crate::testing::{Tally, World, seeds};

/// Explores the states of the C, and compares them with the `components`. Returns the driver's
/// listing of those states.
pub fn assert_c_follows(bench: &Bench, components: &[Arc<Component>], world: &World) -> String {
    let output = bench.run_c("explore.c");
    let (names, listing) = output.split_once('\n').unwrap();
    let in_hexadecimal = |event| {
        world
            .events
            .name(event)
            .bytes()
            .map(|it| format!("{it:02x}"))
            .collect::<String>()
    };
    let event_named = |name| {
        world
            .events
            .ids()
            .find(|&it| in_hexadecimal(it) == name)
            .unwrap()
    };
    let events: Vec<EventId> = names.split_whitespace().map(event_named).collect();
    let numbers = |line: &str| line.split(' ').map(|it| it.parse().unwrap()).collect();
    let rows: Vec<Vec<isize>> = listing.lines().map(numbers).collect();

    let oracle = Oracle::new(components, &[]);
    let graph = oracle.graph(&|_| true);
    let follows_from = |start: &Vec<i64>| {
        let (mut seen, mut pending) = (BTreeSet::new(), vec![(0, start)]);
        while let Some((row, state)) = pending.pop() {
            if !seen.insert((row, state)) {
                continue;
            }
            let (row, edges): (&Vec<isize>, _) = (&rows[row as usize], &graph[state]);
            let targets = || {
                events
                    .iter()
                    .copied()
                    .zip(&row[1..])
                    .filter(|it| *it.1 >= 0)
            };
            let enabled: BTreeSet<EventId> = edges.iter().map(|it| it.0).collect();
            if (row[0] == 1) != oracle.is_marked(state)
                || enabled != targets().map(|it| it.0).collect()
            {
                return false;
            }
            for (event, next) in edges {
                pending.extend(
                    targets()
                        .filter(|it| it.0 == *event)
                        .map(|it| (*it.1, next)),
                );
            }
        }
        true
    };
    let starts = oracle.starts();
    assert!(starts.iter().any(follows_from), "seed {}", bench.seed);
    listing.to_owned()
}

/// Checks the C of random designs, and returns each bench with the states that its C reaches.
fn checked_benches(count: u64) -> Vec<(Bench, String)> {
    let (mut tally, mut benches) = (Tally::default(), Vec::new());
    for seed in seeds(count) {
        // Most random designs are trivial, and a compiler's time is better spent on the others.
        let (world, design, bench) = (0..100_000)
            .find_map(|attempt| {
                let seed = seed + attempt * 1_000_000;
                let mut world = world(seed);
                let design = world.design()?;
                let network = design.running_network(&[]).unwrap();
                let states = Oracle::new(network.components(), &[])
                    .graph(&|_| true)
                    .len();
                require_one_outcome(&network, world.cx())
                    .ok()
                    .filter(|()| states > 5 || attempt == 0)?;
                let bench = Bench::of_network(&network, &world, seed).ok()?;
                Some((world, design, bench))
            })
            .unwrap();
        let network = design.running_network(&[]).unwrap();
        let added = design.controller.added();
        tally.note(
            "guards",
            added.iter().any(|it| it.component.graph().is_none()),
        );
        tally.note("several starts", network.declared_start().is_none());
        tally.note(
            "forbid",
            network
                .components()
                .iter()
                .any(|it| !it.forbidden().is_empty()),
        );
        let listing = assert_c_follows(&bench, design.closed_loop.components(), &world);
        benches.push((bench, listing));
    }
    tally.assert_each_reached(2);
    benches
}

#[test]
fn c_follows_the_closed_loop() {
    assert!(!checked_benches(80).is_empty());
}

#[test]
#[ignore = "needs other compilers and Python"]
fn structured_text_has_the_states_of_the_c() {
    let benches = checked_benches(30);
    let from_st = run_st(&benches.iter().map(|it| &it.0).collect::<Vec<_>>());
    for ((bench, from_c), from_st) in benches.iter().zip(from_st) {
        assert_eq!(*from_c, from_st, "seed {}", bench.seed);
        bench.compile_elsewhere();
    }
}

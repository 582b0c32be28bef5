//! Tests that each simplified form of a block's result gives the closed loop.

use std::collections::BTreeSet;

use super::tests::designs;
use super::*;
use crate::engine::coordination::Extend;
use crate::engine::query::{Engine, components_of};
use crate::engine::symbolic::Cause;
use crate::model::needed_by;
use crate::testing::oracle::Oracle;
use crate::testing::{Mix, Tally, World, same_languages, seeds};

fn problem(seed: u64) -> (World, Task) {
    let mut world = World::new(seed, if seed % 6 == 5 { 10 } else { 6 });
    let task = match seed % 6 {
        0 | 1 => world.task(3, Mix::Plain),
        2 => world.task(2, Mix::Guarded),
        3 => world.task(2, Mix::Tangled),
        4 => world.task(2, Mix::Open),
        _ => world.workshop(),
    };
    (world, task)
}

/// Returns each method's design that has a supervisor. One of them uses `extend minimal`, whose
/// coordinator may lose behaviour.
fn solutions(task: &Task, world: &World) -> Vec<(&'static str, Design)> {
    let mut found = designs(task, world);
    let minimal = Task {
        extend: Extend::Minimal,
        ..task.clone()
    };
    if let Ok(Ok(design)) = Design::coordinate(minimal, world.solver(Engine::Auto)) {
        found.push(("minimal", design));
    }
    found.retain(|(_, design)| design.exists);
    found
}

/// Whether the plants under `parts` behave as the closed loop does. The comparison is exact if
/// there is one initial state, and otherwise covers all short words.
fn gives_the_closed_loop(parts: &[Arc<Component>], design: &Design, world: &World) -> bool {
    let plants = design.task.plant_components();
    let all = System::new("", plants.iter().chain(parts).cloned());
    let graphs = [&all, &*design.closed_loop].map(|it| it.generator(world.cx()));
    if let [Ok(found), Ok(expected)] = graphs {
        return same_languages(&found, &expected);
    }
    let [found, expected] = [&all.components()[plants.len()..], &design.restrictions()].map(|it| {
        let oracle = Oracle::new(&plants, it);
        oracle.behaviour(&oracle.reachable(), 4)
    });
    found == expected
}

#[test]
fn the_controller_and_its_files_give_the_closed_loop_beside_the_plants_alone() {
    let mut tally = Tally::default();
    for seed in seeds(2400) {
        let (world, task) = problem(seed);
        let specs = task.spec_components();
        for (method, design) in solutions(&task, &world) {
            let (parts, case) = (design.controller.parts(), format!("seed {seed}, {method}"));
            let components = design.controller.components();
            assert!(
                gives_the_closed_loop(&components, &design, &world),
                "{case}"
            );
            assert_eq!(design.controller.setbacks(), [], "{case}");
            let count = |form| parts.iter().filter(|it| it.form == form).count();
            tally.note("guards", count(Form::Guards) > 0);
            tally.note("an automaton", count(Form::Automaton) > 0);
            tally.note("a spec is left out", count(Form::Spec) < specs.len());
            tally.note("not known to be maximal", !design.claims_maximality());
            if !design.supervisors.whole().is_plain() {
                continue;
            }

            let readable = design.readable_bundles(world.cx()).unwrap();
            let (automata, setbacks) = design.automaton_bundles(world.cx()).unwrap();
            assert_eq!(setbacks, [], "{case}");
            tally.note("readable files", readable.is_some());
            for bundles in readable.into_iter().chain([automata]) {
                let mut all = needed_by(&task.plant_components(), &specs);
                for members in bundles.into_values() {
                    assert!(Network::new(&members, &[]).is_ok(), "{case}");
                    all.extend(members);
                }
                assert!(gives_the_closed_loop(&all, &design, &world), "{case}");
            }
        }
    }
    tally.assert_each_reached(20);
}

#[test]
fn a_part_disables_only_what_it_says_and_is_told_all_that_it_reads() {
    let mut tally = Tally::default();
    for seed in seeds(1200) {
        let (mut world, task) = problem(seed);
        let plants = task.plant_components();
        for (method, design) in solutions(&task, &world) {
            let parts = design.controller.parts();
            let network = Network::new(&plants, &design.controller.components()).unwrap();
            let follower = crate::engine::query::Follower::new(&network, world.cx());
            let mut state = follower.starts(1).unwrap().remove(0);
            for _ in 0..20 {
                for event in network.alphabet().iter() {
                    let is_held_back = network.plant_step(&state, event).is_ok()
                        && network.step(&state, event).is_err();
                    let is_announced = parts.iter().any(|it| it.disables.contains(event));
                    assert!(!is_held_back || is_announced, "seed {seed}, {method}");
                    tally.note("an event is held back", is_held_back);
                }
                let enabled = network.enabled(&state);
                let Some(&event) = world.rng.choice(enabled.as_slice()) else {
                    break;
                };
                let next = network.step(&state, event).unwrap();
                for part in parts {
                    let own = part.component.state_variables();
                    let mut read = own.chain(part.component.foreign_variables());
                    let is_affected =
                        read.any(|it| state[network.slot(it)] != next[network.slot(it)]);
                    let is_seen = design.controller.told(part, &task).contains(event)
                        || part
                            .plant
                            .is_some_and(|it| task.plants[it].alphabet().contains(event));
                    assert!(!is_affected || is_seen, "seed {seed}, {method}");
                    tally.note("a part is affected", is_affected);
                }
                state = next;
            }
        }
    }
    tally.assert_each_reached(100);
}

#[test]
fn the_dead_events_are_those_that_the_plants_do_and_the_closed_loop_does_not() {
    let mut tally = Tally::default();
    for seed in seeds(2400) {
        let (world, task) = problem(seed);
        let (plants, specs) = (components_of(&task.plants), components_of(&task.specs));
        let uncontrolled = Oracle::new(&plants, &needed_by(&plants, &specs));
        let possible = uncontrolled.occurring(&uncontrolled.reachable());
        for (method, design) in solutions(&task, &world) {
            let closed_loop = Oracle::new(&plants, &design.controller.components());
            let occurring = closed_loop.occurring(&closed_loop.reachable());
            let survey = design.survey.as_ref().expect("the model is small");
            let dead: BTreeSet<_> = survey.dead.iter().map(|it| it.event).collect();
            let case = format!("seed {seed}, {method}");
            assert_eq!(
                BTreeSet::from_iter(survey.occurring.clone()),
                occurring,
                "{case}"
            );
            assert!(dead.is_superset(&(&possible - &occurring)), "{case}");
            assert!(dead.is_disjoint(&occurring), "{case}");
            // Where a spec sets a plant, the plants may offer more with it than without.
            assert!(seed % 6 > 2 || dead.is_subset(&possible), "{case}");
            for event in &survey.dead {
                let cause = match event.cause {
                    Cause::Forbidden(_) => "forbidden",
                    Cause::Disabled(_) => "disabled",
                    Cause::Follows(_) => "follows",
                    Cause::Unreached(_) => "unreached",
                };
                tally.note(cause, true);
            }
        }
    }
    tally.assert_each_reached(20);
}

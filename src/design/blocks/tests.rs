use super::tree::Hierarchy;
use super::*;
use crate::design::verify::{Claim, Verification, verify};
use crate::engine::coordination::Extend;
use crate::engine::local_proof::search::Methods;
use crate::engine::query::{Engine, Follower, components_of};
use crate::engine::symbolic::Counted;
use crate::model::foreign_updates;
use crate::testing::oracle::Oracle;
use crate::testing::{Mix, Tally, World, same_languages, seeds};

#[test]
fn a_tree_of_coordinators_gives_the_monolithic_optimum() {
    let mut tally = Tally::default();
    for seed in seeds(2500) {
        let mut world = World::new(seed, 10);
        let mut task = world.task(
            4,
            if seed % 3 == 0 {
                Mix::Guarded
            } else {
                Mix::Plain
            },
        );
        if seed % 5 == 0 {
            let group = |name: &str, plants: Vec<usize>| HandGroup {
                name: name.into(),
                plants,
                groups: Vec::new(),
            };
            task.groups = vec![group("A", vec![0, 2]), group("B", vec![3])];
        }
        let solver = world.solver(Engine::Auto);
        let optimum = solver
            .supcon(&components_of(&task.plants), &components_of(&task.specs))
            .unwrap();
        let design = Design::tree(task.clone(), Methods::ALL, solver).unwrap();
        let closed_loop = design.closed_loop.generator(world.cx()).unwrap();
        assert!(same_languages(&closed_loop, &optimum), "seed {seed}");
        assert_eq!(
            solver.count(&design.closed_loop, Counted::States).unwrap(),
            closed_loop.state_count().into(),
            "seed {seed}"
        );
        assert_eq!(design.exists, optimum.initial().is_some());
        // What was delivered has the same effect beside the plants alone.
        let (plants, specs) = (components_of(&task.plants), components_of(&task.specs));
        let claim = Claim {
            plants: &plants,
            specs: &specs,
            supervisors: design.supervisors.whole().components(),
            maximal: true,
            complete: true,
            proof: None,
            has_failed_proof: false,
            arrangement: None,
            states: None,
        };
        let verification = verify(&claim, &[], solver).unwrap();
        assert!(
            matches!(verification, Verification::Passed(_)),
            "seed {seed}: {verification:?}"
        );

        let Method::Tree(tree) = &design.method else {
            unreachable!()
        };
        let resolvers = tree.hierarchy.ids().filter_map(|group| {
            Some((
                group,
                &design.supervisors.nonblocking_coordinator(group)?.component,
            ))
        });
        for (index, resolver) in resolvers.filter(|_| design.exists) {
            tally.note("an automaton", resolver.graph().is_some());
            tally.note("guards", resolver.graph().is_none());
            tally.note("below the root", index != tree.hierarchy.root());
        }
        tally.note(
            "several levels",
            tree.hierarchy.levels() > 2 && design.exists,
        );
        tally.note(
            "no symbolic step",
            design.guarantees.nonblocking == Nonblocking::AllMarked,
        );
    }
    tally.assert_each_reached(20);
}

#[test]
fn a_ring_becomes_a_balanced_tree_and_a_star_one_group() {
    let ring = Hierarchy::from_couplings(64, (0..64).map(|index| vec![index, (index + 1) % 64]));
    assert_eq!((ring.len(), ring.levels()), (63, 6));
    assert_eq!(
        ring.group(ring.covering([ring.home(0), ring.home(3)])).size,
        4
    );
    assert_eq!(Hierarchy::from_couplings(64, [(0..64).collect()]).len(), 1);
}

#[test]
fn the_specs_blamed_for_a_failure_are_a_minimal_unsolvable_set() {
    let mut tally = Tally::default();
    for seed in seeds(3000) {
        let mut world = World::new(seed, 6);
        let mut task = world.task(3, Mix::Plain);
        task.specs.extend(world.task(3, Mix::Plain).specs);
        let solver = world.solver(Engine::Auto);
        let design = Design::synthesize(task.clone(), solver).unwrap();
        if design.exists {
            continue;
        }
        let Failure::Unsolvable { specs, .. } = design.failure(solver).unwrap() else {
            panic!("seed {seed}")
        };
        let solvable = |specs: &[Arc<Component>]| {
            solver
                .supcon(&components_of(&task.plants), specs)
                .unwrap()
                .initial()
                .is_some()
        };
        assert!(
            !solvable(&specs)
                && (0..specs.len()).all(|left_out| solvable(
                    &[&specs[..left_out], &specs[left_out + 1..]].concat()
                ))
        );
        tally.note(
            ["the plants alone", "one spec", "several specs"][specs.len().min(2)],
            true,
        );
    }
    tally.assert_each_reached(15);
}

#[test]
fn why_blames_the_right_party_and_lost_words_are_real() {
    let mut tally = Tally::default();
    for seed in seeds(2500) {
        let mut world = World::new(seed, 6);
        let task = Task {
            extend: Extend::Minimal,
            ..world.task(2, Mix::Plain)
        };
        let solver = world.solver(Engine::Auto);
        let design = Design::coordinate(task.clone(), solver).unwrap().unwrap();
        let optimum = solver
            .supcon(&components_of(&task.plants), &components_of(&task.specs))
            .unwrap();
        let closed_loop = design.closed_loop.generator(world.cx()).unwrap();
        for engine in [Engine::Explicit, Engine::Symbolic] {
            let lost = design.lost_word(world.solver(engine)).unwrap();
            assert_eq!(
                lost.is_none(),
                same_languages(&closed_loop, &optimum),
                "seed {seed}"
            );
            let status =
                |graph: &Generator, word: &[_]| graph.run(word).map(|state| graph.is_marked(state));
            assert!(
                lost.iter()
                    .all(|word| status(&optimum, word) > status(&closed_loop, word)),
                "seed {seed}"
            );
            if lost.is_some() {
                let events = design
                    .supervisors
                    .split()
                    .unwrap()
                    .events
                    .union(&design.recovering_events(world.cx()).unwrap());
                let mended = Design::coordinate(
                    Task {
                        events,
                        extend: Extend::None,
                        ..task.clone()
                    },
                    solver,
                )
                .unwrap()
                .unwrap();
                assert!(
                    same_languages(&mended.closed_loop.generator(world.cx()).unwrap(), &optimum),
                    "seed {seed}"
                );
            }
        }
        let (network, bare) = (design.network().unwrap(), task.network().unwrap());
        let follower = Follower::new(&network, world.cx());
        let plant = System::product("", &task.plants)
            .generator(world.cx())
            .unwrap();
        for word in crate::testing::words::generated_up_to(&closed_loop, 3) {
            for event in world.all().iter() {
                let longer = [&word[..], &[event]].concat();
                let found = why(
                    &network,
                    Some(&bare),
                    None,
                    follower.follow(&word, &[]).unwrap().unwrap().end(),
                    event,
                    solver,
                )
                .unwrap();
                assert_eq!(
                    matches!(found.status, EventStatus::Enabled),
                    closed_loop.run(&longer).is_some()
                );
                assert_eq!(
                    matches!(found.status, EventStatus::ImpossibleInPlants),
                    plant.run(&longer).is_none()
                );
                tally.note(
                    "a spec",
                    matches!(found.status, EventStatus::ForbiddenBySpecs),
                );
                if let EventStatus::DisabledByController { loss, .. } = found.status {
                    assert_eq!(
                        loss.is_none(),
                        optimum.run(&longer).is_some(),
                        "seed {seed}"
                    );
                    tally.verdict(loss.is_some());
                }
            }
        }
    }
    tally.assert_each_reached(20);
}

/// Solves the task by each method that accepts it, and returns the designs with the methods' names.
pub(super) fn designs(task: &Task, world: &World) -> Vec<(&'static str, Design)> {
    let solver = world.solver(Engine::Auto);
    let mut designs = vec![
        (
            "symbolic",
            Design::synthesize(task.clone(), world.solver(Engine::Symbolic)).unwrap(),
        ),
        (
            "coordinated",
            Design::coordinate(task.clone(), solver).unwrap().unwrap(),
        ),
        (
            "tree",
            Design::tree(task.clone(), Methods::ALL, solver).unwrap(),
        ),
    ];
    // The explicit engine refuses several initial states.
    designs.extend(
        Design::synthesize(task.clone(), world.solver(Engine::Explicit)).map(|it| ("explicit", it)),
    );
    designs
}

#[test]
fn what_is_delivered_gives_the_optimum_beside_the_plants_alone() {
    let mut tally = Tally::default();
    for seed in seeds(2000) {
        let mut world = World::new(seed, 5);
        let task = world.task(
            2 + seed as usize % 3 / 2,
            if seed % 2 == 0 {
                Mix::Tangled
            } else {
                Mix::Open
            },
        );
        let (plants, specs) = (components_of(&task.plants), components_of(&task.specs));
        let model = Oracle::new(&plants, &specs);
        let optimum = model.optimum(&world.events);
        let expected = model.behaviour(&optimum, 4);
        let solver = world.solver(Engine::Auto);
        for (method, design) in designs(&task, &world) {
            assert_eq!(design.exists, !optimum.is_empty(), "seed {seed}, {method}");
            let supervisors = design.supervisors.whole().components();
            let claim = Claim {
                plants: &plants,
                specs: &specs,
                supervisors,
                maximal: true,
                complete: true,
                proof: None,
                has_failed_proof: false,
                arrangement: None,
                states: None,
            };
            let verification = verify(&claim, &[], solver).unwrap();
            assert!(
                matches!(verification, Verification::Passed(_)),
                "seed {seed}, {method}: {verification:?}"
            );
            if !design.exists {
                continue;
            }
            let delivered = Oracle::new(&plants, supervisors);
            assert!(
                delivered.behaviour(&delivered.reachable(), 4) == expected,
                "seed {seed}, {method}"
            );
            let count = solver.count(&design.closed_loop, Counted::States).unwrap();
            assert_eq!(count, optimum.len().into(), "seed {seed}, {method}");
            tally.note(
                "an automaton with a spec",
                method == "explicit" && supervisors.len() > 1,
            );
        }
        let updates = foreign_updates(&specs);
        let starts = expected.keys().filter(|(_, word)| word.is_empty()).count();
        tally.note("several starts", starts > 1);
        tally.note(
            "a spec sets a plant",
            starts > 0 && updates.iter().any(|it| it.intrudes_on(&plants)),
        );
        tally.note(
            "a spec sets a spec",
            starts > 0 && updates.iter().any(|it| !it.intrudes_on(&plants)),
        );
    }
    tally.assert_each_reached(20);
}

#[test]
fn no_private_event_concerns_a_coordinator() {
    let mut tally = Tally::default();
    for seed in seeds(1500) {
        let mut world = World::new(seed, 6);
        let task = world.task(3, Mix::Tangled);
        let design = Design::tree(task.clone(), Methods::ALL, world.solver(Engine::Auto)).unwrap();
        let (parts, network) = (
            design.supervisors.split().unwrap(),
            design.network().unwrap(),
        );
        let coordinators = components_of([&parts.coordinator, &parts.nonblocking_coordinator]);
        let read: Vec<_> = coordinators
            .iter()
            .flat_map(|part| part.foreign_variables())
            .collect();
        let private = network.alphabet().difference(&parts.events);
        let mut states = Follower::new(&network, world.cx()).starts(1).unwrap();
        while let Some(state) = states.last().cloned().filter(|_| states.len() < 20) {
            for event in private.iter() {
                match network.step(&state, event) {
                    Ok(next) => assert!(
                        read.iter()
                            .map(|it| network.slot(it))
                            .all(|slot| state[slot] == next[slot]),
                        "seed {seed}"
                    ),
                    Err(obstacles) => {
                        let mut culprits = obstacles
                            .iter()
                            .map(|it| &network.components()[it.component].location);
                        assert!(
                            culprits.all(|it| coordinators.iter().all(|part| part.location != *it)),
                            "seed {seed}"
                        );
                    }
                }
            }
            let enabled = network.enabled(&state);
            if enabled.is_empty() {
                break;
            }
            states.push(
                network
                    .step(&state, *world.pick(enabled.as_slice()))
                    .unwrap(),
            );
        }
        tally.note(
            "private events beside guards",
            states.len() > 1 && !private.is_empty() && !read.is_empty(),
        );
    }
    tally.assert_each_reached(50);
}

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::design::blocks::local_loss::by_cuts;
use crate::design::blocks::{Design, Task};
use crate::design::verify::{CheckedBy, Claim, Verification, Violation, verify};
use crate::engine::local_proof::proof::{Cut, Evidence, Homing, Lock, Neighbourhood, Proof};
use crate::engine::local_proof::search::Methods;
use crate::engine::query::{Engine, Follower};
use crate::engine::symbolic::Counted;
use crate::model::witness::Ending;
use crate::model::{Component, Formula};
use crate::testing::oracle::Oracle;
use crate::testing::{Mix, Tally, World, seeds};

const MIXES: [Mix; 6] = [
    Mix::Plain,
    Mix::Guarded,
    Mix::Plain,
    Mix::Tangled,
    Mix::Plain,
    Mix::Open,
];

const HOMING: Methods = Methods {
    abstraction: false,
    ..Methods::ALL
};
const ABSTRACTION: Methods = Methods {
    homing: false,
    ..Methods::ALL
};
const WITH_HUBS: Methods = Methods {
    most_shared_writers: 1,
    ..Methods::ALL
};

fn random_task(seed: u64) -> (World, Task) {
    let mut world = World::new(seed, 10);
    let task = if seed % 7 < 2 {
        world.workshop()
    } else {
        world.task(4, MIXES[seed as usize % MIXES.len()])
    };
    let task = if seed % 5 == 4 {
        world.with_shared_goals(task)
    } else if seed % 5 == 3 {
        world.with_wide_conditions(task)
    } else {
        task
    };
    (world, task)
}

/// By brute force: whether the plants under these supervisors behave as the optimum does.
fn gives_the_optimum(task: &Task, supervisors: &[Arc<Component>], world: &World) -> bool {
    let (plants, specs) = (task.plant_components(), task.spec_components());
    let uncontrolled = Oracle::new(&plants, &specs);
    let optimum = uncontrolled.behaviour(&uncontrolled.optimum(&world.events), 4);
    let is_delivered =
        |spec: &&Arc<Component>| supervisors.iter().any(|it| it.location == spec.location);
    let others: Vec<_> = specs
        .iter()
        .filter(|spec| !is_delivered(spec))
        .chain(supervisors)
        .cloned()
        .collect();
    let [alone, beside_specs] = [supervisors, &others].map(|parts| {
        let oracle = Oracle::new(&plants, parts);
        oracle.behaviour(&oracle.reachable(), 4)
    });
    beside_specs == optimum && alone.keys().eq(optimum.keys())
}

fn verification(
    task: &Task,
    supervisors: &[Arc<Component>],
    proof: Option<&Proof>,
    world: &World,
) -> Verification {
    let (plants, specs) = (task.plant_components(), task.spec_components());
    let claim = Claim {
        plants: &plants,
        specs: &specs,
        supervisors,
        maximal: true,
        complete: true,
        proof,
        has_failed_proof: false,
        arrangement: None,
        states: None,
    };
    verify(&claim, &[], world.solver(Engine::Auto)).unwrap()
}

fn is_checked_locally(verification: &Verification) -> bool {
    matches!(verification, Verification::Passed(CheckedBy::Local(_)))
}

fn solved(task: &Task, methods: Methods, world: &World) -> Design {
    Design::tree(task.clone(), methods, world.solver(Engine::Auto)).unwrap()
}

fn each_design_is_the_optimum(
    methods: Methods,
    tally: &mut Tally,
    note: impl Fn(&mut Tally, &Proof, &Task),
) {
    for seed in seeds(1500) {
        let (mut world, task) = random_task(seed);
        // These models would fit in one neighbourhood, which would leave nothing outside to go
        // wrong.
        let most_variables = *world.pick(&[1, 2, 3, 4, 5, 6, methods.most_variables]);
        let design = solved(
            &task,
            Methods {
                most_variables,
                ..methods
            },
            &world,
        );
        let oracle = Oracle::new(&task.plant_components(), &task.spec_components());
        let (optimum, supervisors) = (
            oracle.optimum(&world.events),
            design.supervisors.whole().components(),
        );
        assert_eq!(design.exists, !optimum.is_empty(), "seed {seed}");
        assert!(gives_the_optimum(&task, supervisors, &world), "seed {seed}");
        if design.exists {
            let counted = world
                .solver(Engine::Symbolic)
                .count(&design.closed_loop, Counted::States);
            assert_eq!(counted.unwrap(), optimum.len().into(), "seed {seed}");
            assert_eq!(
                design.cheap_state_count(world.cx()).unwrap(),
                Some(optimum.len().into()),
                "seed {seed}"
            );
        }

        tally.note(
            "the fallback",
            design.proof().is_none() && design.closed_loop.known_state_count().is_some(),
        );
        let Some(proof) = design.proof() else {
            continue;
        };
        let verification = verification(&task, supervisors, Some(proof), &world);
        assert!(
            matches!(verification, Verification::Passed(_)),
            "seed {seed}: {verification:?}"
        );
        tally.note(
            "the checker takes the proof",
            is_checked_locally(&verification),
        );
        tally.note("no supervisor", !design.exists);
        if design.exists {
            tally.note("no cut", proof.cuts.is_empty());
            tally.note("several cuts", proof.cuts.len() > 1);
            tally.note(
                "blocking without the cuts",
                !proof.cuts.is_empty() && oracle.blocks(),
            );
            tally.note(
                "a conflict is resolved",
                !design
                    .supervisors
                    .split()
                    .unwrap()
                    .nonblocking_coordinator
                    .components()
                    .iter()
                    .all(|it| it.graph().is_some_and(|graph| graph.state_count() == 1)),
            );
            note(tally, proof, &task);
        }
    }
}

#[test]
fn homing_gives_the_optimum() {
    let mut tally = Tally::default();
    each_design_is_the_optimum(HOMING, &mut tally, |tally, proof, task| {
        assert_eq!(proof.piece_count(), 0);
        let goals = || proof.homing.iter().flat_map(|it| &it.goals);
        let marking = task.network().unwrap().components().to_vec();
        let marking: usize = marking
            .iter()
            .flat_map(|it| it.marking_terms())
            .filter(|it| !it.is_true())
            .count();
        tally.note("a goal on the way", goals().count() > marking);
        tally.note("a lock", !proof.locks.is_empty());
        tally.note(
            "a part as one neighbourhood",
            proof.homing.iter().any(|it| it.goals.len() > 1),
        );
        let specs = task.spec_components();
        let mut invariants = specs.iter().flat_map(|it| it.forbidden());
        tally.note(
            "a wide invariant",
            invariants.any(|it| it.formula.reads_more_than(proof.narrow_variables)),
        );
        tally.note(
            "a widened neighbourhood",
            proof
                .neighbourhoods_of_goals()
                .any(|it| it.variables.len() > 2),
        );
        tally.note(
            "a goal over several variables",
            goals().any(|it| Formula::variables_of([it]).len() > 1),
        );
    });
    tally.assert_each_reached(3);
}

#[test]
fn abstraction_gives_the_optimum() {
    let mut tally = Tally::default();
    each_design_is_the_optimum(ABSTRACTION, &mut tally, |tally, proof, _| {
        assert_eq!(proof.neighbourhoods_of_goals().count(), 0);
        tally.note(
            "several merges",
            proof.abstractions().any(|it| it.merges.len() > 2),
        );
    });
    tally.assert_each_reached(3);
}

#[test]
fn both_give_the_optimum_when_most_variables_are_hubs() {
    let mut tally = Tally::default();
    each_design_is_the_optimum(WITH_HUBS, &mut tally, |tally, proof, _| {
        let hubs = |it: &Neighbourhood| {
            it.variables
                .iter()
                .filter(|it| proof.hubs.contains(it))
                .count()
        };
        tally.note(
            "a cut with a hub",
            proof.cuts.iter().any(|it| hubs(&it.neighbourhood) > 0),
        );
        tally.note(
            "two hubs at once",
            proof.neighbourhoods_of_goals().any(|it| hubs(it) > 1),
        );
    });
    tally.assert_each_reached(3);
}

fn drop_one<T>(list: &mut Vec<T>, world: &mut World) {
    if !list.is_empty() {
        list.remove(world.rng.usize(..list.len()));
    }
}

fn narrow<'a>(neighbourhoods: impl Iterator<Item = &'a mut Neighbourhood>, world: &mut World) {
    for neighbourhood in neighbourhoods {
        drop_one(&mut neighbourhood.variables, world);
    }
}

fn damage(proof: &mut Proof, world: &mut World) -> &'static str {
    let kind = *world.pick(&[
        "a cut less",
        "a cut more",
        "narrow cuts",
        "a threat is left",
        "a goal is left",
        "narrow goals",
        "goals in reverse",
        "a merge less",
        "narrow pieces",
        "a lock less",
        "narrow locks",
        "a false goal on the way",
        "all conditions wide",
        "the other verdict",
    ]);
    match kind {
        "a cut less" => drop_one(&mut proof.cuts, world),
        "a cut more" if !proof.variables.is_empty() => proof.cuts.push(Cut {
            states: world.predicate(&proof.variables, 1),
            neighbourhood: Neighbourhood::of(0..proof.variables.len()),
        }),
        "narrow cuts" => narrow(proof.cuts.iter_mut().map(|it| &mut it.neighbourhood), world),
        "a threat is left" => drop_one(&mut proof.controllability, world),
        "a goal is left" => drop_one(&mut proof.homing, world),
        "narrow goals" | "a merge less" | "narrow pieces" => {
            for step in &mut proof.homing {
                match (&mut step.evidence, kind) {
                    (Evidence::Neighbourhood(it), "narrow goals") => {
                        drop_one(&mut it.variables, world)
                    }
                    (Evidence::Abstraction(it), "a merge less") => drop_one(&mut it.merges, world),
                    (Evidence::Abstraction(it), "narrow pieces") => {
                        narrow(it.pieces.iter_mut(), world)
                    }
                    _ => {}
                }
            }
        }
        "goals in reverse" => proof.homing.reverse(),
        "a lock less" => proof.locks.clear(),
        "narrow locks" => narrow(
            proof.locks.iter_mut().map(|it| &mut it.neighbourhood),
            world,
        ),
        "a false goal on the way" if !proof.variables.is_empty() => {
            let slot = world.rng.usize(..proof.variables.len());
            let step = Homing {
                goals: vec![world.predicate(&proof.variables[slot..=slot], 0)],
                evidence: Evidence::Neighbourhood(Neighbourhood::of([slot])),
            };
            proof.homing.insert(0, step);
        }
        "all conditions wide" => proof.narrow_variables = 0,
        _ => proof.has_supervisor ^= true,
    }
    kind
}

/// Declares each variable a lock among random others, which is never wrong and never enough.
fn make_locks_of_all(proof: &mut Proof, world: &mut World) {
    for variable in 0..proof.variables.len() {
        let others = (0..proof.variables.len()).filter(|_| world.chance(60));
        proof.locks.push(Lock {
            variable,
            neighbourhood: Neighbourhood::of(others.chain([variable])),
        });
    }
}

/// Returns the supervisors that a damaged proof is about: the specs, and guards against entering
/// its cuts.
fn supervisors_for(proof: &Proof, task: &Task, world: &World) -> Vec<Arc<Component>> {
    let guards = world.avoiding(
        task,
        &proof
            .cuts
            .iter()
            .map(|it| it.states.clone())
            .collect::<Vec<_>>(),
    );
    [task.spec_components(), vec![guards]].concat()
}

#[test]
fn a_damaged_proof_is_rejected_unless_what_it_says_is_still_true() {
    let mut tally = Tally::default();
    for seed in seeds(3000) {
        let mut world = World::new(seed, 10);
        let task = if seed % 3 == 0 {
            world.task(4, Mix::Plain)
        } else {
            world.workshop()
        };
        let task = if seed % 5 < 2 {
            world.with_wide_conditions(task)
        } else {
            task
        };
        let methods = Methods {
            most_variables: *world.pick(&[2, 3, 4, usize::MAX]),
            ..*world.pick(&[HOMING, ABSTRACTION, Methods::ALL])
        };
        let design = solved(&task, methods, &world);
        let Some(mut proof) = design.proof().map(|proof| (**proof).clone()) else {
            continue;
        };
        let kind = damage(&mut proof, &mut world);
        // A lost cut makes the claim false, and no other damage may then get it past the checker.
        if world.chance(30) {
            drop_one(&mut proof.cuts, &mut world);
            make_locks_of_all(&mut proof, &mut world);
        }
        let supervisors = supervisors_for(&proof, &task, &world);
        let verification = verification(&task, &supervisors, Some(&proof), &world);
        let is_true = gives_the_optimum(&task, &supervisors, &world);
        assert!(
            is_true || !is_checked_locally(&verification),
            "seed {seed}: {kind}"
        );
        tally.note(
            kind,
            matches!(verification, Verification::Failed(Violation::Unproved(_))),
        );
        tally.note("the claim is false", !is_true);
        tally.note("it is still a proof", is_checked_locally(&verification));
    }
    tally.assert_each_reached(3);
}

#[test]
fn a_damaged_supervisor_is_rejected_unless_it_acts_the_same() {
    let mut tally = Tally::default();
    for seed in seeds(2000) {
        let (mut world, task) = random_task(seed);
        let design = solved(&task, Methods::ALL, &world);
        let Some(proof) = design.proof().filter(|_| design.exists) else {
            continue;
        };
        let mut supervisors = design.supervisors.whole().components().to_vec();
        let written: BTreeSet<usize> = (0..supervisors.len())
            .filter(|&it| {
                task.spec_components()
                    .iter()
                    .any(|spec| spec.location == supervisors[it].location)
            })
            .collect();
        let place = world.rng.usize(..supervisors.len());
        if written.contains(&place) {
            continue;
        }
        supervisors[place] = world.damaged(&supervisors[place]);
        let verification = verification(&task, &supervisors, Some(proof), &world);
        // The other checkers decide what this one does not accept.
        let by_listing = self::verification(&task, &supervisors, None, &world);
        let is_right = matches!(by_listing, Verification::Passed(_));
        assert_eq!(
            matches!(verification, Verification::Passed(_)),
            is_right,
            "seed {seed}: {verification:?}"
        );
        tally.note(
            "too loose",
            matches!(
                by_listing,
                Verification::Failed(
                    Violation::Unsafe(_) | Violation::Blocking(_) | Violation::Uncontrollable(_)
                )
            ),
        );
        tally.note(
            "too strict",
            matches!(by_listing, Verification::Failed(Violation::Lost(_))),
        );
        tally.note("harmless", is_checked_locally(&verification));
    }
    tally.assert_each_reached(20);
}

#[test]
fn the_cuts_explain_each_step_that_the_optimum_avoids() {
    let mut tally = Tally::default();
    for seed in seeds(1500) {
        let (world, task) = random_task(seed);
        let design = solved(&task, Methods::ALL, &world);
        let Some(proof) = design.proof().filter(|_| design.exists) else {
            continue;
        };
        let (network, bare) = (design.network().unwrap(), task.network().unwrap());
        let mut state = Follower::new(&network, world.cx())
            .starts(1)
            .unwrap()
            .remove(0);
        let mut rng = fastrand::Rng::with_seed(seed);
        for _ in 0..30 {
            let (enabled, before) = (network.enabled(&state), bare.part_of(&network, &state));
            assert_eq!(
                enabled,
                network
                    .alphabet()
                    .filter(|it| network.step(&state, it).is_ok()),
                "seed {seed}"
            );
            for event in bare.enabled(&before).difference(&enabled).iter() {
                let after = bare.step(&before, event).unwrap();
                let loss = by_cuts(&bare, after.clone(), proof, world.cx())
                    .unwrap()
                    .expect("a cut has it");
                assert!(
                    loss.chain.iter().all(|&it| world.is_uncontrollable(it)),
                    "seed {seed}"
                );
                let end = loss
                    .chain
                    .iter()
                    .fold(after, |state, &it| bare.step(&state, it).unwrap());
                if let Ending::Refused(event) = loss.ending {
                    assert!(world.is_uncontrollable(event) && bare.plant_step(&end, event).is_ok());
                    assert!(bare.objections(&end, event).is_some(), "seed {seed}");
                }
                assert!(
                    world
                        .solver(Engine::Symbolic)
                        .explain_loss(&bare, Some(&end))
                        .unwrap()
                        .is_some(),
                    "seed {seed}"
                );
                tally.verdict(matches!(loss.ending, Ending::Refused(_)));
                tally.note("a chain", !loss.chain.is_empty());
            }
            let Some(&event) = rng.choice(enabled.as_slice()) else {
                break;
            };
            state = network.step(&state, event).unwrap();
        }
    }
    tally.assert_each_reached(20);
}

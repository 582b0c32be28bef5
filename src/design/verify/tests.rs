use super::*;
use crate::design::blocks::Design;
use crate::design::caps;
use crate::engine::observation::observability_witness;
use crate::engine::query::{System, components_of};
use crate::model::automata::{Generator, Rows, sync};
use crate::testing::oracle::Oracle;
use crate::testing::{Mix, Tally, World, same_languages, seeds};

/// Drops, adds or redirects an edge, or flips a marking.
fn corrupted(graph: &Generator, world: &mut World) -> Generator {
    let victim = world.rng.u32(graph.states());
    let event = graph.alphabet().as_slice()[world.rng.usize(..graph.alphabet().len())];
    let (kind, target) = (world.rng.u8(..4), world.rng.u32(graph.states()));
    let mut rows = Rows::default();
    for state in graph.states() {
        let kept = graph
            .edges(state)
            .iter()
            .filter(|edge| kind == 0 || (state, edge.event) != (victim, event));
        for edge in kept {
            rows.edge(edge.event, edge.target);
        }
        if state == victim && kind > 1 {
            rows.edge(event, target);
        }
        rows.end_state(graph.is_marked(state) != (state == victim && kind == 0));
    }
    rows.finish(graph.alphabet().clone())
}

#[test]
fn both_checkers_pass_true_supervisors_and_catch_corrupted_ones() {
    let mut tally = Tally::default();
    for seed in seeds(4000) {
        let mut world = World::new(seed, 5);
        let task = world.task(
            2,
            if seed % 2 == 0 {
                Mix::Guarded
            } else {
                Mix::Plain
            },
        );
        let (plants, specs) = (components_of(&task.plants), components_of(&task.specs));
        let check = |supervisors: &[Arc<Component>], world: &World| {
            let claim = Claim {
                plants: &plants,
                specs: &specs,
                supervisors,
                maximal: true,
                complete: false,
                proof: None,
                has_failed_proof: false,
                arrangement: None,
                states: None,
            };
            let (_, violation) = simple::check(&claim, caps::VERIFIED_WORK.get(), world.cx())
                .unwrap()
                .unwrap();
            assert_eq!(
                violation.is_some(),
                symbolic::check(&claim, world.cx()).unwrap().is_some(),
                "seed {seed} {violation:?}"
            );
            violation
        };
        let guarded = Design::synthesize(task.clone(), world.solver(Engine::Symbolic)).unwrap();
        assert_eq!(
            check(guarded.supervisors.whole().components(), &world),
            None,
            "seed {seed}"
        );
        let optimum = world
            .solver(Engine::Explicit)
            .supcon(&plants, &specs)
            .unwrap();
        if optimum.initial().is_none() {
            continue;
        }
        let wrong = corrupted(&optimum, &mut world);
        let violation = check(
            System::computed("S", wrong.clone(), &[]).components(),
            &world,
        );
        let plant = System::new("", plants.clone())
            .generator(world.cx())
            .unwrap();
        let closed_loop = sync([&*plant, &wrong], &world.budget).unwrap();
        let generates_the_same = same_languages(
            &closed_loop.clone().with_all_marked(),
            &optimum.clone().with_all_marked(),
        );
        let marks_enough =
            crate::model::automata::difference_witness(&optimum, &closed_loop, &world.budget)
                .unwrap()
                .is_none();
        assert_eq!(
            violation.is_none(),
            generates_the_same && marks_enough,
            "seed {seed}"
        );
        let has = |graph: &Generator, refusal: &Refusal| {
            graph
                .run(&[&refusal.word[..], &[refusal.event]].concat())
                .is_some()
        };
        let kind = match &violation {
            Some(Violation::Unsafe(step)) if has(&closed_loop, step) && !has(&optimum, step) => {
                "unsafe"
            }
            Some(Violation::Uncontrollable(step))
                if has(&plant, step) && !has(&closed_loop, step) =>
            {
                "uncontrollable"
            }
            Some(Violation::Blocking(word)) if closed_loop.run(word).is_some() => "blocking",
            Some(Violation::Lost(word)) if optimum.run(word).is_some() => "lost",
            None => "harmless",
            Some(other) => panic!("seed {seed}: {other:?} is not real"),
        };
        tally.note(kind, true);
    }
    tally.assert_each_reached(20);
}

#[test]
fn a_component_is_implied_only_if_the_product_stays_the_same() {
    let mut tally = Tally::default();
    for seed in seeds(4000) {
        let mut world = World::new(seed, 3);
        let task = world.task(
            3,
            if seed % 2 == 0 {
                Mix::Guarded
            } else {
                Mix::Plain
            },
        );
        let mut pool = components_of(task.plants.iter().chain(&task.specs));
        pool.retain(|part| part.graph().is_some());
        let Some(target) = pool.pop() else { continue };
        let (cx, graph) = (world.cx(), target.graph().unwrap());
        let free = Generator::universal(graph.alphabet().clone());
        let with = |last| {
            sync(
                pool.iter()
                    .map(|part| &**part.graph().unwrap())
                    .chain([last]),
                cx.budget,
            )
            .unwrap()
        };
        let is_same = same_languages(&with(&free), &with(graph));
        assert_eq!(
            implied::is_implied(&target, &pool, cx.budget).unwrap(),
            is_same,
            "seed {seed}"
        );
        tally.verdict(is_same);
    }
    tally.assert_each_reached(50);
}

#[test]
fn a_supervisor_that_lacks_a_spec_passes_only_if_it_can_do_without() {
    let mut tally = Tally::default();
    for seed in seeds(8000) {
        let mut world = World::new(seed, 4);
        let task = world.task(2, Mix::Tangled);
        let (plants, specs) = (components_of(&task.plants), components_of(&task.specs));
        let design = Design::synthesize(task, world.solver(Engine::Explicit)).unwrap();
        let [automaton, _, ..] = design.supervisors.whole().components() else {
            continue;
        };
        let supervisors = std::slice::from_ref(automaton);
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
        let violation = match verify(&claim, supervisors, world.solver(Engine::Auto)).unwrap() {
            Verification::Failed(violation) => Some(violation),
            Verification::Passed(_) => None,
            _ => panic!("seed {seed}"),
        };
        if let Some(monitors) =
            monitor::monitors(&claim).filter(|_| stray_variable(&claim).is_none())
        {
            let watched = symbolic::check(
                &Claim {
                    specs: &monitors,
                    ..claim
                },
                world.cx(),
            )
            .unwrap();
            assert_eq!(
                matches!(watched, Some(Violation::Unsafe(_))),
                violation.is_some(),
                "seed {seed}"
            );
        }
        match violation {
            None => {
                let (model, alone) = (
                    Oracle::new(&plants, &specs),
                    Oracle::new(&plants, supervisors),
                );
                let expected = model.behaviour(&model.optimum(&world.events), 4);
                assert!(
                    alone.behaviour(&alone.reachable(), 4) == expected,
                    "seed {seed}"
                );
                tally.note("harmless", design.exists);
            }
            Some(Violation::Incomplete(_)) => tally.note("incomplete", true),
            Some(Violation::MissingUpdate(_)) => tally.note("a missing update", true),
            Some(other) => panic!("seed {seed}: {other:?}"),
        }
    }
    tally.assert_each_reached(20);
}

#[test]
fn with_hidden_events_only_the_greatest_normal_behaviour_passes() {
    let mut tally = Tally::default();
    for seed in seeds(4000) {
        let mut world = World::new(seed, 5);
        let mut task = world.task(2, [Mix::Plain, Mix::Guarded][seed as usize % 2]);
        world.hide_some(25);
        let alphabet = task.network().unwrap().alphabet().clone();
        task.hidden = alphabet.intersection(world.events.hidden());
        let (plants, specs) = (task.plant_components(), task.spec_components());
        let check = |supervisors: &[Arc<Component>], maximal, world: &World| {
            let claim = Claim {
                plants: &plants,
                specs: &specs,
                supervisors,
                maximal,
                complete: false,
                proof: None,
                has_failed_proof: false,
                arrangement: None,
                states: None,
            };
            verify(&claim, supervisors, world.solver(Engine::Auto)).unwrap()
        };
        let solver = world.solver(Engine::Auto);
        let Ok(design) = Design::synthesize(task.clone(), solver) else {
            continue;
        };
        let delivered = design.supervisors.whole().components();
        assert!(
            matches!(check(delivered, true, &world), Verification::Passed(_)),
            "seed {seed}"
        );
        if task.hidden.is_empty() || !task.unmodelled_events().is_empty() {
            continue;
        }

        let optimum = design.closed_loop.generator(world.cx()).unwrap();
        let seeing = solver.supcon(&plants, &specs).unwrap();
        let supervisor = |graph: &Generator| System::computed("S", graph.clone(), &[]);
        if seeing.initial().is_some() {
            let written = System::new("", plants.iter().cloned())
                .generator(world.cx())
                .unwrap();
            let confusion = observability_witness(&seeing, &[&written], world.cx()).unwrap();
            let found = check(supervisor(&seeing).components(), false, &world);
            let is_caught = matches!(found, Verification::Failed(Violation::LookAlike(_)));
            assert_eq!(is_caught, confusion.is_some(), "seed {seed}");
            tally.note("sees too much", is_caught);
        }
        if optimum.initial().is_some() && !alphabet.is_empty() {
            let broken = corrupted(&optimum, &mut world);
            let broken = supervisor(&broken);
            let all = System::new("", [&plants, &specs, broken.components()].concat());
            let is_same = same_languages(&all.generator(world.cx()).unwrap(), &optimum);
            let found = check(broken.components(), true, &world);
            assert!(
                is_same || matches!(found, Verification::Failed(_)),
                "seed {seed}"
            );
            tally.note(
                "too small",
                matches!(found, Verification::Failed(Violation::Lost(_))),
            );
        }
    }
    tally.assert_each_reached(20);
}

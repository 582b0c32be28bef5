use std::collections::{BTreeMap, BTreeSet};

use super::diagnosis::Lasso;
use super::*;
use crate::engine::coordination::Projections;
use crate::model::automata::{EventId, EventSet, Generator, Product, StateId, Word, project, sync};
use crate::testing::random::Shape;
use crate::testing::words::{self, Language, extended};
use crate::testing::{Tally, World, refs, seeds};

/// A plant that may block, a spec, the plant's words and the marked words of both.
fn problem(seed: u64) -> (World, Generator, Generator, Language, Language) {
    let mut world = World::new(seed, 3);
    world.hide_some(40);
    let plant = world.generator(&world.all(), Shape::FINITE);
    let spec = world.specs(1, 70, 70).remove(0);
    let target = words::marked(&sync([&plant, &spec], &world.budget).unwrap());
    let behaviour = words::generated(&plant);
    (world, plant, spec, behaviour, target)
}

#[test]
fn supcn_is_the_union_of_the_controllable_and_normal_sublanguages() {
    let mut tally = Tally::default();
    for seed in seeds(6000) {
        let (world, plant, spec, behaviour, target) = problem(seed);
        if target.len() > 9 {
            continue;
        }
        let controllable: Vec<_> = words::sublanguages(&target)
            .filter(|part| words::escapes(part, &behaviour, &world).is_empty())
            .collect();
        let expected: Language = controllable
            .iter()
            .filter(|part| words::is_normal(part, &behaviour, &world))
            .flatten()
            .cloned()
            .collect();
        let space = Product::supervised(&[&plant], &[&spec], &world.events);
        let found = supcn(&space, world.cx()).unwrap();
        assert_eq!(words::marked(&found), expected, "seed {seed}");
        assert_eq!(words::generated(&found), words::prefixes(&expected));
        let hides_control = world
            .events
            .hidden()
            .iter()
            .any(|it| !world.is_uncontrollable(it));
        for part in controllable
            .iter()
            .filter(|it| words::is_observable(it, &behaviour, &world))
        {
            // The report calls `supcn` the optimum on this ground.
            assert!(hides_control || part.is_subset(&expected), "seed {seed}");
            tally.note("a larger observable one", !part.is_subset(&expected));
        }
        let is_smaller = controllable.iter().any(|it| !it.is_subset(&expected));
        tally.note("smaller than supcon", is_smaller && !expected.is_empty());
        let blocks = words::prefixes(&words::marked(&plant)) != behaviour;
        tally.note("a blocking plant", blocks && !expected.is_empty());
    }
    tally.assert_each_reached(50);
}

#[test]
fn observability_and_normality_follow_their_definitions() {
    let mut tally = Tally::default();
    for seed in seeds(4000) {
        let (world, plant, spec, behaviour, target) = problem(seed);
        let closure = words::prefixes(&target);
        let observable = observability_witness(&spec, &[&plant], world.cx()).unwrap();
        let normal = normality_witness(&spec, &[&plant], world.cx()).unwrap();
        assert_eq!(
            observable.is_none(),
            words::is_observable(&target, &behaviour, &world)
        );
        assert_eq!(
            normal.is_none(),
            words::is_normal(&target, &behaviour, &world)
        );
        for found in observable.iter().chain(&normal) {
            let outside = extended(&found.forbidding, found.event);
            assert_eq!(world.seen(&found.allowing), world.seen(&found.forbidding));
            assert!(closure.contains(&found.allowing) && closure.contains(&found.forbidding));
            assert!(behaviour.contains(&outside) && !closure.contains(&outside));
        }
        let is_allowed = |it: &Confusion| closure.contains(&extended(&it.allowing, it.event));
        assert!(
            observable
                .iter()
                .all(|it| is_allowed(it) && !world.is_uncontrollable(it.event))
        );
        assert!(
            normal
                .iter()
                .all(|it| is_allowed(it) || world.events.is_hidden(it.event))
        );
        tally.verdict(observable.is_none());
        tally.note(
            "observable but not normal",
            observable.is_none() && normal.is_some(),
        );
    }
    tally.assert_each_reached(50);
}

#[test]
fn a_cell_holds_the_states_that_its_observation_reaches() {
    for seed in seeds(1000) {
        let (world, plant, _, behaviour, _) = problem(seed);
        let mut expected: BTreeMap<Word, BTreeSet<StateId>> = BTreeMap::new();
        for word in &behaviour {
            let state = plant.run(word).unwrap();
            expected.entry(world.seen(word)).or_default().insert(state);
        }
        let space = Product::new([&plant]);
        let sight = Sight::over(plant.alphabet(), &world.events);
        let cells = Cells::new(&space, sight, &world.budget).unwrap();
        assert!(words::generated(&cells.graph).iter().eq(expected.keys()));
        for (seen, states) in &expected {
            let cell = cells.graph.run(seen).unwrap();
            let found: BTreeSet<_> = cells.tuples(cell).map(|it| space.local(it, 0)).collect();
            assert_eq!(&found, states, "seed {seed}");
            assert_eq!(
                cells.graph.is_marked(cell),
                states.iter().any(|&it| plant.is_marked(it))
            );
        }
        assert_eq!(
            cells.graph.state_count(),
            BTreeSet::from_iter(expected.values()).len()
        );
    }
}

#[test]
fn each_refused_observation_has_a_true_doom() {
    let mut tally = Tally::default();
    for seed in seeds(3000) {
        let (world, plant, spec, behaviour, _) = problem(seed);
        let legal = words::generated(&sync([&plant, &spec], &world.budget).unwrap());
        let space = Product::supervised(&[&plant], &[&spec], &world.events);
        let sight = Sight::over(plant.alphabet(), &world.events);
        let mut normal = Normal::new(&space, sight.clone(), &world.budget).unwrap();
        let allowed = words::generated(&normal.closed_loop(&world.budget).unwrap());
        for word in &behaviour {
            let seen = world.seen(word);
            let doom = normal.doom(&seen, &world.budget).unwrap();
            assert_eq!(doom.is_none(), allowed.contains(word), "seed {seed}");
            let Some(Doom { word, fate }) = doom else {
                continue;
            };
            assert!(behaviour.contains(&word) && !allowed.contains(&word));
            assert_eq!(legal.contains(&word), fate == Fate::Stranded, "seed {seed}");
            let shown = world.seen(&word);
            let shared = shown.iter().zip(&seen).take_while(|(a, b)| a == b).count();
            assert!(shown[shared..].iter().all(|&it| sight.forced.contains(it)));
            tally.verdict(fate == Fate::Stranded);
        }
    }
    tally.assert_each_reached(50);
}

/// Whether a faulty word can look sound for any number of steps after the fault. The search is
/// bounded, since a run that is longer than the twin plant has states must contain a cycle.
fn stays_hidden(plant: &Generator, faults: &EventSet, world: &World) -> bool {
    let is_silent = |event: EventId| world.events.is_hidden(event) && !faults.contains(event);
    let closed = |mut states: BTreeSet<StateId>| {
        for _ in plant.states() {
            let edges = states.iter().flat_map(|&it| plant.edges(it));
            let more: Vec<_> = edges
                .filter(|it| is_silent(it.event))
                .map(|it| it.target)
                .collect();
            states.extend(more);
        }
        states
    };
    // A state, the steps since the first fault, and where sound look-alikes end.
    let enough = plant.state_count().pow(2) + 1;
    let mut pending = vec![(0, 0, closed(BTreeSet::from([0])))];
    let mut known = BTreeSet::new();
    while let Some((state, since, sound)) = pending.pop() {
        if sound.is_empty() || !known.insert((state, since, sound.clone())) {
            continue;
        }
        if since > enough {
            return true;
        }
        for edge in plant.edges(state) {
            let is_fault = faults.contains(edge.event);
            let stepped = sound.iter().filter_map(|&it| plant.step(it, edge.event));
            let sound = if world.events.is_hidden(edge.event) {
                sound.clone()
            } else {
                closed(stepped.filter(|_| !is_fault).collect())
            };
            pending.push((
                edge.target,
                since + usize::from(since > 0 || is_fault),
                sound,
            ));
        }
    }
    false
}

#[test]
fn a_fault_is_diagnosable_unless_it_looks_sound_for_ever() {
    let mut tally = Tally::default();
    for seed in seeds(3000) {
        let mut world = World::new(seed, 4);
        world.hide_some(45);
        let plants = world.plants(
            1,
            0,
            Shape {
                edges: 35,
                ..Shape::CYCLIC
            },
        );
        let (plant, faults) = (refs(&plants)[0], world.subset(&world.all(), 35));
        let has_fault = |word: &Word| word.iter().any(|&it| faults.contains(it));
        let twin = Twin::new(plant, &faults, world.cx()).unwrap();
        let found = twin.undiagnosable().unwrap();
        assert_eq!(
            found.is_some(),
            stays_hidden(plant, &faults, &world),
            "seed {seed}"
        );
        tally.verdict(found.is_none());
        if let Some(Undiagnosable { faulty, sound }) = found {
            let unrolled = |it: &Lasso| [&it.word[..], &it.cycle].concat();
            assert!(has_fault(&faulty.word) && !has_fault(&unrolled(&sound)));
            assert!(!faulty.cycle.is_empty());
            assert_eq!(world.seen(&faulty.word), world.seen(&sound.word));
            assert_eq!(world.seen(&faulty.cycle), world.seen(&sound.cycle));
            for lasso in [&faulty, &sound] {
                assert_eq!(
                    plant.run(&unrolled(lasso)),
                    Some(plant.run(&lasso.word).unwrap())
                );
            }
        }
    }
    tally.assert_each_reached(200);
}

#[test]
fn a_silent_end_is_a_faulty_dead_end_that_looks_sound() {
    let mut tally = Tally::default();
    for seed in seeds(2000) {
        let (mut world, plant, _, behaviour, _) = problem(seed);
        let faults = world.subset(&world.all(), 40);
        let has_fault = |word: &Word| word.iter().any(|&it| faults.contains(it));
        let is_pair = |faulty: &Word, sound: &Word| {
            let is_end = plant.edges(plant.run(faulty).unwrap()).is_empty();
            is_end
                && has_fault(faulty)
                && !has_fault(sound)
                && world.seen(faulty) == world.seen(sound)
        };
        let exists = behaviour
            .iter()
            .any(|a| behaviour.iter().any(|b| is_pair(a, b)));
        let twin = Twin::new(&plant, &faults, world.cx()).unwrap();
        let found = twin.silent_end().unwrap();
        assert_eq!(found.is_some(), exists, "seed {seed}");
        assert!(found.is_none_or(|(faulty, sound)| is_pair(&faulty, &sound)));
        tally.verdict(exists);
    }
    tally.assert_each_reached(100);
}

#[test]
fn the_conditional_properties_hold_of_each_view() {
    let mut tally = Tally::default();
    for seed in seeds(3000) {
        let mut world = World::new(seed, 4);
        world.hide_some(35);
        let plants = world.plants(
            2,
            30,
            Shape {
                states: 3,
                edges: 70,
                ..Shape::FINITE
            },
        );
        let shared = EventSet::shared_among(plants.iter().map(Generator::alphabet));
        let (seen, spec) = (
            shared.union(&world.subset(&world.all(), 25)),
            world.specs(1, 70, 90),
        );
        let budget = &world.budget;
        let language = sync(plants.iter().chain(&spec), budget).unwrap();
        let views: Vec<_> = plants
            .iter()
            .map(|it| project(it, &seen, budget).unwrap())
            .collect();
        let projections = Projections::of(&language, &refs(&plants), &seen, budget).unwrap();

        let target = words::marked(&language);
        let top = words::project(&target, &seen);
        let mut cases = vec![(
            top.clone(),
            words::generated(&sync(&views, budget).unwrap()),
        )];
        for plant in &plants {
            let beside = [
                (words::generated(plant), plant.alphabet().clone()),
                (words::prefixes(&top), seen.clone()),
            ];
            let own = words::project(&target, &seen.union(plant.alphabet()));
            cases.push((own, words::product(&beside)));
        }
        type Definition = fn(&Language, &Language, &World) -> bool;
        let properties: [(LookAlikeTest, Definition); 2] = [
            (observability_witness, words::is_observable),
            (normality_witness, words::is_normal),
        ];
        for (test, holds) in properties {
            let found = projections.confusion(&refs(&plants), &refs(&views), test, world.cx());
            let expected = cases.iter().all(|(part, plant)| holds(part, plant, &world));
            assert_eq!(found.unwrap().is_none(), expected, "seed {seed}");
            tally.verdict(expected);
        }
    }
    tally.assert_each_reached(100);
}

use std::collections::BTreeSet;

use super::*;
use crate::model::automata::{
    EventSet, Generator, Product, StateId, Word, accessible, lift, project, sync, trim,
};
use crate::model::witness::*;
use crate::testing::random::Shape;
use crate::testing::words::{self, Language};
use crate::testing::{Tally, World, refs, same_marked_language, seeds};

fn reachable(
    graph: &Generator,
    from: StateId,
    follow: impl Fn(crate::model::automata::Edge) -> bool,
) -> BTreeSet<StateId> {
    let mut states = BTreeSet::from([from]);
    for _ in graph.states() {
        let edges = states
            .iter()
            .flat_map(|&state| graph.edges(state))
            .filter(|&&edge| follow(edge));
        states = &states | &edges.map(|edge| edge.target).collect();
    }
    states
}

#[test]
fn supcon_is_the_union_of_the_controllable_sublanguages() {
    let mut tally = Tally::default();
    for seed in seeds(3000) {
        let mut world = World::new(seed, 3);
        let plant = world.generator(&world.all(), Shape::FINITE);
        let specs = world.specs(1, 70, 70);
        let target = words::marked(&sync([&plant, &specs[0]], &world.budget).unwrap());
        if target.len() > 9 {
            continue;
        }
        let behaviour = words::generated(&plant);
        let expected: Language = words::sublanguages(&target)
            .filter(|part| words::escapes(part, &behaviour, &world).is_empty())
            .flatten()
            .collect();
        let supervisor = supcon(&[&plant], &refs(&specs), world.cx()).unwrap();
        assert_eq!(words::marked(&supervisor), expected, "seed {seed}");
        assert_eq!(
            words::generated(&supervisor),
            words::prefixes(&expected),
            "seed {seed}"
        );
        tally.note(
            "cut, but not to nothing",
            !expected.is_empty() && expected != target,
        );
    }
    tally.assert_each_reached(50);
}

#[test]
fn supcon_is_the_limit_of_the_textbook_iteration() {
    for seed in seeds(1500) {
        let mut world = World::new(seed, 5);
        let (plants, specs) = (
            world.plants(
                2,
                25,
                Shape {
                    edges: 60,
                    ..Shape::CYCLIC
                },
            ),
            world.specs(2, 40, 70),
        );
        let plant = sync(&plants, &world.budget).unwrap();
        let mut candidate = sync(plants.iter().chain(&specs), &world.budget).unwrap();
        loop {
            candidate = trim(candidate, &world.budget).unwrap();
            let Some(refusal) = controllability_witness(&candidate, &[&plant], world.cx()).unwrap()
            else {
                break;
            };
            let mut keep = candidate.clone().with_all_marked().marked().clone();
            keep.remove(candidate.run(&refusal.word).unwrap() as usize);
            candidate = candidate.restricted_to(&keep);
        }
        let supervisor = supcon(&refs(&plants), &refs(&specs), world.cx()).unwrap();
        assert!(same_marked_language(&supervisor, &candidate), "seed {seed}");
        assert_eq!(supervisor.state_count(), candidate.state_count());
    }
}

#[test]
fn controllability_and_closedness_match_their_definitions() {
    let mut tally = Tally::default();
    for seed in seeds(1500) {
        let mut world = World::new(seed, 3);
        let plants = world.plants(
            2,
            50,
            Shape {
                states: 3,
                edges: 70,
                ..Shape::FINITE
            },
        );
        let language = world.generator(
            &world.all(),
            Shape {
                states: 3,
                ..Shape::FINITE
            },
        );
        let (plant, wanted) = (
            sync(&plants, &world.budget).unwrap(),
            words::marked(&language),
        );
        let refusal = controllability_witness(&language, &refs(&plants), world.cx()).unwrap();
        tally.verdict(refusal.is_none());
        let escapes = words::escapes(&wanted, &words::generated(&plant), &world);
        words::assert_shortest(
            refusal.map(|refusal| words::extended(&refusal.word, refusal.event)),
            &escapes,
            seed,
        );
        let unclosed = closedness_witness(&language, &refs(&plants), &world.budget).unwrap();
        tally.note("closed", unclosed.is_none());
        assert!(
            unclosed
                .as_ref()
                .is_none_or(|found| wanted.contains(&found.word) == found.in_language)
        );
        words::assert_shortest(
            unclosed.map(|found| found.word),
            &words::unclosed(&wanted, &words::marked(&plant)),
            seed,
        );
    }
    tally.assert_each_reached(50);
}

#[test]
fn conflict_matches_its_definition() {
    let mut tally = Tally::default();
    for seed in seeds(800) {
        let mut world = World::new(seed, 4);
        let parts = world.plants(
            2,
            50,
            Shape {
                states: 4,
                ..Shape::FINITE
            },
        );
        let product = |language: fn(&Generator) -> Language| {
            words::product(
                &parts
                    .iter()
                    .map(|part| (language(part), part.alphabet().clone()))
                    .collect::<Vec<_>>(),
            )
        };
        let stuck = &product(|part| words::prefixes(&words::marked(part)))
            - &words::prefixes(&product(words::marked));
        let system = |part: &Generator| {
            std::sync::Arc::new(crate::engine::query::System::computed(
                "G",
                part.clone(),
                &[],
            ))
        };
        let engine = if seed % 2 == 0 {
            crate::Engine::Explicit
        } else {
            crate::Engine::Symbolic
        };
        let witness = world
            .solver(engine)
            .conflict_witness(&parts.iter().map(system).collect::<Vec<_>>())
            .unwrap();
        tally.verdict(witness.is_none());
        words::assert_shortest(witness.map(|blocking| blocking.word), &stuck, seed);
    }
    tally.assert_each_reached(30);
}

/// Replays the witness from `start`, and returns whether it is a livelock.
fn assert_blocks(
    graph: &Generator,
    start: &[crate::model::automata::EventId],
    blocking: &Blocking,
) -> bool {
    let word = [start, &blocking.word].concat();
    let future = reachable(graph, graph.run(&word).unwrap(), |_| true);
    assert!(future.iter().all(|&state| !graph.is_marked(state)));
    let end = graph.run(&[&word[..], &blocking.onward].concat()).unwrap();
    assert_eq!(
        graph.run(&[&word[..], &blocking.onward, &blocking.cycle].concat()),
        Some(end)
    );
    assert_eq!(blocking.cycle.is_empty(), graph.edges(end).is_empty());
    assert_eq!(
        blocking.cycle.is_empty(),
        future.iter().any(|&state| graph.edges(state).is_empty())
    );
    !blocking.cycle.is_empty()
}

#[test]
fn blocking_tells_deadlock_from_livelock() {
    let mut tally = Tally::default();
    for seed in seeds(1000) {
        let mut world = World::new(seed, 2);
        let graph = world.generator(
            &world.all(),
            Shape {
                marked: 25,
                edges: 60,
                ..Shape::CYCLIC
            },
        );
        let mut stuck = words::generated_up_to(&graph, 5);
        stuck.retain(|word| {
            reachable(&graph, graph.run(word).unwrap(), |_| true)
                .iter()
                .all(|&state| !graph.is_marked(state))
        });
        let witness = blocking_witness(&graph, &world.budget).unwrap();
        if let Some(blocking) = &witness {
            tally.verdict(assert_blocks(&graph, &[], blocking));
        }
        words::assert_shortest(witness.map(|blocking| blocking.word), &stuck, seed);
    }
    tally.assert_each_reached(50);
}

#[test]
fn the_chain_to_a_loss_is_real() {
    let mut tally = Tally::default();
    for seed in seeds(2000) {
        let mut world = World::new(seed, 4);
        let (plant, specs) = (
            world.generator(&world.all(), Shape::CYCLIC),
            world.specs(1, 70, 80),
        );
        let loss = explain_loss(
            &Product::supervised(&[&plant], &refs(&specs), &world.events),
            world.cx(),
        )
        .unwrap();
        assert_eq!(
            loss.is_some(),
            supcon(&[&plant], &refs(&specs), world.cx())
                .unwrap()
                .initial()
                .is_none()
        );
        let Some(Loss { chain, ending }) = loss else {
            continue;
        };
        let spec = lift(&specs[0], &world.all(), &world.budget).unwrap();
        for length in 0..=chain.len() {
            let [plant, spec] = [&plant, &spec]
                .map(|graph| graph.clone().with_initial(graph.run(&chain[..length])));
            assert!(plant.initial().is_some() && spec.initial().is_some());
            assert!(
                supcon(&[&plant], &[&spec], world.cx())
                    .unwrap()
                    .initial()
                    .is_none(),
                "seed {seed}"
            );
        }
        tally.note(
            "a needed step",
            chain.iter().any(|&event| !world.is_uncontrollable(event)),
        );
        tally.verdict(matches!(ending, Ending::Refused(_)));
        match ending {
            Ending::Refused(event) => {
                let word = words::extended(&chain, event);
                assert!(
                    world.is_uncontrollable(event)
                        && plant.run(&word).is_some()
                        && spec.run(&word).is_none()
                );
            }
            Ending::Stranded(_) => panic!("only a local proof gives this"),
            Ending::GoalLost(_) => panic!("there is no goal"),
            Ending::Blocked(blocking) => {
                assert_blocks(
                    &sync([&plant, &spec], &world.budget).unwrap(),
                    &chain,
                    &blocking,
                );
            }
        }
    }
    tally.assert_each_reached(20);
}

/// Tests the observer property by its definition: after each word, the projection of its future
/// must be the future of its projection.
fn is_observer_naively(graph: &Generator, seen: &EventSet, world: &World) -> bool {
    let projected = project(graph, seen, &world.budget).unwrap();
    let pairs = sync([graph, &projected], &world.budget).unwrap();
    let mut visited = BTreeSet::new();
    let mut stack: Vec<Word> = pairs.initial().map(|_| Word::new()).into_iter().collect();
    while let Some(word) = stack.pop() {
        let pair = pairs.run(&word).unwrap();
        if visited.insert(pair) {
            let future = project(
                &graph.clone().with_initial(graph.run(&word)),
                seen,
                &world.budget,
            )
            .unwrap();
            if !same_marked_language(
                &future,
                &projected
                    .clone()
                    .with_initial(projected.run(&seen.project(&word))),
            ) {
                return false;
            }
            stack.extend(
                pairs
                    .edges(pair)
                    .iter()
                    .map(|edge| words::extended(&word, edge.event)),
            );
        }
    }
    true
}

#[test]
fn observer_matches_its_definition() {
    let mut tally = Tally::default();
    for seed in seeds(3000) {
        let mut world = World::new(seed, 4);
        let shape = Shape {
            states: 6,
            edges: 35,
            finite: seed % 3 == 0,
            ..Shape::CYCLIC
        };
        let graph = trim(world.generator(&world.all(), shape), &world.budget).unwrap();
        let seen = world.subset(&world.all(), 55);
        let witness = observer_witness(&graph, &seen, &world.budget).unwrap();
        assert_eq!(
            witness.is_none(),
            is_observer_naively(&graph, &seen, &world),
            "seed {seed}"
        );
        assert_eq!(
            witness.is_none(),
            is_observer(&graph, &seen, &world.budget).unwrap()
        );
        tally.verdict(witness.is_none());
        let Some(Unobserved {
            word,
            twin,
            promised,
        }) = witness
        else {
            continue;
        };
        let projected = project(&graph, &seen, &world.budget).unwrap();
        let offers = |graph: &Generator, state, promised: Option<_>| {
            promised.map_or(graph.is_marked(state), |event| {
                graph.step(state, event).is_some()
            })
        };
        let breaks = |word: &Word, promised| {
            let near = reachable(&graph, graph.run(word).unwrap(), |edge| {
                !seen.contains(edge.event)
            });
            offers(
                &projected,
                projected.run(&seen.project(word)).unwrap(),
                promised,
            ) && !near.iter().any(|&state| offers(&graph, state, promised))
        };
        assert!(
            seen.project(&word) == seen.project(&twin)
                && offers(&graph, graph.run(&twin).unwrap(), promised)
                && breaks(&word, promised)
        );
        let mut refuting = words::generated_up_to(&graph, word.len());
        refuting.retain(|word| {
            seen.iter()
                .map(Some)
                .chain([None])
                .any(|promised| breaks(word, promised))
        });
        words::assert_shortest(Some(word), &refuting, seed);
    }
    tally.assert_each_reached(200);
}

#[test]
fn control_consistency_matches_its_definitions() {
    let mut tally = Tally::default();
    for seed in seeds(2000) {
        let mut world = World::new(seed, 4);
        let graph = world.generator(
            &world.all(),
            Shape {
                states: 4,
                edges: 35,
                ..Shape::CYCLIC
            },
        );
        let seen = world.subset(&world.all(), 50);
        let threats = seen.filter(|event| world.is_uncontrollable(event));
        let mut not_lcc = words::generated_up_to(&graph, 4);
        not_lcc.retain(|word| {
            let can = |event, only_forced: bool| {
                let follow = |edge: crate::model::automata::Edge| {
                    !seen.contains(edge.event)
                        && (!only_forced || world.is_uncontrollable(edge.event))
                };
                reachable(&graph, graph.run(word).unwrap(), follow)
                    .iter()
                    .any(|&state| graph.step(state, event).is_some())
            };
            threats
                .iter()
                .any(|event| can(event, false) && !can(event, true))
        });
        let mut not_occ = words::generated_up_to(&graph, 8);
        not_occ.retain(|word| {
            let hidden = word
                .iter()
                .rev()
                .skip(1)
                .take_while(|&&event| !seen.contains(event));
            word.last().is_some_and(|&event| threats.contains(event))
                && hidden
                    .into_iter()
                    .any(|&event| !world.is_uncontrollable(event))
        });
        let (lcc, occ) = (
            lcc_witness(&graph, &seen, world.cx()).unwrap(),
            occ_witness(&graph, &seen, world.cx()).unwrap(),
        );
        tally.verdict(lcc.is_none());
        tally.note("LCC but not OCC", lcc.is_none() && occ.is_some());
        let whole =
            |found: &Inconsistency| [&found.word[..], &found.detour, &[found.event]].concat();
        assert!(
            lcc.iter().all(|found| graph.run(&whole(found)).is_some()
                && seen.project(&found.detour).is_empty())
        );
        words::assert_shortest(lcc.map(|found| found.word), &not_lcc, seed);
        words::assert_shortest(occ.as_ref().map(whole), &not_occ, seed);
    }
    tally.assert_each_reached(30);
}

#[test]
fn an_extension_meets_its_goal_and_needs_each_event() {
    let mut tally = Tally::default();
    for seed in seeds(1500) {
        let mut world = World::new(seed, 6);
        let graph = world.generator(
            &world.all(),
            Shape {
                states: 7,
                edges: 25,
                ..Shape::CYCLIC
            },
        );
        let graph = if seed % 2 == 0 {
            trim(graph, &world.budget)
        } else {
            accessible(graph.with_all_marked(), &world.budget)
        }
        .unwrap();
        let seen = world.subset(&world.all(), 35);
        for goal in [Goal::OBSERVER, Goal::LCC, Goal::BOTH] {
            let added = extend_events(&graph, &seen, goal, world.cx()).unwrap();
            let all: EventSet = seen
                .iter()
                .chain(added.iter().map(|&(event, _)| event))
                .collect();
            assert_eq!(
                goal.unmet(&graph, &all, world.cx()).unwrap(),
                None,
                "seed {seed}"
            );
            for &(event, property) in &added {
                assert_eq!(
                    goal.unmet(&graph, &all.filter(|other| other != event), world.cx())
                        .unwrap(),
                    Some(property)
                );
            }
            tally.verdict(added.is_empty());
        }
    }
    tally.assert_each_reached(200);
}

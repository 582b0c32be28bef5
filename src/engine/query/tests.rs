use super::*;
use crate::design::blocks::Design;
use crate::engine::symbolic::Counted;
use crate::model::automata::Word;
use crate::model::witness::Ending;
use crate::model::{Domain, End, Formula, Var};
use crate::testing::oracle::{self, Oracle};
use crate::testing::words::extended;
use crate::testing::{Mix, Tally, World, same_languages, seeds};

#[test]
fn the_engines_give_the_same_answers() {
    let mut tally = Tally::default();
    for seed in seeds(2500) {
        let mut world = World::new(seed, 6);
        let task = world.task(
            2 + seed as usize % 2,
            [Mix::Plain, Mix::Plain, Mix::Guarded, Mix::Guarded][seed as usize % 4],
        );
        let engines = [Engine::Explicit, Engine::Symbolic].map(|engine| world.solver(engine));
        let whole = || System::product("", task.plants.iter().chain(&task.specs));
        for what in [Counted::States, Counted::Transitions, Counted::MarkedStates] {
            let [explicit, symbolic] = engines.map(|solver| solver.count(&whole(), what).unwrap());
            assert_eq!(explicit, symbolic, "seed {seed}");
        }
        let graph = whole().generator(world.cx()).unwrap();
        let [explicit, symbolic] = engines.map(|solver| solver.blocking_witness(&whole()).unwrap());
        assert_eq!(
            explicit.as_ref().map(|it| it.word.len()),
            symbolic.as_ref().map(|it| it.word.len()),
            "seed {seed}"
        );
        if let Some(blocking) = symbolic {
            let live = crate::model::automata::coreachable(&graph, &world.budget).unwrap();
            assert!(!live.contains(graph.run(&blocking.word).unwrap() as usize));
            let end = graph
                .run(&[&blocking.word[..], &blocking.onward].concat())
                .unwrap();
            assert_eq!(
                graph.run(&[&blocking.word[..], &blocking.onward, &blocking.cycle].concat()),
                Some(end)
            );
            assert_eq!(
                blocking.cycle.is_empty(),
                graph.edges(end).is_empty(),
                "seed {seed}"
            );
            tally.note("livelock", !blocking.cycle.is_empty());
        }
        let [explicit, symbolic] =
            engines.map(|solver| solver.marked_word(&whole()).unwrap().map(|word| word.len()));
        assert_eq!(explicit, symbolic, "seed {seed}");

        let (plant, spec) = (
            System::product("", &task.plants),
            System::product("", &task.specs),
        );
        let [explicit, symbolic] =
            engines.map(|solver| solver.controllability_witness(&spec, &plant).unwrap());
        tally.verdict(explicit.is_none());
        assert_eq!(
            explicit.map(|it| it.word.len()),
            symbolic.map(|it| it.word.len()),
            "seed {seed}"
        );
    }
    tally.assert_each_reached(50);
}

#[test]
fn guards_give_the_closed_loop_of_the_explicit_engine() {
    let mut tally = Tally::default();
    for seed in seeds(4000) {
        let mut world = World::new(seed, 6);
        let state_based = seed % 2 == 1;
        let task = world.task(
            2 + seed as usize % 3 / 2,
            [Mix::Plain, Mix::Guarded, Mix::Plain, Mix::Tangled][seed as usize % 4],
        );
        let design = |engine| Design::synthesize(task.clone(), world.solver(engine)).unwrap();
        let (explicit, symbolic) = (design(Engine::Explicit), design(Engine::Symbolic));
        let [expected, guarded] =
            [&explicit, &symbolic].map(|design| design.closed_loop.generator(world.cx()).unwrap());
        assert!(same_languages(&expected, &guarded), "seed {seed}");
        let count = world
            .solver(Engine::Symbolic)
            .count(&symbolic.closed_loop, Counted::States)
            .unwrap();
        assert_eq!(count, expected.state_count().into(), "seed {seed}");
        let has_guards = symbolic
            .restrictions()
            .last()
            .is_some_and(|guards| !guards.alphabet().is_empty());
        tally.note(
            if state_based {
                "guards with variables"
            } else {
                "guards"
            },
            symbolic.exists && has_guards,
        );

        let network = task.network().unwrap();
        let [by_states, by_sets] = [Engine::Explicit, Engine::Symbolic]
            .map(|it| world.solver(it).explain_loss(&network, None).unwrap());
        assert_eq!(by_states.is_some(), by_sets.is_some(), "seed {seed}");
        let Some(loss) = by_sets else { continue };
        let end = Follower::new(&network, world.cx())
            .follow(&loss.chain, &[])
            .unwrap()
            .unwrap()
            .end()
            .clone();
        match loss.ending {
            Ending::Refused(event) => {
                assert!(
                    world.is_uncontrollable(event)
                        && network.plant_step(&end, event).is_ok()
                        && network.step(&end, event).is_err()
                );
            }
            Ending::Stranded(_) => panic!("only a local proof gives this"),
            Ending::GoalLost(_) => panic!("there is no goal"),
            Ending::Blocked(_) => {
                let whole = System::new("", network.components().to_vec())
                    .generator(world.cx())
                    .unwrap();
                let live = crate::model::automata::coreachable(&whole, &world.budget).unwrap();
                assert!(
                    !live.contains(whole.run(&loss.chain).unwrap() as usize),
                    "seed {seed}"
                );
            }
        }
        tally.note("no supervisor", true);
    }
    tally.assert_each_reached(100);
}

#[test]
fn a_word_is_followed_from_every_start() {
    let mut tally = Tally::default();
    for seed in seeds(600) {
        let mut world = World::new(seed, 4);
        let task = world.task(2, Mix::Open);
        let whole = System::product("", task.plants.iter().chain(&task.specs));
        let (network, oracle) = (
            whole.network().unwrap(),
            Oracle::new(whole.components(), &[]),
        );
        let mut words = std::collections::BTreeMap::<Word, bool>::new();
        for ((_, word), is_marked) in oracle.behaviour(&oracle.reachable(), 3) {
            *words.entry(word).or_default() |= is_marked;
        }
        let follower = Follower::new(&network, world.cx());
        let first_start = follower.starts(1).unwrap().pop();
        for (word, &is_marked) in words.iter().filter(|(word, _)| word.len() < 3) {
            let trace = follower.follow(word, &[End::Marked]).unwrap().unwrap();
            assert_eq!(network.is_marked(trace.end()), is_marked, "seed {seed}");
            for (pair, &event) in trace.states.windows(2).zip(word) {
                assert_eq!(
                    network.step(&pair[0], event).as_ref(),
                    Ok(&pair[1]),
                    "seed {seed}"
                );
            }
            let expected = world
                .all()
                .filter(|event| words.contains_key(&extended(word, event)));
            assert_eq!(
                follower.continuations(word).unwrap(),
                expected,
                "seed {seed}"
            );
            let from_first = follower
                .starting_at(first_start.as_deref())
                .follow(word, &[])
                .unwrap();
            tally.note("needs a later start", from_first.is_err());
        }
        let stuck = follower.follow(&[], &[]).unwrap().err();
        assert_eq!(
            stuck,
            words.is_empty().then_some(Stuck::NoStart),
            "seed {seed}"
        );
    }
    tally.assert_each_reached(100);
}

#[test]
fn formulas_have_their_exact_values() {
    let mut tally = Tally::default();
    for seed in seeds(3000) {
        let mut world = World::new(seed, 0);
        let variables = ["x", "y"].map(|name| Var::new("G", name, Domain::Range(-2, 2)));
        let formula = world.number(&variables);
        let values = [world.rng.i64(-2..=2), world.rng.i64(-2..=2)];
        let value_of = |variable: &Var| values[usize::from(*variable == variables[1])];
        assert_eq!(
            formula.evaluate(&value_of).to_big(),
            oracle::value(&formula, &value_of),
            "seed {seed}"
        );
        let is_long = |part: &&Formula| part.evaluate(&value_of).small().is_none();
        tally.note(
            "beyond 64 bits on the way",
            formula.parts().iter().any(is_long),
        );
    }
    tally.assert_each_reached(100);
}

use super::equations::solve_in_rounds;
use super::hitting_set::HittingSets;
use super::*;
use crate::engine::explicit::{blocking_witness, controllability_witness, supcon};
use crate::model::automata::{EventSet, Generator, difference_witness, project, sync, trim};
use crate::testing::random::Shape;
use crate::testing::words::{self, Language};
use crate::testing::{Tally, World, refs, same_languages, same_marked_language, seeds};

fn decomposer(
    language: &Generator,
    sites: &[EventSet],
    demand: Demand,
    world: &World,
) -> Decomposer {
    Decomposer::new(
        language,
        &Decomposer::owners(&sites.iter().collect::<Vec<_>>()),
        demand,
        &world.budget,
    )
    .unwrap()
}

fn alphabets(plants: &[Generator]) -> Vec<EventSet> {
    plants
        .iter()
        .map(|plant| plant.alphabet().clone())
        .collect()
}

/// Returns ‖ P_{i+k}(K), the product of the sites' projections of `language`.
fn recomposed(
    language: &Generator,
    sites: &[EventSet],
    seen: &EventSet,
    world: &World,
) -> Generator {
    let views: Vec<Generator> = sites
        .iter()
        .map(|site| project(language, &site.union(seen), &world.budget).unwrap())
        .collect();
    sync(&views, &world.budget).unwrap()
}

#[test]
fn decomposability_matches_its_definition() {
    let mut tally = Tally::default();
    for seed in seeds(8000) {
        let mut world = World::new(seed, 5);
        let sites = world.sites(2 + seed as usize % 3, 10);
        let language = world.generator(
            &world.all(),
            Shape {
                states: 4,
                edges: 30,
                finite: seed % 2 == 0,
                ..Shape::CYCLIC
            },
        );
        let language = trim(language, &world.budget).unwrap();
        let seen = world
            .subset(&world.all(), 30)
            .union(&EventSet::shared_among(&sites));
        let surplus = |language: &Generator| {
            difference_witness(
                &recomposed(language, &sites, &seen, &world),
                language,
                &world.budget,
            )
            .unwrap()
        };
        let expected = surplus(&language);
        let witness = decomposer(&language, &sites, Demand::Language, &world)
            .witness(&seen, &world.budget)
            .unwrap();
        assert_eq!(
            witness.as_ref().map(|mixup| mixup.word.len()),
            expected.as_ref().map(Vec::len),
            "seed {seed}"
        );
        let both = decomposer(&language, &sites, Demand::LanguageAndPrefixes, &world)
            .holds(&seen, &world.budget)
            .unwrap();
        assert_eq!(
            both,
            expected.is_none() && surplus(&language.clone().with_all_marked()).is_none(),
            "seed {seed}"
        );
        tally.verdict(witness.is_none());
        tally.note("only the closure fails", witness.is_none() && !both);
        let Some(Mixup { word, mistaken_for }) = witness else {
            continue;
        };
        let accepts = |word: &[_]| {
            language
                .run(word)
                .is_some_and(|state| language.is_marked(state))
        };
        assert!(!accepts(&word) && mistaken_for.len() >= 2);
        for (site, twin) in mistaken_for {
            let view = sites[site].union(&seen);
            assert!(
                accepts(&twin) && view.project(&twin) == view.project(&word),
                "seed {seed}"
            );
        }
    }
    tally.assert_each_reached(20);
}

#[test]
fn extensions_are_minimal_and_minimum() {
    let mut tally = Tally::default();
    for seed in seeds(600) {
        let mut world = World::new(seed, 8);
        let sites = world.sites(2 + seed as usize % 2, 5);
        let language = world.generator(
            &world.all(),
            Shape {
                states: 7,
                edges: 25,
                ..Shape::FINITE
            },
        );
        let (language, shared) = (
            decomposer(&language, &sites, Demand::Language, &world),
            EventSet::shared_among(&sites),
        );
        let holds = |seen: &EventSet| language.holds(seen, &world.budget).unwrap();
        let minimal = minimal_extension(&language, &shared, &world.budget).unwrap();
        assert!(
            holds(&minimal)
                && minimal
                    .difference(&shared)
                    .iter()
                    .all(|event| !holds(&minimal.filter(|other| other != event)))
        );
        let subsets = (0..256).map(|bits| {
            world
                .all()
                .filter(|event| bits >> event.0 & 1 == 1)
                .union(&shared)
        });
        let fewest = subsets.filter(holds).map(|seen| seen.len()).min().unwrap();
        let (minimum, proven) = minimum_extension(&language, &shared, &world.budget).unwrap();
        assert!(
            proven && holds(&minimum) && shared.is_subset(&minimum) && minimum.len() == fewest,
            "seed {seed}"
        );
        let from_all = |clauses| {
            smallest::improve(&language, &shared, world.all(), clauses, &world.budget).unwrap()
        };
        let (found, proven) = from_all(HittingSets::default());
        assert!(
            proven && holds(&found) && found.len() == fewest,
            "seed {seed}"
        );
        let (hasty, proven) = from_all(HittingSets::with_effort(1));
        assert!(holds(&hasty) && (!proven || hasty.len() == fewest));
        tally.note("three or more events to add", fewest >= shared.len() + 3);
        tally.note("not proven", !proven);
    }
    tally.assert_each_reached(20);
}

/// The words that break each condition of a definition, given how one level is tested.
fn failures(
    language: &Language,
    plants: &[(Language, EventSet)],
    coordinator: &(Language, EventSet),
    top: impl Fn(&Language) -> Language,
    test: impl Fn(&Language, &Language) -> Language,
) -> Language {
    let seen = &coordinator.1;
    let projected = words::project(language, seen);
    let mut found = test(&projected, &coordinator.0);
    for plant in plants {
        let local_plant = words::product(&[plant.clone(), (top(&projected), seen.clone())]);
        found.extend(test(
            &words::project(language, &plant.1.union(seen)),
            &local_plant,
        ));
    }
    found
}

/// Finite plants, a target that the coordinator's events make decomposable, and G_k.
struct Finite {
    plants: Vec<Generator>,
    target: Generator,
    seen: EventSet,
    coordinator: Generator,
}

impl Finite {
    fn new(world: &mut World) -> Self {
        let plants = world.plants(
            2,
            25,
            Shape {
                states: 4,
                edges: 55,
                marked: 60,
                finite: true,
            },
        );
        let specs = world.specs(1, 60, 80);
        let target = trim(
            sync(plants.iter().chain(&specs), &world.budget).unwrap(),
            &world.budget,
        )
        .unwrap();
        let sites = alphabets(&plants);
        let start = world
            .subset(&world.all(), 15)
            .union(&EventSet::shared_among(&sites));
        let seen = minimal_extension(
            &decomposer(&target, &sites, Demand::Language, world),
            &start,
            &world.budget,
        )
        .unwrap();
        let views: Vec<Generator> = plants
            .iter()
            .map(|plant| project(plant, &seen, &world.budget).unwrap())
            .collect();
        Self {
            coordinator: sync(&views, &world.budget).unwrap(),
            plants,
            target,
            seen,
        }
    }

    fn languages(
        &self,
        of: fn(&Generator) -> Language,
    ) -> (Vec<(Language, EventSet)>, (Language, EventSet)) {
        let pair = |graph: &Generator| (of(graph), graph.alphabet().clone());
        (
            self.plants.iter().map(pair).collect(),
            pair(&self.coordinator),
        )
    }

    fn escapes(&self, language: &Language, world: &World) -> Language {
        let (plants, coordinator) = self.languages(words::generated);
        failures(
            language,
            &plants,
            &coordinator,
            words::prefixes,
            |language, plant| words::escapes(language, plant, world),
        )
    }
}

#[test]
fn conditional_properties_match_their_definitions() {
    let mut tally = Tally::default();
    for seed in seeds(1500) {
        let mut world = World::new(seed, 5);
        let problem = Finite::new(&mut world);
        let (plants, wanted) = (refs(&problem.plants), words::marked(&problem.target));
        let projections =
            Projections::of(&problem.target, &plants, &problem.seen, &world.budget).unwrap();
        let refusal = projections
            .controllability_witness(&plants, &[&problem.coordinator], world.cx())
            .unwrap();
        tally.verdict(refusal.is_none());
        let escape = refusal.map(|(_, refusal)| words::extended(&refusal.word, refusal.event));
        words::assert_shortest(escape, &problem.escapes(&wanted, &world), seed);

        let unclosed = projections
            .closedness_witness(&plants, &[&problem.coordinator], &world.budget)
            .unwrap();
        tally.note("not closed", unclosed.is_some());
        let (marked, coordinator) = problem.languages(words::marked);
        let expected = failures(
            &wanted,
            &marked,
            &coordinator,
            Language::clone,
            words::unclosed,
        );
        words::assert_shortest(unclosed.map(|(_, found)| found.word), &expected, seed);

        let other = world.generator(
            &world.all(),
            Shape {
                edges: 20,
                ..Shape::FINITE
            },
        );
        let occurring = |graph: &Generator| {
            words::generated(graph)
                .into_iter()
                .flatten()
                .collect::<EventSet>()
        };
        let missing = occurring(plants[0])
            .intersection(&occurring(plants[1]))
            .difference(&occurring(&other));
        let dependence = independence_witness(&plants, &other, &world.budget).unwrap();
        assert_eq!(dependence.is_none(), missing.is_empty());
        tally.note("dependent", dependence.is_some());
        if let Some(Dependence { event, uses }) = dependence {
            assert!(missing.contains(event) && uses.len() == 2);
            assert!(
                uses.iter()
                    .all(|(site, word)| plants[*site].run(&words::extended(word, event)).is_some())
            );
        }
    }
    tally.assert_each_reached(50);
}

#[test]
fn supcc_is_the_union_of_the_conditionally_controllable_sublanguages() {
    let mut tally = Tally::default();
    for seed in seeds(6000) {
        let mut world = World::new(seed, 5);
        let problem = Finite::new(&mut world);
        let (plants, wanted) = (refs(&problem.plants), words::marked(&problem.target));
        if wanted.len() > 8 {
            continue;
        }
        let specs = [problem.target.clone()];
        let split = Split::new(
            &plants,
            &problem.seen,
            vec![problem.coordinator.clone()],
            &specs,
            &world.budget,
        )
        .unwrap();
        let (by_rounds, settled) = solve_equations(&split, world.cx()).unwrap();
        let (by_construction, _) = solve_in_rounds(&split, 1, world.cx()).unwrap();
        assert_eq!(by_rounds, by_construction, "seed {seed}");
        // Enumeration is slow, so it is spent on every refinement and a share of the rest.
        if settled != Settled::InRound(1) || seed % 10 == 0 {
            let expected: Language = words::sublanguages(&wanted)
                .filter(|part| problem.escapes(part, &world).is_empty())
                .flatten()
                .collect();
            assert_eq!(
                words::marked(&sync(&by_rounds.locals, &world.budget).unwrap()),
                expected,
                "seed {seed}"
            );
            tally.note("refined", settled != Settled::InRound(1));
            tally.note(
                "refined, but not to nothing",
                settled != Settled::InRound(1) && !expected.is_empty(),
            );
        }
    }
    tally.assert_each_reached(20);
}

fn closed_loop(plants: &[Generator], result: &Coordination, world: &World) -> Generator {
    let resolver = match &result.conflict {
        Conflict::Resolved { coordinator } => Some(coordinator),
        _ => None,
    };
    let supervisors = result
        .supervisors
        .locals
        .iter()
        .chain([&result.supervisors.coordinator])
        .chain(resolver);
    sync(plants.iter().chain(supervisors), &world.budget).unwrap()
}

#[test]
fn every_mode_is_safe_controllable_and_nonblocking_and_auto_loses_nothing() {
    let mut tally = Tally::default();
    for seed in seeds(4000) {
        let mut world = World::new(seed, 7);
        let marked = if seed % 4 == 0 { 100 } else { 55 };
        let count = world.rng.usize(2..=3);
        let plants = match seed % 4 {
            0 | 1 => world.plants(
                count,
                12,
                Shape {
                    states: 4,
                    edges: 50,
                    marked,
                    finite: false,
                },
            ),
            _ => world.routines(count, 8),
        };
        let specs = world.specs(seed as usize % 3, 35, marked.max(75));
        let own_events = world.subset(&world.all(), 40);
        let own = world.generator(
            &own_events,
            Shape {
                states: 2,
                edges: 85,
                marked: 90,
                finite: false,
            },
        );
        let optimum = supcon(&refs(&plants), &refs(&specs), world.cx()).unwrap();
        let modes = [
            (Extend::Auto, None),
            (Extend::Minimal, None),
            (Extend::Minimum, None),
            (Extend::None, None),
            (Extend::Auto, Some(&own)),
        ];
        for (extend, coordinator) in modes {
            let problem = Problem {
                plants: refs(&plants),
                specs: refs(&specs),
                events: EventSet::default(),
                coordinator,
                extend,
            };
            let Ok(result) = coordinate(&problem, world.cx(), &|_| {}).unwrap() else {
                assert_eq!(extend, Extend::None);
                continue;
            };
            let closed = closed_loop(&plants, &result, &world);
            assert!(
                difference_witness(&closed, &optimum, &world.budget)
                    .unwrap()
                    .is_none(),
                "seed {seed} {extend:?}"
            );
            assert!(
                blocking_witness(&closed, &world.budget).unwrap().is_none(),
                "seed {seed} {extend:?}"
            );
            assert!(
                controllability_witness(&closed, &refs(&plants), world.cx())
                    .unwrap()
                    .is_none(),
                "seed {seed} {extend:?}"
            );
            let maximal = same_languages(&closed, &optimum);
            assert!(
                maximal || !result.maximality.is_established(),
                "seed {seed} {extend:?} {:?}",
                result.maximality
            );
            assert!(
                result.maximality.is_established()
                    || extend != Extend::Auto
                    || coordinator.is_some()
            );
            if matches!(result.achievability, Achievability::Achievable) {
                let target = sync(
                    plants.iter().chain(&specs).chain(coordinator),
                    &world.budget,
                )
                .unwrap();
                assert!(
                    same_marked_language(&closed, &target),
                    "seed {seed} {extend:?}"
                );
            }
            let useful = closed.transition_count() > 0;
            tally.note("behaviour lost", !maximal && coordinator.is_none());
            tally.note(
                "refinement",
                result.settled != Settled::InRound(1) && useful,
            );
            let conflict = matches!(result.conflict, Conflict::Resolved { .. }) && useful;
            tally.note("conflict", conflict);
            tally.note("nothing cut", result.maximality == Maximality::NothingCut);
            tally.note("overreach", result.overreach.is_some());
        }
    }
    tally.assert_each_reached(20);
}

#[test]
fn the_construction_agrees_with_the_iteration_on_cyclic_problems() {
    let mut tally = Tally::default();
    for seed in seeds(12000) {
        let mut world = World::new(seed, 7);
        let plants = world.plants(
            2,
            35,
            Shape {
                states: 6,
                edges: 35,
                ..Shape::CYCLIC
            },
        );
        let seen = EventSet::shared_among(&alphabets(&plants));
        let views = plants
            .iter()
            .map(|plant| project(plant, &seen, &world.budget).unwrap())
            .collect();
        let plants = refs(&plants);
        let split = Split::new(&plants, &seen, views, &[], &world.budget).unwrap();
        let (iterated, settled) = solve_in_rounds(&split, 12, world.cx()).unwrap();
        assert_eq!(
            iterated,
            solve_in_rounds(&split, 1, world.cx()).unwrap().0,
            "seed {seed}"
        );
        tally.note(
            "refined",
            matches!(settled, Settled::InRound(2..)) && iterated.coordinator.transition_count() > 0,
        );
    }
    tally.assert_each_reached(20);
}

#[test]
fn resolving_a_conflict_cuts_no_more_than_it_must() {
    let mut tally = Tally::default();
    for seed in seeds(10_000) {
        let mut world = World::new(seed, 6);
        let events = |range: std::ops::Range<u32>| {
            range
                .map(crate::model::automata::EventId)
                .collect::<EventSet>()
        };
        let base = world.generator(
            &events(0..2),
            Shape {
                states: 4,
                edges: 70,
                ..Shape::CYCLIC
            },
        );
        let plants = [events(2..4), events(4..6)].map(|private| world.shadowed(&base, &private));
        let specs = world.specs(seed as usize % 2, 30, 80);
        let problem = Problem {
            plants: refs(&plants),
            specs: refs(&specs),
            events: EventSet::default(),
            coordinator: None,
            extend: Extend::Auto,
        };
        let result = coordinate(&problem, world.cx(), &|_| {}).unwrap().unwrap();
        let closed = closed_loop(&plants, &result, &world);
        assert!(
            same_languages(
                &closed,
                &supcon(&refs(&plants), &refs(&specs), world.cx()).unwrap()
            ),
            "seed {seed}"
        );
        tally.note(
            "conflict",
            matches!(result.conflict, Conflict::Resolved { .. }) && closed.transition_count() > 0,
        );
    }
    tally.assert_each_reached(20);
}

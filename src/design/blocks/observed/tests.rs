use super::*;
use crate::base::diagnostics::Code;
use crate::design::blocks::{Method, Nonblocking};
use crate::engine::observation::supcn;
use crate::engine::query::{Engine, Explicit, Fault, System};
use crate::model::automata::{Generator, difference_witness};
use crate::testing::scale::Scale;
use crate::testing::{Mix, Tally, World, same_languages, seeds};

const ALL_LINES_WIDE: Scale = Scale::Set(&[(crate::design::caps::VARIABLES_OF_LINE, 0)]);

fn random_task(seed: u64) -> (World, Task) {
    let mut world = World::new(seed, 10);
    let mix = [Mix::Plain, Mix::Plain, Mix::Guarded, Mix::Tangled][seed as usize % 4];
    let mut task = world.task(4, mix);
    if seed.is_multiple_of(3) {
        let plants = world.routines(4, 6).into_iter().enumerate();
        let plants = plants.map(|(index, it)| System::computed(&format!("P{index}"), it, &[]));
        task.plants = plants.map(Arc::new).collect();
        let marked = [100, 60][seed as usize % 2];
        let specs = world.specs(2, 25, marked).into_iter();
        task.specs = specs
            .map(|it| Arc::new(System::computed("K", it, &[])))
            .collect();
    }
    if seed % 5 == 2 {
        task = world.with_wide_conditions(task);
    }
    world.hide_some(14);
    task.hidden = task
        .network()
        .unwrap()
        .alphabet()
        .intersection(world.events.hidden());
    (world, task)
}

fn monolithic(task: &Task, hidden: &EventSet, world: &World) -> Option<Generator> {
    monolithic_within(usize::MAX, task, hidden, world)
}

fn monolithic_within(
    states: usize,
    task: &Task,
    hidden: &EventSet,
    world: &World,
) -> Option<Generator> {
    let (network, events) = (task.network().unwrap(), world.events.hiding(hidden.clone()));
    let cx = crate::model::Context {
        events: &events,
        ..world.cx()
    };
    let space = Explicit::new(&network, None, cx).unwrap().ok()?;
    world
        .budget
        .attempt(crate::design::caps::REGION.with_cap(states), |budget| {
            supcn(&space, cx.with(budget))
        })
        .unwrap()
}

fn design(task: &Task, seed: u64, world: &World) -> Option<Design> {
    let engine = [Engine::Auto, Engine::Auto, Engine::Symbolic][seed as usize / 7 % 3];
    // Lines are kept out of the cores only if they are wide, which few of these are by themselves.
    let scale = [Scale::Nominal, ALL_LINES_WIDE][seed as usize / 2 % 2];
    match scale.apply(|| solve(task.clone(), seed % 5 > 1, world.solver(engine))) {
        Ok(design) => design.ok(),
        Err(Fault::Model(error)) if error.code == Code::Unsupported => None,
        Err(fault) => panic!("seed {seed}: {fault:?}"),
    }
}

#[test]
fn regions_give_the_supremal_normal_behaviour_and_see_nothing_hidden() {
    let mut tally = Tally::default();
    for seed in seeds(12000) {
        let (world, task) = random_task(seed);
        if task.hidden.is_empty() || is_ill_formed(&task) {
            continue;
        }
        // A few problems pass the limit on a region.
        let Some(optimum) = monolithic_within(200_000, &task, &task.hidden, &world) else {
            continue;
        };
        let Some(design) = design(&task, seed, &world) else {
            continue;
        };
        let closed_loop = design.closed_loop.generator(world.cx()).unwrap();
        assert!(
            design.claims_maximality() && same_languages(&closed_loop, &optimum),
            "seed {seed}"
        );
        assert_eq!(design.exists, optimum.initial().is_some());
        if !design.exists {
            continue;
        }
        if let Some(states) = design.closed_loop.known_state_count() {
            assert_eq!(*states, closed_loop.state_count().into(), "seed {seed}");
        }
        let changes = crate::model::Changes::among(design.network().unwrap().components());
        let supervisors = design
            .supervisors
            .split()
            .iter()
            .flat_map(|split| {
                split
                    .supervisors
                    .iter()
                    .chain([&split.coordinator, &split.nonblocking_coordinator])
            })
            .cloned()
            .chain([design.supervisors.whole().clone()])
            .collect::<Vec<_>>();
        for delivered in [
            design.controller.components(),
            crate::engine::query::components_of(&supervisors),
        ] {
            for part in &delivered {
                let needed = changes.seen_by(part).union(part.alphabet());
                assert!(needed.intersection(&task.hidden).is_empty(), "seed {seed}");
            }
            let running = System::new("", [task.plant_components(), delivered].concat());
            let running = (*running.generator(world.cx()).unwrap())
                .clone()
                .with_all_marked();
            let expected = optimum.clone().with_all_marked();
            let unmodelled = task.unmodelled_events();
            assert!(
                !unmodelled.is_empty() || same_languages(&running, &expected),
                "seed {seed}"
            );
        }
        let Method::Observed(observed) = &design.method else {
            unreachable!()
        };
        let ground = |it| design.guarantees.nonblocking == Nonblocking::Observed(it);
        tally.note("one piece", ground(Unblocked::OnePiece));
        tally.note("faithful", ground(Unblocked::FaithfulEstimators));
        tally.note("checked", ground(Unblocked::CheckedGlobally));
        tally.note("two regions", observed.estimators.len() > 1);
        let smallest = Layout::new(task.network().unwrap(), &task.hidden)
            .unwrap()
            .smallest_regions();
        let size = observed.estimators[0].region.components().len();
        tally.note("grown", size > smallest[0].members.len());
        let adds = |rest: &Design| !rest.controller.added().is_empty();
        tally.note(
            "the rest adds something",
            observed.rest.as_ref().is_some_and(adds),
        );
    }
    tally.assert_each_reached(10);
}

/// Whether the task is one that the evaluator refuses, because of a `forbid` line.
fn is_ill_formed(task: &Task) -> bool {
    crate::model::forbid_beyond_plants(&task.plant_components(), &task.spec_components()).is_some()
}

#[test]
fn the_sensors_suffice_and_none_can_be_spared() {
    let mut tally = Tally::default();
    for seed in seeds(3000) {
        let (mut world, mut task) = random_task(seed);
        world.hide_some(30);
        task.hidden = task
            .network()
            .unwrap()
            .alphabet()
            .intersection(world.events.hidden());
        if task.hidden.is_empty() || is_ill_formed(&task) {
            continue;
        }
        let Some(full) = monolithic(&task, &EventSet::default(), &world) else {
            continue;
        };
        let Some(design) = design(&task, seed, &world) else {
            continue;
        };
        let price = design.price(world.solver(Engine::Auto)).unwrap();
        let suffice = |sensors: &EventSet| {
            let found = monolithic(&task, &task.hidden.difference(sensors), &world).unwrap();
            match price {
                Price::Everything { .. } => found.initial().is_some(),
                _ => difference_witness(&full, &found, &world.budget)
                    .unwrap()
                    .is_none(),
            }
        };
        let sensors = price.sensors();
        assert!(suffice(&sensors), "seed {seed}");
        assert!(
            sensors
                .iter()
                .all(|spared| !suffice(&sensors.filter(|it| it != spared)))
        );
        if let Price::Smaller { lost, .. } = &price {
            let closed_loop = design.closed_loop.generator(world.cx()).unwrap();
            assert!(
                full.run(lost).is_some() && closed_loop.run(lost).is_none(),
                "seed {seed}"
            );
        }
        let seeing = design
            .hiding(EventSet::default(), world.solver(Engine::Auto))
            .unwrap();
        if design.exists && seed % 4 == 0 {
            let found = design.word_lost_on_a_walk(&seeing, world.cx()).unwrap();
            let closed_loop = design.closed_loop.generator(world.cx()).unwrap();
            let is_lost =
                |word: &Vec<_>| full.run(word).is_some() && closed_loop.run(word).is_none();
            assert!(found.iter().all(is_lost), "seed {seed}");
            tally.note("found on a walk", found.is_some());
        }
        tally.note("smaller", matches!(price, Price::Smaller { .. }));
        tally.note("none", matches!(price, Price::Everything { .. }));
        tally.note("some spared", !sensors.is_empty() && sensors != task.hidden);
    }
    tally.assert_each_reached(10);
}

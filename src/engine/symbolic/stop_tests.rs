//! A computation that is stopped at any step gives an error, and leaves its store sound.

use indexmap::IndexSet;

use super::steps::event_steps;
use super::{Diagrams, Direction, EMPTY, Encoding, FULL, Image, Level, Memo, Set, Space};
use crate::base::budget::{Limited, Stop};
use crate::model::Formula;
use crate::testing::{Mix, Tally, World, seeds};

/// Trying every stop takes quadratic time, so longer computations are left out.
const MOST_STEPS: usize = 600;

/// The roots and the nodes of some sets, numbered in a way that does not depend on the store.
type Shape = (Vec<usize>, Vec<(Level, Vec<(u32, usize)>)>);

fn shape(diagrams: &Diagrams, sets: &[Set]) -> Shape {
    let mut seen = IndexSet::from([EMPTY, FULL]);
    let roots = sets.iter().map(|&set| seen.insert_full(set).0).collect();
    let mut nodes = Vec::new();
    while let Some(&set) = seen.get_index(nodes.len()) {
        let branches = diagrams.branches(set).iter();
        let branches = branches.map(|it| (it.end, seen.insert_full(it.child).0));
        nodes.push((diagrams.level(set), branches.collect()));
    }
    (roots, nodes)
}

/// Stops `compute` after each number of steps, each time on a fresh subject. Returns whether
/// there was any step to stop at.
fn stop_at_every_step<T>(
    seed: u64,
    fresh: impl Fn() -> T,
    diagrams: impl Fn(&mut T) -> &mut Diagrams,
    compute: impl Fn(&mut T) -> Limited<Vec<Set>>,
) -> bool {
    let run = |subject: &mut T| compute(subject).map(|sets| shape(diagrams(subject), &sets));
    let whole = &mut fresh();
    let before = diagrams(whole).steps();
    let expected = Ok(run(whole).unwrap());
    let steps = diagrams(whole).steps() - before;
    if steps > MOST_STEPS {
        return false;
    }
    for allowed in 0..=steps {
        let (subject, place) = (&mut fresh(), format!("seed {seed}, {allowed} steps"));
        diagrams(subject).restart_with(Some(allowed));
        if allowed == steps {
            assert_eq!(run(subject), expected, "{place}");
            continue;
        }
        assert_eq!(run(subject), Err(Stop::TooCostly), "{place}");
        let again = run(subject);
        assert!(
            again == Err(Stop::TooCostly) || again == expected,
            "{place}"
        );
        assert_eq!(diagrams(subject).check_limits(), Err(Stop::TooCostly));
        // Without the stop, anything half computed in a cache would now be read.
        diagrams(subject).restart_with(None);
        assert_eq!(run(subject), expected, "{place}");
    }
    steps > 0
}

#[test]
fn a_stopped_fixed_point_gives_an_error_and_spoils_no_cache() {
    let mut tally = Tally::default();
    for seed in seeds(100) {
        let mut world = World::new(seed, 5);
        let mix = [Mix::Plain, Mix::Guarded, Mix::Tangled, Mix::Open][seed as usize % 4];
        let network = world.task(3, mix).network().unwrap();
        let fresh = || (Space::new(&network, world.cx()).unwrap(), Memo::new(64));
        let compute = |(space, known): &mut (Space, Memo)| {
            let reached = space.reachable()?;
            let closed_loop = space.winning(space.initial, EMPTY, &mut Vec::new())?;
            let lost = space.diagrams().minus(reached, closed_loop)?;
            let guard = space.separating(closed_loop, lost)?;
            let mut sets = vec![reached, closed_loop, space.states_where(&guard)?];
            sets.push(space.projected(reached, &|it| network.slot(it).is_multiple_of(2))?);
            if let Some(event) = network.alphabet().iter().next() {
                let users = network.users(event).iter();
                let users: Vec<_> = users.map(|&it| &*network.components()[it]).collect();
                let steps = event_steps(&mut space.encoding, &users, event)?;
                let positions = steps.written.iter().map(|level| level.position());
                let written = super::Written::of(positions, space.diagrams());
                let mut image = Image {
                    diagrams: space.diagrams(),
                    direction: Direction::Forward,
                    known,
                };
                sets.push(image.of(reached, steps.set, written)?);
            }
            Ok(sets)
        };
        let was_stopped = stop_at_every_step(seed, fresh, |it| it.0.diagrams(), compute);
        tally.note("it was stopped", was_stopped);
    }
    tally.assert_each_reached(25);
}

#[test]
fn stopped_arithmetic_gives_an_error_and_spoils_no_cache() {
    let mut tally = Tally::default();
    for seed in seeds(100) {
        let mut world = World::new(seed, 1);
        let variables = world.ranges();
        let guard = world.comparison(&variables, 2);
        let (value, always) = (world.arithmetic(&variables, 2), Formula::boolean(true));
        let fresh = || Encoding::new(variables.clone(), &world.budget);
        let compute = |encoding: &mut Encoding| {
            let holding = encoding.condition(&guard)?;
            Ok(vec![
                holding,
                encoding.assignment(&variables[0], &value, &always)?,
            ])
        };
        let was_stopped = stop_at_every_step(seed, fresh, |it| &mut it.diagrams, compute);
        tally.note("it was stopped", was_stopped);
    }
    tally.assert_each_reached(25);
}

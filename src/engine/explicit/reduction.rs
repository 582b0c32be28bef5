//! A small automaton that does a supervisor's job (Su and Wonham, 2004; Cai and Wonham, 2010).
//!
//! The closed loop of a machine, a robot and a store for one part has the states (Idle, Empty),
//! (Busy, Empty) and (Idle, Full). Much of that only repeats the plants. The first two never
//! disagree about an event that the plants offer, so they become one cell. `start` then loops
//! there and is disabled in the other cell, which leaves two states.
//!
//! Finding the fewest cells is NP-hard. Three greedy ways are tried, and the best result is kept.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use super::ControlData;
use super::cells::Cells;
use crate::base::budget::{Budget, Limited};
use crate::base::parallel;
use crate::base::sorting;
use crate::model::automata::{EventSet, Generator, Rows, StateId};

/// Returns a reduced supervisor. Beside the plants, it disables a `heeded` event exactly where the
/// original does, disables no other event, and marks as the original does.
pub fn reduce(control: &ControlData, heeded: &EventSet, budget: &Budget) -> Limited<Generator> {
    if control.reached.is_empty() {
        return Ok(Generator::empty(control.supervisor.alphabet().clone()));
    }
    #[cfg(test)]
    let heeded = &crate::testing::Planted::ReductionHeedsNothing.empties(heeded.clone(), budget);
    let single = Cells::new(control, heeded);
    let mut cells = single.clone();
    fill_cells(&mut cells, control.reached.clone(), budget)?;
    let mut best = quotient(&cells, control, heeded);
    let size = |it: &Generator| (it.state_count(), it.alphabet().len(), it.transition_count());
    // A state with many edges is the hardest to fit into a cell, so those go first.
    let mut busiest_first = control.reached.clone();
    sorting::by_key(&mut busiest_first, |&state| {
        Reverse(control.supervisor.edges(state).len())
    });
    for ignores_events in [true, false] {
        cells = single.clone();
        if ignores_events {
            ignore_events(&mut cells, control, budget)?;
        }
        if place_states(&mut cells, &busiest_first, best.state_count(), budget)? {
            best = std::cmp::min_by_key(best, quotient(&cells, control, heeded), size);
        }
    }
    Ok(best)
}

/// Merges greedily: each cell takes all the `open` states that it can before the next begins.
fn fill_cells(cells: &mut Cells, mut open: Vec<StateId>, budget: &Budget) -> Limited<()> {
    let mut is_listed = vec![usize::MAX; cells.state_count()];
    while let Some((&first, others)) = open.split_first() {
        for &other in others {
            cells.try_to_merge(&[(first, other)]);
            budget.check_effort(cells.work)?;
        }
        cells.settle(first);
        // One state stands for each cell that is still open.
        let round = open.len();
        open.retain(|&state| {
            let last_listed = std::mem::replace(&mut is_listed[cells.root(state) as usize], round);
            last_listed != round && !cells.is_settled(state)
        });
    }
    Ok(())
}

/// Makes each event a loop everywhere, if it can be, so that the result need not be told of it.
fn ignore_events(cells: &mut Cells, control: &ControlData, budget: &Budget) -> Limited<()> {
    for rank in 0..control.supervisor.alphabet().len() {
        let roots = control.reached.iter().filter(|&&it| cells.root(it) == it);
        let steps: Vec<(StateId, StateId)> = roots
            .filter_map(|&root| Some((root, cells.successor(root, rank)?)))
            .collect();
        cells.try_to_merge(&steps);
        budget.check_effort(cells.work)?;
    }
    Ok(())
}

/// Puts each state in turn into the first cell that takes it. Returns `false` if that needs more
/// than `most` cells.
fn place_states(
    cells: &mut Cells,
    states: &[StateId],
    most: usize,
    budget: &Budget,
) -> Limited<bool> {
    let mut settled: Vec<StateId> = Vec::new();
    for &state in states {
        if cells.is_settled(state) || settled.iter().any(|&it| cells.try_to_merge(&[(it, state)])) {
            budget.check_effort(cells.work)?;
        } else if settled.len() == most {
            return Ok(false);
        } else {
            cells.settle(state);
            settled.push(state);
        }
    }
    Ok(true)
}

/// Returns the automaton whose states are the cells. It leaves out the plants' events that only
/// loop and are never disabled.
fn quotient(cells: &Cells, control: &ControlData, heeded: &EventSet) -> Generator {
    let alphabet = control.supervisor.alphabet();
    let (mut roots, mut numbers) = (Vec::new(), FxHashMap::default());
    for &state in &control.reached {
        numbers.entry(cells.root(state)).or_insert_with(|| {
            roots.push(cells.root(state));
            roots.len() as StateId - 1
        });
    }
    let matters = |event| {
        let rank = alphabet.rank(event);
        let acts = |&root: &StateId| {
            cells.disables(root, rank) || cells.successor(root, rank).is_some_and(|it| it != root)
        };
        control.unmodelled.contains(event) || roots.iter().any(acts)
    };
    let (kept, mut rows) = (alphabet.filter(matters), Rows::default());
    for &root in &roots {
        for event in kept.iter() {
            // An event that this supervisor does not heed is left for another to disable.
            let stays = (!heeded.contains(event)).then_some(root);
            if let Some(target) = cells.successor(root, alphabet.rank(event)).or(stays) {
                rows.edge(event, numbers[&target]);
            }
        }
        rows.end_state(cells.is_marked(root));
    }
    rows.finish(kept)
}

/// Localises the supervisor: returns, for each of the `sites`, an automaton that disables only that
/// site's events. The first also answers for the events that no plant has.
pub fn localize(
    control: &ControlData,
    sites: &[EventSet],
    budget: &Budget,
) -> Limited<Vec<Generator>> {
    parallel::each(sites.len(), |index| match index {
        0 => reduce(control, &sites[0].union(&control.unmodelled), budget),
        _ => reduce(control, &sites[index], budget),
    })
}

#[test]
fn reduced_and_localised_supervisors_give_the_same_closed_loop() {
    use crate::model::automata::{Product, sync};
    use crate::testing::random::Shape;
    use crate::testing::{Tally, World, same_languages, seeds};

    let mut tally = Tally::default();
    for seed in seeds(4000) {
        let mut world = World::new(seed, 7);
        let shape = Shape {
            states: 4,
            edges: 70,
            marked: 60,
            finite: false,
        };
        let (mut plants, events) = (world.plants(3, 15, shape), world.subset(&world.all(), 70));
        plants.truncate(2 + seed as usize % 2);
        // Any automaton will do: it need not be controllable, nor have just the plants' events.
        let mut supervisor = world.generator(
            &events,
            Shape {
                states: 6,
                edges: 85,
                ..shape
            },
        );
        let budget = &world.budget;
        let with_plants = |others: &[Generator]| sync(plants.iter().chain(others), budget).unwrap();
        let closed_loop = with_plants(&[supervisor.clone()]);
        if seed % 3 > 0 {
            supervisor = closed_loop.clone();
        }
        let control = ControlData::new(&supervisor, &Product::new(&plants), budget).unwrap();

        let reduced = reduce(&control, supervisor.alphabet(), budget).unwrap();
        assert!(reduced.state_count() <= supervisor.state_count());
        tally.note("smaller", reduced.state_count() < control.reached.len());
        tally.note("several cells", reduced.state_count() > 2);
        tally.note("it unmarks", !reduced.is_all_marked());
        tally.note("an event of no plant", !control.unmodelled.is_empty());
        assert!(
            same_languages(&with_plants(&[reduced]), &closed_loop),
            "seed {seed}"
        );

        let sites: Vec<EventSet> = plants.iter().map(|it| it.alphabet().clone()).collect();
        let locals = localize(&control, &sites, budget).unwrap();
        assert!(
            same_languages(&with_plants(&locals), &closed_loop),
            "seed {seed}"
        );
        for (local, site) in locals.iter().zip(&sites) {
            let own = site.union(&control.unmodelled);
            for event in local.alphabet().difference(&own).iter() {
                assert!(
                    local.states().all(|it| local.step(it, event).is_some()),
                    "seed {seed}"
                );
            }
        }
    }
    tally.assert_each_reached(100);
}

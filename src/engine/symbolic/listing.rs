//! The closed loop by listing its states, where diagrams do not pay.
//!
//! A dozen large automata that all share most events have few states and no structure that a
//! diagram could use. Nothing tells that in advance, so listing gets a turn once the diagrams have
//! grown large. The result is the same set either way, and the guards come from its diagram.

use super::ids::{EMPTY, FULL, Level, Set};
use super::relation::Direction;
use super::space::Space;
use crate::base::budget::{Budget, Limited};
use crate::base::sorting;
use crate::engine::caps;
use crate::engine::explicit::supcon;
use crate::model::automata::{Generator, StateId};
use crate::model::{Context, Network};

/// Returns the components' automata, if all are plain and they are few enough for listing to be
/// worth a try.
pub(super) fn listable(network: &Network) -> Option<Vec<&Generator>> {
    let graphs = network
        .components()
        .iter()
        .map(|it| it.graph().map(|graph| &**graph));
    graphs
        .collect::<Option<Vec<_>>>()
        .filter(|graphs| graphs.len() <= caps::LISTED_COMPONENTS.get())
}

/// Whether a few rounds of steps reach far more states than listing could take. Such a model should
/// not have its diagrams cut short for the sake of listing.
pub(super) fn has_too_many_states(network: &Network, cx: Context) -> Limited<bool> {
    let explore = |budget: &Budget| {
        let mut space = Space::new(network, cx.with(budget))?;
        let (mut reached, mut before) = (space.initial, EMPTY);
        while reached != before {
            before = reached;
            for step in space.steps.clone() {
                let next = space.image(reached, step.relation, Direction::Forward)?;
                reached = space.encoding.diagrams.or(reached, next)?;
            }
            let most = 2 * caps::LISTING_AFTER_DIAGRAMS.most();
            if space.encoding.diagrams.count(reached) > most.into() {
                return Ok(true);
            }
        }
        Ok(false)
    };
    let found: Limited<_> = cx.budget.optional(caps::SIZE_BEFORE_LISTING, explore);
    Ok(found? == Some(true))
}

/// Returns the states of the optimal closed loop, each as a state of every component.
pub(super) fn closed_loop_states(
    graphs: &[&Generator],
    plants: usize,
    cx: Context,
) -> Limited<Vec<Vec<StateId>>> {
    let closed_loop = supcon(&graphs[..plants], &graphs[plants..], cx)?;
    let mut tuples = vec![Vec::new(); closed_loop.state_count()];
    let mut pending = Vec::from_iter(closed_loop.initial());
    for &start in &pending {
        tuples[start as usize] = graphs.iter().filter_map(|graph| graph.initial()).collect();
    }
    while let Some(state) = pending.pop() {
        cx.budget.poll()?;
        for edge in closed_loop.edges(state) {
            if tuples[edge.target as usize].is_empty() {
                let locals = graphs.iter().zip(&tuples[state as usize]);
                tuples[edge.target as usize] = locals
                    .map(|(graph, &local)| graph.step(local, edge.event).unwrap_or(local))
                    .collect();
                pending.push(edge.target);
            }
        }
    }
    Ok(tuples)
}

impl Space<'_> {
    pub(super) fn set_of_tuples(&mut self, mut tuples: Vec<Vec<StateId>>) -> Limited<Set> {
        let components: Vec<usize> = self
            .encoding
            .order
            .iter()
            .map(|it| self.network.slot(it))
            .collect();
        for tuple in &mut tuples {
            *tuple = components
                .iter()
                .map(|&component| tuple[component])
                .collect();
        }
        sorting::ascending(&mut tuples);
        self.set_of_sorted(&tuples, 0)
    }

    /// Builds the set of the sorted tuples, which must all agree above this position.
    fn set_of_sorted(&mut self, tuples: &[Vec<StateId>], position: usize) -> Limited<Set> {
        match tuples.first() {
            None => Ok(EMPTY),
            Some(tuple) if tuple.len() == position => Ok(FULL),
            Some(_) => {
                let runs = tuples.chunk_by(|first, second| first[position] == second[position]);
                let mut children: Vec<_> = runs
                    .map(|run| Ok((run[0][position], self.set_of_sorted(run, position + 1)?)))
                    .collect::<Limited<_>>()?;
                self.encoding
                    .diagrams
                    .node_of_values(Level::of(position), &mut children)
            }
        }
    }
}

#[test]
fn listing_gives_the_set_that_the_fixed_point_does() {
    use crate::testing::{Mix, Tally, World, seeds};

    let mut tally = Tally::default();
    for seed in seeds(1500) {
        let mut world = World::new(seed, 10);
        let task = if seed % 2 == 0 {
            world.workshop()
        } else {
            world.task(4, Mix::Plain)
        };
        let network = task.network().unwrap();
        let mut solved = super::Solved::new(&network, world.cx()).unwrap();
        let tuples = closed_loop_states(
            &listable(&network).unwrap(),
            network.plant_count(),
            world.cx(),
        );
        assert_eq!(
            solved.space.set_of_tuples(tuples.unwrap()).unwrap(),
            solved.closed_loop,
            "seed {seed}"
        );
        tally.verdict(solved.has_supervisor());
    }
    tally.assert_each_reached(100);
}

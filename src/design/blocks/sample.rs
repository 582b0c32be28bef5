//! Whether one coordinator is worth trying on a large model, judged by small parts of it.
//!
//! On a floor of ten thousand stations one coordinator takes seconds and gigabytes to fail. It
//! fails just as surely on thirty-two neighbouring stations with the others standing still, and
//! that takes milliseconds. A wrong guess costs nothing but the form of the result, as a tree is
//! optimal too.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use crate::design::caps;
use crate::engine::coordination::Problem;
use crate::model::automata::{EventId, EventSet, Generator, Rows};

/// A sample is taken only if the model has more than this many times its plants. Each sample is
/// larger than the one before by the square of this factor.
const GROWTH: usize = 4;

pub(super) struct Sample {
    plants: Vec<Generator>,
    specs: Vec<Generator>,
    events: EventSet,
}

impl Sample {
    /// Returns the samples of `whole`, in order of growing size. A small problem has none.
    pub fn all_of<'a>(whole: &'a Problem) -> impl Iterator<Item = Self> + 'a {
        let sizes = std::iter::successors(Some(caps::SAMPLE_PLANTS.get()), |size| {
            Some(size * GROWTH * GROWTH)
        });
        let mut order = None;
        sizes
            .take_while(|size| size * GROWTH < whole.plants.len())
            .map(move |size| {
                let order = order.get_or_insert_with(|| by_distance(whole));
                Self::new(whole, order.split_at(size))
            })
    }

    fn new(whole: &Problem, (inside, outside): (&[usize], &[usize])) -> Self {
        let alphabet = |plants: &[usize]| {
            EventSet::union_of(plants.iter().map(|&it| whole.plants[it].alphabet()))
        };
        let events = alphabet(inside).difference(&alphabet(outside));
        // A spec that ties just one of them to the outside would only keep that one from moving.
        let is_concerned = |spec: &&&Generator| {
            let shares = |&&plant: &&usize| {
                whole.plants[plant]
                    .alphabet()
                    .iter()
                    .any(|it| spec.alphabet().contains(it))
            };
            spec.alphabet().iter().any(|it| events.contains(it))
                && (spec.alphabet().is_subset(&events) || inside.iter().filter(shares).count() > 1)
        };
        Self {
            plants: inside
                .iter()
                .map(|&plant| confined(whole.plants[plant], &events))
                .collect(),
            specs: whole
                .specs
                .iter()
                .filter(is_concerned)
                .map(|spec| confined(spec, &events))
                .collect(),
            events: whole.events.intersection(&events),
        }
    }

    pub fn problem<'a>(&'a self, whole: &Problem<'a>) -> Problem<'a> {
        Problem {
            plants: self.plants.iter().collect(),
            specs: self.specs.iter().collect(),
            events: self.events.clone(),
            ..whole.clone()
        }
    }
}

/// Returns the plants in the order in which a breadth-first search along shared events meets them.
fn by_distance(problem: &Problem) -> Vec<usize> {
    let graphs = [&problem.plants[..], &problem.specs].concat();
    let mut users: FxHashMap<EventId, Vec<usize>> = FxHashMap::default();
    for (index, graph) in graphs.iter().enumerate() {
        for event in graph.alphabet().iter() {
            users.entry(event).or_default().push(index);
        }
    }
    // A spec is the likeliest place for plants that are coupled.
    let (mut found, mut next) = (IndexSet::<usize>::new(), 0);
    for root in (problem.plants.len()..graphs.len()).chain(0..problem.plants.len()) {
        found.insert(root);
        while let Some(&index) = found.get_index(next) {
            for event in graphs[index].alphabet().iter() {
                found.extend(users.remove(&event).unwrap_or_default());
            }
            next += 1;
        }
    }
    found
        .into_iter()
        .filter(|&index| index < problem.plants.len())
        .collect()
}

/// Restricts `graph` to `events`, by dropping the transitions on all other events.
fn confined(graph: &Generator, events: &EventSet) -> Generator {
    let mut rows = Rows::default();
    for state in graph.states() {
        for edge in graph
            .edges(state)
            .iter()
            .filter(|edge| events.contains(edge.event))
        {
            rows.edge(edge.event, edge.target);
        }
        rows.end_state(graph.is_marked(state));
    }
    rows.finish(graph.alphabet().intersection(events))
        .with_initial(graph.initial())
}

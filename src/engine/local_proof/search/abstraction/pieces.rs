//! The subsystem of the model that the open goals depend on, as small deterministic automata.
//!
//! Each factor and each goal gets a piece over its variables, unless a larger piece has them all.
//! So a machine, a buffer and a cut between the two are one piece. Pieces may share variables: they
//! see the same events, and so agree on the values. Their product is the reference loop itself.

use std::collections::hash_map::Entry;
use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::graph::{Graph, LabelledEdge};
use crate::base::budget::{Limited, Stop};
use crate::base::sorting;
use crate::engine::caps;
use crate::engine::local_proof::proof::{Neighbourhood, Slot};
use crate::engine::local_proof::search::Prover;
use crate::engine::local_proof::search::local_view::{LocalView, all};
use crate::engine::local_proof::search::projector::{Moves, Projector};
use crate::engine::local_proof::search::{home::Home, subsystems::Subsystem};
use crate::engine::symbolic::{Direction, EMPTY, Set};

/// The approximate cost of listing one state of a piece, in steps on diagrams.
const STEPS_PER_STATE: usize = 200;

pub struct Piece {
    /// The piece's variables, with all of its events listed.
    pub neighbourhood: Neighbourhood,
    /// The piece's automaton, in which the k-th event of the neighbourhood has the label k. Pieces
    /// of the same shape share it.
    pub graph: Rc<Graph>,
}

/// All that a piece's graph depends on, as sets of the projector's store.
#[derive(PartialEq, Eq, Hash)]
struct Shape {
    store: usize,
    sizes: Vec<usize>,
    initial: Set,
    reachable: Set,
    marked: Set,
    moves: Vec<Moves>,
}

/// A graph, or else the label of an event that has several outcomes.
type Listed = Result<Rc<Graph>, usize>;

/// Variables that must be in one piece, and the event for which.
struct Demand {
    variables: Vec<Slot>,
    rank: Option<usize>,
}

impl Prover<'_> {
    pub(super) fn pieces(&mut self, subsystem: &Subsystem, home: &Home) -> Limited<Vec<Piece>> {
        let mut demands = self.demands(subsystem);
        sorting::by_key(&mut demands, |it| std::cmp::Reverse(it.variables.len()));
        let mut planned: Vec<Neighbourhood> = Vec::new();
        let mut of_variable: FxHashMap<Slot, Vec<usize>> = FxHashMap::default();
        for Demand { variables, rank } in demands {
            if variables.len() > caps::PIECE_VARIABLES.get() {
                return Err(Stop::TooCostly);
            }
            let lists = variables
                .iter()
                .map(|slot| of_variable.get(slot).map_or(&[][..], Vec::as_slice));
            let fewest = lists.min_by_key(|list| list.len()).unwrap_or_default();
            let has_all = |&number: &usize| variables.iter().all(|&it| planned[number].has(it));
            let number = fewest
                .iter()
                .copied()
                .find(has_all)
                .unwrap_or(planned.len());
            if number == planned.len() {
                for &slot in &variables {
                    of_variable.entry(slot).or_default().push(number);
                }
                planned.push(Neighbourhood::of(variables));
            }
            if let Some(rank) = rank {
                planned[number].add_event(self.rules.events[rank].event);
            }
        }
        let mut known = FxHashMap::default();
        planned
            .into_iter()
            .map(|neighbourhood| self.piece(neighbourhood, home, &mut known))
            .collect()
    }

    /// Lists what the pieces must cover: the subsystem's variables, its goals and its factors.
    fn demands(&self, subsystem: &Subsystem) -> Vec<Demand> {
        let rules = &self.rules;
        let factor = |&(rank, number): &(usize, usize)| &rules.events[rank].factors[number];
        let mut readers: FxHashMap<Slot, usize> = FxHashMap::default();
        for guard in subsystem
            .factors
            .iter()
            .map(factor)
            .filter(|it| it.written.is_empty())
        {
            for &slot in &guard.variables {
                *readers.entry(slot).or_default() += 1;
            }
        }
        let of_variables = subsystem.variables.iter().map(|&slot| vec![slot]);
        let of_goals = subsystem
            .goals
            .iter()
            .map(|&it| rules.goals.all[it].variables.clone());
        let mut demands: Vec<Demand> = of_variables
            .chain(of_goals)
            .map(|variables| Demand {
                variables,
                rank: None,
            })
            .collect();
        for entry @ &(rank, _) in &subsystem.factors {
            let mut variables = factor(entry).variables.clone();
            // One piece for an operating mode that a thousand machines read would have all their
            // events. So each machine gets a piece with its own copy of the mode.
            let is_widely_read = |slot| readers[slot] > self.methods.most_shared_writers;
            if factor(entry).written.is_empty() && variables.iter().all(is_widely_read) {
                let written = rules.events[rank].factors.iter().flat_map(|it| &it.written);
                variables.extend(
                    written
                        .filter(|&it| subsystem.variables.contains(it))
                        .take(1),
                );
                variables = Neighbourhood::of(variables).variables;
            }
            demands.push(Demand {
                variables,
                rank: Some(rank),
            });
        }
        demands
    }

    /// Lists the states of one piece. Outside variables that decide the outcome of a step are added
    /// to it.
    fn piece(
        &mut self,
        mut neighbourhood: Neighbourhood,
        home: &Home,
        known: &mut FxHashMap<Shape, Listed>,
    ) -> Limited<Piece> {
        loop {
            for rank in self.rules.writers_of(&neighbourhood.variables) {
                neighbourhood.add_event(self.rules.events[rank].event);
            }
            let listed = match known.entry(self.shape(&neighbourhood, home)?) {
                Entry::Occupied(entry) => entry.into_mut(),
                Entry::Vacant(entry) => {
                    let listed = list_states(entry.key(), &mut self.projector)?;
                    entry.insert(listed)
                }
            };
            let undecided = match listed {
                Ok(graph) => {
                    return Ok(Piece {
                        neighbourhood,
                        graph: graph.clone(),
                    });
                }
                Err(label) => &self.rules.events[self.rules.rank(neighbourhood.events[*label])],
            };
            let size = neighbourhood.variables.len();
            let writers = undecided.writing(&neighbourhood.variables);
            neighbourhood.add_variables(writers.iter().flat_map(|it| it.variables.clone()));
            if !(size + 1..=caps::PIECE_VARIABLES.get()).contains(&neighbourhood.variables.len()) {
                return Err(Stop::TooCostly);
            }
        }
    }

    fn shape(&mut self, neighbourhood: &Neighbourhood, home: &Home) -> Limited<Shape> {
        self.focus(neighbourhood, STEPS_PER_STATE * caps::PIECE_STATES.get())?;
        let (rules, projector, variables) = (
            &mut self.rules,
            &mut self.projector,
            &neighbourhood.variables,
        );
        let ranks = neighbourhood
            .events
            .iter()
            .map(|&event| rules.rank(event))
            .collect();
        let LocalView {
            moves,
            initial,
            reachable,
            ..
        } = LocalView::of_events(rules, projector, variables, ranks, &[])?;
        let mut goals = rules.goals.within(variables);
        goals.extend(variables.iter().map(|&slot| home.values(slot)));
        let shape = Shape {
            store: projector.store_number(),
            sizes: rules.sizes(variables),
            marked: all(rules, projector, &goals)?,
            initial,
            reachable,
            moves,
        };
        projector.check_limits()?;
        Ok(shape)
    }
}

fn list_states(shape: &Shape, projector: &mut Projector) -> Limited<Listed> {
    if !projector.is_one_state(shape.initial, &shape.sizes) {
        return Err(Stop::TooCostly);
    }
    let (mut states, mut graph) = (
        IndexSet::<Set, FxBuildHasher>::from_iter([shape.initial]),
        Graph::default(),
    );
    while let Some(&state) = states.get_index(graph.len()) {
        let mut steps = Vec::new();
        for (label, &moves) in shape.moves.iter().enumerate() {
            let next = projector.image(state, moves, Direction::Forward)?;
            let next = projector.diagrams.and(next, shape.reachable)?;
            if next == EMPTY {
                continue;
            }
            let (target, is_new) = states.insert_full(next);
            if is_new && !projector.is_one_state(next, &shape.sizes) {
                projector.check_limits()?;
                return Ok(Err(label));
            }
            steps.push(LabelledEdge {
                label: label as u32,
                target: target as u32,
            });
        }
        if states.len() > caps::PIECE_STATES.get() {
            return Err(Stop::TooCostly);
        }
        graph.add_state(steps, projector.diagrams.meets(state, shape.marked)?);
    }
    projector.check_limits()?;
    Ok(Ok(Rc::new(graph)))
}

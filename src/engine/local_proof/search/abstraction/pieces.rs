//! The part of the model that the open goals depend on, as small deterministic automata.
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
use crate::engine::local_proof::search::rules::Source;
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
    pub(super) fn pieces(&mut self, open: Vec<Slot>) -> Limited<Vec<Piece>> {
        let mut demands = self.demands(open);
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
            .map(|neighbourhood| self.piece(neighbourhood, &mut known))
            .collect()
    }

    /// Lists what the pieces must cover: the open variables, the events that change them, all that
    /// those depend on, and so on.
    fn demands(&self, open: Vec<Slot>) -> Vec<Demand> {
        let rules = &self.rules;
        let mut goals_of: FxHashMap<Slot, Vec<usize>> = FxHashMap::default();
        for (number, goal) in rules.goals.all.iter().enumerate() {
            for &slot in &goal.variables {
                goals_of.entry(slot).or_default().push(number);
            }
        }
        let (mut variables, mut demands) = (IndexSet::<Slot>::from_iter(open), Vec::new());
        let (mut has_event, mut has_goal) = (
            vec![false; rules.events.len()],
            vec![false; rules.goals.all.len()],
        );
        let mut next = 0;
        while let Some(&slot) = variables.get_index(next) {
            let first = demands.len();
            demands.push(Demand {
                variables: vec![slot],
                rank: None,
            });
            for number in goals_of.remove(&slot).unwrap_or_default() {
                if !std::mem::replace(&mut has_goal[number], true) {
                    demands.push(Demand {
                        variables: rules.goals.all[number].variables.clone(),
                        rank: None,
                    });
                }
            }
            for &rank in &rules.writers[slot] {
                if std::mem::replace(&mut has_event[rank], true) {
                    continue;
                }
                let rule = &rules.events[rank];
                for factor in rule
                    .factors
                    .iter()
                    .filter(|it| it.source != Source::Follower)
                {
                    if (rule.heeds(factor) || !factor.written.is_empty())
                        && !factor.variables.is_empty()
                    {
                        demands.push(Demand {
                            variables: factor.variables.clone(),
                            rank: Some(rank),
                        });
                    }
                }
            }
            variables.extend(demands[first..].iter().flat_map(|demand| &demand.variables));
            next += 1;
        }
        demands
    }

    /// Lists the states of one piece. Outside variables that decide the outcome of a step are added
    /// to it.
    fn piece(
        &mut self,
        mut neighbourhood: Neighbourhood,
        known: &mut FxHashMap<Shape, Listed>,
    ) -> Limited<Piece> {
        loop {
            for rank in self.rules.writers_of(&neighbourhood.variables) {
                neighbourhood.add_event(self.rules.events[rank].event);
            }
            let listed = match known.entry(self.shape(&neighbourhood)?) {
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

    fn shape(&mut self, neighbourhood: &Neighbourhood) -> Limited<Shape> {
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
        let shape = Shape {
            store: projector.store_number(),
            sizes: variables
                .iter()
                .map(|&slot| rules.encoding.order[slot].domain.size())
                .collect(),
            marked: all(rules, projector, &rules.goals.within(variables))?,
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

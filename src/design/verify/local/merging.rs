//! The abstraction of a proof: its pieces must make up a part of the reference loop that needs
//! nothing else, and their product must not block.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::automata::{Automaton, Label, product};
use super::bdd::{Bdd, Bits, FALSE, When};
use super::region::{Moves, Region, Viewer};
use super::system::Party;
use super::{Checked, Objection, ProofPart};
use crate::base::budget::Limited;
use crate::engine::local_proof::proof::{Abstraction, Neighbourhood};
use crate::model::automata::EventId;

const FAULT: Objection = Objection::Proof(ProofPart::Abstraction);

/// All that a piece's automaton depends on.
#[derive(PartialEq, Eq, Hash)]
struct Shape {
    store: usize,
    sizes: Vec<usize>,
    initial: Bdd,
    reachable: Bdd,
    marked: Bdd,
    moves: Vec<Moves>,
}

struct Group {
    /// The index of the group's automaton among the distinct automata.
    automaton: usize,
    /// The event of each label of the automaton.
    events: Vec<EventId>,
}

/// The members' automata with their labels in the product, and what becomes of those labels.
type Merge = (Vec<(usize, Vec<usize>)>, Vec<Label>);

impl Viewer<'_> {
    /// Checks that the plan proves nonblocking for the `open` goals, which homing has not proved.
    pub fn check_abstraction(
        &mut self,
        plan: &Abstraction,
        open: &[(Bdd, Vec<usize>)],
    ) -> Checked<()> {
        let (mut automata, mut groups) =
            (IndexSet::<Automaton, FxBuildHasher>::default(), Vec::new());
        let mut users: FxHashMap<EventId, usize> = FxHashMap::default();
        let mut shapes: FxHashMap<Shape, usize> = FxHashMap::default();
        for piece in &plan.pieces {
            let region = self.region(piece, false)?;
            self.demand(region.events == piece.events, || FAULT)?;
            let (shape, events) = (self.shape_of(&region)?, region.events);
            let automaton = match shapes.get(&shape) {
                Some(&known) => known,
                None => automata.insert_full(self.automaton_of(&shape)?).0,
            };
            shapes.insert(shape, automaton);
            for &event in &events {
                *users.entry(event).or_default() += 1;
            }
            groups.push(Some(Group { automaton, events }));
        }
        self.demand(self.covers(&plan.pieces, open), || FAULT)?;

        let mut known: FxHashMap<Merge, usize> = FxHashMap::default();
        for numbers in &plan.merges {
            let members: Option<Vec<Group>> = numbers
                .iter()
                .map(|&it| groups.get_mut(it)?.take())
                .collect();
            let (merge, events) = merge_of(&members.ok_or(FAULT)?, &mut users);
            if !known.contains_key(&merge) {
                let factors: Vec<_> = merge
                    .0
                    .iter()
                    .map(|(it, labels)| (&automata[*it], &labels[..]))
                    .collect();
                let budget = self.system.cx.budget;
                let reduced = product(&factors, budget)?
                    .relabelled(&merge.1)
                    .reduced(budget)?;
                known.insert(merge.clone(), automata.insert_full(reduced).0);
            }
            groups.push(Some(Group {
                automaton: known[&merge],
                events,
            }));
        }
        let is_settled = |group: &Group| {
            group.events.iter().all(|event| users[event] == 1)
                && automata[group.automaton].is_nonblocking()
        };
        self.demand(groups.iter().flatten().all(is_settled), || FAULT)
    }

    fn shape_of(&mut self, region: &Region) -> Limited<Shape> {
        Ok(Shape {
            store: self.store_count,
            sizes: region
                .places
                .iter()
                .map(|&place| self.system.meaning.sizes[place])
                .collect(),
            initial: region.initial,
            reachable: region.reachable,
            marked: self.see_all(&self.system.goals.inside(&region.places), &region.places)?,
            moves: region.moves.clone(),
        })
    }

    /// Lists the states of a piece, and objects unless the piece is deterministic.
    fn automaton_of(&mut self, shape: &Shape) -> Checked<Automaton> {
        let variables: Vec<Bits> = shape
            .sizes
            .iter()
            .enumerate()
            .map(|(place, &size)| Bits { place, size })
            .collect();
        let (mut states, mut automaton) = (
            IndexSet::<Bdd, FxBuildHasher>::from_iter([shape.initial]),
            Automaton::default(),
        );
        while let Some(&state) = states.get_index(automaton.edges.len()) {
            let numbers = self.store.first(state, &variables);
            let values = variables
                .iter()
                .zip(numbers)
                .map(|(&bits, number)| self.store.value(bits, When::Now, number));
            let values: Vec<Bdd> = values.collect();
            let single = self.store.all(&values)?;
            self.demand(state == single, || FAULT)?;

            let mut edges = BTreeSet::new();
            for (label, &Moves { steps, written }) in shape.moves.iter().enumerate() {
                let next = self.store.after(state, steps, written)?;
                let next = self.store.and(next, shape.reachable)?;
                if next != FALSE {
                    edges.insert((Some(label), states.insert_full(next).0));
                }
            }
            automaton.edges.push(edges);
            automaton
                .marked
                .push(self.store.and(state, shape.marked)? != FALSE);
        }
        Ok(automaton)
    }

    /// Whether some piece has the whole of each open goal, of each goal that it could disturb, and
    /// of all that can refuse or is moved by one of the pieces' events.
    fn covers(&self, pieces: &[Neighbourhood], open: &[(Bdd, Vec<usize>)]) -> bool {
        let mut with_place: FxHashMap<usize, Vec<&Neighbourhood>> = FxHashMap::default();
        for piece in pieces {
            for &place in &piece.variables {
                with_place.entry(place).or_default().push(piece);
            }
        }
        let is_inside = |places: &[usize], event: Option<EventId>| {
            let lists = places
                .iter()
                .map(|it| with_place.get(it).map_or(&[][..], Vec::as_slice));
            lists
                .min_by_key(|list| list.len())
                .unwrap_or_default()
                .iter()
                .any(|piece| {
                    places.iter().all(|&it| piece.has(it))
                        && event.is_none_or(|it| piece.events.binary_search(&it).is_ok())
                })
        };
        let goals = self.system.goals.all.iter();
        let disturbed =
            goals.filter(|(_, places)| places.iter().any(|it| with_place.contains_key(it)));
        let events: BTreeSet<EventId> = pieces
            .iter()
            .flat_map(|piece| &piece.events)
            .copied()
            .collect();
        let is_covered = |&event: &EventId| {
            let is_controllable = self.system.cx.events.is_controllable(event);
            // A say without places is part of every piece that has the event.
            let says = self.system.events[&event]
                .says
                .iter()
                .filter(|it| it.party.is_reference() && !it.places.is_empty());
            says.filter(|say| {
                is_controllable || say.party == Party::Plant || !say.steps.written.is_empty()
            })
            .all(|say| is_inside(&say.places, Some(event)))
        };
        open.iter()
            .chain(disturbed)
            .all(|(_, places)| is_inside(places, None))
            && events.iter().all(is_covered)
    }
}

/// Describes the merge of the members, and returns the events that stay visible. The merged group
/// then counts as one of their `users`.
fn merge_of(members: &[Group], users: &mut FxHashMap<EventId, usize>) -> (Merge, Vec<EventId>) {
    let mut counts: BTreeMap<EventId, usize> = BTreeMap::new();
    for &event in members.iter().flat_map(|member| &member.events) {
        *counts.entry(event).or_default() += 1;
    }
    let (mut visible, mut fates) = (Vec::new(), Vec::new());
    for (&event, &count) in &counts {
        let others = users[&event] - count;
        users.insert(event, others + 1);
        fates.push((others > 0).then_some(visible.len()));
        visible.extend((others > 0).then_some(event));
    }
    let events: Vec<EventId> = counts.into_keys().collect();
    let labelled = |member: &Group| {
        (
            member.automaton,
            member
                .events
                .iter()
                .map(|event| events.partition_point(|it| it < event))
                .collect(),
        )
    };
    ((members.iter().map(labelled).collect(), fates), visible)
}

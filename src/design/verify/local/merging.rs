//! An abstraction in a proof: its pieces must make up a subsystem of the reference loop that
//! nothing else holds back while the earlier goals hold, and their product must not block.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Checked;
use super::automata::{Automaton, Label, product};
use super::bdd::{Bdd, Bits, FALSE, When};
use super::region::{Moves, Region, Viewer};
use super::steps::{Goal, Home};
use super::system::{Party, Terms};
use crate::base::budget::Limited;
use crate::engine::local_proof::proof::{Abstraction, Neighbourhood};
use crate::model::automata::EventId;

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
    /// Whether the plan shows that the goals can be reached, with the earlier ones kept.
    pub fn is_nonblocking(
        &mut self,
        plan: &Abstraction,
        goals: &[Goal],
        home: &Home,
    ) -> Checked<bool> {
        let all = Neighbourhood::of(plan.pieces.iter().flat_map(|it| it.variables.clone()));
        let earlier = all.variables.iter().flat_map(|&it| home.goals_on(it));
        let mut marking = Terms::default();
        for (set, places) in earlier.chain(goals.iter().cloned()) {
            marking.add(set, places);
        }
        let (mut automata, mut groups) =
            (IndexSet::<Automaton, FxBuildHasher>::default(), Vec::new());
        let mut users: FxHashMap<EventId, usize> = FxHashMap::default();
        let mut shapes: FxHashMap<Shape, usize> = FxHashMap::default();
        for piece in &plan.pieces {
            let region = self.region(piece, false)?;
            if region.events != piece.events {
                return Ok(false);
            }
            let (shape, events) = (self.shape_of(&region, &marking)?, region.events);
            let automaton = match shapes.get(&shape) {
                Some(&known) => known,
                None => match self.automaton_of(&shape)? {
                    Some(automaton) => automata.insert_full(automaton).0,
                    None => return Ok(false),
                },
            };
            shapes.insert(shape, automaton);
            for &event in &events {
                *users.entry(event).or_default() += 1;
            }
            groups.push(Some(Group { automaton, events }));
        }
        if !self.covers(&plan.pieces, &all.variables, &marking, home)? {
            return Ok(false);
        }

        let mut known: FxHashMap<Merge, usize> = FxHashMap::default();
        for numbers in &plan.merges {
            let members: Option<Vec<Group>> = numbers
                .iter()
                .map(|&it| groups.get_mut(it)?.take())
                .collect();
            let Some(members) = members else {
                return Ok(false);
            };
            let (merge, events) = merge_of(&members, &mut users);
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
        Ok(groups.iter().flatten().all(is_settled))
    }

    fn shape_of(&mut self, region: &Region, marking: &Terms) -> Limited<Shape> {
        Ok(Shape {
            store: self.store_count,
            sizes: region
                .places
                .iter()
                .map(|&place| self.system.meaning.sizes[place])
                .collect(),
            initial: region.initial,
            reachable: region.reachable,
            marked: self.see_all(&marking.inside(&region.places), &region.places)?,
            moves: region.moves.clone(),
        })
    }

    /// Lists the states of a piece, or returns `None` if it is not deterministic.
    fn automaton_of(&mut self, shape: &Shape) -> Limited<Option<Automaton>> {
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
            self.check_limits()?;
            if state != single {
                return Ok(None);
            }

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
        Ok(Some(automaton))
    }

    /// Whether some piece has the whole of each goal of the `marking`, and of each say that matters
    /// to one of the pieces' events. A say matters if it changes the `places` of the pieces or those
    /// of a proved goal, or if it may refuse the event while the outside is at home.
    fn covers(
        &mut self,
        pieces: &[Neighbourhood],
        places: &[usize],
        marking: &Terms,
        home: &Home,
    ) -> Limited<bool> {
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
        let events: BTreeSet<EventId> = pieces
            .iter()
            .flat_map(|piece| &piece.events)
            .copied()
            .collect();
        let is_watched = |place: &usize| {
            with_place.contains_key(place) || home.goals_on(*place).next().is_some()
        };
        let (system, mut is_covered) = (&mut self.system, true);
        for event in events {
            let is_controllable = system.cx.events.is_controllable(event);
            is_covered &= !system.sums.can_refuse(event);
            // A say without places is part of every piece that has the event.
            for say in system.events[&event]
                .says
                .iter()
                .filter(|it| !it.places.is_empty())
            {
                if !say.party.is_reference() || is_inside(&say.places, Some(event)) {
                    continue;
                }
                let refuses = home.outside_of(places, say.may_refuse, &mut system.meaning.store)?;
                let is_heeded = is_controllable || say.party == Party::Plant;
                is_covered &=
                    !say.steps.written.iter().any(is_watched) && (!is_heeded || refuses == FALSE);
            }
        }
        Ok(is_covered && marking.all.iter().all(|(_, own)| is_inside(own, None)))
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

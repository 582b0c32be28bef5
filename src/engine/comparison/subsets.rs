//! The differences between versions in which a word may have several runs. It lists the sets of states
//! that each version can be in after each word of both.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use indexmap::IndexMap;

use super::pairing::Pairing;
use super::{Aspect, Difference, Runs, Side, Trail, Version};
use crate::base::budget::Limited;
use crate::base::diagnostics::Span;
use crate::base::fallible::TryArray;
use crate::engine::property::Course;
use crate::engine::query::Follower;
use crate::model::automata::{EventId, Word};
use crate::model::{
    Component, Condition, Context, End, ExtendedAutomaton, Formula, Network, Role, State,
};

type Subsets = [BTreeSet<State>; 2];

/// How a pair of sets was first reached: from which pair, and by which event of each version.
type Parent = Option<(usize, [EventId; 2])>;

impl Pairing<'_> {
    /// Returns the version's network with only the initial states that agree with `start` on the paired
    /// variables. Its first slots need not be those of the version.
    fn pinned(&self, side: Side, start: &[i64]) -> Network {
        let network = self.versions[side].network;
        let mut pin = ExtendedAutomaton::stateless(Role::Plant, "", Span::NONE);
        for variable in self.open.iter().map(|pair| &pair[side]) {
            let has_value = Formula::has_value(variable, start[network.slot(variable)]);
            pin.logic.initially.push(Condition::unwritten(has_value));
        }
        let pin = Arc::new(Component::guarded(pin));
        Network::new(network.components(), &[pin]).expect("it reads only the version's variables")
    }

    /// Returns a run along the word to `end`, from an initial state like `start`.
    fn course(
        &self,
        side: Side,
        (start, end): (&State, &State),
        word: Word,
        cx: Context,
    ) -> Limited<Course> {
        let (version, pinned) = (&self.versions[side], self.pinned(side, start));
        let values = version.network.valuation(end);
        let followed =
            Follower::new(&pinned, version.context(cx)).follow(&word, &[End::Agrees(&values)])?;
        let trace = followed.expect("the word was found by listing its runs");
        Ok(Course {
            start: version.network.part_of(&pinned, trace.start()),
            word,
            end: end.clone(),
            is_shortest: true,
        })
    }

    /// Returns the initial states of both versions, grouped by the values of the paired variables.
    fn roots(&self, cx: Context) -> Limited<Vec<Subsets>> {
        let mut groups = BTreeMap::<Vec<String>, Subsets>::new();
        for side in Side::BOTH {
            let network = self.versions[side].network;
            for start in
                Follower::new(network, self.versions[side].context(cx)).starts(usize::MAX)?
            {
                let paired = self.open.iter().map(|pair| &pair[side]);
                let values = paired.map(|it| it.domain.show(start[network.slot(it)]));
                groups.entry(values.collect()).or_default()[side as usize].insert(start);
            }
        }
        Ok(groups
            .into_values()
            .filter(|it| it.iter().all(|it| !it.is_empty()))
            .collect())
    }
}

/// Whether the version that seems to lack a step or a marking has it at the end of another run.
pub(super) fn is_spurious(
    pairing: &Pairing,
    difference: &Difference,
    runs: &Runs,
    cx: Context,
) -> Limited<bool> {
    let (side, Some(lacking)) = (difference.side.other(), &runs.lacking) else {
        return Ok(false);
    };
    let (version, pinned) = (
        &pairing.versions[side],
        pairing.pinned(side, &lacking.start),
    );
    let follower = Follower::new(&pinned, version.context(cx));
    Ok(match difference.aspect {
        Aspect::Step(event) => match version.event_like(event, pairing.versions[difference.side]) {
            Some(event) => follower.continuations(&lacking.word)?.contains(event),
            None => false,
        },
        _ => follower
            .follow(&lacking.word, &[End::Marked])?
            .is_ok_and(|it| pinned.is_marked(it.end())),
    })
}

fn after(version: Version, states: &BTreeSet<State>, event: Option<EventId>) -> BTreeSet<State> {
    let steps = event
        .into_iter()
        .flat_map(|event| states.iter().map(move |state| (state, event)));
    steps
        .flat_map(|(state, event)| version.network.successors(state, event))
        .collect()
}

/// Finds a shortest word that one of the `sides` marks, from any start, and the other version does not.
/// The versions must have one table of events.
pub(super) fn word_marked_by_one(
    versions: [Version; 2],
    sides: &[Side],
    cx: Context,
) -> Limited<Option<(Word, Side)>> {
    let events = versions[0]
        .network
        .alphabet()
        .union(versions[1].network.alphabet());
    let starts = versions.try_each(|it| {
        Ok(BTreeSet::from_iter(
            Follower::new(it.network, cx).starts(usize::MAX)?,
        ))
    })?;
    let mut visited = IndexMap::<Subsets, Parent>::from([(starts, None)]);
    let (mut place, mut size) = (0, 0);
    while let Some(subsets) = visited.get_index(place).map(|it| it.0.clone()) {
        size += subsets[0].len() + subsets[1].len();
        cx.budget.check(size, 0)?;
        let marks = |side: Side| {
            subsets[side]
                .iter()
                .any(|it| versions[side].network.is_marked(it))
        };
        if let Some(&side) = sides
            .iter()
            .find(|&&side| marks(side) && !marks(side.other()))
        {
            let path: Vec<_> = std::iter::successors(visited[place], |it| visited[it.0]).collect();
            return Ok(Some((
                path.iter().rev().map(|it| it.1[side]).collect(),
                side,
            )));
        }
        for event in events.iter() {
            let next = Side::BOTH.map(|side| after(versions[side], &subsets[side], Some(event)));
            if sides.iter().any(|&side| !next[side].is_empty()) {
                visited.entry(next).or_insert(Some((place, [event; 2])));
            }
        }
        place += 1;
    }
    Ok(None)
}

/// Returns all differences other than those of the initial states.
pub(super) fn differences(pairing: &Pairing, cx: Context) -> Limited<Vec<Difference>> {
    let [old, new] = pairing.versions;
    let of_old = old
        .network
        .alphabet()
        .iter()
        .map(|it| [Some(it), new.event_like(it, old)]);
    let of_new = new
        .network
        .alphabet()
        .iter()
        .map(|it| [old.event_like(it, new), Some(it)]);
    let events: BTreeSet<[Option<EventId>; 2]> = of_old.chain(of_new).collect();

    let mut visited: IndexMap<Subsets, Parent> = pairing
        .roots(cx)?
        .into_iter()
        .map(|it| (it, None))
        .collect();
    // Where each difference first shows, and a state there that has it.
    let mut found = BTreeMap::<(Side, Aspect), (usize, State)>::new();
    let (mut place, mut size) = (0, 0);
    while let Some(subsets) = visited.get_index(place).map(|it| it.0.clone()) {
        size += subsets[0].len() + subsets[1].len();
        cx.budget.check(size, 0)?;
        let marked = Side::BOTH.map(|side| {
            subsets[side]
                .iter()
                .find(|it| pairing.versions[side].network.is_marked(it))
        });
        for side in Side::BOTH {
            if let (Some(state), None) = (&marked[side], &marked[side.other()]) {
                found
                    .entry((side, Aspect::Marking))
                    .or_insert((place, (*state).clone()));
            }
        }
        for own in &events {
            let next =
                Side::BOTH.map(|side| after(pairing.versions[side], &subsets[side], own[side]));
            let side = match (own, next.each_ref().map(BTreeSet::is_empty)) {
                (&[Some(old), Some(new)], [false, false]) => {
                    visited.entry(next).or_insert(Some((place, [old, new])));
                    continue;
                }
                (_, [true, true]) => continue,
                (_, [false, _]) => Side::Old,
                (_, [true, _]) => Side::New,
            };
            let (network, event) = (
                pairing.versions[side].network,
                own[side].expect("it has the step"),
            );
            found.entry((side, Aspect::Step(event))).or_insert_with(|| {
                let state = subsets[side]
                    .iter()
                    .find(|it| network.step(it, event).is_ok());
                (place, state.expect("one of them has the step").clone())
            });
        }
        place += 1;
    }

    let difference = |((side, aspect), (place, state)): ((Side, Aspect), (usize, State))| {
        let path: Vec<_> = std::iter::successors(visited[place], |it| visited[it.0]).collect();
        let sets_at = |place: usize| visited.get_index(place).expect("it was visited").0;
        let any_of = |place, side: Side| sets_at(place)[side].first().expect("no set is empty");
        let course = |side: Side, end: &State| {
            let word = path.iter().rev().map(|it| it.1[side]).collect();
            let root = path.last().map_or(place, |it| it.0);
            pairing.course(side, (any_of(root, side), end), word, cx)
        };
        let runs = Runs {
            having: course(side, &state)?,
            lacking: Some(course(side.other(), any_of(place, side.other()))?),
        };
        Ok(Difference {
            side,
            aspect,
            trail: Trail::Apart(Box::new(runs)),
        })
    };
    found.into_iter().map(difference).collect()
}

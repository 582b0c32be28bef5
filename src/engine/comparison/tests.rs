//! Comparisons of random networks with mutants of themselves, against a subset construction on the oracle.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Aspect, Comparison, Side, Version, marked_difference};
use crate::base::budget::Stop;
use crate::engine::query::{Engine, Fault};
use crate::model::automata::{EventId, Events};
use crate::model::{Component, Condition, ExtendedAutomaton, Network, Requirement, Var};
use crate::testing::oracle::{Oracle, Values};
use crate::testing::scale::Scale;
use crate::testing::{Mix, Tally, World, seeds};

type Sets = [BTreeSet<Values>; 2];

/// Returns a copy of the automata with variables of their own. One is renamed if `renamed` is its place.
fn fresh(automata: &[ExtendedAutomaton], renamed: Option<usize>) -> Vec<ExtendedAutomaton> {
    let mut copies = FxHashMap::<Var, Var>::default();
    for (place, automaton) in automata.iter().enumerate() {
        let name = if renamed == Some(place) {
            "Other"
        } else {
            automaton.name()
        };
        let own = automaton
            .logic
            .variables
            .iter()
            .map(|it| &it.0)
            .chain([&automaton.location]);
        copies.extend(own.map(|it| (it.clone(), it.copied_for(name))));
    }
    automata
        .iter()
        .map(|it| it.with_variables(|it| copies.get(it)))
        .collect()
}

fn mutate(world: &mut World, automata: &mut [ExtendedAutomaton]) {
    let variables: Vec<Var> = automata
        .iter()
        .flat_map(|it| {
            it.logic
                .variables
                .iter()
                .map(|it| &it.0)
                .chain([&it.location])
        })
        .cloned()
        .collect();
    let condition = Condition::unwritten(world.predicate(&variables, 1));
    let event = *world.pick(world.all().as_slice());
    let automaton = &mut automata[world.rng.usize(..automata.len())];
    let state = world.rng.u32(..automaton.state_count() as u32);
    let edge = world.rng.usize(..automaton.edges.len().max(1));
    match (world.rng.usize(..10), automaton.edges.get_mut(edge)) {
        (0, Some(edge)) => edge.to = state,
        (1, Some(edge)) => edge.restrict(condition.formula),
        (2, Some(edge)) => edge.action = None,
        (3, Some(_)) => drop(automaton.edges.remove(edge)),
        (4, Some(edge)) => {
            let choice = crate::model::Transition {
                to: state,
                ..edge.clone()
            };
            automaton.edges.push(choice);
            automaton
                .logic
                .marked_when
                .push(Condition::unwritten(crate::model::Formula::boolean(true)));
        }
        (5, _) => automaton.logic.forbidden.push(condition),
        (6, _) => automaton.logic.marked_when.push(condition),
        (7, _) => automaton.initial = vec![state],
        (8, _) => automaton.follow(event),
        _ => automaton
            .logic
            .requirements
            .push(Requirement { event, condition }),
    }
}

fn network_of(automata: Vec<ExtendedAutomaton>, events: &Events) -> Option<Network> {
    let checked = |it| Component::checked(it, events).ok().map(Arc::new);
    let components: Vec<_> = automata.into_iter().map(checked).collect::<Option<_>>()?;
    Network::new(&components, &[]).ok()
}

struct Naive<'a> {
    networks: [&'a Network; 2],
    oracles: [Oracle; 2],
}

impl Naive<'_> {
    /// Groups the initial states by the variables that both have, and that one leaves open.
    fn roots(&self) -> Vec<Sets> {
        let key = |it: &Var| (it.owner.clone(), it.name.clone());
        let open = self
            .networks
            .iter()
            .flat_map(|it| it.components())
            .filter_map(|it| it.extended())
            .flat_map(|it| {
                let free = it
                    .logic
                    .variables
                    .iter()
                    .filter(|it| it.1.is_none())
                    .map(|it| &it.0);
                free.chain((it.initial.len() > 1).then_some(&it.location))
            });
        let find = |side: usize, name: &_| {
            self.networks[side]
                .variables()
                .iter()
                .find(|it| key(it) == *name)
        };
        let paired: BTreeSet<_> = open
            .map(key)
            .filter(|it| find(0, it).and(find(1, it)).is_some())
            .collect();
        let mut groups = BTreeMap::<Vec<i64>, Sets>::new();
        for side in 0..2 {
            let oracle = &self.oracles[side];
            for start in oracle.starts() {
                let value = |name| oracle.value_of(find(side, name).unwrap(), &start);
                groups
                    .entry(paired.iter().map(value).collect())
                    .or_default()[side]
                    .insert(start);
            }
        }
        groups.into_values().collect()
    }

    /// Returns the length of a shortest word for each difference, or `None` if there are many sets.
    fn differences(&self, roots: Vec<Sets>) -> Option<BTreeMap<(Side, Aspect), usize>> {
        let events: BTreeSet<EventId> = self.oracles.iter().flat_map(Oracle::events).collect();
        let (mut found, mut seen) = (BTreeMap::new(), BTreeSet::new());
        let mut pending: VecDeque<_> = roots
            .into_iter()
            .map(|it| (it, Aspect::Start, 0_usize))
            .collect();
        while let Some((sets, aspect, length)) = pending.pop_front() {
            let mut note = |has: [bool; 2], aspect, length| {
                if has[0] != has[1] {
                    found
                        .entry((Side::BOTH[usize::from(has[1])], aspect))
                        .or_insert(length);
                }
            };
            note(
                [0, 1].map(|it| !sets[it].is_empty()),
                aspect,
                length.saturating_sub(1),
            );
            if sets.iter().any(BTreeSet::is_empty) || !seen.insert(sets.clone()) {
                continue;
            }
            note(
                [0, 1].map(|side| sets[side].iter().any(|it| self.oracles[side].is_marked(it))),
                Aspect::Marking,
                length,
            );
            for &event in &events {
                pending.push_back((self.after(&sets, event), Aspect::Step(event), length + 1));
            }
            if seen.len() > 300 {
                return None;
            }
        }
        Some(found)
    }

    fn mark_the_same(&self) -> bool {
        let starts: Sets = self
            .oracles
            .each_ref()
            .map(|it| it.starts().into_iter().collect());
        let (mut pending, mut seen) = (vec![starts], BTreeSet::new());
        while let Some(sets) = pending.pop() {
            let [old, new] =
                [0, 1].map(|side| sets[side].iter().any(|it| self.oracles[side].is_marked(it)));
            if old != new {
                return false;
            }
            if seen.insert(sets.clone()) {
                pending.extend(
                    self.oracles
                        .iter()
                        .flat_map(Oracle::events)
                        .map(|event| self.after(&sets, event)),
                );
            }
        }
        true
    }

    fn after(&self, sets: &Sets, event: EventId) -> Sets {
        [0, 1].map(|side| {
            let states = sets[side]
                .iter()
                .filter(|_| self.networks[side].alphabet().contains(event));
            states
                .flat_map(|it| self.oracles[side].steps(it, event))
                .collect()
        })
    }

    fn marks(&self, side: Side, word: &[EventId]) -> bool {
        let oracle = &self.oracles[side];
        let mut states = BTreeSet::from_iter(oracle.starts());
        for &event in word {
            states = states
                .iter()
                .flat_map(|it| oracle.steps(it, event))
                .collect();
        }
        word.iter().all(|it| oracle.events().contains(it))
            && states.iter().any(|it| oracle.is_marked(it))
    }
}

fn compare_with_a_mutant(seed: u64, is_complete: bool, tally: &mut Tally) {
    let mut world = World::new(seed, 8);
    let mut old = world.automata(
        3,
        [Mix::Plain, Mix::Guarded, Mix::Tangled, Mix::Open][seed as usize % 4],
    );
    if seed.is_multiple_of(3) {
        mutate(&mut world, &mut old);
    }
    let mut new = fresh(&old, world.chance(20).then_some(0));
    for _ in 0..world.rng.usize(..3) {
        mutate(&mut world, &mut new);
    }
    // The new version numbers its events the other way round.
    let (mut reversed, mut renumbered) = (Events::default(), new.clone());
    for event in world.all().iter().rev() {
        reversed.intern(world.events.name(event), true);
    }
    let flip = |event: EventId| EventId(world.events.len() as u32 - 1 - event.0);
    for automaton in &mut renumbered {
        automaton.rename_events(flip);
    }
    let [Some(old), Some(new), Some(renumbered)] =
        [old, new, renumbered].map(|it| network_of(it, &world.events))
    else {
        return;
    };
    let networks = [&old, &new];
    let naive = Naive {
        networks,
        oracles: networks.map(|it| Oracle::new(it.components(), &[])),
    };
    let Some(expected) = naive.differences(naive.roots()) else {
        return;
    };
    tally.verdict(expected.is_empty());
    let versions = [
        Version {
            network: &old,
            events: &world.events,
        },
        Version {
            network: &renumbered,
            events: &reversed,
        },
    ];
    for engine in [Engine::Auto, Engine::Explicit, Engine::Symbolic] {
        let comparison = match Comparison::of(versions, None, world.solver(engine)) {
            Err(Fault::Stop(Stop::Arithmetic) | Fault::Unsolved(_)) if !is_complete => return,
            compared => compared.unwrap(),
        };
        assert_eq!(
            comparison.differences.is_empty(),
            expected.is_empty(),
            "seed {seed}"
        );
        assert!(
            !is_complete || comparison.differences.len() == expected.len(),
            "seed {seed}"
        );
        for difference in &comparison.differences {
            let (side, runs) = (difference.side, comparison.runs(difference));
            let [having, lacking] = [side, side.other()].map(|it| versions[it].network);
            let aspect = match difference.aspect {
                Aspect::Step(event) => {
                    assert!(having.step(&runs.having.end, event).is_ok(), "seed {seed}");
                    let refuses = |it: &super::Course| {
                        lacking.successors(&it.end, flip(event)).next().is_none()
                    };
                    assert!(runs.lacking.as_ref().is_some_and(refuses), "seed {seed}");
                    Aspect::Step(if side == Side::New {
                        flip(event)
                    } else {
                        event
                    })
                }
                other => other,
            };
            let length = *expected
                .get(&(side, aspect))
                .unwrap_or_else(|| panic!("seed {seed}"));
            assert!(
                !is_complete || runs.having.word.len() == length,
                "seed {seed}"
            );
            tally.note("a start", aspect == Aspect::Start);
            tally.note("a marking", aspect == Aspect::Marking);
            tally.note("a long word", length > 2);
            tally.note(
                "by subsets",
                aspect != Aspect::Start && matches!(difference.trail, super::Trail::Apart(_)),
            );
        }
    }
    match marked_difference(networks, &Side::BOTH, world.solver(Engine::Auto)).unwrap() {
        None => assert!(naive.mark_the_same(), "seed {seed}"),
        Some((word, side)) => {
            assert!(
                naive.marks(side, &word) && !naive.marks(side.other(), &word),
                "seed {seed}"
            );
            tally.note("a marked word", true);
        }
    }
}

#[test]
fn each_difference_is_found_with_a_shortest_word() {
    let mut tally = Tally::default();
    for seed in seeds(4000) {
        compare_with_a_mutant(seed, true, &mut tally);
    }
    tally.assert_each_reached(30);
}

#[test]
fn smaller_caps_change_no_verdict() {
    let mut tally = Tally::default();
    for seed in seeds(1000) {
        Scale::Random(seed).apply(|| compare_with_a_mutant(seed, false, &mut tally));
    }
    tally.assert_each_reached(5);
}

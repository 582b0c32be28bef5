//! A [`Simulation`] against the naive semantics, which lists all states that a word can lead to.

use std::collections::BTreeSet;

use super::{Estimate, NoSuchStart, Replay, Simulation, StartChoice, Step, StepOutcome, Subject};
use crate::model::Network;
use crate::model::automata::{EventId, EventSet};
use crate::testing::oracle::{Oracle, Values};
use crate::testing::{Mix, Tally, World, seeds};

/// A random simulation, with the oracle of the same model.
struct Bench {
    world: World,
    oracle: Oracle,
    simulation: Simulation,
    /// The initial states from which the simulation may run.
    starts: BTreeSet<Values>,
}

/// Returns the state with its values in the oracle's order.
fn values(network: &Network, state: &[i64]) -> Values {
    let variables = network
        .components()
        .iter()
        .flat_map(|it| it.state_variables());
    variables.map(|it| state[network.slot(it)]).collect()
}

impl Bench {
    /// Returns `None` if the model has no initial state.
    fn new(seed: u64, mixes: &[Mix]) -> Option<Self> {
        let mut world = World::new(seed, 5);
        let mix = *world.pick(mixes);
        let network = world.task(2, mix).network().unwrap();
        let oracle = Oracle::new(network.plants(), network.specs());
        let starts = BTreeSet::from_iter(oracle.starts());
        let simulation = Simulation::new(Subject::of_network(network), world.cx()).unwrap();
        assert_eq!(simulation.is_none(), starts.is_empty(), "seed {seed}");
        Some(Self {
            world,
            oracle,
            simulation: simulation?,
            starts,
        })
    }

    fn all(count: u64) -> impl Iterator<Item = (u64, Self)> {
        let mixes = [Mix::Plain, Mix::Guarded, Mix::Tangled, Mix::Open, Mix::Open];
        seeds(count).filter_map(move |seed| Some((seed, Self::new(seed, &mixes)?)))
    }

    fn state(&self) -> Values {
        values(self.simulation.network(), self.simulation.state())
    }

    fn after(&self, states: &BTreeSet<Values>, event: EventId) -> BTreeSet<Values> {
        let steps = states.iter().map(|state| self.oracle.steps(state, event));
        steps.flatten().collect()
    }

    /// Returns the last state of each run of the word.
    fn ends(&self, word: &[EventId]) -> BTreeSet<Values> {
        let step = |states, &event| self.after(&states, event);
        word.iter().fold(self.starts.clone(), step)
    }

    fn enabled_in(&self, states: &BTreeSet<Values>) -> EventSet {
        let alphabet = self.simulation.network().alphabet();
        alphabet.filter(|event| !self.after(states, event).is_empty())
    }

    fn random_event(&mut self) -> EventId {
        *self.world.pick(self.world.all().as_slice())
    }

    /// Asserts that the trace is a run of the word, and that the view tells the truth about its end.
    fn assert_sound(&self, seed: u64) {
        let (simulation, oracle) = (&self.simulation, &self.oracle);
        let (network, word) = (simulation.network(), simulation.word());
        let states = simulation.trace().states.iter();
        let run: Vec<Values> = states.map(|state| values(network, state)).collect();
        assert_eq!(run.len(), word.len() + 1, "seed {seed}");
        assert!(self.starts.contains(&run[0]), "seed {seed}");
        for (pair, &event) in run.windows(2).zip(word) {
            assert!(
                oracle.steps(&pair[0], event).contains(&pair[1]),
                "seed {seed}"
            );
        }

        let state = self.state();
        let enabled = self.enabled_in(&[state.clone()].into());
        let possible = network
            .alphabet()
            .filter(|it| oracle.is_possible(&state, it));
        let elsewhere = self.enabled_in(&self.ends(word)).difference(&enabled);
        let disabled = simulation.disabled();
        assert_eq!(
            simulation.is_marked(),
            oracle.is_marked(&state),
            "seed {seed}"
        );
        assert_eq!(simulation.enabled(), enabled, "seed {seed}");
        assert_eq!(
            disabled.prevented,
            possible.difference(&enabled),
            "seed {seed}"
        );
        assert_eq!(
            disabled.impossible,
            network.alphabet().difference(&possible),
            "seed {seed}"
        );
        assert_eq!(
            simulation.enabled_elsewhere(self.world.cx()).unwrap(),
            elsewhere,
            "seed {seed}"
        );
    }
}

#[test]
fn an_event_is_taken_exactly_if_some_run_of_the_word_allows_it() {
    let mut tally = Tally::default();
    for (seed, mut bench) in Bench::all(1000) {
        for _ in 0..12 {
            let (event, before) = (bench.random_event(), bench.simulation.clone());
            let is_allowed = bench.enabled_in(&bench.ends(before.word())).contains(event);
            let outcome = bench.simulation.take(Step::Event(event), bench.world.cx());
            if is_allowed {
                assert_eq!(outcome.unwrap(), StepOutcome::Taken, "seed {seed}");
                assert_eq!(bench.simulation.word(), [before.word(), &[event]].concat());
            } else {
                assert_eq!(
                    outcome.unwrap(),
                    StepOutcome::Disabled(event),
                    "seed {seed}"
                );
                assert_eq!(bench.simulation.trace().states, before.trace().states);
            }
            bench.assert_sound(seed);
            tally.verdict(is_allowed);
            tally.note(
                "moves to another run",
                is_allowed && !before.enabled().contains(event),
            );
        }
    }
    tally.assert_each_reached(10);
}

#[test]
fn a_walk_depends_only_on_its_seed_and_undo_retraces_it() {
    let mut tally = Tally::default();
    for (seed, mut bench) in Bench::all(1000) {
        let mut twin = bench.simulation.clone();
        for simulation in [&mut bench.simulation, &mut twin] {
            simulation.seed(seed);
            simulation.walk(8, bench.world.cx()).unwrap();
        }
        bench.assert_sound(seed);
        assert_eq!(bench.simulation.word(), twin.word(), "seed {seed}");
        let is_cut_short = twin.word().len() < 8;
        if is_cut_short {
            let outcome = twin.take(Step::Random, bench.world.cx()).unwrap();
            assert_eq!(outcome, StepOutcome::Deadlock, "seed {seed}");
        }
        tally.verdict(is_cut_short);

        let steps = bench.world.rng.usize(..10);
        let kept = twin.word().len().saturating_sub(steps);
        bench.simulation.undo(steps);
        assert_eq!(bench.simulation.word(), &twin.word()[..kept], "seed {seed}");
        assert_eq!(
            bench.simulation.state(),
            &twin.trace().states[kept],
            "seed {seed}"
        );
        bench.assert_sound(seed);
        bench.simulation.reset();
        assert_eq!(bench.simulation.trace().states, twin.trace().states[..1]);
    }
    tally.assert_each_reached(10);
}

#[test]
fn a_chosen_start_is_kept_until_the_choice_is_freed() {
    let mut tally = Tally::default();
    for (seed, mut bench) in Bench::all(1000) {
        let (all, count) = (bench.starts.clone(), bench.starts.len());
        let listed = bench
            .simulation
            .starts(count + 1, bench.world.cx())
            .unwrap();
        let listed = listed
            .iter()
            .map(|it| values(bench.simulation.network(), it));
        let listed = Vec::from_iter(listed);
        assert_eq!(BTreeSet::from_iter(listed.clone()), all, "seed {seed}");
        let beyond = bench
            .simulation
            .start_from(StartChoice::Nth(count), bench.world.cx());
        assert_eq!(beyond.unwrap(), Err(NoSuchStart { count }), "seed {seed}");

        let index = bench.world.rng.usize(..count);
        let only = BTreeSet::from([listed[index].clone()]);
        for (choice, starts) in [(StartChoice::Nth(index), only), (StartChoice::Any, all)] {
            let chosen = bench.simulation.start_from(choice, bench.world.cx());
            assert_eq!(chosen.unwrap(), Ok(()), "seed {seed}");
            assert_eq!(bench.simulation.word(), [], "seed {seed}");
            bench.starts = starts;
            for _ in 0..4 {
                bench.assert_sound(seed);
                let step = Step::Event(bench.random_event());
                let _ = bench.simulation.take(step, bench.world.cx()).unwrap();
            }
        }
        tally.note("several starts", count > 1);
    }
    tally.assert_each_reached(10);
}

#[test]
fn a_replay_follows_the_longest_prefix_that_can_occur() {
    let mut tally = Tally::default();
    for (seed, mut bench) in Bench::all(1000) {
        let word = Vec::from_iter((0..3).map(|_| bench.random_event()));
        let own = bench.simulation.network().alphabet().project(&word);
        let can_occur = |length: &usize| !bench.ends(&own[..*length]).is_empty();
        let length = (0..=own.len()).rfind(can_occur).unwrap();
        let expected = own
            .get(length)
            .map_or(Replay::Complete, |&it| Replay::StoppedBefore(it));
        let replay = bench
            .simulation
            .replay(&word, &Vec::new(), bench.world.cx());
        assert_eq!(replay.unwrap(), expected, "seed {seed}");
        assert_eq!(bench.simulation.word(), &own[..length], "seed {seed}");
        bench.assert_sound(seed);
        tally.verdict(length == own.len());
    }
    tally.assert_each_reached(10);
}

#[test]
fn the_estimate_has_the_states_after_all_words_that_look_alike() {
    let mut tally = Tally::default();
    let benches = seeds(1000).filter_map(|seed| Some((seed, Bench::new(seed, &[Mix::Plain])?)));
    for (seed, mut bench) in benches {
        bench.world.hide_some(30);
        bench.simulation.walk(4, bench.world.cx()).unwrap();
        let network = bench.simulation.network();
        let hidden = network.alphabet().intersection(bench.world.events.hidden());
        let with_hidden_steps = |mut states: BTreeSet<Values>| loop {
            let before = states.clone();
            states.extend(hidden.iter().flat_map(|event| bench.after(&before, event)));
            if states == before {
                return states;
            }
        };
        let mut expected = with_hidden_steps(bench.starts.clone());
        for event in bench.world.seen(bench.simulation.word()) {
            expected = with_hidden_steps(bench.after(&expected, event));
        }
        let found = match bench.simulation.estimate(bench.world.cx()).unwrap() {
            Estimate::FullyObserved | Estimate::Certain => BTreeSet::from([bench.state()]),
            Estimate::Ambiguous { states, .. } => {
                states.iter().map(|state| values(network, state)).collect()
            }
            Estimate::MoreThan(_) => panic!("seed {seed} has a small model"),
        };
        assert_eq!(found, expected, "seed {seed}");
        tally.verdict(expected.len() > 1);
    }
    tally.assert_each_reached(10);
}

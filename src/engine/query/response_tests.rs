use std::collections::{BTreeMap, BTreeSet};

use super::{Engine, System};
use crate::design::blocks::Design;
use crate::model::automata::{EventId, Word};
use crate::model::witness::{Approach, Divergence, Endless};
use crate::testing::oracle::{Oracle, Values};
use crate::testing::{Mix, Tally, World, seeds};

type States = BTreeSet<Values>;

/// The three properties of responses, computed naively from their definitions.
struct Naive<'a> {
    oracle: Oracle,
    graph: BTreeMap<Values, Vec<(EventId, Values)>>,
    world: &'a World,
}

impl Naive<'_> {
    fn choices(&self, state: &Values) -> Vec<Values> {
        let steps = self.graph[state].iter();
        let controllable = steps.filter(|it| !self.world.is_uncontrollable(it.0));
        controllable.map(|it| it.1.clone()).collect()
    }

    fn is_quiet(&self, state: &Values) -> bool {
        self.choices(state).is_empty()
    }

    fn closure(mut pending: Vec<Values>, next: impl Fn(&Values) -> Vec<Values>) -> States {
        let mut seen = States::new();
        while let Some(state) = pending.pop() {
            if seen.insert(state.clone()) {
                pending.extend(next(&state));
            }
        }
        seen
    }

    fn is_on_cycle(&self, state: &Values) -> bool {
        Self::closure(self.choices(state), |it| self.choices(it)).contains(state)
    }

    fn forks(&self, state: &Values) -> bool {
        let all = Self::closure(vec![state.clone()], |it| self.choices(it));
        all.iter().filter(|it| self.is_quiet(it)).count() > 1
    }

    fn is_restless(&self, state: &Values) -> bool {
        let next = |state: &Values| {
            if self.is_quiet(state) {
                self.graph[state].iter().map(|it| it.1.clone()).collect()
            } else {
                self.choices(state)
            }
        };
        let all = Self::closure(vec![state.clone()], next);
        !all.iter()
            .any(|it| self.is_quiet(it) && self.oracle.is_marked(it))
    }

    fn after(&self, mut states: States, word: &Word) -> States {
        for event in word {
            let steps = states.iter().flat_map(|state| &self.graph[state]);
            states = steps
                .filter(|it| it.0 == *event)
                .map(|it| it.1.clone())
                .collect();
        }
        states
    }

    fn shows(&self, approach: &Approach, fault: impl Fn(&Values) -> bool) -> bool {
        let starts = self.oracle.starts().into_iter().collect();
        self.after(starts, &approach.word).iter().any(fault)
    }

    fn after_response(&self, state: &Values, word: &Word) -> States {
        assert!(!word.iter().any(|&it| self.world.is_uncontrollable(it)));
        self.after([state.clone()].into(), word)
    }

    fn confirms(&self, Endless { approach, cycle }: &Endless) -> bool {
        !cycle.is_empty() && self.shows(approach, |it| self.after_response(it, cycle).contains(it))
    }
}

#[test]
fn the_checks_of_responses_follow_their_definitions() {
    let mut tally = Tally::default();
    for seed in seeds(3000) {
        let mut world = World::new(seed, 6);
        let mix = [Mix::Plain, Mix::Guarded, Mix::Tangled, Mix::Open][seed as usize % 4];
        let task = world.task(2 + seed as usize % 2, mix);
        let mut components = [task.plant_components(), task.spec_components()].concat();
        if seed % 3 == 0 {
            let design = Design::synthesize(task, world.solver(Engine::Symbolic)).unwrap();
            components = design.closed_loop.components().to_vec();
        }
        let oracle = Oracle::new(&components, &[]);
        let naive = Naive {
            graph: oracle.graph(&|_| true),
            oracle,
            world: &world,
        };
        let anywhere = |fault: &dyn Fn(&Values) -> bool| naive.graph.keys().any(fault);
        let is_endless = anywhere(&|it| naive.is_on_cycle(it));
        let forks = !is_endless && anywhere(&|it| naive.forks(it));
        let is_restless = anywhere(&|it| naive.is_restless(it));
        tally.note("endless", is_endless);
        tally.note("forks", forks);
        tally.note(
            "confluent with a choice",
            !is_endless && !forks && anywhere(&|it| naive.choices(it).len() > 1),
        );
        tally.note(
            "blocks only under control",
            is_restless && !naive.oracle.blocks(),
        );
        tally.note("rests", !is_restless && naive.graph.len() > 3);

        for engine in [Engine::Symbolic, Engine::Explicit] {
            let (solver, system) = (world.solver(engine), System::new("", components.clone()));
            if engine == Engine::Explicit && system.generator(world.cx()).is_err() {
                continue;
            }
            let endless = solver.endless_response(&system).unwrap();
            assert_eq!(endless.is_some(), is_endless, "seed {seed}");
            assert!(endless.is_none_or(|it| naive.confirms(&it)), "seed {seed}");

            let is_right = match solver.divergence(&system).unwrap() {
                None => !is_endless && !forks,
                Some(Divergence::Endless(endless)) => naive.confirms(&endless),
                Some(Divergence::Fork {
                    approach,
                    responses,
                }) => naive.shows(&approach, |state| {
                    let [first, second] = responses.each_ref().map(|word| {
                        let ends = naive.after_response(state, word).into_iter();
                        ends.filter(|it| naive.is_quiet(it)).collect::<Vec<_>>()
                    });
                    first
                        .iter()
                        .any(|one| second.iter().any(|other| one != other))
                }),
            };
            assert!(is_right, "seed {seed}");

            let restless = solver.restless(&system).unwrap();
            assert_eq!(restless.is_some(), is_restless, "seed {seed}");
            if let Some(found) = restless {
                assert!(
                    naive.shows(&found.approach, |it| naive.is_restless(it)),
                    "seed {seed}"
                );
                let rests = anywhere(&|it| naive.is_quiet(it) && naive.oracle.is_marked(it));
                assert_eq!(found.has_resting_state, rests, "seed {seed}");
            }
        }
    }
    tally.assert_each_reached(40);
}

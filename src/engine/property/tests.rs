//! Each property against its definition, on the graph that the oracle lists.

use std::collections::{BTreeMap, BTreeSet};

use super::{Course, Property, Sequel, Vacuity};
use crate::base::budget::Stop;
use crate::base::diagnostics::Span;
use crate::engine::query::{Engine, Fault};
use crate::model::automata::{EventId, EventSet};
use crate::model::{Component, Domain, ExtendedAutomaton, Formula, Network, Role, Var};
use crate::testing::oracle::{Oracle, Values};
use crate::testing::scale::Scale;
use crate::testing::{Mix, Tally, World, seeds};

type States = BTreeSet<Values>;

struct Naive<'a> {
    network: &'a Network,
    oracle: Oracle,
    graph: BTreeMap<Values, Vec<(EventId, Values)>>,
}

impl Naive<'_> {
    fn meeting(&self, condition: &Formula) -> States {
        let states = self
            .graph
            .keys()
            .filter(|it| self.oracle.holds(condition, it));
        states.cloned().collect()
    }

    fn all(&self) -> States {
        self.graph.keys().cloned().collect()
    }

    fn future(&self, state: &Values, within: &States) -> States {
        let (mut seen, mut pending) = (States::new(), vec![state]);
        while let Some(state) = pending.pop() {
            if within.contains(state) && seen.insert(state.clone()) {
                pending.extend(self.graph[state].iter().map(|(_, next)| next));
            }
        }
        seen
    }

    fn enables(&self, state: &Values, event: EventId) -> bool {
        self.graph[state].iter().any(|step| step.0 == event)
    }

    /// The states from which a fair run never leaves `within`: those that lead to a strongly connected
    /// component in which each fair event is taken or somewhere disabled.
    fn evading(&self, within: &States, fair: &EventSet) -> States {
        let futures: BTreeMap<&Values, States> = within
            .iter()
            .map(|it| (it, self.future(it, within)))
            .collect();
        let is_fair = |state: &&Values| {
            let cycle: States = futures[*state]
                .iter()
                .filter(|it| futures[*it].contains(*state))
                .cloned()
                .collect();
            fair.iter().all(|event| {
                cycle.iter().any(|it| {
                    !self.enables(it, event)
                        || self.graph[it]
                            .iter()
                            .any(|step| step.0 == event && cycle.contains(&step.1))
                })
            })
        };
        let fair_states: States = within.iter().filter(is_fair).cloned().collect();
        within
            .iter()
            .filter(|it| !futures[*it].is_disjoint(&fair_states))
            .cloned()
            .collect()
    }

    /// The states to which a witness must lead.
    fn deciding(&self, property: &Property) -> States {
        let all = self.all();
        match property {
            Property::Always(condition) => self.meeting(&condition.negated()),
            Property::Never(condition) | Property::Reachable(condition) => self.meeting(condition),
            Property::Recoverable(goal) => {
                let goals = self.meeting(goal);
                all.iter()
                    .filter(|it| self.future(it, &all).is_disjoint(&goals))
                    .cloned()
                    .collect()
            }
            Property::DeadlockFree => all
                .into_iter()
                .filter(|it| self.graph[it].is_empty())
                .collect(),
            Property::LeadsTo {
                premise,
                goal,
                fair,
            } => &self.evading(&self.meeting(&goal.negated()), fair) & &self.meeting(premise),
        }
    }

    fn distance(&self, targets: &States) -> usize {
        let (mut near, mut steps) = (States::from_iter(self.oracle.starts()), 0);
        while near.is_disjoint(targets) {
            near = near
                .iter()
                .flat_map(|it| &self.graph[it])
                .map(|it| it.1.clone())
                .collect();
            steps += 1;
        }
        steps
    }

    fn values(&self, state: &[i64]) -> Values {
        self.oracle.values(&|it| state[self.network.slot(it)])
    }

    /// The states at the start and after each step of the runs along the word inside `within`.
    fn along(&self, start: &[i64], word: &[EventId], within: &States) -> Vec<States> {
        let mut sets = vec![&States::from([self.values(start)]) & within];
        for &event in word {
            let steps = sets[sets.len() - 1].iter().flat_map(|it| &self.graph[it]);
            sets.push(
                steps
                    .filter(|it| it.0 == event && within.contains(&it.1))
                    .map(|it| it.1.clone())
                    .collect(),
            );
        }
        sets
    }

    fn leads(&self, start: &[i64], word: &[EventId], end: &[i64], within: &States) -> bool {
        self.along(start, word, within)[word.len()].contains(&self.values(end))
    }

    fn check_sequel(&self, property: &Property, end: &[i64], sequel: &Sequel, tally: &mut Tally) {
        match (property, sequel) {
            (Property::Recoverable(_), Sequel::Trap { frozen, unmet }) => {
                let future = self.future(&self.values(end), &self.all());
                for variable in frozen {
                    let kept = Formula::has_value(variable, end[self.network.slot(variable)]);
                    assert!(future.is_subset(&self.meeting(&kept)));
                }
                assert!(unmet.iter().all(|it| future.is_disjoint(&self.meeting(it))));
                tally.note("a variable is stuck", !frozen.is_empty());
            }
            (
                Property::LeadsTo { goal, fair, .. },
                Sequel::Evasion {
                    onward,
                    turn,
                    cycle,
                },
            ) => {
                let waiting = self.meeting(&goal.negated());
                assert!(
                    self.leads(end, onward, turn, &waiting)
                        && self.leads(turn, cycle, turn, &waiting)
                );
                let passed = self.along(turn, cycle, &waiting);
                for event in fair.iter().filter(|it| !cycle.contains(it)) {
                    assert!(passed.iter().flatten().any(|it| !self.enables(it, event)));
                }
                tally.note("a cycle", !cycle.is_empty());
                tally.note("a standstill", cycle.is_empty());
            }
            (_, sequel) => assert!(matches!(sequel, Sequel::None)),
        }
    }
}

fn random_properties(world: &mut World, variables: &[Var]) -> Vec<Property> {
    let condition = |world: &mut World| {
        let mut few = variables.to_vec();
        world.rng.shuffle(&mut few);
        few.truncate(world.rng.usize(1..5));
        match world.rng.usize(..4) {
            0 => Formula::all(
                few.iter()
                    .map(|it| Formula::has_value(it, world.rng.i64(it.domain.values()))),
            ),
            1 => world.wide_condition(&few),
            _ => world.predicate(&few, 2),
        }
    };
    let fair = world.subset(&world.all(), 75);
    vec![
        Property::Always(condition(world)),
        Property::Never(condition(world)),
        Property::Reachable(condition(world)),
        Property::Recoverable(condition(world)),
        Property::DeadlockFree,
        Property::LeadsTo {
            premise: condition(world),
            goal: condition(world),
            fair,
        },
    ]
}

fn compare_with_definitions(seed: u64, tally: &mut Tally) {
    let mut world = World::new(seed, 8);
    let task = match seed % 5 {
        4 => world.workshop(),
        kind => world.task(
            3,
            [Mix::Plain, Mix::Guarded, Mix::Tangled, Mix::Open][kind as usize],
        ),
    };
    let components = [task.plant_components(), task.spec_components()].concat();
    let oracle = Oracle::new(&components, &[]);
    let graph = oracle.graph(&|_| true);
    if graph.len() > 300 {
        return;
    }
    // Idle components leave room for neighbourhoods that are less than half of the whole.
    let idle = (0..components.len()).map(|_| {
        let mut automaton = ExtendedAutomaton::stateless(Role::Plant, "Idle", Span::NONE);
        automaton
            .logic
            .variables
            .push((Var::new("Idle", "x", Domain::Boolean), Some(0)));
        Component::guarded(automaton).into()
    });
    let network = Network::new(&[components.clone(), idle.collect()].concat(), &[]).unwrap();
    let naive = Naive {
        network: &network,
        oracle,
        graph,
    };
    let variables: Vec<Var> = components
        .iter()
        .flat_map(|it| it.state_variables())
        .cloned()
        .collect();
    if variables.iter().any(|it| it.domain.size() == 0) {
        return;
    }
    for property in random_properties(&mut world, &variables) {
        let deciding = naive.deciding(&property);
        for engine in [Engine::Auto, Engine::Explicit, Engine::Symbolic] {
            let judgement = match property.judge(&network, None, world.solver(engine)) {
                // Smaller caps refuse some arithmetic.
                Err(Fault::Stop(Stop::Arithmetic)) => continue,
                judged => judged.unwrap(),
            };
            let is_existential = matches!(property, Property::Reachable(_));
            assert_eq!(
                judgement.holds,
                deciding.is_empty() != is_existential,
                "seed {seed}"
            );
            let vacuity = match &property {
                _ if naive.graph.is_empty() => Some(Vacuity::NoState),
                Property::LeadsTo { premise, .. } if naive.meeting(premise).is_empty() => {
                    Some(Vacuity::PremiseNeverHolds)
                }
                _ => None,
            };
            assert_eq!(judgement.vacuity, vacuity, "seed {seed}");
            tally.verdict(judgement.holds);
            let Some(evidence) = judgement.evidence else {
                continue;
            };
            let Course {
                start,
                word,
                end,
                is_shortest,
            } = &evidence.course;
            assert!(
                naive.oracle.starts().contains(&naive.values(start)),
                "seed {seed}"
            );
            assert!(naive.leads(start, word, end, &naive.all()), "seed {seed}");
            assert!(deciding.contains(&naive.values(end)), "seed {seed}");
            assert!(
                !is_shortest || word.len() == naive.distance(&deciding),
                "seed {seed}"
            );
            tally.note("a long run", word.len() > 3);
            naive.check_sequel(&property, end, &evidence.sequel, tally);
        }
    }
}

#[test]
fn verdicts_and_witnesses_match_the_definitions() {
    let mut tally = Tally::default();
    for seed in seeds(3000) {
        compare_with_definitions(seed, &mut tally);
    }
    tally.assert_each_reached(50);
}

#[test]
fn smaller_caps_change_no_verdict() {
    let mut tally = Tally::default();
    for seed in seeds(1000) {
        Scale::Random(seed).apply(|| compare_with_definitions(seed, &mut tally));
    }
    tally.assert_each_reached(10);
}

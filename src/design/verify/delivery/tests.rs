//! Proposals are damaged at random. The checker must accept none that changes the closed loop.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::*;
use crate::base::diagnostics::Span;
use crate::design::blocks::Task;
use crate::engine::local_proof::search::{self, Methods};
use crate::engine::query::System;
use crate::engine::symbolic::{Guards, Solved};
use crate::model::automata::{EventId, Generator};
use crate::model::{Condition, Domain, ExtendedAutomaton, Requirement, Role};
use crate::testing::oracle::{Behaviour, Oracle, Values};
use crate::testing::random::Shape;
use crate::testing::{Mix, Tally, World, same_languages, seeds};

fn problem(seed: u64) -> (World, Task) {
    let mut world = World::new(seed, if seed % 5 == 4 { 10 } else { 6 });
    let mut task = match seed % 5 {
        4 => world.workshop(),
        kind => world.task(
            2,
            [Mix::Plain, Mix::Guarded, Mix::Tangled, Mix::Open][kind as usize],
        ),
    };
    // A wide variable makes the check list the states, even if nothing uses the variable.
    if seed.is_multiple_of(3) {
        let mut wide = ExtendedAutomaton::stateless(Role::Plant, "Wide", Span::NONE);
        let variable = Var::new("Wide", "x", Domain::Range(0, 999));
        wide.logic.variables.push((variable, Some(0)));
        task.plants
            .push(Arc::new(System::of(Arc::new(Component::guarded(wide)))));
    }
    (world, task)
}

/// Returns the readable guards, often with one dropped, weakened or strengthened.
fn damaged(guards: &Guards, network: &Network, world: &mut World) -> Arc<Component> {
    let (mut readable, mut start) = (guards.readable.clone(), guards.start.clone());
    let variables: Vec<Var> = network.variables().iter().cloned().collect();
    let term = world.predicate(&variables, 1);
    match world.rng.usize(..6) {
        0 => drop(readable.pop()),
        1 => readable.push((*world.pick(network.alphabet().as_slice()), term)),
        2 | 3 if !readable.is_empty() => {
            readable[0].1 = Formula::any([readable[0].1.clone(), term])
        }
        4 => start = term,
        _ => {}
    }
    guard_part(readable, start)
}

fn guard_part(guards: Vec<(EventId, Formula)>, start: Formula) -> Arc<Component> {
    let condition = |formula| Condition {
        formula,
        span: Span::NONE,
    };
    let mut part = ExtendedAutomaton::stateless(Role::Supervisor, "guards", Span::NONE);
    part.logic.initially.push(condition(start));
    for (event, guard) in guards {
        let condition = condition(guard);
        part.logic
            .requirements
            .push(Requirement { event, condition });
    }
    Arc::new(Component::guarded(part))
}

/// Returns the initial states and the steps of the runs that stay within these states. Each state
/// is truncated to this width.
fn runs(
    oracle: &Oracle,
    within: &BTreeSet<Values>,
    width: usize,
) -> BTreeSet<(Values, Option<(EventId, Values)>)> {
    let cut = |state: &Values| state[..width].to_vec();
    let starts = oracle.starts().into_iter().filter(|it| within.contains(it));
    let mut found: BTreeSet<_> = starts.map(|it| (cut(&it), None)).collect();
    for (state, steps) in oracle.graph(&|it| within.contains(it)) {
        let staying = steps.iter().filter(|it| within.contains(&it.1));
        found.extend(staying.map(|(event, next)| (cut(&state), Some((*event, cut(next))))));
    }
    found
}

#[test]
fn guards_pass_only_if_they_give_the_optimum() {
    let mut tally = Tally::default();
    for seed in seeds(6000) {
        let (mut world, task) = problem(seed);
        let network = task.network().unwrap();
        let (written, events, budget) = (
            network.components().len(),
            world.events.clone(),
            Budget::default(),
        );
        let cx = Context {
            events: &events,
            budget: &budget,
        };
        let mut solved = Solved::new(&network, cx).unwrap();
        if !solved.has_supervisor() {
            continue;
        }
        let (set, local) = (
            solved.state_set(),
            search::solve(&network, written, Methods::ALL, cx).unwrap(),
        );
        let global_guards = solved.guards(written, &|_, _| None).unwrap();
        let (guards, optimum) = match local.as_ref().filter(|_| seed % 2 == 0) {
            Some(it) => (&it.guards, Optimum::Cuts(&it.proof)),
            None => (&global_guards, Optimum::States(&set)),
        };
        let part = damaged(guards, &network, &mut world);
        let candidate = Guarded {
            guards: vec![part.clone()],
            ..Guarded::default()
        };
        let [checked] =
            CheckedParts::with_guards("T", (&network, written), optimum, [candidate], cx).unwrap();

        let (plants, width) = (network.plants(), network.variables().len());
        let uncontrolled = Oracle::new(plants, network.specs());
        let wanted = runs(&uncontrolled, &uncontrolled.optimum(&events), width);
        let gives_the_optimum = |added: &Arc<Component>| {
            let oracle = Oracle::new(
                plants,
                &[network.specs(), std::slice::from_ref(added)].concat(),
            );
            runs(&oracle, &oracle.reachable(), width) == wanted
        };
        assert!(gives_the_optimum(&checked.parts()[0]), "seed {seed}");
        let has_passed = checked.setbacks().is_empty();
        // Against a set of states the check is exact, but for a start that a spec rules out anyway.
        let is_exact = matches!(optimum, Optimum::States(_)) && network.declared_start().is_some();
        assert!(
            has_passed || !is_exact || !gives_the_optimum(&part),
            "seed {seed}"
        );
        let is_local = matches!(optimum, Optimum::Cuts(_));
        tally.note("they keep to the cuts", is_local && has_passed);
        tally.note("they do not keep to the cuts", is_local && !has_passed);
        tally.note("they keep to the set", !is_local && has_passed);
        tally.note("they do not keep to the set", !is_local && !has_passed);
    }
    tally.assert_each_reached(100);
}

#[test]
fn a_spec_is_left_out_only_if_the_closed_loop_stays_the_same() {
    let mut tally = Tally::default();
    for seed in seeds(6000) {
        let (mut world, task) = problem(seed);
        let network = task.network().unwrap();
        if network.specs().is_empty() {
            continue;
        }
        let spec = world.pick(network.specs()).clone();
        let (written, cx) = (network.components().len(), world.cx());
        let mut solved = Solved::new(&network, cx).unwrap();
        if !solved.has_supervisor() {
            continue;
        }
        let (set, guards) = (
            solved.state_set(),
            solved.guards(written, &|_, _| None).unwrap(),
        );
        let parts = [
            &[guard_part(guards.readable, guards.start)],
            network.specs(),
        ]
        .concat();
        let mut checked = CheckedParts::as_proved(network.plants().to_vec(), parts);
        let behaviour = |checked: &CheckedParts| -> Behaviour {
            let oracle = Oracle::new(checked.plants(), checked.parts());
            oracle.behaviour(&oracle.reachable(), 4)
        };
        let before = behaviour(&checked);
        if seed % 2 == 0 {
            checked.omit_idle(&[spec], &network, &set, cx).unwrap();
        } else {
            let omission = Replacement {
                old: spec,
                new: None,
                beside: Beside::Product(network.plants().to_vec()),
            };
            checked.replace(&[omission], cx).unwrap();
        }
        assert_eq!(behaviour(&checked), before, "seed {seed}");
        tally.verdict(checked.setbacks().is_empty());
    }
    tally.assert_each_reached(200);
}

#[test]
fn automata_have_the_same_effect_just_if_their_products_with_the_plants_do() {
    let mut tally = Tally::default();
    for seed in seeds(6000) {
        let mut world = World::new(seed, 5);
        let shape = Shape {
            states: 3,
            edges: 85,
            marked: 85,
            finite: false,
        };
        let plants = world.plants(2, 30, Shape { edges: 45, ..shape });
        let events = world.subset(&world.all(), 50);
        let automata = [(); 3].map(|()| world.generator(&events, shape));
        let component = |graph: &Generator| {
            Arc::new(Component::computed(
                "G",
                Role::Plant,
                Arc::new(graph.clone()),
                Vec::new(),
            ))
        };
        let with_plants = |others: &[Generator]| {
            crate::model::automata::sync(plants.iter().chain(others), &world.budget).unwrap()
        };
        let (old, new) = automata[..2 + seed as usize % 2].split_at(1);
        let is_same = same_languages(&with_plants(old), &with_plants(new));
        let (old, new) = (
            component(&old[0]),
            Vec::from_iter(new.iter().map(component)),
        );
        let plants = Vec::from_iter(plants.iter().map(component));
        assert_eq!(
            has_same_effect(&old, &new, &plants, world.cx()),
            Ok(is_same),
            "seed {seed}"
        );

        let projections = Beside::Projections(plants);
        let known = comparison::Known::Nothing;
        let is_shown = comparison::compare(&old, &new, &projections, known, world.cx()).unwrap();
        assert!(is_same || !is_shown, "seed {seed}");
        tally.verdict(is_same);
        tally.note("the projections suffice", is_shown);
    }
    tally.assert_each_reached(100);
}

//! Components that random designs seldom have: wide and negative numbers, formulas that share their
//! parts, variables that two components set at once, and many states.

use std::sync::Arc;

use super::bench::{Bench, run_st};
use super::supervisors::assert_c_follows;
use crate::base::diagnostics::Span;
use crate::model::Operator::{
    self, Add, Divide, Equal, Greater, LessOrEqual, Multiply, NotEqual, Remainder, Subtract,
};
use crate::model::automata::EventId;
use crate::model::{
    Action, Component, Condition, Domain, ExtendedAutomaton, Formula, Network, Role, Transition,
    Var,
};
use crate::testing::{World, seeds};

const EVENTS: u32 = 12;
const STATES: u32 = 6;
const LOWEST_VALUES: [i64; 7] = [-2, 0, 180, 254, -32_769, 46_340, 5_000_000_000];
const CONSTANTS: [i64; 8] = [0, 1, -3, 200, -181, 32_767, 40_000, -2_147_483_648];

fn with(left: Formula, operator: Operator, right: i64) -> Formula {
    Formula::binary(operator, left, Formula::integer(right))
}

fn number(world: &mut World, variables: &[Var], depth: u8) -> Formula {
    match if depth == 0 { 0 } else { world.rng.u8(..6) } {
        0 => Formula::read(world.pick(variables)),
        1 => with(
            number(world, variables, depth - 1),
            *world.pick(&[Divide, Remainder]),
            *world.pick(&[2, 7, 300, 70_000]),
        ),
        2 => with(
            number(world, variables, depth - 1),
            *world.pick(&[Add, Multiply]),
            *world.pick(&CONSTANTS),
        ),
        3 => {
            let [then, otherwise] = [
                number(world, variables, depth - 1),
                Formula::integer(*world.pick(&CONSTANTS)),
            ];
            Formula::choice(test(world, variables, depth - 1), then, otherwise)
        }
        _ => {
            let operator = *world.pick(&[Add, Subtract, Multiply]);
            Formula::binary(
                operator,
                number(world, variables, depth - 1),
                number(world, variables, depth - 1),
            )
        }
    }
}

/// Returns a random condition on a random number. Most test a remainder, which shows any wrong bit.
fn test(world: &mut World, variables: &[Var], depth: u8) -> Formula {
    let left = number(world, variables, depth);
    match world.rng.u8(..5) {
        0 => Formula::binary(
            *world.pick(&[Greater, LessOrEqual, Equal]),
            left,
            number(world, variables, depth),
        ),
        1 => Formula::any([0, 1].map(|it| with(left.clone(), NotEqual, it))),
        _ => with(with(left, Remainder, 11), Greater, 4),
    }
}

/// Returns a formula with so many shared parts that as a tree it would have millions of nodes.
fn shared(world: &mut World, variables: &[Var]) -> Formula {
    (0..20).fold(test(world, variables, 1), |inner, _| {
        let [first, second] = [(); 2].map(|()| test(world, variables, 0));
        Formula::any([
            Formula::all([first, inner.clone()]),
            Formula::all([second, inner.negated()]),
        ])
    })
}

fn edge(
    from: u32,
    event: u32,
    to: u32,
    guard: Formula,
    updates: Vec<(Var, Formula)>,
) -> Transition {
    let action = Some(Arc::new(Action { guard, updates }));
    Transition {
        from,
        event: EventId(event),
        to,
        span: Span::NONE,
        action,
    }
}

fn components(world: &mut World) -> Vec<Arc<Component>> {
    let variables = ["x", "y", "z"].map(|name| {
        let low = *world.pick(&LOWEST_VALUES);
        Var::new("A", name, Domain::Range(low, low + 2))
    });
    let wrapped =
        |value: Formula, it: &Var| with(with(value, Remainder, 3), Add, it.domain.lowest());
    let mut first = ExtendedAutomaton::stateless(Role::Plant, "A", Span::NONE);
    first.logic.variables = variables
        .iter()
        .map(|it| (it.clone(), Some(it.domain.lowest())))
        .collect();
    let common = shared(world, &variables);
    first.logic.marked_when.push(Condition {
        formula: common.clone(),
        span: Span::NONE,
    });
    for event in 0..EVENTS {
        let target = &variables[event as usize % 3];
        let (guard, value) = match event {
            0..3 => (Formula::boolean(true), with(Formula::read(target), Add, 1)),
            3..5 => (common.clone(), Formula::integer(target.domain.lowest())),
            _ => (
                test(world, &variables, 3),
                wrapped(number(world, &variables, 2), target),
            ),
        };
        first
            .edges
            .push(edge(0, event, 0, guard, vec![(target.clone(), value)]));
    }
    let mut second = ExtendedAutomaton::new(
        Role::Plant,
        Var::location("B", world.names("s", STATES as usize)),
        Span::NONE,
    );
    (second.initial, second.marked) = (vec![0], vec![0, 2]);
    for (from, event) in (0..STATES).flat_map(|from| [(from, 3), (from, 5), (from, 6)]) {
        let target = &variables[event as usize % 3];
        let update = world.chance(40).then(|| {
            (
                target.clone(),
                wrapped(number(world, &variables, 1), target),
            )
        });
        let to = if world.chance(50) {
            from
        } else {
            world.rng.u32(..STATES)
        };
        second.edges.push(edge(
            from,
            event,
            to,
            Formula::boolean(true),
            Vec::from_iter(update),
        ));
    }
    let finish = |mut automaton: ExtendedAutomaton| {
        automaton.alphabet = automaton.edges.iter().map(|it| it.event).collect();
        Arc::new(Component::checked(automaton, &world.events).unwrap())
    };
    [first, second].map(finish).to_vec()
}

/// Checks the C of random components, and returns each bench with the states that its C reaches.
fn checked_benches(count: u64) -> Vec<(Bench, String)> {
    let checked = |seed| {
        let mut world = World::new(seed, EVENTS as usize);
        loop {
            let components = components(&mut world);
            match Bench::of_network(&Network::new(&components, &[]).unwrap(), &world, seed) {
                Err(refusal) => assert!(refusal.message.ends_with("more than 64 bits")),
                Ok(bench) => {
                    let listing = assert_c_follows(&bench, &components, &world);
                    return (bench, listing);
                }
            }
        }
    };
    seeds(count).map(checked).collect()
}

#[test]
fn c_computes_exactly() {
    assert!(
        checked_benches(30)
            .iter()
            .any(|it| it.1.lines().count() > 20)
    );
}

#[test]
#[ignore = "needs other compilers and Python"]
fn so_do_structured_text_and_c_with_a_narrow_int() {
    let benches = checked_benches(10);
    let from_st = run_st(&benches.iter().map(|it| &it.0).collect::<Vec<_>>());
    for ((bench, from_c), from_st) in benches.iter().zip(from_st) {
        assert_eq!(*from_c, from_st, "seed {}", bench.seed);
        bench.compile_elsewhere();
        let (on_host, on_avr) = (bench.run_c("walk.c"), bench.run_on_avr("walk.c"));
        assert!(
            on_avr.contains(on_host.trim()),
            "seed {}: {on_host} is not in {on_avr}",
            bench.seed
        );
    }
}

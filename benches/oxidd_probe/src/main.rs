//! Synthesis on oxidd's BDDs for two benchmark models, to measure what that crate can reach.
//!
//! It has a variable order chosen by hand, no primed variables, a relation for each edge, and two
//! kinds of chaining. Usage: `oxidd-probe philosophers|transfer_line N [sweep]`.

use std::time::Instant;

use oxidd::bcdd::{BCDDFunction as Bdd, new_manager};
use oxidd::util::{AllocResult, SatCountCache, num::F64};
use oxidd::{BooleanFunction, BooleanFunctionQuant, BooleanOperator, Manager, ManagerRef};

/// An event is (kind, index); the kinds from `UNCONTROLLABLE` on cannot be disabled.
type Event = (usize, usize);
const UNCONTROLLABLE: usize = 3;

/// State 0 is initial and the only marked one.
struct Automaton {
    is_spec: bool,
    states: usize,
    edges: Vec<(usize, Event, usize)>,
}

fn philosophers(n: usize) -> Vec<Automaton> {
    let seat = |i: usize| {
        let (left, right, release, next) = ((0, i), (1, i), (3, i), (i + 1) % n);
        let eats = vec![
            (0, left, 1),
            (0, right, 2),
            (1, right, 3),
            (2, left, 3),
            (3, release, 0),
        ];
        let fork = vec![
            (0, left, 1),
            (1, release, 0),
            (0, (1, next), 2),
            (2, (3, next), 0),
        ];
        [
            Automaton {
                is_spec: false,
                states: 4,
                edges: eats,
            },
            Automaton {
                is_spec: true,
                states: 3,
                edges: fork,
            },
        ]
    };
    (0..n).flat_map(seat).collect()
}

fn transfer_line(n: usize) -> Vec<Automaton> {
    let counter = |is_spec: bool, capacity: usize, up: &[Event], down: &[Event]| {
        let level = |k: usize| {
            let ups = up.iter().map(move |&event| (k, event, k + 1));
            ups.chain(down.iter().map(move |&event| (k + 1, event, k)))
        };
        Automaton {
            is_spec,
            states: capacity + 1,
            edges: (0..capacity).flat_map(level).collect(),
        }
    };
    let mut line = Vec::new();
    for i in 0..n {
        let [load, work, test, loaded, worked, accept, reject] =
            [0, 1, 2, 3, 4, 5, 6].map(|kind| (kind, i));
        if i > 0 {
            line.push(counter(true, 1, &[(5, i - 1)], &[load]));
        }
        line.push(counter(false, 1, &[load], &[loaded]));
        line.push(counter(true, 3, &[loaded, reject], &[work]));
        line.push(counter(false, 1, &[work], &[worked]));
        line.push(counter(true, 1, &[worked], &[test]));
        line.push(counter(false, 1, &[test], &[accept, reject]));
    }
    line
}

/// One way for an event to occur: the values of some variables before and after.
struct Move {
    controllable: bool,
    before: Bdd,
    after: Bdd,
    variables: Bdd,
    automata: Vec<usize>,
}

/// Chains the moves until the set stops growing. A sweep applies them all, in alternating
/// directions. Otherwise the lowest move that may add something goes first, as in saturation.
fn close(
    mut set: Bdd,
    moves: &[&Move],
    forward: bool,
    within: &Bdd,
    sweep: bool,
) -> AllocResult<Bdd> {
    let mut moves = moves.to_vec();
    loop {
        let start = set.clone();
        let mut awake = vec![true; moves.len()];
        while let Some(index) = awake.iter().rposition(|&awake| awake) {
            let step = moves[index];
            let (from, to) = if forward {
                (&step.before, &step.after)
            } else {
                (&step.after, &step.before)
            };
            let image = set
                .apply_exists(BooleanOperator::And, from, &step.variables)?
                .and(to)?;
            let grown = set.or(&image.and(within)?)?;
            awake[index] = false;
            if !sweep && grown != set {
                for (other, awake) in moves.iter().zip(&mut awake) {
                    *awake |= other
                        .automata
                        .iter()
                        .any(|automaton| step.automata.contains(automaton));
                }
            }
            set = grown;
        }
        if set == start {
            return Ok(set);
        }
        moves.reverse();
    }
}

fn synthesize(model: &[Automaton], sweep: bool) -> AllocResult<f64> {
    let manager = new_manager(1 << 27, 1 << 22, 1);
    let bits = |automaton: &Automaton| automaton.states.next_power_of_two().trailing_zeros();
    let (top, variables) = manager.with_manager_exclusive(|manager| {
        let declare = |automaton: &Automaton| {
            manager
                .add_vars(bits(automaton))
                .map(|bit| Bdd::var(manager, bit))
                .collect()
        };
        let variables: AllocResult<Vec<Vec<Bdd>>> = model.iter().map(declare).collect();
        (Bdd::t(manager), variables)
    });
    let variables = variables?;
    let at = |index: usize, state: usize| {
        let literal = |(bit, variable): (usize, &Bdd)| {
            if state >> bit & 1 == 1 {
                Ok(variable.clone())
            } else {
                variable.not()
            }
        };
        variables[index]
            .iter()
            .enumerate()
            .map(literal)
            .try_fold(top.clone(), |cube, literal| cube.and(&literal?))
    };
    let mut events: Vec<Event> = model
        .iter()
        .flat_map(|automaton| automaton.edges.iter().map(|edge| edge.1))
        .collect();
    events.sort_by_key(|&(kind, index)| (index, kind));
    events.dedup();
    let (mut moves, mut lost) = (Vec::new(), top.not()?);
    for event in events {
        let controllable = event.0 < UNCONTROLLABLE;
        let mut ways = vec![Move {
            controllable,
            before: top.clone(),
            after: top.clone(),
            variables: top.clone(),
            automata: Vec::new(),
        }];
        let mut allowed = [top.clone(), top.clone()];
        for (index, automaton) in model
            .iter()
            .enumerate()
            .filter(|(_, it)| it.edges.iter().any(|edge| edge.1 == event))
        {
            let (mut longer, mut enabled) = (Vec::new(), top.not()?);
            for &(from, _, to) in automaton.edges.iter().filter(|edge| edge.1 == event) {
                enabled = enabled.or(&at(index, from)?)?;
                for way in &ways {
                    let (before, after) = (
                        way.before.and(&at(index, from)?)?,
                        way.after.and(&at(index, to)?)?,
                    );
                    let variables = way.variables.and(&at(index, usize::MAX)?)?;
                    let automata = [&way.automata[..], &[index]].concat();
                    longer.push(Move {
                        controllable,
                        before,
                        after,
                        variables,
                        automata,
                    });
                }
            }
            ways = longer;
            let side = &mut allowed[usize::from(automaton.is_spec)];
            *side = side.and(&enabled)?;
        }
        if !controllable {
            lost = lost.or(&allowed[0].and(&allowed[1].not()?)?)?;
        }
        moves.extend(ways);
    }
    let all: Vec<&Move> = moves.iter().collect();
    let forced: Vec<&Move> = moves.iter().filter(|step| !step.controllable).collect();
    let initial = (0..model.len()).try_fold(top.clone(), |cube, index| cube.and(&at(index, 0)?))?;
    loop {
        let good = close(lost, &forced, false, &top, sweep)?.not()?;
        let live = close(initial.and(&good)?, &all, false, &good, sweep)?;
        if live == good {
            let reached = close(initial.and(&good)?, &all, true, &good, sweep)?;
            let mut cache: SatCountCache<F64, std::hash::RandomState> = SatCountCache::default();
            return Ok(reached
                .sat_count(model.iter().map(bits).sum(), &mut cache)
                .0);
        }
        lost = live.not()?;
    }
}

fn main() {
    let arguments: Vec<String> = std::env::args().collect();
    let size = arguments
        .get(2)
        .and_then(|text| text.parse().ok())
        .expect("usage: oxidd-probe MODEL N [sweep]");
    let model = if arguments[1] == "philosophers" {
        philosophers(size)
    } else {
        transfer_line(size)
    };
    let start = Instant::now();
    let states = synthesize(&model, arguments.get(3).is_some_and(|word| word == "sweep"))
        .expect("the node table is full");
    println!(
        "{states:e} states in {:.2} s",
        start.elapsed().as_secs_f64()
    );
}

use num_bigint::BigInt;

use super::{Call, Native, Roles, Value};
use crate::engine::comparison::{Side, marked_difference, word_marked_by_one};
use crate::engine::query::{Answer, System};
use crate::engine::symbolic::Counted;
use crate::lang::caps;
use crate::lang::eval::assertions::WordTest;
use crate::model::automata::{self, accessible, minimize, trim};
use crate::model::{Context, End};

pub const NATIVES: &[Native] = &[
    Native::new("sync", |call| {
        Ok(System::product(call.name.clone(), call.systems(0)).into())
    })
    .cheap(),
    Native::new("accessible", |call| {
        call.result(accessible(call.owned(0)?, call.cx.budget)?, &[0])
    }),
    Native::new("trim", |call| {
        call.result(trim(call.owned(0)?, call.cx.budget)?, &[0])
    }),
    Native::new("closure", |call| {
        call.result(
            trim(call.owned(0)?, call.cx.budget)?.with_all_marked(),
            &[0],
        )
    }),
    Native::new("generated", |call| {
        call.result(call.owned(0)?.with_all_marked(), &[0])
    }),
    Native::new("minimize", |call| {
        call.result(minimize(&*call.graph(0)?, call.cx.budget)?, &[0])
    }),
    Native::new("project", project),
    Native::new("lift", |call| {
        call.result(
            automata::lift(&*call.graph(0)?, &call.events(1), call.cx.budget)?,
            &[0],
        )
    }),
    Native::new("union", |call| {
        call.result(
            automata::union(&*call.graph(0)?, &*call.graph(1)?, call.cx.budget)?,
            &[],
        )
    }),
    Native::new("intersection", |call| {
        call.result(
            automata::intersection(&*call.graph(0)?, &*call.graph(1)?, call.cx.budget)?,
            &[0, 1],
        )
    })
    .taking(Roles::Intersected),
    Native::new("complement", |call| {
        call.result(automata::complement(&*call.graph(0)?, call.cx.budget)?, &[])
    }),
    Native::new("states", |call| count(call, Counted::States)).mistaken_for_field(),
    Native::new("transitions", |call| count(call, Counted::Transitions)).mistaken_for_field(),
    Native::new("marked_states", |call| count(call, Counted::MarkedStates)),
    Native::new("alphabet", |call| Ok(call.system(0).alphabet().into()))
        .cheap()
        .mistaken_for_field(),
    Native::new("generates", |call| {
        Ok(Value::Boolean(
            call.solver.follow(call.system(0), call.word(1))?.0,
        ))
    })
    .testing_a_word(WordTest::Generates),
    Native::new("accepts", |call| {
        Ok(Value::Boolean(
            call.solver.follow(call.system(0), call.word(1))?.1,
        ))
    })
    .testing_a_word(WordTest::Accepts),
    Native::new("is_empty", is_empty),
    Native::new("is_sublanguage", is_sublanguage),
    Native::new("is_equivalent", is_equivalent),
];

fn count(call: &Call, what: Counted) -> Answer<Value> {
    Ok(BigInt::from(call.solver.count(call.system(0), what)?).into())
}

/// Projects a generator. An event that only one factor of a product has is erased from that factor
/// first, which keeps the product small.
fn project(call: &Call) -> Answer<Value> {
    let (system, events, budget) = (call.system(0), call.events(1), call.cx.budget);
    if let Some(graph) = system.built() {
        return call.result(automata::project(graph, &events, budget)?, &[0]);
    }
    let factors = system.factors(call.cx)?;
    let kept = events.union(&automata::EventSet::shared_among(
        factors.iter().map(|factor| factor.alphabet()),
    ));
    let smaller = |factor: &std::sync::Arc<automata::Generator>| {
        let projected = budget.optional(
            caps::PROJECTED_FACTOR.with_cap(factor.state_count()),
            |budget| automata::project(factor, &kept, budget),
        )?;
        Ok(projected.unwrap_or_else(|| (**factor).clone()))
    };
    let factors: Vec<automata::Generator> = factors.iter().map(smaller).collect::<Answer<_>>()?;
    call.result(
        automata::project(&automata::sync(&factors, budget)?, &events, budget)?,
        &[0],
    )
}

fn is_empty(call: &Call) -> Answer<Value> {
    let system = call.system(0);
    let tell = |word: Vec<_>| {
        let headline = format!("`{}` marks a word", system.name());
        call.narrator
            .witness_ending(headline, &word, system.components(), Some(End::Marked))
    };
    Ok(Value::verdict(call.solver.marked_word(system)?.map(tell)))
}

fn is_sublanguage(call: &Call) -> Answer<Value> {
    compare_marked(call, &[Side::Old])
}

fn is_equivalent(call: &Call) -> Answer<Value> {
    compare_marked(call, &Side::BOTH)
}

/// Looks for a word that only one of the two arguments marks, and that is one of these `sides`.
fn compare_marked(call: &Call, sides: &[Side]) -> Answer<Value> {
    let systems = [call.system(0), call.system(1)];
    let listed = |cx: Context| -> Answer<_> {
        let [old, new] = [systems[0].generator(cx)?, systems[1].generator(cx)?];
        Ok(word_marked_by_one([&old, &new], sides, cx.budget)?)
    };
    let [old, new] = [systems[0].network()?, systems[1].network()?];
    let found = if systems.iter().all(|it| it.built().is_some()) {
        listed(call.cx)?
    } else if let Some(found) = call.solver.by_listing(&old, None, |_, cx| listed(cx))? {
        found
    } else {
        marked_difference([&old, &new], sides, call.solver)?
    };
    let tell = |(word, side): (Vec<_>, Side)| {
        call.narrator
            .difference(&word, systems[side], systems[side.other()])
    };
    Ok(Value::verdict(found.map(tell)))
}

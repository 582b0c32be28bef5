use std::sync::Arc;

use super::{Call, Native, Roles, Value, borrowed};
use crate::engine::explicit::{
    Goal, closedness_witness, extend_events, lcc_witness, observer_witness, occ_witness,
};
use crate::engine::query::{Answer, Engine, Solver, System, components_of};
use crate::model::automata::{EventSet, trim};
use crate::model::witness::Blocking;
use crate::model::{Component, with_originals};

pub const NATIVES: &[Native] = &[
    Native::new("supcon", |call| {
        let (spec, plant) = (call.system(0), call.system(1));
        call.supervised(call.solver.supcon(plant.components(), spec.components())?)
    })
    .taking(Roles::SynthesisProblem),
    Native::new("is_controllable", is_controllable).taking(Roles::SpecAndPlant),
    Native::new("is_relatively_closed", is_relatively_closed),
    Native::new("is_nonblocking", is_nonblocking),
    Native::new("is_nonconflicting", is_nonconflicting),
    Native::new("is_observer", is_observer),
    Native::new("is_lcc", |call| consistency(call, true)),
    Native::new("is_occ", |call| consistency(call, false)),
    Native::new("observer_extension", |call| extension(call, Goal::OBSERVER)),
    Native::new("lcc_extension", |call| extension(call, Goal::LCC)),
];

fn is_controllable(call: &Call) -> Answer<Value> {
    let (language, plant) = (call.system(0), call.system(1));
    let name = format!("`{}`", language.name());
    let tell = |refusal| {
        call.narrator
            .uncontrollable(&refusal, plant.components(), language.components(), &name)
    };
    Ok(Value::verdict(
        call.solver
            .controllability_witness(language, plant)?
            .map(tell),
    ))
}

fn is_relatively_closed(call: &Call) -> Answer<Value> {
    let (language, plant) = (call.system(0), call.system(1));
    let found = closedness_witness(
        &*call.graph(0)?,
        &borrowed(&plant.factors(call.cx)?),
        call.cx.budget,
    )?;
    let [language_name, plant_name] =
        [language, plant].map(|system| format!("`{}`", system.name()));
    let tell = |found: crate::engine::explicit::Unclosed| {
        let followers = if found.in_language {
            language.components().to_vec()
        } else {
            [plant.components(), language.components()].concat()
        };
        call.narrator
            .unclosed(&found, &language_name, &plant_name, &followers)
    };
    Ok(Value::verdict(found.map(tell)))
}

fn is_nonblocking(call: &Call) -> Answer<Value> {
    call.verdict_on_runs(
        |solver, system| solver.blocking_witness(system),
        |found, system| {
            let subject = format!("`{}`", system.name());
            call.narrator
                .blocking(&subject, &found, system.components())
        },
    )
}

fn is_nonconflicting(call: &Call) -> Answer<Value> {
    let verdict = |found: Option<Blocking>, components: &[Arc<Component>]| {
        let subject = "they conflict: together they";
        let tell = |found| call.narrator.blocking(subject, &found, components);
        Ok(Value::verdict(found.map(tell)))
    };
    let components = components_of(call.systems(0));
    let found = call.solver.conflict_witness(call.systems(0))?;
    if found.is_some() || components.iter().all(|it| it.hiding().is_none()) {
        return verdict(found, &components);
    }
    // Their languages agree, but the runs of a determinized import may still get stuck. That is a
    // conflict only if none of them blocks by itself.
    let solver = Solver {
        engine: Engine::Auto,
        ..call.solver
    };
    let blocking = |components: &[Arc<Component>]| {
        solver.blocking_witness(&System::new("", with_originals(components)))
    };
    for system in call.systems(0).iter().filter(|it| it.network().is_ok()) {
        if blocking(system.components())?.is_some() {
            return Ok(Value::verdict(None));
        }
    }
    verdict(blocking(&components)?, &with_originals(&components))
}

fn is_observer(call: &Call) -> Answer<Value> {
    let events = call.events(1);
    let found = observer_witness(
        &trim(call.owned(0)?, call.cx.budget)?,
        &events,
        call.cx.budget,
    )?;
    Ok(Value::verdict(found.map(|found| {
        call.narrator.unobserved(&found, call.system(0), &events)
    })))
}

fn consistency(call: &Call, is_local: bool) -> Answer<Value> {
    let test = if is_local { lcc_witness } else { occ_witness };
    let found = test(&*call.graph(0)?, &call.events(1), call.cx)?;
    Ok(Value::verdict(found.map(|found| {
        call.narrator.inconsistent(&found, call.system(0), is_local)
    })))
}

fn extension(call: &Call, goal: Goal) -> Answer<Value> {
    let (graph, events) = (
        if goal.observer {
            trim(call.owned(0)?, call.cx.budget)?
        } else {
            call.owned(0)?
        },
        call.events(1),
    );
    let added = extend_events(&graph, &events, goal, call.cx)?;
    Ok(events
        .iter()
        .chain(added.into_iter().map(|(event, _)| event))
        .collect::<EventSet>()
        .into())
}

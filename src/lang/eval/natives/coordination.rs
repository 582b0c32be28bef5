use super::{Call, Native, Value, borrowed};
use crate::base::budget::Limited;
use crate::base::diagnostics::{Code, Diagnostic};
use crate::engine::coordination::{
    self, Decomposer, Demand, Projections, Split, independence_witness, resolve_conflict,
    solve_equations,
};
use crate::engine::query::{Answer, System, computed_component};
use crate::model::Role;
use crate::model::automata::{EventSet, Generator, lift, minimize, project, sync, trim};

pub const NATIVES: &[Native] = &[
    Native::new("shared_events", |call| {
        Ok(EventSet::shared_among(call.sites(0).iter().map(|(_, events)| events)).into())
    })
    .cheap(),
    Native::new("is_decomposable", is_decomposable),
    Native::new("minimal_extension", |call| {
        let (language, seen) = decomposer(call)?;
        Ok(coordination::minimal_extension(&language, &seen, call.cx.budget)?.into())
    }),
    Native::new("minimum_extension", |call| {
        let (language, seen) = decomposer(call)?;
        let (events, proven) = coordination::minimum_extension(&language, &seen, call.cx.budget)?;
        call.is_unproven.set(!proven);
        Ok(events.into())
    }),
    Native::new("coordinator_of", coordinator_of),
    Native::new("is_cond_independent", |call| {
        let found = independence_witness(
            &borrowed(&call.graphs(0)?),
            &*call.graph(1)?,
            call.cx.budget,
        )?;
        Ok(Value::verdict(found.map(|found| {
            call.narrator.dependence(&found, call.systems(0))
        })))
    }),
    Native::new("is_cond_controllable", is_cond_controllable),
    Native::new("is_cond_closed", is_cond_closed),
    Native::new("supcc", supcc).blind_to_goals(),
    Native::new("nonblocking_coordinator", nonblocking_coordinator),
];

fn check_covered(call: &Call, known: &EventSet, whose: &str) -> Answer<()> {
    let (language, stray) = (call.system(0), call.system(0).alphabet().difference(known));
    if stray.is_empty() {
        return Ok(());
    }
    let message = format!(
        "`{}` has {}, which neither {whose} nor the coordinator has",
        language.name(),
        call.narrator.events(&stray)
    );
    Err(Diagnostic::new(Code::EventWithoutPlant, message).into())
}

/// Reads the arguments `(K, sites, events)`. Returns the decomposability test for `K`, and the
/// given events together with those that the sites share.
fn decomposer(call: &Call) -> Answer<(Decomposer, EventSet)> {
    let sites: Vec<&EventSet> = call.sites(1).iter().map(|(_, events)| events).collect();
    let seen = call
        .events(2)
        .union(&EventSet::shared_among(sites.iter().copied()));
    check_covered(
        call,
        &EventSet::union_of(sites.iter().copied().chain([&seen])),
        "a site",
    )?;
    Ok((
        Decomposer::new(
            &*call.graph(0)?,
            &Decomposer::owners(&sites),
            Demand::Language,
            call.cx.budget,
        )?,
        seen,
    ))
}

fn is_decomposable(call: &Call) -> Answer<Value> {
    let ((language, seen), system) = (decomposer(call)?, call.system(0));
    let sites: Vec<String> = call.sites(1).iter().map(|(name, _)| name.clone()).collect();
    let tell = |mixup| {
        let witness = call.narrator.mixup(
            &mixup,
            &format!("`{}`", system.name()),
            &sites,
            system.components(),
        );
        witness.help("`minimal_extension` with the same arguments finds events that mend it")
    };
    Ok(Value::verdict(
        language.witness(&seen, call.cx.budget)?.map(tell),
    ))
}

fn coordinator_of(call: &Call) -> Answer<Value> {
    let events = call.events(1);
    let view = |plant: &std::sync::Arc<System>| {
        let graph = project(&*plant.generator(call.cx)?, &events, call.cx.budget)?;
        Ok(computed_component(
            &format!("the projection of {}", plant.name()),
            Role::Plant,
            graph,
            &[],
        ))
    };
    Ok(System::new(
        call.name.clone(),
        call.systems(0)
            .iter()
            .map(view)
            .collect::<Answer<Vec<_>>>()?,
    )
    .into())
}

/// Reads the arguments `(K, plants, Gk)`, and returns the coordinator's events and all events.
fn alphabets(call: &Call) -> Answer<(EventSet, EventSet)> {
    let (sites, seen): (Vec<EventSet>, _) = (
        call.systems(1)
            .iter()
            .map(|plant| plant.alphabet())
            .collect(),
        call.system(2).alphabet(),
    );
    let unseen = EventSet::shared_among(&sites).difference(&seen);
    if !unseen.is_empty() {
        let error = Diagnostic::new(
            Code::BadCoordination,
            format!(
                "the plants share {}, which the coordinator lacks",
                call.narrator.events(&unseen)
            ),
        );
        return Err(error
            .help("build it with `coordinator_of(plants, shared_events(plants) + …)`")
            .into());
    }
    let all = EventSet::union_of(sites.iter().chain([&seen]));
    check_covered(call, &all, "a plant")?;
    Ok((seen, all))
}

pub(super) fn projections(call: &Call) -> Answer<Projections> {
    let (seen, all) = alphabets(call)?;
    let language = lift(&*call.graph(0)?, &all, call.cx.budget)?;
    Ok(Projections::of(
        &language,
        &borrowed(&call.graphs(1)?),
        &seen,
        call.cx.budget,
    )?)
}

fn is_cond_controllable(call: &Call) -> Answer<Value> {
    let (plants, coordinator) = (call.graphs(1)?, call.system(2).factors(call.cx)?);
    let found = projections(call)?.controllability_witness(
        &borrowed(&plants),
        &borrowed(&coordinator),
        call.cx,
    )?;
    let tell = |(viewpoint, refusal)| {
        call.narrator.conditionally_uncontrollable(
            &refusal,
            call.narrator
                .viewpoint(viewpoint, call.systems(1), call.system(2)),
        )
    };
    Ok(Value::verdict(found.map(tell)))
}

fn is_cond_closed(call: &Call) -> Answer<Value> {
    let (plants, coordinator) = (call.graphs(1)?, call.system(2).factors(call.cx)?);
    let found = projections(call)?.closedness_witness(
        &borrowed(&plants),
        &borrowed(&coordinator),
        call.cx.budget,
    )?;
    let tell = |(viewpoint, unclosed)| {
        let (who, components) = call
            .narrator
            .viewpoint(viewpoint, call.systems(1), call.system(2));
        call.narrator.unclosed(
            &unclosed,
            &format!("the projection of `{}`", call.system(0).name()),
            &who,
            &components,
        )
    };
    Ok(Value::verdict(found.map(tell)))
}

fn supcc(call: &Call) -> Answer<Value> {
    let ((seen, _), budget) = (alphabets(call)?, call.cx.budget);
    let (graphs, coordinator, language) = (
        call.graphs(1)?,
        call.system(2).factors(call.cx)?,
        call.graph(0)?,
    );
    let plants = borrowed(&graphs);
    let owner = Decomposer::owners(
        &plants
            .iter()
            .map(|plant| plant.alphabet())
            .collect::<Vec<_>>(),
    );
    let mut target = Decomposer::new(&language, &owner, Demand::Language, budget)?;
    if !target.holds(&seen, budget)? {
        let whole = sync(
            plants
                .iter()
                .copied()
                .chain(borrowed(&coordinator))
                .chain([&*language]),
            budget,
        )?;
        target = Decomposer::new(&whole, &owner, Demand::Language, budget)?;
    }
    if let Some(mixup) = target.witness(&seen, budget)? {
        let sites: Vec<String> = call
            .systems(1)
            .iter()
            .map(|plant| format!("`{}`", plant.name()))
            .collect();
        let mending = coordination::minimal_extension(&target, &seen, budget)?.difference(&seen);
        let witness =
            call.narrator
                .mixup(&mixup, &format!("`{}`", call.system(0).name()), &sites, &[]);
        let error = witness
            .account
            .diagnostic(Code::NotDecomposable, "", Default::default());
        return Err(error
            .help(format!(
                "give the coordinator {} too",
                call.narrator.events(&mending)
            ))
            .into());
    }
    let factors = coordinator
        .iter()
        .map(|factor| (**factor).clone())
        .collect();
    let split = Split::new(
        &plants,
        &seen,
        factors,
        std::slice::from_ref(target.language()),
        budget,
    )?;
    let solved = solve_equations(&split, call.cx)?.0;
    call.result(
        minimize(
            &trim(
                sync(solved.locals.iter().chain([&solved.coordinator]), budget)?,
                budget,
            )?,
            budget,
        )?,
        &[1, 0],
    )
}

fn nonblocking_coordinator(call: &Call) -> Answer<Value> {
    let trimmed: Vec<Generator> = call
        .graphs(0)?
        .iter()
        .map(|graph| trim((**graph).clone(), call.cx.budget))
        .collect::<Limited<_>>()?;
    let events = call.events(1).union(&EventSet::shared_among(
        trimmed.iter().map(Generator::alphabet),
    ));
    call.result(
        resolve_conflict(&trimmed.iter().collect::<Vec<_>>(), &events, call.cx)?,
        &[],
    )
}

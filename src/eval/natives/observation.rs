use std::sync::Arc;

use super::coordination::projections;
use super::{Call, Function, Value, borrowed};
use crate::automata::{EventSet, Product, StateId};
use crate::diagnostics::{Code, Diagnostic};
use crate::explain::{named, number_twins};
use crate::model::{Component, Network, Role, Var};
use crate::observation::{
    self, Cells, LookAlikeTest, Sight, Twin, fault_tracker, normality_witness,
    observability_witness,
};
use crate::solver::{Answer, Explicit, System};

pub const FUNCTIONS: &[(&str, Function)] = &[
    ("is_observable", |call| {
        verdict(call, "observable", observability_witness)
    }),
    ("is_normal", |call| {
        verdict(call, "normal", normality_witness)
    }),
    ("supcn", supcn),
    ("is_cond_observable", |call| {
        conditional_verdict(call, "observable", observability_witness)
    }),
    ("is_cond_normal", |call| {
        conditional_verdict(call, "normal", normality_witness)
    }),
    ("observer", |call| observer(call, None)),
    ("is_diagnosable", is_diagnosable),
    ("diagnoser", |call| observer(call, Some(&faults(call)?))),
];

fn verdict(call: &Call, property: &str, test: LookAlikeTest) -> Answer<Value> {
    let (language, plant) = (call.system(0), call.system(1));
    // The language may read the plant's variables, and be no automaton by itself.
    let both = System::product("", [plant, language]);
    let (product, plants) = (both.generator(call.cx)?, plant.factors(call.cx)?);
    let tell = |found| {
        let claim = format!("`{}` is not {property}", language.name());
        call.narrator.confusion(&claim, &found, both.components())
    };
    let found = test(&product, &borrowed(&plants), call.cx)?;
    Ok(Value::verdict(found.map(tell)))
}

fn conditional_verdict(call: &Call, property: &str, test: LookAlikeTest) -> Answer<Value> {
    let (plants, coordinator) = (call.graphs(1)?, call.system(2).factors(call.cx)?);
    let (plants, coordinator) = (borrowed(&plants), borrowed(&coordinator));
    let found = projections(call)?.confusion(&plants, &coordinator, test, call.cx)?;
    let tell = |(viewpoint, found)| {
        let (who, components) = call
            .narrator
            .viewpoint(viewpoint, call.systems(1), call.system(2));
        let language = call.system(0).name();
        let claim = format!("the view that {who} has of `{language}` is not {property}");
        call.narrator.confusion(&claim, &found, &components)
    };
    Ok(Value::verdict(found.map(tell)))
}

fn supcn(call: &Call) -> Answer<Value> {
    let network = Network::new(call.system(1).components(), call.system(0).components())?;
    let space = Explicit::new(&network, None, call.cx)??;
    call.result(observation::supcn(&space, call.cx)?, &[1, 0])
}

/// For `(G, faults)`. A fault that the plant lacks would pass every test.
fn faults(call: &Call) -> Answer<EventSet> {
    let (plant, faults) = (call.system(0), call.events(1));
    let stray = faults.difference(&plant.alphabet());
    if stray.is_empty() {
        return Ok(faults);
    }
    let stray = call.narrator.events(&stray);
    let message = format!("`{}` does not have {stray}", plant.name());
    let error = Diagnostic::new(Code::EventWithoutPlant, message);
    Err(error
        .help("each fault must be an event of the plant")
        .into())
}

fn is_diagnosable(call: &Call) -> Answer<Value> {
    let (system, plant, faults) = (call.system(0), call.graph(0)?, faults(call)?);
    let twin = Twin::new(&plant, &faults, call.cx)?;
    let found = twin.undiagnosable()?;
    if found.is_none()
        && let Some((faulty, sound)) = twin.silent_end()?
    {
        let warning = call.narrator.silent_end(system.name(), &faulty, &sound);
        call.caveat.set(Some(warning));
    }
    let tell = |found| call.narrator.undiagnosable(&found, &faults, system);
    Ok(Value::verdict(found.map(tell)))
}

/// With `faults` it is the diagnoser.
fn observer(call: &Call, faults: Option<&EventSet>) -> Answer<Value> {
    let (plant, known) = (call.graph(0)?, named(call.system(0), call.cx)?.1.names);
    let tracker = fault_tracker(faults.unwrap_or(&EventSet::default()));
    let space = Product::new([&*plant, &tracker]);
    let sight = Sight::over(plant.alphabet(), call.cx.events);
    let cells = Cells::new(&space, sight, call.cx.budget)?;
    let name = |cell: StateId| {
        let member = |tuple| (space.local(tuple, 0), space.local(tuple, 1) == 1);
        let mut members: Vec<(StateId, bool)> = cells.tuples(cell).map(member).collect();
        members.sort_unstable();
        let label = match members.iter().filter(|(_, is_faulty)| *is_faulty).count() {
            _ if faults.is_none() => "",
            0 => "normal ",
            all if all == members.len() => "faulty ",
            _ => "uncertain ",
        };
        let shown = members.iter().map(|&(state, is_faulty)| {
            format!(
                "{}{}",
                known[state as usize],
                if is_faulty { "!" } else { "" }
            )
        });
        call.cx.budget.poll()?;
        Ok(format!(
            "{label}{{{}}}",
            shown.collect::<Vec<_>>().join(",")
        ))
    };
    let mut names = cells.graph.states().map(name).collect::<Answer<Vec<_>>>()?;
    number_twins(&mut names);
    let graph = Arc::new(cells.graph.clone());
    let component = Component {
        location: Var::location(&call.name, names),
        ..Component::computed(&call.name, Role::Plant, graph, Vec::new())
    };
    Ok(System::of(Arc::new(component)).into())
}

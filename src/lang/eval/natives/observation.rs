use std::sync::Arc;

use indexmap::IndexSet;

use super::coordination::projections;
use super::{Call, Native, Roles, Value, borrowed};
use crate::base::diagnostics::{Code, Diagnostic};
use crate::engine::observation::{
    self, Cells, LookAlikeTest, Sight, Twin, fault_tracker, normality_witness,
    observability_witness,
};
use crate::engine::query::{Answer, Explicit, System};
use crate::model::automata::{EventSet, Generator, Product, Rows, StateId};
use crate::model::{Component, Network, Role, Var};
use crate::views::explain::{number_twins, written_states};

pub const NATIVES: &[Native] = &[
    Native::new("is_observable", |call| {
        verdict(call, "observable", observability_witness)
    })
    .taking(Roles::SpecAndPlant)
    .reading_observability(),
    Native::new("is_normal", |call| {
        verdict(call, "normal", normality_witness)
    })
    .taking(Roles::SpecAndPlant)
    .reading_observability(),
    Native::new("supcn", supcn)
        .blind_to_goals()
        .taking(Roles::SynthesisProblem)
        .reading_observability(),
    Native::new("is_cond_observable", |call| {
        conditional_verdict(call, "observable", observability_witness)
    })
    .reading_observability(),
    Native::new("is_cond_normal", |call| {
        conditional_verdict(call, "normal", normality_witness)
    })
    .reading_observability(),
    Native::new("observer", |call| observer(call, None)).reading_observability(),
    Native::new("is_diagnosable", is_diagnosable).reading_observability(),
    Native::new("diagnoser", |call| observer(call, Some(&faults(call)?))).reading_observability(),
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
    call.supervised(observation::supcn(&space, call.cx)?)
}

/// Returns the faults of the arguments `(G, faults)`. A fault that the plant lacks is an error,
/// because it would pass every test.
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

/// Builds the automaton of the plant's state estimates, or its diagnoser if `faults` are given.
fn observer(call: &Call, faults: Option<&EventSet>) -> Answer<Value> {
    let (plant, written) = (call.graph(0)?, written_states(call.system(0), call.cx)?);
    let tracker = fault_tracker(faults.unwrap_or(&EventSet::default()));
    let space = Product::new([&*plant, &tracker]);
    let sight = Sight::over(plant.alphabet(), call.cx.events);
    let cells = Cells::new(&space, sight, call.cx.budget)?;
    // Cells of a determinized plant can differ, and still hold the same written states.
    let (mut estimates, mut classes) = (IndexSet::new(), Vec::new());
    for cell in cells.graph.states() {
        call.cx.budget.poll()?;
        let mut estimate = Vec::new();
        for tuple in cells.tuples(cell) {
            let members = written.members[space.local(tuple, 0) as usize].iter();
            estimate.extend(members.map(|&state| (state, space.local(tuple, 1) == 1)));
        }
        estimate.sort_unstable();
        estimate.dedup();
        classes.push(estimates.insert_full(estimate).0 as StateId);
    }
    let name = |estimate: &Vec<_>| estimate_name(estimate, &written.names, faults.is_some());
    let mut names: Vec<String> = estimates.iter().map(name).collect();
    number_twins(&mut names);
    let graph = Arc::new(quotient(&cells.graph, &classes));
    let component = Component {
        location: Var::location(&call.name, names),
        ..Component::computed(&call.name, Role::Plant, graph, Vec::new())
    };
    Ok(System::of(Arc::new(component)).into())
}

/// Names a state estimate. Each entry is a state, and whether it was reached through a fault.
fn estimate_name(estimate: &[(usize, bool)], names: &[String], is_diagnosis: bool) -> String {
    let label = match estimate.iter().filter(|(_, is_faulty)| *is_faulty).count() {
        _ if !is_diagnosis => "",
        0 => "normal ",
        all if all == estimate.len() => "faulty ",
        _ => "uncertain ",
    };
    let shown = estimate
        .iter()
        .map(|&(state, is_faulty)| format!("{}{}", names[state], if is_faulty { "!" } else { "" }));
    format!("{label}{{{}}}", shown.collect::<Vec<_>>().join(","))
}

/// Returns the graph with one state for each class. The states of a class must act alike, and the
/// classes must be numbered in the order of their first states.
fn quotient(graph: &Generator, classes: &[StateId]) -> Generator {
    let mut rows = Rows::default();
    for (state, &class) in graph.states().zip(classes) {
        if class as usize == rows.state_count() {
            for edge in graph.edges(state) {
                rows.edge(edge.event, classes[edge.target as usize]);
            }
            rows.end_state(graph.is_marked(state));
        }
    }
    rows.finish(graph.alphabet().clone())
}

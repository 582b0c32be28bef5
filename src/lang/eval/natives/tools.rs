//! The native functions for inspecting and verifying. `save` is not here, because it has an effect
//! and so belongs to the interpreter.

use std::sync::Arc;

use super::{Argument, Body, Call, Native, Roles, Value};
use crate::base::diagnostics::{Code, Diagnostic};
use crate::design::simulation::Subject;
use crate::design::verify::{Claim, Verification, verify};
use crate::engine::query::{Answer, Engine, Solver, System, components_of};
use crate::model::{Update, needed_by, update_of_plant};
use crate::views::explain::{Parties, named, originals_behind};
use crate::views::report::listing;

pub const NATIVES: &[Native] = &[
    Native::new("is_valid_supervisor", is_valid_supervisor).taking(Roles::SupervisorPlantsAndSpecs),
    Native::new("why", why),
    Native::new("named", with_names),
    Native::new("listing", listed),
    Native::new("len", len).cheap(),
    Native::with_body("save", Body::Save),
];

fn is_valid_supervisor(call: &Call) -> Answer<Value> {
    let [supervisors, mut plants, specs] =
        [0, 1, 2].map(|index| components_of(call.systems(index)));
    // A block that had to do without a subset construction reads the state of the original.
    let originals = originals_behind(&plants, call.cx.budget)?;
    let components: Vec<_> = originals.iter().map(|it| it.component.clone()).collect();
    plants.extend(needed_by(&supervisors, &components));
    let (supervisors, plants, specs) = (&supervisors, &plants, &specs);
    let mut own = supervisors.clone();
    own.retain(|part| {
        !plants
            .iter()
            .chain(specs)
            .any(|given| given.location == part.location)
    });
    if let Some(Update {
        writer: supervisor,
        edge,
        variable,
    }) = update_of_plant(plants, &own)
    {
        let (name, variable) = (
            supervisor.name(),
            variable.name.as_deref().unwrap_or_default(),
        );
        let error = Diagnostic::new(
            Code::BadVariable,
            format!("the supervisor `{name}` sets `{variable}`, which a plant reads"),
        );
        return Err(error
            .label(edge.span, "a supervisor can only disable events")
            .into());
    }
    let claim = Claim {
        plants,
        specs,
        supervisors,
        maximal: false,
        complete: false,
        proof: None,
        has_failed_proof: false,
        arrangement: None,
        states: None,
    };
    // A verdict cannot be left open, so a large model goes to the symbolic engine in any case.
    match verify(
        &claim,
        supervisors,
        Solver {
            engine: Engine::Auto,
            ..call.solver
        },
    )? {
        Verification::Passed(_) | Verification::PassedButForMaximality(_) => {
            let closed_loop = [&plants[..], specs, supervisors].concat();
            Ok(Value::verdict(
                call.narrator.hidden_blocking(&closed_loop, &originals)?,
            ))
        }
        Verification::Failed(violation) => {
            let witness = call.narrator.violation(
                &violation,
                Parties {
                    plants,
                    specs,
                    supervisors,
                },
                call.solver,
            )?;
            Ok(Value::verdict(Some(witness)))
        }
        Verification::TooLarge => unreachable!("the symbolic engine takes what is too large"),
    }
}

fn why(call: &Call) -> Answer<Value> {
    let subject = match &call.arguments[0] {
        Argument::Other(Value::Result(design)) => Subject::of_design(design)?,
        _ => Subject::of_network(call.system(0).network()?),
    };
    let witness = call.narrator.why(
        &subject,
        call.word(1),
        call.word(2)[0],
        call.sources,
        call.solver,
    )?;
    Ok(Value::Explanation(Arc::new(witness)))
}

fn with_names(call: &Call) -> Answer<Value> {
    let (component, found) = named(call.system(0), call.cx)?;
    Ok(System::of(Arc::new(component.renamed(&call.name, found.names))).into())
}

fn listed(call: &Call) -> Answer<Value> {
    let (_, names) = named(call.system(0), call.cx)?;
    let text = listing(
        call.system(0).name(),
        &*call.graph(0)?,
        &names,
        call.cx.events,
    );
    Ok(Value::String(text.into()))
}

fn len(call: &Call) -> Answer<Value> {
    Ok(Value::Integer(match &call.arguments[0] {
        Argument::Other(Value::List(items)) => items.len() as i64,
        Argument::Other(Value::Events(events)) => events.len() as i64,
        _ => 1,
    }))
}

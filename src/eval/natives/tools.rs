//! `save` is not here: it acts, and so belongs to the interpreter.

use std::sync::Arc;

use super::{Argument, Call, Function, Value};

use crate::diagnostics::{Code, Diagnostic};
use crate::model::{Update, update_of_plant};
use crate::solver::{Answer, Engine, Solver, components_of};
use crate::verify::{Claim, verify};

pub const FUNCTIONS: &[(&str, Function)] =
    &[("is_valid_supervisor", is_valid_supervisor), ("why", why), ("len", len)];

fn is_valid_supervisor(call: &Call) -> Answer<Value> {
    let parts = [1, 2, 0].map(|index| components_of(call.systems(index)));
    let mut own = parts[2].clone();
    own.retain(|part| !parts[..2].iter().flatten().any(|given| given.location == part.location));
    if let Some(Update { writer: supervisor, edge, variable }) = update_of_plant(&parts[0], &own) {
        let (name, variable) = (supervisor.name(), variable.name.as_deref().unwrap_or_default());
        let error = Diagnostic::new(
            Code::BadVariable,
            format!("the supervisor `{name}` sets `{variable}`, which a plant reads"),
        );
        return Err(error.label(edge.span, "a supervisor can only disable events").into());
    }
    let claim = Claim {
        plants: &parts[0],
        specs: &parts[1],
        supervisors: &parts[2],
        maximal: false,
        complete: false,
    };
    // A verdict cannot be left open, so a large model goes to the symbolic engine in any case.
    let outcome = verify(&claim, claim.supervisors, Solver { engine: Engine::Auto, ..call.solver })?;
    let violation = outcome.and_then(|outcome| outcome.violation);
    Ok(Value::verdict(
        violation.map(|violation| call.narrator.violation(&violation, &parts, call.solver)).transpose()?,
    ))
}

fn why(call: &Call) -> Answer<Value> {
    let (network, bare) = match &call.arguments[0] {
        Argument::Other(Value::Result(design)) => (design.network()?, Some(design.task.network()?)),
        _ => (call.system(0).network()?, None),
    };
    Ok(Value::Explanation(Arc::new(call.narrator.why(
        &network,
        bare.as_ref(),
        call.word(1),
        call.word(2)[0],
        call.solver,
    )?)))
}

fn len(call: &Call) -> Answer<Value> {
    Ok(Value::Integer(match &call.arguments[0] {
        Argument::Other(Value::List(items)) => items.len() as i64,
        Argument::Other(Value::Events(events)) => events.len() as i64,
        _ => 1,
    }))
}

use super::{Function, Value};

pub const FUNCTIONS: &[(&str, Function)] = &[
    ("has_finite_response", |call| {
        let found = call.solver.endless_response(call.system(0))?;
        let tell = |found| call.narrator.endless(&found, call.system(0));
        Ok(Value::verdict(found.map(tell)))
    }),
    ("is_confluent", |call| {
        let found = call.solver.divergence(call.system(0))?;
        let tell = |found| call.narrator.divergent(&found, call.system(0));
        Ok(Value::verdict(found.map(tell)))
    }),
    ("is_nonblocking_under_control", |call| {
        let found = call.solver.restless(call.system(0))?;
        let tell = |found| call.narrator.restless(&found, call.system(0));
        Ok(Value::verdict(found.map(tell)))
    }),
];

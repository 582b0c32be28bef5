use super::{Native, Value};

pub const NATIVES: &[Native] = &[
    Native::new("has_finite_response", |call| {
        let found = call.solver.endless_response(call.system(0))?;
        let tell = |found| call.narrator.endless(&found, call.system(0));
        Ok(Value::verdict(found.map(tell)))
    }),
    Native::new("is_confluent", |call| {
        call.verdict_on_runs(
            |solver, system| solver.divergence(system),
            |found, system| call.narrator.divergent(&found, system),
        )
    }),
    Native::new("is_nonblocking_under_control", |call| {
        call.verdict_on_runs(
            |solver, system| solver.restless(system),
            |found, system| call.narrator.restless(&found, system),
        )
    }),
];

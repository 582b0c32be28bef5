//! The functions that also take what depends on a state. `eval/aggregates.rs` evaluates them.

use super::{Body, Native};
use crate::lang::eval::aggregates::Aggregate;

pub const NATIVES: &[Native] = &[
    Native::with_body("all", Body::Aggregate(Aggregate::All)),
    Native::with_body("any", Body::Aggregate(Aggregate::Any)),
    Native::with_body("count", Body::Aggregate(Aggregate::Count)),
    Native::with_body("min", Body::Aggregate(Aggregate::Min)),
    Native::with_body("max", Body::Aggregate(Aggregate::Max)),
    Native::with_body("abs", Body::Aggregate(Aggregate::Abs)),
];

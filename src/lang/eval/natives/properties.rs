//! The properties, which take conditions on states. `eval/properties.rs` evaluates them.

use super::{Body, Native};
use crate::lang::eval::properties::PropertyKind;

pub const NATIVES: &[Native] = &[
    Native::with_body("always", Body::Property(PropertyKind::Always)),
    Native::with_body("never", Body::Property(PropertyKind::Never)),
    Native::with_body("reachable", Body::Property(PropertyKind::Reachable)),
    Native::with_body("recoverable", Body::Property(PropertyKind::Recoverable)),
    Native::with_body(
        "is_deadlock_free",
        Body::Property(PropertyKind::DeadlockFree),
    ),
    Native::with_body("leads_to", Body::Property(PropertyKind::LeadsTo)),
    Native::with_body("satisfies", Body::Property(PropertyKind::Satisfies)),
];

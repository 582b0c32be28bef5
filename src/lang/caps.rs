//! The trials of the lints and of the native functions.
//!
//! The table in `docs/methods.md` is generated from these comments, so they are written for users.

use crate::base::budget::trials;
use crate::design::caps::TINY_LOOK;
use crate::engine::caps::{LONG_LOOK, SHORT_LOOK};

trials! {
    /// A spec that allows all that its plants can do gets a warning. If this is lost, it gets none.
    USELESS_SPEC = "whether a spec restricts anything", TINY_LOOK;

    /// The warning for such a spec names the events that its plants never do. If this is lost, each
    /// plant is looked at by itself.
    IMPOSSIBLE_EVENTS = "whether a spec's events can occur", TINY_LOOK;

    /// A line whose condition every state meets gets a warning. If this is lost, it gets none.
    EMPTY_REQUIREMENT = "whether a line rules out anything", TINY_LOOK;

    /// The properties of a foreign file are checked when its block has been solved. If this is lost, the
    /// answer is "unknown". `des test` has no such cap.
    FOREIGN_PROPERTY = "a property of a foreign file", LONG_LOOK;

    /// `project` hides the private events of each factor first. The cap is the factor's own size,
    /// and if this is lost, the factor is used as it is.
    PROJECTED_FACTOR = "projecting a factor before the product", SHORT_LOOK;
}

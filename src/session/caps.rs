//! The trials of the work that a session does beside solving its blocks.
//!
//! The table in `docs/methods.md` is generated from these comments, so they are written for users.

use crate::base::budget::trials;
use crate::design::caps::READABLE_STATES;
use crate::engine::caps::LAST_LOOK;

trials! {
    /// The report of a foreign file says whether the supervisor in it is valid and maximal. If this
    /// is lost, it says that it was not judged.
    STORED_SUPERVISOR = "judging a stored supervisor", LAST_LOOK;

    /// A product is built to be saved as a picture. If this is lost, the picture shows its size or
    /// its components.
    PICTURE = "building a product to draw it", READABLE_STATES;
}

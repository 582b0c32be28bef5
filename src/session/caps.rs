//! The trials and the caps of the work that a session does beside solving its blocks.
//!
//! The table in `docs/methods.md` is generated from these comments, so they are written for users.

use crate::base::budget::{caps, trials};

trials! {
    /// The report of a foreign file says whether the supervisor in it is valid and maximal. If this
    /// is lost, it says that it was not judged.
    STORED_SUPERVISOR = "judging a stored supervisor", STORED_SUPERVISOR_STATES;

    /// A product is built to be saved as a picture. If this is lost, the picture shows its size or
    /// its components.
    PICTURE = "building a product to draw it", PICTURED_STATES;
}

caps! {
    /// Unless the user sets a limit, a supervisor that nobody asked about is judged for a few
    /// seconds.
    STORED_SUPERVISOR_STATES = 3_000_000, "states or nodes";

    /// No picture of a larger automaton can be read. A DOT file has no cap, since other programs
    /// take it.
    PICTURED_STATES = 5_000, "states";
}

//! The trials and the caps of the work that explanations do.
//!
//! The table in `docs/methods.md` is generated from these comments, so they are written for users.

use crate::base::budget::{caps, trials};
use crate::engine::caps::{BRIEF_LOOK, CAREFUL_LOOK, GUARDED_STATES, QUICK_LOOK};

trials! {
    /// `why` lists the states that the controller cannot tell apart. If this is lost, its
    /// explanation does not name them.
    LOOK_ALIKE_STATES = "the states that look like the present one", BRIEF_LOOK;

    /// A computed automaton gets the names of the states that it came from. If this is lost, its
    /// states are numbered.
    STATE_NAMES = "naming the states of a result", BRIEF_LOOK;

    /// A report says what would follow an event that is always disabled. If this is lost, it gives
    /// only a general reason.
    CONSEQUENCE = "what a disabled event would lead to", QUICK_LOOK;

    /// After each step, the simulator says why each event is disabled. If this is lost, it leaves
    /// that to its `why` command.
    STEP_REASON = "why an event is disabled in a simulation", GUARDED_STATES;

    /// The closed loop is checked as a whole beside the nondeterministic originals. If this is
    /// lost, a local proof is tried, and then the whole without a cap.
    HIDDEN_BLOCKING = "whether determinizing hides blocking", CAREFUL_LOOK;
}

caps! {
    // Explanations.

    /// Each state that the controller cannot tell from the present one costs a whole explanation,
    /// so only this many are tried.
    TRIED_LOOK_ALIKES = 32, "states";

    /// A witness names the written components behind a computed one, unless they take more steps
    /// together. A program may ask for a verdict in each of hundreds of rounds.
    REPLAYED_STEPS = 5_000, "steps";

    /// A report shows only a few events that are always disabled, so only this many get a full
    /// explanation.
    EXPLAINED_EVENTS = 8, "events";

    /// `des diff` gives a run for each change, but its start and the line responsible only for this many.
    /// Each takes time in proportion to the model.
    EXPLAINED_CHANGES = 200, "changes";

    /// The table of what a supervisor disables is cut off after about a second.
    TABLE_WORK = 1_000_000, "states times events";

    /// The table of what a supervisor disables begins from at most this many initial states.
    TABLE_STARTS = 256, "initial states";
}

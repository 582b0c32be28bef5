//! Steps through a model for any front end. Nothing here is worded: `views/explain` does that.
//!
//! There are two kinds of simulation, because they share no step. A [`Simulation`] takes the events
//! of a generator or a closed loop one by one, and its user chooses among them. A
//! [`ScanSimulation`] runs a `controller` block: its user changes inputs and lets time pass, and
//! the controller chooses the events. Each owns its model and its history, and a clone of it is an
//! independent branch.
//!
//! | File | Gives |
//! | --- | --- |
//! | `subject` | The model that a [`Simulation`] steps through |
//! | `events` | A [`Simulation`], its steps and its history |
//! | `view` | What can be seen of its current state |
//! | `scenario` | The first line of a scenario that fails |
//! | `component` | The state of one component, for both kinds |
//! | `scans` | A [`ScanSimulation`], its steps and its history |
//! | `scan_view` | The wires, timers and fault after a scan |
//! | `acceptance` | A scenario on a controller |
//! | `replay` | A log of a machine, run through its controller |

mod acceptance;
mod component;
mod events;
mod replay;
#[cfg(test)]
mod scan_tests;
mod scan_view;
mod scans;
mod scenario;
mod subject;
#[cfg(test)]
mod tests;
mod view;

pub use acceptance::{Acceptance, FaultCause, ScanBreach, ScanDemand};
pub use component::ComponentView;
pub use events::{NoSuchStart, Replay, Simulation, StartChoice, Step, StepOutcome};
pub use replay::{LogReplay, LogRow, Mismatch, Pace, ScanListener};
pub use scan_view::{Readiness, ScanView, WireLevel};
pub use scans::{Change, IdleTimer, ScanOutcome, ScanRecord, ScanSimulation, ScanStep, Stimulus};
pub use scenario::{Breach, Demand, play};
pub use subject::Subject;
pub use view::Estimate;

//! Supervisory control of discrete-event systems.

mod automata;
mod budget;
mod diagnostics;
mod formats;
mod model;

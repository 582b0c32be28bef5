//! Supervisory control of discrete-event systems.

mod automata;
mod budget;
mod coordination;
mod design;
mod diagnostics;
mod draw;
mod engine;
mod formats;
mod model;
mod symbolic;
mod synthesis;
#[cfg(test)]
mod testing;
mod verify;

//! Limits, threads, files and diagnostics: what every other group needs. Nothing here knows of
//! automata.

pub mod budget;
pub mod diagnostics;
pub mod fallible;
pub mod files;
pub mod fresh_names;
pub mod halving;
pub mod parallel;
pub mod provenance;
#[cfg(feature = "cli")]
pub mod signals;
pub mod sorting;
pub mod stack;
pub mod strong_components;
#[cfg(feature = "cli")]
pub mod watchdog;
pub mod wording;

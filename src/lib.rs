//! Supervisory and coordination control of discrete-event systems.
//!
//! Models are written in the `.des` language, and a [`Runner`] runs them:
//!
//! ```
//! use descant::{Runner, Status};
//!
//! let outcome = Runner::new().define("N", 2).run_source("factory.des", r#"
//!     import "std/manufacturing";
//!     param N = 1;
//!     controllable start[1..2];
//!     uncontrollable finish[1..2];
//!
//!     coordinate Factory {
//!       plants [Machine(start[i], finish[i]) for i in 1..2];
//!       specs Buffer(N, finish[1], start[2]);
//!     }
//!     print states(Factory.closed_loop);
//! "#);
//! assert_eq!(outcome.status(), Status::Success);
//! assert_eq!(outcome.values(), ["10"]);
//! ```

#![forbid(unsafe_code)]
#![warn(missing_docs)]
// Much of the crate is reached only from the command line.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod api;
mod automata;
mod budget;
#[cfg(feature = "cli")]
mod cli;
mod coordination;
mod diagnostics;
mod draw;
mod eval;
mod explain;
mod export;
mod files;
mod formats;
mod ir;
mod lint;
mod local;
mod lower;
#[cfg(feature = "cli")]
mod lsp;
mod model;
mod observation;
mod parallel;
mod proof;
mod provenance;
mod report;
mod scan;
mod session;
#[cfg(feature = "cli")]
mod signals;
mod solver;
mod sorting;
mod stack;
mod supervisor;
mod symbolic;
mod syntax;
mod synthesis;
#[cfg(test)]
mod testing;
mod verify;
#[cfg(feature = "cli")]
mod watchdog;
mod wording;

pub use api::{Message, Outcome, Runner};
#[cfg(feature = "cli")]
pub use cli::main as command_line;
pub use session::Status;
pub use solver::Engine;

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

mod base;
#[cfg(feature = "cli")]
mod cli;
mod design;
mod engine;
mod formats;
mod lang;
#[cfg(feature = "cli")]
mod lsp;
mod model;
mod session;
mod syntax;
#[cfg(test)]
mod testing;
mod views;

#[cfg(feature = "cli")]
pub use cli::main as command_line;
pub use engine::query::Engine;
pub use session::Status;
pub use session::api::{Message, Outcome, Runner};

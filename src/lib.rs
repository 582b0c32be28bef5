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

mod api;
mod automata;
mod budget;
mod cli;
mod coordination;
mod design;
mod diagnostics;
mod draw;
mod engine;
mod eval;
mod formats;
mod ir;
mod lower;
mod model;
mod repl;
mod report;
mod symbolic;
mod syntax;
mod synthesis;
#[cfg(test)]
mod testing;
mod verify;

pub use api::{Message, Outcome, Runner};
pub use cli::main as command_line;
pub use engine::Engine;
pub use eval::Status;

/// Evaluation and decision diagrams recurse, to a depth that the documented limits bound. Only the
/// part of the stack that is used takes memory.
const STACK_BYTES: usize = 512 << 20;

/// Falls back to a smaller stack where the address space is limited.
fn on_large_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    let work = std::sync::Mutex::new(Some(work));
    let run = || work.lock().ok().and_then(|mut work| work.take()).map(|work| work());
    let finished = std::thread::scope(|scope| {
        let spawn = |bytes| std::thread::Builder::new().stack_size(bytes).spawn_scoped(scope, run).ok();
        let thread = [STACK_BYTES, STACK_BYTES / 8].into_iter().find_map(spawn)?;
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    });
    finished.or_else(run).expect("the work runs exactly once")
}

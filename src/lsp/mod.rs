//! `des lsp`: the language server.
//!
//! ```text
//! editor <-> guardian <-> server -> four lanes: checks, names, edits, and runs of a block
//! ```
//!
//! The guardian is a process of its own. It keeps the open texts, and starts the server again if
//! that ends, as it may when a model takes all memory. The server's own thread only sorts messages.
//! Every job gets the texts as they were when it was asked for, and whatever it writes is dropped.

mod analysis;
mod completion;
mod frames;
mod guardian;
mod hover;
mod lane;
mod names;
mod navigation;
mod outline;
mod position;
mod problems;
mod rename;
mod requests;
mod run;
mod server;
#[cfg(test)]
mod tests;
mod uri;
mod workspace;

pub use guardian::guard;
pub use server::serve;

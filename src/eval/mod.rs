//! Runs the IR, and turns what the algorithms find into the user's terms.
//!
//! Every chunk runs twice. The checking pass builds the written generators and skips everything
//! costly, so that all mistakes of name, type and determinism are reported before synthesis starts.

mod block;
mod delivery;
mod events;
mod expressions;
mod foreign;
mod generator;
mod instances;
mod interpreter;
mod language;
mod lints;
mod members;
mod naming;
mod narrator;
mod natives;
mod operators;
mod output;
mod save;
mod session;
mod statements;
mod term;
mod value;
mod verdicts;

pub use interpreter::limit_reached;
pub use narrator::{Narrator, chosen_start};
pub use output::{Output, Status};
pub use session::{Mode, Options, Session};
pub use value::{Value, Witness};
pub use verdicts::closest_to_enabling;

//! Runs the IR: builds components, and hands questions about them to the algorithms. Whatever a
//! program shows or writes goes to its [`Host`].
//!
//! Every chunk runs twice. The checking pass builds the written generators and skips everything
//! costly, so that all mistakes of name, type and determinism are reported before synthesis starts.

mod agenda;
mod aggregates;
mod assertions;
mod block;
mod clauses;
mod determinized;
mod events;
mod expressions;
mod foreign;
mod foreign_properties;
mod gathering;
mod generator;
mod host;
mod instances;
mod interpreter;
mod language;
mod members;
mod naming;
mod natives;
mod operators;
mod passes;
mod plc;
mod properties;
mod recipes;
mod scan_scenario;
mod scenario;
mod statements;
mod store;
mod subjects;
mod term;
mod text;
mod unused;
mod value;
mod wires;

pub use agenda::Agenda;
pub use host::{Destination, Host, SaveRequest, Saved};
pub use interpreter::{Environment, Interpreter, Run};
pub use natives::writes_file;
pub use store::Store;
pub use subjects::RoleList;
pub use value::Value;

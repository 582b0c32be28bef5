//! What a model is: flat generators, and components as their authors wrote them, with named states,
//! variables, guards and source spans.

pub mod automata;
mod choices;
mod compiled;
mod component;
mod context;
mod coupling;
mod document;
mod extended;
mod formula;
#[cfg(test)]
mod formula_tests;
mod import;
mod influence;
mod integer;
mod network;
mod note;
mod rewriting;
mod sort;
mod spec_line;
pub mod spelling;
mod step;
mod threshold;
mod trace;
mod unfolding;
mod variable;
pub mod witness;

pub use choices::{Original, with_originals};
pub use compiled::Compiled;
pub use component::{Body, Component};
pub use context::Context;
pub use document::{CifNames, Document};
pub use extended::{Action, Condition, ExtendedAutomaton, Logic, Requirement, Role, Transition};
pub use formula::{Formula, Node};
pub use import::Import;
pub use influence::{
    Changes, Update, forbid_beyond_plants, foreign_updates, needed_by, update_of_plant,
};
pub use integer::{Bounds, Integer, Operator};
pub use network::{Network, State};
pub use note::{Note, note_at};
pub use sort::Sort;
pub use spec_line::{LineKind, Mutation, SpecLine, lines_of, with_lines};
pub use step::{Hindrance, Obstacle};
pub use trace::{End, Trace, Valuation};
pub use unfolding::Unfolding;
pub use variable::{ComponentName, Domain, MOST_VALUES, Var};

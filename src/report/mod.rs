//! Text, JSON and HTML views of results. They compute nothing: whatever takes an engine is found
//! first, and handed in.

mod block;
mod guarantees;
pub mod html;
pub mod json;
mod one_coordinator;
mod parts;
pub mod reference;
mod tree;
mod value;

pub use block::{Measured, Report};
pub use value::{Shown, size_text};

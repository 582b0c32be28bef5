//! Text, JSON and HTML views of results.

mod account;
mod block;
mod disabling;
pub mod html;
pub mod json;
mod one_coordinator;
pub mod picture;
pub mod reference;
mod tree;

pub use account::{Account, ComponentState, Shown, start_phrase};
pub use block::{Report, size_of};

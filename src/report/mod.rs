//! Text, JSON and HTML views of results.

mod account;
mod block;
mod central;
mod disabling;
pub mod html;
pub mod json;
mod multilevel;
pub mod picture;
pub mod reference;
mod words;

pub use account::{Account, ComponentState, Shown, start_phrase};
pub use block::{Report, size_of};
pub use words::{abridge, counted, event_list, indent, list, word_text};

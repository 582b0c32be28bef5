//! Supremica's `.xml` format of plain automata, and what it shares with `.wmod`.

mod export;
mod forbidden;
mod read;
mod write;

pub use export::{Automaton, Export, XML_DECLARATION, merge_indices};
pub use forbidden::{Forbidden, only_forbids};
pub use read::read;
pub use write::write;

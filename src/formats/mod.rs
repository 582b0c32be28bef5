//! Model files of every format, read into and written from one [`Document`].

mod document;

pub use document::{Document, EventInfo};

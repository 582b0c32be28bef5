//! The meaning of a `.des` program: its syntax tree is lowered to an IR, which is then evaluated.

pub mod caps;
pub mod eval;
pub mod ir;
pub mod lint;
pub mod lower;

//! The algorithms. They take automata or networks of components, and return automata, sets of
//! states, proofs and witnesses. They know nothing of blocks, and put nothing into words.

pub mod caps;
pub mod comparison;
pub mod coordination;
pub mod explicit;
pub mod local_proof;
pub mod observation;
pub mod property;
pub mod query;
pub mod symbolic;

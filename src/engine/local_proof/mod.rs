//! Proofs of a supervisor that look only at small neighbourhoods of a model. The checker in
//! `design::verify` reads a `proof`, and shares no code with the `search` that finds one.

pub mod proof;
pub mod search;

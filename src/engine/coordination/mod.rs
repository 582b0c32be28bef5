//! Coordination control: Komenda, Masopust and van Schuppen, *Coordination Control of
//! Discrete-Event Systems Revisited* (arXiv 1307.4332). `docs/theory.md` gives the notation.

mod conditional;
mod conflict;
mod decomposability;
mod equations;
mod event_choice;
mod hitting_set;
mod pipeline;
mod smallest;
mod split;
mod supremal;
#[cfg(test)]
mod tests;

pub use conditional::{Dependence, Projections, Viewpoint, independence_witness};
pub use conflict::{Conflict, resolve_conflict};
pub use decomposability::{Decomposer, Demand, Mixup};
pub use equations::{Settled, solve_equations};
pub use event_choice::{Extend, Reason, Undecomposable};
pub use pipeline::{
    Achievability, Coordination, Maximality, Problem, coordinate, lossless_events,
    safety_supervisors,
};
pub use smallest::{minimal_extension, minimum_extension};
pub use split::Split;

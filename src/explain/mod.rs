//! Puts what the algorithms find into the user's names.
//!
//! An algorithm gives a typed witness, such as the word `start finish start` and the event
//! `finish`. The [`Narrator`] replays the word on the components as they were written, and gives a
//! [`Witness`]: "the plant can do `finish` where `Store` forbids it", with each component's state
//! and the edges to point at.

mod account;
mod blocks;
mod coordination;
mod disabling;
mod faults;
mod languages;
mod narrator;
mod obstacles;
mod state_names;
mod violations;
mod why;

pub use account::{Account, Witness, start_phrase};
pub use disabling::{Disabling, disabling};
pub use faults::{describe_fault, limit_reached};
pub use narrator::{Narrator, chosen_start};
pub use state_names::state_names;
pub use violations::Parties;
pub use why::{Subject, closest_to_enabling};

//! Puts what the algorithms find into the user's names.
//!
//! An algorithm gives a typed witness, such as the word `start finish start` and the event
//! `finish`. The [`Narrator`] replays the word on the components as they were written, and gives a
//! [`Witness`]: "the plant can do `finish` where `Store` forbids it", with each component's state
//! and the edges to point at.

mod account;
mod blindness;
mod blocks;
mod changes;
mod check;
mod coordination;
mod dead_events;
mod disabling;
mod faults;
mod hidden_blocking;
mod languages;
mod lines;
mod look_alike;
mod narrator;
mod obstacles;
mod outputs;
mod properties;
mod quotes;
mod reading;
mod replay;
mod response;
mod safe_values;
mod scan_properties;
pub mod scan_simulation;
mod scans;
mod scenarios;
mod setbacks;
pub mod simulation;
mod state_names;
mod stories;
mod violations;
mod why;
mod wires;
mod wiring_changes;
mod written_states;

pub use account::{Account, ComponentState, Witness, start_phrase};
pub use changes::{Change, ChangeKind, Edition, block_changes};
pub use check::{Check, CheckKind};
pub use dead_events::{DeadAccount, dead_event_warning, dead_events};
pub use disabling::{Disabling, disabling};
pub use faults::{describe_fault, limit_reached};
pub use hidden_blocking::originals_behind;
pub use lines::LineAccount;
pub use narrator::{Narrator, chosen_start};
pub use outputs::{level_name, output_lines};
pub use properties::Question;
pub use reading::{Reading, reading};
pub use replay::mismatch_lines;
pub use scan_properties::{open_property, untimed_recovery};
pub use setbacks::{faulty_simplifications, setback_lines};
pub use state_names::{StateNames, named, number_twins, short_state_names, tuple_name};
pub use violations::Parties;
use why::Run;
pub use wires::{io_table, trip_sentence};
pub use wiring_changes::wiring_changes;
pub use written_states::written_states;

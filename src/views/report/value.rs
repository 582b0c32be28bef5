//! A value that a program prints.

use super::json::Data;
use crate::base::wording::counted;
use crate::engine::query::Size;
use crate::views::explain::Account;

pub struct Shown {
    /// The name of the value's type in the JSON document.
    pub type_name: String,
    pub text: String,
    pub data: Data,
    pub witness: Option<Account>,
}

pub fn size_text(size: &Size) -> String {
    match size {
        Size::Built {
            states,
            transitions,
            marked,
        } => {
            format!(
                "{}, {}, {marked} marked",
                counted(states, "state"),
                counted(transitions, "transition")
            )
        }
        Size::Product { states, factors } => {
            format!(
                "{}, as a product of {}",
                counted(states, "state"),
                counted(factors, "component")
            )
        }
        Size::Dependent {
            edges,
            requirements,
        } => {
            format!(
                "{}, {}; it reads other components",
                counted(edges, "edge"),
                counted(requirements, "requirement")
            )
        }
    }
}

//! Warnings about a model that is legal, but is unlikely to mean what its author wants.
//!
//! Each function looks at components, whatever file they came from, and returns its warnings. Names
//! that are never used are the exception: only `lower`, which resolves them, can tell.

mod block;
mod component;
mod idle;

pub use block::{Listed, lint_block, spec_updates_plant, specs_as_plants};
pub use component::{Mention, Mentions, lint_component, lint_imported, state_is_number};

use crate::diagnostics::Code;

/// Of one kind, in one generator or block.
const MOST_WARNINGS: usize = 3;

fn silencing(code: Code) -> String {
    format!("if that is intended, add `allow {};`", code.name())
}

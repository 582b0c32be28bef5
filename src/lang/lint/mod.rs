//! Warnings about a model that is legal, but is unlikely to mean what its author wants.
//!
//! Each function looks at components, whatever file they came from, and returns its warnings. Names
//! that are never used are the exception: only `lower`, which resolves them, can tell.

mod alphabets;
mod block;
mod choices;
mod component;
mod coordinator;
mod idle;
mod slips;

pub use alphabets::{narrow_alphabet, narrow_complement};
pub use block::{Listed, lint_block, spec_updates_plant, specs_as_plants};
pub use choices::{controllable_choice, hidden_blocking, unconvertible_choice};
pub use component::{Mention, Mentions, lint_component, lint_imported, state_is_number};
pub use coordinator::widened_coordinator;
pub use slips::slips;

use crate::base::diagnostics::{Diagnostic, Span};

/// The most warnings of one kind that one generator or block gets.
const MOST_WARNINGS: usize = 3;

/// Whether the help of a warning says how to silence it.
#[derive(Clone, Copy)]
pub enum Silencing {
    Offered,
    /// The model is a foreign file on the command line, where no `allow` can be written.
    Impossible,
}

impl Silencing {
    /// Returns what suits a foreign file with this `import`, which is [`Span::NONE`] if it has none.
    pub fn for_foreign_file(import: Span) -> Self {
        if import == Span::NONE {
            Self::Impossible
        } else {
            Self::Offered
        }
    }

    fn help(self, warning: Diagnostic, advice: &str) -> Diagnostic {
        let name = warning.code.name();
        match self {
            Self::Offered => warning.help(format!(
                "{advice}; if that is intended, add `allow {name};`"
            )),
            Self::Impossible => warning.help(advice),
        }
    }
}

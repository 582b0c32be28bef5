//! Warnings about a model that is legal, but is unlikely to mean what its author wants.
//!
//! Each function looks at components, whatever file they came from, and returns its warnings. Names
//! that are never used are the exception: only `lower`, which resolves them, can tell.

mod block;
mod choices;
mod component;
mod coordinator;
mod idle;

pub use block::{Listed, lint_block, spec_updates_plant, specs_as_plants};
pub use choices::{controllable_choice, hidden_blocking, unconvertible_choice};
pub use component::{Mention, Mentions, lint_component, lint_imported, state_is_number};
pub use coordinator::widened_coordinator;

use crate::base::diagnostics::{Code, Diagnostic, Span};

/// Of one kind, in one generator or block.
const MOST_WARNINGS: usize = 3;

fn silencing(code: Code) -> String {
    format!("if that is intended, add `allow {};`", code.name())
}

/// The first release gave no warnings for foreign files. Where no `import` is, no `allow` can be
/// written.
pub fn for_foreign_file(warning: Diagnostic, import: Span) -> Diagnostic {
    let ending = format!("; {}", silencing(warning.code));
    let help = warning
        .help
        .as_ref()
        .and_then(|it| it.strip_suffix(&ending));
    let help = help.filter(|_| import == Span::NONE).map(str::to_owned);
    warning.help_if(help).later()
}

//! Tokens, the syntax tree and the formatter. Nothing here knows what a name means.

pub mod ast;
mod errors;
mod format;
pub mod lexer;
#[cfg(test)]
mod tests;
mod tokens;
mod wiring;

#[allow(clippy::all, clippy::pedantic, unused)]
mod grammar {
    include!("../../grammar/des.rs");
}

pub use format::format;
pub use tokens::{KEYWORDS, Place, Tokens};

use crate::base::diagnostics::{Diagnostic, Span};
use crate::base::sorting;

/// The limit on nested brackets. The limit on the depth of an expression is a multiple of it.
pub const DEEPEST_NESTING: usize = 256;

pub struct Parsed {
    pub statements: Vec<ast::Statement>,
    pub comments: Vec<Span>,
    pub errors: Vec<Diagnostic>,
    /// Whether more text could still complete the input, so that a REPL should read on.
    pub is_unfinished: bool,
}

/// Parses a text, whose span is `file`. In `interactive` input the last semicolon may be left out.
pub fn parse(text: &str, file: Span, interactive: bool) -> Parsed {
    let mut tokens = Tokens::new(text, file, interactive);
    let mut recovered = Vec::new();
    let located = tokens
        .by_ref()
        .map(|(token, span)| Ok((span.start, token, span.end)));
    let outcome = grammar::FileParser::new().parse(&mut recovered, located);
    let faults = recovered
        .into_iter()
        .map(|recovery| recovery.error)
        .chain(outcome.as_ref().err().cloned());
    let mut errors = std::mem::take(&mut tokens.errors);
    let mut is_unfinished = tokens.is_unfinished;
    for fault in faults {
        let diagnostic = errors::describe(&fault, text, file);
        is_unfinished |= diagnostic
            .as_ref()
            .is_some_and(|diagnostic| diagnostic.span().start >= tokens.last_end);
        errors.extend(diagnostic);
    }
    sorting::by_key(&mut errors, |error| error.span().start);
    // One slip often trips the tokens and then the grammar at the same place.
    errors.dedup_by_key(|error| error.span().start);
    Parsed {
        statements: outcome.unwrap_or_default(),
        comments: tokens.comments,
        errors,
        is_unfinished,
    }
}

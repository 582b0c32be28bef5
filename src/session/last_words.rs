//! The error that is printed when the watchdog has to end the process.

use std::io::Write;

use super::Status;
use crate::base::budget::Budget;
use crate::base::diagnostics::{Sources, Span, printable_json, render};
use crate::base::signals::memory_was_refused;
use crate::base::watchdog::LastWords;
use crate::engine::query::Engine;
use crate::views::explain::limit_reached;
use crate::views::report::json::JsonOutput;

pub fn last_words(budget: &Budget, engine: Engine) -> LastWords {
    let budget = budget.clone();
    Box::new(move |stop, as_json| {
        let mut diagnostic = limit_reached(stop, &budget, engine, Span::NONE);
        if memory_was_refused() {
            diagnostic = diagnostic
                .note("the system refused a large block of memory before that limit was reached")
                .help("raise `ulimit -v` if it is set, or try a smaller model");
        }
        let sources = Sources::default();
        let status = Status::after(diagnostic.code).code();
        let _ = if as_json {
            let mut document = JsonOutput::default();
            document.diagnostic(&diagnostic, &sources);
            let text = document.finish(status, None);
            write!(std::io::stdout(), "{}", printable_json(&text))
        } else {
            let text = render(&diagnostic, &sources, false);
            write!(std::io::stderr(), "{text}")
        };
        status
    })
}

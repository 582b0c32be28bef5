//! The error that is printed when the watchdog has to end the process.

use std::io::Write;

use super::Status;
use crate::budget::Budget;
use crate::diagnostics::{Sources, printable_json, render};
use crate::explain::limit_reached;
use crate::report::json::JsonOutput;
use crate::signals::memory_was_refused;
use crate::solver::Engine;
use crate::watchdog::LastWords;

pub fn last_words(budget: &Budget, engine: Engine) -> LastWords {
    let budget = budget.clone();
    Box::new(move |stop, as_json| {
        let mut diagnostic = limit_reached(stop, &budget, engine);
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

//! The simplifications of a controller that were given up, in words.

use crate::base::diagnostics::{Code, Diagnostic};
use crate::design::verify::{Doubt, Setback, Simplification};

const NAMED_IN_A_WARNING: usize = 4;

fn outcome(setback: &Setback) -> String {
    let part = &setback.part;
    match setback.simplification {
        Simplification::Guards => format!("`{part}` is replaced by a longer form"),
        Simplification::Omission => format!("`{part}` is not left out"),
        Simplification::Reduction => format!("`{part}` is not reduced"),
    }
}

/// Returns a line for each of the first `most` setbacks, and one that counts the rest.
pub fn setback_lines(setbacks: &[Setback], most: usize) -> Vec<String> {
    let line = |setback: &Setback| {
        let reason = match setback.doubt {
            Doubt::Refuted => "the short form failed its check",
            Doubt::TooCostly => "the short form was too costly to check",
        };
        format!("{}, since {reason}", outcome(setback))
    };
    let mut lines: Vec<String> = setbacks.iter().take(most).map(line).collect();
    if setbacks.len() > most {
        lines.push(format!("and {} more", setbacks.len() - most));
    }
    lines
}

/// Returns the warning about simplifications that failed their check, or `None` if none did. The
/// caller adds the label.
pub fn faulty_simplifications(setbacks: &[Setback]) -> Option<Diagnostic> {
    let mut refuted = setbacks.to_vec();
    refuted.retain(|it| it.doubt == Doubt::Refuted);
    if refuted.is_empty() {
        return None;
    }
    let message = "a simplification would have changed the closed loop, so it was not made";
    let mut warning = Diagnostic::new(Code::FaultySimplification, message);
    for line in setback_lines(&refuted, NAMED_IN_A_WARNING) {
        warning = warning.note(line);
    }
    Some(warning.help(
        "the result is right as it is delivered, but this is a fault in `des` itself; please report it with the model",
    ))
}

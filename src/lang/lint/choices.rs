//! What to say of a foreign automaton that leaves a choice.

use crate::base::diagnostics::{Code, Diagnostic};
use crate::model::Original;

/// Returns a warning if the subset construction of `original` may not block where the original
/// does.
pub fn hidden_blocking(original: &Original) -> Option<Diagnostic> {
    if !original.can_hide_blocking {
        return None;
    }
    let name = original.component.name();
    let message = format!("the subset construction of `{name}` can hide blocking");
    let help = if original.suits_synthesis {
        "do not determinize it: synthesis handles events with several outcomes, and `.cif` and \
         `.wmod` can store them"
    } else {
        "give the outcomes of each controllable event different events"
    };
    let warning = Diagnostic::new(Code::HiddenBlocking, message)
        .label(
            original.component.span,
            "one word can lead to states with different futures",
        )
        .note(
            "blocks check the original, nondeterministic plants, but anything computed or saved \
             from the determinized automaton keeps only its languages",
        );
    Some(warning.help(help))
}

/// Adds the possible fixes to the error for a controllable event with several outcomes. `request`
/// is how the user asks for the subset construction, or `None` if a condition reads the automaton's
/// state.
pub fn controllable_choice(fault: Diagnostic, request: Option<&str>) -> Diagnostic {
    let fault = fault.note("only an uncontrollable event may have several outcomes");
    let advice = "give the outcomes different events";
    match request {
        Some(request) => fault.help(format!(
            "{advice}; or {request} gives a deterministic generator with the same languages, \
             which can hide blocking"
        )),
        None => fault
            .note("a guard or a forbidden state names its states, so it cannot be determinized")
            .help(advice),
    }
}

/// Adds the possible fixes to the error for nondeterminism that the target format of a conversion
/// cannot hold.
pub fn unconvertible_choice(fault: Diagnostic, may_determinize: bool) -> Diagnostic {
    let fault = fault.note(
        "`.cif` and `.wmod` can hold several initial states, and a choice on an uncontrollable event",
    );
    fault.help(if may_determinize {
        "`--determinize` converts a deterministic generator with the same languages, which can \
         hide blocking"
    } else {
        "give the outcomes different events"
    })
}

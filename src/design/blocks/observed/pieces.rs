//! Specs without states, taken apart line by line.
//!
//! A spec `Rules` may hold two hundred requirements, of which one reads a valve that can stick
//! unseen. Whole, it would tie all that it reads to that valve. In pieces, the one line joins the
//! valve's region, and the other 199 stay together as an ordinary spec.

use std::sync::Arc;

use crate::model::automata::EventId;
use crate::model::{Component, ExtendedAutomaton, Formula, Logic, Var};

/// Whether the spec has no states or variables of its own, so that each line stands by itself.
pub(super) fn is_divisible(spec: &Component) -> bool {
    spec.extended()
        .is_some_and(|it| it.is_stateless() && it.logic.variables.is_empty())
}

/// Splits `spec` into one spec for each line that is about a hidden event or reads an unknown
/// variable, and one for the other lines. Returns `None` if there is nothing to separate.
pub(super) fn pieces(
    spec: &Component,
    is_hidden: impl Fn(EventId) -> bool,
    is_unknown: impl Fn(&Var) -> bool,
) -> Option<Vec<Arc<Component>>> {
    let mut rest = spec.extended()?.logic.clone();
    let reads_unknown =
        |formula: &Formula| Formula::variables_of([formula]).iter().any(&is_unknown);
    let mut lines: Vec<Logic> = Vec::new();
    let requirements = rest.requirements.extract_if(.., |it| {
        is_hidden(it.event) || reads_unknown(&it.condition.formula)
    });
    lines.extend(requirements.map(|it| Logic {
        requirements: vec![it],
        ..Logic::default()
    }));
    let kinds: [fn(&mut Logic) -> &mut Vec<_>; 3] = [
        |logic| &mut logic.forbidden,
        |logic| &mut logic.marked_when,
        |logic| &mut logic.initially,
    ];
    let mut kept = rest.requirements.len();
    for kind in kinds {
        for condition in kind(&mut rest).extract_if(.., |it| reads_unknown(&it.formula)) {
            let mut line = Logic::default();
            kind(&mut line).push(condition);
            lines.push(line);
        }
        kept += kind(&mut rest).len();
    }
    if lines.is_empty() || lines.len() + kept == 1 {
        return None;
    }
    let piece = |name: &str, logic: Logic| {
        let empty = ExtendedAutomaton::stateless(spec.role, name, spec.span);
        Arc::new(Component::guarded(ExtendedAutomaton { logic, ..empty }))
    };
    let mut pieces: Vec<_> = lines.into_iter().map(|it| piece(spec.name(), it)).collect();
    if kept > 0 {
        pieces.push(piece(&format!("{} (observable part)", spec.name()), rest));
    }
    Some(pieces)
}

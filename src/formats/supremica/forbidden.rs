//! Forbidden states. Supremica puts a flag on the state. A document has them in a spec of their
//! own, because what a plant forbids cannot happen, and these must be prevented.

use rustc_hash::FxHashSet;

use crate::base::diagnostics::Span;
use crate::formats::common::reading::Reading;
use crate::model::automata::StateId;
use crate::model::{Condition, ExtendedAutomaton, Formula, Node, Role, Var};

/// The specs that will hold the forbidden states of a document's automata.
#[derive(Default)]
pub struct Forbidden(Vec<(String, Role, Vec<Condition>)>);

impl Forbidden {
    pub fn add_states(&mut self, extended: &ExtendedAutomaton, states: &[StateId]) {
        let condition = |&state| Condition {
            formula: Formula::at(&extended.location, state),
            span: extended.state_span(state),
        };
        self.add(extended, states.iter().map(condition).collect());
    }

    pub fn add(&mut self, extended: &ExtendedAutomaton, conditions: Vec<Condition>) {
        // Synthesis leaves saved supervisors out, so no spec may refer to one.
        let role = if extended.role == Role::Supervisor {
            Role::Supervisor
        } else {
            Role::Spec
        };
        if !conditions.is_empty() {
            self.0
                .push((format!("{}_forbidden", extended.name()), role, conditions));
        }
    }

    /// Adds the specs to the document. It must run last, so that the file's own components keep
    /// their names.
    pub fn finish(self, reading: &mut Reading) {
        for (name, role, conditions) in self.0 {
            let span = conditions
                .first()
                .map_or(Span::NONE, |condition| condition.span);
            let mut extended =
                ExtendedAutomaton::stateless(role, &reading.component_names.claim(&name), span);
            extended.logic.forbidden = conditions;
            reading.document.components.push(extended);
        }
    }
}

/// Returns the states that an automaton forbids, if it does nothing else and flags on states can
/// express them all.
pub fn only_forbids(extended: &ExtendedAutomaton) -> Option<Vec<(&Var, StateId)>> {
    let is_bare = extended.role != Role::Plant
        && (
            extended.state_count(),
            extended.initial.len(),
            extended.marked.len(),
        ) == (1, 1, 1)
        && extended.alphabet.is_empty()
        && extended.logic.variables.is_empty()
        && !extended.logic.forbidden.is_empty()
        && extended.formulas().count() == extended.logic.forbidden.len();
    let mut pending: Vec<&Formula> = is_bare.then(|| extended.formulas().collect())?;
    let (mut states, mut seen) = (Vec::new(), FxHashSet::default());
    while let Some(formula) = pending.pop() {
        match formula.node() {
            Node::At(location, state) => states.push((location, *state)),
            Node::Any(parts) => {
                pending.extend(parts.iter().filter(|part| seen.insert(part.identity())))
            }
            _ => return None,
        }
    }
    Some(states)
}

//! Turns a requirement automaton into a plant, because a plant's invariant reads it.
//!
//! `R` counts `c` up to 3, and `plant invariant R.n < 2` says that a third count cannot happen. So
//! the counting is part of the plant. `R` becomes a plant that follows every event, and what it
//! refused goes into a spec `R.allows`. CIF's synthesis does the same.

use std::collections::BTreeMap;

use super::{Checked, Compiler};
use crate::model::{Action, Condition, ExtendedAutomaton, Formula, Requirement, Role, Transition};

impl Compiler<'_, '_, '_> {
    pub(super) fn plantify(&mut self, name: &str) -> Checked<()> {
        let scope = self.scopes.iter().position(|it| it.path == name);
        let spec_name = self.fresh_name(scope.expect("it is an automaton"), "allows");
        let automaton = self.automata.iter_mut().find(|it| it.name() == name);
        let automaton = automaton.expect("it has been built");
        let (span, location) = (automaton.span, automaton.location.clone());
        let steps = automaton
            .state_count()
            .saturating_mul(automaton.alphabet.len());
        self.reading
            .spend(self.scopes.len() + steps + automaton.edges.len(), span)?;

        let mut spec = ExtendedAutomaton::stateless(automaton.role, &spec_name, span);
        spec.logic.requirements = std::mem::take(&mut automaton.logic.requirements);
        automaton.role = Role::Plant;
        let mut guards: BTreeMap<_, Vec<Formula>> = BTreeMap::new();
        for edge in &automaton.edges {
            let guard = Formula::all([edge.guard(), edge.fits()]);
            guards
                .entry((edge.event, edge.from))
                .or_default()
                .push(guard);
        }
        for event in automaton.alphabet.iter() {
            let mut refused = Vec::new();
            for state in 0..automaton.state_count() as u32 {
                let idle =
                    Formula::any(guards.remove(&(event, state)).unwrap_or_default()).negated();
                if idle.constant() == Some(0) {
                    continue;
                }
                refused.push(Formula::all([
                    Formula::in_state(&location, state),
                    idle.clone(),
                ]));
                automaton.edges.push(Transition {
                    from: state,
                    event,
                    to: state,
                    span: automaton.state_span(state),
                    action: Action::if_needed(idle, Vec::new()),
                });
            }
            if !refused.is_empty() {
                let formula = Formula::any(refused).negated();
                let condition = Condition { formula, span };
                spec.logic
                    .requirements
                    .push(Requirement { event, condition });
            }
        }
        self.automata
            .extend((!spec.logic.requirements.is_empty()).then_some(spec));
        Ok(())
    }
}

//! Guards on a next value that their own edge does not fix.
//!
//! If a plant does `n += 1` whenever it takes `inc`, then a spec's guard `n' <= 3` on `inc` says
//! `n + 1 <= 3`. If no automaton is sure to fix `n'`, the guard leaves a choice, and its edge
//! becomes one for each value that it allows.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use crate::base::diagnostics::Diagnostic;
use crate::formats::common::limits::DEEPEST_FORMULA;
use crate::formats::common::reading::Reading;
use crate::formats::common::satisfy::{STEPS_A_QUESTION, may_both_hold};
use crate::model::automata::EventId;
use crate::model::{Action, ExtendedAutomaton, Formula, Node, Transition, Var};

/// The variables that stand in for next values.
#[derive(Default)]
pub struct OpenValues {
    /// The stand-in for each real variable.
    stand_ins: FxHashMap<Var, Var>,
    /// The real variable for each stand-in.
    variables: FxHashMap<Var, Var>,
}

/// Maps an event and a variable to the variable's next value, if an automaton is sure to fix it.
type Fixed = IndexMap<(EventId, Var), Option<Formula>>;

fn with_value(guard: &Formula, stand_in: &Var, value: &Formula) -> Formula {
    guard.rewritten(&mut |node| {
        matches!(node, Node::Read(it) if it == stand_in).then(|| value.clone())
    })
}

impl OpenValues {
    pub fn stand_in(&mut self, variable: &Var) -> Var {
        let new = || Var::new(&variable.owner, "next", variable.domain.clone());
        let stand_in = self.stand_ins.entry(variable.clone()).or_insert_with(new);
        self.variables.insert(stand_in.clone(), variable.clone());
        stand_in.clone()
    }

    /// The update by which an edge says that it leaves the variable's next value open.
    pub fn open_update(&mut self, variable: &Var) -> (Var, Formula) {
        let stand_in = self.stand_in(variable);
        (stand_in.clone(), Formula::read(&stand_in))
    }

    /// The stand-ins for the next values that the edge leaves open.
    fn open_in(&self, edge: &Transition) -> Vec<Var> {
        let updated = edge.updates().map(|(variable, _)| variable);
        let open = updated.filter(|it| self.variables.contains_key(it));
        open.cloned().collect()
    }

    /// Replaces every stand-in by the value that another automaton fixes, or else by one edge for
    /// each value. It must run after all automata are built.
    pub fn settle(&self, reading: &mut Reading) -> Result<(), Diagnostic> {
        if self.variables.is_empty() {
            return Ok(());
        }
        let mut automata = std::mem::take(&mut reading.document.components);
        let mut fixed = Fixed::new();
        for edge in automata.iter().flat_map(|it| &it.edges) {
            for stand_in in self.open_in(edge) {
                let key = (edge.event, self.variables[&stand_in].clone());
                if !fixed.contains_key(&key) {
                    let mut value = None;
                    for automaton in automata
                        .iter()
                        .filter(|it| it.alphabet.contains(edge.event))
                    {
                        value = value.or(self.value_fixed_by(automaton, &key, reading)?);
                    }
                    reading.spend(automata.len(), edge.span)?;
                    fixed.insert(key, value);
                }
            }
        }
        for automaton in &mut automata {
            for edge in std::mem::take(&mut automaton.edges) {
                automaton.edges.extend(self.settled(edge, &fixed, reading)?);
            }
        }
        reading.document.components = automata;
        Ok(())
    }

    /// Returns the next value that the automaton gives the variable on the event. Returns `None`
    /// unless each of its edges on the event assigns the variable, and its state tells which edge
    /// is taken.
    fn value_fixed_by(
        &self,
        automaton: &ExtendedAutomaton,
        (event, variable): &(EventId, Var),
        reading: &mut Reading,
    ) -> Result<Option<Formula>, Diagnostic> {
        reading.spend(automaton.edges.len(), automaton.span)?;
        let edges: Vec<&Transition> = automaton
            .edges
            .iter()
            .filter(|it| it.event == *event)
            .collect();
        let mut next = None;
        for (place, edge) in edges.iter().enumerate() {
            let value = edge
                .value_for(variable)
                .filter(|_| self.open_in(edge).is_empty());
            let Some(value) = value.filter(|_| place < DEEPEST_FORMULA) else {
                return Ok(None);
            };
            let enabled = edge.is_enabled(&automaton.location);
            for earlier in edges[..place].iter().filter(|it| it.from == edge.from) {
                reading.spend(STEPS_A_QUESTION, edge.span)?;
                if may_both_hold(&earlier.is_enabled(&automaton.location), &enabled) {
                    return Ok(None);
                }
            }
            next = Some(match next {
                Some(otherwise) => Formula::choice(enabled, value.clone(), otherwise),
                None => value.clone(),
            });
        }
        Ok(next)
    }

    fn settled(
        &self,
        edge: Transition,
        fixed: &Fixed,
        reading: &mut Reading,
    ) -> Result<Vec<Transition>, Diagnostic> {
        let open = self.open_in(&edge);
        let Some(action) = edge.action.as_deref().filter(|_| !open.is_empty()) else {
            return Ok(vec![edge]);
        };
        let (mut actions, size) = (vec![action.clone()], action.guard.size());
        actions[0].updates.retain(|it| !open.contains(&it.0));
        for stand_in in &open {
            let variable = &self.variables[stand_in];
            if let Some(value) = &fixed[&(edge.event, variable.clone())] {
                reading.spend(actions.len().saturating_mul(size), edge.span)?;
                for action in &mut actions {
                    action.guard = with_value(&action.guard, stand_in, value);
                }
                continue;
            }
            for Action { guard, updates } in std::mem::take(&mut actions) {
                reading.spend(variable.domain.size().saturating_mul(size), edge.span)?;
                for value in variable
                    .domain
                    .values()
                    .map(|it| Formula::value_of(&variable.domain, it))
                {
                    let guard = with_value(&guard, stand_in, &value);
                    if guard.constant() != Some(0) {
                        let updates = [&updates[..], &[(variable.clone(), value)]].concat();
                        actions.push(Action { guard, updates });
                    }
                }
            }
        }
        let with = |action| Transition {
            action: Some(Arc::new(action)),
            ..edge.clone()
        };
        Ok(actions.into_iter().map(with).collect())
    }
}

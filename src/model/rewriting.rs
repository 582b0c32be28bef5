//! Rewrites of formulas, edges and automata, for the formats that lack a way to say something.

use std::collections::BTreeMap;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Action, ExtendedAutomaton, Formula, Node, Operator, Transition, Var};
use crate::base::diagnostics::Span;
use crate::model::automata::{EventId, StateId};

impl Node {
    /// Returns this `Read` or `At` node for the variable that `renamed` gives in place of its own.
    pub fn with_variable<'a>(&self, renamed: impl Fn(&Var) -> Option<&'a Var>) -> Option<Formula> {
        match self {
            Node::Read(variable) => Some(Formula::read(renamed(variable)?)),
            Node::At(location, state) => Some(Formula::at(renamed(location)?, *state)),
            _ => None,
        }
    }
}

impl Formula {
    /// Returns the formula with each `Read` or `At` node replaced by what `replacement` gives for
    /// it. A node for which it gives `None` stays.
    pub fn rewritten(&self, replacement: &mut impl FnMut(&Node) -> Option<Formula>) -> Formula {
        self.rewritten_once(replacement, &mut FxHashMap::default())
    }

    /// Like [`Formula::rewritten`]. `done` has the results so far by the identity of their formulas,
    /// which must all still be alive.
    pub fn rewritten_once(
        &self,
        replacement: &mut impl FnMut(&Node) -> Option<Formula>,
        done: &mut FxHashMap<usize, Formula>,
    ) -> Formula {
        if let Some(known) = done.get(&self.identity()) {
            return known.clone();
        }
        let old = self.parts();
        let new: Vec<Formula> = old
            .iter()
            .map(|it| it.rewritten_once(replacement, done))
            .collect();
        let is_same = old
            .iter()
            .zip(&new)
            .all(|(old, new)| old.identity() == new.identity());
        let result = match (self.node(), &new[..]) {
            (leaf @ (Node::Read(_) | Node::At(..)), _) => {
                replacement(leaf).unwrap_or_else(|| self.clone())
            }
            _ if is_same => self.clone(),
            (Node::Not(_), [inner]) => inner.negated(),
            (Node::All(_), _) => Formula::all(new),
            (Node::Any(_), _) => Formula::any(new),
            (Node::Binary(operator, ..), [left, right]) => {
                Formula::binary(*operator, left.clone(), right.clone())
            }
            (_, parts) => Formula::choice(parts[0].clone(), parts[1].clone(), parts[2].clone()),
        };
        done.insert(self.identity(), result.clone());
        result
    }

    /// Returns the condition that this formula's value lies in the variable's range.
    pub fn fits(&self, variable: &Var) -> Formula {
        let domain = &variable.domain;
        let limit = |operator, limit| self.compared(operator, limit);
        let mut limits = Vec::new();
        if self.lower_bound().is_none_or(|low| low < domain.lowest()) {
            limits.push(limit(Operator::GreaterOrEqual, domain.lowest()));
        }
        if self
            .upper_bound()
            .is_none_or(|high| high > domain.highest())
        {
            limits.push(limit(Operator::LessOrEqual, domain.highest()));
        }
        Formula::all(limits)
    }

    /// Returns the comparison of this formula with `limit`. `x - 1 >= 0` is given as `x >= 1`,
    /// which more tools take as a guard.
    fn compared(&self, operator: Operator, limit: i64) -> Formula {
        let moved = match self.node() {
            Node::Binary(Operator::Add, left, right) => right
                .constant()
                .and_then(|it| Some((left, limit.checked_sub(it)?))),
            Node::Binary(Operator::Subtract, left, right) => right
                .constant()
                .and_then(|it| Some((left, limit.checked_add(it)?))),
            _ => None,
        };
        let (value, limit) = moved.unwrap_or((self, limit));
        Formula::binary(operator, value.clone(), Formula::integer(limit))
    }

    /// Like [`Formula::at`], but returns `true` if the component has only one state, since that
    /// state may have no name.
    pub fn in_state(location: &Var, state: StateId) -> Formula {
        if location.domain.size() == 1 {
            Formula::boolean(true)
        } else {
            Formula::at(location, state)
        }
    }
}

impl Transition {
    pub fn guard(&self) -> Formula {
        let guard = self.action.as_ref().map(|it| it.guard.clone());
        guard.unwrap_or_else(|| Formula::boolean(true))
    }

    /// Returns the condition that each of the edge's updates stays in its variable's range.
    pub fn fits(&self) -> Formula {
        Formula::all(self.updates().map(|(variable, value)| value.fits(variable)))
    }

    /// Returns the condition that the automaton with this location can take the edge.
    pub fn is_enabled(&self, location: &Var) -> Formula {
        Formula::all([
            Formula::in_state(location, self.from),
            self.guard(),
            self.fits(),
        ])
    }

    pub fn value_for(&self, variable: &Var) -> Option<&Formula> {
        self.updates().find(|it| it.0 == *variable).map(|it| &it.1)
    }

    /// Adds the condition to the edge's guard.
    pub fn restrict(&mut self, condition: Formula) {
        let updates = self.updates().cloned().collect();
        self.set_action(Formula::all([self.guard(), condition]), updates);
    }

    pub fn set_action(&mut self, guard: Formula, updates: Vec<(Var, Formula)>) {
        self.action = Action::if_needed(guard, updates);
    }
}

impl ExtendedAutomaton {
    /// Returns a copy with another name, whose location and variables are new ones.
    pub fn copied_as(&self, name: &str) -> Self {
        let own = self.logic.variables.iter().map(|(variable, _)| variable);
        let own = own.chain([&self.location]);
        let copies: FxHashMap<&Var, Var> = own.map(|it| (it, it.copied_for(name))).collect();
        self.with_variables(|old| copies.get(old))
    }

    /// Returns a copy in which each variable is replaced by what `renamed` gives for it, if anything.
    pub fn with_variables<'a>(&self, renamed: impl Fn(&Var) -> Option<&'a Var>) -> Self {
        let variable = |old: &Var| renamed(old).unwrap_or(old).clone();
        let formula = |old: &Formula| old.rewritten(&mut |leaf| leaf.with_variable(&renamed));
        let mut copy = self.clone();
        copy.location = variable(&self.location);
        for action in copy.edges.iter_mut().flat_map(|edge| &mut edge.action) {
            let updates = action.updates.iter();
            *action = Arc::new(Action {
                guard: formula(&action.guard),
                updates: updates
                    .map(|(it, value)| (variable(it), formula(value)))
                    .collect(),
            });
        }
        let logic = &mut copy.logic;
        for (own, _) in &mut logic.variables {
            *own = variable(own);
        }
        let guards = logic.requirements.iter_mut().map(|it| &mut it.condition);
        let others = [
            &mut logic.initially,
            &mut logic.marked_when,
            &mut logic.forbidden,
            &mut logic.goals,
        ];
        for condition in others.into_iter().flatten().chain(guards) {
            condition.formula = formula(&condition.formula);
        }
        copy
    }

    /// Adds the event to the alphabet, with a self-loop in every state. Does nothing if the
    /// automaton has the event already.
    pub fn follow(&mut self, event: EventId) {
        if self.alphabet.contains(event) {
            return;
        }
        self.alphabet.insert(event);
        for state in 0..self.state_count() as StateId {
            self.edges.push(Transition {
                from: state,
                event,
                to: state,
                span: Span::NONE,
                action: None,
            });
        }
    }

    /// Adds the condition to the guard of each edge on the event. An event that is new to the
    /// automaton first gets a self-loop in every state.
    pub fn restrict(&mut self, event: EventId, condition: &Formula) {
        self.follow(event);
        for edge in self.edges.iter_mut().filter(|it| it.event == event) {
            edge.restrict(condition.clone());
        }
    }

    /// Replaces the automaton's requirements by guards on its edges.
    pub fn put_requirements_on_edges(&mut self) {
        let mut conditions: BTreeMap<EventId, Vec<Formula>> = BTreeMap::new();
        for requirement in std::mem::take(&mut self.logic.requirements) {
            conditions
                .entry(requirement.event)
                .or_default()
                .push(requirement.condition.formula);
        }
        for (event, conditions) in conditions {
            self.restrict(event, &Formula::all(conditions));
        }
    }

    /// Whether the automaton has an empty alphabet and a single state, which is initial and marked.
    /// It may have variables.
    pub fn is_stateless(&self) -> bool {
        self.alphabet.is_empty()
            && (self.state_count(), self.initial.len(), self.marked.len()) == (1, 1, 1)
    }
}

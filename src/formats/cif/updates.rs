//! The updates of an edge, and when they leave a variable's range.

use indexmap::IndexMap;

use super::meaning::{Meaning, is_not};
use super::scope::ScopeId;
use super::syntax::{Expression, Form, Shape, Update};
use super::value::Value;
use super::{Checked, Compiler};
use crate::base::diagnostics::Span;
use crate::formats::common::names::brief;
use crate::formats::common::reading::{malformed, unsupported};
use crate::model::{Formula, Integer, Node, Operator, Var};

/// How many parts of a guard are searched for bounds on variables.
const MOST_ASSUMED: usize = 100;

#[derive(Default)]
pub struct Effect {
    pub values: IndexMap<Var, (Formula, Span)>,
    /// Conditions under which an assigned value is out of range, assuming that the guard holds.
    pub overflows: Vec<Formula>,
}

impl Effect {
    fn set(&mut self, variable: Var, value: Formula, span: Span) -> Checked<()> {
        let name = brief(variable.name.as_deref().unwrap_or_default());
        match self.values.insert(variable, (value, span)) {
            Some((_, first)) => {
                Err(malformed(format!("`{name}` is assigned twice"), span).label(first, "and here"))
            }
            None => Ok(()),
        }
    }

    fn value(&self, variable: &Var) -> Formula {
        self.values
            .get(variable)
            .map_or_else(|| Formula::read(variable), |(value, _)| value.clone())
    }
}

impl Compiler<'_, '_, '_> {
    /// Evaluates the updates, assuming that the guard holds.
    pub(super) fn effect(
        &mut self,
        guard: &Formula,
        updates: &[Update],
        scope: ScopeId,
    ) -> Checked<Effect> {
        let mut effect = Effect::default();
        if updates.is_empty() {
            return Ok(effect);
        }
        self.reading
            .spend(self.known_bounds.len(), self.scopes[scope].span)?;
        let outer_bounds = self.known_bounds.clone();
        self.assume(guard, true, &mut { MOST_ASSUMED });
        for update in updates {
            match update {
                Update::Assignment(target, source) => {
                    let value = self.evaluate(source, scope)?;
                    self.assign(target, &value, scope, &mut effect)?;
                }
                Update::If(branches) => {
                    let chosen = self.branches(branches, scope)?;
                    effect.overflows.extend(chosen.overflows);
                    for (variable, (value, span)) in chosen.values {
                        effect.set(variable, value, span)?;
                    }
                }
            }
        }
        self.known_bounds = outer_bounds;
        Ok(effect)
    }

    fn assign(
        &mut self,
        target: &Expression,
        value: &Value,
        scope: ScopeId,
        effect: &mut Effect,
    ) -> Checked<()> {
        let span = target.span;
        let variable = match (&target.form, value) {
            (Form::Collection(Shape::Tuple, targets), Value::Collection(tuple))
                if tuple.shape == Shape::Tuple && tuple.members.len() == targets.len() =>
            {
                let mut pairs = targets.iter().zip(tuple.members.iter());
                return pairs
                    .try_for_each(|(target, value)| self.assign(target, value, scope, effect));
            }
            (Form::Collection(Shape::Tuple, _), _) => return Err(value.instead_of("a tuple", span)),
            (Form::Name(name), _) => match self.resolve(name, scope)? {
                Meaning::Discrete(variable, _) if variable.owner == self.scopes[scope].path => {
                    variable
                }
                _ => return Err(is_not("a discrete variable of this automaton", name)),
            },
            _ => return Err(unsupported("only whole variables can be assigned", span)),
        };
        let formula = value.within(&variable.domain, span)?;
        if let Value::Number(number) = value {
            let (low, high) = (variable.domain.lowest(), variable.domain.highest());
            let beyond = |operator, limit| {
                Formula::binary(operator, formula.clone(), Formula::integer(limit))
            };
            effect
                .overflows
                .extend((number.low < low).then(|| beyond(Operator::Less, low)));
            effect
                .overflows
                .extend((number.high > high).then(|| beyond(Operator::Greater, high)));
        }
        effect.set(variable, formula, span)
    }

    fn branches(
        &mut self,
        branches: &[(Vec<Expression>, Vec<Update>)],
        scope: ScopeId,
    ) -> Checked<Effect> {
        let mut later = Effect::default();
        for (conditions, updates) in branches.iter().rev() {
            let condition = self.conjunction(conditions, scope)?;
            if condition.constant() == Some(0) {
                continue;
            }
            let taken = self.effect(&condition, updates, scope)?;
            if condition.is_true() {
                later = taken;
                continue;
            }
            let mut merged = Effect::default();
            for (variable, &(_, span)) in taken.values.iter().chain(&later.values) {
                let value = Formula::choice(
                    condition.clone(),
                    taken.value(variable),
                    later.value(variable),
                );
                self.reading.spend(1, span)?;
                self.measure(&value, span)?;
                merged
                    .values
                    .entry(variable.clone())
                    .or_insert((value, span));
            }
            if !taken.overflows.is_empty() || !later.overflows.is_empty() {
                let [then, otherwise] = [taken.overflows, later.overflows].map(Formula::any);
                merged
                    .overflows
                    .push(Formula::choice(condition, then, otherwise));
                self.measure(&merged.overflows[0], conditions[0].span)?;
            }
            later = merged;
        }
        Ok(later)
    }

    /// Narrows the known bounds by the comparisons with constants that must hold if the formula has
    /// the value `truth`. Shared parts could make the walk exponential, so it has an allowance.
    fn assume(&mut self, formula: &Formula, truth: bool, allowance: &mut usize) {
        let Some(left) = allowance.checked_sub(1) else {
            return;
        };
        *allowance = left;
        match (formula.node(), truth) {
            (Node::Not(inner), _) => self.assume(inner, !truth, allowance),
            (Node::All(parts), true) | (Node::Any(parts), false) => {
                for part in parts.iter().take(left) {
                    self.assume(part, truth, allowance);
                }
            }
            (Node::Binary(operator, left, right), _) if operator.is_comparison() => {
                match (left.node(), right.node()) {
                    (Node::Read(variable), &Node::Integer(Integer::Small(limit))) => {
                        self.narrow(variable, limit, |value| {
                            operator.holds_for(value.cmp(&limit)) == truth
                        });
                    }
                    (&Node::Integer(Integer::Small(limit)), Node::Read(variable)) => {
                        self.narrow(variable, limit, |value| {
                            operator.holds_for(limit.cmp(&value)) == truth
                        });
                    }
                    _ => {}
                }
            }
            _ => {}
        }
    }

    /// Narrows the variable's known bounds to the values that pass `is_possible`, a comparison with
    /// `constant`. Its answer changes only next to the constant, so few values need trying.
    fn narrow(&mut self, variable: &Var, constant: i64, is_possible: impl Fn(i64) -> bool) {
        let whole = (variable.domain.lowest(), variable.domain.highest());
        let (low, high) = self.known_bounds.get(variable).copied().unwrap_or(whole);
        let ends = [low, constant - 1, constant, constant + 1, high].into_iter();
        let possible = ends.filter(|&value| (low..=high).contains(&value) && is_possible(value));
        if let Some(bounds) = possible.clone().min().zip(possible.max()) {
            self.known_bounds.insert(variable.clone(), bounds);
        }
    }
}

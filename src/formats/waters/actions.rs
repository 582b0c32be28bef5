//! The guards and actions of an edge.
//!
//! In Supremica they are one condition on the present and the next values, where `x = e` is short
//! for `x' == e`. A next value that the edge does not fix is left to [`open`](super::open).

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};

use super::Compiler;
use super::blocks::Scoped;
use super::expression::{has_operator, operands};
use super::scope::Bindings;
use super::value::Value;
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::formats::common::xml::Element;
use crate::model::{Action, Domain, Formula, Operator, Var};

#[derive(Default)]
struct ActionEffect {
    guards: Vec<Formula>,
    updates: IndexMap<Var, (Formula, Value)>,
}

fn has_prime(expression: &Element) -> bool {
    expression.subtree().any(|part| has_operator(&part, "'"))
}

impl Compiler<'_, '_> {
    /// Turns an edge's guards and actions into an [`Action`]. Returns `None` if the clauses always
    /// hold and change nothing.
    pub(super) fn action<'a>(
        &mut self,
        clauses: impl Iterator<Item = &'a Scoped>,
    ) -> Result<Option<Arc<Action>>, Diagnostic> {
        let mut step = ActionEffect::default();
        let (mut primed, mut open) = (Vec::new(), IndexSet::new());
        for (clause, scope) in clauses {
            clause
                .subtree()
                .try_for_each(|part| self.visit(&part, scope))?;
            for part in operands(clause, "&")? {
                open.extend(self.primed_variables(&part, scope)?);
                if let Some((variable, value)) = self.assignment(&part, scope)? {
                    self.assign(&mut step, variable, value, part.span())?;
                } else if has_prime(&part) {
                    primed.push((part, scope));
                } else {
                    step.guards.push(self.condition(&part, scope)?);
                }
                // What follows may use an index that this guard is there to rule out.
                if step
                    .guards
                    .last()
                    .is_some_and(|guard| guard.constant() == Some(0))
                {
                    return Ok(Some(Arc::new(Action {
                        guard: Formula::boolean(false),
                        updates: Vec::new(),
                    })));
                }
            }
        }
        let fixed = step
            .updates
            .iter()
            .map(|(variable, (_, value))| (variable.clone(), value.clone()));
        self.next_values = Some(fixed.collect());
        for (part, scope) in primed {
            step.guards.push(self.condition(&part, scope)?);
        }
        self.next_values = None;
        open.retain(|variable| !step.updates.contains_key(variable));
        let guard = Formula::all(step.guards);
        let updates: Vec<_> = step
            .updates
            .into_iter()
            .map(|(variable, (formula, _))| (variable, formula))
            .chain(open.iter().map(|it| self.open_values.open_update(it)))
            .collect();
        Ok(Action::if_needed(guard, updates))
    }

    /// Returns every variable that has a prime in the clause. Supremica lets such a variable change
    /// even if constants decide the clause without it, so this looks at the text and not at the
    /// folded formula.
    fn primed_variables(
        &mut self,
        clause: &Element,
        scope: &Bindings,
    ) -> Result<Vec<Var>, Diagnostic> {
        let mut variables = Vec::new();
        for prime in clause.subtree().filter(|part| has_operator(part, "'")) {
            let [operand] = prime.parts()?;
            match self.variable(&operand, scope) {
                Ok(variable) => variables.push(variable),
                // A branch that is ruled out may name nothing, as `i == 0 | x[i - 1]' > 0` does.
                Err(error) if error.code == Code::Malformed => {}
                Err(error) => return Err(error),
            }
        }
        Ok(variables)
    }

    /// Returns the variable and its next value, if the clause assigns one.
    fn assignment(
        &mut self,
        clause: &Element,
        scope: &Bindings,
    ) -> Result<Option<(Var, Value)>, Diagnostic> {
        let operator = match clause.attribute("Operator").as_deref() {
            Some("=") => None,
            Some("+=") => Some(Operator::Add),
            Some("-=") => Some(Operator::Subtract),
            Some("==") => return self.equation(clause, scope),
            _ => return Ok(None),
        };
        let ([target, source], span) = (clause.parts()?, clause.span());
        let (variable, mut value) = (
            self.variable(&target, scope)?,
            self.evaluate(&source, scope)?,
        );
        if let Some(operator) = operator {
            let present = Value::Variable(variable.clone()).number(span)?;
            value = Value::Number(present.apply(operator, value.number(span)?, span)?);
        }
        Ok(Some((variable, value)))
    }

    /// Returns the variable and its next value, if the clause is `x' == e` or `e == x'`.
    fn equation(
        &mut self,
        clause: &Element,
        scope: &Bindings,
    ) -> Result<Option<(Var, Value)>, Diagnostic> {
        let [left, right] = clause.parts()?;
        for (next, source) in [(&left, &right), (&right, &left)] {
            if has_operator(next, "'") && !has_prime(source) {
                let [target] = next.parts()?;
                return Ok(Some((
                    self.variable(&target, scope)?,
                    self.evaluate(source, scope)?,
                )));
            }
        }
        Ok(None)
    }

    fn assign(
        &mut self,
        step: &mut ActionEffect,
        variable: Var,
        value: Value,
        span: Span,
    ) -> Result<(), Diagnostic> {
        let formula = match &variable.domain {
            Domain::Names(names) => {
                let (member, is_member) =
                    self.convert(&value.clone().symbol(span)?, names, span)?;
                step.guards.push(is_member);
                member
            }
            _ => value.clone().number(span)?.formula,
        };
        match step.updates.get(&variable) {
            Some((earlier, _)) => {
                step.guards
                    .push(Formula::binary(Operator::Equal, earlier.clone(), formula))
            }
            None => {
                step.updates.insert(variable, (formula, value));
            }
        }
        Ok(())
    }
}

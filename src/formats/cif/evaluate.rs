//! From expressions to formulas.

use rustc_hash::FxHashSet;

use super::meaning::{Meaning, is_not};
use super::operators::{apply, call, equal};
use super::scope::ScopeId;
use super::syntax::{Expression, Form, Name, Shape, Sign};
use super::value::Value;
use super::{Checked, Compiler, sets};
use crate::base::diagnostics::Span;
use crate::formats::common::limits::{DEEPEST_EXPRESSION, DEEPEST_FORMULA};
use crate::formats::common::number::Number;
use crate::formats::common::reading::{malformed, too_large};
use crate::model::{Formula, Var};

type Case = (Option<Expression>, Expression);

impl Compiler<'_, '_, '_> {
    pub(super) fn deeper<T>(
        &mut self,
        span: Span,
        work: impl FnOnce(&mut Self) -> Checked<T>,
    ) -> Checked<T> {
        self.reading.spend(1, span)?;
        if self.depth == DEEPEST_EXPRESSION {
            let message =
                format!("operators and definitions are nested more than {DEEPEST_EXPRESSION} deep");
            return Err(too_large(message, span).help("declare each name before it is used"));
        }
        self.depth += 1;
        let result = work(self);
        self.depth -= 1;
        result
    }

    /// Returns the formula's depth, and fails if it is too deep. The engines walk formulas by
    /// recursion, and definitions can stack up without any nesting in the text. So each formula is
    /// measured before another is built on it.
    pub(super) fn measure(&mut self, formula: &Formula, span: Span) -> Checked<usize> {
        if let Some(&(_, height)) = self.heights.get(&formula.identity()) {
            return Ok(height);
        }
        let mut height = 0;
        for part in formula.parts() {
            height = height.max(1 + self.measure(part, span)?);
        }
        if height > DEEPEST_FORMULA {
            return Err(too_large(
                format!("written out, this is more than {DEEPEST_FORMULA} operators deep"),
                span,
            ));
        }
        if height > 0 {
            self.heights
                .insert(formula.identity(), (formula.clone(), height));
        }
        Ok(height)
    }

    pub(super) fn measured(&mut self, value: Value, span: Span) -> Checked<Value> {
        value
            .formula()
            .map(|formula| self.measure(formula, span))
            .transpose()?;
        Ok(value)
    }

    pub(super) fn evaluate(&mut self, expression: &Expression, scope: ScopeId) -> Checked<Value> {
        let value = self.deeper(expression.span, |compiler| {
            compiler.value_of(expression, scope)
        })?;
        self.reading.spend(value.weight() - 1, expression.span)?;
        self.measured(value, expression.span)
    }

    fn evaluate_all(&mut self, expressions: &[Expression], scope: ScopeId) -> Checked<Vec<Value>> {
        expressions
            .iter()
            .map(|expression| self.evaluate(expression, scope))
            .collect()
    }

    pub(super) fn condition(
        &mut self,
        expression: &Expression,
        scope: ScopeId,
    ) -> Checked<Formula> {
        self.evaluate(expression, scope)?.truth(expression.span)
    }

    fn conditions(&mut self, expressions: &[Expression], scope: ScopeId) -> Checked<Vec<Formula>> {
        expressions
            .iter()
            .map(|expression| self.condition(expression, scope))
            .collect()
    }

    pub(super) fn conjunction(
        &mut self,
        expressions: &[Expression],
        scope: ScopeId,
    ) -> Checked<Formula> {
        self.conditions(expressions, scope).map(Formula::all)
    }

    fn value_of(&mut self, expression: &Expression, scope: ScopeId) -> Checked<Value> {
        let span = expression.span;
        match &expression.form {
            Form::Boolean(value) => Ok(Value::Truth(Formula::boolean(*value))),
            Form::Integer(value) => Ok(Value::Number(Number::exactly(*value))),
            Form::Real(value) => Ok(Value::Real(*value)),
            Form::Name(name) => self.named_value(name, scope),
            Form::Own => Err(malformed(
                "`self` can only be the subject of a `switch` in an automaton",
                span,
            )),
            Form::Received => (self.received.clone()).ok_or_else(|| {
                malformed(
                    "`?` stands only in the updates of an edge that receives a value",
                    span,
                )
            }),
            Form::Not(inner) => Ok(Value::Truth(self.condition(inner, scope)?.negated())),
            Form::All(parts) => self.junction(parts, true, scope),
            Form::Any(parts) => self.junction(parts, false, scope),
            Form::Chain(first, rest) => self.chain(first, rest, scope),
            Form::Call(function, arguments) => {
                let values = self.evaluate_all(arguments, scope)?;
                if let [Value::Collection(members)] = &values[..]
                    && members.shape != Shape::List
                {
                    self.reading.spend(members.weight.pow(2) / 2, span)?;
                }
                call(function, &values, span)
            }
            Form::If(branches, otherwise) => {
                let mut cases = Vec::new();
                for (conditions, value) in branches {
                    cases.push((self.conjunction(conditions, scope)?, value));
                }
                cases.push((Formula::boolean(true), otherwise));
                self.first_of(cases, scope, span)
            }
            Form::Switch(subject, cases) => self.switch(subject, cases, scope, span),
            Form::Collection(shape, members) => {
                sets::collection(*shape, self.evaluate_all(members, scope)?, span)
            }
            Form::Refused(refusal) => Err(refusal.clone()),
        }
    }

    /// Evaluates `and` or `or`, which are also the intersection and the union of sets.
    fn junction(&mut self, parts: &[Expression], is_and: bool, scope: ScopeId) -> Checked<Value> {
        let mut values = self
            .evaluate_all(parts, scope)?
            .into_iter()
            .zip(parts)
            .peekable();
        if let Some((mut set, _)) = values.next_if(|it| matches!(it.0, Value::Collection(_))) {
            for (other, part) in values {
                self.reading
                    .spend(set.weight() * other.weight(), part.span)?;
                set = sets::junction(set, other, is_and, part.span)?;
            }
            return Ok(set);
        }
        let truths = values.map(|(value, part)| value.truth(part.span));
        let truths = truths.collect::<Checked<Vec<_>>>()?;
        Ok(Value::Truth(if is_and {
            Formula::all(truths)
        } else {
            Formula::any(truths)
        }))
    }

    fn named_value(&mut self, name: &Name, scope: ScopeId) -> Checked<Value> {
        match self.resolve(name, scope)? {
            Meaning::Value(value) => Ok(value),
            Meaning::Location(location, state) => Ok(Value::Truth(Formula::at(&location, state))),
            Meaning::Discrete(variable, _) | Meaning::Input(variable) => {
                Ok(self.bounded(&variable))
            }
            _ => Err(is_not("a value", name)),
        }
    }

    fn bounded(&self, variable: &Var) -> Value {
        match (Value::read(variable), self.known_bounds.get(variable)) {
            (Value::Number(number), Some(&(low, high))) => Value::Number(Number {
                low,
                high,
                ..number
            }),
            (value, _) => value,
        }
    }

    fn chain(
        &mut self,
        first: &Expression,
        rest: &[(Sign, Expression)],
        scope: ScopeId,
    ) -> Checked<Value> {
        let mut left = self.evaluate(first, scope)?;
        for (sign, operand) in rest {
            let span = first.span.to(operand.span);
            if let (Sign::Element, Value::Collection(tuple), Form::Name(name)) =
                (sign, &left, &operand.form)
                && let Some(place) = tuple
                    .fields
                    .iter()
                    .flat_map(|it| it.iter())
                    .position(|it| *it == name.text)
                && let Some(field) = tuple.members.get(place)
            {
                left = field.clone();
                continue;
            }
            let right = self.evaluate(operand, scope)?;
            self.reading
                .spend((left.weight() - 1) * (right.weight() - 1), span)?;
            let value = apply(*sign, left, right, span)?;
            left = self.measured(value, span)?;
        }
        Ok(left)
    }

    /// Returns the value of the first case whose condition holds, assuming that one does. A case
    /// that can never be first is not evaluated, since its condition may be there to prevent an
    /// error.
    pub(super) fn first_of(
        &mut self,
        cases: Vec<(Formula, &Expression)>,
        scope: ScopeId,
        span: Span,
    ) -> Checked<Value> {
        let end = cases
            .iter()
            .position(|(condition, _)| condition.is_true())
            .map_or(cases.len(), |last| last + 1);
        let mut possible = cases[..end]
            .iter()
            .rev()
            .filter(|(condition, _)| condition.constant() != Some(0));
        let (_, last) = possible
            .next()
            .ok_or_else(|| malformed("none of the cases applies", span))?;
        let mut value = self.evaluate(last, scope)?;
        for (condition, then) in possible {
            let either = Value::choice(condition, self.evaluate(then, scope)?, value, then.span)?;
            value = self.measured(either, span)?;
        }
        Ok(value)
    }

    fn switch(
        &mut self,
        subject: &Expression,
        cases: &[Case],
        scope: ScopeId,
        span: Span,
    ) -> Checked<Value> {
        let component = match &subject.form {
            Form::Own => Some(scope),
            Form::Name(name)
                if let Meaning::Component(component) = self.resolve(name, scope)? =>
            {
                Some(component)
            }
            _ => None,
        };
        let automaton = component
            .and_then(|it| Some((it, self.scopes[it].automaton.as_ref()?.location.clone())));
        let value = match &automaton {
            Some((_, location)) => Value::read(location),
            None => self.evaluate(subject, scope)?,
        };
        let (mut tested, mut keys) = (Vec::new(), FxHashSet::default());
        for (key, result) in cases {
            let condition = match (key, &automaton) {
                (None, _) => Formula::boolean(true),
                (
                    Some(Expression {
                        form: Form::Name(name),
                        ..
                    }),
                    Some((automaton, location)),
                ) => {
                    let state = self.state(name, *automaton)?;
                    keys.insert(vec![i64::from(state)]);
                    Formula::at(location, state)
                }
                (Some(key), Some(_)) => {
                    return Err(malformed("expected the name of a location", key.span));
                }
                (Some(key), None) => {
                    let found = self.evaluate(key, scope)?;
                    keys.extend(possible_key(&found, &value));
                    equal(&value, &found, key.span)?
                }
            };
            tested.push((condition, result));
        }
        if !tested.iter().any(|(condition, _)| condition.is_true())
            && keys.len() < value_count(&value)
        {
            return Err(
                malformed("this `switch` does not cover every case", span).help("add an `else`")
            );
        }
        self.first_of(tested, scope, span)
    }
}

fn bounds(value: &Value) -> Option<(i64, i64)> {
    match value {
        Value::Truth(_) => Some((0, 1)),
        Value::Number(number) => Some((number.low, number.high)),
        Value::Literal(formula) => Some((0, formula.enumeration()?.len() as i64 - 1)),
        Value::Real(_) | Value::Collection(_) => None,
    }
}

fn fields(value: &Value) -> &[Value] {
    if let Value::Collection(collection) = value {
        &collection.members
    } else {
        std::slice::from_ref(value)
    }
}

fn value_count(subject: &Value) -> usize {
    let count = |field| bounds(field).map_or(usize::MAX, |(low, high)| (high - low + 1) as usize);
    fields(subject)
        .iter()
        .map(count)
        .fold(1, usize::saturating_mul)
}

/// Returns the fields of a `switch` key, if they are constants that the subject can have.
fn possible_key(key: &Value, subject: &Value) -> Option<Vec<i64>> {
    let constant = |(key, subject): (&Value, &Value)| {
        let (low, high) = bounds(subject)?;
        key.formula()?
            .constant()
            .filter(|constant| (low..=high).contains(constant))
    };
    fields(key)
        .iter()
        .zip(fields(subject))
        .map(constant)
        .collect()
}

//! Formulas as expressions.
//!
//! A formula is a graph, which as a tree could be far larger. So a long part that occurs twice
//! becomes a *term*, which is worked out beforehand. So does one that is nested deeply.

use rustc_hash::FxHashMap;

use super::Dialect;
use super::coder::{Coded, Coder};
use super::dialect::Type;
use super::folding::{decided, is_settled, with_parts};
use super::numbers::type_for;
use crate::model::{Bounds, Formula, Node, Operator, Var};

/// The most characters in a subformula that is written out again each time it occurs.
const LONGEST_REPEATED: usize = 240;
const DEEPEST: usize = 14;

/// Only a formula with fewer nodes, as a tree, is tried on all its values.
const SMALL: usize = 40;

pub(super) struct Term {
    /// The name that declares the term. In C it is a member of the struct `terms`.
    pub name: String,
    /// The text by which a statement refers to the term.
    pub reference: String,
    pub ty: Type,
    pub value: String,
}

struct Known {
    /// The formula itself, which is kept alive so that no other can take its address.
    _written: Formula,
    /// The formula without the parts that turned out to be constant.
    folded: Formula,
    expression: Expression,
}

/// How one routine reads its variables.
pub(super) struct Reading {
    /// What comes before the name of a field, such as `now->`.
    state: &'static str,
    /// The text that reads each variable which is not a field, such as an input of the PLC.
    others: FxHashMap<Var, String>,
    /// The formulas that have been translated, by their identity.
    known: FxHashMap<usize, Known>,
    terms: Vec<Term>,
}

impl Reading {
    pub fn new(state: &'static str, others: FxHashMap<Var, String>) -> Self {
        Self {
            state,
            others,
            known: FxHashMap::default(),
            terms: Vec::new(),
        }
    }

    pub fn member(&self, name: &str) -> String {
        format!("{}{name}", self.state)
    }

    fn folded(&self, formula: &Formula) -> Formula {
        let known = self.known.get(&formula.identity());
        known.map_or(formula, |it| &it.folded).clone()
    }

    /// Removes and returns the terms made so far. Each uses only those before it.
    pub fn take_terms(&mut self) -> Vec<Term> {
        std::mem::take(&mut self.terms)
    }
}

#[derive(Clone)]
pub(super) struct Expression {
    pub text: String,
    needs_brackets: bool,
    pub ty: Type,
    pub bounds: Bounds,
    depth: usize,
    size: usize,
}

impl Expression {
    fn leaf(text: String, ty: Type, bounds: Bounds) -> Self {
        Self {
            needs_brackets: false,
            text,
            ty,
            bounds,
            depth: 0,
            size: 1,
        }
    }

    pub fn compound(text: String, ty: Type, bounds: Bounds, parts: &[&Self]) -> Self {
        Self {
            text,
            needs_brackets: true,
            ty,
            bounds,
            depth: parts.iter().map(|it| it.depth).max().unwrap_or(0) + 1,
            size: parts.iter().fold(1, |sum, it| it.size.saturating_add(sum)),
        }
    }

    pub fn test(text: String, parts: &[&Self]) -> Self {
        Self::compound(text, Type::Bool, Bounds::new(false, true), parts)
    }

    /// Marks the expression as needing no brackets, as a call or a cast binds as tightly as a name.
    pub fn tight(self) -> Self {
        Self {
            needs_brackets: false,
            ..self
        }
    }

    pub fn constant(&self) -> Option<i64> {
        self.bounds
            .low
            .small()
            .filter(|_| self.bounds.low == self.bounds.high)
    }

    pub fn operand(&self) -> String {
        if self.needs_brackets {
            format!("({})", self.text)
        } else {
            self.text.clone()
        }
    }
}

impl Coder<'_> {
    pub fn condition(&mut self, formula: &Formula) -> Coded<Expression> {
        let expression = self.expression(formula)?;
        Ok(match (expression.ty, expression.constant()) {
            (Type::Bool, _) => expression,
            (_, Some(value)) => self.truth(value != 0),
            (ty, None) => {
                let zero = self.constant(0, ty);
                self.compared(Operator::NotEqual, &expression, &zero)
            }
        })
    }

    /// Spells `formula` as a value to assign to the field of `variable`. The value must be within
    /// the variable's range.
    pub fn value_for(&mut self, variable: &Var, formula: &Formula) -> Coded<String> {
        let ty = self.fields[variable].ty;
        if ty == Type::Bool {
            return Ok(self.condition(formula)?.text);
        }
        let value = self.expression(formula)?;
        Ok(match value.constant() {
            Some(constant) => self.value(variable, constant),
            None => self.converted(&value, ty).text,
        })
    }

    pub fn truth(&self, value: bool) -> Expression {
        self.constant(i64::from(value), Type::Bool)
    }

    pub fn constant(&self, value: i64, ty: Type) -> Expression {
        let text = self.dialect.literal(value, ty);
        Expression {
            needs_brackets: value < 0 && ty != Type::Bool,
            ..Expression::leaf(text, ty, Bounds::exactly(value.into()))
        }
    }

    pub fn expression(&mut self, formula: &Formula) -> Coded<Expression> {
        if let Some(known) = self.reading.known.get(&formula.identity()) {
            return Ok(known.expression.clone());
        }
        let mut found = self.spelled(formula)?;
        let mut folded = with_parts(formula, |it| self.reading.folded(it));
        let may_be_decided = found.ty == Type::Bool && found.depth > 0 && found.size <= SMALL;
        if let Some(value) = may_be_decided.then(|| decided(&folded)).flatten() {
            found = self.truth(value);
        } else if let Some(value) = found.constant() {
            let ty = if found.ty == Type::Bool {
                Type::Bool
            } else {
                type_for(&found.bounds, formula)?
            };
            found = self.constant(value, ty);
        } else if found.depth > DEEPEST
            || (found.text.len() > LONGEST_REPEATED && self.shared.contains(&formula.identity()))
        {
            found = self.as_term(found);
        }
        match found.constant() {
            Some(value) if found.ty == Type::Bool => folded = Formula::boolean(value != 0),
            Some(value) => folded = Formula::integer(value),
            None => {}
        }
        let known = Known {
            _written: formula.clone(),
            folded,
            expression: found.clone(),
        };
        self.reading.known.insert(formula.identity(), known);
        Ok(found)
    }

    fn as_term(&mut self, found: Expression) -> Expression {
        let name = match self.dialect {
            Dialect::C => format!("t{}", self.reading.terms.len() + 1),
            Dialect::St => self.scope.claim("term"),
        };
        let reference = format!("{}{name}", self.dialect.pick("terms.", ""));
        self.reading.terms.push(Term {
            name,
            reference: reference.clone(),
            ty: found.ty,
            value: found.text,
        });
        Expression {
            size: found.size,
            ..Expression::leaf(reference, found.ty, found.bounds)
        }
    }

    fn spelled(&mut self, formula: &Formula) -> Coded<Expression> {
        match formula.node() {
            Node::Boolean(value) => Ok(self.truth(*value)),
            Node::Integer(value) => self.number(value, formula),
            Node::Symbol(value, _) => self.number(&(*value).into(), formula),
            Node::Read(variable) => self.read(variable, formula),
            Node::At(location, state) => Ok(self.has_value(location, i64::from(*state), true)),
            Node::Not(inner) => self.negation(inner),
            Node::All(parts) => self.junction(parts, true),
            Node::Any(parts) => self.junction(parts, false),
            Node::Binary(operator, left, right) if operator.is_comparison() => {
                self.comparison(*operator, left, right)
            }
            Node::Binary(operator, left, right) => {
                self.arithmetic(*operator, [left, right], formula)
            }
            Node::If(condition, then, otherwise) => self.choice(condition, [then, otherwise]),
        }
    }

    fn read(&self, variable: &Var, formula: &Formula) -> Coded<Expression> {
        let bounds = Bounds::of_domain(&variable.domain);
        match (self.fields.get(variable), self.reading.others.get(variable)) {
            (Some(field), _) => Ok(Expression::leaf(
                self.reading.member(&field.name),
                field.ty,
                bounds,
            )),
            (_, Some(name)) => Ok(Expression::leaf(name.clone(), Type::Bool, bounds)),
            _ => self.number(&bounds.low, formula),
        }
    }

    /// Returns the test `variable == value`, or `variable != value` if `is_equal` is false.
    pub fn has_value(&mut self, variable: &Var, value: i64, is_equal: bool) -> Expression {
        let Some(field) = self
            .fields
            .get(variable)
            .filter(|_| variable.domain.contains(value))
        else {
            return self.truth(variable.domain.contains(value) == is_equal);
        };
        let member = self.reading.member(&field.name);
        let operator = if is_equal {
            Operator::Equal
        } else {
            Operator::NotEqual
        };
        let operator = self.dialect.operator(operator);
        let text = format!("{member} {operator} {}", self.value(variable, value));
        Expression::test(text, &[])
    }

    fn negation(&mut self, inner: &Formula) -> Coded<Expression> {
        if let Node::At(location, state) = inner.node() {
            return Ok(self.has_value(location, i64::from(*state), false));
        }
        let inner = self.condition(inner)?;
        Ok(match inner.constant() {
            Some(value) => self.truth(value == 0),
            None => Expression::test(self.dialect.not(&inner.operand()), &[&inner]),
        })
    }

    fn junction(&mut self, parts: &[Formula], is_conjunction: bool) -> Coded<Expression> {
        let (mut kept, mut small) = (Vec::new(), Vec::new());
        for part in parts {
            let expression = self.condition(part)?;
            match expression.constant() {
                Some(value) if (value != 0) == is_conjunction => continue,
                Some(_) => return Ok(self.truth(!is_conjunction)),
                None => small.extend((expression.size <= SMALL).then(|| self.reading.folded(part))),
            }
            kept.push(expression);
        }
        if is_settled(&small, is_conjunction) {
            return Ok(self.truth(!is_conjunction));
        }
        if kept.len() < 2 {
            return Ok(kept.pop().unwrap_or_else(|| self.truth(is_conjunction)));
        }
        let joint = if is_conjunction {
            self.dialect.and()
        } else {
            self.dialect.or()
        };
        let operands: Vec<String> = kept.iter().map(Expression::operand).collect();
        Ok(Expression::test(
            operands.join(joint),
            &kept.iter().collect::<Vec<_>>(),
        ))
    }
}

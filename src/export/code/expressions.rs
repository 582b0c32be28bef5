//! Formulas as expressions.
//!
//! The model's arithmetic is exact. So each operation is done in a type that holds every value that
//! it can have: with n from 0 to 200, `n * n` needs 32 bits, and is `(int32_t)n * (int32_t)n`.
//!
//! A formula is a graph, which as a tree could be far larger. So a long part that occurs twice
//! becomes a *term*, which is worked out beforehand. So does one that is nested deeply.

use rustc_hash::FxHashMap;

use super::Dialect;
use super::coder::{Coded, Coder, unsupported};
use super::dialect::Type;
use super::folding::{decided, is_settled, with_parts};
use crate::formats::show_formula;
use crate::model::{Bounds, Formula, Integer, Node, Operator, Var};

/// In characters.
const LONGEST_REPEATED: usize = 240;
const DEEPEST: usize = 14;

/// Only a formula with fewer nodes, as a tree, is tried on all its values.
const SMALL: usize = 40;

pub(super) struct Term {
    pub name: String,
    pub ty: Type,
    pub value: String,
}

struct Known {
    /// It is kept so that no other can take its address.
    _written: Formula,
    /// Without the parts that turned out to be constant.
    folded: Formula,
    expression: Expression,
}

/// How one routine reads its variables.
pub(super) struct Reading {
    /// What comes before the name of a field, such as `now->`.
    state: &'static str,
    /// Variables that are no fields.
    others: FxHashMap<Var, String>,
    /// By the identity of the formula.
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

    /// Each uses only those before it.
    pub fn take_terms(&mut self) -> Vec<Term> {
        std::mem::take(&mut self.terms)
    }
}

#[derive(Clone)]
pub(super) struct Expression {
    pub text: String,
    needs_brackets: bool,
    ty: Type,
    bounds: Bounds,
    depth: usize,
    size: usize,
}

impl Expression {
    fn leaf(text: String, ty: Type, bounds: Bounds) -> Self {
        Self {
            needs_brackets: text.contains('-') && !text.contains("->"),
            text,
            ty,
            bounds,
            depth: 0,
            size: 1,
        }
    }

    fn compound(text: String, ty: Type, bounds: Bounds, parts: &[&Self]) -> Self {
        Self {
            text,
            needs_brackets: true,
            ty,
            bounds,
            depth: parts.iter().map(|it| it.depth).max().unwrap_or(0) + 1,
            size: parts.iter().fold(1, |sum, it| it.size.saturating_add(sum)),
        }
    }

    fn test(text: String, parts: &[&Self]) -> Self {
        Self::compound(text, Type::Bool, Bounds::new(false, true), parts)
    }

    /// For a call or a cast, which binds as tightly as a name.
    fn tight(self) -> Self {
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

fn type_for(bounds: &Bounds, formula: &Formula) -> Coded<Type> {
    Type::holding(bounds).ok_or_else(|| {
        let shown = show_formula(formula, 60);
        unsupported(format!("`{shown}` can have a value of more than 64 bits"))
            .note("code computes with the integers of the machine")
            .help("take the remainder after each step, as in `x * x % m`")
    })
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

    /// For the variable's field. The value must be within its range.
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

    fn truth(&self, value: bool) -> Expression {
        self.constant(i64::from(value), Type::Bool)
    }

    fn constant(&self, value: i64, ty: Type) -> Expression {
        Expression::leaf(
            self.dialect.literal(value, ty),
            ty,
            Bounds::exactly(value.into()),
        )
    }

    fn converted(&self, value: &Expression, ty: Type) -> Expression {
        let (from, to) = (self.dialect.type_name(value.ty), self.dialect.type_name(ty));
        let text = match (self.dialect, value.constant()) {
            _ if value.ty == ty => return value.clone(),
            (_, Some(constant)) => return self.constant(constant, ty),
            (Dialect::C, _) if (value.ty, ty) == (Type::Byte, Type::Int16) => {
                return Expression {
                    ty,
                    ..value.clone()
                };
            }
            (Dialect::C, _) => format!("({to}){}", value.operand()),
            (Dialect::St, _) => format!("{from}_TO_{to}({})", value.text),
        };
        Expression::compound(text, ty, value.bounds.clone(), &[value]).tight()
    }

    fn expression(&mut self, formula: &Formula) -> Coded<Expression> {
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
            Dialect::C => format!("terms.t{}", self.reading.terms.len() + 1),
            Dialect::St => self.scope.claim("term"),
        };
        self.reading.terms.push(Term {
            name: name.clone(),
            ty: found.ty,
            value: found.text,
        });
        Expression {
            size: found.size,
            ..Expression::leaf(name, found.ty, found.bounds)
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

    fn number(&self, value: &Integer, formula: &Formula) -> Coded<Expression> {
        let ty = type_for(&Bounds::exactly(value.clone()), formula)?;
        Ok(self.constant(value.small().expect("it has a type"), ty))
    }

    fn read(&self, variable: &Var, formula: &Formula) -> Coded<Expression> {
        let bounds = Bounds::new(variable.domain.lowest(), variable.domain.highest());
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

    /// Whether it has the value, or else whether it does not.
    fn has_value(&mut self, variable: &Var, value: i64, is_equal: bool) -> Expression {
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

    fn comparison(
        &mut self,
        operator: Operator,
        left: &Formula,
        right: &Formula,
    ) -> Coded<Expression> {
        let is_equality = matches!(operator, Operator::Equal | Operator::NotEqual);
        if let (Node::Read(variable), Node::Symbol(value, _)) = (left.node(), right.node())
            && is_equality
        {
            return Ok(self.has_value(variable, *value, operator == Operator::Equal));
        }
        let (left, right) = (self.expression(left)?, self.expression(right)?);
        let difference = left.bounds.apply(Operator::Subtract, &right.bounds);
        let zero = Integer::from(0);
        let mut orders = vec![difference.low.cmp(&zero), difference.high.cmp(&zero)];
        if left.text == right.text {
            orders.clear();
        }
        if difference.low <= zero && zero <= difference.high {
            orders.push(std::cmp::Ordering::Equal);
        }
        let first = operator.holds_for(orders[0]);
        if orders
            .iter()
            .all(|&order| operator.holds_for(order) == first)
        {
            return Ok(self.truth(first));
        }
        let mut ty = left.ty.max(right.ty);
        if ty != Type::Bool || !is_equality {
            ty = ty.max(Type::Int16);
        }
        Ok(self.compared(
            operator,
            &self.converted(&left, ty),
            &self.converted(&right, ty),
        ))
    }

    fn compared(&self, operator: Operator, left: &Expression, right: &Expression) -> Expression {
        Expression::test(self.infix(operator, left, right), &[left, right])
    }

    fn infix(&self, operator: Operator, left: &Expression, right: &Expression) -> String {
        let operator = self.dialect.operator(operator);
        format!("{} {operator} {}", left.operand(), right.operand())
    }

    fn arithmetic(
        &mut self,
        operator: Operator,
        [left, right]: [&Formula; 2],
        whole: &Formula,
    ) -> Coded<Expression> {
        let (left, right) = (self.expression(left)?, self.expression(right)?);
        let divides = matches!(operator, Operator::Divide | Operator::Remainder);
        if !divides || left.bounds.low >= Integer::from(0) {
            return self.computed(operator, &left, &right, whole);
        }
        // The machine rounds toward zero and the model down, so the dividend is first made positive.
        let below = Operator::Divide.apply(&left.bounds.low, &right.bounds.low);
        let times = Operator::Subtract.apply(&Integer::from(0), &below);
        let shift = self.number(&Operator::Multiply.apply(&times, &right.bounds.low), whole)?;
        let shifted = self.computed(Operator::Add, &left, &shift, whole)?;
        let result = self.computed(operator, &shifted, &right, whole)?;
        if operator == Operator::Remainder {
            return Ok(result);
        }
        self.computed(
            Operator::Subtract,
            &result,
            &self.number(&times, whole)?,
            whole,
        )
    }

    fn computed(
        &self,
        operator: Operator,
        left: &Expression,
        right: &Expression,
        whole: &Formula,
    ) -> Coded<Expression> {
        if let Some((left, right)) = left.constant().zip(right.constant()) {
            return self.number(&operator.apply(&left.into(), &right.into()), whole);
        }
        let bounds = left.bounds.apply(operator, &right.bounds);
        let ty = type_for(&bounds, whole)?.max(left.ty).max(right.ty);
        let (left, right) = (self.converted(left, ty), self.converted(right, ty));
        Ok(Expression::compound(
            self.infix(operator, &left, &right),
            ty,
            bounds,
            &[&left, &right],
        ))
    }

    fn choice(&mut self, condition: &Formula, branches: [&Formula; 2]) -> Coded<Expression> {
        let condition = self.condition(condition)?;
        if let Some(value) = condition.constant() {
            return self.expression(branches[usize::from(value == 0)]);
        }
        let (then, otherwise) = (self.expression(branches[0])?, self.expression(branches[1])?);
        let ty = match then.ty.max(otherwise.ty) {
            Type::Bool => Type::Bool,
            wider => wider.max(Type::Int16),
        };
        if (then.constant(), otherwise.constant()) == (Some(1), Some(0)) {
            return Ok(self.converted(&condition, ty));
        }
        let bounds = then.bounds.clone().either(otherwise.bounds.clone());
        let [then, otherwise] = [then, otherwise].map(|it| self.converted(&it, ty));
        let parts = [&condition, &then, &otherwise];
        if self.dialect == Dialect::C {
            let [condition, then, otherwise] = parts.map(Expression::operand);
            return Ok(Expression::compound(
                format!("{condition} ? {then} : {otherwise}"),
                ty,
                bounds,
                &parts,
            ));
        }
        // `SEL` takes any type, so a bare number would leave it open.
        let typed = |branch: &Expression| match branch.constant() {
            Some(value) if ty == Type::Int16 => format!("INT#{value}"),
            _ => branch.text.clone(),
        };
        let text = format!(
            "SEL({}, {}, {})",
            condition.text,
            typed(&otherwise),
            typed(&then)
        );
        Ok(Expression::compound(text, ty, bounds, &parts).tight())
    }
}

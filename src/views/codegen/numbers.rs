//! Exact arithmetic on the integers of a machine.
//!
//! Each operation is done in a type that holds every value that it can have: with n from 0 to 200,
//! `n * n` needs 32 bits, and is `(int32_t)n * (int32_t)n`.

use super::Dialect;
use super::coder::{Coded, Coder, unsupported};
use super::dialect::{Type, typed_literal};
use super::expressions::Expression;
use crate::model::spelling::show_formula;
use crate::model::{Bounds, Formula, Integer, Node, Operator};

pub(super) fn type_for(bounds: &Bounds, formula: &Formula) -> Coded<Type> {
    Type::holding(bounds).ok_or_else(|| {
        let shown = show_formula(formula, 60);
        unsupported(format!("`{shown}` can have a value of more than 64 bits"))
            .note("code computes with the integers of the machine")
            .help("take the remainder after each step, as in `x * x % m`")
    })
}

impl Coder<'_> {
    pub fn converted(&self, value: &Expression, ty: Type) -> Expression {
        let (from, to) = (self.dialect.type_name(value.ty), self.dialect.type_name(ty));
        let text = match (self.dialect, value.constant()) {
            _ if value.ty == ty => return value.clone(),
            (_, Some(constant)) => return self.constant(constant, ty),
            (Dialect::C, _) if (value.ty, ty) == (Type::Byte, Type::Int16) => {
                let mut promoted = value.clone();
                promoted.ty = ty;
                return promoted;
            }
            (Dialect::C, _) => format!("({to}){}", value.operand()),
            (Dialect::St, _) => format!("{from}_TO_{to}({})", value.text),
        };
        Expression::compound(text, ty, value.bounds.clone(), &[value]).tight()
    }

    pub fn number(&self, value: &Integer, formula: &Formula) -> Coded<Expression> {
        let ty = type_for(&Bounds::exactly(value.clone()), formula)?;
        Ok(self.constant(value.small().expect("it has a type"), ty))
    }

    pub fn comparison(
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

    pub fn compared(
        &self,
        operator: Operator,
        left: &Expression,
        right: &Expression,
    ) -> Expression {
        Expression::test(self.infix(operator, left, right), &[left, right])
    }

    fn infix(&self, operator: Operator, left: &Expression, right: &Expression) -> String {
        let operator = self.dialect.operator(operator);
        format!("{} {operator} {}", left.operand(), right.operand())
    }

    pub fn arithmetic(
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

    pub fn choice(&mut self, condition: &Formula, branches: [&Formula; 2]) -> Coded<Expression> {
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
            Some(value) if ty == Type::Int16 => typed_literal(value, ty),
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

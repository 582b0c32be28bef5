//! Evaluates expressions. Constants fold, and what depends on a variable becomes a formula.

use indexmap::IndexSet;

use super::Compiler;
use super::scope::{Bindings, is_identifier};
use super::value::{Symbol, Value};
use crate::base::diagnostics::{Diagnostic, Span};
use crate::formats::common::limits::DEEPEST_EXPRESSION;
use crate::formats::common::names::brief;
use crate::formats::common::number::Number;
use crate::formats::common::reading::{
    declared_twice, malformed, too_large, undeclared, unsupported,
};
use crate::formats::common::xml::Element;
use crate::model::{Domain, Formula, Operator};

const OPERATORS: [Operator; 11] = {
    use Operator::*;
    [
        Add,
        Subtract,
        Multiply,
        Divide,
        Remainder,
        Equal,
        NotEqual,
        Less,
        LessOrEqual,
        Greater,
        GreaterOrEqual,
    ]
};

pub fn has_operator(element: &Element, operator: &str) -> bool {
    element
        .attribute("Operator")
        .is_some_and(|own| own == operator)
}

/// Returns the operands of a chain of one operator. It does not recurse, since the tree of a long
/// guard is too deep for that.
pub fn operands(chain: &Element, operator: &str) -> Result<Vec<Element>, Diagnostic> {
    let (mut operands, mut pending) = (Vec::new(), vec![chain.clone()]);
    while let Some(element) = pending.pop() {
        if has_operator(&element, operator) {
            pending.extend(element.parts::<2>()?.into_iter().rev())
        } else {
            operands.push(element)
        }
    }
    Ok(operands)
}

impl Compiler<'_, '_> {
    /// Runs one level of the recursion over an expression.
    pub(super) fn nested<T>(
        &mut self,
        element: &Element,
        scope: &Bindings,
        level: impl FnOnce(&mut Self) -> Result<T, Diagnostic>,
    ) -> Result<T, Diagnostic> {
        self.visit(element, scope)?;
        if self.depth == DEEPEST_EXPRESSION {
            let message = format!("an expression is nested more than {DEEPEST_EXPRESSION} deep");
            return Err(too_large(message, element.span()));
        }
        self.depth += 1;
        let result = level(self);
        self.depth -= 1;
        result
    }

    pub(super) fn evaluate(
        &mut self,
        element: &Element,
        scope: &Bindings,
    ) -> Result<Value, Diagnostic> {
        self.nested(element, scope, |this| match element.tag() {
            tag if is_identifier(tag) => this.look_up(element, scope),
            "IntConstant" => integer(element),
            "EnumSetExpression" => this.enumeration(element, scope),
            "UnaryExpression" => this.unary(element, scope),
            "BinaryExpression" => this.binary(element, scope),
            "FunctionCallExpression" => this.call(element, scope),
            _ => Err(element.unknown()),
        })
    }

    pub(super) fn condition(
        &mut self,
        element: &Element,
        scope: &Bindings,
    ) -> Result<Formula, Diagnostic> {
        self.evaluate(element, scope)?.truth(element.span())
    }

    pub(super) fn range(
        &mut self,
        element: &Element,
        scope: &Bindings,
    ) -> Result<Domain, Diagnostic> {
        self.evaluate(element, scope)?.range(element.span())
    }

    fn number(&mut self, element: &Element, scope: &Bindings) -> Result<Number, Diagnostic> {
        self.evaluate(element, scope)?.number(element.span())
    }

    fn look_up(&mut self, element: &Element, scope: &Bindings) -> Result<Value, Diagnostic> {
        let name = self.identifier(element, scope)?.to_string();
        let declared = || self.values.get(&scope.full(&name)).map(|(value, _)| value);
        match scope.loop_value(&name).or_else(declared) {
            Some(value) => Ok(value.clone()),
            None if self.symbols.contains(&name) => Ok(Value::named(&name)),
            None if name == "true" || name == "false" => {
                Ok(Value::Truth(Formula::boolean(name == "true")))
            }
            None => Err(undeclared("name", &name, element.span())),
        }
    }

    fn enumeration(&mut self, element: &Element, scope: &Bindings) -> Result<Value, Diagnostic> {
        let mut names = IndexSet::new();
        for member in element.children() {
            let name = self.identifier(&member, scope)?.to_string();
            if let Some(name) = names.replace(name) {
                return Err(declared_twice(
                    "member",
                    &name,
                    member.span(),
                    element.span(),
                ));
            }
        }
        Ok(Value::Range(Domain::Names(names.into_iter().collect())))
    }

    fn unary(&mut self, element: &Element, scope: &Bindings) -> Result<Value, Diagnostic> {
        let [operand] = element.parts()?;
        match &*element.required("Operator")? {
            "!" => Ok(Value::Truth(self.condition(&operand, scope)?.negated())),
            "-" => {
                let operand = self.number(&operand, scope)?;
                Number::exactly(0)
                    .apply(Operator::Subtract, operand, element.span())
                    .map(Value::Number)
            }
            "'" => {
                let variable = self.variable(&operand, scope)?;
                let Some(next_values) = &self.next_values else {
                    let message =
                        "a next value stands only in a guard, and not in the value of an action";
                    return Err(unsupported(message, element.span()));
                };
                let fixed = next_values.get(&variable).cloned();
                Ok(fixed.unwrap_or_else(|| Value::Variable(self.open_values.stand_in(&variable))))
            }
            other => Err(unknown_operator(other, element.span())),
        }
    }

    fn binary(&mut self, element: &Element, scope: &Bindings) -> Result<Value, Diagnostic> {
        let (symbol, span) = (element.required("Operator")?, element.span());
        if symbol == "&" || symbol == "|" {
            return self.junction(element, &symbol, scope).map(Value::Truth);
        }
        let [left, right] = element.parts()?;
        if symbol == ".." {
            let low = self.evaluate(&left, scope)?.constant(left.span())?;
            return Ok(Value::Range(Domain::Range(
                low,
                self.evaluate(&right, scope)?.constant(right.span())?,
            )));
        }
        let operator = OPERATORS
            .into_iter()
            .find(|operator| operator.symbol() == symbol);
        let operator = operator.ok_or_else(|| unknown_operator(&symbol, span))?;
        let left = self.evaluate(&left, scope)?;
        if let Operator::Equal | Operator::NotEqual = operator {
            let equal = self.equal(left, &right, scope, span)?;
            return Ok(Value::Truth(if operator == Operator::Equal {
                equal
            } else {
                equal.negated()
            }));
        }
        let (left, right) = (left.number(span)?, self.number(&right, scope)?);
        if operator.is_comparison() {
            Ok(Value::Truth(Formula::binary(
                operator,
                left.formula,
                right.formula,
            )))
        } else {
            left.apply(operator, right, span).map(Value::Number)
        }
    }

    /// Evaluates a chain of `&` or of `|`. It stops at a constant that decides the result, as
    /// `i > 0 & x[i - 1] == 0` needs.
    fn junction(
        &mut self,
        element: &Element,
        symbol: &str,
        scope: &Bindings,
    ) -> Result<Formula, Diagnostic> {
        let operands = operands(element, symbol)?;
        self.reading.spend(operands.len(), element.span())?;
        let mut parts = Vec::new();
        for operand in operands {
            let part = self.condition(&operand, scope)?;
            if part.constant() == Some(i64::from(symbol == "|")) {
                return Ok(part);
            }
            parts.push(part);
        }
        Ok(if symbol == "|" {
            Formula::any(parts)
        } else {
            Formula::all(parts)
        })
    }

    fn equal(
        &mut self,
        left: Value,
        right: &Element,
        scope: &Bindings,
        span: Span,
    ) -> Result<Formula, Diagnostic> {
        if let Value::Automaton(location, nodes) = &left {
            let name = self.identifier(right, scope)?.to_string();
            let name = scope
                .loop_value(&name)
                .map_or(Ok(name), |value| value.clone().index(span))?;
            let state = nodes
                .state(&name)
                .ok_or_else(|| undeclared("state", &name, right.span()))?;
            return Ok(Formula::at(location, state));
        }
        match (left.read(), self.evaluate(right, scope)?.read()) {
            (Value::Symbol(left), Value::Symbol(right)) => {
                let (left, right) = if left.name().is_some() {
                    (right, left)
                } else {
                    (left, right)
                };
                let (value, is_member) = self.convert(&right, &left.names(), span)?;
                Ok(Formula::all([
                    is_member,
                    Formula::binary(Operator::Equal, left.formula, value),
                ]))
            }
            (left, right) => Ok(Formula::binary(
                Operator::Equal,
                left.number(span)?.formula,
                right.number(span)?.formula,
            )),
        }
    }

    /// Calls [`Symbol::among`], and takes its work from the reader's allowance.
    pub(super) fn convert(
        &mut self,
        symbol: &Symbol,
        names: &std::sync::Arc<[String]>,
        span: Span,
    ) -> Result<(Formula, Formula), Diagnostic> {
        self.reading
            .spend(symbol.names().len() + names.len() / 8, span)?;
        symbol.among(names, span)
    }

    fn call(&mut self, element: &Element, scope: &Bindings) -> Result<Value, Diagnostic> {
        match &*element.required("FunctionName")? {
            "\\ite" => self.choice(element, scope),
            name @ ("\\min" | "\\max") => {
                let better = if name == "\\min" {
                    Operator::Less
                } else {
                    Operator::Greater
                };
                let arguments = element
                    .children()
                    .map(|argument| self.number(&argument, scope));
                let mut round = arguments.collect::<Result<Vec<_>, _>>()?;
                // Pairing them off keeps the formula shallow.
                while round.len() > 1 {
                    let winner = |pair: &[Number]| match pair {
                        [left, right] => {
                            let wins = Formula::binary(
                                better,
                                left.formula.clone(),
                                right.formula.clone(),
                            );
                            Number::choice(wins, left.clone(), right.clone())
                        }
                        _ => pair[0].clone(),
                    };
                    round = round.chunks(2).map(winner).collect();
                }
                round
                    .pop()
                    .map(Value::Number)
                    .ok_or_else(|| element.lacks("arguments"))
            }
            other => Err(unsupported(
                format!("the function `{}` is not supported", brief(other)),
                element.span(),
            )),
        }
    }

    fn choice(&mut self, element: &Element, scope: &Bindings) -> Result<Value, Diagnostic> {
        let ([condition, then, otherwise], span) = (element.parts()?, element.span());
        let condition = self.condition(&condition, scope)?;
        if let Some(holds) = condition.constant() {
            return self.evaluate(if holds == 0 { &otherwise } else { &then }, scope);
        }
        match (
            self.evaluate(&then, scope)?.read(),
            self.evaluate(&otherwise, scope)?.read(),
        ) {
            (Value::Symbol(then), Value::Symbol(otherwise)) => {
                let (then_names, other_names) = (then.names(), otherwise.names());
                let names: IndexSet<&String> =
                    then_names.iter().chain(other_names.iter()).collect();
                let names = names.into_iter().cloned().collect();
                let (then, otherwise) = (
                    self.convert(&then, &names, span)?.0,
                    self.convert(&otherwise, &names, span)?.0,
                );
                Ok(Value::Symbol(Symbol {
                    formula: Formula::choice(condition, then, otherwise),
                }))
            }
            (then, otherwise) => Ok(Value::Number(Number::choice(
                condition,
                then.number(span)?,
                otherwise.number(span)?,
            ))),
        }
    }
}

fn integer(element: &Element) -> Result<Value, Diagnostic> {
    use std::num::IntErrorKind::{NegOverflow, PosOverflow};
    let text = element.required("Value")?;
    text.trim()
        .parse::<i32>()
        .map(|value| Value::integer(value.into()))
        .map_err(|error| match error.kind() {
            PosOverflow | NegOverflow => too_large(
                format!("{} is not a 32-bit integer", brief(&text)),
                element.span(),
            ),
            _ => malformed(
                format!("expected an integer, found `{}`", brief(&text)),
                element.span(),
            ),
        })
}

fn unknown_operator(symbol: &str, span: Span) -> Diagnostic {
    unsupported(
        format!(
            "the operator `{}` is not supported in this place",
            brief(symbol)
        ),
        span,
    )
}

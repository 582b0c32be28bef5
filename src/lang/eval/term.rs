//! Values that depend on the state of components, and so become formulas.

use std::sync::Arc;

use super::Value;
use super::interpreter::{Interpreter, Run};
use super::operators::Operand;
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::lang::ir::{Binary, Expr, Type};
use crate::model::{Bounds, Domain, Formula, Integer, Operator, Var};

/// `let` and recursion can nest a formula further than any one expression.
const DEEPEST_TERM: usize = 20_000;

/// Arithmetic is exact, so repeated squaring could otherwise make numbers that fill the memory.
const MOST_BITS: u64 = 4_096;

#[derive(Clone)]
pub struct Term {
    pub formula: Formula,
    /// The ends of a range mean nothing here.
    sort: Domain,
    /// Of an integer.
    bounds: Bounds,
    depth: usize,
}

const INTEGERS: Domain = Domain::Range(0, 0);

fn type_of(sort: &Domain) -> Type {
    match sort {
        Domain::Boolean => Type::Boolean,
        Domain::Range(..) => Type::Integer,
        Domain::Names(_) => Type::Literal,
    }
}

/// A number too long to read is shown by its order of magnitude.
fn rounded(number: &Integer) -> String {
    let digits = number.to_string();
    let (sign, magnitude) = digits.split_at(usize::from(digits.starts_with('-')));
    if magnitude.len() <= 20 {
        digits
    } else {
        format!("about {sign}10^{}", magnitude.len() - 1)
    }
}

impl Term {
    fn leaf(formula: Formula, sort: Domain) -> Self {
        let bounds = match formula.exact_constant() {
            Some(value) => Bounds::exactly(value),
            None => Bounds::new(sort.lowest(), sort.highest()),
        };
        Self {
            formula,
            sort,
            bounds,
            depth: 0,
        }
    }

    pub fn of_variable(variable: &Var) -> Value {
        Value::Term(Arc::new(Self::leaf(
            Formula::read(variable),
            variable.domain.clone(),
        )))
    }

    pub fn of_state(location: &Var, state: u32) -> Value {
        Value::Term(Arc::new(Self::leaf(
            Formula::at(location, state),
            Domain::Boolean,
        )))
    }

    pub fn ty(&self) -> Type {
        type_of(&self.sort)
    }

    fn names(&self) -> &[String] {
        if let Domain::Names(names) = &self.sort {
            names
        } else {
            &[]
        }
    }

    /// The same value of an enumeration, numbered as in `names`, which must hold all its own.
    fn renumbered(&self, names: &Arc<[String]>) -> Formula {
        if names.starts_with(self.names()) {
            return self.formula.clone();
        }
        let target = Domain::Names(names.clone());
        let mut values = (0..).zip(self.names()).map(|(old, name)| {
            let is_it = Formula::binary(
                Operator::Equal,
                self.formula.clone(),
                Formula::value_of(&self.sort, old),
            );
            let new = names
                .iter()
                .position(|known| known == name)
                .expect("`names` holds all the term's own");
            (is_it, Formula::value_of(&target, new as i64))
        });
        let (_, first) = values.next().expect("an enumeration has a value");
        values.fold(first, |otherwise, (is_it, value)| {
            Formula::choice(is_it, value, otherwise)
        })
    }
}

impl Interpreter<'_> {
    fn term(&mut self, (value, span): &Operand, wanted: Type) -> Run<Term> {
        let constant = |sort: Domain, value| Term::leaf(Formula::value_of(&sort, value), sort);
        let term = match value {
            Value::Term(term) => Some((**term).clone()),
            Value::Literal(name) | Value::String(name) => {
                Some(constant(Domain::Names([name.to_string()].into()), 0))
            }
            Value::Integer(_) | Value::BigInteger(_) => value
                .exact()
                .map(|number| Term::leaf(Formula::integer(number), INTEGERS)),
            _ => value
                .truth()
                .map(|truth| constant(Domain::Boolean, i64::from(truth))),
        };
        let advice = (wanted == Type::Literal).then(|| {
            "where its name means something else too, write the value in double quotes".to_owned()
        });
        let wanted = if wanted == Type::Any && term.is_none() {
            Type::Integer
        } else {
            wanted
        };
        term.filter(|term| wanted.accepts(term.ty())).map_or_else(
            || self.fail(wanted.mismatch(value.ty(), *span).help_if(advice)),
            Ok,
        )
    }

    /// `bounds` are given for an integer.
    fn compound(
        &mut self,
        formula: Formula,
        sort: Domain,
        bounds: Option<Bounds>,
        parts: &[&Term],
        span: Span,
    ) -> Run<Value> {
        let depth = parts.iter().map(|part| part.depth).max().unwrap_or(0) + 1;
        if depth > DEEPEST_TERM {
            return self.too_large(
                format!("this condition is nested more than {DEEPEST_TERM} deep"),
                span,
            );
        }
        let mut term = Term {
            depth,
            ..Term::leaf(formula, sort)
        };
        if let Some(bounds) = bounds {
            term.bounds = bounds;
        }
        let all = parts.iter().copied().chain([&term]);
        if let Some(Bounds { low, high }) =
            all.map(|it| &it.bounds).find(|it| it.bits() > MOST_BITS)
        {
            let message = format!("in a guard or an update, a number has at most {MOST_BITS} bits");
            let error = Diagnostic::new(Code::TooLarge, message)
                .label(
                    span,
                    format!(
                        "this takes values from {} to {}",
                        rounded(low),
                        rounded(high)
                    ),
                )
                .help("take the remainder after each step, as in `x * x % m`");
            return self.fail(error);
        }
        Ok(Value::Term(Arc::new(term)))
    }

    pub(super) fn condition(&mut self, expression: &Expr) -> Run<Formula> {
        let operand = (self.eval(expression)?, expression.span);
        Ok(self.term(&operand, Type::Boolean)?.formula)
    }

    /// A value for a variable with this domain.
    pub(super) fn formula_for(&mut self, domain: &Domain, expression: &Expr) -> Run<Formula> {
        let operand = (self.eval(expression)?, expression.span);
        let term = self.term(&operand, type_of(domain))?;
        let Domain::Names(names) = domain else {
            return Ok(term.formula);
        };
        self.check_names(&term, names, expression.span)?;
        Ok(term.renumbered(names))
    }

    fn check_names(&mut self, term: &Term, names: &[String], span: Span) -> Run<()> {
        let Some(stranger) = term.names().iter().find(|name| !names.contains(name)) else {
            return Ok(());
        };
        let error = Diagnostic::new(
            Code::BadVariable,
            format!(
                "`{stranger}` is not one of {}",
                crate::base::wording::list(names.iter().cloned(), 12)
            ),
        );
        self.fail(
            error
                .label(span, "not a value of the variable")
                .suggest(stranger, names.iter().map(String::as_str)),
        )
    }

    /// Two terms of one sort.
    fn alike(&mut self, left: &Operand, right: &Operand) -> Run<(Term, Term)> {
        let wanted = [left, right]
            .iter()
            .find_map(|(value, _)| matches!(value, Value::Term(_)).then(|| value.ty()))
            .unwrap_or(Type::Any);
        let mut first = self.term(left, wanted)?;
        let mut second = self.term(right, first.ty())?;
        if first.ty() == Type::Literal {
            // A constant is renumbered for free, so the other side keeps its numbers.
            let (kept, moved) = if first.formula.constant().is_some() {
                (&mut second, &mut first)
            } else {
                (&mut first, &mut second)
            };
            let names: indexmap::IndexSet<&String> =
                kept.names().iter().chain(moved.names()).collect();
            let names: Arc<[String]> = names.into_iter().cloned().collect();
            moved.formula = moved.renumbered(&names);
            (kept.sort, moved.sort) = (Domain::Names(names.clone()), Domain::Names(names));
        }
        Ok((first, second))
    }

    pub(super) fn negated_term(&mut self, operand: Operand) -> Run<Value> {
        let term = self.term(&operand, Type::Boolean)?;
        self.compound(
            term.formula.negated(),
            Domain::Boolean,
            None,
            &[&term],
            operand.1,
        )
    }

    pub(super) fn joined_terms(&mut self, is_and: bool, operands: Vec<Operand>) -> Run<Value> {
        let terms = self.each(&operands, |this, operand| this.term(operand, Type::Boolean))?;
        let formulas = terms.iter().map(|term| term.formula.clone());
        let formula = if is_and {
            Formula::all(formulas)
        } else {
            Formula::any(formulas)
        };
        self.compound(
            formula,
            Domain::Boolean,
            None,
            &terms.iter().collect::<Vec<_>>(),
            operands[0].1,
        )
    }

    pub(super) fn conditional_term(
        &mut self,
        condition: Operand,
        [then, otherwise]: [Operand; 2],
    ) -> Run<Value> {
        let (test, (then, otherwise)) = (
            self.term(&condition, Type::Boolean)?,
            self.alike(&then, &otherwise)?,
        );
        let formula = Formula::choice(
            test.formula.clone(),
            then.formula.clone(),
            otherwise.formula.clone(),
        );
        let bounds = then.bounds.clone().either(otherwise.bounds.clone());
        self.compound(
            formula,
            then.sort.clone(),
            Some(bounds),
            &[&test, &then, &otherwise],
            condition.1,
        )
    }

    pub(super) fn binary_term(
        &mut self,
        binary: Binary,
        left: Operand,
        right: Operand,
    ) -> Run<Value> {
        let span = left.1.to(right.1);
        let Binary::Number(operator) = binary else {
            let error = Diagnostic::new(
                Code::WrongType,
                format!(
                    "`{}` does not apply to what depends on a state",
                    binary.symbol()
                ),
            );
            return self.fail(
                error
                    .label(span, "reads a variable or a state")
                    .help("conditions are joined with `and` and `or`"),
            );
        };
        let (first, second) = if matches!(operator, Operator::Equal | Operator::NotEqual) {
            for (variable, (value, span)) in [(&left.0, &right), (&right.0, &left)] {
                if let (Value::Term(variable), Value::Literal(_) | Value::String(_)) =
                    (variable, value)
                    && matches!(variable.formula.node(), crate::model::Node::Read(_))
                    && variable.ty() == Type::Literal
                {
                    let constant = self.term(&(value.clone(), *span), Type::Literal)?;
                    self.check_names(&constant, variable.names(), *span)?;
                }
            }
            self.alike(&left, &right)?
        } else {
            (
                self.term(&left, Type::Integer)?,
                self.term(&right, Type::Integer)?,
            )
        };
        if matches!(operator, Operator::Divide | Operator::Remainder)
            && second
                .formula
                .exact_constant()
                .is_none_or(|divisor| divisor <= Integer::from(0))
        {
            let error = Diagnostic::new(
                Code::Arithmetic,
                "in a guard or an update, a divisor must be a positive constant",
            );
            return self.fail(error.label(right.1, "the divisor"));
        }
        let sort = if operator.is_comparison() {
            Domain::Boolean
        } else {
            INTEGERS
        };
        self.compound(
            Formula::binary(operator, first.formula.clone(), second.formula.clone()),
            sort,
            Some(first.bounds.apply(operator, &second.bounds)),
            &[&first, &second],
            span,
        )
    }
}

//! Values that depend on the state of components, and so become formulas.

use std::sync::Arc;

use super::Value;
use super::interpreter::{Interpreter, Run};
use super::operators::Operand;
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::lang::ir::{Binary, Expr, Type};
use crate::model::{Bounds, Domain, Formula, Integer, Operator, Sort, Var};

/// The deepest nesting of a term. `let` and recursion can nest one further than any expression.
const DEEPEST_TERM: usize = 20_000;

#[derive(Clone)]
pub struct Term {
    pub formula: Formula,
    /// This replaces the formula's enumeration once the term has been numbered like another. It
    /// keeps the names of a branch that a constant condition dropped, so they are still checked.
    widened_names: Option<Arc<[String]>>,
    /// The nesting of the operators as they are written, before constants are folded.
    depth: usize,
}

fn type_of(sort: &Sort) -> Type {
    match sort {
        Sort::Boolean => Type::Boolean,
        Sort::Integer => Type::Integer,
        Sort::Enumeration(_) => Type::Literal,
    }
}

/// Formats a number, by its order of magnitude if it is too long to read.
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
    fn new(formula: Formula) -> Self {
        Self {
            formula,
            widened_names: None,
            depth: 0,
        }
    }

    pub fn of_variable(variable: &Var) -> Value {
        Value::Term(Arc::new(Self::new(Formula::read(variable))))
    }

    pub fn of_state(location: &Var, state: u32) -> Value {
        Value::Term(Arc::new(Self::new(Formula::at(location, state))))
    }

    /// Gives a term the name of its `let`, and returns any other value as it is.
    pub fn named(value: Value, name: impl FnOnce() -> String) -> Value {
        let Value::Term(term) = value else {
            return value;
        };
        Value::Term(Arc::new(Self {
            formula: term.formula.named(&name()),
            ..(*term).clone()
        }))
    }

    pub fn ty(&self) -> Type {
        type_of(&self.formula.sort())
    }

    /// Returns the names that the term may stand for. A number or a condition has none.
    fn names(&self) -> Arc<[String]> {
        let names = self.widened_names.clone();
        names
            .or_else(|| self.formula.enumeration())
            .unwrap_or_default()
    }

    /// Returns the term's enumeration value numbered as in `names`, which must hold all its names.
    fn renumbered(&self, names: &Arc<[String]>) -> Formula {
        let own_names = self.names();
        if names.starts_with(&own_names) {
            return self.formula.clone();
        }
        let source = Domain::Names(own_names.clone());
        let target = Domain::Names(names.clone());
        let mut values = (0..).zip(own_names.iter()).map(|(old, name)| {
            let is_it = Formula::binary(
                Operator::Equal,
                self.formula.clone(),
                Formula::value_of(&source, old),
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
        let term = match value {
            Value::Term(term) => Some((**term).clone()),
            Value::Literal(name) | Value::String(name) => {
                let alone = Domain::Names([name.to_string()].into());
                Some(Term::new(Formula::value_of(&alone, 0)))
            }
            Value::Integer(_) | Value::BigInteger(_) => {
                value.exact().map(Formula::integer).map(Term::new)
            }
            _ => value.truth().map(Formula::boolean).map(Term::new),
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

    /// Makes a value of a term that is built from `parts`, unless it is too deep or too wide.
    fn compound(&mut self, term: Term, parts: &[&Term], span: Span) -> Run<Value> {
        let depth = parts.iter().map(|part| part.depth).max().unwrap_or(0) + 1;
        if depth > DEEPEST_TERM {
            return self.too_large(
                format!("this condition is nested more than {DEEPEST_TERM} deep"),
                span,
            );
        }
        // A formula lacks bounds only if a part of it is too wide, and then that part is found.
        let most_bits = Formula::MOST_OPERAND_BITS;
        let all = parts.iter().copied().chain([&term]);
        let too_wide = all
            .filter_map(|it| it.formula.bounds())
            .find(|it| it.bits() > most_bits);
        if let Some(Bounds { low, high }) = &too_wide {
            let message = format!("in a guard or an update, a number has at most {most_bits} bits");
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
        Ok(Value::Term(Arc::new(Term { depth, ..term })))
    }

    pub fn condition(&mut self, expression: &Expr) -> Run<Formula> {
        let operand = (self.eval(expression)?, expression.span);
        self.as_condition(&operand)
    }

    pub(super) fn as_condition(&mut self, operand: &Operand) -> Run<Formula> {
        Ok(self.term(operand, Type::Boolean)?.formula)
    }

    /// Evaluates an expression as a formula that can be assigned to a variable with this domain.
    pub(super) fn formula_for(&mut self, domain: &Domain, expression: &Expr) -> Run<Formula> {
        let operand = (self.eval(expression)?, expression.span);
        let term = self.term(&operand, type_of(&Sort::of(domain)))?;
        let Domain::Names(names) = domain else {
            return Ok(term.formula);
        };
        self.check_names(&term, names, expression.span)?;
        Ok(term.renumbered(names))
    }

    fn check_names(&mut self, term: &Term, names: &[String], span: Span) -> Run<()> {
        let own_names = term.names();
        let Some(stranger) = own_names.iter().find(|name| !names.contains(name)) else {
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

    /// Converts two operands to terms of the same sort.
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
            let (kept_names, moved_names) = (kept.names(), moved.names());
            let names: indexmap::IndexSet<&String> =
                kept_names.iter().chain(moved_names.iter()).collect();
            let names: Arc<[String]> = names.into_iter().cloned().collect();
            moved.formula = moved.renumbered(&names);
            kept.widened_names = Some(names.clone());
            moved.widened_names = Some(names);
        }
        Ok((first, second))
    }

    pub(super) fn negated_term(&mut self, operand: Operand) -> Run<Value> {
        let term = self.term(&operand, Type::Boolean)?;
        self.compound(Term::new(term.formula.negated()), &[&term], operand.1)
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
            Term::new(formula),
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
        let term = Term {
            widened_names: then.widened_names.clone(),
            ..Term::new(formula)
        };
        self.compound(term, &[&test, &then, &otherwise], condition.1)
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
                    self.check_names(&constant, &variable.names(), *span)?;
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
        let formula = Formula::binary(operator, first.formula.clone(), second.formula.clone());
        self.compound(Term::new(formula), &[&first, &second], span)
    }
}

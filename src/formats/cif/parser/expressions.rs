//! Expressions. `not` binds tighter than any operator between two operands.

use super::{Parsed, Parser, not_supported};
use crate::base::diagnostics::Span;
use crate::formats::cif::syntax::{Expression, Form, Shape, Sign};
use crate::formats::cif::tokens::{Kind, library_function};
use crate::formats::common::names::brief;
use crate::formats::common::reading::{malformed, too_large};
use crate::model::Operator;

/// The precedence of an operator, from the loosest to the tightest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Implication,
    Or,
    And,
    Comparison,
    Sum,
    Product,
}

/// Returns the precedence and the sign of an infix operator. `and` and `or` have no sign, since
/// their operands make one list.
fn infix(word: &str) -> Option<(Level, Option<Sign>)> {
    let (level, sign) = match word {
        "or" => return Some((Level::Or, None)),
        "and" => return Some((Level::And, None)),
        "=>" => (Level::Implication, Sign::Implies),
        "<=>" => (Level::Implication, Sign::Equivalent),
        "=" => (Level::Comparison, Sign::Plain(Operator::Equal)),
        "!=" => (Level::Comparison, Sign::Plain(Operator::NotEqual)),
        "<" => (Level::Comparison, Sign::Plain(Operator::Less)),
        "<=" => (Level::Comparison, Sign::Plain(Operator::LessOrEqual)),
        ">" => (Level::Comparison, Sign::Plain(Operator::Greater)),
        ">=" => (Level::Comparison, Sign::Plain(Operator::GreaterOrEqual)),
        "in" => (Level::Comparison, Sign::In),
        "sub" => (Level::Comparison, Sign::Subset),
        "+" => (Level::Sum, Sign::Plain(Operator::Add)),
        "-" => (Level::Sum, Sign::Plain(Operator::Subtract)),
        "*" => (Level::Product, Sign::Plain(Operator::Multiply)),
        "div" => (Level::Product, Sign::Plain(Operator::Divide)),
        "mod" => (Level::Product, Sign::Plain(Operator::Remainder)),
        "/" => (Level::Product, Sign::Ratio),
        _ => return None,
    };
    Some((level, Some(sign)))
}

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Parsed<Expression> {
        self.tighter_than(None)
    }

    pub(super) fn expressions(&mut self) -> Parsed<Vec<Expression>> {
        self.separated(",", Self::expression)
    }

    /// Parses the conditions that follow `if` or `elif`, and their colon.
    pub(super) fn conditions(&mut self) -> Parsed<Vec<Expression>> {
        let conditions = self.expressions()?;
        self.expect(":")?;
        Ok(conditions)
    }

    fn tighter_than(&mut self, floor: Option<Level>) -> Parsed<Expression> {
        let mut left = self.nested(Self::unary)?;
        while let Some((level, _)) =
            infix(self.peek().text).filter(|&(level, _)| Some(level) > floor)
        {
            left = self.nested(|parser| parser.chain(left, level))?;
        }
        Ok(left)
    }

    fn chain(&mut self, first: Expression, level: Level) -> Parsed<Expression> {
        let (start, mut signs, mut operands) = (first.span, Vec::new(), Vec::new());
        while let Some((_, sign)) = infix(self.peek().text).filter(|&(next, _)| next == level) {
            if level == Level::Implication && !operands.is_empty() {
                return Err(self
                    .expected("the end of the condition")
                    .help("`=>` and `<=>` do not chain: add parentheses"));
            }
            self.advance();
            signs.extend(sign);
            operands.push(self.tighter_than(Some(level))?);
        }
        let form = match level {
            Level::Or => Form::Any(std::iter::once(first).chain(operands).collect()),
            Level::And => Form::All(std::iter::once(first).chain(operands).collect()),
            _ => Form::Chain(Box::new(first), signs.into_iter().zip(operands).collect()),
        };
        Ok(self.spanned(form, start))
    }

    fn spanned(&self, form: Form, start: Span) -> Expression {
        Expression {
            form,
            span: self.since(start),
        }
    }

    fn refused(&self, what: &str, start: Span) -> Form {
        Form::Refused(not_supported(what, self.since(start)))
    }

    fn unary(&mut self) -> Parsed<Expression> {
        let sign = self.peek();
        if !(self.eat("not") || self.eat("-") || self.eat("+") || self.eat("sample")) {
            let factor = self.factor()?;
            return self.suffixes(self.spanned(factor, sign.span));
        }
        let operand = self.nested(Self::unary)?;
        let zero = || {
            Box::new(Expression {
                form: Form::Integer(0),
                span: sign.span,
            })
        };
        let form = match sign.text {
            "not" => Form::Not(Box::new(operand)),
            "-" => Form::Chain(zero(), vec![(Sign::Plain(Operator::Subtract), operand)]),
            "+" => operand.form,
            _ => self.refused("distributions", sign.span),
        };
        Ok(self.spanned(form, sign.span))
    }

    fn suffixes(&mut self, base: Expression) -> Parsed<Expression> {
        let (start, mut indices, mut refusal) = (base.span, Vec::new(), None);
        loop {
            if self.eat("(") {
                self.list_until(")", Self::expression)?;
                let callee = if let Form::Name(name) = &base.form {
                    brief(&name.text)
                } else {
                    "…".into()
                };
                refusal = Some(self.refused(&format!("calls of the function `{callee}`"), start));
            } else if self.eat("'") {
                refusal = Some(self.refused("derivatives", start));
            } else if self.eat("[") {
                if !self.at(":") {
                    indices.push((Sign::Element, self.expression()?));
                }
                if self.eat(":") {
                    self.list_until("]", Self::expression)?;
                    refusal = Some(self.refused("slices", start));
                } else {
                    self.expect("]")?;
                }
            } else {
                return Ok(match refusal {
                    Some(refusal) => self.spanned(refusal, start),
                    None if indices.is_empty() => base,
                    None => self.spanned(Form::Chain(Box::new(base), indices), start),
                });
            }
        }
    }

    fn factor(&mut self) -> Parsed<Form> {
        let token = self.peek();
        Ok(match token.text {
            _ if token.kind == Kind::Name => Form::Name(self.name()?),
            _ if self.eat("(") => {
                let mut members = self.expressions()?;
                self.expect(")")?;
                if members.len() == 1 {
                    members.remove(0).form
                } else {
                    Form::Collection(Shape::Tuple, members)
                }
            }
            _ if self.eat("[") => {
                Form::Collection(Shape::List, self.list_until("]", Self::expression)?)
            }
            _ if self.eat("{") => self.set(token.span)?,
            _ if self.eat("if") => self.conditional()?,
            _ if self.eat("switch") => self.switch()?,
            _ if self.eat("<") => {
                self.data_type()?;
                self.expect(">")?;
                self.nested(Self::factor)?;
                self.refused("casts", token.span)
            }
            word if let Some(function) = library_function(word)
                && self.ahead(1).text == "(" =>
            {
                self.next += 2;
                Form::Call(function, self.list_until(")", Self::expression)?)
            }
            _ => self.literal()?,
        })
    }

    fn literal(&mut self) -> Parsed<Form> {
        let token = self.peek();
        let oversized = || {
            too_large(
                format!("the number {} is too large", brief(token.text)),
                token.span,
            )
        };
        let form = match (token.kind, token.text) {
            (Kind::Integer, digits) => {
                Form::Integer(digits.parse::<i32>().map_err(|_| oversized())?.into())
            }
            (Kind::Real, digits) => Form::Real(digits.parse().map_err(|_| oversized())?),
            (Kind::Text, _) => Form::Refused(not_supported("strings", token.span)),
            (_, "true" | "false") => Form::Boolean(token.text == "true"),
            (_, "self") => Form::Own,
            (_, "time") => Form::Refused(not_supported("references to `time`", token.span)),
            (_, "?") => Form::Received,
            _ => return Err(self.expected_name("a value")),
        };
        self.advance();
        Ok(form)
    }

    fn set(&mut self, start: Span) -> Parsed<Form> {
        let entries = self.list_until("}", |parser| parser.separated(":", Self::expression))?;
        if entries.iter().all(|entry| entry.len() == 1) {
            return Ok(Form::Collection(
                Shape::Set,
                entries.into_iter().flatten().collect(),
            ));
        }
        let mut pairs = Vec::new();
        for entry in entries {
            let span = entry[0].span.to(entry[entry.len() - 1].span);
            if entry.len() != 2 {
                return Err(malformed("expected a key, a colon and a value", span)
                    .label(start, "in this dictionary"));
            }
            let form = Form::Collection(Shape::Tuple, entry);
            pairs.push(Expression { form, span });
        }
        Ok(Form::Collection(Shape::Dictionary, pairs))
    }

    fn conditional(&mut self) -> Parsed<Form> {
        let branches = self.separated("elif", |parser| {
            Ok((parser.conditions()?, parser.expression()?))
        })?;
        self.expect("else")?;
        let otherwise = self.expression()?;
        self.expect("end")?;
        Ok(Form::If(branches, Box::new(otherwise)))
    }

    fn switch(&mut self) -> Parsed<Form> {
        let (subject, mut cases) = (self.expression()?, Vec::new());
        self.expect(":")?;
        while self.eat("case") {
            let key = self.expression()?;
            self.expect(":")?;
            cases.push((Some(key), self.expression()?));
        }
        if self.eat("else") {
            cases.push((None, self.expression()?));
        }
        self.expect("end")?;
        Ok(Form::Switch(Box::new(subject), cases))
    }
}

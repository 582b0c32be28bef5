//! The declarations that groups and automata share, and types.

use std::rc::Rc;

use super::components::{is_display, only_starts_declaration, role_of};
use super::{Parsed, Parser, not_supported};
use crate::base::diagnostics::Span;
use crate::formats::cif::syntax::{
    Declaration, Entity, Expression, Form, Invariant, Name, Shape, Start, Type, TypeForm,
};
use crate::formats::cif::tokens::Kind;
use crate::formats::common::names::brief;
use crate::formats::common::reading::{malformed, unsupported};
use crate::model::Role;

impl Parser<'_> {
    pub(super) fn declaration(&mut self, into: &mut Vec<Declaration>) -> Parsed<()> {
        let start = self.peek();
        match start.text {
            "event" | "controllable" | "uncontrollable" => return self.events(into),
            "const" | "alg" | "input" => return self.values(into),
            "cont" => into.push(self.refuse_rest("continuous variables", start.span)?),
            "invariant" => {
                let what =
                    "invariants that are not of the kind `plant`, `requirement` or `supervisor`";
                into.push(self.refuse_rest(what, start.span)?);
            }
            word if is_display(word) => {
                self.skip_rest()?;
                self.file.display.get_or_insert(start.span);
            }
            _ if self.eat("type") => {
                return self.named(into, |parser, _| {
                    parser.expect("=")?;
                    parser.data_type().map(Entity::Type)
                });
            }
            _ if self.eat("enum") => {
                return self.named(into, |parser, _| {
                    parser.expect("=")?;
                    parser
                        .separated(",", Self::identifier)
                        .map(Entity::Enumeration)
                });
            }
            _ if self.eat("equation") => into.extend(self.list_until(";", Self::equation)?),
            _ if self.eat("initial") => {
                into.push(Declaration::Initial(
                    self.list_until(";", Self::expression)?,
                    self.since(start.span),
                ));
            }
            _ if self.eat("marked") => {
                into.push(Declaration::Marked(
                    self.list_until(";", Self::expression)?,
                    self.since(start.span),
                ));
            }
            word => {
                let role = role_of(word).ok_or_else(|| self.expected("a declaration"))?;
                self.advance();
                self.eat("invariant");
                into.extend(self.separated(",", |parser| parser.invariant(role))?);
                self.expect(";")?;
            }
        }
        Ok(())
    }

    /// Parses a list of names up to a `;`, each followed by what `entity` reads.
    fn named(
        &mut self,
        into: &mut Vec<Declaration>,
        mut entity: impl FnMut(&mut Self, &Name) -> Parsed<Entity>,
    ) -> Parsed<()> {
        into.extend(self.separated(",", |parser| {
            let name = parser.identifier()?;
            entity(parser, &name).map(|entity| Declaration::Named(name, entity))
        })?);
        self.expect(";")
    }

    /// Skips this token and those up to a `;`. A forgotten `;` must not hide the next declaration.
    fn skip_rest(&mut self) -> Parsed<()> {
        let mut open = 0_usize;
        loop {
            match self.advance().text {
                "(" => open += 1,
                ")" => open = open.saturating_sub(1),
                _ => {}
            }
            if self.peek().kind == Kind::End
                || only_starts_declaration(self.peek().text)
                || open == 0 && self.at(";")
            {
                return self.expect(";");
            }
        }
    }

    /// Skips the rest of a declaration, and records it as unsupported. `what` names the construct
    /// in the plural.
    pub(super) fn refuse_rest(&mut self, what: &str, start: Span) -> Parsed<Declaration> {
        self.skip_rest()?;
        Ok(Declaration::Refused(not_supported(what, self.since(start))))
    }

    /// Parses what stands before the names of events. Returns their controllability, and whether
    /// they have a data type.
    pub(super) fn event_keywords(&mut self) -> Parsed<(Option<bool>, bool)> {
        let controllable = if self.eat("controllable") {
            Some(true)
        } else {
            self.eat("uncontrollable").then_some(false)
        };
        self.eat("event");
        let has_type = !matches!(self.ahead(1).text, "," | ";" | ")" | "!" | "?" | "~")
            && (self.peek().kind == Kind::Fixed || self.ahead(1).kind == Kind::Name);
        if has_type && !self.eat("void") {
            self.data_type()?;
        }
        Ok((controllable, has_type))
    }

    fn events(&mut self, into: &mut Vec<Declaration>) -> Parsed<()> {
        let (controllable, is_channel) = self.event_keywords()?;
        self.named(into, |_, name| {
            Ok(match controllable {
                Some(controllable) => Entity::Event {
                    controllable,
                    is_channel,
                },
                None => {
                    let message = format!(
                        "`{}` is neither controllable nor uncontrollable",
                        brief(&name.text)
                    );
                    Entity::Refused(
                        unsupported(message, name.span)
                            .help("write one of these words before `event`"),
                    )
                }
            })
        })
    }

    fn values(&mut self, into: &mut Vec<Declaration>) -> Parsed<()> {
        let (keyword, data_type) = (self.advance().text, self.data_type()?);
        self.named(into, |parser, _| {
            let data_type = data_type.clone();
            Ok(match keyword {
                "input" => Entity::Input(data_type),
                "alg" if parser.eat("=") => {
                    Entity::Algebraic(data_type, Some(parser.expression()?))
                }
                "alg" => Entity::Algebraic(data_type, None),
                _ => Entity::Constant(
                    data_type,
                    parser.expect("=").and_then(|()| parser.expression())?,
                ),
            })
        })
    }

    pub(super) fn discrete_variables(&mut self, into: &mut Vec<Declaration>) -> Parsed<()> {
        self.expect("disc")?;
        let data_type = self.data_type()?;
        self.named(into, |parser, _| {
            let start = if parser.eat("=") {
                Start::Among(vec![parser.expression()?])
            } else if !parser.eat("in") {
                Start::Default
            } else if parser.eat("any") {
                Start::Any
            } else {
                parser.expect("{")?;
                let values = parser.expressions()?;
                parser.expect("}")?;
                Start::Among(values)
            };
            Ok(Entity::Discrete(data_type.clone(), start))
        })
    }

    fn equation(&mut self) -> Parsed<Declaration> {
        let (name, is_derivative) = (self.identifier()?, self.eat("'"));
        self.expect("=")?;
        let value = self.expression()?;
        Ok(if is_derivative {
            Declaration::Refused(not_supported("derivatives", name.span))
        } else {
            Declaration::Equation(name, value)
        })
    }

    fn invariant(&mut self, role: Role) -> Parsed<Declaration> {
        let start = self.peek().span;
        let name = if self.ahead(1).text == ":" {
            Some(self.identifier()?)
        } else {
            None
        };
        self.next += usize::from(name.is_some());
        let first = self.expression()?;
        let (events, condition) = if self.eat("needs") {
            (event_names(first)?, self.expression()?)
        } else if self.eat("disables") {
            let negation = Expression {
                span: first.span,
                form: Form::Not(Box::new(first)),
            };
            (event_names(self.expression()?)?, negation)
        } else {
            (Vec::new(), first)
        };
        Ok(Declaration::Invariant(Invariant {
            role,
            name,
            events,
            condition,
            span: self.since(start),
        }))
    }

    pub(super) fn data_type(&mut self) -> Parsed<Type> {
        self.nested(Self::type_form).map(Rc::new)
    }

    fn type_form(&mut self) -> Parsed<TypeForm> {
        let (keyword, mut fields, mut parts) = (self.peek().text, Vec::new(), Vec::new());
        match keyword {
            _ if self.peek().kind == Kind::Name => return self.name().map(TypeForm::Named),
            _ if self.eat("bool") => return Ok(TypeForm::Boolean),
            _ if self.eat("int") => return self.range().map(TypeForm::Integer),
            _ if self.eat("real") || self.eat("string") => {}
            _ if self.eat("list") || self.eat("set") || self.eat("dist") => {
                if self.eat("[") {
                    self.separated("..", Self::expression)?;
                    self.expect("]")?;
                }
                parts.push(self.data_type()?);
            }
            _ if self.eat("dict") || self.eat("tuple") => {
                self.expect("(")?;
                if keyword == "dict" {
                    parts = self.separated(":", Self::data_type)?;
                } else {
                    (fields, parts) = self
                        .separated(";", Self::typed_names)?
                        .into_iter()
                        .flatten()
                        .unzip();
                }
                self.expect(")")?;
            }
            _ if self.eat("func") => {
                self.data_type()?;
                self.expect("(")?;
                self.list_until(")", Self::data_type)?;
            }
            _ => return Err(self.expected_name("a type")),
        }
        let keyword = keyword.to_owned();
        Ok(TypeForm::Other {
            keyword,
            fields,
            parts,
        })
    }

    fn range(&mut self) -> Parsed<Option<[Expression; 2]>> {
        if !self.eat("[") {
            return Ok(None);
        }
        let low = self.expression()?;
        self.expect("..")?;
        let high = self.expression()?;
        self.expect("]")?;
        Ok(Some([low, high]))
    }

    /// Parses a type and the names that have it, which are fields of a tuple or parameters of a
    /// function.
    pub(super) fn typed_names(&mut self) -> Parsed<Vec<(String, Type)>> {
        let data_type = self.data_type()?;
        self.separated(",", |parser| {
            Ok((parser.identifier()?.text, data_type.clone()))
        })
    }
}

fn event_names(events: Expression) -> Parsed<Vec<Name>> {
    let listed = match events.form {
        Form::Collection(Shape::Set, members) if !members.is_empty() => members,
        _ => vec![events],
    };
    let name = |event: Expression| match event.form {
        Form::Name(name) => Ok(name),
        _ => Err(malformed(
            "expected an event, or a set of events",
            event.span,
        )),
    };
    listed.into_iter().map(name).collect()
}

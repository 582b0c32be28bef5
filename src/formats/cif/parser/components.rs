//! Files, groups, automata, locations and edges.

use super::{Parsed, Parser, not_supported};
use crate::base::diagnostics::Span;
use crate::formats::cif::syntax::{
    Body, CifEdge, Declaration, Definition, Entity, Expression, Location, Name, Parameter,
    Participation, Update,
};
use crate::formats::cif::tokens::{Kind, never_closed};
use crate::formats::common::names::brief;
use crate::formats::common::reading::{malformed, unsupported};
use crate::model::Role;

pub fn role_of(word: &str) -> Option<Role> {
    match word {
        "plant" => Some(Role::Plant),
        "requirement" => Some(Role::Spec),
        "supervisor" => Some(Role::Supervisor),
        _ => None,
    }
}

pub fn is_display(word: &str) -> bool {
    matches!(
        word,
        "print" | "printfile" | "svgfile" | "svgcopy" | "svgmove" | "svgout" | "svgin"
    )
}

/// Whether the word starts a declaration and is never found within one.
#[rustfmt::skip]
pub fn only_starts_declaration(word: &str) -> bool {
    role_of(word).is_some() || is_display(word) || matches!(
        word,
        "alg" | "alphabet" | "automaton" | "const" | "cont" | "controllable" | "disc" | "edge" | "enum"
            | "equation" | "group" | "import" | "input" | "invariant" | "location" | "marked" | "monitor"
            | "namespace" | "type" | "uncontrollable" | "urgent"
    )
}

impl Parser<'_> {
    pub(super) fn whole_file(&mut self) -> Parsed<()> {
        let mut declarations = Vec::new();
        while self.peek().kind != Kind::End {
            if self.eat("import") {
                let paths = self.separated(",", Self::path)?;
                self.file.imports.extend(paths);
                self.expect(";")?;
            } else if self.eat("namespace") {
                let name = self.name()?;
                if self.file.namespace.is_some() || name.text.starts_with(['.', '^']) {
                    return Err(malformed(
                        "a file has one namespace at most, such as `a.b`",
                        name.span,
                    ));
                }
                self.file.namespace = Some(name);
                self.expect(";")?;
            } else if self.peek().kind == Kind::Annotation && self.peek().text.starts_with("@@") {
                declarations.push(Declaration::Goal(None, self.goal()?));
            } else {
                self.in_group(&mut declarations)?;
            }
        }
        self.file.declarations = declarations;
        Ok(())
    }

    fn path(&mut self) -> Parsed<Name> {
        if self.peek().kind != Kind::Text {
            return Err(self.expected("the name of a file in quotes"));
        }
        let token = self.advance();
        let text = token.text[1..token.text.len() - 1].replace("\\\\", "/");
        if text.starts_with("platform:") {
            let refusal = not_supported("paths within an Eclipse workspace", token.span);
            return Err(refusal.help("give the path from the folder of this file"));
        }
        Ok(Name {
            text,
            span: token.span,
        })
    }

    fn goal(&mut self) -> Parsed<Expression> {
        self.advance();
        self.expect("(")?;
        let predicate = self.expression()?;
        self.eat(",");
        self.expect(")")?;
        Ok(predicate)
    }

    fn in_group(&mut self, into: &mut Vec<Declaration>) -> Parsed<()> {
        let (start, mut goals) = (self.peek().span, Vec::new());
        while self.peek().kind == Kind::Annotation {
            if self.peek().text.starts_with("@@") {
                let message = "an annotation with `@@` belongs at the top level of a file";
                return Err(malformed(message, self.peek().span));
            }
            goals.push(self.goal()?);
        }
        let misplaced = || {
            malformed(
                "`@requirement:reachable` must stand before a group, an automaton or an instance",
                start,
            )
        };
        let (name, mut entity) = if self.at_component() {
            self.nested(Self::component)?
        } else if self.at("func") {
            self.function()?
        } else if self.peek().kind == Kind::Name && self.ahead(1).text == ":" {
            self.instance()?
        } else if goals.is_empty() {
            return self.declaration(into);
        } else {
            return Err(misplaced());
        };
        for goal in goals {
            match &mut entity {
                Entity::Component(body) | Entity::Definition(Definition { body, .. }) => {
                    body.declarations.push(Declaration::Goal(None, goal))
                }
                Entity::Instance(..) => into.push(Declaration::Goal(Some(name.clone()), goal)),
                _ => return Err(misplaced()),
            }
        }
        into.push(Declaration::Named(name, entity));
        Ok(())
    }

    /// Whether a group or an automaton starts here. `plant P:` starts an automaton or a named
    /// invariant, and what follows the colon tells which.
    fn at_component(&self) -> bool {
        let [first, second, third, fourth] = [0, 1, 2, 3].map(|distance| self.ahead(distance).text);
        let has_body = third == ":"
            && (only_starts_declaration(fourth) || matches!(fourth, "initial" | "event"));
        matches!(first, "group" | "automaton")
            || role_of(first).is_some() && (matches!(second, "automaton" | "def") || has_body)
    }

    fn component(&mut self) -> Parsed<(Name, Entity)> {
        let keyword = self.advance().text;
        let role = role_of(keyword);
        if role.is_some() {
            self.eat("automaton");
        }
        let is_definition = self.eat("def");
        let name = self.identifier()?;
        let parameters = if is_definition {
            Some(self.parameters()?)
        } else {
            None
        };
        self.expect(":")?;
        let mut body = Body {
            role,
            declarations: Vec::new(),
            locations: Vec::new(),
        };
        if keyword == "automaton" {
            let message = format!(
                "the automaton `{}` is no plant, requirement or supervisor",
                brief(&name.text)
            );
            let refusal =
                unsupported(message, name.span).help("write one of these words before `automaton`");
            body.declarations.push(Declaration::Refused(refusal));
        }
        if keyword == "group" {
            while !self.at("end") && self.peek().kind != Kind::End {
                self.in_group(&mut body.declarations)?;
            }
        } else {
            self.automaton(&mut body)?;
        }
        self.expect("end")
            .map_err(|fault| fault.label(name.span, "to close this"))?;
        let entity = match parameters {
            Some(parameters) => Entity::Definition(Definition { parameters, body }),
            None => Entity::Component(body),
        };
        Ok((name, entity))
    }

    fn parameters(&mut self) -> Parsed<Vec<(Name, Parameter)>> {
        self.expect("(")?;
        let lists = if self.at(")") {
            Vec::new()
        } else {
            self.separated(";", Self::parameters_of_one_kind)?
        };
        self.expect(")")?;
        Ok(lists.concat())
    }

    fn parameters_of_one_kind(&mut self) -> Parsed<Vec<(Name, Parameter)>> {
        let start = self.peek();
        let parameter = match start.text {
            "event" | "controllable" | "uncontrollable" => Parameter::Event {
                controllable: self.event_keywords()?.0,
            },
            _ if self.eat("alg") => Parameter::Algebraic(self.data_type()?),
            _ if self.eat("location") => Parameter::Location,
            _ if start.kind == Kind::Name => Parameter::Component(self.name()?),
            _ => return Err(self.expected("a parameter")),
        };
        self.separated(",", |parser| {
            let name = parser.identifier()?;
            while parser.eat("!") || parser.eat("?") || parser.eat("~") {}
            Ok((name, parameter.clone()))
        })
    }

    fn instance(&mut self) -> Parsed<(Name, Entity)> {
        let name = self.identifier()?;
        self.expect(":")?;
        let definition = self.name()?;
        self.expect("(")?;
        let arguments = self.list_until(")", Self::expression)?;
        self.expect(";")?;
        Ok((name, Entity::Instance(definition, arguments)))
    }

    /// Skips a function's definition, and keeps only its name. CIF's own synthesis does not call
    /// the model's functions either.
    fn function(&mut self) -> Parsed<(Name, Entity)> {
        let start = self.advance().span;
        self.separated(",", Self::data_type)?;
        let name = self.identifier()?;
        self.expect("(")?;
        if !self.at(")") {
            self.separated(";", Self::typed_names)?;
        }
        self.expect(")")?;
        self.expect(":")?;
        if self.peek().kind == Kind::Text {
            self.advance();
            self.expect(";")?;
        } else {
            self.skip_block(start)?;
        }
        let refusal = unsupported(
            format!("the function `{}` is not supported", brief(&name.text)),
            name.span,
        );
        Ok((name, Entity::Refused(refusal)))
    }

    fn skip_block(&mut self, start: Span) -> Parsed<()> {
        let mut open = 1_usize;
        while open > 0 {
            match self.advance().text {
                "if" | "switch" | "while" => open += 1,
                "end" => open -= 1,
                word if word.is_empty() || only_starts_declaration(word) => {
                    return Err(never_closed("function", start));
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn automaton(&mut self, body: &mut Body) -> Parsed<()> {
        while !self.at("location") {
            let start = self.peek().span;
            if self.eat("alphabet") {
                let events = self.list_until(";", Self::name)?;
                body.declarations
                    .push(Declaration::Alphabet(events, self.since(start)));
            } else if self.eat("monitor") {
                body.declarations
                    .push(Declaration::Monitor(self.list_until(";", Self::name)?));
            } else if self.at("disc") {
                self.discrete_variables(&mut body.declarations)?;
            } else if self.at("end") || self.at("edge") {
                return Err(self.expected("`location`"));
            } else {
                self.declaration(&mut body.declarations)?;
            }
        }
        while self.at("location") {
            body.locations.push(self.location()?);
        }
        while is_display(self.peek().text) {
            self.declaration(&mut body.declarations)?;
        }
        Ok(())
    }

    fn location(&mut self) -> Parsed<Location> {
        let span = self.advance().span;
        let is_nameless = self.at(":") || self.at(";");
        let name = if is_nameless {
            Name {
                text: String::new(),
                span,
            }
        } else {
            self.identifier()?
        };
        let mut declarations = Vec::new();
        if !self.eat(";") {
            self.expect(":")?;
            loop {
                match self.peek().text {
                    "edge" => declarations.push(self.edge()?),
                    "urgent" => {
                        declarations.push(self.refuse_rest("urgent locations", self.peek().span)?)
                    }
                    "initial" | "marked" | "equation" | "invariant" => {
                        self.declaration(&mut declarations)?
                    }
                    word if role_of(word).is_some() => self.declaration(&mut declarations)?,
                    _ => break,
                }
            }
        }
        Ok(Location { name, declarations })
    }

    fn edge(&mut self) -> Parsed<Declaration> {
        let start = self.advance().span;
        let mut events = Vec::new();
        loop {
            if self.at("tau")
                || events.is_empty() && matches!(self.peek().text, "when" | "do" | "now" | "goto")
            {
                return self.refuse_rest("edges on `tau` or without an event", start);
            }
            let name = self.name()?;
            let participation = if self.eat("?") {
                Participation::Receives
            } else if self.eat("!") {
                let is_void =
                    matches!(self.peek().text, "," | ";" | "when" | "now" | "do" | "goto");
                Participation::Sends((!is_void).then(|| self.expression()).transpose()?)
            } else {
                Participation::Synchronises
            };
            events.push((name, participation));
            if !self.eat(",") {
                break;
            }
        }
        let guards = if self.eat("when") {
            self.expressions()?
        } else {
            Vec::new()
        };
        if self.at("now") {
            return self.refuse_rest("urgent edges (`now`)", start);
        }
        let updates = if self.eat("do") {
            self.updates()?
        } else {
            Vec::new()
        };
        let target = if self.eat("goto") {
            Some(self.identifier()?)
        } else {
            None
        };
        self.expect(";")?;
        Ok(Declaration::CifEdge(CifEdge {
            events,
            guards,
            updates,
            target,
            span: self.since(start),
        }))
    }

    fn updates(&mut self) -> Parsed<Vec<Update>> {
        self.nested(|parser| parser.separated(",", Self::update))
    }

    fn update(&mut self) -> Parsed<Update> {
        if !self.eat("if") {
            let target = self.expression()?;
            self.expect(":=")?;
            return Ok(Update::Assignment(target, self.expression()?));
        }
        let mut branches = self.separated("elif", |parser| {
            Ok((parser.conditions()?, parser.updates()?))
        })?;
        if self.eat("else") {
            branches.push((Vec::new(), self.updates()?));
        }
        self.expect("end")?;
        Ok(Update::If(branches))
    }
}

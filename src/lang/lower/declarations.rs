//! The top level of a file. All its names are declared first, so their order does not matter.

use std::borrow::Cow;
use std::path::Path;
use std::sync::Arc;

use super::habits::not_an_event;
use super::scope::{Locals, Strength};
use super::statements::Place;
use super::{Lowering, Named, Origin, Scope, Source, Unit};
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::formats::normalize_name;
use crate::lang::ir::{Definition, EventDeclaration, Global, GlobalId, Symbol, Type};
use crate::model::Role;
use crate::model::spelling::{split_indexed, unquote};
use crate::syntax::ast::{self, Body, Clause, ExprKind, StatementKind};
use crate::syntax::parse;

impl Lowering<'_> {
    pub(super) fn intern(&mut self, name: &str) -> Symbol {
        let symbols = &mut self.loader.program.symbols;
        Symbol(
            symbols
                .get_index_of(name)
                .unwrap_or_else(|| symbols.insert_full(name.to_owned()).0) as u32,
        )
    }

    /// Lowers one text into the chunk, and returns `scope` with its names added.
    pub(super) fn lower_unit(
        &mut self,
        file: Span,
        folder: &Path,
        origin: Origin,
        scope: Scope,
    ) -> Scope {
        let text = self
            .sources
            .file(file)
            .map(|file| file.text.clone())
            .unwrap_or_default();
        let parsed = parse(&text, file, origin == Origin::Interactive);
        let has_syntax_errors = !parsed.errors.is_empty();
        self.diagnostics.extend(parsed.errors);
        // A `let` at the start of a line may have slipped into a block whose `}` is missing.
        let lets = text
            .lines()
            .take_while(|_| has_syntax_errors)
            .filter_map(|line| line.strip_prefix("let "));
        let doubtful = lets
            .filter_map(|rest| Some(rest.split([' ', '=']).next()?.to_owned()))
            .collect();
        let (folder, locals) = (Arc::new(folder.to_owned()), Locals::default());
        let mut unit = Unit {
            lowering: self,
            text,
            file,
            comments: parsed.comments,
            folder,
            origin,
            scope,
            locals,
            enclosing: None,
            holder: None,
            doubtful,
            lacks_import: false,
        };
        let first = GlobalId(unit.lowering.loader.program.globals.len() as u32);
        let ids: Vec<Option<GlobalId>> = parsed
            .statements
            .iter()
            .map(|statement| unit.declare(statement))
            .collect();
        for statement in &parsed.statements {
            if let StatementKind::Import {
                path,
                alias,
                determinized,
            } = statement.kind
            {
                unit.import(path, alias, determinized);
            }
        }
        for statement in &parsed.statements {
            if let StatementKind::Clause(Clause::Unobservable, events) = &statement.kind {
                unit.declare_hidden(events);
            }
        }
        let acts = |statement: &ast::Statement| match &statement.kind {
            StatementKind::Definition(definition) => {
                matches!(
                    definition.body,
                    Body::Coordinate(_) | Body::Synthesize(_) | Body::Plc(_)
                )
            }
            StatementKind::Clause(clause, _) => matches!(clause, Clause::Assert | Clause::Print),
            StatementKind::Scenario(..) => true,
            _ => false,
        };
        // A file that does nothing is a library for others, who may use what it does not.
        let is_complete =
            origin == Origin::Main && !has_syntax_errors && parsed.statements.iter().any(acts);
        for (statement, id) in parsed.statements.into_iter().zip(ids) {
            unit.top_level(statement, id);
        }
        if is_complete && !unit.lacks_import {
            unit.warn_of_unused(first);
        }
        unit.scope
    }
}

impl Unit<'_, '_> {
    pub(super) fn source(&self, span: Span) -> &str {
        source_of(&self.text, self.file, span)
    }

    pub(super) fn name(&self, span: Span) -> Cow<'_, str> {
        name_in(self.source(span))
    }

    /// Returns the name at `span` without borrowing the unit, so that the caller can change the
    /// unit while it holds the name. `text` must be the unit's own.
    pub(super) fn name_in<'t>(&self, text: &'t str, span: Span) -> Cow<'t, str> {
        name_in(source_of(text, self.file, span))
    }

    pub(super) fn symbol(&mut self, span: Span) -> Symbol {
        self.lowering
            .intern(&name_in(source_of(&self.text, self.file, span)))
    }

    pub(super) fn global(&self, id: GlobalId) -> &Global {
        self.lowering.loader.program.global(id)
    }

    pub(super) fn report(&mut self, diagnostic: Diagnostic) {
        self.lowering.diagnostics.push(diagnostic);
    }

    /// Binds a name that the user defines or imports at `span`.
    pub(super) fn bind(&mut self, name: &str, id: GlobalId, span: Span) {
        let strength = if self.origin == Origin::Library {
            Strength::Library
        } else {
            Strength::User
        };
        let Some(old) = self.scope.bind(name, id, strength) else {
            return;
        };
        let (first, second) = (self.global(old).span, self.global(id).span);
        if self.origin != Origin::Interactive || self.file.contains(first) {
            let error = Diagnostic::new(Code::DuplicateName, format!("`{name}` is defined twice"));
            let error = if span.contains(second) {
                error.label(span, "defined again here")
            } else {
                error
                    .label(span, "this brings in a second definition")
                    .label(second, "defined here")
            };
            self.report(
                error
                    .label(first, "defined here too")
                    .help("rename one of them"),
            );
        }
    }

    fn declare_event(&mut self, event: &ast::Expr) {
        if let Some((name, ty, span)) = self.event_global(event) {
            let id = self.lowering.family(&name, span, ty);
            self.note_declaration(span, Named::Global(id));
            self.bind(&name, id, span);
        }
    }

    /// Returns the name that a declared event brings into scope: its own, or its family's.
    fn event_global(&self, event: &ast::Expr) -> Option<(String, Type, Span)> {
        let (name, is_family, span) = self.declared_event(event)?;
        Some(match split_indexed(&name) {
            Some((family, _)) if !is_family => (family.to_owned(), Type::Events, span),
            _ if is_family => (name, Type::Events, span),
            _ => (name, Type::Event, span),
        })
    }

    /// Declares the events of an `unobservable` line that no other declaration or import has.
    fn declare_hidden(&mut self, events: &[ast::Expr]) {
        for event in events {
            if self.bound_as(event).is_none() {
                self.declare_event(event);
            } else if let Some((name, _, span)) = self.event_global(event)
                && let Some(id) = self.scope.get(&name)
            {
                self.note_use(span, Named::Global(id));
            }
        }
    }

    /// Returns what the name of the event, or of its family, stands for so far.
    fn bound_as(&self, event: &ast::Expr) -> Option<&Definition> {
        let id = self.scope.get(&self.event_global(event)?.0)?;
        let global = self.global(id);
        (!global.is_library).then_some(&*global.definition)
    }

    /// Gives the statement's names their globals.
    fn declare(&mut self, statement: &ast::Statement) -> Option<GlobalId> {
        match &statement.kind {
            StatementKind::Clause(Clause::Controllable | Clause::Uncontrollable, events) => {
                for event in events {
                    self.declare_event(event);
                }
                None
            }
            StatementKind::Definition(definition) => {
                let id = self.new_global(definition, self.documentation(statement.span));
                // In the REPL, `let x = x + 1` means the earlier `x`.
                if !self.is_bound_late(&definition.body) {
                    let name = self.global(id).name.clone();
                    self.bind(&name, id, definition.name);
                }
                self.declare_literals(&definition.body);
                Some(id)
            }
            StatementKind::Error => {
                let is_import = words(self.source(statement.span)).next() == Some("import");
                self.lacks_import |= is_import;
                self.doubt_words_in(statement.span);
                None
            }
            _ => None,
        }
    }

    /// Notes the words of a faulty statement. It may have been meant to define any of them, so a
    /// later use of one is no further mistake.
    pub(super) fn doubt_words_in(&mut self, statement: Span) {
        let words: Vec<String> = words(self.source(statement)).map(str::to_owned).collect();
        self.doubtful.extend(words);
    }

    /// Returns a declared event's name, whether it has indices, and the name's span.
    pub(super) fn declared_event(&self, event: &ast::Expr) -> Option<(String, bool, Span)> {
        event.with_indices(|name, indices| {
            matches!(name.kind, ExprKind::Name).then(|| {
                (
                    self.name(name.span).into_owned(),
                    !indices.is_empty(),
                    name.span,
                )
            })
        })
    }

    fn is_bound_late(&self, body: &Body) -> bool {
        self.origin == Origin::Interactive
            && self.enclosing.is_none()
            && matches!(body, Body::Let(_) | Body::Param(_))
    }

    /// Adds a global with the definition's name, parameters and kind, but no body yet.
    pub(super) fn new_global(
        &mut self,
        definition: &ast::Definition,
        documentation: String,
    ) -> GlobalId {
        let named = |span: Span| Type::named(self.source(span)).unwrap_or(Type::Any);
        let (ty, types) = match &definition.body {
            body if body.is_template() => (Type::Any, &[][..]),
            Body::Generator(_) | Body::Spec(_) | Body::Language { .. } => {
                (Type::Generator, &[][..])
            }
            Body::Coordinate(_) | Body::Synthesize(_) => (Type::Result, &[][..]),
            Body::Plc(_) => (Type::Plc, &[][..]),
            Body::Native { types, result } => (named(*result), &types[..]),
            Body::Param(ast::Expr {
                kind: ExprKind::Number,
                ..
            }) => (Type::Integer, &[][..]),
            _ => (Type::Any, &[][..]),
        };
        let parameter = |(index, &span): (usize, &Span)| {
            (
                self.name(span).into_owned(),
                types.get(index).map_or(Type::Any, |&ty| named(ty)),
            )
        };
        let parameters = definition
            .parameters
            .as_ref()
            .map(|spans| spans.iter().enumerate().map(parameter).collect());
        let placeholder = match definition.body {
            _ if definition.body.is_template() => Definition::Template(Default::default()),
            Body::Generator(_) | Body::Spec(_) | Body::Language { .. } => {
                Definition::Generator(Role::Plant, Vec::new())
            }
            Body::Coordinate(_) | Body::Synthesize(_) => Definition::Block {
                coordinates: matches!(definition.body, Body::Coordinate(_)),
                body: Vec::new(),
            },
            Body::Plc(_) => Definition::Plc(Vec::new()),
            _ => Definition::Native,
        };
        let name = self.name(definition.name).into_owned();
        let id = self
            .lowering
            .add_global(&name, definition.name, ty, placeholder);
        let global = Arc::make_mut(&mut self.lowering.loader.program.globals[id.0 as usize]);
        (global.parameters, global.documentation, global.is_library) =
            (parameters, documentation, self.origin == Origin::Library);
        global.is_member = self.enclosing.is_some();
        self.note_declaration(definition.name, Named::Global(id));
        id
    }

    fn declare_literals(&mut self, body: &Body) {
        let (Body::Generator(lines) | Body::Spec(lines) | Body::Component(lines)) = body else {
            return;
        };
        for line in lines {
            if let StatementKind::Definition(member) = &line.kind {
                self.declare_literals(&member.body);
            }
            if let StatementKind::Variable(variable) = &line.kind
                && let ExprKind::Set(names) = &variable.domain.kind
            {
                for literal in names
                    .items
                    .iter()
                    .filter(|item| matches!(item.kind, ExprKind::Name))
                {
                    let name = self.name(literal.span).into_owned();
                    let id = self.lowering.add_global(
                        &name,
                        literal.span,
                        Type::Literal,
                        Definition::Literal,
                    );
                    self.scope.bind(&name, id, Strength::Literal);
                    self.note_declaration(literal.span, Named::Global(id));
                }
            }
        }
    }

    /// Lowers the events that a statement declares. A statement of another kind gives none.
    pub(super) fn event_declarations(&mut self, kind: &StatementKind) -> Vec<EventDeclaration> {
        let Some((events, kind)) = kind.declared_events() else {
            return Vec::new();
        };
        let mut declarations = Vec::new();
        for event in events {
            match self.declared_event(event) {
                Some((family, ..)) => declarations.push(EventDeclaration {
                    family,
                    indices: event.with_indices(|_, indices| {
                        indices.iter().map(|index| self.expression(index)).collect()
                    }),
                    kind,
                    span: event.span,
                }),
                None if matches!(event.kind, ExprKind::Error) => {}
                None => self.report(not_an_event(self.source(event.span), event.span)),
            }
        }
        declarations
    }

    fn top_level(&mut self, statement: ast::Statement, id: Option<GlobalId>) {
        match (statement.kind, id) {
            (StatementKind::Import { .. }, _) => {}
            (StatementKind::Clause(Clause::Unobservable, events), _) => {
                let is_member = |event: &ast::Expr| {
                    event.with_indices(|name, _| matches!(name.kind, ExprKind::Member(..)))
                        || self
                            .bound_as(event)
                            .is_some_and(|it| !matches!(it, Definition::Events))
                };
                let (members, own): (Vec<_>, Vec<_>) = events.into_iter().partition(is_member);
                for member in &members {
                    let member = self.expression(member);
                    self.lowering.chunk.hidden_members.push(member);
                }
                let own = StatementKind::Clause(Clause::Unobservable, own);
                let declarations = self.event_declarations(&own);
                self.lowering.chunk.events.extend(declarations);
            }
            (kind, _) if kind.declared_events().is_some() => {
                let declarations = self.event_declarations(&kind);
                self.lowering.chunk.events.extend(declarations);
            }
            (StatementKind::Definition(definition), Some(id)) => {
                let waits = definition.parameters.is_some() || definition.body.is_template();
                self.holder = (waits && self.origin != Origin::Library).then_some(id);
                self.define(*definition, id, statement.span);
                self.holder = None;
                if !waits {
                    self.lowering.define(id, statement.span, &self.folder);
                }
            }
            (kind, _) => {
                let lowered = self.statement(
                    ast::Statement {
                        kind,
                        span: statement.span,
                    },
                    Place::File,
                    self.file,
                );
                self.lowering
                    .chunk
                    .statements
                    .extend(lowered.map(|statement| (statement, self.folder.clone())));
            }
        }
    }

    pub(super) fn define(
        &mut self,
        ast::Definition {
            name,
            parameters,
            body,
        }: ast::Definition,
        id: GlobalId,
        whole: Span,
    ) {
        let mark = self.locals.mark();
        // A template's parameters are members of the instance.
        let is_template = body.is_template();
        for (place, &parameter) in parameters
            .iter()
            .flatten()
            .enumerate()
            .filter(|_| !is_template)
        {
            let name = self.name(parameter).into_owned();
            if self.locals.get(&name).is_some() {
                self.report(
                    Diagnostic::new(
                        Code::DuplicateName,
                        format!("two parameters are named `{name}`"),
                    )
                    .label(parameter, "the second one"),
                );
            }
            self.new_local(parameter, Type::Any, Source::Parameter(id, place));
        }
        let is_deferred = self.is_bound_late(&body);
        let parameters = parameters.unwrap_or_default();
        let definition = match body {
            Body::Component(lines) => self.template(id, &parameters, lines, None, whole),
            Body::Generator(lines) if is_template => {
                self.template(id, &parameters, lines, Some(Role::Plant), whole)
            }
            Body::Spec(lines) if is_template => {
                self.template(id, &parameters, lines, Some(Role::Spec), whole)
            }
            Body::Instance { ranges, template } => self.instantiation(&ranges, &template),
            Body::Param(value) => Definition::Param(self.typed(&value, Type::Any)),
            Body::Let(value) => Definition::Value(self.typed(&value, Type::Any)),
            Body::Function(value) => Definition::Value(self.expression(&value)),
            Body::Native { .. } => {
                if self.origin != Origin::Library {
                    self.report(
                        Diagnostic::new(
                            Code::Misplaced,
                            "only the standard library declares native functions",
                        )
                        .label(name, "declared here"),
                    );
                }
                Definition::Native
            }
            Body::Generator(lines) => {
                Definition::Generator(Role::Plant, self.body(lines, Place::Generator, whole))
            }
            Body::Spec(lines) => {
                Definition::Generator(Role::Spec, self.body(lines, Place::Generator, whole))
            }
            Body::Language { over, words } => Definition::Language {
                over: over.map(|events| self.typed(&events, Type::Events)),
                words: self.regex(&words),
            },
            Body::Coordinate(clauses) => Definition::Block {
                coordinates: true,
                body: self.body(clauses, Place::Coordinate, whole),
            },
            Body::Synthesize(clauses) => Definition::Block {
                coordinates: false,
                body: self.body(clauses, Place::Synthesize, whole),
            },
            Body::Plc(lines) => Definition::Plc(self.body(lines, Place::Plc, whole)),
        };
        self.release_locals(mark, whole);
        self.note(|usage| usage.bodies.push((id, whole)));
        let global = Arc::make_mut(&mut self.lowering.loader.program.globals[id.0 as usize]);
        if let Definition::Param(value) | Definition::Value(value) = &definition {
            global.ty = value.ty;
        }
        global.definition = Arc::new(definition);
        if is_deferred {
            let text = self.text.clone();
            self.bind(&self.name_in(&text, name), id, name);
        }
    }

    fn warn_of_unused(&mut self, first: GlobalId) {
        for id in (first.0..self.lowering.loader.program.globals.len() as u32).map(GlobalId) {
            let global = self.global(id);
            let (code, what) = match *global.definition {
                _ if !self.file.contains(global.span)
                    || self.lowering.loader.used.contains(&id) =>
                {
                    continue;
                }
                // `.plants` and `.specs` gather the members that take no arguments.
                _ if global.is_member
                    && (global.parameters.is_none()
                        || self.lowering.loader.called_members.contains(&global.name)) =>
                {
                    continue;
                }
                Definition::Template(_) => (Code::UnusedGenerator, "the template"),
                Definition::Events => (Code::UnusedEvent, "the event"),
                Definition::Generator(Role::Spec, _) => (Code::UnusedGenerator, "the spec"),
                Definition::Generator(..) => (Code::UnusedGenerator, "the generator"),
                Definition::Language { .. } => (Code::UnusedGenerator, "the language"),
                _ => continue,
            };
            let help = if code == Code::UnusedEvent {
                "put it on an edge, or remove it"
            } else if global.is_member || matches!(*global.definition, Definition::Template(_)) {
                "make an `instance` of it, or remove it"
            } else {
                "list it under `plants` or `specs`, or remove it"
            };
            self.report(
                Diagnostic::new(code, format!("{what} `{}` is never used", global.name))
                    .label(global.span, "declared here")
                    .help(help),
            );
        }
    }
}

fn source_of(text: &str, file: Span, span: Span) -> &str {
    &text[(span.start - file.start) as usize..(span.end - file.start) as usize]
}

fn name_in(token: &str) -> Cow<'_, str> {
    match unquote(token) {
        Cow::Borrowed(name) => normalize_name(name),
        Cow::Owned(name) => normalize_name(&name).into_owned().into(),
    }
}

fn words(source: &str) -> impl Iterator<Item = &str> {
    source.split(|letter: char| !letter.is_alphanumeric() && letter != '_')
}

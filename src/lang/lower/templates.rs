//! Templates and their instances.
//!
//! Within a template, a member's name is short for that member of the instance in hand, which is
//! the first value of the frame. So in `component Cylinder`, `Air.Open` becomes `<it>.Air.Open`, and
//! one body serves every instance. Parameters and events are members too.

use std::sync::Arc;

use indexmap::IndexMap;

use super::expressions::failed;
use super::habits::library_module;
use super::statements::Place;
use super::{Local, Named, Origin, Source, Unit};
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::lang::ir::{
    Definition, Expr, ExprKind, Global, GlobalId, InstanceField, Instantiation, Member, Path, Slot,
    Template, TemplateMember, Type,
};
use crate::model::Role;
use crate::syntax::ast::{self, Body, StatementKind};

const OWN_SLOT: Slot = 0;

pub(super) struct Enclosing {
    id: GlobalId,
    /// The template's members, each with where it is declared.
    members: IndexMap<String, (TemplateMember, Span)>,
}

impl Global {
    /// Returns the error for using a template as a value, or `None` if this is no template.
    pub fn used_as_a_value(&self, span: Span) -> Option<Diagnostic> {
        matches!(*self.definition, Definition::Template(_)).then(|| {
            let message = format!(
                "`{}` is a template, so only its instances can be \
                used",
                self.name
            );
            Diagnostic::new(Code::WrongType, message)
                .label(span, "used here")
                .note("each instance has the events that a template declares, under its own name")
                .help(format!(
                    "write `instance Name = {};`, and use that name",
                    self.signature()
                ))
        })
    }
}

fn can_be_member(body: &Body) -> bool {
    !body.is_template()
        && !matches!(
            body,
            Body::Param(_)
                | Body::Native { .. }
                | Body::Coordinate(_)
                | Body::Synthesize(_)
                | Body::Plc(_)
        )
}

impl Unit<'_, '_> {
    pub(super) fn template_member(&self, name: &str) -> Option<TemplateMember> {
        Some(self.enclosing.as_ref()?.members.get(name)?.0)
    }

    pub(super) fn is_member(&self, name: &str) -> bool {
        self.template_member(name).is_some()
    }

    pub(super) fn member_names(&self) -> impl Iterator<Item = &str> {
        let names = self.enclosing.iter().flat_map(|it| it.members.keys());
        names.map(String::as_str)
    }

    fn add_member(&mut self, span: Span, member: TemplateMember) {
        let name = self.name(span).into_owned();
        let is_parameter = matches!(member, TemplateMember::Parameter(_));
        if InstanceField::named(&name).is_some() && !is_parameter {
            let message = format!("`.{name}` gathers what is inside an instance");
            let error = Diagnostic::new(Code::DuplicateName, message);
            return self.report(
                error
                    .label(span, "defined again here")
                    .help("choose another name"),
            );
        }
        let Enclosing { id, members } = self.enclosing.as_mut().expect("a template is in hand");
        let (template, earlier) = (*id, members.insert(name.clone(), (member, span)));
        if !matches!(member, TemplateMember::Definition(_)) {
            self.note_declaration(span, Named::Member(template, name.clone()));
        }
        match (earlier, member) {
            // A family may be declared in pieces.
            (None, _) | (Some((TemplateMember::Events, _)), TemplateMember::Events) => {}
            (Some((_, first)), _) => self.report(
                Diagnostic::new(Code::DuplicateName, format!("`{name}` is defined twice"))
                    .label(span, "defined again here")
                    .label(first, "defined here too")
                    .help("rename one of them"),
            ),
        }
    }

    /// Lowers the template of a generator with this `role`, or of a `component` if there is no
    /// role.
    pub(super) fn template(
        &mut self,
        id: GlobalId,
        parameters: &[Span],
        lines: Vec<ast::Statement>,
        role: Option<Role>,
        whole: Span,
    ) -> Definition {
        let members = IndexMap::new();
        self.enclosing = Some(Enclosing { id, members });
        self.locals.push(Local {
            name: String::new(),
            declared: Span::NONE,
            ty: Type::Instance,
            source: Source::Value(Span::NONE),
        });
        for (index, &parameter) in parameters.iter().enumerate() {
            self.add_member(parameter, TemplateMember::Parameter(index));
        }
        let (declarations, lines): (Vec<_>, Vec<_>) = lines
            .into_iter()
            .partition(|it| it.kind.declared_events().is_some());
        for (events, _) in declarations
            .iter()
            .filter_map(|it| it.kind.declared_events())
        {
            for event in events {
                if let Some((_, _, name)) = self.declared_event(event) {
                    self.add_member(name, TemplateMember::Events);
                }
            }
        }
        let generator = match role {
            Some(role) => Some(self.template_generator(id, role, lines, whole)),
            None => {
                self.component_members(lines, whole);
                None
            }
        };
        let mut events: Vec<_> = declarations
            .iter()
            .flat_map(|it| self.event_declarations(&it.kind))
            .collect();
        events.sort_by_key(|it| it.kind == ast::EventKind::Unobservable);
        if self.origin != Origin::Library {
            self.lowering.chunk.templates.push(id);
        }
        let members = self.enclosing.take().into_iter().flat_map(|it| it.members);
        Definition::Template(Template {
            events,
            members: members.map(|(name, (member, _))| (name, member)).collect(),
            generator,
        })
    }

    fn template_generator(
        &mut self,
        template: GlobalId,
        role: Role,
        lines: Vec<ast::Statement>,
        whole: Span,
    ) -> GlobalId {
        let body = self.body(lines, Place::Generator, whole);
        let generator = Global {
            parameters: None,
            ty: Type::Generator,
            is_member: true,
            definition: Arc::new(Definition::Generator(role, body)),
            ..self.global(template).clone()
        };
        let globals = &mut self.lowering.loader.program.globals;
        globals.push(Arc::new(generator));
        GlobalId(globals.len() as u32 - 1)
    }

    /// Lowers the members of a component. All are declared first, so their order does not matter.
    fn component_members(&mut self, lines: Vec<ast::Statement>, whole: Span) {
        let mut members = Vec::new();
        for line in lines {
            match line.kind {
                StatementKind::Definition(definition) if can_be_member(&definition.body) => {
                    let id = self.new_global(&definition, String::new());
                    self.add_member(definition.name, TemplateMember::Definition(id));
                    members.push((definition, id, line.span));
                }
                StatementKind::Definition(definition) if definition.body.is_template() => {
                    let error = Diagnostic::new(Code::Misplaced, "a template belongs at the top level of a file")
                        .label(definition.name, "this is a component, or declares events")
                        .help("move it out and write an `instance` of it here, or let this component declare the events");
                    self.report(error);
                    self.doubt_words_in(line.span);
                }
                StatementKind::Error => self.doubt_words_in(line.span),
                _ => {
                    self.statement(line, Place::Component, whole);
                }
            }
        }
        for (definition, id, span) in members {
            self.define(*definition, id, span);
        }
    }

    pub(super) fn instantiation(
        &mut self,
        ranges: &[(Span, ast::Expr)],
        written: &ast::Expr,
    ) -> Definition {
        let mut lowered = Vec::new();
        for (name, range) in ranges {
            let range = self.typed(range, Type::List);
            let slot = self.new_local(*name, Type::Integer, Source::Value(range.span));
            lowered.push((slot, range));
        }
        let (target, arguments) = match &written.kind {
            ast::ExprKind::Call(target, arguments) => (&**target, &arguments[..]),
            _ => (written, &[][..]),
        };
        let instantiation = self.named_template(target).and_then(|template| {
            let global = self.global(template).clone();
            Some(Instantiation {
                ranges: lowered,
                template,
                arguments: self.arguments(&global, arguments, written.span)?,
            })
        });
        instantiation.map_or(
            Definition::Value(failed(written.span)),
            Definition::Instance,
        )
    }

    /// Resolves the template that an `instance` names. Returns `None` after an error.
    fn named_template(&mut self, target: &ast::Expr) -> Option<GlobalId> {
        let name = self.name(target.span).into_owned();
        let id = match (&target.kind, self.template_member(&name)) {
            (ast::ExprKind::Name, Some(TemplateMember::Definition(id))) => {
                self.note_use(target.span, Named::Global(id));
                Some(id)
            }
            (ast::ExprKind::Name, None) => {
                let found = self.find_global(&name, target.span);
                if found.is_none() {
                    let errors = self.lowering.diagnostics.len();
                    self.unknown(&name, target.span);
                    if let Some(error) = self.lowering.diagnostics.get_mut(errors) {
                        *error = error.clone().help_if(library_module(&name, true));
                    }
                }
                Some(found?)
            }
            (ast::ExprKind::Member(module, name), _) => self.in_module(module.span, *name),
            _ => None,
        };
        let help = match (
            id.map(|id| &*self.global(id).definition),
            self.template_member(&name),
        ) {
            (_, Some(TemplateMember::Parameter(_))) => {
                "a template cannot be an argument; make the instance outside, and pass that"
            }
            (Some(Definition::Instance(_)), _) => {
                "for another copy of an instance, name its template"
            }
            _ => "any other value is named with `let`",
        };
        let id = id.filter(|&id| {
            matches!(
                *self.global(id).definition,
                Definition::Template(_) | Definition::Generator(..) | Definition::Language { .. }
            )
        });
        if id.is_none() {
            let error = Diagnostic::new(
                Code::WrongType,
                "an instance is made of a `component`, a `generator`, a `spec` or a `language`",
            );
            self.report(error.label(target.span, "none of these").help(help));
        }
        self.lowering.loader.used.extend(id);
        id
    }

    fn in_module(&mut self, module: Span, name: Span) -> Option<GlobalId> {
        let module_name = self.name(module).into_owned();
        let module = self.find_global(&module_name, module)?;
        let Definition::Module(members) = &*self.global(module).definition else {
            return None;
        };
        let &id = members
            .iter()
            .find(|&&id| self.global(id).name == self.name(name))?;
        self.note_use(name, Named::Global(id));
        Some(id)
    }

    /// Resolves a callable definition of an imported file, such as `Machine` in `Lib.Machine(1)`.
    fn callable_in_module(&mut self, module: &ast::Expr, name: Span) -> Option<GlobalId> {
        let written = self.name(module.span);
        let is_global = matches!(module.kind, ast::ExprKind::Name)
            && self.locals.get(&written).is_none()
            && !self.is_member(&written);
        let id = is_global.then(|| self.in_module(module.span, name))??;
        self.global(id).parameters.is_some().then_some(id)
    }

    pub(super) fn own_member(
        &mut self,
        name: Span,
        indices: Vec<Expr>,
        arguments: Option<Vec<Expr>>,
        span: Span,
    ) -> Expr {
        if let Some(TemplateMember::Definition(id)) = self.template_member(&self.name(name)) {
            self.lowering.loader.used.insert(id);
        }
        let member = Member {
            target: Expr {
                kind: ExprKind::Local(OWN_SLOT),
                span: name,
                ty: Type::Instance,
            },
            name: self.symbol(name),
            name_span: name,
            indices,
            arguments,
        };
        Expr {
            kind: ExprKind::Member(Box::new(member)),
            span,
            ty: Type::Any,
        }
    }

    /// Lowers a call of a member. Returns `None` unless the target is a member of the enclosing
    /// template, or stands after a dot.
    pub(super) fn member_call(
        &mut self,
        target: &ast::Expr,
        arguments: &[ast::Expr],
        span: Span,
    ) -> Option<Expr> {
        if let ast::ExprKind::Member(owner, name) = &target.kind {
            let name = *name;
            if let Some(id) = self.callable_in_module(owner, name) {
                return Some(self.call_of(id, arguments, span));
            }
            let mut call = self.expression(target);
            if let ExprKind::Member(member) = &mut call.kind {
                member.arguments = Some(self.all_typed(arguments, Type::Any));
            }
            let name = self.name(name).into_owned();
            self.lowering.loader.called_members.insert(name);
            return Some(Expr { span, ..call });
        }
        let name = self.name(target.span);
        let member = self
            .template_member(&name)
            .filter(|_| self.locals.get(&name).is_none());
        let TemplateMember::Definition(id) = member? else {
            return None;
        };
        let global = Some(self.global(id).clone()).filter(|it| it.parameters.is_some())?;
        Some(match self.arguments(&global, arguments, span) {
            Some(lowered) => self.own_member(target.span, Vec::new(), Some(lowered), span),
            None => failed(span),
        })
    }

    /// Records a dotted name for a later check, in case the enclosing definition never runs.
    pub(super) fn note_path(&mut self, last: &Member) {
        let Some(holder) = self.holder else { return };
        let (mut names, mut target) = (vec![last.name], &last.target);
        let root = loop {
            match (&target.kind, &self.enclosing) {
                (ExprKind::Global(id) | ExprKind::Call(id, _), _) => break *id,
                (ExprKind::Local(OWN_SLOT), Some(enclosing)) => break enclosing.id,
                (ExprKind::Index(inner, _), _) => target = inner,
                (ExprKind::Member(member), _) => {
                    names.push(member.name);
                    target = &member.target;
                }
                _ => return,
            }
        };
        names.reverse();
        let span = last.name_span;
        self.lowering.chunk.paths.push(Path {
            holder,
            root,
            names,
            span,
        });
    }
}

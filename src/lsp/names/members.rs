//! What may follow a dot, as far as the text tells.

use std::collections::BTreeSet;

use indexmap::IndexMap;

use super::{Kind, Symbol};
use crate::lang::ir::{
    Definition, DomainExpr, Expr, GlobalId, InstanceField, Line, ModelField, Program, ResultField,
    StateName, Statement, StatementKind, TemplateMember, Type,
};
use crate::model::spelling::family;
use crate::model::{Document, Domain};

/// Something that has members. An instance goes by its template, and a list by its items.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Holder {
    Definition(GlobalId),
    /// An imported file of another format, or the group or automaton of this name in it.
    Foreign(GlobalId, String),
}

pub type Holders = BTreeSet<Holder>;

/// The symbols that may follow a dot, by name.
pub type Members = IndexMap<String, Symbol>;

pub fn template_member(
    program: &Program,
    template: GlobalId,
    name: &str,
) -> Option<TemplateMember> {
    match &*program.global(template).definition {
        Definition::Template(template) => template.members.get(name).copied(),
        _ => None,
    }
}

/// Returns a state's name without indices, or `None` where a number or a string stands in its
/// place.
pub fn state_name<'a>(state: &StateName, program: &'a Program) -> Option<&'a str> {
    let is_value = |value: &Expr| matches!(value.ty, Type::Integer | Type::String);
    let name = state
        .name
        .filter(|_| !state.value.as_deref().is_some_and(is_value))?;
    Some(family(program.symbol(name)))
}

impl Holder {
    pub fn members(&self, program: &Program) -> Members {
        let mut members = Members::new();
        match self {
            Holder::Definition(id) => add_members(*id, program, &mut members),
            Holder::Foreign(id, name) => {
                if let Definition::Foreign { document, .. } = &*program.global(*id).definition {
                    add_foreign(document, name, &mut members);
                }
            }
        }
        members
    }
}

fn add(members: &mut Members, name: &str, symbol: Symbol) {
    if !members.contains_key(name) {
        members.insert(name.to_owned(), symbol);
    }
}

fn add_field(members: &mut Members, name: &'static str, ty: Type) {
    add(members, name, Symbol::Field { name, ty });
}

/// Adds the members of a definition, in the order in which evaluation looks for them.
fn add_members(id: GlobalId, program: &Program, members: &mut Members) {
    match &*program.global(id).definition {
        Definition::Generator(_, lines) => add_lines(id, lines, program, members),
        Definition::Template(template) => {
            for (name, member) in &template.members {
                let symbol = match member {
                    TemplateMember::Definition(inner) => Symbol::Global(*inner),
                    _ => Symbol::Member(id, name.clone()),
                };
                add(members, name, symbol);
            }
            for field in InstanceField::ALL {
                add_field(members, field.name(), field.ty());
            }
            if let Some(generator) = template.generator {
                add_members(generator, program, members);
            }
        }
        Definition::Block { coordinates, .. } => {
            for field in ResultField::of_block(*coordinates) {
                add_field(members, field.name(), field.ty());
            }
        }
        Definition::Module(ids) => {
            for &inner in ids {
                add(members, &program.global(inner).name, Symbol::Global(inner));
            }
            let mut generators = ids.iter().filter(|&&it| {
                program.global(it).ty == Type::Generator && program.global(it).parameters.is_none()
            });
            if let (Some(&only), None) = (generators.next(), generators.next()) {
                add_members(only, program, members);
            }
        }
        _ => {}
    }
}

fn add_lines(generator: GlobalId, lines: &[Statement], program: &Program, members: &mut Members) {
    for line in lines {
        let states: Vec<&StateName> = match &line.kind {
            StatementKind::For(_, _, body) => {
                add_lines(generator, body, program, members);
                continue;
            }
            StatementKind::If(branches, otherwise) => {
                for body in branches.iter().map(|it| &it.1).chain([otherwise]) {
                    add_lines(generator, body, program, members);
                }
                continue;
            }
            StatementKind::Generator(Line::Variable(variable)) => {
                members.insert(
                    program.symbol(variable.name).to_owned(),
                    Symbol::Local(variable.span),
                );
                if let DomainExpr::Names(values) = &variable.domain {
                    for value in values {
                        add(members, value, Symbol::Literal(value.clone()));
                    }
                }
                continue;
            }
            StatementKind::Generator(Line::Initial(states, _) | Line::Marked(states, _)) => {
                states.iter().collect()
            }
            StatementKind::Generator(Line::Edge(edge)) => vec![&edge.from, &edge.to],
            _ => continue,
        };
        for name in states.into_iter().filter_map(|it| state_name(it, program)) {
            if members
                .get(name)
                .is_none_or(|it| matches!(it, Symbol::Literal(_)))
            {
                members.insert(name.to_owned(), Symbol::State(generator, name.to_owned()));
            }
        }
    }
}

/// Adds the members of a group or automaton of a foreign file. `holder` is empty for the whole
/// file.
fn add_foreign(document: &Document, holder: &str, members: &mut Members) {
    let prefix = if holder.is_empty() {
        String::new()
    } else {
        format!("{holder}.")
    };
    for automaton in &document.components {
        if let Some(rest) = automaton.name().strip_prefix(&prefix) {
            let name = rest.split('.').next().unwrap_or(rest);
            add(
                members,
                name,
                Symbol::Foreign(automaton.span, Kind::Generator, format!("{prefix}{name}")),
            );
        }
        if automaton.name() != holder && !(holder.is_empty() && document.components.len() == 1) {
            continue;
        }
        for name in automaton.logic.variables.iter().flat_map(|it| &it.0.name) {
            add(
                members,
                name,
                Symbol::Foreign(automaton.span, Kind::Variable, name.clone()),
            );
        }
        if let Domain::Names(states) = &automaton.location.domain {
            for (state, name) in (0..).zip(states.iter()).filter(|it| !it.1.is_empty()) {
                add(
                    members,
                    name,
                    Symbol::Foreign(automaton.state_span(state), Kind::State, name.clone()),
                );
            }
        }
    }
    if holder.is_empty() {
        for field in ModelField::ALL {
            add_field(members, field.name(), field.ty());
        }
        return;
    }
    for (event, info) in document.events.ids().zip(&document.event_info) {
        let whole = document.events.name(event);
        if let Some(name) = whole.strip_prefix(&prefix).filter(|it| !it.contains('.')) {
            add(
                members,
                family(name),
                Symbol::Foreign(info.span, Kind::Event, family(whole).to_owned()),
            );
        }
    }
}

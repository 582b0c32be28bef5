//! `:save`: the inputs that took effect, as one model.
//!
//! A file has one meaning for each name, so a definition that shares its name with another gets a
//! number, here and wherever it is used.

use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::diagnostics::Span;
use crate::base::fresh_names::Suffixes;
use crate::base::sorting;
use crate::lang::eval::writes_file;
use crate::lang::ir::{Definition, GlobalId};
use crate::model::spelling::{spell_name, spell_string, unquote};
use crate::session::Session;
use crate::syntax::ast::{Clause, ExprKind, StatementKind};
use crate::syntax::{format, parse};

pub fn defines_something(input: &str) -> bool {
    use StatementKind as S;
    let statements = parse(input, Span::new(2, 2 + input.len()), true).statements;
    statements.iter().any(|it| {
        matches!(
            it.kind,
            S::Import { .. }
                | S::Definition(_)
                | S::Clause(
                    Clause::Controllable
                        | Clause::Uncontrollable
                        | Clause::Unobservable
                        | Clause::Allow,
                    _
                )
        )
    })
}

/// Returns new names for the definitions typed in the REPL that cannot keep theirs.
fn renamings(session: &Session, inputs: &[Span]) -> FxHashMap<GlobalId, String> {
    let (loader, globals) = (&session.loader, &session.loader.program.globals);
    let ids = || {
        (0..globals.len() as u32)
            .map(GlobalId)
            .map(|id| (id, loader.program.global(id)))
    };
    let is_typed = |span: Span| inputs.iter().any(|input| input.contains(span));
    let is_fixed = |id: GlobalId| {
        let global = loader.program.global(id);
        !is_typed(global.span)
            || matches!(*global.definition, Definition::Events | Definition::Literal)
    };
    let used = loader.references.iter().map(|&(_, id)| id);
    let defined = ids()
        .filter(|(_, global)| {
            !global.is_library && !matches!(*global.definition, Definition::Literal)
        })
        .map(|(id, _)| id);
    let fixed: FxHashSet<&str> = used
        .chain(defined)
        .filter(|&id| is_fixed(id))
        .map(|id| loader.program.global(id).name.as_str())
        .collect();
    let mut taken: FxHashSet<String> = globals.iter().map(|global| global.name.clone()).collect();
    let mut renamed = FxHashMap::default();
    for (id, global) in ids().filter(|&(id, _)| !is_fixed(id)) {
        if loader.resolve(&global.name) != Some(id) || fixed.contains(global.name.as_str()) {
            let name = Suffixes::counting("_", 1)
                .suffixed(&global.name, |name| taken.insert(name.to_owned()));
            renamed.insert(id, spell_name(&name).into_owned());
        }
    }
    renamed
}

/// Returns the path of the same file, as seen from `folder`.
fn relocated(path: &str, folder: &Path) -> Option<String> {
    let (file, folder) = (
        std::path::absolute(path).ok()?,
        std::path::absolute(folder.join(".")).ok()?,
    );
    let common = file
        .components()
        .zip(folder.components())
        .take_while(|(first, second)| first == second)
        .count();
    let up = folder
        .components()
        .skip(common)
        .map(|_| std::path::Component::ParentDir);
    let is_plain = !folder
        .components()
        .any(|part| part == std::path::Component::ParentDir);
    let relative: PathBuf = if is_plain && common > 1 {
        up.chain(file.components().skip(common)).collect()
    } else {
        file
    };
    Some(spell_string(relative.to_str()?))
}

pub fn transcript(session: &Session, inputs: &[Span], destination: &Path) -> String {
    let (renamed, folder) = (
        renamings(session, inputs),
        destination.parent().unwrap_or(Path::new("")),
    );
    let program = &session.loader.program;
    let mut edits: Vec<(Span, String)> = session
        .loader
        .references
        .iter()
        .filter_map(|(span, id)| Some((*span, renamed.get(id)?.clone())))
        .collect();
    let mut text = String::new();
    for &input in inputs {
        let source = session.sources.text(input);
        for statement in parse(source, input, true).statements {
            let at = |offset: u32| Span {
                start: offset,
                end: offset,
            };
            let new_name = |span: Span| {
                renamed
                    .iter()
                    .find(|&(&id, _)| span.contains(program.global(id).span))
                    .map(|(_, name)| name.clone())
            };
            match &statement.kind {
                StatementKind::Definition(definition) => {
                    edits.extend(new_name(definition.name).map(|name| (definition.name, name)))
                }
                StatementKind::Import { path, alias, .. } => {
                    edits.extend(alias.and_then(|alias| Some((alias, new_name(statement.span)?))));
                    let written = unquote(session.sources.text(*path));
                    edits.extend(
                        relocated(&written, folder)
                            .filter(|_| session.files().kind(Path::new(&*written)).is_some())
                            .map(|moved| (*path, moved)),
                    );
                }
                StatementKind::Expression(value) => match &value.kind {
                    ExprKind::Call(name, arguments)
                        if writes_file(session.sources.text(name.span)) =>
                    {
                        let path = arguments
                            .last()
                            .filter(|path| matches!(path.kind, ExprKind::String));
                        edits.extend(path.and_then(|path| {
                            Some((
                                path.span,
                                relocated(&unquote(session.sources.text(path.span)), folder)?,
                            ))
                        }));
                    }
                    _ => edits.push((at(statement.span.start), "print ".to_owned())),
                },
                _ => {}
            }
            edits.push((at(statement.span.end), ";".to_owned()));
        }
        let mut here: Vec<&(Span, String)> = edits
            .iter()
            .filter(|(span, _)| input.contains(*span))
            .collect();
        sorting::by_key(&mut here, |(span, text)| (*span, text != ";"));
        here.dedup();
        let mut done = input.start;
        for (span, replacement) in here {
            text.extend([
                session.sources.text(Span {
                    start: done,
                    end: span.start,
                }),
                replacement,
            ]);
            done = span.end;
        }
        text.extend([
            session.sources.text(Span {
                start: done,
                end: input.end,
            }),
            "\n",
        ]);
    }
    // Formatting also drops the semicolons that were not needed.
    format(&text, Span::new(2, 2 + text.len())).unwrap_or(text)
}

//! Loading the main file, the library, other models and foreign files.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::scope::Strength;
use super::usage::ImportLine;
use super::{LIBRARY, Lowering, NATIVE_SOURCES, Named, Origin, Scope, Selection, Unit};
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::base::files::{Files, folder_of};
use crate::formats::{self, Format};
use crate::lang::ir::{
    Action, Definition, Expr, ExprKind, Global, GlobalId, Statement, StatementKind, Type,
};
use crate::model::Document;
use crate::model::spelling::{split_indexed, unquote};
use crate::syntax::parse;

const DEEPEST_IMPORT: usize = 100;

impl Lowering<'_> {
    pub(super) fn load_natives(&mut self) {
        let mut scope = Scope::default();
        for (name, value) in [("true", true), ("false", false)] {
            let constant = Expr {
                kind: ExprKind::Boolean(value),
                span: Span::NONE,
                ty: Type::Boolean,
            };
            scope.bind(
                name,
                self.add_global(name, Span::NONE, Type::Boolean, Definition::Value(constant)),
                Strength::Library,
            );
        }
        for (name, text) in NATIVE_SOURCES {
            let text = self.sources.add(*name, (*text).into()).unwrap_or_default();
            scope = self.lower_unit(text, Path::new(""), Origin::Library, scope);
        }
        self.loader.natives = scope;
    }

    pub(super) fn add_global(
        &mut self,
        name: &str,
        span: Span,
        ty: Type,
        definition: Definition,
    ) -> GlobalId {
        let (name, definition, globals) = (
            name.to_owned(),
            Arc::new(definition),
            &mut self.loader.program.globals,
        );
        let is_library = span == Span::NONE;
        globals.push(Arc::new(Global {
            name,
            span,
            documentation: String::new(),
            parameters: None,
            ty,
            is_library,
            is_member: false,
            definition,
        }));
        GlobalId(globals.len() as u32 - 1)
    }

    pub(super) fn family(&mut self, name: &str, span: Span, ty: Type) -> GlobalId {
        self.loader.families.get(name).copied().unwrap_or_else(|| {
            let id = self.add_global(name, span, ty, Definition::Events);
            self.loader.families.insert(name.to_owned(), id);
            id
        })
    }

    /// Runs a reader, and points what it reports at the import too.
    pub(super) fn reading<T>(
        &mut self,
        import: Span,
        read: impl FnOnce(&mut Self, &mut Vec<Diagnostic>) -> Result<T, Diagnostic>,
    ) -> Option<T> {
        let mut found = Vec::new();
        let value = read(self, &mut found)
            .map_err(|error| found.push(error))
            .ok();
        self.diagnostics.extend(
            found
                .into_iter()
                .map(|diagnostic| diagnostic.label(import, "imported here")),
        );
        value
    }

    pub(super) fn load_text(&mut self, path: &Path, import: Span) -> Option<Span> {
        self.loader.requested.push(path.to_owned());
        self.reading(import, |lowering, warnings| {
            let files = &*lowering.loader.files;
            formats::load_text(files, path, lowering.sources, warnings)
                .map_err(|error| suggest_file(error, files, path))
        })
    }

    /// Reports a text that is in another known format and does not parse as a program. Returns
    /// whether it did so.
    fn is_stranger(&mut self, path: &Path, text: Span, import: Span) -> bool {
        let Some(error) = formats::identify(path, text, self.sources) else {
            return false;
        };
        let is_stranger = !parse(self.sources.text(text), text, false)
            .errors
            .is_empty();
        self.diagnostics
            .extend(is_stranger.then(|| error.label(import, "imported here")));
        is_stranger
    }

    /// Returns a key that is the same for every way to spell the path of one file.
    pub(super) fn identity(&self, path: &Path) -> PathBuf {
        self.loader
            .files
            .identity(path)
            .unwrap_or_else(|| path.to_owned())
    }

    pub(super) fn load_foreign(
        &mut self,
        format: Format,
        path: &Path,
        import: Span,
    ) -> Option<Document> {
        let text = self.load_text(path, import)?;
        self.reading(import, |lowering, warnings| {
            formats::read(
                format,
                path,
                text,
                &*lowering.loader.files,
                lowering.sources,
                warnings,
            )
        })
    }

    /// Makes the document a global, and brings its events into scope.
    pub(super) fn define_foreign(
        &mut self,
        name: &str,
        span: Span,
        document: Document,
        determinized: bool,
        scope: &mut Scope,
    ) -> GlobalId {
        for (event, info) in document.events.ids().zip(&document.event_info) {
            let name = document.events.name(event);
            let (name, ty) = split_indexed(name)
                .map_or((name, Type::Event), |(family, _)| (family, Type::Events));
            let id = self.family(name, info.span, ty);
            self.loader.used.insert(id);
            scope.bind(name, id, Strength::ForeignEvent);
        }
        self.add_global(
            name,
            span,
            Type::Model,
            Definition::Foreign {
                document: Box::new(document),
                determinized,
            },
        )
    }

    pub(super) fn define(&mut self, id: GlobalId, span: Span, folder: &Arc<PathBuf>) {
        self.chunk.statements.push((
            Statement {
                kind: StatementKind::File(Action::Define(id)),
                span,
            },
            folder.clone(),
        ));
    }

    pub(super) fn load_main(&mut self, path: &Path, determinized: bool) {
        let folder = path.parent().unwrap_or(Path::new(""));
        match Format::of(path) {
            None | Some(Format::Des) => {
                let Some(text) = self.load_text(path, Span::NONE) else {
                    return;
                };
                if self.is_stranger(path, text, Span::NONE) {
                    return;
                }
                self.loader.modules.insert(self.identity(path), None);
                self.extend_main(text, folder, Origin::Main);
                self.loader.modules.insert(
                    self.identity(path),
                    Some(Arc::new(self.loader.scope.clone())),
                );
            }
            Some(_) => self.load_foreign_main(&Selection::of(path), determinized),
        }
    }

    /// Returns the scope of a `.des` file, which is lowered the first time that it is asked for.
    fn module(&mut self, path: &Path, library: Option<&str>, import: Span) -> Option<Arc<Scope>> {
        let key = if library.is_some() {
            path.to_owned()
        } else {
            self.identity(path)
        };
        let fault = match self.loader.modules.get(&key) {
            Some(Some(scope)) => return Some(scope.clone()),
            Some(None) => {
                let error = Diagnostic::new(
                    Code::ImportCycle,
                    format!("`{}` imports itself", path.display()),
                )
                .label(import, "this closes the cycle");
                let error = self
                    .importing
                    .iter()
                    .rev()
                    .take(5)
                    .fold(error, |error, &earlier| {
                        error.label(earlier, "reached through this import")
                    });
                Some(error.help("move what the files share into one that imports neither"))
            }
            None => (self.importing.len() >= DEEPEST_IMPORT).then(|| {
                Diagnostic::new(
                    Code::TooLarge,
                    format!("imports are nested more than {DEEPEST_IMPORT} deep"),
                )
                .label(import, "the limit is passed here")
            }),
        };
        if let Some(fault) = fault {
            self.diagnostics.push(fault);
            return None;
        }
        let (text, origin) = match library {
            Some(text) => (
                self.sources.add(path.to_string_lossy(), text.into())?,
                Origin::Library,
            ),
            None => (self.load_text(path, import)?, Origin::Imported),
        };
        if library.is_none() && self.is_stranger(path, text, import) {
            return None;
        }
        self.loader.modules.insert(key.clone(), None);
        self.importing.push(import);
        let scope = Arc::new(self.lower_unit(
            text,
            path.parent().unwrap_or(Path::new("")),
            origin,
            Scope::default(),
        ));
        self.importing.pop();
        self.loader.modules.insert(key, Some(scope.clone()));
        Some(scope)
    }
}

fn suggest_file(error: Diagnostic, files: &dyn Files, path: &Path) -> Diagnostic {
    let wanted = path.file_name().and_then(|it| it.to_str());
    let Some(wanted) = wanted.filter(|_| files.kind(path).is_none()) else {
        return error;
    };
    let entries = files.entries(folder_of(path)).unwrap_or_default();
    let names = entries
        .iter()
        .take(2_000)
        .filter_map(|entry| entry.name.to_str());
    error.suggest(wanted, names)
}

impl Unit<'_, '_> {
    pub(super) fn import(&mut self, path: Span, alias: Option<Span>, determinized: bool) {
        let before = self.lowering.sources.total_length();
        if self.try_import(path, alias, determinized).is_none() {
            self.lacks_import = true;
        }
        let line = ImportLine {
            span: path,
            path: self.folder.join(&*unquote(self.source(path))),
            loaded: Span::new(before + 1, self.lowering.sources.total_length()),
        };
        self.note(|usage| usage.imports.push(line));
    }

    /// Warns if a file is imported under a second name. It runs once, so that makes no second copy.
    fn warn_of_second_name(&mut self, name: &str, members: &[GlobalId], span: Span) {
        let is_same = |id: &GlobalId| matches!(&*self.global(*id).definition, Definition::Module(known) if known == members);
        let Some(first) = self.scope.ids().find(is_same).map(|id| self.global(id)) else {
            return;
        };
        if members.is_empty() || first.name == name {
            return;
        }
        let message = format!(
            "`{}` and `{name}` are one and the same, not two copies",
            first.name
        );
        let warning = Diagnostic::new(Code::ImportedTwice, message)
            .label(span, "a second name for the file")
            .label(first.span, "the first")
            .help(format!(
                "for copies with events of their own, put the file's content into \
                 `component Part {{ … }}`, and write `instance {name} = Part;`"
            ));
        self.report(warning);
    }

    fn try_import(&mut self, span: Span, alias: Option<Span>, determinized: bool) -> Option<()> {
        let written = unquote(self.source(span)).into_owned();
        let alias = alias.map(|alias| (self.name(alias).into_owned(), alias));
        let path = self.folder.join(&written);
        let library = LIBRARY
            .iter()
            .find(|(name, _)| *name == written.trim_end_matches(".des"));
        let scope = match (library, Format::of(&path)) {
            (Some((name, text)), _) => self.lowering.module(Path::new(name), Some(text), span)?,
            (None, None) if written.starts_with("std/") => {
                let names = || LIBRARY.iter().map(|(name, _)| *name);
                let error = Diagnostic::new(
                    Code::Unreadable,
                    format!("the standard library has no `{written}`"),
                )
                .label(span, "not found");
                self.report(
                    error
                        .note(format!("it has {}", names().collect::<Vec<_>>().join(", ")))
                        .suggest(&written, names()),
                );
                return None;
            }
            (None, None) => {
                let error = Format::unknown(&path).label(span, "imported here");
                self.report(suggest_file(error, &*self.lowering.loader.files, &path));
                return None;
            }
            (None, Some(Format::Des)) => self.lowering.module(&path, None, span)?,
            (None, Some(format)) => {
                if alias.is_none() && format != Format::Alphabet {
                    let error = Diagnostic::new(Code::Syntax, "a foreign file needs a name")
                        .label(span, "its automata would have none");
                    self.report(error.help(format!("write `import \"{written}\" as G;`")));
                    return None;
                }
                let document = self.lowering.load_foreign(format, &path, span)?;
                let name = alias.as_ref().map_or(written.as_str(), |(name, _)| name);
                let id = self.lowering.define_foreign(
                    name,
                    span,
                    document,
                    determinized,
                    &mut self.scope,
                );
                self.lowering.define(id, span, &self.folder);
                if let Some((name, span)) = &alias {
                    self.bind(name, id, *span);
                    self.note_declaration(*span, Named::Global(id));
                }
                return Some(());
            }
        };
        let mut members = Vec::new();
        for (name, id, strength) in scope.iter() {
            let is_shared = matches!(
                *self.global(id).definition,
                Definition::Events | Definition::Literal
            );
            if strength == Strength::User && (alias.is_none() || is_shared) {
                self.bind(name, id, span);
            } else if alias.is_none() || is_shared {
                self.scope.bind(name, id, strength);
            } else if strength == Strength::User || library.is_some() {
                members.push(id);
            }
        }
        if let Some((name, span)) = alias {
            if library.is_none() {
                self.warn_of_second_name(&name, &members, span);
            }
            let id =
                self.lowering
                    .add_global(&name, span, Type::Model, Definition::Module(members));
            self.bind(&name, id, span);
            self.note_declaration(span, Named::Global(id));
        }
        Some(())
    }
}

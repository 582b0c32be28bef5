//! From syntax to IR: loads imports, resolves names, and checks arities and types.
//!
//! An error leaves an `Error` node behind and lowering goes on, so one run reports many.

mod calls;
mod declarations;
mod expressions;
mod foreign_main;
mod habits;
mod imports;
mod library;
mod notes;
mod scenarios;
mod scope;
mod statements;
mod templates;
mod usage;
mod wiring;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use foreign_main::Selection;
pub use library::{LIBRARY, NATIVE_SOURCES};
use rustc_hash::{FxHashMap, FxHashSet};
pub use scope::Scope;
pub use usage::{Local, Named, Source, Usage};

use crate::base::diagnostics::{Diagnostic, Sources, Span};
use crate::base::files::Files;
use crate::lang::ir::{Chunk, GlobalId, Program};

/// What stays between the inputs of a session.
#[derive(Clone)]
pub struct Loader {
    pub files: Arc<dyn Files>,
    /// Every path that was asked for, readable or not.
    pub requested: Vec<PathBuf>,
    pub program: Program,
    /// The names that the main file or the REPL sees.
    pub scope: Scope,
    natives: Scope,
    /// The global of each event or family. The whole program shares it, whichever files declare it.
    families: FxHashMap<String, GlobalId>,
    /// The scope of each imported `.des` file, or `None` while the file is being loaded.
    modules: FxHashMap<PathBuf, Option<Arc<Scope>>>,
    used: FxHashSet<GlobalId>,
    /// The names that are called after a dot.
    called_members: FxHashSet<String>,
    /// Each use of a global in REPL input, so that `:save` can rename what was redefined.
    pub references: Vec<(Span, GlobalId)>,
    /// The table of names for an editor. It is filled only if it is set before lowering starts.
    pub usage: Option<Usage>,
}

pub struct Lowered {
    pub chunk: Chunk,
    pub diagnostics: Vec<Diagnostic>,
}

/// One call of lowering, which may take in many files.
struct Lowering<'a> {
    loader: &'a mut Loader,
    sources: &'a mut Sources,

    chunk: Chunk,
    diagnostics: Vec<Diagnostic>,
    /// The imports that are under way, outermost first.
    importing: Vec<Span>,
}

/// Where a text comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Origin {
    Main,
    Interactive,
    Imported,
    Library,
}

/// The text that is being lowered, and what its statements can see.
struct Unit<'a, 'b> {
    lowering: &'a mut Lowering<'b>,
    text: Arc<str>,
    file: Span,
    comments: Vec<Span>,
    folder: Arc<PathBuf>,
    origin: Origin,
    scope: Scope,
    locals: scope::Locals,
    /// The template whose body is being lowered.
    enclosing: Option<templates::Enclosing>,
    /// The definition that is being lowered, if it may never run.
    holder: Option<GlobalId>,
    /// Words in text that did not parse. They may have been meant as definitions.
    doubtful: FxHashSet<String>,
    /// Whether an import failed, so that any name may be missing for that reason.
    lacks_import: bool,
}

impl Loader {
    pub fn new(files: Arc<dyn Files>, sources: &mut Sources) -> Self {
        let mut loader = Self {
            files,
            requested: Vec::new(),
            program: Program::default(),
            scope: Scope::default(),
            natives: Scope::default(),
            families: FxHashMap::default(),
            modules: FxHashMap::default(),
            used: FxHashSet::default(),
            called_members: FxHashSet::default(),
            references: Vec::new(),
            usage: None,
        };
        let lowered = loader.lower(sources, |lowering| lowering.load_natives());
        debug_assert!(lowered.diagnostics.is_empty(), "{:?}", lowered.diagnostics);
        loader
    }

    fn lower(&mut self, sources: &mut Sources, work: impl FnOnce(&mut Lowering)) -> Lowered {
        let mut lowering = Lowering {
            loader: self,
            sources,
            chunk: Chunk::default(),
            diagnostics: Vec::new(),
            importing: Vec::new(),
        };
        work(&mut lowering);
        Lowered {
            chunk: lowering.chunk,
            diagnostics: lowering.diagnostics,
        }
    }

    /// Lowers a foreign model to a program that coordinates its plants and specs.
    pub fn lower_selection(
        &mut self,
        selection: &Selection,
        determinized: bool,
        sources: &mut Sources,
    ) -> Lowered {
        self.lower(sources, |lowering| {
            lowering.load_foreign_main(selection, determinized)
        })
    }

    pub fn lower_file(
        &mut self,
        path: &Path,
        determinized: bool,
        sources: &mut Sources,
    ) -> Lowered {
        self.lower(sources, |lowering| lowering.load_main(path, determinized))
    }

    /// Lowers a text that is in `sources` already. Its imports are relative to `folder`.
    pub fn lower_text(
        &mut self,
        text: Span,
        folder: &Path,
        interactive: bool,
        sources: &mut Sources,
    ) -> Lowered {
        let origin = if interactive {
            Origin::Interactive
        } else {
            Origin::Main
        };
        self.lower(sources, |lowering| {
            lowering.extend_main(text, folder, origin)
        })
    }

    pub fn resolve(&self, name: &str) -> Option<GlobalId> {
        self.scope.get(name).or_else(|| self.natives.get(name))
    }

    pub fn visible(&self) -> impl Iterator<Item = GlobalId> {
        self.scope.ids().chain(self.natives.ids())
    }
}

impl Lowering<'_> {
    fn extend_main(&mut self, text: Span, folder: &Path, origin: Origin) {
        let scope = std::mem::take(&mut self.loader.scope);
        self.loader.scope = self.lower_unit(text, folder, origin, scope);
    }
}

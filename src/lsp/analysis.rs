//! One file with its imports, through the same front end as `des check`.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};

use gen_lsp_types::{Location, Position, Uri};
use rustc_hash::FxHashMap;

use super::names::Index;
use super::position::{offset_of, range_of};
use super::workspace::{Edition, Workspace, identity};
use crate::base::budget::Budget;
use crate::base::diagnostics::{Diagnostic, File, Span};
use crate::formats::Format;
use crate::lang::ir::Program;
use crate::lang::lower::{Lowered, Usage};
use crate::session::{Mode, Options, Output, Session};

/// A span that means the same in every analysis.
#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Place {
    /// The path of the file. It is relative only for the standard library.
    pub path: PathBuf,
    pub start: usize,
    pub end: usize,
}

pub struct Analysis {
    /// The workspace as it was when the analysis was made.
    pub workspace: Workspace,
    pub path: PathBuf,
    pub session: Session,
    pub lowered: Lowered,
    /// The errors and warnings, which are empty before [`Analysis::check`].
    pub diagnostics: Vec<Diagnostic>,
    /// The path of each text, keyed by the offset at which its span starts.
    paths: FxHashMap<u32, PathBuf>,
    /// The files that were read, or looked for.
    inputs: Vec<(PathBuf, Edition)>,
    index: OnceCell<Index>,
}

impl Analysis {
    /// Resolves the names of a file, and builds nothing. `path` must come from [`identity`].
    pub fn lower(workspace: &Workspace, path: &Path, budget: &Budget) -> Self {
        let options = Options {
            reports: true,
            ..Options::default()
        };
        let mut session = Session::new(options, budget.clone(), workspace.files());
        session.loader.usage = Some(Usage::default());
        let lowered = session.loader.lower_file(path, false, &mut session.sources);
        let path_of = |file: &File| match Path::new(&file.name) {
            path if path.is_absolute() => identity(path),
            library => library.to_owned(),
        };
        let paths: FxHashMap<_, _> = session
            .sources
            .files()
            .map(|it| (it.span.start, path_of(it)))
            .collect();
        let requested = session.loader.requested.iter().map(|it| identity(it));
        let inputs = requested.chain(paths.values().filter(|it| it.is_absolute()).cloned());
        Self {
            inputs: inputs
                .map(|path| (path.clone(), workspace.edition(&path)))
                .collect(),
            workspace: workspace.clone(),
            path: path.to_owned(),
            session,
            lowered,
            diagnostics: Vec::new(),
            paths,
            index: OnceCell::new(),
        }
    }

    /// Builds the written generators too, and finds the mistakes.
    pub fn check(mut self) -> Self {
        self.session
            .execute(&self.lowered, Mode::Edit, &mut |output, _| {
                if let Output::Diagnostic(diagnostic) = output {
                    self.diagnostics.push(diagnostic);
                }
            });
        self
    }

    pub fn is_current(&self, workspace: &Workspace) -> bool {
        self.inputs
            .iter()
            .all(|(path, edition)| workspace.edition(path) == *edition)
    }

    pub fn program(&self) -> &Program {
        &self.session.loader.program
    }

    pub fn usage(&self) -> &Usage {
        self.session
            .loader
            .usage
            .as_ref()
            .expect("it was asked for")
    }

    pub fn index(&self) -> &Index {
        self.index.get_or_init(|| {
            Index::new(
                self.program(),
                &self.lowered.chunk,
                self.usage(),
                &self.session.sources,
            )
        })
    }

    pub fn text(&self, span: Span) -> &str {
        self.session.sources.text(span)
    }

    /// Returns each text that was read, with its path.
    pub fn texts(&self) -> impl Iterator<Item = (&Path, &File)> {
        self.session
            .sources
            .files()
            .map(|it| (self.paths[&it.span.start].as_path(), it))
    }

    /// Returns the file's own text, if it could be read and is in our language.
    pub fn source(&self) -> Option<&File> {
        let own = self.texts().find(|it| it.0 == self.path);
        own.map(|it| it.1).filter(|_| is_source(&self.path))
    }

    /// Returns the empty span at this position of the file's own text.
    pub fn cursor(&self, position: Position) -> Option<Span> {
        let file = self.source()?;
        let offset = offset_of(&file.text, position);
        Some(file.span.part(offset..offset))
    }

    pub fn place(&self, span: Span) -> Option<Place> {
        let file = self.session.sources.file(span)?;
        let (path, bytes) = (self.paths[&file.span.start].clone(), file.local(span));
        Some(Place {
            path,
            start: bytes.start,
            end: bytes.end,
        })
    }

    pub fn uri(&self) -> Uri {
        self.workspace.uri(&self.path)
    }

    /// Returns the editor's location for a span, or `None` in the standard library, which has no
    /// files.
    pub fn location(&self, span: Span) -> Option<Location> {
        let file = self.session.sources.file(span)?;
        let path = Some(&self.paths[&file.span.start]).filter(|it| it.is_absolute())?;
        Some(Location {
            uri: self.workspace.uri(path),
            range: range_of(file, span),
        })
    }
}

pub fn is_source(path: &Path) -> bool {
    Format::of(path).is_none_or(|it| it == Format::Des)
}

//! The one way by which a session writes files. It never replaces a file of the model.

use std::path::{Path, PathBuf};

use super::runtime::Runtime;
use super::{Mode, Output, Session, Sink, Status};
use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::base::files::{Kind, Stamp, unwritable};

/// A file that is ready to be written.
pub(super) struct PendingFile {
    pub path: PathBuf,
    pub text: String,
    /// Where the program asks for the file to be written.
    pub span: Span,
}

/// The files that `save` has written in the REPL, each as it was left. While one is unchanged it
/// holds nobody's work, so it may be saved again even after it was imported.
pub type OwnFiles = Vec<(PathBuf, Stamp)>;

impl Session {
    /// Writes a text that the session did not make itself.
    pub fn write_text(&mut self, path: &Path, text: String, sink: Sink) -> Status {
        let mut job = self.job(Mode::Run, sink);
        let result = job.runtime.write(PendingFile {
            path: path.to_owned(),
            text,
            span: Span::NONE,
        });
        job.finish(result)
    }
}

impl Runtime<'_> {
    pub fn write(&mut self, file: PendingFile) -> Result<(), Diagnostic> {
        self.write_together(vec![file])
    }

    /// Writes all of the files or none.
    pub fn write_together(&mut self, files: Vec<PendingFile>) -> Result<(), Diagnostic> {
        if let Some(file) = files.iter().find(|it| self.would_replace_the_model(it)) {
            let message = format!("`{}` is part of the model", file.path.display());
            return Err(Diagnostic::new(Code::Unwritable, message)
                .label(file.span, "this would replace it")
                .help("write to another name or folder"));
        }
        let contents: Vec<_> = (files.iter())
            .map(|file| (&*file.path, file.text.as_bytes()))
            .collect();
        self.files.write(&contents).map_err(|error| {
            let file = &files[error.index];
            unwritable(&file.path, &error.cause).label(file.span, "saved here")
        })?;
        for file in files {
            self.out.emit(Output::Saved(file.path));
        }
        Ok(())
    }

    pub fn write_postponed(&mut self) -> Result<(), Diagnostic> {
        let files = self.postponed.as_mut().map(std::mem::take);
        let files = files.unwrap_or_default();
        let paths = files.iter().map(|file| file.path.clone());
        let own: Vec<_> = paths
            .filter(|path| !self.is_source(path) || self.is_own(path))
            .collect();
        self.write_together(files)?;
        for path in own {
            let stamp = self.files.stamp(&path);
            self.journal.own_files.extend(stamp.map(|it| (path, it)));
        }
        Ok(())
    }

    /// Returns whether writing the file would overwrite a source of the model. Writing the same
    /// bytes loses nothing, and nor does saving again what the REPL itself has saved.
    fn would_replace_the_model(&self, PendingFile { path, text, .. }: &PendingFile) -> bool {
        let is_unchanged =
            || (self.files.read(path, text.len())).is_ok_and(|bytes| bytes == text.as_bytes());
        let is_saved_again = || self.postponed.is_some() && self.is_own(path);
        self.is_source(path) && !is_saved_again() && !is_unchanged()
    }

    /// Returns whether the session has read this file. A terminal or a pipe may serve for both
    /// directions.
    fn is_source(&self, path: &Path) -> bool {
        let mut sources = self.out.sources.files().filter_map(|it| it.path.as_ref());
        self.files.kind(path) == Some(Kind::File) && sources.any(|it| self.files.are_same(it, path))
    }

    fn is_own(&self, path: &Path) -> bool {
        let stamp = self.files.stamp(path);
        let mut own = self.journal.own_files.iter();
        own.any(|(known, left)| stamp.as_ref() == Some(left) && self.files.are_same(known, path))
    }
}

//! The only way to the disk. `clippy.toml` keeps it so.
//!
//! Everything that reads or writes takes a [`Files`]. So a run can be given text that is not saved
//! yet, and can be kept from writing.

mod disk;
mod overlay;

use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

pub use disk::{Disk, pause_writing};
pub use overlay::Overlay;

use crate::base::diagnostics::{Code, Diagnostic};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    File,
    Folder,
    /// A device, a pipe, or a link that was not followed.
    Other,
}

/// What is known of a file without reading it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stamp {
    pub kind: Kind,
    pub length: u64,
    pub modified: Option<SystemTime>,
}

pub struct Entry {
    pub name: OsString,
    pub kind: Kind,
}

#[derive(Debug)]
pub struct WriteError {
    /// The place in the list of the file that could not be written.
    pub index: usize,
    pub cause: io::Error,
}

pub trait Files: Send + Sync {
    /// Fails with [`io::ErrorKind::FileTooLarge`] if there are more than `most` bytes.
    fn read(&self, path: &Path, most: usize) -> io::Result<Vec<u8>>;

    /// Gives every file its bytes, or else leaves them all as they were.
    fn write(&self, files: &[(&Path, &[u8])]) -> Result<(), WriteError>;

    /// Also creates the folders above it.
    fn create_folder(&self, path: &Path) -> io::Result<()>;

    /// A new, empty file in the temporary folder, whose name ends so.
    fn create_temporary(&self, suffix: &str) -> io::Result<PathBuf>;

    /// In no particular order. Links are not followed.
    fn entries(&self, folder: &Path) -> io::Result<Vec<Entry>>;

    /// `None` if nothing is there. Links are followed.
    fn stamp(&self, path: &Path) -> Option<Stamp>;

    /// The same for every way to spell the path of one file; `None` if nothing is there.
    fn identity(&self, path: &Path) -> Option<PathBuf>;

    fn kind(&self, path: &Path) -> Option<Kind> {
        self.stamp(path).map(|stamp| stamp.kind)
    }

    /// Whether both paths lead to one file that exists.
    fn are_same(&self, first: &Path, second: &Path) -> bool {
        self.identity(first)
            .is_some_and(|first| self.identity(second) == Some(first))
    }

    /// Writes a text. The error has no label.
    fn save(&self, path: &Path, text: &str) -> Result<(), Diagnostic> {
        self.write(&[(path, text.as_bytes())])
            .map_err(|error| unwritable(path, &error.cause))
    }
}

pub fn unwritable(path: &Path, cause: &io::Error) -> Diagnostic {
    let message = format!("cannot write `{}`: {}", path.display(), reason(cause));
    Diagnostic::new(Code::Unwritable, message)
}

/// The system's words, without the error number.
pub fn reason(error: &io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error")
        .next()
        .unwrap_or_default()
        .to_lowercase()
}

/// The folder that holds the file, in a form that can be opened.
pub fn folder_of(path: &Path) -> &Path {
    path.parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

/// The `.des` files at any depth, in a fixed order. Hidden folders, `target` and links to folders
/// are left out.
pub fn models_below(
    files: &dyn Files,
    top: &Path,
    mut on_fault: impl FnMut(Diagnostic),
) -> Vec<PathBuf> {
    let (mut models, mut folders) = (Vec::new(), vec![top.to_owned()]);
    while let Some(folder) = folders.pop() {
        let entries = files.entries(&folder).unwrap_or_else(|error| {
            let message = format!("cannot read `{}`: {}", folder.display(), error.kind());
            on_fault(Diagnostic::new(Code::Unreadable, message));
            Vec::new()
        });
        for entry in entries {
            let name = entry.name.to_string_lossy().to_lowercase();
            let path = folder.join(&entry.name);
            match entry.kind {
                _ if name.starts_with('.') => {}
                Kind::Folder if name == "target" => {}
                Kind::Folder => folders.push(path),
                _ if name.ends_with(".des") => models.push(path),
                _ => {}
            }
        }
    }
    crate::base::sorting::ascending(&mut models);
    models
}

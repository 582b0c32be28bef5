//! The only way to the disk. `clippy.toml` forbids the other ways.
//!
//! Everything that reads or writes takes a [`Files`]. So a run can be given text that is not saved
//! yet, and can be kept from writing.

mod disk;
mod overlay;
#[cfg(feature = "cli")]
mod revision;

use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

pub use disk::{Disk, Draft, pause_writing};
pub use overlay::Overlay;
#[cfg(feature = "cli")]
pub use revision::Revision;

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
    /// The index of the file that could not be written, in the list given to [`Files::write`].
    pub index: usize,
    pub cause: io::Error,
}

pub trait Files: Send + Sync {
    /// Reads a whole file. Fails with [`io::ErrorKind::FileTooLarge`] if it has more than `most`
    /// bytes.
    fn read(&self, path: &Path, most: usize) -> io::Result<Vec<u8>>;

    /// Writes all the files, or else leaves them all as they were.
    fn write(&self, files: &[(&Path, &[u8])]) -> Result<(), WriteError>;

    /// Creates the folder, and any missing folders above it.
    fn create_folder(&self, path: &Path) -> io::Result<()>;

    /// Creates an empty file in the temporary folder, with a new name that ends in `suffix`.
    fn create_temporary(&self, suffix: &str) -> io::Result<PathBuf>;

    /// Lists the folder's entries in no particular order. Symbolic links are not followed.
    fn entries(&self, folder: &Path) -> io::Result<Vec<Entry>>;

    /// Returns the metadata of what is at the path, or `None` if nothing is there. Symbolic links
    /// are followed.
    fn stamp(&self, path: &Path) -> Option<Stamp>;

    /// Returns a canonical path, which is the same for every way to spell the path of one file.
    /// Returns `None` if nothing is there.
    fn identity(&self, path: &Path) -> Option<PathBuf>;

    fn kind(&self, path: &Path) -> Option<Kind> {
        self.stamp(path).map(|stamp| stamp.kind)
    }

    /// Whether both paths lead to one file that exists.
    fn are_same(&self, first: &Path, second: &Path) -> bool {
        self.identity(first)
            .is_some_and(|first| self.identity(second) == Some(first))
    }

    /// Writes a text to one file. The error has no label.
    fn save(&self, path: &Path, text: &str) -> Result<(), Diagnostic> {
        self.write(&[(path, text.as_bytes())])
            .map_err(|error| unwritable(path, &error.cause))
    }
}

pub fn unwritable(path: &Path, cause: &io::Error) -> Diagnostic {
    let message = format!("cannot write `{}`: {}", path.display(), reason(cause));
    Diagnostic::new(Code::Unwritable, message)
}

/// Returns the system's message for the error, in lower case and without the error number.
pub fn reason(error: &io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error")
        .next()
        .unwrap_or_default()
        .to_lowercase()
}

/// Returns the folder that holds the file. For a bare file name that is `.`, since an empty path
/// cannot be opened.
pub fn folder_of(path: &Path) -> &Path {
    path.parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

/// Returns the `.des` files at any depth below `top`, sorted by path. Hidden files and folders,
/// `target` and links to folders are left out.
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

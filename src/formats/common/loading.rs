//! Loading and saving whole files.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use super::decode::decode;
use super::limits::LARGEST_FILE;
use crate::diagnostics::{Code, Diagnostic, Sources, Span};

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

/// Reads and decodes a file, adds it to `sources` under the path as given, and returns the span
/// of the whole text. Errors have no label.
pub fn load_text(
    path: &Path,
    sources: &mut Sources,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Span, Diagnostic> {
    let name = path.display().to_string();
    let bytes = read_limited(path).map_err(|error| match error.kind() {
        io::ErrorKind::FileTooLarge => {
            Diagnostic::new(Code::TooLarge, format!("`{name}` is larger than {} MiB", LARGEST_FILE >> 20))
        }
        _ => Diagnostic::new(Code::Unreadable, format!("cannot read `{name}`: {}", reason(&error))),
    })?;
    let text = decode(&bytes, &name, warnings)?;
    drop(bytes);
    sources.add(&name, text.into()).ok_or_else(|| {
        Diagnostic::new(Code::TooLarge, format!("with `{name}`, the files of this run exceed 4 GiB"))
    })
}

fn read_limited(path: &Path) -> io::Result<Vec<u8>> {
    let file = File::open(path)?;
    let length = file.metadata()?.len();
    let mut bytes = Vec::new();
    if length <= LARGEST_FILE as u64 {
        bytes.reserve(length as usize);
        // A pipe has no length, and a file may grow.
        if file.take(LARGEST_FILE as u64 + 1).read_to_end(&mut bytes)? <= LARGEST_FILE {
            return Ok(bytes);
        }
    }
    Err(io::ErrorKind::FileTooLarge.into())
}

/// Leaves the file either as it was or with all of `bytes`. It keeps its permissions, and a
/// symbolic link keeps pointing at it.
pub fn write_atomically(path: &Path, bytes: &[u8]) -> Result<(), Diagnostic> {
    replace(path, bytes).map_err(|error| {
        Diagnostic::new(Code::Unwritable, format!("cannot write `{}`: {}", path.display(), reason(&error)))
    })
}

fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let existing = fs::metadata(path).ok();
    match &existing {
        // Renaming would put a plain file in the place of a device or a pipe.
        Some(special) if !special.is_file() => return fs::write(path, bytes),
        // Renaming would also get round the file's own protection.
        Some(file) if file.permissions().readonly() => {
            return Err(io::Error::other("the file is read-only"));
        }
        _ => {}
    }
    let target = follow_links(path)?;
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    // Opening it ourselves gives the umask's permissions, and errors without the temporary name.
    let mut temporary =
        tempfile::Builder::new().prefix(".des-").make_in(folder, |path| File::create_new(path))?;
    let file = temporary.as_file_mut();
    if let Some(existing) = existing {
        file.set_permissions(existing.permissions())?;
    }
    file.write_all(bytes)?;
    file.sync_all()?;
    temporary.persist(&target).map(drop).map_err(|failure| failure.error)
}

/// Unlike `canonicalize`, this also follows a link to a file that does not exist yet.
fn follow_links(path: &Path) -> io::Result<PathBuf> {
    let mut target = path.to_owned();
    for _ in 0..MOST_LINKS {
        let Ok(next) = fs::read_link(&target) else { return Ok(target) };
        target.pop();
        target.push(next);
    }
    Err(io::Error::other("its symbolic links form a loop"))
}

/// The system's words, without the error number.
fn reason(error: &io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or_default().to_lowercase()
}

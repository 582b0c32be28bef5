//! Loading a whole file as text.

use std::io;
use std::path::Path;

use super::decode::decode;
use super::limits::LARGEST_FILE;
use crate::base::diagnostics::{Code, Diagnostic, Sources, Span};
use crate::base::files::{Files, reason};
use crate::formats::strangers::by_its_bytes;

/// Reads and decodes a file, adds it to `sources` under the path as given, and returns the span
/// of the whole text. Errors have no label.
pub fn load_text(
    files: &dyn Files,
    path: &Path,
    sources: &mut Sources,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Span, Diagnostic> {
    let name = path.display().to_string();
    let bytes = files
        .read(path, LARGEST_FILE)
        .map_err(|error| match error.kind() {
            io::ErrorKind::FileTooLarge => Diagnostic::new(
                Code::TooLarge,
                format!("`{name}` is larger than {} MiB", LARGEST_FILE >> 20),
            ),
            _ => Diagnostic::new(
                Code::Unreadable,
                format!("cannot read `{name}`: {}", reason(&error)),
            ),
        })?;
    if let Some(error) = by_its_bytes(path, &bytes) {
        return Err(error);
    }
    let text = decode(&bytes, &name, warnings)?;
    drop(bytes);
    sources.add_file(path, text.into()).ok_or_else(|| {
        Diagnostic::new(
            Code::TooLarge,
            format!("with `{name}`, the files of this run exceed 4 GiB"),
        )
    })
}

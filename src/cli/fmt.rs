//! `des fmt`.

use std::path::{Path, PathBuf};

use super::{Console, models_in};
use crate::base::diagnostics::{Code, Diagnostic, Sources};
use crate::base::files::{Disk, Files};
use crate::formats::{Format, load_text};
use crate::session::Status;
use crate::syntax::format;

pub fn fmt(paths: &[PathBuf], check: bool, console: &mut Console) -> Status {
    let files = match models_in(paths) {
        Ok(files) => files,
        Err(error) => return console.fail(&error),
    };
    let mut status = Status::Success;
    for file in &files {
        let mut sources = Sources::default();
        status = status.max(match formatted(file, &mut sources) {
            Err(errors) => errors
                .iter()
                .map(|error| console.diagnose(error, &sources))
                .fold(Status::BadInput, Status::max),
            Ok(text)
                if Disk
                    .read(file, text.len())
                    .is_ok_and(|bytes| bytes == text.as_bytes()) =>
            {
                Status::Success
            }
            Ok(_) if check => {
                console.println(&format!("not formatted: {}", file.display()));
                Status::Failed
            }
            Ok(text) => Disk
                .save(file, &text)
                .map_or_else(|error| console.fail(&error), |()| Status::Success),
        });
    }
    status
}

fn formatted(file: &Path, sources: &mut Sources) -> Result<String, Vec<Diagnostic>> {
    if Format::of(file).is_some_and(|format| format != Format::Des) {
        let error = Diagnostic::new(
            Code::UnknownFormat,
            format!("`{}` is no `.des` file", file.display()),
        );
        return Err(vec![error.help("`des convert` turns it into one")]);
    }
    let mut warnings = Vec::new();
    let span = load_text(&Disk, file, sources, &mut warnings).map_err(|error| vec![error])?;
    // Writing a guess back would make it permanent.
    if let Some(guess) = warnings.pop() {
        let error = Diagnostic::new(
            Code::Encoding,
            format!(
                "`{}` is left alone, since its encoding is a guess",
                file.display()
            ),
        );
        return Err(vec![
            error
                .note(guess.message.clone())
                .help("save it as UTF-8 first"),
        ]);
    }
    format(sources.text(span), span)
}

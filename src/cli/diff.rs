//! `des diff`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Console;
use super::arguments::{DiffArguments, Purpose};
use crate::base::diagnostics::{Code, Diagnostic, Sources, printable_json};
use crate::base::files::{Disk, Files, Kind, Overlay, Revision};
use crate::base::parallel;
use crate::engine::comparison::Side;
use crate::formats::Format;
use crate::lang::eval::Agenda;
use crate::session::{Mode, Output, Session, Status};
use crate::views::report::Diff;
use crate::views::report::json::JsonOutput;

/// The files of one version, and the path of its model among them.
type Source = (Arc<dyn Files>, PathBuf);

/// What the command line says of one version. It gives at least one of the two.
struct Operand {
    revision: Option<String>,
    file: Option<PathBuf>,
}

impl Operand {
    fn of(argument: &Path) -> Self {
        let text = argument.to_string_lossy();
        let is_model = Format::of(argument).is_some();
        let (revision, file) = match text.rsplit_once(':') {
            _ if Disk.kind(argument).is_some_and(|it| it != Kind::Folder) => {
                (None, Some(argument.to_owned()))
            }
            Some((revision, file)) if is_model && !argument.is_absolute() => {
                (Some(revision.to_owned()), Some(file.into()))
            }
            _ if is_model => (None, Some(argument.to_owned())),
            _ => (Some(text.into_owned()), None),
        };
        Self { revision, file }
    }

    /// Returns the files of the operand's own revision, or the disk, and the path of its model there.
    fn open(&self) -> Result<Option<Source>, Diagnostic> {
        let (revision, file) = match (&self.revision, &self.file) {
            (_, None) => return Ok(None),
            (None, Some(file)) => return Ok(Some((Arc::new(Disk), file.clone()))),
            (Some(name), Some(file)) => (Revision::open(name, Path::new(""))?, file),
        };
        // As in git, `REVISION:FILE` counts from the top of the repository unless it begins with a dot.
        let is_relative = file.starts_with(".") || file.starts_with("..");
        let path = if is_relative {
            file.clone()
        } else {
            revision.top().join(file)
        };
        let here = Disk.identity(Path::new(".")).unwrap_or_default();
        let path = path.strip_prefix(here).unwrap_or(&path).to_owned();
        Ok(Some((Arc::new(revision), path)))
    }
}

/// Returns the files and the model of each version.
fn versions(options: &DiffArguments) -> Result<[Source; 2], Diagnostic> {
    let operands = [&options.old, &options.new].map(|it| Operand::of(it));
    let opened = [operands[0].open()?, operands[1].open()?];
    let usage = |message: String| {
        Diagnostic::new(Code::Unreadable, message).help("write `des diff OLD.des NEW.des`, `des diff HEAD~1 model.des` or `des diff v1 v2 model.des`")
    };
    let named = opened.iter().flatten().next().map(|it| it.1.clone());
    let model = match (&options.file, named) {
        (Some(file), Some(_)) => {
            return Err(usage(format!("`{}` is one file too many", file.display())));
        }
        (Some(file), None) => file.clone(),
        (None, Some(file)) => file,
        (None, None) => {
            return Err(usage(format!(
                "neither `{}` nor `{}` is a model's file",
                options.old.display(),
                options.new.display()
            )));
        }
    };
    let version = |side: Side| match (&opened[side], &operands[side].revision) {
        (Some(version), _) => Ok(version.clone()),
        (None, name) => {
            let revision = Revision::open(
                name.as_deref().expect("what is no file is a revision"),
                &model,
            )?;
            Ok((Arc::new(revision) as Arc<dyn Files>, model.clone()))
        }
    };
    Ok([version(Side::Old)?, version(Side::New)?])
}

/// One version that has been run.
struct Solved {
    session: Session,
    status: Status,
    /// What has kept it from succeeding.
    complaints: Vec<Diagnostic>,
}

fn solve(blank: &Session, (files, path): &Source) -> Solved {
    let (mut session, mut complaints) = (blank.clone(), Vec::new());
    session.loader.files = Arc::new(Overlay::over(files.clone()));
    let denied = session.options.denied;
    let status = session.run_file(path, Mode::Run, &mut |output, _| match output {
        Output::Diagnostic(it) if it.is_error() || denied.covers(&it) => complaints.push(it),
        _ => {}
    });
    Solved {
        session,
        status,
        complaints,
    }
}

pub fn diff(options: &DiffArguments, console: &mut Console) -> Status {
    let (mut blank, watchdog) = options.settings.start(Purpose::Quiet { verify: false });
    blank.options.agenda = Agenda::Designs;
    watchdog.print_json(options.json);
    let mut json = options.json.then(JsonOutput::default);
    let mut complain = |diagnostic: &Diagnostic, sources: &Sources| match &mut json {
        Some(document) => document.diagnostic(diagnostic, sources),
        None => drop(console.diagnose(diagnostic, sources)),
    };
    let names = [&options.old, &options.new].map(|it| it.display().to_string());
    let (mut diff, mut sources) = (
        Diff {
            versions: names,
            chapters: Vec::new(),
        },
        [Sources::default(), Sources::default()],
    );
    let outcome = watchdog.guard(|| -> Result<Status, Diagnostic> {
        let [old, new] = versions(options)?;
        let solved: [Solved; 2] =
            parallel::both(|| solve(&blank, &old), || solve(&blank, &new)).into();
        for side in Side::BOTH {
            let whose = format!(
                "this is in the {} version, `{}`",
                side.word(),
                diff.versions[side]
            );
            for complaint in &solved[side].complaints {
                complain(
                    &complaint.clone().note(&whose),
                    &solved[side].session.sources,
                );
            }
        }
        sources = solved.each_ref().map(|it| it.session.sources.clone());
        let status = solved[0].status.max(solved[1].status);
        if status <= Status::Failed {
            diff.chapters = solved[1].session.changes_since(&solved[0].session)?;
        }
        // Freeing two large results only delays the exit.
        std::mem::forget(solved);
        Ok(status.max(if diff.is_same() {
            Status::Success
        } else {
            Status::Failed
        }))
    });
    let status = outcome.unwrap_or_else(|error| {
        complain(&error, &sources[Side::New]);
        Status::after(error.code)
    });
    match json {
        Some(document) => console.print(&printable_json(&document.finish_diff(
            &diff,
            sources.each_ref(),
            status.code(),
        ))),
        None if options.markdown && !diff.chapters.is_empty() => console.print(&diff.markdown()),
        None => console.print(&diff.text()),
    }
    status
}

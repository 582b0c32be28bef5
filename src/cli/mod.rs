//! The `des` command.

mod arguments;
mod console;
mod convert;
mod explain;
mod fmt;
mod repl;
mod run;
mod test;
mod watchdog;

use std::ffi::OsString;
use std::path::PathBuf;

use arguments::{Arguments, Command};
use clap::{CommandFactory, Parser};
use console::Console;
use explain::explanation;
use watchdog::Watchdog;

use crate::diagnostics::{Code, Diagnostic};
use crate::eval::Status;

/// Runs `des` with these arguments, the first of which is the program's name, and returns its exit
/// status. It takes over Ctrl-C, and ends the process itself if a computation does not stop in time.
pub fn main(arguments: Vec<OsString>) -> u8 {
    let arguments = match Arguments::try_parse_from(arguments) {
        Ok(arguments) => arguments,
        Err(error) => {
            let _ = error.print();
            return if error.use_stderr() { Status::BadInput.code() } else { 0 };
        }
    };
    crate::stack::on_large_stack(|| {
        let mut console = Console::new();
        let status = dispatch(arguments.command, &mut console);
        console.finish(status).code()
    })
}

fn dispatch(command: Option<Command>, console: &mut Console) -> Status {
    match command.unwrap_or(Command::Repl { file: None, settings: Default::default() }) {
        Command::Run(options) => run::run(&options, console),
        Command::Check { files, json, settings } => run::check(&files, json, &settings, console),
        Command::Test { paths, quiet, verify, settings } => {
            test::test(&paths, quiet, verify, &settings, console)
        }
        Command::Fmt { paths, check } => fmt::fmt(&paths, check, console),
        Command::Convert { input, output, settings } => convert::convert(&input, &output, &settings, console),
        Command::Explain { code } => explain::explain(code.as_deref(), console),
        Command::Repl { file, settings } => {
            let (session, watchdog) = settings.start(true, false, true);
            repl::start(session, &watchdog, file.as_deref(), console)
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "des", &mut script);
            console.print(&String::from_utf8_lossy(&script));
            Status::Success
        }
    }
}

/// The files themselves, and the `.des` files at any depth in the folders, in a fixed order. Hidden
/// folders, `target` and links to folders are left out.
fn models_in(paths: &[PathBuf]) -> Result<Vec<PathBuf>, Diagnostic> {
    let mut found = Vec::new();
    for path in paths {
        let (mut files, mut folders) = (Vec::new(), Vec::new());
        if path.is_dir() {
            folders.push(path.clone())
        } else {
            files.push(path.clone())
        }
        while let Some(folder) = folders.pop() {
            let unreadable = |error: std::io::Error| {
                Diagnostic::new(
                    Code::Unreadable,
                    format!("cannot read `{}`: {}", folder.display(), error.kind()),
                )
            };
            for entry in folder.read_dir().map_err(unreadable)?.flatten() {
                let name = entry.file_name().to_string_lossy().to_lowercase();
                match entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                    _ if name.starts_with('.') => {}
                    true => folders.extend((name != "target").then(|| entry.path())),
                    false => files.extend(name.ends_with(".des").then(|| entry.path())),
                }
            }
        }
        files.sort();
        found.extend(files);
    }
    match found.is_empty() {
        true => Err(Diagnostic::new(Code::Unreadable, "there is no `.des` file in these folders")),
        false => Ok(found),
    }
}

//! The `des` command.

mod arguments;
mod console;
mod diff;
mod explain;
mod fmt;
mod repl;
mod replay;
mod run;
mod test;

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use arguments::{Arguments, Command, Purpose};
use clap::{CommandFactory, Parser};
use console::Console;
use explain::explanation;

use crate::base::diagnostics::{Code, Diagnostic, is_hidden};
use crate::base::files::{Disk, Files, Kind, models_below};
use crate::base::watchdog::Watchdog;
use crate::session::Status;

/// Runs `des` with these arguments, the first of which is the program's name, and returns its exit
/// status. It takes over Ctrl-C, and ends the process itself if a computation does not stop in
/// time.
pub fn main(mut arguments: Vec<OsString>) -> u8 {
    // No command has a dot in it, so `des model.des` can only mean `des run model.des`.
    let names_a_file = |it: &OsString| {
        Path::new(it).extension().is_some() && !it.to_string_lossy().starts_with('-')
    };
    if arguments.get(1).is_some_and(names_a_file) {
        arguments.insert(1, "run".into());
    }
    let has_hidden_letter = |it: &OsString| it.to_string_lossy().contains(is_hidden);
    let arguments = match Arguments::try_parse_from(&arguments) {
        Ok(arguments) => arguments,
        // The message quotes the argument, which may be a file's name that the shell has filled in.
        Err(error) if error.use_stderr() && arguments.iter().any(has_hidden_letter) => {
            Console::new().remark(error.to_string().trim_end());
            return Status::BadInput.code();
        }
        Err(error) => {
            let _ = error.print();
            return if error.use_stderr() {
                Status::BadInput.code()
            } else {
                0
            };
        }
    };
    let starts_a_process = matches!(arguments.command, Some(Command::Lsp { server: false, .. }));
    let run = || {
        crate::base::stack::on_large_stack(|| {
            let mut console = Console::new();
            let status = dispatch(arguments.command, &mut console);
            console.finish(status).code()
        })
    };
    // A child would inherit the blocked signals.
    if starts_a_process {
        run()
    } else {
        crate::base::signals::deferred(run)
    }
}

fn dispatch(command: Option<Command>, console: &mut Console) -> Status {
    match command.unwrap_or(Command::Repl {
        file: None,
        details: false,
        settings: Default::default(),
    }) {
        Command::Run(options) => run::run(&options, console),
        Command::Check {
            files,
            together,
            json,
            settings,
        } => run::check(&files, together, json, &settings, console),
        Command::Test(options) => test::test(&options, console),
        Command::Diff(options) => diff::diff(&options, console),
        Command::Replay(options) => replay::replay(&options, console),
        Command::Fmt { paths, check } => fmt::fmt(&paths, check, console),
        Command::Convert {
            input,
            output,
            settings,
        } => {
            let (mut session, watchdog) = settings.start(Purpose::Quiet { verify: false });
            watchdog.guard(|| {
                session.convert(&input, &output, &mut |output, sources| {
                    console.show(&output, sources)
                })
            })
        }
        Command::Explain { code } => explain::explain(code.as_deref(), console),
        Command::Repl {
            file,
            details,
            settings,
        } => {
            let (mut session, watchdog) = settings.start(Purpose::Repl);
            session.options.details = details;
            repl::start(session, &watchdog, file.as_deref(), console)
        }
        Command::Lsp { server: true, .. } => crate::lsp::serve(),
        Command::Lsp { .. } => crate::lsp::guard(),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "des", &mut script);
            console.print(&String::from_utf8_lossy(&script));
            Status::Success
        }
    }
}

/// Replaces each folder among the paths by the models in it. Fails if that leaves no file.
fn models_in(paths: &[PathBuf]) -> Result<Vec<PathBuf>, Diagnostic> {
    let mut found = Vec::new();
    for path in paths {
        if Disk.kind(path) == Some(Kind::Folder) {
            let mut fault = None;
            found.extend(models_below(&Disk, path, |error| fault = Some(error)));
            fault.map_or(Ok(()), Err)?;
        } else {
            found.push(path.clone());
        }
    }
    if found.is_empty() {
        return Err(Diagnostic::new(
            Code::Unreadable,
            "there is no `.des` file in these folders",
        ));
    }
    Ok(found)
}

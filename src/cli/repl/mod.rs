//! The interactive session. Each input takes effect whole or not at all.

mod checkpoint;
mod commands;
mod editor;
mod reader;
mod simulator;
mod transcript;

use std::path::Path;
use std::time::Instant;

use checkpoint::Checkpoint;
use reader::Reader;

use crate::base::diagnostics::{Sources, Span};
use crate::cli::{Console, Watchdog};
use crate::session::{Mode, Output, Session, Status};

struct Repl<'a> {
    session: Session,
    /// The session as it was before any input.
    blank: Session,
    /// The inputs that took effect.
    inputs: Vec<Span>,
    checkpoint: Option<Checkpoint>,
    watchdog: &'a Watchdog,
    console: &'a mut Console,
    reader: Reader,
    /// The worst status so far, which is the exit status for piped input.
    status: Status,
}

pub fn start(
    session: Session,
    watchdog: &Watchdog,
    file: Option<&Path>,
    console: &mut Console,
) -> Status {
    let reader = Reader::new();
    let mut repl = Repl {
        blank: session.clone(),
        session,
        inputs: Vec::new(),
        checkpoint: None,
        watchdog,
        console,
        reader,
        status: Status::Success,
    };
    if repl.reader.is_terminal() {
        repl.console.println(&format!(
            "Descant {}. Type :help for help, :quit to leave.",
            crate::base::provenance::VERSION
        ));
    }
    if let Some(file) = file {
        repl.load(&file.to_string_lossy());
    }
    loop {
        repl.reader.learn(&repl.session);
        let Some(input) = repl.reader.statement(watchdog) else {
            break;
        };
        let goes_on = match repl.command_in(input.trim()) {
            Some(command) => {
                // A command may change the session in ways that no input repeats.
                repl.checkpoint = None;
                let goes_on = repl.command(command);
                repl.checkpoint = None;
                goes_on
            }
            None => {
                repl.run(&input, false);
                true
            }
        };
        if !goes_on || repl.console.has_failed() {
            break;
        }
    }
    if repl.reader.is_terminal() {
        Status::Success
    } else if watchdog.was_interrupted() {
        Status::Interrupted
    } else {
        repl.status
    }
}

/// Returns a sink that shows output, and keeps the worst status that the output implies.
fn audience<'a>(
    console: &'a mut Console,
    status: &'a mut Status,
    quiet: bool,
) -> impl FnMut(Output, &Sources) + 'a {
    console.start_over();
    move |output, sources| match &output {
        Output::Diagnostic(diagnostic) if !quiet || diagnostic.is_error() => {
            *status = (*status).max(console.diagnose(diagnostic, sources))
        }
        _ if quiet => {}
        Output::Saved(path) => console.println(&format!("saved {}", path.display())),
        _ => console.show(&output, sources),
    }
}

impl Repl<'_> {
    /// Returns the command in the input without its colon, or `None` if it is no command. `help`,
    /// `quit` and `exit` need the colon only if the session defines those names.
    fn command_in<'i>(&self, input: &'i str) -> Option<&'i str> {
        let bare = input.trim_end_matches(';').trim_end_matches("()");
        let (first, rest) = bare.split_once(' ').unwrap_or((bare, ""));
        match first {
            _ if input.starts_with(':') => Some(&input[1..]),
            _ if self.session.loader.resolve(first).is_some() => None,
            "help" => Some(bare),
            "quit" | "exit" if rest.is_empty() => Some("quit"),
            _ => None,
        }
    }

    /// Runs one input, and returns whether it took effect.
    fn run(&mut self, input: &str, quiet: bool) -> bool {
        let mut checkpoint = self
            .checkpoint
            .take()
            .unwrap_or_else(|| Checkpoint::of(&self.session));
        let text = self.session.add_text("input", input);
        let (mut show, mut has_saved) = (audience(self.console, &mut self.status, quiet), false);
        let mut sink = |output: Output, sources: &Sources| {
            has_saved |= matches!(output, Output::Saved(_));
            show(output, sources);
        };
        let started = Instant::now();
        self.watchdog.guard(|| {
            self.session
                .run_text(text, Path::new(""), Mode::Interactive, &mut sink)
        });
        self.session.budget.take_timings();
        if self.session.has_finished {
            self.inputs.push(text);
            if !has_saved && checkpoint.add(input, started.elapsed()) {
                self.checkpoint = Some(checkpoint);
            }
            return true;
        }
        // The witness of a failed assertion is worth replaying, unless its events are gone.
        let failed = std::mem::replace(&mut self.session, checkpoint.restore());
        if failed.store.events.len() == self.session.store.events.len() {
            self.session.journal.last_witness = failed.journal.last_witness;
        }
        false
    }
}

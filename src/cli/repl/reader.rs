//! Input from a terminal, with editing and history, or from a pipe, with no prompts.

use std::io::{BufRead, IsTerminal};
use std::path::PathBuf;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::Duration;

use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Editor};

use super::editor::{Helper, is_unfinished};
use crate::base::files::{Disk, Files};
use crate::cli::Watchdog;
use crate::session::Session;

const HISTORY_LENGTH: usize = 2_000;

/// The user cancelled the input with Ctrl-C.
struct Cancelled;

pub enum Reader {
    Terminal(Box<Editor<Helper, FileHistory>>, Option<PathBuf>),
    /// Input from a pipe. The lines come from a thread, so that Ctrl-C can end the wait for one.
    Pipe(Receiver<String>),
}

/// Returns the path of the history file. `DES_HISTORY` overrides it, and an empty value turns the
/// history off.
fn history_file() -> Option<PathBuf> {
    if let Some(path) = std::env::var_os("DES_HISTORY") {
        return (!path.is_empty()).then(|| path.into());
    }
    let state = std::env::var_os("XDG_STATE_HOME")
        .filter(|path| !path.is_empty())
        .map(PathBuf::from);
    let folder = state
        .or_else(|| Some(std::env::home_dir()?.join(".local/state")))?
        .join("descant");
    Disk.create_folder(&folder)
        .ok()
        .map(|()| folder.join("history"))
}

#[expect(
    clippy::disallowed_methods,
    reason = "the editor locks its history, which sessions share"
)]
impl Reader {
    pub fn new() -> Self {
        let config = || {
            Config::builder()
                .completion_type(CompletionType::List)
                .max_history_size(HISTORY_LENGTH)
                .map(|builder| builder.build())
        };
        if std::io::stdin().is_terminal()
            && let Ok(mut editor) = config().and_then(Editor::with_config)
        {
            editor.set_helper(Some(Helper::default()));
            let history = history_file();
            if let Some(path) = &history {
                let _ = editor.load_history(path);
            }
            return Reader::Terminal(Box::new(editor), history);
        }
        let (sender, receiver) = std::sync::mpsc::sync_channel(64);
        std::thread::spawn(move || {
            let lines = std::io::stdin().lock().split(b'\n').map_while(Result::ok);
            lines
                .map(|line| String::from_utf8_lossy(&line).into_owned())
                .try_for_each(|line| sender.send(line))
        });
        Reader::Pipe(receiver)
    }

    pub fn is_terminal(&self) -> bool {
        matches!(self, Reader::Terminal(..))
    }

    fn helper(&mut self) -> Option<&mut Helper> {
        if let Reader::Terminal(editor, _) = self {
            editor.helper_mut()
        } else {
            None
        }
    }

    /// Offers the session's names for completion.
    pub fn learn(&mut self, session: &Session) {
        if let Some(helper) = self.helper() {
            helper.learn(session);
        }
    }

    /// Offers just these words, and takes each line as it comes, until the next `learn`.
    pub fn offer(&mut self, words: Vec<String>) {
        if let Some(helper) = self.helper() {
            helper.choices = Some(words);
        }
    }

    /// Reads one line, or returns `None` at the end of input. Ctrl-C at a prompt gives an empty
    /// line.
    pub fn line(&mut self, prompt: &str, watchdog: &Watchdog) -> Option<String> {
        let line = self.read(prompt, watchdog)?.unwrap_or_default();
        self.remember(&line);
        Some(line)
    }

    fn remember(&mut self, input: &str) {
        if let Reader::Terminal(editor, history) = self
            && editor.add_history_entry(input).unwrap_or(false)
            && let Some(path) = history
        {
            let _ = editor.append_history(path);
        }
    }

    fn read(&mut self, prompt: &str, watchdog: &Watchdog) -> Option<Result<String, Cancelled>> {
        match self {
            Reader::Terminal(editor, _) => {
                let line = editor.readline(prompt);
                watchdog.forget_interrupt();
                match line {
                    Err(ReadlineError::Interrupted) => Some(Err(Cancelled)),
                    line => line.ok().map(Ok),
                }
            }
            Reader::Pipe(lines) => loop {
                match lines.recv_timeout(Duration::from_millis(50)) {
                    _ if watchdog.was_interrupted() => return None,
                    Err(RecvTimeoutError::Timeout) => {}
                    line => return line.ok().map(Ok),
                }
            },
        }
    }

    /// Reads a command, or as many lines as the parser needs for a whole statement.
    pub fn statement(&mut self, watchdog: &Watchdog) -> Option<String> {
        let mut input = self.read("des> ", watchdog)?.unwrap_or_default();
        // A long block is parsed again only where it may end.
        let mut may_end = true;
        while (!may_end || is_unfinished(&input))
            && let Some(line) = self.read("...> ", watchdog)
        {
            let Ok(line) = line else {
                return Some(String::new());
            };
            may_end = input.len() < 10_000
                || !line.trim_end().ends_with([';', ','])
                || line.contains(['}', ']', ')']) && !line.contains("->");
            input.extend(["\n", &line]);
        }
        self.remember(&input);
        Some(input)
    }
}

//! The commands that start with a colon.

use std::path::PathBuf;
use std::time::Instant;

use super::transcript::{defines_something, transcript};
use super::{Repl, audience};
use crate::base::diagnostics::{Code, Diagnostic};
use crate::base::wording::list;
use crate::formats::Format;
use crate::lang::eval::Value;
use crate::lang::ir::reference;
use crate::model::Formula;
use crate::model::spelling::spell_string;
use crate::session::{Session, Status};
use crate::views::deliver::picture::Medium;

pub const COMMANDS: &[(&str, &str, &str)] = &[
    (
        "help",
        "[NAME]",
        "this text, or help on a function, a definition or a diagnostic",
    ),
    (
        "load",
        "FILE",
        "runs a model and brings its names into the session",
    ),
    (
        "reload",
        "",
        "reads the loaded files again, and repeats the definitions typed since",
    ),
    ("list", "", "the names that are defined"),
    ("type", "EXPR", "the type of an expression"),
    (
        "draw",
        "EXPR [FILE]",
        "draws a generator as SVG, DOT or TikZ",
    ),
    (
        "sim",
        "EXPR",
        "steps through a generator, a closed loop or a controller; alone, replays the last witness",
    ),
    ("time", "INPUT", "runs the input and shows how long it took"),
    ("save", "FILE", "writes a model that reproduces the session"),
    ("reset", "", "forgets everything"),
    ("quit", "", "leaves; so does Ctrl-D"),
];

impl Repl<'_> {
    pub fn complain(&mut self, diagnostic: &Diagnostic) {
        self.status = self.status.max(self.console.fail(diagnostic));
    }

    /// Runs a command that is given without its colon. Returns false if the REPL should end.
    pub fn command(&mut self, line: &str) -> bool {
        let (word, argument) = line
            .split_once(char::is_whitespace)
            .map_or((line, ""), |(word, rest)| (word, rest.trim()));
        let word = if word == "exit" { "quit" } else { word };
        let matching: Vec<_> = COMMANDS
            .iter()
            .filter(|(name, ..)| name.starts_with(word))
            .collect();
        let [&(name, usage, _)] = matching[..] else {
            let error =
                Diagnostic::new(Code::UnknownName, format!("there is no command `:{word}`"))
                    .help("`:help` lists the commands");
            self.complain(&error.suggest(word, COMMANDS.iter().map(|(name, ..)| *name)));
            return true;
        };
        let path = argument.trim_matches('"');
        match name {
            "sim" => return self.simulate(argument),
            _ if argument.is_empty() && !usage.is_empty() && !usage.starts_with('[') => {
                self.complain(&Diagnostic::new(
                    Code::WrongArity,
                    format!("write it as `:{name} {usage}`"),
                ));
            }
            "help" => self.help(argument),
            "load" => self.load(path),
            "reload" => self.reload(),
            "list" => self.list(),
            "type" => self.show_type(argument),
            "draw" => self.draw(argument),
            "time" => {
                let start = Instant::now();
                self.run(argument, false);
                self.console
                    .println(&format!("time: {:.3} s", start.elapsed().as_secs_f64()));
            }
            "save" => {
                let text = transcript(&self.session, &self.inputs, path.as_ref());
                let mut sink = audience(self.console, &mut self.status, false);
                self.session.write_text(path.as_ref(), text, &mut sink);
            }
            "reset" => (self.session, self.inputs) = (self.blank.clone(), Vec::new()),
            _ => return false,
        }
        true
    }

    pub fn load(&mut self, path: &str) {
        if self
            .session
            .loader
            .requested
            .iter()
            .any(|known| self.session.files().are_same(known, path.as_ref()))
        {
            return self.reload();
        }
        let is_foreign = Format::of(path.as_ref()).is_some_and(|format| format != Format::Des);
        let (mode, alias) = (
            if self.session.options.determinize && is_foreign {
                "determinized "
            } else {
                ""
            },
            if is_foreign { " as model" } else { "" },
        );
        if self.run(
            &format!("import {mode}{}{alias};", spell_string(path)),
            false,
        ) && is_foreign
        {
            self.console.println(&format!("loaded {path} as `model`"));
        }
    }

    /// Starts afresh and repeats the inputs that define something. If one fails, the session stays
    /// as it was.
    fn reload(&mut self) {
        let old: Session = std::mem::replace(&mut self.session, self.blank.clone());
        self.checkpoint = None;
        self.session.journal.own_files = old.journal.own_files.clone();
        let inputs = std::mem::take(&mut self.inputs);
        let mut texts = inputs
            .iter()
            .map(|&input| old.sources.text(input))
            .filter(|text| defines_something(text));
        if texts.all(|text| self.run(text, !text.trim_start().starts_with("import"))) {
            return self.console.println(&format!(
                "reloaded {}",
                crate::base::wording::counted(self.session.loader.requested.len(), "file")
            ));
        }
        (self.session, self.inputs) = (old, inputs);
        self.console.remark("the session is as it was before");
    }

    fn help(&mut self, name: &str) {
        let loader = &self.session.loader;
        let natives = || {
            loader
                .visible()
                .map(|id| loader.program.global(id))
                .filter(|global| global.is_library && global.parameters.is_some())
        };
        let command = |(name, usage, purpose): &(&str, &str, &str)| {
            format!("  {:<20}{purpose}\n", format!(":{name} {usage}"))
        };
        let text = if name.is_empty() {
            let functions: Vec<&str> = natives().map(|global| global.name.as_str()).collect();
            let functions: Vec<String> = functions
                .chunks(6)
                .map(|row| format!("  {}", row.join(", ")))
                .collect();
            format!(
                "Type declarations, statements or expressions; the last `;` is optional. Tab completes, and Ctrl-C cancels.\n\n{}\nFunctions:\n{}",
                COMMANDS.iter().map(command).collect::<String>(),
                functions.join(",\n")
            )
        } else if let Some(id) = loader.resolve(name) {
            reference::help(loader.program.global(id))
        } else if let Some(entry) = COMMANDS
            .iter()
            .find(|(command, ..)| *command == name.trim_start_matches(':'))
        {
            command(entry)
        } else if let Some(code) = Code::find(name) {
            crate::cli::explanation(code)
        } else {
            let names = loader
                .visible()
                .map(|id| loader.program.global(id).name.as_str());
            let error = Diagnostic::new(Code::UnknownName, format!("there is no help on `{name}`"))
                .suggest(name, names);
            return self.complain(&error);
        };
        self.console.println(text.trim_end());
    }

    fn list(&mut self) {
        let (loader, events) = (&self.session.loader, &self.session.store.events);
        let mut lines = Vec::new();
        for (keyword, set) in crate::formats::declarations(events) {
            lines.extend((!set.is_empty()).then(|| {
                format!(
                    "{keyword} {}",
                    crate::model::spelling::event_list(&set, events, 30)
                )
            }));
        }
        let globals = || {
            loader
                .scope
                .ids()
                .map(|id| loader.program.global(id))
                .filter(|global| !matches!(reference::kind(global), "event" | "value"))
        };
        lines.extend(
            globals()
                .filter(|global| !global.is_library)
                .map(|global| format!("{} {}", reference::kind(global), global.signature())),
        );
        let library: Vec<String> = globals()
            .filter(|global| global.is_library)
            .map(|global| global.name.clone())
            .collect();
        lines.extend(
            (!library.is_empty()).then(|| format!("from the library: {}", list(library, 30))),
        );
        self.console.println(&if lines.is_empty() {
            "nothing is defined yet".to_owned()
        } else {
            lines.join("\n")
        });
    }

    fn show_type(&mut self, text: &str) {
        let loader = &self.session.loader;
        if let Some(function) = loader
            .resolve(text)
            .map(|id| loader.program.global(id))
            .filter(|global| global.parameters.is_some())
        {
            return self.console.println(&function.signature());
        }
        let ty = self.watchdog.guard(|| {
            self.session
                .type_of(text, &mut audience(self.console, &mut self.status, false))
        });
        if let Some(ty) = ty {
            self.console.println(&ty.to_string());
        }
    }

    pub fn subject(&mut self, text: &str) -> Option<Value> {
        self.watchdog.guard(|| {
            self.session
                .subject(text, &mut audience(self.console, &mut self.status, false))
        })
    }

    pub fn condition(&mut self, text: &str) -> Option<Formula> {
        self.watchdog.guard(|| {
            self.session
                .condition(text, &mut audience(self.console, &mut self.status, false))
        })
    }

    /// Runs `:draw`. Without a file name, the picture goes to a new file in the temporary folder.
    fn draw(&mut self, argument: &str) {
        let quoted = argument
            .strip_suffix('"')
            .and_then(|rest| rest.rsplit_once('"'));
        let named = quoted
            .or_else(|| argument.rsplit_once(' '))
            .filter(|(_, path)| Medium::of(path.as_ref()).is_some());
        let Some(value) = self.subject(named.map_or(argument, |(expression, _)| expression)) else {
            return;
        };
        let temporary = || self.session.files().create_temporary(".svg").ok();
        let Some(path) = named
            .map(|(_, path)| PathBuf::from(path))
            .or_else(temporary)
        else {
            return self.complain(
                &Diagnostic::new(Code::Unwritable, "cannot create a temporary file")
                    .help("name one, as in `:draw G g.svg`"),
            );
        };
        let _: Status = self.watchdog.guard(|| {
            self.session.save(
                &value,
                &path,
                &mut audience(self.console, &mut self.status, false),
            )
        });
    }
}

//! Completion, highlighting, and whether an input is whole.

#![expect(
    clippy::disallowed_types,
    reason = "the editor completes the paths that the user's shell would"
)]

use std::borrow::Cow;

use rustc_hash::FxHashMap;
use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::highlight::{CmdKind, Highlighter};
use rustyline::validate::Validator;

use super::commands::COMMANDS;
use crate::base::diagnostics::{Span, is_hidden};
use crate::base::sorting;
use crate::lang::ir::{GlobalId, Program};
use crate::model::spelling::{spell_name, split_indexed};
use crate::session::Session;
use crate::syntax::lexer::Token;
use crate::syntax::{KEYWORDS, Tokens, parse};

/// The limit on dotted paths that completion learns, since a component may contain itself.
const MOST_PATHS: usize = 100_000;
const LONGEST_PATH: usize = 100;

#[derive(Default)]
pub struct Helper {
    names: Vec<String>,
    members: FxHashMap<String, Vec<String>>,
    /// The only words to offer while the simulator runs.
    pub choices: Option<Vec<String>>,
    paths: FilenameCompleter,
}

fn whole(text: &str) -> Span {
    Span::new(2, 2 + text.len())
}

/// Returns the dotted path that ends the text, such as `Cell.Clamp` for `Cell[i + 1].Clamp`.
fn path_at_end(text: &str) -> String {
    let (mut path, mut depth) = (Vec::new(), 0);
    for letter in text.chars().rev() {
        match letter {
            ']' | ')' => depth += 1,
            '[' | '(' if depth > 0 => depth -= 1,
            _ if depth > 0 => {}
            _ if letter.is_alphanumeric() || letter == '_' || letter == '.' => path.push(letter),
            _ => break,
        }
    }
    path.into_iter().rev().collect()
}

pub fn is_unfinished(input: &str) -> bool {
    !input.trim_start().starts_with(':') && parse(input, whole(input), true).is_unfinished
}

impl Helper {
    pub fn learn(&mut self, session: &Session) {
        let (program, events) = (&session.loader.program, &session.store.events);
        self.choices = None;
        self.names = KEYWORDS
            .iter()
            .map(|(keyword, ..)| (*keyword).to_owned())
            .collect();
        self.names.extend(
            events
                .ids()
                .map(|event| events.name(event))
                .filter(|name| split_indexed(name).is_some())
                .map(str::to_owned),
        );
        self.members.clear();
        for id in session.loader.visible() {
            let global = program.global(id);
            self.names.push(spell_name(&global.name).into_owned());
            self.members
                .insert(global.name.clone(), session.members_of(id));
            if global.is_instance() {
                self.learn_parts(program, id, global.name.clone());
            }
        }
        sorting::ascending(&mut self.names);
        self.names.dedup();
    }

    /// Records the names that may follow `path` and a dot, at any depth. `path` has no indices, so
    /// one entry serves all of an array.
    fn learn_parts(&mut self, program: &Program, id: GlobalId, path: String) {
        let names = program.names_in(id).names;
        for name in &names {
            if let Some(inner) = program.inner_definition(id, name)
                && self.members.len() < MOST_PATHS
                && path.len() < LONGEST_PATH
            {
                self.learn_parts(program, inner, format!("{path}.{name}"));
            }
        }
        self.members.insert(path, names);
    }

    fn candidates(&self, before: &str) -> (usize, Vec<String>) {
        let starting = |words: &mut dyn Iterator<Item = &str>, prefix: &str| {
            words
                .filter(|word| word.starts_with(prefix))
                .map(str::to_owned)
                .collect()
        };
        if let Some(choices) = &self.choices {
            let word = before.rsplit(' ').next().unwrap_or_default();
            return (
                before.len() - word.len(),
                starting(&mut choices.iter().map(String::as_str), word),
            );
        }
        if let Some(command) = before
            .strip_prefix(':')
            .filter(|command| !command.contains(' '))
        {
            return (
                1,
                starting(&mut COMMANDS.iter().map(|(name, ..)| *name), command),
            );
        }
        let is_letter = |letter: char| letter.is_alphanumeric() || letter == '_';
        let indexed = before
            .trim_end_matches(|letter: char| letter.is_ascii_digit() || letter == ',')
            .strip_suffix('[');
        let start = indexed
            .filter(|family| family.ends_with(is_letter))
            .unwrap_or(before)
            .trim_end_matches(is_letter)
            .len();
        let words = match before[..start]
            .strip_suffix('.')
            .filter(|owner| !owner.ends_with('.'))
        {
            Some(owner) => self
                .members
                .get(&path_at_end(owner))
                .map_or(&[][..], Vec::as_slice),
            None => &self.names,
        };
        // A family's members are offered only once its bracket is open.
        let prefix = &before[start..];
        (
            start,
            starting(
                &mut words
                    .iter()
                    .map(String::as_str)
                    .filter(|word| prefix.contains('[') || !word.contains('[')),
                prefix,
            ),
        )
    }
}

/// Drops the completions that contain a hidden character, because the editor sends a completion to
/// the terminal unescaped.
fn showable(mut completions: Vec<Pair>) -> Vec<Pair> {
    completions.retain(|it| !it.replacement.contains(is_hidden));
    completions
}

impl Completer for Helper {
    type Candidate = Pair;

    fn complete(
        &self,
        line: &str,
        position: usize,
        _: &rustyline::Context,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        let before = &line[..position];
        let in_string = before.matches('"').count() % 2 == 1;
        let pair = |word: String| Pair {
            display: word.clone(),
            replacement: word,
        };
        if in_string || before.starts_with(":load ") || before.starts_with(":save ") {
            let (start, mut paths) = self.paths.complete_path(line, position)?;
            let modules = crate::lang::lower::LIBRARY
                .iter()
                .map(|(name, _)| *name)
                .filter(|name| in_string && name.starts_with(&before[start..]));
            paths.extend(modules.map(|name| pair(name.to_owned())));
            return Ok((start, showable(paths)));
        }
        let (start, words) = self.candidates(before);
        Ok((start, showable(words.into_iter().map(pair).collect())))
    }
}

impl Highlighter for Helper {
    fn highlight<'l>(&self, line: &'l str, _: usize) -> Cow<'l, str> {
        if self.choices.is_some()
            || std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty())
        {
            return line.into();
        }
        let mut tokens = Tokens::new(line, whole(line), true);
        let mut colored: Vec<(Token, Span)> = tokens.by_ref().collect();
        colored.extend(tokens.comments.iter().map(|&span| (Token::Comment, span)));
        sorting::by_key(&mut colored, |(_, span)| span.start);
        let (mut text, mut done) = (String::new(), 0);
        for (token, span) in colored {
            let color = match token {
                Token::Keyword(_) | Token::Clause(_) => "1;34",
                Token::Number => "35",
                Token::String => "32",
                Token::Comment => "2",
                Token::Error => "31",
                _ => continue,
            };
            let (start, end) = (span.start as usize - 2, span.end as usize - 2);
            text += &format!(
                "{}\x1b[{color}m{}\x1b[0m",
                &line[done..start],
                &line[start..end]
            );
            done = end;
        }
        (text + &line[done..]).into()
    }

    fn highlight_char(&self, _: &str, _: usize, kind: CmdKind) -> bool {
        kind != CmdKind::MoveCursor
    }
}

impl Validator for Helper {}

impl rustyline::hint::Hinter for Helper {
    type Hint = String;
}

impl rustyline::Helper for Helper {}

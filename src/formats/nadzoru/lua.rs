//! A Lua table as data. Nothing is run: a call, an operator or a variable is an error.
//!
//! ```text
//! { ["states"] = { [1] = { name = "idle", ["marked"] = true } } }
//! ```

use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::formats::common::limits::DEEPEST_EXPRESSION;
use crate::formats::common::names::{brief, check_word, is_space, length_while, tidy};
use crate::formats::common::reading::{Input, malformed, too_large};

pub struct Value {
    pub data: Data,
    /// The span of the value. For a table it covers only the opening brace.
    pub span: Span,
}

pub enum Data {
    Nil,
    Boolean(bool),
    /// A string, or a number in its shortest form.
    Text(String),
    /// A table's entries, each with its key. Entries that are written without one are numbered from
    /// 1.
    Table(Vec<(String, Value)>),
}

struct Parser<'a> {
    input: &'a Input,
    rest: &'a str,
}

pub fn parse(input: &Input) -> Result<Value, Diagnostic> {
    let mut parser = Parser {
        input,
        rest: &input.text,
    };
    parser.eat("return");
    let value = parser.value(0)?;
    parser.eat(";");
    parser.skip_blanks();
    if parser.rest.is_empty() {
        Ok(value)
    } else {
        Err(parser.expected("the end of the file"))
    }
}

fn is_in_word(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || matches!(letter, '_' | '.' | '+' | '-')
}

impl<'a> Parser<'a> {
    fn take(&mut self, length: usize) -> &'a str {
        let taken;
        (taken, self.rest) = self.rest.split_at(length);
        taken
    }

    fn skip_blanks(&mut self) {
        loop {
            self.rest = self.rest.trim_start_matches(is_space);
            let end = match self.rest {
                comment if comment.starts_with("--[[") => "]]",
                comment if comment.starts_with("--") => "\n",
                _ => return,
            };
            self.take(
                self.rest
                    .find(end)
                    .map_or(self.rest.len(), |at| at + end.len()),
            );
        }
    }

    fn eat(&mut self, sign: &str) -> bool {
        self.skip_blanks();
        let is_there = self.rest.starts_with(sign);
        self.take(if is_there { sign.len() } else { 0 });
        is_there
    }

    fn expect(&mut self, sign: &str) -> Result<(), Diagnostic> {
        if self.eat(sign) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{sign}`")))
        }
    }

    fn expected(&self, wanted: &str) -> Diagnostic {
        let Some(first) = self.rest.chars().next() else {
            return malformed(
                format!("expected {wanted}, but the file ends"),
                self.input.end(),
            );
        };
        let found = &self.rest[..length_while(self.rest, is_in_word).max(first.len_utf8())];
        let span = self.input.span_of(found);
        let plain = || malformed(format!("expected {wanted}, found `{}`", brief(found)), span);
        check_word(found, span).err().unwrap_or_else(plain)
    }

    fn value(&mut self, depth: usize) -> Result<Value, Diagnostic> {
        self.skip_blanks();
        let start = self.rest;
        let data = match self.rest.chars().next() {
            Some('{') => return self.table(depth),
            Some('"' | '\'') => Data::Text(self.string()?),
            _ => {
                let word = &self.rest[..length_while(self.rest, is_in_word)];
                let data = match (word, word.parse::<f64>()) {
                    ("nil", _) => Data::Nil,
                    ("true" | "false", _) => Data::Boolean(word == "true"),
                    (_, Ok(number)) => Data::Text(number.to_string()),
                    _ => {
                        let help = "a `.nza` file is read as data: tables, strings, numbers, `true` and `false`";
                        return Err(self.expected("a value").help(help));
                    }
                };
                self.take(word.len());
                data
            }
        };
        let span = self.input.span_of(&start[..start.len() - self.rest.len()]);
        Ok(Value { data, span })
    }

    fn table(&mut self, depth: usize) -> Result<Value, Diagnostic> {
        let span = self.input.span_of(self.take(1));
        if depth == DEEPEST_EXPRESSION {
            let message = format!("tables are nested more than {DEEPEST_EXPRESSION} deep");
            return Err(too_large(message, span));
        }
        let (mut entries, mut unkeyed) = (Vec::new(), 0);
        while !self.eat("}") {
            let key = self.key(depth)?.unwrap_or_else(|| {
                unkeyed += 1;
                unkeyed.to_string()
            });
            entries.push((key, self.value(depth + 1)?));
            if !self.eat(",") && !self.eat(";") && !self.rest.starts_with('}') {
                return Err(self.expected("`,` or `}`").label(span, "in this table"));
            }
        }
        let data = Data::Table(entries);
        Ok(Value { data, span })
    }

    fn key(&mut self, depth: usize) -> Result<Option<String>, Diagnostic> {
        if self.eat("[") {
            let key = self.value(depth + 1)?;
            self.expect("]")?;
            self.expect("=")?;
            return match key.data {
                Data::Text(text) => Ok(Some(text)),
                _ => Err(malformed("a key must be a string or a number", key.span)),
            };
        }
        let before = self.rest;
        let name = self.take(length_while(self.rest, is_in_word));
        if !name.is_empty() && self.eat("=") {
            return Ok(Some(name.to_owned()));
        }
        self.rest = before;
        Ok(None)
    }

    /// Parses a quoted string. A Lua string consists of bytes, which an escape may give by number.
    fn string(&mut self) -> Result<String, Diagnostic> {
        let quote = self.take(1);
        let span = self.input.span_of(quote);
        let mut bytes = Vec::new();
        loop {
            let plain = length_while(self.rest, |it| {
                !quote.contains(it) && it != '\\' && it != '\n'
            });
            bytes.extend(self.take(plain).bytes());
            if self.rest.starts_with(quote) {
                self.take(1);
                let text = String::from_utf8(bytes)
                    .map_err(|_| malformed("this string is not UTF-8", span))?;
                return Ok(tidy(text.into()).into_owned());
            }
            let Some(escaped) = self
                .rest
                .strip_prefix('\\')
                .and_then(|it| it.chars().next())
            else {
                let is_curly = String::from_utf8_lossy(&bytes).contains(['”', '“', '’']);
                return Err(
                    Diagnostic::new(Code::Unterminated, "a string is not closed")
                        .label(span, "it starts here")
                        .help_if(
                            is_curly.then(|| {
                                format!("replace the curly quote after it with `{quote}`")
                            }),
                        ),
                );
            };
            let backslash = self.input.span_of(self.take(1));
            let digits = length_while(self.rest, |it| it.is_ascii_digit()).min(3);
            let escape = self.take(digits.max(escaped.len_utf8()));
            bytes.push(match escape {
                "n" | "r" | "t" | "\n" => b' ',
                "\\" | "\"" | "'" => escaped as u8,
                _ => (escape.parse().ok().filter(|&byte| byte > 0))
                    .ok_or_else(|| malformed("this escape is not known", backslash))?,
            });
        }
    }
}

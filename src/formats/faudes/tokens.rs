//! The tokens of a libFAUDES file. Its XML form is made of the same ones.

use std::borrow::Cow;

use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::formats::common::markup::{
    Markup, Piece, Scanner, Tag, TagKind, check_depth, name_in, truth,
};
use crate::formats::common::names::{brief, check_word, is_space};
use crate::formats::common::reading::{Input, malformed};

#[derive(Debug)]
pub enum Token<'a> {
    /// An opening tag. An empty tag gives both a `Begin` and an `End`.
    Begin(Tag<'a>),
    End(Piece<'a>),
    Word(Word<'a>),
    /// Letters between plus signs, as in `+C+`.
    Options(Piece<'a>),
    /// A hexadecimal number, as in `0x3`.
    Flags(u64, Span),
    Verbatim(Span),
    Finish(Span),
}

#[derive(Debug)]
pub struct Word<'a> {
    pub text: Cow<'a, str>,
    /// Whether the word is digits without quotes. Where a state is expected, it is then the state's
    /// index and not its name.
    pub is_number: bool,
    pub span: Span,
}

impl Token<'_> {
    pub fn span(&self) -> Span {
        match self {
            Token::Begin(Tag { span, .. }) | Token::Word(Word { span, .. }) => *span,
            Token::End(piece) | Token::Options(piece) => piece.span,
            Token::Flags(_, span) | Token::Verbatim(span) | Token::Finish(span) => *span,
        }
    }

    pub fn unexpected(&self, wanted: &str) -> Diagnostic {
        let found = match self {
            Token::Begin(tag) => format!("`<{}>`", brief(tag.name.text)),
            Token::End(name) => format!("`</{}>`", brief(name.text)),
            Token::Word(word) => format!("`{}`", brief(&word.text)),
            Token::Options(options) => format!("`{}`", brief(options.text)),
            Token::Flags(flags, _) => format!("the flags `{flags:#x}`"),
            Token::Verbatim(_) => "a CDATA section".into(),
            Token::Finish(_) => "the end of the file".into(),
        };
        malformed(format!("expected {wanted}, found {found}"), self.span())
    }
}

pub struct Tokens<'a> {
    scanner: Scanner<'a>,
    next: Token<'a>,
}

impl<'a> Tokens<'a> {
    pub fn new(input: &'a Input) -> Result<Self, Diagnostic> {
        let mut tokens = Self {
            scanner: Scanner::new(&input.text, input.span),
            next: Token::Finish(input.span),
        };
        tokens.take()?;
        Ok(tokens)
    }

    pub fn peek(&self) -> &Token<'a> {
        &self.next
    }

    pub fn take(&mut self) -> Result<Token<'a>, Diagnostic> {
        let following = match &self.next {
            Token::Begin(tag) if tag.kind == TagKind::Empty => Token::End(tag.name),
            _ => self.scan()?,
        };
        Ok(std::mem::replace(&mut self.next, following))
    }

    pub fn word(&mut self, wanted: &str) -> Result<Word<'a>, Diagnostic> {
        match self.take()? {
            Token::Word(word) => Ok(word),
            other => Err(other.unexpected(wanted)),
        }
    }

    /// The next token of a section, or `None` once its end has been taken.
    pub fn within(&mut self, section: &Tag) -> Result<Option<Token<'a>>, Diagnostic> {
        match self.take()? {
            Token::End(name) if name.text == section.name.text => Ok(None),
            token @ (Token::End(_) | Token::Finish(_)) => Err(token
                .unexpected(&format!("`</{}>`", brief(section.name.text)))
                .label(section.span, "the section starts here")),
            token => Ok(Some(token)),
        }
    }

    /// Takes the end of a section that has nothing more in it.
    pub fn close(&mut self, section: &Tag) -> Result<(), Diagnostic> {
        match self.within(section)? {
            Some(token) => Err(token.unexpected(&format!("`</{}>`", section.name.text))),
            None => Ok(()),
        }
    }

    /// Skips to the end of a section.
    pub fn skip(&mut self, section: &Tag<'a>) -> Result<(), Diagnostic> {
        let mut inner: Vec<Tag> = Vec::new();
        loop {
            match self.within(inner.last().unwrap_or(section))? {
                Some(Token::Begin(tag)) => {
                    check_depth(inner.len(), &tag)?;
                    inner.push(tag);
                }
                None if inner.pop().is_none() => return Ok(()),
                _ => {}
            }
        }
    }

    fn scan(&mut self) -> Result<Token<'a>, Diagnostic> {
        loop {
            self.scanner.skip_space();
            match self.scanner.rest().bytes().next() {
                None => return Ok(Token::Finish(self.scanner.here())),
                Some(b'%') => {
                    self.scanner.take_until(|letter| letter == '\n');
                }
                Some(b'<') => match self.scanner.markup()? {
                    Markup::Tag(tag) if tag.kind == TagKind::Close => {
                        return Ok(Token::End(tag.name));
                    }
                    Markup::Tag(tag) => return Ok(Token::Begin(tag)),
                    Markup::Verbatim(span) => return Ok(Token::Verbatim(span)),
                    Markup::Aside => {}
                },
                Some(b'"' | b'\'') => {
                    let Piece { text, span } = self.scanner.quoted('\n')?;
                    check_word(text, span)?;
                    let span = Span {
                        start: span.start - 1,
                        end: span.end + 1,
                    };
                    return Ok(Token::Word(Word {
                        text: name_in(text),
                        is_number: false,
                        span,
                    }));
                }
                Some(_) => return self.bare(),
            }
        }
    }

    fn bare(&mut self) -> Result<Token<'a>, Diagnostic> {
        let piece @ Piece { text, span } = self
            .scanner
            .take_until(|letter| is_space(letter) || letter == '<');
        check_word(text, span)?;
        if let Some(at) = text.find(['>', '"']) {
            let message = format!("`{}` has a stray `{}`", brief(text), &text[at..=at]);
            return Err(Diagnostic::new(Code::StrayCharacter, message)
                .label(span.part(at..at + 1), "here")
                .help("an edge is three words with no arrow, and quotes go round a whole name"));
        }
        if text.starts_with('+') {
            let letters = text.trim_matches('+');
            if text.len() < 2 || !text.ends_with('+') || !letters.chars().all(char::is_alphanumeric)
            {
                return Err(malformed(
                    format!("`{}` is not an option such as `+C+`", brief(text)),
                    span,
                )
                .help("put a name that starts with `+` in quotes"));
            }
            return Ok(Token::Options(piece));
        }
        if let Some(flags) = hexadecimal(text) {
            return Ok(Token::Flags(flags, span));
        }
        let is_number = text.bytes().all(|byte| byte.is_ascii_digit());
        Ok(Token::Word(Word {
            text: name_in(text),
            is_number,
            span,
        }))
    }
}

pub fn hexadecimal(text: &str) -> Option<u64> {
    u64::from_str_radix(text.strip_prefix("0x")?, 16).ok()
}

/// Returns the truth value of a tag such as `<Marked/>` or `<Observable value="false"/>`.
pub fn switch(tag: &Tag) -> Result<bool, Diagnostic> {
    tag.attribute("value")
        .map_or(Ok(true), |value| truth(&value, tag.span))
}

/// Returns the value of an attribute, and fails if the tag lacks it.
pub fn required<'a>(tag: &Tag<'a>, name: &str) -> Result<Word<'a>, Diagnostic> {
    let missing = || malformed(format!("`<{}>` has no `{name}`", tag.name.text), tag.span);
    let text = tag.attribute(name).ok_or_else(missing)?;
    let is_number = !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    Ok(Word {
        text,
        is_number,
        span: tag.span,
    })
}

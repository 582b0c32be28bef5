//! Tags and entities, as both XML and the looser libFAUDES token files have them.

use std::borrow::Cow;

use super::limits::{DEEPEST_ELEMENT, MOST_ATTRIBUTES};
use super::names::{brief, check_word, is_space, length_while, starts_with_sign, tidy};
use super::reading::{malformed, too_large};
use crate::base::diagnostics::{Code, Diagnostic, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TagKind {
    Open,
    Close,
    /// A tag that closes itself, as in `<Name/>`.
    Empty,
}

/// A stretch of the file, and where it is.
#[derive(Clone, Copy, Debug)]
pub struct Piece<'a> {
    pub text: &'a str,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Tag<'a> {
    pub kind: TagKind,
    pub name: Piece<'a>,
    /// The names and values of the attributes. Entities are not yet replaced.
    pub attributes: Vec<(Piece<'a>, Piece<'a>)>,
    pub span: Span,
}

impl<'a> Tag<'a> {
    pub fn attribute(&self, name: &str) -> Option<Cow<'a, str>> {
        let (_, value) = self.attributes.iter().find(|(key, _)| key.text == name)?;
        Some(name_in(value.text))
    }
}

pub enum Markup<'a> {
    Tag(Tag<'a>),
    /// A CDATA section.
    Verbatim(Span),
    /// A comment or a declaration.
    Aside,
}

pub struct Scanner<'a> {
    text: &'a str,
    at: usize,
    file: Span,
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a str, file: Span) -> Self {
        Self { text, at: 0, file }
    }

    #[inline]
    pub fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    /// The span of the next character, or the end of the file.
    pub fn here(&self) -> Span {
        self.file
            .part(self.at..self.at + self.rest().chars().next().map_or(0, char::len_utf8))
    }

    #[inline]
    pub fn take(&mut self, length: usize) -> Piece<'a> {
        let range = self.at..self.at + length;
        self.at = range.end;
        Piece {
            text: &self.text[range.clone()],
            span: self.file.part(range),
        }
    }

    #[inline]
    pub fn take_until(&mut self, stop: impl Fn(char) -> bool) -> Piece<'a> {
        self.take(length_while(self.rest(), |letter| !stop(letter)))
    }

    #[inline]
    pub fn skip_space(&mut self) {
        self.take_until(|letter| !is_space(letter));
    }

    #[inline]
    fn eat(&mut self, expected: &str) -> Option<Span> {
        starts_with_sign(self.rest(), expected).then(|| self.take(expected.len()).span)
    }

    /// Reads from a quote to its partner, and returns what lies between them.
    pub fn quoted(&mut self, forbidden: char) -> Result<Piece<'a>, Diagnostic> {
        let quote = self.take(1);
        let partner = quote.text.chars().next();
        let inner = self.take_until(|letter| letter == forbidden || Some(letter) == partner);
        if self.eat(quote.text).is_some() {
            return Ok(inner);
        }
        let curly = inner.text.contains(['”', '“', '’']);
        Err(
            Diagnostic::new(Code::Unterminated, "a quoted name is not closed")
                .label(quote.span, "it starts here")
                .help_if(
                    curly
                        .then(|| format!("replace the curly quote after it with `{}`", quote.text)),
                ),
        )
    }

    /// Reads what starts at a `<`.
    pub fn markup(&mut self) -> Result<Markup<'a>, Diagnostic> {
        if let Some(start) = self.eat("<!--") {
            return self.skip_past("-->", start).map(|_| Markup::Aside);
        }
        if let Some(start) = self.eat("<?") {
            return self.skip_past("?>", start).map(|_| Markup::Aside);
        }
        if let Some(start) = self.eat("<![CDATA[") {
            return self.skip_past("]]>", start).map(Markup::Verbatim);
        }
        if let Some(start) = self.eat("<!DOCTYPE") {
            self.take_until(|letter| matches!(letter, '[' | '>'));
            if self.eat("[").is_some() {
                return Err(Diagnostic::new(
                    Code::Unsupported,
                    "XML entities and inline DTDs are not read",
                )
                .label(start, "this declaration has definitions of its own")
                .help("remove the declaration, and write out what its entities stand for"));
            }
            return self.skip_past(">", start).map(|_| Markup::Aside);
        }
        self.tag().map(Markup::Tag)
    }

    fn skip_past(&mut self, end: &str, start: Span) -> Result<Span, Diagnostic> {
        let length = self.rest().find(end).ok_or_else(|| {
            Diagnostic::new(Code::Unterminated, format!("the file ends before `{end}`"))
                .label(start, "this is never closed")
        })?;
        Ok(start.to(self.take(length + end.len()).span))
    }

    fn tag(&mut self) -> Result<Tag<'a>, Diagnostic> {
        let start = self.take(1).span;
        let closing = self.eat("/").is_some();
        let name = self.word("the name of a tag")?;
        let mut attributes: Vec<(Piece, Piece)> = Vec::new();
        loop {
            self.skip_space();
            if let Some(end) = self.eat(">") {
                let kind = if closing {
                    TagKind::Close
                } else {
                    TagKind::Open
                };
                return Ok(Tag {
                    kind,
                    name,
                    attributes,
                    span: start.to(end),
                });
            }
            if closing {
                return Err(self.expected("`>`"));
            }
            if let Some(end) = self.eat("/>") {
                return Ok(Tag {
                    kind: TagKind::Empty,
                    name,
                    attributes,
                    span: start.to(end),
                });
            }
            let (key, value) = self.attribute()?;
            if attributes
                .iter()
                .any(|(earlier, _)| earlier.text == key.text)
            {
                return Err(malformed(
                    format!("the attribute `{}` is given twice", key.text),
                    key.span,
                ));
            }
            if attributes.len() == MOST_ATTRIBUTES {
                let message = format!("a tag has more than {MOST_ATTRIBUTES} attributes");
                return Err(Diagnostic::new(Code::TooLarge, message).label(name.span, "this tag"));
            }
            attributes.push((key, value));
        }
    }

    fn attribute(&mut self) -> Result<(Piece<'a>, Piece<'a>), Diagnostic> {
        let key = self.word("an attribute or `>`")?;
        self.skip_space();
        self.eat("=").ok_or_else(|| self.expected("`=`"))?;
        self.skip_space();
        if self.rest().starts_with(['"', '\'']) {
            Ok((key, self.quoted('<')?))
        } else {
            Ok((key, self.word("a value in quotes")?))
        }
    }

    fn word(&mut self, wanted: &str) -> Result<Piece<'a>, Diagnostic> {
        let is_sign = |letter| matches!(letter, '<' | '>' | '/' | '=' | '"' | '\'');
        let word = self.take_until(|letter| is_sign(letter) || is_space(letter));
        check_word(word.text, word.span)?;
        if word.text.is_empty() {
            Err(self.expected(wanted))
        } else {
            Ok(word)
        }
    }

    fn expected(&self, wanted: &str) -> Diagnostic {
        let found = self
            .rest()
            .chars()
            .next()
            .map_or("the end of the file".into(), |c| format!("`{c}`"));
        malformed(format!("expected {wanted}, found {found}"), self.here())
    }
}

/// Refuses to open a tag inside too many others.
pub fn check_depth(open: usize, tag: &Tag) -> Result<(), Diagnostic> {
    if open < DEEPEST_ELEMENT {
        Ok(())
    } else {
        Err(too_large(
            format!("elements are nested more than {DEEPEST_ELEMENT} deep"),
            tag.span,
        ))
    }
}

/// The character that the entity at the start of `text` stands for, and the entity's length.
pub fn entity(text: &str) -> Option<(char, usize)> {
    let end = text.bytes().take(12).position(|byte| byte == b';')?;
    let letter = match &text[1..end] {
        "amp" => '&',
        "lt" => '<',
        "gt" => '>',
        "quot" => '"',
        "apos" => '\'',
        other => char::from_u32(match other.strip_prefix("#x") {
            Some(hexadecimal) => u32::from_str_radix(hexadecimal, 16).ok()?,
            None => other.strip_prefix('#')?.parse().ok()?,
        })?,
    };
    Some((letter, end + 1))
}

/// Returns the name that a stretch of markup spells, with its entities replaced. An `&` that starts
/// no entity stands for itself.
pub fn name_in(mut text: &str) -> Cow<'_, str> {
    if !text.contains('&') {
        return tidy(Cow::Borrowed(text));
    }
    let mut name = String::with_capacity(text.len());
    while let Some(start) = text.find('&') {
        let (letter, length) = entity(&text[start..]).unwrap_or(('&', 1));
        name.push_str(&text[..start]);
        name.push(letter);
        text = &text[start + length..];
    }
    tidy(Cow::Owned(name + text))
}

/// Parses the value of a boolean attribute.
pub fn truth(value: &str, span: Span) -> Result<bool, Diagnostic> {
    match value.trim() {
        "true" | "True" | "TRUE" | "1" => Ok(true),
        "false" | "False" | "FALSE" | "0" => Ok(false),
        other => Err(malformed(
            format!("expected `true` or `false`, found `{}`", brief(other)),
            span,
        )),
    }
}

/// Puts a name in double quotes, and escapes the characters that are special in XML.
pub fn quote(name: &str) -> String {
    let escaped = name
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;");
    format!("\"{}\"", escaped.replace('"', "&quot;"))
}

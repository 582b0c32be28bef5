//! From tokens to syntax, by recursive descent.

mod components;
mod declarations;
mod expressions;

use super::syntax::{File, Name};
use super::tokens::{Kind, Token, is_reserved, tokens};
use crate::base::diagnostics::{Diagnostic, Span};
use crate::formats::common::limits::DEEPEST_EXPRESSION;
use crate::formats::common::names::brief;
use crate::formats::common::reading::{Input, malformed, too_large, unsupported};

type Parsed<T> = Result<T, Diagnostic>;

pub fn parse(input: &Input) -> Parsed<File> {
    let mut parser = Parser {
        tokens: tokens(input)?,
        next: 0,
        depth: 0,
        file: File::default(),
    };
    parser.whole_file()?;
    Ok(parser.file)
}

struct Parser<'a> {
    tokens: Vec<Token<'a>>,
    next: usize,
    depth: usize,
    file: File,
}

/// Returns the error for an unsupported construct, which `what` names in the plural.
fn not_supported(what: &str, span: Span) -> Diagnostic {
    unsupported(format!("{what} are not supported"), span)
}

impl<'a> Parser<'a> {
    fn ahead(&self, distance: usize) -> Token<'a> {
        self.tokens[(self.next + distance).min(self.tokens.len() - 1)]
    }

    fn peek(&self) -> Token<'a> {
        self.ahead(0)
    }

    fn advance(&mut self) -> Token<'a> {
        let token = self.peek();
        self.next += usize::from(token.kind != Kind::End);
        token
    }

    /// Returns the span from `start` to the end of the last token that was taken.
    fn since(&self, start: Span) -> Span {
        start.to(self.tokens[self.next.saturating_sub(1)].span)
    }

    fn at(&self, word: &str) -> bool {
        self.peek().text == word
    }

    fn eat(&mut self, word: &str) -> bool {
        let found = self.at(word);
        self.next += usize::from(found);
        found
    }

    fn expect(&mut self, word: &str) -> Parsed<()> {
        if self.eat(word) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{word}`")))
        }
    }

    fn expected(&self, what: &str) -> Diagnostic {
        let found = self.peek();
        match found.kind {
            Kind::End => malformed(format!("expected {what}, but the file ends"), found.span),
            _ => malformed(
                format!("expected {what}, found `{}`", brief(found.text)),
                found.span,
            ),
        }
    }

    /// Like [`Parser::expected`], for a place where a name could stand. If a keyword is there, the
    /// help says how to use it as a name.
    fn expected_name(&self, what: &str) -> Diagnostic {
        let word = self.peek().text;
        let help =
            is_reserved(word).then(|| format!("`{word}` is a keyword; as a name it is `${word}`"));
        self.expected(what).help_if(help)
    }

    fn name(&mut self) -> Parsed<Name> {
        if self.peek().kind != Kind::Name {
            return Err(self.expected_name("a name"));
        }
        let token = self.advance();
        Ok(Name {
            text: token.text.replace('$', ""),
            span: token.span,
        })
    }

    fn identifier(&mut self) -> Parsed<Name> {
        if self.peek().text.contains(['.', '^']) {
            return Err(self.expected("a name without dots"));
        }
        self.name()
    }

    /// Parses one or more items with the separator between them.
    fn separated<T>(
        &mut self,
        separator: &str,
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Parses any number of items with commas between them, and then the token `close`.
    fn list_until<T>(
        &mut self,
        close: &str,
        item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let items = if self.at(close) {
            Vec::new()
        } else {
            self.separated(",", item)?
        };
        self.expect(close)?;
        Ok(items)
    }

    fn nested<T>(&mut self, part: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth == DEEPEST_EXPRESSION {
            return Err(too_large(
                format!("this is nested more than {DEEPEST_EXPRESSION} deep"),
                self.peek().span,
            ));
        }
        self.depth += 1;
        let result = part(self);
        self.depth -= 1;
        result
    }
}

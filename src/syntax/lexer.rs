//! The tokens. The lexer knows no keywords: to it every word is a name.

use logos::{Lexer, Logos};

use super::ast::{Clause, PartWord, WireWord};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keyword {
    And,
    As,
    Component,
    Controller,
    Coordinate,
    Determinized,
    Do,
    Else,
    Fn,
    For,
    Generator,
    Group,
    If,
    Import,
    In,
    Initial,
    Instance,
    Language,
    Let,
    Marked,
    Native,
    Needs,
    Not,
    On,
    Or,
    Over,
    Param,
    Reachable,
    Require,
    Scenario,
    Spec,
    Synthesize,
    Then,
    Var,
    When,
}

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[\s\u{feff}]+")]
pub enum Token {
    #[regex(r"[\p{XID_Start}_]\p{XID_Continue}*")]
    #[token("`", |lexer| quoted(lexer, '`'))]
    Name,
    #[regex("[0-9]+")]
    Number,
    #[token("\"", |lexer| quoted(lexer, '"'))]
    String,
    #[token("//", line_comment)]
    #[token("/*", block_comment)]
    Comment,
    #[token("(")]
    OpenParen,
    #[token(")")]
    CloseParen,
    #[token("[")]
    OpenBracket,
    #[token("]")]
    CloseBracket,
    #[token("{")]
    OpenBlock,
    #[token("}")]
    CloseBlock,
    #[token(";")]
    Semicolon,
    #[token(",")]
    Comma,
    #[token(":")]
    Colon,
    #[token(".")]
    Dot,
    #[token("..")]
    Range,
    #[token("->")]
    Arrow,
    #[token("=")]
    Assign,
    #[token("=>")]
    Implies,
    #[token("|")]
    Bar,
    #[token("||")]
    Parallel,
    #[token("&")]
    Ampersand,
    #[token("?")]
    Question,
    #[token("+")]
    Plus,
    #[token("-")]
    Minus,
    #[token("*")]
    Star,
    #[token("/")]
    Slash,
    #[token("%")]
    Percent,
    #[token("^")]
    Caret,
    #[token("==")]
    Equal,
    #[token("!=")]
    NotEqual,
    #[token("<")]
    Less,
    #[token("<=")]
    LessOrEqual,
    #[token(">")]
    Greater,
    #[token(">=")]
    GreaterOrEqual,
    // The lexer never gives the tokens below. `Tokens` makes them from the context.
    OpenSet,
    CloseSet,
    Keyword(Keyword),
    Clause(Clause),
    Wire(WireWord),
    Part(PartWord),
    /// Text for which an error has been reported already.
    Error,
}

impl Token {
    pub fn ends_operand(self) -> bool {
        use Token::*;
        matches!(
            self,
            Name | Number | String | CloseParen | CloseBracket | CloseSet
        )
    }

    pub fn is_atom(self) -> bool {
        matches!(self, Token::Name | Token::Number | Token::String)
    }

    pub fn opens(self) -> bool {
        matches!(
            self,
            Token::OpenParen | Token::OpenBracket | Token::OpenSet | Token::OpenBlock
        )
    }
}

/// Takes the text up to the closing quote. Without one on this line, takes the line and fails.
fn quoted(lexer: &mut Lexer<Token>, quote: char) -> bool {
    let mut escaped = false;
    let mut is_end = |letter: char| {
        let ends = letter == '\n' || (letter == quote && !escaped);
        escaped = letter == '\\' && !escaped;
        ends
    };
    let rest = lexer.remainder();
    let length = rest.find(&mut is_end).unwrap_or(rest.len());
    let is_closed = rest[length..].starts_with(quote);
    lexer.bump(length + usize::from(is_closed));
    is_closed
}

fn line_comment(lexer: &mut Lexer<Token>) {
    let rest = lexer.remainder();
    lexer.bump(
        rest[..rest.find('\n').unwrap_or(rest.len())]
            .trim_end()
            .len(),
    );
}

fn block_comment(lexer: &mut Lexer<Token>) -> bool {
    let end = lexer.remainder().find("*/");
    lexer.bump(end.map_or(lexer.remainder().len(), |end| end + 2));
    end.is_some()
}

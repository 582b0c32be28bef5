//! Puts the lexer's tokens in context: which words are keywords here, and which braces are sets.
//!
//! A word is a keyword only where no name could stand, so a new keyword never breaks a model.
//! Knowing the context also lets this layer mend a missing `;` or `}`, which keeps one slip from
//! causing a string of errors.

use std::collections::VecDeque;

use logos::{Logos, SpannedIter};

use super::ast::{Clause, PartWord, WireWord};
use super::lexer::{Keyword, Token};
use super::{DEEPEST_NESTING, errors};
use crate::base::diagnostics::{Code, Diagnostic, Span};

/// After this many lexical errors the file is taken not to be a model at all.
const MOST_ERRORS: usize = 100;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Place {
    File,
    Generator,
    Block,
    /// The body of a `controller` block. Its keywords are keywords nowhere else.
    Plc,
    /// The body of a `scenario`. Its keywords are keywords nowhere else.
    Scenario,
    /// The body of a `component`, in which the keywords of a file are valid.
    Component,
    /// The keyword starts a statement in a file or in any body.
    Anywhere,
    /// The keyword starts a statement only if a name follows, since models for earlier releases may
    /// have a function with this name.
    BeforeName,
    /// The keyword follows an operand.
    Between,
    /// The keyword precedes an operand.
    Before,
}

use Place::{
    Anywhere, Before, BeforeName, Between, Block, Component, File, Generator, Plc, Scenario,
};

const fn word(keyword: Keyword) -> Token {
    Token::Keyword(keyword)
}

pub const KEYWORDS: &[(&str, Place, Token)] = &[
    ("on", Between, word(Keyword::On)),
    ("and", Between, word(Keyword::And)),
    ("or", Between, word(Keyword::Or)),
    ("in", Between, word(Keyword::In)),
    ("as", Between, word(Keyword::As)),
    ("do", Between, word(Keyword::Do)),
    ("when", Between, word(Keyword::When)),
    ("needs", Between, word(Keyword::Needs)),
    ("over", Between, word(Keyword::Over)),
    ("then", Between, word(Keyword::Then)),
    ("else", Between, word(Keyword::Else)),
    ("not", Before, word(Keyword::Not)),
    ("determinized", Before, word(Keyword::Determinized)),
    ("reachable", Before, word(Keyword::Reachable)),
    ("for", Anywhere, word(Keyword::For)),
    ("if", Anywhere, word(Keyword::If)),
    ("let", Anywhere, word(Keyword::Let)),
    ("allow", Anywhere, Token::Clause(Clause::Allow)),
    ("import", File, word(Keyword::Import)),
    ("param", File, word(Keyword::Param)),
    ("controllable", File, Token::Clause(Clause::Controllable)),
    (
        "uncontrollable",
        File,
        Token::Clause(Clause::Uncontrollable),
    ),
    (
        "unobservable",
        BeforeName,
        Token::Clause(Clause::Unobservable),
    ),
    ("generator", File, word(Keyword::Generator)),
    ("spec", File, word(Keyword::Spec)),
    ("component", BeforeName, word(Keyword::Component)),
    ("instance", BeforeName, word(Keyword::Instance)),
    ("language", File, word(Keyword::Language)),
    ("fn", File, word(Keyword::Fn)),
    ("native", File, word(Keyword::Native)),
    ("assert", File, Token::Clause(Clause::Assert)),
    ("print", File, Token::Clause(Clause::Print)),
    ("coordinate", File, word(Keyword::Coordinate)),
    ("synthesize", File, word(Keyword::Synthesize)),
    ("initial", Generator, word(Keyword::Initial)),
    ("marked", Generator, word(Keyword::Marked)),
    ("alphabet", Generator, Token::Clause(Clause::Alphabet)),
    ("var", Generator, word(Keyword::Var)),
    ("require", Generator, word(Keyword::Require)),
    ("forbid", Generator, Token::Clause(Clause::Forbid)),
    ("plants", Block, Token::Clause(Clause::Plants)),
    ("specs", Block, Token::Clause(Clause::Specs)),
    ("events", Block, Token::Clause(Clause::Events)),
    ("coordinator", Block, Token::Clause(Clause::Coordinator)),
    ("extend", Block, Token::Clause(Clause::Extend)),
    ("group", Block, word(Keyword::Group)),
    ("controller", BeforeName, word(Keyword::Controller)),
    ("supervisor", Plc, Token::Wire(WireWord::Supervisor)),
    ("input", Plc, Token::Wire(WireWord::Input)),
    ("output", Plc, Token::Wire(WireWord::Output)),
    ("timer", Plc, Token::Wire(WireWord::Timer)),
    ("requested", Plc, Token::Wire(WireWord::Requested)),
    ("priority", Plc, Token::Wire(WireWord::Priority)),
    ("inputs", Plc, Token::Wire(WireWord::Inputs)),
    ("outputs", Plc, Token::Wire(WireWord::Outputs)),
    ("restart", Plc, Token::Wire(WireWord::Restart)),
    ("fault", Plc, Token::Wire(WireWord::Fault)),
    ("pause", Plc, Token::Wire(WireWord::Pause)),
    ("scenario", BeforeName, word(Keyword::Scenario)),
    ("take", Scenario, Token::Clause(Clause::Take)),
    ("refuse", Scenario, Token::Clause(Clause::Refuse)),
    ("expect", Scenario, Token::Clause(Clause::Expect)),
    ("high", Scenario, Token::Wire(WireWord::High)),
    ("low", Scenario, Token::Wire(WireWord::Low)),
    ("pulse", Scenario, Token::Wire(WireWord::Pulse)),
    ("wait", Scenario, Token::Wire(WireWord::Wait)),
];

struct Open {
    token: Token,
    span: Span,
    place: Place,
}

pub struct Tokens<'a> {
    text: &'a str,
    file: Span,
    interactive: bool,
    lexer: SpannedIter<'a, Token>,
    /// The token after the current one.
    ahead: Option<(Token, Span)>,
    ready: VecDeque<(Token, Span)>,
    open: Vec<Open>,
    previous: Token,
    /// The first token of the current statement.
    head: Token,
    in_regex: bool,
    /// Whether the last `else` followed a block, and not the `then` of an expression.
    else_of_block: bool,
    pub comments: Vec<Span>,
    pub errors: Vec<Diagnostic>,
    pub is_unfinished: bool,
    /// Where the last token of the text ends.
    pub last_end: u32,
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a str, file: Span, interactive: bool) -> Self {
        let mut tokens = Self {
            text,
            file,
            interactive,
            lexer: Token::lexer(text).spanned(),
            ahead: None,
            ready: VecDeque::new(),
            open: Vec::new(),
            previous: Token::Semicolon,
            head: Token::Semicolon,
            in_regex: false,
            else_of_block: false,
            comments: Vec::new(),
            errors: Vec::new(),
            is_unfinished: false,
            last_end: file.start,
        };
        tokens.ahead = tokens.lex();
        tokens
    }

    fn slice(&self, start: u32, end: u32) -> &'a str {
        &self.text[(start - self.file.start) as usize..(end - self.file.start) as usize]
    }

    fn lex(&mut self) -> Option<(Token, Span)> {
        while self.errors.len() < MOST_ERRORS {
            let (token, range) = self.lexer.next()?;
            let (text, span) = (&self.text[range.clone()], self.file.part(range));
            match token {
                Ok(Token::Comment) => self.comments.push(span),
                Ok(token) => return Some((token, span)),
                Err(()) => {
                    self.is_unfinished |= text.starts_with("/*");
                    let before = self.slice(self.file.start, span.start);
                    if let Some((error, length)) =
                        errors::time_literal(before, text, self.lexer.remainder(), span)
                    {
                        self.errors.push(error);
                        self.lexer.bump(length);
                        return Some((Token::Error, span));
                    }
                    let (error, meant) = errors::unreadable(text, span);
                    self.errors.push(error);
                    let line = self.lexer.remainder().lines().next().unwrap_or_default();
                    let quoted = line
                        .find('\'')
                        .filter(|_| text == "'")
                        .map_or(0, |end| end + 1);
                    self.lexer.bump(if meant == Some(Token::Comment) {
                        line.len()
                    } else {
                        quoted
                    });
                    if let Some(token) = meant.filter(|&token| token != Token::Comment) {
                        return Some((
                            token,
                            Span {
                                end: span.end + quoted as u32,
                                ..span
                            },
                        ));
                    }
                }
            }
        }
        None
    }

    /// Returns the kind of body that encloses the token that was returned last.
    pub fn place(&self) -> Place {
        self.open.last().map_or(File, |open| open.place)
    }

    fn in_brackets(&self) -> bool {
        self.open
            .last()
            .is_some_and(|open| open.token != Token::OpenBlock)
    }

    fn at_statement_start(&self) -> bool {
        matches!(
            self.previous,
            Token::Semicolon | Token::OpenBlock | Token::CloseBlock
        )
    }

    /// Whether the current token is in a regular expression, but outside its indices and sets,
    /// which hold ordinary expressions.
    fn in_pattern(&self) -> bool {
        self.in_regex
            && self
                .open
                .iter()
                .all(|open| matches!(open.token, Token::OpenParen | Token::OpenBlock))
    }

    fn keyword(&self, span: Span) -> Option<Token> {
        let text = self.slice(span.start, span.end);
        let follows_its_word = matches!(self.previous, Token::Wire(word) if word.stands_alone());
        let is_level_line = matches!(self.head, Token::Wire(WireWord::High | WireWord::Low));
        let parts = if is_level_line {
            &PartWord::LEVELS[..]
        } else {
            &PartWord::ALL
        };
        if self.previous == Token::Clause(Clause::Expect)
            && text == "fault"
            && self.is_before_condition()
        {
            return Some(Token::Part(PartWord::Fault));
        }
        if matches!(self.head, Token::Wire(_))
            && (self.previous.ends_operand() || self.previous == Token::Error || follows_its_word)
            && !self.in_brackets()
            && let Some(&part) = parts.iter().find(|it| it.text() == text)
        {
            return Some(Token::Part(part));
        }
        let &(_, place, token) = KEYWORDS.iter().find(|(keyword, ..)| {
            keyword.as_bytes()[0] == text.as_bytes()[0] && *keyword == text
        })?;
        let (next, touches) = self.ahead.map_or((Token::Semicolon, false), |(next, at)| {
            (next, at.start == span.end)
        });
        let before_operand =
            next.is_atom() || next.opens() || matches!(next, Token::Minus | Token::Error);
        let is_keyword = if self.at_statement_start() {
            let is_indexed_state =
                next == Token::OpenBracket && touches && self.place() == Generator;
            match place {
                Between if token == word(Keyword::On) => {
                    self.place() == Generator && (next.is_atom() || (next.opens() && !touches))
                }
                BeforeName if self.place() == Scenario && token == word(Keyword::Controller) => {
                    return before_operand.then_some(Token::Wire(WireWord::Controller));
                }
                BeforeName => next == Token::Name,
                Plc if self.place() == Scenario => match token {
                    Token::Wire(WireWord::Supervisor) => before_operand,
                    other => other == Token::Wire(WireWord::Restart),
                },
                Plc | Scenario => self.place() == place && before_operand,
                Between => {
                    token == word(Keyword::Else)
                        && (next == Token::OpenBlock || next == Token::Name)
                }
                Before => token == word(Keyword::Not) && before_operand,
                _ if self.place() == File && place != File && place != Anywhere => next.is_atom(),
                _ => {
                    next.is_atom()
                        || ([self.place(), Anywhere].contains(&place)
                            && before_operand
                            && !is_indexed_state)
                }
            }
        } else if self.in_pattern() || self.previous == Token::Dot {
            false
        } else if self.previous.ends_operand() || self.previous == Token::Error {
            place == Between
                || (self.in_brackets()
                    && matches!(token, Token::Keyword(Keyword::For | Keyword::If)))
        } else {
            match (token, self.previous) {
                (Token::Keyword(Keyword::Determinized), previous) => {
                    previous == word(Keyword::Import)
                }
                (Token::Keyword(Keyword::Reachable), Token::Keyword(Keyword::Require)) => {
                    self.is_before_condition()
                }
                (
                    Token::Keyword(Keyword::When),
                    Token::Keyword(Keyword::Initial | Keyword::Marked),
                ) => before_operand,
                (Token::Keyword(Keyword::Not | Keyword::If), _) => {
                    before_operand && !(touches && next == Token::OpenBracket)
                }
                _ => false,
            }
        };
        is_keyword.then_some(token)
    }

    /// Whether the next token begins a condition, and so cannot follow a name.
    fn is_before_condition(&self) -> bool {
        self.ahead.is_some_and(|(next, span)| {
            next.is_atom() && !["needs", "and", "or"].contains(&self.slice(span.start, span.end))
        })
    }

    /// Whether the word starts a declaration at the very start of a line.
    fn starts_declaration(&self, span: Span) -> bool {
        let text = self.slice(span.start, span.end);
        // Some declarations may belong to the open block, whose body need not be indented.
        let belongs_inside = match self.place() {
            Component => {
                !self.in_regex && !["coordinate", "synthesize", "assert", "print"].contains(&text)
            }
            Generator => text.ends_with("controllable"),
            _ => false,
        };
        !belongs_inside
            && self.slice(self.file.start, span.start).ends_with('\n')
            && self.ahead.is_some_and(|(next, _)| next.is_atom())
            && KEYWORDS.iter().any(|&(keyword, place, _)| {
                keyword == text && (place == File || (text == "let" && self.in_regex))
            })
    }

    fn emit(&mut self, token: Token, span: Span) {
        if self.at_statement_start() {
            self.head = token;
        }
        match token {
            Token::Assign => self.in_regex = self.head == word(Keyword::Language),
            Token::Semicolon => self.in_regex = false,
            Token::Keyword(Keyword::Else) => {
                self.else_of_block = self.previous == Token::CloseBlock
            }
            _ => {}
        }
        self.previous = token;
        self.ready.push_back((token, span));
    }

    fn here(&self) -> Span {
        Span {
            start: self.last_end,
            end: self.last_end,
        }
    }

    /// Ends the current statement, as if its `;` were there.
    fn end_statement(&mut self, is_error: bool) {
        if self.in_brackets() {
            self.close_brackets();
        } else if is_error && self.previous.ends_operand() {
            let last = Span {
                start: self.last_end - 1,
                end: self.last_end,
            };
            self.errors.push(
                Diagnostic::new(Code::Syntax, "a `;` is missing").label(last, "add `;` after this"),
            );
        } else if is_error && self.in_regex && !self.at_statement_start() {
            self.errors.push(
                Diagnostic::new(Code::Syntax, "a `;` is missing")
                    .label(self.here(), "add `;` here"),
            );
        }
        if !self.at_statement_start() {
            self.emit(Token::Semicolon, self.here());
        }
    }

    fn unclosed(&mut self, open: &Open) {
        let bracket = self.slice(open.span.start, open.span.end);
        let closer = match open.token {
            Token::OpenParen => ")",
            Token::OpenBracket => "]",
            _ => "}",
        };
        let error = Diagnostic::new(
            Code::Unterminated,
            format!("this `{bracket}` is never closed"),
        );
        self.errors.push(
            error
                .label(open.span, "it opens here")
                .help(format!("add the missing `{closer}`")),
        );
        self.emit(closing(open.token), self.here());
    }

    fn close_brackets(&mut self) {
        while let Some(open) = self.open.pop_if(|open| open.token != Token::OpenBlock) {
            self.unclosed(&open);
        }
    }

    fn close_blocks(&mut self) {
        while let Some(open) = self.open.pop() {
            self.unclosed(&open);
        }
    }

    fn take(&mut self, mut token: Token, span: Span) {
        if token == Token::Name
            && (self.in_regex || self.place() != File)
            && self.starts_declaration(span)
        {
            self.end_statement(true);
            self.close_blocks();
        }
        let keyword = if token == Token::Name {
            self.keyword(span)
        } else {
            None
        };
        let follows_operand = token.is_atom() && keyword.is_none() && self.previous.ends_operand();
        if follows_operand
            && !self.in_regex
            && !self.in_brackets()
            && self.slice(self.last_end, span.start).contains('\n')
        {
            self.end_statement(true);
            return self.take(token, span);
        }
        token = keyword.unwrap_or(token);
        match token {
            Token::OpenBlock | Token::OpenParen | Token::OpenBracket => {
                let is_block = !self.in_regex
                    && (self.previous.ends_operand()
                        || (self.previous == word(Keyword::Else) && self.else_of_block));
                let declares = matches!(
                    self.head,
                    Token::Keyword(Keyword::Generator | Keyword::Spec)
                );
                let names_block = matches!(
                    self.head,
                    Token::Keyword(
                        Keyword::Coordinate
                            | Keyword::Synthesize
                            | Keyword::Controller
                            | Keyword::Scenario
                    )
                );
                if token == Token::OpenBlock
                    && !is_block
                    && !((declares || names_block) && !self.at_statement_start())
                {
                    token = Token::OpenSet;
                } else if token == Token::OpenBlock {
                    self.close_brackets();
                }
                let place = if declares {
                    Generator
                } else if self.head == word(Keyword::Controller) {
                    Plc
                } else if self.head == word(Keyword::Scenario) {
                    Scenario
                } else if names_block {
                    Block
                } else if self.head == word(Keyword::Component) {
                    Component
                } else {
                    self.place()
                };
                self.open.push(Open { token, span, place });
            }
            Token::CloseBlock
                if self
                    .open
                    .last()
                    .is_some_and(|open| open.token == Token::OpenSet) =>
            {
                self.open.pop();
                token = Token::CloseSet;
            }
            Token::CloseBlock if self.open.iter().any(|open| open.token == Token::OpenBlock) => {
                self.end_statement(true);
                self.open.pop();
            }
            Token::CloseParen | Token::CloseBracket => {
                self.open.pop_if(|open| open.token != Token::OpenBlock);
            }
            Token::Semicolon => self.close_brackets(),
            _ => {}
        }
        self.emit(token, span);
        self.last_end = span.end;
        if self.open.len() > DEEPEST_NESTING {
            let error = Diagnostic::new(
                Code::TooLarge,
                format!("brackets are nested more than {DEEPEST_NESTING} deep"),
            );
            self.errors
                .push(error.label(span, "the limit is passed here"));
            self.open.clear();
            self.lexer = Token::lexer("").spanned();
            self.ahead = None;
        }
    }
}

fn closing(opener: Token) -> Token {
    match opener {
        Token::OpenParen => Token::CloseParen,
        Token::OpenBracket => Token::CloseBracket,
        Token::OpenSet => Token::CloseSet,
        _ => Token::CloseBlock,
    }
}

impl Iterator for Tokens<'_> {
    type Item = (Token, Span);

    fn next(&mut self) -> Option<(Token, Span)> {
        if self.ready.is_empty() {
            if let Some((token, span)) = self.ahead {
                self.ahead = self.lex();
                self.take(token, span);
            } else {
                self.is_unfinished |= !self.open.is_empty();
                self.end_statement(!self.interactive);
                self.close_blocks();
            }
        }
        self.ready.pop_front()
    }
}

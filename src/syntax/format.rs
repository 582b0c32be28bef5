//! The formatter, which gives a source text its one canonical layout.
//!
//! It rearranges the white space between tokens and comments. Beyond that it only drops empty
//! statements and adds or drops trailing commas, so it cannot change what a model means.

use super::lexer::{Keyword, Token};
use super::{Tokens, parse};
use crate::base::diagnostics::{Diagnostic, Span};
use crate::base::sorting;

const WIDTH: usize = 100;
const INDENT: usize = 2;

/// A token or a comment.
#[derive(Clone, Copy)]
struct Piece<'a> {
    token: Token,
    text: &'a str,
    /// The number of line breaks before the piece in the source.
    breaks: usize,
    /// Whether a space goes before the piece when it does not start a line.
    spaced: bool,
}

impl Piece<'_> {
    /// Whether the piece is a comment that nothing may follow on its line.
    fn ends_line(&self) -> bool {
        self.token == Token::Comment && (self.text.starts_with("//") || self.text.contains('\n'))
    }

    fn closes(&self) -> bool {
        matches!(
            self.token,
            Token::CloseParen | Token::CloseBracket | Token::CloseSet
        )
    }
}

/// Returns the text in the canonical layout, or its syntax errors. `file` is the text's span.
pub fn format(text: &str, file: Span) -> Result<String, Vec<Diagnostic>> {
    let errors = parse(text, file, false).errors;
    if !errors.is_empty() {
        return Err(errors);
    }
    let mut printer = Printer::default();
    printer.statements(&pieces(text, file));
    Ok(printer.text)
}

fn pieces(text: &str, file: Span) -> Vec<Piece<'_>> {
    let mut tokens = Tokens::new(text, file, false);
    let mut all: Vec<(Token, Span)> = tokens.by_ref().collect();
    let mut previous = Token::Semicolon;
    all.retain(|&(token, _)| {
        let at_start = matches!(
            std::mem::replace(&mut previous, token),
            Token::Semicolon | Token::OpenBlock | Token::CloseBlock
        );
        !(at_start && token == Token::Semicolon)
    });
    let closers = [Token::CloseParen, Token::CloseBracket, Token::CloseSet];
    let is_trailing =
        |index: usize| all[index].0 == Token::Comma && closers.contains(&all[index + 1].0);
    let mut kept: Vec<(Token, Span)> = (0..all.len())
        .filter(|&index| !is_trailing(index))
        .map(|index| all[index])
        .collect();
    kept.extend(tokens.comments.iter().map(|&span| (Token::Comment, span)));
    sorting::by_key(&mut kept, |(_, span)| span.start);

    let mut spacing = Spacing::default();
    let (mut pieces, mut end) = (Vec::<Piece>::new(), 0);
    for (token, span) in kept {
        let range = (span.start - file.start) as usize..(span.end - file.start) as usize;
        let gap = text[end..range.start]
            .rsplit([';', ','])
            .next()
            .unwrap_or_default();
        let after_comment = pieces
            .last()
            .is_some_and(|last| last.token == Token::Comment);
        let spaced = token == Token::Comment || spacing.before(token) || after_comment;
        pieces.push(Piece {
            token,
            text: &text[range.clone()],
            breaks: gap.matches('\n').count(),
            spaced,
        });
        end = range.end;
    }
    pieces
}

struct Spacing {
    previous: Token,
    after_sign: bool,
    in_language: bool,
    /// The depth of nested indices and sets within a regular expression, or `None` outside one.
    regex_depth: Option<usize>,
}

impl Default for Spacing {
    fn default() -> Self {
        Self {
            previous: Token::Semicolon,
            after_sign: false,
            in_language: false,
            regex_depth: None,
        }
    }
}

impl Spacing {
    fn before(&mut self, token: Token) -> bool {
        use Token::*;
        let (previous, in_pattern) = (
            std::mem::replace(&mut self.previous, token),
            self.regex_depth == Some(0),
        );
        let after_sign = std::mem::replace(
            &mut self.after_sign,
            token == Minus && !previous.ends_operand(),
        );
        match (token, &mut self.regex_depth) {
            (Keyword(self::Keyword::Language), _) => self.in_language = true,
            (Assign, depth) if self.in_language => *depth = Some(0),
            (Semicolon, depth) => (self.in_language, *depth) = (false, None),
            (OpenBracket | OpenSet, Some(depth)) => *depth += 1,
            (CloseBracket | CloseSet, Some(depth)) => *depth -= 1,
            _ => {}
        }
        match (previous, token) {
            (OpenParen | OpenBracket | OpenSet | Dot | Range | Caret, _) => false,
            (
                _,
                CloseParen | CloseBracket | CloseSet | Comma | Semicolon | Colon | Dot | Range
                | Caret | Question,
            ) => false,
            (_, Star | Plus) => !in_pattern,
            (_, OpenParen) if in_pattern => true,
            (_, OpenParen | OpenBracket) if previous.ends_operand() => false,
            _ => !after_sign,
        }
    }
}

#[derive(Default)]
struct Printer {
    text: String,
    column: usize,
    /// Whether the last piece was a comment that nothing may follow on its line.
    must_break: bool,
    at_line_start: bool,
}

/// The index just past the piece at `start`, or past its closing bracket if it opens one.
fn skip(pieces: &[Piece], start: usize) -> usize {
    let mut depth = 0;
    for (index, piece) in pieces.iter().enumerate().skip(start) {
        depth = depth + usize::from(piece.token.opens() && piece.token != Token::OpenBlock)
            - usize::from(piece.closes());
        if depth == 0 {
            return index + 1;
        }
    }
    pieces.len()
}

/// The places outside brackets where a line may break, with how much each is preferred.
fn breaking_points(pieces: &[Piece]) -> Vec<(usize, u8)> {
    let (mut points, mut index) = (Vec::new(), 0);
    while index < pieces.len() {
        let next = skip(pieces, index);
        let preference = match pieces[index].token {
            Token::Keyword(Keyword::When | Keyword::Do | Keyword::Needs | Keyword::For) => Some(7),
            Token::Part(_) => Some(7),
            Token::Keyword(Keyword::Then | Keyword::Else) | Token::Implies => Some(5),
            Token::Keyword(Keyword::Or) | Token::Bar => Some(4),
            Token::Keyword(Keyword::And) => Some(3),
            Token::Parallel => Some(2),
            Token::Plus if pieces[index].spaced => Some(1),
            _ => None,
        };
        points.extend(
            preference
                .filter(|_| index > 0)
                .map(|preference| (index, preference)),
        );
        if pieces[index].token == Token::Comma {
            // A comment on the comma's line stays there.
            let comments = pieces[next..]
                .iter()
                .take_while(|piece| piece.token == Token::Comment && piece.breaks == 0)
                .count();
            points.extend(Some((next + comments, 6)).filter(|&(at, _)| at < pieces.len()));
        }
        index = next;
    }
    points
}

impl Printer {
    fn new_line(&mut self, indent: usize) {
        if self.at_line_start {
            self.text.truncate(self.text.len() - self.column);
        } else if !self.text.is_empty() {
            self.text.push('\n');
        }
        self.text.extend(std::iter::repeat_n(' ', indent));
        (self.column, self.must_break, self.at_line_start) = (indent, false, true);
    }

    fn put(&mut self, piece: &Piece, indent: usize) {
        if self.must_break || (piece.ends_line() && piece.breaks > 0 && !self.at_line_start) {
            self.new_line(indent);
        }
        let space = if piece.spaced && !self.at_line_start {
            " "
        } else {
            ""
        };
        self.text.push_str(space);
        self.text.extend(
            piece
                .text
                .split("\r\n")
                .enumerate()
                .flat_map(|(index, line)| [if index > 0 { "\n" } else { "" }, line]),
        );
        self.column += space.len() + piece.text.chars().count();
        (self.must_break, self.at_line_start) = (piece.ends_line(), false);
    }

    /// Whether the pieces fit on the rest of the current line. Comments at their end do not count.
    fn fits(&self, pieces: &[Piece]) -> bool {
        let code = &pieces[..pieces
            .iter()
            .rposition(|piece| piece.token != Token::Comment)
            .map_or(0, |last| last + 1)];
        let mut column = self.column;
        code.iter().all(|piece| {
            column += usize::from(piece.spaced) + piece.text.chars().count();
            column <= WIDTH && !piece.ends_line()
        })
    }

    fn statements(&mut self, pieces: &[Piece]) {
        let (mut depth, mut start) = (0, 0);
        let mut previous = Token::OpenBlock;
        while let Some(first) = pieces.get(start) {
            let is_comment = first.token == Token::Comment;
            let ends = |piece: &Piece| {
                is_comment
                    || matches!(
                        piece.token,
                        Token::Semicolon | Token::OpenBlock | Token::CloseBlock
                    )
            };
            let end = pieces[start..]
                .iter()
                .position(ends)
                .map_or(pieces.len(), |length| start + length + 1);
            depth -= usize::from(first.token == Token::CloseBlock);
            let continues = match first.token {
                Token::Comment => first.breaks == 0 && !self.text.is_empty(),
                Token::Keyword(Keyword::Else) => previous == Token::CloseBlock,
                Token::CloseBlock => previous == Token::OpenBlock,
                _ => false,
            };
            if !continues {
                if first.breaks > 1
                    && previous != Token::OpenBlock
                    && first.token != Token::CloseBlock
                {
                    self.text.push('\n');
                }
                self.new_line(depth * INDENT);
            }
            if first.token == Token::CloseBlock {
                self.put(
                    &Piece {
                        spaced: false,
                        ..*first
                    },
                    depth * INDENT,
                );
            } else {
                self.sequence(&pieces[start..end], (depth + 1) * INDENT);
            }
            previous = pieces[end - 1].token;
            depth += usize::from(previous == Token::OpenBlock);
            start = end;
        }
        self.text.extend((!self.text.is_empty()).then_some('\n'));
    }

    /// Lays out pieces whose brackets are balanced. Further lines start at `indent`.
    fn sequence(&mut self, pieces: &[Piece], indent: usize) {
        if self.fits(pieces) {
            for piece in pieces {
                self.put(piece, indent);
            }
            return;
        }
        let points = breaking_points(pieces);
        let Some(best) = points.iter().map(|&(_, preference)| preference).max() else {
            return self.unbroken(pieces, indent);
        };
        let ends = points
            .iter()
            .filter(|&&(_, preference)| preference == best)
            .map(|&(at, _)| at);
        let mut start = 0;
        for end in ends.chain([pieces.len()]) {
            let part = &pieces[start..end];
            let fills = matches!(best, 6 | 1);
            if start > 0 && !(fills && self.fits(part) && !self.must_break) {
                self.new_line(indent);
            }
            self.sequence(
                part,
                if start > 0 && !fills {
                    indent + INDENT
                } else {
                    indent
                },
            );
            start = end;
        }
    }

    /// Lays out pieces that have no breaking point outside their brackets.
    fn unbroken(&mut self, pieces: &[Piece], indent: usize) {
        let mut start = 0;
        while start < pieces.len() {
            let end = skip(pieces, start);
            let tail = pieces[end..]
                .iter()
                .take_while(|piece| !piece.spaced && !piece.token.opens())
                .count();
            match &pieces[start..end] {
                [open, inner @ .., close]
                    if !inner.is_empty() && !self.fits(&pieces[start..end + tail]) =>
                {
                    self.bracket(open, inner, close, indent);
                }
                group => {
                    for piece in group {
                        self.put(piece, indent);
                    }
                }
            }
            start = end;
        }
    }

    /// Lays out a list in brackets over several lines: one item a line, unless all items are short.
    fn bracket(&mut self, open: &Piece, inner: &[Piece], close: &Piece, indent: usize) {
        let line = self.text.rsplit('\n').next().unwrap_or_default();
        let margin = if self.must_break {
            indent
        } else {
            line.len() - line.trim_start_matches(' ').len()
        };
        self.put(open, indent);
        let mut inner = inner.to_vec();
        let commas = |inner: &[Piece]| -> Vec<usize> {
            breaking_points(inner)
                .into_iter()
                .filter(|point| point.1 == 6)
                .map(|point| point.0)
                .collect()
        };
        let is_index = open.token == Token::OpenBracket && !open.spaced;
        if let Some(last) = inner
            .iter()
            .rposition(|piece| piece.token != Token::Comment)
            .filter(|_| !commas(&inner).is_empty() && !is_index)
        {
            inner.insert(
                last + 1,
                Piece {
                    token: Token::Comma,
                    text: ",",
                    breaks: 0,
                    spaced: false,
                },
            );
        }
        let ends: Vec<usize> = commas(&inner).into_iter().chain([inner.len()]).collect();
        let items: Vec<&[Piece]> = [0]
            .iter()
            .chain(&ends)
            .zip(&ends)
            .map(|(&start, &end)| &inner[start..end])
            .collect();
        let are_short = items
            .iter()
            .all(|item| item.iter().map(|piece| piece.text.len()).sum::<usize>() <= 16);
        for (index, item) in items.into_iter().enumerate() {
            if index == 0 || !are_short || !self.fits(item) {
                self.new_line(margin + INDENT);
            }
            self.sequence(item, margin + INDENT);
        }
        self.new_line(margin);
        self.put(close, margin);
    }
}

//! What kind of word fits at the cursor, by the tokens of its statement. They need not parse.

use crate::base::diagnostics::{File, Span};
use crate::syntax::ast::{Clause, PartWord, WireWord};
use crate::syntax::lexer::{Keyword, Token};
use crate::syntax::{Place, Tokens};

#[derive(Clone, Copy, PartialEq)]
pub enum Wanted {
    /// A keyword, or in a generator a state.
    Statement,
    Events,
    States,
    Generators,
    Templates,
    Blocks,
    Warnings,
    /// What an update may set.
    Variables,
    Values,
    Words(&'static [&'static str]),
}

pub struct Context {
    /// The word at the cursor.
    pub word: Span,
    pub place: Place,
    pub wanted: Wanted,
    /// The names before the word, such as `Cell` and `Door` in `Cell[1].Door.`. It is `None` if no
    /// dot comes before the word.
    pub path: Option<Vec<Span>>,
    /// The names of what the word is compared with or assigned to, as in `Door.mode ==`.
    pub counterpart: Vec<Span>,
}

type Spanned = (Token, Span);

/// Returns the tokens of the statement before the word at the cursor, that word, and where it
/// stands.
pub fn statement_before(file: &File, cursor: Span) -> Option<(Vec<Spanned>, Span, Place)> {
    let (mut tokens, mut before) = (Tokens::new(&file.text, file.span, false), Vec::new());
    loop {
        let (token, span) = tokens.next().filter(|it| it.1.start <= cursor.start)?;
        let is_word = matches!(
            token,
            Token::Name | Token::Keyword(_) | Token::Clause(_) | Token::Wire(_) | Token::Part(_)
        );
        match token {
            _ if is_word && span.contains(cursor) => return Some((before, span, tokens.place())),
            Token::Semicolon | Token::OpenBlock | Token::CloseBlock => before.clear(),
            _ => before.push((token, span)),
        }
    }
}

/// Splits off the names that lead up to a final dot, with their indices and arguments.
pub fn split_path(mut tokens: &[Spanned]) -> (&[Spanned], Vec<Span>) {
    let mut names = Vec::new();
    while let [before @ .., (Token::Dot, _)] = tokens {
        tokens = before;
        let mut depth = 0;
        while let [before @ .., (token, span)] = tokens {
            match token {
                Token::CloseParen | Token::CloseBracket => depth += 1,
                Token::OpenParen | Token::OpenBracket if depth > 0 => depth -= 1,
                Token::Name if depth == 0 => names.insert(0, *span),
                _ if depth == 0 => return (tokens, Vec::new()),
                _ => {}
            }
            tokens = before;
            if depth == 0 && *token == Token::Name {
                break;
            }
        }
    }
    (tokens, names)
}

impl Context {
    /// Returns the context at the cursor, or `None` within a comment, a string or a number.
    pub fn at(file: &File, cursor: Span) -> Option<Self> {
        let (tokens, word, place) = statement_before(file, cursor)?;
        let (before, names) = split_path(&tokens);
        let path = matches!(tokens.last(), Some((Token::Dot, _))).then_some(names);
        let wanted = wanted_after(&before.iter().map(|it| it.0).collect::<Vec<_>>());
        let counterpart = match &tokens[..] {
            [
                (Token::Keyword(Keyword::Var), _),
                (_, name),
                ..,
                (Token::Assign, _),
            ] => vec![*name],
            [
                before @ ..,
                (Token::Name, name),
                (Token::Equal | Token::NotEqual | Token::Assign, _),
            ] => [split_path(before).1, vec![*name]].concat(),
            _ => Vec::new(),
        };
        Some(Self {
            counterpart,
            word,
            place,
            wanted,
            path,
        })
    }
}

const NOTHING: Wanted = Wanted::Words(&[]);

fn wanted_after(tokens: &[Token]) -> Wanted {
    let (Some(&head), Some(&last)) = (tokens.first(), tokens.last()) else {
        return Wanted::Statement;
    };
    let is_pattern = head == Token::Keyword(Keyword::Language) && tokens.contains(&Token::Assign);
    // For each open bracket, whether it holds indices or arguments, and not a list.
    let mut open = Vec::new();
    let mut lead = head;
    for (place, &token) in tokens.iter().enumerate() {
        match token {
            Token::OpenParen if is_pattern => open.push(false),
            _ if token.opens() => open.push(place > 0 && tokens[place - 1].ends_operand()),
            Token::CloseParen | Token::CloseBracket | Token::CloseSet => drop(open.pop()),
            Token::Keyword(_)
            | Token::Clause(_)
            | Token::Part(_)
            | Token::Arrow
            | Token::Assign
            | Token::Colon
                if open.is_empty() =>
            {
                lead = token
            }
            _ => {}
        }
    }
    let is_heading = lead == head && names_something(head);
    match () {
        _ if is_heading && head != Token::Keyword(Keyword::Instance) && !last.ends_operand() => {
            NOTHING
        }
        _ if is_pattern && !open.contains(&true) => Wanted::Events,
        _ if last.ends_operand() => Wanted::Words(continuations(head, lead, !open.is_empty())),
        _ if last == Token::Keyword(Keyword::For) => NOTHING,
        _ if open.contains(&true)
            || (!open.is_empty() && tokens.contains(&Token::Keyword(Keyword::For))) =>
        {
            Wanted::Values
        }
        _ if open.is_empty()
            && matches!(last, Token::Comma | Token::Keyword(Keyword::Do))
            && tokens.contains(&Token::Keyword(Keyword::Do)) =>
        {
            Wanted::Variables
        }
        _ => operand_after(head, lead),
    }
}

/// Returns whether the token is followed by a new name that it introduces.
fn names_something(token: Token) -> bool {
    use Keyword as K;
    match token {
        Token::Keyword(keyword) => matches!(
            keyword,
            K::Generator
                | K::Spec
                | K::Language
                | K::Component
                | K::Instance
                | K::Let
                | K::Param
                | K::Fn
                | K::Var
                | K::Coordinate
                | K::Synthesize
                | K::Controller
                | K::Group
                | K::As
                | K::Import
        ),
        Token::Wire(word) => word.names_a_wire(),
        _ => false,
    }
}

/// Returns what kind of operand fits. `head` is the statement's first token, and `lead` is the last
/// word that starts a part of it.
fn operand_after(head: Token, lead: Token) -> Wanted {
    match lead {
        _ if names_something(lead) => NOTHING,
        Token::Keyword(Keyword::On | Keyword::Over) => Wanted::Events,
        Token::Keyword(Keyword::Initial | Keyword::Marked) | Token::Arrow => Wanted::States,
        Token::Clause(Clause::Alphabet | Clause::Events | Clause::Unobservable) => Wanted::Events,
        Token::Clause(Clause::Controllable | Clause::Uncontrollable)
        | Token::Part(PartWord::At) => NOTHING,
        Token::Clause(Clause::Plants | Clause::Specs | Clause::Coordinator) => Wanted::Generators,
        Token::Clause(Clause::Extend) => Wanted::Words(&["auto", "none", "minimal", "minimum"]),
        Token::Clause(Clause::Allow) => Wanted::Warnings,
        Token::Part(PartWord::When | PartWord::Safe | PartWord::Initial | PartWord::Debounce) => {
            Wanted::Values
        }
        Token::Wire(WireWord::Supervisor) => Wanted::Blocks,
        Token::Wire(WireWord::Controller | WireWord::Wait) => Wanted::Values,
        Token::Wire(WireWord::High | WireWord::Low | WireWord::Pulse | WireWord::Pause)
        | Token::Part(PartWord::High | PartWord::Low | PartWord::Fault) => Wanted::Words(&[]),
        Token::Wire(word) if word.stands_alone() => Wanted::Words(&["at"]),
        Token::Wire(_) | Token::Part(_) => Wanted::Events,
        Token::Assign if head == Token::Keyword(Keyword::Instance) => Wanted::Templates,
        Token::Colon => Wanted::Words(&["bool"]),
        _ => Wanted::Values,
    }
}

/// Returns the keywords that may follow an operand.
fn continuations(head: Token, lead: Token, is_in_brackets: bool) -> &'static [&'static str] {
    match (head, lead) {
        _ if is_in_brackets => &["for", "in", "if", "and", "or", "then", "else"],
        (Token::Wire(WireWord::Input), _) => &["at", "rises", "falls", "initial", "debounce"],
        (Token::Wire(WireWord::Output), _) => &["at", "set", "reset", "when", "safe", "initial"],
        (Token::Wire(WireWord::Timer), _) => &["from", "to", "reset", "initial"],
        (Token::Wire(WireWord::High | WireWord::Low), _) => &["high", "low"],
        (Token::Wire(WireWord::Requested), _) => &["at"],
        (_, Token::Arrow) => &["on"],
        (_, Token::Keyword(Keyword::On)) => &["when", "do"],
        (_, Token::Keyword(Keyword::When)) => &["and", "or", "do"],
        (_, Token::Keyword(Keyword::Require)) => &["needs", "and", "or"],
        (_, Token::Clause(Clause::Forbid)) => &["when", "and", "or"],
        (_, Token::Keyword(Keyword::Initial | Keyword::Marked)) => &["when"],
        (_, Token::Keyword(Keyword::For)) => &["in"],
        (_, Token::Keyword(Keyword::Import | Keyword::Determinized)) => &["as"],
        (_, Token::Keyword(Keyword::Language)) => &["over"],
        (_, Token::Keyword(_) | Token::Assign | Token::Clause(Clause::Assert | Clause::Print))
            if !names_something(lead) =>
        {
            &["and", "or", "then", "else"]
        }
        _ => &[],
    }
}

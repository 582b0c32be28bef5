//! The error messages for what the lexer and the parser reject.

use lalrpop_util::ParseError;

use super::KEYWORDS;
use super::lexer::{Keyword, Token};
use crate::base::diagnostics::{Code, Diagnostic, Span};

/// What to tell the author of a statement that does not parse.
enum Advice {
    /// The statement looks like an attempt at an edge.
    EdgeForm,
    Other(String),
}

impl Advice {
    fn text(&self) -> &str {
        match self {
            Advice::EdgeForm => "an edge is written `Idle -> Busy on start;`",
            Advice::Other(text) => text,
        }
    }
}

/// Characters that people paste from papers and word processors. Each entry has the characters,
/// their name, what to write instead, and the token with which parsing continues.
const LOOKALIKES: &[(&str, &str, &str, Token)] = &[
    ("→⟶➔➜↦", "an arrow", "->", Token::Arrow),
    ("⇒⟹", "a double arrow", "=>", Token::Implies),
    ("“”„«»", "a curly quote", "\"", Token::Error),
    ("‘’´", "a curly quote", "`", Token::Error),
    ("–—−‐‑", "a dash", "-", Token::Minus),
    ("∥‖", "a parallel sign", "||", Token::Parallel),
    ("≤", "a less-or-equal sign", "<=", Token::LessOrEqual),
    ("≥", "a greater-or-equal sign", ">=", Token::GreaterOrEqual),
    ("≠", "a not-equal sign", "!=", Token::NotEqual),
    ("…", "an ellipsis", "..", Token::Range),
    ("×∗", "a multiplication sign", "*", Token::Star),
    ("∪", "a union sign", "+", Token::Plus),
    ("∩", "an intersection sign", "&", Token::Ampersand),
    ("∧", "a logical sign", "and", Token::Keyword(Keyword::And)),
    ("∨", "a logical sign", "or", Token::Keyword(Keyword::Or)),
    ("¬!", "a negation sign", "not", Token::Keyword(Keyword::Not)),
    ("；;", "a look-alike of a semicolon", ";", Token::Semicolon),
    ("，", "a full-width comma", ",", Token::Comma),
    ("#", "a hash sign", "//", Token::Comment),
    ("'", "a single quote", "\"", Token::Error),
];

/// Returns the error for text that is not a token, and the token with which parsing continues.
pub(super) fn unreadable(text: &str, span: Span) -> (Diagnostic, Option<Token>) {
    let opened = [
        ("/*", "comment", "*/", None),
        ("\"", "string", "\"", Some(Token::Error)),
        ("`", "name", "`", Some(Token::Error)),
    ];
    if let Some((opener, what, closer, token)) = opened
        .into_iter()
        .find(|(opener, ..)| text.starts_with(opener))
    {
        let error = Diagnostic::new(Code::Unterminated, format!("this {what} is never closed"));
        let error = error
            .label(span.part(0..opener.len()), "it opens here")
            .help(format!("end it with {closer}"));
        return (error, token);
    }
    let letter = text.chars().next().unwrap_or(' ');
    let number = format!("U+{:04X}", u32::from(letter));
    let error = |message: String| {
        Diagnostic::new(Code::StrayCharacter, message).label(span, "this character")
    };
    match LOOKALIKES
        .iter()
        .find(|(letters, ..)| letters.contains(letter))
    {
        Some(&(_, name, plain, token)) => {
            let shown = if plain == "`" {
                "a backquote (`)".to_owned()
            } else {
                format!("`{plain}`")
            };
            (
                error(format!(
                    "`{letter}` ({number}, {name}) is not part of the language"
                ))
                .help(format!("write {shown} instead")),
                Some(token),
            )
        }
        None if letter.is_control()
            || matches!(letter, '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}'..='\u{2069}') =>
        {
            (
                error(format!("the text holds an invisible character, {number}")).help("delete it"),
                None,
            )
        }
        None => {
            let error = error(format!("`{letter}` ({number}) is not part of the language"));
            (
                error.help("a name may hold any character if it stands in backquotes"),
                Some(Token::Error),
            )
        }
    }
}

/// Recognises the `#` of an IEC time literal such as `T#5s`. Returns the error, and the length of
/// the rest of the literal.
pub(super) fn time_literal(
    before: &str,
    text: &str,
    after: &str,
    span: Span,
) -> Option<(Diagnostic, usize)> {
    if text != "#" || !before.ends_with(" T") || !after.starts_with(|it: char| it.is_ascii_digit())
    {
        return None;
    }
    let error = Diagnostic::new(Code::StrayCharacter, "a time is a number of milliseconds")
        .label(span, "this character")
        .help("write `5000` for `T#5s`");
    let length = after.find(|it: char| !it.is_ascii_alphanumeric());
    Some((error, length.unwrap_or(after.len())))
}

/// Turns a parser's error into a diagnostic. Returns `None` if the fault was already reported when
/// its token was read.
pub(super) fn describe(
    fault: &ParseError<u32, Token, ()>,
    text: &str,
    file: Span,
) -> Option<Diagnostic> {
    let (span, token, expected) = match fault {
        ParseError::UnrecognizedToken {
            token: (_, Token::Error, _),
            ..
        }
        | ParseError::User { .. } => {
            return None;
        }
        ParseError::UnrecognizedToken {
            token: (start, token, end),
            expected,
        } => (
            Span {
                start: *start,
                end: *end,
            },
            *token,
            &expected[..],
        ),
        ParseError::ExtraToken {
            token: (start, token, end),
        } => (
            Span {
                start: *start,
                end: *end,
            },
            *token,
            &[][..],
        ),
        // The tokens always end in a whole statement, unless an error cut them short.
        ParseError::UnrecognizedEof { .. } | ParseError::InvalidToken { .. } => return None,
    };
    let (start, end) = (
        (span.start - file.start) as usize,
        (span.end - file.start) as usize,
    );
    let found = if start == end {
        "the end of the statement".to_owned()
    } else {
        format!("`{}`", shorten(&text[start..end]))
    };
    let expected: Vec<&str> = expected.iter().map(|name| name.trim_matches('"')).collect();
    let error = Diagnostic::new(
        Code::Syntax,
        format!(
            "expected {}, but found {found}",
            summarise(&expected, token)
        ),
    );
    let line = &text[text[..start].rfind(['\n', ';', '{']).map_or(0, |at| at + 1)..start];
    let (before, after) = (line.trim_start(), &text[end..]);
    let advice =
        habit(before, &text[start..end], after).or_else(|| hint(before, token, after, &expected));
    let help = advice.as_ref().map(|it| it.text().to_owned());
    let error = error.label(span, "unexpected here").help_if(help);
    // One word before the fault may as well be a misspelled keyword as the start of an edge.
    if matches!(advice, Some(Advice::EdgeForm)) && before.split_whitespace().count() == 1 {
        let keywords = KEYWORDS.iter().map(|(keyword, ..)| *keyword);
        return Some(error.suggest(before.trim_end(), keywords));
    }
    Some(error)
}

fn shorten(text: &str) -> &str {
    &text[..text.floor_char_boundary(40)]
}

/// Describes the tokens that the parser expected. Operators could follow any operand, so they are
/// left out in favour of what ends the construct.
fn summarise(expected: &[&str], found: Token) -> String {
    if expected.contains(&"import") || expected.is_empty() {
        return if found == Token::CloseBlock {
            "a statement (no block is open)"
        } else {
            "a statement"
        }
        .to_owned();
    }
    if expected.contains(&"number") && expected.contains(&"(") {
        return "a name or a value".to_owned();
    }
    let telling = [
        "name", "string", "on", "needs", "in", "as", "then", "else", "=", ":", ",", ")", "]",
        "set}", "{", ";", "->",
    ];
    let mut shown: Vec<&str> = telling
        .into_iter()
        .filter(|token| expected.contains(token))
        .collect();
    if shown.is_empty() {
        shown = expected.to_vec();
    }
    let spelled: Vec<String> = shown
        .into_iter()
        .map(|token| match token {
            "name" => "a name".to_owned(),
            "string" => "a string in double quotes".to_owned(),
            "set{" => "`{`".to_owned(),
            "set}" => "`}`".to_owned(),
            token => format!("`{token}`"),
        })
        .collect();
    match spelled.split_last() {
        Some((last, [])) => last.clone(),
        Some((last, others)) => format!("{} or {last}", others.join(", ")),
        None => String::new(),
    }
}

/// Recognises a statement in the style of another tool, and advises how to write it in Descant.
fn habit(before: &str, found: &str, after: &str) -> Option<Advice> {
    let rest = shorten(after.split([';', '\n']).next()?.trim());
    let (first, others) = before
        .trim_end()
        .split_once(' ')
        .unwrap_or((before.trim_end(), ""));
    let advice = match (first, found) {
        ("require", "disables") => format!("write `forbid {rest} when {others};`"),
        (_, "disables") => format!("write `forbid {rest} when {};`", before.trim_end()),
        ("plant", _) if others.is_empty() && is_list(after) => {
            format!("a block lists its plants with `plants`: write `plants {found}{rest};`")
        }
        ("observable", _) if others.is_empty() => {
            "an event is observable unless it is declared `unobservable`; declare it `controllable` or `uncontrollable`"
                .to_owned()
        }
        ("unobservable", _) if others.ends_with("controllable") => {
            format!("write two declarations: `{others} {found}{rest};` and `unobservable {found}{rest};`")
        }
        ("unobservable", "{") => "list the events without braces, as in `unobservable a, b;`".to_owned(),
        ("controllable" | "uncontrollable", _) if others == "unobservable" => {
            format!("write two declarations: `{first} {found}{rest};` and `unobservable {found}{rest};`")
        }
        (_, "%") if before.trim_end().ends_with(" at") => "an address stands in double quotes, as in `at \"%IX0.1\"`".to_owned(),
        ("require", "->") => "an implication is written `a => b`".to_owned(),
        ("require", "when") => format!("write `require {others} needs {rest};`"),
        ("forbid", "needs") => format!("write `forbid {others} when {rest};`, or `require {others} needs {rest};` for the opposite"),
        ("instance", _) if !before.contains('=') => {
            "write `instance Belt = Valve;`, or for an array `instance Belt[i in 1..3] = Valve;`"
                .to_owned()
        }
        (_, "on") if before.contains("=>") => return Some(Advice::EdgeForm),
        _ => return None,
    };
    Some(Advice::Other(advice))
}

/// Whether the statement ends before any block opens.
fn is_list(rest: &str) -> bool {
    rest.chars().find(|it| [';', '{', ':'].contains(it)) == Some(';')
}

/// Returns advice for a common mistake, if the statement shows one. `before` is the statement up to
/// the token that was not expected.
fn hint(before: &str, found: Token, after: &str, expected: &[&str]) -> Option<Advice> {
    let words: Vec<&str> = before.split_whitespace().collect();
    let advice = match (&words[..], found) {
        (["plant"], Token::Name) => {
            "a plant is declared with `generator`, and a block lists it under `plants`"
        }
        (["automaton" | "machine"], Token::Name) => "a plant is declared with `generator`",
        (["requirement" | "specification"], Token::Name) => {
            "a specification is declared with `spec`"
        }
        (_, Token::Keyword(Keyword::Needs)) => {
            "a requirement is written `require start needs Door.Shut;`"
        }
        _ if before.trim_end().ends_with(['+', '-']) && found == Token::Assign
            || matches!(found, Token::Plus | Token::Minus) && after.starts_with('=') =>
        {
            "an update is written `x = x + 1`"
        }
        _ if found == Token::Comma && before.starts_with("print(") => {
            "`print` takes its values without brackets: `print a, b;`"
        }
        (["input" | "output" | "timer" | "requested" | "priority" | "supervisor"], Token::Name) => {
            "this line belongs in a block such as `controller Plc { supervisor Line; … }`"
        }
        (["input", _, ..], Token::Name | Token::Keyword(_)) => {
            "an input takes `at`, `rises`, `falls` and `initial`"
        }
        (["output", _, ..], Token::Name | Token::Keyword(_)) => {
            "an output takes `at`, `set`, `reset`, `when`, `safe` and `initial`"
        }
        (["timer", _, ..], Token::Name | Token::Keyword(_)) => {
            "a timer is written `timer dwell = 500 from start to elapsed;`, in milliseconds"
        }
        (["forcible"], Token::Name) => {
            "a supervisor here only disables events: declare this one `controllable`, and a `controller` block takes it as soon as it is allowed"
        }
        (["generator" | "spec", _], Token::Assign) => {
            "a generator that is computed gets its name with `let`, as in `let H = G;`"
        }
        ([.., "==" | "!="], Token::Keyword(Keyword::Not)) => {
            "put the negation in brackets, as in `a == (not b)`, or write `a != b`"
        }
        (["event" | "events"], Token::Name) => {
            "events are declared with `controllable` or `uncontrollable`"
        }
        (["state" | "states" | "location"], Token::Name) => {
            "states need no declaration: name them in `initial`, `marked` and the edges"
        }
        (["init" | "start"], Token::Name) => "the initial state is given by `initial`",
        (["final" | "accepting"], Token::Name) => "marked states are given by `marked`",
        (
            ["initial" | "marked" | "plants" | "specs" | "events" | "extend" | "alphabet"],
            Token::Assign | Token::Colon,
        ) => {
            "a clause takes its values directly, as in `plants A, B;` or `initial Idle;`; a name is defined with `let`"
        }
        ([_], Token::Assign) => "a name is defined with `let`, as in `let x = 1;`",
        ([_], Token::Name | Token::Number | Token::String) => return Some(Advice::EdgeForm),
        _ if expected.contains(&"on") && before.contains("->") => return Some(Advice::EdgeForm),
        (_, Token::Arrow) if before.contains("->") => {
            "each edge is a statement of its own, ended by `;`"
        }
        (_, Token::Assign) if before.contains(" do ") || before.ends_with(':') => {
            "an update is written `x = x + 1`"
        }
        (_, Token::Assign) => "a comparison is written `==`",
        (_, Token::Ampersand) => "conditions are joined with `and`",
        (_, Token::Bar) => "generators are composed with `||`, and conditions joined with `or`",
        (_, Token::Name) if expected.contains(&",") => "items are separated by commas",
        (
            ["generator" | "spec" | "component" | "coordinate" | "synthesize" | "controller"],
            Token::OpenBlock,
        ) => "give it a name",
        _ => return None,
    };
    Some(Advice::Other(advice.to_owned()))
}

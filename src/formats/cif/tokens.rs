//! The words of a CIF text. Comments are dropped here, and so are the annotations that change no
//! supervisor.

use crate::base::diagnostics::{Code, Diagnostic, Span};
use crate::formats::common::names::{brief, is_space, length_while, starts_with_sign};
use crate::formats::common::reading::{Input, unsupported};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// A keyword or a sign.
    Fixed,
    /// An identifier, or several with dots between them.
    Name,
    Integer,
    Real,
    Text,
    Annotation,
    End,
}

#[derive(Clone, Copy)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub span: Span,
}

/// The annotation whose predicate a supervisor must keep within reach.
const GOAL: &str = "requirement:reachable";

/// The operators and punctuation. Each sign comes before its own prefixes, so the first match is
/// the longest.
const SIGNS: [&str; 27] = [
    "<=>", ":=", "<=", ">=", "!=", "=>", "..", ",", ";", ":", "'", "!", "?", "~", "*", "/", "<",
    "=", ">", "+", "-", "{", "}", "(", ")", "[", "]",
];

#[rustfmt::skip]
const LIBRARY: [&str; 46] = [
    "abs", "acos", "acosh", "asin", "asinh", "atan", "atanh", "bernoulli", "beta", "binomial", "cbrt", "ceil",
    "constant", "cos", "cosh", "del", "empty", "erlang", "exp", "exponential", "floor", "fmt", "gamma",
    "geometric", "ln", "log", "lognormal", "max", "min", "normal", "poisson", "pop", "pow", "random", "round",
    "scale", "sign", "sin", "sinh", "size", "sqrt", "tan", "tanh", "triangle", "uniform", "weibull",
];

#[rustfmt::skip]
const KEYWORDS: &[&str] = &[
    "alg", "alphabet", "and", "any", "attr", "automaton", "bool", "break", "case", "const", "cont", "continue",
    "controllable", "def", "der", "dict", "disables", "disc", "dist", "div", "do", "edge", "elif", "else", "end",
    "enum", "equation", "event", "false", "file", "final", "for", "func", "goto", "group", "id", "if", "import",
    "in", "initial", "input", "int", "invariant", "list", "location", "marked", "mod", "monitor", "namespace",
    "needs", "not", "now", "or", "plant", "post", "pre", "print", "printfile", "real", "requirement", "return",
    "sample", "self", "set", "string", "sub", "supervisor", "svgcopy", "svgfile", "svgin", "svgmove", "svgout",
    "switch", "tau", "text", "time", "to", "true", "tuple", "type", "uncontrollable", "urgent", "value", "void",
    "when", "while",
];

pub fn library_function(word: &str) -> Option<&'static str> {
    LIBRARY
        .binary_search(&word)
        .ok()
        .map(|place| LIBRARY[place])
}

/// Whether the word needs a `$` before it to be an identifier.
pub fn is_reserved(word: &str) -> bool {
    word.as_bytes().first().is_some_and(u8::is_ascii_lowercase)
        && (KEYWORDS.binary_search(&word).is_ok() || library_function(word).is_some())
}

pub fn is_letter(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || letter == '_'
}

/// Splits the text into tokens. The last token is the only one of the kind `End`.
pub fn tokens(input: &Input) -> Result<Vec<Token<'_>>, Diagnostic> {
    let mut lexer = Lexer {
        input,
        rest: &input.text,
    };
    let (mut tokens, mut token) = (Vec::new(), lexer.token()?);
    while token.kind != Kind::End {
        if token.kind == Kind::Annotation && token.text.trim_start_matches('@') != GOAL {
            token = lexer.after_annotation(token)?;
        } else {
            tokens.push(token);
            token = lexer.token()?;
        }
    }
    tokens.push(token);
    Ok(tokens)
}

struct Lexer<'a> {
    input: &'a Input,
    rest: &'a str,
}

impl<'a> Lexer<'a> {
    fn token(&mut self) -> Result<Token<'a>, Diagnostic> {
        self.skip_blanks()?;
        let rest = self.rest;
        let (mut kind, length) = match rest.chars().next() {
            None => (Kind::End, 0),
            Some('"') => (
                Kind::Text,
                text_length(rest).ok_or_else(|| self.unterminated("string", 1))?,
            ),
            Some('@') => (Kind::Annotation, annotation_length(rest)),
            Some('0'..='9') => number(rest),
            Some(first) => match name_length(rest) {
                0 => (Kind::Fixed, self.sign_length(first)?),
                length => (Kind::Name, length),
            },
        };
        let text;
        (text, self.rest) = rest.split_at(length);
        if kind == Kind::Name && is_reserved(text) {
            kind = Kind::Fixed;
        }
        Ok(Token {
            kind,
            text,
            span: self.input.span_of(text),
        })
    }

    fn sign_length(&self, first: char) -> Result<usize, Diagnostic> {
        let is_next = |sign: &&&str| {
            sign.as_bytes()[0] == self.rest.as_bytes()[0] && starts_with_sign(self.rest, sign)
        };
        let sign = SIGNS.iter().find(is_next);
        sign.map(|sign| sign.len())
            .ok_or_else(|| stray(first, self.input.span_of(&self.rest[..first.len_utf8()])))
    }

    fn skip_blanks(&mut self) -> Result<(), Diagnostic> {
        loop {
            self.rest = &self.rest[length_while(self.rest, is_space)..];
            let length = if starts_with_sign(self.rest, "//") {
                self.rest.find('\n').unwrap_or(self.rest.len())
            } else if starts_with_sign(self.rest, "/*") {
                self.rest["/*".len()..]
                    .find("*/")
                    .ok_or_else(|| self.unterminated("comment", 2))?
                    + "/**/".len()
            } else {
                return Ok(());
            };
            self.rest = &self.rest[length..];
        }
    }

    fn unterminated(&self, what: &str, opening: usize) -> Diagnostic {
        never_closed(what, self.input.span_of(&self.rest[..opening]))
    }

    fn after_annotation(&mut self, annotation: Token) -> Result<Token<'a>, Diagnostic> {
        // Any other annotation of this family would change the supervisor too.
        if annotation
            .text
            .trim_start_matches('@')
            .starts_with("requirement:")
        {
            let message = format!(
                "the annotation `{}` is not supported",
                brief(annotation.text)
            );
            return Err(unsupported(message, annotation.span));
        }
        let (mut token, mut open) = (self.token()?, 0_usize);
        while open > 0 || token.text == "(" {
            match token.text {
                "(" => open += 1,
                ")" if open == 1 => return self.token(),
                ")" => open -= 1,
                "" | ";" => return Err(never_closed("annotation", annotation.span)),
                _ => {}
            }
            token = self.token()?;
        }
        Ok(token)
    }
}

pub fn never_closed(what: &str, span: Span) -> Diagnostic {
    Diagnostic::new(Code::Malformed, format!("this {what} is never closed"))
        .label(span, "it starts here")
}

fn stray(letter: char, span: Span) -> Diagnostic {
    let fix = match letter {
        '“' | '”' | '„' | '‘' | '’' | '«' | '»' => "use the straight quote `\"`",
        '→' | '⟶' | '⇒' => {
            "write `=>` for an implication, and `goto` for the target of an edge"
        }
        '−' | '–' | '—' => "use the minus sign `-`",
        '≤' | '≥' | '≠' => "write `<=`, `>=` or `!=`",
        _ if letter.is_alphabetic() => "a name in CIF has only ASCII letters, digits and `_`",
        _ => "remove it",
    };
    let message = format!(
        "`{}` (U+{:04X}) has no meaning in CIF",
        letter.escape_debug(),
        u32::from(letter)
    );
    Diagnostic::new(Code::StrayCharacter, message)
        .label(span, "here")
        .help(fix)
}

fn identifier_length(text: &str) -> usize {
    let bare = text.strip_prefix('$').unwrap_or(text);
    if bare.starts_with(|first: char| is_letter(first) && !first.is_ascii_digit()) {
        text.len() - bare.len() + length_while(bare, is_letter)
    } else {
        0
    }
}

/// Returns the offset at which a run of identifiers ends that begins at `start` and is joined by
/// the separator. Returns 0 if no identifier is there.
fn joined_length(text: &str, mut start: usize, separator: char) -> usize {
    let mut end = 0;
    while let length @ 1.. = identifier_length(&text[start..]) {
        end = start + length;
        if !text[end..].starts_with(separator) {
            break;
        }
        start = end + 1;
    }
    end
}

fn name_length(text: &str) -> usize {
    joined_length(text, usize::from(text.starts_with(['.', '^'])), '.')
}

fn annotation_length(text: &str) -> usize {
    let signs = length_while(text, |letter| letter == '@');
    joined_length(text, signs, ':').max(signs)
}

fn number(text: &str) -> (Kind, usize) {
    let digits = |start: usize| length_while(&text[start..], |letter| letter.is_ascii_digit());
    let whole = digits(0);
    let mut end = whole;
    for marks in [&["."][..], &["e", "E", "e+", "E+", "e-", "E-"]] {
        if let Some(mark) = marks
            .iter()
            .find(|&mark| text[end..].starts_with(mark) && digits(end + mark.len()) > 0)
        {
            end += mark.len() + digits(end + mark.len());
        }
    }
    (
        if end == whole {
            Kind::Integer
        } else {
            Kind::Real
        },
        end,
    )
}

fn text_length(text: &str) -> Option<usize> {
    let mut is_escaped = false;
    for (at, letter) in text
        .char_indices()
        .skip(1)
        .take_while(|&(_, letter)| letter != '\n')
    {
        if letter == '"' && !is_escaped {
            return Some(at + 1);
        }
        is_escaped = letter == '\\' && !is_escaped;
    }
    None
}

#[test]
fn the_word_lists_are_sorted_for_searching() {
    assert!(KEYWORDS.is_sorted() && LIBRARY.is_sorted());
    assert!(
        KEYWORDS
            .iter()
            .chain(&LIBRARY)
            .all(|word| is_reserved(word))
    );
}

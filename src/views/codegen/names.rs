//! The user's names as identifiers, in comments and in strings. All text of the user's goes through
//! one of these three, so none of it can become code.

use std::fmt::Write;

use rustc_hash::{FxHashMap, FxHashSet};
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use super::Dialect;
use super::reserved::{is_reserved_in_c, is_reserved_in_st, is_reserved_prefix};
use crate::base::fresh_names::Suffixes;

/// The most characters of a name that an identifier keeps. C99 tells identifiers apart by their
/// first 63 characters, so this leaves room for a number.
const LONGEST_NAME: usize = 56;

/// Transliterates `text` to ASCII. `é` becomes `e`, and a letter without such a base, as `ß`,
/// becomes `u00DF`.
fn in_ascii(text: &str) -> String {
    let mut plain = String::new();
    for letter in text.nfkd().filter(|&it| !is_combining_mark(it)) {
        match letter {
            ' '..='~' => plain.push(letter),
            '…' => plain.push_str("..."),
            _ if letter.is_alphanumeric() => {
                let _ = write!(plain, "u{:04X}", u32::from(letter));
            }
            _ => plain.push(' '),
        }
    }
    plain
}

/// Makes an identifier of `name`, from letters and digits with single underscores between them:
/// `Cyl[1].extend` becomes `Cyl_1_extend`.
pub(super) fn identifier(name: &str, longest: usize) -> String {
    let plain = in_ascii(name).replace("[-", "[minus_");
    let words = plain.split(|it: char| !it.is_ascii_alphanumeric());
    let mut joined = words
        .filter(|it| !it.is_empty())
        .collect::<Vec<_>>()
        .join("_");
    if !joined.starts_with(|it: char| it.is_ascii_alphabetic()) {
        joined.insert(0, 'n');
    }
    joined.truncate(longest);
    joined.trim_end_matches('_').to_owned()
}

/// Makes `text` safe inside a comment of either language. The result is one line, with nothing that
/// opens or closes a comment or a pragma, joins lines, or is a trigraph.
pub(super) fn comment_text(text: &str) -> String {
    let mut safe = String::new();
    for letter in in_ascii(text).chars() {
        let letter = match letter {
            '{' => '(',
            '}' => ')',
            '\\' => '/',
            other => other,
        };
        let pair = (safe.chars().next_back(), letter);
        if matches!(
            pair,
            (Some('(' | '/'), '*') | (Some('*'), ')' | '/') | (Some('/'), '/') | (Some('?'), '?')
        ) {
            safe.push(' ');
        }
        safe.push(letter);
    }
    safe
}

/// Returns a C string literal with exactly the bytes of `text`.
pub(super) fn c_string(text: &str) -> String {
    let mut literal = String::from('"');
    for byte in text.bytes() {
        let _ = match byte {
            b'"' | b'\\' | b'?' => write!(literal, "\\{}", char::from(byte)),
            b' '..=b'~' => write!(literal, "{}", char::from(byte)),
            _ => write!(literal, "\\{byte:03o}"),
        };
    }
    literal + "\""
}

/// The identifiers of one scope.
#[derive(Clone)]
pub(super) struct Identifiers {
    dialect: Dialect,
    taken: FxHashSet<String>,
    /// For each name that was not free, the numbers that have not been tried after it.
    numbers: FxHashMap<String, Suffixes>,
}

impl Identifiers {
    /// Makes a scope in which `own`, the names that the generated code uses for itself, are taken.
    pub fn new(dialect: Dialect, own: impl IntoIterator<Item = String>) -> Self {
        Self {
            dialect,
            taken: own.into_iter().map(|it| dialect.folded(&it)).collect(),
            numbers: FxHashMap::default(),
        }
    }

    /// Claims an identifier for `name`. If the plain one is reserved or taken, it gets the suffix
    /// `_2`, `_3` and so on.
    pub fn claim(&mut self, name: &str) -> String {
        let stem = identifier(name, LONGEST_NAME);
        let is_reserved = match self.dialect {
            Dialect::C => is_reserved_in_c,
            Dialect::St => is_reserved_in_st,
        };
        let mut claim =
            |name: &str| !is_reserved(name) && self.taken.insert(self.dialect.folded(name));
        if claim(&stem) {
            return stem;
        }
        self.numbers
            .entry(self.dialect.folded(&stem))
            .or_insert(Suffixes::counting("_", 2))
            .suffixed(&stem, claim)
    }
}

/// Gives each block of a run a prefix of its own, with which its files and public names begin.
#[derive(Default)]
pub struct Prefixes(FxHashSet<String>);

impl Prefixes {
    const LONGEST: usize = 36;

    /// Claims a prefix for `block` that differs from all earlier ones, even if case is ignored.
    pub fn claim(&mut self, block: &str) -> String {
        Suffixes::counting("_", 2).fresh(identifier(block, Self::LONGEST), |prefix| {
            !is_reserved_prefix(prefix) && self.0.insert(prefix.to_lowercase())
        })
    }
}

//! The spelling of names.

use std::borrow::Cow;

use unicode_normalization::{UnicodeNormalization, is_nfc};

use crate::base::diagnostics::{Code, Diagnostic, Span};

/// Returns the name in Unicode's normal form NFC, so that each name has one spelling.
#[inline]
pub fn normalize_name(name: &str) -> Cow<'_, str> {
    if name.is_ascii() || is_nfc(name) {
        Cow::Borrowed(name)
    } else {
        Cow::Owned(name.nfc().collect())
    }
}

/// Normalises a name from a foreign file, and turns all its white space into plain spaces.
pub fn tidy(name: Cow<'_, str>) -> Cow<'_, str> {
    if is_graphic_ascii(&name) {
        return name;
    }
    let odd_space = |letter: char| letter.is_whitespace() && letter != ' ';
    let name = if name.contains(odd_space) {
        Cow::Owned(name.replace(odd_space, " "))
    } else {
        name
    };
    match normalize_name(&name) {
        Cow::Borrowed(_) => name,
        Cow::Owned(composed) => Cow::Owned(composed),
    }
}

/// Whether the word has only visible ASCII characters. Nearly every word does, and then needs no
/// closer look.
#[inline]
fn is_graphic_ascii(word: &str) -> bool {
    word.as_bytes().iter().all(u8::is_ascii_graphic)
}

/// Whether the text starts with the sign. For the few bytes of a sign, this is several times
/// quicker than `str::starts_with`.
#[inline]
pub fn starts_with_sign(text: &str, sign: &str) -> bool {
    text.as_bytes().get(..sign.len()) == Some(sign.as_bytes())
}

/// The length of the text up to the first character that does not belong.
#[inline]
pub fn length_while(text: &str, belongs: impl Fn(char) -> bool) -> usize {
    for (at, letter) in text.char_indices() {
        if !belongs(letter) {
            return at;
        }
    }
    text.len()
}

/// Whether the character separates words. A byte-order mark does, since files that were joined end
/// to end have them in the middle.
#[inline]
pub fn is_space(letter: char) -> bool {
    letter.is_whitespace() || letter == '\u{feff}'
}

/// Parses a number that is written as it would be printed, without a sign or leading zeros.
pub fn plain_number(name: &str) -> Option<u32> {
    let plain = name == "0" || name.starts_with(|first| matches!(first, '1'..='9'));
    name.parse().ok().filter(|_| plain)
}

/// Cuts a word to a length that suits a message.
pub fn brief(word: &str) -> String {
    match word.char_indices().nth(60) {
        Some((end, _)) => format!("{}…", &word[..end]),
        None => word.to_owned(),
    }
}

/// Returns a description of the character and advice, if it is likely to be left over from pasting.
fn pasted(word: &str, at: usize, letter: char) -> Option<(&'static str, &'static str)> {
    match letter {
        '“' | '”' | '„' | '‘' | '’' | '«' | '»' if at == 0 => {
            Some(("a curly quote", "use the straight quote `\"`, or no quotes"))
        }
        '→' | '⟶' | '⇒' | '↦' if word.len() == letter.len_utf8() => {
            Some(("an arrow", "remove it: this format has no arrows"))
        }
        '\u{ad}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2060}' | '\u{feff}' => Some((
            "an invisible character",
            "remove it, or type the word again",
        )),
        _ if letter.is_control() && !letter.is_whitespace() => {
            Some(("a control character", "remove it"))
        }
        _ => None,
    }
}

/// Refuses a word that would silently differ from the one its author sees.
#[inline]
pub fn check_word(word: &str, span: Span) -> Result<(), Diagnostic> {
    if is_graphic_ascii(word) {
        Ok(())
    } else {
        check_unusual_word(word, span)
    }
}

fn check_unusual_word(word: &str, span: Span) -> Result<(), Diagnostic> {
    for (at, letter) in word
        .char_indices()
        .filter(|(_, letter)| !letter.is_ascii_graphic())
    {
        if let Some((kind, fix)) = pasted(word, at, letter) {
            let message = format!("`{}` has {kind} (U+{:04X})", brief(word), u32::from(letter));
            let place = span.part(at..at + letter.len_utf8());
            return Err(Diagnostic::new(Code::StrayCharacter, message)
                .label(place, kind)
                .help(fix));
        }
    }
    Ok(())
}

/// Whether every reader takes the character as it stands, anywhere in a name.
pub fn is_portable(letter: char) -> bool {
    let mut buffer = [0; 4];
    let unspaced = letter == ' ' || !letter.is_whitespace();
    unspaced
        && !matches!(letter, '\u{fffe}' | '\u{ffff}')
        && pasted(letter.encode_utf8(&mut buffer), 0, letter).is_none()
}

//! Characters that would act on a terminal, or reorder a line, in place of being shown.

use std::borrow::Cow;

/// Whether the character is a control character, a line separator, or a mark that sets the
/// direction of text.
pub fn is_hidden(letter: char) -> bool {
    letter.is_control()
        || matches!(
            letter,
            '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}'
        )
}

/// Returns the escape that the language uses for the character within quotes, such as `\u{1B}`.
pub fn escape(letter: char) -> String {
    format!("\\u{{{:X}}}", u32::from(letter))
}

/// Escapes each character that [`is_hidden`] accepts, except for line feeds and tabs.
pub fn printable(text: &str) -> Cow<'_, str> {
    replace_hidden(text, escape)
}

/// Like [`printable`], but uses JSON's escapes, so that a JSON document keeps its meaning.
pub fn printable_json(text: &str) -> Cow<'_, str> {
    replace_hidden(text, |letter| format!("\\u{:04x}", u32::from(letter)))
}

fn replace_hidden(text: &str, spell: fn(char) -> String) -> Cow<'_, str> {
    let is_replaced = |letter| is_hidden(letter) && !matches!(letter, '\n' | '\t');
    if !text.contains(is_replaced) {
        return text.into();
    }
    let mut shown = String::with_capacity(text.len());
    for letter in text.chars() {
        if is_replaced(letter) {
            shown += &spell(letter);
        } else {
            shown.push(letter);
        }
    }
    shown.into()
}

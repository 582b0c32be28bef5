//! How names and strings are spelled in source text.

use std::borrow::Cow;
use std::fmt::Write;

use logos::Logos;

use super::lexer::Token;
use crate::diagnostics::{escape, is_hidden};

/// The content of a name or string token. Within quotes, a backslash escapes the quote, another
/// backslash or `u{…}`. Any other backslash stands for itself, as in a Windows path.
pub fn unquote(token: &str) -> Cow<'_, str> {
    let Some(quote) = token
        .chars()
        .next()
        .filter(|first| matches!(first, '`' | '"'))
    else {
        return token.into();
    };
    let mut rest = &token[1..token.len().max(2) - 1];
    if !rest.contains('\\') {
        return rest.into();
    }
    let mut text = String::new();
    while let Some((before, after)) = rest.split_once('\\') {
        let coded = after.strip_prefix("u{").and_then(|digits| {
            let end = digits.bytes().take(7).position(|byte| byte == b'}')?;
            Some((
                char::from_u32(u32::from_str_radix(&digits[..end], 16).ok()?)?,
                &digits[end + 1..],
            ))
        });
        let plain = after
            .chars()
            .next()
            .filter(|&next| next == quote || next == '\\')
            .map(|next| (next, &after[1..]));
        let (letter, remainder) = coded.or(plain).unwrap_or(('\\', after));
        text.push_str(before);
        text.push(letter);
        rest = remainder;
    }
    (text + rest).into()
}

/// Whether the name needs no backquotes anywhere.
pub fn is_plain_name(name: &str) -> bool {
    let mut lexer = Token::lexer(name);
    !name.starts_with('`')
        && lexer.next() == Some(Ok(Token::Name))
        && lexer.span() == (0..name.len())
        && !["not", "if", "when", "else"].contains(&name)
}

pub fn spell_name(name: &str) -> Cow<'_, str> {
    if is_plain_name(name) {
        return name.into();
    }
    enclosed(name, '`').into()
}

/// The text as a string token.
pub fn spell_string(text: &str) -> String {
    enclosed(text, '"')
}

/// The inverse of [`unquote`].
fn enclosed(content: &str, quote: char) -> String {
    let mut text = String::from(quote);
    for letter in content.chars() {
        match letter {
            _ if letter == quote || letter == '\\' => text.extend(['\\', letter]),
            _ if is_hidden(letter) => text += &escape(letter),
            _ => text.push(letter),
        }
    }
    text.push(quote);
    text
}

/// Writes the one name of an indexed event or state, such as `begin[1,2]`, into `name`.
pub fn indexed_name(name: &mut String, family: &str, indices: &[i64]) {
    name.clear();
    name.push_str(family);
    for (place, index) in indices.iter().enumerate() {
        let _ = write!(name, "{}{index}", if place == 0 { '[' } else { ',' });
    }
    name.extend((!indices.is_empty()).then_some(']'));
}

/// The name without its last indices, if it has any.
pub fn family(name: &str) -> &str {
    split_indexed(name).map_or(name, |(family, _)| family)
}

/// The inverse of [`indexed_name`], for a name that has indices.
pub fn split_indexed(name: &str) -> Option<(&str, Vec<i64>)> {
    let (family, indices) = name.strip_suffix(']')?.rsplit_once('[')?;
    let index = |text: &str| {
        text.parse::<i64>()
            .ok()
            .filter(|index| index.to_string() == text)
    };
    Some((
        family,
        indices.split(',').map(index).collect::<Option<_>>()?,
    ))
    .filter(|_| !family.is_empty())
}

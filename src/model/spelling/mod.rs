//! How names, strings and formulas are spelled in `.des` source. Messages and reports use the same
//! spelling, so that a user can paste what they print into a model.

mod formula;
mod names;

use std::borrow::Cow;
use std::fmt::Write;

pub use formula::{Definition, Printer, show_formula, show_formula_in, show_formulas};
use logos::Logos;
pub use names::Names;

use super::{Domain, Var};
use crate::base::diagnostics::{escape, is_hidden};
use crate::model::automata::{EventSet, Events, StateId};

/// Returns the content of a name or string token. Within quotes, a backslash escapes the quote,
/// another backslash or `u{…}`. Any other backslash stands for itself, as in a Windows path.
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

/// The lexer's rule for a name. It goes through logos so that both have the same Unicode tables.
#[derive(Logos)]
enum PlainName {
    #[regex(r"[\p{XID_Start}_]\p{XID_Continue}*")]
    Name,
}

/// Whether the name needs no backquotes anywhere.
pub fn is_plain_name(name: &str) -> bool {
    let mut lexer = PlainName::lexer(name);
    lexer.next().is_some_and(|token| token.is_ok())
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

/// Puts the content in quotes and escapes it. This is the inverse of [`unquote`].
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

/// Returns the name of an event or a state as source text.
pub fn spell(name: &str) -> String {
    match split_indexed(name) {
        Some((family, indices)) => format!(
            "{}[{}]",
            spell_name(family),
            indices
                .iter()
                .map(i64::to_string)
                .collect::<Vec<_>>()
                .join(", ")
        ),
        None => spell_name(name).into_owned(),
    }
}

/// Returns the name of a state. The nameless state of a stateless component is called `Only`.
pub fn state_name(location: &Var, state: StateId) -> String {
    let name = location.domain.show(i64::from(state));
    if name.is_empty() {
        "Only".to_owned()
    } else {
        name
    }
}

pub fn spell_state(location: &Var, state: StateId) -> String {
    match state_name(location, state) {
        name if name
            .parse::<u32>()
            .is_ok_and(|number| number.to_string() == name) =>
        {
            name
        }
        name => spell(&name),
    }
}

pub fn show_domain(domain: &Domain) -> String {
    match domain {
        Domain::Boolean => "bool".to_owned(),
        Domain::Range(low, high) => format!("{low}..{high}"),
        Domain::Names(literals) => format!(
            "{{{}}}",
            literals
                .iter()
                .map(|name| spell_name(name))
                .collect::<Vec<_>>()
                .join(", ")
        ),
    }
}

/// Lists the events for a message, cut off after about `most` items. Three or more consecutive
/// members of a family are shown as a range.
pub fn event_list(set: &EventSet, events: &Events, most: usize) -> String {
    let index = |name| {
        split_indexed(name).and_then(|(family, indices)| {
            Some((family, *indices.first().filter(|_| indices.len() == 1)?))
        })
    };
    let names: Vec<(&str, Option<(&str, i64)>)> = set
        .iter()
        .map(|event| events.name(event))
        .map(|name| (name, index(name)))
        .collect();
    let follows = |first: Option<(&str, i64)>, second: Option<(&str, i64)>| {
        first
            .zip(second)
            .is_some_and(|(a, b)| a.0 == b.0 && a.1.checked_add(1) == Some(b.1))
    };
    let (mut shown, mut covered) = (Vec::new(), 0);
    for run in names.chunk_by(|first, second| follows(first.1, second.1)) {
        if shown.len() >= most {
            shown.push(format!("and {} more", set.len() - covered));
            break;
        }
        covered += run.len();
        match run {
            [(_, Some((family, first))), _, .., (_, Some((_, last)))] => {
                shown.push(format!("{family}[{first}..{last}]"))
            }
            _ => shown.extend(run.iter().map(|(name, _)| (*name).to_owned())),
        }
    }
    if shown.is_empty() {
        "none".to_owned()
    } else {
        shown.join(", ")
    }
}

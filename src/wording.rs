//! Lists and words, kept short however large the model.

use std::fmt::Display;

use crate::automata::{EventSet, Events};
use crate::syntax::split_indexed;

const LONGEST_WORD: usize = 60;

/// "a, b and c", or "a, b and 7 more" past `most` items.
pub fn list(items: impl IntoIterator<Item = String>, most: usize) -> String {
    let mut items = items.into_iter();
    let mut shown: Vec<String> = items.by_ref().take(most + 1).collect();
    let rest = items.count();
    if rest > 0 {
        shown[most] = format!("{} more", rest + 1);
    }
    match shown.split_last() {
        None => "none".to_owned(),
        Some((only, [])) => only.clone(),
        Some((last, others)) => format!("{} and {last}", others.join(", ")),
    }
}

/// Three or more members of a family in a row are shown as a range.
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

pub fn word_text(names: &[String]) -> String {
    match names.len() {
        0 => "the empty word".to_owned(),
        1..=LONGEST_WORD => names.join(" "),
        length => {
            let kept = LONGEST_WORD / 3;
            format!(
                "{} … {} more … {}",
                names[..kept].join(" "),
                length - 2 * kept,
                names[length - kept..].join(" ")
            )
        }
    }
}

/// "1 state", "2 states".
pub fn counted(count: impl Display, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}

pub fn abridge(text: &str, most: usize) -> String {
    match text.char_indices().nth(most) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

pub fn indent(text: &str) -> String {
    text.lines()
        .map(|line| format!("  {line}"))
        .collect::<Vec<_>>()
        .join("\n")
}

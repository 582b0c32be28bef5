//! Lists and words, kept short however large the model.

use std::fmt::Display;

const LONGEST_WORD: usize = 60;

/// Joins the items as "a, b and c". A long list is cut after `most` items, as in "a, b and 7 more".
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

/// Returns the count with its noun in the singular or the plural: "1 state", "2 states".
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

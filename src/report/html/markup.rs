//! The pieces that the page is put together from. All text is escaped here.

use std::fmt::Write;

pub(super) use crate::draw::escape_markup as text;

#[derive(Default)]
pub(super) struct Markup(pub String);

impl Markup {
    pub fn line(&mut self, markup: &str) {
        let _ = writeln!(self.0, "{markup}");
    }

    pub fn heading(&mut self, level: u8, title: &str) {
        self.line(&format!("<h{level}>{}</h{level}>", text(title)));
    }

    pub fn remark(&mut self, sentence: &str) {
        self.line(&format!("<p class=\"soft\">{}</p>", text(sentence)));
    }

    /// Says how many items were left out, if any were.
    pub fn rest(&mut self, count: usize) {
        if count > 0 {
            self.remark(&format!("… and {count} more."));
        }
    }

    /// The cells are markup already. Without a head, the first one of each row is its label.
    pub fn table(
        &mut self,
        head: &[&str],
        rows: &mut dyn ExactSizeIterator<Item = Vec<String>>,
        most: usize,
    ) {
        let heads: String = head.iter().map(|cell| format!("<th>{cell}</th>")).collect();
        let heads = if head.is_empty() {
            heads
        } else {
            format!("<thead><tr>{heads}</tr></thead>")
        };
        self.line(&format!("<table>{heads}<tbody>"));
        let left_out = rows.len().saturating_sub(most);
        for row in rows.take(most) {
            let mut cells = String::new();
            for (index, cell) in row.iter().enumerate() {
                let tag = if index == 0 && head.is_empty() {
                    "th"
                } else {
                    "td"
                };
                let _ = write!(cells, "<{tag}>{cell}</{tag}>");
            }
            self.line(&format!("<tr>{cells}</tr>"));
        }
        self.line("</tbody></table>");
        self.rest(left_out);
    }
}

pub(super) fn badge(answer: &'static str) -> String {
    format!("<span class=\"badge {answer}\">{answer}</span>")
}

pub(super) fn code(content: &str) -> String {
    format!("<code>{}</code>", text(content))
}

/// Escapes a sentence, and sets what stands in backquotes as code.
pub(super) fn prose(sentence: &str) -> String {
    let parts: Vec<&str> = sentence.split('`').collect();
    if parts.len().is_multiple_of(2) {
        return text(sentence);
    }
    parts
        .iter()
        .enumerate()
        .map(|(index, part)| {
            if index % 2 == 1 {
                code(part)
            } else {
                text(part)
            }
        })
        .collect()
}

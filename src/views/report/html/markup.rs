//! The pieces that the page is put together from. All text is escaped here.

use std::fmt::Write;

pub(super) use crate::views::draw::escape_markup as text;

#[derive(Default)]
pub(super) struct Markup {
    pub html: String,
    /// A link for each chapter and section so far.
    links: Vec<String>,
}

impl Markup {
    pub fn line(&mut self, markup: &str) {
        let _ = writeln!(self.html, "{markup}");
    }

    pub fn contents(&self) -> String {
        self.links.join("\n")
    }

    /// Lists the title in the contents, and gives the id that it links to.
    fn anchor(&mut self, class: &str, title: &str) -> String {
        let id = format!("s{}", self.links.len() + 1);
        self.links.push(format!(
            "<a class=\"{class}\" href=\"#{id}\">{}</a>",
            text(title)
        ));
        id
    }

    pub fn chapter(&mut self, title: &str) {
        self.chapter_listed_as(title, title);
    }

    /// Begins a chapter that has a shorter title in the contents.
    pub fn chapter_listed_as(&mut self, short_title: &str, title: &str) {
        let id = self.anchor("chapter", short_title);
        self.line(&format!("<h2 id=\"{id}\">{}</h2>", text(title)));
    }

    /// Writes a section that can be folded. `count` is the number of its items, which the title
    /// shows.
    pub fn section(
        &mut self,
        title: &str,
        count: Option<usize>,
        is_open: bool,
        body: impl FnOnce(&mut Self),
    ) {
        let title = count.map_or(title.to_owned(), |count| format!("{title} ({count})"));
        let (id, title, open) = (self.anchor("entry", &title), text(&title), open(is_open));
        self.line(&format!(
            "<details class=\"section\" id=\"{id}\"{open}><summary><h3>{title}</h3></summary>"
        ));
        body(self);
        self.line("</details>");
    }

    pub fn card(&mut self, name: &str, remark: &str, is_open: bool, body: impl FnOnce(&mut Self)) {
        let (name, remark, open) = (text(name), text(remark), open(is_open));
        self.line(&format!("<details class=\"card\"{open}><summary>{name} <span class=\"soft\">{remark}</span></summary>"));
        body(self);
        self.line("</details>");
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

    /// Writes a table of at most `most` rows, whose cells are markup already. Without a `head`, the
    /// first cell of each row is its label.
    pub fn table(
        &mut self,
        head: &[&str],
        rows: &mut dyn ExactSizeIterator<Item = Vec<String>>,
        most: usize,
    ) {
        if rows.len() == 0 {
            return;
        }
        if head.is_empty() {
            self.line("<table class=\"facts\"><tbody>");
        } else {
            let heads: String = head.iter().map(|cell| format!("<th>{cell}</th>")).collect();
            self.line(&format!(
                "<table class=\"list\"><thead><tr>{heads}</tr></thead><tbody>"
            ));
        }
        let left_out = rows.len().saturating_sub(most);
        for row in rows.take(most) {
            let cell = |(index, cell): (usize, &String)| match head.get(index) {
                Some(label) => format!("<td data-label=\"{label}\">{cell}</td>"),
                None if index == 0 => format!("<th>{cell}</th>"),
                None => format!("<td>{cell}</td>"),
            };
            self.line(&format!(
                "<tr>{}</tr>",
                row.iter().enumerate().map(cell).collect::<String>()
            ));
        }
        self.line("</tbody></table>");
        self.rest(left_out);
    }
}

fn open(is_open: bool) -> &'static str {
    if is_open { " open" } else { "" }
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

//! The `///` comments of requirements and of the checks that cover them.

use std::sync::Arc;

use crate::base::diagnostics::Span;

#[derive(Debug, PartialEq, Eq)]
pub struct Note {
    /// The statements that the comment is about.
    pub reach: Span,
    /// The comment's first word, if that contains a digit.
    pub identifier: Option<String>,
    /// The rest of the comment, on one line.
    pub text: String,
}

impl Note {
    /// Returns `None` if the comment is blank.
    pub fn new(comment: &str, reach: Span) -> Option<Self> {
        let mut words = comment.split_whitespace().peekable();
        words.peek()?;
        let identifier = words.next_if(|word| word.contains(|it: char| it.is_ascii_digit()));
        Some(Self {
            reach,
            identifier: identifier.map(|it| it.trim_end_matches([':', '.', ',']).to_owned()),
            text: words.collect::<Vec<_>>().join(" "),
        })
    }

    /// Returns the identifier and the text.
    pub fn title(&self) -> String {
        let parts = self.identifier.iter().chain([&self.text]);
        parts
            .map(String::as_str)
            .collect::<Vec<_>>()
            .join(" ")
            .trim_end()
            .to_owned()
    }
}

/// Returns the innermost of the notes that is about the span. They must be in the order of the source.
pub fn note_at(notes: &[Arc<Note>], span: Span) -> Option<&Arc<Note>> {
    let begun = &notes[..notes.partition_point(|note| note.reach.start <= span.start)];
    begun
        .iter()
        .rfind(|note| span != Span::NONE && note.reach.contains(span))
}

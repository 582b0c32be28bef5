//! `///` comments, and the statements that each is about.

use std::sync::Arc;

use super::Unit;
use crate::base::diagnostics::Span;
use crate::model::Note;
use crate::syntax::ast::Statement;

impl Unit<'_, '_> {
    /// Returns the `///` lines right above a statement.
    pub(super) fn documentation(&self, statement: Span) -> String {
        let (mut lines, mut next) = (Vec::new(), statement.start);
        let before = self
            .comments
            .partition_point(|it| it.start < statement.start);
        for &comment in self.comments[..before].iter().rev() {
            let gap = self.source(Span {
                start: comment.end,
                end: next,
            });
            let is_adjacent = || {
                gap.bytes().all(|byte| byte.is_ascii_whitespace()) && gap.matches('\n').count() == 1
            };
            let Some(line) = self
                .source(comment)
                .strip_prefix("///")
                .filter(|_| is_adjacent())
            else {
                break;
            };
            lines.push(line.strip_prefix(' ').unwrap_or(line));
            next = comment.start;
        }
        lines.reverse();
        lines.join("\n")
    }

    /// Records the comment above the first statement of `reach`, if there is one.
    pub(super) fn keep_note(&mut self, reach: Span) {
        if let Some(note) = Note::new(&self.documentation(reach), reach) {
            self.lowering
                .loader
                .program
                .notes
                .insert(reach.start, Arc::new(note));
        }
    }

    /// Records the comments in the body of a spec. A requirement often takes several lines, so a
    /// comment is about all those up to the next blank line or `///` comment.
    pub(super) fn keep_notes_of_paragraphs(&mut self, lines: &[Statement]) {
        if self.comments.is_empty() {
            return;
        }
        let is_continued = |before: &Statement, after: &Statement| {
            let gap = self.source(Span::new(
                before.span.end as usize,
                after.span.start as usize,
            ));
            let between = gap.split('\n').skip(1).collect::<Vec<_>>();
            let whole_lines = &between[..between.len().saturating_sub(1)];
            !whole_lines
                .iter()
                .any(|it| it.trim().is_empty() || it.trim_start().starts_with("///"))
        };
        let paragraphs = lines.chunk_by(is_continued);
        let reaches: Vec<Span> = paragraphs
            .map(|it| it[0].span.to(it[it.len() - 1].span))
            .collect();
        for reach in reaches {
            self.keep_note(reach);
        }
    }
}

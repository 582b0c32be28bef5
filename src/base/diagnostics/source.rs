//! Source texts, laid end to end in one offset space so that a span also tells its file.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// The span of something that has no place in any source, such as a computed generator. No file
    /// starts at offset 0.
    pub const NONE: Span = Span { start: 0, end: 0 };

    #[inline]
    pub fn new(start: usize, end: usize) -> Self {
        Self {
            start: start as u32,
            end: end.max(start) as u32,
        }
    }

    /// The span of a byte range counted from this span's start.
    #[inline]
    pub fn part(self, range: Range<usize>) -> Self {
        Self::new(
            self.start as usize + range.start,
            self.start as usize + range.end,
        )
    }

    pub fn to(self, other: Self) -> Self {
        Self {
            start: self.start.min(other.start),
            end: self.end.max(other.end),
        }
    }

    pub fn contains(self, other: Self) -> bool {
        self.start <= other.start && other.end <= self.end
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

pub struct File {
    pub name: String,
    /// The path of the file that the text came from. It is `None` for text typed at a prompt and
    /// for the standard library.
    pub path: Option<PathBuf>,
    pub text: Arc<str>,
    pub span: Span,
    line_starts: OnceLock<Vec<usize>>,
}

impl File {
    /// Returns the span as a byte range of this file, widened to character boundaries.
    pub fn local(&self, span: Span) -> Range<usize> {
        let offset = |at: u32| (at.saturating_sub(self.span.start) as usize).min(self.text.len());
        self.text.floor_char_boundary(offset(span.start))
            ..self.text.ceil_char_boundary(offset(span.end))
    }

    /// Returns the number, counted from 0, and the start offset of the line that holds the byte.
    pub fn line_at(&self, offset: usize) -> (usize, usize) {
        let starts = self.line_starts.get_or_init(|| {
            let breaks = self.text.match_indices('\n').map(|(at, _)| at + 1);
            std::iter::once(0).chain(breaks).collect()
        });
        let line = starts.partition_point(|&start| start <= offset) - 1;
        (line, starts[line])
    }

    fn position(&self, offset: usize) -> Position {
        let (line, start) = self.line_at(offset);
        Position {
            line: line + 1,
            column: self.text[start..offset].chars().count() + 1,
        }
    }
}

/// A position in a file. Lines and columns count from 1, and columns count characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    pub line: usize,
    pub column: usize,
}

#[derive(Clone, Default)]
pub struct Sources {
    files: Vec<Arc<File>>,
}

impl Sources {
    /// Adds a text and returns the span of all of it, or `None` if the offset space is full.
    pub fn add(&mut self, name: impl Into<String>, text: Arc<str>) -> Option<Span> {
        self.push(name.into(), None, text)
    }

    /// Like [`Sources::add`], for the text of a file.
    pub fn add_file(&mut self, path: &Path, text: Arc<str>) -> Option<Span> {
        self.push(path.display().to_string(), Some(path.to_owned()), text)
    }

    fn push(&mut self, name: String, path: Option<PathBuf>, text: Arc<str>) -> Option<Span> {
        let start = self
            .files
            .last()
            .map_or(0, |file| file.span.end)
            .checked_add(2)?;
        let span = Span {
            start,
            end: start.checked_add(u32::try_from(text.len()).ok()?)?,
        };
        self.files.push(Arc::new(File {
            name,
            path,
            text,
            span,
            line_starts: OnceLock::new(),
        }));
        Some(span)
    }

    pub fn files(&self) -> impl Iterator<Item = &File> {
        self.files.iter().map(|file| &**file)
    }

    pub fn total_length(&self) -> usize {
        self.files.last().map_or(0, |file| file.span.end as usize)
    }

    pub fn file(&self, span: Span) -> Option<&File> {
        let after = self
            .files
            .partition_point(|file| file.span.start <= span.start);
        Some(&self.files[after.checked_sub(1)?])
    }

    pub fn text(&self, span: Span) -> &str {
        self.file(span)
            .map_or("", |file| &file.text[file.local(span)])
    }

    /// Returns the span's text with one space for each run of white space.
    pub fn line_of(&self, span: Span) -> String {
        self.text(span)
            .split_whitespace()
            .collect::<Vec<_>>()
            .join(" ")
    }

    /// Returns the span's file and first line, as in `model.des:12`.
    pub fn place(&self, span: Span) -> Option<String> {
        let (name, start, _) = self.locate(span).filter(|_| span != Span::NONE)?;
        Some(format!("{name}:{}", start.line))
    }

    /// Returns the name of the span's file, and the positions at which the span starts and ends.
    pub fn locate(&self, span: Span) -> Option<(&str, Position, Position)> {
        let file = self.file(span)?;
        let range = file.local(span);
        Some((
            &file.name,
            file.position(range.start),
            file.position(range.end),
        ))
    }
}

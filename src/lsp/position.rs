//! Converts between offsets in bytes and the protocol's positions, whose columns count UTF-16
//! units.

use gen_lsp_types::{Position, Range};

use crate::base::diagnostics::{File, Span};

/// Converts a position to an offset in bytes. A position past the end of its line, or of the text,
/// stands for that end.
pub fn offset_of(text: &str, position: Position) -> usize {
    let bytes = text.as_bytes();
    let line_end = |start: usize| {
        let length = bytes[start..]
            .iter()
            .position(|it| matches!(it, b'\n' | b'\r'));
        length.map_or(bytes.len(), |length| start + length)
    };
    let mut start = 0;
    for _ in 0..position.line {
        let end = line_end(start);
        if end == bytes.len() {
            return end;
        }
        start = end
            + if bytes[end..].starts_with(b"\r\n") {
                2
            } else {
                1
            };
    }
    let (end, mut column) = (line_end(start), 0);
    for (place, letter) in text[start..end].char_indices() {
        column += letter.len_utf16();
        if column > position.character as usize {
            return start + place;
        }
    }
    end
}

pub fn position_of(file: &File, offset: usize) -> Position {
    let (line, start) = file.line_at(offset);
    let before = &file.text[start..offset];
    let column = if before.is_ascii() {
        before.len()
    } else {
        before.encode_utf16().count()
    };
    Position {
        line: line as u32,
        character: column as u32,
    }
}

pub fn range_of(file: &File, span: Span) -> Range {
    let bytes = file.local(span);
    Range {
        start: position_of(file, bytes.start),
        end: position_of(file, bytes.end),
    }
}

/// Returns whether two ranges overlap or touch.
pub fn overlap(first: Range, second: Range) -> bool {
    let key = |it: Position| (it.line, it.character);
    key(first.start) <= key(second.end) && key(second.start) <= key(first.end)
}

//! Measures and wraps names and labels.

use std::ops::Range;

use super::geometry::{Point, Rect, point};
use super::style::{LABEL_FONT, STATE_FONT};

/// The height of a line in ems, which is also the unit of the widths below.
const LINE_HEIGHT: f64 = 1.2;
const NAME_WIDTH: f64 = 11.0;
const EVENT_LIST_WIDTH: f64 = 10.0;
const EVENT_WIDTH: f64 = 15.0;
const NOTE_WIDTH: f64 = 36.0;

/// The most lines for one name, or for one event with its guard and action.
const MAX_WRAPPED_LINES: usize = 5;
/// No further event is added to a label that has this many lines.
const MAX_LIST_LINES: usize = 6;

/// Centred lines, free of control characters.
#[derive(Clone, Debug)]
pub struct TextBlock {
    pub lines: Vec<String>,
    pub font_size: f64,
    /// The whole text, if `lines` leaves some of it out.
    pub uncut: Option<String>,
}

/// The label of one edge: an event, perhaps followed by a guard and an action.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct PictureLabel {
    /// The whole label, free of control characters.
    text: String,
    keywords: Keywords,
}

/// The bytes of a label that hold the keywords of its guard and its action, with their spaces.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct Keywords {
    guard: Option<Range<usize>>,
    action: Option<Range<usize>>,
}

impl PictureLabel {
    pub fn event(name: &str) -> Self {
        Self {
            text: printable(name),
            keywords: Keywords::default(),
        }
    }

    pub fn with_guard(mut self, guard: &str) -> Self {
        self.keywords.guard = Some(self.append(" when ", guard));
        self
    }

    pub fn with_action(mut self, action: &str) -> Self {
        self.keywords.action = Some(self.append(" do ", action));
        self
    }

    pub(super) fn with_remark(mut self, remark: &str) -> Self {
        self.text += &format!(" ({remark})");
        self
    }

    /// Appends a keyword and its clause. Returns the bytes that hold the keyword.
    fn append(&mut self, keyword: &str, clause: &str) -> Range<usize> {
        let start = self.text.len();
        self.text += keyword;
        self.text += &printable(clause);
        start..start + keyword.len()
    }
}

/// Returns where `keyword` begins, counted from the start of `line`, if it lies wholly within it.
fn offset_in(line: Range<usize>, keyword: &Option<Range<usize>>) -> Option<usize> {
    let keyword = keyword.as_ref()?;
    (line.start <= keyword.start && keyword.end <= line.end).then(|| keyword.start - line.start)
}

impl TextBlock {
    pub fn state_name(name: &str) -> Self {
        let name = printable(name);
        let (lines, cut) = wrap(&name, &Keywords::default(), NAME_WIDTH);
        Self {
            lines,
            font_size: STATE_FONT,
            uncut: cut.then_some(name),
        }
    }

    pub fn paragraphs(paragraphs: &[&str], font_size: f64) -> Self {
        let lines = paragraphs
            .iter()
            .flat_map(|text| wrap(&printable(text), &Keywords::default(), NOTE_WIDTH).0)
            .collect();
        Self {
            lines,
            font_size,
            uncut: None,
        }
    }

    /// Lays out the label of an arrow. Plain events share lines. An event with a guard or an
    /// action, which may hold commas, has lines of its own.
    pub fn event_list(labels: &[PictureLabel]) -> Self {
        let events: Vec<&str> = labels.iter().map(|label| label.text.as_str()).collect();
        let mut lines: Vec<String> = Vec::new();
        let mut cut = false;
        let mut line_is_open = false;
        for (index, event) in events.iter().enumerate() {
            let plain = !event.contains(' ');
            if let Some(line) = lines.last_mut() {
                line.push(',');
                if line_is_open && plain && ems(line) + ems(event) < EVENT_LIST_WIDTH {
                    line.push(' ');
                    line.push_str(event);
                    continue;
                }
            }
            let remaining = events.len() - index;
            if lines.len() >= MAX_LIST_LINES && remaining > 1 {
                lines.push(format!("+ {remaining} more"));
                cut = true;
                break;
            }
            let (wrapped, event_is_cut) = wrap(event, &labels[index].keywords, EVENT_WIDTH);
            line_is_open = plain && wrapped.len() == 1;
            cut |= event_is_cut;
            lines.extend(wrapped);
        }
        Self {
            lines,
            font_size: LABEL_FONT,
            uncut: cut.then(|| events.join(", ")),
        }
    }

    pub fn width(&self) -> f64 {
        self.lines.iter().map(|line| ems(line)).fold(0.0, f64::max) * self.font_size
    }

    pub fn height(&self) -> f64 {
        self.lines.len() as f64 * LINE_HEIGHT * self.font_size
    }

    pub fn rect_at(&self, centre: Point) -> Rect {
        Rect::around(centre, self.width(), self.height())
    }

    /// Each line with the middle of its baseline, for a block centred on `centre`.
    pub fn baselines(&self, centre: Point) -> impl Iterator<Item = (&str, Point)> {
        let top = centre.y - self.height() / 2.0;
        self.lines.iter().enumerate().map(move |(row, line)| {
            (
                line.as_str(),
                point(
                    centre.x,
                    top + (row as f64 * LINE_HEIGHT + 0.94) * self.font_size,
                ),
            )
        })
    }
}

/// Spells out, as `\n` or `\u{202e}`, the characters that have no glyph or would reorder the text.
pub fn printable(text: &str) -> String {
    let mut result = String::with_capacity(text.len());
    for c in text.chars() {
        if c.is_control()
            || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
        {
            result.extend(c.escape_default());
        } else {
            result.push(c);
        }
    }
    result
}

/// Wraps `text` to `width` ems. Returns the lines, and whether the end of the text had to give way
/// to an ellipsis.
fn wrap(text: &str, keywords: &Keywords, width: f64) -> (Vec<String>, bool) {
    let mut lines = Vec::new();
    let mut rest = text;
    while !rest.is_empty() && lines.len() < MAX_WRAPPED_LINES {
        let start = text.len() - rest.len();
        let end = line_end(text, start, keywords, width);
        // An action does not trail the last words of a wrapped guard.
        let action = offset_in(start..start + end, &keywords.action).filter(|_| !lines.is_empty());
        let (line, tail) = rest.split_at(action.unwrap_or(end));
        lines.push(line.trim_end().to_owned());
        rest = tail.trim_start();
    }
    let cut = !rest.is_empty();
    if cut && let Some(last) = lines.last_mut() {
        last.push('…');
    }
    (lines, cut)
}

/// Returns the length in bytes of the line of `text` that begins at `start`. It breaks before a
/// guard or an action if it can, else between words, else within a word.
fn line_end(text: &str, start: usize, keywords: &Keywords, width: f64) -> usize {
    let text = &text[start..];
    let mut used = 0.0;
    let Some((overflow, _)) = text.char_indices().find(|&(_, c)| {
        used += char_ems(c);
        used > width
    }) else {
        return text.len();
    };
    let fitting = &text[..overflow];
    let after = |separators: &[char]| fitting.rfind(separators).filter(|&at| at > overflow / 3);
    let before = |keyword| offset_in(start..start + overflow, keyword);
    before(&keywords.action)
        .or_else(|| before(&keywords.guard))
        .or_else(|| after(&[' ', ',', '|', ';']))
        .or_else(|| after(&['_', '.', '-', ']', ')']))
        .map_or(overflow, |at| at + 1)
}

fn ems(text: &str) -> f64 {
    text.chars().map(char_ems).sum()
}

/// Estimates the width of `c` in ems. These are Helvetica's widths, rounded up into classes, since
/// the reader's fonts cannot be measured.
fn char_ems(c: char) -> f64 {
    match c {
        'i' | 'j' | 'l' | '\'' => 0.23,
        ' ' | '!' | ',' | '.' | '/' | ':' | ';' | 'I' | '[' | '\\' | ']' | 'f' | 't' | '|' => 0.28,
        '(' | ')' | '-' | '`' | 'r' | '{' | '}' | '"' => 0.36,
        'm' | 'M' | '%' => 0.89,
        'W' | '@' => 1.02,
        'G' | 'O' | 'Q' => 0.78,
        'A'..='Z' | 'w' | '&' => 0.73,
        '+' | '<' | '=' | '>' | '~' => 0.59,
        ' '..='~' => 0.56,
        // Accents take no room, but a line must not hold them without end.
        '\u{300}'..='\u{36f}' => 0.1,
        '\u{80}'..='\u{10ff}' if c.is_lowercase() => 0.68,
        '\u{1f000}'..='\u{1faff}' => 1.3,
        _ => 1.0,
    }
}

//! Draws a diagnostic with ariadne.

use std::fmt::Write;
use std::ops::Range;

use ariadne::{Color, Config, IndexType, Report, ReportKind, Source};

use super::source::File;
use super::{Diagnostic, Label, Sources, escape, printable};
use crate::base::sorting;

/// The length in bytes of the longest line that is drawn. A label on a longer line, as in an XML
/// file without line breaks, is shown only by its position.
const WIDEST_LINE: usize = 400;

/// The lines of one file that a diagnostic points at. ariadne indexes all the text that it is
/// given, so the lines before them are passed as empty ones.
struct Excerpt<'a> {
    file: &'a File,
    range: Range<usize>,
}

struct Excerpts(Vec<(String, Source<String>)>);

impl ariadne::Cache<usize> for Excerpts {
    type Storage = String;

    fn fetch(&mut self, id: &usize) -> Result<&Source<String>, impl std::fmt::Debug> {
        self.0
            .get(*id)
            .map(|(_, source)| source)
            .ok_or("unknown file")
    }

    fn display<'a>(&self, id: &'a usize) -> Option<impl std::fmt::Display + 'a> {
        self.0.get(*id).map(|(name, _)| name.clone())
    }
}

pub fn render(diagnostic: &Diagnostic, sources: &Sources, color: bool) -> String {
    let (kind, tint) = if diagnostic.is_error() {
        ("error", Color::Red)
    } else {
        ("warning", Color::Yellow)
    };
    let title = format!("{kind}[{}]", diagnostic.code.id());
    let mut text = if color {
        format!("{}", ariadne::Fmt::fg(title, tint))
    } else {
        title
    };
    // A headline is one line, so a line feed in it comes from a name.
    let headline = printable(&diagnostic.message).replace('\n', &escape('\n'));
    let _ = writeln!(text, ": {headline}");
    let (drawn, located): (Vec<&Label>, Vec<&Label>) = diagnostic
        .labels
        .iter()
        .partition(|label| drawable(label, sources).is_some());
    text += &draw(&drawn, sources, color.then_some(tint));
    for label in located {
        if let Some((file, at, _)) = sources.locate(label.span) {
            let _ = writeln!(
                text,
                "  at {}:{}:{}: {}",
                printable(file),
                at.line,
                at.column,
                printable(&label.text)
            );
        }
    }
    let notes = diagnostic.notes.iter().map(|note| ("note", note));
    for (heading, remark) in notes.chain(diagnostic.help.iter().map(|help| ("help", help))) {
        let _ = writeln!(
            text,
            "  {heading}: {}",
            printable(remark).replace('\n', "\n        ")
        );
    }
    text
}

/// Returns the label's file, its byte range cut to its first line, and the range of that line.
/// Returns `None` if the label has no file, or the line is empty or too long to draw.
fn drawable<'a>(
    label: &Label,
    sources: &'a Sources,
) -> Option<(&'a File, Range<usize>, Range<usize>)> {
    let file = sources.file(label.span)?;
    let mut range = file.local(label.span);
    if range.start == file.text.len() {
        let end = file.text.trim_end().len();
        range = file.text.floor_char_boundary(end.checked_sub(1)?)..end;
    }
    let (_, start) = file.line_at(range.start);
    let end = file.text[start..]
        .find('\n')
        .map_or(file.text.len(), |length| start + length);
    let shown = range.start..range.end.min(end);
    (end - start <= WIDEST_LINE && end > start).then_some((file, shown, start..end))
}

fn draw(labels: &[&Label], sources: &Sources, tint: Option<Color>) -> String {
    let mut excerpts: Vec<Excerpt> = Vec::new();
    let mut placed: Vec<(usize, Range<usize>, &str)> = Vec::new();
    for label in labels {
        let Some((file, shown, line)) = drawable(label, sources) else {
            continue;
        };
        let known = excerpts
            .iter()
            .position(|excerpt| excerpt.file.span == file.span);
        let id = known.unwrap_or_else(|| {
            excerpts.push(Excerpt {
                file,
                range: line.clone(),
            });
            excerpts.len() - 1
        });
        let range = &mut excerpts[id].range;
        *range = range.start.min(line.start)..range.end.max(line.end);
        placed.push((id, shown, &label.text));
    }
    let within = |id: usize, shown: &Range<usize>| {
        let Excerpt { file, range } = &excerpts[id];
        let empty_lines = file.line_at(range.start).0;
        let moved = |offset| empty_lines + quoted(&file.text[range.start..offset]).len();
        (id, moved(shown.start)..moved(shown.end))
    };
    let Some((id, shown, _)) = placed.first() else {
        return String::new();
    };
    let config = Config::default()
        .with_index_type(IndexType::Byte)
        .with_color(tint.is_some());
    let mut report = Report::build(ReportKind::Error, within(*id, shown)).with_config(config);
    let primary = (*id, shown.clone());
    sorting::by_key(&mut placed, |(id, shown, _)| (*id, shown.start));
    for (id, shown, text) in &placed {
        let color = tint
            .filter(|_| (*id, shown.clone()) == primary)
            .unwrap_or(Color::Cyan);
        let label = ariadne::Label::new(within(*id, shown)).with_message(printable(text));
        report.add_label(label.with_color(color));
    }
    let texts = excerpts.iter().map(|Excerpt { file, range }| {
        let text = "\n".repeat(file.line_at(range.start).0) + &quoted(&file.text[range.clone()]);
        (printable(&file.name).into_owned(), Source::from(text))
    });
    let mut bytes = Vec::new();
    let _ = report.finish().write(Excerpts(texts.collect()), &mut bytes);
    // The first line is ariadne's own headline, which ours replaces.
    let drawing = String::from_utf8_lossy(&bytes);
    drawing
        .lines()
        .skip(1)
        .flat_map(|line| [line.trim_end(), "\n"])
        .collect()
}

/// Prepares source text for drawing. A carriage return is nearly always half of a line ending, so
/// it becomes a space and not an escape.
fn quoted(text: &str) -> String {
    printable(&text.replace('\r', " ")).into_owned()
}

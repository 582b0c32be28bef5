//! Writes SVG. Arrowheads are plain paths, because markers need ids, which clash within a page.

use super::figure::{Drawing, DrawnState, Figure, note_frame};
use super::geometry::{Cubic, Point, Rect};
use super::style::{
    HEAD_LENGTH, HEAD_WIDTH, INK, LINE_WIDTH, MARK_INSET, NOTE_CORNER, STATE_FILL, UNCONTROLLABLE,
};
use super::text::{TextBlock, printable};

/// The box that stands for an automaton too large to draw.
pub fn summary_svg(title: &str, states: &str, transitions: &str) -> String {
    render(title, &Figure::summary(title, states, transitions))
}

/// Escapes text for HTML and SVG, in content and in quoted attributes. Characters that XML forbids
/// become U+FFFD.
pub fn escape_markup(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '&' => escaped += "&amp;",
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '"' => escaped += "&quot;",
            '\'' => escaped += "&#39;",
            '\t' | '\n' | '\r' => escaped.push(c),
            '\0'..='\u{1f}' | '\u{fffe}' | '\u{ffff}' => escaped.push(char::REPLACEMENT_CHARACTER),
            _ => escaped.push(c),
        }
    }
    escaped
}

pub(super) fn render(title: &str, figure: &Figure) -> String {
    let bounds = figure.bounds();
    let (left, top) = (bounds.min.x.floor(), bounds.min.y.floor());
    let (width, height) = (bounds.max.x.ceil() - left, bounds.max.y.ceil() - top);
    let size = format!(r#"width="{width}" height="{height}""#);
    let title = escape_markup(&printable(title));
    let body = match figure {
        Figure::Drawing(drawing) => drawing_elements(drawing),
        Figure::Note(note) => {
            rounded_rect(note_frame(note), NOTE_CORNER) + &text(note, Point::default(), INK)
        }
    };
    format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" {size} viewBox="{left} {top} {width} {height}" role="img">
<title>{title}</title>
<rect x="{left}" y="{top}" {size} fill="#FFFFFF"/>
<g font-family="Helvetica, Arial, 'Liberation Sans', sans-serif" text-anchor="middle" stroke-width="{LINE_WIDTH}">
{body}</g>
</svg>
"##
    )
}

fn drawing_elements(drawing: &Drawing) -> String {
    let mut out = String::new();
    for entry in &drawing.entries {
        out += &arrow(&[*entry], INK, "");
    }
    for drawn in &drawing.arrows {
        let dots = r#" stroke-dasharray="0.1 3.5" stroke-linecap="round""#;
        let (colour, dashes) = match (drawn.stroke.controllable, drawn.stroke.hidden) {
            (true, false) => (INK, ""),
            (true, true) => (INK, dots),
            (false, false) => (UNCONTROLLABLE, r#" stroke-dasharray="5 3""#),
            (false, true) => (UNCONTROLLABLE, dots),
        };
        out += &arrow(&drawn.curve, colour, dashes);
        out += &text(&drawn.label, drawn.label_centre, colour);
    }
    out.extend(drawing.states.iter().map(state));
    out
}

fn state(state: &DrawnState) -> String {
    let outline = |rect: Rect| rounded_rect(rect, rect.height() / 2.0);
    let mark = if state.marked {
        outline(state.outline.grown(-MARK_INSET))
    } else {
        String::new()
    };
    outline(state.outline) + &mark + &text(&state.name, state.outline.centre(), INK)
}

fn rounded_rect(rect: Rect, radius: f64) -> String {
    let (Point { x, y }, width, height) = (rect.min, rect.width(), rect.height());
    format!(
        "<rect x=\"{x:.1}\" y=\"{y:.1}\" width=\"{width:.1}\" height=\"{height:.1}\" rx=\"{radius:.1}\" \
         fill=\"#{STATE_FILL}\" stroke=\"#{INK}\"/>\n"
    )
}

fn arrow(curve: &[Cubic], colour: &str, dashes: &str) -> String {
    let Some((last, leading)) = curve.split_last() else {
        return String::new();
    };
    // The line stops at the base of the head, or its width would blunt the tip.
    let tip = last.end();
    let shortened = last.until(|at| (tip - at).length() < HEAD_LENGTH);
    let mut line = format!("M{}", pair(curve[0].start()));
    for Cubic([_, first, second, end]) in leading.iter().chain([&shortened]) {
        line += &format!("C{} {} {}", pair(*first), pair(*second), pair(*end));
    }
    let along = (tip - shortened.end()).unit();
    let (base, wing) = (
        tip - along * HEAD_LENGTH,
        along.turned() * (HEAD_WIDTH / 2.0),
    );
    let head = format!(
        "M{}L{} {}Z",
        pair(tip),
        pair(base + wing),
        pair(base - wing)
    );
    format!(
        "<path d=\"{line}\" fill=\"none\" stroke=\"#{colour}\"{dashes}/><path d=\"{head}\" fill=\"#{colour}\"/>\n"
    )
}

/// Writes a block of text. If the text was cut, it shows in full as a tooltip.
fn text(block: &TextBlock, centre: Point, colour: &str) -> String {
    let mut out = format!("<g font-size=\"{}\" fill=\"#{colour}\">", block.font_size);
    if let Some(uncut) = &block.uncut {
        out += &format!("<title>{}</title>", escape_markup(uncut));
    }
    for (line, Point { x, y }) in block.baselines(centre) {
        out += &format!(
            "<text x=\"{x:.1}\" y=\"{y:.1}\">{}</text>",
            escape_markup(line)
        );
    }
    out + "</g>\n"
}

fn pair(at: Point) -> String {
    format!("{:.1},{:.1}", at.x, at.y)
}

//! Writes a standalone LaTeX document that draws with TikZ.

use super::figure::{Drawing, Figure, note_frame};
use super::geometry::{Cubic, Point, Rect};
use super::style::{
    HEAD_LENGTH, HEAD_WIDTH, INK, LINE_WIDTH, MARK_INSET, NOTE_CORNER, STATE_FILL, UNCONTROLLABLE,
};
use super::text::{TextBlock, printable};

const POINTS_PER_PIXEL: f64 = 0.75;
/// The longest side of a drawing, in points. TeX's lengths end at 16384 pt, and TikZ needs headroom
/// for its arithmetic.
const MAX_POINTS: f64 = 5000.0;

/// The start of the LaTeX document. pdfLaTeX stops at a character it has no glyph for, so `\glyph`
/// shows the code point instead.
const PREAMBLE: &str = r"\documentclass[tikz,border=4pt]{standalone}
\usetikzlibrary{arrows.meta}
\usepackage{iftex}
\iftutex
  \newcommand\glyph[2]{#2}
\else
  \usepackage[T1]{fontenc}
  \usepackage{helvet}
  \newcommand\glyph[2]{\ifcsname u8:\detokenize{#2}\endcsname#2\else\resizebox{1em}{1ex}{[#1]}\fi}
\fi
";

/// The commands for the small Greek letters, from U+03B1 on. Papers name events by these letters,
/// and every engine has them in math mode.
const GREEK: &str = r"\alpha \beta \gamma \delta \varepsilon \zeta \eta \theta \iota \kappa \lambda \mu \nu
    \xi o \pi \rho \varsigma \sigma \tau \upsilon \varphi \chi \psi \omega";

/// The box that stands for an automaton too large to draw.
pub fn summary_tikz(title: &str, states: &str, transitions: &str) -> String {
    render(title, &Figure::summary(title, states, transitions))
}

pub(super) fn render(title: &str, figure: &Figure) -> String {
    let bounds = figure.bounds();
    let scale = POINTS_PER_PIXEL.min(MAX_POINTS / bounds.width().max(bounds.height()));
    let page = Page { bounds, scale };
    let body = match figure {
        Figure::Drawing(drawing) => page.drawing(drawing),
        Figure::Note(note) => {
            page.rounded_rect(note_frame(note), NOTE_CORNER)
                + &page.text(note, Point::default(), "ink")
        }
    };
    let title: String = printable(title).chars().take(200).collect();
    let [line, head_length, head_width, dash, gap] = [
        LINE_WIDTH,
        HEAD_LENGTH - LINE_WIDTH,
        HEAD_WIDTH - LINE_WIDTH,
        5.0,
        3.0,
    ]
    .map(|size| page.length(size));
    format!(
        r"% {title}
{PREAMBLE}\begin{{document}}
\definecolor{{ink}}{{HTML}}{{{INK}}}
\definecolor{{alert}}{{HTML}}{{{UNCONTROLLABLE}}}
\definecolor{{shade}}{{HTML}}{{{STATE_FILL}}}
\begin{{tikzpicture}}[x=1pt, y=1pt, line width={line},
  >={{Triangle[length={head_length}, width={head_width}]}},
  state/.style={{draw=ink, fill=shade}},
  controllable/.style={{->, ink}},
  uncontrollable/.style={{->, alert, dash pattern=on {dash} off {gap}}},
  words/.style={{anchor=base, inner sep=0pt, font=\sffamily\fontsize{{10}}{{12}}\selectfont}}]
{body}\end{{tikzpicture}}
\end{{document}}
",
        title = escape(&title)
    )
}

/// Turns the layout's pixels into TeX's points, with the y axis pointing up.
struct Page {
    bounds: Rect,
    scale: f64,
}

impl Page {
    fn length(&self, pixels: f64) -> String {
        format!("{:.2}pt", pixels * self.scale)
    }

    fn at(&self, at: Point) -> String {
        format!(
            "({:.2},{:.2})",
            (at.x - self.bounds.min.x) * self.scale,
            (self.bounds.max.y - at.y) * self.scale
        )
    }

    fn drawing(&self, drawing: &Drawing) -> String {
        let mut out = String::new();
        for state in &drawing.states {
            let mark = state.marked.then(|| state.outline.grown(-MARK_INSET));
            for rect in [state.outline].into_iter().chain(mark) {
                out += &self.rounded_rect(rect, rect.height() / 2.0);
            }
            out += &self.text(&state.name, state.outline.centre(), "ink");
        }
        for entry in &drawing.entries {
            out += &format!(
                "\\draw[->, ink] {} -- {};\n",
                self.at(entry.start()),
                self.at(entry.end())
            );
        }
        for arrow in &drawing.arrows {
            let (style, colour) = match (arrow.stroke.controllable, arrow.stroke.hidden) {
                (true, false) => ("controllable", "ink"),
                (true, true) => ("controllable, dotted", "ink"),
                (false, false) => ("uncontrollable", "alert"),
                (false, true) => ("uncontrollable, dotted", "alert"),
            };
            out += &format!("\\draw[{style}] {}", self.at(arrow.curve[0].start()));
            for &Cubic([_, first, second, end]) in &arrow.curve {
                out += &format!(
                    "\n  .. controls {} and {} .. {}",
                    self.at(first),
                    self.at(second),
                    self.at(end)
                );
            }
            out += ";\n";
            out += &self.text(&arrow.label, arrow.label_centre, colour);
        }
        out
    }

    fn rounded_rect(&self, rect: Rect, radius: f64) -> String {
        let (radius, from, to) = (self.length(radius), self.at(rect.min), self.at(rect.max));
        format!("\\path[state, rounded corners={radius}] {from} rectangle {to};\n")
    }

    fn text(&self, block: &TextBlock, centre: Point, colour: &str) -> String {
        let scale = block.font_size * self.scale / 10.0;
        let node = |(line, at)| {
            format!(
                "\\node[words, text={colour}, scale={scale:.3}] at {} {{{}}};\n",
                self.at(at),
                escape(line)
            )
        };
        block.baselines(centre).map(node).collect()
    }
}

/// Escapes `text` for LaTeX. The text must be free of control characters.
fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for c in text.chars() {
        match c {
            '%' | '$' | '&' | '#' | '_' | '{' | '}' => escaped.extend(['\\', c]),
            '\\' => escaped += r"\textbackslash{}",
            '~' => escaped += r"\textasciitilde{}",
            '^' => escaped += r"\textasciicircum{}",
            '`' => escaped += r"\textasciigrave{}",
            '\'' => escaped += r"\textquotesingle{}",
            '"' => escaped += r"\textquotedbl{}",
            // Doubled, these would form a ligature.
            '-' | '<' | '>' | ',' => escaped.extend([c, '{', '}']),
            ' '..='~' => escaped.push(c),
            'α'..='ω' => {
                let letter = GREEK
                    .split_whitespace()
                    .nth(c as usize - 'α' as usize)
                    .unwrap_or_default();
                escaped += &format!(r"\ensuremath{{{letter}}}");
            }
            _ => escaped += &format!(r"\glyph{{{:04X}}}{{{c}}}", u32::from(c)),
        }
    }
    escaped
}

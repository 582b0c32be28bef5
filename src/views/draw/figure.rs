//! What the SVG and TikZ writers are given: shapes and text at their final places.

use super::geometry::{Cubic, Point, Rect};
use super::style::{LABEL_FONT, STATE_FONT};
use super::text::TextBlock;

pub enum Figure {
    Drawing(Drawing),
    /// A box of text that stands for an automaton with too much, or nothing, to draw.
    Note(TextBlock),
}

impl Figure {
    pub fn summary(title: &str, states: &str, transitions: &str) -> Self {
        Self::note(
            title,
            &format!("{states} states, {transitions} transitions"),
            "too large to draw",
        )
    }

    pub fn empty(title: &str) -> Self {
        Self::note(title, "no states", "")
    }

    fn note(title: &str, size: &str, remark: &str) -> Self {
        Self::Note(TextBlock::paragraphs(&[title, size, remark], STATE_FONT))
    }

    /// Returns a rectangle that holds everything that is painted.
    pub fn bounds(&self) -> Rect {
        match self {
            Self::Drawing(drawing) => drawing.bounds().grown(LABEL_FONT),
            Self::Note(text) => note_frame(text).grown(2.0),
        }
    }
}

/// The frame of a note, whose text is centred on the origin.
pub fn note_frame(text: &TextBlock) -> Rect {
    text.rect_at(Point::default()).grown(STATE_FONT)
}

pub struct Drawing {
    pub states: Vec<DrawnState>,
    pub arrows: Vec<DrawnArrow>,
    /// The arrows into the initial states.
    pub entries: Vec<Cubic>,
}

impl Drawing {
    pub fn bounds(&self) -> Rect {
        let curves = self
            .arrows
            .iter()
            .flat_map(|arrow| &arrow.curve)
            .chain(&self.entries);
        (self.states.iter().map(|state| state.outline))
            .chain(self.arrows.iter().map(DrawnArrow::label_rect))
            .chain(curves.map(Cubic::bounds))
            .reduce(Rect::union)
            .unwrap_or_default()
    }
}

pub struct DrawnState {
    /// The outline is this rectangle with half circles for its left and right sides.
    pub outline: Rect,
    pub marked: bool,
    pub name: TextBlock,
}

pub struct DrawnArrow {
    /// The line, from the source's outline to the tip of the arrowhead.
    pub curve: Vec<Cubic>,
    pub stroke: super::Stroke,
    pub label: TextBlock,
    pub label_centre: Point,
}

impl DrawnArrow {
    pub fn label_rect(&self) -> Rect {
        self.label.rect_at(self.label_centre)
    }
}

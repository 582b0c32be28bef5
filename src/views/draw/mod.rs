//! Pictures of automata: SVG and TikZ from a layout of our own, and DOT for Graphviz to lay out.
//!
//! Initial states have an incoming arrow and marked states a double outline. Controllable edges are
//! solid and dark, uncontrollable ones dashed and red. Unobservable ones are dotted, in either colour.

mod arrows;
mod dot;
mod figure;
mod geometry;
mod layout;
mod style;
mod svg;
#[cfg(test)]
mod tests;
mod text;
mod tikz;

use figure::Figure;
pub use svg::{escape_markup, summary_svg};
pub use text::PictureLabel;
pub use tikz::summary_tikz;

/// The most states that are drawn. Larger drawings would still be quick to make, but nobody could
/// read them.
const MAX_STATES: usize = 100;
const MAX_EDGES: usize = 600;

/// An automaton, reduced to what a picture shows.
#[derive(Clone, Debug, Default)]
pub struct Picture {
    pub title: String,
    pub states: Vec<PictureState>,
    pub edges: Vec<PictureEdge>,
}

#[derive(Clone, Debug)]
pub struct PictureState {
    pub name: String,
    pub initial: bool,
    pub marked: bool,
}

/// One transition. `from` and `to` index the states; an edge to or from a missing state is left
/// out.
#[derive(Clone, Debug)]
pub struct PictureEdge {
    pub from: usize,
    pub to: usize,
    /// An event, perhaps followed by a guard and an action.
    pub label: PictureLabel,
    pub stroke: Stroke,
}

/// What an arrow's line says of its events.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Stroke {
    pub controllable: bool,
    pub hidden: bool,
}

impl Picture {
    /// Whether an automaton of this size is drawn. If not, `svg` and `tikz` give a summary instead.
    pub fn is_drawable(states: usize, edges: usize) -> bool {
        states <= MAX_STATES && edges <= MAX_EDGES
    }

    /// A standalone SVG document. It has no prolog, script, id or style sheet, so that an HTML page
    /// can hold any number of them.
    pub fn svg(&self) -> String {
        svg::render(&self.title, &self.figure())
    }

    /// Returns the picture as input for Graphviz, whatever its size.
    pub fn dot(&self) -> String {
        dot::render(self)
    }

    /// A standalone LaTeX document with the same drawing as `svg`.
    pub fn tikz(&self) -> String {
        tikz::render(&self.title, &self.figure())
    }

    fn figure(&self) -> Figure {
        let (states, edges) = (self.states.len(), self.edges.len());
        if states == 0 {
            Figure::empty(&self.title)
        } else if Self::is_drawable(states, edges) {
            Figure::Drawing(layout::lay_out(self))
        } else {
            Figure::summary(&self.title, &states.to_string(), &edges.to_string())
        }
    }
}

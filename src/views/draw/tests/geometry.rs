//! What must hold of every layout.

use super::samples;
use crate::testing::seeds;
use crate::views::draw::Picture;
use crate::views::draw::arrows::merge_edges;
use crate::views::draw::figure::{Drawing, DrawnArrow, Figure};
use crate::views::draw::geometry::{Point, Rect, point};
use crate::views::draw::layout::lay_out;

/// Returns the distance from `at` to a state's outline, which is negative inside the state.
fn distance_to_outline(outline: Rect, at: Point) -> f64 {
    let (radius, offset) = (outline.height() / 2.0, at - outline.centre());
    point(
        (offset.x.abs() - (outline.width() / 2.0 - radius)).max(0.0),
        offset.y,
    )
    .length()
        - radius
}

fn state_at(drawing: &Drawing, at: Point) -> usize {
    let touches = |outline| distance_to_outline(outline, at).abs() < 0.1;
    drawing
        .states
        .iter()
        .position(|state| touches(state.outline))
        .expect("arrows end on an outline")
}

fn check(picture: &Picture, case: &str) {
    let figure = picture.figure();
    let Figure::Drawing(drawing) = &figure else {
        panic!("{case} is not drawn")
    };
    let labels: Vec<Rect> = drawing.arrows.iter().map(DrawnArrow::label_rect).collect();
    let boxes: Vec<Rect> = drawing
        .states
        .iter()
        .map(|state| state.outline)
        .chain(labels.clone())
        .collect();
    let bounds = figure.bounds();
    let inside = |at: Point| Rect::enclosing(&[at]).overlaps(bounds);
    for (index, rect) in boxes.iter().enumerate() {
        assert!(
            inside(rect.min) && inside(rect.max),
            "{case}: a box is out of bounds"
        );
        assert!(
            !boxes[..index].iter().any(|other| other.overlaps(*rect)),
            "{case}: boxes overlap"
        );
    }
    for curve in drawing
        .arrows
        .iter()
        .flat_map(|arrow| &arrow.curve)
        .chain(&drawing.entries)
    {
        assert!(
            curve.0.into_iter().all(inside),
            "{case}: a line is out of bounds"
        );
        assert!(
            !labels
                .iter()
                .any(|label| label.width() > 2.0 && curve.hits(label.grown(-1.0))),
            "{case}: a line crosses a label"
        );
        for state in drawing
            .states
            .iter()
            .filter(|state| state.outline.overlaps(curve.bounds()))
        {
            let outside =
                |step| distance_to_outline(state.outline, curve.at(f64::from(step) / 40.0)) > -1.0;
            assert!((0..=40).all(outside), "{case}: a line crosses a state");
        }
    }
    check_connections(picture, drawing, case);
}

fn check_connections(picture: &Picture, drawing: &Drawing, case: &str) {
    let mut drawn = Vec::new();
    for arrow in &drawing.arrows {
        assert!(
            arrow
                .curve
                .windows(2)
                .all(|pair| pair[0].end() == pair[1].start()),
            "{case}: a line has a gap"
        );
        let [from, to] = [arrow.curve[0].start(), arrow.curve.last().unwrap().end()]
            .map(|at| state_at(drawing, at));
        drawn.push((from, to, arrow.stroke, arrow.label.lines.clone()));
    }
    let mut expected: Vec<_> = merge_edges(picture)
        .into_iter()
        .map(|arrow| (arrow.from, arrow.to, arrow.stroke, arrow.label.lines))
        .collect();
    drawn.sort();
    expected.sort();
    assert_eq!(drawn, expected, "{case}");
    let entered = drawing
        .entries
        .iter()
        .map(|entry| state_at(drawing, entry.end()));
    assert!(
        entered.eq((0..picture.states.len()).filter(|&state| picture.states[state].initial)),
        "{case}"
    );
}

#[test]
fn typical_automata_are_drawn_cleanly() {
    for picture in samples::typical() {
        check(&picture, &picture.title);
    }
}

#[test]
fn random_automata_are_drawn_cleanly() {
    for seed in seeds(300) {
        check(&samples::small_random(seed), &format!("seed {seed}"));
    }
}

#[test]
#[ignore = "long"]
fn the_largest_automata_are_drawn_cleanly() {
    for (index, picture) in samples::at_the_limit().iter().enumerate() {
        check(picture, &format!("large automaton {index}"));
    }
}

#[test]
fn a_chain_is_a_straight_row_from_left_to_right() {
    let drawing = lay_out(&samples::generated("buffer", 6, |k| {
        format!("{k} !put {0}; {0} take {k}", k + 1)
    }));
    for pair in drawing.states.windows(2) {
        let step = pair[1].outline.centre() - pair[0].outline.centre();
        assert!(step.x > 0.0 && step.y.abs() < 0.01);
    }
}

#[test]
fn a_long_sequence_is_folded_to_fit_a_page() {
    let chain = samples::generated("chain", 56, |k| {
        format!("{k} !put {0}; {0} take {k}", k + 1)
    });
    let ring = samples::generated("ring", 57, |k| format!("{k} step {}", (k + 1) % 57));
    let ladder = samples::generated("ladder", 28, |k| {
        format!("a{k} on b{k}; a{k} put a{0}; b{k} put b{0}", k + 1)
    });
    for picture in [chain, ring, ladder] {
        check(&picture, &picture.title);
        let bounds = picture.figure().bounds();
        let size = (bounds.width(), bounds.height());
        assert!(size.0.max(size.1) < 1_400.0, "{}: {size:?}", picture.title);
    }
}

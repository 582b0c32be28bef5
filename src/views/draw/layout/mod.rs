//! A layered, left-to-right layout in the manner of Sugiyama, Tagawa and Toda (1981).
//!
//! The layout-rs crate does not serve here: it draws the loops of a state on top of each other,
//! runs edges through labels, and spreads a product of 60 states over 5000 pixels of height.
//!
//! 1. `bundles` gathers the arrows between each pair of states, which then travel together.
//! 2. `ranks` proposes ways to deal the states into columns.
//! 3. `grid` puts a column for labels between any two of those, and gives each bundle a slot in
//!    every column it crosses. Slots never overlap, which is what keeps states, labels and lines
//!    apart.
//! 4. `order` sorts each column for few crossings, and the best proposal wins.
//! 5. `place` gives the slots their coordinates.
//! 6. `ports` and `route` lead each arrow through its slots.
//! 7. `smooth` takes the short cuts that turn out to be free.
//!
//! If the result is a long strip, the columns are folded and it is drawn again.

mod bundles;
mod grid;
mod order;
mod place;
mod ports;
mod ranks;
mod route;
mod shapes;
mod smooth;

use super::Picture;
use super::arrows::{Arrow, merge_edges};
use super::figure::{Drawing, DrawnArrow, DrawnState};
use bundles::Bundle;
use grid::Grid;
use shapes::Shape;

/// Up to this many columns of states fit across a page, so there is no need to fold them.
const PAGE_COLUMNS: usize = 6;

/// The width in pixels to which a drawing is folded, unless it would then be higher than wide.
const PAGE_WIDTH: f64 = 1_000.0;

/// Folding costs crossings, so it must shrink the width at least by this factor.
const LEAST_GAIN: f64 = 1.4;

pub fn lay_out(picture: &Picture) -> Drawing {
    let (loops, arrows): (Vec<_>, Vec<_>) = merge_edges(picture)
        .into_iter()
        .partition(|arrow| arrow.from == arrow.to);
    let initial: Vec<bool> = picture.states.iter().map(|state| state.initial).collect();
    let proposals = ranks::proposals(&initial, &arrows);
    let (grid, bundles) = best_grid(&proposals, None, &arrows);
    let columns = grid.columns.len().div_ceil(2);
    let straight = draw(picture, loops.clone(), grid, &bundles);

    let bounds = straight.bounds();
    let width = PAGE_WIDTH.max((bounds.width() * bounds.height()).sqrt());
    if columns <= PAGE_COLUMNS || bounds.width() < LEAST_GAIN * width {
        return straight;
    }
    let fewer = (columns as f64 * width / bounds.width()) as usize;
    let (grid, bundles) = best_grid(&proposals, Some(fewer.max(4)), &arrows);
    let folded = draw(picture, loops, grid, &bundles);
    let longer_side = |it: &Drawing| it.bounds().width().max(it.bounds().height());
    std::cmp::min_by(straight, folded, |first, second| {
        longer_side(first).total_cmp(&longer_side(second))
    })
}

fn draw(picture: &Picture, loops: Vec<Arrow>, mut grid: Grid, bundles: &[Bundle]) -> Drawing {
    let shapes = Shape::of_states(picture, loops, bundles);
    grid.size_slots(&shapes, bundles);
    place::place(&mut grid);

    let ports = ports::assign(&grid, &shapes, bundles);
    let mut drawing = Drawing {
        states: Vec::new(),
        arrows: Vec::new(),
        entries: ports.entries,
    };
    for (state, shape) in shapes.iter().enumerate() {
        let centre = grid.centre(state);
        drawing.arrows.extend(shape.loops_at(centre));
        let (outline, marked) = (shape.outline_at(centre), picture.states[state].marked);
        drawing.states.push(DrawnState {
            outline,
            marked,
            name: shape.name.clone(),
        });
    }
    let mut routes = route::through_slots(&grid, bundles, &ports.lanes);
    smooth::smooth(&mut routes, &drawing);
    drawing
        .arrows
        .extend(routes.into_iter().map(DrawnArrow::from));
    drawing
}

/// Returns the grid and the bundles of the proposal that is easiest to read. If `columns` is given,
/// the proposals are first folded to about that many columns.
fn best_grid<'a>(
    proposals: &[Vec<usize>],
    columns: Option<usize>,
    arrows: &'a [Arrow],
) -> (Grid, Vec<Bundle<'a>>) {
    let fitted = |ranks: &Vec<usize>| match columns {
        Some(columns) => ranks::folded(ranks, columns, arrows),
        None => ranks.clone(),
    };
    let mut fitting: Vec<_> = proposals.iter().map(|it| (fitted(it), it)).collect();
    // The later steps take time in proportion to the total length, so the hopeless ones go now.
    let lengths = fitting.iter().map(|it| ranks::length(&it.0, arrows));
    let shortest = lengths.min().unwrap_or(0);
    fitting.retain(|it| ranks::length(&it.0, arrows) <= 2 * shortest + 30);

    let candidates = fitting
        .iter()
        .enumerate()
        .map(|(index, (ranks, unfolded))| {
            let bundles = Bundle::gather(arrows, ranks);
            let mut grid = Grid::new(ranks, &bundles);
            if columns.is_some() {
                grid.stack(unfolded, &bundles);
            }
            let crossings = order::untangle(&mut grid);
            // Long edges are about as hard to follow as crossings, and a reader expects to go
            // rightwards.
            let leftwards = arrows
                .iter()
                .filter(|arrow| ranks[arrow.from] > ranks[arrow.to])
                .count();
            let cost = 4 * crossings + 2 * grid.slots.len() + leftwards;
            let reads_in_order =
                index == 0 && crossings == 0 && ranks.iter().all(|&rank| rank < PAGE_COLUMNS);
            (if reads_in_order { 0 } else { cost }, grid, bundles)
        });
    let (_, grid, bundles) = candidates
        .min_by_key(|&(cost, ..)| cost)
        .expect("there is always a proposal");
    (grid, bundles)
}

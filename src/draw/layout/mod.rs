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

/// Up to this many states fit across a page, so there is no need to fold them up.
const PAGE_COLUMNS: usize = 6;

pub fn lay_out(picture: &Picture) -> Drawing {
    let (loops, arrows): (Vec<_>, Vec<_>) = merge_edges(picture)
        .into_iter()
        .partition(|arrow| arrow.from == arrow.to);
    let initial: Vec<bool> = picture.states.iter().map(|state| state.initial).collect();
    let proposals = ranks::proposals(&initial, &arrows);
    let (mut grid, bundles) = best_grid(&proposals, &arrows);
    let shapes = Shape::of_states(picture, loops, &bundles);
    grid.size_slots(&shapes, &bundles);
    place::place(&mut grid);

    let ports = ports::assign(&grid, &shapes, &bundles);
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
    let mut routes = route::through_slots(&grid, &bundles, &ports.lanes);
    smooth::smooth(&mut routes, &drawing);
    drawing
        .arrows
        .extend(routes.into_iter().map(DrawnArrow::from));
    drawing
}

fn best_grid<'a>(proposals: &[Vec<usize>], arrows: &'a [Arrow]) -> (Grid, Vec<Bundle<'a>>) {
    let candidates = proposals.iter().enumerate().map(|(index, ranks)| {
        let bundles = Bundle::gather(arrows, ranks);
        let mut grid = Grid::new(ranks, &bundles);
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

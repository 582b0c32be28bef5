//! The safe way for each arrow: level within every column, changing height only in the gaps
//! between.

use super::bundles::Bundle;
use super::grid::{Grid, LEFT, RIGHT};
use super::ports::Port;
use crate::views::draw::arrows::Arrow;
use crate::views::draw::figure::DrawnArrow;
use crate::views::draw::geometry::{Cubic, Point, Rect, point};
use crate::views::draw::style::HEAD_LENGTH;

/// A point that a route passes, from left to right, and its direction there.
#[derive(Clone, Copy)]
pub struct Knot {
    pub at: Point,
    pub direction: Point,
    /// Whether smoothing must keep the knot, because it is at a port or holds the line next to its
    /// label.
    pub pinned: bool,
}

impl Knot {
    fn level(x: f64, y: f64, pinned: bool) -> Self {
        Self {
            at: point(x, y),
            direction: point(1.0, 0.0),
            pinned,
        }
    }

    pub fn curve_to(self, next: Self) -> Cubic {
        let way = next.at - self.at;
        // A handle that rose much further than the curve does would carry it into the next slot.
        let handle = |direction: Point| {
            let rise_limit = way.y.abs().max(12.0) / direction.y.abs();
            direction
                * (0.42 * way.x / direction.x)
                    .min(0.38 * way.length())
                    .min(rise_limit)
        };
        Cubic([
            self.at,
            self.at + handle(self.direction),
            next.at - handle(next.direction),
            next.at,
        ])
    }
}

pub struct Route<'a> {
    pub arrow: &'a Arrow,
    pub rightwards: bool,
    pub lane: usize,
    pub lane_count: usize,
    /// Whether the arrow's two states are in neighbouring columns of states.
    pub short: bool,
    pub knots: Vec<Knot>,
    /// The line from left to right, whichever way the arrow points.
    pub curve: Vec<Cubic>,
    pub label: Rect,
}

impl Route<'_> {
    /// Where the label may go: above the line (-1) or below it (1), away from the bundle's other
    /// lanes.
    pub fn label_sides(&self) -> &'static [f64] {
        match self.lane_count {
            1 => &[-1.0, 1.0],
            count if 2 * self.lane < count => &[-1.0],
            _ => &[1.0],
        }
    }
}

pub fn curve_through(knots: &[Knot]) -> Vec<Cubic> {
    knots
        .windows(2)
        .map(|pair| pair[0].curve_to(pair[1]))
        .collect()
}

/// Routes each arrow through its bundle's slots. The lanes of a bundle are consecutive in the
/// result.
pub fn through_slots<'a>(
    grid: &Grid,
    bundles: &[Bundle<'a>],
    ports: &[Vec<[Port; 2]>],
) -> Vec<Route<'a>> {
    let mut routes = Vec::new();
    for ((bundle, track), ports) in bundles.iter().zip(&grid.tracks).zip(ports) {
        let [plain, labelled] = [false, true].map(|labelled| bundle.cross_section(labelled));
        for (lane, &arrow) in bundle.lanes.iter().enumerate() {
            let mut knots = Vec::from(out_of_column(grid, bundle.left, ports[lane][LEFT], 1.0));
            for &slot in &track.slots {
                let (column, has_label) = (grid.column_of(slot), slot == track.labelled);
                let y = grid.slots[slot].y
                    + if has_label {
                        labelled.lines[lane]
                    } else {
                        plain.lines[lane]
                    };
                let knot = |offset: f64, pinned| Knot::level(column.x + offset, y, pinned);
                knots.push(knot(-column.width / 2.0, false));
                knots.extend(has_label.then(|| knot(0.0, true)));
                knots.push(knot(column.width / 2.0, false));
            }
            knots.extend(
                out_of_column(grid, bundle.right, ports[lane][RIGHT], -1.0)
                    .into_iter()
                    .rev(),
            );
            let label_centre =
                grid.centre(track.labelled) + point(0.0, labelled.label_centres[lane]);
            routes.push(Route {
                arrow,
                rightwards: arrow.from == bundle.left,
                lane,
                lane_count: bundle.lanes.len(),
                short: track.slots.len() == 1,
                curve: curve_through(&knots),
                knots,
                label: arrow.label.rect_at(label_centre),
            });
        }
    }
    routes
}

/// Returns the knots from `port` to just past the edge of its column, with room for an arrowhead.
fn out_of_column(grid: &Grid, state: usize, port: Port, sign: f64) -> [Knot; 2] {
    let column = grid.column_of(state);
    let x = column.x + sign * (column.width / 2.0 + HEAD_LENGTH + 1.0);
    let rise = (0.5 * (x - port.at.x).abs()).min(14.0) * port.outwards.y;
    [
        Knot {
            at: port.at,
            direction: port.outwards * sign,
            pinned: true,
        },
        Knot::level(x, port.at.y + rise, false),
    ]
}

impl From<Route<'_>> for DrawnArrow {
    fn from(route: Route) -> Self {
        let curve = if route.rightwards {
            route.curve
        } else {
            route.curve.iter().rev().map(Cubic::reversed).collect()
        };
        let (stroke, label) = (route.arrow.stroke, route.arrow.label.clone());
        Self {
            curve,
            stroke,
            label,
            label_centre: route.label.centre(),
        }
    }
}

//! Chooses where arrows meet the outlines of their states, so that no two arrowheads coincide.

use super::bundles::Bundle;
use super::grid::{Grid, LEFT, RIGHT};
use super::place::spread;
use super::shapes::{ENTRY_LENGTH, Shape};
use crate::base::sorting;
use crate::views::draw::geometry::{Cubic, Point, point};

/// The steepest angle of a port, in radians from the horizontal. The top and the bottom of a state
/// belong to its loops.
const MAX_ANGLE: f64 = 1.0;
/// The distance along the outline between two arrows. `LANE_GAP` is that between the lanes of one
/// bundle.
const PORT_GAP: f64 = 8.0;
const LANE_GAP: f64 = 12.0;

#[derive(Clone, Copy, Default)]
pub struct Port {
    pub at: Point,
    /// The unit vector that points out of the state.
    pub outwards: Point,
}

pub struct Ports {
    /// For each lane of each bundle, its left end and its right end.
    pub lanes: Vec<Vec<[Port; 2]>>,
    pub entries: Vec<Cubic>,
}

struct Request {
    /// A bundle and one of its lanes, or none for the arrow into an initial state.
    lane: Option<(usize, usize)>,
    /// The height of the next slot, which orders the requests.
    next_y: f64,
    angle: f64,
}

pub fn assign(grid: &Grid, shapes: &[Shape], bundles: &[Bundle]) -> Ports {
    let lanes = bundles
        .iter()
        .map(|bundle| vec![[Port::default(); 2]; bundle.lanes.len()])
        .collect();
    let mut ports = Ports {
        lanes,
        entries: Vec::new(),
    };
    for (state, shape) in shapes.iter().enumerate() {
        // The left ends of bundles are on the right sides of states.
        for (end, sign) in [(LEFT, 1.0), (RIGHT, -1.0)] {
            let mut requests = lane_requests(grid, bundles, state, end, shape.radius);
            if shape.initial && end == RIGHT {
                let angle = if requests.is_empty() { 0.0 } else { -MAX_ANGLE };
                requests.insert(
                    0,
                    Request {
                        lane: None,
                        next_y: f64::MIN,
                        angle,
                    },
                );
            }
            for (request, angle) in requests.iter().zip(angles(&requests, shape.radius)) {
                let outwards = point(sign * angle.cos(), angle.sin());
                let at =
                    grid.centre(state) + point(sign * shape.stretch, 0.0) + outwards * shape.radius;
                match request.lane {
                    Some((bundle, lane)) => ports.lanes[bundle][lane][end] = Port { at, outwards },
                    None => ports
                        .entries
                        .push(Cubic::line(at + outwards * ENTRY_LENGTH, at)),
                }
            }
        }
    }
    ports
}

/// The lanes whose `end` is at `state`, from top to bottom.
fn lane_requests(
    grid: &Grid,
    bundles: &[Bundle],
    state: usize,
    end: usize,
    radius: f64,
) -> Vec<Request> {
    let mut requests = Vec::new();
    for (index, (bundle, track)) in bundles.iter().zip(&grid.tracks).enumerate() {
        if [bundle.left, bundle.right][end] != state {
            continue;
        }
        let next = if end == LEFT {
            track.slots[0]
        } else {
            track.slots[track.slots.len() - 1]
        };
        let way = grid.centre(next) - grid.centre(state);
        for lane in 0..bundle.lanes.len() {
            let from_middle = lane as f64 - (bundle.lanes.len() - 1) as f64 / 2.0;
            let angle = way.y.atan2(way.x.abs()) + from_middle * LANE_GAP / radius;
            requests.push(Request {
                lane: Some((index, lane)),
                next_y: grid.slots[next].y,
                angle,
            });
        }
    }
    sorting::by(&mut requests, |a, b| a.next_y.total_cmp(&b.next_y));
    requests
}

fn angles(requests: &[Request], radius: f64) -> Vec<f64> {
    let last = requests.len().saturating_sub(1) as f64;
    let gap = (PORT_GAP / radius).min(2.0 * MAX_ANGLE / last.max(1.0));
    let wishes: Vec<_> = requests
        .iter()
        .map(|request| (request.angle, 1.0))
        .collect();
    let within_bounds = |(index, angle): (usize, f64)| {
        angle
            .max(-MAX_ANGLE + gap * index as f64)
            .min(MAX_ANGLE - gap * (last - index as f64))
    };
    spread(&wishes, |_| gap)
        .into_iter()
        .enumerate()
        .map(within_bounds)
        .collect()
}

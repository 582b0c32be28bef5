//! Replaces the safe routes by straighter ones. Each change is checked against the whole picture,
//! so lines stay clear of states and labels throughout.

use std::ops::Range;

use super::bundles::LABEL_GAP;
use super::route::{Knot, Route, curve_through};
use crate::views::draw::figure::Drawing;
use crate::views::draw::geometry::{Cubic, Rect, point};

/// A picture with more knots is a thicket either way, and is left as it is to save time.
const MAX_KNOTS: usize = 16_000;
/// How far an arc may bulge, in each pass of smoothing. There are several passes because a short
/// cut may make room for another, and flatter arcs fit in tighter places.
const MAX_BULGES: [f64; 4] = [18.0, 18.0, 9.0, 3.0];
const MAX_SKIP: usize = 12;
/// How far a line may stray from its slots. Lines that strayed further would run into each other.
const MAX_DRIFT: f64 = 12.0;
/// Within this many knots of a state, where lines converge anyway, a line may stray further than
/// [`MAX_DRIFT`].
const SWEEP: usize = 5;
const MAX_DRIFT_NEAR_STATE: f64 = 40.0;

/// Straightens the `routes` where there is room. `fixed` holds the states, their loops and their
/// entry arrows, which must be kept clear.
pub fn smooth(routes: &mut [Route], fixed: &Drawing) {
    if routes.iter().map(|route| route.knots.len()).sum::<usize>() > MAX_KNOTS {
        return;
    }
    let mut scene = Scene::new(routes, fixed);
    let mut bent: Vec<Range<usize>> = (scene.routes.iter().enumerate())
        .filter(|(_, route)| route.lane == 0)
        .map(|(first, route)| first..first + route.lane_count)
        .collect();
    for lanes in &bent {
        scene.drop_knots(lanes.clone());
    }
    for max_bulge in MAX_BULGES {
        for lanes in &bent {
            if scene.routes[lanes.start].short && lanes.len() <= 2 {
                scene.join_directly(lanes.clone(), max_bulge);
            }
        }
        // A route through slots has a knot at its label, and so more than one part.
        bent.retain(|lanes| scene.routes[lanes.start].curve.len() > 1);
        for lanes in bent.iter().filter(|lanes| lanes.len() == 1) {
            scene.tilt_knots(lanes.start);
        }
    }
}

struct Scene<'s, 'a> {
    routes: &'s mut [Route<'a>],
    states: Vec<Rect>,
    /// The loops, their labels and the entries.
    ornaments: Vec<Rect>,
}

impl<'s, 'a> Scene<'s, 'a> {
    fn new(routes: &'s mut [Route<'a>], fixed: &Drawing) -> Self {
        let mut ornaments: Vec<Rect> = fixed.entries.iter().map(Cubic::bounds).collect();
        for arrow in &fixed.arrows {
            ornaments.push(arrow.label_rect().grown(2.0));
            let samples = arrow
                .curve
                .iter()
                .flat_map(|half| [0.0, 0.4, 0.6, 1.0].map(|t| half.at(t)));
            ornaments.push(Rect::enclosing(&Vec::from_iter(samples)).grown(-1.0));
        }
        Self {
            routes,
            states: fixed.states.iter().map(|state| state.outline).collect(),
            ornaments,
        }
    }

    /// Whether `curve`, as a part of route `index`, avoids other states and all labels not
    /// `ignored`.
    fn is_free(&self, curve: &Cubic, index: usize, ignored: impl Fn(usize) -> bool) -> bool {
        let arrow = self.routes[index].arrow;
        let states = (self.states.iter().enumerate())
            .filter(|&(state, _)| state != arrow.from && state != arrow.to)
            .map(|(_, outline)| outline.grown(5.0));
        let labels = (self.routes.iter().enumerate())
            .filter(|&(other, _)| !ignored(other))
            .map(|(other, route)| route.label.grown(if other == index { 0.0 } else { 1.5 }));
        let bounds = curve.bounds();
        let mut obstacles = states.chain(labels).chain(self.ornaments.iter().copied());
        !obstacles.any(|rect| bounds.overlaps(rect) && curve.hits(rect))
    }

    /// Skips the knots that a bundle can do without. Its lanes skip the same ones, or they might
    /// cross.
    fn drop_knots(&mut self, lanes: Range<usize>) {
        let knots = &self.routes[lanes.start].knots;
        let last = knots.len() - 1;
        let (mut kept, mut from) = (vec![0], 0);
        while from < last {
            let pin = (from + 1..last)
                .find(|&at| knots[at].pinned)
                .unwrap_or(last);
            // Leaving the last knots for one sweep into the state mirrors the start of the line.
            let limit = if from + SWEEP < last && pin == last {
                last - SWEEP
            } else {
                pin
            };
            let can_reach = |&to: &usize| lanes.clone().all(|index| self.can_skip(index, from, to));
            from = (from + 2..=limit.min(from + MAX_SKIP))
                .rev()
                .find(can_reach)
                .unwrap_or(from + 1);
            kept.push(from);
        }
        for route in &mut self.routes[lanes] {
            route.knots = kept.iter().map(|&at| route.knots[at]).collect();
            route.curve = curve_through(&route.knots);
        }
    }

    fn can_skip(&self, index: usize, from: usize, to: usize) -> bool {
        let knots = &self.routes[index].knots;
        let curve = knots[from].curve_to(knots[to]);
        let near_state = (from == 0 || to == knots.len() - 1) && to - from <= SWEEP;
        let window = 2.0
            * if near_state {
                MAX_DRIFT_NEAR_STATE
            } else {
                MAX_DRIFT
            };
        knots[from + 1..to]
            .iter()
            .all(|knot| curve.hits(Rect::around(knot.at, window, window)))
            && self.is_free(&curve, index, |_| false)
    }

    /// Turns the steps of a line that keeps rising, or keeps falling, into a slope.
    fn tilt_knots(&mut self, index: usize) {
        for at in 1..self.routes[index].knots.len() - 1 {
            let route = &self.routes[index];
            let [before, knot, after] = [at - 1, at, at + 1].map(|at| route.knots[at]);
            let [slope_in, slope_out] =
                [knot.at - before.at, after.at - knot.at].map(|way| way.y / way.x);
            if slope_in * slope_out <= 0.0 {
                continue;
            }
            // The harmonic mean does not overshoot the gentler side.
            let slope = 2.0 * slope_in * slope_out / (slope_in + slope_out);
            let tilted = Knot {
                direction: point(1.0, slope).unit(),
                ..knot
            };
            let parts = [before.curve_to(tilted), tilted.curve_to(after)];
            if !parts
                .iter()
                .all(|part| self.is_free(part, index, |other| other == index && knot.pinned))
            {
                continue;
            }
            let mut curve = route.curve.clone();
            curve[at - 1..=at].copy_from_slice(&parts);
            let label = if knot.pinned {
                let spots = [(1, 0.0), (0, 0.8), (1, 0.2), (0, 0.6), (1, 0.4)]
                    .map(|(part, t)| (parts[part], t));
                self.place_label(index, &curve, &spots, |other| other == index)
            } else {
                Some(route.label)
            };
            if let Some(label) = label {
                let route = &mut self.routes[index];
                (route.knots[at], route.curve, route.label) = (tilted, curve, label);
            }
        }
    }

    /// The first free place for the label of route `index` next to one of the `spots` on its new
    /// `curve`.
    fn place_label(
        &self,
        index: usize,
        curve: &[Cubic],
        spots: &[(Cubic, f64)],
        ignored: impl Fn(usize) -> bool,
    ) -> Option<Rect> {
        let route = &self.routes[index];
        (spots.iter())
            .flat_map(|(part, t)| {
                route
                    .label_sides()
                    .iter()
                    .map(|&side| beside(part, *t, side, route.label))
            })
            .find(|&label| {
                !curve.iter().any(|part| part.hits(label)) && self.has_room_for(label, &ignored)
            })
    }

    /// Draws a bundle as a straight line, or as two arcs, if there is room.
    fn join_directly(&mut self, lanes: Range<usize>, max_bulge: f64) {
        let mut changes: Vec<(Cubic, Rect)> = Vec::new();
        for index in lanes.clone() {
            let route = &self.routes[index];
            let (start, end) = (route.knots[0].at, route.knots[route.knots.len() - 1].at);
            let side = route.label_sides()[0];
            let bulge = if route.lane_count == 1 {
                0.0
            } else {
                side * (0.16 * (end - start).length()).min(max_bulge)
            };
            let curve = Cubic::arc(
                start,
                start.towards(end, 0.5) + (end - start).unit().turned() * bulge,
                end,
            );
            if !self.is_free(&curve, index, |other| lanes.contains(&other)) {
                return;
            }
            let spots = [0.5, 0.4, 0.6, 0.3, 0.7, 0.22, 0.78].map(|t| (curve, t));
            let Some(label) =
                self.place_label(index, &[curve], &spots, |other| lanes.contains(&other))
            else {
                return;
            };
            if changes.iter().any(|(line, words)| {
                line.hits(label) || curve.hits(*words) || words.overlaps(label)
            }) {
                return;
            }
            changes.push((curve, label));
        }
        for (route, (curve, label)) in self.routes[lanes].iter_mut().zip(changes) {
            (route.curve, route.label) = (vec![curve], label);
        }
    }

    /// Whether `label` keeps clear of the states, the ornaments and the routes that are not
    /// `ignored`. Other lines must be further from it than its own is, or it would seem to belong
    /// to them.
    fn has_room_for(&self, label: Rect, ignored: impl Fn(usize) -> bool) -> bool {
        let room = label.grown(LABEL_GAP + 2.0);
        let intrudes = |route: &Route| {
            route.label.overlaps(room) || route.curve.iter().any(|part| part.hits(room))
        };
        !self
            .states
            .iter()
            .chain(&self.ornaments)
            .any(|rect| rect.overlaps(room))
            && !self
                .routes
                .iter()
                .enumerate()
                .any(|(other, route)| !ignored(other) && intrudes(route))
    }
}

/// Returns `label`, moved so that its nearest corner or side is next to the curve at `t`.
fn beside(curve: &Cubic, t: f64, side: f64, label: Rect) -> Rect {
    let normal = curve.direction_at(t).turned() * side;
    let clearance =
        (normal.x.abs() * label.width() + normal.y.abs() * label.height()) / 2.0 + LABEL_GAP;
    Rect::around(
        curve.at(t) + normal * clearance,
        label.width(),
        label.height(),
    )
}

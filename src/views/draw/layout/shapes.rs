//! The size of each state, and its loops: the first above it, the second below.

use super::bundles::{Bundle, LABEL_GAP};
use crate::views::draw::Picture;
use crate::views::draw::arrows::Arrow;
use crate::views::draw::figure::DrawnArrow;
use crate::views::draw::geometry::{Cubic, Point, Rect, point};
use crate::views::draw::style::MARK_INSET;
use crate::views::draw::text::TextBlock;

pub const ENTRY_LENGTH: f64 = 26.0;
const MIN_RADIUS: f64 = 18.0;
/// Names up to this wide sit in a circle, wider ones between two half circles.
const ROUND_NAME_WIDTH: f64 = 40.0;
/// A state grows by this much for each arrow on its busier side, so that the heads stay apart.
const RADIUS_PER_ARROW: f64 = 3.2;
const LOOP_HEIGHT: f64 = 27.0;

pub struct Shape {
    pub name: TextBlock,
    pub initial: bool,
    pub radius: f64,
    /// The distance from the centre of the state to the centre of either half circle.
    pub stretch: f64,
    loops: Vec<Arrow>,
}

impl Shape {
    pub fn of_states(picture: &Picture, loops: Vec<Arrow>, bundles: &[Bundle]) -> Vec<Self> {
        let names: Vec<_> = picture
            .states
            .iter()
            .map(|state| TextBlock::state_name(&state.name))
            .collect();
        let is_round = |name: &TextBlock| name.width() <= ROUND_NAME_WIDTH;
        let padding = MARK_INSET + 4.0;
        // Circles of slightly different sizes would look like a mistake.
        let common_radius = (names.iter().filter(|name| is_round(name)))
            .map(|name| name.width() / 2.0 + padding)
            .fold(MIN_RADIUS, f64::max);
        let all_round = names.iter().all(is_round);
        let mut degrees = vec![[0, 0]; names.len()];
        for bundle in bundles {
            degrees[bundle.left][0] += bundle.lanes.len();
            degrees[bundle.right][1] += bundle.lanes.len();
        }
        let mut shapes = Vec::new();
        for ((name, state), [right, left]) in names.into_iter().zip(&picture.states).zip(degrees) {
            let (half_width, half_height) = (name.width() / 2.0, name.height() / 2.0);
            let radius = (if all_round { common_radius } else { MIN_RADIUS })
                .max(half_height + padding)
                .max(RADIUS_PER_ARROW * left.max(right) as f64);
            // The corners of the name must clear the inner outline.
            let cap = ((radius - MARK_INSET).powi(2) - half_height.powi(2)).sqrt();
            let stretch = if all_round {
                0.0
            } else {
                (half_width + 3.0 - cap).max(0.0)
            };
            shapes.push(Self {
                name,
                initial: state.initial,
                radius,
                stretch,
                loops: Vec::new(),
            });
        }
        for arrow in loops {
            let loops = &mut shapes[arrow.from].loops;
            loops.insert(
                if arrow.stroke.controllable {
                    0
                } else {
                    loops.len()
                },
                arrow,
            );
        }
        shapes
    }

    pub fn outline_at(&self, centre: Point) -> Rect {
        Rect::around(
            centre,
            2.0 * (self.radius + self.stretch),
            2.0 * self.radius,
        )
    }

    /// The room for the state, its loops and their labels, around the origin.
    pub fn extent(&self) -> Rect {
        let origin = Point::default();
        self.loops_at(origin)
            .map(|arrow| arrow.label_rect())
            .fold(self.outline_at(origin), Rect::union)
    }

    pub fn loops_at(&self, centre: Point) -> impl Iterator<Item = DrawnArrow> {
        const FOOT: f64 = 7.0;
        const SPREAD: f64 = 25.0;
        let foot_height = (self.radius.powi(2) - (FOOT - self.stretch).max(0.0).powi(2)).sqrt();
        // A cubic rises three quarters of the way to its control points.
        let control_height = foot_height + (self.radius + LOOP_HEIGHT - foot_height) / 0.75;
        self.loops
            .iter()
            .zip([-1.0, 1.0])
            .map(move |(arrow, side)| {
                let at = |x: f64, y: f64| centre + point(x, y) * side;
                let curve = Cubic([
                    at(FOOT, foot_height),
                    at(SPREAD, control_height),
                    at(-SPREAD, control_height),
                    at(-FOOT, foot_height),
                ]);
                let (rising, falling) = curve.split(0.5);
                DrawnArrow {
                    curve: vec![rising, falling],
                    stroke: arrow.stroke,
                    label: arrow.label.clone(),
                    label_centre: at(
                        0.0,
                        self.radius + LOOP_HEIGHT + LABEL_GAP + arrow.label.height() / 2.0,
                    ),
                }
            })
    }
}

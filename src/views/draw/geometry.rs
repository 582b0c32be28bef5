//! Points, rectangles and cubic Bézier curves. The y axis points down.

use std::ops::{Add, Mul, Sub};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Point {
    pub x: f64,
    pub y: f64,
}

pub const fn point(x: f64, y: f64) -> Point {
    Point { x, y }
}

impl Point {
    pub fn length(self) -> f64 {
        (self.x * self.x + self.y * self.y).sqrt()
    }

    pub fn unit(self) -> Self {
        self * (1.0 / self.length().max(1e-9))
    }

    /// Rotates the vector by the quarter turn that takes "right" to "down".
    pub fn turned(self) -> Self {
        point(-self.y, self.x)
    }

    pub fn towards(self, other: Self, fraction: f64) -> Self {
        self + (other - self) * fraction
    }
}

impl Add for Point {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        point(self.x + other.x, self.y + other.y)
    }
}

impl Sub for Point {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        point(self.x - other.x, self.y - other.y)
    }
}

impl Mul<f64> for Point {
    type Output = Self;
    fn mul(self, factor: f64) -> Self {
        point(self.x * factor, self.y * factor)
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Rect {
    pub min: Point,
    pub max: Point,
}

impl Rect {
    pub fn around(centre: Point, width: f64, height: f64) -> Self {
        let half = point(width, height) * 0.5;
        Self {
            min: centre - half,
            max: centre + half,
        }
    }

    pub fn enclosing(points: &[Point]) -> Self {
        points
            .iter()
            .map(|&at| Self { min: at, max: at })
            .reduce(Self::union)
            .unwrap_or_default()
    }

    pub fn width(self) -> f64 {
        self.max.x - self.min.x
    }

    pub fn height(self) -> f64 {
        self.max.y - self.min.y
    }

    pub fn centre(self) -> Point {
        self.min.towards(self.max, 0.5)
    }

    pub fn grown(self, margin: f64) -> Self {
        Self {
            min: self.min - point(margin, margin),
            max: self.max + point(margin, margin),
        }
    }

    pub fn union(self, other: Self) -> Self {
        Self {
            min: point(self.min.x.min(other.min.x), self.min.y.min(other.min.y)),
            max: point(self.max.x.max(other.max.x), self.max.y.max(other.max.y)),
        }
    }

    pub fn overlaps(self, other: Self) -> bool {
        (self.min.x < other.max.x && other.min.x < self.max.x)
            && (self.min.y < other.max.y && other.min.y < self.max.y)
    }
}

/// A cubic Bézier curve: its start, two control points and its end.
#[derive(Clone, Copy, Debug)]
pub struct Cubic(pub [Point; 4]);

impl Cubic {
    pub fn line(start: Point, end: Point) -> Self {
        Self::arc(start, start.towards(end, 0.5), end)
    }

    /// The parabola from `start` to `end` whose tangents meet in `corner`.
    pub fn arc(start: Point, corner: Point, end: Point) -> Self {
        Self([
            start,
            start.towards(corner, 2.0 / 3.0),
            end.towards(corner, 2.0 / 3.0),
            end,
        ])
    }

    pub fn start(&self) -> Point {
        self.0[0]
    }

    pub fn end(&self) -> Point {
        self.0[3]
    }

    pub fn reversed(&self) -> Self {
        let [a, b, c, d] = self.0;
        Self([d, c, b, a])
    }

    pub fn split(&self, t: f64) -> (Self, Self) {
        let [a, b, c, d] = self.0;
        let (ab, bc, cd) = (a.towards(b, t), b.towards(c, t), c.towards(d, t));
        let (abc, bcd) = (ab.towards(bc, t), bc.towards(cd, t));
        let middle = abc.towards(bcd, t);
        (Self([a, ab, abc, middle]), Self([middle, bcd, cd, d]))
    }

    pub fn at(&self, t: f64) -> Point {
        self.split(t).0.end()
    }

    pub fn direction_at(&self, t: f64) -> Point {
        let (before, after) = self.split(t);
        (after.0[1] - before.0[2]).unit()
    }

    /// The part of the curve before `beyond` turns true, which it must do only once.
    pub fn until(&self, beyond: impl Fn(Point) -> bool) -> Self {
        let (mut low, mut high) = (0.0, 1.0);
        for _ in 0..14 {
            let middle = f64::midpoint(low, high);
            if beyond(self.at(middle)) {
                high = middle
            } else {
                low = middle
            }
        }
        self.split(low).0
    }

    /// Returns a rectangle that contains the curve, perhaps with room to spare.
    pub fn bounds(&self) -> Rect {
        Rect::enclosing(&self.0)
    }

    /// Whether the curve enters `rect`; one that comes within a pixel may count as well.
    pub fn hits(&self, rect: Rect) -> bool {
        let bounds = self.bounds();
        if !bounds.overlaps(rect) {
            return false;
        }
        let (first, second) = self.split(0.5);
        bounds.width().max(bounds.height()) < 1.0 || first.hits(rect) || second.hits(rect)
    }
}

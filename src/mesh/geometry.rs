//! Plane vectors, and the map from the unit square to a quadrilateral.

use super::{Element, Point};

pub fn minus(a: Point, b: Point) -> Point {
    [a[0] - b[0], a[1] - b[1]]
}

pub fn dot(a: Point, b: Point) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}

pub fn cross(a: Point, b: Point) -> f64 {
    a[0] * b[1] - a[1] * b[0]
}

pub fn length(a: Point) -> f64 {
    dot(a, a).sqrt()
}

pub fn midpoint(a: Point, b: Point) -> Point {
    [0.5 * (a[0] + b[0]), 0.5 * (a[1] + b[1])]
}

pub fn distance(a: Point, b: Point) -> f64 {
    length(minus(b, a))
}

/// The point that lies a `share` of the way from `a` to `b`.
pub fn between(a: Point, b: Point, share: f64) -> Point {
    [0, 1].map(|k| a[k] + share * (b[k] - a[k]))
}

/// Twice the area of a triangle: positive if it runs anticlockwise.
pub fn turn(a: Point, b: Point, c: Point) -> f64 {
    cross(minus(b, a), minus(c, a))
}

/// The share of the way from `a` to `b` that comes nearest to `point`, and the distance left.
pub fn nearest_on_edge(point: Point, [a, b]: [Point; 2]) -> (f64, f64) {
    let (edge, offset) = (minus(b, a), minus(point, a));
    let share = (dot(offset, edge) / dot(edge, edge)).clamp(0.0, 1.0);
    (share, length(minus(offset, edge.map(|x| share * x))))
}

/// The distance that the rounding of coordinates can account for near a point.
pub fn round_off([x, y]: Point) -> f64 {
    4.0 * f64::EPSILON * x.abs().max(y.abs())
}

/// The lower left and upper right corners of the box around some points.
pub fn bounds(points: impl IntoIterator<Item = Point>) -> [Point; 2] {
    let empty = [[f64::INFINITY; 2], [f64::NEG_INFINITY; 2]];
    points.into_iter().fold(empty, |[low, high], [x, y]| {
        [[low[0].min(x), low[1].min(y)], [high[0].max(x), high[1].max(y)]]
    })
}

/// Points as a message gives them.
pub fn listed(points: impl IntoIterator<Item = Point>) -> String {
    let pairs = points.into_iter().map(|[x, y]| format!("({x:?}, {y:?})"));
    pairs.collect::<Vec<_>>().join(", ")
}

/// An element's corners measured from its first, so that large coordinates lose no precision.
/// A triangle's fourth corner is its first again.
pub struct Corners {
    pub origin: Point,
    pub offsets: [Point; 4],
}

impl Corners {
    pub fn of(element: &Element, points: &[Point]) -> Self {
        let origin = points[element.nodes()[0] as usize];
        let mut offsets = [[0.0; 2]; 4];
        for (offset, &node) in offsets.iter_mut().zip(element.nodes()) {
            *offset = minus(points[node as usize], origin);
        }
        Self { origin, offsets }
    }

    /// The sum of the offsets, each times its weight.
    pub fn blend(&self, weights: [f64; 4]) -> Point {
        [0, 1].map(|axis| (1..4).map(|k| weights[k] * self.offsets[k][axis]).sum())
    }

    /// The derivatives of a quadrilateral's map along s and along t.
    pub fn tangents(&self, [s, t]: Point) -> [Point; 2] {
        [self.blend([t - 1.0, 1.0 - t, t, -t]), self.blend([s - 1.0, -s, s, 1.0 - s])]
    }
}

/// The Q1 shape functions at a point of the unit square.
pub fn bilinear([s, t]: Point) -> [f64; 4] {
    [(1.0 - s) * (1.0 - t), s * (1.0 - t), s * t, (1.0 - s) * t]
}

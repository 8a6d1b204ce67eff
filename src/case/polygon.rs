//! Polygons and polylines that pick out parts of a mesh.

use super::entry::Entry;
use super::json::Value;
use super::range::Range;
use crate::Result;
use crate::formats::table;
use crate::mesh::Point;
use crate::mesh::geometry::{bounds, nearest_on_edge};

/// A closed ring, which may run either way round.
#[derive(Debug)]
pub struct Polygon {
    /// The last point repeats the first.
    ring: Vec<Point>,
    /// How far outside a point still counts as on the edge: round-off in the coordinates.
    margin: f64,
    bounds: [Point; 2],
}

impl Polygon {
    /// Reads `[[x, y], ...]`, or the path of a CSV file.
    pub fn read(entry: &Entry) -> Result<Self> {
        let mut ring = match entry.value() {
            Value::List(_) => entry.points()?,
            Value::Text(_) => entry.blame(table::read_points(&entry.path()?))?,
            _ => return Err(entry.expected("[[x, y], ...] or the path of a CSV file")),
        };
        if let Some(&value) = ring.iter().flatten().find(|&&v| !Range::COORDINATE.holds(v)) {
            let complaint = Range::COORDINATE.complaint(value, "");
            return Err(entry.error(format_args!("a coordinate {complaint}")));
        }
        ring.extend(ring.first().copied());
        ring.dedup();
        if ring.len() < 4 {
            return Err(entry.error("a polygon needs at least three corners"));
        }
        let margin = 1e-12 * ring.iter().flatten().fold(0.0, |size, v| v.abs().max(size));
        let [low, high] = bounds(ring.iter().copied());
        let bounds = [low.map(|v| v - margin), high.map(|v| v + margin)];
        Ok(Self { ring, margin, bounds })
    }

    pub fn ring(&self) -> &[Point] {
        &self.ring
    }

    /// Whether the point is inside, by the even-odd rule, or on the edge.
    pub fn contains(&self, point: Point) -> bool {
        let ([x, y], [low, high]) = (point, self.bounds);
        if x < low[0] || x > high[0] || y < low[1] || y > high[1] {
            return false;
        }
        let mut inside = false;
        for side in self.ring.windows(2) {
            let ([ax, ay], [bx, by]) = (side[0], side[1]);
            if y < ay.min(by) - self.margin || y > ay.max(by) + self.margin {
                continue;
            }
            if is_near(side, point, self.margin) {
                return true;
            }
            inside ^= (ay > y) != (by > y) && x < ax + (y - ay) / (by - ay) * (bx - ax);
        }
        inside
    }
}

/// Whether the point is within `reach` of the polyline.
pub fn is_near(line: &[Point], point: Point, reach: f64) -> bool {
    line.windows(2).any(|side| nearest_on_edge(point, [side[0], side[1]]).1 <= reach)
}

//! Which points a set of polygons covers.

use super::polygon::Area;
use crate::mesh::Point;
use crate::mesh::geometry::{bounds, nearest_on_edge};
use rstar::primitives::{GeomWithData, Line, Rectangle};
use rstar::{AABB, RTree};

/// A ring with more sides than this gets a tree of them.
const FEW_SIDES: usize = 32;

/// Polygons, each with a number, sorted for finding those at a point.
pub struct PolygonIndex(RTree<GeomWithData<Rectangle<Point>, (usize, Polygon)>>);

struct Polygon {
    /// Of the outer ring and the holes alike.
    sides: Sides,
    /// How far outside a point still counts as on the edge: round-off in the coordinates.
    margin: f64,
}

enum Sides {
    Few(Vec<Line<Point>>),
    Many(RTree<Line<Point>>),
}

impl PolygonIndex {
    pub fn new(areas: impl IntoIterator<Item = (usize, Area)>) -> Self {
        let boxed = areas.into_iter().map(|(number, area)| {
            let polygon = Polygon::new(&area);
            let ([low, high], margin) = (bounds(area.outer), polygon.margin);
            let around = Rectangle::from_corners(low.map(|v| v - margin), high.map(|v| v + margin));
            GeomWithData::new(around, (number, polygon))
        });
        Self(RTree::bulk_load(boxed.collect()))
    }

    /// The numbers of the polygons that have the point inside or on an edge, in order, each once.
    pub fn at(&self, point: Point) -> Vec<usize> {
        let near = self.0.locate_in_envelope_intersecting(AABB::from_point(point));
        let covering = near.filter(|item| item.data.1.contains(point));
        let mut numbers: Vec<_> = covering.map(|item| item.data.0).collect();
        numbers.sort_unstable();
        numbers.dedup();
        numbers
    }
}

impl Polygon {
    fn new(area: &Area) -> Self {
        let rings = [&area.outer].into_iter().chain(&area.holes);
        let ends = rings.flat_map(|ring| ring.iter().zip(ring.iter().cycle().skip(1)));
        let sides: Vec<_> = ends.map(|(&from, &to)| Line::new(from, to)).collect();
        let margin = 1e-12 * area.outer.iter().flatten().fold(0.0, |size, v| v.abs().max(size));
        match sides.len() {
            ..=FEW_SIDES => Self { sides: Sides::Few(sides), margin },
            _ => Self { sides: Sides::Many(RTree::bulk_load(sides)), margin },
        }
    }

    fn contains(&self, point @ [x, y]: Point) -> bool {
        match &self.sides {
            Sides::Few(sides) => self.encloses(sides.iter(), point),
            Sides::Many(tree) => {
                let ray =
                    AABB::from_corners([x - self.margin, y - self.margin], [1e12, y + self.margin]);
                self.encloses(tree.locate_in_envelope_intersecting(ray), point)
            }
        }
    }

    /// By the even-odd rule. `sides` has at least those that come near a ray to the east.
    fn encloses<'a>(
        &self,
        sides: impl Iterator<Item = &'a Line<Point>>,
        point @ [x, y]: Point,
    ) -> bool {
        let mut inside = false;
        for &Line { from: from @ [ax, ay], to: to @ [bx, by] } in sides {
            if y < ay.min(by) - self.margin || y > ay.max(by) + self.margin {
                continue;
            }
            if nearest_on_edge(point, [from, to]).1 <= self.margin {
                return true;
            }
            inside ^= (ay > y) != (by > y) && x < ax + (y - ay) / (by - ay) * (bx - ax);
        }
        inside
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn edges_are_inside_and_holes_are_not_far_from_the_origin() {
        for corners in [5, 500] {
            let at = |radius: f64, turn: f64| {
                let (sin, cos) = (std::f64::consts::TAU * turn).sin_cos();
                [382_426.81 + radius * cos, 6_354_414.71 + radius * sin]
            };
            let ring =
                |radius| (0..corners).map(|k| at(radius, k as f64 / corners as f64)).collect();
            let area = Area { outer: ring(10.0), holes: vec![ring(4.0)] };
            let index = PolygonIndex::new([(7, area.clone()), (7, area.clone())]);
            for side in area.outer.windows(2).chain(area.holes[0].windows(2)) {
                for share in [0.0, 0.1, 1.0 / 3.0, 0.77] {
                    let point = [0, 1].map(|k| side[0][k] + share * (side[1][k] - side[0][k]));
                    assert_eq!(index.at(point), [7]);
                }
            }
            for turn in (0..50).map(|k| f64::from(k) / 50.0) {
                let found = [3.0, 6.0, 10.001].map(|radius| index.at(at(radius, turn)).len());
                assert_eq!(found, [0, 1, 0]);
            }
        }
    }
}

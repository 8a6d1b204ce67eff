//! Finding the elements that points lie in.

use super::geometry::{Corners, bilinear, bounds, cross, minus, nearest_on_edge, round_off, turn};
use super::{Element, Mesh, NodeWeights, Point};
use rstar::primitives::GeomWithData;
use rstar::{AABB, RTree};
use std::ops::ControlFlow;

/// A point outside an element by this share of its size still counts as on its edge. That allows
/// for coordinates that were typed, or stored in single precision.
const TOLERANCE: f64 = 1e-4;

impl Mesh {
    /// Where each point lies, or `None` for one outside the mesh. It takes one pass over the
    /// elements however many points there are, so ask for them all at once.
    pub fn locate(&self, points: &[Point]) -> Vec<Option<NodeWeights>> {
        let mut found = vec![None; points.len()];
        let mut distances = vec![f64::INFINITY; points.len()];
        self.visit_nearby(points, |element, index| {
            if distances[index] > 0.0
                && let Some((distance, weights)) = self.nearest_in(element, points[index])
                && distance < distances[index]
            {
                distances[index] = distance;
                found[index] = Some(element.node_weights(weights));
            }
        });
        found
    }

    /// Calls `visit` with each element and the index of each point in or close to its box.
    pub(super) fn visit_nearby(&self, points: &[Point], mut visit: impl FnMut(&Element, usize)) {
        let ([low, high], _) = widened(self.bounds());
        let in_range = |point: Point| (0..2).all(|k| (low[k]..=high[k]).contains(&point[k]));
        let entries = points.iter().enumerate().filter(|(_, p)| in_range(**p));
        let tree = RTree::bulk_load(entries.map(|(i, &p)| GeomWithData::new(p, i)).collect());
        if tree.size() == 0 {
            return;
        }
        let search = |[low, high]: [Point; 2]| AABB::from_corners(low, high);
        // Elements that follow one another mostly lie together, so one search can rule out many.
        for run in self.elements.chunks(16) {
            let (around, _) = widened(self.box_around(run));
            if tree.locate_in_envelope(search(around)).next().is_none() {
                continue;
            }
            for element in run {
                let (around, _) = widened(self.box_around(&[*element]));
                let _ = tree.locate_in_envelope_int(search(around), |entry| {
                    visit(element, entry.data);
                    ControlFlow::<()>::Continue(())
                });
            }
        }
    }

    pub(super) fn contains(&self, element: &Element, point: Point) -> bool {
        let mut edges = element.edges();
        edges.all(|[a, b]| turn(self.point(a), self.point(b), point) >= 0.0)
    }

    fn box_around(&self, elements: &[Element]) -> [Point; 2] {
        bounds(elements.iter().flat_map(Element::nodes).map(|&node| self.point(node)))
    }

    /// The distance to the element's nearest point and the shape functions there, if it is close.
    fn nearest_in(&self, element: &Element, point: Point) -> Option<(f64, [f64; 4])> {
        let count = element.nodes().len();
        if self.contains(element, point) {
            let corners = Corners::of(element, &self.points);
            let offset = minus(point, corners.origin);
            let weights = match count {
                3 => barycentric(&corners, offset),
                _ => bilinear(unit_square_point(&corners, offset)),
            };
            return Some((0.0, weights));
        }
        let (_, tolerance) = widened(self.box_around(&[*element]));
        let onto = |edge: [u32; 2]| nearest_on_edge(point, edge.map(|node| self.point(node)));
        let sides = element.edges().map(onto).enumerate();
        let (side, (share, distance)) = sides.min_by(|(_, a), (_, b)| a.1.total_cmp(&b.1))?;
        let mut weights = [0.0; 4];
        weights[side] = 1.0 - share;
        weights[(side + 1) % count] = share;
        (distance <= tolerance).then_some((distance, weights))
    }
}

/// A box with the tolerance added all round, and that tolerance.
fn widened([low, high]: [Point; 2]) -> ([Point; 2], f64) {
    let [width, height] = minus(high, low);
    let margin = TOLERANCE * width.max(height) + round_off(low);
    ([low.map(|x| x - margin), high.map(|x| x + margin)], margin)
}

fn barycentric(corners: &Corners, offset: Point) -> [f64; 4] {
    let [a, b, c, _] = corners.offsets;
    let areas = [turn(b, c, offset), turn(c, a, offset), turn(a, b, offset), 0.0];
    let areas = areas.map(|area| area.max(0.0));
    let total: f64 = areas.iter().sum();
    areas.map(|area| area / total)
}

/// Inverts a convex quadrilateral's map, by Newton's method from its centre.
fn unit_square_point(corners: &Corners, offset: Point) -> Point {
    let mut at = [0.5; 2];
    for _ in 0..50 {
        let miss = minus(offset, corners.blend(bilinear(at)));
        let [along_s, along_t] = corners.tangents(at);
        let jacobian = cross(along_s, along_t);
        let step = [cross(miss, along_t), cross(along_s, miss)].map(|x| x / jacobian);
        at = [0, 1].map(|k| (at[k] + step[k]).clamp(0.0, 1.0));
        if step[0].abs() + step[1].abs() < 1e-13 {
            break;
        }
    }
    at
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::rectangle::with_nodes;
    use crate::mesh::tests::{FAR, mixed};

    #[test]
    fn weights_give_the_point_back() {
        for origin in [[0.0; 2], FAR] {
            let [x, y] = origin;
            let triangles = with_nodes([x, x + 4.0], [y, y + 2.0], 300).unwrap();
            // Both outlines pass through points of the grid.
            let grid =
                (0..53 * 37).map(|k| [(k % 53 - 2) as f64 / 12.0, (k / 53 - 6) as f64 / 12.0]);
            let points: Vec<Point> = grid.map(|p| [x + p[0], y + p[1]]).collect();
            for (mesh, sloping) in [(triangles, false), (mixed(origin), true)] {
                for (k, found) in mesh.locate(&points).into_iter().enumerate() {
                    let (i, j) = (k as i32 % 53 - 2, k as i32 / 53 - 6);
                    let in_box = (0..=48).contains(&i) && (0..=24).contains(&j);
                    let inside = in_box && (!sloping || (3 * j <= 36 + i && j <= 96 - 2 * i));
                    assert_eq!(found.is_some(), inside, "{i} {j}");
                    let Some(found) = found else { continue };
                    assert!(found.weights.iter().all(|&weight| weight >= 0.0));
                    let back = [0, 1].map(|a| found.interpolate(|n| mesh.points[n][a] - origin[a]));
                    let miss = minus(back, minus(points[k], origin));
                    assert!(miss[0].hypot(miss[1]) < 1e-12 + round_off(origin));
                }
            }
        }
    }

    #[test]
    fn only_points_very_near_the_boundary_count_as_on_it() {
        let points = [[1.0, -1e-6], [1.0, -1e-2], [f64::NAN, 0.0], [1e308, f64::INFINITY]];
        let found = mixed([0.0; 2]).locate(&points);
        assert_eq!(found[0].unwrap().weights, [0.5, 0.5, 0.0, 0.0]);
        assert_eq!(found[1..], [None; 3]);
    }
}

//! A line across the mesh, and the edges that it cuts.
//!
//! Each node is on one side of the line, so the flows along the edges that a closed ring cuts sum
//! to the change of volume at the nodes inside it. A node on the line counts half to each side.
//! A node on the boundary counts as just inside the mesh: a line along the boundary then cuts no
//! edge, but does cut the way out from each node.

use super::geometry::{between, bounds, distance, midpoint, minus, round_off, turn};
use super::{Mesh, PeriodicPair, Point};
use rstar::primitives::Line;
use rstar::{AABB, RTree};
use std::collections::{BTreeMap, HashMap, HashSet};

/// A line lies on a boundary edge if it is within this share of the edge's length.
const MARGIN: f64 = 1e-3;

/// A polyline that counts the paths across it.
pub struct Transect {
    legs: RTree<Line<Point>>,
    /// Far less than any edge, and in a direction that no line is likely to have.
    nudge: Point,
}

/// What a line cuts. Each weight is 1 for a flow from the line's left to its right, −1 for one
/// from right to left, and half of that where the line passes through a node.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Cut {
    /// For the flow from the first node to the second. A quadrilateral's diagonals are edges too.
    pub edges: Vec<([u32; 2], f64)>,
    /// Edges of [`Mesh::boundary`], with a weight for the flow out through the half at each end.
    pub outlets: Vec<([u32; 2], [f64; 2])>,
}

impl Transect {
    pub fn new(mesh: &Mesh, line: &[Point]) -> Self {
        let [low, high] = mesh.bounds();
        let size = 1e-11 * distance(low, high) + 4.0 * round_off(low).max(round_off(high));
        let legs = line.windows(2).map(|leg| Line::new(leg[0], leg[1])).collect();
        Self { legs: RTree::bulk_load(legs), nudge: [0.8 * size, 0.3137 * size] }
    }

    /// How often a path crosses from left to right, less how often it crosses back.
    pub fn crossings(&self, path: &[Point]) -> f64 {
        let nudged = |sign: f64| {
            let moved = |point: Point| [0, 1].map(|k| point[k] + sign * self.nudge[k]);
            path.windows(2).map(|ends| self.count(moved(ends[0]), moved(ends[1]))).sum::<f64>()
        };
        0.5 * (nudged(1.0) + nudged(-1.0))
    }

    fn count(&self, start: Point, end: Point) -> f64 {
        let is_left = |from, to, point| f64::from(turn(from, to, point) > 0.0);
        let near = self.legs.locate_in_envelope_intersecting(AABB::from_corners(start, end));
        near.filter(|leg| is_left(start, end, leg.from) != is_left(start, end, leg.to))
            .map(|leg| is_left(leg.from, leg.to, start) - is_left(leg.from, leg.to, end))
            .sum()
    }

    /// The way out through a boundary edge, at a share of its length: from just inside to just
    /// outside.
    pub fn way_out(mesh: &Mesh, edge: [u32; 2], share: f64) -> [Point; 2] {
        let [from, to] = edge.map(|node| mesh.point(node));
        let ([x, y], [dx, dy]) = (between(from, to, share), minus(to, from));
        [-MARGIN, MARGIN].map(|side| [x + side * dy, y - side * dx])
    }

    pub fn cut(&self, mesh: &Mesh, periodic_pairs: &[PeriodicPair]) -> Cut {
        let joined: HashSet<_> = periodic_pairs.iter().flat_map(|pair| pair.edges).collect();
        let moved = self.boundary_points(mesh, &joined);
        let point = |node: u32| moved.get(&node).copied().unwrap_or_else(|| mesh.point(node));

        let mut edges = BTreeMap::new();
        for nodes in mesh.elements().iter().map(|element| element.nodes()) {
            if !self.passes_near(mesh, nodes) {
                continue;
            }
            for (&a, &b) in nodes.iter().flat_map(|a| nodes.iter().map(move |b| (a, b))) {
                if a < b {
                    // Each edge of a periodic pair counts as half.
                    let halved = joined.contains(&[a, b]) || joined.contains(&[b, a]);
                    let share = if halved { 0.5 } else { 1.0 };
                    edges.insert([a, b], share * self.crossings(&[point(a), point(b)]));
                }
            }
        }
        let outlet = |&edge: &[u32; 2]| {
            let weight = |(node, share)| {
                let [inside, outside] = Self::way_out(mesh, edge, share);
                self.crossings(&[point(node), inside, outside])
            };
            (edge, [(edge[0], 0.25), (edge[1], 0.75)].map(weight))
        };
        let outlets = mesh.boundary().iter().filter(|edge| !joined.contains(*edge)).map(outlet);
        Cut {
            edges: edges.into_iter().filter(|&(_, weight)| weight != 0.0).collect(),
            outlets: outlets.filter(|(_, weights)| *weights != [0.0; 2]).collect(),
        }
    }

    /// The positions used for the boundary nodes. No water leaves through a periodic pair, so where
    /// the line lies on one, its nodes move outward and the edges that lead to them are cut
    /// instead.
    fn boundary_points(&self, mesh: &Mesh, joined: &HashSet<[u32; 2]>) -> HashMap<u32, Point> {
        let mut points = HashMap::new();
        for &edge in mesh.boundary() {
            let way @ [inside, outside] = Self::way_out(mesh, edge, 0.5);
            let outward = joined.contains(&edge) && self.crossings(&way) != 0.0;
            let shift = minus(if outward { outside } else { inside }, midpoint(inside, outside));
            for node in edge {
                let point = points.entry(node).or_insert_with(|| mesh.point(node));
                *point = [point[0] + shift[0], point[1] + shift[1]];
            }
        }
        points
    }

    /// Whether the line may come within an element's own size of it.
    fn passes_near(&self, mesh: &Mesh, nodes: &[u32]) -> bool {
        let [low, high] = bounds(nodes.iter().map(|&node| mesh.point(node)));
        let size = distance(low, high);
        let around = AABB::from_corners(low.map(|v| v - size), high.map(|v| v + size));
        self.legs.locate_in_envelope_intersecting(around).next().is_some()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::rectangle::{self, Shape};

    fn meshes() -> [Mesh; 3] {
        let (x, y) = ([500_000.0, 500_008.0], [6e6, 6e6 + 4.0]);
        let grid = |shape| rectangle::structured(x, y, [8, 4], shape).unwrap();
        [grid(Shape::Triangle), grid(Shape::Quad), rectangle::with_nodes(x, y, 60).unwrap()]
    }

    fn cut(mesh: &Mesh, line: &[Point]) -> Cut {
        let line: Vec<_> = line.iter().map(|[x, y]| [x + 500_000.0, y + 6e6]).collect();
        Transect::new(mesh, &line).cut(mesh, &[])
    }

    #[test]
    fn the_sides_of_a_ring_cut_the_edges_that_leave_it() {
        // Anticlockwise, so out is to the right. On the grids, the sides run through nodes.
        let ring = [[2.0, 1.0], [5.5, 1.0], [5.5, 3.2], [2.0, 3.2], [2.0, 1.0]];
        for mesh in meshes() {
            let inside = |node: u32| {
                let [x, y] = minus(mesh.point(node), [500_000.0, 6e6]);
                let within =
                    |by: f64| (2.0..5.5).contains(&(x + by)) && (1.0..3.2).contains(&(y + by));
                0.5 * (f64::from(within(1e-7)) + f64::from(within(-1e-7)))
            };
            let mut sums = BTreeMap::new();
            for (edge, weight) in ring.windows(2).flat_map(|side| cut(&mesh, side).edges) {
                *sums.entry(edge).or_insert(0.0) += weight;
            }
            for nodes in mesh.elements().iter().map(|element| element.nodes()) {
                for (&a, &b) in nodes.iter().flat_map(|a| nodes.iter().map(move |b| (a, b))) {
                    let found = sums.get(&[a, b]).copied().unwrap_or(0.0);
                    assert!(a >= b || found == inside(a) - inside(b), "{a} to {b}: {found}");
                }
            }
        }
    }

    #[test]
    fn a_line_on_the_boundary_cuts_the_ways_out_and_no_edge() {
        for mesh in meshes() {
            let east = mesh
                .boundary()
                .iter()
                .filter(|edge| edge.iter().all(|&node| mesh.point(node)[0] == 500_008.0));
            let outlets: Vec<_> = east.map(|&edge| (edge, [1.0; 2])).collect();
            for line in [[[8.0, 0.0], [8.0, 4.0]], [[8.0, -1.0], [8.0, 9.0]]] {
                assert_eq!(cut(&mesh, &line), Cut { edges: Vec::new(), outlets: outlets.clone() });
            }
        }
    }

    #[test]
    fn a_line_from_wall_to_wall_cuts_what_a_longer_one_does() {
        for mesh in meshes() {
            let [exact, longer] = [0.0, 1.0].map(|by| cut(&mesh, &[[3.0, -by], [3.0, 4.0 + by]]));
            assert!(exact.edges.len() > 6 && exact.edges == longer.edges);
        }
    }
}

//! Periodic boundaries: pairs of edges that a translation maps onto each other.

use super::geometry::{distance, dot, length, listed, midpoint, minus, round_off};
use super::{Mesh, Point};
use crate::{Error, Result};
use rstar::RTree;
use rstar::primitives::GeomWithData;

/// The ends of paired edges may miss each other by this share of their length.
const TOLERANCE: f64 = 1e-4;
/// Edges are parallel if the cosine of their angle passes this.
const PARALLEL: f64 = 1.0 - 1e-6;
/// A hexagon has three pairs of sides. More shifts than that are sides that do not match.
const MAX_SHIFTS: usize = 3;

type EdgeNodes = [u32; 2];

/// Two edges of [`Mesh::boundary`] that are joined. They run in opposite directions.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct PeriodicPair {
    pub edges: [EdgeNodes; 2],
    /// From the first edge to the second.
    pub shift: Point,
}

impl PeriodicPair {
    /// Each node of the first edge, with its image on the second.
    pub fn node_pairs(&self) -> [[u32; 2]; 2] {
        let [[a, b], [c, d]] = self.edges;
        [[a, d], [b, c]]
    }
}

/// For each node of the mesh, its primary: the lowest node that it is joined to.
pub fn primaries(mesh: &Mesh, periodic_pairs: &[PeriodicPair]) -> Vec<u32> {
    let mut primaries: Vec<_> = (0..mesh.points.len() as u32).collect();
    for node_pair in periodic_pairs.iter().flat_map(PeriodicPair::node_pairs) {
        let [a, b] = node_pair.map(|mut node| {
            while primaries[node as usize] != node {
                node = primaries[node as usize];
            }
            node
        });
        primaries[a.max(b) as usize] = a.min(b);
    }
    for node in 0..primaries.len() {
        primaries[node] = primaries[primaries[node] as usize];
    }
    primaries
}

impl Mesh {
    /// Pairs off these edges of the boundary. Pairs with the same shift follow one another.
    pub fn periodic_pairs(&self, mut edges: Vec<EdgeNodes>) -> Result<Vec<PeriodicPair>> {
        let mut periodic_pairs = Vec::new();
        for _ in 0..MAX_SHIFTS {
            let Some(&first) = edges.first() else { break };
            let found = self.shift_from(first, &edges).map(|shift| self.pair(&mut edges, shift));
            match found {
                Some(found) if !found.is_empty() => periodic_pairs.extend(found),
                _ => break,
            }
        }
        let Some(&lone) = edges.first() else { return Ok(periodic_pairs) };
        Err(Error::Input(format!(
            "no periodic edge lies opposite the one with ends {}; make both sides periodic, and \
             mesh them so that a shift lays the nodes of one on those of the other",
            listed(self.ends(lone))
        )))
    }

    fn ends(&self, edge: EdgeNodes) -> [Point; 2] {
        edge.map(|node| self.point(node))
    }

    /// From the centre of the edges that run as `first` does, to that of those that run against it.
    fn shift_from(&self, first: EdgeNodes, edges: &[EdgeNodes]) -> Option<Point> {
        let [origin, end] = self.ends(first);
        let way = minus(end, origin);
        let centre = |sign: f64| {
            let (mut sum, mut whole) = ([0.0; 2], 0.0);
            for [a, b] in edges.iter().map(|&edge| self.ends(edge)) {
                let (size, middle) = (distance(a, b), minus(midpoint(a, b), origin));
                if sign * dot(minus(b, a), way) > PARALLEL * size * length(way) {
                    (sum, whole) = ([0, 1].map(|k| sum[k] + size * middle[k]), whole + size);
                }
            }
            (whole > 0.0).then(|| sum.map(|part| part / whole))
        };
        Some(minus(centre(-1.0)?, centre(1.0)?))
    }

    /// Takes the edges that this shift pairs out of the list.
    fn pair(&self, edges: &mut Vec<EdgeNodes>, shift: Point) -> Vec<PeriodicPair> {
        let middles = edges.iter().map(|&edge| self.ends(edge)).map(|[a, b]| midpoint(a, b));
        let tree =
            RTree::bulk_load(middles.zip(0..).map(|(p, n)| GeomWithData::new(p, n)).collect());
        let (mut periodic_pairs, mut paired) = (Vec::new(), vec![false; edges.len()]);
        for (one, &edge) in edges.iter().enumerate() {
            let [a, b] = self.ends(edge).map(|[x, y]| [x + shift[0], y + shift[1]]);
            let Some(nearest) = tree.nearest_neighbor(midpoint(a, b)) else { break };
            let other: usize = nearest.data;
            let [c, d] = self.ends(edges[other]);
            let slack = TOLERANCE * distance(a, b) + round_off(a);
            if !paired[one] && !paired[other] && distance(a, d).max(distance(b, c)) <= slack {
                (paired[one], paired[other]) = (true, true);
                periodic_pairs.push(PeriodicPair { edges: [edge, edges[other]], shift });
            }
        }
        let mut paired = paired.into_iter();
        edges.retain(|_| paired.next() == Some(false));
        periodic_pairs
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::rectangle::{Shape, structured, with_nodes};
    use crate::mesh::tests::FAR;

    #[test]
    fn opposite_sides_pair_and_the_corners_are_one() {
        let [x, y] = FAR;
        let irregular = with_nodes([x, x + 7.0], [y, y + 3.0], 90).unwrap();
        let mut wavy = structured([0.0, 7.0], [0.0, 3.0], [14, 9], Shape::Quad).unwrap();
        wavy.points.iter_mut().for_each(|point| point[0] += 0.3 * point[1].sin() - 0.2 * point[1]);
        for mesh in [irregular, wavy] {
            let periodic_pairs = mesh.periodic_pairs(mesh.boundary.clone()).unwrap();
            assert_eq!(2 * periodic_pairs.len(), mesh.boundary.len());
            for pair in &periodic_pairs {
                for [a, b] in pair.node_pairs().map(|node_pair| mesh.ends(node_pair)) {
                    assert!(distance(minus(b, a), pair.shift) < 1e-8);
                }
            }
            let primaries = primaries(&mesh, &periodic_pairs);
            let images = (0..).zip(&primaries).filter(|(node, primary)| node != *primary).count();
            assert_eq!(images, periodic_pairs.len() + 1);
            assert_eq!(primaries.iter().filter(|&&primary| primary == 0).count(), 4);
        }
    }

    #[test]
    fn an_edge_without_an_image_is_named() {
        let mut mesh = structured([0.0, 2.0], [0.0, 3.0], [2, 3], Shape::Quad).unwrap();
        let west = mesh.boundary.iter().copied().filter(|e| e[0] % 3 == 0 && e[1] % 3 == 0);
        assert!(mesh.periodic_pairs(west.collect()).is_err());
        mesh.points[5][1] += 0.1;
        let error = mesh.periodic_pairs(mesh.boundary.clone()).unwrap_err().to_string();
        assert!(error.contains("ends (0.0, 1.0), (0.0, 0.0)"), "{error}");
    }
}

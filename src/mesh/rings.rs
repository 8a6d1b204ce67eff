//! The boundary as closed rings of nodes.

use super::Mesh;

impl Mesh {
    /// Each ring has the mesh on its left and starts at its node furthest to the south-west, by
    /// x + y. The rings come in the order of those nodes, so the first is an outer one.
    pub fn rings(&self) -> Vec<Vec<u32>> {
        let mut edges = self.boundary.clone();
        edges.sort_unstable();
        let north_east = |edge: usize| self.point(edges[edge][0]).iter().sum::<f64>();
        let mut starts: Vec<_> = (0..edges.len()).collect();
        starts.sort_by(|&a, &b| north_east(a).total_cmp(&north_east(b)));
        let mut walked = vec![false; edges.len()];
        let mut rings = Vec::new();
        for start in starts {
            let mut ring = Vec::new();
            let mut next = Some(start).filter(|&edge| !walked[edge]);
            while let Some(edge) = next {
                let [from, to] = edges[edge];
                walked[edge] = true;
                ring.push(from);
                // Where the boundary is pinched, more than one edge leaves a node.
                let first = edges.partition_point(|edge| edge[0] < to);
                let mut leaving = (first..edges.len()).take_while(|&edge| edges[edge][0] == to);
                next = leaving.find(|&edge| !walked[edge]);
            }
            if !ring.is_empty() {
                rings.push(ring);
            }
        }
        rings
    }
}

#[cfg(test)]
mod tests {
    use crate::mesh::{Element, Mesh};

    /// These squares of a grid of three by three, whose nodes count from the north-east.
    fn squares(chosen: &[u32]) -> Mesh {
        let points = (0..16).map(|node| [3 - node % 4, 3 - node / 4].map(f64::from)).collect();
        let square = |k: &u32| Element::quad([0, 1, 5, 4].map(|corner| k + k / 3 + corner));
        Mesh::new(points, chosen.iter().map(square).collect()).unwrap()
    }

    #[test]
    fn the_coast_runs_anticlockwise_and_then_an_island_clockwise() {
        let coast = vec![15, 14, 13, 12, 8, 4, 0, 1, 2, 3, 7, 11];
        assert_eq!(squares(&[0, 1, 2, 3, 5, 6, 7, 8]).rings(), [coast, vec![10, 6, 5, 9]]);
    }

    #[test]
    fn a_pinched_boundary_is_walked_once() {
        let mesh = squares(&[0, 2, 4, 6, 8]);
        let mut walked = Vec::new();
        for ring in mesh.rings() {
            walked.extend((0..ring.len()).map(|k| [ring[k], ring[(k + 1) % ring.len()]]));
        }
        let mut boundary = mesh.boundary().to_vec();
        boundary.sort_unstable();
        walked.sort_unstable();
        assert_eq!(walked, boundary);
    }
}

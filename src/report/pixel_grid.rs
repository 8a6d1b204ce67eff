//! Samples a mesh at the centres of a grid of pixels.

use crate::mesh::{Mesh, NodeWeights, Point};

/// How far outside a triangle, in its own size, a centre may lie and still count: enough that
/// round-off leaves no gap along a shared edge.
const SLACK: f64 = 1e-9;

/// Pixels in rows, north at the top.
#[derive(Debug, Clone, Copy)]
pub struct PixelGrid {
    /// The outer corner of the first pixel.
    pub north_west: Point,
    /// The width and height of a pixel, in metres.
    pub pixel: [f64; 2],
    /// Columns and rows.
    pub size: [usize; 2],
}

impl PixelGrid {
    /// How many pixels a point lies to the right of the north-west corner, and below it.
    pub fn position(&self, [x, y]: Point) -> [f64; 2] {
        let [west, north] = self.north_west;
        [(x - west) / self.pixel[0], (north - y) / self.pixel[1]]
    }

    /// Calls `visit` with the column, row and location of each pixel centre in the mesh.
    /// A centre on an edge may come twice. A quadrilateral counts as two triangles.
    pub fn sample(&self, mesh: &Mesh, mut visit: impl FnMut([usize; 2], &NodeWeights)) {
        for element in mesh.elements() {
            let nodes = element.nodes();
            for pair in nodes[1..].windows(2) {
                self.sample_triangle(mesh.points(), [nodes[0], pair[0], pair[1]], &mut visit);
            }
        }
    }

    fn sample_triangle(
        &self,
        points: &[Point],
        nodes: [u32; 3],
        visit: &mut impl FnMut([usize; 2], &NodeWeights),
    ) {
        // In these coordinates the centres are at whole numbers.
        let [a, b, c] = nodes.map(|node| self.position(points[node as usize]).map(|p| p - 0.5));
        let [columns, rows] = [0, 1].map(|axis| {
            let low = a[axis].min(b[axis]).min(c[axis]) - SLACK;
            let high = a[axis].max(b[axis]).max(c[axis]) + SLACK;
            low.ceil() as usize..((high + 1.0) as usize).min(self.size[axis])
        });
        if columns.is_empty() {
            return;
        }
        let (ab, ac) = ([b[0] - a[0], b[1] - a[1]], [c[0] - a[0], c[1] - a[1]]);
        let per_area = (ab[0] * ac[1] - ab[1] * ac[0]).recip();
        for row in rows {
            for column in columns.clone() {
                let (x, y) = (column as f64 - a[0], row as f64 - a[1]);
                let of_b = (x * ac[1] - y * ac[0]) * per_area;
                let of_c = (y * ab[0] - x * ab[1]) * per_area;
                let of_a = 1.0 - of_b - of_c;
                if of_a >= -SLACK && of_b >= -SLACK && of_c >= -SLACK {
                    let node_weights = NodeWeights {
                        nodes: [nodes[0], nodes[1], nodes[2], nodes[0]],
                        weights: [of_a, of_b, of_c, 0.0],
                    };
                    visit([column, row], &node_weights);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::rectangle::{self, Shape};

    #[test]
    fn every_centre_in_the_mesh_is_found_where_it_lies() {
        let (x, y) = ([500_000.0, 500_004.0], [6e6, 6e6 + 2.0]);
        // The grid overhangs to the west and falls short to the south; centres lie on edges.
        let grid = PixelGrid { north_west: [x[0] - 1.0, y[1]], pixel: [0.5, 0.25], size: [10, 6] };
        for (cells, shape) in [([4, 4], Shape::Triangle), ([16, 48], Shape::Quad)] {
            let mesh = rectangle::structured(x, y, cells, shape).unwrap();
            let mut found = [[false; 10]; 6];
            grid.sample(&mesh, |[column, row], node_weights| {
                found[row][column] = true;
                let point = [0, 1].map(|k| node_weights.interpolate(|node| mesh.points()[node][k]));
                let [right, down] = grid.position(point);
                assert!((right - column as f64 - 0.5).hypot(down - row as f64 - 0.5) < 1e-6);
            });
            assert_eq!(found, [std::array::from_fn(|column| column >= 2); 6]);
        }
    }
}

//! Meshes of a rectangle.

use super::delaunay::Delaunay;
use super::limits::check_coordinates;
use super::{Element, Mesh, Point, check_size, relax, scatter};
use crate::{Error, Result};
use serde::{Deserialize, Serialize};

/// In metres. Products of lengths stay far from underflow.
const SHORTEST_SIDE: f64 = 1e-6;

/// The elements of a structured mesh.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Shape {
    /// Two a cell, parted by the diagonal that rises with x.
    Triangle,
    Quad,
}

/// Equal cells, with the nodes numbered along x first.
pub fn structured(x: [f64; 2], y: [f64; 2], cells: [usize; 2], shape: Shape) -> Result<Mesh> {
    extent(x, y)?;
    let [nx, ny] = cells;
    if nx == 0 || ny == 0 {
        return Err(Error::Input(format!(
            "a rectangle cannot have {nx} by {ny} cells; give at least one each way"
        )));
    }
    let nodes = (nx as f64 + 1.0) * (ny as f64 + 1.0);
    check_size(nodes, nx as f64 * ny as f64)?;
    let mut points = Vec::with_capacity(nodes as usize);
    for j in 0..=ny {
        points.extend((0..=nx).map(|i| [division(x, i, nx), division(y, j, ny)]));
    }
    let node = |i: usize, j: usize| (j * (nx + 1) + i) as u32;
    let mut elements = Vec::with_capacity(nx * ny * if shape == Shape::Quad { 1 } else { 2 });
    for (i, j) in (0..ny).flat_map(|j| (0..nx).map(move |i| (i, j))) {
        let [a, b, c, d] = [node(i, j), node(i + 1, j), node(i + 1, j + 1), node(i, j + 1)];
        match shape {
            Shape::Triangle => elements.extend([[a, b, c], [a, c, d]].map(Element::triangle)),
            Shape::Quad => elements.push(Element::quad([a, b, c, d])),
        }
    }
    Mesh::new(points, elements)
}

/// Irregular Delaunay triangles whose edges are `size` long on average.
/// The same arguments give the same mesh on every machine.
pub fn unstructured(x: [f64; 2], y: [f64; 2], size: f64) -> Result<Mesh> {
    let extent = extent(x, y)?;
    if !(size.is_finite() && size > 0.0) {
        return Err(Error::Input(format!(
            "the size of the elements is {size}; give a length above zero"
        )));
    }
    let plan = NodeCounts::for_size(extent, size);
    check_size(plan.nodes(), 0.0)?;
    plan.mesh(x, y)
}

/// As [`unstructured`], with exactly this many nodes.
pub fn with_nodes(x: [f64; 2], y: [f64; 2], nodes: usize) -> Result<Mesh> {
    let extent = extent(x, y)?;
    if nodes < 4 {
        return Err(Error::Input(format!(
            "a rectangle cannot have {nodes} nodes; give at least 4"
        )));
    }
    let nodes = nodes as f64;
    check_size(nodes, 0.0)?;
    let (mut fine, mut coarse) = (0.0, 4.0 * extent[0].max(extent[1]));
    for _ in 0..60 {
        let size = 0.5 * (fine + coarse);
        if NodeCounts::for_size(extent, size).nodes() > nodes {
            fine = size;
        } else {
            coarse = size;
        }
    }
    let mut plan = NodeCounts::for_size(extent, coarse);
    plan.inside += nodes - plan.nodes();
    plan.mesh(x, y)
}

/// The mean area of the irregular triangles, over the square of their mean edge.
/// Equilateral ones would have √3/4 = 0.433.
const TRIANGLE_AREA: f64 = 0.425;

/// How many nodes go where. The counts are whole numbers, held as floats so as not to overflow.
struct NodeCounts {
    /// Edges along x and along y.
    divisions: [f64; 2],
    inside: f64,
}

impl NodeCounts {
    fn for_size(extent: Point, size: f64) -> Self {
        let [width, height] = extent.map(|side| (side / size).min(1e100));
        let divisions = [width, height].map(|side| side.round().max(1.0));
        // Euler: triangles = 2 inside + boundary - 2.
        let triangles = width * height / TRIANGLE_AREA;
        let inside = triangles / 2.0 + 1.0 - divisions[0] - divisions[1];
        Self { divisions, inside: inside.round().max(0.0) }
    }

    fn nodes(&self) -> f64 {
        2.0 * (self.divisions[0] + self.divisions[1]) + self.inside
    }

    fn mesh(&self, x: [f64; 2], y: [f64; 2]) -> Result<Mesh> {
        // Work from the corner, so that the mesh does not depend on where the rectangle lies.
        let [width, height] = extent(x, y)?;
        let mut points = self.outline([0.0, width], [0.0, height]);
        let fixed = points.len();
        let area = width * height / (2.0 * self.inside + fixed as f64 - 2.0);
        let row = 2.0 * (area * TRIANGLE_AREA).sqrt();
        points.extend(self.lining([width, height], row));
        let held = points.len();
        // The nodes so far stand for a strip that reaches half a row beyond them.
        let rows = if held > fixed { 1.5 } else { 0.5 };
        let inset = |rows: f64| {
            let margin = [width, height].map(|side| (rows * row).min(0.45 * side));
            [margin, [width - margin[0], height - margin[1]]]
        };
        scatter::evenly(inset(rows), self.nodes() as usize - held, &mut points);

        let [nx, ny] = self.divisions.map(|count| count as usize);
        let mut delaunay = Delaunay::new(&points, fixed, [0, nx, nx + ny, 2 * nx + ny]);
        // A strip thinner than one row has no good shapes to find.
        if width.min(height) > row {
            relax::smooth(&mut points, fixed, held, inset(0.5), &mut delaunay);
        }

        points[..fixed].copy_from_slice(&self.outline(x, y));
        for point in &mut points[fixed..] {
            *point = [x[0] + point[0], y[0] + point[1]];
        }
        Mesh::new(points, delaunay.into_elements())
    }

    /// A row of nodes that face the boundary's edges, where there is room for one. Without it some
    /// boundary nodes get too few triangles, and their small areas cut the time step by a fifth.
    fn lining(&self, extent: Point, row: f64) -> Vec<Point> {
        let [nx, ny] = self.divisions;
        if nx.min(ny) < 4.0 || self.inside < 1.25 * (2.0 * (nx + ny) - 4.0) {
            return Vec::new();
        }
        let mut lining = Vec::new();
        for (axis, far, backward) in
            [(0, false, false), (1, true, false), (0, true, true), (1, false, true)]
        {
            let edges = self.divisions[axis];
            for edge in 0..edges as usize - 1 {
                // One node on the diagonal faces both edges at a corner.
                let [along, across] = match edge {
                    0 => [0.85 * row; 2],
                    _ => [(edge as f64 + 0.5) * extent[axis] / edges, row],
                };
                let mut point = [0.0; 2];
                point[axis] = if backward { extent[axis] - along } else { along };
                point[1 - axis] = if far { extent[1 - axis] - across } else { across };
                lining.push(point);
            }
        }
        lining
    }

    /// The boundary's nodes, anticlockwise from the lower left corner.
    fn outline(&self, x: [f64; 2], y: [f64; 2]) -> Vec<Point> {
        let [nx, ny] = self.divisions.map(|count| count as usize);
        let south = (0..nx).map(|i| (i, 0));
        let east = (0..ny).map(|j| (nx, j));
        let north = (0..nx).map(|i| (nx - i, ny));
        let west = (0..ny).map(|j| (0, ny - j));
        let all = south.chain(east).chain(north).chain(west);
        all.map(|(i, j)| [division(x, i, nx), division(y, j, ny)]).collect()
    }
}

/// The width and height, if they make a rectangle.
fn extent(x: [f64; 2], y: [f64; 2]) -> Result<Point> {
    check_coordinates(&[[x[0], y[0]], [x[1], y[1]]])?;
    for (axis, [low, high]) in [("x", x), ("y", y)] {
        if high - low < SHORTEST_SIDE {
            return Err(Error::Input(format!(
                "the rectangle runs from {low} to {high} in {axis}; give the lower end first, \
                 and one at least {SHORTEST_SIDE:e} m higher second"
            )));
        }
    }
    Ok([x[1] - x[0], y[1] - y[0]])
}

/// The end of the first `index` of `count` equal parts: exact at both ends of the range.
fn division([low, high]: [f64; 2], index: usize, count: usize) -> f64 {
    if index == count {
        return high;
    }
    low + (high - low) * index as f64 / count as f64
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::geometry::{cross, dot, length, minus};
    use crate::mesh::tests::{FAR, area};
    use std::collections::HashMap;

    fn edge_lengths(mesh: &Mesh) -> Vec<f64> {
        let sides = mesh.elements().iter().flat_map(Element::edges);
        sides.map(|[a, b]| length(minus(mesh.point(a), mesh.point(b)))).collect()
    }

    fn mean(values: &[f64]) -> f64 {
        values.iter().sum::<f64>() / values.len() as f64
    }

    /// The angle that faces each side, in degrees.
    fn angles(mesh: &Mesh) -> HashMap<[u32; 2], f64> {
        let facing = |&Element([a, b, c, _]): &Element| {
            [[a, b, c], [b, c, a], [c, a, b]].map(|[a, b, c]| {
                let [u, v] = [a, b].map(|node| minus(mesh.point(node), mesh.point(c)));
                ([a, b], cross(u, v).atan2(dot(u, v)).to_degrees())
            })
        };
        mesh.elements().iter().flat_map(facing).collect()
    }

    #[test]
    fn structured_meshes_fill_the_rectangle_exactly() {
        for (shape, elements) in [(Shape::Triangle, 42), (Shape::Quad, 21)] {
            let mesh = structured([0.1, 0.8], [-0.3, 0.9], [7, 3], shape).unwrap();
            assert_eq!((mesh.points().len(), mesh.elements().len()), (32, elements));
            assert_eq!(mesh.bounds(), [[0.1, -0.3], [0.8, 0.9]]);
        }
    }

    #[test]
    fn unstructured_meshes_are_irregular_delaunay_and_well_shaped() {
        for (width, height, nodes) in [(25.0, 1.0, 248), (10.0, 1.0, 1500), (4.0, 4.0, 4000)] {
            let mesh = with_nodes([0.0, width], [0.0, height], nodes).unwrap();
            let angles = angles(&mesh);
            for (&[a, b], angle) in &angles {
                assert!(*angle > 32.0 && angle + angles.get(&[b, a]).unwrap_or(&0.0) < 180.001);
            }
            let lengths = edge_lengths(&mesh);
            let least = 0.7 * mean(&lengths);
            assert!(lengths.iter().all(|&length| length > least));

            let mut degrees = vec![0; nodes];
            angles.keys().for_each(|&[node, _]| degrees[node as usize] += 1);
            let (outline, inside) = degrees.split_at(mesh.boundary().len());
            let share = |d| inside.iter().filter(|&&x| x == d).count() as f64 / inside.len() as f64;
            assert!(share(5) + share(6) + share(7) > 0.98 && share(6) < 0.93);
            assert!(
                nodes == 248 || outline.iter().filter(|&&triangles| triangles < 3).count() == 4
            );
        }
    }

    #[test]
    fn any_number_of_nodes_is_met_exactly() {
        for [width, height] in [[1.0, 1.0], [25.0, 1.0], [0.3, 0.7], [1e-2, 1e2]] {
            for nodes in (4..40).chain((40..300).step_by(37)) {
                let mesh = with_nodes([0.0, width], [0.0, height], nodes).unwrap();
                assert_eq!(crate::mesh::hilbert_order(&mesh).len(), nodes);
                assert!((area(&mesh) / (width * height) - 1.0).abs() < 1e-12);
            }
        }
    }

    #[test]
    fn very_coarse_meshes_have_no_slivers() {
        for (width, nodes) in [(1.05, 6), (0.645, 8), (10.5, 46), (2.13, 10)] {
            let mesh = with_nodes([0.0, width], [0.0, 1.0], nodes).unwrap();
            assert!(angles(&mesh).values().all(|&angle| angle > 15.0));
        }
    }

    #[test]
    fn size_is_the_mean_edge_wherever_the_rectangle_lies() {
        let [here, far] =
            [[0.0; 2], FAR].map(|[x, y]| unstructured([x, x + 7.0], [y, y + 3.0], 0.2).unwrap());
        assert!((mean(&edge_lengths(&here)) / 0.2 - 1.0).abs() < 0.01);
        assert_eq!(here.elements(), far.elements());
        for &[node, _] in far.boundary() {
            let [x, y] = minus(far.point(node), FAR);
            assert!(x == 0.0 || x == 7.0 || y == 0.0 || y == 3.0);
        }
    }

    #[test]
    fn absurd_requests_are_refused() {
        let unit = [0.0, 1.0];
        for size in [0.0, -1.0, f64::NAN, f64::INFINITY, 1e-5, 5e-324] {
            assert!(unstructured(unit, unit, size).is_err());
        }
        for x in [[1.0, 0.0], [1.0, 1.0], [0.0, f64::NAN], [0.0, f64::INFINITY]] {
            assert!(unstructured(x, unit, 0.1).is_err());
        }
        for count in [0, usize::MAX] {
            assert!(with_nodes(unit, unit, count).is_err());
            assert!(structured(unit, unit, [count, 2], Shape::Quad).is_err());
        }
    }
}

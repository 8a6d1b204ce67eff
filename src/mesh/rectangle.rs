//! Meshes of a rectangle.

use super::limits::check_coordinates;
use super::{Element, Mesh, Point, check_size, relax, scatter};
use crate::{Error, Result};
use serde::{Deserialize, Serialize};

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
    let mut elements = Vec::new();
    for (i, j) in (0..ny).flat_map(|j| (0..nx).map(move |i| (i, j))) {
        let [a, b, c, d] = [
            node(i, j),
            node(i + 1, j),
            node(i + 1, j + 1),
            node(i, j + 1),
        ];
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
    let plan = Plan::for_size(extent, size);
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
        if Plan::for_size(extent, size).nodes() > nodes {
            fine = size;
        } else {
            coarse = size;
        }
    }
    let mut plan = Plan::for_size(extent, coarse);
    plan.inside += nodes - plan.nodes();
    plan.mesh(x, y)
}

/// The mean area of the irregular triangles, over the square of their mean edge.
/// Equilateral ones would have √3/4 = 0.433.
const TRIANGLE_AREA: f64 = 0.424;

/// How many nodes go where. The counts are whole numbers, held as floats so as not to overflow.
struct Plan {
    /// Edges along x and along y.
    divisions: [f64; 2],
    inside: f64,
}

impl Plan {
    fn for_size(extent: Point, size: f64) -> Self {
        let [width, height] = extent.map(|side| (side / size).min(1e100));
        let divisions = [width, height].map(|side| side.round().max(1.0));
        // Euler: triangles = 2 inside + boundary - 2.
        let triangles = width * height / TRIANGLE_AREA;
        let inside = triangles / 2.0 + 1.0 - divisions[0] - divisions[1];
        Self {
            divisions,
            inside: inside.round().max(0.0),
        }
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
        let size = (area / TRIANGLE_AREA).sqrt();
        // The boundary's nodes stand for a strip half a row of triangles wide.
        let margin = [width, height].map(|side| (area / size).min(0.45 * side));
        let interior = [margin, [width - margin[0], height - margin[1]]];
        scatter::evenly(interior, self.inside as usize, &mut points);
        let triangles = relax::triangulate(&mut points, fixed, size)?;

        points[..fixed].copy_from_slice(&self.outline(x, y));
        for point in &mut points[fixed..] {
            *point = [x[0] + point[0], y[0] + point[1]];
        }
        Mesh::new(
            points,
            triangles.into_iter().map(Element::triangle).collect(),
        )
    }

    /// The boundary's nodes, anticlockwise from the lower left corner.
    fn outline(&self, x: [f64; 2], y: [f64; 2]) -> Vec<Point> {
        let [nx, ny] = self.divisions.map(|count| count as usize);
        let south = (0..nx).map(|i| (i, 0));
        let east = (0..ny).map(|j| (nx, j));
        let north = (0..nx).map(|i| (nx - i, ny));
        let west = (0..ny).map(|j| (0, ny - j));
        let all = south.chain(east).chain(north).chain(west);
        all.map(|(i, j)| [division(x, i, nx), division(y, j, ny)])
            .collect()
    }
}

/// The width and height, if they make a rectangle.
fn extent(x: [f64; 2], y: [f64; 2]) -> Result<Point> {
    check_coordinates(&[[x[0], y[0]], [x[1], y[1]]])?;
    for (axis, [low, high]) in [("x", x), ("y", y)] {
        if low >= high {
            return Err(Error::Input(format!(
                "the rectangle runs from {low} to {high} in {axis}; give the lower end first, \
                 and a higher one second"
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

//! A field sampled on a grid, rounded and compressed for the page.

use crate::mesh::geometry::{cross, minus};
use crate::mesh::{Mesh, NodeWeights};
use crate::report::pixel_grid::PixelGrid;
use crate::report::water::mean;
use crate::{Error, Result};
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use flate2::Compression;
use flate2::write::ZlibEncoder;
use serde::Serialize;
use std::io::Write;

/// How many cells the mesh covers: so many a node, between a least and a most.
const CELLS_A_NODE: f64 = 64.0;
const COVERED_CELLS: [f64; 2] = [5e4, 1e6];
/// The most cells in the box around the mesh, and along one side of it.
const BOX_CELLS: f64 = 3e6;
const SIDE_CELLS: f64 = 16_384.0;
/// Enough cells to show the variation across a narrow flume.
const LEAST_SIDE_CELLS: f64 = 16.0;
/// Differences between such codes stay exact in JavaScript's numbers.
const LARGEST_CODE: f64 = 1e15;

/// A value a cell, row by row from the north-west, each a whole number of steps.
#[derive(Serialize)]
pub struct Plane {
    pub step: f64,
    /// Base64 of a zlib stream of LEB128 numbers: 0 for no value, else 1 plus the zigzag code of
    /// the difference from the last cell that had one.
    pub codes: String,
}

/// Where the centre of each cell lies in a mesh.
pub struct Sampler {
    pub grid: PixelGrid,
    /// Nodes and their weights, which are all zero outside the mesh.
    cells: Vec<[(u32, f32); 3]>,
}

impl Sampler {
    pub fn new(mesh: &Mesh) -> Self {
        let grid = grid_over(mesh);
        let mut cells = vec![[(0, 0.0); 3]; grid.size[0] * grid.size[1]];
        grid.sample(mesh, |[column, row], at| {
            cells[row * grid.size[0] + column] =
                [0, 1, 2].map(|k| (at.nodes[k], at.weights[k] as f32));
        });
        Self { grid, cells }
    }

    /// Samples values at the nodes. Those that are not finite are left out of each mean.
    pub fn plane(&self, values: &[f64], step: f64) -> Result<Plane> {
        let [plane] = self.planes([step], |at| [mean(at, values)]);
        plane
    }

    /// Samples several fields in one pass over the cells, each to its own step.
    pub fn planes<const N: usize>(
        &self,
        steps: [f64; N],
        values_at: impl Fn(&NodeWeights) -> [Option<f64>; N],
    ) -> [Result<Plane>; N] {
        let mut encoders = steps.map(|step| Encoder::new(step, self.cells.len()));
        for &[(a, of_a), (b, of_b), (c, of_c)] in &self.cells {
            let weights = [of_a, of_b, of_c, 0.0].map(f64::from);
            let inside = of_a + of_b + of_c > 0.0;
            let values = if inside {
                values_at(&NodeWeights { nodes: [a, b, c, a], weights })
            } else {
                [None; N]
            };
            for (encoder, value) in encoders.iter_mut().zip(values) {
                encoder.push(value);
            }
        }
        encoders.map(Encoder::finish)
    }
}

/// Makes a [`Plane`] a cell at a time.
struct Encoder {
    step: f64,
    last_code: i64,
    bytes: Vec<u8>,
}

impl Encoder {
    fn new(step: f64, cells: usize) -> Self {
        Self { step, last_code: 0, bytes: Vec::with_capacity(cells) }
    }

    fn push(&mut self, value: Option<f64>) {
        let mut number = 0;
        if let Some(value) = value.filter(|value| value.is_finite()) {
            let code = (value / self.step).round().clamp(-LARGEST_CODE, LARGEST_CODE) as i64;
            let change = code - std::mem::replace(&mut self.last_code, code);
            number = 1 + ((change << 1) ^ (change >> 63)) as u64;
        }
        while number >= 0x80 {
            self.bytes.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.bytes.push(number as u8);
    }

    fn finish(self) -> Result<Plane> {
        let mut zlib = ZlibEncoder::new(Vec::new(), Compression::new(4));
        let packed = zlib.write_all(&self.bytes).and_then(|()| zlib.finish());
        let packed = packed.map_err(|error| Error::Failed(error.to_string()))?;
        Ok(Plane { step: self.step, codes: STANDARD.encode(packed) })
    }
}

fn grid_over(mesh: &Mesh) -> PixelGrid {
    let [low, high] = mesh.bounds();
    let extent = minus(high, low);
    let offset = |node: u32| minus(mesh.points()[node as usize], low);
    let area: f64 = mesh.boundary().iter().map(|&[a, b]| 0.5 * cross(offset(a), offset(b))).sum();
    let [least, most] = COVERED_CELLS;
    let covered = (CELLS_A_NODE * mesh.points().len() as f64).clamp(least, most);
    let side = (area / covered).max(extent[0] * extent[1] / BOX_CELLS).sqrt();
    let size = extent.map(|extent| (extent / side).round().clamp(LEAST_SIDE_CELLS, SIDE_CELLS));
    PixelGrid {
        north_west: [low[0], high[1]],
        pixel: [extent[0] / size[0], extent[1] / size[1]],
        size: size.map(|cells| cells as usize),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::Element;
    use std::io::Read;

    fn decode(plane: &Plane) -> Vec<Option<f64>> {
        let (packed, mut bytes) = (STANDARD.decode(&plane.codes).unwrap(), Vec::new());
        flate2::read::ZlibDecoder::new(&packed[..]).read_to_end(&mut bytes).unwrap();
        let mut code = 0;
        let value = |digits: &[u8]| {
            let number = digits.iter().rev().fold(0, |sum, &d| sum << 7 | i64::from(d & 0x7f));
            (number > 0).then(|| {
                code += if number % 2 == 1 { number / 2 } else { -number / 2 };
                code as f64 * plane.step
            })
        };
        bytes.split_inclusive(|&byte| byte < 0x80).map(value).collect()
    }

    fn triangle(width: f64, height: f64) -> Mesh {
        let points = vec![[0.0, 0.0], [width, 0.0], [0.0, height]];
        Mesh::new(points, vec![Element::triangle([0, 1, 2])]).unwrap()
    }

    #[test]
    fn a_plane_holds_the_field_to_half_a_step_and_nothing_outside_the_mesh() {
        let sampler = Sampler::new(&triangle(4.0, 3.0));
        let PixelGrid { size: [columns, rows], pixel, .. } = sampler.grid;
        let values = decode(&sampler.plane(&[-100.0, 300.0, -400.0], 0.01).unwrap());
        assert_eq!(values.len(), columns * rows);
        for (cell, value) in values.into_iter().enumerate() {
            let x = ((cell % columns) as f64 + 0.5) * pixel[0];
            let y = 3.0 - ((cell / columns) as f64 + 0.5) * pixel[1];
            match value {
                Some(value) => assert!((value - 100.0 * (x - y - 1.0)).abs() < 0.0051),
                None => assert!(x / 4.0 + y / 3.0 > 1.0),
            }
        }
    }

    #[test]
    fn no_shape_of_mesh_makes_a_large_or_an_empty_grid() {
        let points = vec![[0.0, 0.0], [1e4, 1e4 - 1.0], [1e4, 1e4]];
        let sliver = Mesh::new(points, vec![Element::triangle([0, 1, 2])]).unwrap();
        for mesh in [triangle(1e4, 1.0), triangle(1e-3, 1.0), sliver] {
            let [columns, rows] = grid_over(&mesh).size;
            assert!(columns.min(rows) >= 16 && columns * rows < 3_010_000);
        }
    }
}

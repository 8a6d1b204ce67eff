//! A P1 or Q1 element, and its shape functions at its Gauss points.

use super::linear::block::{Triple, plus};
use crate::mesh::Point;
use crate::mesh::geometry::{Corners, bilinear, cross};
use std::array::from_fn;

/// One Gauss point. A triangle's fourth shape function is zero.
#[derive(Clone, Copy, Default)]
pub struct GaussPoint {
    /// In m².
    pub weight: f64,
    pub shape: [f64; 4],
    pub gradients: [Point; 4],
}

impl GaussPoint {
    #[inline]
    pub fn value(&self, corners: &[Triple; 4]) -> Triple {
        (0..4).fold([0.0; 3], |sum, a| plus(sum, self.shape[a], corners[a]))
    }

    /// The derivatives along x and along y; exactly zero where the corners agree.
    #[inline]
    pub fn slopes(&self, corners: &[Triple; 4]) -> [Triple; 2] {
        let (mut x, mut y) = ([0.0; 3], [0.0; 3]);
        for (corner, gradient) in corners.iter().zip(&self.gradients).skip(1) {
            let rise = plus(*corner, -1.0, corners[0]);
            (x, y) = (plus(x, gradient[0], rise), plus(y, gradient[1], rise));
        }
        [x, y]
    }
}

pub struct Cell {
    /// The count of its corners, and of its Gauss points.
    pub size: usize,
    /// Each corner's row. A triangle's fourth is its first again.
    rows: [u32; 4],
    /// Above that of the first corner.
    pub bed: [f64; 4],
    /// The root of its area: l in (54).
    pub length: f64,
    samples: [GaussPoint; 4],
}

impl Cell {
    /// The rules are exact for the mass matrix.
    pub fn new(corners: &Corners, size: usize, rows: [u32; 4], bed: [f64; 4]) -> Self {
        let samples: [GaussPoint; 4] = from_fn(|n| match size {
            3 if n == 3 => GaussPoint::default(),
            3 => on_triangle(corners, n),
            _ => on_quadrilateral(corners, n),
        });
        let length = samples.iter().map(|sample| sample.weight).sum::<f64>().sqrt();
        Self { size, rows, bed: bed.map(|z| z - bed[0]), length, samples }
    }

    #[inline]
    pub fn rows(&self) -> &[u32] {
        &self.rows[..self.size]
    }

    #[inline]
    pub fn samples(&self) -> &[GaussPoint] {
        &self.samples[..self.size]
    }

    #[inline]
    pub fn gather<T: Copy>(&self, values: &[T]) -> [T; 4] {
        let [a, b, c, d] = self.rows;
        [values[a as usize], values[b as usize], values[c as usize], values[d as usize]]
    }

    /// ξ₁ and ξ₂ at the corners. The reference element has sides of 2, and the reference triangle
    /// is equilateral, so that it makes no difference which corner comes first.
    pub fn reference(&self) -> [[f64; 4]; 2] {
        match self.size {
            3 => [[-1.0, 1.0, 0.0, 0.0], [0.0, 0.0, 3f64.sqrt(), 0.0]],
            _ => [[-1.0, 1.0, 1.0, -1.0], [-1.0, -1.0, 1.0, 1.0]],
        }
    }
}

fn on_triangle(corners: &Corners, n: usize) -> GaussPoint {
    let mut shape = [1.0 / 6.0, 1.0 / 6.0, 1.0 / 6.0, 0.0];
    shape[n] = 2.0 / 3.0;
    let tangents = [corners.offsets[1], corners.offsets[2]];
    mapped(1.0 / 6.0, shape, tangents, [[-1.0, -1.0], [1.0, 0.0], [0.0, 1.0], [0.0, 0.0]])
}

fn on_quadrilateral(corners: &Corners, n: usize) -> GaussPoint {
    let [s, t] = [n % 2, n / 2].map(|side| 0.5 + (side as f64 - 0.5) / 3f64.sqrt());
    let derivatives = [[t - 1.0, s - 1.0], [1.0 - t, -s], [t, s], [-t, 1.0 - s]];
    mapped(0.25, bilinear([s, t]), corners.tangents([s, t]), derivatives)
}

/// Takes a weight and the derivatives along s and t to the plane.
fn mapped(weight: f64, shape: [f64; 4], [s, t]: [Point; 2], derivatives: [Point; 4]) -> GaussPoint {
    let jacobian = cross(s, t);
    let gradient = |[by_s, by_t]: Point| {
        [(t[1] * by_s - s[1] * by_t) / jacobian, (s[0] * by_t - t[0] * by_s) / jacobian]
    };
    GaussPoint { weight: weight * jacobian, shape, gradients: derivatives.map(gradient) }
}

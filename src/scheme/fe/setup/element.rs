//! The integrals over one element that couple a corner to the others.

use crate::mesh::Point;

/// What one element adds to the edge from a corner i to a corner j.
#[derive(Debug, Clone, Copy, Default)]
pub struct Coupling {
    /// (c_ij − c_ji) / 2, with c_ij = ∫φ_i ∇φ_j. Swapping i and j negates it exactly.
    pub c: [f64; 2],
    /// m_ij = ∫φ_i φ_j. Swapping i and j leaves every bit as it is.
    pub mass: f64,
}

/// The couplings of corner `i` to each corner, itself included.
pub fn couplings(corners: &[Point], i: usize) -> [Coupling; 4] {
    let mut local = [[0.0; 2]; 4];
    for (point, [x, y]) in local.iter_mut().zip(corners) {
        *point = [x - corners[0][0], y - corners[0][1]];
    }
    if corners.len() == 3 { triangle(&local, i) } else { quadrilateral(&local, i) }
}

fn triangle(p: &[Point; 4], i: usize) -> [Coupling; 4] {
    let area = 0.5 * (p[1][0] * p[2][1] - p[1][1] * p[2][0]);
    // Twice the area times ∇φ is the opposite side, turned inward.
    let gradient = |j: usize| {
        let (from, to) = (p[(j + 1) % 3], p[(j + 2) % 3]);
        [from[1] - to[1], to[0] - from[0]]
    };
    let mut row = [Coupling::default(); 4];
    for (j, coupling) in row.iter_mut().enumerate().take(3) {
        coupling.c = [0, 1].map(|axis| (gradient(j)[axis] - gradient(i)[axis]) / 12.0);
        coupling.mass = area / if i == j { 6.0 } else { 12.0 };
    }
    row
}

/// Two Gauss points each way are exact for both integrals.
fn quadrilateral(p: &[Point; 4], i: usize) -> [Coupling; 4] {
    const SIGNS: [[f64; 2]; 4] = [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]];
    let mut row = [Coupling::default(); 4];
    for [xi, eta] in SIGNS.map(|signs| signs.map(|sign| sign / 3f64.sqrt())) {
        let shape = SIGNS.map(|[a, b]| (1.0 + a * xi) * (1.0 + b * eta) / 4.0);
        let by_xi = SIGNS.map(|[a, b]| a * (1.0 + b * eta) / 4.0);
        let by_eta = SIGNS.map(|[a, b]| b * (1.0 + a * xi) / 4.0);
        let tangent = |by: [f64; 4]| -> [f64; 2] {
            [0, 1].map(|axis| (0..4).map(|n| by[n] * p[n][axis]).sum())
        };
        let (along, across) = (tangent(by_xi), tangent(by_eta));
        let jacobian = along[0] * across[1] - along[1] * across[0];
        let gradient = |n: usize| {
            [
                across[1] * by_xi[n] - along[1] * by_eta[n],
                along[0] * by_eta[n] - across[0] * by_xi[n],
            ]
        };
        for (j, coupling) in row.iter_mut().enumerate() {
            for (axis, c) in coupling.c.iter_mut().enumerate() {
                *c += 0.5 * (shape[i] * gradient(j)[axis] - shape[j] * gradient(i)[axis]);
            }
            coupling.mass += shape[i] * shape[j] * jacobian;
        }
    }
    row
}

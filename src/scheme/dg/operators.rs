//! The small matrices that every cell shares.

use super::basis::{Basis, MODES, Modes};
use super::coefficients::Doubles;
use super::reference_cell::ReferenceCell;
use crate::physics::Constants;

/// The most quadrature points that a cell has inside it, and on its sides.
pub const INNER: usize = 16;
pub const OUTER: usize = 15;
/// The most rows of [`Operators::probes`].
pub const PROBES: usize = INNER + OUTER + 7;

#[derive(Debug, Clone)]
pub struct Matrix {
    pub rows: usize,
    columns: usize,
    entries: Vec<f64>,
}

impl Matrix {
    fn new(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        let entries = (0..rows * columns).map(|n| entry(n / columns, n % columns)).collect();
        Self { rows, columns, entries }
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> &[f64] {
        &self.entries[row * self.columns..][..self.columns]
    }

    /// Multiplies `N` fields at once. Columns beyond the end of `from` are left out.
    #[inline(always)]
    pub fn apply<L: Doubles, const N: usize>(
        &self,
        k: &Constants<L>,
        from: &[[L; N]],
        to: &mut [[L; N]],
    ) {
        let mut rest = &self.entries[..];
        for result in &mut to[..self.rows] {
            let row;
            (row, rest) = rest.split_at(self.columns);
            let mut sums = [k.zero; N];
            for (&entry, fields) in row.iter().zip(from) {
                let entry = k.splat(entry);
                for field in 0..N {
                    sums[field] += entry * fields[field];
                }
            }
            *result = sums;
        }
    }
}

/// The quadrature is that of Remark 4.1: exact to degree 2k inside a cell, and 2k + 1 on a side.
#[derive(Debug, Clone)]
pub struct Operators {
    pub shape: ReferenceCell,
    pub degree: usize,
    pub basis: Basis,
    pub side_rule: Vec<(f64, f64)>,
    /// From modes to the values at the inner points.
    pub values: Matrix,
    /// To the derivatives at the inner points: all along ξ, then on triangles all along η.
    pub slopes: Matrix,
    /// To the values at the points of each side in turn.
    pub traces: Matrix,
    /// To the values that the limiters look at: at the corners, the sides' middles and every
    /// quadrature point, and last the one that [`inner_value`] gives.
    pub probes: Matrix,
    /// The greatest size of each polynomial among the probes.
    pub peaks: Modes,
    /// To modes, from the factors of the test function on the sides, of its derivatives inside,
    /// and of itself inside.
    pub tests: Matrix,
    /// To modes, from the values at the inner points.
    pub projection: Matrix,
    /// From the depth at the inner points to the lower triangle of Algorithm 2's matrix, by rows.
    pub weighted_mass: Matrix,
    /// The polynomials at the middle of each side.
    pub middles: Vec<Modes>,
    /// The polynomials at each corner.
    pub corners: Vec<Modes>,
    /// The derivatives of the linear polynomials, along ξ and along η.
    pub gradients: [Modes; 2],
}

impl Operators {
    pub fn new(shape: ReferenceCell, degree: usize) -> Self {
        let basis = Basis::new(shape, degree);
        let (rule, side_rule, modes) = (shape.rule(degree), shape.side_rule(degree), basis.count());
        let sides = 0..shape.corners().len();
        let on_side = |side, along| basis.values(shape.on_side(side, along));

        let inner: Vec<_> = rule.iter().map(|&(at, weight)| (basis.values(at), weight)).collect();
        let (mut outer, mut slopes) = (Vec::new(), Vec::new());
        for side in sides.clone() {
            outer.extend(side_rule.iter().map(|&(along, weight)| (on_side(side, along), weight)));
        }
        for axis in 0..shape.dimension() {
            slopes.extend(rule.iter().map(|&(at, weight)| (basis.slopes(at, axis), weight)));
        }
        let middles: Vec<_> = sides.map(|side| on_side(side, 0.5)).collect();
        let corners: Vec<_> = shape.corners().iter().map(|&at| basis.values(at)).collect();
        let mut probes = [&corners[..], &middles].concat();
        probes.extend(outer.iter().chain(&inner).map(|point| point.0));
        probes.push(inner_value(shape, degree, &outer));
        let pairs: Vec<_> = (0..modes).flat_map(|i| (0..=i).map(move |j| (i, j))).collect();

        let evaluating = |at: &[(Modes, f64)]| Matrix::new(at.len(), modes, |p, i| at[p].0[i]);
        let testing =
            |at: &[(Modes, f64)]| Matrix::new(modes, at.len(), |i, p| at[p].1 * at[p].0[i]);
        Self {
            values: evaluating(&inner),
            slopes: evaluating(&slopes),
            traces: evaluating(&outer),
            probes: Matrix::new(probes.len(), modes, |p, i| probes[p][i]),
            peaks: std::array::from_fn(|i| probes.iter().fold(0.0, |m, at| at[i].abs().max(m))),
            tests: testing(&[&outer[..], &slopes, &inner].concat()),
            projection: testing(&inner),
            weighted_mass: Matrix::new(pairs.len(), inner.len(), |pair, p| {
                let ((i, j), (values, weight)) = (pairs[pair], inner[p]);
                weight * values[i] * values[j]
            }),
            gradients: [0, 1].map(|axis| basis.slopes(shape.centre(), axis)),
            shape,
            degree,
            basis,
            side_rule,
            middles,
            corners,
        }
    }

    #[inline(always)]
    pub fn modes(&self) -> usize {
        self.tests.rows
    }

    #[inline(always)]
    pub fn sides(&self) -> usize {
        self.middles.len()
    }

    /// The modes of degree one.
    #[inline(always)]
    pub fn linear(&self) -> std::ops::Range<usize> {
        1..self.sides().min(self.modes())
    }
}

/// Theorem 3.2 writes a cell's mean with Gauss and Lobatto's weight ŵ₁ on the sides. This is the
/// mean over the other points of that rule, which is all that has to be positive of them (§3.4 of
/// Xing and Zhang, 2013).
fn inner_value(shape: ReferenceCell, degree: usize, outer: &[(Modes, f64)]) -> Modes {
    let mut value = [0.0; MODES];
    value[0] = 1.0;
    if degree >= 2 {
        let points = (degree + 3).div_ceil(2);
        let on_sides = 2.0 / (points * (points - 1)) as f64;
        for (mode, value) in value.iter_mut().enumerate().skip(1) {
            let sum: f64 = outer.iter().map(|(values, weight)| weight * values[mode]).sum();
            *value = -on_sides * sum / shape.corners().len() as f64 / (1.0 - on_sides);
        }
    }
    value
}

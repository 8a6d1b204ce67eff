//! The polynomials of a cell.

use super::reference_cell::{ReferenceCell, Rule};
use crate::mesh::Point;

/// The most that a basis has: those of degree 4 on a triangle.
pub const MODES: usize = 15;

/// A number for each polynomial of a basis, and then zeros.
pub type Modes = [f64; MODES];

/// Polynomials of rising degree, whose products have a mean of one or zero over the cell. The
/// first is 1, so a field's first mode is its mean, and the next one or two are its linear part.
#[derive(Debug, Clone)]
pub struct Basis {
    centre: Point,
    /// Of the distances from the centre, in each monomial.
    powers: Vec<[i32; 2]>,
    /// Each polynomial as a sum of the monomials.
    polynomials: Vec<Modes>,
}

impl Basis {
    /// By Gram and Schmidt's process, twice over so that round-off does not build up.
    pub fn new(shape: ReferenceCell, degree: usize) -> Self {
        let all = (0..=degree as i32).flat_map(|sum| (0..=sum).map(move |j| [sum - j, j]));
        let powers = all.filter(|[_, j]| shape == ReferenceCell::Triangle || *j == 0).collect();
        let mut basis = Self { centre: shape.centre(), powers, polynomials: Vec::new() };
        let rule = shape.rule(degree);
        let monomials: Vec<_> = rule.iter().map(|&(at, _)| basis.monomials(at)).collect();
        let product = |a: &Modes, b: &Modes| -> f64 {
            rule.iter().zip(&monomials).map(|((_, w), at)| w * dot(a, at) * dot(b, at)).sum()
        };
        for mode in 0..basis.powers.len() {
            let mut new = [0.0; MODES];
            new[mode] = 1.0;
            for earlier in basis.polynomials.iter().chain(&basis.polynomials) {
                let shared = product(&new, earlier);
                new = std::array::from_fn(|n| new[n] - shared * earlier[n]);
            }
            let size = if mode == 0 { 1.0 } else { product(&new, &new).sqrt() };
            basis.polynomials.push(new.map(|factor| factor / size));
        }
        basis
    }

    pub fn count(&self) -> usize {
        self.polynomials.len()
    }

    pub fn values(&self, at: Point) -> Modes {
        self.combine(&self.monomials(at))
    }

    /// The derivatives along an axis of the reference cell.
    pub fn slopes(&self, at: Point, axis: usize) -> Modes {
        let mut monomials = [0.0; MODES];
        for (slope, mut powers) in monomials.iter_mut().zip(self.powers.iter().copied()) {
            let factor = f64::from(powers[axis]);
            powers[axis] = (powers[axis] - 1).max(0);
            *slope = factor * self.monomial(at, powers);
        }
        self.combine(&monomials)
    }

    /// For each point of a rule, what a value there adds to the modes of the L² projection.
    pub fn projector(&self, rule: &Rule) -> Vec<Modes> {
        rule.iter().map(|&(at, weight)| self.values(at).map(|value| weight * value)).collect()
    }

    fn monomial(&self, at: Point, [i, j]: [i32; 2]) -> f64 {
        (at[0] - self.centre[0]).powi(i) * (at[1] - self.centre[1]).powi(j)
    }

    fn monomials(&self, at: Point) -> Modes {
        std::array::from_fn(|n| self.powers.get(n).map_or(0.0, |&power| self.monomial(at, power)))
    }

    fn combine(&self, monomials: &Modes) -> Modes {
        std::array::from_fn(|n| self.polynomials.get(n).map_or(0.0, |sum| dot(sum, monomials)))
    }
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The modes of a field with these values at the points of a [`Basis::projector`]. Those of a
/// constant are exact, so that still water is level to the last bit.
pub fn project(projector: &[Modes], value: impl Fn(usize) -> f64) -> Modes {
    let (first, mut modes) = (value(0), [0.0; MODES]);
    for (point, shares) in projector.iter().enumerate() {
        let rise = value(point) - first;
        modes.iter_mut().zip(shares).for_each(|(mode, share)| *mode += share * rise);
    }
    modes[0] += first;
    modes
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_polynomial_and_its_slope_survive_projection() {
        for shape in [ReferenceCell::Interval, ReferenceCell::Triangle] {
            for degree in 1..=4 {
                let (basis, rule) = (Basis::new(shape, degree), shape.rule(4));
                let line = |[x, y]: Point| 0.3 + x - 0.6 * y;
                let field = |at| line(at).powi(degree as i32);
                let modes = project(&basis.projector(&rule), |point| field(rule[point].0));
                let at = shape.on_side(1, 0.3);
                let slope = degree as f64 * line(at).powi(degree as i32 - 1);
                assert!((dot(&modes, &basis.values(at)) - field(at)).abs() < 1e-13);
                assert!((dot(&modes, &basis.slopes(at, 0)) - slope).abs() < 1e-12);
            }
        }
    }
}

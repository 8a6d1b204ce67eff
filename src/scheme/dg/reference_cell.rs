//! The reference interval and triangle, and Gauss's rules on them.

use crate::mesh::Point;
use crate::mesh::geometry::between;
use std::f64::consts::PI;

/// Points with weights that add up to one.
pub type Rule = Vec<(Point, f64)>;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ReferenceCell {
    /// From 0 to 1. Side `s` is corner `s`.
    Interval,
    /// Side `s` runs from corner `s` to the next.
    Triangle,
}

/// The symmetric rules of Dunavant (1985) that are exact to degree 0, 2, 4, 6 and 8. An entry is a
/// weight and two barycentric coordinates, and stands for each of their orders.
const DUNAVANT: [&[[f64; 3]]; 5] = [
    &[[1.0, 1.0 / 3.0, 1.0 / 3.0]],
    &[[1.0 / 3.0, 1.0 / 6.0, 1.0 / 6.0]],
    &[
        [0.22338158967801147, 0.4459484909159649, 0.4459484909159649],
        [0.10995174365532187, 0.09157621350977074, 0.09157621350977074],
    ],
    &[
        [0.11678627572637937, 0.24928674517091043, 0.24928674517091043],
        [0.05084490637020682, 0.06308901449150223, 0.06308901449150223],
        [0.08285107561837357, 0.3103524510337844, 0.053145049844816945],
    ],
    &[
        [0.14431560767778717, 1.0 / 3.0, 1.0 / 3.0],
        [0.10321737053471824, 0.1705693077517602, 0.1705693077517602],
        [0.03245849762319808, 0.05054722831703098, 0.05054722831703098],
        [0.09509163426728462, 0.4592925882927232, 0.4592925882927232],
        [0.027230314174434993, 0.2631128296346381, 0.008394777409957605],
    ],
];

impl ReferenceCell {
    pub fn dimension(self) -> usize {
        self.corners().len() - 1
    }

    /// As many as there are sides.
    pub fn corners(self) -> &'static [Point] {
        match self {
            Self::Interval => &[[0.0, 0.0], [1.0, 0.0]],
            Self::Triangle => &[[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]],
        }
    }

    pub fn centre(self) -> Point {
        match self {
            Self::Interval => [0.5, 0.0],
            Self::Triangle => [1.0 / 3.0; 2],
        }
    }

    /// The corners at the start and the end of a side.
    pub fn ends(self, side: usize) -> [usize; 2] {
        match self {
            Self::Interval => [side; 2],
            Self::Triangle => [side, (side + 1) % 3],
        }
    }

    /// The point that lies the share `along` of the way along a side.
    pub fn on_side(self, side: usize, along: f64) -> Point {
        let [from, to] = self.ends(side).map(|corner| self.corners()[corner]);
        between(from, to, along)
    }

    /// A rule that is exact for the product of two polynomials of this degree, at most 4.
    pub fn rule(self, degree: usize) -> Rule {
        match self {
            Self::Interval => gauss(degree + 1).map(|(x, weight)| ([x, 0.0], weight)).collect(),
            Self::Triangle => DUNAVANT[degree].iter().copied().flat_map(orbit).collect(),
        }
    }

    /// The points along a side, which read the same from either end, with their weights.
    pub fn side_rule(self, degree: usize) -> Vec<(f64, f64)> {
        gauss(if self == Self::Interval { 1 } else { degree + 1 }).collect()
    }
}

fn orbit([weight, a, b]: [f64; 3]) -> Rule {
    let c = 1.0 - a - b;
    let orders = [[a, b], [b, c], [c, a], [b, a], [c, b], [a, c]];
    let distinct = match a == b {
        true if a == 1.0 / 3.0 => 1,
        true => 3,
        false => 6,
    };
    orders[..distinct].iter().map(|&point| (point, weight)).collect()
}

/// Gauss and Legendre's points between 0 and 1, rising, with their weights.
fn gauss(count: usize) -> impl Iterator<Item = (f64, f64)> {
    let n = count as f64;
    let legendre = move |x: f64| {
        let (mut before, mut value) = (0.0, 1.0);
        for m in (0..count).map(|m| m as f64) {
            (before, value) = (value, ((2.0 * m + 1.0) * x * value - m * before) / (m + 1.0));
        }
        (value, n * (before - x * value) / (1.0 - x * x))
    };
    (0..count).map(move |index| {
        let mut x = -(PI * (index as f64 + 0.75) / (n + 0.5)).cos();
        for _ in 0..8 {
            let (value, slope) = legendre(x);
            x -= value / slope;
        }
        (0.5 + 0.5 * x, 1.0 / ((1.0 - x * x) * legendre(x).1.powi(2)))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_rule_is_exact_to_twice_its_degree() {
        let factorial = |n: i32| (1..=n).map(f64::from).product::<f64>();
        let mean = |rule: &Rule, i, j| {
            rule.iter().map(|([x, y], weight)| weight * x.powi(i) * y.powi(j)).sum::<f64>()
        };
        for degree in 0..=4 {
            let most = 2 * degree as i32;
            for i in 0..=most {
                let line = mean(&ReferenceCell::Interval.rule(degree), i, 0);
                assert!((line * f64::from(i + 1) - 1.0).abs() < 4e-15, "{degree}, {i}");
                for j in 0..=most - i {
                    let exact = 2.0 * factorial(i) * factorial(j) / factorial(i + j + 2);
                    let miss = mean(&ReferenceCell::Triangle.rule(degree), i, j) - exact;
                    assert!(miss.abs() < 1e-15, "{degree}, {i}, {j}");
                }
            }
        }
    }
}

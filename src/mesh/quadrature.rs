//! Gauss quadrature over an element.

use super::geometry::{Corners, bilinear, cross};
use super::{Element, Mesh, NodeWeights, Point};

/// One term of the integral over an element.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct QuadraturePoint {
    pub point: Point,
    /// In m²: an element's weights add up to its area.
    pub weight: f64,
    pub node_weights: NodeWeights,
}

impl Mesh {
    /// Visits the points of a rule that is exact to degree 5: Radon's seven on a triangle, and
    /// Gauss's three by three on a quadrilateral.
    pub fn quadrature(&self, element: &Element, mut visit: impl FnMut(&QuadraturePoint)) {
        let corners = Corners::of(element, &self.points);
        let mut term = |shape: [f64; 4], weight: f64| {
            let offset = corners.blend(shape);
            visit(&QuadraturePoint {
                point: [0, 1].map(|k| corners.origin[k] + offset[k]),
                weight,
                node_weights: element.node_weights(shape),
            });
        };
        let root = 15_f64.sqrt();
        if element.nodes().len() == 3 {
            let area = 0.5 * cross(corners.offsets[1], corners.offsets[2]);
            term([1.0 / 3.0, 1.0 / 3.0, 1.0 / 3.0, 0.0], area * 9.0 / 40.0);
            for root in [-root, root] {
                let a = (6.0 + root) / 21.0;
                let b = 1.0 - 2.0 * a;
                for shape in [[b, a, a, 0.0], [a, b, a, 0.0], [a, a, b, 0.0]] {
                    term(shape, area * (155.0 + root) / 1200.0);
                }
            }
        } else {
            let gauss = [
                (0.5 - root / 10.0, 5.0 / 18.0),
                (0.5, 8.0 / 18.0),
                (0.5 + root / 10.0, 5.0 / 18.0),
            ];
            for (t, weight_t) in gauss {
                for (s, weight_s) in gauss {
                    let [along_s, along_t] = corners.tangents([s, t]);
                    term(bilinear([s, t]), weight_s * weight_t * cross(along_s, along_t));
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::tests::{FAR, mixed};

    fn integral(mesh: &Mesh, function: impl Fn(&QuadraturePoint) -> f64) -> f64 {
        let mut sum = 0.0;
        for element in mesh.elements() {
            mesh.quadrature(element, |at| sum += at.weight * function(at));
        }
        sum
    }

    #[test]
    fn monomials_are_exact_to_degree_five() {
        let points = vec![[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];
        let triangle = Mesh::new(points.clone(), vec![Element::triangle([0, 1, 2])]).unwrap();
        let square = Mesh::new(points, vec![Element::quad([0, 1, 2, 3])]).unwrap();
        for (i, j) in (0..36).map(|k| (k % 6, k / 6)) {
            let monomial = |at: &QuadraturePoint| at.point[0].powi(i) * at.point[1].powi(j);
            let error =
                |mesh, inverse: i32| (integral(mesh, monomial) - 1.0 / f64::from(inverse)).abs();
            assert!(error(&square, (i + 1) * (j + 1)) < 1e-15);
            assert!(i + j > 5 || error(&triangle, (j + 1) * (i + j + 2)) < 1e-15);
        }
    }

    #[test]
    fn a_skewed_mesh_far_from_the_origin_loses_nothing() {
        let mesh = mixed(FAR);
        assert!((integral(&mesh, |_| 1.0) - 5.5).abs() < 1e-14);
        let moment =
            integral(&mesh, |at| at.node_weights.interpolate(|n| mesh.points[n][0] - FAR[0]));
        assert!((moment - 65.0 / 6.0).abs() < 1e-13);
    }
}

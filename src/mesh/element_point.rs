//! Points given by element and local coordinates, for fields that jump between elements.

use super::geometry::{Corners, bilinear, cross};
use super::{Element, Mesh, NodeWeights, Point};
use std::collections::HashMap;

/// The points and weights of Gauss's six-point rule on one half of [−1, 1].
const GAUSS: [[f64; 2]; 3] = [
    [0.238_619_186_083_196_9, 0.467_913_934_572_691_04],
    [0.661_209_386_466_264_5, 0.360_761_573_048_138_6],
    [0.932_469_514_203_152, 0.171_324_492_379_170_36],
];

/// A point of one element. A nodal field needs only its `node_weights`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ElementPoint {
    pub element: usize,
    /// A triangle's corners are (0, 0), (1, 0) and (0, 1). A quadrilateral's run round the unit
    /// square from (0, 0) to (0, 1).
    pub local: Point,
    pub point: Point,
    pub node_weights: NodeWeights,
}

impl Mesh {
    pub fn element_point(&self, element: usize, local @ [s, t]: Point) -> ElementPoint {
        let nodes = &self.elements[element];
        let shape =
            if nodes.nodes().len() == 3 { [1.0 - s - t, s, t, 0.0] } else { bilinear(local) };
        let corners = Corners::of(nodes, &self.points);
        let offset = corners.blend(shape);
        let point = [0, 1].map(|k| corners.origin[k] + offset[k]);
        ElementPoint { element, local, point, node_weights: nodes.node_weights(shape) }
    }

    /// The middle of the side that runs from this corner of an element to the next.
    pub fn middle_of_side(&self, element: usize, corner: usize) -> ElementPoint {
        let local = match self.elements[element].nodes().len() {
            3 => [[0.5, 0.0], [0.5, 0.5], [0.0, 0.5]][corner],
            _ => [[0.5, 0.0], [1.0, 0.5], [0.5, 1.0], [0.0, 0.5]][corner],
        };
        self.element_point(element, local)
    }

    /// As [`Self::locate`], with the elements.
    pub fn element_points(&self, points: &[Point]) -> Vec<Option<ElementPoint>> {
        let located = self.locate(points);
        let mut numbers: HashMap<_, _> = located.iter().flatten().map(|at| (at.nodes, 0)).collect();
        for (number, element) in self.elements.iter().enumerate() {
            numbers.entry(element.node_weights([0.0; 4]).nodes).and_modify(|entry| *entry = number);
        }
        let place = |(node_weights, &point): (Option<NodeWeights>, _)| {
            let node_weights @ NodeWeights { nodes, weights: [_, b, c, d] } = node_weights?;
            let local = if nodes[3] == nodes[0] { [b, c] } else { [b + c, c + d] };
            Some(ElementPoint { element: numbers[&nodes], local, point, node_weights })
        };
        located.into_iter().zip(points).map(place).collect()
    }

    pub fn area(&self, element: &Element) -> f64 {
        let [_, b, c, d] = Corners::of(element, &self.points).offsets;
        0.5 * (cross(b, c) + cross(c, d))
    }

    pub fn centroid(&self, element: &Element) -> Point {
        let Corners { origin, offsets: [_, b, c, d] } = Corners::of(element, &self.points);
        let second = cross(c, d) / (cross(b, c) + cross(c, d));
        [0, 1].map(|k| origin[k] + (b[k] + c[k] + second * (d[k] - b[k])) / 3.0)
    }

    /// Visits the 36 points of a rule that is exact to degree 10, with their weights in m².
    pub fn fine_quadrature(&self, element: usize, mut visit: impl FnMut(&ElementPoint, f64)) {
        let nodes = &self.elements[element];
        let (corners, area) = (Corners::of(nodes, &self.points), self.area(nodes));
        let halves = GAUSS.map(|[x, weight]| [-x, x].map(|x| [0.5 + 0.5 * x, 0.5 * weight]));
        for &[t, weight_t] in halves.as_flattened() {
            for &[s, weight_s] in halves.as_flattened() {
                let (local, jacobian) = if nodes.nodes().len() == 3 {
                    ([s * (1.0 - t), t], 2.0 * area * (1.0 - t))
                } else {
                    let [along_s, along_t] = corners.tangents([s, t]);
                    ([s, t], cross(along_s, along_t))
                };
                visit(&self.element_point(element, local), weight_s * weight_t * jacobian);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::mesh::geometry::distance;
    use crate::mesh::rectangle::{Shape, structured};
    use crate::mesh::tests::mixed;

    #[test]
    fn the_fine_rule_is_exact_to_degree_ten() {
        let unit = |shape| structured([0.0, 1.0], [0.0, 1.0], [1, 1], shape).unwrap();
        for (i, j) in (0..=10).flat_map(|i| (0..=10 - i).map(move |j| (i, j))) {
            for (shape, inverse) in
                [(Shape::Quad, (i + 1) * (j + 1)), (Shape::Triangle, (j + 1) * (i + j + 2))]
            {
                let mut sum = 0.0;
                unit(shape).fine_quadrature(0, |at, weight| {
                    sum += weight * at.point[0].powi(i) * at.point[1].powi(j);
                });
                assert!((sum * f64::from(inverse) - 1.0).abs() < 1e-14, "{shape:?} {i} {j}");
            }
        }
    }

    #[test]
    fn places_areas_and_centroids_agree_with_the_rule() {
        let mesh = mixed([0.0; 2]);
        for (number, element) in mesh.elements().iter().enumerate() {
            let (area, mut mean) = (mesh.area(element), [0.0; 2]);
            mesh.fine_quadrature(number, |at, weight| {
                mean = [0, 1].map(|k| mean[k] + weight / area * at.point[k]);
                let found = mesh.element_points(&[at.point])[0].unwrap();
                assert!(found.element == number && distance(found.local, at.local) < 1e-12);
            });
            assert!(distance(mean, mesh.centroid(element)) < 1e-13);
        }
    }
}

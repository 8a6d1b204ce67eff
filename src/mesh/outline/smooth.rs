//! Moves each free node towards the centroid of the triangles around it.

use super::Nodes;
use crate::mesh::Point;
use crate::mesh::delaunay::Delaunay;
use crate::mesh::geometry::{cross, dot, minus};
use crate::mesh::relax::LONGEST_STEP;

const SWEEPS: usize = 8;
/// Overshooting the centroid saves sweeps.
const PULL: f64 = 1.6;

/// The triangles around a node.
#[derive(Clone, Copy, Default)]
struct Patch {
    /// Areas count in units of the local size, so that smoothing keeps the grading.
    weight: f64,
    /// About the node.
    moment: Point,
    /// One over the square of the least height of any triangle.
    thinness: f64,
}

/// The first `fixed` nodes stay where they are.
pub fn smooth(Nodes { points, sizes }: &mut Nodes, fixed: usize, delaunay: &mut Delaunay) {
    delaunay.sort(points.len());
    let mut patches = vec![Patch::default(); points.len()];
    for _ in 0..SWEEPS {
        patches.fill(Patch::default());
        for triangle in delaunay.triangles() {
            let nodes = triangle.map(|node| node as usize);
            let sides = [0, 1, 2].map(|k| minus(points[nodes[(k + 1) % 3]], points[nodes[k]]));
            let area = cross(sides[0], sides[1]);
            let longest = sides.iter().fold(0.0, |most, &side| dot(side, side).max(most));
            let size: f64 = nodes.iter().map(|&node| sizes[node]).sum();
            let (weight, thinness) = (area / (size * size), longest / (area * area));
            for (k, node) in nodes.into_iter().enumerate() {
                let (patch, inward) = (&mut patches[node], minus(sides[k], sides[(k + 2) % 3]));
                patch.weight += weight;
                patch.moment = [0, 1].map(|axis| patch.moment[axis] + weight * inward[axis]);
                patch.thinness = patch.thinness.max(thinness);
            }
        }
        for (point, patch) in points.iter_mut().zip(&patches).skip(fixed) {
            let step = patch.moment.map(|x| PULL * x / (3.0 * patch.weight));
            let excess = (dot(step, step) * patch.thinness).sqrt() / LONGEST_STEP;
            *point = [0, 1].map(|k| point[k] + step[k] / excess.max(1.0));
        }
        delaunay.mend(points);
    }
}

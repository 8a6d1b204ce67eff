//! Pushes the free nodes away from where they crowd, since the most crowded sets the time step.
//!
//! Moving each to a centroid would not do: that draws the neighbours of a node with few closer.

use super::Nodes;
use crate::mesh::delaunay::Delaunay;
use crate::mesh::geometry::{cross, dot, length, minus};
use crate::mesh::relax::LONGEST_STEP;

const SWEEPS: usize = 8;
/// The share of its shortfall by which a side pushes its ends apart in a sweep.
const STIFFNESS: f64 = 0.1;
/// How hard a triangle pushes each corner from the side that faces it, the more so if it is small.
const PRESSURE: f64 = 0.045;

/// The first `fixed` nodes stay where they are.
pub fn smooth(Nodes { points, sizes }: &mut Nodes, fixed: usize, delaunay: &mut Delaunay) {
    delaunay.sort(points.len());
    // Each node's step, and one over the square of the least height of a triangle at it.
    let mut moves = vec![([0.0; 2], 0.0); points.len()];
    for _ in 0..SWEEPS {
        moves.fill(([0.0; 2], 0.0));
        for &[a, b, c] in delaunay.triangles() {
            let nodes @ [a, b, c] = [a as usize, b as usize, c as usize];
            let [p, q, r] = [points[a], points[b], points[c]];
            let sides = [minus(q, p), minus(r, q), minus(p, r)];
            let lengths = sides.map(length);
            let (size, area) = ((sizes[a] + sizes[b] + sizes[c]) / 3.0, cross(sides[0], sides[1]));
            let pushes = lengths.map(|length| STIFFNESS * (size / length - 1.0).max(0.0));
            let pressure = PRESSURE * size * size / area;
            let longest = lengths[0].max(lengths[1]).max(lengths[2]);
            let thinness = longest * longest / (area * area);
            for (k, facing, before) in [(0, 1, 2), (1, 2, 0), (2, 0, 1)] {
                let ((step, thinnest), [x, y]) = (&mut moves[nodes[k]], sides[facing]);
                step[0] +=
                    pushes[before] * sides[before][0] - pushes[k] * sides[k][0] - pressure * y;
                step[1] +=
                    pushes[before] * sides[before][1] - pushes[k] * sides[k][1] + pressure * x;
                *thinnest = thinness.max(*thinnest);
            }
        }
        for (point, &(step, thinness)) in points.iter_mut().zip(&moves).skip(fixed) {
            let excess = ((dot(step, step) * thinness).sqrt() / LONGEST_STEP).max(1.0);
            *point = [point[0] + step[0] / excess, point[1] + step[1] / excess];
        }
        delaunay.mend(points);
    }
}

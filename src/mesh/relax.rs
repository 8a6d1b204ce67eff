//! Lloyd's smoothing: each node moves to the centroid of its Voronoi cell.

use super::Point;
use super::delaunay::Delaunay;
use super::geometry::{cross, dot, minus};

/// No triangle turns over if each corner moves less than half its least height.
pub const LONGEST_STEP: f64 = 0.45;

/// The last sweeps, which free the held nodes and let the rest come to a stop.
const CALM_SWEEPS: usize = 3;

/// Evens out the points and keeps their triangles Delaunay. The first `fixed` never move, and
/// the others among the first `held` move only at the end. Those that move stay in the box
/// that they start in: a Voronoi cell that reaches outside would pull its node onto the boundary.
pub fn smooth(
    points: &mut [Point],
    fixed: usize,
    held: usize,
    [low, high]: [Point; 2],
    delaunay: &mut Delaunay,
) {
    // Sweeps past the twelfth lengthen the time step by only 5 %: take them where they are cheap.
    let sweeps = (3_000_000 / points.len()).clamp(12, 24);
    let mut cells = vec![VoronoiCell::default(); points.len()];
    let mut steps = vec![[0.0; 2]; points.len()];
    for sweep in 0..sweeps {
        // Overshooting the centroid, with momentum, needs a fraction of the plain method's sweeps.
        let (first, pull, momentum) =
            if sweep + CALM_SWEEPS < sweeps { (held, 2.4, 0.7) } else { (fixed, 1.8, 0.0) };
        cells[..first].fill(VoronoiCell::default());
        for &triangle in delaunay.triangles() {
            share_out(triangle, points, &mut cells);
        }
        for node in first..points.len() {
            let cell = std::mem::take(&mut cells[node]);
            let step = &mut steps[node];
            *step = [0, 1].map(|k| pull * cell.moment[k] / cell.area + momentum * step[k]);
            let excess = dot(*step, *step) * cell.thinness / (LONGEST_STEP * LONGEST_STEP);
            if excess > 1.0 {
                *step = step.map(|x| x / excess.sqrt());
            }
            points[node] = [0, 1].map(|k| (points[node][k] + step[k]).clamp(low[k], high[k]));
        }
        delaunay.mend(points);
    }
}

/// A node's Voronoi cell.
#[derive(Clone, Copy, Default)]
struct VoronoiCell {
    area: f64,
    /// About the node.
    moment: Point,
    /// One over the square of the least height of any triangle at the node.
    thinness: f64,
}

/// Adds to each corner's cell the part of a triangle between it, the middles of its two sides
/// and the circumcentre.
fn share_out(triangle: [u32; 3], points: &[Point], cells: &mut [VoronoiCell]) {
    let at = |k: usize| points[triangle[k] as usize];
    let [a, b, c] = [at(0), at(1), at(2)];
    let sides = [minus(b, a), minus(c, b), minus(a, c)];
    let squares = sides.map(|side| dot(side, side));
    let inverse = 1.0 / cross(sides[0], sides[1]);
    let longest = squares.into_iter().fold(0.0, greater);
    let thinness = longest * inverse * inverse;
    // The cotangent of the angle that faces each side.
    let cotangents = [0, 1, 2].map(|k| -dot(sides[(k + 1) % 3], sides[(k + 2) % 3]) * inverse);
    let areas = [0, 1, 2].map(|k| squares[k] * cotangents[k] / 8.0);
    for (k, before) in [(0, 2), (1, 0), (2, 1)] {
        let [x, y] = sides[k];
        let centre = [0.5 * (x - cotangents[k] * y), 0.5 * (y + cotangents[k] * x)];
        let area = areas[k] + areas[before];
        let cell = &mut cells[triangle[k] as usize];
        cell.area += area;
        for axis in 0..2 {
            let middles = areas[k] * sides[k][axis] - areas[before] * sides[before][axis];
            cell.moment[axis] += (area * centre[axis] + 0.5 * middles) * (1.0 / 3.0);
        }
        cell.thinness = greater(cell.thinness, thinness);
    }
}

/// Quicker than `f64::max`, which has to look for NaN.
fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}
